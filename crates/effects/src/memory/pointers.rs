//! What the user's pointers may point to, for display.

use std::sync::Arc;

use hashbrown::HashMap;
use interflow_ir::{Name, ProcId, Program, TypeLayout};

use super::{Identity, identity_of};
use crate::ObjectNames;
use crate::points_to::{ListId, PartId, PointsTo, SetId};

/// A variable or a part of one, and what it may point to in any context.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pointer {
    /// What holds the address.
    pub identity: Identity,
    /// The procedure that owns it.
    pub owner: Option<ProcId>,
    /// Sorted by name.
    pub targets: Arc<[Arc<Identity>]>,
}

/// The user's pointers that may point to something, sorted by name.
pub(crate) fn pointers(
    program: &Program,
    points_to: &PointsTo,
    names: &ObjectNames,
) -> Vec<Pointer> {
    let objects = &points_to.objects;
    let mut holders = HashMap::<Name, (Identity, Option<ProcId>, Vec<ListId>)>::new();
    let mut add = |identity: Identity, owner, set: SetId| {
        if !identity.is_hidden {
            holders
                .entry(identity.name.clone())
                .or_insert((identity, owner, Vec::new()))
                .2
                .push(set.parts);
        }
    };
    for (cell, &set) in objects.cells.iter().zip(&points_to.contents) {
        if cell.may_hold_pointer && set.parts != ListId::EMPTY {
            add(
                identity_of(program, points_to, names, cell.part),
                objects.object_of(cell.part).proc,
                set,
            );
        }
    }
    for instance in &points_to.instances {
        let proc = &program[instance.proc];
        for (variable, &set) in proc.vars.iter().zip(&instance.locals) {
            if matches!(variable.layout, TypeLayout::Pointer(_) | TypeLayout::Word)
                && set.parts != ListId::EMPTY
            {
                add(Identity::of_variable(&proc.name, variable), Some(instance.proc), set);
            }
        }
    }

    let mut identities = HashMap::<PartId, Arc<Identity>>::new();
    let mut lists = HashMap::<Vec<ListId>, Arc<[Arc<Identity>]>>::new();
    let mut pointers = Vec::new();
    for (identity, owner, sets) in holders.into_values() {
        let targets = lists.entry(crate::sorted(sets)).or_insert_with_key(|sets| {
            let mut targets = Vec::new();
            for part in sets.iter().flat_map(|&set| points_to.sets.items(set)) {
                let new = || Arc::new(identity_of(program, points_to, names, part));
                targets.push(identities.entry(part).or_insert_with(new).clone());
            }
            targets.sort_by(|a, b| a.name.cmp(&b.name));
            targets.dedup_by(|a, b| a.name == b.name);
            targets.into()
        });
        pointers.push(Pointer { identity, owner, targets: targets.clone() });
    }
    pointers.sort_unstable_by(|a, b| a.identity.name.cmp(&b.identity.name));
    pointers
}
