//! A program together with its effects: the input of every analysis.

use std::sync::Arc;

use index_vec::IndexVec;
use interflow_ir::{Point, ProcId, Program};

use crate::{CallGraph, Callee, Effects, ModRef};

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
    /// Who calls whom.
    pub fn call_graph(&self) -> &CallGraph {
        &self.mod_ref.call_graph
    }

    /// The procedures that the call node `call` may call, each with the caller's view of it.
    pub fn callees(&self, call: Point) -> impl Iterator<Item = (ProcId, &Callee)> {
        let callees = self.effects[call.proc].callees_at(call.node);
        callees.map(|callee| (self.call_graph().id(&callee.name), callee))
    }
}
