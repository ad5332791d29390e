//! What each node of a program surely or possibly defines and uses.
//!
//! In `x := y + 1` that can be read off the text. In `*p = 1` it depends on what `p` points to, and in
//! `call q()` on all that `q` does. This crate answers once, so that no analysis has to know about pointers.
//! It does so in four steps:
//!
//! | Step | Result | Module |
//! | --- | --- | --- |
//! | 1 | [`PointsTo`]: the *cells* that each load and store may touch, in each context | `points_to` |
//! | 2 | [`Memory`]: the *locations*, which are those cells as the source names them | `memory` |
//! | 3 | [`ModRef`]: the locations that each procedure may modify or reference, and for a C function the same in its own terms | `footprint`, `binding` |
//! | 4 | [`Effects`]: the *slots* of one procedure, and which of them each node defines and uses | `builder` |
//!
//! A [`Model`] holds a program with all four. `docs/glossary.md` explains the words in italics.
//!
//! ```
//! use interflow_effects::Model;
//!
//! let (program, map) = interflow_while::read("x := 1; y := x + z").unwrap();
//! let model = Model::new(program);
//! let point = map.point_of(2).unwrap();
//! let effects = &model.effects[point.proc];
//! let name = |access: &interflow_effects::Access| &*effects.slots[access.slot].name;
//! assert!(effects.nodes[point.node].defs.iter().map(name).eq(["y"]));
//! assert!(effects.nodes[point.node].uses.iter().map(name).eq(["x", "z"]));
//! ```

mod binding;
mod budget;
mod builder;
mod call_graph;
mod components;
mod definition_clear;
mod effects;
mod flow;
mod footprint;
mod identity;
mod interner;
mod memory;
mod mod_ref;
mod model;
mod outline;
mod points_to;
mod region;
mod skeleton;
mod slots;
mod stages;
mod thin;

pub use budget::{Budget, Budgets};
pub use call_graph::CallGraph;
pub use definition_clear::{Clearness, definition_clear};
pub use effects::{
    Access, Accesses, CallEffects, Callee, CalleeId, Effects, Interface, NodeEffects, Resolved,
    Shared, Slot, SlotInfo, SlotKind, StoreEffects,
};
pub use flow::{Flow, InterFlow, PathError, PathStep, Walk};
pub use footprint::Footprint;
pub use identity::{Identity, Selector};
pub use memory::{Location, LocationId, Memory, Pointer};
pub use mod_ref::ModRef;
pub use model::Model;
pub use outline::outline;
pub use points_to::{Instance, InstanceId, PointsTo};
pub use skeleton::Skeleton;
pub use stages::Stages;

/// The distinct items, in order.
fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort();
    items.dedup();
    items
}

/// The union of sorted `lists`. Thousands of accesses share one list, and that is looked at only once.
fn union<'a, T: Ord + Copy + 'a>(lists: impl IntoIterator<Item = &'a [T]>) -> Vec<T> {
    let mut lists: Vec<&[T]> = lists.into_iter().filter(|list| !list.is_empty()).collect();
    lists.sort_unstable_by_key(|list| (list.as_ptr(), list.len()));
    lists.dedup_by_key(|list| (list.as_ptr(), list.len()));
    let mut all = lists.concat();
    // This sort merges the runs that are sorted already.
    all.sort();
    all.dedup();
    all
}
