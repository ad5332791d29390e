//! The analyses that the warnings are drawn from. The caller solves them, so that it can keep and share them.

use interflow_dataflow::analyses::{Constant, Interval, Observed, undefined_variables};
use interflow_dataflow::bit_vector::Sets;
use interflow_dataflow::shape::Shapes;
use interflow_dataflow::{ContextOptions, Env, Policy, Solution};
use interflow_effects::{Model, Slot};
use interflow_ir::Point;

use crate::Language;
use crate::assertions::assertion;

pub(crate) const MAX_RECURSION_WITH_CONTEXTS: usize = 2000;

/// The solutions for one program.
pub struct Evidence<'a> {
    /// Conditional constant propagation, with [`Evidence::constants_for`].
    pub constants: &'a Solution<Env<Constant>>,
    /// Interval analysis with [`Evidence::INTERVALS`], if the program [has assertions](has_assertions).
    pub intervals: Option<&'a Solution<Env<Interval>>>,
    /// Shape analysis under the functional policy, if the program [has cells](Language::has_cells).
    pub shapes: Option<&'a Shapes>,
    /// The result of [`Language::undefined`].
    pub undefined: Option<&'a Sets>,
    /// The result of [`Language::dead_assignments`].
    pub dead_assignments: &'a [(Point, Slot)],
}

impl Evidence<'_> {
    /// One call of context is enough for most reasons, and costs a bounded amount.
    pub const CONSTANTS: ContextOptions = ContextOptions::new(Policy::CallString(1));

    /// [`Evidence::CONSTANTS`], but with no context if the program has a recursion so large that it would take minutes.
    pub fn constants_for(model: &Model) -> ContextOptions {
        let mut recursions = model.call_graph().components().iter();
        if recursions.any(|procs| procs.len() > MAX_RECURSION_WITH_CONTEXTS) {
            return ContextOptions::new(Policy::Insensitive);
        }
        Evidence::CONSTANTS
    }

    /// Fewer contexts than `analyze` allows, since `check` runs at each keystroke in an editor.
    pub const INTERVALS: ContextOptions =
        ContextOptions { max_contexts: 64, ..ContextOptions::new(Policy::Functional) };
}

/// Whether there is anything for intervals to prove.
pub fn has_assertions(model: &Model) -> bool {
    model.points().any(|point| assertion(&model.program, point).is_some())
}

impl Language {
    /// Whether there is anything for shape analysis to look at.
    pub fn has_cells(self, model: &Model) -> bool {
        self == Language::While && model.program.procs().iter().any(|proc| !proc.fields.is_empty())
    }

    /// Where each variable may not have been assigned. None for C, in which `check` follows the paths itself.
    pub fn undefined(self, model: &Model) -> Option<Sets> {
        (self == Language::While).then(|| {
            undefined_variables(model, |_, _| true)
                .with_any_definition_killing()
                .with_literal_tests_decided()
                .with_uncalled_as_entries()
                .solve(model, ContextOptions::new(Policy::Functional))
        })
    }

    /// The assignments whose values nothing uses.
    pub fn dead_assignments(self, model: &Model) -> Vec<(Point, Slot)> {
        let observed = if self == Language::C { Observed::Shared } else { Observed::of(model) };
        interflow_dataflow::analyses::dead_assignments(model, observed)
    }
}
