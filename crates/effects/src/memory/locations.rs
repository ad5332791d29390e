//! From cells to locations.
//!
//! Each location that a procedure may touch is a parameter at every call to it. In a large program
//! where pointers reach thousands of cells, that is more than memory holds, so there the cells of
//! each very large set become one location. That is safe, and it costs little: an access to such a
//! set already ties all its cells together.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};
use interflow_ir::{Extent, Name, Program, Scope, Shape};
use petgraph::unionfind::UnionFind;

use super::constraints::{Constraints, Value};
use super::objects::{CellId, Objects, PartId, Reach};
use super::sets::{CellsId, SetId, Sets};
use super::{Location, LocationId, Memory, Touched};

/// Cells are merged if the calls times the cells in large sets are more than this.
const MAX_PARAMETERS: usize = 200_000;
/// Or if the loads and stores times those cells are more than this.
const MAX_ACCESSES: usize = 20_000_000;
const LARGE_SET: usize = 24;

/// Numbers the locations, and says which ones each variable and access touches.
pub(super) fn assign<'a>(
    program: &Program,
    objects: &'a Objects,
    constraints: &mut Constraints<'_>,
) -> (Memory, Resolver<'a>) {
    let (solver, addresses) = (&mut constraints.solver, &constraints.addresses);
    let mut pointed_to = HashSet::new();
    for (proc, addresses) in program.procs().iter().zip(addresses) {
        for (extent, address) in proc.accesses.iter().zip(addresses) {
            if let Value::Node(node) = *address {
                pointed_to.insert(solver.sets.cells(solver.set(node), extent.into()));
            }
        }
    }
    let pointed_to: Vec<_> =
        pointed_to.into_iter().map(|cells| solver.sets.get_cells(cells)).collect();
    let classes = merge_large_sets(program, objects, &pointed_to);
    let (mut memory, of_cell) = number(objects, &classes);
    for &cell in pointed_to.iter().flat_map(|cells| cells.iter()) {
        memory.locations[of_cell[cell]].is_pointed_to = true;
    }

    let mut resolver = Resolver { objects, of_cell, known: HashMap::new() };
    for object in &objects.objects {
        let cells = &objects.parts[object.root].cells;
        let ty = objects
            .cells
            .get(cells.start)
            .and_then(|cell| cell.ty)
            .filter(|_| object.root == object.anywhere);
        let touched = resolver.direct(object.root, Reach::Pointee, true, ty.is_some());
        memory.variables.insert(object.name.clone(), touched);
    }
    for ((id, proc), addresses) in program.procs().iter_enumerated().zip(addresses) {
        let touched =
            proc.accesses.iter_enumerated().zip(addresses).map(|((access, extent), &address)| {
                match address {
                    Value::Nothing => {
                        Touched { locations: Arc::default(), definite: false, exact: false }
                    }
                    Value::Address(part) => {
                        let exact = resolver.is_exact(part, extent);
                        resolver.direct(
                            part,
                            extent.into(),
                            objects.is_covered(part, extent),
                            exact,
                        )
                    }
                    Value::Node(node) => {
                        let set = solver.set(node);
                        let touched = resolver.indirect(&mut solver.sets, set, extent);
                        let is_sure =
                            proc.trusts_pointers && !constraints.unsure.contains(&(id, access));
                        Touched { definite: touched.definite && is_sure, ..touched }
                    }
                }
            });
        memory.accesses.extend((!addresses.is_empty()).then(|| (id, touched.collect())));
    }
    (memory, resolver)
}

