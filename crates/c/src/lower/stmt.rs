//! Statements.

use std::ops::Range;

use hashbrown::HashMap;
use interflow_ir::{
    Callee, Diagnostic, Edge, Expr, IntType, Name, NodeId, Op, PieceId, Stmt, Switch, VarId,
};
use rucc_sema::{DeclId, Eval, ExprId, LabelId, Stmt as CStmt, StmtId};

use super::{Builder, Finals};
use crate::cuts::Removal;
use crate::tokens::{Kind, Stretch};

/// As for WHILE. An `else if` chain and a run of labels are not nesting.
const MAX_NESTING: usize = 1000;

/// What is known of a function's jumps while it is being lowered.
#[derive(Default)]
pub(super) struct Jumps {
    pub(super) returns: Finals,
    breaks: Vec<Finals>,
    continues: Vec<Finals>,
    switches: Vec<OpenSwitch>,
    labels: HashMap<LabelId, NodeId>,
    pub(super) gotos: Vec<((NodeId, Edge), LabelId)>,
    /// Where a computed `goto` may lead.
    pub(super) computed: Vec<LabelId>,
    /// If the computed `goto`s share one node that leads on to the labels: the variable that takes
    /// the address there, and the edges that lead to it.
    pub(super) dispatch: Option<(VarId, Finals)>,
    pub(super) never_returns: bool,
    /// The first and the last node of each call to which a `longjmp` may come back.
    pub(super) setjmps: Vec<[NodeId; 2]>,
    /// The nodes from which a `longjmp` may be on its way.
    pub(super) unwinding: Vec<NodeId>,
    /// The variables in scope that have a `cleanup` function, each with its declaration.
    pub(super) cleanups: Vec<(DeclId, VarId, PieceId)>,
    /// The statements whose value is that of a statement expression.
    pub(super) results: HashMap<StmtId, VarId>,
    /// The results of a library's functions, which its callers get.
    pub(super) handed_out: Vec<VarId>,
    /// The `static`s that had to be renamed.
    pub(super) file_scope: Vec<(Name, VarId, Range<NodeId>)>,
    pub(super) closing_brace: usize,
    depth: usize,
}

struct OpenSwitch {
    node: NodeId,
    /// The piece of its condition, which needs all its labels.
    piece: PieceId,
    cases: HashMap<(i128, i128), u32>,
}

/// Where a statement stands, which decides what can take its place.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Position {
    InBlock,
    AfterLabel,
    /// `before_else`: an `else` follows, which an `if` at its end must not capture.
    Body {
        before_else: bool,
    },
}

impl Builder<'_, '_> {
    pub(super) fn stretch(&self, stmt: StmtId) -> Stretch {
        self.unit.tokens.stretch(self.unit.tast.stmt_span(stmt))
    }

    /// Adds the edges that had to wait for their targets.
    pub(super) fn connect_jumps(&mut self, exit: NodeId) {
        let (jumps, cfg) = (&mut self.jumps, &mut self.proc.cfg);
        for &((node, edge), label) in &jumps.gotos {
            cfg.add_edge(node, jumps.labels.get(&label).copied().unwrap_or(exit), edge);
        }
        super::unwinding::connect(cfg, &jumps.unwinding, &jumps.setjmps, exit);
        self.proc.scopes.splice(..0, std::mem::take(&mut jumps.file_scope));
    }

    /// A block, with the scope that it is.
    pub(super) fn block(&mut self, block: StmtId) {
        self.scoped(|builder| builder.statements(block));
    }

    fn scoped(&mut self, lower: impl FnOnce(&mut Self)) {
        let (scopes, cleanups) = (self.proc.scopes.len(), self.jumps.cleanups.len());
        lower(self);
        self.jumps.cleanups.truncate(cleanups);
        let end = self.next_node();
        for (_, _, nodes) in self.proc.scopes[scopes..].iter_mut() {
            nodes.end = nodes.end.min(end);
        }
    }

