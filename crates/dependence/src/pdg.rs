//! The program dependence graph of one procedure.

use std::ops::Range;

use hashbrown::HashSet;
use index_vec::IndexVec;
use interflow_effects::{CalleeId, Slot};
use interflow_ir::{Edge, NodeId};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::Direction;

index_vec::define_index_type! {
    /// A vertex of one procedure's dependence graph.
    pub struct VertexId = u32;
}

index_vec::define_index_type! {
    /// A call site of one procedure.
    pub struct SiteId = u32;
}

/// A procedure's dependence graph. Its first vertices are the nodes of the control flow graph.
#[derive(Debug, Clone)]
pub struct Pdg {
    pub(crate) graph: DiGraph<Vertex, Dependence>,
    /// The formal-in and formal-out vertices.
    pub formals: Ports,
    /// In the order of their nodes.
    pub sites: IndexVec<SiteId, CallSite>,
    /// The [`Role::Store`] vertices of each node that has some, in the order of the nodes.
    pub(crate) stores: Vec<(NodeId, Range<usize>)>,
    /// The [`Role::SharedIn`] and [`Role::SharedOut`] vertices.
    pub shared: Vec<VertexId>,
}

/// A call node and one procedure that it may call.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CallSite {
    /// The call node.
    pub node: NodeId,
    /// The procedure.
    pub callee: CalleeId,
    /// The actual-in and actual-out vertices, in the order of the callee's formals.
    pub actuals: Ports,
}

/// The vertices through which values enter and leave a procedure.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Ports {
    /// The `val` parameters, then the shared locations.
    pub ins: Range<usize>,
    /// The shared locations, then the `res` parameters in the order in which they are copied, and
    /// last [`Parameter::Returns`].
    pub outs: Range<usize>,
}

/// What a vertex stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Vertex {
    /// The node at which it happens: for an actual-out, the return node.
    pub node: NodeId,
    /// Which part of that node it is.
    pub role: Role,
}

/// The kinds of vertices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The node itself.
    Statement,
    /// One field of a structure's copy or initialiser. In `b = a`, `b.x` depends only on `a.x`.
    Store,
    /// A value that the procedure receives.
    FormalIn(Parameter),
    /// A value that it hands back.
    FormalOut(Parameter),
    /// A value that a call passes.
    ActualIn(SiteId, Parameter),
    /// A value that a call gets back.
    ActualOut(SiteId, Parameter),
    /// Where the loads of a [shared](interflow_effects::SlotKind::Shared) slot get their values, from any procedure.
    SharedIn(Slot),
    /// Where the stores to one leave theirs.
    SharedOut(Slot),
    /// Where definitions meet. Users never see one: see [`Pdg::def_use_edges`].
    Join,
}

/// What passes between caller and callee.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Parameter {
    /// The `val` or `res` parameter at this position.
    Position(u32),
    /// A shared location.
    Shared(Slot),
    /// A shared location that the callee may assign and never reads. It is still an input, because on a path that
    /// does not assign it the caller gets its old value back.
    PassedThrough(Slot),
    /// Whether the callee returns at all.
    Returns,
}

/// The kinds of edges.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Dependence {
    /// The target runs only if the source takes this edge.
    Control(Edge),
    /// The target may use the value that the source gives this slot.
    Data(Slot),
    /// From a call to the callee's entry.
    Call,
    /// From an actual-in to its formal-in.
    ParamIn,
    /// From a formal-out to its actual-out.
    ParamOut,
    /// The [`Dependence::ParamOut`] of [`Parameter::Returns`].
    Return,
    /// From an actual-in to an actual-out that depends on it through the callee.
    Summary,
    /// From a [`Role::SharedOut`] to a [`Role::SharedIn`], in any procedure.
    Shared,
}

impl Pdg {
    /// The vertex of a node itself.
    pub fn statement(node: NodeId) -> VertexId {
        VertexId::new(node.index())
    }

    /// The number of vertices, joins included.
    pub fn vertex_count(&self) -> usize {
        self.graph.node_count()
    }

    /// The number of edges, those of joins included.
    pub fn edge_count(&self) -> usize {
        self.graph.edge_count()
    }

    /// The sites of the call node `node`. Any other node has none.
    pub(crate) fn sites_at(&self, node: NodeId) -> &[CallSite] {
        let from = &self.sites.raw[self.sites.raw.partition_point(|site| site.node < node)..];
        &from[..from.iter().take_while(|site| site.node == node).count()]
    }

