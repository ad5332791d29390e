//! The layout of an interprocedural control flow graph: callees stand to the right of their callers.
//!
//! Each procedure is [layered](super::layered) by itself, in a box. A box goes in the column of its distance
//! from the program's start, in calls, and beside the calls that lead to it. The [router](super::router) then
//! draws the edges between calls and callees.

use std::collections::VecDeque;

use itertools::Itertools;

use super::path::distance;
use super::router::{End, Router};
use super::spread::spread;
use super::{Align, Caption, Layout, LayoutError, MARGIN, Placed, Rect, Wire, Xy};
use crate::picture::{Cluster, Edge, EdgeKind, NodeKind, Picture};

/// Between two nodes of a layer, which leaves room for a route, and between two layers.
const GAPS: Xy = (28.0, 22.0);
/// What a box has above its layers for the title, and beside them.
const TITLE_ROOM: f64 = 12.0;
const PADDING: f64 = 6.0;
/// Between two boxes of a column.
const BOX_GAP: f64 = 22.0;
/// Between two columns: the least, what each edge adds, and the most.
const GUTTER: f64 = 28.0;
const GUTTER_FOR_EDGE: f64 = 6.0;
const MAX_GUTTER: f64 = 260.0;
/// An edge in a box that is so much longer than the distance between its ends gets a route too.
const MAX_DETOUR: f64 = 2.0;

/// One box, with the indices of its edges in the picture.
struct Part {
    layout: Layout,
    edges: Vec<usize>,
}