    /// The statements of a block. Those that one macro call makes are a piece together, and with a
    /// spare `;` after them.
    pub(super) fn statements(&mut self, block: StmtId) {
        let (tast, tokens, cleanups) =
            (&self.unit.tast, &self.unit.tokens, self.jumps.cleanups.len());
        let CStmt::Block(stmts) = tast[block] else { return self.stmt(block, Position::InBlock) };
        let joined = |_: &StmtId, &next: &StmtId| {
            tast[next] == CStmt::Empty
                || !tokens.is_boundary(tokens.stretch(tast.stmt_span(next)).start)
        };
        let declares = |&stmt: &StmtId| {
            let first = tokens.list[tokens.stretch(tast.stmt_span(stmt)).start];
            matches!(tast[stmt], CStmt::Decls(_)) || first.kind == Kind::LocalLabels
        };
        for group in tast[stmts].chunk_by(joined) {
            let lower = |builder: &mut Self| {
                for &stmt in group.iter() {
                    builder.stmt(stmt, Position::InBlock);
                }
            };
            match group {
                [first, .., last] if !group.iter().any(declares) => {
                    self.in_piece(
                        self.stretch(*first).start..self.stretch(*last).end,
                        Removal::Delete,
                        lower,
                    );
                }
                _ => lower(self),
            }
        }
        let end = self.stretch(block).end;
        self.clean_up(cleanups, end - 1..end);
    }

    /// May call the `cleanup` functions from this index on. Before a jump, all are taken to.
    fn clean_up(&mut self, first: usize, at: Stretch) {
        for index in (first..self.jumps.cleanups.len()).rev() {
            let (function, var, piece) = self.jumps.cleanups[index];
            let (outer, function) =
                (std::mem::replace(&mut self.piece, piece), self.variable(function));
            let symbol = &self.proc.vars[function].name;
            let is_defined = self
                .batch
                .surroundings
                .externals
                .get(symbol)
                .is_none_or(|&id| self.batch.linked.symbols[id].is_defined);
            self.call_back(
                Callee::Named(symbol.clone()),
                vec![vec![Op::Address(var)]],
                at.clone(),
                is_defined,
            );
            self.piece = outer;
        }
    }

    fn stmt(&mut self, stmt: StmtId, position: Position) {
        let (at, kind) = (self.stretch(stmt), self.unit.tast[stmt]);
        let removal = match (kind, position) {
            _ if self.jumps.results.contains_key(&stmt) => Removal::Impossible,
            (CStmt::Block(_), Position::Body { .. }) | (CStmt::Empty, _) => Removal::Impossible,
            (CStmt::Return(Some(value)), Position::InBlock)
                if at.end == self.jumps.closing_brace && self.is_scalar(value) =>
            {
                Removal::Replace("return 0;")
            }
            (_, Position::InBlock) => Removal::Delete,
            (_, Position::AfterLabel) => Removal::Leave(";"),
            (_, Position::Body { .. }) => Removal::Leave("{}"),
        };
        let nests = matches!(
            kind,
            CStmt::If { .. }
                | CStmt::While { .. }
                | CStmt::DoWhile { .. }
                | CStmt::For { .. }
                | CStmt::Switch { .. }
        );
        if nests && self.jumps.depth == MAX_NESTING {
            let error = Diagnostic::error()
                .with_message(format!("statements nest more than {MAX_NESTING} deep"));
            let label = self
                .unit
                .tokens
                .span(at.start..at.start + 1)
                .map(|span| span.primary("past the limit on nesting"));
            return self.batch.syntax.diagnostics.push(error.with_labels_iter(label));
        }
        let outer = self.nesting.statement;
        self.enter_statement(kind, &at, self.jumps.depth);
        self.jumps.depth += usize::from(nests);
        self.in_piece(at.clone(), removal, |builder| {
            crate::with_stack(|| builder.lower_stmt(stmt, at, position))
        });
        self.jumps.depth -= usize::from(nests);
        self.nesting.statement = outer;
    }

    fn is_scalar(&self, expr: ExprId) -> bool {
        rucc_types::is_scalar(&self.unit.types, self.ty(expr))
    }

