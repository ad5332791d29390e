//! Inclusion-based points-to analysis (Andersen, 1994), which knows nothing of programs.
//!
//! It works in waves: sets flow along the edges until nothing changes, and then the loads and
//! stores whose pointers grew get their new edges. All loads from one set of cells share one node
//! that gathers those cells, a *hub*, and stores likewise, so a large set costs its edges only once.
//! Large sets mostly differ in a few cells, so a hub gathers those of its chunks, which it shares.

mod crowd;
mod shadow;
mod worklist;

use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use smallvec::SmallVec;

use self::crowd::CROWD;
use self::shadow::MIXED;
use self::worklist::Worklist;
use super::lists::{ChunkId, ListId};
use super::objects::{CellId, Objects, PartId};
use super::sets::{SetId, SetIds, Sets, StepId};
use super::steps::Step;
use super::tags::{Retag, Tag};
use super::touch::{Transfer, Width};

index_vec::define_index_type! {
    /// Something that holds pointers.
    pub(super) struct Node = u32;
}

#[derive(Debug)]
pub(super) struct Solver {
    pub(super) sets: Sets,
    nodes: IndexVec<Node, NodeData>,
    /// The node of each cell that has needed one.
    cells: IndexVec<CellId, Option<Node>>,
    worklist: Worklist,
    accesses: Vec<Access>,
    /// The accesses whose pointer has grown.
    stale: Vec<usize>,
    hubs: HashMap<(ListId, Transfer), Node>,
    /// The smaller hubs, which stay for good.
    inner_hubs: HashMap<(ChunkId, Transfer), Node>,
    steps: HashMap<(Node, StepId), Node>,
    loads: HashMap<(Node, Width), Node>,
    /// The pairs of nodes that the crowd and the shadows have been connected by.
    linked: HashSet<(Node, Node)>,
    shadows: HashMap<Tag, Node>,
    shadow_hubs: HashMap<(ChunkId, Transfer), Node>,
    /// The tags that each access to the shadows has seen on its pointer.
    shadowed: HashSet<(ListId, Node)>,
    /// The accesses through the crowd, and its parts when they last looked at it.
    crowded: (Vec<usize>, ListId),
}

#[derive(Debug)]
struct NodeData {
    set: SetId,
    /// What has arrived since `set` was passed on.
    pending: SetIds,
    edges: SmallVec<[Edge; 2]>,
    /// For a hub, how many accesses go through it. The edges of one that has none are dropped.
    users: Option<u32>,
    holds: Holds,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Holds {
    Value,
    /// The result of a step.
    Step,
    /// The contents of a cell or of several. It has no tags, which are in the [shadow].
    Memory,
    Shadow,
}

#[derive(Debug, Clone, Copy)]
enum Edge {
    Copy(Node),
    Step(StepId, Node),
    /// The node is the pointer of the access with this index.
    Access(u32),
    /// It is the pointer of an access that moves the tags of this node.
    Shadow(Transfer, Node),
}

#[derive(Debug, Clone, Copy)]
struct Access {
    transfer: Transfer,
    width: Width,
    pointer: Node,
    value: Node,
    cells: Option<ListId>,
    is_stale: bool,
}

impl Solver {
    pub(super) fn new(objects: Objects) -> Solver {
        let mut solver = Solver {
            sets: Sets::new(objects),
            nodes: IndexVec::new(),
            cells: IndexVec::new(),
            worklist: Worklist::default(),
            accesses: Vec::new(),
            stale: Vec::new(),
            hubs: HashMap::new(),
            inner_hubs: HashMap::new(),
            steps: HashMap::new(),
            loads: HashMap::new(),
            linked: HashSet::new(),
            shadows: HashMap::new(),
            shadow_hubs: HashMap::new(),
            shadowed: HashSet::new(),
            crowded: (Vec::new(), ListId::EMPTY),
        };
        assert_eq!([solver.node(), solver.node()], [CROWD, MIXED]);
        let anywhere = solver.sets.step_id(Step::Anywhere);
        solver.add_edge(MIXED, Edge::Step(anywhere, MIXED));
        solver
    }

    /// The node for the contents of `cell`.
    pub(super) fn cell(&mut self, cell: CellId) -> Node {
        if self.cells.len() <= cell.index() {
            self.cells.resize(cell.index() + 1, None);
        }
        let node = self.cells[cell].unwrap_or_else(|| self.node_for(Holds::Memory));
        self.cells[cell] = Some(node);
        node
    }

