//! Merging locations after the fact, in a program whose calls would still pass too many.
//!
//! A merged location is never killed and has no value, so merging is always safe.

use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::IndexVec;

use super::{Location, LocationId, Memory, Touched};

impl Location {
    /// The location that stands for `size` cells, the first of which is called `first`.
    pub(super) fn merged(first: &str, size: usize) -> Location {
        let name = format!("{{{first} and {} more}}", size - 1).into();
        Location {
            name,
            ty: None,
            owner: None,
            is_on_heap: true,
            is_pointed_to: true,
            is_merged: true,
        }
    }
}

impl Memory {
    /// Makes one location of all those that are `chosen`.
    pub(crate) fn merge(&mut self, chosen: &[LocationId]) {
        if chosen.len() < 2 {
            return;
        }
        // They would only add parameters, of which there are too many.
        self.terms.clear();
        let is_chosen = |id: LocationId| chosen.binary_search(&id).is_ok();
        let cells: Vec<_> = self.cells.iter().filter(|&&(_, id)| is_chosen(id)).collect();
        let merged = Location::merged(&cells[0].0, cells.len());
        self.merged_cells += chosen.iter().filter(|&&id| !self.locations[id].is_merged).count();

        let old = std::mem::take(&mut self.locations);
        let kept = old
            .iter_enumerated()
            .filter(|&(id, _)| !is_chosen(id))
            .map(|(_, location)| location.clone());
        self.locations = kept.chain([merged.clone()]).collect();
        self.locations.sort_by(|a, b| a.name.cmp(&b.name));
        let find = |(id, location): (_, &Location)| {
            self.find(if is_chosen(id) { &merged.name } else { &location.name })
        };
        let new: IndexVec<LocationId, LocationId> =
            old.iter_enumerated().map(find).collect::<Option<_>>().expect("each has its name");

        self.cells.iter_mut().for_each(|(_, id)| *id = new[*id]);
        let mut sets = HashMap::<Arc<[LocationId]>, Arc<[LocationId]>>::new();
        for Touched { locations, .. } in
            self.variables.values_mut().chain(self.accesses.values_mut().flatten())
        {
            let renumbered =
                |set: &Arc<[LocationId]>| crate::sorted(set.iter().map(|&id| new[id])).into();
            *locations = sets.entry(locations.clone()).or_insert_with_key(renumbered).clone();
        }
    }
}
