//! Expressions, stored flat so that no length or depth can overflow the stack.

use smallvec::SmallVec;

use crate::{AccessId, BinaryOp, CastId, FieldId, IntType, UnaryOp, VarId};

/// An expression, as its terms in postfix order. Of all operations only [`Op::Input`] has a side effect.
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
    /// The second operand if the first is true, and else the third.
    Select(T, T, T),
    /// The address of a variable that is not [`Local`](crate::Scope::Local).
    Address(VarId),
    /// The address of a part of the object at an address.
    Field(FieldId, T),
    /// The same address, as a pointer of another type.
    Cast(CastId, T),
    /// An address plus an index, as in `p + i`, for elements of so many bytes. An element size of 0 marks
    /// arithmetic that may leave the array. The index then counts bytes, and if it is not a constant the
    /// result may point anywhere in the object.
    Offset(u32, T, T),
    /// The value at an address.
    Load(AccessId, T),
    /// An element of an array of WHILE. The array is one variable, and has no address.
    Element(VarId, T),
    /// The two indices in `a[i, j]`. For more than two, the first operand is such a pair itself.
    Indices(T, T),
    /// The next input. Evaluating it moves the input position on.
    Input,
    /// A value that is not modelled, and is no address. In WHILE it is what `havoc` assigns.
    Unknown,
    /// A value that depends on both operands in a way that is not modelled.
    Mix(Mix, T, T),
}

/// What is known of the result of an [`Op::Mix`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mix {
    /// It is no address.
    Number,
    /// It is one of the two.
    Either,
    /// It may point anywhere in the objects that they point into.
    Anywhere,
}

/// An operation as it is stored: its operands are the terms before it.
pub type Term = Op<()>;

impl<T> Op<T> {
    /// The number of operands.
    pub fn arity(&self) -> usize {
        match self {
            Op::Int(..) | Op::Var(_) | Op::Address(_) | Op::Input | Op::Unknown => 0,
            Op::Unary(..) | Op::Field(..) | Op::Cast(..) | Op::Load(..) | Op::Element(..) => 1,
            Op::Binary(..) | Op::Offset(..) | Op::Mix(..) | Op::Indices(..) => 2,
            Op::Select(..) => 3,
        }
    }

    /// The same operation on other operands, which are made from left to right.
    pub fn map<U>(self, mut f: impl FnMut(T) -> U) -> Op<U> {
        match self {
            Op::Int(ty, value) => Op::Int(ty, value),
            Op::Var(var) => Op::Var(var),
            Op::Unary(op, ty, a) => Op::Unary(op, ty, f(a)),
            Op::Binary(op, ty, a, b) => Op::Binary(op, ty, f(a), f(b)),
            Op::Select(a, b, c) => Op::Select(f(a), f(b), f(c)),
            Op::Address(var) => Op::Address(var),
            Op::Field(field, a) => Op::Field(field, f(a)),
            Op::Cast(cast, a) => Op::Cast(cast, f(a)),
            Op::Offset(bytes, a, b) => Op::Offset(bytes, f(a), f(b)),
            Op::Load(access, a) => Op::Load(access, f(a)),
            Op::Element(array, index) => Op::Element(array, f(index)),
            Op::Indices(a, b) => Op::Indices(f(a), f(b)),
            Op::Input => Op::Input,
            Op::Unknown => Op::Unknown,
            Op::Mix(mix, a, b) => Op::Mix(mix, f(a), f(b)),
        }
    }

    /// Whether its result is 1 or 0.
    pub fn gives_truth(&self) -> bool {
        match self {
            Op::Unary(op, ..) => matches!(op, UnaryOp::Not | UnaryOp::Truth),
            Op::Binary(op, ..) => !op.is_arithmetic(),
            _ => false,
        }
    }

    /// Whether the operation may leave out its operands after the first.
    pub fn is_lazy(&self) -> bool {
        matches!(self, Op::Binary(BinaryOp::And | BinaryOp::Or, ..) | Op::Select(..))
    }
}

impl Expr {
    /// The expression with these terms, which must leave exactly one value.
    pub fn new(terms: impl Into<Box<[Term]>>) -> Expr {
        Expr(terms.into())
    }

    /// The terms, operands first.
    pub fn terms(&self) -> &[Term] {
        &self.0
    }

    /// The outermost operation, with copies of its operands.
    pub fn root(&self) -> Op<Expr> {
        let (root, mut rest) = self.0.split_last().expect("an expression has a term");
        let mut operands = SmallVec::<[Expr; 3]>::new();
        while !rest.is_empty() {
            let mut missing = 1;
            let completes = |term: &Term| {
                missing = missing + term.arity() - 1;
                missing == 0
            };
            let start = rest.iter().rposition(completes).expect("an operand is an expression");
            operands.push(Expr::new(&rest[start..]));
            rest = &rest[..start];
        }
        root.map(|()| operands.pop().expect("the arity counts the operands"))
    }

    /// Computes a value for each subexpression from those of its operands, bottom-up and left to
    /// right. Evaluating, analysing and printing an expression are all folds.
    pub fn fold<T>(&self, mut compute: impl FnMut(Op<T>) -> T) -> T {
        let mut stack = SmallVec::<[T; 8]>::new();
        for &term in &self.0 {
            let first = stack.len() - term.arity();
            let op = term.map(|()| stack.remove(first));
            stack.push(compute(op));
        }
        stack.pop().expect("an expression has a term")
    }

    /// Its value, if it is made of literals and operators alone, and does not fault.
    pub fn literal(&self) -> Option<i64> {
        self.fold(|op| match op {
            Op::Int(_, value) => Some(value),
            Op::Unary(op, ty, operand) => op.apply(ty, operand?).ok(),
            Op::Binary(op, ty, left, right) => op.apply(ty, left?, right?).ok(),
            _ => None,
        })
    }

    /// The variables that are read by name, in order and with repeats.
    pub fn vars(&self) -> impl Iterator<Item = VarId> {
        self.0.iter().filter_map(|term| match term {
            Op::Var(var) | Op::Element(var, ()) => Some(*var),
            _ => None,
        })
    }

    /// Whether it may take an input.
    pub fn reads_input(&self) -> bool {
        self.0.contains(&Op::Input)
    }

    /// The reads from memory, in order.
    pub fn loads(&self) -> impl Iterator<Item = AccessId> {
        self.0.iter().filter_map(|term| match term {
            Op::Load(access, ()) => Some(*access),
            _ => None,
        })
    }

    /// Whether evaluation can go wrong for some values of the variables. `is_checked` says
    /// whether overflow counts, and taking a pointer for a number.
    pub fn may_fault(&self, is_checked: bool) -> bool {
        self.0.iter().any(|term| match term {
            Op::Load(..) | Op::Binary(BinaryOp::Div | BinaryOp::Rem, ..) => true,
            Op::Element(..) => is_checked,
            Op::Unary(op, ..) => is_checked && matches!(op, UnaryOp::Neg | UnaryOp::Abs),
            Op::Binary(op, ..) => is_checked && (op.is_arithmetic() || op.mirrored() != *op),
            _ => false,
        })
    }
}