    /// What the contents of `cell` may point to.
    pub(super) fn contents(&self, cell: CellId) -> SetId {
        self.cells.get(cell).copied().flatten().map_or(SetId::EMPTY, |node| self.set(node))
    }

    pub(super) fn node(&mut self) -> Node {
        self.node_for(Holds::Value)
    }

    fn node_for(&mut self, holds: Holds) -> Node {
        self.nodes.push(NodeData {
            set: SetId::EMPTY,
            pending: SetIds::new(),
            edges: SmallVec::new(),
            users: None,
            holds,
        })
    }

    /// `node` ⊇ `parts`.
    pub(super) fn add(&mut self, node: Node, parts: Vec<PartId>) {
        let set = self.sets.intern(parts);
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
        let step = self.sets.step_id(step);
        self.steps.get(&(from, step)).copied().unwrap_or_else(|| {
            let to = self.node_for(Holds::Step);
            self.steps.insert((from, step), to);
            self.add_edge(from, Edge::Step(step, to));
            to
        })
    }

    /// A node with the contents of `*pointer`.
    pub(super) fn load(&mut self, width: Width, pointer: Node) -> Node {
        self.loads.get(&(pointer, width)).copied().unwrap_or_else(|| {
            let value = self.node();
            self.loads.insert((pointer, width), value);
            self.access(Transfer::Load, width, pointer, value);
            value
        })
    }

    /// `*pointer` ⊇ `value`.
    pub(super) fn store(&mut self, width: Width, pointer: Node, value: Node) {
        self.access(Transfer::Store, width, pointer, value);
    }

    pub(super) fn access(&mut self, transfer: Transfer, width: Width, pointer: Node, value: Node) {
        self.accesses.push(Access {
            transfer,
            width,
            pointer,
            value,
            cells: None,
            is_stale: false,
        });
        self.add_edge(pointer, Edge::Access(self.accesses.len() as u32 - 1));
    }

    /// Runs one wave.
    pub(super) fn wave(&mut self) {
        let nodes = &self.nodes;
        self.worklist.sort(nodes.len(), |node| {
            nodes[node].edges.iter().filter_map(|edge| match *edge {
                Edge::Copy(to) | Edge::Step(_, to) => Some(to),
                Edge::Access(_) | Edge::Shadow(..) => None,
            })
        });
        while let Some(node) = self.worklist.pop() {
            if node.index() % 256 == 0 {
                interflow_ir::checkpoint();
            }
            let mut sets = std::mem::take(&mut self.nodes[node].pending);
            sets.push(self.nodes[node].set);
            let mut set = self.gather(node, &sets);
            match self.nodes[node].holds {
                Holds::Shadow => set.tags = self.mix(set.tags, self.nodes[node].set.tags),
                Holds::Memory if set.tags != ListId::EMPTY => {
                    set = self.sets.step(set, Step::Retag(Retag::Forget))
                }
                _ => {}
            }
            let old = std::mem::replace(&mut self.nodes[node].set, set);
            if old != set {
                let set = if node == CROWD { self.newcomers(old, set) } else { set };
                let mut edges = std::mem::take(&mut self.nodes[node].edges);
                edges.retain(|&mut edge| self.follow(set, edge));
                edges.append(&mut self.nodes[node].edges);
                self.nodes[node].edges = edges;
            }
        }
        if std::mem::replace(&mut self.crowded.1, self.nodes[CROWD].set.parts) != self.crowded.1 {
            self.crowded.0 = crate::sorted(self.crowded.0.drain(..));
            for index in self.crowded.0.clone() {
                self.mark_stale(index);
            }
        }
        if std::mem::replace(&mut self.sets.mixed, self.nodes[MIXED].set.tags) != self.sets.mixed {
            self.sets.objects.changes += 1;
        }
        for node in [CROWD, MIXED].into_iter().filter(|&node| !self.nodes[node].pending.is_empty())
        {
            self.worklist.push(node);
        }
        for access in std::mem::take(&mut self.stale) {
            self.reconnect(access);
        }
    }

    /// Has every access look again at which cells it touches, and some steps at where they lead.
    pub(super) fn reconsider(&mut self) {
        let is_stale = self.sets.forget_steps();
        for node in self.nodes.indices() {
            let stale = self.nodes[node].edges.iter().filter(
                |edge| matches!(**edge, Edge::Step(step, _) if is_stale.get(step) == Some(&true)),
            );
            for edge in stale.copied().collect::<Vec<_>>() {
                self.follow(self.nodes[node].set, edge);
            }
        }
        self.sets.forget_touched();
        for index in 0..self.accesses.len() {
            self.mark_stale(index);
        }
    }

