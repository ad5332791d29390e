//! Abstract integers.

use interflow_ir::{BinaryOp, IntType, UnaryOp};

use crate::{Lattice, Value};

/// Abstract integers. Each operation must cover every result of the concrete one.
pub trait Domain: Lattice + Copy {
    /// Any integer.
    const TOP: Self;

    /// Whether a test tells its branches something of its variables, through [`Domain::given`].
    const REFINES: bool = false;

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

    /// The part of it for which `self comparison other` can hold. None if there is no such part.
    fn given(self, _comparison: BinaryOp, _ty: IntType, _other: Self) -> Option<Self> {
        Some(self)
    }

    /// The part of it that a variable of this type can hold.
    fn within(self, _ty: IntType) -> Self {
        self
    }

    /// Whether such a variable can surely hold all of it.
    fn fits(self, _ty: IntType) -> bool {
        false
    }
}

pub(crate) fn joined<D: Domain>(mut a: D, b: D) -> D {
    a.join(&b);
    a
}
