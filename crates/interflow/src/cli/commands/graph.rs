//! `interflow graph`.

use interflow_render::picture::{
    call_graph, control_flow_graph, dependence_graph, points_to_graph,
};

use super::procs_to_draw;
use crate::args::{GraphArgs, GraphKind, name_of};
use crate::draw::{draw, within_edge_limit};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::session::Session;

pub(super) fn graph(session: &Session, args: &GraphArgs, format: Format) -> Result<String> {
    let view = session.view();
    let procs = || procs_to_draw(session, args.proc.as_deref(), format);
    let mut picture = match args.kind {
        GraphKind::Callgraph => call_graph(view, session.find_proc(args.proc.as_deref())?),
        GraphKind::PointsTo => {
            let only = session.find_proc(args.proc.as_deref())?;
            within_edge_limit(format, |most| points_to_graph(view, only, most))?
        }
        GraphKind::Cfg | GraphKind::Icfg => {
            control_flow_graph(view, &procs()?, args.kind == GraphKind::Icfg)
        }
        GraphKind::Pdg | GraphKind::Sdg => {
            let procs = procs()?;
            let (sdg, linked) = (session.sdg(), args.kind == GraphKind::Sdg);
            within_edge_limit(format, |most| {
                dependence_graph(view, sdg, &procs, linked, None, most)
            })?
        }
    };
    if let Some(analysis) = args.show {
        let kind =
            analysis.kind().ok_or_else(|| Error::usage("`--show` takes a dataflow analysis"))?;
        let results = session.solve(kind, args.solver.options(args.context));
        picture.show_facts(&name_of(&analysis), results);
    }
    session.count("nodes drawn", picture.node_count());
    session.count("edges drawn", picture.edge_count());
    draw(session, &picture, format, args.layout.layout)
}
