//! `interflow analyze`.

use interflow_dataflow::{Fact, Results, Value};
use interflow_db::{AnalysisKind, Source};
use interflow_ir::{Diagnostic, Point, ProcId, count};
use interflow_project::{Error, Result};
use interflow_render::report::analysis::{Parts, Report};
use interflow_render::report::{def_use, effects, shape};
use interflow_render::{Colour, View, json_text};

use super::solve::{kind, solve};
use super::statement::StatementArgument;
use crate::args::{AnalysisName, AnalyzeArgs, Solver, name_of};
use crate::format::Format;
use crate::session::Session;

/// A table with more values than this would not fit in memory as JSON.
const MAX_CELLS: usize = 20_000_000;

/// `--trace` shows so many steps.
const MAX_TRACED_STEPS: usize = 10_000;

pub(super) fn analyze(
    session: &Session,
    args: &AnalyzeArgs,
    format: Format,
    colour: Colour,
) -> Result<String> {
    let (view, markup) = (session.view(), format.markup(colour));
    let statement = StatementArgument::new(&args.criterion, Some(args.name));
    let only = &statement.subject_points(view)?;
    let mut procs = session.procs(args.proc.as_deref())?;
    procs.retain(|&proc| only.is_empty() || only.iter().any(|point| point.proc == proc));
    let procs = &procs;
    let AnalyzeArgs { by_context, stacks, gen_kill, blocks, equations, trace, .. } = *args;
    let is_c = matches!(session.db.source(), Source::C(_));
    let is_brief = is_c && !args.all && only.is_empty() && format == Format::Text;
    let mut options = args.solver.precision.options(args.context);
    let prunes = options.conditional
        || matches!(args.name, AnalysisName::Sign | AnalysisName::Interval | AnalysisName::Shape);
    let parts = Parts { by_context, stacks, gen_kill, blocks, equations, trace, is_brief, prunes };
    let is_mop = args.solver.solver == Solver::Mop;
    let Some(kind) = kind(session, args.name, &statement)? else {
        if !only.is_empty() {
            return Err(Error::usage(format!(
                "`{}` takes no statement, but it takes `--proc`",
                name_of(&args.name)
            )));
        }
        if gen_kill || blocks || equations || trace || is_mop {
            return Err(Error::usage(format!(
                "`{}` has no equations to show or to solve in another way",
                name_of(&args.name)
            )));
        }
        if args.name == AnalysisName::DefUse {
            let reaching = solve(session, AnalysisKind::DefUse, Solver::Fixpoint, options)?;
            check_size(view, reaching, procs, false)?;
            let report =
                def_use::Report { view, pairs: session.db.def_use(options.contexts), procs };
            return Ok(if format == Format::Json {
                json_text(&report.json())
            } else {
                report.text(markup)
            });
        }
        if args.name == AnalysisName::Memory {
            let report = interflow_render::report::memory::Report { view, procs };
            return Ok(if format == Format::Json {
                json_text(&report.json())
            } else {
                report.text(markup)
            });
        }
        let report =
            effects::Report { view, procs, points_to: args.name == AnalysisName::PointsTo };
        return Ok(if format == Format::Json {
            json_text(&report.json())
        } else {
            report.text(markup)
        });
    };
    if gen_kill && !matches!(kind, AnalysisKind::Sets(_)) {
        return Err(Error::usage(format!(
            "`--gen-kill` is for the bit-vector analyses, and `{}` is none",
            name_of(&args.name)
        )));
    } else if is_mop && (trace || by_context || stacks) {
        return Err(Error::usage("`--solver mop` has no worklist, contexts or stacks to show"));
    }
    options.contexts.lists_contexts = by_context || stacks || (equations && !is_c);
    if is_mop && equations {
        let message = "the equations are those of the fixpoint, and the join over all paths may lie below their least solution";
        session.report(Diagnostic::note().with_message(message));
    }
    options.contexts.traced_steps = if trace { MAX_TRACED_STEPS } else { 0 };
    let results = solve(session, kind, args.solver.solver, options)?;
    let contexts = results.contexts();
    let is_above = args.name == AnalysisName::Interval || contexts.capped().next().is_some();
    if equations && is_above && !is_mop {
        let message =
            "widening or the cap may leave a state above its right-hand side, so read `=` as ⊒";
        session.report(Diagnostic::note().with_message(message));
    }
    if trace && results.steps() > MAX_TRACED_STEPS {
        let message =
            format!("the trace shows the first {MAX_TRACED_STEPS} of {} steps", results.steps());
        session.report(Diagnostic::note().with_message(message));
    }
    if only.is_empty() {
        check_size(view, results, procs, by_context || equations)?;
    }
    note_uncalled(session, view, procs);
    let report = Report { view, name: &name_of(&args.name), results, procs, only, parts };
    if args.name == AnalysisName::Shape {
        let report = shape::Report {
            states: report,
            dereferences: session.db.nil_dereferences(options.contexts),
        };
        return Ok(if format == Format::Json {
            json_text(&report.json())
        } else {
            report.text(markup)
        });
    }
    Ok(session.phase("printing", || match format {
        Format::Json => json_text(&report.json()),
        _ => report.text(markup),
    }))
}

/// Says why the table has no states for some of `procs`.
fn note_uncalled(session: &Session, view: View<'_>, procs: &[ProcId]) {
    let (program, reachable) = (&view.model.program, view.model.call_graph().reachable());
    let is_uncalled = |proc: &&ProcId| {
        reachable.binary_search(proc).is_err() && view.map.is_written(program.entry(**proc))
    };
    let uncalled: Vec<ProcId> = procs.iter().filter(is_uncalled).copied().collect();
    let Some(&first) = uncalled.first() else { return };
    let name = &program[first].name;
    let message = match uncalled.len() - 1 {
        0 => format!("no run calls `{name}`, so its labels are unreached"),
        more => format!(
            "no run calls `{name}` or {}, so their labels are unreached",
            count(more, "other procedure")
        ),
    };
    let label = view.map.span(program.entry(first)).primary("never reached");
    session.report(Diagnostic::note().with_message(message).with_label(label));
}

/// Fails if the states of `procs` are too large to show. It goes by a few nodes of each.
pub(super) fn check_size(
    view: View<'_>,
    results: &dyn Results,
    procs: &[ProcId],
    by_context: bool,
) -> Result<()> {
    const SAMPLES: usize = 4;
    let cells = procs.iter().map(|&proc| {
        let cfg = &view.model.program[proc].cfg;
        let size = |node| match results.facts(view.model, Point { proc, node }).entry {
            Some(Fact::Values(values)) if let Some((_, Value::Interval(..))) = values.first() => {
                4 * values.len()
            }
            Some(Fact::Values(values)) => values.len(),
            Some(Fact::Set(items)) => items.len(),
            Some(Fact::Heap(heap)) => heap.graphs.iter().map(|graph| 10 * graph.nodes.len()).sum(),
            None => 0,
        };
        let largest = cfg.nodes().step_by(cfg.node_count().div_ceil(SAMPLES)).map(size).max();
        let tables = if by_context { results.contexts().live[proc].len() } else { 1 };
        cfg.node_count() * largest.unwrap_or(0) * tables
    });
    let cells: usize = cells.sum();
    if cells <= MAX_CELLS {
        return Ok(());
    }
    let message =
        format!("the table is too large: about {cells} values, and the limit is {MAX_CELLS}");
    Err(Error::new(message).with_note(
        "`analyze` shows one procedure with `--proc`; it shows one statement with `--at`",
    ))
}
