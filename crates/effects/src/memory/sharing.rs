//! Which locations of a large program are not passed at calls.
//!
//! A location becomes a parameter of every call that may touch it. In an interpreter that is every field at every call,
//! so the graph would grow with the square of the program. Such a location is *shared* instead: it has one vertex, with an
//! edge from each store and to each load. That forgets the order of statements and calls, and keeps the field
//! (Sridharan, Fink and Bodík, 2007).

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use interflow_ir::{Point, ProcId, Program};

use super::{AccessedLocations, LocationId, Memory};
use crate::{CallGraph, union};

/// Once some must be shared, so are all that take more than one part in so many of the budget.
const PARTS: usize = 4096;

impl Memory {
    /// Shares locations until the calls pass at most `budget` in all. Tells whether code that runs needed that.
    pub(crate) fn share(
        &mut self,
        program: &Program,
        call_graph: &CallGraph,
        budget: usize,
    ) -> bool {
        let Some(all_shared) = self.all_shared else { return false };
        let [running, idle] = self.parameter_counts(program, call_graph);
        let is_reached = self.share_costliest(&running, budget, |_| true);
        let is_needed =
            is_reached | self.share_costliest(&idle, budget, |id| is_reached || running[id] == 0);
        if !is_needed && self.detour.is_none() {
            return false;
        }
        // Thousands of accesses share one list, and its address is faster to look up than its contents.
        let mut lists = HashMap::new();
        for accessed in self.variables.values_mut().chain(self.accesses.values_mut().flatten()) {
            let (_, passed, shared): &(_, Arc<[_]>, Option<Arc<[_]>>) =
                lists.entry(accessed.locations.as_ptr()).or_insert_with(|| {
                    let (shared, passed): (Vec<_>, Vec<_>) =
                        accessed.locations.iter().partition(|&&id| self.locations[id].is_shared);
                    let shared = Some(shared).filter(|shared| !shared.is_empty());
                    let passed = crate::sorted(
                        passed.into_iter().chain(shared.is_some().then_some(all_shared)),
                    );
                    (accessed.locations.clone(), passed.into(), shared.map(Arc::from))
                });
            if shared.is_some() {
                *accessed = AccessedLocations {
                    locations: passed.clone(),
                    shared: shared.clone(),
                    definite: false,
                    exact: false,
                };
            }
        }
        is_reached
    }

    /// Tells whether the `counts` were over the `budget`. A location with a value comes last, since it loses that.
    fn share_costliest(
        &mut self,
        counts: &IndexVec<LocationId, usize>,
        budget: usize,
        may_share: impl Fn(LocationId) -> bool,
    ) -> bool {
        let passed = || self.locations.indices().filter(|&id| !self.locations[id].is_shared);
        let mut total: usize = passed().map(|id| counts[id]).sum();
        if total <= budget {
            return false;
        }
        let mut order: Vec<LocationId> =
            passed().filter(|&id| counts[id] > 0 && may_share(id)).collect();
        let is_cheap = |id: LocationId| counts[id] <= budget / PARTS;
        let has_value =
            |id: LocationId| self.locations[id].ty.is_some() && !self.locations[id].is_pointed_to;
        order.sort_by_key(|&id| (is_cheap(id), has_value(id), std::cmp::Reverse(counts[id])));
        let sure = order.iter().take_while(|&&id| !is_cheap(id) && !has_value(id)).count();
        for (rank, id) in order.into_iter().enumerate() {
            if rank >= sure && total <= budget / 2 {
                break;
            }
            self.locations[id].is_shared = true;
            total -= counts[id];
        }
        true
    }

    /// For each location, how many calls would pass it: in code that runs, and in code that does not.
    fn parameter_counts(
        &self,
        program: &Program,
        call_graph: &CallGraph,
    ) -> [IndexVec<LocationId, usize>; 2] {
        let mut calls_to: IndexVec<ProcId, [usize; 2]> = index_vec![[0; 2]; program.procs().len()];
        let running = call_graph.reachable();
        for (proc, procedure) in program.procs().iter_enumerated() {
            let side = usize::from(running.binary_search(&proc).is_err());
            for (node, call) in procedure.cfg.calls() {
                for &callee in
                    program.callee(call).iter().chain(self.indirect_callees(Point { proc, node }))
                {
                    calls_to[callee][side] += 1;
                }
            }
        }
        let mut counts = [(); 2].map(|()| index_vec![0; self.locations.len()]);
        let mut touched: IndexVec<ProcId, Arc<FixedBitSet>> =
            index_vec![Arc::default(); program.procs().len()];
        for component in call_graph.components() {
            let mut all = FixedBitSet::with_capacity(self.locations.len());
            for &proc in component {
                let named =
                    program[proc].vars.iter().filter_map(|var| self.variable(&program[proc], var));
                let own =
                    union(named.chain(self.accesses(proc)).map(|accessed| &*accessed.locations));
                // Few calls pass a local that is never stored in memory, or that has no address.
                let is_wide = |id: &LocationId| {
                    let location = &self.locations[*id];
                    location.passed_to.is_none()
                        && (location.owner.is_none() || location.is_pointed_to)
                };
                all.extend(own.into_iter().filter(is_wide).map(|id| id.index()));
                for &callee in call_graph.callees(proc) {
                    all.union_with(&touched[callee]);
                }
            }
            let is_recursive = call_graph.is_recursive(component[0]);
            let calls = [0, 1]
                .map(|side| component.iter().map(|&proc| calls_to[proc][side]).sum::<usize>());
            for id in all.ones().map(LocationId::new).collect::<Vec<_>>() {
                let is_own = self.locations[id]
                    .owner
                    .is_some_and(|owner| call_graph.same_component(owner, component[0]));
                all.set(id.index(), !is_own);
                if !is_own || is_recursive {
                    counts[0][id] += calls[0];
                    counts[1][id] += calls[1];
                }
            }
            let all = Arc::new(all);
            for &proc in component {
                touched[proc] = all.clone();
            }
        }
        counts
    }
}
