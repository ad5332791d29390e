//! Which procedures are analysed anew for each call.
//!
//! Cloning every procedure for every chain of calls takes exponential time. So, as a compiler chooses
//! what to inline, the small ones are cloned first: wrappers, constructors and helpers, which gain
//! most. In a small program that is all of them.

use index_vec::{IndexVec, index_vec};
use interflow_ir::{ProcId, Procedure, Program, Scope, TypeLayout};

use crate::components::components;
use crate::{Budget, Budgets};

/// The sizes up to which procedures are cloned, with the clones below them, as shares of the budget. The first that keeps
/// to the budget counts.
const SHARES: [usize; 8] = [1, 5, 20, 50, 100, 250, 500, 1250];
/// The procedures of a larger recursion are never cloned.
const MAX_RECURSION: usize = 3;

pub(super) struct Cloning {
    is_cloned: IndexVec<ProcId, bool>,
    /// Whether it may call itself by name, directly or not.
    pub(super) is_recursive: IndexVec<ProcId, bool>,
    is_in_large_recursion: IndexVec<ProcId, bool>,
    /// Whether code that runs calls it or takes its address.
    pub(super) may_run: IndexVec<ProcId, bool>,
    /// The nodes that are left for clones, in code that runs and in code that does not. Calls through pointers cannot be
    /// counted in advance.
    spare: [usize; 2],
    /// The budget that has kept some call in code that runs from a clone.
    pub(super) reached: Option<Budget>,
    /// The procedures, each before those that it calls by name, as far as recursion allows.
    pub(super) callers_first: Vec<ProcId>,
}

impl Cloning {
    pub(super) fn new(program: &Program, budgets: Budgets) -> Cloning {
        let callees_of = |proc: &Procedure| -> Vec<ProcId> {
            proc.cfg.calls().filter_map(|(_, call)| program.callee(call)).collect()
        };
        let callees: IndexVec<ProcId, _> = program.procs().iter().map(|p| callees_of(p)).collect();
        let components = components(&callees);
        let may_run = may_run(program, &callees);
        let running = program.procs().iter().zip(&may_run).filter(|(_, may_run)| **may_run);
        let nodes: usize = running.map(|(proc, _)| proc.cfg.node_count()).sum();
        let mut is_recursive = index_vec![false; callees.len()];
        let mut is_in_large_recursion = is_recursive.clone();
        for component in &components {
            for &proc in component {
                is_in_large_recursion[proc] = component.len() > MAX_RECURSION;
                is_recursive[proc] = component.len() > 1 || callees[proc].contains(&proc);
            }
        }
        let budget = budgets[Budget::Clones];
        let mut cloning = Cloning {
            is_recursive,
            is_in_large_recursion,
            may_run,
            reached: None,
            is_cloned: index_vec![false; callees.len()],
            spare: [nodes.saturating_add(budget.saturating_mul(2)), budget],
            callers_first: components.iter().rev().flatten().copied().collect(),
        };
        if !program.procs().iter().any(|proc| gains(proc)) {
            return cloning;
        }
        if nodes > budgets[Budget::Program] {
            return Cloning { reached: Some(Budget::Program), ..cloning };
        }
        for limit in [usize::MAX].into_iter().chain(SHARES.map(|share| budget / share)) {
            let is_cloned = choose(program, &callees, &components, limit);
            if cloning.cost(program, &callees, &is_cloned) <= budget {
                cloning.is_cloned = is_cloned;
                break;
            }
            cloning.reached = Some(Budget::Clones);
        }
        cloning
    }

    /// The nodes in all instances but the first of each procedure.
    fn cost(
        &self,
        program: &Program,
        callees: &IndexVec<ProcId, Vec<ProcId>>,
        is_cloned: &IndexVec<ProcId, bool>,
    ) -> usize {
        let mut calls: IndexVec<ProcId, usize> = index_vec![0; callees.len()];
        let mut cost = 0_usize;
        for &proc in self.callers_first.iter().filter(|&&proc| self.may_run[proc]) {
            let instances = if is_cloned[proc] { calls[proc].max(1) } else { 1 };
            let nodes = program[proc].cfg.node_count();
            cost = cost.saturating_add((instances - 1).saturating_mul(nodes));
            for &callee in &callees[proc] {
                calls[callee] = calls[callee].saturating_add(instances);
            }
        }
        cost
    }

    /// Whether the calls to `proc` from code that never runs get an instance apart from the others.
    pub(super) fn keeps_idle_apart(&self, program: &Program, proc: ProcId) -> bool {
        self.reached != Some(Budget::Program)
            && !self.is_in_large_recursion[proc]
            && gains(&program[proc])
    }

    /// Whether one more call to `proc` gets an instance of its own.
    pub(super) fn grant(&mut self, program: &Program, proc: ProcId, is_idle: bool) -> bool {
        let (nodes, spare) =
            (program[proc].cfg.node_count(), &mut self.spare[usize::from(is_idle)]);
        let is_granted = self.is_cloned[proc] && nodes <= *spare;
        if is_granted {
            *spare -= nodes;
        } else if self.is_cloned[proc] && !is_idle {
            self.reached = Some(Budget::Clones);
        }
        is_granted
    }
}

fn may_run(program: &Program, callees: &IndexVec<ProcId, Vec<ProcId>>) -> IndexVec<ProcId, bool> {
    let mut may_run = index_vec![program.main().is_none(); callees.len()];
    let mut pending = Vec::from_iter(program.main());
    while let Some(proc) = pending.pop() {
        if !std::mem::replace(&mut may_run[proc], true) {
            let constants =
                program[proc].vars.iter().filter(|variable| variable.scope == Scope::Constant);
            pending.extend(constants.filter_map(|variable| program.find(&variable.name)));
            pending.extend(&callees[proc]);
        }
    }
    may_run
}

/// The procedures that gain from cloning and are within `limit`.
fn choose(
    program: &Program,
    callees: &IndexVec<ProcId, Vec<ProcId>>,
    components: &[Vec<ProcId>],
    limit: usize,
) -> IndexVec<ProcId, bool> {
    // What a call to each adds: nothing, unless it is cloned.
    let mut sizes: IndexVec<ProcId, usize> = index_vec![0; callees.len()];
    for component in components.iter().filter(|component| component.len() <= MAX_RECURSION) {
        let mut size = 0;
        for &proc in component {
            let own = program[proc].cfg.node_count();
            size = callees[proc]
                .iter()
                .map(|&callee| sizes[callee])
                .chain([own])
                .fold(size, usize::saturating_add);
        }
        if size <= limit && component.iter().any(|&proc| gains(&program[proc])) {
            for &proc in component {
                sizes[proc] = size;
            }
        }
    }
    sizes.iter().map(|&size| size > 0).collect()
}

/// Whether cloning `proc` can improve the result. It can only if a call passes or gets back a pointer.
fn gains(proc: &Procedure) -> bool {
    let mut layouts = proc.params.iter().chain(&proc.results).map(|&var| &proc.vars[var].layout);
    proc.is_c
        && layouts.any(|layout| matches!(layout, TypeLayout::Pointer(_) | TypeLayout::Record(_)))
}
