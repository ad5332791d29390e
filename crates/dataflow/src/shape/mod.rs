//! Shape analysis of WHILE's heap, after section 2.6 of Nielson, Nielson and Hankin.
//!
//! It differs from the book's in three ways. A graph has only the cells that can be reached. What it says
//! of the summary and of sharing is an upper bound, so graphs that agree on the rest are joined. And it
//! crosses calls.

mod analysis;
mod answers;
mod calls;
mod fields;
mod graph;
mod heaps;
mod statements;
mod vocabulary;

use interflow_effects::Model;
use interflow_ir::{Expr, Point, Stmt};

use self::analysis::ShapeAnalysis;
pub use self::answers::{Heap, Pointer, ShapeGraph, ShapeNode, Structure};
use self::graph::Content;
pub use self::heaps::Heaps;
use self::statements::{dereferenced, each};
pub use self::vocabulary::Vocabulary;
use crate::condition::outcomes;
use crate::{ContextOptions, NoMop, Policy, Solution, solve, solve_mop};

/// The budget: how many graphs one label may have,
pub const MAX_GRAPHS: usize = 2000;
/// how many nodes one graph may have,
pub const MAX_NODES: usize = 64;
/// and how many graphs and nodes the whole analysis may make. Past any, nothing is known.
pub const MAX_WORK: usize = 5_000_000;

/// A solution of shape analysis.
pub type Shapes = Solution<Heaps, Vocabulary>;

/// A dereference that may stop a run.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Dereference {
    /// The statement.
    pub point: Point,
    /// What may be nil.
    pub pointer: Expr,
    /// Why it is listed.
    pub verdict: Verdict,
}

/// What is known of a pointer that is dereferenced.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// In no graph does it point to a cell.
    Never,
    /// In some graph it is nil.
    MayBeNil,
    /// The analysis has lost track of it.
    Unknown,
}

/// Why the analysis fell back on knowing less.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    /// The budget is spent.
    Budget,
    /// A recursion was passed more cells that its callers point to than this.
    Cutpoints(usize),
}

impl Shapes {
    /// Each graph knows the one in which its procedure started, so one context for each procedure
    /// is already as precise as the functional policy.
    pub fn solve(model: &Model, options: ContextOptions) -> Shapes {
        let vocabulary = Vocabulary::new(model);
        let policy =
            if options.policy == Policy::Functional { Policy::Insensitive } else { options.policy };
        let analysis = ShapeAnalysis::new(model, &vocabulary);
        let mut solution = solve(model, &analysis, ContextOptions { policy, ..options });
        solution.contexts.options = options;
        solution.with_legend(vocabulary)
    }

    /// The join over all valid paths.
    pub fn solve_mop(model: &Model) -> Result<Shapes, NoMop> {
        let vocabulary = Vocabulary::new(model);
        let solution = solve_mop(model, &ShapeAnalysis::new(model, &vocabulary), false)?;
        Ok(solution.with_legend(vocabulary))
    }

    /// The first place at which a limit shows.
    pub fn limit(&self, model: &Model) -> Option<(Point, Limit)> {
        let holds =
            |point, test: fn(&Heaps) -> bool| self.at(point).exit.as_ref().is_some_and(test);
        if let Some(point) =
            model.points().find(|&point| holds(point, |heaps| *heaps == Heaps::TOO_MANY))
        {
            return Some((point, Limit::Budget));
        }
        // In a library, what its callers pass is unknown from the start.
        model.program.main()?;
        let has_unknown = |heaps: &Heaps| {
            let mut graphs = heaps.graphs().into_iter().flatten();
            graphs.any(|(_, graph)| graph.exact.roots.contains(&Content::Unknown))
        };
        let mut returns =
            model.points().filter(|&point| matches!(model.program.stmt(point), Stmt::Return));
        Some((
            returns.find(|&point| holds(point, has_unknown))?,
            Limit::Cutpoints(calls::MAX_CUTPOINTS),
        ))
    }

    /// Those that may meet nil, in the order of the text.
    pub fn dereferences(&self, model: &Model) -> Vec<Dereference> {
        let (analysis, mut found) = (ShapeAnalysis::new(model, &self.legend), Vec::new());
        for point in model.points() {
            let exprs = model.program.stmt(point).exprs();
            for expr in exprs.filter(|expr| dereferenced(expr.terms()).next().is_some()) {
                let Some(heaps) = self.before(point) else { continue };
                outcomes(expr, heaps, &mut |atom, heaps| {
                    for pointer in dereferenced(atom.terms()) {
                        let graphs =
                            heaps.graphs().map(|all| all.map(|(_, graph)| graph).collect());
                        let push = |graph| analysis.scope(point.proc).push(pointer, graph);
                        let contents = match graphs.and_then(|graphs| each(graphs, push)) {
                            Some(cases) => cases.into_iter().map(|mut case| case.pop()).collect(),
                            None => vec![Content::Unknown],
                        };
                        let pointer = Expr::new(pointer);
                        let is_new = !found
                            .iter()
                            .rev()
                            .take_while(|d: &&Dereference| d.point == point)
                            .any(|d| d.pointer == pointer);
                        found.extend(
                            verdict(&contents).filter(|_| is_new).map(|verdict| Dereference {
                                point,
                                pointer,
                                verdict,
                            }),
                        );
                    }
                    analysis.branch(point.proc, atom, &heaps)
                });
            }
        }
        found
    }
}

fn verdict(contents: &[Content]) -> Option<Verdict> {
    let has = |content| contents.contains(&content);
    match (contents.iter().any(|content| content.is_node()), has(Content::Unknown)) {
        (false, false) if !contents.is_empty() => Some(Verdict::Never),
        _ if has(Content::Nil) || has(Content::Number) => Some(Verdict::MayBeNil),
        (_, is_unknown) => is_unknown.then_some(Verdict::Unknown),
    }
}
