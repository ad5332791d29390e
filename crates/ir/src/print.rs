//! Expressions as text.

use crate::{BinaryOp, Expr, Op, Procedure, UnaryOp};

/// Text, and how tightly its outermost operator binds.
type Printed = (String, u8);

const NOT: u8 = 3;
const NEG: u8 = 11;
const ATOM: u8 = 12;

impl Procedure {
    /// One of this procedure's expressions, with no more brackets than it needs.
    pub fn print(&self, expr: &Expr) -> String {
        let printed: Printed = expr.fold(|op| match op {
            Op::Int(ty, value) => {
                let number = ty.number(value);
                (number.to_string(), if number < 0 { NEG } else { ATOM })
            }
            Op::Var(var) => (self.vars[var].name.to_string(), ATOM),
            Op::Unary(UnaryOp::Neg, _, a) => (format!("-{}", operand(a, ATOM)), NEG),
            Op::Unary(UnaryOp::Not, _, a) => (format!("not {}", operand(a, NEG)), NOT),
            Op::Unary(UnaryOp::Truth, _, (a, _)) => (format!("bool({a})"), ATOM),
            Op::Binary(op, _, a, b) => {
                let (symbol, binding) = spelling(op);
                // Appending to the left text keeps a long sum linear.
                let mut text = operand(a, binding);
                text.extend([" ", symbol, " ", &operand(b, binding + 1)]);
                (text, binding)
            }
        });
        printed.0
    }
}

fn operand((text, binding): Printed, needed: u8) -> String {
    if binding < needed { format!("({text})") } else { text }
}

fn spelling(op: BinaryOp) -> (&'static str, u8) {
    match op {
        BinaryOp::Iff => ("<=>", 0),
        BinaryOp::Or => ("or", 1),
        BinaryOp::And => ("and", 2),
        BinaryOp::Eq => ("=", 4),
        BinaryOp::Ne => ("!=", 4),
        BinaryOp::Lt => ("<", 4),
        BinaryOp::Le => ("<=", 4),
        BinaryOp::Gt => (">", 4),
        BinaryOp::Ge => (">=", 4),
        BinaryOp::Add => ("+", 9),
        BinaryOp::Sub => ("-", 9),
        BinaryOp::Mul => ("*", 10),
        BinaryOp::Div => ("/", 10),
        BinaryOp::Rem => ("%", 10),
    }
}
