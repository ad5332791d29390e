//! Where edges meet nodes.

use hashbrown::HashMap;

use super::columns::Columns;
use crate::picture::layout::spread::spread;
use crate::picture::layout::{EDGE_FONT_SIZE, Xy, text_width};
use crate::picture::style::{Border, node_style};
use crate::picture::{Edge, EdgeKind, NodeKind, Picture};
use crate::text::one_line;

/// The least distance between two ports.
const PITCH: f64 = 12.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Top,
    Bottom,
}

/// A point on a node's outline. Edges of one kind that go the same way share it.
#[derive(Debug)]
pub(super) struct Port {
    pub(super) node: usize,
    pub(super) side: Side,
    /// From the node's centre.
    pub(super) offset: f64,
    /// It stands to the right of the port.
    pub(super) label: Option<String>,
    /// Whether branches of the tree meet the node here.
    is_branch: bool,
    /// How far to the right each of its edges leads.
    pulls: Vec<f64>,
}

pub(super) struct Ports {
    pub(super) list: Vec<Port>,
    /// Those at the source and at the target.
    pub(super) of_edge: Vec<[usize; 2]>,
}

impl Ports {
    /// Orders each node's ports so that their edges do not cross as they leave, and widens the nodes
    /// that are too narrow for them.
    pub(super) fn new(picture: &Picture<'_>, columns: &Columns, sizes: &mut [Xy]) -> Ports {
        let mut ports = Ports { list: Vec::new(), of_edge: Vec::new() };
        let mut indices = HashMap::new();
        for edge in &picture.edges {
            let is_branch = picture.is_branch(edge);
            let mut port = |node: usize, other: usize, is_source: bool| {
                let side =
                    if columns.row[other] < columns.row[node] { Side::Top } else { Side::Bottom };
                let mut pull = columns.x[other] - columns.x[node];
                if columns.row[other] == columns.row[node] {
                    // Arcs within the row take the outer ports, and the shortest the outermost.
                    let direction = if pull > 0.0 || node == other { 1.0 } else { -1.0 };
                    pull = direction * 1e6 - pull;
                }
                let label = label(picture, edge).filter(|_| is_source);
                let is_arc = columns.row[other] == columns.row[node];
                let way = (is_arc && !is_source).then_some(pull > 0.0);
                // Edges that bring different variables do not merge.
                let variable = if edge.kind == EdgeKind::Data { edge.text.as_ref() } else { None };
                let key =
                    (node, side, edge.kind, is_source, is_branch, way, label.clone(), variable);
                let index = *indices.entry(key).or_insert(ports.list.len());
                if index == ports.list.len() {
                    ports.list.push(Port {
                        node,
                        side,
                        offset: 0.0,
                        label,
                        is_branch,
                        pulls: Vec::new(),
                    });
                }
                ports.list[index].pulls.push(pull);
                index
            };
            let ends = [port(edge.from, edge.to, true), port(edge.to, edge.from, false)];
            ports.of_edge.push(ends);
        }

        let mut order: Vec<usize> = (0..ports.list.len()).collect();
        let side_of = |port: &Port| (port.node, port.side == Side::Top);
        order.sort_by(|&a, &b| {
            let (a, b) = (&ports.list[a], &ports.list[b]);
            side_of(a).cmp(&side_of(b)).then(a.pull().total_cmp(&b.pull()))
        });
        let sides: Vec<&[usize]> =
            order.chunk_by(|&a, &b| side_of(&ports.list[a]) == side_of(&ports.list[b])).collect();
        for side in &sides {
            let node = ports.list[side[0]].node;
            let length: f64 = side.iter().map(|&port| ports.list[port].width()).sum();
            sizes[node].0 = sizes[node].0.max(length + 2.0 * corner(picture, node, sizes) - PITCH);
        }
        for side in sides {
            let node = ports.list[side[0]].node;
            ports.distribute(side, sizes[node].0 / 2.0 - corner(picture, node, sizes));
        }
        ports
    }

    /// Places the ports of one side within `reach` of the centre. The tree keeps the middle.
    fn distribute(&mut self, side: &[usize], reach: f64) {
        let wanted = |&port: &usize| match &self.list[port] {
            port if port.is_branch || side.len() == 1 => 0.0,
            port => (port.pull() / 4.0).clamp(-0.6 * reach, 0.6 * reach),
        };
        let wanted: Vec<f64> = side.iter().map(wanted).collect();
        let last_width = self.list[side[side.len() - 1]].width();
        let bounds = (-reach, reach - (last_width - PITCH) + 0.01);
        let offsets = spread(&wanted, |index| self.list[side[index - 1]].width(), bounds);
        for (&port, offset) in side.iter().zip(offsets) {
            self.list[port].offset = offset;
        }
    }
}

impl Port {
    fn pull(&self) -> f64 {
        self.pulls.iter().sum::<f64>() / self.pulls.len() as f64
    }

    /// From the port to the next.
    fn width(&self) -> f64 {
        PITCH + self.label.as_ref().map_or(0.0, |label| text_width(label, EDGE_FONT_SIZE))
    }
}

/// How much of each end of a node's top and bottom is not straight.
fn corner(picture: &Picture<'_>, node: usize, sizes: &[Xy]) -> f64 {
    match node_style(picture.nodes[node].kind, picture.nodes[node].mark).border {
        Border::Box => 6.0,
        Border::Rounded | Border::Hexagon => 10.0,
        Border::Ellipse => sizes[node].1.min(24.0) / 2.0 - 2.0,
    }
}

/// The edge's text, unless its source says the same: what leaves `x in` is `x`.
fn label(picture: &Picture<'_>, edge: &Edge) -> Option<String> {
    let (source, text) = (&picture.nodes[edge.from], edge.text.as_ref()?);
    let is_plain = source.kind.is_parameter() && source.vertex.is_some()
        || source.kind == NodeKind::Join
        || source.text == *text;
    (!is_plain).then(|| one_line(text, 40))
}
