//! Context policies: which calls of a procedure are analysed apart.
//!
//! The solver keeps one copy of a procedure's states for each *context*. The pair is an *instance*. A policy
//! decides only one thing: which instance a call enters. The return always takes that instance's exit.
//!
//! # Rules
//!
//! ```text
//! insensitive     context(call) = none
//! callstring:k    context(call) = the last k of (the caller's context, then this call)
//! functional      context(call) = the state in which the callee starts
//! ```
//!
//! `valid-paths` mixes two of them, as Noll's equations do. A procedure's own states are those of one instance,
//! into which all calls are joined. But no call returns from that one. It also enters an *auxiliary* instance,
//! chosen as under `functional`, and takes its result from there.
//!
//! # Example
//!
//! ```text
//! proc id(val x, res y) is y := x end;
//! proc wrap(val a, res b) is call id(a, b) end;
//! call wrap(1, p);
//! call wrap(2, q);
//! print(q)
//! ```
//!
//! `insensitive` joins 1 and 2 at the entry of `wrap`, so q is ⊤. `callstring:1` has two instances of `wrap`.
//! But both call `id` from the same label, so `id` has one instance and q is still ⊤. `callstring:2` tells
//! them apart, and finds q = 2. So does `functional`, because `id` starts once with x = 1 and once with x = 2.
//!
//! # Why it is done this way
//!
//! The functional approach, as first described, computes each procedure's whole transfer function. For
//! constants that function has no finite table. So we tabulate it only for the entry states that occur, which
//! makes it one more kind of context, and one solver serves all policies.
//!
//! A recursion can make entry states without end, as `f(n + 1)` does. So each procedure has a cap. Past it,
//! the calls from one call node share an instance, in which their states are joined. That loses precision, and
//! is still sound. The solver then looks for a [shorter solution](crate::solver::recursion).
//!
//! # Source
//!
//! Sharir and Pnueli, "Two approaches to interprocedural data flow analysis" (1981).

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use interflow_effects::Model;
use interflow_ir::{Point, ProcId};

use crate::Lattice;

/// In a lattice that needs widening, a recursion is [widened](Context::Widened) after so many entry states.
const MAX_UNROLLED: usize = 32;

/// What tells two analyses of one procedure apart.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Policy {
    /// Nothing: the states of all calls are joined.
    Insensitive,
    /// The last K calls on the stack.
    CallString(usize),
    /// Nothing inside the procedure, whose entry states are joined. But each return goes by the procedure's
    /// transfer function, applied to the state at its own call. This solves Noll's equations.
    ValidPaths,
    /// The state at the entry. This tabulates the procedure's transfer function on demand.
    #[default]
    Functional,
}

/// A policy and its cap.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct ContextOptions {
    /// The policy.
    pub policy: Policy,
    /// How many contexts a procedure gets before further calls are [merged](Context::Merged).
    pub max_contexts: usize,
    /// How many of the solver's first steps are recorded.
    pub traced_steps: usize,
    /// Whether the contexts themselves are wanted. Otherwise a bit-vector analysis, which gains nothing
    /// from entry states, makes none for them.
    pub lists_contexts: bool,
}

/// Why a procedure is analysed one more time.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Context {
    /// The last calls on the stack, outermost first.
    CallString(Arc<[Point]>),
    /// The instance's state at the entry.
    EntryState,
    /// Past the cap: all further calls from this one call node, joined.
    Merged(Point),
    /// The same for a recursion whose entry states have not settled, so that widening ends it.
    Widened(Point),
}

index_vec::define_index_type! {
    /// A procedure in one context.
    pub struct InstanceId = u32;
}

/// A procedure in one context.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Instance {
    /// The procedure.
    pub proc: ProcId,
    /// The context.
    pub context: Context,
    /// Whether runs start here.
    pub is_root: bool,
    /// The calls that lead here, each with the instance that makes it.
    pub callers: Vec<(Point, InstanceId)>,
}

/// The instances of a solution.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Contexts {
    /// What they were made by.
    pub options: ContextOptions,
    /// All that the solver made. Some are for entry states that a call had only before the fixpoint.
    pub instances: IndexVec<InstanceId, Instance>,
    /// For each procedure, those that the final states call.
    pub live: IndexVec<ProcId, Vec<InstanceId>>,
    /// Under [`Policy::ValidPaths`], those that only give calls their results.
    pub auxiliary: IndexVec<ProcId, Vec<InstanceId>>,
    /// Set if a recursion met the cap, and was solved again with fewer contexts.
    pub unsettled: Option<Unsettled>,
}

/// How recursions whose entry states do not settle were cut short.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Unsettled {
    /// The procedures that had met the cap.
    pub procs: Vec<ProcId>,
    /// So many nested calls of a procedure have their own entry states.
    pub depth: usize,
    /// The deeper calls, each with the instance that it enters. That one's entry state is more general than
    /// the call asks for. There may be none, if the endless states arose only on the way to the fixpoint.
    pub calls: Vec<(Point, InstanceId)>,
    /// Whether every label is proved to have the state that it would have with no cap at all.
    pub loses_nothing: bool,
}

