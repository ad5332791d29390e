//! Which procedures can reach a local whose address is only ever passed down.
//!
//! After `int n; scan(&n);` the address of `n` is in no cell, so only a procedure that gets it as an
//! argument can touch `n`. Other calls need not pass `n` along, even inside a large recursion.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};
use interflow_ir::{Name, ProcId, Program, Scope};

use super::Memory;
use crate::points_to::{ListId, ObjectId, PointsTo, SetId};

/// Sets [`Location::passed_to`](super::Location::passed_to).
pub(super) fn find_receivers(program: &Program, points_to: &PointsTo, memory: &mut Memory) {
    let objects = &points_to.objects;
    let objects_in =
        |set: SetId| points_to.sets.items(set.parts).map(|part| objects.parts[part].object);
    let variable = |object: ObjectId| -> Option<(ProcId, &Name)> {
        let object = &objects.objects[object];
        let is_c_local = |&proc: &ProcId| object.scope == Scope::Frame && program[proc].is_c;
        Some((object.proc.filter(is_c_local)?, &object.variable))
    };
    let mut is_stored: IndexVec<ObjectId, bool> = index_vec![false; objects.objects.len()];
    for set in
        crate::sorted(points_to.contents.iter().map(|&set| SetId { tags: ListId::EMPTY, ..set }))
    {
        for object in objects_in(set) {
            is_stored[object] = true;
        }
    }
    let stored: HashSet<_> =
        is_stored.indices().filter(|&id| is_stored[id]).filter_map(variable).collect();

    let mut receivers = HashMap::<_, Vec<ProcId>>::new();
    let mut locals_in = HashMap::<SetId, Vec<_>>::new();
    for instance in &points_to.instances {
        for &param in &program[instance.proc].params {
            let locals = locals_in
                .entry(SetId { tags: ListId::EMPTY, ..instance.locals[param] })
                .or_insert_with_key(|&set| {
                    objects_in(set).filter(|&id| !is_stored[id]).filter_map(variable).collect()
                });
            for &local in locals.iter() {
                receivers.entry(local).or_default().push(instance.proc);
            }
        }
    }
    let mut done = HashSet::new();
    for (id, object) in objects.objects.iter_enumerated() {
        if let Some(local) =
            variable(id).filter(|local| !stored.contains(local) && done.insert(*local))
        {
            let procs: Arc<[ProcId]> =
                crate::sorted(receivers.remove(&local).unwrap_or_default()).into();
            let members = objects.all_cells(object.root).into_iter();
            for cell in members.filter(|&cell| objects.parts[objects.cells[cell].part].object == id)
            {
                memory.locations[memory.of_cell[cell]].passed_to = Some(procs.clone());
            }
        }
    }
}
