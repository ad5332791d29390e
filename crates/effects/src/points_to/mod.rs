//! Points-to analysis: which memory each load and store may touch, in each context.
//!
//! # Rules
//!
//! pts(p) is the set of things that p may point to. Each statement asks for an inclusion, and the result
//! is the least solution of them all:
//!
//! ```text
//! p = &a      a ∈ pts(p)
//! p = q       pts(q) ⊆ pts(p)
//! p = *q      pts(a) ⊆ pts(p)   for each a in pts(q)
//! *p = q      pts(q) ⊆ pts(a)   for each a in pts(p)
//! ```
//!
//! # Example
//!
//! ```c
//! int a, b, *p, *q, **pp;
//! p = &a;      // pts(p) has a
//! pp = &p;     // pts(pp) = {p}
//! *pp = &b;    // pts(p) = {a, b}: the order of statements is ignored, so nothing is ever removed
//! q = *pp;     // pts(q) = {a, b}
//! ```
//!
//! # Why it is done this way
//!
//! The plain rules are too coarse for slices in three ways, and each has a remedy here.
//!
//! - They take a structure as one variable. So an *object* is a tree of *parts*, and a pointer points to
//!   a part. The leaves, which hold the values, are *cells*. See `objects`, `steps` and `touch`. Memory with no
//!   declared type gets its fields as it is used: see `members` and `tags`.
//! - They mix all calls of a function: after `put(&a); put(&b);` its parameter points to both. So a small
//!   procedure is copied for each call. Each copy is an *instance*, with its own locals and heap objects.
//!   See `cloning` and `instances`.
//! - They mix all uses of a local: after `p = &a; *p = 1; p = &b;` the store seems to reach b. So a local
//!   pointer is split into `webs`, each with a set of its own.
//!
//! `constraints` and `expressions` turn statements into inclusions, `solver` solves them, and `targets` reads the result
//! off. `solver/tests.rs` has the four rules as a loop of twenty lines, which is the place to start.
//!
//! # Source
//!
//! Andersen, *Program Analysis and Specialization for the C Programming Language* (1994), chapter 4.

mod accesses;
mod allocators;
mod cloning;
mod constraints;
mod detour;
mod draft;
mod expressions;
mod guessed;
mod heap;
mod ids;
mod instances;
mod lists;
mod members;
mod objects;
mod outside;
mod overlays;
mod sets;
mod solver;
mod steps;
mod tags;
mod targets;
mod touch;
mod webs;

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use interflow_ir::{AccessId, Extent, NodeId, ProcId, Program, TypeLayout, VarId};
use smallvec::SmallVec;

use self::constraints::Constraints;
pub use self::detour::Detour;
pub(crate) use self::draft::Block;
pub(crate) use self::lists::{ListId, Lists};
pub(crate) use self::objects::{CellId, ObjectId, Objects, PartId, each_cell};
pub(crate) use self::sets::SetId;
pub(crate) use self::targets::{CellsId, Targets};
use self::webs::Webs;
use crate::Budgets;
use crate::interner::Interner;

index_vec::define_index_type! {
    /// A procedure, as points-to analysis sees it for some of its calls.
    pub struct InstanceId = u32;
}

/// The result of points-to analysis.
#[derive(Debug)]
pub struct PointsTo {
    pub(crate) objects: Objects,
    /// The heap objects that belong to one instance.
    pub(crate) blocks: Vec<Block>,
    pub(crate) sets: Lists<PartId>,
    pub(crate) cell_sets: Interner<CellsId, CellId>,
    /// What each cell may point to.
    pub(crate) contents: IndexVec<CellId, SetId>,
    pub(crate) detour: Option<Detour<CellId>>,
    /// All instances.
    pub instances: IndexVec<InstanceId, Instance>,
    /// The instances of each procedure. It has at least one.
    pub instances_of: IndexVec<ProcId, SmallVec<[InstanceId; 2]>>,
    /// Whether two instances of some procedure call different procedures.
    pub has_varying_callees: bool,
}

/// A procedure, for one call or for all that have no instance of their own.
#[derive(Debug, PartialEq, Eq)]
pub struct Instance {
    /// The procedure.
    pub proc: ProcId,
    /// The instances that its call nodes may run, sorted.
    pub calls: Vec<(NodeId, InstanceId)>,
    /// Whether it was made for just one call.
    pub(crate) is_clone: bool,
    /// The part that each variable is, unless it is a plain local.
    pub(crate) parts: IndexVec<VarId, Option<PartId>>,
    /// What each plain local may point to.
    pub(crate) locals: IndexVec<VarId, SetId>,
    /// What the address of each access may point to, and what it then touches.
    pub(crate) addresses: IndexVec<AccessId, SetId>,
    pub(crate) accesses: IndexVec<AccessId, Targets>,
    /// What the arguments of each call may point to.
    pub(crate) arguments: HashMap<NodeId, Vec<SetId>>,
}

