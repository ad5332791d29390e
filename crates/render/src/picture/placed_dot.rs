//! DOT that carries the built-in layout.
//!
//! Graphviz's own layout makes a tangle of a dependence graph: with many edges that set no ranks, it leads them
//! round the page. So we give each node and edge its `pos`, and name the engine `nop2`, which only draws. A plain
//! `dot -Tpng` then gives the picture of the SVG, and the file is still a graph that programs can read.

use graphviz_rust::dot_structures::{Attribute, Stmt};
use graphviz_rust::printer::PrinterContext;
use itertools::Itertools;

use super::dot::{MAX_NAME, attribute, dot_box, edge, edge_defaults, node_id};
use super::layout::{Layout, Margins, Rect, Wire, Xy};
use super::style::{Border, node_style};
use super::{Boxes, Picture, Style};
use crate::text::one_line;

/// The most nodes and edges of a tree, and of columns, that are laid out for DOT.
const MAX_TREE: (usize, usize) = (3000, 12_000);
const MAX_COLUMNS: (usize, usize) = (600, 1500);

const POINTS_PER_INCH: f64 = 72.0;
/// How much of its width and height each corner of an octagon takes.
const OCTAGON_CORNER: f64 = 0.293;

impl Picture<'_> {
    /// The picture in Graphviz's language. Trees and columns have their places in it, unless they are too large.
    pub fn dot(&self) -> String {
        let (nodes, edges) = match self.style {
            Style::Tree => MAX_TREE,
            Style::Columns => MAX_COLUMNS,
            Style::Layered | Style::Listing => return self.free_dot(),
        };
        let fits = self.nodes.len() <= nodes && self.edges.len() <= edges;
        fits.then(|| self.placed_dot()).flatten().unwrap_or_else(|| self.free_dot())
    }

    /// DOT with the places of the built-in layout. A listing has none to give, since its edges share lines.
    pub fn placed_dot(&self) -> Option<String> {
        if self.style == Style::Listing || self.nodes.is_empty() {
            return None;
        }
        let layout = self.layout(Margins::WIDE).ok()?;
        let mut stmts = Vec::from(self.dot_defaults(vec![attribute("layout", "nop2")]));
        for (index, cluster) in self.clusters().iter().enumerate() {
            let nodes = cluster.nodes.iter().map(|&node| self.placed_node(node, &layout)).collect();
            if self.boxes == Boxes::None {
                stmts.extend(nodes);
                continue;
            }
            let (rect, title) = (layout.clusters[index].rect, &layout.clusters[index].captions[0]);
            let corners = [(rect.left(), rect.bottom()), (rect.right(), rect.top())];
            let own = vec![
                attribute("label", &title.text),
                attribute("fontsize", &title.size.to_string()),
                attribute("lp", &spelled(&layout, (title.rect().x, title.at.1))),
                attribute("bb", &corners.map(|corner| spelled(&layout, corner)).join(",")),
            ];
            stmts.push(dot_box(cluster, own, nodes));
        }
        // The edges that look alike come together, after one statement that says how.
        let look = |&(_, wire): &(_, &Wire)| (wire.kind, wire.mark, wire.tint);
        let edges = self.edges.iter().zip(&layout.wires).sorted_by_key(look).collect_vec();
        for alike in edges.chunk_by(|a, b| look(a) == look(b)) {
            stmts.push(edge_defaults(self.look_of(alike[0].1)));
            stmts.extend(alike.iter().map(|&(edge, wire)| self.placed_edge(edge, wire, &layout)));
        }
        let body = self.print_all(&stmts, |stmt| vec![stmt.clone()]);
        Some([self.frame(&mut PrinterContext::default()), body, "\n}\n".into()].concat())
    }

    fn placed_node(&self, index: usize, layout: &Layout) -> Stmt {
        let (node, rect) = (&self.nodes[index], layout.nodes[index].rect);
        // Edges end on the node's rectangle, so the shape is the one that comes nearest to filling that.
        let (shape, style) = match node_style(node.kind, node.mark).border {
            Border::Box => ("box", "filled"),
            Border::Rounded | Border::Ellipse => ("box", "rounded,filled"),
            Border::Hexagon => ("octagon", "filled"),
        };
        let inches = |points: f64| format!("{:.3}", points / POINTS_PER_INCH);
        let own = vec![
            attribute("shape", shape),
            attribute("style", style),
            attribute("margin", "0"),
            attribute("fixedsize", "shape"),
            attribute("width", &inches(rect.width)),
            attribute("height", &inches(rect.height)),
            attribute("pos", &spelled(layout, (rect.x, rect.y))),
        ];
        self.dot_node(index, own)
    }

    fn placed_edge(&self, model: &super::Edge, wire: &Wire, layout: &Layout) -> Stmt {
        let path = &wire.strokes[0];
        let mut points: Vec<Xy> = [path.start].into_iter().chain(path.curves().concat()).collect();
        if points.len() == 1 {
            points = vec![path.start; 4];
        }
        points[0].1 += self.gap_to_outline(model.from, layout, path.start);
        let mut tip = wire.heads[0][0];
        let gap = self.gap_to_outline(model.to, layout, tip);
        tip.1 += gap;
        points.last_mut().expect("a path has a start").1 += gap;
        let route = points.into_iter().map(|point| spelled(layout, point)).join(" ");
        let mut attributes = vec![
            attribute("class", model.kind.class()),
            attribute("pos", &format!("e,{} {route}", spelled(layout, tip))),
        ];
        attributes.extend(model.text.iter().flat_map(|text| label(text, wire, layout)));
        edge(node_id(model.from), node_id(model.to), attributes)
    }

    /// How far down it is from a point on the top or bottom of a node's rectangle to its outline in Graphviz.
    fn gap_to_outline(&self, index: usize, layout: &Layout, (x, y): Xy) -> f64 {
        let (node, Rect { width, height, .. }) = (&self.nodes[index], layout.nodes[index].rect);
        let centre = layout.nodes[index].rect;
        if node_style(node.kind, node.mark).border != Border::Hexagon {
            return 0.0;
        }
        let into_corner = ((x - centre.x).abs() / width - (0.5 - OCTAGON_CORNER)).max(0.0);
        (into_corner * height).min((centre.y - y).abs()) * (centre.y - y).signum()
    }
}

/// The picture shows a label once for the edges that leave one port. The others keep theirs for programs
/// that read the graph, in no colour.
fn label(text: &str, wire: &Wire, layout: &Layout) -> Vec<Attribute> {
    let at =
        wire.label.as_ref().map_or(wire.strokes[0].start, |label| (label.rect().x, label.at.1));
    let mut attributes = vec![
        attribute("label", &format!(" {} ", one_line(text, MAX_NAME))),
        attribute("lp", &spelled(layout, at)),
        attribute("fontsize", "11"),
    ];
    attributes.extend(wire.label.is_none().then(|| attribute("fontcolor", "transparent")));
    attributes
}

/// In Graphviz, y grows upward.
fn spelled(layout: &Layout, (x, y): Xy) -> String {
    format!("{x:.1},{:.1}", layout.height - y)
}
