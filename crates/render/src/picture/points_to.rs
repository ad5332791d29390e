//! The points-to graph.

use std::collections::BTreeMap;

use interflow_ir::{Name, ProcId};

use super::{Boxes, Edge, EdgeKind, NodeKind, Picture};
use crate::View;
use crate::text::one_line;

/// What each pointer may point to, or with `only` each pointer of that procedure. It gives up past
/// `max_edges`.
pub fn points_to_graph(
    view: View<'_>,
    only: Option<ProcId>,
    max_edges: usize,
) -> Option<Picture<'_>> {
    let mut picture = Picture::new(view, "points-to", "Points-to graph");
    picture.boxes = Boxes::None;
    let program = &view.model.program;
    let pointers = view.model.mod_ref.memory.pointers().iter();
    let pointers: Vec<_> =
        pointers.filter(|pointer| only.is_none() || pointer.owner == only).collect();
    if pointers.iter().map(|pointer| pointer.targets.len()).sum::<usize>() > max_edges {
        return None;
    }
    let mut indices = BTreeMap::<&Name, usize>::new();
    for pointer in pointers {
        let mut index = |name| {
            *indices.entry(name).or_insert_with(|| {
                let owner = name.split_once("::").and_then(|(owner, _)| program.find(owner));
                let proc = owner.unwrap_or(program.procs().last_idx());
                picture.add_node(NodeKind::Location, program.entry(proc), one_line(name, 80))
            })
        };
        let from = index(&pointer.name);
        let targets: Vec<usize> = pointer.targets.iter().map(index).collect();
        picture.edges.extend(targets.into_iter().map(|to| Edge {
            from,
            to,
            kind: EdgeKind::PointsTo,
            text: None,
        }));
    }
    Some(picture)
}
