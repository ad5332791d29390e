//! The record of a run: what happened, and from which earlier event each value came.

use index_vec::IndexVec;
use interflow_ir::{AccessId, Edge, Point, VarId};
use smallvec::SmallVec;

index_vec::define_index_type! {
    /// A position in a [`Trace`].
    pub struct EventId = u32;
}

/// The events of a run, in order.
pub type Trace = IndexVec<EventId, Event>;

/// One execution of a node, or of a part of one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event {
    /// The node.
    pub point: Point,
    /// Which part of it.
    pub part: Part,
    /// The values that it read and that some event had made.
    pub uses: SmallVec<[Use; 2]>,
}

/// The parts of a node's work. The node itself comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// The node itself, with the edge that it took.
    Node(Edge),
    /// The copying of one parameter or result: at a call, an entry, an exit or a return node.
    Parameter,
    /// A look at the watched variable.
    Watch,
}

/// A value, and the event that made it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Use {
    /// Where it was read.
    pub source: Source,
    /// The event.
    pub origin: EventId,
}

/// Where a value was read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// In a variable.
    Var(VarId),
    /// In a field.
    Load(AccessId),
    /// It is the input position, a parameter on its way, or the watched variable.
    Other,
}
