//! interflow's front end for C.
//!
//! [`compile`] takes each file through rucc's preprocessor, parser and type checker, links the
//! files, and lowers their functions to the IR. A procedure `(start)` initialises the globals and
//! calls `main`. [`Syntax::sliced_sources`] goes back to the user's text. No type of rucc's leaves
//! this crate.

mod cuts;
mod declaration;
mod library;
mod link;
mod lower;
mod rewrite;
mod shapes;
mod survey;
mod text;
mod tokens;
mod unit;
mod walk;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use index_vec::IndexVec;
use interflow_ir::{Diagnostic, ProcId, Procedure, SourceFile, SourceMap, has_errors};
use rayon::prelude::*;

/// A program to compile.
#[derive(Debug, Clone)]
pub struct Input {
    /// Its translation units.
    pub units: Vec<(SourceFile, Flags)>,
    /// The function in which runs start, if that is not `main`.
    pub entry: Option<String>,
    /// Where `#include` gets its files.
    pub headers: Arc<dyn Headers>,
}

/// What a compiler's command line would say about one file.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Flags {
    /// `-I`.
    pub include: Vec<PathBuf>,
    /// The folders of the system's headers, whose code results do not show.
    pub system_include: Vec<PathBuf>,
    /// `-D`: `NAME` or `NAME=VALUE`.
    pub define: Vec<String>,
    /// `-U`.
    pub undefine: Vec<String>,
    /// `-include`.
    pub preinclude: Vec<String>,
    /// `-std`, for which [`is_standard`] holds. The default is `gnu17`.
    pub standard: Option<String>,
    /// `-funsigned-char` or `-fsigned-char`.
    pub char_is_signed: Option<bool>,
}

/// The one way in which this crate reaches files.
pub trait Headers: std::fmt::Debug + Send + Sync {
    /// The file at `path`, named so.
    fn read(&self, path: &Path) -> io::Result<SourceFile>;

    /// A path that is the same for all names of one file.
    fn identity(&self, path: &Path) -> PathBuf;
}

/// A compiled program. If it has errors, it has no procedures.
#[derive(Debug, Default)]
pub struct Syntax {
    /// The functions, and last the one that starts the program.
    pub procs: IndexVec<ProcId, Arc<Procedure>>,
    /// The input files in order, then the user's headers; and the site of every node.
    pub map: SourceMap,
    /// Errors and warnings.
    pub diagnostics: Vec<Diagnostic>,
    /// How many of the files are the user's. The rest are system headers that an error is in.
    user_files: usize,
    cuts: cuts::Cuts,
    tokens: Vec<tokens::Tokens>,
}

/// Whether `name` is a value of `-std`, such as `c99` or `gnu11`.
pub fn is_standard(name: &str) -> bool {
    rucc_session::Std::from_flag(name).is_some()
}

/// Compiles and links a program.
pub fn compile(input: &Input) -> Syntax {
    let check = |(source, flags): &(SourceFile, Flags)| unit::check(source, flags, &*input.headers);
    let checked: Vec<_> = input.units.par_iter().map(check).collect();
    let mut syntax = Syntax::default();
    let units = unit::register(input, checked, &mut syntax);
    if !has_errors(&syntax.diagnostics) {
        let linked = link::Linked::new(&units, &mut syntax.diagnostics);
        lower::program(&linked, input.entry.as_deref(), &mut syntax);
    }
    if has_errors(&syntax.diagnostics) {
        (syntax.procs, syntax.map.sites, syntax.map.arguments) = Default::default();
    }
    syntax.tokens = units.into_iter().map(|unit| unit.tokens).collect();
    syntax
}

/// Runs `f`, on a fresh piece of stack if this one is nearly used up.
fn with_stack<R>(f: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 8 << 20, f)
}
