//! The members of structures whose type is not known, in incomplete code.
//!
//! With no header for `conn_t`, all that is known of `conn->seen` is its name. So each object gets a cell for each such name.
//! A store to the member writes only that cell. A load of it reads that cell and the rest of the object, but no member of another
//! name. Any other load from the object reads them all.
//!
//! This is settled after solving. The solver takes such an access for one to all of the object, so it loses no pointer.

use hashbrown::HashMap;
use interflow_ir::{Name, Scope};

use super::lists::ListId;
use super::objects::{CellId, ObjectId, Objects, PartId};
use super::sets::{SetId, Sets};

/// The cells of the members that have been guessed so far, for each home.
#[derive(Default)]
pub(super) struct GuessedMembers(HashMap<ObjectId, HashMap<Name, CellId>>);

impl GuessedMembers {
    /// The cells of the member `name` in the targets of `set`, and the targets that get no members.
    pub(super) fn split(&mut self, sets: &mut Sets, set: SetId, name: &Name) -> (ListId, SetId) {
        let (mut cells, mut others) = (Vec::new(), Vec::new());
        for part in sets.lists.items(set.parts) {
            let objects = &mut sets.objects;
            if !has_unknown_type(objects, part) {
                others.push(part);
                continue;
            }
            let home = objects.home(objects.parts[part].object, 1);
            let members = self.0.entry(home).or_default();
            cells.push(
                *members.entry(name.clone()).or_insert_with(|| objects.add_named_cell(home, name)),
            );
        }
        (sets.cells.intern(cells), SetId { parts: sets.lists.intern(others), ..set })
    }

    /// Lets the name of a variable stand for its members too.
    pub(super) fn note_members_of_variables(&self, objects: &mut Objects) {
        for (&variable, cells) in &mut objects.members.of_variable {
            let members = objects.objects[variable].home.and_then(|home| self.0.get(&home));
            cells.extend(members.into_iter().flat_map(HashMap::values));
        }
    }

    /// The cells of all members in the objects that `parts` lie in.
    pub(super) fn all(&self, sets: &mut Sets, parts: ListId) -> ListId {
        if self.0.is_empty() {
            return ListId::EMPTY;
        }
        let homes = sets.lists.items(parts).filter_map(|part| sets.objects.object_of(part).home);
        let members = crate::sorted(homes).into_iter().filter_map(|home| self.0.get(&home));
        sets.cells.intern(members.flat_map(HashMap::values).copied().collect())
    }
}

fn has_unknown_type(objects: &Objects, part: PartId) -> bool {
    let object = objects.object_of(part);
    let mut cells = super::each_cell(objects.parts[object.root].cells.clone());
    let is_untyped = object.record.is_none() && cells.all(|cell| objects.cells[cell].ty.is_none());
    object.scope != Scope::Constant && !object.is_const && (object.is_block || is_untyped)
}
