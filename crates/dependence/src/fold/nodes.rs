//! Which vertices of a procedure go into which node.

use hashbrown::HashMap;
use index_vec::IndexVec;
use interflow_ir::{Cfg, NodeId, Op, Point, ProcId, Span, Stmt};
use smallvec::SmallVec;

use super::{Detail, Edges, FoldedEdge, FoldedNode, Folding, Group, NO_NODE};
use crate::{Direction, Parameter, Pdg, Role, Sdg, SdgVertex, VertexId};

/// The nodes of one procedure.
pub(super) struct Nodes {
    pub(super) list: Vec<FoldedNode>,
    /// For each vertex an index into the list, or [`NO_NODE`].
    pub(super) of_vertex: Vec<u32>,
}

/// The vertices with equal keys are one node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Alone(VertexId),
    /// A node of the control flow graph, with those that are folded into it.
    Leader(NodeId),
    /// The explicit parameter at a position, for all procedures that a call may call.
    Explicit(NodeId, u32),
    /// Inputs stand at a call or an entry, and outputs at a return or an exit, so the node also
    /// tells the direction.
    Implicit(NodeId),
    /// The shared locations that come in at the entry, or go out at the exit.
    Shared(NodeId),
    Whole,
}

impl Folding<'_> {
    /// The nodes of `proc`, without its joins.
    pub(super) fn nodes(&self, proc: ProcId) -> Nodes {
        let (pdg, cfg) = (&self.sdg.pdgs[proc], &self.sdg.model.program[proc].cfg);
        let leaders = self.leaders(proc);
        let mut nodes = Nodes { list: Vec::new(), of_vertex: vec![NO_NODE; pdg.vertex_count()] };
        let mut indices = HashMap::new();
        let mut last = None;
        for node in cfg.nodes() {
            let ports =
                pdg.shared.iter().copied().take_while(|_| node == Cfg::ENTRY || node == cfg.exit());
            for id in pdg.vertices_at(cfg, node).chain(ports.filter(|&id| pdg[id].node == node)) {
                let vertex = SdgVertex { proc, id };
                if !self.is_shown(vertex) {
                    continue;
                }
                let (key, group) = self.key(vertex, leaders[node]);
                // Most vertices go where the one before them went, which saves the look-up.
                let index = match (key, last) {
                    (_, Some((last_key, index))) if last_key == key => index,
                    (Key::Alone(_), _) => nodes.list.len(),
                    _ => *indices.entry(key).or_insert(nodes.list.len()),
                };
                last = Some((key, index));
                if index == nodes.list.len() {
                    let id = if let Key::Leader(node) = key { Pdg::statement(node) } else { id };
                    let vertex = SdgVertex { proc, id };
                    nodes.list.push(FoldedNode { group, vertex, members: SmallVec::new() });
                }
                nodes.list[index].members.push(id);
                nodes.of_vertex[id.index()] = index as u32;
            }
        }
        nodes
    }

    fn is_shown(&self, vertex: SdgVertex) -> bool {
        let (pdg, point) = (&self.sdg.pdgs[vertex.proc], self.sdg.point(vertex));
        if self.plumbing.is_some_and(|plumbing| plumbing.hides(vertex)) {
            return false;
        }
        match pdg[vertex.id].role.parameter() {
            Some(Parameter::Returns) => true,
            Some(_) => self.edges != Edges::Control,
            None if pdg[vertex.id].role.shared_slot().is_some() => self.edges != Edges::Control,
            // As in the textbook, the exit is left out: the formal-outs say all.
            None => point != self.sdg.model.program.exit(vertex.proc),
        }
    }

    fn key(&self, vertex: SdgVertex, leader: NodeId) -> (Key, Group) {
        let (node, role) = (self.sdg[vertex].node, self.sdg[vertex].role);
        let is_outside = self.plumbing.is_some_and(|plumbing| plumbing.is_outside(vertex));
        match (self.detail, role.parameter()) {
            (Detail::Procedures, _) => (Key::Whole, Group::Procedure),
            (Detail::Calls, _) if role.shared_slot().is_some() => {
                (Key::Shared(node), Group::ImplicitParameters)
            }
            _ if role.shared_slot().is_some() => (Key::Alone(vertex.id), Group::Vertex),
            _ if is_outside => (Key::Whole, Group::Outside),
            (Detail::Statements, _) => (Key::Leader(leader), Group::Statement),
            (_, None) => (Key::Leader(leader), Group::Vertex),
            (Detail::Full, Some(_)) => (Key::Alone(vertex.id), Group::Vertex),
            (Detail::Calls, Some(Parameter::Position(position))) => {
                (Key::Explicit(node, position), Group::Vertex)
            }
            (Detail::Calls, Some(_)) => (Key::Implicit(node), Group::ImplicitParameters),
        }
    }

    /// For each node of the control flow graph, the one that it is folded into, or else itself.
    fn leaders(&self, proc: ProcId) -> IndexVec<NodeId, NodeId> {
        let cfg = &self.sdg.model.program[proc].cfg;
        let mut leaders: IndexVec<NodeId, NodeId> = cfg.nodes().collect();
        let is_inner = |&node: &NodeId| {
            !matches!(cfg[node], Stmt::Entry | Stmt::Exit | Stmt::Return)
                && self.map.is_written(Point { proc, node })
        };
        let inner: Vec<NodeId> = cfg.nodes().filter(is_inner).collect();
        if self.detail == Detail::Statements {
            let mut first_nodes = HashMap::new();
            for &node in &inner {
                let span = self.map.statement(Point { proc, node }).span;
                leaders[node] = *first_nodes.entry(span).or_insert(node);
            }
        } else if self.plumbing.is_some() {
            self.fold_repeated_text(proc, &inner, &mut leaders);
            self.fold_temporaries(proc, &inner, &mut leaders);
        }
        for (call, _) in cfg.calls() {
            leaders[call + 1] = leaders[call];
        }
        leaders
    }

    /// Makes one node of those with the same text, such as the assignment and the jump of
    /// `return x`. Each call stays a node, since it has parameters of its own.
    fn fold_repeated_text(
        &self,
        proc: ProcId,
        inner: &[NodeId],
        leaders: &mut IndexVec<NodeId, NodeId>,
    ) {
        let cfg = &self.sdg.model.program[proc].cfg;
        let span = |node| self.map.span(Point { proc, node });
        let (calls, others): (Vec<NodeId>, Vec<NodeId>) =
            inner.iter().partition(|&&node| cfg[node].as_call().is_some());
        let mut with_text: HashMap<Span, NodeId> = calls.iter().map(|&n| (span(n), n)).collect();
        for &node in others.iter().rev() {
            leaders[node] = *with_text.entry(span(node)).or_insert(node);
        }
    }

    /// Folds each node that only saves a value, or only chooses an order of evaluation, into the
    /// next one whose text holds its own.
    fn fold_temporaries(
        &self,
        proc: ProcId,
        inner: &[NodeId],
        leaders: &mut IndexVec<NodeId, NodeId>,
    ) {
        let procedure = &self.sdg.model.program[proc];
        let span = |node| self.map.span(Point { proc, node });
        let holds = |outer: Span, inner: Span| {
            outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
        };
        let mut around = Vec::<NodeId>::new();
        for &node in inner.iter().rev() {
            while around.pop_if(|outer| !holds(span(*outer), span(node))).is_some() {}
            let is_plumbing = match &procedure.cfg[node] {
                Stmt::Assign(var, _) => procedure.vars[*var].is_hidden,
                Stmt::Test(expr) => expr.terms() == [Op::Unknown],
                _ => false,
            };
            match around.last() {
                Some(&outer) if is_plumbing => leaders[node] = leaders[outer],
                _ => {
                    leaders[node] = leaders[leaders[node]];
                    around.push(node);
                }
            }
        }
    }
}

