//! Shape analysis: what the heap of a WHILE program may look like, such as a list, a tree or a cycle.
//!
//! # The abstraction
//!
//! A run may allocate any number of cells, so they are grouped. Each cell that a variable points to is a node
//! of a *shape graph*. All other cells are one *summary* node. The graph also records which nodes may be
//! *shared*, that is, pointed to by two fields. A state is a set of such graphs, and the join is union.
//!
//! ```text
//! malloc x        add a node, and let x point to it
//! x := y          let x point to y's node. A node that no variable points to any more joins the summary
//! x := y.sel      follow the edge. If it leads to the summary, materialise: split one cell off the summary,
//!                 and make a graph for each way in which that cell may be linked
//! x.sel := y      replace the edge. x's node is one cell, so the old edge is surely gone
//! ```
//!
//! # Example
//!
//! ```text
//! 1  malloc x;          x → ○
//! 2  malloc y;          x → ○      y → ○
//! 3  x.next := y;       x → ○ → ○ ← y       x is a list
//! 4  y.next := x;       x → ○ ⇄ ○ ← y       x is cyclic
//! 5  y.next := nil      x → ○ → ○ ← y       x is a list again
//! ```
//!
//! # Why it is done this way
//!
//! Points-to analysis has one node for all the cells of a `malloc`, so it can add edges and never remove one.
//! It would call x cyclic after label 5. Here the cells that the program is working on are always nodes of
//! their own, so a store replaces an edge. The price is the number of graphs, which has a [budget](MAX_GRAPHS).
//!
//! This analysis differs from the book's in three ways. A graph has only the cells that can be reached. What it
//! says of the summary and of sharing is an upper bound, so graphs that agree on everything else are merged into
//! one. And it crosses `calls`.
//!
//! `graph` has the graphs, `statements` and `fields` the rules above, and `answers` the verdicts.
//!
//! # Source
//!
//! Nielson, Nielson and Hankin, *Principles of Program Analysis*, section 2.6, after Sagiv, Reps and Wilhelm,
//! "Solving shape-analysis problems in languages with destructive updating" (1998).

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
use self::graph::Content;
pub use self::heaps::Heaps;
use self::statements::each;
pub use self::vocabulary::Vocabulary;
use self::vocabulary::dereferenced;
use crate::condition::outcomes;
pub use crate::heap_fact::{Heap, Pointer, ShapeGraph, ShapeNode, Structure};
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
        let policy = if options.policy.tabulates() { Policy::Insensitive } else { options.policy };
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
        let analysis = ShapeAnalysis::new(model, &self.legend);
        let mut found = Vec::new();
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::example::Example;

    fn shapes(example: &Example) -> Shapes {
        Shapes::solve(&example.model, ContextOptions::new(Policy::Functional))
    }

    #[test]
    fn a_store_replaces_an_edge_and_so_can_break_a_cycle() {
        let example =
            Example::new("malloc x; malloc y; x.next := y; y.next := x; y.next := nil; skip");
        let shapes = shapes(&example);
        assert_eq!(example.before(&shapes, 4), "x=list y=list");
        assert_eq!(example.before(&shapes, 5), "x=cyclic y=cyclic");
        assert_eq!(example.before(&shapes, 6), "x=list y=list");
    }

    #[test]
    fn a_list_of_any_length_is_still_known_to_be_a_list() {
        let example = Example::new("x := nil; while read do (malloc t; t.next := x; x := t); skip");
        assert_eq!(example.before(&shapes(&example), 6), "t=list x=list");
    }

    #[test]
    fn only_the_dereference_that_no_test_guards_may_meet_nil() {
        let example = Example::new(
            "x := nil; while read do (malloc t; t.next := x; x := t);
         if not is-nil(x) then y := x.next;
         z := x.next",
        );
        let found = shapes(&example).dereferences(&example.model);
        assert!(
            found
                .iter()
                .map(|found| (found.point, found.verdict))
                .eq([(example.point(8), Verdict::MayBeNil)])
        );
    }
}
