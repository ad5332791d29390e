//! The order in which the solver visits nodes.
//!
//! In the order of arrival, a node passes its set on after each small addition. In reverse postorder it
//! has first had all that flows to it, apart from what comes round a cycle. That waits for the next sweep.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::{IndexVec, index_vec};

use super::Node;

/// Sorting takes a search of the graph. For fewer than one node in so many, the last order will do.
const SORTED_SHARE: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Worklist {
    /// Each node with its sweep and its rank.
    heap: BinaryHeap<Reverse<(u32, u32, Node)>>,
    /// The position of each node in the order. Nodes that are newer than the order come last.
    ranks: IndexVec<Node, u32>,
    /// The sweep and the rank of the node that is being visited.
    current: (u32, u32),
}

impl Worklist {
    pub(super) fn push(&mut self, node: Node) {
        let rank = self.ranks.get(node).copied().unwrap_or(node.raw());
        let (sweep, current) = self.current;
        self.heap.push(Reverse((if rank > current { sweep } else { sweep + 1 }, rank, node)));
    }

    pub(super) fn pop(&mut self) -> Option<Node> {
        let Reverse((sweep, rank, node)) = self.heap.pop()?;
        self.current = (sweep, rank);
        Some(node)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.heap.is_empty()
    }

    /// Puts all that the waiting nodes lead to in reverse postorder.
    pub(super) fn sort<I: Iterator<Item = Node>>(
        &mut self,
        nodes: usize,
        successors: impl Fn(Node) -> I,
    ) {
        if self.heap.len() * SORTED_SHARE < nodes {
            return;
        }
        let waiting: Vec<Node> = self.heap.drain().map(|Reverse((_, _, node))| node).collect();
        let mut is_seen: IndexVec<Node, bool> = index_vec![false; nodes];
        let mut path = Vec::new();
        let mut next_rank = nodes as u32;
        self.ranks = index_vec![next_rank; nodes];
        for &root in &waiting {
            let mut next = Some(root).filter(|&root| !is_seen[root]);
            loop {
                if let Some(node) = next {
                    is_seen[node] = true;
                    path.push((node, successors(node)));
                }
                let Some((node, rest)) = path.last_mut() else { break };
                next = rest.find(|&successor| !is_seen[successor]);
                if next.is_none() {
                    self.ranks[*node] = next_rank;
                    next_rank -= 1;
                    path.pop();
                }
            }
        }
        self.current = (0, 0);
        for node in waiting {
            self.push(node);
        }
    }
}