impl Nodes {
    /// The node of a vertex.
    pub(super) fn get(&self, vertex: VertexId) -> Option<u32> {
        Some(self.of_vertex[vertex.index()]).filter(|&node| node != NO_NODE)
    }

    /// Appends a join that stands where `vertex` does.
    pub(super) fn add_join(&mut self, vertex: SdgVertex) -> u32 {
        self.list.push(FoldedNode { group: Group::Join, vertex, members: SmallVec::new() });
        self.list.len() as u32 - 1
    }

    /// Moves the joins from the end of the list to their places in the text.
    pub(super) fn put_joins_in_order(&mut self, sdg: &Sdg, edges: &mut [FoldedEdge]) {
        if self.list.last().is_none_or(|node| node.group != Group::Join) {
            return;
        }
        let place = |node: &FoldedNode| {
            let pdg = &sdg.pdgs[node.vertex.proc];
            let own = pdg[node.members.first().copied().unwrap_or(node.vertex.id)];
            // Paths meet before a statement. A possible definition meets the older ones after it.
            let mut operands = pdg.neighbours(node.vertex.id, Direction::Backward);
            let is_before = own.role == Role::Join
                && own.node != Cfg::ENTRY
                && operands.all(|(operand, _)| pdg[operand].node != own.node);
            (own.node, !is_before)
        };
        let mut nodes: Vec<_> = std::mem::take(&mut self.list).into_iter().enumerate().collect();
        nodes.sort_by_cached_key(|(_, node)| place(node));
        let mut moved = vec![0; nodes.len()];
        for (old, node) in nodes {
            moved[old] = self.list.len();
            self.list.push(node);
        }
        for index in self.of_vertex.iter_mut().filter(|index| **index != NO_NODE) {
            *index = moved[*index as usize] as u32;
        }
        for edge in edges {
            (edge.from, edge.to) = (moved[edge.from], moved[edge.to]);
        }
    }
}

impl Nodes {
    /// Adds the joins of the shared locations, if `proc` has them. Without those, a view of the whole program would have an
    /// edge from each procedure that stores to one to each that loads from it.
    pub(super) fn add_shared_joins(&mut self, sdg: &Sdg, proc: ProcId) {
        for &vertex in sdg.shared.all_joins.iter().filter(|join| join.proc == proc) {
            self.of_vertex[vertex.id.index()] = self.list.len() as u32;
            self.list.push(FoldedNode {
                group: Group::Join,
                vertex,
                members: smallvec::smallvec![vertex.id],
            });
        }
    }
}
