//! Procedure declarations: their headers, their parameters and their ends.

use std::sync::Arc;

use interflow_ir::{Cfg, Diagnostic, Scope, Stmt};

use super::closer::Closer;
use super::{Parsed, Parser, Unit};
use crate::lexer::is_among;
use crate::style::Bodies;
use crate::syntax::{Jump, Mode, Tree, TreeId};
use crate::token::{Kind, Token};

impl Parser<'_> {
    pub(super) fn at_procedure(&self) -> bool {
        self.at(Kind::Proc) && !matches!(self.peek().kind, Kind::OpenParen)
    }

    /// Parses a procedure that stands among statements, so that calls to it are still checked.
    pub(super) fn misplaced_procedure(&mut self) {
        self.error(self.misplaced(self.token));
        crate::with_stack(|| self.procedure());
    }

    pub(super) fn misplaced(&self, keyword: Token) -> Diagnostic {
        let hint = "procedures come before or after the main statements, and do not nest";
        Diagnostic::error()
            .with_message("a procedure is declared among statements")
            .with_label(self.span(keyword).primary(hint))
    }

    /// Whatever was being parsed goes on afterwards.
    pub(super) fn procedure(&mut self) {
        let line_first = self.line_first;
        let keyword = self.bump();
        let unit = Unit::new(self.span(keyword));
        let outer = (std::mem::replace(&mut self.unit, unit), std::mem::take(&mut self.loops));
        self.add_block(Stmt::Entry, self.span(keyword));
        if self.header(keyword).is_err() {
            self.unit.layout.header_is_whole = false;
            while !matches!(self.token.kind, Kind::Is | Kind::OpenBrace | Kind::EndOfFile)
                && !self.token.starts_line
            {
                self.bump();
            }
            self.eat(Kind::Is);
        }
        self.procedure_body(keyword, line_first);
        self.eat(Kind::Semicolon);
        self.unit.layout.span = self.span_from(keyword);
        let unit = self.finish_unit();
        self.syntax.bodies.push(Arc::new(unit.body));
        self.syntax.layouts.push(Arc::new(unit.layout));
        (self.unit, self.loops) = outer;
    }

    fn procedure_body(&mut self, keyword: Token, line_first: Token) {
        let body_first = self.token;
        let mut children = Vec::new();
        // As in Pascal, a header without `is` may have declarations before its `begin`.
        while self.unit.ends_at_return && self.at_declaration() {
            children.push(self.declaration());
        }
        let (closer, opener) = match self.token.kind {
            Kind::OpenBrace if self.style.bracketed_procs => (Closer::Brace, self.bump()),
            Kind::Begin if self.style.bracketed_procs => (Closer::End, self.bump()),
            _ => (Closer::ProcEnd, keyword),
        };
        self.unit.layout.is_like_pascal = self.unit.ends_at_return && closer == Closer::End;
        while self.at_declaration() {
            children.push(self.declaration());
        }
        let is_indented = closer == Closer::ProcEnd
            && self.style.bodies == Bodies::Indented
            && body_first.starts_line
            && self.column(body_first) > self.column(line_first);
        let first = self.token;
        if is_indented {
            self.awaited.push(closer);
            children.extend(self.statements(self.dedent(line_first, false)));
            self.awaited.pop();
        } else {
            children.extend(self.statements(closer));
        }
        self.add_tree(Tree::Sequence(children), first);
        let has_own_end =
            (self.at_closing_return() || self.at(Kind::End) || self.at_bracketed_end())
                && (!self.token.starts_line || self.column(self.token) >= self.column(line_first));
        if (is_indented && !has_own_end) || self.unit.layout.closing_return.is_some() {
            self.add_block(Stmt::Exit, self.here());
        } else {
            self.procedure_end(closer, opener);
        }
    }

    /// `p(val a, res b) is` with a label after either part, or as in the papers just `P(a, b)`.
    fn header(&mut self, keyword: Token) -> Parsed<()> {
        let bracketed = self.eat(Kind::OpenBracket).is_some();
        let name = self.name("the procedure's name")?;
        self.unit.body.name = self.text(name).into();
        self.unit.layout.name = self.span(name);
        if self.eat(Kind::OpenParen).is_some() {
            // A function is called for its result, and Pascal passes its plain parameters by value.
            self.parameters(self.is_word(keyword, "function").then_some(Mode::Val))?;
        }
        if self.text(self.token) == ":" {
            self.eat_trailing_type()?;
        }
        self.unit.layout.blocks[Cfg::ENTRY].span =
            self.span_from(if bracketed { name } else { keyword });
        if bracketed {
            self.expect(Kind::CloseBracket, "`]`")?;
            self.written_label(Cfg::ENTRY)?;
        }
        self.unit.ends_at_return = self.eat(Kind::Is).is_none() && !self.at(Kind::OpenBrace);
        if !bracketed {
            self.raised_label(Cfg::ENTRY)?;
        }
        if self.unit.ends_at_return {
            self.eat(Kind::Semicolon);
        }
        Ok(())
    }

    /// A mode holds for the names after it, up to the next mode. Commas before a mode are optional.
    fn parameters(&mut self, mut written_mode: Option<Mode>) -> Parsed<()> {
        while self.eat(Kind::CloseParen).is_none() {
            if let Some(mode) = self.mode_ahead() {
                self.bump();
                written_mode = Some(mode);
                if mode == Mode::Val
                    && self.mode_ahead() == Some(Mode::Res)
                    && self.peek_is_parameter()
                {
                    self.bump();
                    written_mode = Some(Mode::ValueResult);
                }
            } else if is_among(self.text(self.token), &["var", "ref"]) && self.peek().kind.is_name()
            {
                let error = Diagnostic::error()
                    .with_message("WHILE has no parameters that are passed by reference")
                    .with_label(self.span(self.token).primary("leave this word out"))
                    .with_note("a parameter with no `val` or `res` is passed by value-result");
                return Err(self.error(error));
            }
            self.eat_leading_type()?;
            let name = self.name("a parameter's name")?;
            self.eat_trailing_type()?;
            let var = self.declare(name, "parameter", Scope::Local);
            let mode = written_mode.unwrap_or(Mode::ValueResult);
            if written_mode.is_none() {
                self.unit.layout.plain_parameters.push((var, self.span(name)));
            }
            self.unit.body.signature.push((mode, var));
            self.unit.body.needs_whole_file |= mode == Mode::ValueResult;
            let separated = self.eat(Kind::Comma).or_else(|| self.eat(Kind::Semicolon)).is_some();
            if !separated && !self.at(Kind::CloseParen) && self.mode_ahead().is_none() {
                return Err(self.unexpected("`,` or `)`"));
            }
        }
        Ok(())
    }

    /// `val` or `value`, and `res` or `result`, before a name.
    fn mode_ahead(&self) -> Option<Mode> {
        let mode = match self.token.kind {
            Kind::Val => Mode::Val,
            Kind::Res => Mode::Res,
            _ if self.is_word(self.token, "value") && self.peek_is_parameter() => Mode::Val,
            _ if self.is_word(self.token, "result") && self.peek_is_parameter() => Mode::Res,
            _ => return None,
        };
        self.peek().kind.is_name().then_some(mode)
    }

    /// Whether the next token is no `val` or `res` that starts another group, as in `(val value res r)`.
    fn peek_is_parameter(&self) -> bool {
        let next = self.peek();
        !matches!(next.kind, Kind::Val | Kind::Res) || !self.after(next).kind.is_name()
    }

    /// Whether `statement`, which no other holds, is a `return e` that takes the place of the procedure's `end`.
    pub(super) fn ends_procedure(&self, statement: TreeId) -> bool {
        let is_return = matches!(self.unit.body.trees[statement], Tree::Jump(_, Jump::Return));
        let has_other_end =
            self.at(Kind::End) || self.at_bracketed_end() || self.at_closing_return();
        self.unit.ends_at_return && is_return && !has_other_end
    }

    /// `end`, `end^8`, `[end]^8`, the same with `return`, or the bracket that closes the body.
    fn procedure_end(&mut self, closer: Closer, opener: Token) {
        let returns = closer == Closer::ProcEnd && self.at_closing_return();
        let bracketed =
            (returns || self.at_bracketed_end()) && self.eat(Kind::OpenBracket).is_some();
        let closed =
            if returns { self.eat(Kind::Return).is_some() } else { self.close(closer, opener) };
        let span = if closed { self.span(self.previous) } else { self.here() };
        if self.previous.kind == Kind::End {
            self.eat_name_after_end(&self.unit.body.name.clone());
        }
        let exit = self.add_block(Stmt::Exit, span);
        // An error here is reported, and the declaration is over in any case.
        let _: Parsed<()> = if bracketed {
            self.expect(Kind::CloseBracket, "`]`").and_then(|_| self.written_label(exit))
        } else {
            self.raised_label(exit)
        };
    }

    /// The `P` of `end P`, where that cannot start a statement.
    pub(super) fn eat_name_after_end(&mut self, name: &str) {
        let next = self.peek();
        let is_last = next.starts_line
            || matches!(
                next.kind,
                Kind::Semicolon | Kind::Caret | Kind::Superscript | Kind::EndOfFile
            );
        if self.at(Kind::Name)
            && self.text(self.token) == name
            && !self.token.starts_line
            && is_last
            && !self.at_assignment()
        {
            self.bump();
        }
    }

    pub(super) fn at_bracketed_end(&self) -> bool {
        self.at(Kind::OpenBracket) && self.peek().kind == Kind::End
    }

    /// Whether a `return` is ahead that would end the procedure, if it stands in no other statement.
    /// One that the procedure's `end` follows is an ordinary statement.
    pub(super) fn at_closing_return(&self) -> bool {
        if !self.unit.ends_at_return {
            return false;
        }
        let word = if self.at(Kind::OpenBracket) { self.peek() } else { self.token };
        let mut next = self.after(word);
        if next.kind == Kind::Semicolon {
            next = self.after(next);
        }
        word.kind == Kind::Return
            && !self.has_value(word)
            && (next.kind != Kind::End || self.awaited.contains(&Closer::End))
    }
}
