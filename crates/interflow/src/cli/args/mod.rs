//! The command line. The doc comments here are the text of `--help`.

mod macros;
mod options;
mod slice;
mod test;

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Args, Parser, Subcommand, ValueEnum};
use interflow_check::Kind;
use interflow_dataflow::Policy;
use interflow_ir::{Globals, Label, Place};

pub(crate) use self::options::*;
pub(crate) use self::slice::SliceArgs;
pub(crate) use self::test::{TestArgs, TestFormat};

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
    /// Serve an editor by the Language Server Protocol, over standard input and output
    #[command(after_help = "Example: interflow lsp -I include")]
    Lsp(Box<LspArgs>),
    /// Print the script with which a shell completes interflow's commands
    #[command(after_help = "Example: source <(interflow completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// The commands that work on one program.
#[derive(Debug, Subcommand)]
pub(crate) enum ProgramCommand {
    /// Write a page on which to explore the source, its graphs, slices and constants
    #[command(after_help = "Example: interflow report fib.while -o out/fib.html")]
    Report(ReportArgs),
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
    /// Show which definition-use pairs some runs of a WHILE program cover
    #[command(after_help = "Example: interflow coverage sums.while --input 0 --input 3")]
    Coverage(CoverageArgs),
    /// Print a WHILE program after the textbook's optimisations
    #[command(after_help = "Example: interflow optimize fib.while --pass fold,dce")]
    Optimize(OptimizeArgs),
}

#[derive(Debug, Args)]
pub(crate) struct ReportArgs {
    #[command(flatten)]
    pub(crate) precision: PrecisionArgs,
    #[command(flatten)]
    pub(crate) common: Common,
}

#[derive(Debug, Args)]
pub(crate) struct LspArgs {
    /// What becomes of a callee's writes to globals in WHILE: shared or restored
    #[arg(long, value_name = "RULE", default_value_t)]
    pub(crate) globals: Globals,
    /// Changes nothing; some editors always pass it
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    pub(crate) c: CArgs,
}

#[derive(Debug, Args)]
pub(crate) struct GraphArgs {
    pub(crate) kind: GraphKind,
    /// Draw only this procedure, or in the call graph its callers and callees too
    #[arg(long, value_name = "P")]
    pub(crate) proc: Option<String>,
    /// Draw only what is near the statements at LINE or FILE:LINE
    #[arg(long, value_name = "PLACE")]
    pub(crate) around: Option<Place>,
    /// How many edges away a node may be [default: 2 with --around, 1 for a call graph with --proc]
    #[arg(long, value_name = "N")]
    pub(crate) depth: Option<usize>,
    /// In the call graph, show the library functions that are called
    #[arg(long)]
    pub(crate) library: bool,
    #[command(flatten)]
    pub(crate) folding: FoldingArgs,
    /// Write an analysis's facts on the nodes
    #[arg(long, value_name = "ANALYSIS")]
    pub(crate) show: Option<AnalysisName>,
    /// Draw a copy of each procedure for each context of the analysis [default analysis: cp]
    #[arg(long)]
    pub(crate) by_context: bool,
    /// In the ICFG, draw the path along these labels, with the stack at each call and return
    #[arg(long, value_name = "LABELS", value_delimiter = ',', value_parser = trimmed::<Label>,
          conflicts_with_all = ["blocks", "proc", "around"])]
    pub(crate) path: Vec<Label>,
    /// On a control flow graph, draw the data dependences of this variable too
    #[arg(long, value_name = "X", conflicts_with = "blocks")]
    pub(crate) dependences: Option<String>,
    /// Draw each basic block as one node
    #[arg(long)]
    pub(crate) blocks: bool,
    /// Group the statements with the same control dependences under region nodes
    #[arg(long)]
    pub(crate) regions: bool,
    #[command(flatten)]
    pub(crate) criterion: CriterionArgs,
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
    /// The data dependence graph of each procedure
    Ddg,
    /// The control dependence graph of each procedure
    Cdg,
    /// The dominator tree of each procedure
    Dom,
    /// The postdominator tree of each procedure
    Postdom,
    /// What each pointer may point to
    PointsTo,
    /// The shape graphs of a WHILE program's heap, before the statement named by --at or at the end
    Shape,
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
    /// Show the gen and kill sets
    #[arg(long)]
    pub(crate) gen_kill: bool,
    /// Show a row for each basic block, and with --gen-kill the sets of the whole block
    #[arg(long)]
    pub(crate) blocks: bool,
    /// Show the equation system, and the transfer functions of nodes and procedures
    #[arg(long)]
    pub(crate) equations: bool,
    /// Show the steps of the worklist algorithm
    #[arg(long)]
    pub(crate) trace: bool,
    /// In C, show every variable at every label, and not only what is mentioned or known
    #[arg(long)]
    pub(crate) all: bool,
    #[command(flatten)]
    pub(crate) criterion: CriterionArgs,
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
    /// The possible signs of each variable
    #[value(alias = "signs")]
    Sign,
    /// The least and the greatest value of each variable
    #[value(alias = "intervals")]
    Interval,
    /// Reaching definitions
    Rd,
    /// Live variables
    Lv,
    /// Available expressions
    Ae,
    /// Very busy expressions
    Vb,
    /// From where the statement named by --at must be reached
    Inevitable,
    /// Definition-use pairs, and ud and du chains
    DefUse,
    /// What each procedure and statement may modify and reference
    ModRef,
    /// What each pointer may point to
    PointsTo,
    /// What each load and store touches, stage by stage
    Memory,
    /// The shapes of a WHILE program's heap
    Shape,
}

