//! What tells Graphviz to draw a picture in its style: rows, and edges that nobody sees.

use itertools::Itertools;

use super::{Edge, EdgeKind, NodeKind, Picture, Style};

/// The ranks of a picture's nodes.
#[derive(Default)]
pub(super) struct Ranks {
    /// For each cluster, the rows whose nodes stand side by side, from left to right.
    pub(super) rows: Vec<Vec<Vec<usize>>>,
    /// Unseen edges: the first node goes above the second.
    pub(super) guides: Vec<(usize, usize, Guide)>,
    /// The cluster and the row of each node, if there are rows.
    places: Vec<(usize, usize)>,
}

impl Ranks {
    pub(super) fn in_one_row(&self, edge: &Edge) -> bool {
        !self.places.is_empty() && self.places[edge.from] == self.places[edge.to]
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Guide {
    /// Or beside it.
    NotBelow,
    /// Right above it.
    Close,
    /// With a free rank between them, for the edges that cross from one box to the next.
    Far,
}

impl Picture<'_> {
    pub(super) fn ranks(&self) -> Ranks {
        let mut ranks = Ranks::default();
        match self.style {
            Style::Layered | Style::Columns => {
                for &(from, to) in &self.above {
                    let is_return = self.nodes[to].kind == NodeKind::Return;
                    ranks.guides.push((
                        from,
                        to,
                        if is_return { Guide::Close } else { Guide::NotBelow },
                    ));
                }
            }
            // Graphviz ranks a graph of procedures well enough by its edges.
            Style::Listing if self.is_of_procedures() => {}
            Style::Listing => {
                for cluster in self.clusters() {
                    let pairs = cluster.nodes.into_iter().tuple_windows();
                    ranks.guides.extend(pairs.map(|(from, to)| (from, to, Guide::Close)));
                }
            }
            Style::Tree => {
                let forest = self.forest();
                let mut has_branch = vec![false; self.nodes.len()];
                for edge in self.edges.iter().filter(|edge| self.is_branch(edge)) {
                    has_branch[edge.to] = true;
                }
                for (index, node) in self.nodes.iter().enumerate() {
                    if let Some(parent) = node.parent.filter(|_| !has_branch[index]) {
                        ranks.guides.push((parent, index, Guide::Close));
                    }
                }
                for tree in &forest.trees {
                    for &upper in tree.below.iter().unique() {
                        let lowest = forest.trees[upper].rows.last().expect("a tree has a root")[0];
                        ranks.guides.push((lowest, tree.rows[0][0], Guide::Far));
                    }
                }
                ranks.places = forest.places;
                ranks.rows = forest.trees.into_iter().map(|tree| tree.rows).collect();
            }
        }
        ranks
    }

    /// Whether `edge` is a branch of a control dependence tree.
    pub(super) fn is_branch(&self, edge: &Edge) -> bool {
        edge.kind == EdgeKind::Control && self.nodes[edge.to].parent == Some(edge.from)
    }

    /// Whether `edge` should pull its target below its source.
    pub(super) fn decides_ranks(&self, edge: &Edge) -> bool {
        match self.style {
            Style::Tree => self.is_branch(edge),
            _ => !self.points_up(edge),
        }
    }
}
