//! The command line. The doc comments here are the text of `--help`.

use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum};
use interflow_dataflow::{ContextOptions, Policy};
use interflow_db::{AnalysisKind, SolverOptions};
use interflow_dependence::{Request, Target};
use interflow_ir::{Globals, Label, Name, Place};

use crate::format::Format;

/// An interprocedural program analyzer: dependence graphs, constants and slices
#[derive(Debug, Parser)]
#[command(name = "interflow", version, max_term_width = 100)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    #[command(flatten)]
    Program(Box<ProgramCommand>),
    /// Run the regression tests in a folder of programs
    #[command(after_help = "Example: interflow test corpus --bless")]
    Test(TestArgs),
}

/// The commands that work on one program.
#[derive(Debug, Subcommand)]
pub(crate) enum ProgramCommand {
    /// Draw a control flow, call or dependence graph
    #[command(after_help = "Example: interflow graph sdg fib.while -o out/fib.svg")]
    Graph(GraphArgs),
    /// Show what a dataflow analysis knows at each label
    #[command(after_help = "Example: interflow analyze cp fib.while --context callstring:2")]
    Analyze(AnalyzeArgs),
    /// Show where context policies give different results
    #[command(after_help = "Example: interflow compare fib.while --at 7")]
    Compare(CompareArgs),
    /// Show what affects a statement, or what it affects
    #[command(after_help = "Example: interflow slice fib.while --at 7 --var y")]
    Slice(SliceArgs),
    /// Show the labelled program with its init, final, flow and inter-flow
    #[command(after_help = "Example: interflow flow fib.while --path 9,1,2,3,8,10")]
    Flow(FlowArgs),
    /// Run a WHILE program
    #[command(after_help = "Example: interflow run fib.while --input 9")]
    Run(RunArgs),
    /// Report errors and warnings
    #[command(after_help = "Example: interflow check fib.while")]
    Check(CheckArgs),
}

#[derive(Debug, Args)]
pub(crate) struct Common {
    /// A WHILE file, one or more C files, or - for standard input
    #[arg(value_name = "FILE", required_unless_present = "compile_commands")]
    pub(crate) files: Vec<PathBuf>,
    /// Where runs start: a C function, or for `run` a procedure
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
    #[command(flatten)]
    pub(crate) c: CArgs,
}

