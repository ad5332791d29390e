//! Definitions and uses in one procedure.
//!
//! Nothing here holds a program-wide id, so the result stays equal when another procedure changes,
//! unless that changes what this one can touch.

use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use interflow_ir::{Call, Expr, IntType, Name, NodeId, ProcId, Procedure, Scope, Stmt, VarId};
use smallvec::{SmallVec, smallvec};

use crate::{LocationId, Locations, ModRef};

index_vec::define_index_type! {
    /// A variable or location that one procedure, or a callee of it, can touch.
    pub struct Slot = u32;
}

index_vec::define_index_type! {
    /// One of the distinct procedures that one procedure calls.
    pub struct CalleeId = u32;
}

/// What each node of one procedure defines and uses.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Effects {
    /// Its own variables, then the shared locations by name. The main program has all globals.
    pub slots: IndexVec<Slot, SlotInfo>,
    /// The slot of each variable.
    pub var_slots: IndexVec<VarId, Slot>,
    /// By node. The entry defines the `val` parameters, and the exit uses the `res` parameters.
    pub nodes: IndexVec<NodeId, NodeEffects>,
    /// What each `val` parameter defines.
    pub params: Vec<Accesses>,
    /// What each `res` parameter uses.
    pub results: Vec<Accesses>,
    /// What it shares with its callers.
    pub interface: Interface,
    /// What its callees share with it.
    pub callees: IndexVec<CalleeId, Callee>,
}

/// What a [`Slot`] stands for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SlotInfo {
    /// Unique in the procedure: a global that a local hides is called `::x`.
    pub name: Name,
    /// None if tables of variables do not show it.
    pub ty: Option<IntType>,
    /// The name of the shared location. None for a variable of the procedure's own.
    pub location: Option<Name>,
}

/// A definition or a use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Access {
    /// What is accessed.
    pub slot: Slot,
    /// Whether it happens whenever the node runs. Only a definite definition kills.
    pub definite: bool,
}

/// A few accesses, each slot at most once.
pub type Accesses = SmallVec<[Access; 2]>;

/// What one node does itself, without the procedures that it calls.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct NodeEffects {
    /// They happen before the definitions. A call uses its arguments.
    pub uses: Accesses,
    /// A return node defines the `res` targets.
    pub defs: Accesses,
    /// For a call node.
    pub call: Option<Box<CallEffects>>,
}

/// The accesses of a call, by position.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CallEffects {
    /// What each argument uses.
    pub args: Vec<Accesses>,
    /// What each result defines.
    pub results: Vec<Accesses>,
    /// The procedures that may be called.
    pub callees: SmallVec<[CalleeId; 2]>,
}

/// The implicit parameters of a procedure. Caller and callee list them in one order, each in its
/// own slots.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Interface {
    /// The shared locations that the procedure mentions.
    pub shared: Vec<Shared>,
    /// Whether it may not return.
    pub may_halt: bool,
}

/// A location that a procedure shares with its caller.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shared {
    /// The location.
    pub slot: Slot,
    /// The procedure may use the caller's value.
    pub read: bool,
    /// The caller may see another value after the call.
    pub written: bool,
}

/// A procedure, as its caller sees it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Callee {
    /// Its name.
    pub name: Name,
    /// In the caller's slots.
    pub interface: Interface,
}

impl Effects {
    /// The effects of `proc`.
    pub fn new(proc: &Procedure, mod_ref: &ModRef) -> Effects {
        let id = mod_ref.call_graph.id(&proc.name);
        let is_main = mod_ref.main == Some(id);
        let shared = match is_main {
            true => mod_ref.locations.iter().map(|(location, _)| location).collect(),
            false => mod_ref.footprint(id).mentioned(),
        };
        let slots = Slots::new(proc, mod_ref, shared);
        let mut builder =
            Builder { proc, mod_ref, slots, callees: IndexVec::new(), callee_ids: HashMap::new() };
        let each = |vars: &[VarId]| vars.iter().map(|&var| builder.vars([var])).collect();
        let (params, results) = (each(&proc.params), each(&proc.results));
        Effects {
            nodes: proc.cfg.nodes().map(|node| builder.node(node)).collect(),
            interface: if is_main { Interface::default() } else { builder.interface(id) },
            slots: builder.slots.infos,
            var_slots: builder.slots.of_var,
            params,
            results,
            callees: builder.callees,
        }
    }

    /// The call at a call node.
    pub fn call(&self, node: NodeId) -> &CallEffects {
        self.nodes[node].call.as_ref().expect("the node is a call")
    }

    /// The procedures that the call at `node` may call.
    pub fn callees_at(&self, node: NodeId) -> impl Iterator<Item = &Callee> {
        self.call(node).callees.iter().map(|&callee| &self.callees[callee])
    }