    pub(super) fn is_settled(&self) -> bool {
        self.worklist.is_empty()
            && self.stale.is_empty()
            && [CROWD, MIXED].iter().all(|&node| self.nodes[node].pending.is_empty())
    }

    fn add_edge(&mut self, from: Node, edge: Edge) {
        self.nodes[from].edges.push(edge);
        if self.nodes[from].set != SetId::EMPTY {
            self.follow(self.nodes[from].set, edge);
        }
    }

    /// Passes `set` along `edge`, and tells whether the edge is still of use.
    fn follow(&mut self, set: SetId, edge: Edge) -> bool {
        if let Edge::Step(step, to) = edge
            && let cast @ Step::Cast { .. } = self.sets.all_steps[step]
            && self.sets.is_mixed(set.tags)
            && self.linked.insert((MIXED, to))
        {
            let mixed = self.step(MIXED, cast);
            self.copy(mixed, to);
        }
        match edge {
            Edge::Copy(to) if self.nodes[to].users == Some(0) => return false,
            Edge::Copy(to) => self.send(set, to),
            Edge::Step(step, to) if set.parts == ListId::CROWD => {
                self.step_crowd(set.tags, step, to)
            }
            Edge::Step(step, to) => {
                let moved = self.sets.take_step(set, step);
                self.send(moved, to);
            }
            Edge::Shadow(transfer, tags) => self.connect_shadows(set.tags, transfer, tags),
            Edge::Access(index) => self.mark_stale(index as usize),
        }
        true
    }

    fn mark_stale(&mut self, access: usize) {
        if !std::mem::replace(&mut self.accesses[access].is_stale, true) {
            self.stale.push(access);
        }
    }

    fn send(&mut self, set: SetId, to: Node) {
        let node = &mut self.nodes[to];
        if set != node.set && node.pending.last() != Some(&set) {
            // Thousands of steps start from these two, so they wait for the end of the wave.
            if node.pending.is_empty() && to > MIXED {
                self.worklist.push(to);
            }
            node.pending.push(set);
        }
    }

    fn reconnect(&mut self, index: usize) {
        let Access { transfer, width, pointer, value, cells: old, .. } = self.accesses[index];
        let (set, width) = if self.nodes[pointer].set.parts == ListId::CROWD {
            self.crowded.0.push(index);
            self.access_to_crowd(self.set(pointer), width)
        } else {
            (self.set(pointer), width)
        };
        let cells = self.sets.touched(set, width, transfer);
        (self.accesses[index].cells, self.accesses[index].is_stale) = (Some(cells), false);
        if old == Some(cells) {
            return;
        }
        let hub = self.hub(cells, transfer);
        self.nodes[hub].users = self.nodes[hub].users.map(|users| users + 1);
        self.connect(transfer, hub, value);
        if let Some(old) = old {
            let users = &mut self.nodes[self.hubs[&(old, transfer)]].users;
            *users = users.map(|users| users - 1);
            if *users == Some(0) {
                self.hubs.remove(&(old, transfer));
            }
        }
    }

    fn hub(&mut self, cells: ListId, transfer: Transfer) -> Node {
        self.hubs.get(&(cells, transfer)).copied().unwrap_or_else(|| {
            let hub = self.node_for(Holds::Memory);
            self.hubs.insert((cells, transfer), hub);
            for &chunk in self.sets.cells.chunks(cells).iter() {
                let inner = self.inner_hub(chunk, transfer);
                self.connect(transfer, inner, hub);
            }
            self.nodes[hub].users = Some(0);
            hub
        })
    }

    fn inner_hub(&mut self, chunk: ChunkId, transfer: Transfer) -> Node {
        let cells = self.sets.cells.chunk(chunk);
        if let [only] = *cells {
            return self.cell(only);
        }
        self.inner_hubs.get(&(chunk, transfer)).copied().unwrap_or_else(|| {
            let hub = self.node_for(Holds::Memory);
            self.inner_hubs.insert((chunk, transfer), hub);
            for &cell in cells.iter() {
                let cell = self.cell(cell);
                self.connect(transfer, cell, hub);
            }
            hub
        })
    }

    /// Lets values flow from the side of memory for a load, and towards it for a store.
    pub(super) fn connect(&mut self, transfer: Transfer, memory: Node, value: Node) {
        if transfer == Transfer::Load { self.copy(memory, value) } else { self.copy(value, memory) }
    }
}

#[cfg(test)]
mod tests;
