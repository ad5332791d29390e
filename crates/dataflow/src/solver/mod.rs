//! The worklist solver: the least solution of an analysis's equations, for a whole program.
//!
//! # Equations
//!
//! For a forward analysis, with ι the [initial](Analysis::initial) state and f the [transfer function](Analysis::transfer):
//!
//! ```text
//! entry(n) = ⊔ { exit(m) | m → n }  ⊔  ι, if the program starts at n
//! exit(n)  = f_n(entry(n))
//!
//! entry(callee's first node) = ⊔ { enter(exit(c)) | c calls it }
//! entry(return node of c)    = leave(exit(c), exit(callee's last node))
//! ```
//!
//! Each procedure has a copy of its equations for each [context](crate::context). Such a copy is an *instance*.
//! A backward analysis has the same equations on the [reversed flow](DirectedFlow).
//!
//! # Example
//!
//! ```text
//!                       entry state at the first visit     at the second visit
//! 1  x := 1;            x=⊤ y=⊤
//! 2  y := 2;            x=1 y=⊤
//! 3  while z > 0 do     x=1 y=2                            x=⊤ y=2, the join with x=2 from 4
//! 4    x := x + 1;      x=1 y=2                            x=⊤ y=2
//! 5  print(x + y)       x=⊤ y=2
//! ```
//!
//! # Why it is done this way
//!
//! [`solve_round_robin`] visits every node in every round. This solver makes three changes to it.
//!
//! 1. A node is visited only if its input has grown. Those nodes wait on a worklist.
//! 2. The worklist is ordered. The newest instance goes first, so that a callee settles before its caller
//!    goes on. Within an instance, nodes go in the order of the text, so that a loop settles before what
//!    follows it. That is why label 5 above is visited only once.
//! 3. Each instance remembers its callers, and puts their return nodes on the worklist when its exit changes.
//!
//! A lattice with infinite chains, such as that of intervals, also needs [`widening`].
//!
//! # Source
//!
//! Kildall, "A unified approach to global program optimization" (1973). Nielson, Nielson and Hankin,
//! *Principles of Program Analysis*, sections 2.3 to 2.5.

pub(crate) mod recursion;
mod round_robin;
mod widening;

use std::collections::BinaryHeap;

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use interflow_effects::Model;
use interflow_ir::{NodeId, Point, ProcId, checkpoint};
use smallvec::SmallVec;

use self::recursion::DeepCalls;
pub use self::round_robin::solve_round_robin;
use self::widening::Widenings;
use crate::context::ContextTable;
use crate::directed_flow::{DirectedFlow, NextStep};
use crate::{Analysis, ContextOptions, Contexts, Facts, InstanceId, Lattice, Solution, Step};

/// The least solution of `analysis` on `model`, with calls told apart as `options` says. If the lattice
/// needs widening, the result may lie above the least solution.
pub fn solve<A: Analysis>(
    model: &Model,
    analysis: &A,
    options: ContextOptions,
) -> Solution<A::State> {
    let run = |deep_calls| run(model, analysis, options, deep_calls);
    recursion::shortened(model, analysis, run(DeepCalls::Followed), run)
}

fn run<A: Analysis>(
    model: &Model,
    analysis: &A,
    options: ContextOptions,
    deep_calls: DeepCalls,
) -> Solution<A::State> {
    let mut solver = Solver {
        flow: DirectedFlow { model, direction: analysis.direction() },
        analysis,
        table: ContextTable::new(model, options),
        deep_calls,
        states: IndexVec::new(),
        queued: IndexVec::new(),
        worklist: BinaryHeap::new(),
        next_round: Vec::new(),
        latest: None,
        callees: HashMap::new(),
        steps: 0,
        returned_at: IndexVec::new(),
        combined_at: HashMap::new(),
        widenings: Widenings::new(&model.program),
    };
    let entries = analysis.entries(model).iter();
    let initial: Vec<_> = entries.map(|&entry| (entry, analysis.initial(entry))).collect();
    for (entry, state) in &initial {
        let root = solver.table.instance(*entry, None, state);
        solver.start(root, None, state.clone());
        solver.table.instances[root].is_root = true;
    }
    let mut trace = Vec::new();
    while let Some((instance, _, node)) = solver.take() {
        solver.queued[instance][node] = false;
        solver.visit(instance, node);
        solver.steps += 1;
        if solver.steps.is_multiple_of(1024) {
            checkpoint();
        }
        solver.refill();
        if solver.steps <= options.traced_steps {
            trace.push((solver.step(instance, node), solver.states[instance][node].clone()));
        }
    }
    let [live, auxiliary] = solver.keep_live_instances();
    let instances = solver.table.instances;
    Solution {
        contexts: Contexts { options, instances, live, auxiliary, unsettled: None },
        states: solver.states,
        initial,
        steps: solver.steps,
        trace,
        is_mop: false,
        legend: (),
    }
}

