//! Written labels: `^1`, `^{1}`, `1`, `[1]` and `¹`, and for a call also `^4_5` and `⁴₅`.

use interflow_ir::{Diagnostic, Label, NodeId, Span, Stmt};

use super::{Parsed, Parser, Reported};
use crate::lexer::{LOOP_WORDS, is_among};
use crate::token::{Kind, Token};

impl Parser<'_> {
    /// The label, if any, after the `]` of `node`.
    pub(super) fn written_label(&mut self, node: NodeId) -> Parsed<()> {
        self.labels(node, true)
    }

    /// The label, if any, after a word such as `is`. It has no brackets: a `[` starts a statement.
    pub(super) fn raised_label(&mut self, node: NodeId) -> Parsed<()> {
        self.labels(node, false)
    }

    fn labels(&mut self, node: NodeId, after_bracket: bool) -> Parsed<()> {
        let start = self.previous.end;
        let is_call = matches!(self.unit.body.stmts[node], Stmt::Call(_));
        // TeX takes the two scripts in either order.
        let mut lower = if is_call { self.lower_label()? } else { None };
        let upper = self.upper_label(after_bracket)?;
        if is_call && lower.is_none() {
            lower = self.lower_label()?;
        }
        if is_call
            && lower.is_none()
            && upper.is_some()
            && (!self.token.starts_line || self.at(Kind::Int))
        {
            lower = self.upper_label(after_bracket)?;
        }
        let span = Span::new(self.file, start..self.previous.end);
        for (node, label) in
            [(node, upper), (node + 1, lower)].into_iter().take(1 + is_call as usize)
        {
            let block = &mut self.unit.layout.blocks[node];
            (block.label, block.label_span) = (label.or(block.label), span);
        }
        Ok(())
    }

    fn upper_label(&mut self, after_bracket: bool) -> Parsed<Option<Label>> {
        let bare = after_bracket && !self.token.starts_line;
        match self.token.kind {
            Kind::Superscript => self.label_number().map(Some),
            // No statement starts with a number. Text from slides has it on the next line, or after `is`.
            Kind::Int => self.label_number().map(Some),
            Kind::Name if bare && self.at_letter_label() => Err(self.letter_label(self.token)),
            Kind::Caret => {
                self.bump();
                self.script().map(Some)
            }
            Kind::OpenBracket if after_bracket && self.peek().kind == Kind::Int => {
                self.bump();
                let label = self.label_number()?;
                self.expect(Kind::CloseBracket, "`]`")?;
                Ok(Some(label))
            }
            _ => Ok(None),
        }
    }

    /// `_5` is a name to the lexer, so it is told from a statement by touching what precedes it.
    fn lower_label(&mut self) -> Parsed<Option<Label>> {
        let touches = self.token.start == self.previous.end;
        let digits = self.text(self.token).strip_prefix('_').filter(|_| touches);
        match digits {
            _ if self.at(Kind::Subscript) => self.label_number().map(Some),
            Some("") => {
                self.bump();
                self.script().map(Some)
            }
            Some(digits) if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                self.label_number().map(Some)
            }
            _ => Ok(None),
        }
    }

    /// `1` or `{1}`.
    fn script(&mut self) -> Parsed<Label> {
        let braced = self.eat(Kind::OpenBrace).is_some();
        if self.token.kind.is_name() {
            let reported = self.letter_label(self.token);
            if braced && self.peek().kind == Kind::CloseBrace {
                // Left alone, the brace would be a second error.
                self.bump();
                self.bump();
            }
            return Err(reported);
        }
        if !self.at(Kind::Int) {
            return Err(self.unexpected("a label's number"));
        }
        let label = self.label_number()?;
        if braced {
            self.expect(Kind::CloseBrace, "`}`")?;
        }
        Ok(label)
    }

    /// Whether the name after a `]` is meant as a label, since it can start no statement.
    fn at_letter_label(&self) -> bool {
        let next = self.peek();
        let stands_alone = next.starts_line
            || next.kind.ends_sequence()
            || matches!(next.kind, Kind::Semicolon | Kind::Then | Kind::Do | Kind::OpenBracket);
        let word = self.text(self.token);
        stands_alone
            && !self.at_assignment()
            && !is_among(word, &LOOP_WORDS)
            && !is_among(word, &["repeat", "for"])
    }

    pub(super) fn letter_label(&mut self, name: Token) -> Reported {
        let text = self.text(name);
        let error = Diagnostic::error()
            .with_message(format!(
                "labels are numbers, and `{}` is none",
                &text[..text.floor_char_boundary(40)]
            ))
            .with_label(self.span(name).primary("a letter label"))
            .with_note(
                "write `[x := 1]^3`, or leave the label out and the statement gets a number",
            );
        self.error(error)
    }

    fn label_number(&mut self) -> Parsed<Label> {
        let digit = |character: char| {
            let mut scripts = ["0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉"].into_iter();
            scripts.find_map(|digits| digits.chars().position(|c| c == character))
        };
        let number = (self.text(self.token).chars().filter_map(digit))
            .try_fold(0, |number: Label, digit| {
                number.checked_mul(10)?.checked_add(digit as Label)
            });
        let Some(label) = number else {
            let label = self.span(self.token).primary(format!("the largest is {}", Label::MAX));
            let diagnostic = Diagnostic::error().with_message("this label is too large");
            return Err(self.error(diagnostic.with_label(label)));
        };
        self.bump();
        Ok(label)
    }
}
