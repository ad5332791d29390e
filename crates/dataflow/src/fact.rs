//! States in the user's terms, so that tables and pictures need not know the analysis.

use interflow_effects::Model;
use interflow_ir::{Name, Point, ProcId};

use crate::{Contexts, InstanceId};

/// What holds before and after a node. None where it is never reached.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Facts<S> {
    /// Before the node.
    pub entry: Option<S>,
    /// After the node.
    pub exit: Option<S>,
}

impl<S> Facts<S> {
    pub(crate) const UNREACHED: Facts<S> = Facts { entry: None, exit: None };
}

/// A state, as users see it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Fact {
    /// A value for each variable.
    Values(Vec<(Name, Value)>),
}

/// What is known of one variable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Value {
    /// Nothing.
    Top,
    /// Its value.
    Int(i128),
}

/// A state that can be shown.
pub trait Describe {
    /// The state, which is one of `proc`, in the user's terms.
    fn describe(&self, model: &Model, proc: ProcId) -> Fact;
}

/// The solution of any analysis.
pub trait Results {
    /// The contexts in which procedures were analysed.
    fn contexts(&self) -> &Contexts;

    /// How many nodes the solver visited.
    fn steps(&self) -> usize;

    /// The facts at `point`, joined over some instances of its procedure.
    fn facts_in(&self, model: &Model, instances: &[InstanceId], point: Point) -> Facts<Fact>;

    /// The facts at `point`, joined over all contexts.
    fn facts(&self, model: &Model, point: Point) -> Facts<Fact> {
        self.facts_in(model, &self.contexts().live[point.proc], point)
    }
}