/// A call through a pointer with more callees than this looks only at those whose exit state has changed,
/// and joins that into its earlier result. Narrowing cannot improve such a result, so intervals lose some
/// precision there.
const FEW_CALLEES: usize = 8;

/// An instance, the node's priority in it, and the node.
type Task = (InstanceId, u32, NodeId);

struct Solver<'a, A: Analysis> {
    flow: DirectedFlow<'a>,
    analysis: &'a A,
    table: ContextTable<'a, A::State>,
    deep_calls: DeepCalls,
    states: IndexVec<InstanceId, IndexVec<NodeId, Facts<A::State>>>,
    queued: IndexVec<InstanceId, IndexVec<NodeId, bool>>,
    /// The newest instance goes first, so a callee settles before its caller goes on. Within one,
    /// the order of the text, or its reverse, lets a loop settle before what follows it.
    worklist: BinaryHeap<Task>,
    /// For an analysis that goes in rounds, the nodes that the present round has passed already.
    next_round: Vec<Task>,
    latest: Option<Task>,
    /// The instances that each call calls in its present state, one for each possible callee.
    callees: HashMap<(Point, InstanceId), SmallVec<[InstanceId; 2]>>,
    steps: usize,
    /// The step at which each instance last returned a new state, and at which each call through a pointer
    /// last took the states of its callees. Of hundreds of callees, mostly one has anything new.
    returned_at: IndexVec<InstanceId, usize>,
    combined_at: HashMap<(Point, InstanceId), usize>,
    widenings: Widenings<A::State>,
}

