//! The pictures of the graph pane: of the whole program at several levels, and of each procedure.

use index_vec::IndexVec;
use interflow_dependence::SdgVertex;
use interflow_dependence::fold::{Detail, Plumbing};
use interflow_ir::ProcId;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::{Blocks, Report, Statements};
use crate::notation::kinds::detail_name;
use crate::picture::{
    Audience, CallGraph, DependenceGraph, Dependences, Picture, Style, control_flow_graph,
};

/// The most nodes and edges of a picture of the whole program that is offered, and of one that a tab opens with.
const OFFERED: (usize, usize) = (600, 2500);
const OPENED: (usize, usize) = (300, 1200);
/// One procedure that is larger, in nodes and edges or in pixels, is a listing. So is a larger call graph.
const IN_SIGHT: (usize, usize) = (60, 140);
const MAX_SIZE: [f64; 2] = [1000.0, 1200.0];

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    Cfg,
    Pdg,
    Sdg,
    Calls,
}

/// What the drawings of one page share.
struct Drawer<'a> {
    report: &'a Report<'a>,
    statements: &'a Statements,
    first_vertices: &'a IndexVec<ProcId, usize>,
    plumbing: Option<Plumbing>,
}

impl Report<'_> {
    /// For each tab, its drawings of the whole program at each level that is not too large, and that of each
    /// procedure. Each goes into `blocks`, and the result has its name.
    pub(super) fn drawings(
        &self,
        statements: &Statements,
        first_vertices: &IndexVec<ProcId, usize>,
        blocks: &mut Blocks,
    ) -> Value {
        let plumbing = Plumbing::new(self.sdg, self.view.map, &[]);
        let drawer = Drawer { report: self, statements, first_vertices, plumbing };
        let procs: Vec<ProcId> = first_vertices.indices().collect();
        let tabs = [("cfg", Tab::Cfg), ("pdg", Tab::Pdg), ("sdg", Tab::Sdg), ("calls", Tab::Calls)];
        let mut drawings = json!({});
        for (name, tab) in tabs {
            // The SDG of one procedure is its PDG.
            let prefix = if tab == Tab::Sdg { "pdg" } else { name };
            let names =
                Vec::from_iter(procs.iter().map(|proc| format!("{prefix}-{}", proc.index())));
            if tab != Tab::Sdg {
                let drawing = |&proc: &ProcId| drawer.of_procedure(tab, proc).to_string();
                for (name, text) in
                    names.iter().zip(procs.par_iter().map(drawing).collect::<Vec<_>>())
                {
                    blocks.add(name, &text);
                }
            }
            let (mut levels, mut first) = (Vec::new(), None);
            for (level, picture) in drawer.levels(tab) {
                let is_small = fits(&picture, OPENED);
                let Some(drawing) = drawer.draw(picture) else { continue };
                blocks.add(&format!("{name}-{level}"), &drawing.to_string());
                first = first.or(is_small.then_some(level));
                levels.push(level);
            }
            drawings[name] =
                json!({ "levels": levels, "first": first.unwrap_or("one"), "procs": names });
        }
        drawings
    }
}

fn fits(picture: &Picture<'_>, (nodes, edges): (usize, usize)) -> bool {
    picture.node_count() <= nodes && picture.edge_count() <= edges
}

impl<'a> Drawer<'a> {
    /// The pictures of the whole program, finest first. A level that folds nothing more is left out.
    fn levels(&self, tab: Tab) -> Vec<(&'static str, Picture<'a>)> {
        let (details, limit): (&[Detail], _) = match tab {
            Tab::Pdg | Tab::Sdg => (&[Detail::Full, Detail::Calls, Detail::Statements], OFFERED),
            Tab::Cfg => (&[Detail::Full], OFFERED),
            Tab::Calls => (&[Detail::Full], IN_SIGHT),
        };
        let level = |&detail: &Detail| {
            let picture = self.picture(tab, None, detail, limit.0)?;
            fits(&picture, limit).then_some((detail_name(detail), picture))
        };
        let mut levels: Vec<_> = details.iter().filter_map(level).collect();
        levels.dedup_by_key(|(_, picture)| picture.node_count());
        levels
    }

    fn of_procedure(&self, tab: Tab, proc: ProcId) -> Value {
        self.in_sight(tab, proc).unwrap_or_else(|| {
            let mut picture = self.picture(tab, Some(proc), Detail::Statements, usize::MAX);
            if let Some(picture) = &mut picture {
                picture.style = Style::Listing;
            }
            picture.and_then(|picture| self.draw(picture)).expect("a listing has no limit")
        })
    }

    /// The drawing of a procedure, if all of it can be read in the pane at once.
    fn in_sight(&self, tab: Tab, proc: ProcId) -> Option<Value> {
        let picture = self.picture(tab, Some(proc), Detail::Full, IN_SIGHT.0)?;
        let drawing = self.draw(Some(picture).filter(|picture| fits(picture, IN_SIGHT))?)?;
        let is_within = |side: usize| drawing["size"][side].as_f64() <= Some(MAX_SIZE[side]);
        (is_within(0) && is_within(1)).then_some(drawing)
    }

    /// None if it is sure to have over `max_nodes` nodes.
    fn picture(
        &self,
        tab: Tab,
        only: Option<ProcId>,
        detail: Detail,
        max_nodes: usize,
    ) -> Option<Picture<'a>> {
        let (view, sdg) = (self.report.view, self.report.sdg);
        let all = || view.model.program.procs().indices().collect::<Vec<_>>();
        let procs = only.map_or_else(all, |proc| vec![proc]);
        let which = match tab {
            Tab::Calls => {
                let graph =
                    CallGraph { view, focus: only.map(|proc| (proc, 1)), with_library: false };
                return Some(graph.picture(&all()));
            }
            Tab::Cfg => {
                let procs = if only.is_some() { procs } else { view.without_idle_start(procs) };
                let nodes = procs.iter().map(|&proc| view.model.program[proc].cfg.node_count());
                return (nodes.sum::<usize>() <= max_nodes)
                    .then(|| control_flow_graph(view, &procs, true));
            }
            Tab::Pdg => Dependences::Program,
            Tab::Sdg => Dependences::System,
        };
        let (graph, plumbing) = (DependenceGraph::new(view, sdg, which), self.plumbing.as_ref());
        if graph.node_count(&procs, detail, plumbing) > max_nodes {
            return None;
        }
        graph.picture(&procs, detail, Audience::Reader(plumbing), usize::MAX)
    }

    fn draw(&self, mut picture: Picture<'_>) -> Option<Value> {
        picture.join_calls_to_returns();
        let statement = |point| self.statements.of_point.get(&point).copied();
        let vertex = |vertex: SdgVertex| self.first_vertices[vertex.proc] + vertex.id.index();
        picture.geometry(statement, vertex).ok()
    }
}
