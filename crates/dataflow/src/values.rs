//! Value analyses: those whose state gives each variable an abstract value.

use std::marker::PhantomData;

use interflow_effects::{Effects, Model, Resolved, Slot, SlotInfo};
use interflow_ir::{BinaryOp, Edge, Expr, IntType, Mix, Op, Point, ProcId, Stmt, UnaryOp, VarId};

use crate::shared_vec::SharedVec;
use crate::{Analysis, CallSite, Describe, Fact, InstanceId, Lattice, Side, Solution, Value};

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
    sure_targets: bool,
    domain: PhantomData<D>,
}

impl<D: Domain> Env<D> {
    /// The value of one slot.
    pub fn get(&self, slot: Slot) -> D {
        self.0.get(slot.index())
    }

    pub(crate) fn describe_slot(&self, slot: Slot, info: &SlotInfo) -> Value {
        info.ty.map_or(Value::Top, |ty| self.get(slot).describe(ty))
    }

    /// The value of an expression of the procedure that has these `effects`.
    pub fn eval(&self, effects: &Effects, expr: &Expr) -> D {
        expr.fold(|op| self.apply(effects, op))
    }

    /// The value of one operation, from those of its operands.
    pub fn apply(&self, effects: &Effects, op: Op<D>) -> D {
        match op {
            Op::Int(ty, value) => D::int(ty, value),
            Op::Var(var) => self.read(&effects.vars[var]),
            Op::Load(access, _) => self.read(&effects.memory[access]),
            Op::Unary(op, ty, operand) => D::unary(op, ty, operand),
            Op::Binary(op, ty, left, right) => D::binary(op, ty, left, right),
            Op::Select(test, a, b) if let Some(holds) = test.truth() => {
                if holds {
                    a
                } else {
                    b
                }
            }
            Op::Select(_, a, b) | Op::Mix(Mix::Either, a, b) => joined(a, b),
            Op::Address(_) | Op::Field(..) | Op::Offset(..) | Op::Unknown | Op::Mix(..) => D::TOP,
        }
    }

    fn set(&mut self, slot: Slot, value: D) {
        self.0.set(slot.index(), value);
    }

    fn read(&self, source: &Resolved) -> D {
        let values = source.accesses.iter().take_while(|_| source.exact).map(|a| self.get(a.slot));
        values.reduce(joined).unwrap_or(D::TOP)
    }

    /// A possible definition leaves the old value possible too.
    fn write(&mut self, target: &Resolved, value: D) {
        let value = if target.exact { value } else { D::TOP };
        for def in &target.accesses {
            self.set(
                def.slot,
                if def.definite { value } else { joined(value, self.get(def.slot)) },
            );
        }
    }

    /// Passes a parameter or a result. In C, the two sides may disagree about its type.
    fn pass(&mut self, model: &Model, proc: ProcId, var: VarId, value: D) {
        let ty = model.program[proc].vars[var].shape.int();
        let value = ty.map_or(D::TOP, |ty| D::unary(UnaryOp::Convert, ty, value));
        self.write(&model.effects[proc].vars[var], value);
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
            instances.filter(move |&&id| only.is_none_or(|only| only == id)).filter_map(
                move |&id| {
                    let facts = self.in_instance(id, point.node);
                    Some(
                        if side == Side::Entry { &facts.entry } else { &facts.exit }
                            .as_ref()?
                            .get(slot),
                    )
                },
            )
        });
        let (value, (point, slot)) = (values.reduce(joined)?, places[0]);
        Some(model.effects[point.proc].slots[slot].ty.map_or(Value::Top, |ty| value.describe(ty)))
    }
}

fn joined<D: Domain>(mut a: D, b: D) -> D {
    a.join(&b);
    a
}

impl<D: Domain> Lattice for Env<D> {
    fn join(&mut self, other: &Env<D>) -> bool {
        self.0.join(&other.0)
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

impl<'a, D: Domain> ValueAnalysis<'a, D> {
    /// With `conditional`, a test whose outcome is known lets nothing down its other branch.
    pub fn new(model: &'a Model, conditional: bool) -> Self {
        ValueAnalysis { model, conditional, sure_targets: false, domain: PhantomData }
    }

    /// Lets a store through a pointer with one target replace that target's value. The pointer may
    /// have been null or undefined instead, but then the run was undefined already.
    pub fn with_sure_targets(self) -> Self {
        ValueAnalysis { sure_targets: true, ..self }
    }
}

impl<D: Domain> Analysis for ValueAnalysis<'_, D> {
    type State = Env<D>;

    fn initial(&self, proc: ProcId) -> Env<D> {
        Env(SharedVec::filled(D::TOP, self.model.effects[proc].slots.len()))
    }

    fn transfer(&self, point: Point, env: &mut Env<D>) {
        let effects = &self.model.effects[point.proc];
        match self.model.program.stmt(point) {
            Stmt::Assign(var, expr) => env.write(&effects.vars[*var], env.eval(effects, expr)),
            Stmt::Read(var) => env.write(&effects.vars[*var], D::TOP),
            Stmt::Update(update) => {
                let before = env.clone();
                for (target, value) in &update.stores {
                    let (target, value) = (effects.target(target), before.eval(effects, value));
                    match *target.accesses {
                        [only] if self.sure_targets && target.exact => env.set(only.slot, value),
                        _ => env.write(target, value),
                    }
                }
            }
            _ => {}
        }
    }

    fn along(&self, point: Point, edge: Edge, env: &Env<D>) -> Option<Env<D>> {
        let eval = |expr| env.eval(&self.model.effects[point.proc], expr);
        let is_ruled_out = match self.model.program.stmt(point) {
            _ if !self.conditional => false,
            Stmt::Test(test) | Stmt::Assert(test) => {
                eval(test).truth() == Some(edge == Edge::False)
            }
            Stmt::Switch(switch) => {
                let (ty, value) = (switch.ty, eval(&switch.value));
                let matches = |&(least, greatest): &(i64, i64)| {
                    let above = D::binary(BinaryOp::Ge, ty, value, D::int(ty, least));
                    D::binary(
                        BinaryOp::And,
                        ty,
                        above,
                        D::binary(BinaryOp::Le, ty, value, D::int(ty, greatest)),
                    )
                    .truth()
                };
                match edge {
                    Edge::Case(index) => matches(&switch.cases[index as usize]) == Some(false),
                    _ => switch.cases.iter().any(|case| matches(case) == Some(true)),
                }
            }
            _ => false,
        };
        (!is_ruled_out).then(|| env.clone())
    }

    fn enter(&self, site: CallSite<'_>, caller: &Env<D>) -> Env<D> {
        let (outer, inner) =
            (&self.model.effects[site.call.proc], &self.model.effects[site.callee]);
        let mut env = self.initial(site.callee);
        for (actual, formal) in site.interface.shared.iter().zip(&inner.interface.shared) {
            env.set(formal.slot, caller.get(actual.slot));
        }
        let call = site.call(self.model);
        for (position, &param) in self.model.program[site.callee].params.iter().enumerate() {
            let arg =
                call.argument_for(position).map(|index| caller.eval(outer, &call.args[index]));
            env.pass(self.model, site.callee, param, arg.unwrap_or(D::TOP));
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
        let vars = &self.model.effects[site.callee].vars;
        let mut results = self.model.program[site.callee].results.iter();
        for &target in &site.call(self.model).results {
            let value = results.next().map_or(D::TOP, |&result| callee.read(&vars[result]));
            caller.pass(self.model, site.call.proc, target, value);
        }
    }
}
