//! One load or store at each stage of the analysis, for a reader who wants to know why it touches what it does.

use interflow_ir::{AccessId, ProcId};

use crate::memory::identity_of;
use crate::{Model, sorted};

/// The names at each stage, sorted.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Stages {
    /// The parts that its address may point to, in any instance.
    pub targets: Vec<String>,
    /// What the address has been.
    pub tags: Vec<String>,
    /// The locations that it touches.
    pub locations: Vec<String>,
    /// The slots that stand for those in its procedure.
    pub slots: Vec<String>,
}

impl Model {
    /// The stages of an `access` of `proc`.
    pub fn stages(&self, proc: ProcId, access: AccessId) -> Stages {
        let (points_to, memory, effects) =
            (&self.points_to, &self.mod_ref.memory, &self.effects[proc]);
        let sets = points_to.all_of(proc).map(|instance| instance.addresses[access]);
        let parts = sorted(
            sets.flat_map(|set| [set.parts, set.tags]).flat_map(|list| points_to.sets.items(list)),
        );
        let targets = parts.iter().filter(|&&part| !points_to.objects.is_tag(part));
        let accessed = &memory.accesses(proc)[access.index()];
        let locations = accessed
            .locations
            .iter()
            .chain(accessed.shared.iter().flat_map(|shared| shared.iter()));
        let locations = locations.filter(|&&id| Some(id) != memory.all_shared);
        Stages {
            targets: sorted(targets.map(|&part| {
                identity_of(&self.program, points_to, &self.names, part).name.to_string()
            })),
            tags: sorted(
                parts
                    .iter()
                    .filter_map(|&part| points_to.objects.describe_tag(part, &self.names.0)),
            ),
            locations: sorted(locations.map(|&id| memory.locations[id].identity.name.to_string())),
            slots: sorted(
                effects.memory[access]
                    .accesses
                    .iter()
                    .map(|access| effects.slots[access.slot].name.to_string()),
            ),
        }
    }
}
