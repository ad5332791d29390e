//! Results, written on the nodes of a picture.

use hashbrown::HashSet;
use interflow_dataflow::{Comparison, DefUse, Results, Subject};
use interflow_effects::Access;
use interflow_ir::{Point, count};
use itertools::Itertools;

use super::{Mark, Node, NodeKind, Picture};
use crate::notation::difference::difference_note;
use crate::notation::fact::{fact_items, fact_json};
use crate::report::compare::Slices;
use crate::text::wrap;

/// Notes on a node are wrapped at this width.
const NOTE_WIDTH: usize = 36;

/// The nodes that stand for statements.
fn statements(nodes: &mut [Node]) -> impl Iterator<Item = &mut Node> {
    nodes.iter_mut().filter(|node| node.kind.shows_label() || node.kind == NodeKind::Procedure)
}

impl Picture<'_> {
    /// Writes on each statement what an analysis knows there.
    pub fn show_facts(&mut self, name: &str, results: &dyn Results) {
        for node in statements(&mut self.nodes) {
            let facts_at = |point| match node.instance {
                Some(instance) => results.facts_in(self.view.model, &[instance], point),
                None => results.facts(self.view.model, point),
            };
            let mut facts = facts_at(node.point);
            if let Some(&last) = node.rest.last() {
                facts.exit = facts_at(last).exit;
            }
            // Where the node's own parts branch, the state after the last is not that after all.
            let cfg = &self.view.model.program[node.point.proc].cfg;
            let only_leads_to =
                |(a, b): (Point, Point)| cfg.successors(a.node).all(|(next, _)| next == b.node);
            let has_one_exit =
                node.kind == NodeKind::Block || node.points().tuple_windows().all(only_leads_to);
            let (entry, exit) = (facts.entry.as_ref(), facts.exit.as_ref());
            // Of a procedure that is one node, the first note names its context.
            node.notes.truncate(usize::from(node.instance.is_some()));
            node.notes.extend(wrap(fact_items(self.view, entry), ", ", NOTE_WIDTH));
            if has_one_exit && entry != exit {
                let mut after = wrap(fact_items(self.view, exit), ", ", NOTE_WIDTH);
                after[0].insert_str(0, "→ ");
                node.notes.extend(after);
            }
            node.extra["entry"] = fact_json(self.view, entry);
            if has_one_exit {
                node.extra["exit"] = fact_json(self.view, exit);
            }
        }
        let policy = results.method();
        self.key.push((None, format!("{name}, {policy}: before the node, → after it")));
        let live = &results.contexts().live;
        if self.nodes.iter().any(|node| node.instance.is_none() && live[node.point.proc].len() > 1)
        {
            self.key.push((None, "contexts are joined; --by-context shows each".into()));
        }
    }

    /// Writes each difference between policies where it first shows, and marks the statements that
    /// use a value on which they differ. The picture must be of control flow.
    pub fn show_differences(&mut self, comparison: &Comparison) {
        let (view, differences) = (self.view, &comparison.differences);
        let at = |node: &Node| {
            let from = &differences[differences.partition_point(|d| d.point < node.point)..];
            &from[..from.partition_point(|difference| difference.point == node.point)]
        };
        let notes = |node: &Node| at(node).iter().map(|d| difference_note(view, d)).collect();
        let notes: Vec<Vec<String>> = self.nodes.iter().map(notes).collect();
        // A difference is old if it holds at an earlier node that leads here.
        let mut old = vec![HashSet::new(); self.nodes.len()];
        let downward = self.edges.iter().filter(|edge| !self.points_up(edge));
        for (from, to) in downward.map(|edge| (edge.from, edge.to)).chain(self.above.clone()) {
            if from != to {
                old[to].extend(&notes[from]);
            }
        }
        for (index, node) in self.nodes.iter_mut().enumerate() {
            let uses = &view.model.effects[node.point.proc].nodes[node.point.node].uses;
            let is_used = at(node).iter().any(|difference| {
                uses.iter().any(|access| difference.subject == Subject::Variable(access.slot))
            });
            let new = notes[index].iter().filter(|note| !old[index].contains(note));
            node.notes = new.cloned().collect();
            if is_used || !node.notes.is_empty() {
                node.mark = Mark::Highlighted;
            }
        }
        let policies = comparison.totals.iter().map(|totals| &totals.method).join(" | ");
        if notes.iter().all(Vec::is_empty) {
            self.title = format!("The policies agree at every label: {policies}");
        } else {
            self.title = format!("Where the policies differ: {policies}");
            let key = "a difference first shows here, and holds onward, or is used here";
            self.key.push((Some(Mark::Highlighted), key.into()));
        }
    }

    /// Marks the criterion and its two slices, in place of the marks of [`Picture::show_differences`]. The
    /// notes of that stay.
    pub fn show_slices(&mut self, slices: &Slices, comparison: &Comparison) {
        for node in &mut self.nodes {
            let holds = |points: &[Point]| points.binary_search(&node.point).is_ok();
            node.mark = if holds(&slices.criterion) {
                Mark::Criterion
            } else if holds(&slices.sensitive) {
                Mark::Highlighted
            } else if holds(&slices.insensitive) {
                Mark::Secondary
            } else {
                Mark::Faded
            };
            if node.mark == Mark::Secondary {
                node.notes.push("only in the insensitive slice".into());
            }
        }
        self.title = format!(
            "Backward slices on {}: the sensitive one has {}, and the insensitive one {}",
            slices.name,
            count(slices.sensitive.len(), "label"),
            slices.insensitive.len(),
        );
        self.key = vec![
            (Some(Mark::Criterion), "criterion".into()),
            (Some(Mark::Highlighted), "in both slices".into()),
            (Some(Mark::Secondary), "added by paths that are not valid".into()),
        ];
        if !comparison.differences.is_empty() {
            let policies = comparison.totals.iter().map(|totals| &totals.method).join(" | ");
            self.key.push((None, format!("values that differ: {policies}")));
        }
    }

    /// Writes on each statement the definitions that reach its uses.
    pub fn show_chains(&mut self, pairs: &[DefUse]) {
        let view = self.view;
        for node in statements(&mut self.nodes) {
            let at = |point: Point| {
                pairs[pairs.partition_point(|pair| pair.usage < point)..]
                    .iter()
                    .take_while(move |pair| pair.usage == point)
            };
            let text = |pair: &DefUse| {
                let label = pair.definition.map_or("?".into(), |(point, _)| view.label(point));
                format!("({},{label})", view.slot_name(pair.usage.proc, pair.slot))
            };
            node.notes = wrap(node.points().flat_map(at).map(text).unique(), ", ", NOTE_WIDTH);
        }
        self.key.push((None, "the definitions that reach the uses".into()));
    }

    /// Writes on each statement what it defines and uses, with pointers resolved.
    pub fn show_accesses(&mut self) {
        let view = self.view;
        for node in statements(&mut self.nodes) {
            let proc = node.point.proc;
            let effects = node
                .points()
                .map(|point| &view.model.effects[proc].nodes[point.node])
                .collect_vec();
            let list = |head: &str, accesses: Vec<&Access>| {
                let name = |access: &Access| {
                    view.visible_names(proc, [access.slot])
                        .first()
                        .map(|name| format!("{name}{}", if access.definite { "" } else { "?" }))
                };
                let mut names = accesses.into_iter().filter_map(name).unique().collect_vec();
                if let Some(first) = names.first_mut() {
                    first.insert_str(0, head);
                }
                wrap(names, ", ", NOTE_WIDTH)
            };
            node.notes = [
                list("def ", effects.iter().flat_map(|e| &e.defs).collect()),
                list("use ", effects.iter().flat_map(|e| &e.uses).collect()),
            ]
            .concat();
        }
        self.key.push((None, "what is defined and used; ? marks a possible access".into()));
    }
}
