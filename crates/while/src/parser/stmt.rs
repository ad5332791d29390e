//! Sequences, groups, `if`, the bodies of all compound statements, and recovery from errors in them.

use interflow_ir::{Diagnostic, NodeId, Span, Stmt};

use super::closer::Closer;
use super::indentation::Header;
use super::{Parsed, Parser};
use crate::MAX_NESTING;
use crate::style::Bodies;
use crate::syntax::{Brackets, Extent, Tree, TreeId};
use crate::token::{Kind, Token};

impl Parser<'_> {
    /// A block of [statements](Self::statements), with a scope of its own for what it declares.
    pub(super) fn sequence(&mut self, closer: Closer) -> TreeId {
        let (first, declared) = (self.token, self.unit.declared.len());
        let children = self.statements(closer);
        self.end_scope(declared);
        self.add_tree(Tree::Sequence(children), first)
    }

    /// Statements up to, but not including, `closer` or the closer of an enclosing construct.
    pub(super) fn statements(&mut self, closer: Closer) -> Vec<TreeId> {
        self.awaited.push(closer);
        let open_ifs = std::mem::take(&mut self.open_ifs);
        let first = self.token;
        let mut children = Vec::new();
        self.loose_body = None;
        while !self.at_sequence_end() {
            let is_in_line = matches!(closer, Closer::Dedent { starts_in_line: true, .. });
            if is_in_line && !children.is_empty() && self.token.line_start == first.line_start {
                break;
            }
            if self.eat(Kind::Semicolon).is_some() {
                continue;
            }
            if self.token.kind.ends_sequence() {
                self.stray_closer();
            } else if self.at_procedure() {
                self.misplaced_procedure();
            } else if self.at_declaration() {
                self.check_indentation();
                children.push(self.declaration());
            } else {
                self.check_indentation();
                let statement = self.statement_and_separator();
                children.extend(statement);
                if closer == Closer::ProcEnd
                    && statement.is_some_and(|tree| self.ends_procedure(tree))
                {
                    self.unit.layout.closing_return = statement;
                    break;
                }
            }
        }
        self.awaited.pop();
        self.open_ifs = open_ifs;
        self.loose_body = None;
        children
    }

    pub(super) fn at_sequence_end(&self) -> bool {
        let kind = self.token.kind;
        if kind.ends_sequence() {
            return kind == Kind::EndOfFile || self.awaited.iter().rev().any(|c| c.accepts(kind));
        }
        let is_top_level = match self.awaited[..] {
            [.., Closer::Dedent { column, .. }]
                if self.token.starts_line && self.column(self.token) <= column =>
            {
                return true;
            }
            [.., Closer::ProcEnd] | [.., Closer::ProcEnd, Closer::Dedent { .. }] => self.depth == 0,
            [_] => self.unit.is_main,
            _ => false,
        };
        if is_top_level && (self.at_closing_return() || self.at_procedure()) || self.at_until() {
            return true;
        }
        // A `proc` inside a procedure most likely means that an `end` is missing.
        (self.at_bracketed_end() || self.at_procedure()) && self.awaited.contains(&Closer::ProcEnd)
    }

    fn at_until(&self) -> bool {
        self.at_keyword("until") && self.awaited.contains(&Closer::Until)
    }

    fn statement_and_separator(&mut self) -> Option<TreeId> {
        let tree = self.statement_or_recover(true)?;
        let self_delimiting = matches!(self.previous.kind, Kind::CloseBrace | Kind::Semicolon)
            || self.previous.kind.is_closing_word()
            || self.ends_in_group(tree);
        if let Some(semicolon) = self.eat(Kind::Semicolon) {
            self.unit.layout.extents[tree].separator = Some(self.span(semicolon));
        } else if !(self_delimiting
            || self.at_statement_end()
            || self.at_bracketed_end()
            || self.at_closing_return())
        {
            self.unexpected("`;`");
            self.skip_statement(self.token);
        }
        Some(tree)
    }

    /// Whether `tree` ends with the bracket of a group, or of a labelled block that holds its `;`.
    fn ends_in_group(&self, mut tree: TreeId) -> bool {
        loop {
            tree = match self.unit.body.trees[tree] {
                Tree::Sequence(_) | Tree::Declaration(_) => return true,
                Tree::If { then, otherwise, .. } => otherwise.unwrap_or(then),
                Tree::While { body, .. } | Tree::For { body, .. } => body,
                Tree::Simple(node) | Tree::Jump(node, _) | Tree::Repeat { test: node, .. } => {
                    return self.unit.layout.blocks[node].brackets == Brackets::NotNeeded;
                }
            };
        }
    }

    pub(super) fn at_statement_end(&self) -> bool {
        self.at(Kind::Semicolon)
            || self.token.starts_line
            || self.token.kind.ends_sequence()
            || self.at_until()
    }

    /// One statement. A group counts as a level of nesting unless it is a body, which counts.
    fn statement_or_recover(&mut self, group_nests: bool) -> Option<TreeId> {
        let first = self.token;
        self.loose_body = None;
        let tree = crate::with_stack(|| match first.kind {
            Kind::If => self.if_statement(),
            Kind::While => self.while_statement(),
            Kind::Name if self.at_keyword("for") => self.for_statement(),
            Kind::Name if self.at_keyword("repeat") => self.repeat_statement(),
            Kind::OpenParen => self.group(Closer::Paren, group_nests),
            Kind::OpenBrace => self.group(Closer::Brace, group_nests),
            Kind::Begin => self.group(Closer::End, group_nests),
            _ => self.simple_statement().map(|tree| self.add_tree(tree, first)),
        });
        if tree.is_err() {
            self.skip_statement(first);
        }
        tree.ok()
    }

    /// Skips the rest of the statement that began at `first`, with the brackets that it opened.
    pub(super) fn skip_statement(&mut self, first: Token) {
        let taken = &self.lexer.text[first.start..self.token.start.max(first.start)];
        let mut open = taken.matches('(').count().saturating_sub(taken.matches(')').count());
        loop {
            match self.token.kind {
                Kind::EndOfFile => return,
                Kind::CloseParen if open > 0 => open -= 1,
                _ if self.token.start > first.start && self.at_statement_end() => return,
                Kind::OpenParen => open += 1,
                _ => {}
            }
            self.bump();
        }
    }

    fn group(&mut self, closer: Closer, nests: bool) -> Parsed<TreeId> {
        let opener = self.token;
        let tree = self.nested(nests, |parser| {
            parser.bump();
            parser.sequence(closer)
        })?;
        self.close(closer, opener);
        self.unit.layout.extents[tree].span = self.span_from(opener);
        Ok(tree)
    }

    fn if_statement(&mut self) -> Parsed<TreeId> {
        let header = self.header_start();
        let keyword = self.bump();
        let test = self.test(Kind::Then, "`then`");
        self.open_ifs.push(keyword);
        let then = self.body(Closer::ElseOrEndIf, true, header);
        self.open_ifs.pop();
        let then = then?;
        if self.at(Kind::Semicolon) && self.peek().kind == Kind::Else {
            let semicolon = self.bump();
            self.unit.layout.extents[then].separator = Some(self.span(semicolon));
        }
        let mut otherwise = None;
        let mut else_word = None;
        if self.at(Kind::Else) && !self.is_else_of_outer_if(header) {
            self.check_dangling_else(keyword);
            let word = self.bump();
            else_word = Some(self.span(word));
            otherwise = Some(self.body(Closer::EndIf, !self.at(Kind::If), header)?);
        }
        self.close_body(Closer::EndIf, keyword);
        let tree = self.add_tree(Tree::If { test, then, otherwise }, keyword);
        self.unit.layout.extents[tree].second_word = else_word;
        Ok(tree)
    }

    /// A test and the word after it. After an error a placeholder lets the body still be checked.
    pub(super) fn test(&mut self, word: Kind, spelling: &str) -> NodeId {
        let first = self.token;
        let test = self.labelled_expression(Stmt::Test);
        // A brace makes the word needless.
        if test.is_err() || !self.at(Kind::OpenBrace) && self.expect(word, spelling).is_err() {
            while !matches!(self.token.kind, Kind::Then | Kind::Do | Kind::OpenBrace)
                && !matches!(self.token.kind, Kind::Semicolon | Kind::EndOfFile)
                && !self.token.starts_line
            {
                self.bump();
            }
            if matches!(self.token.kind, Kind::Then | Kind::Do) {
                self.bump();
            }
        }
        test.unwrap_or_else(|_| self.add_block(Stmt::Skip, self.span_from(first)))
    }

    /// A branch or a loop body, as the style has it.
    pub(super) fn body(&mut self, closer: Closer, nests: bool, header: Header) -> Parsed<TreeId> {
        self.nested(nests, |parser| {
            if parser.style.bodies == Bodies::ToClosingWord {
                return parser.sequence(closer);
            }
            if parser.at_indented_body(header) {
                return parser.indented_body(header);
            }
            let first = parser.token;
            let tree = if first.kind.ends_sequence() || first.kind == Kind::Semicolon {
                parser.unexpected("a statement");
                None
            } else {
                parser.statement_or_recover(false)
            };
            let tree = tree.unwrap_or_else(|| parser.add_tree(Tree::Sequence(Vec::new()), first));
            if !matches!(parser.unit.body.trees[tree], Tree::Sequence(_)) {
                parser.note_loose_body(header, first);
            }
            tree
        })
    }

    pub(super) fn nested<T>(
        &mut self,
        nests: bool,
        parse: impl FnOnce(&mut Self) -> T,
    ) -> Parsed<T> {
        if nests && self.depth == MAX_NESTING {
            return Err(self.too_deep("statements"));
        }
        self.depth += usize::from(nests);
        let result = parse(self);
        self.depth -= usize::from(nests);
        Ok(result)
    }

    /// The closing word of an `if` or `while`, if the style has them. `end if` is one word.
    pub(super) fn close_body(&mut self, closer: Closer, opener: Token) {
        if self.style.bodies == Bodies::ToClosingWord && self.close(closer, opener) {
            let two_words =
                self.previous.kind == Kind::End && self.is_word(self.token, self.text(opener));
            let next = self.peek();
            let alone =
                next.starts_line || next.kind == Kind::Semicolon || next.kind.ends_sequence();
            if two_words && !self.token.starts_line && alone {
                self.bump();
            }
        }
    }

    /// Takes the closer of the construct that `opener` began, or reports that it is missing.
    pub(super) fn close(&mut self, closer: Closer, opener: Token) -> bool {
        let found = closer.accepts(self.token.kind);
        if found {
            self.bump();
        } else {
            let never_closed = format!("this `{}` is never closed", self.text(opener));
            let label = self.span(opener).secondary(never_closed);
            let diagnostic = self.expected(closer.spelling()).with_label(label);
            self.error(diagnostic);
        }
        found
    }

    fn stray_closer(&mut self) {
        let word = self.text(self.token);
        let mut diagnostic = Diagnostic::error().with_label(self.span(self.token).primary(""));
        diagnostic.message = match self.token.kind {
            Kind::Else => format!("this `{word}` has no `if`"),
            _ => format!("this `{word}` closes nothing that is open"),
        };
        let has_closing_words = self.style.bodies == Bodies::ToClosingWord;
        if self.at(Kind::Else) && !has_closing_words {
            diagnostic.notes.push(
                "a body is one statement: put several in `( … )`, indent them on lines of their own, \
                 or close every `if` and `while` in the file with `fi`, `od` or `end`"
                    .into(),
            );
        } else if self.token.kind.is_closing_word() && !has_closing_words {
            let note = "either every `if` and `while` in a file has a closing word, or none has";
            diagnostic.notes.push(note.into());
        }
        self.error(diagnostic);
        self.bump();
    }

    pub(super) fn add_tree(&mut self, tree: Tree, first: Token) -> TreeId {
        let span: Span = self.span_from(first);
        self.unit.layout.extents.push(Extent {
            span,
            separator: None,
            second_word: None,
            is_indented: false,
        });
        self.unit.body.trees.push(tree)
    }
}
