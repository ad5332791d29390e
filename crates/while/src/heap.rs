//! What only the whole file tells about its heap: the layout of a cell.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use interflow_ir::{Field, Name, Op, Record, SourceFile, TypeLayout};

use crate::syntax::Syntax;

impl Syntax {
    pub(crate) fn has_heap(&self) -> bool {
        self.bodies.iter().any(|body| body.has_heap)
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
        layout: TypeLayout::Word,
    });
    let cell = Record {
        name: "".into(),
        bits: 64 * offsets.len() as u64,
        is_union: false,
        fields: fields.collect(),
    };
    let cell = TypeLayout::Record(Arc::new(cell));
    let mut sites_on_line = BTreeMap::new();

    for (body, layout) in syntax.bodies.iter_mut().map(Arc::make_mut).zip(&syntax.layouts) {
        for field in &mut body.fields {
            field.offset = offsets[&field.name];
        }
        for var in &mut body.vars {
            var.layout = TypeLayout::Word;
        }
        for (stmt, block) in body.stmts.iter().zip(&layout.blocks) {
            let Some(&[Op::Address(site)]) = stmt.exprs().last().map(|value| value.terms()) else {
                continue;
            };
            let line = source.line_of(block.span.start);
            let count = *sites_on_line.entry(line).and_modify(|count| *count += 1).or_insert(1);
            let suffix = if count == 1 { String::new() } else { format!("#{count}") };
            (body.vars[site].name, body.vars[site].layout) =
                (format!("heap@{line}{suffix}").into(), cell.clone());
        }
    }
}
