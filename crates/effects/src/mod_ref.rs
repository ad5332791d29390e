//! The facts about the whole program that each procedure's [`Effects`](crate::Effects) are built from.
//!
//! The algorithm is in [`footprint`](crate::footprint). This file runs it, and keeps its results.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use interflow_ir::{Globals, ProcId, Program, Scope};

use crate::footprint::{Footprint, Footprints, footprints_of};
use crate::region::Bindings;
use crate::{Budget, CallGraph, LocationId, Memory, ObjectNames, PointsTo};

/// What the whole program tells each procedure. Most edits leave it equal.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ModRef {
    /// Who calls whom.
    pub call_graph: CallGraph,
    /// What can be shared.
    pub memory: Memory,
    /// The budgets that code which runs has reached.
    pub budgets_reached: BTreeSet<Budget>,
    footprints: Footprints,
    pub(crate) bindings: Bindings,
    /// The numbers of `val` and `res` parameters.
    pub(crate) arities: IndexVec<ProcId, (usize, usize)>,
    pub(crate) main: Option<ProcId>,
    globals: Globals,
}

impl ModRef {
    /// All but the bindings, which are computed from the rest. [`ModRef::new`] does both.
    pub(crate) fn without_bindings(
        program: &Program,
        points_to: &PointsTo,
        names: &ObjectNames,
    ) -> ModRef {
        let mut memory = Memory::new(program, points_to, names);
        let call_graph = CallGraph::new(program, &memory);
        let mut budgets_reached = points_to.objects.reached.clone();
        if memory.share(program, &call_graph, points_to.objects.budgets[Budget::Parameters]) {
            budgets_reached.insert(Budget::Parameters);
        }
        let footprints = footprints_of(program, &call_graph, &memory);
        let arities = program.procs().iter().map(|p| (p.params.len(), p.results.len())).collect();
        ModRef {
            bindings: Bindings::default(),
            call_graph,
            memory,
            budgets_reached,
            footprints,
            arities,
            main: program.main(),
            globals: program.globals(),
        }
    }

    /// The position of the parameter through which `proc` reaches its shared location at `index`.
    pub fn parameter_of_shared(&self, proc: ProcId, index: usize) -> Option<usize> {
        let binding = self.bindings.of_proc.get(&proc)?;
        binding.regions.list[binding.formals[index]].through
    }

    /// The footprint of `proc`.
    pub fn footprint(&self, proc: ProcId) -> &Footprint {
        &self.footprints[proc]
    }

    /// Whether a write to `location` is still there after the procedure returns.
    pub fn survives_return(&self, location: LocationId) -> bool {
        let identity = &self.memory.locations[location].identity;
        self.globals == Globals::Shared || identity.scope == Scope::Heap || identity.is_hidden
    }

    /// Whether `location` stands for one cell at a time. A local that can be reached from deeper in
    /// its procedure's recursion stands for that of every activation.
    pub(crate) fn is_single(&self, location: LocationId) -> bool {
        let location = &self.memory.locations[location];
        let is_shared_by_activations = |owner| {
            self.call_graph.is_recursive(owner)
                && location.is_pointed_to
                && location.may_be_passed_to(owner)
        };
        !location.is_shared && !location.owner.is_some_and(is_shared_by_activations)
    }
}
