//! Recursions whose entry states do not settle.
//!
//! # Example
//!
//! ```text
//! proc fact(val n, res r) is if n <= 1 then r := 1 else (call fact(n - 1, r); r := n * r) end;
//! call fact(3, y)
//! ```
//!
//! Unless tests prune branches, `fact` is entered with n = 3, 2, 1, 0, -1 and so on, until the cap on contexts
//! stops it. Hundreds of contexts then say no more than five would.
//!
//! # Method
//!
//! So a recursion that meets the cap is solved again, twice, with only a few nested calls followed:
//!
//! - For a *lower bound*, a deeper call is dropped: it never returns. That leaves out paths, so the solution
//!   lies below the one that no cap would limit.
//! - For an *upper bound*, a deeper call's entry state is joined with that of the activation around it. Here
//!   -1 and 0 give n = ⊤, which calls itself, and so the recursion ends. That solution is sound.
//!
//! If the two agree at every node, then the upper bound has lost nothing, whatever the cap. If they differ, we
//! try a greater depth.
//!
//! # Why the cap comes first
//!
//! The first states do not tell whether a recursion settles: `f((n + 99) % 100)` also starts with 3, 2, 1, 0.
//! One that settles below the cap keeps all its contexts.

use interflow_effects::Model;
use interflow_ir::{Cfg, Point, ProcId};

use super::Solver;
use crate::directed_flow::DirectedFlow;
use crate::{Analysis, Context, InstanceId, Lattice, Solution, Unsettled};

/// The depths that are tried.
const DEPTHS: [usize; 3] = [4, 16, 64];

/// A larger program keeps its first solution, and the warning about the cap. Solving it again takes too long.
const MAX_NODES: usize = 10_000;

/// What becomes of a call to a procedure that has so many activations on the stack already.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum DeepCalls {
    Followed,
    Dropped(usize),
    Joined(usize),
}

/// The `first` solution or, if a recursion met the cap in it, one with fewer contexts that is no worse.
/// `run` solves the same program again.
pub(super) fn shortened<A: Analysis>(
    model: &Model,
    analysis: &A,
    first: Solution<A::State>,
    run: impl Fn(DeepCalls) -> Solution<A::State>,
) -> Solution<A::State> {
    let procs: Vec<ProcId> = first.contexts.capped().collect();
    let is_worth_trying = analysis.has_endless_states()
        && first.contexts.options.policy.tabulates()
        && procs.iter().any(|&proc| model.call_graph().is_recursive(proc))
        && model.points().nth(MAX_NODES).is_none();
    if !is_worth_trying {
        return first;
    }
    let flow = DirectedFlow { model, direction: analysis.direction() };
    let is_capped = |solution: &Solution<_>| solution.contexts.capped().next().is_some();
    let mut shortest = None;
    for depth in DEPTHS {
        let mut upper = run(DeepCalls::Joined(depth));
        if is_capped(&upper) {
            break;
        }
        let lower = run(DeepCalls::Dropped(depth));
        let loses_nothing = !is_capped(&lower) && is_no_worse(flow, analysis, &upper, &lower);
        let calls = joined_calls(flow, analysis, &upper);
        upper.contexts.unsettled =
            Some(Unsettled { procs: procs.clone(), depth, calls, loses_nothing });
        if loses_nothing {
            return upper;
        }
        if shortest.is_none() && is_no_worse(flow, analysis, &upper, &first) {
            shortest = Some(upper);
        }
    }
    shortest.unwrap_or(first)
}

/// Whether `this` lies at or below `other` at every node, and takes no edge that `other` rules out.
fn is_no_worse<A: Analysis>(
    flow: DirectedFlow<'_>,
    analysis: &A,
    this: &Solution<A::State>,
    other: &Solution<A::State>,
) -> bool {
    let takes = |solution: &Solution<A::State>, point: Point, edge| {
        let instances = solution.contexts.live[point.proc].iter();
        let mut states = instances.flat_map(|&id| &solution.in_instance(id, point.node).exit);
        states.any(|state| analysis.along(point, edge, state).is_some())
    };
    flow.model.points().all(|point| {
        let (own, mut bound) = (this.at(point), other.at(point));
        let exceeds = bound.entry.join(&own.entry) || bound.exit.join(&own.exit);
        let mut edges = flow.next(point).map(|(_, edge)| edge);
        !exceeds && edges.all(|edge| !takes(this, point, edge) || takes(other, point, edge))
    })
}

