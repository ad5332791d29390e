//! A bit-vector problem as an instance of the monotone framework: what crosses a call.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use hashbrown::HashMap;
use index_vec::IndexVec;
use interflow_effects::Model;
use interflow_ir::{Direction, Edge, Point, ProcId, Stmt};
use roaring::RoaringBitmap;

use super::{Bits, Paths, Problem, Variable, packed};
use crate::{Analysis, CallSite};

pub(super) struct BitVectorAnalysis<'a> {
    pub(super) model: &'a Model,
    pub(super) problem: &'a Problem,
    crossings: IndexVec<ProcId, OnceCell<Crossing>>,
    /// The elements about each list of variables. Most procedures change the same globals as their callees.
    about: RefCell<HashMap<Vec<Variable>, Rc<RoaringBitmap>>>,
}

/// What becomes of each element at a call to one procedure.
pub(super) struct Crossing {
    /// The elements that go into the callee: those that mention only variables which the callee shares.
    pub(super) passed: RoaringBitmap,
    /// The elements that are taken from the callee's last state.
    pub(super) returned: Rc<RoaringBitmap>,
    /// The elements that the callee may kill. All others of the caller's bypass the call. None means that all
    /// are blocked.
    pub(super) blocked: Option<Rc<RoaringBitmap>>,
}

impl<'a> BitVectorAnalysis<'a> {
    pub(super) fn new(model: &'a Model, problem: &'a Problem) -> Self {
        BitVectorAnalysis {
            model,
            problem,
            crossings: model.effects.iter().map(|_| OnceCell::new()).collect(),
            about: RefCell::default(),
        }
    }

    /// Whether facts follow `edge` from `point`.
    pub(super) fn takes(&self, point: Point, edge: Edge) -> bool {
        match (self.model.program.stmt(point), edge) {
            (Stmt::Test(test), Edge::True | Edge::False) if self.problem.decides_literals => {
                test.literal().is_none_or(|value| (value != 0) == (edge == Edge::True))
            }
            _ => true,
        }
    }

    pub(super) fn crossing(&self, proc: ProcId) -> &Crossing {
        self.crossings[proc].get_or_init(|| {
            let (Problem { direction, paths, universe, .. }, mod_ref) =
                (self.problem, &self.model.mod_ref);
            let interface = &self.model.unbound(proc).interface;
            let mentioned =
                universe.about_only(proc, interface.shared.iter().map(|shared| shared.slot));
            let [changed, undone] = [true, false].map(|survives| {
                let modified = mod_ref.footprint(proc).modified.iter();
                let modified =
                    modified.filter(|&&location| mod_ref.survives_return(location) == survives);
                let variables = modified.map(|location| Variable::new(location.index())).collect();
                let about_any =
                    |variables: &Vec<_>| universe.about_any(variables.iter().copied()).into();
                self.about.borrow_mut().entry(variables).or_insert_with_key(about_any).clone()
            });
            let lasting = &mentioned - &*undone;
            match (direction, paths) {
                (Direction::Forward, Paths::Some) => Crossing {
                    passed: mentioned,
                    returned: changed.clone(),
                    blocked: Some(changed),
                },
                (Direction::Forward, Paths::All) => {
                    Crossing { passed: mentioned, returned: lasting.into(), blocked: Some(changed) }
                }
                // Where the callee may stop the program, nothing after it is sure to come.
                (Direction::Backward, _) => {
                    let blocked =
                        Some(changed).filter(|_| *paths == Paths::Some || !interface.may_halt);
                    Crossing { passed: lasting, returned: mentioned.into(), blocked }
                }
            }
        })
    }
}

impl Analysis for BitVectorAnalysis<'_> {
    type State = Bits;

    fn goes_in_rounds(&self) -> bool {
        true
    }

    fn direction(&self) -> Direction {
        self.problem.direction
    }

    fn entries<'m>(&self, model: &'m Model) -> &'m [ProcId] {
        if self.problem.starts_in_uncalled {
            model.call_graph().roots()
        } else {
            model.call_graph().entries()
        }
    }

    /// Going backward, an endless loop is reached by no path from the end, and yet its uses count.
    fn bottom(&self, proc: ProcId) -> Option<Bits> {
        (self.direction() == Direction::Backward).then(|| {
            self.problem.bits(match self.problem.paths {
                Paths::Some => RoaringBitmap::new(),
                Paths::All => {
                    self.problem.universe.about_only(proc, self.model.unbound(proc).slots.indices())
                }
            })
        })
    }

    fn at_halt(&self) -> Option<Bits> {
        (self.direction() == Direction::Backward).then(|| self.problem.bits(RoaringBitmap::new()))
    }

    fn initial(&self, proc: ProcId) -> Bits {
        self.problem.bits(self.problem.initial.get(&proc).cloned().unwrap_or_default())
    }

    fn transfer(&self, point: Point, state: &mut Bits) {
        for killed in self.problem.killed(self.model, point) {
            if !state.set.is_disjoint(killed) {
                state.set = packed(&*state.set - killed).into();
            }
        }
        if let Some(generated) =
            self.problem.generated.get(&point).filter(|set| !set.is_subset(&state.set))
        {
            state.set = packed(&*state.set | generated).into();
        }
    }

    fn along(&self, point: Point, edge: Edge, state: &Bits) -> Option<Bits> {
        self.takes(point, edge).then(|| state.clone())
    }

    fn enter(&self, site: CallSite<'_>, caller: &Bits) -> Bits {
        self.problem.bits(&*caller.set & &self.crossing(site.callee).passed)
    }

    fn leave(&self, site: CallSite<'_>, caller: &mut Bits, callee: &Bits) {
        let Crossing { returned, blocked, .. } = self.crossing(site.callee);
        let around = blocked.as_ref().map(|blocked| &*caller.set - &**blocked).unwrap_or_default();
        *caller = self.problem.bits(around | (&*callee.set & &**returned));
    }
}
