//! Variables and their declarations: `var t, u`, `int k := 2`, `var a: array[1..9] of integer`.
//!
//! Types and array bounds are read, and then ignored.

use interflow_ir::{Diagnostic, IntType, Scope, Target, TypeLayout, VarId, Variable};

use super::simple::store;
use super::{Parsed, Parser};
use crate::lexer::{OPERAND_WORDS, is_among};
use crate::syntax::{Tree, TreeId};
use crate::token::{Kind, Token};

const TYPES: [&str; 9] =
    ["int", "integer", "nat", "long", "bool", "boolean", "char", "real", "array"];

impl Parser<'_> {
    pub(super) fn at_declaration(&self) -> bool {
        match self.token.kind {
            Kind::Var => self.peek().kind.is_name(),
            Kind::Name | Kind::Bool => {
                self.at_declare() || self.at_leading_type() || self.at_typed_names()
            }
            _ => false,
        }
    }

    /// `declare x`, as Reps, Horwitz and Sagiv write it.
    fn at_declare(&self) -> bool {
        self.at_keyword("declare") && self.peek().kind.is_name()
    }

    /// `int x` or `int[3] x`.
    fn at_leading_type(&self) -> bool {
        is_among(self.text(self.token), &TYPES) && !self.at_assignment() && {
            let next = self.peek();
            !next.starts_line && (next.kind.is_name() || next.kind == Kind::OpenBracket)
        }
    }

    /// `x, y: integer`, as Pascal has it after its first `var`.
    fn at_typed_names(&self) -> bool {
        let rest = self.lexer.text[self.token.end..].trim_start();
        (rest.starts_with(',') || rest.starts_with(':') && !rest.starts_with(":=")) && {
            let next = self.after_names(self.token);
            self.text(next) == ":" && is_among(self.text(self.after(next)), &TYPES)
        }
    }

    /// The token after the list `a, b, c` that starts at `name`.
    fn after_names(&self, name: Token) -> Token {
        let mut next = self.after(name);
        while next.kind == Kind::Comma && self.after(next).kind.is_name() {
            next = self.after(self.after(next));
        }
        next
    }

    /// A declaration with its `;`.
    pub(super) fn declaration(&mut self) -> TreeId {
        let first = self.token;
        let mut initialisers = Vec::new();
        let result = self.declared_names(&mut initialisers);
        // The initialisers before an error have their blocks already, and so need their tree.
        let tree = self.add_tree(Tree::Declaration(initialisers), first);
        if result.is_err() {
            self.skip_statement(first);
        }
        self.eat(Kind::Semicolon);
        tree
    }

    fn declared_names(&mut self, initialisers: &mut Vec<TreeId>) -> Parsed<()> {
        let scope = self.scope_of_declaration();
        if self.at(Kind::Var) || self.at_declare() {
            self.bump();
        }
        self.eat_leading_type()?;
        loop {
            let name = self.name("a variable's name")?;
            self.eat_trailing_type()?;
            let before = self.previous;
            let has_value = self.eat(Kind::Assign).or_else(|| self.eat(Kind::Eq)).is_some();
            let var = self.declare(name, "variable", scope);
            if has_value {
                let node = self.labelled_expression(|value| store(Target::Var(var), value))?;
                let value = &self.lexer.text[self.unit.layout.blocks[node].span.range()];
                self.paraphrase(node, format!("{} := {value}", self.text(name)));
                let after_name = Token { start: before.end, ..before };
                initialisers.push(self.add_tree(Tree::Simple(node), after_name));
            }
            if self.eat(Kind::Comma).is_none() {
                return Ok(());
            }
        }
    }

    /// In a procedure a declaration makes locals, and outside one it names globals. The exception is
    /// the textbook's plain `var t, u` among the main statements, after all procedures.
    fn scope_of_declaration(&self) -> Scope {
        if !self.unit.is_main {
            return Scope::Local;
        }
        let (name, next) = (self.peek(), self.after_names(self.peek()));
        let is_subscripted = next.kind == Kind::OpenBracket
            && !self.lexer.text[..next.start].ends_with(char::is_whitespace);
        let is_plain = self.at(Kind::Var)
            && !matches!(next.kind, Kind::Assign | Kind::Eq)
            && self.text(next) != ":"
            && !is_subscripted;
        // `optimize` declares its temporaries so, wherever the procedures stand.
        let is_temporary = self.text(name).starts_with('_');
        if is_plain && (is_temporary || !self.procedure_follows()) {
            Scope::Local
        } else {
            Scope::Global
        }
    }

    /// The `int` or `int[3]` before a name, if there is one.
    pub(super) fn eat_leading_type(&mut self) -> Parsed<()> {
        let next = self.peek();
        let is_array = next.kind == Kind::OpenBracket && next.start == self.token.end;
        if self.at_leading_type() && (next.kind.is_name() || is_array) {
            self.bump();
            self.skip_bounds()?;
        }
        Ok(())
    }

    /// The `[3]`, `: integer` or `: array [1..3] of integer` after a name, if there is one.
    pub(super) fn eat_trailing_type(&mut self) -> Parsed<()> {
        if self.token.start == self.previous.end {
            self.skip_bounds()?;
        }
        if self.text(self.token) != ":" {
            return Ok(());
        }
        loop {
            self.bump();
            let name = self.name("a type")?;
            if self.is_word(name, "array") || self.token.start == name.end {
                self.skip_bounds()?;
            }
            if !self.is_word(self.token, "of") || self.token.starts_line {
                return Ok(());
            }
        }
    }

    fn skip_bounds(&mut self) -> Parsed<()> {
        while self.at(Kind::OpenBracket) && !self.token.starts_line {
            self.bump();
            while self.eat(Kind::CloseBracket).is_none() {
                if self.token.starts_line
                    || matches!(self.token.kind, Kind::Assign | Kind::EndOfFile)
                {
                    return Err(self.unexpected("`]`"));
                }
                self.bump();
            }
        }
        Ok(())
    }

    /// A procedure has one variable of each name, so a block cannot hide that of another.
    pub(super) fn declare(&mut self, name: Token, what: &str, scope: Scope) -> VarId {
        let text = self.text(name);
        self.unit.declared.push(text);
        let Some(&(var, first)) = self.unit.vars.get(text) else {
            let var = self.add_variable(name, scope);
            if scope == Scope::Global {
                self.unit.body.declared_globals.push(var);
            }
            return var;
        };
        if self.unit.out_of_scope.remove(text) && self.unit.body.vars[var].scope == scope {
            return var;
        }
        let is_declared = self.unit.body.vars[var].scope == Scope::Local
            || self.unit.body.declared_globals.contains(&var);
        let diagnostic = if is_declared {
            Diagnostic::error()
                .with_message(format!("duplicate {what} `{text}`"))
                .with_label(self.span(name).primary("declared again here"))
                .with_label(first.secondary("first declared here"))
        } else {
            Diagnostic::error()
                .with_message(format!("`{text}` is declared after it is used"))
                .with_label(self.span(name).primary("declared here"))
                .with_label(first.secondary("used here"))
        };
        self.report(diagnostic);
        var
    }

    /// Ends the scope of all that has been declared since there were `count` declarations.
    pub(super) fn end_scope(&mut self, count: usize) {
        let ended = self.unit.declared.split_off(count);
        self.unit.out_of_scope.extend(ended);
    }

    /// The variable that `name` means here: a declared one, or else a global.
    pub(super) fn variable(&mut self, name: Token) -> VarId {
        let Some(&(var, declaration)) = self.unit.vars.get(self.text(name)) else {
            return self.add_variable(name, Scope::Global);
        };
        if self.unit.out_of_scope.remove(self.text(name)) {
            let error = Diagnostic::error()
                .with_message(format!(
                    "`{}` is used outside the block that declares it",
                    self.text(name)
                ))
                .with_label(self.span(name).primary("used here"))
                .with_label(declaration.secondary("declared here"));
            self.report(error);
        }
        var
    }

    fn add_variable(&mut self, name: Token, scope: Scope) -> VarId {
        let variable = Variable::new(self.text(name).into(), scope, TypeLayout::Int(IntType::I64));
        let var = self.unit.body.vars.push(variable);
        self.unit.vars.insert(self.text(name), (var, self.span(name)));
        self.unit.body.needs_whole_file |=
            OPERAND_WORDS.iter().any(|(word, _)| self.is_word(name, word));
        var
    }
}
