//! Graphs as pictures: one model, built from any graph and written in any format.
//!
//! A [`Picture`] says what to draw. DOT, Mermaid, GraphML and JSON are written straight from it.
//! For the other formats a `layout` says where everything goes, and a `scene` turns that into
//! lines, shapes and text, which SVG, TikZ and Graphviz's drawing operations only spell differently.

mod around;
mod calls;
mod contexts;
mod dependence;
mod dot;
mod exchange;
mod flow;
mod forest;
mod geometry;
mod grouping;
mod json;
mod layout;
mod names;
mod notes;
mod order;
mod path;
mod placed_dot;
mod points_to;
mod ranks;
mod scene;
mod shape;
mod style;
mod svg;
mod tikz;
mod xdot;

pub use calls::CallGraph;
pub use dependence::{Audience, DependenceGraph, Dependences};
pub use flow::{control_flow_graph, dominator_tree};
use indexmap::IndexMap;
use interflow_dataflow::InstanceId;
use interflow_dependence::SdgVertex;
use interflow_dependence::fold::Detail;
use interflow_ir::{FileId, Point, ProcId};
use itertools::Itertools;
pub use layout::LayoutError;
pub use points_to::points_to_graph;
pub use scene::Scene;
use serde_json::Value;
pub use shape::shape_graphs;

use crate::View;
use crate::notation::kinds::{EdgeKind, NodeKind};
use crate::view::branch_text;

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
    /// How the nodes are arranged.
    pub style: Style,
    /// For a dependence graph, how far it is folded.
    detail: Option<Detail>,
    /// Whether statements go by their lines, and not by their labels.
    numbered_by_line: bool,
    boxes: Boxes,
    /// If the boxes are [`Boxes::Contexts`], what each stands for.
    copies: Vec<contexts::ProcedureCopy>,
    /// Procedure by procedure, in the order of the text.
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    /// Pairs of nodes, the first not to be drawn below the second, though no edge joins them.
    above: Vec<(usize, usize)>,
    /// Lines of the legend that explain marks and notes.
    key: Vec<(Option<Mark>, String)>,
}

/// How the nodes of a picture are arranged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// In layers, so that most edges point down.
    Layered,
    /// Each procedure in layers of its own, with callees to the right of their callers.
    Columns,
    /// Each procedure as its control dependence tree.
    Tree,
    /// One below the other, with the edges in the margins.
    Listing,
}

/// What the boxes around nodes stand for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Boxes {
    None,
    Procedures,
    /// One for each context of each procedure.
    Contexts,
    /// With one more after the last, for the library.
    Files,
    ShapeGraphs,
}

#[derive(Debug, Clone)]
struct Cluster {
    id: usize,
    title: String,
    nodes: Vec<usize>,
}

#[derive(Debug, Clone)]
struct Node {
    kind: NodeKind,
    point: Point,
    /// In a dependence graph, the vertex, unless the node stands for several.
    vertex: Option<SdgVertex>,
    /// In a picture with a copy of each procedure for each context, the one that it is in.
    instance: Option<InstanceId>,
    /// The further nodes of a basic block or of a statement.
    rest: Vec<Point>,
    text: String,
    notes: Vec<String>,
    /// The variables that its data edges carry.
    defines: String,
    mark: Mark,
    /// The id of its box.
    cluster: usize,
    /// In a dependence graph, the node above it in the control dependence tree.
    parent: Option<usize>,
    /// Nodes with lower positions go higher up.
    position: usize,
    /// Further keys for JSON.
    extra: Value,
}

#[derive(Debug, Clone)]
struct Edge {
    from: usize,
    to: usize,
    kind: EdgeKind,
    text: Option<String>,
    mark: Mark,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Mark {
    Plain,
    Faded,
    Highlighted,
    /// A second kind of highlight, such as that of a slice's second phase.
    Secondary,
    Criterion,
}

impl Edge {
    fn new(from: usize, to: usize, kind: EdgeKind, text: Option<String>) -> Edge {
        Edge { from, to, kind, text, mark: Mark::Plain }
    }
}

impl Node {
    fn new(kind: NodeKind, point: Point, text: String) -> Node {
        Node {
            kind,
            point,
            vertex: None,
            instance: None,
            rest: Vec::new(),
            text,
            notes: Vec::new(),
            defines: String::new(),
            mark: Mark::Plain,
            cluster: point.proc.index(),
            parent: None,
            position: 0,
            extra: Value::Null,
        }
    }

    fn points(&self) -> impl Iterator<Item = Point> {
        [self.point].into_iter().chain(self.rest.iter().copied())
    }
}

impl<'a> Picture<'a> {
    fn new(view: View<'a>, kind: &'static str, title: &str) -> Picture<'a> {
        Picture {
            view,
            kind,
            title: title.into(),
            style: Style::Layered,
            detail: None,
            numbered_by_line: false,
            boxes: Boxes::Procedures,
            copies: Vec::new(),
            nodes: Vec::new(),
            edges: Vec::new(),
            above: Vec::new(),
            key: Vec::new(),
        }
    }

