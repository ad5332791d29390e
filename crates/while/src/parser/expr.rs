//! Expressions, by Dijkstra's shunting-yard algorithm: it needs no recursion, and its output is
//! the postfix order in which the IR stores them.

use interflow_ir::{BinaryOp, Diagnostic, Expr, IntType, Op, Target, Term, UnaryOp, VarId};

use super::{Parsed, Parser};
use crate::MAX_NESTING;
use crate::lexer::{Expect, OPERAND_WORDS};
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
    open: Vec<Bracket>,
}

#[derive(Clone, Copy)]
enum Bracket {
    Round,
    /// That of `a[i]`, and whether the index is the first of the element.
    Subscript {
        array: VarId,
        is_first: bool,
    },
}

impl Yard {
    fn open(&mut self, bracket: Bracket) {
        self.waiting.push((None, 0));
        self.open.push(bracket);
    }

    fn close(&mut self) {
        self.reduce(1);
        self.waiting.pop();
        self.open.pop();
    }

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
        let first = self.token;
        let mut yard = Yard::default();
        self.terms(&mut yard, false)?;
        // A block is added right after its expressions.
        let (node, span) = (self.unit.layout.blocks.next_idx(), self.span_from(first));
        self.unit.layout.exprs.push((node, span));
        Ok(Expr::new(yard.terms))
    }

    /// `a[i]`, as the target of a store.
    pub(super) fn element(&mut self) -> Parsed<Target> {
        let mut yard = Yard::default();
        self.terms(&mut yard, true)?;
        match yard.terms.pop() {
            Some(Op::Element(array, ())) => Ok(Target::Element(array, Expr::new(yard.terms))),
            _ => unreachable!("the one operand is a name and a subscript"),
        }
    }

    /// Operands and the operators between them. With `is_one_operand`, only the first.
    fn terms(&mut self, yard: &mut Yard, is_one_operand: bool) -> Parsed<()> {
        loop {
            self.operand(yard)?;
            if self.close_brackets(yard) {
                continue;
            }
            if is_one_operand && yard.open.is_empty() {
                break;
            }
            // At the start of a line, `mod(…)` is a call to a procedure of that name.
            let call =
                self.at(Kind::Mod) && self.token.starts_line && self.peek().kind == Kind::OpenParen;
            let is_div = self.is_word(self.token, "div") && !self.token.starts_line;
            let kind = if is_div { Kind::Slash } else { self.token.kind };
            let Some((op, binding)) = kind.binary().filter(|_| !call) else { break };
            self.divides |= self.at(Kind::Slash);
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
        match yard.open.last() {
            Some(Bracket::Round) => return Err(self.unexpected("an operator or `)`")),
            Some(Bracket::Subscript { .. }) => return Err(self.unexpected("an operator or `]`")),
            None => yard.reduce(1),
        };
        Ok(())
    }

    /// Takes the closing brackets after an operand. Tells whether a further index comes next, as `j`
    /// does in `a[i, j]` and in `a[i][j]`.
    fn close_brackets(&mut self, yard: &mut Yard) -> bool {
        loop {
            match (yard.open.last().copied(), self.token.kind) {
                (Some(Bracket::Round), Kind::CloseParen) => {
                    yard.close();
                    self.advance(Expect::Operator);
                }
                (
                    Some(Bracket::Subscript { array, is_first }),
                    Kind::CloseBracket | Kind::Comma,
                ) => {
                    yard.close();
                    if !is_first {
                        yard.terms.push(Op::Indices((), ()));
                    }
                    let is_adjacent = self.lexer.text[self.token.start..].starts_with("][");
                    if is_adjacent {
                        self.bump();
                    }
                    if is_adjacent || self.at(Kind::Comma) {
                        self.bump();
                        yard.open(Bracket::Subscript { array, is_first: false });
                        return true;
                    }
                    yard.terms.push(Op::Element(array, ()));
                    self.advance(Expect::Operator);
                }
                _ => return false,
            }
        }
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
                Kind::Name
                    if self.is_word(self.token, "abs")
                        && self.is_before(Kind::OpenParen)
                        && !(self.lexer.habits.has_results && self.at_own_procedure()) =>
                {
                    yard.prefix(UnaryOp::Abs, SIGN_BINDING);
                }
                _ if yard.open.len() == MAX_NESTING
                    && (self.at(Kind::OpenParen) || self.at_subscripted()) =>
                {
                    return Err(self.too_deep("brackets"));
                }
                Kind::OpenParen => yard.open(Bracket::Round),
                _ if self.at_subscripted() => {
                    let name = self.bump();
                    yard.open(Bracket::Subscript { array: self.variable(name), is_first: true });
                }
                _ if self.at_inner_call() && !self.at_input_call() => {
                    return self.call_operand(yard);
                }
                Kind::Ellipsis => break Some(Op::Unknown),
                Kind::Int | Kind::Real => break Some(self.literal(1)),
                Kind::True => break Some(Op::Int(I64, 1)),
                Kind::False => break Some(Op::Int(I64, 0)),
                kind if kind.is_name() => break self.operand_word(),
                kind => {
                    let mut diagnostic = self.expected("an expression");
                    match kind {
                        Kind::Times => diagnostic.notes.push(NO_POINTERS.into()),
                        Kind::Text => diagnostic.notes.push("a string can only be printed".into()),
                        _ => {}
                    }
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
                Kind::OpenParen => "only a procedure can be called",
                Kind::OpenBracket => "only a variable can be an array",
                _ => return Ok(()),
            };
            let diagnostic = self.expected("an operator").with_note(note);
            return Err(self.error(diagnostic));
        }
        Ok(())
    }

    /// A call runs before its statement, so it cannot stand where it might be skipped.
    fn call_operand(&mut self, yard: &mut Yard) -> Parsed<()> {
        let may_be_skipped = yard
            .waiting
            .iter()
            .any(|(term, _)| matches!(term, Some(Op::Binary(BinaryOp::And | BinaryOp::Or, ..))));
        if may_be_skipped {
            let error = Diagnostic::error()
                .with_message("a call cannot stand to the right of `and` or `or`")
                .with_label(
                    self.span(self.token).primary("the left operand decides whether this runs"),
                )
                .with_note(
                    "write that decision as an `if`, or assign the result to a variable first",
                );
            self.report(error);
        }
        let result = self.inner_call()?;
        yard.terms.push(Op::Var(result));
        Ok(())
    }

    /// `read()` or `input()`.
    fn at_input_call(&self) -> bool {
        ["read", "input"].iter().any(|word| self.is_word(self.token, word))
            && self.after(self.peek()).kind == Kind::CloseParen
    }

    /// Whether the token after this one is of this kind, and on the same line.
    fn is_before(&self, kind: Kind) -> bool {
        let next = self.peek();
        next.kind == kind && !next.starts_line
    }

    fn at_subscripted(&self) -> bool {
        self.token.kind.is_name() && self.lexer.text[self.token.end..].starts_with('[')
    }

    /// The value of `tt`, `ff`, `read` or `input`, unless the file has made a variable of the word.
    /// `read()` is never one. All but the last token are taken.
    fn operand_word(&mut self) -> Option<Term> {
        let index = OPERAND_WORDS.iter().position(|(word, _)| self.is_word(self.token, word))?;
        let term = OPERAND_WORDS[index].1;
        self.unit.body.needs_whole_file = true;
        if term == Op::Input
            && self.is_before(Kind::OpenParen)
            && self.after(self.peek()).kind == Kind::CloseParen
        {
            self.bump();
            self.bump();
            return Some(term);
        }
        self.lexer.meanings.operands[index].then_some(term)
    }

    fn literal(&mut self, sign: i128) -> Term {
        let text = self.text(self.token);
        let (digits, fraction) = text.split_once('.').unwrap_or((text, ""));
        if fraction.bytes().any(|digit| digit != b'0') {
            let label = self.span(self.token).primary("this is none");
            self.report(
                Diagnostic::error().with_message("WHILE has only integers").with_label(label),
            );
        } else if self.at(Kind::Real) {
            self.first_real.get_or_insert(self.token);
            self.unit.body.needs_whole_file = true;
        }
        let number = digits.parse::<i128>().ok();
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
