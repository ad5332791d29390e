//! From a syntax tree to a control flow graph: the textbook's *init*, *final* and *flow*.

use std::sync::Arc;

use interflow_ir::{Cfg, Edge, Globals, NodeId, Procedure, Program, Stmt};

use crate::syntax::{Body, Jump, Mode, Syntax, Tree, TreeId};

impl Syntax {
    /// The whole program, with each of its procedures lowered.
    pub fn program(&self, globals: Globals) -> Program {
        let procs = self.bodies.iter().map(|body| Arc::new(lower(body)));
        Program::new(procs.collect(), self.main, globals)
    }
}

/// The control flow graph of one procedure.
pub fn lower(body: &Body) -> Procedure {
    let mut cfg = Cfg::default();
    for stmt in &body.stmts {
        cfg.add_node(stmt.clone());
    }
    for &call in &body.inner_calls {
        cfg.add_edge(call, call + 1, Edge::Next);
        cfg.add_edge(call + 1, call + 2, Edge::Next);
    }
    let mut flow = Flow { body, cfg, loops: Vec::new() };
    let mut finals = flow.tree(body.root(), vec![(Cfg::ENTRY, Edge::Next)]);
    for &node in &body.final_uses {
        finals = flow.block(node, finals);
    }
    flow.connect(finals, flow.cfg.exit());
    Procedure {
        name: body.name.clone(),
        vars: body.vars.clone(),
        params: body.parameters(Mode::Val),
        results: body.parameters(Mode::Res).into_iter().chain(body.result).collect(),
        cfg: flow.cfg,
        accesses: body.accesses.clone(),
        fields: body.fields.clone(),
        ..Procedure::default()
    }
}

/// Edges that lead to whatever statement comes next.
type Finals = Vec<(NodeId, Edge)>;

struct Flow<'a> {
    body: &'a Body,
    cfg: Cfg,
    /// For each enclosing loop, where `continue` goes, and the `break`s met so far.
    loops: Vec<(NodeId, Finals)>,
}

impl Flow<'_> {
    /// Leads `before` to the start of `tree`, and gives the edges that leave it.
    fn tree(&mut self, tree: TreeId, before: Finals) -> Finals {
        crate::with_stack(|| match self.body.trees[tree] {
            Tree::Sequence(ref children) | Tree::Declaration(ref children) => {
                children.iter().fold(before, |finals, &child| self.tree(child, finals))
            }
            Tree::Simple(node) => self.block(node, before),
            Tree::Jump(node, jump) => {
                self.connect(before, node);
                match (jump, self.loops.last_mut()) {
                    (Jump::Break, Some((_, breaks))) => breaks.push((node, Edge::Next)),
                    (Jump::Continue, Some((next, _))) => {
                        self.cfg.add_edge(node, self.body.first_node(*next), Edge::Next);
                    }
                    _ => {
                        let end = self.body.final_uses.first().copied().unwrap_or(self.cfg.exit());
                        self.cfg.add_edge(node, end, Edge::Next);
                    }
                }
                vec![(node, Edge::Pseudo)]
            }
            Tree::If { test, then, otherwise } => {
                self.connect(before, test);
                let first = self.tree(then, vec![(test, Edge::True)]);
                let mut second = vec![(test, Edge::False)];
                if let Some(otherwise) = otherwise {
                    second = self.tree(otherwise, second);
                }
                // In this order, an `else if` chain copies each edge once.
                second.extend(first);
                second
            }
            Tree::While { test, body } => {
                self.connect(before, test);
                self.loops.push((test, vec![(test, Edge::False)]));
                let finals = self.tree(body, vec![(test, Edge::True)]);
                self.connect(finals, test);
                self.loops.pop().expect("pushed above").1
            }
            Tree::For { init, test, body, step } => {
                let started = self.block(init, before);
                self.connect(started, test);
                self.loops.push((step, vec![(test, Edge::False)]));
                let finals = self.tree(body, vec![(test, Edge::True)]);
                let stepped = self.block(step, finals);
                self.connect(stepped, test);
                self.loops.pop().expect("pushed above").1
            }
            Tree::Repeat { first, body, test } => {
                self.loops.push((test, vec![(test, Edge::True)]));
                let finals = self.tree(body, before);
                self.connect(finals, test);
                self.cfg.add_edge(test, first, Edge::False);
                self.loops.pop().expect("pushed above").1
            }
        })
    }

    /// The same for one elementary block, which for a call is two nodes.
    fn block(&mut self, node: NodeId, before: Finals) -> Finals {
        let mut finals = self.connect(before, node);
        if let Stmt::Call(_) = self.cfg[node] {
            self.cfg.add_edge(node, node + 1, Edge::Next);
            finals.push((node + 1, Edge::Next));
        } else {
            finals.push((node, Edge::Next));
        }
        finals
    }

    /// Leads `edges` to `target`, and hands back the emptied list for reuse.
    fn connect(&mut self, mut edges: Finals, target: NodeId) -> Finals {
        for (node, edge) in edges.drain(..) {
            self.cfg.add_edge(node, self.body.first_node(target), edge);
        }
        edges
    }
}