impl Picture<'_> {
    pub(super) fn columns_layout(&self) -> Result<Layout, LayoutError> {
        let clusters = self.clusters();
        // The box of each node, and its index in that.
        let mut places = vec![(0, 0); self.nodes.len()];
        for (index, cluster) in clusters.iter().enumerate() {
            for (position, &node) in cluster.nodes.iter().enumerate() {
                places[node] = (index, position);
            }
        }
        let mut parts: Vec<Part> =
            clusters.iter().map(|cluster| self.part(cluster)).try_collect()?;
        let (width, height) = self.arrange(&clusters, &mut parts, &places);

        let mut layout = Layout { width, height, ..Layout::default() };
        let mut nodes = Vec::new();
        let mut wires: Vec<Option<Wire>> = self.edges.iter().map(|_| None).collect();
        for (part, cluster) in parts.into_iter().zip(&clusters) {
            layout.clusters.extend(part.layout.clusters);
            nodes.extend(cluster.nodes.iter().copied().zip(part.layout.nodes));
            for (edge, wire) in part.edges.into_iter().zip(part.layout.wires) {
                wires[edge] = Some(wire);
            }
        }
        nodes.sort_by_key(|&(index, _)| index);
        layout.nodes = nodes.into_iter().map(|(_, placed)| placed).collect();
        layout.wires = self.route_the_rest(&layout, wires)?;
        Ok(layout)
    }

    /// A box with its corner at the origin.
    fn part(&self, cluster: &Cluster) -> Result<Part, LayoutError> {
        let is_inside = |edge: &Edge| {
            self.nodes[edge.from].cluster == cluster.id
                && !matches!(edge.kind, EdgeKind::Call | EdgeKind::Return | EdgeKind::Data)
        };
        let edges: Vec<usize> = self.edges.iter().positions(is_inside).collect();
        let inside: Vec<&Edge> = edges.iter().map(|&edge| &self.edges[edge]).collect();
        let mut layout = self.layers(&cluster.nodes, &inside, &[], GAPS)?;
        let title = Caption::title((10.0, 16.0), &cluster.title);
        let width = (layout.width + 2.0 * PADDING).max(title.width() + 20.0);
        layout.shift(((width - layout.width) / 2.0, TITLE_ROOM));
        (layout.width, layout.height) = (width, layout.height + TITLE_ROOM - PADDING);
        let rect = Rect::between((0.0, 0.0), (layout.width, layout.height));
        layout.clusters.push(Placed { rect, captions: vec![title] });
        Ok(Part { layout, edges })
    }

    /// Moves the boxes to their places, column by column, and gives the size of the whole.
    fn arrange(&self, clusters: &[Cluster], parts: &mut [Part], places: &[(usize, usize)]) -> Xy {
        let column_of = self.call_depths(clusters);
        let column = |node: usize| column_of[places[node].0];
        let calls = || self.edges.iter().filter(|edge| edge.kind == EdgeKind::Call);
        let (mut left, mut bottom) = (MARGIN, 0.0_f64);
        for index in 0..=column_of.iter().copied().max().unwrap_or(0) {
            let beside_its_calls = |part: usize| {
                let callers =
                    calls().filter(|call| places[call.to].0 == part && column(call.from) < index);
                let heights = callers.map(|call| {
                    let (caller, position) = places[call.from];
                    parts[caller].layout.nodes[position].rect.y
                });
                let heights = heights.collect_vec();
                heights.iter().sum::<f64>() / heights.len().max(1) as f64
            };
            let mut members: Vec<(f64, usize)> = (0..parts.len())
                .filter(|&part| column_of[part] == index)
                .map(|part| (beside_its_calls(part), part))
                .collect();
            members.sort_by(|a, b| a.0.total_cmp(&b.0));
            let height = |position: usize| parts[members[position].1].layout.height;
            let wanted =
                (0..members.len()).map(|at| members[at].0 - height(at) / 2.0).collect_vec();
            // The column is no higher than it must be, or than the picture is already.
            let needed = (0..members.len()).map(|at| height(at) + BOX_GAP).sum::<f64>() - BOX_GAP;
            let last = members.len().checked_sub(1).map_or(0.0, height);
            let bounds = (MARGIN, bottom.max(MARGIN + needed) - last + 0.01);
            let tops = spread(&wanted, |at| height(at - 1) + BOX_GAP, bounds);

            let width =
                members.iter().map(|&(_, part)| parts[part].layout.width).fold(0.0, f64::max);
            for (&(_, part), top) in members.iter().zip(tops) {
                let layout = &mut parts[part].layout;
                layout.shift((left + (width - layout.width) / 2.0, top));
                bottom = bottom.max(top + layout.height);
            }
            // Each call comes with a return.
            let crosses = |call: &&Edge| {
                let (from, to) = (column(call.from), column(call.to));
                (from.min(to)..from.max(to).max(from.min(to) + 1)).contains(&index)
            };
            left += width
                + match 2 * calls().filter(crosses).count() {
                    0 => MARGIN,
                    edges => (GUTTER + GUTTER_FOR_EDGE * edges as f64).min(MAX_GUTTER),
                };
        }
        (left, bottom + MARGIN)
    }

    /// For each box, the fewest calls that lead to it.
    fn call_depths(&self, clusters: &[Cluster]) -> Vec<usize> {
        let (callees, roots) = self.calls_between(clusters);
        let mut depths = vec![None; clusters.len()];
        for root in roots {
            let mut pending = VecDeque::from([(root, 0)]);
            while let Some((part, depth)) = pending.pop_front() {
                if depths[part].is_none() {
                    depths[part] = Some(depth);
                    pending.extend(callees[part].iter().map(|&callee| (callee, depth + 1)));
                }
            }
        }
        depths.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// Routes the edges that have no wire yet, and those whose wire is astray. Short ones choose first.
    fn route_the_rest(
        &self,
        layout: &Layout,
        mut wires: Vec<Option<Wire>>,
    ) -> Result<Vec<Wire>, LayoutError> {
        let mut router = Router::new(layout.width, layout.height)?;
        for cluster in &layout.clusters {
            router.add_box(cluster.rect);
            router.add_obstacle(cluster.captions[0].rect());
        }
        for node in &layout.nodes {
            router.add_obstacle(node.rect);
        }
        for slot in &mut wires {
            slot.take_if(|wire| is_astray(wire, layout));
            let Some(wire) = slot else { continue };
            router.add_line(&wire.strokes[0]);
            if let Some(label) = &wire.label {
                router.add_obstacle(label.rect());
            }
        }
        let end = |node: usize| End {
            rect: layout.nodes[node].rect,
            is_pointed: self.nodes[node].kind == NodeKind::Predicate,
        };
        let length = |&index: &usize| {
            let [from, to] =
                [self.edges[index].from, self.edges[index].to].map(|node| end(node).rect);
            distance((from.x, from.y), (to.x, to.y)) as u64
        };
        for index in wires.iter().positions(Option::is_none).sorted_by_key(length) {
            let edge = &self.edges[index];
            let path = router.route(end(edge.from), end(edge.to))?;
            let label = edge
                .text
                .as_ref()
                .map(|text| label_at_start(path.start, end(edge.from).rect, text));
            if let Some(label) = &label {
                router.add_obstacle(label.rect());
            }
            wires[index] = Some(self.wire(edge, path, label));
        }
        Ok(wires.into_iter().flatten().collect())
    }
}

/// Whether a wire from the layers runs through a node, or far out of its way.
fn is_astray(wire: &Wire, layout: &Layout) -> bool {
    let ink = wire.strokes[0].samples();
    let length: f64 = ink.iter().tuple_windows().map(|(&a, &b)| distance(a, b)).sum();
    let is_long =
        wire.sources != wire.targets && length > MAX_DETOUR * distance(ink[0], wire.heads[0][0]);
    is_long || layout.nodes.iter().any(|node| ink.iter().any(|&at| node.rect.grown(-1.0).holds(at)))
}

/// A label beside the place where its edge leaves `node`.
fn label_at_start((x, y): Xy, node: Rect, text: &str) -> Caption {
    let is_below = y >= node.bottom() - 0.5;
    let (x, align) =
        if x <= node.left() + 0.5 { (x - 3.0, Align::Right) } else { (x + 4.0, Align::Left) };
    Caption::on_edge((x, if is_below { y + 8.0 } else { y - 8.0 }), align, text)
}
