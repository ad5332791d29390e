//! The states of a value analysis, and expressions in them.

use interflow_effects::{Effects, Model, Resolved, Slot, SlotInfo};
use interflow_ir::{Expr, IntType, Mix, Op, Point, ProcId, UnaryOp};

use super::domain::joined;
use crate::shared_vec::SharedVec;
use crate::{Describe, Domain, Fact, InstanceId, Lattice, Side, Solution, Value};

/// An abstract value for each slot of one procedure, ordered pointwise.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Env<D: Domain>(pub(crate) SharedVec<D>);

/// A value, and its type if it is known to be an integer.
#[derive(Clone, Copy)]
pub(super) struct Typed<D>(pub(super) D, pub(super) Option<IntType>);

impl<D: Domain> Typed<D> {
    pub(super) const TOP: Typed<D> = Typed(D::TOP, None);

    /// Whether a conversion to `ty` leaves every value as it is.
    pub(super) fn fits(self, ty: IntType) -> bool {
        self.1.is_some_and(|own| ty.includes(own)) || self.0.fits(ty)
    }

    pub(super) fn converted(self, ty: IntType) -> D {
        if self.fits(ty) { self.0 } else { D::unary(UnaryOp::Convert, ty, self.0) }
    }
}

impl<D: Domain> Env<D> {
    /// The value of one slot.
    pub fn get(&self, slot: Slot) -> D {
        self.0.get(slot.index())
    }

    pub(super) fn set(&mut self, slot: Slot, value: D) {
        self.0.set(slot.index(), value);
    }

    pub(crate) fn describe_slot(&self, slot: Slot, info: &SlotInfo) -> Value {
        described(self.get(slot), info)
    }

    /// The value of one operation, from those of its operands.
    pub fn apply(&self, effects: &Effects, op: Op<D>) -> D {
        self.typed(effects, op.map(|value| Typed(value, None))).0
    }

    /// The value of an expression of the procedure that has these `effects`.
    pub(super) fn eval(&self, effects: &Effects, expr: &Expr) -> Typed<D> {
        expr.fold(|op| self.typed(effects, op))
    }

    fn typed(&self, effects: &Effects, op: Op<Typed<D>>) -> Typed<D> {
        let result = |ty| Some(if op.gives_truth() { IntType::TRUTH } else { ty });
        match op {
            Op::Int(ty, value) => Typed(D::int(ty, value), Some(ty)),
            Op::Var(var) => self.read(effects, &effects.vars[var]),
            Op::Load(access, _) => self.read(effects, &effects.memory[access]),
            Op::Unary(UnaryOp::Convert, ty, operand) => Typed(operand.converted(ty), Some(ty)),
            Op::Unary(op, ty, operand) => Typed(D::unary(op, ty, operand.0), result(ty)),
            Op::Binary(op, ty, left, right) => {
                Typed(D::binary(op, ty, left.0, right.0), result(ty))
            }
            Op::Select(test, a, b) if let Some(holds) = test.0.truth() => {
                if holds {
                    a
                } else {
                    b
                }
            }
            Op::Select(_, a, b) | Op::Mix(Mix::Either, a, b) => {
                Typed(joined(a.0, b.0), a.1.filter(|_| a.1 == b.1))
            }
            Op::Element(..) | Op::Indices(..) | Op::Input => Typed::TOP,
            Op::Cast(_, pointer) => pointer,
            Op::Address(_) | Op::Field(..) | Op::Offset(..) | Op::Unknown | Op::Mix(..) => {
                Typed::TOP
            }
        }
    }

    pub(super) fn read(&self, effects: &Effects, source: &Resolved) -> Typed<D> {
        let Some(ty) = type_of(effects, source) else { return Typed::TOP };
        let values = source.accesses.iter().map(|access| self.get(access.slot));
        Typed(values.reduce(joined).unwrap_or(D::TOP).within(ty), Some(ty))
    }

    /// It converts, since in C the two sides of a call may disagree about a type. Where the
    /// definition is only possible, the old value stays possible too.
    pub(super) fn write(&mut self, effects: &Effects, target: &Resolved, value: Typed<D>) {
        let ty = type_of(effects, target);
        let value = ty.map_or(D::TOP, |ty| value.converted(ty));
        self.write_aliases(effects, &target.aliases, Typed(value, ty));
        for def in &target.accesses {
            self.set(
                def.slot,
                if def.definite { value } else { joined(value, self.get(def.slot)) },
            );
        }
    }

    /// A store of `value` that may or may not reach each of `aliases`.
    pub(super) fn write_aliases(&mut self, effects: &Effects, aliases: &[Slot], value: Typed<D>) {
        for &alias in aliases {
            let is_alike = value.1.is_some() && effects.slots[alias].ty == value.1;
            self.set(alias, if is_alike { joined(value.0, self.get(alias)) } else { D::TOP });
        }
    }
}

fn type_of(effects: &Effects, access: &Resolved) -> Option<IntType> {
    effects.slots[access.accesses.first().filter(|_| access.exact)?.slot].ty
}

fn described<D: Domain>(value: D, info: &SlotInfo) -> Value {
    info.ty.map_or_else(|| D::TOP.describe(IntType::I64), |ty| value.describe(ty))
}

impl<D: Domain> Lattice for Env<D> {
    const NEEDS_WIDENING: bool = D::NEEDS_WIDENING;

    fn join(&mut self, other: &Env<D>) -> bool {
        self.0.join(&other.0)
    }

    fn widen(&mut self, earlier: &Env<D>) {
        self.0.clone().for_each_difference(&earlier.0, &mut |index| {
            let mut value = self.0.get(index);
            value.widen(&earlier.0.get(index));
            self.0.set(index, value);
        });
    }
}

impl<D: Domain> Describe<Env<D>> for () {
    fn describe(&self, model: &Model, proc: ProcId, env: &Env<D>) -> Fact {
        let slots = model.effects[proc].slots.iter_enumerated();
        let visible = slots.filter(|(_, info)| info.is_visible());
        let values = visible.map(|(slot, info)| (info.name.clone(), env.describe_slot(slot, info)));
        Fact::Values(values.collect())
    }
}

impl<D: Domain> Solution<Env<D>> {
    /// The join of some variables' values, in one instance or in all. None if no run comes there.
    pub fn value(
        &self,
        model: &Model,
        places: &[(Point, Slot)],
        side: Side,
        only: Option<InstanceId>,
    ) -> Option<Value> {
        let values = places.iter().flat_map(|&(point, slot)| {
            let instances = self.contexts.live[point.proc].iter();
            let chosen = instances.filter(move |&&id| only.is_none_or(|only| only == id));
            let states = chosen.filter_map(move |&id| self.in_instance(id, point.node).on(side));
            states.map(move |env| env.get(slot))
        });
        let (value, (point, slot)) = (values.reduce(joined)?, places[0]);
        Some(described(value, &model.effects[point.proc].slots[slot]))
    }
}
