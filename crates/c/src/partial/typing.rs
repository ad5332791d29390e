//! The second pass over incomplete code: casts where the type checker objects.
//!
//! All that is unknown has one type, a word that may be a number or an address. C does not let a word be
//! subscripted or have members, so each such use draws an error, and the error says where a cast must go. With `W`
//! for that type, `conn->seen++` becomes `(*(W *)(struct seen *)(conn))++`, where the tag only keeps the name. One error
//! hides those in the expression around it, so `a->b->c` takes two rounds.

use std::ops::Range;

use hashbrown::HashMap;
use rucc_ast::{Expr, ExprId, UnaryOp};
use rucc_base::Interner;

use super::{GUESSED_MEMBER, GUESSED_TYPE, UNKNOWN_CALL, UNKNOWN_LENGTH, UNKNOWN_VALUE};
use crate::draft::{Draft, Edit};
use crate::repairs::Attempt;
use crate::tokens::Kind;

/// What mends one error.
#[derive(Default)]
pub(super) struct Remedy {
    pub(super) edits: Vec<Edit>,
    /// The token of a member that it has guessed.
    pub(super) member: Option<usize>,
    /// The tokens that it leaves out.
    pub(super) left_out: Range<usize>,
}

pub(super) struct Typing<'a> {
    attempt: &'a Attempt,
    draft: &'a Draft,
    names: &'a Interner,
    by_span: HashMap<(u32, u32), ExprId>,
}

