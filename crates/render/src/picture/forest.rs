//! The control dependence trees of a picture's procedures, row by row.

use super::{Cluster, NodeKind, Picture};

/// The trees, in the order of the picture's clusters.
pub(super) struct Forest {
    pub(super) trees: Vec<Tree>,
    /// The children of each node, from left to right.
    pub(super) children: Vec<Vec<usize>>,
    /// The tree of each node, and its row in that.
    pub(super) places: Vec<(usize, usize)>,
    /// The trees with every caller before its callees, as far as recursion allows.
    pub(super) callers_first: Vec<usize>,
}

pub(super) struct Tree {
    pub(super) cluster: Cluster,
    /// The roots, their children, and so on. Each row goes from left to right.
    pub(super) rows: Vec<Vec<usize>>,
    /// The trees that must stand higher: those before it that call it, or that it calls back.
    pub(super) below: Vec<usize>,
}

impl Picture<'_> {
    pub(super) fn forest(&self) -> Forest {
        let mut children = vec![Vec::new(); self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            if let Some(parent) = node.parent {
                children[parent].push(index);
            }
        }
        // The order of the nodes is that of execution, in which the step of a `for` comes last.
        let in_source = |&index: &usize| {
            let (node, map) = (&self.nodes[index], self.view.map);
            let is_last = matches!(node.kind, NodeKind::FormalOut | NodeKind::Exit);
            (node.kind != NodeKind::FormalIn, is_last, map.statement(node.point).span)
        };
        for siblings in &mut children {
            siblings.sort_by_key(in_source);
        }
        let mut trees = Vec::new();
        let mut places = vec![(0, 0); self.nodes.len()];
        for cluster in self.clusters() {
            let is_root = |&node: &usize| self.nodes[node].parent.is_none();
            let mut row: Vec<usize> = cluster.nodes.iter().copied().filter(is_root).collect();
            let mut rows = Vec::new();
            while !row.is_empty() {
                for &node in &row {
                    places[node] = (trees.len(), rows.len());
                }
                let next = row.iter().flat_map(|&node| &children[node]).copied().collect();
                rows.push(std::mem::replace(&mut row, next));
            }
            trees.push(Tree { cluster, rows, below: Vec::new() });
        }
        let callers_first = self.stack(&mut trees);
        Forest { trees, children, places, callers_first }
    }

    /// Orders the trees as a depth-first search of the calls finishes them, last first, and notes
    /// which must stand below which.
    fn stack(&self, trees: &mut [Tree]) -> Vec<usize> {
        let clusters: Vec<Cluster> = trees.iter().map(|tree| tree.cluster.clone()).collect();
        let (callees, roots) = self.calls_between(&clusters);
        let mut order = Vec::new();
        let mut is_seen = vec![false; trees.len()];
        for root in roots {
            let mut path = Vec::new();
            if !std::mem::replace(&mut is_seen[root], true) {
                path.push((root, callees[root].iter().rev()));
            }
            while let Some((tree, rest)) = path.last_mut() {
                match rest.find(|&&callee| !is_seen[callee]) {
                    Some(&callee) => {
                        is_seen[callee] = true;
                        path.push((callee, callees[callee].iter().rev()));
                    }
                    None => {
                        order.push(*tree);
                        path.pop();
                    }
                }
            }
        }
        order.reverse();

        let mut rank = vec![0; trees.len()];
        for (position, &tree) in order.iter().enumerate() {
            rank[tree] = position;
        }
        for (caller, callees) in callees.iter().enumerate() {
            for &callee in callees.iter().filter(|&&callee| callee != caller) {
                let (upper, lower) =
                    if rank[caller] < rank[callee] { (caller, callee) } else { (callee, caller) };
                trees[lower].below.push(upper);
            }
        }
        order
    }
}
