//! Graphs as pictures: one model, built from any graph and written in any format.

mod dependence;
mod dot;
mod exchange;
mod flow;
mod geometry;
mod grouping;
mod kinds;
mod layout;
mod notes;
mod order;
mod points_to;
mod shape;
mod style;
mod svg;

use interflow_dependence::SdgVertex;
use interflow_ir::{Point, ProcId};
use itertools::Itertools;
use serde_json::{Value, json};

pub use dependence::{Dependences, dependence_graph};
pub use flow::{call_graph, control_flow_graph, dominator_tree};
pub(crate) use kinds::{EdgeKind, NodeKind, branch_text};
pub use layout::LayoutError;
pub use points_to::points_to_graph;
pub use shape::shape_graphs;

use crate::View;
use crate::json::{document, merged};

/// Notes on a node are cut after this many lines, and the statements of a block after that many.
const MAX_NOTE_LINES: usize = 8;
const MAX_BLOCK_LINES: usize = 40;

/// A graph, with all that is needed to draw it.
#[derive(Debug)]
pub struct Picture<'a> {
    view: View<'a>,
    /// The graph's kind, as the command line names it.
    kind: &'static str,
    /// What the picture shows, in a few words.
    pub title: String,
    /// Whether each procedure's nodes are boxed together.
    clustered: bool,
    /// Boxes that take the place of the procedures'.
    own_clusters: Option<Vec<Cluster>>,
    /// Procedure by procedure, in the order of the text.
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    /// Pairs of nodes, the first not to be drawn below the second, though no edge joins them.
    above: Vec<(usize, usize)>,
    /// Lines of the legend that explain marks and notes.
    key: Vec<(Option<Mark>, String)>,
}

#[derive(Debug, Clone)]
struct Cluster {
    id: usize,
    title: String,
    nodes: Vec<usize>,
}

#[derive(Debug)]
struct Node {
    kind: NodeKind,
    point: Point,
    /// In a dependence graph, the vertex.
    vertex: Option<SdgVertex>,
    /// The further statements of a basic block.
    rest: Vec<Point>,
    text: String,
    notes: Vec<String>,
    mark: Mark,
    /// Nodes with lower positions go higher up.
    position: usize,
    /// Further keys for JSON.
    extra: Value,
}

#[derive(Debug)]
struct Edge {
    from: usize,
    to: usize,
    kind: EdgeKind,
    text: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Mark {
    Plain,
    Faded,
    Highlighted,
    Criterion,
}

impl Node {
    fn points(&self) -> impl Iterator<Item = Point> {
        [self.point].into_iter().chain(self.rest.iter().copied())
    }
}

impl<'a> Picture<'a> {
    fn new(view: View<'a>, kind: &'static str, title: &str) -> Picture<'a> {
        let (nodes, edges, above, key) = Default::default();
        Picture {
            view,
            kind,
            title: title.into(),
            clustered: true,
            own_clusters: None,
            nodes,
            edges,
            above,
            key,
        }
    }

    fn add_node(&mut self, kind: NodeKind, point: Point, text: String) -> usize {
        let (notes, mark, extra) = (Vec::new(), Mark::Plain, json!({}));
        self.nodes.push(Node {
            kind,
            point,
            vertex: None,
            rest: Vec::new(),
            text,
            notes,
            mark,
            position: 0,
            extra,
        });
        self.nodes.len() - 1
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// The nodes and edges, as a document.
    pub fn json(&self) -> Value {
        let nodes = self.nodes.iter().enumerate().map(|(index, node)| {
            let head = json!({ "id": format!("n{index}"), "kind": node.kind.name() });
            let mut place =
                merged(self.view.point_json(node.point), json!({ "text": self.text(node) }));
            match node.kind {
                NodeKind::Block => {
                    place["labels"] =
                        node.points().filter_map(|point| self.view.map.label(point)).collect()
                }
                NodeKind::Region | NodeKind::Variable | NodeKind::Cell | NodeKind::Summary => {
                    place["label"] = Value::Null
                }
                _ => {}
            }
            merged(merged(head, place), node.extra.clone())
        });
        let edges = self.edges.iter().map(|edge| {
            let (from, to) = (format!("n{}", edge.from), format!("n{}", edge.to));
            let fields = json!({ "from": from, "to": to, "kind": edge.kind.name() });
            merged(
                fields,
                edge.text.as_ref().map(|text| json!({ "text": text })).unwrap_or_default(),
            )
        });
        document(json!({
            "graph": self.kind,
            "nodes": Value::from_iter(nodes),
            "edges": Value::from_iter(edges),
        }))
    }

    /// The text of all the node's statements.
    fn text(&self, node: &Node) -> String {
        [node.text.clone()]
            .into_iter()
            .chain(node.rest.iter().map(|&point| self.view.text(point)))
            .join("; ")
    }

    /// The node's own line, after its label, and then its notes.
    fn lines(&self, node: &Node) -> Vec<String> {
        let label = self.view.map.label(node.point).filter(|_| node.kind.shows_label());
        let first = label.map_or(node.text.clone(), |label| format!("{label}: {}", node.text));
        let cut = (node.notes.len() > MAX_NOTE_LINES).then(|| "…".into());
        let notes = node.notes.iter().take(MAX_NOTE_LINES).map(|n| crate::text::one_line(n, 80));
        let rest = node
            .rest
            .iter()
            .take(MAX_BLOCK_LINES)
            .map(|&point| format!("{}: {}", self.view.label(point), self.view.text(point)));
        let rest = rest.chain((node.rest.len() > MAX_BLOCK_LINES).then(|| "…".into()));
        [first].into_iter().chain(rest).chain(notes).chain(cut).collect()
    }

    /// Each procedure, with the indices of its nodes.
    fn procedures(&self) -> Vec<(ProcId, Vec<usize>)> {
        let groups = (0..self.nodes.len()).chunk_by(|&index| self.nodes[index].point.proc);
        groups.into_iter().map(|(proc, nodes)| (proc, nodes.collect())).collect()
    }

    fn clusters(&self) -> Vec<Cluster> {
        let cluster = |(proc, nodes): (ProcId, _)| Cluster {
            id: proc.index(),
            title: self.view.proc_name(proc).into(),
            nodes,
        };
        self.own_clusters
            .clone()
            .unwrap_or_else(|| self.procedures().into_iter().map(cluster).collect())
    }

    fn edge_kinds(&self) -> Vec<EdgeKind> {
        let kinds: std::collections::BTreeSet<_> =
            self.edges.iter().map(|edge| edge.kind).collect();
        kinds.into_iter().collect()
    }

    fn is_faded(&self, edge: &Edge) -> bool {
        [edge.from, edge.to].iter().any(|&node| self.nodes[node].mark == Mark::Faded)
    }
}