impl PointsTo {
    /// Analyses `program`.
    pub fn new(program: &Program, budgets: Budgets) -> PointsTo {
        let webs = program.procs().iter().map(|proc| Webs::new(proc)).collect();
        let mut constraints = Constraints::solve(program, &webs, budgets);

        let (instances, cell_sets) = targets::finish_instances(&mut constraints);
        let mut instances_of = index_vec![SmallVec::new(); program.procs().len()];
        for (id, instance) in instances.iter_enumerated() {
            instances_of[instance.proc].push(id);
        }
        let callees = |id: InstanceId| {
            let calls = instances[id].calls.iter();
            crate::sorted(calls.map(|&(node, callee)| (node, instances[callee].proc)))
        };
        let mut pairs = instances_of.iter().flat_map(|ids: &SmallVec<_>| ids.windows(2));
        let has_varying_callees = pairs.any(|pair| callees(pair[0]) != callees(pair[1]));
        let solver = constraints.solver;
        let contents =
            solver.sets.objects.cells.indices().map(|cell| solver.contents(cell)).collect();
        let (mut objects, sets) = (solver.sets.objects, solver.sets.lists);
        let (detour, cell_sets) = (cell_sets.detours.finish(), cell_sets.sets);
        objects.reached.extend(detour.is_some().then_some(crate::Budget::Types));
        PointsTo {
            objects,
            blocks: constraints.blocks,
            sets,
            cell_sets,
            contents,
            detour,
            instances,
            instances_of,
            has_varying_callees,
        }
    }

    /// How surely naming a variable of this `layout` touches the cells of its `part`, which are left out.
    pub(crate) fn named(&self, part: PartId, layout: &TypeLayout) -> Targets {
        let extent = Extent::Value(layout.clone());
        let cell = self.objects.fitting_cell(part, &extent);
        Targets {
            definite: self.objects.is_covered(part, &extent)
                && self.objects.object_of(part).home.is_none(),
            exact: cell.is_some_and(|cell| self.objects.cells[cell].ty.is_some()),
            fits: cell.is_some(),
            ..Targets::NONE
        }
    }

    /// The instances of `proc`.
    pub(crate) fn all_of(&self, proc: ProcId) -> impl Iterator<Item = &Instance> {
        self.instances_of[proc].iter().map(|&id| &self.instances[id])
    }

    /// The instance of `callee` that the call node `node` of `caller` runs, if it runs one.
    pub(crate) fn callee(
        &self,
        caller: InstanceId,
        node: NodeId,
        callee: ProcId,
    ) -> Option<InstanceId> {
        let calls = &self.instances[caller].calls;
        let from = &calls[calls.partition_point(|&(other, _)| other < node)..];
        let at_node = from.iter().take_while(|&&(other, _)| other == node);
        at_node.map(|&(_, id)| id).find(|&id| self.instances[id].proc == callee)
    }
}

#[cfg(test)]
mod tests {
    use crate::Model;

    /// What `pointer` may point to in any context.
    fn targets(text: &str, pointer: &str) -> Vec<String> {
        let model = Model::new(interflow_c::read(text).unwrap().0);
        let found = model.pointers().iter().find(|found| &*found.identity.name == pointer).unwrap();
        found.targets.iter().map(|target| target.name.to_string()).collect()
    }

    #[test]
    fn a_store_through_a_pointer_adds_a_target_and_removes_none() {
        let text = "int a, b, *p, *q, **pp;
                int main(void) { p = &a; pp = &p; *pp = &b; q = *pp; return 0; }";
        assert_eq!(targets(text, "pp"), ["p"]);
        assert_eq!(targets(text, "q"), ["a", "b"]);
    }

    #[test]
    fn each_field_has_its_own_targets() {
        let text = "int a, b, *p; struct { int *left, *right; } s;
                int main(void) { s.left = &a; s.right = &b; p = s.right; return 0; }";
        assert_eq!(targets(text, "p"), ["b"]);
    }

    #[test]
    fn each_call_of_a_small_function_gets_back_only_what_it_passed() {
        let text = "int a, b, *p, *q; int *id(int *x) { return x; }
                int main(void) { p = id(&a); q = id(&b); return 0; }";
        assert_eq!(targets(text, "p"), ["a"]);
        assert_eq!(targets(text, "q"), ["b"]);
    }
}
