//! Computing the [`Effects`] of one procedure.

use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use interflow_ir::{
    AccessId, Call, Expr, Name, NodeId, Point, ProcId, Procedure, Scope, Stmt, Target, VarId,
    is_visible,
};
use smallvec::smallvec;

use crate::memory::Touched;
use crate::{
    Access, Accesses, CallEffects, Callee, CalleeId, Effects, Interface, LocationId, ModRef,
    NodeEffects, Resolved, Shared, Slot, SlotInfo, sorted,
};

impl Effects {
    /// The effects of `proc`.
    pub fn new(proc: &Procedure, mod_ref: &ModRef) -> Effects {
        let id = mod_ref.call_graph.id(&proc.name);
        let slots = Slots::new(proc, id, mod_ref);
        let mut next_own = (0..).map(Slot::new);
        let vars = proc.vars.iter().map(|var| match mod_ref.memory.variable(&proc.name, var) {
            Some(touched) => slots.resolve(touched),
            None => {
                let slot = next_own.next().expect("the range has no end");
                Resolved {
                    accesses: smallvec![Access { slot, definite: true }],
                    exact: var.shape.int().is_some(),
                }
            }
        });
        let vars = vars.collect();
        let memory =
            mod_ref.memory.accesses(id).iter().map(|touched| slots.resolve(touched)).collect();
        let (callees, callee_ids) = Default::default();
        let mut builder = Builder { proc, id, slots, vars, memory, callees, callee_ids };
        let each =
            |vars: &[VarId]| vars.iter().map(|&var| builder.vars[var].accesses.clone()).collect();
        let (params, results) = (each(&proc.params), each(&proc.results));
        Effects {
            nodes: proc.cfg.nodes().map(|node| builder.node(node)).collect(),
            interface: if mod_ref.main == Some(id) {
                Interface::default()
            } else {
                builder.interface(id)
            },
            slots: builder.slots.infos,
            vars: builder.vars,
            memory: builder.memory,
            params,
            results,
            callees: builder.callees,
        }
    }
}

/// The numbering of one procedure's slots.
struct Slots<'a> {
    mod_ref: &'a ModRef,
    infos: IndexVec<Slot, SlotInfo>,
    /// The locations in the last slots, sorted.
    locations: Vec<LocationId>,
}

impl<'a> Slots<'a> {
    fn new(proc: &Procedure, id: ProcId, mod_ref: &'a ModRef) -> Self {
        let memory = &mod_ref.memory;
        let named = proc.vars.iter().filter_map(|var| memory.variable(&proc.name, var));
        let own =
            named.chain(memory.accesses(id)).flat_map(|touched| touched.locations.iter().copied());
        let others =
            mod_ref.call_graph.callees(id).iter().chain([&id]).map(|&p| mod_ref.footprint(p));
        let others =
            others.flat_map(|footprint| footprint.modified.iter().chain(&footprint.referenced));
        let all = memory.locations.iter_enumerated().take_while(|_| mod_ref.main == Some(id));
        let globals = all.filter(|(_, location)| location.owner.is_none()).map(|(id, _)| id);
        let locations = sorted(own.chain(others.copied()).chain(globals));

        let is_own = |scope| matches!(scope, Scope::Local | Scope::Frame);
        let hiding: HashSet<&str> =
            proc.vars.iter().filter(|v| is_own(v.scope)).map(|v| &*v.name).collect();
        let locals = proc.vars.iter().filter(|var| var.scope == Scope::Local);
        let locals =
            locals.map(|v| SlotInfo { name: v.name.clone(), ty: v.shape.int(), location: None });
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
            SlotInfo { name, ty, location: Some(info.name.clone()) }
        });
        Slots { mod_ref, infos: locals.chain(shared).collect(), locations }
    }

    fn of_location(&self, location: LocationId) -> Slot {
        let position = self.locations.binary_search(&location).expect("it has a slot");
        Slot::new(self.infos.len() - self.locations.len() + position)
    }

    fn resolve(&self, touched: &Touched) -> Resolved {
        let single = |&location: &LocationId| self.mod_ref.is_single(location);
        let access = |id: &LocationId| Access {
            slot: self.of_location(*id),
            definite: touched.definite && single(id),
        };
        let exact =
            touched.exact && !touched.locations.is_empty() && touched.locations.iter().all(single);
        Resolved { accesses: touched.locations.iter().map(access).collect(), exact }
    }
}

