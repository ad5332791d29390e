//! What the solver found.

use index_vec::IndexVec;
use interflow_effects::Model;
use interflow_ir::{NodeId, Point, ProcId};

use crate::{
    CallSets, Contexts, Describe, Fact, Facts, InstanceId, Lattice, Results, Scheme, Side, Step,
};

/// The state before and after every node, in every context.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Solution<S, L = ()> {
    pub(crate) contexts: Contexts,
    pub(crate) states: IndexVec<InstanceId, IndexVec<NodeId, Facts<S>>>,
    /// The extremal value of each procedure in which the analysis starts.
    pub(crate) initial: Vec<(ProcId, S)>,
    pub(crate) steps: usize,
    pub(crate) trace: Vec<(Step, Facts<S>)>,
    pub(crate) is_mop: bool,
    /// What it takes to describe a state.
    pub(crate) legend: L,
}

impl<S: Lattice, L> Solution<S, L> {
    pub(crate) fn with_legend<M>(self, legend: M) -> Solution<S, M> {
        let Solution { contexts, states, initial, steps, trace, is_mop, .. } = self;
        Solution { contexts, states, initial, steps, trace, is_mop, legend }
    }

    /// The states at `node` in one live instance.
    pub fn in_instance(&self, instance: InstanceId, node: NodeId) -> &Facts<S> {
        &self.states[instance][node]
    }

    /// The states at `point`, joined over its procedure's contexts.
    pub fn at(&self, point: Point) -> Facts<S> {
        self.joined(&self.contexts.live[point.proc], point.node)
    }

    /// The entry of [`Solution::at`] alone.
    pub fn before(&self, point: Point) -> Option<S> {
        let mut joined = None;
        for &instance in &self.contexts.live[point.proc] {
            joined.join(&self.in_instance(instance, point.node).entry);
        }
        joined
    }

    /// Whether some run comes to this side of `point`.
    pub fn is_reached(&self, point: Point, side: Side) -> bool {
        let mut instances = self.contexts.live[point.proc].iter();
        instances.any(|&instance| self.in_instance(instance, point.node).on(side).is_some())
    }

    /// [`Solution::before`] for each node of `proc`, or nothing if it never runs. It takes one instance
    /// at a time, since the states of one lie together in memory.
    pub(crate) fn entries(&self, proc: ProcId) -> IndexVec<NodeId, Option<S>> {
        let mut joined = IndexVec::new();
        for states in self.contexts.live[proc].iter().map(|&instance| &self.states[instance]) {
            joined.resize(states.len(), None);
            for (entry, facts) in joined.iter_mut().zip(states) {
                entry.join(&facts.entry);
            }
        }
        joined
    }

    fn joined(&self, instances: &[InstanceId], node: NodeId) -> Facts<S> {
        let mut joined = Facts::UNREACHED;
        for &instance in instances {
            let facts = self.in_instance(instance, node);
            joined.entry.join(&facts.entry);
            joined.exit.join(&facts.exit);
        }
        joined
    }
}

impl<S, L: Describe<S>> Solution<S, L> {
    fn described(&self, model: &Model, proc: ProcId, facts: &Facts<S>) -> Facts<Fact> {
        facts.and_then(|state| {
            (!self.legend.is_bottom(state)).then(|| self.legend.describe(model, proc, state))
        })
    }
}

impl<S: Lattice, L: Describe<S>> Results for Solution<S, L> {
    fn contexts(&self) -> &Contexts {
        &self.contexts
    }

    fn steps(&self) -> usize {
        self.steps
    }

    fn facts_in(&self, model: &Model, instances: &[InstanceId], point: Point) -> Facts<Fact> {
        self.described(model, point.proc, &self.joined(instances, point.node))
    }

    fn method(&self) -> String {
        if self.is_mop { "mop".into() } else { self.contexts.options.policy.to_string() }
    }

    fn trace(&self, model: &Model) -> Vec<(&Step, Facts<Fact>)> {
        self.trace
            .iter()
            .map(|(step, facts)| (step, self.described(model, step.point.proc, facts)))
            .collect()
    }

    fn scheme(&self) -> Scheme {
        self.legend.scheme()
    }

    fn gen_kill(&self, model: &Model, point: Point) -> Option<[Fact; 2]> {
        self.legend.gen_kill(model, point)
    }

    fn procedure_gen_kill(&self, model: &Model, proc: ProcId) -> Option<[Fact; 2]> {
        self.legend.procedure_gen_kill(model, proc)
    }

    fn call_sets(&self, model: &Model, caller: ProcId, callee: ProcId) -> Option<CallSets> {
        self.legend.call_sets(model, caller, callee)
    }

    fn initial(&self, model: &Model, proc: ProcId) -> Option<Fact> {
        let (_, state) = self.initial.iter().find(|(start, _)| *start == proc)?;
        Some(self.legend.describe(model, proc, state))
    }
}
