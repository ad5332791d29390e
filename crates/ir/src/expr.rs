//! Expressions, stored flat so that no length or depth can overflow the stack.

use smallvec::SmallVec;

use crate::{BinaryOp, IntType, UnaryOp, VarId};

/// An expression without side effects, as its terms in postfix order.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Expr(Box<[Term]>);

/// One operation, with a `T` in place of each operand.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Op<T> {
    /// A literal.
    Int(IntType, i64),
    /// The value of a variable.
    Var(VarId),
    /// A unary operator, computed in the given type.
    Unary(UnaryOp, IntType, T),
    /// A binary operator on operands of the given type.
    Binary(BinaryOp, IntType, T, T),
}

/// An operation as it is stored: its operands are the terms before it.
pub type Term = Op<()>;

impl Expr {
    /// The expression with these terms, which must leave exactly one value.
    pub fn new(terms: impl Into<Box<[Term]>>) -> Expr {
        Expr(terms.into())
    }

    /// The terms, operands first.
    pub fn terms(&self) -> &[Term] {
        &self.0
    }

    /// Computes a value for each subexpression from those of its operands, bottom-up and left to
    /// right. Evaluating, analysing and printing an expression are all folds.
    pub fn fold<T>(&self, mut compute: impl FnMut(Op<T>) -> T) -> T {
        let mut stack = SmallVec::<[T; 8]>::new();
        for &term in &self.0 {
            let mut pop = || stack.pop().expect("an operator follows its operands");
            let op = match term {
                Op::Int(ty, value) => Op::Int(ty, value),
                Op::Var(var) => Op::Var(var),
                Op::Unary(op, ty, ()) => Op::Unary(op, ty, pop()),
                Op::Binary(op, ty, (), ()) => {
                    let right = pop();
                    Op::Binary(op, ty, pop(), right)
                }
            };
            stack.push(compute(op));
        }
        stack.pop().expect("an expression has a term")
    }

    /// The variables that occur, in order and with repeats.
    pub fn vars(&self) -> impl Iterator<Item = VarId> {
        self.0.iter().filter_map(|term| match term {
            Op::Var(var) => Some(*var),
            _ => None,
        })
    }

    /// Whether evaluation can overflow or divide by zero for some values of the variables.
    pub fn may_fault(&self) -> bool {
        self.0.iter().any(|term| match term {
            Op::Int(..) | Op::Var(_) => false,
            Op::Unary(op, ..) => *op == UnaryOp::Neg,
            Op::Binary(op, ..) => op.is_arithmetic(),
        })
    }
}