struct Builder<'a> {
    proc: &'a Procedure,
    id: ProcId,
    slots: Slots<'a>,
    vars: IndexVec<VarId, Resolved>,
    memory: IndexVec<AccessId, Resolved>,
    callees: IndexVec<CalleeId, Callee>,
    callee_ids: HashMap<ProcId, CalleeId>,
}

impl Builder<'_> {
    fn node(&mut self, node: NodeId) -> NodeEffects {
        let proc = self.proc;
        let stmt = &proc.cfg[node];
        let mut effects = NodeEffects { uses: self.uses(stmt.exprs()), ..NodeEffects::default() };
        let whole = |vars: &[VarId]| distinct(vars.iter().map(|&var| &self.vars[var]));
        match stmt {
            Stmt::Entry => effects.defs = whole(&proc.params),
            Stmt::Exit => effects.uses = whole(&proc.results),
            Stmt::Assign(var, _) => effects.defs = whole(&[*var]),
            Stmt::Read(var) => {
                let input = self.slots.resolve(self.slots.mod_ref.memory.input());
                effects.defs = distinct([&self.vars[*var], &input]);
                effects.uses = input.accesses;
            }
            Stmt::Update(update) => {
                effects.defs = distinct(update.stores.iter().map(|(target, _)| match target {
                    Target::Var(var) => &self.vars[*var],
                    Target::Memory(access, _) => &self.memory[*access],
                }));
            }
            Stmt::Call(call) => effects.call = Some(Box::new(self.call(node, call))),
            Stmt::Return => {
                effects.defs =
                    whole(&proc.cfg.call_at(node).expect("a return follows its call").1.results);
            }
            _ => {}
        }
        effects
    }

    fn call(&mut self, node: NodeId, call: &Call) -> CallEffects {
        let mod_ref = self.slots.mod_ref;
        let named = call.callee.name().map(|name| mod_ref.call_graph.id(name));
        let indirect = mod_ref.memory.indirect_callees(Point { proc: self.id, node });
        let callees = named.iter().chain(indirect).map(|&callee| self.callee(callee)).collect();
        CallEffects {
            address: self.uses(call.callee.address()),
            args: call.args.iter().map(|arg| self.uses([arg])).collect(),
            results: call.results.iter().map(|&var| self.vars[var].accesses.clone()).collect(),
            callees,
        }
    }

    fn callee(&mut self, proc: ProcId) -> CalleeId {
        self.callee_ids.get(&proc).copied().unwrap_or_else(|| {
            let name = self.slots.mod_ref.call_graph.name(proc).clone();
            let id = self.callees.push(Callee { name, interface: self.interface(proc) });
            *self.callee_ids.entry(proc).or_insert(id)
        })
    }

    fn interface(&self, proc: ProcId) -> Interface {
        let mod_ref = self.slots.mod_ref;
        let footprint = mod_ref.footprint(proc);
        let shared = footprint.mentioned().into_iter().map(|location| Shared {
            slot: self.slots.of_location(location),
            read: footprint.referenced.binary_search(&location).is_ok(),
            written: footprint.modified.binary_search(&location).is_ok()
                && mod_ref.survives_return(location),
        });
        let (params, results) = mod_ref.arities[proc];
        Interface { params, results, shared: shared.collect(), may_halt: footprint.may_halt }
    }

    fn uses<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Accesses {
        distinct(exprs.into_iter().flat_map(|expr| {
            expr.vars()
                .map(|var| &self.vars[var])
                .chain(expr.loads().map(|load| &self.memory[load]))
        }))
    }
}

/// Each slot once, as definite if any access to it is.
fn distinct<'r>(resolved: impl IntoIterator<Item = &'r Resolved>) -> Accesses {
    let mut accesses: Accesses =
        resolved.into_iter().flat_map(|r| r.accesses.iter().copied()).collect();
    accesses.sort_unstable_by_key(|access| (access.slot, !access.definite));
    accesses.dedup_by_key(|access| access.slot);
    accesses
}
