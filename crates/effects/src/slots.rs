//! The numbering of one procedure's slots.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};
use interflow_ir::{AccessId, IntType, Name, ProcId, Procedure, Scope};

use crate::memory::AccessedLocations;
use crate::region::{Binding, ReferenceId, Region, RegionId};
use crate::{Access, LocationId, ModRef, Resolved, Slot, SlotInfo, SlotKind, union};

pub(crate) struct Slots<'a> {
    mod_ref: &'a ModRef,
    pub(crate) infos: IndexVec<Slot, SlotInfo>,
    /// The locations in the slots after the locals, sorted.
    locations: Vec<LocationId>,
    locals: usize,
    /// The slots of the regions that have been needed so far.
    regions: IndexVec<RegionId, Option<Slot>>,
    /// The first of those with each type and list of locations.
    typed_regions: HashMap<(IntType, &'a [LocationId]), (RegionId, Slot)>,
    region_names: HashSet<Name>,
    actuals: HashMap<Resolved, Slot>,
    unbound: HashMap<Option<Slot>, Slot>,
    shared: HashMap<Arc<[LocationId]>, Slot>,
}

impl<'a> Slots<'a> {
    /// The slots of the locals, and of all locations that `proc` or its callees may touch.
    pub(crate) fn new(proc: &Procedure, id: ProcId, mod_ref: &'a ModRef) -> Self {
        let memory = &mod_ref.memory;
        let named = proc.vars.iter().filter_map(|var| memory.variable(proc, var));
        let mut lists: Vec<&[LocationId]> =
            named.chain(memory.accesses(id)).map(|accessed| &*accessed.locations).collect();
        for &proc in mod_ref.call_graph.callees(id).iter().chain([&id]) {
            lists.push(&mod_ref.footprint(proc).modified);
            lists.push(&mod_ref.footprint(proc).referenced);
        }
        let mut globals = Vec::new();
        if mod_ref.main == Some(id) {
            globals.extend(memory.locations.indices().filter(|&id| {
                memory.locations[id].owner.is_none() && !memory.locations[id].is_shared
            }));
        }
        lists.push(&globals);
        let locations = union(lists);

        let mut infos = IndexVec::new();
        for variable in proc.vars.iter().filter(|variable| variable.scope == Scope::Local) {
            let (name, ty, is_hidden) =
                (variable.name.clone(), variable.layout.int(), variable.is_hidden);
            infos.push(SlotInfo { name, ty, location: None, is_hidden, kind: SlotKind::Plain });
        }
        let own = proc.vars.iter().filter(|v| matches!(v.scope, Scope::Local | Scope::Frame));
        let own_names: HashSet<&Name> = own.map(|variable| &variable.name).collect();
        for &location in &locations {
            let info = &memory.locations[location];
            let identity = &info.identity;
            let name = match info.owner {
                Some(owner) if owner == id => identity.short_name(),
                None if !identity.is_hidden && own_names.contains(&identity.variable) => {
                    format!("::{}", identity.name).into()
                }
                _ => identity.name.clone(),
            };
            infos.push(SlotInfo {
                name,
                ty: info.ty.filter(|_| mod_ref.is_single(location)),
                location: Some(identity.clone()),
                is_hidden: identity.is_hidden,
                kind: SlotKind::Plain,
            });
        }
        Slots {
            mod_ref,
            locals: infos.len() - locations.len(),
            infos,
            locations,
            regions: IndexVec::new(),
            typed_regions: HashMap::new(),
            region_names: HashSet::new(),
            actuals: HashMap::new(),
            unbound: HashMap::new(),
            shared: HashMap::new(),
        }
    }

    fn find(&self, location: LocationId) -> Option<Slot> {
        Some(Slot::new(self.locals + self.locations.binary_search(&location).ok()?))
    }

    pub(crate) fn of_location(&self, location: LocationId) -> Slot {
        self.find(location).expect("it has a slot")
    }

    pub(crate) fn resolve(&self, accessed: &AccessedLocations) -> Resolved {
        let single = |&location: &LocationId| self.mod_ref.is_single(location);
        let access = |id: &LocationId| Access {
            slot: self.of_location(*id),
            definite: accessed.definite && single(id),
        };
        let exact = accessed.exact
            && !accessed.locations.is_empty()
            && accessed.locations.iter().all(single);
        Resolved {
            accesses: accessed.locations.iter().map(access).collect(),
            aliases: Box::default(),
            exact,
        }
    }

    /// The slot of a region: that of its location if it is plain, and else a new one.
    pub(crate) fn of_region(&mut self, binding: &'a Binding, id: RegionId) -> Slot {
        if self.regions.is_empty() {
            self.regions = index_vec![None; binding.regions.list.len()];
        }
        if let Some(slot) = self.regions[id] {
            return slot;
        }
        let region = &binding.regions.list[id];
        let slots: Vec<Slot> =
            region.locations.iter().filter_map(|&location| self.find(location)).collect();
        let slot = match *slots {
            [only] if region.is_plain => only,
            _ => {
                let (listed, is_hidden) = self.list_name(&slots);
                let spelling =
                    region.spelling.clone().filter(|_| region.is_term || slots.len() != 1);
                let name = self.unique(spelling.unwrap_or(listed));
                let kind = SlotKind::Region(slots);
                self.infos.push(SlotInfo { name, ty: region.ty, location: None, is_hidden, kind })
            }
        };
        self.regions[id] = Some(slot);
        if let Some(ty) = region.ty {
            let first = self.typed_regions.entry((ty, &region.locations)).or_insert((id, slot));
            *first = (id, slot).min(*first);
        }
        slot
    }

