//! Mod/ref analysis: Banning's GMOD and GREF, bottom-up through the call graph.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use interflow_ir::{Globals, ProcId, Procedure, Program, Scope, Stmt, VarId};

use crate::{CallGraph, LocationId, Locations};

/// What the whole program tells each procedure. Most edits leave it equal.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ModRef {
    /// Who calls whom.
    pub call_graph: CallGraph,
    /// What can be shared.
    pub locations: Locations,
    /// The procedures of one component share their footprint.
    footprints: IndexVec<ProcId, Arc<Footprint>>,
    pub(crate) main: Option<ProcId>,
    globals: Globals,
}

/// What a procedure may do to its caller, itself or through its callees.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Footprint {
    /// The locations that it may modify, sorted.
    pub modified: Vec<LocationId>,
    /// The locations that it may reference, sorted.
    pub referenced: Vec<LocationId>,
    /// Whether it may stop the program, and so not return.
    pub may_halt: bool,
}

impl ModRef {
    /// Analyses `program`.
    pub fn new(program: &Program) -> ModRef {
        let call_graph = CallGraph::new(program);
        let locations = Locations::new(program);
        let mut footprints: IndexVec<ProcId, Arc<Footprint>> =
            index_vec![Arc::default(); program.procs().len()];
        for component in call_graph.components() {
            let mut footprint = Footprint::default();
            for &proc in component {
                footprint.add_own(&program[proc], &locations);
            }
            // Callees in this component are still empty, and what they do was added above.
            for callee in sorted(component.iter().flat_map(|&proc| call_graph.callees(proc))) {
                footprint.add(&footprints[*callee]);
            }
            footprint.modified = sorted(footprint.modified);
            footprint.referenced = sorted(footprint.referenced);
            let footprint = Arc::new(footprint);
            component.iter().for_each(|&proc| footprints[proc] = footprint.clone());
        }
        ModRef {
            call_graph,
            locations,
            footprints,
            main: program.main(),
            globals: program.globals(),
        }
    }

    /// The footprint of `proc`.
    pub fn footprint(&self, proc: ProcId) -> &Footprint {
        &self.footprints[proc]
    }

    /// Whether a write to `location` is still there after the procedure returns.
    pub fn survives_return(&self, location: LocationId) -> bool {
        self.globals == Globals::Shared || self.locations[location].ty.is_none()
    }
}

impl Footprint {
    fn add_own(&mut self, proc: &Procedure, locations: &Locations) {
        let location: IndexVec<VarId, Option<LocationId>> = (proc.vars.iter())
            .map(|var| (var.scope == Scope::Global).then(|| locations.id(&var.name)))
            .collect();
        for node in proc.cfg.nodes() {
            let stmt = &proc.cfg[node];
            let used = stmt.exprs().iter().flat_map(|expr| expr.vars());
            self.referenced.extend(used.filter_map(|var| location[var]));
            match stmt {
                Stmt::Assign(var, _) => self.modified.extend(location[*var]),
                Stmt::Call(call) => {
                    self.modified.extend(call.results.iter().filter_map(|&var| location[var]));
                }
                Stmt::Read(var) => {
                    let input = locations.id(Locations::INPUT);
                    self.referenced.push(input);
                    self.modified.extend(location[*var].into_iter().chain([input]));
                }
                Stmt::Assert(_) => self.may_halt = true,
                _ => {}
            }
        }
    }

    fn add(&mut self, callee: &Footprint) {
        self.modified.extend(&callee.modified);
        self.referenced.extend(&callee.referenced);
        self.may_halt |= callee.may_halt;
    }

    /// The locations that are modified or referenced, sorted.
    pub fn mentioned(&self) -> Vec<LocationId> {
        sorted(self.modified.iter().chain(&self.referenced).copied())
    }
}

/// The distinct items, in order.
pub(crate) fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort();
    items.dedup();
    items
}
