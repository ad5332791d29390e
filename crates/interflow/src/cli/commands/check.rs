//! `interflow check`.

use interflow_ir::{count, has_errors};
use interflow_render::{diagnostics_json, json_text};

use crate::format::Format;
use crate::session::Session;

pub(super) fn check(session: &Session, format: Format) -> Option<String> {
    let diagnostics = session.diagnostics();
    if format == Format::Json {
        return Some(json_text(&diagnostics_json(session.files(), &diagnostics)));
    }
    (!has_errors(&diagnostics)).then(|| {
        let view = session.view();
        let program = &view.model.program;
        let procs =
            count(program.procs().len() - usize::from(program.main().is_some()), "procedure");
        format!("ok: {procs}, {}\n", count(view.map.labelled().count(), "label"))
    })
}
