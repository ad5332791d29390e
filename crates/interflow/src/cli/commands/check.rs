//! `interflow check`.

use interflow_ir::{Diagnostic, Severity, count, has_errors};
use interflow_render::{diagnostics_json, json_text};

use crate::args::CheckArgs;
use crate::format::Format;
use crate::session::Session;

pub(super) fn check(session: &Session, args: &CheckArgs, format: Format) -> Option<String> {
    if !has_errors(session.db.diagnostics()) {
        session.view();
        session
            .phase("checking", || session.db.warnings())
            .iter()
            .for_each(|warning| session.report(warning.clone()));
        let warnings =
            session.diagnostics().iter().filter(|d| d.severity == Severity::Warning).count();
        if args.deny_warnings && warnings > 0 {
            session.report(Diagnostic::error().with_message(format!(
                "{}, and `--deny-warnings` is given",
                count(warnings, "warning")
            )));
        }
    }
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
