//! The layered layout, by dugong, for when Graphviz is not installed.

use dugong::graphlib::{Graph, GraphOptions};
use dugong::{EdgeLabel, GraphLabel, LabelPos, NodeLabel, WorkControl, WorkError};

use super::{
    Align, Caption, EDGE_FONT_SIZE, Layout, LayoutError, Path, Placed, Rect, TITLE_FONT_SIZE, Xy,
    text_width,
};
use crate::picture::{Boxes, Cluster, Edge, Picture};
use crate::text::one_line;

/// A bound on dugong's own count of its work: some seconds. Time would make the result depend on
/// the machine.
const MAX_WORK: usize = 400_000_000;

struct Budget(usize);

impl WorkControl for Budget {
    fn charge(&mut self, units: usize) -> Result<(), WorkError> {
        self.0 = self.0.checked_sub(units).ok_or(WorkError::Interrupted)?;
        Ok(())
    }
}

impl Picture<'_> {
    pub(super) fn layered_layout(&self) -> Result<Layout, LayoutError> {
        let clusters = if self.boxes == Boxes::None { Vec::new() } else { self.clusters() };
        let (nodes, edges) = (Vec::from_iter(0..self.nodes.len()), Vec::from_iter(&self.edges));
        self.layers(&nodes, &edges, &clusters, (18.0, 36.0))
    }

    /// The layout of some nodes and edges, in their order, with these gaps between nodes and between layers.
    pub(super) fn layers(
        &self,
        nodes: &[usize],
        edges: &[&Edge],
        clusters: &[Cluster],
        (nodesep, ranksep): Xy,
    ) -> Result<Layout, LayoutError> {
        let options = GraphOptions { multigraph: true, compound: true, directed: true };
        let mut graph = Graph::<NodeLabel, EdgeLabel, GraphLabel>::new(options);
        let (edgesep, marginx, marginy) = (10.0, 12.0, 20.0);
        graph.set_graph(GraphLabel {
            nodesep,
            ranksep,
            edgesep,
            marginx,
            marginy,
            ..Default::default()
        });

        let node_id = |index: usize| format!("n{index}");
        for &index in nodes {
            let (width, height) = self.node_size(&self.nodes[index]);
            graph.set_node(node_id(index), NodeLabel { width, height, ..NodeLabel::default() });
        }
        for (index, cluster) in clusters.iter().enumerate() {
            graph.set_node(format!("c{index}"), NodeLabel::default());
            for &node in &cluster.nodes {
                graph.set_parent(node_id(node), format!("c{index}"));
            }
            // An unseen node keeps room for the title, which edges then go round.
            let width = Caption::title((0.0, 0.0), &cluster.title).width();
            let room = NodeLabel { width, height: TITLE_FONT_SIZE, ..NodeLabel::default() };
            graph.set_node(format!("t{index}"), room);
            graph.set_parent(format!("t{index}"), format!("c{index}"));
            let first = cluster.nodes.iter().min_by_key(|&&node| self.nodes[node].position);
            let tie = EdgeLabel { weight: 1.0, ..EdgeLabel::default() };
            let first = node_id(*first.expect("a cluster has nodes"));
            graph.set_edge_named(format!("t{index}"), first, Some("title"), Some(tie));
        }
        // Every edge constrains the ranks here, so one that should point upwards goes in reversed.
        let ends = |edge: &Edge| {
            if self.points_up(edge) {
                (node_id(edge.to), node_id(edge.from))
            } else {
                (node_id(edge.from), node_id(edge.to))
            }
        };
        for (index, &edge) in edges.iter().enumerate() {
            let size =
                |text: &String| (text_width(&one_line(text, 120), EDGE_FONT_SIZE) + 4.0, 12.0);
            let (width, height) = edge.text.as_ref().map(size).unwrap_or_default();
            let weight = if self.stays_inside(edge) { 3.0 } else { 1.0 };
            let label = EdgeLabel {
                width,
                height,
                weight,
                labelpos: LabelPos::R,
                labeloffset: 2.0,
                ..Default::default()
            };
            let (from, to) = ends(edge);
            graph.set_edge_named(from, to, Some(format!("e{index}")), Some(label));
        }
        for &(from, to) in self.above.iter().filter(|(from, _)| nodes.contains(from)) {
            let label = EdgeLabel { weight: 1.0, ..EdgeLabel::default() };
            graph.set_edge_named(node_id(from), node_id(to), Some("above"), Some(label));
        }
        dugong::layout_controlled(&mut graph, &mut Budget(MAX_WORK)).map_err(|_| LayoutError)?;

        let rect = |id: String| {
            let node = graph.node(&id)?;
            Some(Rect { x: node.x?, y: node.y?, width: node.width, height: node.height })
        };
        let wire = |(index, edge): (usize, &Edge)| {
            let (from, to) = ends(edge);
            let route = graph.edge(&from, &to, Some(&format!("e{index}")))?;
            let mut points: Vec<Xy> = route.points.iter().map(|point| (point.x, point.y)).collect();
            if self.points_up(edge) {
                points.reverse();
            }
            let mut label = edge
                .text
                .as_ref()
                .zip(route.x.zip(route.y))
                .map(|(text, at)| Caption::on_edge(at, Align::Centre, text));
            // dugong puts a label to the right, where a branch that comes from the right runs through it.
            if let Some(label) = label.as_mut().filter(|label| label.text.len() == 1)
                && points.first().is_some_and(|start| start.0 > label.at.0)
            {
                label.at.0 -= label.width() + 8.0;
            }
            (points.len() >= 2).then(|| self.wire(edge, Path::rounded(&points, 14.0), label))
        };
        let layout = || {
            let mut layout = Layout::default();
            (layout.width, layout.height) = (graph.graph().width, graph.graph().height);
            for &index in nodes {
                layout.nodes.push(self.place_node(&self.nodes[index], rect(node_id(index))?));
            }
            layout.wires = edges.iter().copied().enumerate().map(wire).collect::<Option<_>>()?;
            let strokes = layout.wires.iter().flat_map(|wire| &wire.strokes);
            let ink: Vec<Xy> =
                strokes.filter(|_| !clusters.is_empty()).flat_map(Path::samples).collect();
            for (index, cluster) in clusters.iter().enumerate() {
                let (frame, room) = (rect(format!("c{index}"))?, rect(format!("t{index}"))?);
                let place = title_place(frame, room, &ink, &layout);
                let title = Caption::title((place.left(), place.y), &cluster.title);
                layout.clusters.push(Placed { rect: frame, captions: vec![title] });
            }
            Some(layout)
        };
        layout().ok_or(LayoutError)
    }
}

/// The highest and leftmost place in `frame` for a title that no node, label or edge touches, or
/// else the `room` that was kept for it.
fn title_place(frame: Rect, room: Rect, ink: &[Xy], layout: &Layout) -> Rect {
    const STEP: f64 = 8.0;
    let top_part =
        Rect::between((frame.left(), frame.top()), (frame.right(), room.bottom() + STEP));
    let dots = ink.iter().map(|&(x, y)| Rect { x, y, width: 8.0, height: 8.0 });
    let labels = layout.wires.iter().filter_map(|wire| wire.label.as_ref()).map(Caption::rect);
    let obstacles = layout.nodes.iter().map(|node| node.rect).chain(labels).chain(dots);
    let obstacles: Vec<Rect> = obstacles.filter(|obstacle| obstacle.meets(top_part)).collect();
    let mut place = room;
    place.y = frame.top() + STEP + room.height / 2.0;
    while place.y <= room.y {
        place.x = frame.left() + STEP + room.width / 2.0;
        while place.right() < frame.right() {
            if !obstacles.iter().any(|obstacle| obstacle.meets(place)) {
                return place;
            }
            place.x += STEP;
        }
        place.y += STEP;
    }
    room
}
