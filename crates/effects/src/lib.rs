//! What each node of a program surely or possibly defines and uses.
//!
//! The [`CallGraph`] orders the procedures. [`ModRef`] finds the shared locations that each one may
//! modify or reference, its callees included. [`Effects`] restates that for one procedure in its
//! own numbering, and is all that an analysis needs to know about variables.

mod call_graph;
mod effects;
mod flow;
mod location;
mod mod_ref;
mod model;

pub use call_graph::CallGraph;
pub use effects::{
    Access, Accesses, CallEffects, Callee, CalleeId, Effects, Interface, NodeEffects, Shared, Slot,
    SlotInfo,
};
pub use flow::{Flow, InterFlow, PathError, PathStep, Walk};
pub use location::{Location, LocationId, Locations};
pub use mod_ref::{Footprint, ModRef};
pub use model::Model;
