//! Expressions, by Dijkstra's shunting-yard algorithm: it needs no recursion, and its output is
//! the postfix order in which the IR stores them.

use interflow_ir::{Diagnostic, Expr, IntType, Op, Term, UnaryOp};

use super::{Parsed, Parser};
use crate::MAX_NESTING;
use crate::lexer::Expect;
use crate::token::{Kind, NOT_BINDING, SIGN_BINDING};

pub(super) const NO_POINTERS: &str =
    "WHILE has no `*p` or `&x`: its pointers come from `malloc p`, and are followed as `p.next`";

const I64: IntType = IntType::I64;

/// The terms so far, and the operators and brackets that still wait for an operand.
#[derive(Default)]
struct Yard {
    terms: Vec<Term>,
    /// With how tightly each binds. An open bracket is `None`, and binds least.
    waiting: Vec<(Option<Term>, u8)>,
    open_brackets: usize,
}

impl Yard {
    /// Emits the waiting operators that bind at least as tightly as `binding`, and tells whether a
    /// comparison was among them.
    fn reduce(&mut self, binding: u8) -> bool {
        let mut compared = false;
        while let Some((term, _)) = self.waiting.pop_if(|(_, b)| *b >= binding) {
            compared |= matches!(term, Some(Op::Binary(op, ..)) if op.is_comparison());
            self.terms.extend(term);
        }
        compared
    }

    fn prefix(&mut self, op: UnaryOp, binding: u8) {
        self.waiting.push((Some(Op::Unary(op, I64, ())), binding));
    }
}

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        let (first, mut yard) = (self.token, Yard::default());
        loop {
            self.operand(&mut yard)?;
            while yard.open_brackets > 0 && self.at(Kind::CloseParen) {
                yard.reduce(1);
                yard.waiting.pop();
                yard.open_brackets -= 1;
                self.advance(Expect::Operator);
            }
            // At the start of a line, `mod(…)` is a call to a procedure of that name.
            let call =
                self.at(Kind::Mod) && self.token.starts_line && self.peek().kind == Kind::OpenParen;
            let Some((op, binding)) = self.token.kind.binary().filter(|_| !call) else { break };
            if yard.reduce(binding) && op.is_comparison() {
                let diagnostic = Diagnostic::warning()
                    .with_message("comparisons do not chain")
                    .with_label(self.span(self.token).primary("its left operand is 1 or 0"))
                    .with_note("write `a < b and b < c`, or put the first comparison in brackets");
                self.warn(diagnostic);
            }
            yard.waiting.push((Some(Op::Binary(op, I64, (), ())), binding));
            self.bump();
        }
        if yard.open_brackets > 0 {
            return Err(self.unexpected("an operator or `)`"));
        }
        yard.reduce(1);
        // A block is added right after its expressions.
        let (node, span) = (self.unit.layout.blocks.next_idx(), self.span_from(first));
        self.unit.layout.exprs.push((node, span));
        Ok(Expr::new(yard.terms))
    }

    /// Prefix operators and open brackets, and then one literal, or a variable with its selectors.
    fn operand(&mut self, yard: &mut Yard) -> Parsed<()> {
        let literal = loop {
            if self.eat_is_nil() {
                yard.prefix(UnaryOp::Not, SIGN_BINDING);
            }
            match self.token.kind {
                Kind::Plus => {}
                // A sign is part of its literal, or the least integer could not be written.
                Kind::Minus if self.peek().kind == Kind::Int => {
                    self.bump();
                    break Some(self.literal(-1));
                }
                Kind::Minus => yard.prefix(UnaryOp::Neg, SIGN_BINDING),
                Kind::Not => yard.prefix(UnaryOp::Not, NOT_BINDING),
                Kind::Bool if self.peek().kind == Kind::OpenParen => {
                    yard.prefix(UnaryOp::Truth, SIGN_BINDING);
                }
                Kind::OpenParen if yard.open_brackets == MAX_NESTING => {
                    return Err(self.too_deep("brackets"));
                }
                Kind::OpenParen => {
                    yard.waiting.push((None, 0));
                    yard.open_brackets += 1;
                }
                Kind::Int => break Some(self.literal(1)),
                Kind::True => break Some(Op::Int(I64, 1)),
                Kind::False => break Some(Op::Int(I64, 0)),
                kind if kind.is_name() => break None,
                kind => {
                    let mut diagnostic = self.expected("an expression");
                    diagnostic.notes.extend((kind == Kind::Times).then(|| NO_POINTERS.into()));
                    return Err(self.error(diagnostic));
                }
            }
            self.bump();
        };
        let operand = self.advance(Expect::Operator);
        match literal {
            Some(term) => yard.terms.push(term),
            None => self.path(operand, &mut yard.terms)?,
        }
        if operand.kind.is_name() && self.token.start == self.previous.end {
            let note = match self.token.kind {
                Kind::OpenParen => "a call is a statement, and gives results in `res` parameters",
                Kind::OpenBracket => "WHILE has no arrays",
                _ => return Ok(()),
            };
            let diagnostic = self.expected("an operator").with_note(note);
            return Err(self.error(diagnostic));
        }
        Ok(())
    }

    fn literal(&mut self, sign: i128) -> Term {
        let number = self.text(self.token).parse::<i128>().ok();
        let value = number.and_then(|number| i64::try_from(sign * number).ok());
        if value.is_none() {
            let diagnostic = Diagnostic::error()
                .with_message("this integer is too large for 64 bits")
                .with_label(self.span(self.token).primary(format!("the largest is {}", i64::MAX)));
            self.report(diagnostic);
        }
        Op::Int(I64, value.unwrap_or_default())
    }
}
