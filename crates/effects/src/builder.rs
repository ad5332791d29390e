//! Computing the [`Effects`] of one procedure.

use hashbrown::HashMap;
use index_vec::IndexVec;
use interflow_ir::{
    AccessId, Call, Expr, NodeId, Point, ProcId, Procedure, Stmt, Target, Update, VarId,
};
use smallvec::smallvec;

use crate::region::{Binding, ReferenceId, Region, RegionId};
use crate::slots::Slots;
use crate::{
    Access, Accesses, CallEffects, Callee, CalleeId, Effects, Interface, LocationId, ModRef,
    NodeEffects, Resolved, Shared, Slot, SlotKind, StoreEffects,
};

impl Effects {
    /// The effects of `proc`. Those of a C function are in its own terms.
    pub fn new(proc: &Procedure, mod_ref: &ModRef) -> Effects {
        let id = mod_ref.call_graph.id(&proc.name);
        Builder::new(proc, id, mod_ref, mod_ref.bindings.of_proc.get(&id)).finish()
    }

    /// See [`Model::unbound`](crate::Model::unbound).
    pub(crate) fn unbound(proc: &Procedure, id: ProcId, mod_ref: &ModRef) -> Effects {
        Builder::new(proc, id, mod_ref, None).finish()
    }
}

struct Builder<'a> {
    proc: &'a Procedure,
    id: ProcId,
    mod_ref: &'a ModRef,
    /// Without one, each location is a slot, and each call passes all of its callee's footprint.
    binding: Option<&'a Binding>,
    slots: Slots<'a>,
    vars: IndexVec<VarId, Resolved>,
    memory: IndexVec<AccessId, Resolved>,
    callees: IndexVec<CalleeId, Callee>,
    /// By the callee, and what is bound to its formals.
    callee_ids: HashMap<(ProcId, &'a [Option<ReferenceId>]), CalleeId>,
}

impl<'a> Builder<'a> {
    fn new(
        proc: &'a Procedure,
        id: ProcId,
        mod_ref: &'a ModRef,
        binding: Option<&'a Binding>,
    ) -> Self {
        let mut slots = Slots::new(proc, id, mod_ref);
        let mut vars = IndexVec::new();
        let mut locals = (0..).map(Slot::new);
        for (var, variable) in proc.vars.iter_enumerated() {
            vars.push(match (mod_ref.memory.variable(proc, variable), binding) {
                (None, _) => {
                    let slot = locals.next().expect("the range has no end");
                    let accesses = smallvec![Access { slot, definite: true }];
                    Resolved {
                        accesses,
                        aliases: Box::default(),
                        exact: variable.layout.int().is_some(),
                    }
                }
                (Some(accessed), Some(binding))
                    if binding.mentions.vars[var].is_some() || accessed.shared.is_some() =>
                {
                    let mut resolved = slots.resolve_reference(binding, binding.mentions.vars[var]);
                    slots.add_shared(&mut resolved, accessed);
                    resolved
                }
                (Some(accessed), _) => slots.resolve(accessed),
            });
        }
        let mut memory = IndexVec::new();
        for accessed in mod_ref.memory.accesses(id) {
            let Some(binding) = binding else {
                memory.push(slots.resolve(accessed));
                continue;
            };
            let mut resolved =
                slots.resolve_reference(binding, binding.mentions.accesses[memory.next_idx()]);
            slots.add_shared(&mut resolved, accessed);
            memory.push(resolved);
        }

        slots.spell_shared(proc, &memory);

        Builder {
            proc,
            id,
            mod_ref,
            binding,
            slots,
            vars,
            memory,
            callees: IndexVec::new(),
            callee_ids: HashMap::new(),
        }
    }

    fn finish(mut self) -> Effects {
        let interface = match self.binding {
            _ if self.mod_ref.main == Some(self.id) => Interface::default(),
            Some(binding) => {
                self.bound_interface(self.id, |slots, _, region| slots.of_region(binding, region))
            }
            None => self.unbound_interface(self.id),
        };
        // `Slots::of_unbound` looks for a slot that another call passes, so the slots of all calls are made first.
        if let Some(binding) = self.binding {
            let mut actuals = Vec::from_iter(&binding.mentions.actuals);
            actuals.sort_unstable_by_key(|&(call, _)| call);
            for &reference in actuals.into_iter().flat_map(|(_, references)| references).flatten() {
                for &(region, _) in &binding.regions.accessed[reference].regions {
                    self.slots.of_region(binding, region);
                }
            }
        }
        let mut nodes: IndexVec<NodeId, NodeEffects> =
            self.proc.cfg.nodes().map(|node| self.node(node)).collect();
        for (node, effects) in nodes.iter_mut_enumerated() {
            if self.proc.cfg[node].starts_process() {
                let inherited = std::mem::take(&mut effects.uses);
                let is_new = |&slot: &Slot| {
                    !matches!(self.slots.infos[slot].kind, SlotKind::Shared(_))
                        && inherited.iter().all(|used| used.slot != slot)
                };
                let slots = self.slots.infos.indices().filter(is_new);
                effects.defs = slots.map(|slot| Access { slot, definite: true }).collect();
            }
        }
        if self.binding.is_some() {
            self.slots.put_behind_regions(self.id);
        }
        Effects {
            params: self.proc.params.iter().map(|&var| defs([&self.vars[var]])).collect(),
            results: self.proc.results.iter().map(|&var| self.vars[var].accesses.clone()).collect(),
            nodes,
            interface,
            slots: self.slots.infos,
            vars: self.vars,
            memory: self.memory,
            callees: self.callees,
        }
    }