    fn add_node(&mut self, kind: NodeKind, point: Point, text: String) -> usize {
        self.nodes.push(Node::new(kind, point, text));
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

    /// Whether each node is a procedure.
    pub fn is_of_procedures(&self) -> bool {
        self.kind == "callgraph" || self.detail == Some(Detail::Procedures)
    }

    /// The text of all the node's statements.
    fn text(&self, node: &Node) -> String {
        let rest = self.block_rest(node).iter().map(|&point| self.view.text(point));
        [node.text.clone()].into_iter().chain(rest).join("; ")
    }

    fn block_rest<'n>(&self, node: &'n Node) -> &'n [Point] {
        if node.kind == NodeKind::Block { &node.rest } else { &[] }
    }

    /// The node's own line, after its number, and then the lines below that.
    fn lines(&self, node: &Node) -> Vec<String> {
        let number = if self.numbered_by_line {
            self.line_number(node)
        } else {
            self.view.map.label(node.point).map(|label| label as usize)
        };
        let first = match number.filter(|_| node.kind.shows_label()) {
            Some(number) => format!("{number}: {}", node.text),
            None => node.text.clone(),
        };
        [first].into_iter().chain(self.further_lines(node)).collect()
    }

    /// The rest of a block, and the notes.
    fn further_lines(&self, node: &Node) -> Vec<String> {
        let rest = self.block_rest(node);
        let mut lines = Vec::new();
        for &point in rest.iter().take(MAX_BLOCK_LINES) {
            lines.push(format!("{}: {}", self.view.label(point), self.view.text(point)));
        }
        if rest.len() > MAX_BLOCK_LINES {
            lines.push("…".into());
        }
        for note in node.notes.iter().take(MAX_NOTE_LINES) {
            lines.push(crate::text::one_line(note, 80));
        }
        if node.notes.len() > MAX_NOTE_LINES {
            lines.push("…".into());
        }
        lines
    }

    /// The line of a node that the user wrote.
    fn line_number(&self, node: &Node) -> Option<usize> {
        let map = self.view.map;
        let start = match self.detail {
            Some(Detail::Statements) => map.statement(node.point).span,
            _ => map.span(node.point),
        };
        map.is_written(node.point).then(|| map.files[start.file].line_of(start.start))
    }

    /// The boxes, in the order of their first nodes. A picture without boxes has one all the same.
    fn clusters(&self) -> Vec<Cluster> {
        let mut members = IndexMap::<usize, Vec<usize>>::new();
        for (index, node) in self.nodes.iter().enumerate() {
            let id = if self.boxes == Boxes::None { 0 } else { node.cluster };
            members.entry(id).or_default().push(index);
        }
        let cluster = |(id, nodes)| Cluster { id, title: self.cluster_title(id), nodes };
        members.into_iter().map(cluster).collect()
    }

    fn cluster_title(&self, id: usize) -> String {
        match self.boxes {
            Boxes::None => String::new(),
            Boxes::Procedures if self.numbered_by_line => {
                names::procedure_title(self.view, ProcId::new(id)).into()
            }
            Boxes::Procedures => self.view.proc_name(ProcId::new(id)).into(),
            Boxes::Contexts => self.copies[id].title.clone(),
            Boxes::Files if id == self.view.map.files.len() => "library".into(),
            Boxes::Files => self.view.short_file_name(FileId::new(id)).into(),
            Boxes::ShapeGraphs => format!("graph {}", id + 1),
        }
    }

    /// Boxes the nodes, which are procedures, by their files, if they are in more than one.
    fn box_by_file(&mut self) {
        let map = self.view.map;
        for node in &mut self.nodes {
            node.cluster = match node.kind {
                NodeKind::Library => map.files.len(),
                _ => map.span(node.point).file.index(),
            };
        }
        let in_one_file = self.nodes.iter().map(|node| node.cluster).all_equal();
        self.boxes = if in_one_file { Boxes::None } else { Boxes::Files };
    }

    fn edge_kinds(&self) -> Vec<EdgeKind> {
        let kinds: std::collections::BTreeSet<_> =
            self.edges.iter().map(|edge| edge.kind).collect();
        kinds.into_iter().collect()
    }

    /// An edge fades with either of its nodes.
    fn edge_mark(&self, edge: &Edge) -> Mark {
        let is_faded =
            [edge.from, edge.to].iter().any(|&node| self.nodes[node].mark == Mark::Faded);
        if is_faded { Mark::Faded } else { edge.mark }
    }

    /// Keeps the nodes at the indices in `order`, in that order, and the edges between them. A node
    /// whose parent goes hangs below the nearest ancestor that stays.
    fn rearrange(&mut self, order: &[usize]) {
        let mut moved = vec![None; self.nodes.len()];
        for (new, &old) in order.iter().enumerate() {
            moved[old] = Some(new);
        }
        for &old in order {
            let parent = |&node: &usize| self.nodes[node].parent;
            let mut ancestors = std::iter::successors(parent(&old), parent);
            let kept = ancestors.find(|&ancestor| moved[ancestor].is_some());
            self.nodes[old].parent = kept;
        }
        let mut nodes: Vec<Option<Node>> = self.nodes.drain(..).map(Some).collect();
        for mut node in order.iter().filter_map(|&old| nodes[old].take()) {
            node.parent = node.parent.and_then(|parent| moved[parent]);
            self.nodes.push(node);
        }
        let is_kept = |from: &mut usize, to: &mut usize| {
            let Some(ends) = moved[*from].zip(moved[*to]) else { return false };
            (*from, *to) = ends;
            true
        };
        self.edges.retain_mut(|edge| is_kept(&mut edge.from, &mut edge.to));
        self.above.retain_mut(|(from, to)| is_kept(from, to));
    }
}
