//! `interflow coverage`.

use interflow_project::Result;
use interflow_render::report::def_use::CoverageReport;
use interflow_render::{Colour, json_text};
use interflow_run::Setup;

use super::run::{setup, warn_if_stopped};
use crate::args::CoverageArgs;
use crate::format::Format;
use crate::session::Session;

pub(super) fn coverage(
    session: &Session,
    args: &CoverageArgs,
    format: Format,
    colour: Colour,
) -> Result<String> {
    let view = session.view();
    let shared = setup(session, &args.setup, args.common.entry.as_deref())?;
    let mut runs: Vec<Setup> = args
        .setup
        .input
        .iter()
        .map(|values| Setup { input: values.0.clone(), ..shared.clone() })
        .collect();
    if runs.is_empty() {
        runs.push(shared);
    }
    let (coverage, outcomes) = session.phase("running", || session.db.coverage(runs));
    for (number, outcome) in (1..).zip(outcomes) {
        warn_if_stopped(session, outcome, &format!("run {number} counts only"));
    }
    let report = CoverageReport { view, coverage };
    Ok(if format == Format::Json {
        json_text(&report.json())
    } else {
        report.text(format.markup(colour))
    })
}
