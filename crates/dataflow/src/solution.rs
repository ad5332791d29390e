//! What the solver found.

use index_vec::IndexVec;
use interflow_effects::Model;
use interflow_ir::{NodeId, Point};

use crate::{Contexts, Describe, Fact, Facts, InstanceId, Lattice, Results};

/// The state before and after every node, in every context.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Solution<S> {
    pub(crate) contexts: Contexts,
    pub(crate) states: IndexVec<InstanceId, IndexVec<NodeId, Facts<S>>>,
    pub(crate) steps: usize,
}

impl<S: Lattice> Solution<S> {
    /// The states at `node` in one live instance.
    pub fn in_instance(&self, instance: InstanceId, node: NodeId) -> &Facts<S> {
        &self.states[instance][node]
    }

    /// The states at `point`, joined over its procedure's contexts.
    pub fn at(&self, point: Point) -> Facts<S> {
        self.joined(&self.contexts.live[point.proc], point.node)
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

impl<S: Lattice + Describe> Results for Solution<S> {
    fn contexts(&self) -> &Contexts {
        &self.contexts
    }

    fn steps(&self) -> usize {
        self.steps
    }

    fn facts_in(&self, model: &Model, instances: &[InstanceId], point: Point) -> Facts<Fact> {
        let Facts { entry, exit } = self.joined(instances, point.node);
        let describe = |state: S| state.describe(model, point.proc);
        Facts { entry: entry.map(describe), exit: exit.map(describe) }
    }
}
