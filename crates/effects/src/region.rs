//! The result of [binding](crate::binding): a C function's regions, and which of them each part of its text touches.

use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::IndexVec;
use interflow_ir::{AccessId, IntType, Name, NodeId, ProcId, VarId};

use crate::LocationId;

index_vec::define_index_type! {
    pub(crate) struct RegionId = u32;
}

index_vec::define_index_type! {
    /// The variables, accesses and actuals that touch the same cells in every context are one reference.
    pub(crate) struct ReferenceId = u32;
}

/// The regions of one procedure, and which of them each part of its text touches.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Binding {
    pub(crate) regions: Arc<Regions>,
    pub(crate) mentions: Mentions,
    /// The regions that its callers bind, in order.
    pub(crate) formals: Vec<RegionId>,
}

/// The reference of each part of a procedure's text that touches memory.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Mentions {
    pub(crate) vars: IndexVec<VarId, Option<ReferenceId>>,
    pub(crate) accesses: IndexVec<AccessId, Option<ReferenceId>>,
    /// For a call node and a callee outside the recursion: what is bound to each formal.
    pub(crate) actuals: HashMap<(NodeId, ProcId), Vec<Option<ReferenceId>>>,
}

/// What the procedures of one component of the call graph share.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Regions {
    pub(crate) list: IndexVec<RegionId, Region>,
    pub(crate) accessed: IndexVec<ReferenceId, AccessedRegions>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Region {
    /// All that it may be in any context, sorted.
    pub(crate) locations: Vec<LocationId>,
    /// Whether it is all of its one location in every context, so that it needs no name of its own.
    pub(crate) is_plain: bool,
    /// As the procedure writes it, such as `s->items[]`.
    pub(crate) spelling: Option<Name>,
    /// Its type, if its value is that of an integer.
    pub(crate) ty: Option<IntType>,
    pub(crate) is_term: bool,
    /// The position of the parameter through which it is reached, if there is such a one.
    pub(crate) through: Option<usize>,
    pub(crate) read: bool,
    pub(crate) written: bool,
}

/// What one reference touches.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct AccessedRegions {
    /// Each with whether the reference surely touches all of it.
    pub(crate) regions: Vec<(RegionId, bool)>,
    /// What a store may change besides.
    pub(crate) aliases: Vec<RegionId>,
    /// Whether the value that is read or written is that of one of the regions, as it is.
    pub(crate) exact: bool,
}

/// The bindings of a program's C functions.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Bindings {
    pub(crate) of_proc: HashMap<ProcId, Binding>,
    /// Whether some function had more terms than [its budget](crate::Budget::Terms).
    pub(crate) lacks_terms: bool,
}
