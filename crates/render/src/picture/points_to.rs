//! The points-to graph.

use std::collections::BTreeMap;

use interflow_effects::Identity;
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
    let pointers = view.model.pointers().iter();
    let pointers: Vec<_> =
        pointers.filter(|pointer| only.is_none() || pointer.owner == only).collect();
    if pointers.iter().map(|pointer| pointer.targets.len()).sum::<usize>() > max_edges {
        return None;
    }
    let mut indices = BTreeMap::<Name, usize>::new();
    for pointer in pointers {
        let mut index = |identity: &Identity| {
            *indices.entry(identity.name.clone()).or_insert_with(|| {
                let owner = identity.owner.as_ref().and_then(|owner| program.find(owner));
                let proc = owner.unwrap_or(program.procs().last_idx());
                picture.add_node(
                    NodeKind::Location,
                    program.entry(proc),
                    one_line(&identity.name, 80),
                )
            })
        };
        let from = index(&pointer.identity);
        let targets: Vec<usize> = pointer.targets.iter().map(|target| index(target)).collect();
        picture
            .edges
            .extend(targets.into_iter().map(|to| Edge::new(from, to, EdgeKind::PointsTo, None)));
    }
    Some(picture)
}
