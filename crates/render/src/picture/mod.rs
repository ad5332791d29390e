//! Graphs as pictures: one model, built from any graph and written in any format.

mod dependence;
mod dot;
mod flow;
mod layout;
mod order;
mod points_to;
mod style;
mod svg;

use interflow_dataflow::{Comparison, Results};
use interflow_dependence::{Dependence, Role, Sdg, SdgVertex};
use interflow_ir::{Edge as FlowEdge, Point, ProcId, Stmt};
use itertools::Itertools;
use serde_json::{Value, json};

pub use dependence::dependence_graph;
pub use flow::{call_graph, control_flow_graph};
pub use layout::LayoutError;
pub use points_to::points_to_graph;

use crate::View;
use crate::json::{document, merged};
use crate::report::compare::difference_note;
use crate::report::fact::{fact_items, fact_json};
use crate::text::wrap;

/// Notes on a node are wrapped at this width, and cut after this many lines.
const NOTE_WIDTH: usize = 36;
const MAX_NOTE_LINES: usize = 8;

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
    /// Procedure by procedure, in the order of the text.
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    /// Pairs of nodes, the first not to be drawn below the second, though no edge joins them.
    above: Vec<(usize, usize)>,
    /// Lines of the legend that explain marks and notes.
    key: Vec<(Option<Mark>, String)>,
}

