//! interflow's front end for the WHILE language.
//!
//! [`parse`] reads a file into a [`Syntax`]: for each procedure a [`Body`], which holds no
//! positions, and beside it where everything stands. [`lower()`] turns one body into a control flow
//! graph. [`Syntax::sliced_source`] and [`Syntax::labelled_source`] go back to the user's text.
//!
//! [`read`] does the first two at once:
//!
//! ```
//! let (program, map) = interflow_while::read("x := 1; while x < 9 do x := x * 2").unwrap();
//! let test = map.point_of(2).unwrap();
//! assert_eq!(map.text(test), "x < 9");
//! assert!(program[test.proc].cfg.is_loop_head(test.node));
//! ```

mod calls;
mod find_style;
mod foreign;
mod heap;
mod labels;
mod lexer;
mod lower;
mod margin;
mod nesting;
mod parser;
mod pieces;
mod reparse;
mod replace;
mod rewrite;
mod style;
mod syntax;
mod token;
mod value_result;
mod words;

use interflow_ir::{
    Diagnostic, FileId, Globals, Program, Severity, SourceFile, SourceMap, has_errors,
};
pub use lower::lower;
pub use syntax::{Body, Syntax};

use crate::lexer::{Lexer, Meanings};

/// How deep statements, and apart from them brackets in an expression, may nest.
pub const MAX_NESTING: usize = 1000;

/// After this many errors the rest of a file is not checked.
const MAX_ERRORS: usize = 50;

/// Parses and lowers `text` at one go, with shared globals. It fails with the diagnostics if there
/// is an error among them.
pub fn read(text: &str) -> Result<(Program, SourceMap), Vec<Diagnostic>> {
    let source = SourceFile::new("<text>", text);
    let syntax = parse(FileId::new(0), &source);
    if has_errors(&syntax.diagnostics) {
        return Err(syntax.diagnostics);
    }
    Ok((syntax.program(Globals::Shared), syntax.source_map(&source)))
}

/// Reads a WHILE program in any of the accepted spellings. Errors do not stop it: they are in
/// [`Syntax::diagnostics`], and the result leaves out the statements that had them.
pub fn parse(file: FileId, source: &SourceFile) -> Syntax {
    let plain = parse_with(file, source, Meanings::default());
    let errors = |syntax: &Syntax| {
        syntax
            .diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.severity == Severity::Error)
            .count()
    };
    if errors(&plain) > 0 && Lexer::new(source.text()).has_glued_label() {
        let glued =
            parse_with(file, source, Meanings { glued_labels: true, ..Meanings::default() });
        if errors(&glued) < errors(&plain) {
            return glued;
        }
    }
    plain
}

/// Whether a word such as `nil` is a variable shows only in the parsed file. If it is none, the file
/// is parsed again with that word's meaning.
fn parse_with(file: FileId, source: &SourceFile, meanings: Meanings) -> Syntax {
    let lexer = Lexer { meanings, ..Lexer::new(source.text()) };
    let mut syntax = find_style::parse_in_best_style(file, lexer);
    if has_errors(&syntax.diagnostics)
        && let Some(error) = foreign::name_other_language(file, lexer)
    {
        return Syntax { diagnostics: vec![error], ..Syntax::default() };
    }
    if !meanings.malloc && syntax.lacks_malloc() {
        return parse_with(file, source, Meanings { malloc: true, ..meanings });
    }
    calls::resolve(&mut syntax, None);
    let found = syntax.add_meanings(meanings);
    if found != meanings {
        return parse_with(file, source, found);
    }
    value_result::copy_out(&mut syntax);
    if syntax.has_heap() {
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