impl<'a> Typing<'a> {
    pub(super) fn new(attempt: &'a Attempt, draft: &'a Draft, names: &'a Interner) -> Typing<'a> {
        let all = (0..attempt.ast.counts().exprs).map(ExprId::from_usize);
        let by_span = all.map(|id| (attempt.ast.expr_span(id), id));
        let by_span = by_span.map(|(span, id)| ((span.lo, span.hi), id)).collect();
        Typing { attempt, draft, names, by_span }
    }

    pub(super) fn remedy(&self, error: &rucc_diag::Diagnostic) -> Option<Remedy> {
        let (message, at) = (&*error.message, self.tokens_at(error.span));
        let says = |parts: &[&str]| parts.iter().any(|part| message.contains(part));
        if says(&["not constant", "integer constant"]) && !says(&["bit-field"]) {
            // Each has a value of its own, as the labels of a `switch` must.
            let value =
                format!("({UNKNOWN_VALUE} + 100000 + {})", self.draft.first_indices[at.start]);
            return Some(Remedy { edits: vec![(at.clone(), value)], member: None, left_out: at });
        }
        let edits = if says(&["variably modified"]) {
            self.lengths_after(error.span.hi as usize)
        } else if says(&["invalid initializer", "incompatible types when initializing"]) {
            let value = self.initializer_after(error.span.hi as usize)?;
            let name = self.draft.text(at, self.names);
            self.reinterpret(
                value,
                Some(format!("__typeof__({name})")).filter(|_| says(&["invalid"])),
            )
        } else if says(&["incompatible type for argument"]) {
            let expected = error.children.iter().find(|note| note.message.contains("expected"))?;
            self.reinterpret(at, record_in(expected.message.split(" but ").next()?))
        } else if says(&["incompatible types when returning"]) {
            let is_whole = self.draft.spelling(at.start, self.names) == "return";
            let value = if is_whole { at.start + 1..at.end - 1 } else { at };
            self.reinterpret(value, record_in(message.split(" but ").nth(1)?))
        } else if says(&["switch quantity"]) {
            as_word(at).into()
        } else {
            return self.remedy_for(*self.by_span.get(&(error.span.lo, error.span.hi))?, message);
        };
        (!edits.is_empty()).then(|| Remedy { edits, ..Remedy::default() })
    }

    /// The remedy for an error whose place is all of `expr`.
    fn remedy_for(&self, expr: ExprId, message: &str) -> Option<Remedy> {
        let whole = self.tokens(expr);
        let mut member = None;
        let lacks_lvalue = message.starts_with("lvalue required");
        let edits: Vec<Edit> = match self.attempt.ast[expr] {
            Expr::Member { base, arrow, .. } => {
                member = Some(whole.end - 1);
                let address = if arrow || !self.is_lvalue(base) { "" } else { "&" };
                let name = self.draft.spelling(whole.end - 1, self.names);
                let open =
                    format!("(*({GUESSED_TYPE} *)(struct {GUESSED_MEMBER}{name} *){address}(");
                vec![(whole.start..whole.start, open), (whole.end - 2..whole.end, "))".into())]
            }
            Expr::Assign { lhs: operand, .. } | Expr::Unary { operand, .. } if lacks_lvalue => {
                wrap(self.tokens(operand), &format!("(*({GUESSED_TYPE} *)("), "))").into()
            }
            Expr::Unary { op: UnaryOp::Deref, operand } => as_pointer(self.tokens(operand)).into(),
            Expr::Unary { op: UnaryOp::Minus | UnaryOp::Plus | UnaryOp::BitNot, operand } => {
                as_word(self.tokens(operand)).into()
            }
            Expr::Index { index, .. } if message.contains("not an integer") => {
                as_word(self.tokens(index)).into()
            }
            Expr::Index { base, .. } => as_pointer(self.tokens(base)).into(),
            // Unknown code makes the call, so it may go to any function that such code has been shown.
            Expr::Call { args, .. }
                if message.contains("called object") || message.contains("too ") =>
            {
                let last = self.attempt.ast.expr_span(expr).hi as usize - 1;
                let Kind::Close(open) = self.attempt.tokens.list[last].kind else { return None };
                let comma = if self.attempt.ast[args].is_empty() { "" } else { "," };
                vec![
                    (whole.start..whole.start, format!("{UNKNOWN_CALL}(")),
                    (self.attempt.origin(open as usize..open as usize + 1), comma.into()),
                ]
            }
            Expr::Assign { op: None, lhs, rhs } if message.starts_with("incompatible types") => {
                self.reinterpret(self.tokens(rhs), record_in(message.split(" from ").next()?))
                    .into_iter()
                    .filter(|_| self.is_lvalue(lhs))
                    .collect()
            }
            Expr::Assign { op: Some(_), rhs, .. } if !self.is_word(rhs) => {
                as_word(self.tokens(rhs)).into()
            }
            Expr::Binary { lhs, rhs, .. } if !self.is_word(lhs) || !self.is_word(rhs) => {
                [as_word(self.tokens(lhs)), as_word(self.tokens(rhs))].concat()
            }
            Expr::Cond { then: Some(then), otherwise, .. } => match record_in(message) {
                Some(record) => {
                    let is_first = message.find(&record) < message.find(GUESSED_TYPE);
                    self.reinterpret(
                        self.tokens(if is_first { otherwise } else { then }),
                        Some(record),
                    )
                }
                None if self.is_word(then) && self.is_word(otherwise) => return None,
                None => [as_word(self.tokens(then)), as_word(self.tokens(otherwise))].concat(),
            },
            Expr::Cast { operand, .. } if message.starts_with("aggregate value") => {
                self.reinterpret(self.tokens(operand), None)
            }
            _ => return None,
        };
        (!edits.is_empty()).then(|| Remedy { edits, member, ..Remedy::default() })
    }

    /// Lets a word pass for a `record`, which it then points to. Without one, lets a record pass for a word.
    fn reinterpret(&self, value: Range<usize>, record: Option<String>) -> Vec<Edit> {
        let text = self.draft.text(value.clone(), self.names);
        let has_no_address = text.ends_with(')') || text.contains(" ? ");
        match record {
            Some(record) => wrap(value, &format!("(*({record} *)("), "))").into(),
            None if has_no_address => wrap(value, &format!("{UNKNOWN_CALL}("), ")").into(),
            None => wrap(value, &format!("(*({GUESSED_TYPE} *)&("), "))").into(),
        }
    }

    fn is_lvalue(&self, expr: ExprId) -> bool {
        matches!(
            self.attempt.ast[expr],
            Expr::Name(_)
                | Expr::Member { .. }
                | Expr::Index { .. }
                | Expr::CompoundLiteral { .. }
                | Expr::Unary { op: UnaryOp::Deref, .. }
        )
    }

    /// Whether an earlier round has cast `expr` to a word, so that doing it again would not help.
    fn is_word(&self, expr: ExprId) -> bool {
        let tokens = self.tokens(expr);
        matches!(self.attempt.ast[expr], Expr::Cast { .. })
            && self
                .draft
                .text(tokens.start..tokens.end.min(tokens.start + 6), self.names)
                .contains(&format!("( {GUESSED_TYPE} )"))
    }

    /// The lengths in the `[…]`s that start at the parser's token `next`.
    fn lengths_after(&self, mut next: usize) -> Vec<Edit> {
        let mut edits = Vec::new();
        while let Some(Kind::Open('[', close)) =
            self.attempt.tokens.list.get(next).map(|token| token.kind)
        {
            let brackets = self.attempt.origin(next..close as usize + 1);
            edits.push((brackets, format!("[{UNKNOWN_LENGTH}]")));
            next = close as usize + 1;
        }
        edits
    }

    fn initializer_after(&self, equals: usize) -> Option<Range<usize>> {
        use Kind::{Comma, Equals, Semicolon};
        let tokens = &self.attempt.tokens;
        let mut rest = tokens.outermost(equals..tokens.list.len());
        let end = rest.find(|&index| matches!(tokens.list[index].kind, Comma | Semicolon))?;
        (tokens.list[equals].kind == Equals && end > equals + 1)
            .then(|| self.attempt.origin(equals + 1..end))
    }

    /// The draft's tokens for `expr`, with the brackets round it.
    fn tokens(&self, expr: ExprId) -> Range<usize> {
        self.tokens_at(self.attempt.ast.expr_span(expr))
    }

    fn tokens_at(&self, span: rucc_diag::Span) -> Range<usize> {
        let tokens = &self.attempt.tokens;
        self.attempt.origin(tokens.balanced(tokens.stretch(span)))
    }
}

/// The first structure or union that a message names.
fn record_in(message: &str) -> Option<String> {
    let mut quoted = message.split('\'').skip(1).step_by(2);
    let is_record = |ty: &&str| {
        let ty = ty.trim_start_matches("const ");
        (ty.starts_with("struct ") || ty.starts_with("union ")) && !ty.contains(['*', '<'])
    };
    quoted.find(is_record).map(String::from)
}

fn wrap(tokens: Range<usize>, before: &str, after: &str) -> [Edit; 2] {
    [(tokens.start..tokens.start, before.into()), (tokens.end..tokens.end, after.into())]
}

fn as_word(tokens: Range<usize>) -> [Edit; 2] {
    wrap(tokens, &format!("(({GUESSED_TYPE})("), "))")
}

fn as_pointer(tokens: Range<usize>) -> [Edit; 2] {
    wrap(tokens, &format!("(({GUESSED_TYPE} *)("), "))")
}
