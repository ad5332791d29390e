//! `interflow compare`.

use interflow_dataflow::Policy;
use interflow_db::AnalysisKind;
use interflow_dependence::{Criterion, Direction, Focus, Narrowing, Request, SliceQuery};
use interflow_ir::ProcId;
use interflow_project::{Error, Result};
use interflow_render::picture::control_flow_graph;
use interflow_render::report::compare::{Report, Sizes, Slices};
use interflow_render::report::slice::{all_statements, line_count, statements};
use interflow_render::{Colour, View, json_text};

use super::analyze::check_size;
use super::procs_to_draw;
use super::slice::by_line;
use super::solve::{kind, solve};
use super::statement::StatementArgument;
use crate::args::{AnalysisName, CompareArgs, Solver, StyleName, name_of};
use crate::draw::draw;
use crate::fit::choose_style;
use crate::format::Format;
use crate::output::Output;
use crate::session::Session;

pub(super) fn compare(
    session: &Session,
    args: &CompareArgs,
    format: Format,
    colour: Colour,
) -> Result<Output> {
    if args.layout.style == Some(StyleName::Tree) {
        return Err(Error::usage("`--style tree` is for dependence graphs, and this is an ICFG"));
    }
    let view = session.view();
    let procs = procs_to_draw(session, args.proc.as_deref(), format)?;
    let statement = StatementArgument::new(&args.criterion, Some(args.analysis));
    let kind = match kind(session, args.analysis, &statement)? {
        Some(kind) => kind,
        None if args.analysis == AnalysisName::DefUse => AnalysisKind::DefUse,
        None => {
            return Err(Error::usage(format!(
                "`{}` has no contexts: it is the same under every policy",
                name_of(&args.analysis)
            )));
        }
    };
    let slices = statement.subject.map(|request| slices(session, view, &request)).transpose()?;
    let sizes = args.slices.then(|| sizes(session, view, &procs));
    let policies = if args.context.is_empty() { &Policy::COMPARED[..] } else { &args.context };
    let runs: Vec<_> =
        policies.iter().map(|&policy| args.solver.precision.options(policy)).collect();
    // Sets may be too large to compare, which the first solution shows.
    let has_sets = matches!(kind, AnalysisKind::Sets(_) | AnalysisKind::DefUse);
    if !has_sets {
        session.phase("solving", || session.db.prepare_analyses(&kind, &runs));
    }
    for &options in &runs {
        let results = solve(session, kind.clone(), Solver::Fixpoint, options)?;
        if has_sets {
            check_size(view, results, &session.procs(None)?, false)?;
        }
    }
    let with_mop = args.solver.solver == Solver::Mop;
    if with_mop {
        solve(session, kind.clone(), Solver::Mop, runs[0])?;
    }
    let comparison = session.phase("comparing", || session.db.comparison(kind, runs, with_mop));
    let report = Report { view, comparison, procs: &procs, slices, sizes, lists_all: args.all };
    match format {
        _ if format.is_picture() => {
            let mut picture = control_flow_graph(view, &procs, true);
            picture.show_differences(comparison);
            if let Some(slices) = &report.slices {
                picture.show_slices(slices, comparison);
            }
            choose_style(&mut picture, &args.layout, format);
            draw(session, picture, format, args.layout.layout)
        }
        Format::Json => Ok(Output::Text(session.phase("printing", || json_text(&report.json())))),
        _ => Ok(Output::Text(session.phase("printing", || report.text(format.markup(colour))))),
    }
}

fn slices(session: &Session, view: View<'_>, request: &Request) -> Result<Slices> {
    let criterion = request.resolve(view.model, view.map)?;
    let sdg = session.sdg();
    let [insensitive, sensitive] = [true, false].map(|insensitive| {
        let query =
            SliceQuery { insensitive, ..SliceQuery::new(criterion.clone(), Direction::Backward) };
        statements(view, sdg, session.phase("slicing", || session.db.slice(query)))
    });
    Ok(Slices { name: request.to_string(), criterion: criterion.points, insensitive, sensitive })
}

/// The sizes of both kinds of backward slice on lines that are spread evenly over `procs`.
fn sizes(session: &Session, view: View<'_>, procs: &[ProcId]) -> Sizes {
    const MAX_CRITERIA: usize = 500;
    let points =
        all_statements(view).filter(|point| procs.binary_search(&point.proc).is_ok()).collect();
    let (lines, sdg) =
        (by_line(view, Criterion { points, focus: Focus::Statement }), session.sdg());
    let [insensitive, sensitive] = [true, false].map(|insensitive| {
        let chosen = lines.iter().step_by(lines.len().div_ceil(MAX_CRITERIA).max(1));
        let query = |(_, criterion): &(_, Criterion)| SliceQuery {
            insensitive,
            ..SliceQuery::new(criterion.clone(), Direction::Backward)
        };
        let slices = session.phase("slicing", || {
            session.db.slices(Narrowing::default(), chosen.map(query).collect())
        });
        slices.iter().map(|slice| line_count(view, statements(view, sdg, slice))).collect()
    });
    Sizes { all: line_count(view, all_statements(view)), insensitive, sensitive }
}
