//! The functional policy for bit vectors: Sharir and Pnueli's two phases, both on the one solver.
//!
//! A gen/kill function is known by its results on the empty and on the full set. Phase one finds
//! that pair for each procedure. Phase two then joins all calls at a procedure's start, and loses
//! nothing, since each return applies the callee's summary to the state at its own call:
//!
//! ```text
//! f(S) = (S ∩ f(all)) ∪ f(∅)
//! ```

use index_vec::IndexVec;
use interflow_effects::Model;
use interflow_ir::{Direction, Edge, Point, ProcId};
use roaring::RoaringBitmap;

use super::Bits;
use super::calls::BitVectorAnalysis;
use crate::directed_flow::DirectedFlow;
use crate::{Analysis, CallSite, ContextOptions, Lattice, Policy, Solution};

/// A gen/kill function: its results on the empty set, and on all that can be passed in.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Function([Bits; 2]);

/// The result of phase one.
#[derive(Debug)]
pub(super) struct Summaries {
    /// From each procedure's start up to its last node, which concerns only the procedure's own variables.
    /// None for a procedure that never returns.
    functions: IndexVec<ProcId, Option<Function>>,
    steps: usize,
}

pub(super) fn solve(sets: &BitVectorAnalysis<'_>, options: ContextOptions) -> Solution<Bits> {
    let summaries = sets.problem.summaries(sets.model);
    let policy = if options.lists_contexts { options.policy } else { Policy::Insensitive };
    let apply = Apply { sets, summaries };
    let mut solution = crate::solve(sets.model, &apply, ContextOptions { policy, ..options });
    solution.contexts.options = options;
    solution.steps += summaries.steps;
    solution
}

impl Summaries {
    pub(super) fn new(sets: &BitVectorAnalysis<'_>) -> Summaries {
        let (model, once_each) = (sets.model, ContextOptions::new(Policy::Insensitive));
        let solution = crate::solve(model, &Summarise(sets), once_each);
        let flow = DirectedFlow { model, direction: sets.direction() };
        let function =
            |proc| flow.input(&mut solution.at(Point { proc, node: flow.end(proc) })).take();
        Summaries {
            functions: model.effects.indices().map(function).collect(),
            steps: solution.steps,
        }
    }

    /// The function of `proc` in the form `(S \ kill) ∪ gen`.
    pub(super) fn gen_kill(
        &self,
        sets: &BitVectorAnalysis<'_>,
        proc: ProcId,
    ) -> Option<[RoaringBitmap; 2]> {
        let Function([generated, preserved]) = self.functions[proc].as_ref()?;
        Some([(*generated.set).clone(), &sets.crossing(proc).passed - &*preserved.set])
    }
}

impl Function {
    /// The caller's state after a call to the procedure that this summarises.
    fn cross(&self, sets: &BitVectorAnalysis<'_>, site: CallSite<'_>, caller: &mut Bits) {
        let [generated, preserved] = &self.0;
        let result = (&*sets.enter(site, caller).set & &*preserved.set) | &*generated.set;
        sets.leave(site, caller, &sets.problem.bits(result));
    }
}

impl Lattice for Function {
    fn join(&mut self, other: &Function) -> bool {
        self.0[0].join(&other.0[0]) | self.0[1].join(&other.0[1])
    }
}

/// Phase one: the function from a procedure's start to each node.
struct Summarise<'a>(&'a BitVectorAnalysis<'a>);

impl Analysis for Summarise<'_> {
    type State = Function;

    fn goes_in_rounds(&self) -> bool {
        true
    }

    fn direction(&self) -> Direction {
        self.0.direction()
    }

    fn entries<'m>(&self, model: &'m Model) -> &'m [ProcId] {
        self.0.entries(model)
    }

    fn bottom(&self, proc: ProcId) -> Option<Function> {
        self.0.bottom(proc).map(|bits| Function([bits.clone(), bits]))
    }

    fn at_halt(&self) -> Option<Function> {
        self.0.at_halt().map(|bits| Function([bits.clone(), bits]))
    }

    fn initial(&self, proc: ProcId) -> Function {
        Function(
            [RoaringBitmap::new(), self.0.crossing(proc).passed.clone()]
                .map(|set| self.0.problem.bits(set)),
        )
    }

    fn transfer(&self, point: Point, state: &mut Function) {
        for bits in &mut state.0 {
            self.0.transfer(point, bits);
        }
    }

    fn along(&self, point: Point, edge: Edge, state: &Function) -> Option<Function> {
        self.0.takes(point, edge).then(|| state.clone())
    }

    fn enter(&self, site: CallSite<'_>, _: &Function) -> Function {
        self.initial(site.callee)
    }

    fn leave(&self, site: CallSite<'_>, caller: &mut Function, callee: &Function) {
        for bits in &mut caller.0 {
            callee.cross(self.0, site, bits);
        }
    }
}

/// Phase two: the sets themselves.
struct Apply<'a> {
    sets: &'a BitVectorAnalysis<'a>,
    summaries: &'a Summaries,
}

impl Analysis for Apply<'_> {
    type State = Bits;

    fn goes_in_rounds(&self) -> bool {
        true
    }

    fn direction(&self) -> Direction {
        self.sets.direction()
    }

    fn entries<'m>(&self, model: &'m Model) -> &'m [ProcId] {
        self.sets.entries(model)
    }

    fn bottom(&self, proc: ProcId) -> Option<Bits> {
        self.sets.bottom(proc)
    }

    fn at_halt(&self) -> Option<Bits> {
        self.sets.at_halt()
    }

    fn initial(&self, proc: ProcId) -> Bits {
        self.sets.initial(proc)
    }

    fn transfer(&self, point: Point, state: &mut Bits) {
        self.sets.transfer(point, state);
    }

    fn along(&self, point: Point, edge: Edge, state: &Bits) -> Option<Bits> {
        self.sets.along(point, edge, state)
    }

    fn enter(&self, site: CallSite<'_>, caller: &Bits) -> Bits {
        self.sets.enter(site, caller)
    }

    fn leave(&self, site: CallSite<'_>, caller: &mut Bits, _: &Bits) {
        self.summaries.functions[site.callee]
            .as_ref()
            .expect("it has returned")
            .cross(self.sets, site, caller);
    }
}
