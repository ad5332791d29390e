//! Points-to sets, and the operations on them.
//!
//! In a real program thousands of pointers have one and the same large set. With sets interned and
//! operations remembered, the work is done once for each distinct set.

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use smallvec::SmallVec;

use super::objects::{CellId, Objects, PartId};
use super::steps::Step;
use super::touch::{Transfer, Width};
use crate::interner::Interner;

index_vec::define_index_type! {
    /// A set of parts and tags.
    pub(crate) struct SetId = u32;
}

index_vec::define_index_type! {
    /// A set of cells.
    pub(crate) struct CellsId = u32;
}

impl SetId {
    pub(crate) const EMPTY: SetId = SetId::from_raw_unchecked(0);
}

impl CellsId {
    pub(crate) const EMPTY: CellsId = CellsId::from_raw_unchecked(0);
}

pub(super) type SetIds = SmallVec<[SetId; 2]>;

#[derive(Debug)]
pub(super) struct Sets {
    pub(super) objects: Objects,
    pub(super) parts: Interner<SetId, PartId>,
    pub(super) cells: Interner<CellsId, CellId>,
    unions: HashMap<SetIds, SetId>,
    steps: HashMap<(SetId, Step), SetId>,
    touched: HashMap<(SetId, Width, Transfer), CellsId>,
    /// All clear between uses.
    marks: FixedBitSet,
}

impl Sets {
    pub(super) fn new(objects: Objects) -> Sets {
        Sets {
            objects,
            parts: Interner::new(),
            cells: Interner::new(),
            unions: HashMap::new(),
            steps: HashMap::new(),
            touched: HashMap::new(),
            marks: FixedBitSet::new(),
        }
    }

    pub(super) fn intern(&mut self, mut parts: Vec<PartId>) -> SetId {
        // For a large set, marking and reading off is the faster way to sort.
        if parts.len() > 16 + self.objects.parts.len() / 512 {
            self.marks.grow(self.objects.parts.len());
            for part in parts.drain(..) {
                self.marks.insert(part.index());
            }
            parts.extend(self.marks.ones().map(PartId::new));
            self.marks.clear();
        } else {
            parts.sort_unstable();
        }
        parts.dedup();
        self.parts.intern(parts)
    }

    pub(super) fn union(&mut self, mut sets: SetIds) -> SetId {
        sets.retain(|set| *set != SetId::EMPTY);
        sets.sort_unstable();
        sets.dedup();
        if sets.len() < 2 {
            return sets.pop().unwrap_or(SetId::EMPTY);
        }
        if let Some(&known) = self.unions.get(&sets) {
            return known;
        }
        let mut parts = Vec::new();
        for &set in &sets {
            parts.extend_from_slice(&self.parts[set]);
        }
        let union = self.intern(parts);
        self.unions.insert(sets, union);
        union
    }

    pub(super) fn step(&mut self, set: SetId, step: Step) -> SetId {
        if let Some(&known) = self.steps.get(&(set, step)) {
            return known;
        }
        let moved = self.objects.step(&self.parts[set], step);
        let moved = self.intern(moved);
        self.steps.insert((set, step), moved);
        moved
    }

    /// Forgets what accesses touch, since a new member or overlay adds to that.
    pub(super) fn forget_touched(&mut self) {
        self.touched.clear();
    }

    /// The cells that an access through a pointer with this set may touch.
    pub(super) fn touched(&mut self, set: SetId, width: Width, transfer: Transfer) -> CellsId {
        let entry = self.touched.entry((set, width, transfer));
        *entry.or_insert_with(|| {
            self.cells.intern(self.objects.touched(&self.parts[set], width, transfer))
        })
    }
}
