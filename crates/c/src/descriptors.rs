//! What the text shows of how a program treats descriptors. Most programs keep them apart from their streams, and
//! then the two need not depend on each other.

use hashbrown::HashSet;
use rucc_ast::UnaryOp;
use rucc_sema::{Const, ExprId, ExprKind};

use crate::library::standard_name;
use crate::link::{Decl, Linked};

#[derive(Default)]
pub(crate) struct Descriptors {
    /// Whether it calls `fileno` on anything but a standard stream.
    pub(crate) are_taken_from_files: bool,
    /// Whether it closes descriptor 0, 1 or 2, which the next file that is opened then gets.
    pub(crate) are_replaced: bool,
    /// The variables that are passed to `close`.
    closed: HashSet<Decl>,
    /// Those that may well be 0, 1 or 2: counters, and parameters that are given such a number.
    small: HashSet<Decl>,
}

impl Descriptors {
    /// Takes note of one expression of the unit at `index`.
    pub(crate) fn note(&mut self, linked: &Linked<'_>, index: usize, expr: ExprId) {
        let unit = &linked.units[index];
        let kind = |expr: ExprId| unit.tast[unit.unconverted(expr)].kind;
        let is_one_of = |names: &[&str], expr: ExprId| matches!(kind(expr), ExprKind::Decl(decl) if names.contains(&standard_name(unit.decl_name(decl))));
        let is_standard_stream = |expr: ExprId| is_one_of(&["stdin", "stdout", "stderr"], expr);
        let is_standard = |expr: ExprId| match kind(expr) {
            ExprKind::Const(constant) => matches!(unit.tast[constant], Const::Int(0..=2)),
            ExprKind::Call { args, .. } => {
                unit.tast[args].iter().any(|&arg| is_standard_stream(arg))
            }
            _ => false,
        };
        match unit.tast[expr].kind {
            ExprKind::Unary {
                op: UnaryOp::PreInc | UnaryOp::PostInc | UnaryOp::PreDec | UnaryOp::PostDec,
                operand,
            } if let ExprKind::Decl(counter) = kind(operand) => {
                self.note_small((index, counter));
            }
            ExprKind::Call { callee, args } => {
                let Some(callee) =
                    unit.named_function(callee).and_then(|decl| linked.symbol((index, decl)))
                else {
                    return;
                };
                let (symbol, args) = (&linked.symbols[callee], &unit.tast[args]);
                let params = &linked.units[symbol.decl.0].tast[linked.decl(symbol.decl).params];
                for (&param, _) in params.iter().zip(args).filter(|(_, arg)| is_standard(**arg)) {
                    self.note_small((symbol.decl.0, param));
                }
                match (args, symbol.model.map(|_| standard_name(&symbol.name))) {
                    (&[stream], Some("fileno")) => {
                        self.are_taken_from_files |= !is_standard_stream(stream)
                    }
                    (&[stream], Some("fclose")) => {
                        self.are_replaced |= is_one_of(&["stdin"], stream)
                    }
                    (&[number], Some("close")) if let ExprKind::Decl(variable) = kind(number) => {
                        self.closed.insert((index, variable));
                        self.are_replaced |= self.small.contains(&(index, variable));
                    }
                    (&[number], Some("close")) => self.are_replaced |= is_standard(number),
                    _ => {}
                }
            }
            _ => {}
        }
    }

    fn note_small(&mut self, variable: Decl) {
        self.small.insert(variable);
        self.are_replaced |= self.closed.contains(&variable);
    }
}
