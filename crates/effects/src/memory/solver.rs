//! Inclusion-based points-to analysis (Andersen, 1994), which knows nothing of programs.
//!
//! It works in waves: sets flow along the edges until nothing changes, and then the loads and
//! stores whose pointers grew get their new edges. All loads from one set of cells share one node
//! that gathers those cells, and stores likewise, so a large set costs its edges only once.

use std::collections::VecDeque;

use hashbrown::HashMap;
use index_vec::IndexVec;

use super::objects::{CellId, Objects, PartId, Reach, Step};
use super::sets::{CellsId, SetId, SetIds, Sets};

index_vec::define_index_type! {
    /// Something that holds pointers. The first nodes are the cells.
    pub(super) struct Node = u32;
}

#[derive(Debug)]
pub(super) struct Solver<'a> {
    pub(super) sets: Sets<'a>,
    nodes: IndexVec<Node, NodeData>,
    worklist: VecDeque<Node>,
    accesses: Vec<Access>,
    /// The accesses whose pointer has grown.
    stale: Vec<usize>,
    hubs: HashMap<(CellsId, Way), Node>,
    steps: HashMap<(Node, Step), Node>,
}

#[derive(Debug)]
struct NodeData {
    set: SetId,
    /// What has arrived since `set` was passed on.
    pending: SetIds,
    edges: Vec<Edge>,
    /// For a hub, how many accesses go through it. The edges of one that has none are dropped.
    users: Option<u32>,
}

#[derive(Debug, Clone, Copy)]
enum Edge {
    Copy(Node),
    Step(Step, Node),
    /// The node is the pointer of the access with this index.
    Access(usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Way {
    Load,
    Store,
}

#[derive(Debug, Clone, Copy)]
struct Access {
    way: Way,
    reach: Reach,
    pointer: Node,
    value: Node,
    cells: Option<CellsId>,
    is_stale: bool,
}

impl<'a> Solver<'a> {
    pub(super) fn new(objects: &'a Objects) -> Self {
        let (nodes, worklist, accesses, stale, hubs, steps) = Default::default();
        let mut solver =
            Solver { sets: Sets::new(objects), nodes, worklist, accesses, stale, hubs, steps };
        objects.cells.iter().for_each(|_| _ = solver.node());
        solver
    }

    pub(super) fn cell(cell: CellId) -> Node {
        Node::new(cell.index())
    }

    pub(super) fn node(&mut self) -> Node {
        self.nodes.push(NodeData {
            set: Sets::EMPTY,
            pending: SetIds::new(),
            edges: Vec::new(),
            users: None,
        })
    }

    pub(super) fn set(&self, node: Node) -> SetId {
        self.nodes[node].set
    }

    /// `node` ∋ `part`.
    pub(super) fn add(&mut self, node: Node, part: PartId) {
        let set = self.sets.intern(vec![part]);
        self.send(set, node);
    }

    /// `to` ⊇ `from`.
    pub(super) fn copy(&mut self, from: Node, to: Node) {
        if from != to {
            self.add_edge(from, Edge::Copy(to));
        }
    }

    /// A node with the pointers of `from` after `step`.
    pub(super) fn step(&mut self, from: Node, step: Step) -> Node {
        self.steps.get(&(from, step)).copied().unwrap_or_else(|| {
            let to = self.node();
            self.steps.insert((from, step), to);
            self.add_edge(from, Edge::Step(step, to));
            to
        })
    }

    /// `value` ⊇ `*pointer`, or `*pointer` ⊇ `value`.
    pub(super) fn access(&mut self, way: Way, reach: Reach, pointer: Node, value: Node) {
        self.accesses.push(Access { way, reach, pointer, value, cells: None, is_stale: false });
        self.add_edge(pointer, Edge::Access(self.accesses.len() - 1));
    }

    /// Runs one wave, and tells whether another is needed.
    pub(super) fn wave(&mut self) -> bool {
        while let Some(node) = self.worklist.pop_front() {
            let mut sets = std::mem::take(&mut self.nodes[node].pending);
            sets.push(self.set(node));
            let set = self.sets.union(sets);
            if std::mem::replace(&mut self.nodes[node].set, set) != set {
                let mut edges = std::mem::take(&mut self.nodes[node].edges);
                edges.retain(|&edge| self.follow(set, edge));
                self.nodes[node].edges = edges;
            }
        }
        std::mem::take(&mut self.stale).into_iter().for_each(|access| self.reconnect(access));
        !self.is_settled()
    }

    pub(super) fn is_settled(&self) -> bool {
        self.worklist.is_empty() && self.stale.is_empty()
    }

    fn add_edge(&mut self, from: Node, edge: Edge) {
        self.nodes[from].edges.push(edge);
        if self.set(from) != Sets::EMPTY {
            self.follow(self.set(from), edge);
        }
    }

    /// Passes `set` along `edge`, and tells whether the edge is still of use.
    fn follow(&mut self, set: SetId, edge: Edge) -> bool {
        match edge {
            Edge::Copy(to) if self.nodes[to].users == Some(0) => return false,
            Edge::Copy(to) => self.send(set, to),
            Edge::Step(step, to) => {
                let moved = self.sets.step(set, step);
                self.send(moved, to);
            }
            Edge::Access(index) => {
                if !std::mem::replace(&mut self.accesses[index].is_stale, true) {
                    self.stale.push(index);
                }
            }
        }
        true
    }

    fn send(&mut self, set: SetId, to: Node) {
        let node = &mut self.nodes[to];
        if set != node.set && node.pending.last() != Some(&set) {
            if node.pending.is_empty() {
                self.worklist.push_back(to);
            }
            node.pending.push(set);
        }
    }

    fn reconnect(&mut self, index: usize) {
        let Access { way, reach, pointer, value, cells: old, .. } = self.accesses[index];
        let cells = self.sets.cells(self.set(pointer), reach);
        (self.accesses[index].cells, self.accesses[index].is_stale) = (Some(cells), false);
        if old == Some(cells) {
            return;
        }
        let hub = self.hub(cells, way);
        self.nodes[hub].users = self.nodes[hub].users.map(|users| users + 1);
        self.connect(way, hub, value);
        if let Some(old) = old {
            let users = &mut self.nodes[self.hubs[&(old, way)]].users;
            *users = users.map(|users| users - 1);
            if *users == Some(0) {
                self.hubs.remove(&(old, way));
            }
        }
    }

    fn hub(&mut self, cells: CellsId, way: Way) -> Node {
        self.hubs.get(&(cells, way)).copied().unwrap_or_else(|| {
            let hub = self.node();
            self.hubs.insert((cells, way), hub);
            for &cell in self.sets.get_cells(cells).iter() {
                self.connect(way, Solver::cell(cell), hub);
            }
            self.nodes[hub].users = Some(0);
            hub
        })
    }

    /// Lets values flow from the side of memory for a load, and towards it for a store.
    pub(super) fn connect(&mut self, way: Way, memory: Node, value: Node) {
        if way == Way::Load { self.copy(memory, value) } else { self.copy(value, memory) }
    }
}
