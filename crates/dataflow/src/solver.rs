//! The worklist algorithm, over pairs of an instance and a node.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use interflow_effects::Model;
use interflow_ir::{Cfg, NodeId, Point, ProcId, Stmt};
use smallvec::SmallVec;

use crate::context::ContextTable;
use crate::{Analysis, CallSite, ContextOptions, Contexts, Facts, InstanceId, Lattice, Solution};

/// The least solution of `analysis` on `model`, with calls told apart as `options` says.
pub fn solve<A: Analysis>(
    model: &Model,
    analysis: &A,
    options: ContextOptions,
) -> Solution<A::State> {
    let mut solver = Solver {
        model,
        analysis,
        table: ContextTable::new(&model.program, options),
        states: IndexVec::new(),
        queued: IndexVec::new(),
        worklist: BinaryHeap::new(),
        callees: HashMap::new(),
    };
    for &entry in model.call_graph().entries() {
        let root = solver.start(entry, None, analysis.initial(entry));
        solver.table.instances[root].is_root = true;
    }
    let mut steps = 0;
    while let Some((instance, Reverse(node))) = solver.worklist.pop() {
        solver.queued[instance][node] = false;
        solver.visit(instance, node);
        steps += 1;
    }
    let live = solver.keep_live_instances();
    let contexts = Contexts { options, instances: solver.table.instances, live };
    Solution { contexts, states: solver.states, steps }
}

struct Solver<'a, A: Analysis> {
    model: &'a Model,
    analysis: &'a A,
    table: ContextTable<'a, A::State>,
    states: IndexVec<InstanceId, IndexVec<NodeId, Facts<A::State>>>,
    queued: IndexVec<InstanceId, IndexVec<NodeId, bool>>,
    /// The newest instance goes first, so a callee settles before its caller goes on. Within one,
    /// the order of the text lets a loop settle before what follows it.
    worklist: BinaryHeap<(InstanceId, Reverse<NodeId>)>,
    /// The instances that each call calls in its present state, one for each possible callee.
    callees: HashMap<(Point, InstanceId), SmallVec<[InstanceId; 2]>>,
}

impl<'a, A: Analysis> Solver<'a, A> {
    fn visit(&mut self, instance: InstanceId, node: NodeId) {
        let point = Point { proc: self.table.instances[instance].proc, node };
        let stmt = self.model.program.stmt(point);
        let exit = match stmt {
            Stmt::Return => self.combine(instance, point.with_node(node - 1)),
            _ => self.states[instance][node].entry.clone(),
        };
        let Some(mut exit) = exit else { return };
        self.analysis.transfer(point, &mut exit);
        match stmt {
            Stmt::Call(_) => self.call(instance, point),
            Stmt::Exit => {
                for index in 0..self.table.instances[instance].callers.len() {
                    let (call, caller) = self.table.instances[instance].callers[index];
                    self.schedule(caller, call.node + 1);
                }
            }
            _ => {
                for (next, edge) in self.model.program[point.proc].cfg.successors(node) {
                    self.flow_into(instance, next, self.analysis.along(point, edge, &exit));
                }
            }
        }
        self.states[instance][node].exit = Some(exit);
    }

    fn call(&mut self, instance: InstanceId, call: Point) {
        let state = self.states[instance][call.node].entry.clone().expect("the call is reached");
        let known = self.callees.remove(&(call, instance)).unwrap_or_default();
        let mut callees = SmallVec::new();
        for (index, site) in self.sites(call).enumerate() {
            let entry = self.analysis.enter(site, &state);
            let callee = self.start(site.callee, Some((call, instance)), entry);
            if known.get(index) != Some(&callee) {
                self.table.instances[callee].callers.push((call, instance));
            }
            callees.push(callee);
        }
        self.callees.insert((call, instance), callees);
        self.schedule(instance, call.node + 1);
    }

    /// The state after the return from `call`: the caller's at the call, combined with each callee's
    /// at its exit. Records the state between the two steps as the return node's entry.
    fn combine(&mut self, instance: InstanceId, call: Point) -> Option<A::State> {
        let mut facts = self.states[instance][call.node + 1].clone();
        // A pointer that points to no procedure is never called, or the run is undefined.
        if self.callees[&(call, instance)].is_empty() {
            facts.entry.clone_from(&self.states[instance][call.node].exit);
            facts.exit.clone_from(&facts.entry);
        }
        for (site, &callee) in self.sites(call).zip(&self.callees[&(call, instance)]) {
            let Some(at_exit) = self.states[callee].last().and_then(|f| f.exit.as_ref()) else {
                continue;
            };
            let mut state = self.states[instance][call.node].exit.clone()?;
            self.analysis.leave(site, &mut state, at_exit);
            facts.entry.join(&Some(state.clone()));
            self.analysis.copy_out(site, &mut state, at_exit);
            facts.exit.join(&Some(state));
        }
        self.states[instance][call.node + 1].entry = facts.entry;
        facts.exit
    }

    fn sites(&self, call: Point) -> impl Iterator<Item = CallSite<'a>> + use<'a, A> {
        let callees = self.model.callees(call);
        callees.map(move |(callee, view)| CallSite { call, callee, interface: &view.interface })
    }

    /// Lets `state` flow into the entry of `proc`, in the instance that the policy chooses.
    fn start(
        &mut self,
        proc: ProcId,
        caller: Option<(Point, InstanceId)>,
        state: A::State,
    ) -> InstanceId {
        let instance = self.table.instance(proc, caller, &state);
        if instance == self.states.next_idx() {
            let nodes = self.model.program[proc].cfg.node_count();
            self.states.push(index_vec![Facts::UNREACHED; nodes]);
            self.queued.push(index_vec![false; nodes]);
        }
        self.flow_into(instance, Cfg::ENTRY, Some(state));
        instance
    }

    fn flow_into(&mut self, instance: InstanceId, node: NodeId, state: Option<A::State>) {
        if self.states[instance][node].entry.join(&state) {
            self.schedule(instance, node);
        }
    }

    fn schedule(&mut self, instance: InstanceId, node: NodeId) {
        if !std::mem::replace(&mut self.queued[instance][node], true) {
            self.worklist.push((instance, Reverse(node)));
        }
    }

    /// The functional policy makes an instance for every state that a call passes through on its
    /// way up the lattice. Only those that the final states call belong to the solution.
    fn keep_live_instances(&mut self) -> IndexVec<ProcId, Vec<InstanceId>> {
        let instances = &mut self.table.instances;
        instances.iter_mut().for_each(|instance| instance.callers.clear());
        let mut is_live: IndexVec<InstanceId, bool> = instances.iter().map(|i| i.is_root).collect();
        let mut pending: Vec<_> = instances.indices().filter(|&id| is_live[id]).collect();
        while let Some(caller) = pending.pop() {
            let proc = instances[caller].proc;
            for (node, _) in self.model.program[proc].cfg.calls() {
                let link = (Point { proc, node }, caller);
                for &callee in self.callees.get(&link).into_iter().flatten() {
                    instances[callee].callers.push(link);
                    if !std::mem::replace(&mut is_live[callee], true) {
                        pending.push(callee);
                    }
                }
            }
        }
        let mut live = index_vec![Vec::new(); self.model.program.procs().len()];
        for (id, instance) in instances.iter_mut_enumerated() {
            instance.callers.sort_unstable();
            if is_live[id] {
                live[instance.proc].push(id);
            } else {
                self.states[id] = IndexVec::new();
            }
        }
        live
    }
}
