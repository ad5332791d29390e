//! `interflow graph`.

use interflow_dataflow::Fact;
use interflow_db::AnalysisKind;
use interflow_dependence::fold::start_procedure;
use interflow_ir::{Diagnostic, Direction, Point, ProcId};
use interflow_project::{Error, Result};
use interflow_render::picture::{
    CallGraph, DependenceGraph, Dependences, Picture, control_flow_graph, dominator_tree,
    points_to_graph, shape_graphs,
};

use super::flow::path_points;
use super::solve::{kind, solve};
use super::statement::StatementArgument;
use super::{procs_to_draw, require_variable};
use crate::args::{AnalysisName, DetailName, GraphArgs, GraphKind, Solver, StyleName, name_of};
use crate::draw::draw;
use crate::fit::{LAYERED, MAX_EDGES, choose_style, dependence_picture, restyle, too_large};
use crate::format::Format;
use crate::output::Output;
use crate::session::Session;

/// How far `--around` reaches, and how many calls away from `--proc` a call graph does.
const DEPTH_AROUND: usize = 2;
const DEPTH_OF_CALLS: usize = 1;
/// Each copy of a node carries a state, so more would take gigabytes.
const MAX_COPIED_NODES: usize = 200_000;

pub(super) fn graph(session: &Session, args: &GraphArgs, format: Format) -> Result<Output> {
    check_flags(args)?;
    let statement = StatementArgument::of_graph(args)?;
    let view = session.view();
    let points = args.around.as_ref().map(|place| view.map.points_at(place)).transpose()?;
    let around = points.as_deref().map(|points| (points, args.depth.unwrap_or(DEPTH_AROUND)));
    let mut picture = match dependences(args.kind) {
        Some(which) => {
            let procs = near(session, args, session.procs(args.proc.as_deref())?, around)?;
            let graph = DependenceGraph::new(view, session.sdg(), which);
            let graph = DependenceGraph { with_regions: args.regions, around, ..graph };
            dependence_picture(session, graph, &procs, (&args.folding, &args.layout), format)?
        }
        None => other_picture(session, args, &statement, around, format)?,
    };
    if let Some(analysis) = args.show.or(args.by_context.then_some(AnalysisName::Cp)) {
        show(session, &mut picture, args, analysis, &statement)?;
    }
    if args.by_context {
        restyle(&mut picture, &args.layout, format);
    }
    if !args.path.is_empty() {
        picture.show_path(&session.db.flow().walk(&path_points(view, &args.path)?));
    }
    draw(session, picture, format, args.layout.layout)
}

/// Writes the results of `analysis` on the picture.
fn show(
    session: &Session,
    picture: &mut Picture<'_>,
    args: &GraphArgs,
    analysis: AnalysisName,
    statement: &StatementArgument,
) -> Result<()> {
    let mut options = args.solver.precision.options(args.context);
    options.contexts.lists_contexts = args.by_context;
    match kind(session, analysis, statement)? {
        Some(kind) => {
            let results = solve(session, kind, args.solver.solver, options)?;
            if args.by_context {
                let nodes = picture.copied_node_count(results);
                if nodes > MAX_COPIED_NODES {
                    let excess = format!(
                        "copy for each context: that makes {nodes} nodes, and the limit is {MAX_COPIED_NODES}"
                    );
                    return Err(too_large(&excess));
                }
                picture.copy_for_contexts(results);
            }
            picture.show_facts(&name_of(&analysis), results);
        }
        None if args.by_context => {
            return Err(Error::usage(format!("`{}` has no contexts to draw", name_of(&analysis))));
        }
        None if analysis == AnalysisName::DefUse => {
            picture.show_chains(session.db.def_use(options.contexts));
        }
        None => picture.show_accesses(),
    }
    Ok(())
}

/// Some statements, and the most edges that may lie between them and a node.
type Around<'a> = Option<(&'a [Point], usize)>;

fn dependences(kind: GraphKind) -> Option<Dependences> {
    match kind {
        GraphKind::Ddg => Some(Dependences::Data),
        GraphKind::Cdg => Some(Dependences::Control),
        GraphKind::Pdg => Some(Dependences::Program),
        GraphKind::Sdg => Some(Dependences::System),
        _ => None,
    }
}

fn check_flags(args: &GraphArgs) -> Result<()> {
    use GraphKind::*;
    let (has_trees, detail) = (dependences(args.kind).is_some(), args.folding.detail);
    let has_focus = args.around.is_some() || (args.kind == Callgraph && args.proc.is_some());
    let message = if args.blocks && !matches!(args.kind, Cfg | Icfg | Dom | Postdom) {
        "`--blocks` is for the graphs cfg, icfg, dom and postdom"
    } else if args.dependences.is_some() && !matches!(args.kind, Cfg | Icfg) {
        "`--dependences` is for the graphs cfg and icfg"
    } else if args.regions && !matches!(args.kind, Cdg | Pdg | Sdg) {
        "`--regions` is for the graphs cdg, pdg and sdg"
    } else if detail.is_some() && !has_trees {
        "`--detail` is for the graphs cdg, ddg, pdg and sdg"
    } else if args.layout.style == Some(StyleName::Tree) && !has_trees {
        "`--style tree` is for the graphs cdg, ddg, pdg and sdg"
    } else if args.layout.style.is_some() && args.kind == Shape {
        "shape graphs have only one style"
    } else if args.library && args.kind != Callgraph {
        "`--library` is for the call graph"
    } else if args.depth.is_some() && !has_focus {
        "`--depth` needs `--around`, or in the call graph `--proc`"
    } else if detail == Some(DetailName::Procedures) && args.regions {
        "`--regions` needs statements, and `--detail procedures` has none"
    } else if args.by_context && matches!(args.kind, Shape | PointsTo) {
        "`--by-context` is for graphs of statements or procedures"
    } else if args.by_context && args.solver.solver == Solver::Mop {
        "`--solver mop` has no contexts to draw"
    } else if !args.path.is_empty() && args.kind != Icfg {
        "`--path` is for the graph icfg"
    } else if args.kind == Shape && args.show.is_some() {
        "`--show` is for graphs of statements"
    } else {
        return Ok(());
    };
    Err(Error::usage(message))
}

