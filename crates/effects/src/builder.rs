//! Computing the [`Effects`] of one procedure.

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use interflow_ir::{
    AccessId, Call, Expr, Extent, NodeId, Point, ProcId, Procedure, Shape, Stmt, Target, VarId,
};
use smallvec::smallvec;

use crate::bindings::{Binding, Formal, within};
use crate::memory::{TermId, Touched};
use crate::slots::Slots;
use crate::{
    Access, Accesses, CallEffects, Callee, CalleeId, Effects, Interface, ModRef, NodeEffects,
    Resolved, Shared, Slot, SlotKind,
};

impl Effects {
    /// The effects of `proc`.
    pub fn new(proc: &Procedure, mod_ref: &ModRef) -> Effects {
        let id = mod_ref.call_graph.id(&proc.name);
        let mut slots = Slots::new(proc, id, mod_ref);
        let Some(binding) = mod_ref.bindings.get(&id) else {
            return Effects::build(proc, id, slots, false);
        };
        let unbound = Some(Box::new(Effects::build(proc, id, slots.clone(), false)));
        slots.add_terms(proc, id, binding);
        let mut effects = Effects { unbound, ..Effects::build(proc, id, slots, true) };
        if mod_ref.main != Some(id) {
            effects.hide_untouched_slots();
        }
        effects
    }

    fn hide_untouched_slots(&mut self) {
        let mut is_touched: IndexVec<Slot, bool> = index_vec![false; self.slots.len()];
        let own = self
            .vars
            .iter()
            .chain(&self.memory)
            .flat_map(|resolved| resolved.accesses.iter().copied());
        let interfaces =
            self.callees.iter().map(|callee| &callee.interface).chain([&self.interface]);
        let passed = interfaces
            .flat_map(|interface| &interface.shared)
            .flat_map(|shared| self.passed(shared.slot));
        own.chain(passed).for_each(|access| is_touched[access.slot] = true);
        for (info, _) in self
            .slots
            .iter_mut()
            .zip(is_touched)
            .filter(|(info, is_touched)| info.kind == SlotKind::Plain && !is_touched)
        {
            info.kind = SlotKind::Behind;
        }
    }

    fn build(proc: &Procedure, id: ProcId, slots: Slots<'_>, uses_terms: bool) -> Effects {
        let mod_ref = slots.mod_ref;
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
        let terms = mod_ref.memory.terms.get(&id).filter(|_| uses_terms);
        let resolve = |(access, touched)| {
            let term = terms.and_then(|terms| terms.of_access.get(&AccessId::new(access)));
            term.and_then(|&term| slots.resolve_term(id, term))
                .unwrap_or_else(|| slots.resolve(touched))
        };
        let memory = mod_ref.memory.accesses(id).iter().enumerate().map(resolve).collect();
        let (callees, callee_ids) = Default::default();
        let mut builder =
            Builder { proc, id, uses_terms, slots, vars, memory, callees, callee_ids };
        let each =
            |vars: &[VarId]| vars.iter().map(|&var| builder.vars[var].accesses.clone()).collect();
        let (params, results) = (each(&proc.params), each(&proc.results));
        Effects {
            nodes: proc.cfg.nodes().map(|node| builder.node(node)).collect(),
            interface: if mod_ref.main == Some(id) {
                Interface::default()
            } else {
                let formals = (0..builder.formals(id).len())
                    .map(|position| builder.slots.of_formal(position));
                builder.interface(id, &formals.collect::<Vec<_>>())
            },
            slots: builder.slots.infos,
            vars: builder.vars,
            memory: builder.memory,
            params,
            results,
            callees: builder.callees,
            unbound: None,
        }
    }
}

struct Builder<'a> {
    proc: &'a Procedure,
    id: ProcId,
    uses_terms: bool,
    slots: Slots<'a>,
    vars: IndexVec<VarId, Resolved>,
    memory: IndexVec<AccessId, Resolved>,
    callees: IndexVec<CalleeId, Callee>,
    callee_ids: HashMap<(ProcId, Vec<Slot>), CalleeId>,
}

impl<'a> Builder<'a> {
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
        let callees =
            named.iter().chain(indirect).map(|&callee| self.callee(node, callee)).collect();
        CallEffects {
            address: self.uses(call.callee.address()),
            args: call.args.iter().map(|arg| self.uses([arg])).collect(),
            results: call.results.iter().map(|&var| self.vars[var].accesses.clone()).collect(),
            callees,
        }
    }

    fn binding(&self, proc: ProcId) -> Option<&'a Binding> {
        self.slots.mod_ref.bindings.get(&proc).filter(|_| self.uses_terms)
    }

    fn formals(&self, proc: ProcId) -> &'a [Formal] {
        self.binding(proc).map_or(&[], |binding| &binding.formals)
    }

    fn callee(&mut self, node: NodeId, proc: ProcId) -> CalleeId {
        let key = (
            proc,
            self.formals(proc)
                .iter()
                .map(|formal| self.actual(node, proc, formal))
                .collect::<Vec<_>>(),
        );
        self.callee_ids.get(&key).copied().unwrap_or_else(|| {
            let name = self.slots.mod_ref.call_graph.name(proc).clone();
            let id = self.callees.push(Callee { name, interface: self.interface(proc, &key.1) });
            *self.callee_ids.entry(key).or_insert(id)
        })
    }

    /// What the call at `node` passes for a formal of `callee`.
    fn actual(&mut self, node: NodeId, callee: ProcId, formal: &Formal) -> Slot {
        let terms = &self.slots.mod_ref.memory.terms;
        let resolve = |&term: &TermId| {
            let actual = &terms[&self.id].actuals[&(node, callee)][term];
            actual.term.and_then(|term| self.slots.resolve_term(self.id, term)).unwrap_or_else(
                || {
                    let locations = within(&actual.touched.locations, &formal.locations).into();
                    self.slots.resolve(&Touched { locations, ..actual.touched })
                },
            )
        };
        let parts: Vec<Resolved> = formal.terms.iter().map(resolve).collect();
        let is_fixed = parts.len() == 1 && terms[&callee].terms[formal.terms[0]].is_fixed();
        let mut accesses = distinct(&parts);
        accesses.iter_mut().for_each(|access| access.definite &= is_fixed);
        let is_integer =
            matches!(terms[&callee].terms[formal.terms[0]].extent, Extent::Value(Shape::Int(_)));
        self.slots.of_actual(Resolved { accesses, exact: is_fixed && parts[0].exact }, is_integer)
    }

    /// The interface of `proc`, where its formals are in these `slots`.
    fn interface(&self, proc: ProcId, slots: &[Slot]) -> Interface {
        let mod_ref = self.slots.mod_ref;
        let footprint = self.binding(proc).map_or(mod_ref.footprint(proc), |binding| &binding.rest);
        let formals = self.formals(proc).iter().zip(slots);
        let formals = formals.map(|(formal, &slot)| Shared {
            slot,
            read: formal.read,
            written: formal.written,
        });
        let shared = footprint.mentioned().into_iter().map(|location| Shared {
            slot: self.slots.of_location(location),
            read: footprint.referenced.binary_search(&location).is_ok(),
            written: footprint.modified.binary_search(&location).is_ok()
                && mod_ref.survives_return(location),
        });
        let (params, results) = mod_ref.arities[proc];
        Interface {
            params,
            results,
            shared: formals.chain(shared).collect(),
            may_halt: footprint.may_halt,
        }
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
