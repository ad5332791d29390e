//! `interflow flow`.

use interflow_effects::{Clearness, definition_clear};
use interflow_ir::{Label, Place, Point};
use interflow_project::Result;
use interflow_render::report::flow::Report;
use interflow_render::{Colour, View, json_text};

use crate::args::FlowArgs;
use crate::format::Format;
use crate::session::Session;

pub(super) fn flow(
    session: &Session,
    args: &FlowArgs,
    format: Format,
    colour: Colour,
) -> Result<String> {
    let view = session.view();
    let flow = session.phase("flow", || session.db.flow());
    session.count("flow edges", flow.pairs().count());
    let path = path_points(view, &args.path)?;
    let walk = (!path.is_empty()).then(|| flow.walk(&path));
    let mut clearness = Vec::new();
    if walk.as_ref().is_some_and(|walk| walk.error.is_none()) {
        clearness = definition_clear(view.model, &path, args.var.as_deref());
        if let Some(name) = args.var.as_deref().filter(|_| clearness.is_empty()) {
            super::require_variable(view, name)?;
            // No procedure on the path has the variable.
            clearness.push(Clearness {
                name: name.into(),
                killed_at: None,
                possibly_defined_at: Vec::new(),
                is_du_path: false,
            });
        }
    }
    let report = Report { view, flow, walk, clearness };
    Ok(session.phase("printing", || match format {
        Format::Json => json_text(&report.json()),
        _ => report.text(session.db.labelled_source(), colour),
    }))
}

/// The points that `--path` names.
pub(super) fn path_points(view: View<'_>, labels: &[Label]) -> Result<Vec<Point>> {
    let mut path = Vec::new();
    for &label in labels {
        path.extend(view.map.points_at(&Place::Label(label))?);
    }
    Ok(path)
}