/// The calls that enter an instance whose entry state is not their own, each with that instance.
fn joined_calls<A: Analysis>(
    flow: DirectedFlow<'_>,
    analysis: &A,
    solution: &Solution<A::State>,
) -> Vec<(Point, InstanceId)> {
    let mut calls = Vec::new();
    for (id, instance) in solution.contexts.instances.iter_enumerated() {
        if instance.context != Context::EntryState {
            continue;
        }
        for &(call, caller) in &instance.callers {
            let site = flow.sites(call).find(|site| site.callee == instance.proc);
            let at_call = solution.in_instance(caller, call.node).exit.as_ref();
            let own = site.zip(at_call).map(|(site, state)| analysis.enter(site, state));
            if own != solution.in_instance(id, Cfg::ENTRY).entry {
                calls.push((call, id));
            }
        }
    }
    calls
}

impl<A: Analysis> Solver<'_, A> {
    /// The state in which `callee` is to start, when `caller` asks for `entry`. None if the call is dropped.
    pub(super) fn limit_depth(
        &self,
        caller: InstanceId,
        callee: ProcId,
        mut entry: A::State,
    ) -> Option<A::State> {
        let (DeepCalls::Dropped(depth) | DeepCalls::Joined(depth)) = self.deep_calls else {
            return Some(entry);
        };
        let activations = self.activations(caller, callee);
        if activations.len() < depth || self.table.has_entry_state(callee, &entry) {
            return Some(entry);
        }
        if self.deep_calls == DeepCalls::Dropped(depth) {
            return None;
        }
        if let Some(around) = &self.states[activations[0]][Cfg::ENTRY].entry {
            entry.join(around);
        }
        Some(entry)
    }

    /// The instances of `proc` in the chain of recursive calls that first led to `instance`, innermost first.
    fn activations(&self, mut instance: InstanceId, proc: ProcId) -> Vec<InstanceId> {
        let mut found = Vec::new();
        loop {
            let info = &self.table.instances[instance];
            if info.context != Context::EntryState
                || !self.flow.model.call_graph().same_component(info.proc, proc)
            {
                return found;
            }
            if info.proc == proc {
                found.push(instance);
            }
            // The first caller made the instance, and so is older. That ends the loop.
            match info.callers.first() {
                Some(&(_, caller)) if !info.is_root => instance = caller,
                _ => return found,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use crate::analyses::Constant;
    use crate::example::Example;
    use crate::{Policy, Results};

    #[test]
    fn factorial_gets_four_contexts_and_one_for_all_deeper_calls() {
        let example = Example::new(
            "proc fact(val n, res r) is if n <= 1 then r := 1 else (call fact(n - 1, r); r := n * r) end;
             call fact(3, y); print(y)",
        );
        let solution = example.values::<Constant>(Policy::Functional);
        let contexts = solution.contexts();
        assert_eq!(contexts.live[example.point(1).proc].len(), 5);
        assert_eq!(contexts.capped().count(), 0);
        let unsettled = contexts.unsettled.as_ref().unwrap();
        assert!(unsettled.loses_nothing);
        assert!(unsettled.calls.iter().map(|&(call, _)| call).eq([example.point(4)]));
    }

    /// In both, a + b is 10 in every call, and joining the entry states loses that.
    #[rstest]
    #[case::settles_after_100_calls("(a + 1) % 100, 10 - (a + 1) % 100", "s=10", 0)]
    #[case::never_settles("a + 1, b - 1", "s=⊤", 1)]
    fn a_constant_is_lost_only_past_the_cap_and_then_not_silently(
        #[case] arguments: &str,
        #[case] result: &str,
        #[case] capped: usize,
    ) {
        let example = Example::new(&format!(
            "proc f(val a, b) is s := a + b; if read > 0 then call f({arguments}) end; call f(0, 10); skip"
        ));
        let solution = example.values::<Constant>(Policy::Functional);
        assert_eq!(example.before(&solution, 9), result);
        assert_eq!(solution.contexts().capped().count(), capped);
    }
}
