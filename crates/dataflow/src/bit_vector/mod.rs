//! Bit-vector frameworks: states are sets, and each node kills some elements and generates others.
//!
//! ```text
//! output(n) = (input(n) \ kill(n)) ∪ gen(n)
//! ```
//!
//! The four classical analyses all have the same rule for *kill*. Each element mentions some variables: the
//! definition (x,5) mentions x, and the expression a+b mentions a and b. A node that assigns a variable kills
//! every element that mentions it. The code says that the element is *about* the variable.
//!
//! The same rule tells what happens at a call. An element that mentions only globals goes into the callee. One
//! that mentions only the caller's locals bypasses the callee, which cannot change them. See `calls`.
//!
//! So an analysis only has to give its direction, its join and its *gen* sets. That is a [`Problem`].

mod calls;
mod expressions;
mod subexpressions;
mod summaries;
mod universe;

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;
use interflow_effects::Model;
use interflow_ir::{Direction, Point, ProcId};
use roaring::RoaringBitmap;

use self::calls::BitVectorAnalysis;
pub use self::expressions::ExpressionId;
pub use self::subexpressions::{Evaluation, Subexpression};
use self::summaries::Summaries;
pub use self::universe::{Element, ElementId, Universe};
use crate::{
    CallSets, ContextOptions, Describe, Fact, Lattice, NoMop, Scheme, Solution, solve, solve_mop,
};

index_vec::define_index_type! {
    /// A slot, numbered for the whole program. The shared locations come first.
    pub struct Variable = u32;
}

/// Along which paths an element must hold in order to be in the set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Paths {
    /// A *may* analysis: the join is union.
    Some,
    /// A *must* analysis: the join is intersection.
    All,
}

/// One bit-vector analysis of one program.
#[derive(Debug)]
pub struct Problem {
    direction: Direction,
    paths: Paths,
    /// Whether a possible definition kills too.
    any_definition_kills: bool,
    /// Whether a test on a literal takes only one of its edges.
    decides_literals: bool,
    /// Whether a procedure that nothing calls is an entry.
    starts_in_uncalled: bool,
    /// The elements.
    pub universe: Universe,
    generated: HashMap<Point, RoaringBitmap>,
    initial: HashMap<ProcId, RoaringBitmap>,
    /// Computed when they are first needed, which is after the problem is complete.
    summaries: OnceLock<Summaries>,
}

/// A set of elements, with the join of its analysis.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Bits {
    set: Arc<RoaringBitmap>,
    paths: Paths,
}

/// The solution of a [`Problem`].
pub type Sets = Solution<Bits, Problem>;

impl Problem {
    /// A problem in which nothing is generated yet. To stay on the safe side, a *may* analysis lets
    /// only definite definitions kill, and a *must* analysis all.
    pub fn new(model: &Model, direction: Direction, paths: Paths) -> Problem {
        Problem {
            direction,
            paths,
            any_definition_kills: paths == Paths::All,
            decides_literals: false,
            starts_in_uncalled: false,
            universe: Universe::new(model),
            generated: HashMap::new(),
            initial: HashMap::new(),
            summaries: OnceLock::new(),
        }
    }

    /// Lets possible definitions kill too.
    pub fn with_any_definition_killing(self) -> Problem {
        Problem { any_definition_kills: true, ..self }
    }

    /// Lets nothing leave `while true` by its test. The problem must be a forward one.
    pub fn with_literal_tests_decided(self) -> Problem {
        Problem { decides_literals: true, ..self }
    }

    /// Lets the analysis start in each procedure that nothing calls, too.
    pub fn with_uncalled_as_entries(self) -> Problem {
        Problem { starts_in_uncalled: true, ..self }
    }

    /// Adds `element` to the *gen* set of `point`.
    pub fn generate(&mut self, point: Point, element: Element) {
        self.generated.entry(point).or_default().insert(self.universe.intern(element).raw());
    }

    /// Adds `element` to the extremal value, for runs that start or end in `proc`.
    pub(crate) fn assume(&mut self, proc: ProcId, element: Element) {
        self.initial.entry(proc).or_default().insert(self.universe.intern(element).raw());
    }

    /// The least solution. `functional` and `valid-paths` go by gen/kill summaries, and so lose nothing to a cap.
    pub fn solve(mut self, model: &Model, options: ContextOptions) -> Sets {
        self.universe.pack();
        let analysis = BitVectorAnalysis::new(model, &self);
        let solution = if options.policy.tabulates() {
            summaries::solve(&analysis, options)
        } else {
            solve(model, &analysis, options)
        };
        solution.with_legend(self)
    }

    /// The join over all valid paths.
    pub fn solve_mop(self, model: &Model) -> Result<Sets, NoMop> {
        Ok(solve_mop(model, &BitVectorAnalysis::new(model, &self), false)?.with_legend(self))
    }

    fn summaries(&self, model: &Model) -> &Summaries {
        self.summaries.get_or_init(|| Summaries::new(&BitVectorAnalysis::new(model, self)))
    }

    fn bits(&self, set: RoaringBitmap) -> Bits {
        Bits { set: packed(set).into(), paths: self.paths }
    }

    /// The parts of the *kill* set of `point`: for each variable, the elements about it.
    fn killed(&self, model: &Model, point: Point) -> impl Iterator<Item = &RoaringBitmap> {
        let defs = model.unbound(point.proc).nodes[point.node].defs.iter();
        let killing = defs.filter(|def| def.definite || self.any_definition_kills);
        killing.map(move |def| self.universe.about(self.universe.variable(point.proc, def.slot)))
    }
}

impl Sets {
    /// The elements that it is about.
    pub fn universe(&self) -> &Universe {
        &self.legend.universe
    }

