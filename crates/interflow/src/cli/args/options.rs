//! The options that several commands share. The doc comments here are the text of `--help`.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{ArgGroup, Args, ValueEnum};
use interflow_dataflow::{ContextOptions, Policy};
use interflow_db::SolverOptions;
use interflow_dependence::fold::Detail;
use interflow_dependence::{Request, Target};
use interflow_ir::{Globals, Label, Name, Place};

use super::macros::Macros;
use crate::format::Format;

#[derive(Debug, Args)]
pub(crate) struct Common {
    /// A WHILE file, one or more C files, the folder of a C project, or - for standard input
    #[arg(value_name = "FILE", required_unless_present = "compile_commands")]
    pub(crate) files: Vec<PathBuf>,
    /// Where runs start: a C function, or a procedure of a WHILE program that is run
    #[arg(long, value_name = "NAME")]
    pub(crate) entry: Option<String>,
    /// What becomes of a callee's writes to globals: shared or restored [default: shared]
    #[arg(long, value_name = "RULE")]
    pub(crate) globals: Option<Globals>,
    /// The program's language [default: decided by its content]
    #[arg(long)]
    pub(crate) lang: Option<Language>,
    /// The form of the result [default: by the extension of -o]
    #[arg(long)]
    pub(crate) format: Option<Format>,
    /// Write the result to this file
    #[arg(short, long, value_name = "PATH")]
    pub(crate) output: Option<PathBuf>,
    /// Print the time of each phase, and counts, to standard error
    #[arg(long)]
    pub(crate) stats: bool,
    /// Stop after so many seconds, and name the phase
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) timeout: Option<Duration>,
    /// Stop at so much memory, such as 500M or 2G [default: three quarters of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub(crate) max_memory: Option<u64>,
    /// Keep running, and write the result again whenever an input is saved
    #[arg(long, conflicts_with = "timeout")]
    pub(crate) watch: bool,
    #[command(flatten)]
    pub(crate) c: CArgs,
}

#[derive(Debug, Clone, Default, PartialEq, Args)]
#[command(next_help_heading = "C")]
pub(crate) struct CArgs {
    /// Search this folder for headers
    #[arg(short = 'I', value_name = "DIR")]
    pub(crate) include: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) macros: Macros,
    /// The dialect, from c89 to c17 and gnu89 to gnu17 [default: gnu17]
    #[arg(long, value_name = "STD", value_parser = standard)]
    pub(crate) std: Option<String>,
    /// Take the files, or those named, and their flags from this compile_commands.json
    #[arg(long, value_name = "PATH")]
    pub(crate) compile_commands: Option<PathBuf>,
    /// Of several programs, the one with this name or with its `main` in this file
    #[arg(long, value_name = "NAME")]
    pub(crate) program: Option<String>,
    /// The machine whose types and macros apply, such as arm-none-eabi [default: this one]
    #[arg(long, value_name = "TRIPLE", value_parser = target)]
    pub(crate) target: Option<String>,
    /// Add this file's rows to the table of library functions
    #[arg(long, value_name = "FILE")]
    pub(crate) model: Vec<PathBuf>,
    /// Go on without missing headers and declarations, and guess what unknown names are
    #[arg(long)]
    pub(crate) partial: bool,
    /// Whether different fields are taken not to overlap [default: fields, or any under -fno-strict-aliasing]
    #[arg(long, value_name = "RULE")]
    pub(crate) aliasing: Option<Aliasing>,
    /// Other limits on the analysis of memory, such as parameters=5000000,clones=50000
    #[arg(long, value_name = "NAME=N")]
    pub(crate) budgets: Option<interflow_effects::Budgets>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Aliasing {
    /// C's aliasing rule holds
    Fields,
    /// Any pointer may be taken for any structure
    Any,
}

