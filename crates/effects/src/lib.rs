//! What each node of a program surely or possibly defines and uses.
//!
//! [`Memory`] divides variables and the heap into locations, and finds those that each access may
//! touch. The [`CallGraph`] orders the procedures. [`ModRef`] finds the locations that each one may
//! modify or reference, its callees included. [`Effects`] restates that for one procedure in its
//! own numbering, and is all that an analysis needs to know about variables.

mod bindings;
mod budget;
mod builder;
mod call_graph;
mod effects;
mod flow;
mod memory;
mod mod_ref;
mod model;
mod outline;
mod slots;

pub use call_graph::CallGraph;
pub use effects::{
    Access, Accesses, CallEffects, Callee, CalleeId, Effects, Interface, NodeEffects, Resolved,
    Shared, Slot, SlotInfo, SlotKind,
};
pub use flow::{Flow, InterFlow, PathError, PathStep, Walk};
pub use memory::{Location, LocationId, Memory, Pointer};
pub use mod_ref::{Footprint, ModRef};
pub use model::Model;
pub use outline::outline;

/// The distinct items, in order.
fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort();
    items.dedup();
    items
}
