//! The source, cut into the pieces that a reader can point at, and what is known of each.

use hashbrown::HashMap;
use indexmap::IndexSet;
use interflow_dataflow::{InstanceId, Results, Side};
use interflow_ir::{FileId, Point, ProcId, VisibleLines};
use itertools::Itertools;
use serde_json::{Value, json};

use super::{Report, Statements};
use crate::notation::context::short_context_text;
use crate::notation::difference::variable_text;
use crate::text::printable;
use crate::{Mention, value_text};

/// The list of differences is cut after so many, and after so many at one statement.
const MAX_DIFFERENCES: usize = 1000;
const MAX_DIFFERENCES_AT_ONCE: usize = 6;

/// The contexts of one policy that are listed for a variable.
const MAX_CONTEXTS: usize = 6;

/// A variable's value under a policy or in a context: the index of that one's name, the value before its
/// statement, and that after it if the statement defines it.
type Row = (usize, Vec<String>);

/// What pointing at the variables shows. Many show the same.
struct Values {
    tables: IndexSet<Vec<Row>>,
    /// The policies, and then the contexts.
    names: IndexSet<String>,
    /// The index of each context's name, by its solution and instance.
    known: HashMap<(usize, InstanceId), usize>,
}

impl Report<'_> {
    pub(super) fn source(&self, statements: &Statements) -> Value {
        let (view, map) = (self.view, self.view.map);
        let names = self.comparison.totals.iter().map(|totals| totals.method.clone()).collect();
        let mut values = Values { tables: IndexSet::new(), names, known: HashMap::new() };
        let files: Value =
            map.files.indices().map(|file| self.file(file, statements, &mut values)).collect();
        let mut wholes = IndexSet::new();
        let described = statements.listing.statements.iter().map(|statement| {
            let (first, span) = (statement.points[0], statement.span);
            json!({
                "proc": first.proc.index(),
                "file": span.file.index(),
                "line": map.line(first),
                "last": map.file(first).line_of(span.end.saturating_sub(1).max(span.start)),
                "labels": Value::from_iter(statement.points.iter().map(|&point| map.label(point))),
                "text": view.text(first),
                "whole": wholes.insert_full((first.proc, map.statement(first).span)).0,
            })
        });
        let differences = self.comparison.differences.iter();
        let differences = differences
            .filter_map(|d| Some((*statements.of_point.get(&d.point)?, d)))
            .collect_vec();
        let listed = differences
            .chunk_by(|a, b| a.1.point == b.1.point)
            .flat_map(|at| at.iter().take(MAX_DIFFERENCES_AT_ONCE));
        let listed = listed.take(MAX_DIFFERENCES).map(|(statement, difference)| {
            json!({
                "statement": statement,
                "text": format!("{}: {}", view.label(difference.point), view.text(difference.point)),
                "variable": variable_text(view, difference),
                "values": Value::from_iter(difference.values.iter().map(|value| value_text(value.as_ref()))),
            })
        });
        json!({
            "files": files,
            "procs": Value::from_iter(view.model.effects.indices().map(|proc| self.procedure(proc, statements))),
            "statements": Value::from_iter(described),
            "policies": Value::from_iter(self.comparison.totals.iter().map(|totals| &*totals.method)),
            "rowNames": Vec::from_iter(values.names),
            "values": Value::from_iter(values.tables.into_iter().map(table_json)),
            "differing": Value::from_iter(differences.iter().map(|&(statement, _)| statement).dedup()),
            "differences": Value::from_iter(listed),
            "differenceCount": differences.len(),
        })
    }

    /// Each line is a list of pieces: a text, then its statement if any, then its values if any.
    fn file(&self, id: FileId, statements: &Statements, values: &mut Values) -> Value {
        let (file, listing) = (&self.view.map.files[id], &statements.listing);
        let visible = VisibleLines::new(file);
        let mut lines = vec![Vec::new()];
        let mut done = 0;
        let mut add_until = |end: usize, ids: &[usize]| {
            for (index, whole) in file.text()[done..end].split('\n').enumerate() {
                if index > 0 {
                    lines.push(Vec::new());
                }
                // A line is cut where an expectation starts.
                let shown = (lines.len() <= file.line_count()).then(|| visible.range(lines.len()));
                let limit = shown.flatten().map_or(0, |range| range.end.saturating_sub(done));
                let text = &whole[..limit.min(whole.len())];
                done += whole.len() + 1;
                let piece = [json!(String::from_iter(text.chars().map(printable)))].into_iter();
                let piece = Value::from_iter(piece.chain(ids.iter().map(|&id| id.into())));
                if !text.is_empty() {
                    lines.last_mut().expect("there is a first line").push(piece);
                }
            }
            done = end;
        };
        let runs = &listing.runs[listing.runs.partition_point(|(span, _)| span.file < id)..];
        for &run @ (span, statement) in runs.iter().take_while(|(span, _)| span.file == id) {
            add_until(span.range().start, &[]);
            for mention in
                listing.mentions(self.view, run).iter().filter(|mention| mention.before().is_some())
            {
                add_until(mention.span.range().start, &[statement]);
                add_until(mention.span.range().end, &[statement, self.table(mention, values)]);
            }
            add_until(span.range().end, &[statement]);
        }
        add_until(file.text().len(), &[]);
        let shown = |(pieces, line)| visible.range(line).map(|_| pieces);
        let lines = lines.into_iter().zip(1..=file.line_count()).map(shown).collect_vec();
        json!({ "name": file.name(), "lines": lines })
    }

    /// The index of the table for `mention`. A policy's contexts have rows if their values differ.
    fn table(&self, mention: &Mention, values: &mut Values) -> usize {
        let sides = [(mention.before(), Side::Entry), (mention.after(), Side::Exit)];
        let proc = mention.integer[0].0.proc;
        let mut rows = Vec::new();
        for (policy, &solution) in self.solutions.iter().enumerate() {
            let cells = |only: Option<InstanceId>| {
                let value = |(places, side): (Option<_>, Side)| {
                    Some(value_text(solution.value(self.view.model, places?, side, only).as_ref()))
                };
                sides.into_iter().filter_map(value).collect_vec()
            };
            let joined = cells(None);
            rows.push((policy, joined.clone()));
            let live = &solution.contexts().live[proc];
            let each = live.iter().map(|&id| (id, cells(Some(id)))).collect_vec();
            if each.iter().all(|(_, own)| *own == joined) {
                continue;
            }
            for (id, own) in each.into_iter().take(MAX_CONTEXTS) {
                let name =
                    || values.names.insert_full(short_context_text(self.view, solution, id)).0;
                rows.push((*values.known.entry((policy, id)).or_insert_with(name), own));
            }
            if live.len() > MAX_CONTEXTS {
                let more = format!("and {} more", live.len() - MAX_CONTEXTS);
                rows.push((values.names.insert_full(more).0, vec![String::new(); joined.len()]));
            }
        }
        values.tables.insert_full(rows).0
    }

    fn procedure(&self, proc: ProcId, statements: &Statements) -> Value {
        let nodes = self.view.model.program[proc].cfg.nodes();
        let own = nodes.filter_map(|node| statements.of_point.get(&Point { proc, node }));
        json!({
            "name": self.view.proc_name(proc),
            "statements": Vec::from_iter(own.sorted().dedup()),
        })
    }
}

fn table_json(rows: Vec<Row>) -> Value {
    let row = |(name, cells): Row| {
        Value::from_iter([json!(name)].into_iter().chain(cells.into_iter().map(Value::from)))
    };
    rows.into_iter().map(row).collect()
}
