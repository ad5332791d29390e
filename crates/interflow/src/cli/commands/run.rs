//! `interflow run`.

use interflow_ir::{Diagnostic, Name, Op, Point, Severity, Stmt};
use interflow_project::{Error, Result};
use interflow_render::report::run as report;
use interflow_render::{View, json_text};
use interflow_run::{Outcome, Setup};
use itertools::Itertools;

use crate::args::{RunArgs, SetupArgs};
use crate::format::Format;
use crate::session::Session;

pub(super) fn run(session: &Session, args: &RunArgs, format: Format) -> Result<String> {
    let view = session.view();
    let setup = setup(session, &args.setup, args.common.entry.as_deref())?;
    let outcome = session.phase("running", || session.db.run(setup));
    session.count("steps", outcome.steps as usize);
    for (name, _) in &args.setup.set {
        let variable = name.trim_start_matches("::").split('[').next().unwrap_or_default();
        if !outcome.state.iter().any(|(known, _)| known.split('[').next() == Some(variable))
            && !open_values(view).any(|(_, assigned)| assigned == Some(name))
        {
            let message = format!("`--set {name}` has no effect: the program has no such global");
            session.report(Diagnostic::warning().with_message(message));
        }
    }
    if let Some(failure) = &outcome.failure {
        session.report(report::diagnostic(view.map, failure));
    }
    let is_given = |name: &Name| args.setup.set.iter().any(|(given, _)| given == name);
    if let Some((point, _)) = open_values(view).find(|(_, name)| !name.is_some_and(is_given)) {
        let note = Diagnostic::note()
            .with_message("the program leaves a value open, and this run takes 0 for it")
            .with_label(view.map.span(point).primary("any value would do here"))
            .with_note("`--set x=3` makes `havoc x` assign 3");
        session.report(note);
    }
    if format == Format::Json {
        return Ok(json_text(&report::json(view.map, outcome)));
    }
    let program = &view.model.program;
    let prints =
        view.map.labelled().any(|(_, point)| matches!(program.stmt(point), Stmt::Print(_)));
    if !prints && !args.state && outcome.failure.is_none() {
        let note =
            Diagnostic::note().with_message("the program has no `print`; it ends in this state");
        session.report(note.with_note(report::state_text(outcome).trim_end()));
    }
    let state = args.state.then(|| report::state_text(outcome));
    Ok(report::output_text(outcome) + &state.unwrap_or_default())
}

/// Each `havoc` and each `…` in an expression, with the variable if the open value is assigned to one.
fn open_values(view: View<'_>) -> impl Iterator<Item = (Point, Option<&Name>)> {
    view.model.points().flat_map(move |point| {
        let (proc, stmt) = (&view.model.program[point.proc], view.model.program.stmt(point));
        let is_open = stmt.exprs().any(|expr| expr.terms().contains(&Op::Unknown));
        let is_havoc = is_open && stmt.exprs().all(|expr| expr.terms() == [Op::Unknown]);
        let assigned = if is_havoc { stmt.assigned() } else { Vec::new() };
        let mut names: Vec<_> = assigned.iter().map(|&var| Some(&proc.vars[var].name)).collect();
        if is_open && names.is_empty() {
            names.push(None);
        }
        names.into_iter().map(move |name| (point, name))
    })
}

/// What the note of [`warn_if_stopped`] ends with.
pub(crate) const STOPPED_RUN: &str = "up to here";

/// For a command whose result still holds for the part of the run that was made.
pub(super) fn warn_if_stopped(session: &Session, outcome: &Outcome, what: &str) {
    if let Some(failure) = &outcome.failure {
        let diagnostic = report::diagnostic(session.db.source_map(), failure)
            .with_note(format!("{what} {STOPPED_RUN}"));
        session.report(Diagnostic { severity: Severity::Warning, ..diagnostic });
    }
}

pub(super) fn setup(session: &Session, args: &SetupArgs, entry: Option<&str>) -> Result<Setup> {
    let model = session.db.model();
    let entry = match (session.find_proc(entry)?, model.call_graph().entries()) {
        (Some(entry), _) | (None, &[entry]) => entry,
        (None, entries) => {
            let names = entries.iter().take(10).map(|&proc| &model.program[proc].name).join(", ");
            let error = Error::new("the program is a library with several entry points");
            return Err(
                error.with_note(format!("the entry points are {names}; choose one with `--entry`"))
            );
        }
    };
    let input = args.input.iter().flat_map(|values| values.0.iter().copied()).collect();
    Ok(Setup { entry, input, set: args.set.clone(), max_steps: args.max_steps })
}