impl CArgs {
    /// What they add to the flags of each file.
    pub(crate) fn flags(&self) -> interflow_c::Flags {
        interflow_c::Flags {
            include: self.include.clone(),
            macros: self.macros.0.clone(),
            standard: self.std.clone(),
            target: self.target.clone(),
            is_partial: self.partial,
            switches: Vec::from_iter(self.aliasing.map(|aliasing| match aliasing {
                Aliasing::Fields => "-fstrict-aliasing".into(),
                Aliasing::Any => "-fno-strict-aliasing".into(),
            })),
            ..Default::default()
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Language {
    While,
    C,
}

#[derive(Debug, Args)]
pub(crate) struct SetupArgs {
    /// The values that `read` takes; for `coverage`, give it once for each run
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true, value_parser = values)]
    pub(crate) input: Vec<Values>,
    /// Start a variable at another value than 0
    #[arg(long, value_name = "X=N", value_delimiter = ',', value_parser = binding)]
    pub(crate) set: Vec<(Name, i64)>,

    /// Stop a run after this many steps
    #[arg(long, value_name = "N", default_value_t = interflow_run::DEFAULT_MAX_STEPS)]
    pub(crate) max_steps: u64,
}

/// The values of one `--input`.
#[derive(Debug, Clone)]
pub(crate) struct Values(pub(crate) Vec<i64>);

#[derive(Debug, Args)]
#[command(group = ArgGroup::new("criterion").args(["at", "label", "calls"]))]
pub(crate) struct CriterionArgs {
    /// The statements at LINE or FILE:LINE
    #[arg(long, value_name = "PLACE")]
    at: Option<Place>,
    /// The statement with this label
    #[arg(long, value_name = "N")]
    label: Option<Label>,
    /// The arguments of every call to NAME, and whether each call runs
    #[arg(long, value_name = "NAME")]
    calls: Option<String>,
    /// Only the value of X just before the statement
    #[arg(long, value_name = "X", requires = "criterion")]
    var: Option<String>,
}

#[derive(Debug, Args)]
pub(crate) struct SolverArgs {
    /// Which solution to give
    #[arg(long, default_value = "fixpoint")]
    pub(crate) solver: Solver,
    #[command(flatten)]
    pub(crate) precision: PrecisionArgs,
}

#[derive(Debug, Args)]
pub(crate) struct PrecisionArgs {
    /// Prune the branches that a constant test rules out
    #[arg(long)]
    conditional: bool,
    /// The cap on contexts for each procedure
    #[arg(long, value_name = "N", default_value_t = ContextOptions::DEFAULT_MAX_CONTEXTS,
          value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    max_contexts: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Solver {
    /// The least fixpoint (MFP)
    #[value(alias = "mfp")]
    Fixpoint,
    /// The join over all valid paths, where they are finitely many
    Mop,
}

#[derive(Debug, Args)]
pub(crate) struct FoldingArgs {
    /// How much of a dependence graph to tell apart [default: the finest level that fits]
    #[arg(long, value_name = "LEVEL")]
    pub(crate) detail: Option<DetailName>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum DetailName {
    /// Every vertex
    Full,
    /// The implicit parameters of a call or entry as one node each way
    Calls,
    /// One node for each statement
    Statements,
    /// One node for each procedure
    Procedures,
}

#[derive(Debug, Args)]
pub(crate) struct LayoutArgs {
    /// How the nodes are arranged [default: a listing, unless the graph is small]
    #[arg(long)]
    pub(crate) style: Option<StyleName>,
    /// Who lays out a picture
    #[arg(long, default_value = "auto")]
    pub(crate) layout: Layout,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum StyleName {
    /// Each procedure of a dependence graph as its control dependence tree
    Tree,
    /// One row for each statement, with the edges as arcs in the margins
    Listing,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Layout {
    /// The built-in layout for dependence graphs, ICFGs and listings; for the rest Graphviz, if it is installed
    Auto,
    /// Graphviz. DOT then has no positions, and is free to be edited
    Dot,
    /// The built-in layout
    Builtin,
}

impl From<DetailName> for Detail {
    fn from(name: DetailName) -> Detail {
        match name {
            DetailName::Full => Detail::Full,
            DetailName::Calls => Detail::Calls,
            DetailName::Statements => Detail::Statements,
            DetailName::Procedures => Detail::Procedures,
        }
    }
}

impl CriterionArgs {
    pub(crate) fn request(&self) -> Option<Request> {
        let place = self.at.clone().or(self.label.map(Place::Label));
        let target = place.map(Target::At).or(self.calls.clone().map(Target::Calls))?;
        Some(Request { target, var: self.var.clone() })
    }
}

impl PrecisionArgs {
    pub(crate) fn options(&self, policy: Policy) -> SolverOptions {
        let contexts =
            ContextOptions { max_contexts: self.max_contexts, ..ContextOptions::new(policy) };
        SolverOptions { contexts, conditional: self.conditional }
    }
}

/// A value's name on the command line.
pub(crate) fn name_of(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = trimmed(text.trim_end_matches('s'))
        .ok()
        .and_then(|number| Duration::try_from_secs_f64(number).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a positive number of seconds")
}

/// A number of bytes. A bare number counts mebibytes.
fn size(text: &str) -> Result<u64, &'static str> {
    let text = text.to_lowercase();
    let text = text.trim().trim_end_matches('b').trim_end_matches('i');
    let (number, unit) = text
        .strip_suffix('g')
        .map_or((text.trim_end_matches('m'), 1 << 20), |number| (number, 1 << 30));
    let number = trimmed::<f64>(number).ok().filter(|number| *number > 0.0);
    number
        .map(|number| (number * f64::from(unit)) as u64)
        .ok_or("expected a size such as 500M or 2G")
}

fn target(text: &str) -> Result<String, &'static str> {
    interflow_c::is_target(text)
        .then(|| text.into())
        .ok_or("expected a machine such as aarch64-linux-gnu, i686-linux-gnu or arm-none-eabi")
}

fn standard(text: &str) -> Result<String, &'static str> {
    interflow_c::is_standard(text)
        .then(|| text.into())
        .ok_or("expected c89, c99, c11, c17 or their gnu forms")
}

pub(super) fn trimmed<T: std::str::FromStr>(text: &str) -> Result<T, T::Err> {
    text.trim().parse()
}

fn integer(text: &str) -> Result<i64, String> {
    trimmed(text).map_err(|_| format!("`{text}` is not a 64-bit integer"))
}

fn values(text: &str) -> Result<Values, String> {
    let words = text.split([',', ' ', '\n']).filter(|word| !word.is_empty());
    words.map(integer).collect::<Result<_, _>>().map(Values)
}

fn binding(text: &str) -> Result<(Name, i64), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim().into(), integer(value)?))
}
