//! Expressions as text.

use crate::{
    AccessId, BinaryOp, Expr, Mix, NodeId, Op, Procedure, Stmt, Target, TypeLayout, UnaryOp,
};

/// Text, and how tightly its outermost operator binds.
#[derive(Debug, Clone)]
pub struct Printed(pub String, u8);

const MAX_SPELLING: usize = 200;

const NOT: u8 = 3;
const PREFIX: u8 = 11;
const ATOM: u8 = 12;
/// An address, whose text is that of the object there.
const PLACE: u8 = 13;

impl Procedure {
    /// One of this procedure's expressions, with no more brackets than it needs.
    pub fn print(&self, expr: &Expr) -> String {
        operand(expr.fold(|op| self.print_op(op, " ")), 0)
    }

    /// The loads and stores at `node`, each as C would write it: `n->prev`, `a[i].key`.
    pub fn spelled_accesses(&self, node: NodeId) -> Vec<(AccessId, String)> {
        let mut accesses = Vec::new();
        let mut print = |op: Op<Printed>| {
            let access = if let Op::Load(access, _) = op { Some(access) } else { None };
            let printed = self.print_op(op, " ");
            // A chain of a thousand loads is of no use as a name, and would take quadratic time.
            accesses.extend(
                access
                    .filter(|_| printed.0.len() <= MAX_SPELLING)
                    .map(|access| (access, printed.0.clone())),
            );
            printed
        };
        for expr in self.cfg[node].exprs().filter(|expr| expr.loads().next().is_some()) {
            expr.fold(&mut print);
        }
        let stores =
            if let Stmt::Update(update) = &self.cfg[node] { &update.stores[..] } else { &[] };
        for (target, _) in stores {
            if let Target::Memory(access, address) = target {
                print(Op::Load(*access, address.fold(|op| self.print_op(op, " "))));
            }
        }
        accesses
    }

    /// One operation, from the text of its operands, with `space` around a symbolic operator.
    pub fn print_op(&self, op: Op<Printed>, space: &str) -> Printed {
        let prefix = |symbol: &str, a| Printed(format!("{symbol}{}", operand(a, ATOM)), PREFIX);
        match op {
            Op::Int(ty, value) => {
                let number = ty.number(value);
                Printed(number.to_string(), if number < 0 { PREFIX } else { ATOM })
            }
            Op::Var(var) => Printed(self.vars[var].name.to_string(), ATOM),
            Op::Unary(UnaryOp::Neg, _, a) => prefix("-", a),
            Op::Unary(UnaryOp::BitNot, _, a) => prefix("~", a),
            Op::Unary(UnaryOp::Not, _, a) => Printed(format!("not {}", operand(a, PREFIX)), NOT),
            Op::Unary(UnaryOp::Truth, _, a) => Printed(format!("bool({})", operand(a, 0)), ATOM),
            Op::Unary(UnaryOp::Abs, _, a) => Printed(format!("abs({})", operand(a, 0)), ATOM),
            Op::Unary(UnaryOp::Convert, _, a) | Op::Cast(_, a) => a,
            Op::Binary(op, _, a, b) => {
                let (symbol, binding) = spelling(op);
                let space = if symbol.starts_with(char::is_alphabetic) { " " } else { space };
                // Appending to the left text keeps a long sum linear.
                let mut text = operand(a, binding);
                text.extend([space, symbol, space, &operand(b, binding + 1)]);
                Printed(text, binding)
            }
            Op::Select(test, a, b) => {
                Printed(format!("{} ? {} : {}", operand(test, 1), operand(a, 0), operand(b, 0)), 0)
            }
            Op::Address(var) => Printed(self.vars[var].name.to_string(), PLACE),
            Op::Field(field, base) if self.fields[field].name.is_empty() => base,
            Op::Field(field, base) => {
                let (base, dot) =
                    if base.1 == PLACE || self.fields[field].layout == TypeLayout::Word {
                        (base.0, ".")
                    } else {
                        (operand(base, ATOM), "->")
                    };
                Printed(base + dot + &self.fields[field].name, PLACE)
            }
            Op::Offset(_, base, index) => {
                let base = if base.1 == PLACE { base.0 } else { operand(base, ATOM) };
                Printed(format!("{base}[{}]", operand(index, 0)), PLACE)
            }
            Op::Load(_, Printed(object, PLACE)) => Printed(object, ATOM),
            Op::Load(_, address) => prefix("*", address),
            Op::Element(array, index) => {
                Printed(format!("{}[{}]", self.vars[array].name, operand(index, 0)), ATOM)
            }
            Op::Indices(a, b) => Printed(format!("{},{space}{}", operand(a, 0), operand(b, 0)), 0),
            // With brackets it is no variable, whatever else the file calls `read`.
            Op::Input => Printed("read()".into(), ATOM),
            Op::Unknown => Printed("…".into(), ATOM),
            Op::Mix(Mix::Either, a, b) if a.0 == b.0 => a,
            Op::Mix(_, a, b) => Printed(format!("({}, {})", operand(a, 0), operand(b, 0)), ATOM),
        }
    }
}

fn operand(printed: Printed, needed: u8) -> String {
    match printed {
        Printed(object, PLACE) => operand(Printed(format!("&{object}"), PREFIX), needed),
        Printed(text, binding) if binding < needed => format!("({text})"),
        Printed(text, _) => text,
    }
}

impl BinaryOp {
    /// How the operator is written in core WHILE, or else in C.
    pub fn symbol(self) -> &'static str {
        spelling(self).0
    }
}

impl Printed {
    /// Text that needs no brackets.
    pub fn atom(text: String) -> Printed {
        Printed(text, ATOM)
    }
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
        BinaryOp::BitOr => ("|", 5),
        BinaryOp::BitXor => ("^", 6),
        BinaryOp::BitAnd => ("&", 7),
        BinaryOp::Shl => ("<<", 8),
        BinaryOp::Shr => (">>", 8),
        BinaryOp::Add => ("+", 9),
        BinaryOp::Sub => ("-", 9),
        BinaryOp::Mul => ("*", 10),
        BinaryOp::Div => ("/", 10),
        BinaryOp::Rem => ("%", 10),
    }
}