    /// Whether `region` has been given a slot.
    pub(crate) fn has_region(&self, region: RegionId) -> bool {
        self.regions.get(region).is_some_and(Option::is_some)
    }

    pub(crate) fn resolve_reference(
        &mut self,
        binding: &'a Binding,
        reference: Option<ReferenceId>,
    ) -> Resolved {
        let Some(accessed) = reference.map(|id| &binding.regions.accessed[id]) else {
            return Resolved::default();
        };
        let access = |&(region, definite): &(RegionId, bool)| Access {
            slot: self.of_region(binding, region),
            definite,
        };
        let accesses = accessed.regions.iter().map(access).collect();
        let aliases =
            accessed.aliases.iter().map(|&region| self.of_region(binding, region)).collect();
        Resolved { accesses, aliases, exact: accessed.exact }
    }

    /// Adds to `resolved` the slot for the shared locations of `accessed`, if it has any.
    pub(crate) fn add_shared(&mut self, resolved: &mut Resolved, accessed: &AccessedLocations) {
        let Some(shared) = &accessed.shared else { return };
        let slot = *self.shared.entry(shared.clone()).or_insert_with(|| {
            let identities = shared.iter().map(|&id| &self.mod_ref.memory.locations[id].identity);
            let first = identities
                .min_by_key(|identity| identity.is_hidden)
                .expect("the list is not empty");
            let name = match shared.len() {
                1 => first.name.clone(),
                count => format!("{{{} and {} more}}", first.name, count - 1).into(),
            };
            let kind = SlotKind::Shared(shared.clone());
            self.infos.push(SlotInfo {
                name,
                ty: None,
                location: None,
                is_hidden: first.is_hidden,
                kind,
            })
        });
        resolved.accesses.push(Access { slot, definite: false });
        resolved.exact = false;
    }

    /// Names each shared slot as the procedure first writes it, which says more than a list of heap objects.
    pub(crate) fn spell_shared(&mut self, proc: &Procedure, memory: &IndexVec<AccessId, Resolved>) {
        let mut unnamed: HashSet<Slot> = self.shared.values().copied().collect();
        let is_unnamed = |access: AccessId, unnamed: &HashSet<Slot>| {
            memory[access].accesses.last().is_some_and(|last| unnamed.contains(&last.slot))
        };
        for node in proc.cfg.nodes() {
            if !proc.cfg[node].accesses().any(|access| is_unnamed(access, &unnamed)) {
                continue;
            }
            for (access, spelling) in proc.spelled_accesses(node) {
                if is_unnamed(access, &unnamed) && !spelling.contains(['$', '<', '…']) {
                    let slot = memory[access].accesses.last().expect("it has a slot").slot;
                    unnamed.remove(&slot);
                    (self.infos[slot].name, self.infos[slot].is_hidden) =
                        (self.unique(spelling.into()), false);
                }
            }
        }
    }

    fn unique(&mut self, mut name: Name) -> Name {
        while !self.region_names.insert(name.clone()) {
            name = format!("{name}'").into();
        }
        name
    }

    /// A slot through which a call makes these accesses.
    pub(crate) fn of_actual(&mut self, actual: Resolved) -> Slot {
        if let Some(&slot) = self.actuals.get(&actual) {
            return slot;
        }
        let slots: Vec<Slot> = actual.accesses.iter().map(|access| access.slot).collect();
        let (name, is_hidden) = self.list_name(&slots);
        let kind = SlotKind::Actual(actual.clone());
        let slot = self.infos.push(SlotInfo { name, ty: None, location: None, is_hidden, kind });
        self.actuals.insert(actual, slot);
        slot
    }

    /// The slot that a call passes for a region of its callee to which it binds nothing.
    pub(crate) fn of_unbound(&mut self, formal: &'a Region) -> Slot {
        let alike = formal
            .ty
            .and_then(|ty| self.typed_regions.get(&(ty, &formal.locations[..])))
            .map(|&(_, slot)| slot);
        *self.unbound.entry(alike).or_insert_with(|| {
            let (name, kind) = ("<nothing>".into(), SlotKind::Unbound(alike));
            self.infos.push(SlotInfo { name, ty: None, location: None, is_hidden: true, kind })
        })
    }

    /// A name for some slots together, and whether all are hidden. It shows the user's own first.
    fn list_name(&self, slots: &[Slot]) -> (Name, bool) {
        let infos = || slots.iter().map(|&slot| &self.infos[slot]);
        let Some(first) = infos().min_by_key(|info| info.obscurity()) else {
            return ("<nothing>".into(), true);
        };
        let name = match *slots {
            [_] => first.name.clone(),
            [a, b] if infos().all(|info| !info.is_hidden) => {
                format!("{{{}, {}}}", self.infos[a].name, self.infos[b].name).into()
            }
            _ => format!("{{{} and {} more}}", first.name, slots.len() - 1).into(),
        };
        (name, first.is_hidden)
    }

    /// Marks the locations that the procedure `id` touches only as a part of some region, if at all.
    /// Its own variables stay in view, and in the start procedure all do.
    pub(crate) fn put_behind_regions(&mut self, id: ProcId) {
        let plain: HashSet<Slot> = self.regions.iter().flatten().copied().collect();
        for (position, &location) in self.locations.iter().enumerate() {
            let slot = Slot::new(self.locals + position);
            let is_own = self.mod_ref.memory.locations[location].owner == Some(id);
            if !plain.contains(&slot) && !is_own && self.mod_ref.main != Some(id) {
                self.infos[slot].kind = SlotKind::Behind;
            }
        }
    }
}
