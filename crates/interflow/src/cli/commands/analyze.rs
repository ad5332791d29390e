//! `interflow analyze`.

use interflow_render::report::analysis::Report;
use interflow_render::report::effects;
use interflow_render::{Colour, json_text};

use crate::args::{AnalysisName, AnalyzeArgs, name_of};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::session::Session;

/// A table with more values than this would not fit in memory as JSON.
const MAX_CELLS: usize = 20_000_000;

pub(super) fn analyze(
    session: &Session,
    args: &AnalyzeArgs,
    format: Format,
    colour: Colour,
) -> Result<String> {
    let view = session.view();
    let procs = session.procs(args.proc.as_deref())?;
    let Some(kind) = args.name.kind() else {
        let report =
            effects::Report { view, procs: &procs, points_to: args.name == AnalysisName::PointsTo };
        return Ok(if format == Format::Json {
            json_text(&report.json())
        } else {
            report.text(colour)
        });
    };
    let results = session.solve(kind, args.solver.options(args.context));
    let cells = procs.iter().map(|&proc| {
        let effects = &view.model.effects[proc];
        let tables = if args.by_context { results.contexts().live[proc].len() } else { 1 };
        effects.nodes.len() * effects.slots.len() * tables
    });
    let cells: usize = cells.sum();
    if cells > MAX_CELLS {
        let message =
            format!("the table is too large: {cells} values, and the limit is {MAX_CELLS}");
        return Err(
            Error::new(message).with_note("show one procedure with `--proc`, or use `compare`")
        );
    }
    let (name, by_context, stacks) = (&name_of(&args.name), args.by_context, args.stacks);
    let report = Report { view, name, results, procs: &procs, by_context, stacks };
    Ok(session.phase("printing", || match format {
        Format::Json => json_text(&report.json()),
        _ => report.text(colour),
    }))
}