    fn node(&mut self, node: NodeId) -> NodeEffects {
        let proc = self.proc;
        let stmt = &proc.cfg[node];
        let mut effects = NodeEffects { uses: self.uses(stmt.exprs()), ..NodeEffects::default() };
        let defs_of = |vars: &[VarId]| defs(vars.iter().map(|&var| &self.vars[var]));
        match stmt {
            Stmt::Entry => effects.defs = defs_of(&proc.params),
            Stmt::Exit => {
                effects.uses =
                    distinct(proc.results.iter().flat_map(|&var| self.vars[var].accesses.clone()));
            }
            Stmt::Assign(var, _) | Stmt::Read(var) => effects.defs = defs_of(&[*var]),
            Stmt::Update(update) => {
                effects.defs =
                    distinct(update.stores.iter().flat_map(|(target, _)| self.stored(target)));
                effects.stores = self.separate_stores(update);
            }
            Stmt::Call(call) => effects.call = Some(Box::new(self.call(node, call))),
            Stmt::Return => {
                let (at, call) = proc.cfg.call_at(node).expect("a return follows its call");
                effects.defs = defs_of(&call.results);
                // With no callee to compute them, the results are made of all that the call has.
                let point = Point { proc: self.id, node: at };
                if call.callee.name().is_none()
                    && self.mod_ref.memory.indirect_callees(point).is_empty()
                {
                    effects.uses = self.uses(proc.cfg[at].exprs());
                }
            }
            _ => {}
        }
        if stmt.reads_input() {
            self.add_input(stmt, &mut effects);
        }
        effects
    }

    /// Taking an input uses the input position, and moves it on.
    fn add_input(&self, stmt: &Stmt, effects: &mut NodeEffects) {
        let input = self.slots.resolve(self.mod_ref.memory.input()).accesses;
        let with_input = |accesses: &Accesses| distinct(accesses.iter().chain(&input).copied());
        effects.uses = with_input(&effects.uses);
        effects.defs = with_input(&effects.defs);
        if let Some(call) = &mut effects.call {
            call.address = with_input(&self.uses(stmt.exprs().filter(|arg| arg.reads_input())));
        }
    }

    /// What a store defines. One to an element leaves the rest of the array, and so kills nothing.
    fn stored(&self, target: &Target) -> impl Iterator<Item = Access> {
        let is_whole = !matches!(target, Target::Element(..));
        self.target(target)
            .defs()
            .map(move |def| Access { definite: def.definite && is_whole, ..def })
    }

    fn target(&self, target: &Target) -> &Resolved {
        match target {
            Target::Var(var) | Target::Element(var, _) => &self.vars[*var],
            Target::Memory(access, _) => &self.memory[*access],
        }
    }

    /// The stores of a structure's copy or initialiser, if some field has uses that another has not.
    fn separate_stores(&self, update: &Update) -> Option<Box<StoreEffects>> {
        if !update.is_fieldwise || update.stores.len() < 2 {
            return None;
        }
        let mut stores = Vec::new();
        for (target, value) in &update.stores {
            let uses = self.uses(target.expr().into_iter().chain([value]));
            stores.push((uses, distinct(self.stored(target))));
        }
        let differ = stores.iter().any(|(uses, _)| *uses != stores[0].0);
        differ.then(|| Box::new(StoreEffects { common: self.uses(&update.uses), stores }))
    }

    fn call(&mut self, node: NodeId, call: &Call) -> CallEffects {
        let mod_ref = self.mod_ref;
        let named = call.callee.name().map(|name| mod_ref.call_graph.id(name));
        let indirect = mod_ref.memory.indirect_callees(Point { proc: self.id, node });
        let callees =
            named.iter().chain(indirect).map(|&callee| self.callee(node, callee)).collect();
        CallEffects {
            address: self.uses(call.callee.address()),
            args: call.args.iter().map(|arg| self.uses([arg])).collect(),
            results: call.results.iter().map(|&var| defs([&self.vars[var]])).collect(),
            callees,
        }
    }

