//! Value analyses: those whose state gives each variable an abstract value.

use std::marker::PhantomData;

use interflow_effects::{Access, Effects, Model, Slot};
use interflow_ir::{BinaryOp, Edge, Expr, IntType, Op, Point, ProcId, Stmt, UnaryOp};

use crate::shared_vec::SharedVec;
use crate::{Analysis, CallSite, Describe, Fact, Lattice, Value};

/// Abstract integers. Each operation must cover every result of the concrete one.
pub trait Domain: Lattice + Copy {
    /// Any integer.
    const TOP: Self;

    /// One integer.
    fn int(ty: IntType, value: i64) -> Self;

    /// The abstract version of a unary operator.
    fn unary(op: UnaryOp, ty: IntType, operand: Self) -> Self;

    /// The abstract version of a binary operator.
    fn binary(op: BinaryOp, ty: IntType, left: Self, right: Self) -> Self;

    /// Whether the value is surely true or surely false.
    fn truth(self) -> Option<bool>;

    /// The value in the user's terms.
    fn describe(self, ty: IntType) -> Value;
}

/// An abstract value for each slot of one procedure, ordered pointwise.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Env<D: Domain>(pub(crate) SharedVec<D>);

/// The analysis that runs a program on the values of `D`.
#[derive(Debug)]
pub struct ValueAnalysis<'a, D> {
    model: &'a Model,
    conditional: bool,
    domain: PhantomData<D>,
}

impl<D: Domain> Env<D> {
    /// The value of one slot.
    pub fn get(&self, slot: Slot) -> D {
        self.0.get(slot.index())
    }

    /// The value of an expression of the procedure that has these `effects`.
    pub fn eval(&self, effects: &Effects, expr: &Expr) -> D {
        expr.fold(|op| match op {
            Op::Int(ty, value) => D::int(ty, value),
            Op::Var(var) => self.get(effects.var_slots[var]),
            Op::Unary(op, ty, operand) => D::unary(op, ty, operand),
            Op::Binary(op, ty, left, right) => D::binary(op, ty, left, right),
        })
    }

    fn set(&mut self, slot: Slot, value: D) {
        self.0.set(slot.index(), value);
    }

    /// A possible definition leaves the old value possible too.
    fn define(&mut self, defs: &[Access], value: D) {
        for def in defs {
            let mut value = value;
            if !def.definite {
                value.join(&self.get(def.slot));
            }
            self.set(def.slot, value);
        }
    }
}

impl<D: Domain> Lattice for Env<D> {
    fn join(&mut self, other: &Env<D>) -> bool {
        self.0.join(&other.0)
    }
}

impl<D: Domain> Describe for Env<D> {
    fn describe(&self, model: &Model, proc: ProcId) -> Fact {
        let slots = model.effects[proc].slots.iter_enumerated();
        let values = slots.filter_map(|(slot, info)| {
            Some((info.name.clone(), self.get(slot).describe(info.ty?)))
        });
        Fact::Values(values.collect())
    }
}

impl<'a, D: Domain> ValueAnalysis<'a, D> {
    /// With `conditional`, a test whose outcome is known lets nothing down its other branch.
    pub fn new(model: &'a Model, conditional: bool) -> Self {
        ValueAnalysis { model, conditional, domain: PhantomData }
    }
}

impl<D: Domain> Analysis for ValueAnalysis<'_, D> {
    type State = Env<D>;

    fn initial(&self, proc: ProcId) -> Env<D> {
        Env(SharedVec::filled(D::TOP, self.model.effects[proc].slots.len()))
    }

    fn transfer(&self, point: Point, env: &mut Env<D>) {
        let effects = &self.model.effects[point.proc];
        let value = match self.model.program.stmt(point) {
            Stmt::Assign(_, expr) => env.eval(effects, expr),
            // `enter` and `copy_out` make these nodes' definitions.
            Stmt::Entry | Stmt::Return => return,
            _ => D::TOP,
        };
        env.define(&effects.nodes[point.node].defs, value);
    }

    fn along(&self, point: Point, edge: Edge, env: &Env<D>) -> Option<Env<D>> {
        if self.conditional
            && let Stmt::Test(test) | Stmt::Assert(test) = self.model.program.stmt(point)
            && env.eval(&self.model.effects[point.proc], test).truth() == Some(edge == Edge::False)
        {
            return None;
        }
        Some(env.clone())
    }

    fn enter(&self, site: CallSite<'_>, caller: &Env<D>) -> Env<D> {
        let (outer, inner) =
            (&self.model.effects[site.call.proc], &self.model.effects[site.callee]);
        let mut env = self.initial(site.callee);
        for (actual, formal) in site.interface.shared.iter().zip(&inner.interface.shared) {
            env.set(formal.slot, caller.get(actual.slot));
        }
        for (arg, param) in self.model.program.stmt(site.call).exprs().iter().zip(&inner.params) {
            env.define(param, caller.eval(outer, arg));
        }
        env
    }

    fn leave(&self, site: CallSite<'_>, caller: &mut Env<D>, callee: &Env<D>) {
        let formals = &self.model.effects[site.callee].interface.shared;
        for (actual, formal) in site.interface.shared.iter().zip(formals) {
            if actual.written {
                caller.set(actual.slot, callee.get(formal.slot));
            }
        }
    }

    fn copy_out(&self, site: CallSite<'_>, caller: &mut Env<D>, callee: &Env<D>) {
        let targets = &self.model.effects[site.call.proc].call(site.call.node).results;
        let slots = &self.model.effects[site.callee].var_slots;
        for (target, &result) in targets.iter().zip(&self.model.program[site.callee].results) {
            caller.define(target, callee.get(slots[result]));
        }
    }
}
