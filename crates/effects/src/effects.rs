//! Definitions and uses in one procedure.
//!
//! Nothing here holds a program-wide id, so the result stays equal when another procedure changes,
//! unless that changes what this one can touch.

use index_vec::IndexVec;
use interflow_ir::{AccessId, Cfg, IntType, Name, NodeId, Stmt, Target, VarId, is_visible};
use smallvec::SmallVec;

index_vec::define_index_type! {
    /// A variable or location that one procedure, or a callee of it, can touch.
    pub struct Slot = u32;
}

index_vec::define_index_type! {
    /// One of the distinct procedures that one procedure calls, with one binding of its terms.
    pub struct CalleeId = u32;
}

/// What each node of one procedure defines and uses.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Effects {
    /// Its own variables, then the shared locations by name, then terms and actuals. The main program has all globals.
    pub slots: IndexVec<Slot, SlotInfo>,
    /// What naming each variable touches.
    pub vars: IndexVec<VarId, Resolved>,
    /// What each load and store touches.
    pub memory: IndexVec<AccessId, Resolved>,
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
    /// See [`Effects::unbound`].
    pub(crate) unbound: Option<Box<Effects>>,
}

/// What a [`Slot`] stands for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SlotInfo {
    /// Unique in the procedure: a global that a local hides is called `::x`.
    pub name: Name,
    /// Its type, if it is one integer, so that its value can be tracked.
    pub ty: Option<IntType>,
    /// The name of the shared location. None for a variable of the procedure's own.
    pub location: Option<Name>,
    /// How it comes to be in the procedure.
    pub kind: SlotKind,
}

/// The kinds of slots.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum SlotKind {
    /// A variable or a location.
    Plain,
    /// A location that the procedure touches only under the name of a term, if at all.
    Behind,
    /// What a parameter points to, such as `*place`. At any one call it is some of these slots.
    Term(Vec<Slot>),
    /// What a call passes for a term of its callee, where that is not just one slot. It holds no
    /// value: to use or define it is to make these accesses.
    Actual(Resolved),
}

/// A definition or a use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Access {
    /// What is accessed.
    pub slot: Slot,
    /// Whether it surely touches all of the slot: DDEF or DUSE, not PDEF or PUSE. Only a definite
    /// definition kills.
    pub definite: bool,
}

/// A few accesses, each slot at most once.
pub type Accesses = SmallVec<[Access; 2]>;

/// The slots that one variable, load or store stands for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Resolved {
    /// The slots.
    pub accesses: Accesses,
    /// Whether the value that is read or written is that of one of the slots, as it is.
    pub exact: bool,
}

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
    /// What finding the callee uses, for a call through a pointer.
    pub address: Accesses,
    /// What each argument uses.
    pub args: Vec<Accesses>,
    /// What each result defines.
    pub results: Vec<Accesses>,
    /// The procedures that may be called.
    pub callees: SmallVec<[CalleeId; 2]>,
}

/// The parameters of a procedure. Caller and callee list the implicit ones in one order, each in
/// its own slots.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Interface {
    /// The number of its `val` parameters.
    pub params: usize,
    /// The number of its `res` parameters.
    pub results: usize,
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
    /// The same without terms: each access touches all that it may at any call. That is for the
    /// analyses whose facts name a variable of the whole program. Its slots are the first of these.
    pub fn unbound(&self) -> &Effects {
        self.unbound.as_deref().unwrap_or(self)
    }

    /// The accesses that passing `slot` to or from a callee makes.
    pub fn passed(&self, slot: Slot) -> impl Iterator<Item = Access> {
        let (itself, others) = match &self.slots[slot].kind {
            SlotKind::Actual(actual) => (None, &actual.accesses[..]),
            _ => (Some(Access { slot, definite: true }), &[][..]),
        };
        itself.into_iter().chain(others.iter().copied())
    }

    /// Whether `term` is a term that may stand for `slot`.
    pub fn may_stand_for(&self, term: Slot, slot: Slot) -> bool {
        matches!(&self.slots[term].kind, SlotKind::Term(slots) if slots.contains(&slot))
    }

    /// What a store touches.
    pub fn target(&self, target: &Target) -> &Resolved {
        match target {
            Target::Var(var) => &self.vars[*var],
            Target::Memory(access, _) => &self.memory[*access],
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

    /// Whether `node` of `cfg` may define `slot`. A return node stands for all that its callee did.
    pub fn may_change(&self, cfg: &Cfg, node: NodeId, slot: Slot) -> bool {
        let writes = |callee: &Callee| {
            let written = callee.interface.shared.iter().filter(|shared| shared.written);
            written.flat_map(|shared| self.passed(shared.slot)).any(|access| access.slot == slot)
        };
        self.nodes[node].defs.iter().any(|def| def.slot == slot)
            || matches!(cfg[node], Stmt::Return) && self.callees_at(node - 1).any(writes)
    }

    /// The slot that holds the shared location of this name.
    pub fn slot_of_location(&self, name: &str) -> Option<Slot> {
        self.unbound().slots.binary_search_by(|slot| slot.location.as_deref().cmp(&Some(name))).ok()
    }
}

impl SlotInfo {
    /// Whether tables of variables show it.
    pub fn is_visible(&self) -> bool {
        matches!(self.kind, SlotKind::Plain | SlotKind::Term(_)) && is_visible(&self.name)
    }

    /// How little its name tells a reader of the procedure: least for its own variables, and most
    /// for those that the user did not write.
    pub fn obscurity(&self) -> usize {
        match &self.location {
            _ if !is_visible(&self.name) => 4,
            None => 0,
            Some(_) if self.name.contains("::") => 3,
            Some(_) if self.name.starts_with("heap@") => 2,
            Some(_) => 1,
        }
    }
}
