//! Constant propagation.
//!
//! It is imprecise in the textbook's ways: an operator with a ⊤ operand gives ⊤, even in `0 * x`,
//! and a test teaches nothing about its variables. It is not distributive, so the fixpoint can lie
//! above the join over all paths.

use interflow_ir::{BinaryOp, IntType, UnaryOp};

use crate::{Domain, Lattice, Value};

/// The flat lattice of integers. Its ⊥ is a state that is never reached.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Constant {
    /// The same value in every run.
    Int(i64),
    /// Any value.
    Top,
}

impl Lattice for Constant {
    fn join(&mut self, other: &Constant) -> bool {
        let changed = *self != Constant::Top && self != other;
        if changed {
            *self = Constant::Top;
        }
        changed
    }
}

impl Domain for Constant {
    const TOP: Constant = Constant::Top;

    fn int(_: IntType, value: i64) -> Constant {
        Constant::Int(value)
    }

    fn unary(op: UnaryOp, ty: IntType, operand: Constant) -> Constant {
        let Constant::Int(operand) = operand else { return Constant::Top };
        op.apply(ty, operand).map_or(Constant::Top, Constant::Int)
    }

    fn binary(op: BinaryOp, ty: IntType, left: Constant, right: Constant) -> Constant {
        let (Constant::Int(left), Constant::Int(right)) = (left, right) else {
            return Constant::Top;
        };
        op.apply(ty, left, right).map_or(Constant::Top, Constant::Int)
    }

    fn truth(self) -> Option<bool> {
        match self {
            Constant::Int(value) => Some(value != 0),
            Constant::Top => None,
        }
    }

    fn describe(self, ty: IntType) -> Value {
        match self {
            Constant::Int(value) => Value::Int(ty.number(value)),
            Constant::Top => Value::Top,
        }
    }
}
