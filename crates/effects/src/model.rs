//! A program together with its effects: the input of every analysis.

use std::sync::Arc;

use index_vec::IndexVec;
use interflow_ir::{Point, ProcId, Program};

use crate::{CallGraph, Callee, Effects, ModRef, Slot, SlotKind};

/// A program, and what its nodes define and use.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Model {
    /// The procedures.
    pub program: Arc<Program>,
    /// What each may do to its callers.
    pub mod_ref: Arc<ModRef>,
    /// What each node does.
    pub effects: IndexVec<ProcId, Arc<Effects>>,
}

impl Model {
    /// The model of `program`, computed at one go.
    pub fn new(program: Program) -> Model {
        let mod_ref = ModRef::new(&program);
        let effects =
            program.procs().iter().map(|proc| Arc::new(Effects::new(proc, &mod_ref))).collect();
        Model { program: Arc::new(program), mod_ref: Arc::new(mod_ref), effects }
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
        let memory = &self.mod_ref.memory;
        let location =
            self.effects[proc].slots[slot].location.as_deref().and_then(|name| memory.find(name));
        matches!(self.effects[proc].slots[slot].kind, SlotKind::Plain | SlotKind::Behind)
            && location.is_none_or(|location| memory.locations[location].owner == Some(proc))
    }

    /// The procedures that the call node `call` may call, each with the caller's view of it.
    pub fn callees(&self, call: Point) -> impl Iterator<Item = (ProcId, &Callee)> {
        let callees = self.effects[call.proc].callees_at(call.node);
        callees.map(|callee| (self.call_graph().id(&callee.name), callee))
    }
}
