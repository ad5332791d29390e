//! The built-in layout: dugong's layered layout, for when Graphviz is not installed.

use dugong::graphlib::{Graph, GraphOptions};
use dugong::{EdgeLabel, GraphLabel, LabelPos, NodeLabel, WorkControl, WorkError};

use super::Picture;
use super::style::{Shape, node_style};
use crate::text::one_line;

/// A bound on dugong's own count of its work: some seconds. Time would make the result depend on
/// the machine.
const MAX_WORK: usize = 400_000_000;

pub(super) const LINE_HEIGHT: f64 = 1.25;
pub(super) const EDGE_FONT_SIZE: f64 = 12.0;

/// The layout took too much work, or failed.
#[derive(Debug)]
pub struct LayoutError;

/// A rectangle, by its centre.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rect {
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) width: f64,
    pub(super) height: f64,
}

#[derive(Debug)]
pub(super) struct Route {
    pub(super) points: Vec<(f64, f64)>,
    /// Where the edge's text is centred.
    pub(super) label: Option<(f64, f64)>,
}

/// Where everything goes, in the order of the picture's clusters, nodes and edges.
#[derive(Debug)]
pub(super) struct Layout {
    pub(super) width: f64,
    pub(super) height: f64,
    pub(super) clusters: Vec<Rect>,
    pub(super) nodes: Vec<Rect>,
    pub(super) routes: Vec<Route>,
}

struct Budget(usize);

impl WorkControl for Budget {
    fn charge(&mut self, units: usize) -> Result<(), WorkError> {
        self.0 = self.0.checked_sub(units).ok_or(WorkError::Interrupted)?;
        Ok(())
    }
}

impl Picture<'_> {
    pub(super) fn layout(&self) -> Result<Layout, LayoutError> {
        let options = GraphOptions { multigraph: true, compound: true, directed: true };
        let mut graph = Graph::<NodeLabel, EdgeLabel, GraphLabel>::new(options);
        let (nodesep, ranksep, edgesep) = (18.0, 36.0, 10.0);
        let (marginx, marginy) = (12.0, 20.0);
        graph.set_graph(GraphLabel {
            nodesep,
            ranksep,
            edgesep,
            marginx,
            marginy,
            ..Default::default()
        });

        let node_id = |index: usize| format!("n{index}");
        for (index, node) in self.nodes.iter().enumerate() {
            let (width, height) = self.node_size(node);
            graph.set_node(node_id(index), NodeLabel { width, height, ..NodeLabel::default() });
        }
        let clusters = if self.clustered { self.clusters() } else { Vec::new() };
        for (cluster, super::Cluster { nodes, .. }) in clusters.iter().enumerate() {
            graph.set_node(format!("c{cluster}"), NodeLabel::default());
            nodes
                .iter()
                .for_each(|&node| _ = graph.set_parent(node_id(node), format!("c{cluster}")));
        }
        // Every edge constrains the ranks here, so one that should point upwards goes in reversed.
        let ends = |edge: &super::Edge| match self.points_up(edge) {
            true => (node_id(edge.to), node_id(edge.from)),
            false => (node_id(edge.from), node_id(edge.to)),
        };
        for (index, edge) in self.edges.iter().enumerate() {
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
        for &(from, to) in &self.above {
            let label = EdgeLabel { weight: 1.0, ..EdgeLabel::default() };
            graph.set_edge_named(node_id(from), node_id(to), Some("above"), Some(label));
        }
        dugong::layout_controlled(&mut graph, &mut Budget(MAX_WORK)).map_err(|_| LayoutError)?;

        let rect = |id: String| {
            let node = graph.node(&id)?;
            Some(Rect { x: node.x?, y: node.y?, width: node.width, height: node.height })
        };
        let route = |(index, edge): (usize, &super::Edge)| {
            let (from, to) = ends(edge);
            let label = graph.edge(&from, &to, Some(&format!("e{index}")))?;
            let mut points: Vec<_> = label.points.iter().map(|point| (point.x, point.y)).collect();
            if self.points_up(edge) {
                points.reverse();
            }
            (points.len() >= 2).then_some(Route { points, label: label.x.zip(label.y) })
        };
        let layout = || {
            Some(Layout {
                width: graph.graph().width,
                height: graph.graph().height,
                clusters: (0..clusters.len())
                    .map(|c| rect(format!("c{c}")))
                    .collect::<Option<_>>()?,
                nodes: (0..self.nodes.len()).map(node_id).map(rect).collect::<Option<_>>()?,
                routes: self.edges.iter().enumerate().map(route).collect::<Option<_>>()?,
            })
        };
        layout().ok_or(LayoutError)
    }

    fn node_size(&self, node: &super::Node) -> (f64, f64) {
        let look = node_style(node.kind, node.mark);
        let lines = self.lines(node);
        let width = lines.iter().map(|line| text_width(line, look.font_size)).fold(0.0, f64::max);
        let height = lines.len() as f64 * look.font_size * LINE_HEIGHT + 9.0;
        (width + if matches!(look.shape, Shape::Box) { 16.0 } else { 26.0 }, height)
    }
}

/// An estimate for Helvetica that errs on the wide side.
pub(super) fn text_width(text: &str, font_size: f64) -> f64 {
    let width = |character: char| match character {
        ' ' | 'i' | 'j' | 'l' | 't' | 'f' | 'r' | ',' | '.' | ':' | ';' | '(' | ')' | '|' => 0.34,
        'm' | 'w' | '%' | 'A'..='Z' => 0.8,
        _ if character.is_ascii() => 0.58,
        _ => 1.0,
    };
    text.chars().map(width).sum::<f64>() * font_size
}
