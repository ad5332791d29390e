//! `interflow check`.

use interflow_check::Kind;
use interflow_ir::{Diagnostic, Severity, count, has_errors};
use interflow_render::{Rule, diagnostics_json, diagnostics_sarif, json_text};

use crate::args::CheckArgs;
use crate::format::Format;
use crate::session::Session;

pub(super) fn check(session: &Session, args: &CheckArgs, format: Format) -> Option<String> {
    session.allowed.replace(Kind::ALL.into_iter().filter(|&kind| !args.wants(kind)).collect());
    if !has_errors(session.db.diagnostics()) {
        session.view();
        for warning in session.phase("checking", || session.db.all_warnings()) {
            session.report(warning.clone());
        }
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
    if format == Format::Sarif {
        let rules = Kind::ALL.map(|kind| Rule {
            id: kind.name(),
            description: kind.description(),
            help: kind.help(),
        });
        return Some(format!("{:#}\n", diagnostics_sarif(session.files(), &diagnostics, &rules)));
    }
    (!has_errors(&diagnostics)).then(|| {
        let view = session.view();
        let program = &view.model.program;
        let procs =
            count(program.procs().len() - usize::from(program.main().is_some()), "procedure");
        format!("ok: {procs}, {}\n", count(view.map.labelled().count(), "label"))
    })
}
