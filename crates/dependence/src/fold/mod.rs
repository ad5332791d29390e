//! Coarser views of the system dependence graph.
//!
//! A real program's graph has millions of vertices, nearly all of them parameters that nobody wrote.
//! Folding puts each vertex into a node, and draws an edge between two nodes wherever there is one
//! between their vertices. So no dependence is lost. The converse does not hold: a path may enter a
//! node at one vertex and leave it at another, which is why slices are never computed on a view.
//!
//! For `call add(x, 1, y)`, where `add` also reads the globals `g` and `h`:
//!
//! | [`Detail`] | The nodes of the call |
//! | --- | --- |
//! | `Full` | `call add`, `a := x`, `b := 1`, `g in`, `h in`, `y := sum` |
//! | `Calls` | `call add`, `a := x`, `b := 1`, `g, h in`, `y := sum` |
//! | `Statements` | `call add(x, 1, y)` |
//! | `Procedures` | the caller |

mod edges;
mod joins;
mod nodes;
mod plumbing;

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use hashbrown::HashMap;
use interflow_effects::Slot;
use interflow_ir::{ProcId, SourceMap};
use rayon::prelude::*;
use smallvec::{SmallVec, smallvec};

pub use self::plumbing::{Plumbing, start_procedure};
use crate::{Dependence, Sdg, SdgVertex, VertexId};

/// How much of the graph a view tells apart, finest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// Every vertex.
    Full,
    /// The implicit parameters of a call or an entry are one node each way.
    Calls,
    /// A statement is one node, with its parameters.
    Statements,
    /// A procedure is one node.
    Procedures,
}

/// Which dependences a view has. It always has those on control, which give it its shape.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edges {
    /// No others.
    Control,
    /// Those on data too, within each procedure.
    Procedure,
    /// The call, parameter and summary edges too.
    System,
}

/// What becomes of the vertices where definitions meet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Joins {
    /// Each definition has an edge to each use, as in the textbook. That can be quadratic.
    Expanded,
    /// A join stays a node if expanding it would add more than this many edges. So does a group of
    /// summary edges. The view then grows in step with the program.
    KeptPast(usize),
}

/// How to fold a graph.
#[derive(Debug, Clone, Copy)]
pub struct Folding<'a> {
    /// The graph.
    pub sdg: &'a Sdg,
    /// It tells which nodes are one statement.
    pub map: &'a SourceMap,
    /// The level.
    pub detail: Detail,
    /// The kinds of edges.
    pub edges: Edges,
    /// How def-use edges are made.
    pub joins: Joins,
    /// What to leave out.
    pub plumbing: Option<&'a Plumbing>,
    /// An edge names at most this many of its variables.
    pub max_names: usize,
}

/// A view of some procedures.
#[derive(Debug, Default)]
pub struct Folded {
    /// Procedure by procedure, in the order of their control flow graphs.
    pub nodes: Vec<FoldedNode>,
    /// Sorted by their ends. Two nodes have at most one edge of each kind.
    pub edges: Vec<FoldedEdge>,
    procs: HashMap<ProcId, (Range<usize>, Vec<u32>)>,
}

/// Some vertices of one procedure, as one node.
#[derive(Debug, Clone)]
pub struct FoldedNode {
    /// What they have in common.
    pub group: Group,
    /// The vertex that the node is named after.
    pub vertex: SdgVertex,
    /// All its vertices. A join has none.
    pub members: SmallVec<[VertexId; 4]>,
}

/// What the vertices of a node have in common.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Group {
    /// It is one vertex, at most with some that only repeat it.
    Vertex,
    /// They are the implicit parameters of a call or a procedure, in one direction.
    ImplicitParameters,
    /// They are one statement.
    Statement,
    /// They are one procedure.
    Procedure,
    /// They carry values from one call that the start procedure makes to a later one.
    Outside,
    /// All that leaves the node depends on all that enters it.
    Join,
}

/// The parallel edges of one kind between two nodes.
#[derive(Debug, Clone)]
pub struct FoldedEdge {
    /// The index of the source.
    pub from: usize,
    /// The index of the target.
    pub to: usize,
    /// At least one of them: all branches, or the variables that a reader would know best.
    pub dependences: SmallVec<[Dependence; 3]>,
    /// How many there are.
    pub count: usize,
}

/// The index of the node of a vertex that is in none.
const NO_NODE: u32 = u32::MAX;

impl Folding<'_> {
    /// How many nodes the view of `procs` has, not counting joins.
    pub fn node_count(&self, procs: &[ProcId]) -> usize {
        procs.par_iter().map(|&proc| self.nodes(proc).list.len()).sum()
    }

    /// The view of `procs`, unless it has more than `max_edges` edges other than control edges.
    pub fn fold(&self, procs: &[ProcId], max_edges: usize) -> Option<Folded> {
        let edge_count = AtomicUsize::new(0);
        let has_room =
            |more: usize| edge_count.fetch_add(more, Ordering::Relaxed) + more <= max_edges;
        let of_procedure = |&proc: &ProcId| {
            let mut nodes = self.nodes(proc);
            let mut edges = self.local_edges(proc, &mut nodes, &has_room)?;
            nodes.put_joins_in_order(self.sdg, &mut edges);
            if self.edges == Edges::System
                && self.detail != Detail::Procedures
                && procs.len() == self.sdg.pdgs.len()
            {
                nodes.add_shared_joins(self.sdg, proc);
            }
            Some((nodes, edges))
        };
        let parts: Vec<_> = procs.par_iter().map(of_procedure).collect::<Option<_>>()?;

        let mut folded = Folded::default();
        for (&proc, (nodes, edges)) in procs.iter().zip(parts) {
            let first = folded.nodes.len();
            folded.nodes.extend(nodes.list);
            folded.procs.insert(proc, (first..folded.nodes.len(), nodes.of_vertex));
            let moved = |edge: FoldedEdge| FoldedEdge {
                from: first + edge.from,
                to: first + edge.to,
                ..edge
            };
            folded.edges.extend(edges.into_iter().map(moved));
        }
        if self.edges == Edges::System {
            let between = |&proc: &ProcId| self.edges_to_callees(proc, &folded);
            let mut between: Vec<FoldedEdge> = procs.par_iter().flat_map_iter(between).collect();
            between.extend(self.shared_edges(&folded));
            if !has_room(between.len()) {
                return None;
            }
            folded.edges.extend(between);
        }
        folded.edges.par_sort_unstable_by_key(|edge| (edge.from, edge.to, edge.dependences[0]));
        Some(folded)
    }
}

impl Folded {
    /// The index of the node that holds `vertex`, if the view shows it.
    pub fn node_of(&self, vertex: SdgVertex) -> Option<usize> {
        let (nodes, of_vertex) = self.procs.get(&vertex.proc)?;
        let local = of_vertex[vertex.id.index()];
        (local != NO_NODE).then(|| nodes.start + local as usize)
    }
}

impl FoldedNode {
    /// Its vertices.
    pub fn vertices(&self) -> impl Iterator<Item = SdgVertex> {
        self.members.iter().map(|&id| SdgVertex { id, ..self.vertex })
    }
}

impl FoldedEdge {
    fn new(from: usize, to: usize, dependence: Dependence) -> FoldedEdge {
        FoldedEdge { from, to, dependences: smallvec![dependence], count: 1 }
    }

    /// The variables that it knows by name.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.dependences.iter().filter_map(|dependence| match *dependence {
            Dependence::Data(slot) => Some(slot),
            _ => None,
        })
    }
}
