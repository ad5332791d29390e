//! A C function's memory in its own terms, and what each call binds those terms to.
//!
//! If `put` had a parameter for each location that some caller passes it, all its calls would look
//! alike. Instead its memory is divided into *regions*, and a region may be other cells in each context:
//!
//! ```c
//! void put(int *place) { *place = 1; }    // one region, `*place`
//! put(&a);                                // binds it to a
//! put(&b);                                // binds it to b
//! ```
//!
//! There are two kinds. A *term* is the one scalar at an address that stays the same throughout a call,
//! so a store to it kills, even on the heap: these are Wilson and Lam's extended parameters (1995). A
//! *class* is the cells that the function never tells apart, because the same references touch them:
//! that is Liang and Harrold's equivalence analysis (1999), done for each context.
//!
//! For soundness, a store must count as a definition of every region that it may change. Two classes
//! have no cell in common, so that is easy for them. But a term may share its cell with another term or with a class:
//! the two are *aliases*, and a store to one is a possible definition of the other.
//!
//! Procedures are bound callees first. Those of one recursion share their regions, and have no terms.

mod classes;
mod formal;
mod paths;
mod references;
mod regions;
mod terms;

use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use interflow_ir::{IntType, ProcId, Program};
use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use self::formal::Formal;
use crate::interner::Interner;
use crate::points_to::{CellId, CellsId, InstanceId, ListId, ObjectId, PointsTo};
use crate::region::{
    AccessedRegions, Binding, Bindings, Mentions, ReferenceId, Region, RegionId, Regions,
};
use crate::{Budget, LocationId, ModRef, ObjectNames};

struct Binder<'a> {
    program: &'a Program,
    points_to: &'a PointsTo,
    mod_ref: &'a ModRef,
    /// The sets of points-to analysis, and more.
    cell_sets: Interner<CellsId, CellId>,
    /// For each location the first of its cells, which stands for all where they need not be told apart.
    first_cells: IndexVec<LocationId, CellId>,
    /// What some sets are without their shared cells.
    without_shared: HashMap<CellsId, CellsId>,
    /// The context of its component that each instance is in.
    context_of: IndexVec<InstanceId, usize>,
    /// The objects in the sets of some arguments, sorted.
    objects_in: HashMap<ListId, Arc<[ObjectId]>>,
    /// For each procedure that is done, in the order of [`Binding::formals`].
    formals: IndexVec<ProcId, Arc<[Arc<Formal>]>>,
    /// For each procedure that is still to do.
    local_references: IndexVec<ProcId, Option<references::LocalReferences<'a>>>,
    bindings: Bindings,
}

/// The procedures that are being bound.
struct Component<'a> {
    procs: &'a [ProcId],
    /// The instances in each context. Without recursion a context is one instance.
    contexts: Vec<SmallVec<[InstanceId; 1]>>,
}

impl ModRef {
    /// Analyses `program`, whose pointers are as `points_to` says.
    pub fn new(program: &Program, points_to: &PointsTo, names: &ObjectNames) -> ModRef {
        let mut mod_ref = ModRef::without_bindings(program, points_to, names);
        mod_ref.bindings = bind(program, points_to, &mod_ref);
        mod_ref.budgets_reached.extend(mod_ref.bindings.lacks_terms.then_some(Budget::Terms));
        // The numbers of cells depend on the order of statements. Without them, an edit that only
        // reorders statements leaves this result equal, and salsa keeps what depends on it.
        mod_ref.memory.of_cell = IndexVec::new();
        mod_ref
    }
}

fn bind(program: &Program, points_to: &PointsTo, mod_ref: &ModRef) -> Bindings {
    if !program.procs().iter().any(|proc| proc.is_c) {
        return Bindings::default();
    }
    let mut first_cells = index_vec![CellId::new(0); mod_ref.memory.locations.len()];
    for (cell, &location) in mod_ref.memory.of_cell.iter_enumerated().rev() {
        first_cells[location] = cell;
    }
    let read = |id| {
        Some(references::LocalReferences::new(&program[id], mod_ref.call_graph.is_recursive(id)))
    };
    let local_references =
        interflow_ir::map_on_all_cores(program.procs().indices().collect(), read).into();
    let mut binder = Binder {
        local_references,
        program,
        points_to,
        mod_ref,
        cell_sets: points_to.cell_sets.clone(),
        first_cells,
        objects_in: HashMap::new(),
        without_shared: HashMap::new(),
        context_of: index_vec![0; points_to.instances.len()],
        formals: index_vec![Arc::default(); program.procs().len()],
        bindings: Bindings::default(),
    };
    let mut scratch = index_vec![0; points_to.objects.cells.len()];
    for procs in mod_ref.call_graph.components() {
        interflow_ir::checkpoint();
        let component = binder.component(procs);
        let (references, mentions) = binder.references(&component);
        let terms = binder.terms(&references);
        let classes = binder.classes(&component, &references, &terms, &mut scratch);
        binder.finish(&component, &references, mentions, terms, classes);
    }
    binder.bindings
}

