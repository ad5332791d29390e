//! What to tell the user when the solver stopped making contexts, and what would help.

use interflow_dataflow::{Fact, Results, Value};
use interflow_db::{AnalysisKind, Database, SolverOptions};
use interflow_ir::{Diagnostic, ProcId, count};
use itertools::Itertools;

const MAX_NAMES: usize = 5;

/// A warning if the cap may have cost precision, or a note if a recursion was cut short at no cost.
pub(crate) fn context_limit(
    db: &Database,
    kind: &AnalysisKind,
    options: SolverOptions,
) -> Option<Diagnostic> {
    let (contexts, map) = (db.analysis(kind.clone(), options).contexts(), db.source_map());
    let (policy, cap) = (options.contexts.policy, options.contexts.max_contexts);
    let capped: Vec<ProcId> = contexts.capped().collect();
    let mut diagnostic = if let Some(&first) = capped.first() {
        // With no test to end it, a recursion that did not settle within the cap is likely to go on for ever.
        let advice = if contexts.unsettled.is_some() && !options.conditional {
            format!("the entry states had not settled after {cap} contexts")
        } else {
            format!("the cap is {cap}; `--max-contexts` raises it")
        };
        let span = map.span(db.program().entry(first));
        Diagnostic::warning()
            .with_message(format!(
                "{} reached the cap on contexts under `{policy}`",
                names(db, &capped)
            ))
            .with_label(span.primary("the states of further calls are joined"))
            .with_note(format!("the result is sound; {advice}"))
    } else {
        let unsettled = contexts.unsettled.as_ref()?;
        let &(call, _) = unsettled.calls.first()?;
        let label = format!("calls that nest more than {} deep are joined", unsettled.depth);
        Diagnostic::note()
            .with_message(format!(
                "the entry states of {} do not settle under `{policy}`",
                names(db, &unsettled.procs)
            ))
            .with_label(map.span(call).primary(label))
            .with_note("that loses nothing: more contexts would give the same values")
    };
    if contexts.unsettled.is_some() && *kind == AnalysisKind::Constants && !options.conditional {
        diagnostic.notes.extend(gain_of_conditional(db, options));
    }
    Some(diagnostic)
}

fn names(db: &Database, procs: &[ProcId]) -> String {
    let quoted = |&proc: &ProcId| format!("`{}`", db.program()[proc].name);
    let first = procs.iter().take(MAX_NAMES).map(quoted).join(", ");
    match procs.len().saturating_sub(MAX_NAMES) {
        0 => first,
        rest => format!("{first} and {}", count(rest, "other")),
    }
}

/// What `--conditional` finds, if its tests end the recursion.
fn gain_of_conditional(db: &Database, options: SolverOptions) -> Option<String> {
    let plain = db.constants(options);
    let pruned = db.constants(SolverOptions { conditional: true, ..options });
    if pruned.contexts().unsettled.is_some() || pruned.contexts().capped().next().is_some() {
        return None;
    }
    let contexts = count(pruned.contexts().count(), "context");
    let outcome = match last_new_constant(db, plain, pruned) {
        Some(constant) => format!("finds {constant} with {contexts}"),
        None => format!("needs {contexts}"),
    };
    Some(format!("`--conditional` lets a test end the recursion, and {outcome}"))
}

/// A constant that only `better` finds, as late in the main program as there is one.
fn last_new_constant(db: &Database, plain: &dyn Results, better: &dyn Results) -> Option<String> {
    let (model, map) = (db.model(), db.source_map());
    let is_main = |proc| model.program.main() == Some(proc);
    let points = map.labelled().sorted_by_key(|&(_, point)| (is_main(point.proc), point));
    points.rev().find_map(|(label, point)| {
        let (Fact::Values(old), Fact::Values(new)) =
            (plain.facts(model, point).exit?, better.facts(model, point).exit?)
        else {
            return None;
        };
        let is_new = |(old, new): &(&(_, Value), &(_, Value))| old.1 != new.1;
        let (_, (name, value)) = old.iter().zip(&new).find(is_new)?;
        Some(format!("{name} = {value} at label {label}"))
    })
}