#[derive(Debug, Clone, Default, PartialEq, Args)]
#[command(next_help_heading = "C")]
pub(crate) struct CArgs {
    /// Search this folder for headers
    #[arg(short = 'I', value_name = "DIR")]
    pub(crate) include: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub(crate) define: Vec<String>,
    /// Undefine a macro
    #[arg(short = 'U', value_name = "NAME")]
    pub(crate) undefine: Vec<String>,
    /// The dialect, from c89 to c17 and gnu89 to gnu17 [default: gnu17]
    #[arg(long, value_name = "STD", value_parser = standard)]
    pub(crate) std: Option<String>,
    /// Take the files, or those named, and their flags from this compile_commands.json
    #[arg(long, value_name = "PATH")]
    pub(crate) compile_commands: Option<PathBuf>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Language {
    While,
    C,
}

#[derive(Debug, Args)]
pub(crate) struct GraphArgs {
    pub(crate) kind: GraphKind,
    /// Draw only this procedure
    #[arg(long, value_name = "P")]
    pub(crate) proc: Option<String>,
    /// Write an analysis's facts on the nodes
    #[arg(long, value_name = "ANALYSIS")]
    pub(crate) show: Option<AnalysisName>,
    #[arg(long, help = CONTEXT_HELP, value_name = "POLICY", default_value_t)]
    pub(crate) context: Policy,
    #[command(flatten)]
    pub(crate) solver: SolverArgs,
    #[command(flatten)]
    pub(crate) layout: LayoutArgs,
    #[command(flatten)]
    pub(crate) common: Common,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum GraphKind {
    /// The control flow graph of each procedure
    Cfg,
    /// The control flow graphs, joined by call and return edges
    Icfg,
    /// Who calls whom
    Callgraph,
    /// The program dependence graph of each procedure
    Pdg,
    /// The system dependence graph
    Sdg,
    /// What each pointer may point to
    PointsTo,
}

#[derive(Debug, Args)]
pub(crate) struct AnalyzeArgs {
    pub(crate) name: AnalysisName,
    #[arg(long, help = CONTEXT_HELP, value_name = "POLICY", default_value_t)]
    pub(crate) context: Policy,
    /// Show each context apart
    #[arg(long)]
    pub(crate) by_context: bool,
    /// Show the stacks of states at each label
    #[arg(long)]
    pub(crate) stacks: bool,
    /// Show only this procedure
    #[arg(long, value_name = "P")]
    pub(crate) proc: Option<String>,
    #[command(flatten)]
    pub(crate) solver: SolverArgs,
    #[command(flatten)]
    pub(crate) common: Common,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum AnalysisName {
    /// Constant propagation
    Cp,
    /// What each procedure and statement may modify and reference
    ModRef,
    /// What each pointer may point to
    PointsTo,
}

#[derive(Debug, Args)]
pub(crate) struct CompareArgs {
    /// A policy to compare; repeat it [default: insensitive, callstring:1, callstring:2, functional]
    #[arg(long, value_name = "POLICY", value_delimiter = ',')]
    pub(crate) context: Vec<Policy>,
    /// Show only this procedure
    #[arg(long, value_name = "P")]
    pub(crate) proc: Option<String>,
    #[command(flatten)]
    pub(crate) criterion: CriterionArgs,
    #[command(flatten)]
    pub(crate) solver: SolverArgs,
    #[command(flatten)]
    pub(crate) layout: LayoutArgs,
    #[command(flatten)]
    pub(crate) common: Common,
}

#[derive(Debug, Args)]
#[command(mut_group("criterion", |group| group.required(true)))]
pub(crate) struct SliceArgs {
    #[command(flatten)]
    pub(crate) criterion: CriterionArgs,
    /// What the criterion affects, not what affects it
    #[arg(long)]
    pub(crate) forward: bool,
    /// Follow invalid paths too, which return to another call than they came from
    #[arg(long)]
    pub(crate) insensitive: bool,
    /// Show a shortest chain of dependences that puts this place in the slice
    #[arg(long, value_name = "PLACE")]
    pub(crate) why: Option<Place>,
    /// Draw only this procedure
    #[arg(long, value_name = "P")]
    pub(crate) proc: Option<String>,
    #[command(flatten)]
    pub(crate) layout: LayoutArgs,
    #[command(flatten)]
    pub(crate) common: Common,
}

#[derive(Debug, Args)]
pub(crate) struct FlowArgs {
    /// Follow these labels, show the call stack, and say whether the path is valid
    #[arg(long, value_name = "LABELS", value_delimiter = ',', value_parser = trimmed::<Label>)]
    pub(crate) path: Vec<Label>,
    #[command(flatten)]
    pub(crate) common: Common,
}

#[derive(Debug, Args)]
pub(crate) struct RunArgs {
    #[command(flatten)]
    pub(crate) setup: SetupArgs,
    /// Print the final value of each variable too
    #[arg(long)]
    pub(crate) state: bool,
    #[command(flatten)]
    pub(crate) common: Common,
}

#[derive(Debug, Args)]
pub(crate) struct SetupArgs {
    /// The values that `read` takes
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
pub(crate) struct CheckArgs {
    #[command(flatten)]
    pub(crate) common: Common,
}

#[derive(Debug, Args)]
pub(crate) struct TestArgs {
    /// Folders to search for programs, or single programs
    #[arg(required = true, value_name = "DIR")]
    pub(crate) paths: Vec<PathBuf>,
    /// Write the snapshots anew. Hand-written expectations are never changed
    #[arg(long)]
    pub(crate) bless: bool,
    /// The rule for snapshots, and for expectations that name none: shared or restored
    #[arg(long, value_name = "RULE", default_value_t)]
    pub(crate) globals: Globals,
    /// Print the time taken to standard error
    #[arg(long)]
    pub(crate) stats: bool,
}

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
    /// Prune the branches that a constant test rules out
    #[arg(long)]
    conditional: bool,
    /// The cap on contexts for each procedure
    #[arg(long, value_name = "N", default_value_t = ContextOptions::DEFAULT_MAX_CONTEXTS,
          value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    max_contexts: usize,
}

#[derive(Debug, Args)]
pub(crate) struct LayoutArgs {
    /// Who lays out an SVG picture
    #[arg(long, default_value = "auto")]
    pub(crate) layout: Layout,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Layout {
    /// Graphviz if it is installed, else the built-in layout
    Auto,
    /// Graphviz
    Dot,
    /// The built-in layout
    Builtin,
}

const CONTEXT_HELP: &str = "Which calls are told apart: insensitive, callstring:K or functional";

impl ProgramCommand {
    pub(crate) fn common(&self) -> &Common {
        match self {
            ProgramCommand::Graph(args) => &args.common,
            ProgramCommand::Analyze(args) => &args.common,
            ProgramCommand::Compare(args) => &args.common,
            ProgramCommand::Slice(args) => &args.common,
            ProgramCommand::Flow(args) => &args.common,
            ProgramCommand::Run(args) => &args.common,
            ProgramCommand::Check(args) => &args.common,
        }
    }
}

impl AnalysisName {
    /// None for an analysis that the solver does not run.
    pub(crate) fn kind(self) -> Option<AnalysisKind> {
        match self {
            AnalysisName::Cp => Some(AnalysisKind::Constants),
            AnalysisName::ModRef | AnalysisName::PointsTo => None,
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

impl SolverArgs {
    pub(crate) fn options(&self, policy: Policy) -> SolverOptions {
        let contexts = ContextOptions { policy, max_contexts: self.max_contexts };
        SolverOptions { contexts, conditional: self.conditional }
    }
}

/// A value's name on the command line.
pub(crate) fn name_of(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}

fn standard(text: &str) -> Result<String, &'static str> {
    interflow_c::is_standard(text)
        .then(|| text.into())
        .ok_or("expected c89, c99, c11, c17 or their gnu forms")
}

fn trimmed<T: std::str::FromStr>(text: &str) -> Result<T, T::Err> {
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