impl Binder<'_> {
    /// Instances that call each other inside a recursion are one context.
    fn component<'p>(&mut self, procs: &'p [ProcId]) -> Component<'p> {
        let points_to = self.points_to;
        let is_recursive = self.mod_ref.call_graph.is_recursive(procs[0]);
        let instances = procs.iter().flat_map(|&proc| &points_to.instances_of[proc]);
        let instances = crate::sorted(instances.copied());
        let mut groups = UnionFind::new(instances.len());
        for (index, &instance) in instances.iter().enumerate().filter(|_| is_recursive) {
            for (_, callee) in &points_to.instances[instance].calls {
                if let Ok(other) = instances.binary_search(callee) {
                    groups.union(index, other);
                }
            }
        }
        let mut contexts = Vec::<SmallVec<_>>::new();
        let mut context_of_group = vec![None; instances.len()];
        for (&instance, group) in instances.iter().zip(groups.into_labeling()) {
            let context = *context_of_group[group].get_or_insert(contexts.len());
            if context == contexts.len() {
                contexts.push(SmallVec::new());
            }
            contexts[context].push(instance);
            self.context_of[instance] = context;
        }
        Component { procs, contexts }
    }

    fn location(&self, cell: CellId) -> LocationId {
        self.mod_ref.memory.of_cell[cell]
    }

    /// Whether `cell` is just one scalar or union at a time, so that a store can cover it.
    fn is_whole(&self, cell: CellId) -> bool {
        let objects = &self.points_to.objects;
        !objects.parts[objects.cells[cell].part].is_partial
            && self.mod_ref.is_single(self.location(cell))
    }

    /// The type of `cell`, if its value is tracked.
    fn type_of(&self, cell: CellId) -> Option<IntType> {
        let location = self.location(cell);
        self.mod_ref.memory.locations[location].ty.filter(|_| self.mod_ref.is_single(location))
    }

    /// The cells of `set` that calls pass. The shared ones are in no region.
    fn passed(&mut self, set: CellsId) -> CellsId {
        self.without_shared.get(&set).copied().unwrap_or_else(|| {
            let passed = self.filter(set, |binder, cell| {
                !binder.mod_ref.memory.locations[binder.location(cell)].is_shared
            });
            self.without_shared.insert(set, passed);
            passed
        })
    }

    /// The cells of `set` that are `wanted`.
    fn filter(&mut self, set: CellsId, wanted: impl Fn(&Self, CellId) -> bool) -> CellsId {
        if self.cell_sets[set].iter().all(|&cell| wanted(self, cell)) {
            return set;
        }
        let cells = self.cell_sets[set].iter().copied().filter(|&cell| wanted(self, cell));
        self.cell_sets.intern(cells.collect())
    }

    fn union(&mut self, sets: impl IntoIterator<Item = CellsId>) -> CellsId {
        let mut sets: SmallVec<[CellsId; 4]> =
            sets.into_iter().filter(|&set| set != CellsId::EMPTY).collect();
        sets.sort_unstable();
        sets.dedup();
        if sets.len() < 2 {
            return sets.pop().unwrap_or(CellsId::EMPTY);
        }
        let cells = sets.iter().flat_map(|&set| self.cell_sets[set].iter().copied());
        self.cell_sets.intern(crate::sorted(cells))
    }
}

#[cfg(test)]
mod tests {
    use crate::{Model, SlotKind};

    /// For each store of `f`, in order: its region, whether it kills, and its aliases.
    fn stores(text: &str) -> Vec<(String, bool, Vec<String>)> {
        let model = Model::new(interflow_c::read(text).unwrap().0);
        let effects = &model.effects[model.call_graph().id("f")];
        let name = |slot| effects.slots[slot as crate::Slot].name.to_string();
        let describe = |resolved: &crate::Resolved| {
            let [access] = *resolved.accesses else { panic!("{resolved:?}") };
            assert!(matches!(effects.slots[access.slot].kind, SlotKind::Region(_)));
            (
                name(access.slot),
                access.definite,
                resolved.aliases.iter().map(|&slot| name(slot)).collect(),
            )
        };
        effects.memory.iter().map(describe).collect()
    }

    const F: &str = "void f(int *p, int *q) { *p = 1; *q = 2; } int a, b;";

    #[test]
    fn a_store_through_a_parameter_is_a_term_and_kills() {
        let found = stores(&format!("{F} int main(void) {{ f(&a, &b); f(&b, &a); }}"));
        assert_eq!(found, [("*p".into(), true, vec![]), ("*q".into(), true, vec![])]);
    }

    #[test]
    fn terms_are_aliases_if_one_call_binds_them_to_one_cell() {
        let main = "void *malloc(unsigned long);
                    int main(void) { int *x = malloc(4), *y = malloc(4); f(x, y); f(y, y); }";
        let found = stores(&format!("{F} {main}"));
        assert_eq!(
            found,
            [("*p".into(), true, vec!["*q".into()]), ("*q".into(), true, vec!["*p".into()])]
        );
    }

    #[test]
    fn cells_that_a_function_never_tells_apart_are_one_class_that_no_store_kills() {
        let text = "void f(int *p, int n) { while (n--) p[n] = 0; } int a[99], b[99];
                    int main(int n, char **v) { f(n ? a : b, n); }";
        assert_eq!(stores(text), [("p[]".into(), false, vec![])]);
    }
}
