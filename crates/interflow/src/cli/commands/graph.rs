//! `interflow graph`.

use interflow_dataflow::Fact;
use interflow_db::AnalysisKind;
use interflow_ir::{Diagnostic, Direction};
use interflow_render::picture::{
    Dependences, Picture, call_graph, control_flow_graph, dependence_graph, dominator_tree,
    points_to_graph, shape_graphs,
};

use super::procs_to_draw;
use super::solve::{kind, solve};
use crate::args::{GraphArgs, GraphKind, name_of};
use crate::draw::{draw, within_edge_limit};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::session::Session;

pub(super) fn graph(session: &Session, args: &GraphArgs, format: Format) -> Result<String> {
    use GraphKind::*;
    if args.blocks && !matches!(args.kind, Cfg | Icfg | Dom | Postdom) {
        return Err(Error::usage("`--blocks` is for the graphs cfg, icfg, dom and postdom"));
    } else if args.regions && !matches!(args.kind, Cdg | Pdg | Sdg) {
        return Err(Error::usage("`--regions` is for the graphs cdg, pdg and sdg"));
    } else if args.kind == Shape && args.show.is_some() {
        return Err(Error::usage("`--show` is for graphs of statements"));
    } else if args.kind != Shape && args.show.is_none() && args.criterion.request().is_some() {
        return Err(Error::usage("here a statement is for `graph shape` and `--show inevitable`")
            .with_note("`slice --format svg` draws a slice"));
    }
    let view = session.view();
    // Blocks are fewer than statements, so only the finished picture can be too large.
    let procs = || {
        procs_to_draw(session, args.proc.as_deref(), if args.blocks { Format::Dot } else { format })
    };
    let dependences = |which| {
        let (procs, sdg) = (procs()?, session.sdg());
        within_edge_limit(format, |most| {
            dependence_graph(view, sdg, &procs, (which, args.regions), None, most)
        })
    };
    let mut picture = match args.kind {
        Callgraph => call_graph(view, session.find_proc(args.proc.as_deref())?),
        PointsTo => {
            let only = session.find_proc(args.proc.as_deref())?;
            within_edge_limit(format, |most| points_to_graph(view, only, most))?
        }
        Shape => shapes(session, args)?,
        Cfg | Icfg => control_flow_graph(view, &procs()?, args.kind == Icfg),
        Dom | Postdom => {
            let direction = if args.kind == Dom { Direction::Forward } else { Direction::Backward };
            let trees =
                procs()?.into_iter().map(|proc| (proc, session.db.dominators(proc, direction)));
            dominator_tree(view, trees, direction)
        }
        Ddg => dependences(Dependences::Data)?,
        Cdg => dependences(Dependences::Control)?,
        Pdg => dependences(Dependences::Program)?,
        Sdg => dependences(Dependences::System)?,
    };
    if args.blocks {
        picture.merge_blocks();
    }
    if let Some(analysis) = args.show {
        let options = args.solver.precision.options(args.context);
        match kind(session, analysis, args.criterion.request())? {
            Some(kind) => picture.show_facts(
                &name_of(&analysis),
                solve(session, kind, args.solver.solver, options)?,
            ),
            None if analysis == crate::args::AnalysisName::DefUse => {
                picture.show_chains(session.db.def_use(options.contexts))
            }
            None => picture.show_accesses(),
        }
    }
    session.count("nodes drawn", picture.node_count());
    session.count("edges drawn", picture.edge_count());
    draw(session, &picture, format, args.layout.layout)
}

/// The graphs before the first statement named, or else at the end of a procedure or of the program.
fn shapes<'a>(session: &'a Session, args: &GraphArgs) -> Result<Picture<'a>> {
    session.require_while("shape analysis")?;
    let (view, program) = (session.view(), session.db.program());
    let point = match (
        args.criterion.request(),
        session.find_proc(args.proc.as_deref())?.or(program.main()),
    ) {
        (Some(request), _) => request.resolve(view.model, view.map)?.points[0],
        (None, Some(proc)) => program.exit(proc),
        (None, None) => return Err(Error::usage("a library has no end: give `--at` or `--proc`")),
    };
    let options = args.solver.precision.options(args.context);
    let results = solve(session, AnalysisKind::Shapes, args.solver.solver, options)?;
    match results.facts(view.model, point).entry {
        Some(Fact::Heap(heap)) => Ok(shape_graphs(view, point, &heap)),
        _ => {
            let error = Diagnostic::error().with_message("there are no shape graphs to draw");
            Err(Box::new(error.with_label(view.map.span(point).primary("no run comes here")))
                .into())
        }
    }
}
