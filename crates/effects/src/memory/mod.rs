//! The locations of a program, and which of them each access may touch in any context.
//!
//! A *location* is a scalar part of a variable or heap object as the source has it. Points-to analysis
//! has a *cell* for it in each instance, so this is its result with the instances put together.

mod locations;
mod pointers;
mod sharing;
mod stack;

use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::IndexVec;
use interflow_ir::{AccessId, IntType, Name, Point, ProcId, Procedure, Program, Scope, Variable};

pub use self::pointers::Pointer;
pub(crate) use self::pointers::pointers;
use crate::identity::INPUT;
use crate::points_to::{CellId, Detour, PointsTo};
use crate::{Identity, ObjectNames, Selector};

index_vec::define_index_type! {
    /// A location of the whole program.
    pub struct LocationId = u32;
}

/// The locations. Without pointers they are just the globals.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Memory {
    /// Sorted by name, so that an edit which adds one keeps the others in order.
    pub locations: IndexVec<LocationId, Location>,
    /// The location that stands for all [shared](Location::is_shared) ones, where they need not be told apart.
    pub(crate) all_shared: Option<LocationId>,
    /// How accesses to bytes of uncertain type reach fields. All its locations are shared.
    pub detour: Option<Detour<LocationId>>,
    /// Only until the procedures are bound.
    pub(crate) of_cell: IndexVec<CellId, LocationId>,
    /// By the procedure that owns the variable, if one does, and its name.
    variables: HashMap<(Option<Name>, Name), AccessedLocations>,
    /// Only for the procedures that have any.
    accesses: HashMap<ProcId, IndexVec<AccessId, AccessedLocations>>,
    indirect_callees: HashMap<Point, Vec<ProcId>>,
}

/// Something that holds a value, and that more than one procedure may touch.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Location {
    /// What it is.
    pub identity: Arc<Identity>,
    /// Its type, if it is one integer.
    pub ty: Option<IntType>,
    /// The procedure whose activations own it.
    pub owner: Option<ProcId>,
    /// Whether some access reaches it through a pointer.
    pub is_pointed_to: bool,
    /// Whether so many calls would pass it that none does. Any store to it may then reach any load.
    pub is_shared: bool,
    /// Whether it is a field of all the heap blocks that came past [their budget](crate::Budget::Blocks).
    pub is_merged: bool,
    /// For a local of a C function whose address is never stored in memory: the procedures to which
    /// the address may be passed, sorted. No other can reach it.
    pub(crate) passed_to: Option<Arc<[ProcId]>>,
}

impl Location {
    /// Whether `proc` may get at it other than as its owner.
    pub(crate) fn may_be_passed_to(&self, proc: ProcId) -> bool {
        self.passed_to.as_ref().is_none_or(|procs| procs.binary_search(&proc).is_ok())
    }
}

/// What one access may touch.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct AccessedLocations {
    /// Sorted. [`Memory::all_shared`] stands for the shared ones.
    pub(crate) locations: Arc<[LocationId]>,
    /// The shared ones, sorted.
    pub(crate) shared: Option<Arc<[LocationId]>>,
    /// It has one target, and covers each location in full.
    pub(crate) definite: bool,
    /// It reads or writes any one of them as an integer of its own type.
    pub(crate) exact: bool,
}

impl Memory {
    pub(crate) fn new(program: &Program, points_to: &PointsTo, names: &ObjectNames) -> Memory {
        let mut memory = locations::assign(program, points_to, names);
        for instance in &points_to.instances {
            for &(node, callee) in &instance.calls {
                let point = Point { proc: instance.proc, node };
                if program.stmt(point).as_call().is_some_and(|call| call.callee.name().is_none()) {
                    let callee = points_to.instances[callee].proc;
                    memory.indirect_callees.entry(point).or_default().push(callee);
                }
            }
        }
        for callees in memory.indirect_callees.values_mut() {
            *callees = crate::sorted(callees.drain(..));
        }
        stack::find_receivers(program, points_to, &mut memory);
        memory
    }