impl Policy {
    /// The largest K. It bounds the memory of one call string.
    pub(crate) const MAX_CALL_STRING: usize = 1000;

    /// What `compare` sets side by side unless told otherwise, least precise first.
    pub const COMPARED: [Policy; 4] =
        [Policy::Insensitive, Policy::CallString(1), Policy::CallString(2), Policy::Functional];

    /// Whether returns go by the callee's transfer function, tabulated for the entry states that occur.
    pub fn tabulates(self) -> bool {
        matches!(self, Policy::ValidPaths | Policy::Functional)
    }
}

impl ContextOptions {
    /// The cap unless the user names another.
    pub const DEFAULT_MAX_CONTEXTS: usize = 256;

    /// `policy` with the default cap.
    pub const fn new(policy: Policy) -> ContextOptions {
        ContextOptions {
            policy,
            max_contexts: ContextOptions::DEFAULT_MAX_CONTEXTS,
            traced_steps: 0,
            lists_contexts: false,
        }
    }
}

impl Contexts {
    /// How many instances are live.
    pub fn count(&self) -> usize {
        self.live.iter().map(Vec::len).sum()
    }

    /// The procedures that met the cap, and may have lost precision by that.
    pub fn capped(&self) -> impl Iterator<Item = ProcId> {
        let is_merged = |&id: &InstanceId| matches!(self.instances[id].context, Context::Merged(_));
        let cut_short = self.unsettled.as_ref().filter(|unsettled| !unsettled.loses_nothing);
        self.live.indices().filter(move |&proc| {
            self.live[proc].iter().chain(&self.auxiliary[proc]).any(is_merged)
                || cut_short.is_some_and(|unsettled| unsettled.procs.contains(&proc))
        })
    }

    /// The instances whose entry and exit states are the table of the transfer function of `proc`.
    /// The policies that mix the results of different calls have none.
    pub fn tabulating(&self, proc: ProcId) -> &[InstanceId] {
        match self.options.policy {
            Policy::Functional => &self.live[proc],
            _ => &self.auxiliary[proc],
        }
    }
}

/// Hands out instances while the solver runs.
pub(crate) struct ContextTable<'a, S> {
    model: &'a Model,
    options: ContextOptions,
    pub(crate) instances: IndexVec<InstanceId, Instance>,
    ids: HashMap<(ProcId, Context, Option<S>), InstanceId>,
    counts: IndexVec<ProcId, usize>,
    /// How many more nodes all instances together may have. Without it, a large recursive component
    /// would cost its size times the cap.
    budget: usize,
}

impl<'a, S: Lattice> ContextTable<'a, S> {
    pub(crate) fn new(model: &'a Model, options: ContextOptions) -> Self {
        let program = &model.program;
        let nodes: usize = program.procs().iter().map(|proc| proc.cfg.node_count()).sum();
        ContextTable {
            model,
            options,
            instances: IndexVec::new(),
            ids: HashMap::new(),
            counts: index_vec![0; program.procs().len()],
            budget: options.max_contexts.saturating_mul(4096).saturating_add(4 * nodes),
        }
    }

    /// The instance of `proc` that starts in `state`, for a call or, with none, for a run's start.
    pub(crate) fn instance(
        &mut self,
        proc: ProcId,
        caller: Option<(Point, InstanceId)>,
        state: &S,
    ) -> InstanceId {
        let mut key = match self.options.policy {
            Policy::Insensitive => (proc, self.call_string(caller, 0), None),
            Policy::CallString(k) => (proc, self.call_string(caller, k), None),
            Policy::ValidPaths if caller.is_none() => return self.joined_instance(proc),
            Policy::ValidPaths | Policy::Functional => {
                (proc, Context::EntryState, Some(state.clone()))
            }
        };
        if let Some((call, _)) = caller {
            let overflow = if self.is_unrolled(call, proc) {
                Some(Context::Widened(call))
            } else if self.is_full(proc) {
                Some(Context::Merged(call))
            } else {
                None
            };
            if let Some(context) = overflow.filter(|_| !self.ids.contains_key(&key)) {
                key = (proc, context, None);
            }
        }
        self.find_or_add(key)
    }

    /// Under [`Policy::ValidPaths`], the instance into which all calls of `proc` are joined.
    pub(crate) fn joined_instance(&mut self, proc: ProcId) -> InstanceId {
        self.find_or_add((proc, Context::CallString(Arc::default()), None))
    }

    /// Whether `instance` is one of those.
    pub(crate) fn is_joined(&self, instance: InstanceId) -> bool {
        self.options.policy == Policy::ValidPaths
            && matches!(self.instances[instance].context, Context::CallString(_))
    }

    /// Whether `instance` only gives calls their results.
    pub(crate) fn is_auxiliary(&self, instance: InstanceId) -> bool {
        self.options.policy == Policy::ValidPaths && !self.is_joined(instance)
    }

