//! Gives each block its label: the written one, or else the next unused number.

use hashbrown::HashMap;
use interflow_ir::{Diagnostic, Label, Span};

use crate::{MAX_ERRORS, Syntax};

pub(crate) fn number(syntax: &mut Syntax) {
    let mut written = HashMap::<Label, Span>::new();
    let mut duplicates = Vec::new();
    for block in syntax.layouts.iter().flat_map(|layout| &layout.blocks) {
        let Some(label) = block.label else { continue };
        if let Err(first) = written.try_insert(label, block.label_span) {
            duplicates.push((label, block.label_span, *first.entry.get()));
        }
    }
    syntax.diagnostics.extend(duplicates.iter().take(MAX_ERRORS).map(|(label, again, first)| {
        Diagnostic::error()
            .with_message(format!("duplicate label {label}"))
            .with_label(again.primary("used again here"))
            .with_label(first.secondary("first used here"))
    }));

    let mut unused = (1..).filter(|label| !written.contains_key(label));
    for (proc, layout) in syntax.layouts.iter_mut_enumerated() {
        // The main program's start and end have no label.
        let unlabelled = usize::from(Some(proc) == syntax.main);
        let end = layout.blocks.len() - unlabelled;
        for block in &mut layout.blocks.raw[unlabelled..end] {
            block.label = block.label.or_else(|| unused.next());
        }
    }
}
