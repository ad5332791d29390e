//! From the cells of all instances to the locations of the source.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use interflow_ir::{Program, Scope, TypeLayout};

use super::{AccessedLocations, Identity, Location, LocationId, Memory, identity_of, variable_key};
use crate::identity::{INPUT, MERGED_BLOCKS, SHARED};
use crate::points_to::{CellId, CellsId, Detour, PartId, PointsTo, Targets};
use crate::{ObjectNames, sorted};

/// Numbers the locations, and says which ones each variable and access touches.
pub(super) fn assign(program: &Program, points_to: &PointsTo, names: &ObjectNames) -> Memory {
    let mut memory = number(program, points_to, names);
    let input = points_to.objects.objects[0].root;
    memory.variables.insert(
        (None, INPUT.into()),
        named(points_to, &memory.of_cell, input, &TypeLayout::Opaque(0)),
    );

    let mut sets = HashMap::<Vec<CellsId>, Arc<[LocationId]>>::new();
    let mut pointed_to = HashSet::new();
    for (id, proc) in program.procs().iter_enumerated() {
        let first = &points_to.instances[points_to.instances_of[id][0]];
        for (variable, part) in proc.vars.iter().zip(&first.parts) {
            if let Some(part) = *part {
                let entry = memory.variables.entry(variable_key(proc, variable));
                entry.or_insert_with(|| named(points_to, &memory.of_cell, part, &variable.layout));
            }
        }
        let mut accesses = IndexVec::new();
        for access in proc.accesses.indices() {
            let all = points_to.all_of(id).map(|instance| instance.accesses[access]);
            let all: Vec<Targets> = all.filter(|targets| targets.cells != CellsId::EMPTY).collect();
            pointed_to.extend(all.iter().filter(|t| t.is_indirect).map(|targets| targets.cells));
            let entry = sets.entry(sorted(all.iter().map(|targets| targets.cells)));
            let locations = entry.or_insert_with_key(|sets| {
                let cells = sets.iter().flat_map(|&cells| points_to.cell_sets[cells].iter());
                sorted(cells.map(|&cell| memory.of_cell[cell])).into()
            });
            // If each instance covers as many cells as there are locations, all cover the same ones.
            let covers_all =
                |t: &Targets| t.definite && points_to.cell_sets[t.cells].len() == locations.len();
            accesses.push(AccessedLocations {
                definite: !all.is_empty() && all.iter().all(covers_all),
                exact: all.iter().all(|targets| targets.exact),
                locations: locations.clone(),
                shared: None,
            });
        }
        if !accesses.is_empty() {
            memory.accesses.insert(id, accesses);
        }
    }
    for cells in pointed_to {
        for &cell in points_to.cell_sets[cells].iter() {
            memory.locations[memory.of_cell[cell]].is_pointed_to = true;
        }
    }
    if let Some(detour) = &points_to.detour {
        let [written, read] = [detour.written, detour.read].map(|cell| memory.of_cell[cell]);
        let fields = sorted(detour.fields.iter().map(|&cell| memory.of_cell[cell]));
        for &id in fields.iter().chain([&written, &read]) {
            (memory.locations[id].is_shared, memory.locations[id].is_pointed_to) = (true, true);
        }
        memory.detour = Some(Detour { written, read, fields });
    }
    memory
}

/// What naming the variable that is `part` touches.
fn named(
    points_to: &PointsTo,
    of_cell: &IndexVec<CellId, LocationId>,
    part: PartId,
    layout: &TypeLayout,
) -> AccessedLocations {
    let targets = points_to.named(part, layout);
    let cells = points_to.objects.all_cells(part).into_iter();
    let locations = sorted(cells.map(|cell| of_cell[cell])).into();
    AccessedLocations { locations, shared: None, definite: targets.definite, exact: targets.exact }
}

/// Makes one location of the cells that are the same part of one variable, in the order of their names.
fn number(program: &Program, points_to: &PointsTo, names: &ObjectNames) -> Memory {
    let objects = &points_to.objects;
    let mut locations = Vec::new();
    let mut indices = HashMap::new();
    let mut index_of_cell = IndexVec::<CellId, usize>::new();
    for (id, cell) in objects.cells.iter_enumerated() {
        let object = objects.object_of(cell.part);
        let key = (
            object.proc,
            &names.0[objects.parts[cell.part].object],
            object.scope,
            objects.place_of(id),
        );
        index_of_cell.push(*indices.entry(key).or_insert_with(|| {
            let identity = identity_of(program, points_to, names, cell.part);
            let owner = object.proc.filter(|_| object.scope == Scope::Frame);
            locations.push(Location { ty: cell.ty, owner, ..Location::new(identity) });
            locations.len() - 1
        }));
    }
    let has_c = program.procs().iter().any(|proc| proc.is_c);
    let all_shared = Identity::new(None, SHARED.into(), Scope::Heap, true, Vec::new());
    locations
        .extend(has_c.then(|| Location { is_shared: true, ..Location::new(all_shared.clone()) }));
    // Two anonymous unions in one structure would have the same name.
    let mut counts = HashMap::new();
    for location in &mut locations {
        let count = *counts
            .entry(location.identity.name.clone())
            .and_modify(|count| *count += 1)
            .or_insert(0);
        if count > 0 {
            let identity = Arc::make_mut(&mut location.identity);
            identity.name = format!("{}{}", identity.name, "'".repeat(count)).into();
        }
    }

    let mut memory = Memory { locations: locations.iter().cloned().collect(), ..Memory::default() };
    memory.locations.sort_by(|a, b| a.identity.name.cmp(&b.identity.name));
    let ids =
        locations.iter().map(|location| memory.find(&location.identity).expect("it is there"));
    let ids: Vec<LocationId> = ids.collect();
    memory.of_cell = index_of_cell.iter().map(|&index| ids[index]).collect();
    memory.all_shared = memory.find(&all_shared);
    memory
}

impl Location {
    fn new(identity: Identity) -> Location {
        let is_merged = identity.scope == Scope::Heap && &*identity.variable == MERGED_BLOCKS;
        let identity = Arc::new(identity);
        Location {
            identity,
            ty: None,
            owner: None,
            is_pointed_to: false,
            is_shared: false,
            is_merged,
            passed_to: None,
        }
    }
}