#[derive(Debug)]
struct Node {
    kind: NodeKind,
    point: Point,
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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum NodeKind {
    Procedure,
    Location,
    Entry,
    Exit,
    Statement,
    Predicate,
    Call,
    Return,
    FormalIn,
    FormalOut,
    ActualIn,
    ActualOut,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum EdgeKind {
    Flow,
    Control,
    Data,
    Call,
    Return,
    ParamIn,
    ParamOut,
    Summary,
    PointsTo,
}

impl<'a> Picture<'a> {
    fn new(view: View<'a>, kind: &'static str, title: &str) -> Picture<'a> {
        let (nodes, edges, above, key) = Default::default();
        Picture { view, kind, title: title.into(), clustered: true, nodes, edges, above, key }
    }

    fn add_node(&mut self, kind: NodeKind, point: Point, text: String) -> usize {
        let (notes, mark, extra) = (Vec::new(), Mark::Plain, json!({}));
        self.nodes.push(Node { kind, point, text, notes, mark, position: 0, extra });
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

    /// Writes on each statement what an analysis knows there.
    pub fn show_facts(&mut self, name: &str, results: &dyn Results) {
        for node in self.nodes.iter_mut().filter(|node| !node.kind.is_parameter()) {
            let facts = results.facts(self.view.model, node.point);
            let (entry, exit) = (facts.entry.as_ref(), facts.exit.as_ref());
            node.notes = wrap(fact_items(entry), ", ", NOTE_WIDTH);
            if entry != exit {
                let mut after = wrap(fact_items(exit), ", ", NOTE_WIDTH);
                after[0].insert_str(0, "→ ");
                node.notes.extend(after);
            }
            node.extra["entry"] = fact_json(entry);
            node.extra["exit"] = fact_json(exit);
        }
        let policy = results.contexts().options.policy;
        self.key.push((None, format!("{name}, {policy}: before the node, → after it")));
    }

    /// Marks the statements at which policies differ, and writes their values on them.
    pub fn show_differences(&mut self, comparison: &Comparison) {
        let differences = &comparison.differences;
        for node in &mut self.nodes {
            let from = &differences[differences.partition_point(|d| d.point < node.point)..];
            let here = from.iter().take_while(|difference| difference.point == node.point);
            node.notes = here.map(|difference| difference_note(self.view, difference)).collect();
            if !node.notes.is_empty() {
                node.mark = Mark::Highlighted;
            }
        }
        let policies = comparison.totals.iter().map(|totals| totals.policy).format(" | ");
        self.key.push((Some(Mark::Highlighted), format!("policies differ: {policies}")));
    }

    /// Writes on each statement that only the insensitive slice holds that this is so.
    pub fn show_slices(&mut self, slices: &crate::report::compare::Slices) {
        for node in &mut self.nodes {
            let holds = |slice: &[Point]| slice.binary_search(&node.point).is_ok();
            if holds(&slices.insensitive) && !holds(&slices.sensitive) {
                node.notes.push("only in the insensitive slice".into());
                node.mark = Mark::Highlighted;
            }
        }
    }

    /// The nodes and edges, as a document.
    pub fn json(&self) -> Value {
        let nodes = self.nodes.iter().enumerate().map(|(index, node)| {
            let head = json!({ "id": format!("n{index}"), "kind": node.kind.name() });
            let place = merged(self.view.point_json(node.point), json!({ "text": node.text }));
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

    /// The node's own line, after its label, and then its notes.
    fn lines(&self, node: &Node) -> Vec<String> {
        let label = self.view.map.label(node.point).filter(|_| node.kind.shows_label());
        let first = label.map_or(node.text.clone(), |label| format!("{label}: {}", node.text));
        let cut = (node.notes.len() > MAX_NOTE_LINES).then(|| "…".into());
        let notes = node.notes.iter().take(MAX_NOTE_LINES).map(|n| crate::text::one_line(n, 80));
        [first].into_iter().chain(notes).chain(cut).collect()
    }

    /// Each procedure, with the indices of its nodes.
    fn clusters(&self) -> Vec<(ProcId, Vec<usize>)> {
        let groups = (0..self.nodes.len()).chunk_by(|&index| self.nodes[index].point.proc);
        groups.into_iter().map(|(proc, nodes)| (proc, nodes.collect())).collect()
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

impl NodeKind {
    fn of_stmt(stmt: &Stmt) -> NodeKind {
        match stmt {
            Stmt::Entry => NodeKind::Entry,
            Stmt::Exit => NodeKind::Exit,
            Stmt::Test(_) | Stmt::Switch(_) => NodeKind::Predicate,
            Stmt::Call(_) => NodeKind::Call,
            Stmt::Return => NodeKind::Return,
            _ => NodeKind::Statement,
        }
    }

    pub(crate) fn of_vertex(sdg: &Sdg, vertex: SdgVertex) -> NodeKind {
        match sdg[vertex].role {
            Role::FormalIn(_) => NodeKind::FormalIn,
            Role::FormalOut(_) => NodeKind::FormalOut,
            Role::ActualIn(..) => NodeKind::ActualIn,
            Role::ActualOut(..) => NodeKind::ActualOut,
            Role::Statement | Role::Join => {
                NodeKind::of_stmt(sdg.model.program.stmt(sdg.point(vertex)))
            }
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            NodeKind::Procedure => "procedure",
            NodeKind::Location => "location",
            NodeKind::Entry => "entry",
            NodeKind::Exit => "exit",
            NodeKind::Statement => "statement",
            NodeKind::Predicate => "predicate",
            NodeKind::Call => "call",
            NodeKind::Return => "return",
            NodeKind::FormalIn => "formal-in",
            NodeKind::FormalOut => "formal-out",
            NodeKind::ActualIn => "actual-in",
            NodeKind::ActualOut => "actual-out",
        }
    }

    fn is_parameter(self) -> bool {
        use NodeKind::*;
        matches!(self, FormalIn | FormalOut | ActualIn | ActualOut)
    }

    fn shows_label(self) -> bool {
        !self.is_parameter() && !matches!(self, NodeKind::Procedure | NodeKind::Location)
    }
}

impl EdgeKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            EdgeKind::Flow => "flow",
            EdgeKind::Control => "control",
            EdgeKind::Data => "data",
            EdgeKind::Call => "call",
            EdgeKind::Return => "return",
            EdgeKind::ParamIn => "param-in",
            EdgeKind::ParamOut => "param-out",
            EdgeKind::Summary => "summary",
            EdgeKind::PointsTo => "points-to",
        }
    }
}

impl From<Dependence> for EdgeKind {
    fn from(dependence: Dependence) -> EdgeKind {
        match dependence {
            Dependence::Control(_) => EdgeKind::Control,
            Dependence::Data(_) => EdgeKind::Data,
            Dependence::Call => EdgeKind::Call,
            Dependence::Return => EdgeKind::Return,
            Dependence::ParamIn => EdgeKind::ParamIn,
            Dependence::ParamOut => EdgeKind::ParamOut,
            Dependence::Summary => EdgeKind::Summary,
        }
    }
}

/// What to write on an edge that leaves a branch. A jump is a test that always holds.
pub(crate) fn branch_text(source: &Stmt, edge: FlowEdge) -> Option<String> {
    Some(match (edge, source) {
        (FlowEdge::Case(index), Stmt::Switch(switch)) => {
            let (least, greatest) = switch.cases[index as usize];
            [least, greatest].into_iter().dedup().map(|value| switch.ty.number(value)).join("…")
        }
        (FlowEdge::False, Stmt::Switch(_)) => "default".into(),
        (FlowEdge::Next | FlowEdge::Case(_), _) | (FlowEdge::Pseudo, Stmt::Switch(_)) => {
            return None;
        }
        (FlowEdge::True, _) => "T".into(),
        (FlowEdge::False | FlowEdge::Pseudo, _) => "F".into(),
        (FlowEdge::Unwind, _) => "longjmp".into(),
    })
}
