//! The pictures that are small enough to lay out. The script draws the others as a column.

use index_vec::IndexVec;
use interflow_dependence::SdgVertex;
use interflow_ir::{Point, ProcId};
use rayon::prelude::*;
use serde_json::{Value, json};

use super::{Report, Statements};
use crate::picture::{Dependences, Picture, call_graph, control_flow_graph, dependence_graph};

/// A larger picture cannot be read beside the source.
const MAX_NODES: usize = 90;
const MAX_EDGES: usize = 200;
/// Of one kind of picture, for all procedures together. It bounds the time and the page's size.
const MAX_NODES_OF_A_KIND: usize = 6000;

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    Cfg,
    Pdg,
    Sdg,
    Calls,
}

impl<'a> Report<'a> {
    /// For each tab, one drawing of the whole program, or else what there is for each procedure.
    pub(super) fn drawings(
        &self,
        statements: &Statements,
        first_vertices: &IndexVec<ProcId, usize>,
    ) -> Value {
        let identify = |point: Point, vertex: Option<SdgVertex>| {
            json!({
                "proc": point.proc.index(),
                "statement": statements.of_point.get(&point),
                "vertex": vertex.map(|vertex| first_vertices[vertex.proc] + vertex.id.index()),
            })
        };
        let draw = |picture: Option<Picture<'_>>| picture?.geometry(identify).ok();
        let of_tab = |tab| {
            if let Some(whole) = draw(self.picture(tab, None)) {
                return json!({ "whole": whole, "procs": [] });
            }
            let mut budget = MAX_NODES_OF_A_KIND;
            let pictures = first_vertices.indices().map(|proc| {
                let picture = (budget > 0).then(|| self.picture(tab, Some(proc)))??;
                budget = budget.saturating_sub(picture.node_count());
                Some(picture)
            });
            json!({ "whole": null, "procs": Vec::from_par_iter(Vec::from_iter(pictures).into_par_iter().map(draw)) })
        };
        let tabs = [("cfg", Tab::Cfg), ("pdg", Tab::Pdg), ("sdg", Tab::Sdg), ("calls", Tab::Calls)];
        tabs.into_iter().map(|(name, tab)| (name, of_tab(tab))).collect()
    }

    fn picture(&self, tab: Tab, only: Option<ProcId>) -> Option<Picture<'a>> {
        let (view, program) = (self.view, &self.view.model.program);
        let procs = only.map_or_else(|| program.procs().indices().collect(), |proc| vec![proc]);
        let size = |proc: &ProcId| match tab {
            Tab::Cfg => program[*proc].cfg.node_count(),
            // Joins are not drawn, and may well be half of the vertices.
            Tab::Pdg | Tab::Sdg => self.sdg.pdgs[*proc].vertex_count() / 4,
            Tab::Calls => 1,
        };
        (procs.iter().map(size).sum::<usize>() <= MAX_NODES).then_some(())?;
        let dependences =
            |which| dependence_graph(view, self.sdg, &procs, (which, false), None, 4 * MAX_EDGES);
        let picture = match tab {
            Tab::Cfg => control_flow_graph(view, &procs, true),
            Tab::Pdg => dependences(Dependences::Program)?,
            Tab::Sdg => dependences(Dependences::System)?,
            Tab::Calls => call_graph(view, only),
        };
        (picture.node_count() <= MAX_NODES && picture.edge_count() <= MAX_EDGES).then_some(picture)
    }
}