    /// The location with this identity.
    pub fn find(&self, identity: &Identity) -> Option<LocationId> {
        self.locations
            .binary_search_by_key(&&identity.name, |location| &location.identity.name)
            .ok()
    }

    /// The locations in the part that `path` selects, of each variable that `is_wanted`.
    pub fn locations_of(
        &self,
        is_wanted: impl Fn(&Identity) -> bool,
        path: &[Selector],
    ) -> Vec<LocationId> {
        let is_inside = |part: &Identity| is_wanted(part) && part.is_within(path);
        self.locations.indices().filter(|&id| is_inside(&self.locations[id].identity)).collect()
    }

    /// What naming `variable` touches. None for a [`Scope::Local`], which has no location.
    pub(crate) fn variable(
        &self,
        proc: &Procedure,
        variable: &Variable,
    ) -> Option<&AccessedLocations> {
        (variable.scope != Scope::Local).then(|| &self.variables[&variable_key(proc, variable)])
    }

    pub(crate) fn input(&self) -> &AccessedLocations {
        &self.variables[&(None, INPUT.into())]
    }

    pub(crate) fn accesses(&self, proc: ProcId) -> &[AccessedLocations] {
        self.accesses.get(&proc).map_or(&[], |accesses| &accesses.raw)
    }

    /// The procedures that a call through a pointer may call, sorted.
    pub(crate) fn indirect_callees(&self, call: Point) -> &[ProcId] {
        self.indirect_callees.get(&call).map_or(&[], Vec::as_slice)
    }
}

fn variable_key(proc: &Procedure, variable: &Variable) -> (Option<Name>, Name) {
    ((variable.scope == Scope::Frame).then(|| proc.name.clone()), variable.name.clone())
}

/// The identity of a part of an object of points-to analysis.
pub(crate) fn identity_of(
    program: &Program,
    points_to: &PointsTo,
    names: &ObjectNames,
    part: crate::points_to::PartId,
) -> Identity {
    let object = points_to.objects.object_of(part);
    let owner = object.proc.filter(|_| object.scope == Scope::Frame);
    let (owner, path) =
        (owner.map(|proc| program[proc].name.clone()), points_to.objects.path(part));
    let name = names.0[points_to.objects.parts[part].object].clone();
    Identity::new(owner, name, object.scope, object.is_hidden, path)
}

#[cfg(test)]
mod tests {
    use crate::Model;

    const BOXES: &str = "struct box { int width, height; }; void *malloc(unsigned long);
        void widen(struct box *b) { b->width = 3; }
        int main(void) { struct box *first = malloc(8), second; widen(first); widen(&second); }";

    #[test]
    fn an_access_has_the_locations_of_all_its_instances() {
        let model = Model::new(interflow_c::read(BOXES).unwrap().0);
        let memory = &model.mod_ref.memory;
        let [store] = memory.accesses(model.call_graph().id("widen")) else { panic!("one access") };
        let names = store.locations.iter().map(|&id| &*memory.locations[id].identity.name);
        assert!(names.eq(["heap@main#1.width", "main::second.width"]));
        assert!(!store.definite && store.shared.is_none());
    }

    #[test]
    fn past_the_budget_each_field_is_shared_on_its_own() {
        let model = Model::new(interflow_c::read(BOXES).unwrap().0);
        let mut memory = model.mod_ref.memory.clone();
        assert!(memory.share(&model.program, model.call_graph(), 0));
        let store = &memory.accesses(model.call_graph().id("widen"))[0];
        let shared = store.shared.as_deref().unwrap().iter();
        let names: Vec<_> = shared.map(|&id| &*memory.locations[id].identity.name).collect();
        assert!(
            names.contains(&"heap@main#1.width")
                && names.iter().all(|name| name.ends_with(".width"))
        );
    }
}
