//! The calls that cannot happen on the way to or from one criterion.
//!
//! ```c
//! int apply(int (*f)(int), int x) { return f(x); }
//! a = apply(twice, 1);
//! b = apply(square, 2);
//! ```
//!
//! `apply` has one graph, in which `f(x)` calls both functions, so the slice on `a` would hold `square`.
//! Points-to analysis knows better: its first instance of `apply` calls only `twice`. So a slice is
//! computed, the instances that it passes through are followed, and it is computed again without the
//! calls that none of those makes.

use hashbrown::HashSet;
use index_vec::{IndexVec, index_vec};
use interflow_effects::InstanceId;
use interflow_ir::{Point, ProcId};

use crate::vertex_set::VertexSet;
use crate::{Direction, Sdg, SdgVertex, VertexId};

/// Calls, each as its node and its callee.
pub(crate) struct PossibleCalls {
    /// Those by which the criterion may be reached.
    upward: HashSet<(Point, ProcId)>,
    /// Those that the slice may go down into.
    downward: HashSet<(Point, ProcId)>,
}

impl PossibleCalls {
    /// None if the `slice` on a criterion at `points` has no call to lose.
    pub(crate) fn new(
        sdg: &Sdg,
        points: &[Point],
        slice: &VertexSet,
        direction: Direction,
    ) -> Option<Self> {
        let points_to = &sdg.model.points_to;
        // A path through a shared location may go on in any instance.
        if !points_to.has_varying_callees
            || sdg.shared.ports.iter().any(|&port| slice.contains(port))
        {
            return None;
        }
        let instances = &points_to.instances;
        let mut callers: IndexVec<InstanceId, Vec<_>> = index_vec![Vec::new(); instances.len()];
        for (id, instance) in instances.iter_enumerated() {
            for &(node, callee) in &instance.calls {
                callers[callee].push((id, Point { proc: instance.proc, node }));
            }
        }

        let mut calls = PossibleCalls { upward: HashSet::new(), downward: HashSet::new() };
        let mut is_active: IndexVec<InstanceId, bool> = index_vec![false; instances.len()];
        let procs: HashSet<ProcId> = points.iter().map(|point| point.proc).collect();
        let mut pending: Vec<_> =
            procs.iter().flat_map(|&proc| points_to.instances_of[proc].clone()).collect();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_active[id], true) {
                for &(caller, call) in &callers[id] {
                    calls.upward.insert((call, instances[id].proc));
                    pending.push(caller);
                }
            }
        }

        let entered = entered_calls(sdg, slice, direction);
        pending.extend(is_active.indices().filter(|&id| is_active[id]));
        while let Some(id) = pending.pop() {
            for &(node, callee) in &instances[id].calls {
                let call = (Point { proc: instances[id].proc, node }, instances[callee].proc);
                if entered.contains(&call) {
                    calls.downward.insert(call);
                    if !std::mem::replace(&mut is_active[callee], true) {
                        pending.push(callee);
                    }
                }
            }
        }
        let callees: HashSet<ProcId> = calls.upward.iter().map(|&(_, callee)| callee).collect();
        let climbs_in_vain =
            |callee| sdg.calls_to(callee).any(|call| !calls.upward.contains(&(call, callee)));
        let has_loss =
            calls.downward.len() < entered.len() || callees.into_iter().any(climbs_in_vain);
        has_loss.then_some(calls)
    }

    /// Whether a slice may go up from `callee` into the call that has the vertex `at`.
    pub(crate) fn may_climb(&self, sdg: &Sdg, at: SdgVertex, callee: ProcId) -> bool {
        self.upward.contains(&(call_of(sdg, at), callee))
    }

    /// Whether it may go down from that call into `callee`.
    pub(crate) fn may_descend(&self, sdg: &Sdg, at: SdgVertex, callee: ProcId) -> bool {
        self.downward.contains(&(call_of(sdg, at), callee))
    }
}

/// The calls at which `slice` goes down into the callee.
fn entered_calls(sdg: &Sdg, slice: &VertexSet, direction: Direction) -> HashSet<(Point, ProcId)> {
    let mut calls = HashSet::new();
    for (proc, pdg) in sdg.pdgs.iter_enumerated() {
        let holds = |index: usize| slice.contains(SdgVertex { proc, id: VertexId::new(index) });
        for (id, site) in pdg.sites.iter_enumerated() {
            let is_entered = match direction {
                Direction::Backward => site.actuals.outs.clone().any(holds),
                Direction::Forward => {
                    holds(site.node.index()) || site.actuals.ins.clone().any(holds)
                }
            };
            if is_entered {
                calls.insert((Point { proc, node: site.node }, sdg.callee(proc, id)));
            }
        }
    }
    calls
}

/// The call node to which a call, an actual-in or an actual-out belongs.
fn call_of(sdg: &Sdg, vertex: SdgVertex) -> Point {
    let site = sdg[vertex].role.site().map(|site| &sdg.pdgs[vertex.proc].sites[site]);
    Point { proc: vertex.proc, node: site.map_or(sdg[vertex].node, |site| site.node) }
}