    /// The elements of one of its states. One that is never reached has none.
    pub fn elements<'a>(&'a self, state: &'a Option<Bits>) -> impl Iterator<Item = &'a Element> {
        state
            .iter()
            .flat_map(|bits| bits.set.iter())
            .map(|id| &self.universe()[ElementId::from_raw(id)])
    }

    /// Those of them that are about `variable`.
    pub(crate) fn elements_about(
        &self,
        state: &Bits,
        variable: Variable,
    ) -> impl Iterator<Item = Element> {
        let ids = &*state.set & self.universe().about(variable);
        ids.into_iter().map(|id| self.universe()[ElementId::from_raw(id)])
    }

    /// Whether one of its states has `element`.
    pub fn has(&self, state: &Option<Bits>, element: &Element) -> bool {
        state
            .as_ref()
            .zip(self.universe().find(element))
            .is_some_and(|(bits, id)| bits.set.contains(id.raw()))
    }
}

impl Describe<Bits> for Problem {
    fn describe(&self, model: &Model, proc: ProcId, state: &Bits) -> Fact {
        self.universe.describe(model, proc, &state.set)
    }

    fn scheme(&self) -> Scheme {
        Scheme {
            direction: self.direction,
            join: if self.paths == Paths::Some { '∪' } else { '∩' },
        }
    }

    fn gen_kill(&self, model: &Model, point: Point) -> Option<[Fact; 2]> {
        let generated = self.generated.get(&point).cloned().unwrap_or_default();
        let killed = self.killed(model, point).fold(RoaringBitmap::new(), |all, part| all | part);
        Some([generated, killed].map(|set| self.universe.describe(model, point.proc, &set)))
    }

    fn procedure_gen_kill(&self, model: &Model, proc: ProcId) -> Option<[Fact; 2]> {
        let sets = self.summaries(model).gen_kill(&BitVectorAnalysis::new(model, self), proc)?;
        Some(sets.map(|set| self.universe.describe(model, proc, &set)))
    }

    fn call_sets(&self, model: &Model, caller: ProcId, callee: ProcId) -> Option<CallSets> {
        let analysis = BitVectorAnalysis::new(model, self);
        let crossing = analysis.crossing(callee);
        let describe = |proc, set: &RoaringBitmap| self.universe.describe(model, proc, set);
        Some(CallSets {
            passed: describe(caller, &crossing.passed),
            blocked: crossing.blocked.as_ref().map(|blocked| describe(caller, blocked)),
            returned: describe(callee, &crossing.returned),
        })
    }
}

impl Lattice for Bits {
    fn join(&mut self, other: &Bits) -> bool {
        let (this, that) = (&*self.set, &*other.set);
        let (smaller, larger) = if self.paths == Paths::Some { (that, this) } else { (this, that) };
        if Arc::ptr_eq(&self.set, &other.set) || smaller.is_subset(larger) {
            return false;
        }
        self.set = packed(if self.paths == Paths::Some { this | that } else { this & that }).into();
        true
    }
}

/// `set` in its best representation. If its elements form a few long ranges, it is stored as those ranges,
/// which saves much memory. If the ranges are many and short, plain bits are faster.
fn packed(mut set: RoaringBitmap) -> RoaringBitmap {
    const MIN_ELEMENTS_PER_BYTE: u64 = 32;
    if set.len() > 1024 {
        set.optimize();
        if set.serialized_size() as u64 * MIN_ELEMENTS_PER_BYTE <= set.len() {
            // A clone gives back the room that packing freed.
            return set.clone();
        }
    }
    set.remove_run_compression();
    set
}

impl Hash for Bits {
    fn hash<H: Hasher>(&self, state: &mut H) {
        for element in self.set.iter() {
            element.hash(state);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analyses::{Observed, available_expressions, live_variables, reaching_definitions};
    use crate::example::Example;
    use crate::{Policy, solve_round_robin};

    const FUNCTIONAL: ContextOptions = ContextOptions::new(Policy::Functional);

    #[test]
    fn a_may_analysis_unites_the_branches_and_a_must_analysis_intersects_them() {
        let example = Example::new("x := a + b; if c then x := a * b; skip");
        let model = &example.model;
        let reaching = reaching_definitions(model).solve(model, FUNCTIONAL);
        assert_eq!(example.before(&reaching, 4), "(a,?) (b,?) (c,?) (x,1) (x,3)");
        let available = available_expressions(model, Evaluation::Eager).solve(model, FUNCTIONAL);
        assert_eq!(example.before(&available, 4), "a+b");
    }

    #[test]
    fn a_call_kills_only_the_expressions_whose_variables_the_callee_assigns() {
        let example =
            Example::new("proc p() is a := 0 end; x := a + b; y := b + c; call p(); skip");
        let model = &example.model;
        let available = available_expressions(model, Evaluation::Eager).solve(model, FUNCTIONAL);
        assert_eq!(example.before(&available, 6), "a+b b+c");
        assert_eq!(example.before(&available, 8), "b+c");
    }

    #[test]
    fn the_worklist_and_round_robin_agree_going_backward() {
        let example = Example::new("proc p() is g := h end; h := 1; while k do call p(); print(g)");
        let model = &example.model;
        let problem = live_variables(model, Observed::Nothing);
        let analysis = BitVectorAnalysis::new(model, &problem);
        let solution = solve(model, &analysis, ContextOptions::new(Policy::Insensitive));
        let reference = solve_round_robin(model, &analysis, 0);
        for point in model.points() {
            assert!(solution.at(point).entry.as_ref() == reference.get(&point), "{point:?}");
        }
        // The loop may not run, so the print may use the first value of g.
        assert_eq!(example.before(&problem.solve(model, FUNCTIONAL), 4), "g k");
    }
}
