//! interflow's front end for the WHILE language.
//!
//! [`parse`] reads a file into a [`Syntax`]: for each procedure a [`Body`], which holds no
//! positions, and beside it where everything stands. [`lower`] turns one body into a control flow
//! graph. [`Syntax::sliced_source`] and [`Syntax::labelled_source`] go back to the user's text.

mod calls;
mod heap;
mod labels;
mod lexer;
mod lower;
mod nesting;
mod parser;
mod reparse;
mod replace;
mod rewrite;
mod style;
mod syntax;
mod token;

use interflow_ir::{FileId, SourceFile, has_errors};

use crate::heap::HeapWords;
use crate::lexer::Lexer;
pub use lower::lower;
pub use syntax::{Body, Syntax};

/// How deep statements, and apart from them brackets in an expression, may nest.
pub const MAX_NESTING: usize = 1000;

/// After this many errors the rest of a file is not checked.
const MAX_ERRORS: usize = 50;

/// Reads a WHILE program in any of the accepted spellings. Errors do not stop it: they are in
/// [`Syntax::diagnostics`], and the result leaves out the statements that had them.
pub fn parse(file: FileId, source: &SourceFile) -> Syntax {
    parse_with(file, source, HeapWords::default())
}

fn parse_with(file: FileId, source: &SourceFile, heap_words: HeapWords) -> Syntax {
    let mut syntax =
        style::parse_in_best_style(file, Lexer { heap_words, ..Lexer::new(source.text()) });
    if !heap_words.malloc && syntax.lacks_malloc() {
        return parse_with(file, source, HeapWords { malloc: true, ..heap_words });
    }
    calls::resolve(&mut syntax, None);
    if syntax.has_heap() {
        if !heap_words.nil && syntax.lacks_nil() {
            return parse_with(file, source, HeapWords { nil: true, ..heap_words });
        }
        heap::lay_out(&mut syntax, source);
    }
    finish(syntax)
}

/// What [`parse`] gives, sooner if `source` differs from an `earlier` one only inside a procedure.
pub fn parse_edited(file: FileId, source: &SourceFile, earlier: (&SourceFile, &Syntax)) -> Syntax {
    let reparse = || reparse::reparse(file, earlier.0.text(), earlier.1, source.text());
    let syntax = (!has_errors(&earlier.1.diagnostics)).then(reparse).flatten();
    syntax.map_or_else(|| parse(file, source), finish)
}

fn finish(mut syntax: Syntax) -> Syntax {
    labels::report_duplicates(&mut syntax);
    syntax.diagnostics.sort_by_key(|d| d.labels.first().map_or(usize::MAX, |l| l.range.start));
    syntax
}

/// Runs `f`, on a fresh piece of stack if this one is nearly used up. An `else if` chain is not
/// nesting to the user, but it is to the functions that walk the tree.
fn with_stack<R>(f: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 8 << 20, f)
}