/// A graph that is not one of dependences.
fn other_picture<'a>(
    session: &'a Session,
    args: &GraphArgs,
    statement: &StatementArgument,
    around: Around<'_>,
    format: Format,
) -> Result<Picture<'a>> {
    let (view, only) = (session.view(), session.find_proc(args.proc.as_deref())?);
    let procs = || match around {
        Some(_) => near(session, args, session.procs(args.proc.as_deref())?, around),
        None => procs_to_draw(session, args.proc.as_deref(), format),
    };
    let mut picture = match args.kind {
        GraphKind::Callgraph => {
            let start = start_procedure(view.model, view.map);
            let is_asked_for =
                only == start || around.is_some_and(|(points, _)| Some(points[0].proc) == start);
            let mut procs = session.procs(None)?;
            procs.retain(|&proc| Some(proc) != start || format.is_data() || is_asked_for);
            let focus = only.map(|proc| (proc, args.depth.unwrap_or(DEPTH_OF_CALLS)));
            CallGraph { view, focus, with_library: args.library }.picture(&procs)
        }
        GraphKind::PointsTo => points_to_graph(view, only, MAX_EDGES)
            .ok_or_else(|| too_large(&format!("write: it has more than {MAX_EDGES} edges")))?,
        GraphKind::Shape => shapes(session, args, statement, around)?,
        GraphKind::Dom | GraphKind::Postdom => {
            let is_forward = args.kind == GraphKind::Dom;
            let direction = if is_forward { Direction::Forward } else { Direction::Backward };
            let trees =
                procs()?.into_iter().map(|proc| (proc, session.db.dominators(proc, direction)));
            dominator_tree(view, trees, direction)
        }
        _ => control_flow_graph(view, &procs()?, args.kind == GraphKind::Icfg),
    };
    if let Some(name) = &args.dependences {
        require_variable(view, name)?;
        picture.add_dependences(
            session.db.def_use(args.solver.precision.options(args.context).contexts),
            name,
        );
    }
    if args.blocks {
        picture.merge_blocks();
    }
    if let Some((points, depth)) = around {
        picture.keep_around(points, depth);
        if picture.node_count() == 0 {
            let error = Diagnostic::error().with_message("the graph has no node for this place");
            let label = view.map.span(points[0]).primary("nothing in the graph stands for this");
            return Err(Box::new(error.with_label(label)).into());
        }
    }
    if args.kind != GraphKind::Shape {
        choose_style(&mut picture, &args.layout, format);
    } else if format.is_laid_out() {
        LAYERED.require(&picture, "lay out")?;
    }
    Ok(picture)
}

/// Those of `procs` that can have a node near the statements. Each step to another procedure takes
/// an edge, if the graph has such edges at all.
fn near(
    session: &Session,
    args: &GraphArgs,
    mut procs: Vec<ProcId>,
    around: Around<'_>,
) -> Result<Vec<ProcId>> {
    let Some((points, depth)) = around else { return Ok(procs) };
    let view = session.view();
    if !points.iter().any(|point| procs.contains(&point.proc)) {
        let name = args.proc.as_deref().unwrap_or_default();
        let error = Diagnostic::error().with_message(format!("this place is not in `{name}`"));
        let owner = format!("it is in `{}`", view.model.program[points[0].proc].name);
        return Err(Box::new(error.with_label(view.map.span(points[0]).primary(owner))).into());
    }
    let steps = if matches!(args.kind, GraphKind::Icfg | GraphKind::Sdg) { depth } else { 0 };
    let is_near = view.model.call_graph().near(points.iter().map(|point| point.proc), steps);
    procs.retain(|&proc| is_near[proc]);
    Ok(procs)
}

/// The graphs before the first statement named, or else at the end of a procedure or of the program.
fn shapes<'a>(
    session: &'a Session,
    args: &GraphArgs,
    statement: &StatementArgument,
    around: Around<'_>,
) -> Result<Picture<'a>> {
    session.require_while("shape analysis")?;
    let (view, program) = (session.view(), session.db.program());
    let point = match (
        statement.subject_points(view)?.first(),
        session.find_proc(args.proc.as_deref())?.or(program.main()),
    ) {
        (Some(&point), _) => point,
        (None, _) if let Some((points, _)) = around => points[0],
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