/// For each cell, a number that it shares with the cells that it is merged with.
fn merge_large_sets(
    program: &Program,
    objects: &Objects,
    sets: &[std::rc::Rc<[CellId]>],
) -> Vec<usize> {
    let large = || sets.iter().filter(|cells| cells.len() > LARGE_SET);
    let cells: HashSet<CellId> = large().flat_map(|cells| cells.iter().copied()).collect();
    let calls = || program.procs().iter().map(|proc| proc.cfg.calls().count()).sum::<usize>();
    let mut classes = UnionFind::new(objects.cells.len());
    let accesses = || program.procs().iter().map(|proc| proc.accesses.len()).sum::<usize>();
    if !cells.is_empty()
        && (cells.len() * calls() > MAX_PARAMETERS || cells.len() * accesses() > MAX_ACCESSES)
    {
        for pair in large().flat_map(|cells| cells.windows(2)) {
            classes.union(pair[0].index(), pair[1].index());
        }
    }
    classes.into_labeling()
}

/// Makes a location of each class, in the order of their names.
fn number(objects: &Objects, classes: &[usize]) -> (Memory, IndexVec<CellId, LocationId>) {
    let mut cells: Vec<(Name, CellId)> = objects
        .cells
        .iter_enumerated()
        .map(|(id, cell)| (objects.name(cell.part).into(), id))
        .collect();
    cells.sort_unstable();
    let mut sizes = vec![0; classes.len()];
    classes.iter().for_each(|&class| sizes[class] += 1);

    let mut locations = Vec::new();
    let mut seen = HashSet::new();
    for (name, id) in cells.iter().filter(|(_, id)| seen.insert(classes[id.index()])) {
        let (cell, class) = (&objects.cells[*id], classes[id.index()]);
        let (ty, owner) = (cell.ty, objects.object_of(cell.part).proc);
        let is_on_heap = objects.object_of(cell.part).scope == Scope::Heap;
        let location = match sizes[class] {
            1 => Location {
                name: name.clone(),
                ty,
                owner,
                is_on_heap,
                is_pointed_to: false,
                is_merged: false,
            },
            size => Location::merged(name, size),
        };
        locations.push((location, class));
    }
    locations.sort_by(|a, b| a.0.name.cmp(&b.0.name));
    let mut of_class = vec![LocationId::new(0); classes.len()];
    locations
        .iter()
        .enumerate()
        .for_each(|(id, &(_, class))| of_class[class] = LocationId::new(id));
    let mut of_cell = index_vec![LocationId::new(0); classes.len()];
    of_cell.iter_mut().zip(classes).for_each(|(location, &class)| *location = of_class[class]);

    let memory = Memory {
        merged_cells: sizes.iter().filter(|&&size| size > 1).sum(),
        locations: locations.into_iter().map(|(location, _)| location).collect(),
        cells: cells.into_iter().map(|(name, cell)| (name, of_cell[cell])).collect(),
        ..Memory::default()
    };
    (memory, of_cell)
}

pub(super) struct Resolver<'a> {
    objects: &'a Objects,
    of_cell: IndexVec<CellId, LocationId>,
    known: HashMap<CellsId, Arc<[LocationId]>>,
}

impl Resolver<'_> {
    fn direct(&self, part: PartId, reach: Reach, definite: bool, exact: bool) -> Touched {
        let cells = self.objects.cells(part, reach);
        Touched {
            locations: crate::sorted(self.of_cell[cells].iter().copied()).into(),
            definite,
            exact,
        }
    }

    /// With one target, the access is as sure as one by name.
    pub(super) fn indirect(&mut self, sets: &mut Sets<'_>, set: SetId, extent: &Extent) -> Touched {
        let cells = sets.cells(set, extent.into());
        let locations = self.known.entry(cells).or_insert_with(|| {
            crate::sorted(sets.get_cells(cells).iter().map(|&cell| self.of_cell[cell])).into()
        });
        let locations = locations.clone();
        let exact = sets.get(set).iter().all(|&part| self.is_exact(part, extent));
        let definite = matches!(*sets.get(set), [part] if self.objects.is_covered(part, extent));
        Touched { locations, definite, exact }
    }

    fn is_exact(&self, part: PartId, extent: &Extent) -> bool {
        let &Extent::Value(Shape::Int(ty)) = extent else { return false };
        let cells = &self.objects.cells[self.objects.parts[part].cells.clone()];
        matches!(&cells.raw, [cell] if cell.part == part && cell.ty == Some(ty))
    }
}