    fn lower_stmt(&mut self, stmt: StmtId, at: Stretch, position: Position) {
        let (tast, tokens) = (&self.unit.tast, &self.unit.tokens);
        let before_else = position == Position::Body { before_else: true };
        let body_position = Position::Body { before_else };
        let label_position = if before_else { body_position } else { Position::AfterLabel };
        match tast[stmt] {
            CStmt::Error | CStmt::Empty => {}
            CStmt::Expr(expr) => match self.jumps.results.get(&stmt) {
                Some(&result) => self.assign_variable(result, expr, at),
                None => self.expression_statement(expr),
            },
            CStmt::Block(_) => self.block(stmt),
            CStmt::Decls(decls) => {
                self.evaluate_once(
                    self.unit.written_in(tast.stmt_span(stmt), &self.unit.member_sizes),
                    &at,
                );
                self.declaration(&tast[decls], at)
            }
            CStmt::If { cond, then, otherwise } => {
                let [holds, fails] = self.condition(Some(cond), tokens.bracketed(at.start), false);
                self.finals = holds;
                self.stmt(then, Position::Body { before_else: before_else || otherwise.is_some() });
                let first = std::mem::replace(&mut self.finals, fails);
                if let Some(otherwise) = otherwise {
                    self.otherwise(otherwise, before_else);
                }
                self.finals.extend(first);
            }
            CStmt::While { cond, body } => {
                self.top_tested_loop(
                    Some(cond),
                    tokens.bracketed(at.start),
                    body,
                    body_position,
                    |_| {},
                );
            }
            CStmt::For { init, cond, step, body } => self.scoped(|builder| {
                let cleanups = builder.jumps.cleanups.len();
                let clauses = tokens.split(tokens.bracketed(at.start), Kind::Semicolon);
                let clause = |index: usize| clauses.get(index).cloned().unwrap_or(at.clone());
                match init.map(|init| tast[init]) {
                    Some(CStmt::Expr(expr)) => builder
                        .in_piece(clause(0), Removal::Delete, |b| b.expression_statement(expr)),
                    Some(CStmt::Decls(decls)) => {
                        builder.in_piece(clause(0), Removal::Delete, |b| {
                            b.declaration(&tast[decls], clause(0))
                        })
                    }
                    _ => {}
                }
                builder.top_tested_loop(cond, clause(1), body, body_position, |builder| {
                    if let Some(step) = step {
                        builder
                            .in_piece(clause(2), Removal::Delete, |b| b.expression_statement(step));
                    }
                });
                builder.clean_up(cleanups, at.end - 1..at.end);
            }),
            CStmt::DoWhile { body, cond } => {
                let head = self.next_node();
                let breaks = self.under_heading(at.start..at.start + 1, |builder| {
                    builder.loop_body(body, Position::Body { before_else: false })
                });
                let [holds, fails] =
                    self.condition(Some(cond), tokens.bracketed(self.stretch(body).end), true);
                self.finals = holds;
                self.flow_to(head);
                self.finals = [fails, breaks].concat();
            }
            CStmt::Switch { cond, body, cases, default } => {
                self.switch(cond, &tast[cases], default.is_some(), body, at, body_position)
            }
            CStmt::Case { body, .. } | CStmt::Default { body } => {
                if let Some(switch) = self.jumps.switches.last() {
                    let edge = match tast[stmt] {
                        CStmt::Case { case, .. } => {
                            Edge::Case(switch.cases[&(tast[case].low, tast[case].high)])
                        }
                        _ => Edge::False,
                    };
                    self.finals.push((switch.node, edge));
                    self.batch.syntax.cuts.needs.push((switch.piece, self.piece));
                }
                let words = at.start..self.stretch(body).start;
                self.under_heading(words, |builder| builder.stmt(body, label_position));
            }
            CStmt::Label { label, body } => {
                let node = self.landmark(Stmt::Skip, at.start..at.start + 2);
                self.jumps.labels.insert(label, node);
                self.batch
                    .syntax
                    .cuts
                    .declare(self.piece, self.unit.names.resolve(tast[label].name));
                self.stmt(body, label_position);
            }
            CStmt::Goto(label) => {
                let jump = self.jump(at);
                self.jumps.gotos.push((jump, label));
            }
            CStmt::IndirectGoto(target) => self.computed_goto(target, at),
            CStmt::Asm(asm) => self.asm(asm, at),
            CStmt::Break | CStmt::Continue => {
                let jump = self.jump(at);
                let open = if tast[stmt] == CStmt::Break {
                    &mut self.jumps.breaks
                } else {
                    &mut self.jumps.continues
                };
                if let Some(edges) = open.last_mut() {
                    edges.push(jump);
                }
            }
            CStmt::Return(value) => {
                if let Some(value) = value {
                    let removal = if self.is_scalar(value) {
                        Removal::Replace(" 0")
                    } else {
                        Removal::Impossible
                    };
                    let removal = match removal {
                        Removal::Replace(_)
                            if tokens.list[at.start].end < tokens.list[at.start + 1].start =>
                        {
                            Removal::Replace("0")
                        }
                        other => other,
                    };
                    self.in_piece(at.start + 1..at.end - 1, removal, |builder| {
                        builder.set_result(value, at.start..at.end - 1)
                    });
                }
                // The last `return` of a function jumps nowhere.
                if at.end != self.jumps.closing_brace
                    || position != Position::InBlock
                    || value.is_none()
                {
                    let jump = self.jump(at);
                    self.jumps.returns.push(jump);
                }
            }
        }
    }

