//! The flags of `slice`. The doc comments here are the text of `--help`.

use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueEnum};
use interflow_dependence::{Follow, Narrowing, Request, Target};
use interflow_ir::{Label, Place};

use super::{Common, FoldingArgs, LayoutArgs, SetupArgs};

const NARROWING: [&str; 5] = ["follow", "depth", "within", "no_halts", "conditional"];

#[derive(Debug, Args)]
pub(crate) struct SliceArgs {
    #[command(flatten)]
    pub(crate) criteria: CriteriaArgs,
    /// One slice for each criterion, and for each line of a range, of the calls or of a patch
    #[arg(long, conflicts_with_all = ["why", "to", "to_calls", "dynamic"])]
    pub(crate) each: bool,
    /// What the criterion affects, not what affects it
    #[arg(long)]
    pub(crate) forward: bool,
    /// Follow invalid paths too, which return to another call than they came from
    #[arg(long)]
    pub(crate) insensitive: bool,
    /// Show what phase 1 found, and what phase 2 added
    #[arg(long, conflicts_with_all = ["each", "insensitive", "why", "to", "to_calls", "dynamic"])]
    pub(crate) phases: bool,
    #[command(flatten)]
    pub(crate) narrowing: NarrowingArgs,
    /// Show a shortest chain of dependences that puts this place in the slice
    #[arg(long, value_name = "PLACE")]
    pub(crate) why: Option<Place>,
    /// The chop: only what carries the criterion's influence to this place
    #[arg(long, value_name = "PLACE", conflicts_with = "why")]
    pub(crate) to: Option<Place>,
    /// The calls to NAME whose arguments the criterion reaches, each with a path. NAME:2 is one argument
    #[arg(long, value_name = "NAME", conflicts_with_all = ["why", "to"])]
    pub(crate) to_calls: Vec<String>,
    /// List the whole slice in the source, however large it is
    #[arg(long)]
    pub(crate) all: bool,
    /// Only what mattered in one run of a WHILE program
    #[arg(long, conflicts_with_all = ["why", "to", "to_calls", "insensitive"], conflicts_with_all = NARROWING)]
    pub(crate) dynamic: bool,
    #[command(flatten)]
    pub(crate) setup: SetupArgs,
    /// Draw only this procedure
    #[arg(long, value_name = "P")]
    pub(crate) proc: Option<String>,
    #[command(flatten)]
    pub(crate) folding: FoldingArgs,
    #[command(flatten)]
    pub(crate) layout: LayoutArgs,
    #[command(flatten)]
    pub(crate) common: Common,
}

#[derive(Debug, Args)]
#[command(group = ArgGroup::new("criterion").args(["at", "label", "calls", "diff"]).required(true).multiple(true))]
pub(crate) struct CriteriaArgs {
    /// The statements at LINE, FILE:LINE or FILE:FIRST-LAST. Each kind of criterion may be repeated
    #[arg(long, value_name = "PLACE")]
    at: Vec<Place>,
    /// The statement with this label
    #[arg(long, value_name = "N")]
    label: Vec<Label>,
    /// The arguments of every call to NAME, and whether each call runs. NAME:2 is the second argument
    #[arg(long, value_name = "NAME")]
    calls: Vec<String>,
    /// The lines that this unified diff adds or changes; - is standard input
    #[arg(long, value_name = "PATCH")]
    pub(crate) diff: Option<PathBuf>,
    /// Only the value of X just before the statement
    #[arg(long, value_name = "X", conflicts_with = "diff")]
    var: Option<String>,
}

#[derive(Debug, Args)]
pub(crate) struct NarrowingArgs {
    /// Which dependences count
    #[arg(long, value_name = "KIND", default_value = "all")]
    follow: FollowName,
    /// Only the statements at most N steps from the criterion
    #[arg(long, value_name = "N")]
    pub(crate) depth: Option<u32>,
    /// Stay in procedure P, and step over its calls
    #[arg(long, value_name = "P")]
    pub(crate) within: Option<String>,
    /// Take a call that may exit to decide nothing
    #[arg(long)]
    no_halts: bool,
    /// Leave out what constants show cannot run
    #[arg(long)]
    conditional: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum FollowName {
    /// Control and data dependences
    All,
    /// No control dependences
    Data,
    /// Only what makes and copies the value, and no pointers or indices that find it: a thin slice
    Values,
}

impl SliceArgs {
    pub(crate) fn is_chop(&self) -> bool {
        self.to.is_some() || !self.to_calls.is_empty()
    }
}

impl CriteriaArgs {
    pub(crate) fn requests(&self) -> impl Iterator<Item = Request> {
        let places = self.at.iter().cloned().chain(self.label.iter().copied().map(Place::Label));
        let targets = places.map(Target::At).chain(self.calls.iter().cloned().map(Target::Calls));
        targets.map(|target| Request { target, var: self.var.clone() })
    }
}

impl NarrowingArgs {
    pub(crate) fn narrowing(&self) -> Narrowing {
        let follow = match self.follow {
            FollowName::All => Follow::All,
            FollowName::Data => Follow::Data,
            FollowName::Values => Follow::Values,
        };
        Narrowing { follow, no_halts: self.no_halts, conditional: self.conditional }
    }

    /// The flag, if there is one, that leaves out statements which a run of the slice would need.
    pub(crate) fn breaks_runs(&self) -> Option<&'static str> {
        let flags = [
            (self.follow != FollowName::All, "--follow"),
            (self.depth.is_some(), "--depth"),
            (self.within.is_some(), "--within"),
            (self.no_halts, "--no-halts"),
        ];
        flags.into_iter().find_map(|(is_given, flag)| is_given.then_some(flag))
    }
}
