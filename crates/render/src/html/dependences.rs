//! The system dependence graph, as lists of numbers.

use index_vec::IndexVec;
use indexmap::IndexSet;
use interflow_dependence::{Dependence, Direction, Role, Sdg, SdgVertex, VertexId};
use interflow_ir::ProcId;
use itertools::Itertools;
use serde_json::json;

use super::{Report, Statements};
use crate::notation::kinds::{EdgeKind, NodeKind};

/// The vertices in order, each with the edges that lead to it.
#[derive(Default)]
struct Columns {
    statement: Vec<i32>,
    form: Vec<u32>,
    degree: Vec<u32>,
    /// From an edge's target to its source. It is mostly short, and so is its text.
    distance: Vec<i32>,
    edge_form: Vec<u32>,
}

/// A kind, a text, whether a slice with the vertex has its statement, whether leaving it is a step, and whether it
/// only passes a value on.
type Form = (&'static str, String, bool, bool, bool);

/// What vertices and edges look like. All graphs of a page share the lists.
#[derive(Default)]
pub(super) struct Forms {
    vertices: IndexSet<Form>,
    /// A kind, a text, and whether the edge is roundabout.
    edges: IndexSet<(&'static str, String, bool)>,
}

impl Forms {
    pub(super) fn json(&self) -> String {
        json!({ "forms": Vec::from_iter(&self.vertices), "edgeForms": Vec::from_iter(&self.edges) })
            .to_string()
    }
}

/// An edge: its target, its source and its form.
type Edge = (usize, usize, u32);

impl Report<'_> {
    /// The graph as JSON text, and the number of each procedure's first vertex. A group of summary
    /// edges is a join, after the procedure's own vertices.
    pub(super) fn dependences(
        &self,
        sdg: &Sdg,
        statements: &Statements,
        forms: &mut Forms,
    ) -> Option<(String, IndexVec<ProcId, usize>)> {
        let view = self.view;
        let mut columns = Columns::default();
        let groups = |proc: ProcId| {
            sdg.pdgs[proc].sites.indices().flat_map(move |site| sdg.summary_groups(proc, site))
        };
        let mut first = IndexVec::<ProcId, usize>::new();
        let mut vertices = 0;
        let mut edges = 0;
        for (proc, pdg) in sdg.pdgs.iter_enumerated() {
            first.push(vertices);
            vertices += pdg.vertex_count();
            edges += pdg.edge_count();
            for [ins, outs] in groups(proc) {
                (vertices, edges) = (vertices + 1, edges + ins.len() + outs.len());
            }
            if edges > Report::MAX_EDGES {
                return None;
            }
        }

        let number = |vertex: SdgVertex| first[vertex.proc] + vertex.id.index();
        let join = || ("join", String::new(), false, false, false);
        let summary =
            forms.edges.insert_full((EdgeKind::Summary.name(), String::new(), false)).0 as u32;
        for (proc, pdg) in sdg.pdgs.iter_enumerated() {
            let mut edges = Vec::<Edge>::new();
            let is_live = sdg.narrowing.live_nodes(&sdg.model.program[proc].cfg);
            for vertex in
                (0..pdg.vertex_count()).map(|index| SdgVertex { proc, id: VertexId::new(index) })
            {
                let form = match sdg[vertex].role {
                    Role::Join => join(),
                    role => (
                        NodeKind::of_vertex(sdg, vertex).name(),
                        view.vertex_text(sdg, vertex),
                        role.counts_as_statement() && is_live[sdg[vertex].node],
                        sdg.is_step(vertex, view.map),
                        sdg.only_passes_on(vertex),
                    ),
                };
                columns.add_vertex(
                    statements.of_point.get(&sdg.point(vertex)).copied(),
                    forms.vertices.insert_full(form).0,
                );
                let mut add = |source: SdgVertex, dependence: Dependence| {
                    let text =
                        view.dependence_text(sdg.point(source), dependence).unwrap_or_default();
                    let form = forms
                        .edges
                        .insert_full((
                            EdgeKind::from(dependence).name(),
                            text,
                            sdg.is_roundabout(vertex, source, dependence),
                        ))
                        .0;
                    edges.push((number(vertex), number(source), form as u32));
                };
                for (id, d) in pdg.neighbours(vertex.id, Direction::Backward) {
                    add(SdgVertex { proc, id }, d);
                }
                sdg.for_each_across(vertex, Direction::Backward, &mut add);
                sdg.climb(vertex, Direction::Backward, &mut add);
                sdg.for_each_below(vertex, Direction::Backward, &mut add);
            }
            for [ins, outs] in groups(proc) {
                let group = columns.add_vertex(None, forms.vertices.insert_full(join()).0);
                edges.extend(
                    ins.into_iter().map(|id| (group, number(SdgVertex { proc, id }), summary)),
                );
                edges.extend(
                    outs.into_iter().map(|id| (number(SdgVertex { proc, id }), group, summary)),
                );
            }
            edges.sort_unstable();
            for (target, source, form) in edges {
                columns.degree[target] += 1;
                columns.distance.push(source as i32 - target as i32);
                columns.edge_form.push(form);
            }
        }
        Some((columns.json(), first))
    }
}

impl Columns {
    fn add_vertex(&mut self, statement: Option<usize>, form: usize) -> usize {
        self.statement.push(statement.map_or(-1, |id| id as i32));
        self.form.push(form as u32);
        self.degree.push(0);
        self.degree.len() - 1
    }

    /// As a tree of values, millions of numbers would take many times the room of their text.
    fn json(&self) -> String {
        format!(
            r#"{{"statement":[{}],"form":[{}],"degree":[{}],"distance":[{}],"edgeForm":[{}]}}"#,
            self.statement.iter().format(","),
            self.form.iter().format(","),
            self.degree.iter().format(","),
            self.distance.iter().format(","),
            self.edge_form.iter().format(","),
        )
    }
}
