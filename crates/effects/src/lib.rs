//! What each node of a program surely or possibly defines and uses.
//!
//! In `x := y + 1` that can be read off the text. In `*p = 1` it depends on what `p` points to, and in
//! `call q()` on all that `q` does. This crate answers once, so that no analysis has to know about pointers.
//!
//! # One example, from source to slots
//!
//! ```c
//! struct box { int width, height; };
//! void widen(struct box *b) { b->width = 3; }
//! int main(void) {
//!   struct box *first = malloc(sizeof *first);       // line 4
//!   struct box second;
//!   widen(first);
//!   widen(&second);
//! }
//! ```
//!
//! 1. [`PointsTo`] makes an *instance* of `widen` for each call. In one, `b` points to the block of line 4, and in the other to
//!    `second`. The store touches one *cell* in each: the block gets a member `width` when it is first used so, and the
//!    variable has had one from its type. See `points_to`.
//! 2. [`Memory`] puts the instances together. The store may touch two *locations*, `heap@4.width` and `main::second.width`. In
//!    a large program, a location that most calls would pass is *shared* from here on. See `memory`.
//! 3. [`ModRef`] finds that a call to `widen` may modify those two. It also says that in the function's own words: the one
//!    *region* `b->width`, which each call binds to its own location. See `footprint` and `binding`.
//! 4. [`Effects`] numbers what one procedure can touch as its *slots*. The store surely defines the slot `b->width`, and the
//!    calls in `main` pass the slots `heap@4.width` and `second.width` for it. See `builder`.
//!
//! That is all for the rest of interflow: a cell, a location, a region and a slot are the same memory as one instance, the
//! program, a function and an analysis see it.
//!
//! [`Model::stages`] and `interflow analyze memory` show these stages for each access. A [`Model`] holds a program with all
//! four, and [`Budget`] lists the limits on them.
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
mod names;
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
pub use names::ObjectNames;
pub use outline::outline;
pub use points_to::{Detour, Instance, InstanceId, PointsTo};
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
