//! What only the whole file tells about its heap: the words that mean it, and the layout of a cell.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use interflow_ir::{Field, Name, Op, Record, Scope, Shape, SourceFile, Stmt};

use crate::Syntax;

/// The two readings that would change a program without a heap. A file is first parsed with neither.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct HeapWords {
    /// `nil` is the constant, where no local has that name.
    pub(crate) nil: bool,
    /// `malloc(x)` is no call.
    pub(crate) malloc: bool,
}

impl Syntax {
    pub(crate) fn has_heap(&self) -> bool {
        self.bodies.iter().any(|body| body.has_heap)
    }

    /// Whether it calls `malloc`, and declares no such procedure. The calls must not be resolved yet.
    pub(crate) fn lacks_malloc(&self) -> bool {
        let is_malloc = |name: &Name| name.eq_ignore_ascii_case("malloc");
        let mut calls = self.layouts.iter().zip(&self.bodies).flat_map(|(layout, body)| {
            layout.calls.iter().filter_map(|call| body.stmts[call.node].as_call()?.callee.name())
        });
        calls.any(is_malloc) && !self.bodies.iter().any(|body| is_malloc(&body.name))
    }

    /// Whether it reads a global `nil` that nothing assigns.
    pub(crate) fn lacks_nil(&self) -> bool {
        let uses = self.bodies.iter().flat_map(|body| {
            let vars = body.vars.iter_enumerated();
            let nils = vars.filter(|(_, var)| {
                var.scope == Scope::Global && var.name.eq_ignore_ascii_case("nil")
            });
            nils.map(move |(nil, _)| {
                body.stmts.iter().any(|stmt| match stmt {
                    Stmt::Assign(var, _) | Stmt::Read(var) => *var == nil,
                    _ => stmt.as_call().is_some_and(|call| call.results.contains(&nil)),
                })
            })
        });
        uses.max() == Some(false)
    }
}

/// Gives every cell all the selectors of the program, names each allocation site by its place, and
/// lets variables hold pointers.
pub(crate) fn lay_out(syntax: &mut Syntax, source: &SourceFile) {
    let fields = syntax.bodies.iter().flat_map(|body| &body.fields);
    let selectors: BTreeSet<Name> = fields.map(|field| field.name.clone()).collect();
    let offsets: BTreeMap<Name, u64> = selectors.into_iter().zip((0..).step_by(64)).collect();
    let fields = offsets.iter().map(|(name, &offset)| Field {
        name: name.clone(),
        offset,
        shape: Shape::Word,
    });
    let cell =
        Record { bits: 64 * offsets.len() as u64, is_union: false, fields: fields.collect() };
    let (cell, mut sites_on_line) = (Shape::Record(Arc::new(cell)), BTreeMap::new());

    for (body, layout) in syntax.bodies.iter_mut().map(Arc::make_mut).zip(&syntax.layouts) {
        body.fields.iter_mut().for_each(|field| field.offset = offsets[&field.name]);
        body.vars.iter_mut().for_each(|var| var.shape = Shape::Word);
        for (stmt, block) in body.stmts.iter().zip(&layout.blocks) {
            let Some(&[Op::Address(site)]) = stmt.exprs().last().map(|value| value.terms()) else {
                continue;
            };
            let line = source.line_of(block.span.start);
            let count = *sites_on_line.entry(line).and_modify(|count| *count += 1).or_insert(1);
            let suffix = if count == 1 { String::new() } else { format!("#{count}") };
            (body.vars[site].name, body.vars[site].shape) =
                (format!("heap@{line}{suffix}").into(), cell.clone());
        }
    }
}
