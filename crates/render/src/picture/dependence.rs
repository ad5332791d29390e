//! Dependence graphs.

use hashbrown::HashMap;
use interflow_dependence::{Dependence, Direction, Parameter, Role, Sdg, SdgVertex, Slice};
use interflow_ir::{Point, ProcId};
use itertools::Itertools;

use super::{Edge, EdgeKind, Mark, NodeKind, Picture};
use crate::View;

/// Which dependences a picture shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dependences {
    /// Those on data, within each procedure.
    Data,
    /// Those on control, within each procedure.
    Control,
    /// Both.
    Program,
    /// Both, and the call, parameter and summary edges.
    System,
}

/// The dependence graphs of `procs`, with or without region nodes. What lies outside `slice` is faded.
///
/// Def-use edges can be quadratic in number, so it gives up past `max_edges`.
pub fn dependence_graph<'a>(
    view: View<'a>,
    sdg: &Sdg,
    procs: &[ProcId],
    (which, with_regions): (Dependences, bool),
    slice: Option<&Slice>,
    max_edges: usize,
) -> Option<Picture<'a>> {
    let mut picture = match which {
        Dependences::Data => Picture::new(view, "ddg", "Data dependence graph"),
        Dependences::Control => Picture::new(view, "cdg", "Control dependence graph"),
        Dependences::Program => Picture::new(view, "pdg", "Program dependence graph"),
        Dependences::System => Picture::new(view, "sdg", "System dependence graph"),
    };
    let is_data = |vertex: SdgVertex| {
        matches!(
            sdg[vertex].role.parameter(),
            Some(Parameter::Position(_) | Parameter::Shared(_) | Parameter::PassedThrough(_))
        )
    };
    let vertices = procs.iter().flat_map(|&proc| drawn_vertices(sdg, proc));
    let vertices: Vec<SdgVertex> =
        vertices.filter(|&vertex| which != Dependences::Control || !is_data(vertex)).collect();
    let indices: HashMap<SdgVertex, usize> = vertices.iter().copied().zip(0..).collect();
    for &vertex in &vertices {
        let kind = NodeKind::of_vertex(sdg, vertex);
        let index = picture.add_node(kind, sdg.point(vertex), view.vertex_text(sdg, vertex));
        picture.nodes[index].vertex = Some(vertex);
        if let Some(slice) = slice {
            let mark = mark(sdg, slice, vertex);
            picture.nodes[index].mark = mark;
            picture.nodes[index].extra["in_slice"] = (mark != Mark::Faded).into();
        }
    }
    if slice.is_some() {
        picture.key.push((Some(Mark::Criterion), "criterion".into()));
        picture.key.push((Some(Mark::Highlighted), "in the slice".into()));
    }

    let mut edges = Vec::new();
    for (to, &vertex) in vertices.iter().enumerate() {
        let mut add = |source: SdgVertex, dependence| {
            edges.extend(indices.get(&source).map(|&from| (from, to, dependence)));
        };
        for (id, dependence) in sdg.pdgs[vertex.proc].def_use_edges(vertex.id) {
            let left_out = if matches!(dependence, Dependence::Control(_)) {
                Dependences::Data
            } else {
                Dependences::Control
            };
            if which != left_out {
                add(SdgVertex { id, ..vertex }, dependence);
            }
        }
        if which == Dependences::System {
            sdg.for_each_above(vertex, Direction::Backward, &mut add);
            sdg.for_each_below(vertex, Direction::Backward, &mut add);
            sdg.for_each_local(vertex, Direction::Backward, |source, dependence| {
                if dependence == Dependence::Summary {
                    add(source, dependence);
                }
            });
        }
        if edges.len() > max_edges {
            return None;
        }
    }
    edges.sort_unstable();
    // Parallel edges of one kind are drawn as one, with all their names.
    let same =
        |&(from, to, dependence): &(_, _, Dependence)| (from, to, EdgeKind::from(dependence));
    for ((from, to, kind), parallel) in &edges.into_iter().chunk_by(same) {
        let source = sdg.point(vertices[from]);
        let names =
            parallel.filter_map(|(_, _, dependence)| view.dependence_text(source, dependence));
        let text = Some(names.format(", ").to_string()).filter(|text| !text.is_empty());
        picture.edges.push(Edge { from, to, kind, text });
    }
    let statements =
        (0..vertices.len()).filter(|&index| sdg[vertices[index]].role == Role::Statement);
    let follows = |&(a, b): &(usize, usize)| vertices[a].proc == vertices[b].proc;
    picture.above = statements.tuple_windows().filter(follows).collect();
    if with_regions {
        picture.add_regions(sdg, &indices);
    }
    picture.order_by_first_call();
    Some(picture)
}

/// The vertices of `proc` in the order of the text. The exit and the return nodes are left out, as
/// in the textbook: their parameters say all.
fn drawn_vertices(sdg: &Sdg, proc: ProcId) -> impl Iterator<Item = SdgVertex> {
    let nodes = sdg.model.program[proc].cfg.nodes();
    let vertices = nodes.flat_map(move |node| sdg.vertices_at(Point { proc, node }));
    vertices.filter(|&v| !matches!(NodeKind::of_vertex(sdg, v), NodeKind::Exit | NodeKind::Return))
}

fn mark(sdg: &Sdg, slice: &Slice, vertex: SdgVertex) -> Mark {
    let at_criterion = slice.query.criterion.points.binary_search(&sdg.point(vertex)).is_ok();
    match sdg[vertex].role {
        Role::Statement if at_criterion => Mark::Criterion,
        _ if !slice.contains(vertex) => Mark::Faded,
        Role::FormalOut(_) | Role::ActualOut(..) if at_criterion => Mark::Criterion,
        _ => Mark::Highlighted,
    }
}
