//! Definitions and uses in one procedure.
//!
//! Nothing here holds a program-wide id, so the result stays equal when another procedure changes,
//! unless that changes what this one can touch.

use std::sync::Arc;

use index_vec::IndexVec;
use interflow_ir::{AccessId, Cfg, IntType, Name, NodeId, Scope, Stmt, Target, VarId};
use smallvec::SmallVec;

use crate::{Identity, LocationId};

index_vec::define_index_type! {
    /// A variable or location that one procedure, or a callee of it, can touch.
    pub struct Slot = u32;
}

index_vec::define_index_type! {
    /// One of the distinct procedures that one procedure calls, with one binding of its regions.
    pub struct CalleeId = u32;
}

/// What each node of one procedure defines and uses.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Effects {
    /// Its own variables, then the shared locations by name, then regions and actuals. The main
    /// program has all globals.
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
}

/// What a [`Slot`] stands for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SlotInfo {
    /// Unique in the procedure: a global that a local hides is called `::x`.
    pub name: Name,
    /// Its type, if it is one integer, so that its value can be tracked.
    pub ty: Option<IntType>,
    /// The location that it is. None for a plain local, a region and an actual.
    pub location: Option<Arc<Identity>>,
    /// Whether it is the front end's own, and not the user's.
    pub is_hidden: bool,
    /// How it comes to be in the procedure.
    pub kind: SlotKind,
}

/// The kinds of slots.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum SlotKind {
    /// A variable or a location.
    Plain,
    /// A location that the procedure does not name. It touches it through a [region](SlotKind::Region), if
    /// at all, so tables show the region and not this slot.
    Behind,
    /// Memory in the procedure's own terms, such as `*place`. At any one call it is some of the
    /// locations in these slots, which are sorted.
    Region(Vec<Slot>),
    /// What a call passes for a region of its callee, where that is not just one slot. It holds no
    /// value: to use or define it is to make these accesses.
    Actual(Resolved),
    /// What a call passes for a region that the callee never touches during this call. An example is a
    /// global that only another call's callback uses. Any value will do. That of the slot given here is
    /// likely to equal what other calls pass, so that joining them loses no constant.
    Unbound(Option<Slot>),
    /// These [shared](crate::Location::is_shared) locations, which are sorted. No call passes them, and they have no value.
    Shared(Arc<[LocationId]>),
}

/// A definition or a use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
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
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Resolved {
    /// The slots.
    pub accesses: Accesses,
    /// Other slots that may hold the same cell. A store may change them, and a load needs none.
    pub aliases: Box<[Slot]>,
    /// Whether the access reads or writes one of the slots whole, with that slot's own type. Only then can a
    /// value analysis follow the value. Reading one byte of an `int` is not exact.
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
    /// For the copy or the initialiser of a structure.
    pub stores: Option<Box<StoreEffects>>,
}

/// The accesses of a node whose stores do not depend on each other's operands.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct StoreEffects {
    /// What all of them use.
    pub common: Accesses,
    /// What each uses besides, and what it defines.
    pub stores: Vec<(Accesses, Accesses)>,
}

/// The accesses of a call, by position.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CallEffects {
    /// What the call node itself uses: the pointer that it goes through, and all that decides how
    /// many inputs its arguments take.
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
    /// The accesses that passing `slot` to or from a callee makes.
    pub fn passed(&self, slot: Slot) -> impl Iterator<Item = Access> {
        let (itself, others) = match &self.slots[slot].kind {
            SlotKind::Actual(actual) => (None, &actual.accesses[..]),
            SlotKind::Unbound(_) => (None, &[][..]),
            _ => (Some(Access { slot, definite: true }), &[][..]),
        };
        itself.into_iter().chain(others.iter().copied())
    }

    /// What else a callee may change if it writes what is passed as `slot`.
    pub fn aliases_of_passed(&self, slot: Slot) -> &[Slot] {
        match &self.slots[slot].kind {
            SlotKind::Actual(actual) => &actual.aliases,
            _ => &[],
        }
    }

    /// Whether `region` is a region that may stand for `slot`.
    pub fn may_stand_for(&self, region: Slot, slot: Slot) -> bool {
        matches!(&self.slots[region].kind, SlotKind::Region(slots) if slots.binary_search(&slot).is_ok())
    }

    /// What a store touches.
    pub fn target(&self, target: &Target) -> &Resolved {
        match target {
            Target::Var(var) | Target::Element(var, _) => &self.vars[*var],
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
            written.map(|shared| shared.slot).any(|passed| {
                self.passed(passed).any(|access| access.slot == slot)
                    || self.aliases_of_passed(passed).contains(&slot)
            })
        };
        self.nodes[node].defs.iter().any(|def| def.slot == slot)
            || matches!(cfg[node], Stmt::Return) && self.callees_at(node - 1).any(writes)
    }

    /// The slot that is this location.
    pub fn slot_of_location(&self, location: &Identity) -> Option<Slot> {
        let is_before = |info: &SlotInfo| match (&info.location, &info.kind) {
            (Some(other), _) => other.name < location.name,
            (None, kind) => *kind == SlotKind::Plain,
        };
        let slot = Slot::new(self.slots.raw.partition_point(is_before));
        (self.slots.get(slot)?.location.as_deref() == Some(location)).then_some(slot)
    }
}

impl Resolved {
    /// What a store to it defines.
    pub fn defs(&self) -> impl Iterator<Item = Access> {
        let aliases = self.aliases.iter().map(|&slot| Access { slot, definite: false });
        self.accesses.iter().copied().chain(aliases)
    }
}

impl SlotInfo {
    /// Whether tables of variables show it.
    pub fn is_visible(&self) -> bool {
        matches!(self.kind, SlotKind::Plain | SlotKind::Region(_)) && !self.is_hidden
    }

    /// How little its name tells a reader of the procedure: least for its own variables, and most
    /// for those that the user did not write.
    pub fn obscurity(&self) -> usize {
        match &self.location {
            _ if self.is_hidden => 4,
            None => usize::from(self.kind != SlotKind::Plain),
            // Only another procedure's variable goes by its full name.
            Some(location) if location.owner.is_some() && location.name == self.name => 3,
            Some(location) if location.scope == Scope::Heap => 2,
            Some(_) => 1,
        }
    }
}
