//! Accesses to bytes that may be the fields of many structures.
//!
//! In a large program, strings and structures meet in some `void *`, and from there on each store to a string may change
//! any of those structures. It hardly ever does. Yet leaving that out would be a guess, and putting it in would give each
//! field hundreds of writers. So such an access touches directly only the fields that are *near*, which are those of the
//! structures that its pointer plainly is. It reaches the others by a *detour*, which counts as three more steps:
//!
//! ```text
//! *text = 0  →  <bytes written>  →  heap.width, heap.next, …  →  <bytes read>  →  strlen(text)
//! ```

use hashbrown::{HashMap, HashSet};
use interflow_ir::{RecordId, Scope, TypeLayout, Variable};

use super::lists::ListId;
use super::objects::{CellId, PartKind};
use super::sets::{SetId, Sets};
use super::tags::{Origin, Tag};
use super::touch::{Transfer, Width};
use crate::Budget;

/// The two ends of the detour, and what it leads to.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Detour<T> {
    /// What the stores write.
    pub written: T,
    /// What the loads read.
    pub read: T,
    /// What either may really touch, sorted.
    pub fields: Vec<T>,
}

/// The detour, while the accesses are looked at.
#[derive(Default)]
pub(super) struct Detours {
    pub(super) found: Option<Detour<CellId>>,
    has_few_types: HashMap<ListId, bool>,
    /// The pairs of all cells and the near ones whose difference has been noted.
    noted: HashSet<(ListId, ListId)>,
    fields: HashSet<CellId>,
}

impl Detours {
    /// The cells that an access touches directly, with an end of the detour if it may touch more.
    pub(super) fn touched(
        &mut self,
        sets: &mut Sets,
        set: SetId,
        width: Width,
        transfer: Transfer,
        is_store: bool,
        selected: Option<RecordId>,
    ) -> ListId {
        let all = sets.touched(set, width, transfer);
        if !self.is_doubtful(sets, set.tags, all) {
            return all;
        }
        let licence = sets.near_licence(set.tags, selected);
        let near = sets.touched_by(set.parts, (licence, width, transfer));
        if near == all {
            return all;
        } else if self.noted.insert((all, near)) {
            self.fields.extend(sets.cells.difference(all, near));
        }
        let detour = self.found.get_or_insert_with(|| {
            let [written, read] = ["<bytes written>", "<bytes read>"].map(|name| {
                let end = Variable::hidden(name.into(), Scope::Global, TypeLayout::Opaque(8));
                let root = sets.objects.add(&end, None);
                sets.objects.parts[root].cells.start
            });
            Detour { written, read, fields: Vec::new() }
        });
        let end = sets.cells.intern(vec![if is_store { detour.written } else { detour.read }]);
        sets.cells.union([near, end])
    }

    /// Whether an access with these `tags`, which may touch `all` these cells, is to be looked at more closely. The fields behind
    /// the detour are shared and so lose their order. In a program with no crowd, that costs more than it gains.
    fn is_doubtful(&mut self, sets: &mut Sets, tags: ListId, all: ListId) -> bool {
        let is_context =
            |tag| matches!(sets.objects.as_tag(tag), Some(Tag::Reused(Origin::OutsideIn(_))));
        if sets.lists.items(tags).any(is_context) {
            return true;
        }
        sets.objects.reached.contains(&Budget::Crowd)
            && (sets.is_mixed(tags)
                || sets.licensed_records(tags) > sets.objects.budgets[Budget::Types]
                || !*self.has_few_types.entry(all).or_insert_with(|| has_few_types(sets, all)))
    }

    /// Notes the members that naming each variable touches, if structures are built in it.
    pub(super) fn note_members_of_variables(&mut self, sets: &mut Sets) {
        for id in sets.objects.objects.indices() {
            let object = &sets.objects.objects[id];
            let Some(home) = object.home.filter(|_| object.scope != Scope::Heap) else { continue };
            let (root, home) = (object.root, sets.objects.objects[home].root);
            let parts = sets.objects.by_name(root);
            let set = SetId { parts: sets.lists.intern(vec![home]), ..sets.intern(parts) };
            let width = Width::Bytes(TypeLayout::UNBOUNDED);
            let both = [false, true]
                .map(|is_store| self.touched(sets, set, width, Transfer::Load, is_store, None));
            let both = sets.cells.union(both);
            sets.objects.members.of_variable.insert(id, sets.cells.items(both).collect());
        }
    }

    pub(super) fn finish(self) -> Option<Detour<CellId>> {
        self.found.map(|detour| Detour { fields: crate::sorted(self.fields), ..detour })
    }
}

fn has_few_types(sets: &Sets, cells: ListId) -> bool {
    let (objects, mut records) = (&sets.objects, HashSet::new());
    sets.cells.items(cells).all(|cell| {
        let part = objects.cells[cell].part;
        records.extend(match objects.parts[part].kind {
            PartKind::Member(key) => Some(objects.fields[key].record),
            _ => objects.object_of(part).record,
        });
        records.len() <= objects.budgets[Budget::Types]
    })
}
