//! A program together with its effects: the input of every analysis.

use std::sync::{Arc, OnceLock};

use index_vec::IndexVec;
use interflow_ir::{Point, ProcId, Program, SourceMap};

use crate::{
    Budgets, CallGraph, Callee, CalleeId, Effects, ModRef, ObjectNames, Pointer, PointsTo, Slot,
    SlotKind,
};

/// A program, and what its nodes define and use.
#[derive(Debug, Clone)]
pub struct Model {
    /// The procedures.
    pub program: Arc<Program>,
    /// What their pointers point to.
    pub points_to: Arc<PointsTo>,
    /// What its objects are called.
    pub names: Arc<ObjectNames>,
    /// What each may do to its callers.
    pub mod_ref: Arc<ModRef>,
    /// What each node does.
    pub effects: IndexVec<ProcId, Arc<Effects>>,
    /// Few commands need these two, so they are made on demand.
    unbound: IndexVec<ProcId, OnceLock<Box<Effects>>>,
    pointers: OnceLock<Vec<Pointer>>,
    /// Effects know their callees by name, which an edit elsewhere does not change.
    callees: IndexVec<ProcId, IndexVec<CalleeId, ProcId>>,
}

// The rest follows from these.
impl PartialEq for Model {
    fn eq(&self, other: &Model) -> bool {
        (&self.program, &self.mod_ref, &self.effects)
            == (&other.program, &other.mod_ref, &other.effects)
    }
}

impl Eq for Model {}

impl Model {
    /// The model of `program`, computed at one go. It has no text, so a heap object of C is named after its function.
    pub fn new(program: Program) -> Model {
        let points_to = PointsTo::new(&program, Budgets::default());
        let names = ObjectNames::new(&points_to, &SourceMap::default());
        let mod_ref = ModRef::new(&program, &points_to, &names);
        let effects =
            program.procs().iter().map(|proc| Arc::new(Effects::new(proc, &mod_ref))).collect();
        Model::from_parts(
            Arc::new(program),
            Arc::new(points_to),
            Arc::new(names),
            Arc::new(mod_ref),
            effects,
        )
    }

    /// The model that consists of these results.
    pub fn from_parts(
        program: Arc<Program>,
        points_to: Arc<PointsTo>,
        names: Arc<ObjectNames>,
        mod_ref: Arc<ModRef>,
        effects: IndexVec<ProcId, Arc<Effects>>,
    ) -> Model {
        let unbound = effects.iter().map(|_| OnceLock::new()).collect();
        let id = |callee: &Callee| mod_ref.call_graph.id(&callee.name);
        let callees =
            effects.iter().map(|effects| effects.callees.iter().map(id).collect()).collect();
        Model {
            program,
            points_to,
            names,
            mod_ref,
            effects,
            unbound,
            pointers: OnceLock::new(),
            callees,
        }
    }

    /// The effects of `proc` with no regions: each access touches all the locations that it may in any
    /// context. That is for the analyses whose facts name a variable of the whole program. Its slots are
    /// the first of the procedure's usual ones.
    pub fn unbound(&self, proc: ProcId) -> &Effects {
        if !self.mod_ref.bindings.of_proc.contains_key(&proc) {
            return &self.effects[proc];
        }
        self.unbound[proc]
            .get_or_init(|| Box::new(Effects::unbound(&self.program[proc], proc, &self.mod_ref)))
    }

    /// The user's pointers that may point to something, sorted by name.
    pub fn pointers(&self) -> &[Pointer] {
        self.pointers
            .get_or_init(|| crate::memory::pointers(&self.program, &self.points_to, &self.names))
    }

    /// Who calls whom.
    pub fn call_graph(&self) -> &CallGraph {
        &self.mod_ref.call_graph
    }

    /// Every node of the program, in order.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        let procs = self.program.procs().iter_enumerated();
        procs.flat_map(|(proc, procedure)| {
            procedure.cfg.nodes().map(move |node| Point { proc, node })
        })
    }

    /// Whether `slot` is a variable of `proc`'s own, or a part of one.
    pub fn owns(&self, proc: ProcId, slot: Slot) -> bool {
        let info = &self.effects[proc].slots[slot];
        let is_owner = |owner: &Option<_>| owner.as_ref() == Some(&self.program[proc].name);
        matches!(info.kind, SlotKind::Plain | SlotKind::Behind)
            && info.location.as_ref().is_none_or(|location| is_owner(&location.owner))
    }

    /// Whether `slot` may be a field of the heap blocks that were made [one object](crate::Budget::Blocks).
    pub fn rests_on_merged_objects(&self, proc: ProcId, slot: Slot) -> bool {
        let (slots, memory) = (&self.effects[proc].slots, &self.mod_ref.memory);
        let is_merged = |slot: Slot| {
            let location = slots[slot].location.as_ref().and_then(|identity| memory.find(identity));
            location.is_some_and(|id| memory.locations[id].is_merged)
        };
        match &slots[slot].kind {
            SlotKind::Shared(locations) => {
                locations.iter().any(|&id| memory.locations[id].is_merged)
            }
            SlotKind::Region(slots) => slots.iter().copied().any(is_merged),
            _ => is_merged(slot),
        }
    }

    /// The procedures that the call node `call` may call, each with the caller's view of it.
    pub fn callees(&self, call: Point) -> impl Iterator<Item = (ProcId, &Callee)> {
        let effects = &self.effects[call.proc];
        let callees = effects.call(call.node).callees.iter();
        callees.map(move |&id| (self.callee(call.proc, id), &effects.callees[id]))
    }

    /// The procedure that `caller` knows as `id`.
    pub fn callee(&self, caller: ProcId, id: CalleeId) -> ProcId {
        self.callees[caller][id]
    }
}