impl<A: Analysis> Solver<'_, A> {
    fn visit(&mut self, instance: InstanceId, node: NodeId) {
        let (flow, point) = (self.flow, self.point(instance, node));
        if A::State::NEEDS_WIDENING {
            return self.revisit(instance, point);
        }
        let state = match flow.call_at(point).filter(|&call| flow.after(call) == node) {
            Some(call) => self.combine(instance, call),
            None => flow.input(&mut self.states[instance][node]).clone(),
        };
        let Some(mut state) = state else { return };
        self.analysis.transfer(point, &mut state);
        match flow.next_step(point) {
            NextStep::EnterCallees(call) => self.call(instance, call, &state),
            NextStep::ReturnToCallers => self.resume_callers(instance),
            NextStep::FollowEdges => {
                for (next, edge) in flow.next(point) {
                    self.flow_into(instance, next, self.analysis.along(point, edge, &state));
                }
            }
        }
        *flow.output(&mut self.states[instance][node]) = Some(state);
    }

    fn point(&self, instance: InstanceId, node: NodeId) -> Point {
        Point { proc: self.table.instances[instance].proc, node }
    }

    fn resume_callers(&mut self, instance: InstanceId) {
        if self.table.is_joined(instance) {
            return;
        }
        self.returned_at[instance] = self.steps;
        for index in 0..self.table.instances[instance].callers.len() {
            let (call, caller) = self.table.instances[instance].callers[index];
            self.schedule(caller, self.flow.after(call));
        }
    }

    fn call(&mut self, instance: InstanceId, call: Point, state: &A::State) {
        let link = (call, instance);
        let mut entries = SmallVec::<[_; 2]>::new();
        for site in self.flow.sites(call) {
            let entry = self.analysis.enter(site, state);
            let Some(entry) = self.limit_depth(instance, site.callee, entry) else { return };
            entries.push((site.callee, entry));
        }
        let known = self.callees.remove(&link).unwrap_or_default();
        let mut callees = SmallVec::new();
        for (index, (proc, entry)) in entries.into_iter().enumerate() {
            if self.table.is_joined(instance) {
                let joined = self.table.joined_instance(proc);
                self.start(joined, Some(link), entry.clone());
                if known.is_empty() {
                    self.table.instances[joined].callers.push(link);
                }
            }
            let callee = self.table.instance(proc, Some(link), &entry);
            self.start(callee, Some(link), entry);
            if known.get(index) != Some(&callee) {
                self.table.instances[callee].callers.push(link);
            }
            callees.push(callee);
        }
        if callees.len() > FEW_CALLEES {
            self.combined_at.remove(&(call, instance));
        }
        self.callees.insert((call, instance), callees);
        self.schedule(instance, self.flow.after(call));
    }

    /// The state after the return from `call`: the caller's at the call, combined with each callee's
    /// at its exit. Records the state between the two steps as the return node's entry.
    fn combine(&mut self, instance: InstanceId, call: Point) -> Option<A::State> {
        let flow = self.flow;
        let at_call = flow.output(&mut self.states[instance][flow.before(call)]).clone()?;
        let callees = self.callees.get(&(call, instance))?;
        // A pointer that points to no procedure is never called, or the run is undefined.
        let mut between = callees.is_empty().then(|| at_call.clone());
        let mut after = between.clone();
        let mut last_time = 0;
        if callees.len() > FEW_CALLEES {
            last_time = self.combined_at.insert((call, instance), self.steps).unwrap_or(0);
        }
        for (site, &callee) in flow.sites(call).zip(callees) {
            if self.returned_at[callee] < last_time {
                continue;
            }
            let Some(at_exit) = flow.output(&mut self.states[callee][flow.end(site.callee)]) else {
                continue;
            };
            let mut state = at_call.clone();
            self.analysis.leave(site, &mut state, at_exit);
            between.join(&Some(state.clone()));
            self.analysis.copy_out(site, &mut state, at_exit);
            after.join(&Some(state));
        }
        // When the state at a call grows, the functional policy gives it a new instance of the callee, which has
        // not returned yet. The result must not shrink meanwhile, so the earlier result is joined in. That is in
        // `exit` for a backward analysis too, since it copies nothing out.
        let facts = &mut self.states[instance][flow.after(call)];
        flow.input(facts).join(&between);
        after.join(&facts.exit);
        after
    }

    /// Lets `state` flow into `instance`, which may be new.
    fn start(
        &mut self,
        instance: InstanceId,
        caller: Option<(Point, InstanceId)>,
        state: A::State,
    ) {
        let proc = self.table.instances[instance].proc;
        if instance == self.states.next_idx() {
            let cfg = &self.flow.model.program[proc].cfg;
            self.states.push(index_vec![Facts::UNREACHED; cfg.node_count()]);
            self.returned_at.push(0);
            self.queued.push(index_vec![false; cfg.node_count()]);
            if let Some(bottom) = self.analysis.bottom(proc) {
                for node in cfg.nodes() {
                    self.flow_into(instance, node, Some(bottom.clone()));
                }
            }
            for (node, state) in self.flow.halts(self.analysis, proc) {
                self.flow_into(instance, node, Some(state));
            }
        }
        if A::State::NEEDS_WIDENING {
            self.arrive(instance, caller, state);
        } else {
            self.flow_into(instance, self.flow.start(proc), Some(state));
        }
    }

    fn flow_into(&mut self, instance: InstanceId, node: NodeId, state: Option<A::State>) {
        if self.flow.input(&mut self.states[instance][node]).join(&state) {
            self.schedule(instance, node);
        }
    }

    fn schedule(&mut self, instance: InstanceId, node: NodeId) {
        self.schedule_at(instance, node, node);
    }

    /// Puts `node` on the worklist, to be taken just after `place` would be.
    fn schedule_at(&mut self, instance: InstanceId, node: NodeId, place: NodeId) {
        if !std::mem::replace(&mut self.queued[instance][node], true) {
            let task = (instance, self.flow.either(!place.raw(), place.raw()), node);
            let is_passed = self.latest.is_some_and(|latest| task >= latest)
                && self.flow.output(&mut self.states[instance][node]).is_some();
            if self.analysis.goes_in_rounds() && is_passed {
                self.next_round.push(task)
            } else {
                self.worklist.push(task)
            }
        }
    }

    /// If the worklist is empty, fills it with the next round. If that is empty too, narrows what was widened.
    fn refill(&mut self) {
        if self.worklist.is_empty() {
            self.worklist.extend(self.next_round.drain(..));
            self.narrow();
        }
    }

    fn take(&mut self) -> Option<Task> {
        self.latest = self.worklist.pop();
        self.latest
    }

    fn step(&self, instance: InstanceId, node: NodeId) -> Step {
        let mut now = self.worklist.clone();
        let mut later = BinaryHeap::from(self.next_round.clone());
        let worklist =
            std::iter::from_fn(|| now.pop().or_else(|| later.pop())).take(Step::MAX_WORKLIST);
        let worklist = worklist.map(|(instance, _, node)| self.point(instance, node)).collect();
        Step { instance, point: self.point(instance, node), worklist }
    }

    /// The instances that a call enters in its present state. Those are the ones that it returns from and, under
    /// `valid-paths`, the joined ones too.
    fn entered_by(&mut self, link: (Point, InstanceId)) -> SmallVec<[InstanceId; 2]> {
        let mut entered = self.callees.get(&link).cloned().unwrap_or_default();
        if self.table.is_joined(link.1) {
            for callee in entered.clone() {
                entered.push(self.table.joined_instance(self.table.instances[callee].proc));
            }
        }
        entered
    }

    /// The functional policy makes an instance for every state that a call passes through on its
    /// way up the lattice. Only those that the final states call belong to the solution. The result has
    /// them by procedure: first the live ones, and then the auxiliary ones.
    fn keep_live_instances(&mut self) -> [IndexVec<ProcId, Vec<InstanceId>>; 2] {
        for instance in &mut self.table.instances {
            instance.callers.clear();
        }
        // Each state that arose is a part of a lower bound, even if no final state leads to it.
        let keeps_all = matches!(self.deep_calls, DeepCalls::Dropped(_));
        let mut is_live: IndexVec<InstanceId, bool> =
            self.table.instances.iter().map(|instance| instance.is_root || keeps_all).collect();
        let mut pending: Vec<_> = is_live.indices().filter(|&id| is_live[id]).collect();
        while let Some(caller) = pending.pop() {
            let proc = self.table.instances[caller].proc;
            for (node, _) in self.flow.model.program[proc].cfg.calls() {
                let link = (Point { proc, node }, caller);
                for callee in self.entered_by(link) {
                    self.table.instances[callee].callers.push(link);
                    if !std::mem::replace(&mut is_live[callee], true) {
                        pending.push(callee);
                    }
                }
            }
        }
        let mut live = index_vec![Vec::new(); self.flow.model.program.procs().len()];
        let mut auxiliary = live.clone();
        for id in is_live.indices() {
            self.table.instances[id].callers.sort_unstable();
            let proc = self.table.instances[id].proc;
            if !is_live[id] {
                self.states[id] = IndexVec::new();
            } else if self.table.is_auxiliary(id) {
                auxiliary[proc].push(id);
            } else {
                live[proc].push(id);
            }
        }
        [live, auxiliary]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analyses::Constant;
    use crate::example::Example;
    use crate::{Policy, Results, ValueAnalysis};

    const LOOP: &str = "x := 1; y := 2; while z > 0 do x := x + 1; print(x + y)";

    #[test]
    fn a_loop_loses_the_constants_that_it_changes_and_keeps_the_others() {
        let example = Example::new(LOOP);
        let solution = example.values::<Constant>(Policy::Insensitive);
        assert_eq!(example.before(&solution, 2), "x=1 y=⊤ z=⊤");
        assert_eq!(example.before(&solution, 5), "x=⊤ y=2 z=⊤");
    }

    #[test]
    fn a_loop_settles_before_the_statement_after_it_is_visited() {
        let example = Example::new(LOOP);
        let options =
            ContextOptions { traced_steps: 100, ..ContextOptions::new(Policy::Insensitive) };
        let solution =
            solve(&example.model, &ValueAnalysis::<Constant>::new(&example.model, false), options);
        let visited: Vec<Point> =
            solution.trace(&example.model).iter().map(|(step, _)| step.point).collect();
        // The first and the last step are the main program's entry and exit, which have no labels.
        assert_eq!(
            visited[1..visited.len() - 1],
            [1, 2, 3, 4, 3, 4, 5].map(|label| example.point(label))
        );
    }

    #[test]
    fn the_worklist_and_round_robin_agree_on_a_recursion() {
        let example = Example::new(
            "proc down(val n, res r) is if n > 0 then call down(n - 1, r) else r := 7 end;
         call down(3, a); call down(k, b); print(a + b)",
        );
        let analysis = ValueAnalysis::<Constant>::new(&example.model, false);
        for k in 0..3 {
            let solution = example.values::<Constant>(Policy::CallString(k));
            let reference = solve_round_robin(&example.model, &analysis, k);
            for point in example.model.points() {
                assert!(solution.at(point).exit.as_ref() == reference.get(&point), "{point:?}");
            }
            assert_eq!(example.before(&solution, 11), "a=7 b=7 k=⊤");
        }
    }
}
