//! Finding the arithmetic subexpressions of a statement.

use interflow_effects::{Model, Resolved};
use interflow_ir::{Expr, Extent, Op, Point, TypeLayout, UnaryOp};

use super::expressions::{Expression, ExpressionId, Expressions};
use super::{Universe, Variable};

/// A larger subexpression is not tracked: a long sum has one for each of its terms.
const MAX_TERMS: usize = 64;

/// When the right operand of `and` or `or` counts as evaluated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Evaluation {
    /// Always, as in the textbook.
    Eager,
    /// Never, since it may not be. The same holds for the arms of `?:`.
    Lazy,
}

/// One occurrence of an arithmetic expression in a statement.
#[derive(Debug, Clone)]
pub struct Subexpression {
    /// What it is.
    pub id: ExpressionId,
    /// The position of the statement's expression that it is in.
    pub position: usize,
    /// Its terms there.
    pub terms: std::ops::Range<usize>,
    /// Whether it is evaluated whenever the statement is.
    pub is_sure: bool,
}

impl Universe {
    /// The arithmetic subexpressions of the statement at `point`, inner ones first.
    pub fn subexpressions(
        &mut self,
        model: &Model,
        point: Point,
        evaluation: Evaluation,
    ) -> Vec<Subexpression> {
        let mut found = Vec::new();
        for (position, expr) in model.program.stmt(point).exprs().enumerate() {
            self.collect(model, point, (position, expr), evaluation, &mut found);
        }
        found
    }

    fn collect(
        &mut self,
        model: &Model,
        point: Point,
        (position, expr): (usize, &Expr),
        evaluation: Evaluation,
        found: &mut Vec<Subexpression>,
    ) {
        let mut end = 0;
        // Each operand comes with how many subexpressions were found up to its end.
        expr.fold(|op: Op<(Option<ExpressionId>, usize)>| {
            let mut first_end = None;
            let op = op.map(|(id, end)| {
                first_end.get_or_insert(end);
                id
            });
            if let (true, Evaluation::Lazy, Some(end)) = (op.is_lazy(), evaluation, first_end) {
                for subexpression in found[end..].iter_mut() {
                    subexpression.is_sure = false;
                }
            }
            let is_arithmetic = match op {
                Op::Binary(op, ..) => op.is_arithmetic(),
                Op::Unary(op, ..) => matches!(op, UnaryOp::Neg | UnaryOp::Abs | UnaryOp::BitNot),
                _ => false,
            };
            let id = self.expression(model, point, op);
            end += 1;
            if let Some(id) = id.filter(|_| is_arithmetic) {
                let terms = end - self.expressions.list[id].terms..end;
                found.push(Subexpression { id, position, terms, is_sure: true });
            }
            (id, found.len())
        });
    }

    /// None for what may differ between two evaluations in one state, or has no name in the source.
    fn expression(
        &mut self,
        model: &Model,
        point: Point,
        op: Op<Option<ExpressionId>>,
    ) -> Option<ExpressionId> {
        let (proc, effects) = (&model.program[point.proc], model.unbound(point.proc));
        let is_steady = |layout: &TypeLayout| {
            matches!(layout, TypeLayout::Int(_) | TypeLayout::Pointer(_) | TypeLayout::Word)
        };
        let read: Option<&Resolved> = match op {
            Op::Var(var) | Op::Element(var, _)
                if is_steady(&proc.vars[var].layout) && !proc.vars[var].is_hidden =>
            {
                Some(&effects.vars[var])
            }
            Op::Load(access, _) if matches!(&proc.accesses[access], Extent::Value(layout) if is_steady(layout)) => {
                Some(&effects.memory[access])
            }
            Op::Cast(_, pointer) => return pointer,
            Op::Var(_) | Op::Load(..) | Op::Input | Op::Unknown | Op::Mix(..) => return None,
            _ => None,
        };
        let mut operands = Vec::new();
        op.map(|id| operands.push(id));
        let operands: Vec<ExpressionId> = operands.into_iter().collect::<Option<_>>()?;
        let list = &self.expressions.list;
        let terms = 1 + operands.iter().map(|&id| list[id].terms).sum::<usize>();
        let op = Some(op.map(|id| id.expect("all operands were checked")))
            .filter(|_| terms <= MAX_TERMS)?;

        let own = read
            .into_iter()
            .flat_map(|read| &read.accesses)
            .map(|access| self.variable(point.proc, access.slot));
        let mut variables: Vec<Variable> =
            operands.iter().flat_map(|&id| list[id].variables.iter().copied()).chain(own).collect();
        variables.sort_unstable();
        variables.dedup();
        let printed = proc.print_op(op.map(|id| list[id].printed.clone()), "");
        let key = match op {
            Op::Var(_) => Op::Var(0.into()),
            Op::Element(_, index) => Op::Element(0.into(), index),
            Op::Address(_) => Op::Address(0.into()),
            Op::Field(_, base) => Op::Field(0.into(), base),
            Op::Load(_, address) => Op::Load(0.into(), address),
            other => other,
        };
        let Expressions { list, ids } = &mut self.expressions;
        let entry = ids.entry((key, printed.0.as_str().into(), variables.clone()));
        Some(*entry.or_insert_with(|| list.push(Expression { printed, variables, terms })))
    }
}
