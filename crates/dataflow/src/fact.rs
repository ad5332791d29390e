//! States in the user's terms, so that tables and pictures need not know the analysis.

use std::fmt;

use interflow_effects::Model;
use interflow_ir::{Direction, Name, Point, ProcId};

use crate::heap_fact::Heap;
use crate::{Contexts, InstanceId};

/// What holds before and after a node. None where it is never reached.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Facts<S> {
    /// Before the node.
    pub entry: Option<S>,
    /// After the node.
    pub exit: Option<S>,
}

/// Which of a node's two states is meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// The one before it.
    Entry,
    /// The one after it.
    Exit,
}

impl<S> Facts<S> {
    pub(crate) const UNREACHED: Facts<S> = Facts { entry: None, exit: None };

    pub(crate) fn on(&self, side: Side) -> Option<&S> {
        if side == Side::Entry { self.entry.as_ref() } else { self.exit.as_ref() }
    }

    pub(crate) fn and_then<T>(&self, f: impl Fn(&S) -> Option<T>) -> Facts<T> {
        Facts { entry: self.entry.as_ref().and_then(&f), exit: self.exit.as_ref().and_then(&f) }
    }
}

/// One visit of the solver to a node.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Step {
    /// The instance that it was in.
    pub instance: InstanceId,
    /// The node.
    pub point: Point,
    /// The first nodes on the worklist afterwards, in the order in which they would be taken.
    pub worklist: Vec<Point>,
}

impl Step {
    /// How much of the worklist is recorded.
    pub const MAX_WORKLIST: usize = 12;
}

/// The form of an analysis's equations.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Scheme {
    /// Which way facts flow.
    pub direction: Direction,
    /// The symbol of its join.
    pub join: char,
}

/// A state, as users see it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Fact {
    /// A value for each variable.
    Values(Vec<(Name, Value)>),
    /// The elements of a set.
    Set(Vec<Item>),
    /// Shape graphs, and what follows from them.
    Heap(Box<Heap>),
}

/// An element of a set.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    /// A variable, or an expression.
    Text(Name),
    /// A variable, and the node that defines it. None means that nothing has.
    Definition(Name, Option<Point>),
    /// A statement.
    Point(Point),
}

/// What is known of one variable.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Value {
    /// Nothing.
    Top,
    /// Its value.
    Int(i128),
    /// Something between, by its name.
    Named(Name),
    /// Its least and its greatest value. None is no bound.
    Interval(Option<i128>, Option<i128>),
    /// For an element, whether a set has it.
    Member(bool),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Top => f.write_str("⊤"),
            Value::Int(number) => number.fmt(f),
            Value::Named(name) => name.fmt(f),
            Value::Interval(low, high) => {
                let bound =
                    |bound: &Option<i128>, none: &str| bound.map_or(none.into(), |n| n.to_string());
                write!(f, "[{},{}]", bound(low, "-∞"), bound(high, "∞"))
            }
            Value::Member(is_in) => f.write_str(if *is_in { "in" } else { "-" }),
        }
    }
}

/// What a call does to a set. The callee starts with `δ ∩ passed`. If it ends with δ′, the caller goes on with
/// `(δ \ blocked) ∪ (δ′ ∩ returned)`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CallSets {
    /// In the caller's names.
    pub passed: Fact,
    /// In the caller's names. None stands for all elements.
    pub blocked: Option<Fact>,
    /// In the callee's names.
    pub returned: Fact,
}

/// How states of type `S` are shown.
pub trait Describe<S> {
    /// A state of `proc`, in the user's terms.
    fn describe(&self, model: &Model, proc: ProcId, state: &S) -> Fact;

    /// Whether the state is that of no run.
    fn is_bottom(&self, _state: &S) -> bool {
        false
    }

    /// The form of the equations.
    fn scheme(&self) -> Scheme {
        Scheme { direction: Direction::Forward, join: '⊔' }
    }

    /// The two sets of a node, in a bit-vector analysis.
    fn gen_kill(&self, _model: &Model, _point: Point) -> Option<[Fact; 2]> {
        None
    }

    /// See [`Results::procedure_gen_kill`].
    fn procedure_gen_kill(&self, _model: &Model, _proc: ProcId) -> Option<[Fact; 2]> {
        None
    }

    /// See [`Results::call_sets`].
    fn call_sets(&self, _model: &Model, _caller: ProcId, _callee: ProcId) -> Option<CallSets> {
        None
    }
}

/// The solution of any analysis.
pub trait Results {
    /// The contexts in which procedures were analysed.
    fn contexts(&self) -> &Contexts;

    /// The name of the policy, or `mop`.
    fn method(&self) -> String;

    /// The steps that were recorded, each with the facts at its node afterwards.
    fn trace(&self, model: &Model) -> Vec<(&Step, Facts<Fact>)>;

    /// The form of the equations.
    fn scheme(&self) -> Scheme;

    /// The two sets of a node, in a bit-vector analysis.
    fn gen_kill(&self, model: &Model, point: Point) -> Option<[Fact; 2]>;

    /// The same for a whole procedure with its callees, from its start up to its last node. None if it
    /// never runs or never returns.
    fn procedure_gen_kill(&self, model: &Model, proc: ProcId) -> Option<[Fact; 2]>;

    /// What crosses a call, in a bit-vector analysis.
    fn call_sets(&self, model: &Model, caller: ProcId, callee: ProcId) -> Option<CallSets>;

    /// The extremal value, if the analysis starts in `proc`.
    fn initial(&self, model: &Model, proc: ProcId) -> Option<Fact>;

    /// How many nodes the solver visited.
    fn steps(&self) -> usize;

    /// The facts at `point`, joined over some instances of its procedure.
    fn facts_in(&self, model: &Model, instances: &[InstanceId], point: Point) -> Facts<Fact>;

    /// The facts at `point`, joined over all contexts.
    fn facts(&self, model: &Model, point: Point) -> Facts<Fact> {
        self.facts_in(model, &self.contexts().live[point.proc], point)
    }
}