    /// An `else` branch. It goes with its word, unless another `else` would then lose its `if`.
    fn otherwise(&mut self, stmt: StmtId, before_else: bool) {
        let (at, in_chain) = (self.stretch(stmt), matches!(self.unit.tast[stmt], CStmt::If { .. }));
        self.jumps.depth -= usize::from(in_chain);
        let removal = if before_else { Removal::Impossible } else { Removal::Delete };
        let (word, position) = (at.start - 1, Position::Body { before_else });
        self.in_piece(word..at.end, removal, |builder| {
            if in_chain {
                builder.nesting.chained_else = Some(word);
                builder.stmt(stmt, position);
            } else {
                builder.under_heading(word..at.start, |builder| builder.stmt(stmt, position));
            }
        });
        self.jumps.depth += usize::from(in_chain);
    }

    /// Adds a jump, and gives the edge that it takes.
    fn jump(&mut self, at: Stretch) -> (NodeId, Edge) {
        self.clean_up(0, at.clone());
        let node = self.node(Stmt::Jump, at.start..at.end - 1);
        self.stop();
        (node, Edge::Next)
    }

    /// A condition as a piece. If it is dropped, either branch leads to the same kept statement, and
    /// `0` ends a loop. In a loop, `while (1)` and `while (0)` are taken at their word.
    fn condition(&mut self, cond: Option<ExprId>, at: Stretch, in_loop: bool) -> [Finals; 2] {
        self.in_piece(at.clone(), Removal::Replace("0"), |builder| {
            let unit = builder.unit;
            let is_literal = in_loop
                && at.len() <= 3
                && at.clone().all(|index| unit.tokens.name(index).is_none());
            let literal = |cond| {
                Eval::new(&unit.tast, &unit.types, &unit.target, &unit.names).integer(cond).ok()
            };
            match (cond, cond.filter(|_| is_literal).and_then(literal)) {
                (Some(cond), None) => builder.branch(cond, at),
                (_, number) => {
                    let holds = number != Some(0);
                    let at = if at.is_empty() { at.start - 1..at.end + 1 } else { at };
                    let test = builder
                        .node(Stmt::Test(Expr::new([Op::Int(IntType::I64, holds.into())])), at);
                    builder.finals.clear();
                    if holds {
                        [vec![(test, Edge::True)], vec![(test, Edge::Pseudo)]]
                    } else {
                        [vec![(test, Edge::Pseudo)], vec![(test, Edge::False)]]
                    }
                }
            }
        })
    }

    fn top_tested_loop(
        &mut self,
        cond: Option<ExprId>,
        at: Stretch,
        body: StmtId,
        position: Position,
        step: impl FnOnce(&mut Self),
    ) {
        let head = self.next_node();
        let [holds, fails] = self.condition(cond, at, true);
        self.finals = holds;
        let breaks = self.loop_body(body, position);
        step(self);
        self.flow_to(head);
        self.finals = [fails, breaks].concat();
    }

    /// Lowers a loop's body up to where `continue` leads, and gives its `break`s.
    fn loop_body(&mut self, body: StmtId, position: Position) -> Finals {
        self.jumps.breaks.push(Vec::new());
        self.jumps.continues.push(Vec::new());
        self.stmt(body, position);
        self.finals.extend(self.jumps.continues.pop().unwrap_or_default());
        self.jumps.breaks.pop().unwrap_or_default()
    }

    fn switch(
        &mut self,
        cond: ExprId,
        cases: &[rucc_sema::Case],
        has_default: bool,
        body: StmtId,
        at: Stretch,
        position: Position,
    ) {
        let at = self.unit.tokens.bracketed(at.start);
        let (node, piece) = self.in_piece(at.clone(), Removal::Replace("0"), |builder| {
            let (value, ty) =
                (builder.value(cond), builder.unit.int(builder.ty(cond)).unwrap_or(IntType::I64));
            // The labels' values may be made up, so any of them may match.
            let value = match builder.unit.assumptions {
                Some(_) => Expr::new(super::mix(interflow_ir::Mix::Number, [value])),
                None => Expr::new(value),
            };
            let cases = cases.iter().map(|case| (ty.wrap(case.low), ty.wrap(case.high))).collect();
            (builder.node(Stmt::Switch(Box::new(Switch { value, ty, cases })), at), builder.piece)
        });
        self.stop();
        let cases = cases.iter().map(|case| (case.low, case.high)).zip(0..).collect();
        self.jumps.switches.push(OpenSwitch { node, piece, cases });
        self.jumps.breaks.push(Vec::new());
        self.stmt(body, position);
        self.jumps.switches.pop();
        self.finals.extend(self.jumps.breaks.pop().unwrap_or_default());
        if !has_default {
            self.finals.push((node, Edge::False));
        }
    }
}
