//! Parsing only the procedure that an edit touched.
//!
//! The result always equals that of a whole parse. Where that is in any doubt, there is none.

use std::ops::Range;
use std::sync::Arc;

use interflow_ir::{FileId, ProcId, Span, has_errors};

use crate::lexer::Lexer;
use crate::syntax::{Layout, Syntax};
use crate::{calls, parser};

/// The syntax of `new`, from that of `old`, which has no errors.
pub(crate) fn reparse(file: FileId, old: &str, earlier: &Syntax, new: &str) -> Option<Syntax> {
    let edit = changed_range(old.as_bytes(), new.as_bytes());
    let before = earlier.layouts.raw.partition_point(|layout| layout.name.range().end < edit.start);
    let proc = ProcId::new(before.checked_sub(1)?);
    let range = earlier.layouts[proc].span.range();
    // A style that was tried first and failed must still fail, well before the edit.
    let previous_start = before.checked_sub(2).map_or(0, |p| earlier.layouts[p].span.range().start);
    let (lexer, reading) = (Lexer::new(new), earlier.reading?);
    if Some(proc) == earlier.main
        || earlier.main.is_some_and(|main| main != earlier.bodies.last_idx())
        || earlier.bodies.iter().any(|body| body.has_heap || body.needs_whole_file)
        || earlier.main.is_some_and(|main| earlier.layouts[main].starts_before(range.end))
        || lexer.habits.has_margin
        || edit.end >= range.end
        || reading.others_failed_by > previous_start
        || reading.habits != lexer.habits
    {
        return None;
    }

    let moved = |offset: usize| offset + new.len() - old.len();
    let mut part = parser::parse_procedure(file, lexer, reading.style, range.start)?;
    let ([body], [layout]) = (&*part.bodies.raw, &*part.layouts.raw) else { return None };
    if has_errors(&part.diagnostics)
        || body.has_heap
        || body.needs_whole_file
        || part.lacks_malloc()
        || layout.span.range().end != moved(range.end)
        || !body.has_header_of(&earlier.bodies[proc])
    {
        return None;
    }

    let mut syntax = earlier.clone();
    (syntax.bodies[proc], syntax.layouts[proc]) = (part.bodies.pop()?, part.layouts.pop()?);
    let shift = |span: &mut Span| {
        *span = Span::new(file, moved(span.range().start)..moved(span.range().end));
    };
    for layout in syntax.layouts.raw[before..].iter_mut() {
        Arc::make_mut(layout).for_each_span(shift);
    }
    syntax.diagnostics.retain(|warning| !range.contains(&warning.labels[0].range.start));
    for label in syntax.diagnostics.iter_mut().flat_map(|warning| &mut warning.labels) {
        if label.range.start >= range.end {
            label.range = moved(label.range.start)..moved(label.range.end);
        }
    }
    syntax.diagnostics.append(&mut part.diagnostics);
    calls::resolve(&mut syntax, Some(proc));
    Some(syntax)
}

/// The bytes of `old` that lie between what it shares with `new` at both ends.
fn changed_range(old: &[u8], new: &[u8]) -> Range<usize> {
    const CHUNK: usize = 256;
    let equal = |(a, b): &(&[u8], &[u8])| a == b;
    let same = |(a, b): &(&u8, &u8)| a == b;
    let skipped =
        CHUNK * old.chunks_exact(CHUNK).zip(new.chunks_exact(CHUNK)).take_while(equal).count();
    let start = skipped + old[skipped..].iter().zip(&new[skipped..]).take_while(same).count();
    let (old, new) = (&old[start..], &new[start..]);
    let skipped =
        CHUNK * old.rchunks_exact(CHUNK).zip(new.rchunks_exact(CHUNK)).take_while(equal).count();
    let ends = old.iter().rev().skip(skipped).zip(new.iter().rev().skip(skipped));
    start..start + old.len() - skipped - ends.take_while(same).count()
}

impl Layout {
    /// Whether it has a header or a declaration before `offset`, as a main program may.
    fn starts_before(&self, offset: usize) -> bool {
        self.span.range().start < offset
    }

    fn for_each_span(&mut self, visit: impl Fn(&mut Span)) {
        let Layout {
            span,
            name,
            header_is_whole: _,
            blocks,
            extents,
            calls,
            exprs,
            paraphrases: _,
            final_uses,
            plain_parameters,
            is_like_pascal: _,
            closing_return: _,
        } = self;
        for (_, span) in plain_parameters {
            visit(span);
        }
        visit(span);
        visit(name);
        for span in final_uses.iter_mut().flatten() {
            visit(span);
        }
        for block in blocks {
            visit(&mut block.span);
            visit(&mut block.label_span);
        }
        for extent in extents {
            visit(&mut extent.span);
            for span in extent.separator.iter_mut().chain(&mut extent.second_word) {
                visit(span);
            }
        }
        for call in calls {
            visit(&mut call.callee);
            for span in &mut call.args {
                visit(span);
            }
            for out in &mut call.outs {
                visit(&mut out.span);
            }
        }
        for (_, span) in exprs.iter_mut() {
            visit(span);
        }
    }
}
