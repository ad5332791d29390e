//! From the options that name an analysis and a solver to a solution.

use interflow_dataflow::{MOP_BUDGET, NoMop, Results};
use interflow_db::{AnalysisKind, SetAnalysis, SolverOptions};
use interflow_ir::Diagnostic;
use interflow_project::{Error, Result};

use super::statement::StatementArgument;
use crate::args::{AnalysisName, Solver};
use crate::session::Session;

/// None for an analysis whose result is no state at each label.
pub(super) fn kind(
    session: &Session,
    name: AnalysisName,
    statement: &StatementArgument,
) -> Result<Option<AnalysisKind>> {
    let sets = match name {
        AnalysisName::Inevitable => {
            SetAnalysis::Inevitable(statement.target_points(session.view())?)
        }
        AnalysisName::Cp => return Ok(Some(AnalysisKind::Constants)),
        AnalysisName::Sign => return Ok(Some(AnalysisKind::Signs)),
        AnalysisName::Interval => return Ok(Some(AnalysisKind::Intervals)),
        AnalysisName::Shape => {
            return session.require_while("shape analysis").map(|()| Some(AnalysisKind::Shapes));
        }
        AnalysisName::Rd => SetAnalysis::ReachingDefinitions,
        AnalysisName::Lv => SetAnalysis::LiveVariables,
        AnalysisName::Ae => SetAnalysis::AvailableExpressions,
        AnalysisName::Vb => SetAnalysis::VeryBusyExpressions,
        AnalysisName::DefUse
        | AnalysisName::ModRef
        | AnalysisName::PointsTo
        | AnalysisName::Memory => {
            return Ok(None);
        }
    };
    Ok(Some(AnalysisKind::Sets(sets)))
}

pub(super) fn solve(
    session: &Session,
    kind: AnalysisKind,
    solver: Solver,
    options: SolverOptions,
) -> Result<&dyn Results> {
    if options.conditional && matches!(kind, AnalysisKind::Sets(_) | AnalysisKind::DefUse) {
        return Err(Error::usage("`--conditional` is for constant propagation, and not for sets"));
    }
    match solver {
        Solver::Fixpoint => Ok(session.solve(kind, options)),
        Solver::Mop => {
            let results = session.phase("all paths", || session.db.mop(kind, options.conditional));
            results.map_err(|reason| Box::new(no_mop(session, reason)).into())
        }
    }
}

fn no_mop(session: &Session, reason: NoMop) -> Diagnostic {
    let view = session.view();
    let (why, cause) = match reason {
        NoMop::Loop(head) => ("a loop makes them infinitely many".into(), Some(head)),
        NoMop::Recursion(proc) => {
            ("recursion makes them infinitely many".into(), Some(view.model.program.entry(proc)))
        }
        NoMop::Budget => {
            (format!("following them takes more than the budget of {MOP_BUDGET} steps"), None)
        }
    };
    Diagnostic::error()
        .with_message(format!("the join over all paths cannot be computed: {why}"))
        .with_labels_iter(cause.map(|point| view.map.span(point).primary("paths come back here")))
        .with_note("the fixpoint is a safe approximation of it, and equals it for rd, lv, ae and vb under `functional`")
}