    fn callee(&mut self, node: NodeId, proc: ProcId) -> CalleeId {
        let (mod_ref, id) = (self.mod_ref, self.id);
        let actuals = self.binding.and_then(|binding| binding.mentions.actuals.get(&(node, proc)));
        let key = (proc, actuals.map_or(&[][..], Vec::as_slice));
        if let Some(&known) = self.callee_ids.get(&key) {
            return known;
        }
        let interface = match (self.binding, actuals) {
            (None, _) => self.unbound_interface(proc),
            (Some(binding), Some(actuals)) => {
                self.bound_interface(proc, |slots, position, region| {
                    let formal = &mod_ref.bindings.of_proc[&proc].regions.list[region];
                    let actual = slots.resolve_reference(binding, actuals[position]);
                    if actual.accesses.is_empty() {
                        slots.of_unbound(formal)
                    } else {
                        pass(slots, actual, formal)
                    }
                })
            }
            // Inside a recursion, caller and callee have the same regions. The caller passes only those that it can reach.
            (Some(binding), None) => self.bound_interface(proc, |slots, _, region| {
                let is_own =
                    |&location: &LocationId| mod_ref.memory.locations[location].owner == Some(id);
                if slots.has_region(region)
                    || binding.regions.list[region].locations.iter().any(is_own)
                {
                    slots.of_region(binding, region)
                } else {
                    slots.of_unbound(&binding.regions.list[region])
                }
            }),
        };
        let name = mod_ref.call_graph.name(proc).clone();
        let callee = self.callees.push(Callee { name, interface });
        self.callee_ids.insert(key, callee);
        callee
    }

    /// The interface of `proc`, where `slot_of` gives the slot for each position and formal.
    fn bound_interface(
        &mut self,
        proc: ProcId,
        mut slot_of: impl FnMut(&mut Slots<'a>, usize, RegionId) -> Slot,
    ) -> Interface {
        let binding = &self.mod_ref.bindings.of_proc[&proc];
        let mut shared = Vec::new();
        for (position, &region) in binding.formals.iter().enumerate() {
            let Region { read, written, .. } = binding.regions.list[region];
            shared.push(Shared { slot: slot_of(&mut self.slots, position, region), read, written });
        }
        self.interface(proc, shared)
    }

    fn unbound_interface(&self, proc: ProcId) -> Interface {
        let footprint = self.mod_ref.footprint(proc);
        let shared = footprint.mentioned().into_iter().map(|location| Shared {
            slot: self.slots.of_location(location),
            read: footprint.referenced.binary_search(&location).is_ok(),
            written: footprint.modified.binary_search(&location).is_ok()
                && self.mod_ref.survives_return(location),
        });
        self.interface(proc, shared.collect())
    }

    fn interface(&self, proc: ProcId, shared: Vec<Shared>) -> Interface {
        let (params, results) = self.mod_ref.arities[proc];
        Interface { params, results, shared, may_halt: self.mod_ref.footprint(proc).may_halt }
    }

    fn uses<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Accesses {
        let read = exprs.into_iter().flat_map(|expr| {
            let loaded = expr.loads().map(|load| &self.memory[load]);
            expr.vars().map(|var| &self.vars[var]).chain(loaded)
        });
        distinct(read.flat_map(|resolved| resolved.accesses.iter().copied()))
    }
}

/// The slot that a call passes for `formal`, if that is to stand for `actual`.
fn pass(slots: &mut Slots<'_>, mut actual: Resolved, formal: &Region) -> Slot {
    if !formal.written {
        actual.aliases = Box::default();
    }
    if let [Access { slot, definite: true }] = *actual.accesses
        && actual.aliases.is_empty()
        && slots.infos[slot].ty == formal.ty
    {
        return slot;
    }
    // If a class came out as the new value of several slots, each would depend on the old ones of all.
    if !formal.is_term && actual.accesses.len() > 1 {
        for access in &mut actual.accesses {
            access.definite = false;
        }
    }
    slots.of_actual(actual)
}

/// What storing to all of `targets` defines.
fn defs<'r>(targets: impl IntoIterator<Item = &'r Resolved>) -> Accesses {
    distinct(targets.into_iter().flat_map(Resolved::defs))
}

/// Each slot once, as definite if any access to it is.
pub(crate) fn distinct(accesses: impl IntoIterator<Item = Access>) -> Accesses {
    let mut accesses: Accesses = accesses.into_iter().collect();
    accesses.sort_unstable_by_key(|access| (access.slot, !access.definite));
    accesses.dedup_by_key(|access| access.slot);
    accesses
}

#[cfg(test)]
mod tests {
    use crate::Model;

    #[test]
    fn a_store_to_one_target_is_definite_and_one_to_two_is_not() {
        let text =
            "int main(int n, char **v) { int a, b, *p = &a, *q = n ? &a : &b; *p = 1; *q = 2; }";
        let model = Model::new(interflow_c::read(text).unwrap().0);
        let effects = &model.effects[model.call_graph().id("main")];
        let stores = effects.memory.iter().map(|store| {
            let slots = store.accesses.iter();
            slots.map(|access| (&*effects.slots[access.slot].name, access.definite)).collect()
        });
        assert_eq!(
            stores.collect::<Vec<Vec<_>>>(),
            [vec![("a", true)], vec![("a", false), ("b", false)]]
        );
    }
}
