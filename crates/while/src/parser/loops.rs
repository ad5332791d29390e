//! `while`, `for` and `repeat`.

use interflow_ir::{BinaryOp, Diagnostic, Expr, IntType, NodeId, Op, Stmt, Target, VarId};

use super::closer::Closer;
use super::indentation::Header;
use super::simple::store;
use super::{Parsed, Parser};
use crate::syntax::{Block, Brackets, Tree, TreeId};
use crate::token::{Kind, Token};

/// A `for` up to its `do`. The step gets its node only after the body, where it runs.
struct ForHeader {
    init: NodeId,
    test: NodeId,
    step: (Stmt, Block, String),
}

impl Parser<'_> {
    pub(super) fn while_statement(&mut self) -> Parsed<TreeId> {
        let header = self.header_start();
        let keyword = self.bump();
        let test = self.test(Kind::Do, "`do`");
        let body = self.loop_body(header, keyword)?;
        Ok(self.add_tree(Tree::While { test, body }, keyword))
    }

    fn loop_body(&mut self, header: Header, keyword: Token) -> Parsed<TreeId> {
        self.loops += 1;
        let body = self.body(Closer::EndWhile, true, header);
        self.loops -= 1;
        let body = body?;
        self.close_body(Closer::EndWhile, keyword);
        Ok(body)
    }

    pub(super) fn repeat_statement(&mut self) -> Parsed<TreeId> {
        let (keyword, first) = (self.bump(), self.unit.body.stmts.next_idx());
        let awaited = std::mem::replace(&mut self.lexer.awaits_loop_word, true);
        self.loops += 1;
        let body = self.nested(true, |parser| parser.sequence(Closer::Until));
        self.loops -= 1;
        self.lexer.awaits_loop_word = awaited;
        let body = body?;
        if !self.at_keyword("until") {
            let label = self.span(keyword).secondary("this `repeat` is never closed");
            return Err(self.error(self.expected("`until`").with_label(label)));
        }
        let until = self.bump();
        let test = self.labelled_expression(Stmt::Test)?;
        let tree = self.add_tree(Tree::Repeat { first, body, test }, keyword);
        self.unit.layout.extents[tree].second_word = Some(self.span(until));
        Ok(tree)
    }

    pub(super) fn for_statement(&mut self) -> Parsed<TreeId> {
        let header = self.header_start();
        let keyword = self.bump();
        let awaited = std::mem::replace(&mut self.lexer.awaits_loop_word, true);
        let parts = self.for_header();
        self.lexer.awaits_loop_word = awaited;
        let ForHeader { init, test, step: (stmt, block, paraphrase) } = parts?;
        let body = self.loop_body(header, keyword)?;
        self.warn_if_bound_changes(test);
        self.unit.layout.blocks.push(block);
        let step = self.unit.body.stmts.push(stmt);
        self.paraphrase(step, paraphrase);
        Ok(self.add_tree(Tree::For { init, test, body, step }, keyword))
    }

    /// `i := a to b step c do`, with `downto` for `to`, `by` for `step`, or no step.
    fn for_header(&mut self) -> Parsed<ForHeader> {
        let is_bracketed = self.eat(Kind::OpenBracket).is_some();
        if !self.token.kind.is_name() || self.peek().kind != Kind::Assign {
            let error = self.expected("a variable and `:=`");
            return Err(self.error(error.with_note("the loop is written `for i := 1 to n do S`")));
        }
        let name = self.bump();
        let counter = self.variable(name);
        self.bump();
        let start = self.expr()?;
        let init = self.add_block(store(Target::Var(counter), start), self.span_from(name));
        if is_bracketed {
            self.close_block(init)?;
        }
        let word = self.token;
        let goes_down = self.is_word(word, "downto");
        if !goes_down && !self.is_word(word, "to") {
            return Err(self.unexpected("`to` or `downto`"));
        }
        self.bump();

        // The bound and the step are parsed as blocks of their own, for the sake of their labels.
        let expressions = self.unit.layout.exprs.len();
        let test = self.labelled_expression(Stmt::Test)?;
        let has_step = self.is_word(self.token, "step") || self.is_word(self.token, "by");
        if has_step {
            self.bump();
            let step = self.labelled_expression(Stmt::Test)?;
            if self.unit.body.has_inner_call(step) {
                let error = Diagnostic::error()
                    .with_message("the step of a `for` cannot hold a call")
                    .with_label(
                        self.unit.layout.blocks[step]
                            .span
                            .primary("assign this to a variable first"),
                    );
                return Err(self.error(error));
            }
        } else {
            let one = Expr::new([Op::Int(IntType::I64, 1)]);
            let step = self.add_block(Stmt::Test(one), self.span(word));
            self.unit.layout.blocks[step].brackets = Brackets::WithStep;
        }
        self.unit.layout.exprs.truncate(expressions);
        let (Some(Stmt::Test(amount)), Some(block)) =
            (self.unit.body.stmts.pop(), self.unit.layout.blocks.pop())
        else {
            unreachable!("the step is the last block");
        };
        if !self.at(Kind::OpenBrace) {
            self.expect(Kind::Do, "`do`")?;
        }

        let falls = goes_down != amount.literal().is_some_and(|amount| amount < 0);
        let comparison = if falls { BinaryOp::Ge } else { BinaryOp::Le };
        let change = if goes_down { BinaryOp::Sub } else { BinaryOp::Add };
        if let Stmt::Test(bound) = &mut self.unit.body.stmts[test] {
            *bound = with_counter(counter, comparison, bound);
        }
        let (text, name) = (self.lexer.text, self.text(name));
        let bound = &text[self.unit.layout.blocks[test].span.range()];
        self.paraphrase(test, format!("{name} {} {bound}", comparison.symbol()));
        let written = match amount.terms() {
            _ if !has_step => "1".into(),
            [_] => text[block.span.range()].to_string(),
            _ => format!("({})", &text[block.span.range()]),
        };
        let paraphrase = format!("{name} := {name} {} {written}", change.symbol());
        let stmt = Stmt::Assign(counter, with_counter(counter, change, &amount));
        Ok(ForHeader { init, test, step: (stmt, block, paraphrase) })
    }

    /// Pascal evaluates the bound once. That differs if it takes an input or makes a call, or if the body assigns its variables.
    fn warn_if_bound_changes(&mut self, test: NodeId) {
        let stmts = &self.unit.body.stmts;
        let Stmt::Test(condition) = &stmts[test] else { return };
        let bound: Vec<VarId> = condition.vars().skip(1).collect();
        let is_assigned = !bound.is_empty()
            && stmts[test..].iter().flat_map(Stmt::assigned).any(|var| bound.contains(&var));
        if is_assigned || condition.reads_input() || self.unit.body.has_inner_call(test) {
            let warning = Diagnostic::warning()
                .with_message("the bound of this `for` may change while the loop runs")
                .with_label(
                    self.unit.layout.blocks[test].span.primary("it is evaluated before each round"),
                )
                .with_note(
                    "to evaluate it once, as Pascal does, assign it to a variable before the loop",
                );
            self.warn(warning);
        }
    }
}

/// `counter op operand`.
fn with_counter(counter: VarId, op: BinaryOp, operand: &Expr) -> Expr {
    let operator = Op::Binary(op, IntType::I64, (), ());
    Expr::new([&[Op::Var(counter)], operand.terms(), &[operator]].concat())
}
