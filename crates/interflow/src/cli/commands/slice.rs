//! `interflow slice`.

use interflow_dependence::{Direction, Focus, SliceQuery};
use interflow_ir::Diagnostic;
use interflow_render::picture::dependence_graph;
use interflow_render::report::slice::Report;
use interflow_render::{Colour, View, json_text};

use super::procs_to_draw;
use crate::args::SliceArgs;
use crate::draw::{draw, within_edge_limit};
use crate::error::Result;
use crate::format::Format;
use crate::session::Session;

pub(super) fn slice(
    session: &Session,
    args: &SliceArgs,
    format: Format,
    colour: Colour,
) -> Result<String> {
    let view = session.view();
    let procs = procs_to_draw(session, args.proc.as_deref(), format)?;
    let request = args.criterion.request().expect("clap requires a criterion");
    let query = SliceQuery {
        criterion: request.resolve(view.model, view.map)?,
        direction: if args.forward { Direction::Forward } else { Direction::Backward },
        insensitive: args.insensitive,
    };
    let targets = args.why.as_ref().map(|place| view.map.points_at(place)).transpose()?;
    note_overwritten_variable(session, view, &query);

    let sdg = session.sdg();
    let slice = session.phase("slicing", || session.db.slice(query.clone()));
    let chain = targets.map(|targets| session.db.chain(query.clone(), targets));
    let why = args.why.as_ref().zip(chain);
    let report = Report { view, sdg, slice, criterion: &request.to_string(), why };
    if let Format::Dot | Format::Svg = format {
        let build = |most| dependence_graph(view, sdg, &procs, true, Some(slice), most);
        let mut picture = within_edge_limit(format, build)?;
        picture.title = report.title();
        return draw(session, &picture, format, args.layout.layout);
    }
    Ok(session.phase("printing", || match format {
        Format::Source => session.db.sliced_source(query).into(),
        Format::Json => json_text(&report.json()),
        _ => report.text(colour),
    }))
}

/// `--var x` at `x := 1` means the old value of x, which is rarely what the user is after.
fn note_overwritten_variable(session: &Session, view: View<'_>, query: &SliceQuery) {
    let (Focus::Variable(name), &[point]) = (&query.criterion.focus, &query.criterion.points[..])
    else {
        return;
    };
    let effects = &view.model.effects[point.proc];
    let node = &effects.nodes[point.node];
    let names = |accesses: &[interflow_effects::Access]| {
        accesses.iter().any(|access| effects.slots[access.slot].name == *name)
    };
    if names(&node.defs)
        && !names(&node.uses)
        && !view.model.program.stmt(point).copies_parameters()
    {
        session.report(
            Diagnostic::note()
                .with_message(format!(
                    "the slice is on the value of `{name}` before this statement"
                ))
                .with_label(view.map.span(point).primary("which overwrites it"))
                .with_note("leave out `--var` to slice on the value that it assigns"),
        );
    }
}
