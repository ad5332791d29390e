//! Value analyses: those whose state gives each variable an abstract value.

mod branches;
mod domain;
mod env;
mod pruning;

use std::cell::OnceCell;

use index_vec::IndexVec;
use interflow_effects::{Model, SlotKind};
use interflow_ir::{Edge, Point, ProcId, Stmt, Target};

pub use self::domain::Domain;
pub(crate) use self::domain::joined;
pub use self::env::Env;
use self::env::Typed;
use crate::shared_vec::SharedVec;
use crate::{Analysis, CallSite};

/// In a larger recursion of C functions, intervals would take minutes to settle. Each then starts with
/// nothing known.
const MAX_WIDENED_RECURSION: usize = 1000;

/// The analysis that runs a program on the values of `D`.
#[derive(Debug)]
pub struct ValueAnalysis<'a, D: Domain> {
    model: &'a Model,
    conditional: bool,
    /// The state of each procedure in which nothing is known. All its other states share parts of this.
    unknown: IndexVec<ProcId, OnceCell<Env<D>>>,
}

impl<'a, D: Domain> ValueAnalysis<'a, D> {
    /// With `conditional`, a test whose outcome is known lets nothing down its other branch. A domain
    /// that tests refine is always conditional.
    pub fn new(model: &'a Model, conditional: bool) -> Self {
        let conditional = conditional || D::REFINES;
        let unknown = model.effects.iter().map(|_| OnceCell::new()).collect();
        ValueAnalysis { model, conditional, unknown }
    }
}

impl<D: Domain> Analysis for ValueAnalysis<'_, D> {
    type State = Env<D>;

    fn has_endless_states(&self) -> bool {
        !D::NEEDS_WIDENING
    }

    fn initial(&self, proc: ProcId) -> Env<D> {
        let slots = self.model.effects[proc].slots.len();
        self.unknown[proc].get_or_init(|| Env(SharedVec::filled(D::TOP, slots))).clone()
    }

    fn transfer(&self, point: Point, env: &mut Env<D>) {
        let effects = &self.model.effects[point.proc];
        match self.model.program.stmt(point) {
            Stmt::Assign(var, expr) => {
                env.write(effects, &effects.vars[*var], env.eval(effects, expr));
            }
            Stmt::Read(var) => env.write(effects, &effects.vars[*var], Typed::TOP),
            Stmt::Return if effects.call(point.node - 1).callees.is_empty() => {
                for def in &effects.nodes[point.node].defs {
                    env.set(def.slot, D::TOP);
                }
            }
            Stmt::Update(update) => {
                let before = env.clone();
                for (target, value) in &update.stores {
                    let value = match target {
                        // An array as a whole has no value that a domain of integers could name.
                        Target::Element(..) => Typed::TOP,
                        _ => before.eval(effects, value),
                    };
                    env.write(effects, effects.target(target), value);
                }
            }
            _ => {}
        }
    }

    fn along(&self, point: Point, edge: Edge, env: &Env<D>) -> Option<Env<D>> {
        if !self.conditional {
            return Some(env.clone());
        }
        env.along(&self.model.effects[point.proc], self.model.program.stmt(point), edge)
    }

    fn enter(&self, site: CallSite<'_>, caller: &Env<D>) -> Env<D> {
        let (outer, inner) =
            (&self.model.effects[site.call.proc], &self.model.effects[site.callee]);
        let mut env = self.initial(site.callee);
        if D::NEEDS_WIDENING
            && self.model.program[site.callee].is_c
            && self.model.call_graph().component(site.callee).len() > MAX_WIDENED_RECURSION
        {
            return env;
        }
        for (actual, formal) in site.interface.shared.iter().zip(&inner.interface.shared) {
            let passed = || match &outer.slots[actual.slot].kind {
                SlotKind::Actual(source) => caller.read(outer, source).0,
                SlotKind::Unbound(alike) => alike.map_or(D::TOP, |slot| caller.get(slot)),
                _ => caller.get(actual.slot),
            };
            // Two states that differ only past a type's bounds must be one context.
            let value = inner.slots[formal.slot].ty.map(|ty| passed().within(ty));
            env.set(formal.slot, value.unwrap_or(D::TOP));
        }
        let call = site.call(self.model);
        for (position, &param) in self.model.program[site.callee].params.iter().enumerate() {
            let arg =
                call.argument_for(position).map(|index| caller.eval(outer, &call.args[index]));
            env.write(inner, &inner.vars[param], arg.unwrap_or(Typed::TOP));
        }
        env
    }

    fn leave(&self, site: CallSite<'_>, caller: &mut Env<D>, callee: &Env<D>) {
        let (outer, inner) =
            (&self.model.effects[site.call.proc], &self.model.effects[site.callee]);
        for (actual, formal) in site.interface.shared.iter().zip(&inner.interface.shared) {
            let value = callee.get(formal.slot);
            match &outer.slots[actual.slot].kind {
                _ if !actual.written => {}
                SlotKind::Actual(target) => {
                    caller.write(outer, target, Typed(value, inner.slots[formal.slot].ty))
                }
                SlotKind::Unbound(_) => {}
                _ => caller.set(actual.slot, value),
            }
        }
        // A later parameter must not undo what an earlier one did to its aliases.
        for (actual, formal) in site.interface.shared.iter().zip(&inner.interface.shared) {
            let value = Typed(callee.get(formal.slot), inner.slots[formal.slot].ty);
            caller.write_aliases(outer, outer.aliases_of_passed(actual.slot), value);
        }
    }

    fn copy_out(&self, site: CallSite<'_>, caller: &mut Env<D>, callee: &Env<D>) {
        let (outer, inner) =
            (&self.model.effects[site.call.proc], &self.model.effects[site.callee]);
        let mut results = self.model.program[site.callee].results.iter();
        for &target in &site.call(self.model).results {
            let value = results.next().map(|&result| callee.read(inner, &inner.vars[result]));
            caller.write(outer, &outer.vars[target], value.unwrap_or(Typed::TOP));
        }
    }
}
