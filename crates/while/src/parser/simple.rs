//! Simple statements: those that are one elementary block.

use hashbrown::HashSet;
use interflow_ir::{Diagnostic, Expr, NodeId, Op, Print, Span, Stmt, Target, Term, Update};

use super::{Parsed, Parser, Reported};
use crate::lexer::Expect;
use crate::syntax::{Brackets, Jump, Tree};
use crate::token::{Kind, Token};

impl Parser<'_> {
    /// A simple statement, bare or as `[…]` with or without a label.
    pub(super) fn simple_statement(&mut self) -> Parsed<Tree> {
        let bracketed = self.eat(Kind::OpenBracket).is_some();
        let tree = self.bare_statement()?;
        if let (true, Tree::Simple(node) | Tree::Jump(node, _)) = (bracketed, &tree) {
            self.eat(Kind::Semicolon);
            self.close_block(*node)?;
        }
        Ok(tree)
    }

    /// An expression that is a block by itself, such as the condition of an `if`. It is bare or as `[…]` with or without a label.
    pub(super) fn labelled_expression(
        &mut self,
        stmt: impl FnOnce(Expr) -> Stmt,
    ) -> Parsed<NodeId> {
        let bracketed = !self.at_labelled_call() && self.eat(Kind::OpenBracket).is_some();
        let first = self.token;
        let condition = self.expr()?;
        let node = self.add_block(stmt(condition), self.span_from(first));
        if bracketed {
            self.close_block(node)?;
        }
        Ok(node)
    }

    pub(super) fn close_block(&mut self, node: NodeId) -> Parsed<()> {
        self.expect(Kind::CloseBracket, "`]`")?;
        self.unit.layout.blocks[node].brackets = Brackets::NotNeeded;
        self.written_label(node)
    }

    fn bare_statement(&mut self) -> Parsed<Tree> {
        let first = self.token;
        let stmt = match first.kind {
            Kind::Break => return self.jump(Jump::Break),
            Kind::Continue => return self.jump(Jump::Continue),
            Kind::Return if self.has_value(first) => return self.valued_return(),
            Kind::Return => return self.jump(Jump::Return),
            Kind::Assert => return self.assert(),
            Kind::Call => {
                self.bump();
                return self.call(first).map(Tree::Simple);
            }
            Kind::Skip | Kind::Ellipsis => {
                self.bump();
                Stmt::Skip
            }
            Kind::Read => self.read_or_havoc(Op::Input)?,
            Kind::Name if self.at_any_keyword(&["input", "readln"]) => {
                self.read_or_havoc(Op::Input)?
            }
            Kind::Name if self.at_keyword("havoc") => self.read_or_havoc(Op::Unknown)?,
            Kind::Name if self.at_any_keyword(&["output", "writeln", "println"]) => self.print()?,
            Kind::Print => self.print()?,
            Kind::Name if self.at_malloc() => self.malloc()?,
            kind if kind.is_name() && self.at_call() => return self.call(first).map(Tree::Simple),
            kind if kind.is_name() => self.assignment()?,
            _ => return Err(self.no_statement()),
        };
        if let Some(call) = self.assigned_call(&stmt, first) {
            return Ok(Tree::Simple(call));
        }
        Ok(Tree::Simple(self.add_block(stmt, self.span_from(first))))
    }

    fn at_call(&self) -> bool {
        let after_name = self.lexer.text[self.token.end..].trim_start();
        !after_name.starts_with(":=") && self.peek().kind == Kind::OpenParen
    }

    fn assignment(&mut self) -> Parsed<Stmt> {
        let (name, target) = (self.token, self.target()?);
        let target_span = self.span_from(name);
        // One course writes `y b= e` to assign a truth value.
        if self.text(self.token) == "b" && self.lexer.text[self.token.end..].starts_with('=') {
            self.bump();
        } else if !self.at(Kind::Assign) {
            return Err(self.no_assignment(name));
        }
        self.bump();
        // A field's address, or an element's index, is the statement's first expression.
        let node = self.unit.layout.blocks.next_idx();
        match target {
            Target::Var(_) => {}
            Target::Memory(..) => self.unit.layout.exprs.push((node, target_span)),
            Target::Element(..) => {
                let text = &self.lexer.text[target_span.range()];
                let open = target_span.range().start + text.find('[').unwrap_or_default();
                let index = Span::new(self.file, open + 1..target_span.range().end - 1);
                self.unit.layout.exprs.push((node, index));
            }
        }
        Ok(store(target, self.expr()?))
    }

    /// What can be assigned: `x`, `x.next` or `a[i]`.
    pub(super) fn target(&mut self) -> Parsed<Target> {
        if self.token.kind.is_name() && self.lexer.text[self.token.end..].starts_with('[') {
            return self.element();
        }
        let name = self.name("a variable")?;
        let mut terms = Vec::new();
        self.path(name, &mut terms)?;
        match terms.pop() {
            Some(Op::Load(access, ())) => Ok(Target::Memory(access, Expr::new(terms))),
            // `nil` is the constant only where no statement assigns it, but one with an error may.
            _ => Ok(Target::Var(self.variable(name))),
        }
    }

    fn jump(&mut self, jump: Jump) -> Parsed<Tree> {
        let word = self.bump();
        let span = self.span(word);
        let node = self.add_block(Stmt::Jump, span);
        if jump != Jump::Return && self.loops == 0 {
            let diagnostic = Diagnostic::error()
                .with_message(format!("`{}` outside a loop", self.text(word)))
                .with_label(span.primary("no loop of this procedure encloses it"));
            self.report(diagnostic);
            return Ok(Tree::Simple(node));
        }
        Ok(Tree::Jump(node, jump))
    }

    fn assert(&mut self) -> Parsed<Tree> {
        let word = self.bump();
        let node = self.labelled_expression(Stmt::Assert)?;
        let whole = self.span_from(word);
        let block = &mut self.unit.layout.blocks[node];
        if block.brackets == Brackets::Missing {
            block.span = whole;
        }
        Ok(Tree::Simple(node))
    }

    /// `read(a, b)` or `havoc a, b`, which store `value` in each of their targets.
    fn read_or_havoc(&mut self, value: Term) -> Parsed<Stmt> {
        self.bump();
        let bracketed = self.eat(Kind::OpenParen).is_some();
        let mut stores = Vec::new();
        let mut assigned = HashSet::new();
        loop {
            let (first, target) = (self.token, self.target()?);
            // All the places are found before the first store.
            let has_heap_store =
                stores.iter().any(|(other, _)| matches!(other, Target::Memory(..)));
            if target.expr().is_some_and(|place| {
                place.vars().any(|var| assigned.contains(&var))
                    || has_heap_store && place.loads().next().is_some()
            }) {
                let error = Diagnostic::error()
                    .with_message("this place depends on what the same statement assigns")
                    .with_label(self.span_from(first).primary("give it a statement of its own"));
                self.report(error);
            }
            if let Target::Var(var) | Target::Element(var, _) = target {
                assigned.insert(var);
            }
            stores.push((target, Expr::new([value])));
            if self.eat(Kind::Comma).is_none() {
                break;
            }
        }
        if bracketed {
            self.expect(Kind::CloseParen, "`,` or `)`")?;
        }
        if stores.len() == 1 {
            let (target, value) = stores.remove(0);
            return Ok(store(target, value));
        }
        Ok(Stmt::Update(Box::new(Update { stores, ..Update::default() })))
    }

    fn print(&mut self) -> Parsed<Stmt> {
        self.bump();
        let bracketed = self.at(Kind::OpenParen) && !self.bracket_starts_operand();
        let mut print = Print::default();
        if bracketed {
            self.bump();
        }
        let mut has_more = !(bracketed && self.at(Kind::CloseParen));
        while has_more {
            if self.at(Kind::Text) {
                let (position, string) = (print.values.len() + print.texts.len(), self.bump());
                print.texts.push((position, unquoted(self.text(string)).into()));
            } else {
                print.values.push(self.expr()?);
            }
            has_more = self.eat(Kind::Comma).is_some();
        }
        if bracketed {
            self.expect(Kind::CloseParen, "`,` or `)`")?;
        }
        Ok(Stmt::Print(Box::new(print)))
    }

    /// Whether the `(` ahead opens only a part of the first argument, as in `print (a + b) * 2`.
    fn bracket_starts_operand(&self) -> bool {
        let mut token = self.token;
        let mut depth = 0;
        loop {
            match token.kind {
                Kind::OpenParen => depth += 1,
                Kind::CloseParen => depth -= 1,
                Kind::Comma if depth == 1 => return false,
                Kind::Semicolon | Kind::Print | Kind::EndOfFile => return false,
                _ => {}
            }
            let ends_operand = token.kind.is_operand() || token.kind == Kind::CloseParen;
            let expect = if ends_operand { Expect::Operator } else { Expect::Anything };
            token = self.lexer.next(token, expect).0;
            if depth == 0 {
                // `print(x) % 3` and `print(x) -- done` are far more often comments.
                let text = &self.lexer.text[token.start..];
                let goes_on = token.kind.binary().is_some() || token.kind == Kind::Comma;
                let ends_in_semicolon =
                    || text.split('\n').next().is_some_and(|line| line.contains(';'));
                let may_be_comment = text.starts_with('%') || text.starts_with("--");
                return goes_on && !token.starts_line && (!may_be_comment || ends_in_semicolon());
            }
        }
    }

    fn no_statement(&mut self) -> Reported {
        let mut diagnostic = self.expected("a statement");
        if self.at(Kind::Times) {
            diagnostic.notes.push(super::expr::NO_POINTERS.into());
        } else if self.peek().kind == Kind::Assign {
            diagnostic.notes.push("only a variable can be assigned, and this is none".into());
        }
        self.error(diagnostic)
    }

    /// The error for a statement that starts with `name` and does not go on with `:=` or `(`.
    fn no_assignment(&mut self, name: Token) -> Reported {
        let word = self.text(name);
        let note = match (word.to_lowercase().as_str(), self.token.kind) {
            (_, Kind::Eq) => "assignment is written `:=`",
            _ if self.text(self.token) == ":" => return self.letter_label(name),
            ("var" | "int" | "integer" | "bool" | "boolean", _) => {
                "a declaration names variables, and is no body of an `if` or a loop"
            }
            ("until", _) => "no `repeat` is open here",
            ("loop", _) => "the loops of WHILE are `while`, `for` and `repeat`",
            ("goto", _) => "WHILE has no `goto`; it has `break`, `continue` and `return`",
            ("elif" | "elsif" | "elseif", _) => "write `else if`",
            _ => "a statement that starts with a name is an assignment or a call",
        };
        let word = &word[..word.floor_char_boundary(40)];
        let mut diagnostic = self.expected(&format!("`:=` after `{word}`")).with_note(note);
        if self.token.starts_line {
            diagnostic.labels = vec![self.span(name).primary("this is no statement")];
        }
        self.error(diagnostic)
    }
}

/// The statement that stores `value` in `target`.
pub(super) fn store(target: Target, value: Expr) -> Stmt {
    match target {
        Target::Var(var) if value.terms() == [Op::Input] => Stmt::Read(var),
        Target::Var(var) => Stmt::Assign(var, value),
        _ => Stmt::Update(Box::new(Update { stores: vec![(target, value)], ..Update::default() })),
    }
}

/// A string without its quotation marks. Between `"` marks, `\"` and `\\` stand for their second character.
fn unquoted(string: &str) -> String {
    let mut characters = string.chars();
    let has_escapes = characters.next() == Some('"');
    characters.next_back();
    let mut text = String::new();
    while let Some(character) = characters.next() {
        if has_escapes && character == '\\' && characters.as_str().starts_with(['"', '\\']) {
            text.extend(characters.next());
        } else {
            text.push(character);
        }
    }
    text
}
