//! The numbering of one procedure's slots.

use hashbrown::HashSet;
use index_vec::IndexVec;
use interflow_ir::{Extent, Name, ProcId, Procedure, Scope, Shape, is_visible};
use smallvec::smallvec;

use crate::bindings::Binding;
use crate::memory::{TermId, Touched};
use crate::{Access, Location, LocationId, ModRef, Resolved, Slot, SlotInfo, SlotKind, sorted};

#[derive(Clone)]
pub(crate) struct Slots<'a> {
    pub(crate) mod_ref: &'a ModRef,
    pub(crate) infos: IndexVec<Slot, SlotInfo>,
    /// The locations in the slots after the locals, sorted.
    locations: Vec<LocationId>,
    locals: usize,
}

impl<'a> Slots<'a> {
    pub(crate) fn new(proc: &Procedure, id: ProcId, mod_ref: &'a ModRef) -> Self {
        let memory = &mod_ref.memory;
        let named = proc.vars.iter().filter_map(|var| memory.variable(&proc.name, var));
        let own =
            named.chain(memory.accesses(id)).flat_map(|touched| touched.locations.iter().copied());
        let others =
            mod_ref.call_graph.callees(id).iter().chain([&id]).map(|&p| mod_ref.footprint(p));
        let others =
            others.flat_map(|footprint| footprint.modified.iter().chain(&footprint.referenced));
        let all = memory.locations.iter_enumerated().take_while(|_| mod_ref.main == Some(id));
        // Most calls that might be allocations are none.
        let exists = |location: &Location| {
            !proc.trusts_pointers || !location.is_on_heap || location.is_pointed_to
        };
        let globals = all
            .filter(|(_, location)| location.owner.is_none() && exists(location))
            .map(|(id, _)| id);
        let locations = sorted(own.chain(others.copied()).chain(globals));

        let is_own = |scope| matches!(scope, Scope::Local | Scope::Frame);
        let hiding: HashSet<&str> =
            proc.vars.iter().filter(|v| is_own(v.scope)).map(|v| &*v.name).collect();
        let locals = proc.vars.iter().filter(|var| var.scope == Scope::Local);
        let locals = locals.map(|v| SlotInfo {
            name: v.name.clone(),
            ty: v.shape.int(),
            location: None,
            kind: SlotKind::Plain,
        });
        let shared = locations.iter().map(|&location| {
            let info = &memory.locations[location];
            let own_name =
                info.name.strip_prefix(&*proc.name).and_then(|rest| rest.strip_prefix("::"));
            let object = info.name.split(['.', '[']).next().unwrap_or_default();
            let name: Name = match own_name.filter(|_| info.owner.is_some()) {
                Some(name) => name.into(),
                None if hiding.contains(object) && is_visible(object) => {
                    format!("::{}", info.name).into()
                }
                None => info.name.clone(),
            };
            let ty = info.ty.filter(|_| mod_ref.is_single(location));
            SlotInfo { name, ty, location: Some(info.name.clone()), kind: SlotKind::Plain }
        });
        let infos: IndexVec<Slot, SlotInfo> = locals.chain(shared).collect();
        Slots { mod_ref, locals: infos.len() - locations.len(), infos, locations }
    }

    pub(crate) fn of_location(&self, location: LocationId) -> Slot {
        let position = self.locations.binary_search(&location).expect("it has a slot");
        Slot::new(self.locals + position)
    }

    pub(crate) fn resolve(&self, touched: &Touched) -> Resolved {
        let single = |&location: &LocationId| self.mod_ref.is_single(location);
        let access = |id: &LocationId| Access {
            slot: self.of_location(*id),
            definite: touched.definite && single(id),
        };
        let exact =
            touched.exact && !touched.locations.is_empty() && touched.locations.iter().all(single);
        Resolved { accesses: touched.locations.iter().map(access).collect(), exact }
    }

    /// Adds a slot for each formal of the procedure `id`.
    pub(crate) fn add_terms(&mut self, proc: &Procedure, id: ProcId, binding: &Binding) {
        let mut names = HashSet::new();
        for formal in &binding.formals {
            let terms = &self.mod_ref.memory.terms[&id].terms;
            let first = &terms[*formal.terms.last().expect("a formal has a term")];
            let ty = match first.extent {
                Extent::Value(Shape::Int(ty)) if formal.terms.len() == 1 && first.is_fixed() => {
                    Some(ty)
                }
                _ => None,
            };
            let mut name = first.name(proc);
            while !names.insert(name.clone()) {
                name.push('\'');
            }
            let kind = SlotKind::Term(
                formal.locations.iter().map(|&location| self.of_location(location)).collect(),
            );
            self.infos.push(SlotInfo { name: name.into(), ty, location: None, kind });
        }
    }

    pub(crate) fn of_formal(&self, position: usize) -> Slot {
        Slot::new(self.locals + self.locations.len() + position)
    }

    /// What an access to a term of `id` touches, if the term is a part of a formal.
    pub(crate) fn resolve_term(&self, id: ProcId, term: TermId) -> Option<Resolved> {
        let binding = self.mod_ref.bindings.get(&id)?;
        let position = *binding.formal_of.get(&term)?;
        let definite = binding.formals[position].terms.len() == 1
            && self.mod_ref.memory.terms[&id].terms[term].is_fixed();
        let slot = self.of_formal(position);
        Some(Resolved {
            accesses: smallvec![Access { slot, definite }],
            exact: self.infos[slot].ty.is_some(),
        })
    }

    /// The slot that a call passes if it is to make these accesses.
    pub(crate) fn of_actual(&mut self, actual: Resolved, needs_exact: bool) -> Slot {
        if let [Access { slot, definite: true }] = actual.accesses[..]
            && (actual.exact || !needs_exact)
        {
            return slot;
        }
        let name = |access: &Access| self.infos[access.slot].name.clone();
        let name = match &actual.accesses[..] {
            [] => "<nothing>".into(),
            [only] => name(only),
            [first, rest @ ..] if !is_visible(&name(first)) => {
                format!("{} and {} more", name(first), rest.len()).into()
            }
            [first, second] => format!("{{{}, {}}}", name(first), name(second)).into(),
            [first, rest @ ..] => format!("{{{} and {} more}}", name(first), rest.len()).into(),
        };
        let (kind, first) = (SlotKind::Actual(actual), self.of_formal(0));
        let known = self.infos.raw[first.index()..].iter().position(|info| info.kind == kind);
        known.map_or_else(
            || self.infos.push(SlotInfo { name, ty: None, location: None, kind }),
            |index| first + index,
        )
    }
}
