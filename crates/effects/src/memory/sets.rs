//! Points-to sets, each stored once.
//!
//! In a real program thousands of pointers have one and the same large set. With sets interned and
//! operations remembered, the work is done once for each distinct set.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use index_vec::IndexVec;
use smallvec::SmallVec;

use super::objects::{CellId, Objects, PartId, Reach, Step};

index_vec::define_index_type! {
    pub(super) struct SetId = u32;
}

pub(super) type SetIds = SmallVec<[SetId; 2]>;

#[derive(Debug)]
pub(super) struct Sets<'a> {
    objects: &'a Objects,
    sets: IndexVec<SetId, Rc<[PartId]>>,
    ids: HashMap<Rc<[PartId]>, SetId>,
    unions: HashMap<SetIds, SetId>,
    steps: HashMap<(SetId, Step), SetId>,
    cells: HashMap<(SetId, Reach), CellsId>,
    cell_sets: IndexVec<CellsId, Rc<[CellId]>>,
    cell_ids: HashMap<Rc<[CellId]>, CellsId>,
    marks: FixedBitSet,
}

index_vec::define_index_type! {
    /// A set of cells.
    pub(super) struct CellsId = u32;
}

impl<'a> Sets<'a> {
    pub(super) const EMPTY: SetId = SetId::from_raw_unchecked(0);

    pub(super) fn new(objects: &'a Objects) -> Self {
        let (sets, ids, unions, steps, cells, cell_sets, cell_ids) = Default::default();
        let marks = FixedBitSet::with_capacity(objects.parts.len());
        let mut all = Sets { objects, sets, ids, unions, steps, cells, cell_sets, cell_ids, marks };
        all.intern(Vec::new());
        all
    }

    pub(super) fn get(&self, set: SetId) -> Rc<[PartId]> {
        self.sets[set].clone()
    }

    /// The set of `parts`, less those that a pointer to anywhere in their object covers.
    pub(super) fn intern(&mut self, mut parts: Vec<PartId>) -> SetId {
        if parts.len() > self.marks.len() / 512 {
            parts.drain(..).for_each(|part| self.marks.insert(part.index()));
            parts.extend(self.marks.ones().map(PartId::new));
            self.marks.clear();
        } else {
            parts.sort_unstable();
        }
        parts
            .dedup_by(|part, kept| part == kept || self.objects.object_of(*part).anywhere == *kept);
        intern(&mut self.sets, &mut self.ids, parts)
    }

    pub(super) fn union(&mut self, mut sets: SetIds) -> SetId {
        sets.retain(|set| *set != Sets::EMPTY);
        sets.sort_unstable();
        sets.dedup();
        match (&*sets, self.unions.get(&sets)) {
            ([], _) => Sets::EMPTY,
            (&[only], _) | (_, Some(&only)) => only,
            _ => {
                let mut parts = Vec::new();
                sets.iter().for_each(|&set| parts.extend_from_slice(&self.sets[set]));
                let union = self.intern(parts);
                self.unions.insert(sets, union);
                union
            }
        }
    }

    pub(super) fn step(&mut self, set: SetId, step: Step) -> SetId {
        if let Some(&known) = self.steps.get(&(set, step)) {
            return known;
        }
        let moved = self.sets[set].iter().map(|&part| self.objects.step(part, step));
        // What the markers of arguments stand for goes its own way to the caller.
        let is_marker =
            |part: &PartId| matches!(step, Step::Return(_)) && *part > self.objects.markers[0];
        let moved = moved.filter(|part| !is_marker(part)).collect();
        let moved = self.intern(moved);
        self.steps.insert((set, step), moved);
        moved
    }

    /// The cells that an access through a pointer with this set may touch.
    pub(super) fn cells(&mut self, set: SetId, reach: Reach) -> CellsId {
        *self.cells.entry((set, reach)).or_insert_with(|| {
            let ranges = self.sets[set].iter().map(|&part| self.objects.cells(part, reach));
            let cells = ranges.flat_map(|range| range.start.index()..range.end.index());
            intern(&mut self.cell_sets, &mut self.cell_ids, crate::sorted(cells.map(CellId::new)))
        })
    }

    pub(super) fn get_cells(&self, cells: CellsId) -> Rc<[CellId]> {
        self.cell_sets[cells].clone()
    }
}

fn intern<I: index_vec::Idx, T: Eq + std::hash::Hash>(
    sets: &mut IndexVec<I, Rc<[T]>>,
    ids: &mut HashMap<Rc<[T]>, I>,
    items: Vec<T>,
) -> I {
    ids.get(&*items).copied().unwrap_or_else(|| {
        let items: Rc<[T]> = items.into();
        *ids.entry(items.clone()).or_insert(sets.push(items))
    })
}
