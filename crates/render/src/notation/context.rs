//! The names of contexts.

use interflow_dataflow::{Context, InstanceId, Results};
use interflow_ir::Direction;
use itertools::Itertools;

use super::fact::fact_text;
use crate::View;
use crate::text::one_line;

/// `[9,4]` for a call string, and `(x=2, y=⊤)` for an entry state.
pub(crate) fn context_text(view: View<'_>, results: &dyn Results, id: InstanceId) -> String {
    let contexts = results.contexts();
    let (instance, program) = (&contexts.instances[id], &view.model.program);
    let proc = instance.proc;
    match &instance.context {
        Context::CallString(calls) => {
            format!("[{}]", calls.iter().map(|&call| view.label(call)).format(","))
        }
        Context::Merged(call) | Context::Widened(call) => format!("[…,{}]", view.label(*call)),
        // A context that the solver gave up has no states left.
        Context::EntryState if !contexts.tabulating(proc).contains(&id) => "(superseded)".into(),
        Context::EntryState => {
            let facts = |point| results.facts_in(view.model, &[id], point);
            let entry = match results.scheme().direction {
                Direction::Forward => facts(program.entry(proc)).entry,
                Direction::Backward => facts(program.exit(proc)).exit,
            };
            format!("({})", fact_text(view, entry.as_ref()))
        }
    }
}

/// The same in little room. Of a long entry state, it has only the variables of which something is known.
pub(crate) fn short_context_text(view: View<'_>, results: &dyn Results, id: InstanceId) -> String {
    const MAX_CHARACTERS: usize = 44;
    let whole = context_text(view, results, id);
    let state = whole.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    match state {
        Some(state) if whole.chars().count() > MAX_CHARACTERS => {
            let known =
                state.split(", ").filter(|item| !item.ends_with("=⊤")).chain(["…"]).join(", ");
            format!("({})", one_line(&known, MAX_CHARACTERS))
        }
        _ => whole,
    }
}
