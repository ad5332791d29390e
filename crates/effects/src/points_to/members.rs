//! The fields of memory that has no declared type: the heap, a library's callers' memory, and arrays that serve as pools.
//!
//! Such a block gets a *member* for each [key](interflow_ir::Key) by which it is used. So a block that may be any of twenty
//! structures has the fields of all twenty side by side, and nothing has to be guessed about its type (Barbar, Sui and Chen, 2020).
//!
//! The members lie in the block's *home*. That is the block itself while [the budget](crate::Budget::Blocks) lasts. After that
//! all blocks have one home, and the analysis is field-based (Heintze and Tardieu, 2001).

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashSet;
use interflow_ir::{Field, Key, KeyId, Name, Record, RecordId, Scope, TypeLayout, Variable};

use super::objects::{CellId, Members, ObjectId, Objects, Overlapping, PartId, PartKind};
use super::tags::Licence;
use crate::identity::MERGED_BLOCKS;
use crate::{Budget, Selector};

impl Objects {
    /// The home of `object`, which gets one if it has none. A pointer with so many `targets` asks for it.
    pub(super) fn home(&mut self, object: ObjectId, targets: usize) -> ObjectId {
        if let Some(home) = self.objects[object].home {
            return home;
        }
        let has_own = self.members.spare_homes > 0 && targets <= self.budgets[Budget::Targets];
        self.members.spare_homes -= usize::from(has_own);
        let home = match self.members.common_home {
            _ if has_own && self.objects[object].is_block => object,
            _ if has_own => self.add_home(&format!("({})", self.objects[object].variable)),
            Some(home) => home,
            None => {
                self.reached.insert(if self.members.spare_homes == 0 {
                    Budget::Blocks
                } else {
                    Budget::Targets
                });
                let home = self.add_home(MERGED_BLOCKS);
                *self.members.common_home.insert(home)
            }
        };
        for id in [object, home] {
            self.objects[id].home = Some(home);
            self.objects[id].has_other_names |= home != object;
        }
        self.changes += 1;
        home
    }

    fn add_home(&mut self, name: &str) -> ObjectId {
        let root = self.add(
            &Variable::new(name.into(), Scope::Heap, TypeLayout::Opaque(TypeLayout::UNBOUNDED)),
            None,
        );
        self.parts[root].object
    }

    /// The member of `object` that has this `key`.
    pub(super) fn member(&mut self, object: ObjectId, key: Key) -> PartId {
        let (home, id) = (self.home(object, 1), self.fields.id(key));
        if let Some(&part) = self.members.parts.get(&(home, id)) {
            return part;
        }
        // A structure is only the way to its fields.
        let part = self.add_loose_part(home, PartKind::Member(id), key.holds.is_none());
        self.members.parts.insert((home, id), part);
        if key.holds.is_none() {
            self.members.of_home.entry(home).or_default().push((id, self.parts[part].cells.start));
            self.changes += 1;
        }
        part
    }

    /// Adds a cell to `home` that has a `name`, and overlaps no member.
    pub(super) fn add_named_cell(&mut self, home: ObjectId, name: &Name) -> CellId {
        let layout = TypeLayout::Opaque(64);
        let fields = vec![Field { name: name.clone(), offset: 0, layout: layout.clone() }];
        let record = Arc::new(Record { name: "".into(), bits: 64, is_union: false, fields });
        let record = self.fields.record(&record);
        let key = self.fields.key_of(record, 0, &layout);
        let kind = PartKind::Member(self.fields.id(key));
        let part = self.add_loose_part(home, kind, true);
        self.parts[part].cells.start
    }

    /// The keys and cells of the members that `object` has so far.
    pub(super) fn members_of(&self, object: ObjectId) -> &[(KeyId, CellId)] {
        let members = self.objects[object].home.and_then(|home| self.members.of_home.get(&home));
        members.map_or(&[], Vec::as_slice)
    }

    /// The cells of the members of `object` that overlap `key`: by nesting, and by a join.
    pub(super) fn overlapping(
        &mut self,
        object: ObjectId,
        key: Key,
        licence: &Licence,
    ) -> [&[CellId]; 2] {
        let Some(home) = self.objects[object].home else { return [&[], &[]] };
        let Members { overlapping, parts, .. } = &mut self.members;
        let found = overlapping.entry((home, key)).or_insert_with(|| {
            let (mut found, mut records) = (Overlapping::default(), HashSet::new());
            for other in self.fields.overlapping(key) {
                let Some(&part) = parts.get(&(home, other)) else { continue };
                let (a, b) = (key.record, self.fields[other].record);
                for cell in super::each_cell(self.parts[part].cells.clone()) {
                    if self.fields.contains(a, b) || self.fields.contains(b, a) {
                        found.nested.push(cell);
                    } else {
                        records.insert(b);
                        found.joined.push(cell);
                        found.near.extend(self.overlays.alike.contains(&(a, b)).then_some(cell));
                    }
                }
            }
            if records.len() <= self.budgets[Budget::Types] {
                found.near = found.joined.clone();
            }
            found
        });
        [&found.nested, if licence.is_near { &found.near } else { &found.joined }]
    }

    /// The cell for those bytes of the home of `object` that are no member.
    pub(super) fn plain_cell(&self, object: ObjectId) -> Range<CellId> {
        let home =
            self.objects[object].home.map(|home| self.parts[self.objects[home].root].cells.clone());
        home.unwrap_or(CellId::new(0)..CellId::new(0))
    }

    /// The cells of `part`, and those of the structures that are built in its variable.
    pub(crate) fn all_cells(&self, part: PartId) -> Vec<CellId> {
        let members =
            self.members.of_variable.get(&self.parts[part].object).into_iter().flatten().copied();
        crate::sorted(super::each_cell(self.parts[part].cells.clone()).chain(members))
    }

    /// The selectors of a member. They name its structure if `home` is used as several.
    pub(super) fn path_of_member(&self, home: ObjectId, key: KeyId) -> Vec<Selector> {
        let key = self.fields[key];
        let is_other = |record: RecordId| record != key.record;
        let has_several =
            self.members_of(home).iter().any(|&(other, _)| is_other(self.fields[other].record));
        let name =
            Some(self.fields.name(key.record)).filter(|name| has_several && !name.is_empty());
        let path = self.fields.path(key).into_iter();
        let path = path
            .map(|name| if name.is_empty() { Selector::AnyIndex } else { Selector::Field(name) });
        name.map(|name| Selector::As(name.clone())).into_iter().chain(path).collect()
    }
}
