//! A path, drawn on the interprocedural control flow graph.

use interflow_effects::Walk;
use interflow_ir::Point;
use itertools::Itertools;
use serde_json::json;

use super::{EdgeKind, Mark, Picture};
use crate::report::flow::verdict;
use crate::text::wrap;

impl Picture<'_> {
    /// Marks the nodes and edges of `walk`, numbers its steps, and writes the stack at each call and return.
    /// The picture must have a node for each statement.
    pub fn show_path(&mut self, walk: &Walk) {
        let failed = walk.error.map(|(point, _)| point);
        let points = walk.steps.iter().map(|step| step.point).chain(failed).collect_vec();
        for node in &mut self.nodes {
            node.mark = Mark::Faded;
        }
        for edge in &mut self.edges {
            edge.mark = Mark::Faded;
        }
        let mut visits = vec![Vec::new(); self.nodes.len()];
        let mut stacks = vec![Vec::new(); self.nodes.len()];
        // The nodes of the pending calls. Where procedures have copies, they tell which one a return leads to.
        let mut pending = Vec::new();
        let mut last = None;
        for (index, &point) in points.iter().enumerate() {
            let Some((node, edge)) = self.next_on_path(last, point, pending.last().copied()) else {
                break;
            };
            let step = walk.steps.get(index);
            let mark = if step.is_some() { Mark::Highlighted } else { Mark::Criterion };
            self.nodes[node].mark = mark;
            visits[node].push(index + 1);
            if let Some(edge) = edge {
                self.edges[edge].mark = mark;
            }
            if let Some((step, edge)) = step.zip(edge) {
                let stack = step.stack.iter().map(|&call| self.view.label(call)).join(",");
                let super::Edge { from, kind, .. } = self.edges[edge];
                if kind == EdgeKind::Call {
                    pending.push(from);
                    stacks[from].push(format!("step {index} pushes: [{stack}]"));
                } else if kind == EdgeKind::Return {
                    pending.pop();
                    stacks[node].push(format!("step {} pops: [{stack}]", index + 1));
                }
            }
            last = Some(node);
        }
        for ((node, visits), stacks) in self.nodes.iter_mut().zip(visits).zip(stacks) {
            node.extra["steps"] = json!(visits);
            if !stacks.is_empty() {
                node.extra["stacks"] = json!(stacks);
            }
            let mut notes = wrap(visits.iter().map(usize::to_string), ", ", 30);
            if let Some(first) = notes.first_mut().filter(|_| !visits.is_empty()) {
                first.insert_str(0, if visits.len() == 1 { "step " } else { "steps " });
            }
            let is_all_said = visits.len() == stacks.len();
            node.notes.splice(0..0, if is_all_said { stacks } else { [notes, stacks].concat() });
        }
        self.title = verdict(self.view, walk);
        self.key.push((
            Some(Mark::Highlighted),
            "on the path; a stack has its last call on the right".into(),
        ));
        if failed.is_some() {
            self.key.push((Some(Mark::Criterion), "the step that is not valid".into()));
        }
    }

    /// The node for `point` after the node `last`, and the edge between them if there is one.
    fn next_on_path(
        &self,
        last: Option<usize>,
        point: Point,
        pending: Option<usize>,
    ) -> Option<(usize, Option<usize>)> {
        let caller = pending.map(|call| self.nodes[call].instance);
        let leading = self.edges.iter().enumerate().filter(|(_, edge)| {
            Some(edge.from) == last
                && self.nodes[edge.to].point == point
                && edge.kind != EdgeKind::Data
        });
        let best = leading.min_by_key(|(_, edge)| Some(self.nodes[edge.to].instance) != caller);
        match best {
            Some((index, edge)) => Some((edge.to, Some(index))),
            None => Some((self.nodes.iter().position(|node| node.point == point)?, None)),
        }
    }
}