    /// The [`Role::Store`] vertices of `node`, in the order of its stores.
    pub(crate) fn stores_at(&self, node: NodeId) -> impl Iterator<Item = VertexId> + use<> {
        let index = self.stores.binary_search_by_key(&node, |&(node, _)| node);
        index.map_or(0..0, |index| self.stores[index].1.clone()).map(VertexId::new)
    }

    /// The vertices that `vertex` depends on (backward), or that depend on it (forward).
    pub fn neighbours(
        &self,
        vertex: VertexId,
        direction: Direction,
    ) -> impl Iterator<Item = (VertexId, Dependence)> {
        let (index, forward) = (NodeIndex::new(vertex.index()), direction == Direction::Forward);
        let direction = if forward { petgraph::Outgoing } else { petgraph::Incoming };
        self.graph.edges_directed(index, direction).map(move |edge| {
            let other = if forward { edge.target() } else { edge.source() };
            (VertexId::new(other.index()), *edge.weight())
        })
    }

    /// What `vertex` depends on as the textbook has it, sorted: joins are replaced by the
    /// definitions that meet in them.
    pub fn def_use_edges(&self, vertex: VertexId) -> Vec<(VertexId, Dependence)> {
        let mut pending: Vec<_> = self.neighbours(vertex, Direction::Backward).collect();
        let mut edges = Vec::new();
        let mut seen = HashSet::new();
        while let Some((source, dependence)) = pending.pop() {
            if self[source].role != Role::Join {
                edges.push((source, dependence));
            } else if seen.insert(source) {
                pending.extend(self.neighbours(source, Direction::Backward));
            }
        }
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    pub(crate) fn edges(&self) -> impl Iterator<Item = (VertexId, VertexId)> {
        let id = |index: NodeIndex| VertexId::new(index.index());
        self.graph.raw_edges().iter().map(move |edge| (id(edge.source()), id(edge.target())))
    }

    pub(crate) fn add_vertex(&mut self, node: NodeId, role: Role) -> VertexId {
        VertexId::new(self.graph.add_node(Vertex { node, role }).index())
    }

    pub(crate) fn add_edge(&mut self, from: VertexId, to: VertexId, dependence: Dependence) {
        self.graph.add_edge(NodeIndex::new(from.index()), NodeIndex::new(to.index()), dependence);
    }
}

impl std::ops::Index<VertexId> for Pdg {
    type Output = Vertex;

    fn index(&self, vertex: VertexId) -> &Vertex {
        &self.graph[NodeIndex::new(vertex.index())]
    }
}

// petgraph has no equality of its own, and salsa needs one to see that an edit changed nothing.
impl PartialEq for Pdg {
    fn eq(&self, other: &Pdg) -> bool {
        let edge = |edge: &petgraph::graph::Edge<_>| (edge.source(), edge.target(), edge.weight);
        (&self.formals, &self.sites) == (&other.formals, &other.sites)
            && self.graph.node_weights().eq(other.graph.node_weights())
            && self.graph.raw_edges().iter().map(edge).eq(other.graph.raw_edges().iter().map(edge))
    }
}

impl Parameter {
    /// The shared location, if it is one.
    pub fn slot(self) -> Option<Slot> {
        match self {
            Parameter::Shared(slot) | Parameter::PassedThrough(slot) => Some(slot),
            Parameter::Position(_) | Parameter::Returns => None,
        }
    }
}

impl Role {
    /// What passes through the vertex, if it is a formal or an actual.
    pub fn parameter(self) -> Option<Parameter> {
        match self {
            Role::FormalIn(parameter)
            | Role::FormalOut(parameter)
            | Role::ActualIn(_, parameter)
            | Role::ActualOut(_, parameter) => Some(parameter),
            Role::Statement | Role::Store | Role::SharedIn(_) | Role::SharedOut(_) | Role::Join => {
                None
            }
        }
    }

    /// The slot, if the vertex is where a shared one comes in or goes out.
    pub fn shared_slot(self) -> Option<Slot> {
        if let Role::SharedIn(slot) | Role::SharedOut(slot) = self { Some(slot) } else { None }
    }

    /// The call site, if the vertex is an actual.
    pub fn site(self) -> Option<SiteId> {
        match self {
            Role::ActualIn(site, _) | Role::ActualOut(site, _) => Some(site),
            _ => None,
        }
    }

    /// Whether a slice that holds the vertex holds its node's statement.
    pub fn counts_as_statement(self) -> bool {
        !matches!(self, Role::Join | Role::SharedIn(_) | Role::SharedOut(_))
            && !matches!(self.parameter(), Some(Parameter::PassedThrough(_)))
    }
}
