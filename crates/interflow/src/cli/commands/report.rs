//! `interflow report`.

use interflow_dataflow::Policy;
use interflow_db::AnalysisKind;
use interflow_render::html::Report;

use crate::args::ReportArgs;
use crate::error::{Error, Result};
use crate::session::Session;

pub(super) fn report(session: &Session, args: &ReportArgs) -> Result<String> {
    let (view, sdg) = (session.view(), session.sdg());
    let too_large = || {
        let limit = Report::MAX_EDGES;
        Error::new(format!(
            "the program is too large for a report: its graph has over {limit} edges"
        ))
        .with_note("report on fewer files, or use `slice` or `lsp`")
    };
    if sdg.pdgs.iter().map(|pdg| pdg.edge_count()).sum::<usize>() > Report::MAX_EDGES {
        return Err(too_large());
    }
    let runs = Policy::COMPARED.map(|policy| args.precision.options(policy));
    let solutions = runs.map(|options| {
        session.solve(AnalysisKind::Constants, options);
        session.db.constants(options)
    });
    let comparison = session
        .phase("comparing", || session.db.comparison(AnalysisKind::Constants, runs.into(), false));
    let report = Report { view, sdg, solutions: &solutions, comparison };
    session.phase("drawing", || report.html()).ok_or_else(too_large)
}
