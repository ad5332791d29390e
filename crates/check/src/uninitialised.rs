//! Undefined uses and missing results in C.
//!
//! Only locals can be undefined there, so each function is looked at by itself, whether the program calls it or not.
//! Any store that may reach a variable counts as its assignment: a callee that fills an out-parameter only on
//! success is used correctly far more often than not.

use hashbrown::HashMap;
use interflow_dataflow::Side;
use interflow_effects::{Model, Slot};
use interflow_ir::{Cfg, Edge, NodeId, Op, Point, ProcId, Scope, Stmt, VarId};

use crate::paths::Paths;
use crate::undefined::Findings;
use crate::witness::Witness;
use crate::{Checker, Kind};

/// Of the uses of one variable, so many are looked at for one that a run surely comes to.
const MAX_USES_TRIED: usize = 8;

impl Checker<'_> {
    pub(crate) fn uninitialised(&self) -> Findings {
        let mut findings = Findings::default();
        let returns = returning(self.model);
        for proc in self.model.program.procs().indices() {
            if self.map.is_written(self.model.program.entry(proc))
                && !self.incomplete.contains(&proc)
            {
                self.uninitialised_in(proc, &returns, &mut findings);
            }
        }
        findings
    }

    fn uninitialised_in(&self, id: ProcId, returns: &[bool], (uses, exits): &mut Findings) {
        let (model, constants) = (self.model, self.evidence.constants);
        let (proc, effects, at) =
            (&model.program[id], &model.effects[id], |node| Point { proc: id, node });
        let runs = constants.is_reached(at(Cfg::ENTRY), Side::Entry);
        let is_open = |node: NodeId, edge: Edge| {
            (edge == Edge::Unwind || goes_on(model, at(node), returns))
                && (!runs || constants.takes(model, at(node), edge))
        };
        let paths = Paths::new(model, id, &is_open);
        let mut reads = HashMap::<_, Vec<_>>::new();
        let mut addresses = HashMap::<_, Vec<_>>::new();
        for node in proc.cfg.nodes() {
            for term in proc.cfg[node].exprs().flat_map(|expr| expr.terms()) {
                match *term {
                    Op::Var(var)
                        if self.map.is_written(at(node)) && !is_mere_mention(&proc.cfg[node]) =>
                    {
                        reads.entry(var).or_default().push(node)
                    }
                    Op::Address(var) => addresses.entry(var).or_default().push(node),
                    _ => {}
                }
            }
        }
        for (var, variable) in proc.vars.iter_enumerated() {
            let Some(slot) = self.plain_local(id, var) else { continue };
            // What a function that never runs passes to its callees is not followed there.
            let assigns = |node: NodeId| {
                effects.may_change(&proc.cfg, node, slot)
                    || !runs && addresses.get(&var).is_some_and(|nodes| nodes.contains(&node))
            };
            if proc.results.first() == Some(&var) {
                let exit = proc.cfg.exit();
                let unassigned = paths.unassigned(&[exit], assigns);
                // `main` may end without `return`.
                if unassigned.reaches(exit) && &*proc.name != "main" {
                    let is_unsure =
                        Witness::new(proc, &unassigned, (exit, var), &assigns).leaves_a_switch();
                    let kind =
                        if is_unsure { Kind::MaybeUndefined } else { Kind::UnassignedResult };
                    exits.push((kind, (at(exit), slot, at(unassigned.came_from[&exit]))));
                }
            } else if let Some(reads) = reads.get(&var).filter(|_| !variable.is_hidden) {
                let unassigned = paths.unassigned(reads, assigns);
                let found: Vec<NodeId> = reads
                    .iter()
                    .copied()
                    .filter(|&node| unassigned.reads(node, var))
                    .take(MAX_USES_TRIED)
                    .collect();
                let is_sure = |&&node: &&NodeId| {
                    Witness::new(proc, &unassigned, (node, var), &assigns).is_convincing()
                };
                let sure = found.iter().find(is_sure).map(|&node| (Kind::UndefinedUse, node));
                if let Some((kind, node)) =
                    sure.or(found.first().map(|&node| (Kind::MaybeUndefined, node)))
                {
                    uses.push((
                        kind,
                        (at(node), slot, proc.cfg.nodes().find(|&n| assigns(n)).map(at)),
                    ));
                }
            }
        }
    }

    /// The slot of a local without parts. C may copy a structure of which only a part is set.
    fn plain_local(&self, proc: ProcId, var: VarId) -> Option<Slot> {
        let variable = &self.model.program[proc].vars[var];
        let is_plain = matches!(variable.scope, Scope::Local | Scope::Frame)
            && variable.part_of.is_none()
            && variable.layout.is_scalar();
        match *self.model.effects[proc].vars[var].accesses {
            [only] if is_plain => Some(only.slot),
            _ => None,
        }
    }
}

/// `(void)x;`, which only quietens a compiler.
pub(crate) fn is_mere_mention(stmt: &Stmt) -> bool {
    matches!(stmt, Stmt::Update(update) if update.function.is_none() && update.stores.is_empty())
}

/// For each procedure, whether it may return to its caller. One that is recursive is taken to.
fn returning(model: &Model) -> Vec<bool> {
    let mut returns = vec![true; model.program.procs().len()];
    for &proc in model.call_graph().components().iter().flatten() {
        let cfg = &model.program[proc].cfg;
        let mut is_reached = vec![false; cfg.node_count()];
        let mut pending = vec![Cfg::ENTRY];
        while let Some(node) = pending.pop() {
            for (next, edge) in cfg.successors(node) {
                let is_taken = match edge {
                    Edge::Unwind => next != cfg.exit(),
                    _ => goes_on(model, Point { proc, node }, &returns),
                };
                if is_taken && !std::mem::replace(&mut is_reached[next.index()], true) {
                    pending.push(next);
                }
            }
        }
        returns[proc.index()] = is_reached[cfg.exit().index()];
    }
    returns
}

/// False after a call to functions that never return.
fn goes_on(model: &Model, point: Point, returns: &[bool]) -> bool {
    if !matches!(model.program.stmt(point), Stmt::Return) {
        return true;
    }
    let mut callees = model.callees(point.with_node(point.node - 1)).peekable();
    callees.peek().is_none() || callees.any(|(callee, _)| returns[callee.index()])
}
