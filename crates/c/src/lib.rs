//! interflow's front end for C.
//!
//! [`parse`] takes a file through rucc's preprocessor, parser and type checker. [`link()`] joins the
//! files, and lowers their functions to the IR. A procedure `(start)` initialises the globals and
//! calls `main`. [`Syntax::sliced_sources`] goes back to the user's text. No type of rucc's leaves
//! this crate.
//!
//! ```
//! let text = "int twice(int n) { return n + n; }  int main(void) { return twice(21); }";
//! let (program, _map) = interflow_c::read(text).unwrap();
//! let names: Vec<&str> = program.procs().iter().map(|proc| &*proc.name).collect();
//! assert_eq!(names, ["twice", "main", "(start)"]);
//! ```

mod checked;
mod compile;
mod cuts;
mod declaration;
mod descriptors;
mod draft;
mod early_refusal;
mod library;
mod link;
mod lower;
mod options;
mod parsing;
mod partial;
mod preprocess;
mod products;
mod program;
mod register;
mod repairs;
mod rewrite;
mod survey;
mod text;
mod tokens;
mod type_layouts;
mod unit;
mod unmodelled;
mod walk;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use index_vec::IndexVec;
use interflow_ir::{
    Diagnostic, Globals, ProcId, Procedure, Program, SourceFile, SourceMap, has_errors,
};

pub use crate::options::{Flags, Macro, Preinclude, cross_target, is_standard, is_target};
pub use crate::program::Linking;

/// A program to compile.
#[derive(Debug, Clone)]
pub struct Input {
    /// Its translation units, and perhaps those of other programs.
    pub units: Vec<(SourceFile, Flags)>,
    /// Which of them are the program.
    pub linking: Linking,
    /// The function in which runs start, if that is not `main`.
    pub entry: Option<String>,
    /// More rows for the table of library functions.
    pub models: Vec<SourceFile>,
    /// Whether such a row also takes the place of a function that the program defines. A slice that
    /// is to run needs the real function.
    pub models_replace_definitions: bool,
    /// What whoever gathered the files has to tell the user. It has no labels.
    pub remarks: Vec<Diagnostic>,
    /// Where `#include` gets its files.
    pub headers: Arc<dyn Headers>,
}

impl Input {
    /// The program of all `units`.
    pub fn new(units: Vec<(SourceFile, Flags)>, headers: Arc<dyn Headers>) -> Input {
        Input {
            units,
            linking: Linking::All,
            entry: None,
            models: Vec::new(),
            models_replace_definitions: true,
            remarks: Vec::new(),
            headers,
        }
    }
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

/// One translation unit, checked by itself. A clone is cheap.
#[derive(Clone)]
pub struct Parsed(checked::Checked);

/// Takes one file through the preprocessor, the parser and the type checker.
pub fn parse(source: &SourceFile, flags: &Flags, headers: &dyn Headers) -> Parsed {
    Parsed(compile::check(source, flags, headers))
}

/// Links a program and lowers its functions. `parsed` has each of the input's units, in order.
pub fn link(input: &Input, parsed: Vec<Parsed>) -> Syntax {
    let checked = parsed.into_iter().map(|parsed| parsed.0).collect();
    let mut syntax = Syntax { diagnostics: input.remarks.clone(), ..Syntax::default() };
    let chosen = program::choose(input, checked, &mut syntax.diagnostics);
    syntax
        .diagnostics
        .extend(options::warn_of_flags(chosen.iter().map(|(index, _)| &input.units[*index].1)));
    let units = register::register(input, chosen, &mut syntax);
    let table = library::Table::with_rows_of(&input.models, &mut syntax);
    if !has_errors(&syntax.diagnostics) {
        let mut linked = link::Linked::new(
            &units,
            &table,
            input.models_replace_definitions,
            &mut syntax.diagnostics,
        );
        let survey = survey::Survey::new(&linked);
        linked.make_names_unique(&survey.used, &survey.owners);
        unmodelled::warn(&linked, &mut syntax.diagnostics);
        lower::program(&linked, &survey, input.entry.as_deref(), &mut syntax);
    }
    if has_errors(&syntax.diagnostics) {
        syntax.procs.clear();
        syntax.map.sites.clear();
        syntax.map.arguments.clear();
    }
    syntax.tokens = units.into_iter().map(|unit| unit.tokens).collect();
    syntax
}

/// Reads a program of one file that includes nothing. For real programs, use [`parse`] and [`link()`].
pub fn read(text: &str) -> Result<(Program, SourceMap), Vec<Diagnostic>> {
    let source = SourceFile::new("main.c", text);
    let parsed = parse(&source, &Flags::default(), &NoHeaders);
    let input = Input::new(vec![(source, Flags::default())], Arc::new(NoHeaders));
    let syntax = link(&input, vec![parsed]);
    if has_errors(&syntax.diagnostics) {
        return Err(syntax.diagnostics);
    }
    let start = syntax.procs.last_idx();
    Ok((Program::new(syntax.procs, Some(start), Globals::Shared), syntax.map))
}

#[derive(Debug)]
struct NoHeaders;

impl Headers for NoHeaders {
    fn read(&self, _path: &Path) -> io::Result<SourceFile> {
        Err(io::ErrorKind::NotFound.into())
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.to_path_buf()
    }
}

/// Runs `f`, on a fresh piece of stack if this one is nearly used up.
fn with_stack<R>(f: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 8 << 20, f)
}