    /// The slot that holds the shared location of this name.
    pub fn slot_of_location(&self, name: &str) -> Option<Slot> {
        self.slots.binary_search_by(|slot| slot.location.as_deref().cmp(&Some(name))).ok()
    }
}

/// The numbering of one procedure's slots.
struct Slots {
    infos: IndexVec<Slot, SlotInfo>,
    of_var: IndexVec<VarId, Slot>,
    /// The locations in the last slots, sorted.
    shared: Vec<LocationId>,
}

impl Slots {
    fn new(proc: &Procedure, mod_ref: &ModRef, shared: Vec<LocationId>) -> Slots {
        let locals = || proc.vars.iter().filter(|var| var.scope == Scope::Local);
        let own =
            locals().map(|v| SlotInfo { name: v.name.clone(), ty: Some(v.ty), location: None });
        let hiding: HashSet<&Name> = locals().map(|var| &var.name).collect();
        let others = shared.iter().map(|&id| &mod_ref.locations[id]).map(|location| SlotInfo {
            name: match hiding.contains(&location.name) {
                true => format!("::{}", location.name).into(),
                false => location.name.clone(),
            },
            ty: location.ty,
            location: Some(location.name.clone()),
        });
        let infos = own.chain(others).collect();
        let mut slots = Slots { infos, of_var: IndexVec::new(), shared };
        let mut next_own = (0..).map(Slot::new);
        for var in &proc.vars {
            slots.of_var.push(match var.scope {
                Scope::Local => next_own.next().expect("the range has no end"),
                Scope::Global => slots.of_location(mod_ref.locations.id(&var.name)),
            });
        }
        slots
    }

    fn of_location(&self, location: LocationId) -> Slot {
        let position = self.shared.binary_search(&location).expect("it is in the footprint");
        Slot::new(self.infos.len() - self.shared.len() + position)
    }
}

struct Builder<'a> {
    proc: &'a Procedure,
    mod_ref: &'a ModRef,
    slots: Slots,
    callees: IndexVec<CalleeId, Callee>,
    callee_ids: HashMap<&'a Name, CalleeId>,
}

impl<'a> Builder<'a> {
    fn node(&mut self, node: NodeId) -> NodeEffects {
        let proc = self.proc;
        let stmt = &proc.cfg[node];
        let uses = self.vars(stmt.exprs().iter().flat_map(Expr::vars));
        let mut effects = NodeEffects { uses, ..NodeEffects::default() };
        match stmt {
            Stmt::Entry => effects.defs = self.vars(proc.params.iter().copied()),
            Stmt::Exit => effects.uses = self.vars(proc.results.iter().copied()),
            Stmt::Assign(var, _) => effects.defs = self.vars([*var]),
            Stmt::Read(var) => {
                let slot = self.slots.of_location(self.mod_ref.locations.id(Locations::INPUT));
                effects.uses.push(Access { slot, definite: true });
                effects.defs = self.vars([*var]);
                effects.defs.push(Access { slot, definite: true });
            }
            Stmt::Call(call) => effects.call = Some(Box::new(self.call(call))),
            Stmt::Return => {
                let (_, call) = proc.cfg.call_at(node).expect("a return follows its call");
                effects.defs = self.vars(call.results.iter().copied());
            }
            Stmt::Skip | Stmt::Test(_) | Stmt::Jump | Stmt::Print(_) | Stmt::Assert(_) => {}
        }
        effects
    }

    fn call(&mut self, call: &'a Call) -> CallEffects {
        let callee = self.callee_ids.get(&call.callee).copied().unwrap_or_else(|| {
            let interface = self.interface(self.mod_ref.call_graph.id(&call.callee));
            self.callees.push(Callee { name: call.callee.clone(), interface })
        });
        self.callee_ids.insert(&call.callee, callee);
        CallEffects {
            args: call.args.iter().map(|arg| self.vars(arg.vars())).collect(),
            results: call.results.iter().map(|&var| self.vars([var])).collect(),
            callees: smallvec![callee],
        }
    }

    fn interface(&self, proc: ProcId) -> Interface {
        let footprint = self.mod_ref.footprint(proc);
        let shared = footprint.mentioned().into_iter().map(|location| Shared {
            slot: self.slots.of_location(location),
            read: footprint.referenced.binary_search(&location).is_ok(),
            written: footprint.modified.binary_search(&location).is_ok()
                && self.mod_ref.survives_return(location),
        });
        Interface { shared: shared.collect(), may_halt: footprint.may_halt }
    }

    fn vars(&self, vars: impl IntoIterator<Item = VarId>) -> Accesses {
        let access = |var: VarId| Access { slot: self.slots.of_var[var], definite: true };
        let mut accesses: Accesses = vars.into_iter().map(access).collect();
        accesses.sort_unstable();
        accesses.dedup();
        accesses
    }
}
