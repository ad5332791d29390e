//! Shape graphs, side by side.

use interflow_dataflow::shape::Heap;
use interflow_ir::Point;
use itertools::Itertools;
use serde_json::json;

use super::{Boxes, Edge, EdgeKind, Mark, NodeKind, Picture};
use crate::View;
use crate::notation::heap::node_name;
use crate::text::one_line;

/// The graphs of `heap`, which holds before `point`, each in a box of its own.
pub fn shape_graphs<'a>(view: View<'a>, point: Point, heap: &Heap) -> Picture<'a> {
    let mut picture = Picture::new(view, "shape", "Shape graphs");
    picture.boxes = Boxes::ShapeGraphs;
    for (id, graph) in heap.graphs.iter().enumerate() {
        let first = picture.nodes.len();
        let mut variables = Vec::new();
        for (index, node) in graph.nodes.iter().enumerate() {
            let kind = if node.variables.is_empty() { NodeKind::Summary } else { NodeKind::Cell };
            let added = picture.add_node(kind, point, one_line(&node_name(node), 80));
            picture.nodes[added].mark =
                if node.is_shared { Mark::Highlighted } else { Mark::Plain };
            picture.nodes[added].extra = json!({ "shared": node.is_shared });
            variables.extend(node.variables.iter().map(|name| (name, first + index)));
        }
        for (name, to) in variables {
            let from = picture.add_node(NodeKind::Variable, point, one_line(name, 80));
            picture.edges.push(Edge::new(from, to, EdgeKind::PointsTo, None));
        }
        // Parallel edges are drawn as one.
        let selectors =
            graph.edges.iter().map(|(from, name, to)| ((first + from, first + to), name));
        for ((from, to), names) in selectors.into_group_map().into_iter().sorted() {
            picture.edges.push(Edge::new(
                from,
                to,
                EdgeKind::Selector,
                Some(names.iter().join(", ")),
            ));
        }
        for name in &graph.unknown {
            picture.add_node(NodeKind::Variable, point, one_line(&format!("{name}: unknown"), 80));
        }
        if picture.nodes.len() == first {
            picture.add_node(NodeKind::Variable, point, "no cell".into());
        }
        for node in &mut picture.nodes[first..] {
            node.extra["graph"] = json!(id + 1);
            node.cluster = id;
        }
    }
    let place = match view.map.label(point) {
        Some(label) => format!("before {label}: {}", view.text(point)),
        None => "at the end".into(),
    };
    picture
        .key
        .push((None, format!("the heap {place}; ∅ is all cells that no variable points to")));
    if picture.nodes.iter().any(|node| node.mark == Mark::Highlighted) {
        picture.key.push((Some(Mark::Highlighted), "two fields may point to one cell".into()));
    }
    picture
}
