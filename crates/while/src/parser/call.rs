//! Calls and results: `call p(a, z)`, `x := p(7)`, `return e`, and calls inside expressions.
//!
//! A result is one more `res` parameter, named `return`. So `return e` is an assignment that jumps, and
//! `x := p(7)` is a call like any other, with two labels.
//!
//! A call inside an expression becomes such a call too, just before its statement. Its result goes to a
//! temporary: `return n * fact(n - 1)` is read as `fact() := fact(n - 1); return n * fact()`.

use interflow_ir::{
    Call, Callee, Diagnostic, Expr, IntType, NodeId, Op, Scope, Span, Stmt, TypeLayout, VarId,
    Variable,
};

use super::{Parsed, Parser};
use crate::lexer::{Expect, starts_with_assign};
use crate::syntax::{CallLayout, Jump, Tree};
use crate::token::{Kind, Token};

impl Parser<'_> {
    /// A procedure's name and its arguments. The call's text starts at `first`.
    pub(super) fn call(&mut self, first: Token) -> Parsed<NodeId> {
        let name = self.name("the name of a procedure")?;
        let args = if self.at(Kind::OpenParen) { self.arguments()? } else { Vec::new() };
        let (args, spans) = args.into_iter().unzip();
        // Which arguments are results is settled once every header is known.
        let call = Call::new(Callee::Named(self.text(name).into()), args, Vec::new());
        let span = self.span_from(first);
        let node = self.add_block(Stmt::Call(Box::new(call)), span);
        self.add_block(Stmt::Return, span);
        let callee = self.span(name);
        let layout = CallLayout { node, callee, args: spans, outs: Vec::new(), target: None };
        self.unit.layout.calls.push(layout);
        Ok(node)
    }

    fn arguments(&mut self) -> Parsed<Vec<(Expr, Span)>> {
        self.bump();
        let mut list = Vec::new();
        let mut has_more = !self.at(Kind::CloseParen);
        while has_more {
            let first = self.token;
            list.push((self.expr()?, self.span_from(first)));
            has_more = self.eat(Kind::Comma).is_some();
        }
        self.expect(Kind::CloseParen, "`,` or `)`")?;
        Ok(list)
    }

    /// Whether the operand ahead is `f(…)` or `[f(…)]`.
    pub(super) fn at_inner_call(&self) -> bool {
        let name = if self.at(Kind::OpenBracket) { self.peek() } else { self.token };
        let rest = self.lexer.text[name.end..].trim_start_matches([' ', '\t']);
        name.kind.is_name() && rest.starts_with('(')
    }

    /// Whether the `[` ahead belongs to a call with its two labels, as in `[f(x)]^4_5`.
    pub(super) fn at_labelled_call(&self) -> bool {
        if !self.at(Kind::OpenBracket) || !self.at_inner_call() {
            return false;
        }
        let (text, mut depth) = (&self.lexer.text[self.token.start..], 0);
        let closes = |character: char| {
            depth += i32::from(character == '[') - i32::from(character == ']');
            depth == 0
        };
        let Some(close) = text.find(closes) else { return false };
        let mut label =
            text[close + 1..].chars().take_while(|c| c.is_numeric() || "^_{}".contains(*c));
        label.any(|character| character == '_' || ('₀'..='₉').contains(&character))
    }

    /// A call as an operand. The result is the temporary that holds its value.
    pub(super) fn inner_call(&mut self) -> Parsed<VarId> {
        let is_bracketed = self.eat(Kind::OpenBracket).is_some();
        let name = self.token;
        let node = self.nested(true, |parser| crate::with_stack(|| parser.call(name)))??;
        if is_bracketed {
            self.close_block(node)?;
        }
        // An operand has just ended, so a `%` after it may be arithmetic.
        if !self.at(Kind::EndOfFile) {
            self.token = self.previous;
            self.advance(Expect::Operator);
        }
        let callee = self.text(name);
        let number = self.unit.temporaries.entry(callee).or_default();
        *number += 1;
        let suffix = if *number > 1 { format!("#{number}") } else { String::new() };
        let temporary = self.add_local(&format!("{callee}(){suffix}"));
        self.unit.body.inner_calls.push(node);
        self.unit.layout.calls.last_mut().expect("the call was just added").target =
            Some(temporary);
        Ok(temporary)
    }

    /// If `stmt` is `x := p(…)`, lets that call assign `x` itself, in place of its temporary.
    pub(super) fn assigned_call(&mut self, stmt: &Stmt, first: Token) -> Option<NodeId> {
        let Stmt::Assign(var, value) = stmt else { return None };
        let (span, text) = (self.span_from(first), self.lexer.text);
        let (body, layout) = (&mut self.unit.body, &mut self.unit.layout);
        let call = layout.calls.last_mut()?;
        // In brackets, as in `x := (p(7))`, the call's text could not stand alone.
        let ends_with_call = layout.blocks[call.node].label_span.end == span.end;
        if body.inner_calls.last() != Some(&call.node)
            || value.terms() != [Op::Var(call.target?)]
            || !ends_with_call
        {
            return None;
        }
        body.inner_calls.pop();
        body.vars.pop();
        layout.exprs.pop();
        *self.unit.temporaries.get_mut(&text[call.callee.range()])? -= 1;
        call.target = Some(*var);
        for node in [call.node, call.node + 1] {
            layout.blocks[node].span = span;
        }
        Some(call.node)
    }

    /// Whether an expression follows this `return` on its line.
    pub(super) fn has_value(&self, word: Token) -> bool {
        use Kind::*;
        let next = self.after(word);
        let starts_expression = match next.kind {
            Name | Read | Bool => !starts_with_assign(&self.lexer.text[next.end..]),
            // These are words of the language, unless the procedure has such a variable.
            EndWhile | Res | Val | Var | Is => self.unit.vars.contains_key(self.text(next)),
            Mod => self.after(next).kind == OpenParen,
            OpenBracket => self.after(self.after(next)).kind == OpenParen,
            Int | Real | True | False | Ellipsis => true,
            kind => kind.is_prefix(),
        };
        starts_expression && !next.starts_line
    }

    /// `return e`.
    pub(super) fn valued_return(&mut self) -> Parsed<Tree> {
        let word = self.bump();
        if self.unit.is_main {
            let error = Diagnostic::error()
                .with_message("the main program has no result")
                .with_label(self.span(word).primary("only in a procedure can this take a value"))
                .with_note("`print(e)` shows a value");
            return Err(self.error(error));
        }
        let value = self.expr()?;
        let result = self.unit.body.result.unwrap_or_else(|| self.add_local("return"));
        self.unit.body.result = Some(result);
        let node = self.add_block(Stmt::Assign(result, value), self.span_from(word));
        Ok(Tree::Jump(node, Jump::Return))
    }

    /// A variable that the text does not declare.
    fn add_local(&mut self, name: &str) -> VarId {
        let layout = TypeLayout::Int(IntType::I64);
        self.unit.body.vars.push(Variable::new(name.into(), Scope::Local, layout))
    }
}