#[derive(Debug, Args)]
pub(crate) struct CompareArgs {
    /// The analysis whose results are compared
    #[arg(long, value_name = "NAME", default_value = "cp")]
    pub(crate) analysis: AnalysisName,
    /// A policy to compare; repeat it [default: insensitive, callstring:1, callstring:2, functional]
    #[arg(long, value_name = "POLICY", value_delimiter = ',')]
    pub(crate) context: Vec<Policy>,
    /// List every difference, and not only those at uses when there are many
    #[arg(long)]
    pub(crate) all: bool,
    /// Compare the sizes of sensitive and insensitive slices, on up to 500 lines spread over the program
    #[arg(long)]
    pub(crate) slices: bool,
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
pub(crate) struct FlowArgs {
    /// Follow these labels, show the call stack, and say whether the path is valid and definition-clear
    #[arg(long, value_name = "LABELS", value_delimiter = ',', value_parser = trimmed::<Label>)]
    pub(crate) path: Vec<Label>,
    /// Ask whether the path is definition-clear for X [default: what its first label defines or its last uses]
    #[arg(long, value_name = "X", requires = "path")]
    pub(crate) var: Option<String>,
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
pub(crate) struct CoverageArgs {
    #[command(flatten)]
    pub(crate) setup: SetupArgs,
    #[command(flatten)]
    pub(crate) common: Common,
}

#[derive(Debug, Args)]
pub(crate) struct OptimizeArgs {
    /// The passes, in the order in which they run
    #[arg(long, value_delimiter = ',', default_value = "fold,cse,hoist,dce")]
    pub(crate) pass: Vec<PassName>,
    #[command(flatten)]
    pub(crate) common: Common,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum PassName {
    /// Fold constants
    Fold,
    /// Compute a common subexpression once
    Cse,
    /// Compute before an `if` what both branches compute
    Hoist,
    /// Remove dead assignments
    Dce,
}

#[derive(Debug, Args)]
pub(crate) struct CheckArgs {
    /// Fail if there is any warning
    #[arg(long)]
    pub(crate) deny_warnings: bool,
    /// Leave out the warnings of this kind
    #[arg(long, value_name = "KIND", value_delimiter = ',', value_parser = kinds())]
    allow: Vec<String>,
    /// Give those of this kind too. A kind that is named wins over `all`
    #[arg(long, value_name = "KIND", value_delimiter = ',', value_parser = kinds(), hide_possible_values = true)]
    warn: Vec<String>,
    #[command(flatten)]
    pub(crate) common: Common,
}

impl CheckArgs {
    pub(crate) fn wants(&self, kind: Kind) -> bool {
        for name in [kind.name(), "all"] {
            if self.allow.iter().any(|given| given == name) {
                return false;
            }
            if self.warn.iter().any(|given| given == name) {
                return true;
            }
        }
        kind.is_default()
    }
}

fn kinds() -> PossibleValuesParser {
    PossibleValuesParser::new(Kind::ALL.map(Kind::name).into_iter().chain(["all"]))
}

const CONTEXT_HELP: &str =
    "Which calls are told apart: insensitive, callstring:K, valid-paths or functional";

impl ProgramCommand {
    pub(crate) fn common(&self) -> &Common {
        match self {
            ProgramCommand::Report(args) => &args.common,
            ProgramCommand::Graph(args) => &args.common,
            ProgramCommand::Analyze(args) => &args.common,
            ProgramCommand::Compare(args) => &args.common,
            ProgramCommand::Slice(args) => &args.common,
            ProgramCommand::Flow(args) => &args.common,
            ProgramCommand::Run(args) => &args.common,
            ProgramCommand::Check(args) => &args.common,
            ProgramCommand::Coverage(args) => &args.common,
            ProgramCommand::Optimize(args) => &args.common,
        }
    }

    /// The patch that the command reads, if any.
    pub(crate) fn patch(&self) -> Option<&PathBuf> {
        match self {
            ProgramCommand::Slice(args) => args.criteria.diff.as_ref(),
            _ => None,
        }
    }

    /// What to call the command, if it runs the program.
    pub(crate) fn runs(&self) -> Option<&'static str> {
        match self {
            ProgramCommand::Run(_) => Some("`run`"),
            ProgramCommand::Coverage(_) => Some("`coverage`"),
            ProgramCommand::Slice(args) if args.dynamic => Some("`slice --dynamic`"),
            _ => None,
        }
    }
}
