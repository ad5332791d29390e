//! What an analysis tells the solver.

use std::hash::Hash;

use interflow_effects::{Interface, Model};
use interflow_ir::{Call, Direction, Edge, Point, ProcId};

/// A join semilattice. The solver adds the bottom element itself: `None`, for "never reached".
pub trait Lattice: Clone + Eq + Hash {
    /// Whether it has ascending chains that are infinite, or too long for the solver to follow. Then it
    /// must implement [`widen`](Lattice::widen), and its analysis must go forward.
    const NEEDS_WIDENING: bool = false;

    /// Replaces `self` with the least upper bound of the two, and tells whether that changed it.
    fn join(&mut self, other: &Self) -> bool;

    /// The widening operator. `self` has grown from `earlier`, and is to be moved further up, such that any
    /// sequence of widenings comes to an end.
    fn widen(&mut self, _earlier: &Self) {}
}

/// An instance of the monotone framework. Every function must be monotone in its states.
///
/// A state describes the [slots](interflow_effects::Slot) of one procedure, so it has to be translated at a
/// call. [`enter`](Analysis::enter) is the textbook's *f<sub>lc</sub>*. [`leave`](Analysis::leave) and then
/// [`copy_out`](Analysis::copy_out) are its *f<sub>lr</sub>*.
pub trait Analysis {
    /// The property space.
    type State: Lattice;

    /// Which way facts flow. For a backward analysis, read "starts" as "ends" throughout, and swap
    /// the call and the return node.
    fn direction(&self) -> Direction {
        Direction::Forward
    }

    /// Whether the solver should visit all waiting nodes before it visits one again. That suits
    /// large sets, where it lets many small changes travel as one.
    fn goes_in_rounds(&self) -> bool {
        false
    }

    /// Whether a recursion can make new entry states without end, as `f(n + 1)` does with constants, and
    /// widening is not there to stop it. The analysis must then go forward.
    fn has_endless_states(&self) -> bool {
        false
    }

    /// The procedures in which the analysis starts.
    fn entries<'m>(&self, model: &'m Model) -> &'m [ProcId] {
        model.call_graph().entries()
    }

    /// A state that every node starts with, even one that no path from the start leads to. Live variables
    /// need this for an endless loop, from which there is no path to the end.
    fn bottom(&self, _proc: ProcId) -> Option<Self::State> {
        None
    }

    /// For a backward analysis, the state after a node that stops the program.
    fn at_halt(&self) -> Option<Self::State> {
        None
    }

    /// The extremal value: the state in which a run starts in `proc`.
    fn initial(&self, proc: ProcId) -> Self::State;

    /// The transfer function of the node at `point`.
    fn transfer(&self, point: Point, state: &mut Self::State);

    /// What reaches the other end of an `edge` from `point`, or none if no run takes it.
    fn along(&self, _point: Point, _edge: Edge, state: &Self::State) -> Option<Self::State> {
        Some(state.clone())
    }

    /// The state in which the callee starts.
    fn enter(&self, site: CallSite<'_>, caller: &Self::State) -> Self::State;

    /// Updates the caller's state at the call with what the callee did to shared locations.
    fn leave(&self, site: CallSite<'_>, caller: &mut Self::State, callee: &Self::State);

    /// Copies the callee's results into the caller's state, after [`Analysis::leave`].
    fn copy_out(&self, _site: CallSite<'_>, _caller: &mut Self::State, _callee: &Self::State) {}
}

/// A call, and one procedure that it may call.
#[derive(Debug, Clone, Copy)]
pub struct CallSite<'a> {
    /// The call node.
    pub call: Point,
    /// The procedure.
    pub callee: ProcId,
    /// What the callee shares, in the caller's slots.
    pub interface: &'a Interface,
}

impl CallSite<'_> {
    /// The call itself.
    pub fn call(self, model: &Model) -> &Call {
        model.program.stmt(self.call).as_call().expect("a site is at a call")
    }
}

impl<L: Lattice> Lattice for Option<L> {
    fn join(&mut self, other: &Option<L>) -> bool {
        match (&mut *self, other) {
            (_, None) => false,
            (Some(this), Some(other)) => this.join(other),
            (None, Some(_)) => {
                self.clone_from(other);
                true
            }
        }
    }
}