    /// Whether `proc` has an instance for this entry state already.
    pub(crate) fn has_entry_state(&self, proc: ProcId, state: &S) -> bool {
        self.ids.contains_key(&(proc, Context::EntryState, Some(state.clone())))
    }

    fn find_or_add(&mut self, key: (ProcId, Context, Option<S>)) -> InstanceId {
        let (proc, context) = (key.0, key.1.clone());
        *self.ids.entry(key).or_insert_with(|| {
            self.counts[proc] += 1;
            self.budget = self.budget.saturating_sub(self.model.program[proc].cfg.node_count());
            self.instances.push(Instance { proc, context, is_root: false, callers: Vec::new() })
        })
    }

    /// Whether a recursion has had its share of entry states in a lattice that needs widening. Nearly every
    /// recursion does there, so unlike the cap this draws no warning.
    fn is_unrolled(&self, call: Point, callee: ProcId) -> bool {
        S::NEEDS_WIDENING
            && self.options.policy.tabulates()
            && self.counts[callee] >= MAX_UNROLLED
            && [call.proc, callee].iter().all(|&proc| self.model.call_graph().is_recursive(proc))
    }

    fn is_full(&self, proc: ProcId) -> bool {
        // Merging goes by call node, so it would change nothing for strings of one call or none.
        let bounded =
            matches!(self.options.policy, Policy::Insensitive | Policy::CallString(0 | 1));
        let count = self.counts[proc];
        !bounded && (count >= self.options.max_contexts || (count > 0 && self.budget == 0))
    }

    fn call_string(&self, caller: Option<(Point, InstanceId)>, k: usize) -> Context {
        let Some((call, caller)) = caller.filter(|_| k > 0) else {
            return Context::CallString(Arc::default());
        };
        let outer = match &self.instances[caller].context {
            Context::CallString(calls) => calls,
            Context::Merged(call) | Context::Widened(call) => std::slice::from_ref(call),
            Context::EntryState => &[],
        };
        let kept = &outer[outer.len().saturating_sub(k - 1)..];
        Context::CallString(kept.iter().copied().chain([call]).collect())
    }
}

impl FromStr for Policy {
    type Err = String;

    fn from_str(text: &str) -> Result<Policy, String> {
        match (text, text.strip_prefix("callstring:").map(str::parse)) {
            ("insensitive", _) => Ok(Policy::Insensitive),
            ("valid-paths", _) => Ok(Policy::ValidPaths),
            ("functional", _) => Ok(Policy::Functional),
            (_, Some(Ok(k))) if k <= Policy::MAX_CALL_STRING => Ok(Policy::CallString(k)),
            (_, Some(_)) => Err(format!("K must be from 0 to {}", Policy::MAX_CALL_STRING)),
            _ => {
                Err("expected `insensitive`, `callstring:K`, `valid-paths` or `functional`".into())
            }
        }
    }
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Policy::Insensitive => f.write_str("insensitive"),
            Policy::CallString(k) => write!(f, "callstring:{k}"),
            Policy::ValidPaths => f.write_str("valid-paths"),
            Policy::Functional => f.write_str("functional"),
        }
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::analyses::Constant;
    use crate::example::Example;
    use crate::{Results, ValueAnalysis, solve};

    #[rstest]
    #[case::one_instance_of_each(Policy::Insensitive, "p=⊤ q=⊤", 3)]
    #[case::two_of_wrap_and_one_of_id(Policy::CallString(1), "p=⊤ q=⊤", 4)]
    #[case::two_of_each(Policy::CallString(2), "p=1 q=2", 5)]
    #[case::one_of_each_and_matched_returns(Policy::ValidPaths, "p=1 q=2", 3)]
    #[case::two_entry_states_of_each(Policy::Functional, "p=1 q=2", 5)]
    fn a_call_string_must_be_as_long_as_the_chain_of_calls(
        #[case] policy: Policy,
        #[case] state: &str,
        #[case] instances: usize,
    ) {
        let example = Example::new(
            "proc id(val x, res y) is y := x end;
         proc wrap(val a, res b) is call id(a, b) end;
         call wrap(1, p); call wrap(2, q); print(q)",
        );
        let solution = example.values::<Constant>(policy);
        assert_eq!(example.before(&solution, 12), state);
        assert_eq!(solution.contexts().count(), instances);
    }

    #[test]
    fn the_cap_ends_a_recursion_whose_entry_states_never_repeat() {
        let example = Example::new("proc up(val n) is if g then call up(n + 1) end; call up(0)");
        let options = ContextOptions { max_contexts: 3, ..ContextOptions::new(Policy::Functional) };
        let solution =
            solve(&example.model, &ValueAnalysis::<Constant>::new(&example.model, false), options);
        // `up` has instances for n = 0, 1 and 2, and one for all further calls.
        let up = example.point(1).proc;
        assert_eq!(solution.contexts().live[up].len(), 4);
        assert!(solution.contexts().capped().eq([up]));
    }
}
