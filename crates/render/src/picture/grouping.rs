//! Coarser pictures: statements grouped into basic blocks, or under region nodes.

use hashbrown::HashMap;
use interflow_dependence::fold::Folded;
use interflow_dependence::{Condition, Dependence, Region, regions};
use interflow_ir::Point;

use super::names::Names;
use super::{Edge, EdgeKind, NodeKind, Picture};

impl Picture<'_> {
    /// Merges each basic block into one node. The picture must have a node for each statement.
    pub fn merge_blocks(&mut self) {
        let (program, calls_end_blocks) = (&self.view.model.program, self.kind == "icfg");
        let is_leader =
            |point: Point| program[point.proc].cfg.is_leader(point.node, calls_end_blocks);
        let leads: Vec<bool> = self.nodes.iter().map(|node| is_leader(node.point)).collect();
        let mut blocks = Vec::new();
        for (node, &leads) in std::mem::take(&mut self.nodes).into_iter().zip(&leads) {
            match self.nodes.last_mut().filter(|_| !leads) {
                Some(block) => block.rest.push(node.point),
                None if matches!(node.kind, NodeKind::Entry | NodeKind::Exit) => {
                    self.nodes.push(node)
                }
                None => self.nodes.push(super::Node { kind: NodeKind::Block, ..node }),
            }
            blocks.push(self.nodes.len() - 1);
        }
        // A block can loop to itself.
        self.edges.retain(|edge| {
            blocks[edge.from] != blocks[edge.to] || edge.kind == EdgeKind::Flow && leads[edge.to]
        });
        for edge in &mut self.edges {
            (edge.from, edge.to) = (blocks[edge.from], blocks[edge.to]);
        }
        for pair in &mut self.above {
            *pair = (blocks[pair.0], blocks[pair.1]);
        }
    }

    /// Hangs each statement below the region node of its control dependences. The picture's nodes
    /// must be those of `folded`.
    pub(super) fn add_regions(&mut self, folded: &Folded, names: &Names<'_>) {
        use NodeKind::{Call, Entry, Predicate, Statement};
        let is_statement: Vec<bool> =
            self.nodes.iter().map(|n| matches!(n.kind, Statement | Predicate | Call)).collect();
        let mut conditions: Vec<Vec<Condition>> = vec![Vec::new(); self.nodes.len()];
        for edge in &folded.edges {
            for dependence in &edge.dependences {
                if let Dependence::Control(branch) = *dependence {
                    conditions[edge.to].push((edge.from, branch));
                }
            }
        }
        for conditions in &mut conditions {
            conditions.sort_by_key(|&(from, branch)| (folded.nodes[from].vertex, branch));
        }
        self.edges.retain(|edge| edge.kind != EdgeKind::Control || !is_statement[edge.to]);
        // Each node's place in the new order: a region goes just before its first statement.
        let mut places: Vec<_> = (0..self.nodes.len()).map(|index| (index, usize::MAX)).collect();
        for cluster in self.clusters() {
            let entry = cluster.nodes.iter().copied().find(|&node| self.nodes[node].kind == Entry);
            let statements = cluster.nodes.iter().copied().filter(|&node| is_statement[node]);
            let statements = statements.map(|node| (node, std::mem::take(&mut conditions[node])));
            let regions = regions(entry, statements);
            let mut singles = HashMap::new();
            for (region, index) in regions.iter().zip(self.nodes.len()..) {
                if let [only] = region.conditions[..] {
                    singles.insert(only, index);
                }
            }
            for region in &regions {
                let place = match region.members.first() {
                    Some(&first) => (first, 0),
                    None => (region.conditions[0].0, usize::MAX),
                };
                places.push(place);
                let name = format!("R{}", self.nodes.len() - is_statement.len());
                let index = self.add_node(NodeKind::Region, self.nodes[place.0].point, name);
                let branch = |(from, branch): Condition| names.branch(&folded.nodes[from], branch);
                self.connect_region(index, region, &singles, branch);
            }
        }
        let mut order: Vec<usize> = (0..self.nodes.len()).collect();
        order.sort_by_key(|&old| places[old]);
        self.rearrange(&order);
    }

    /// Puts the node `index` between the conditions of `region` and its members. `singles` has the
    /// region of each condition alone.
    fn connect_region(
        &mut self,
        index: usize,
        region: &Region,
        singles: &HashMap<Condition, usize>,
        branch: impl Fn(Condition) -> Option<String>,
    ) {
        let mut add = |from, to, text| {
            self.edges.push(Edge::new(from, to, EdgeKind::Control, text));
        };
        // The first member's old parent is one of the conditions, and keeps the tree a tree.
        let old_parent = region.members.first().and_then(|&first| self.nodes[first].parent);
        self.nodes[index].parent = match region.conditions[..] {
            [only] => {
                add(only.0, index, branch(only));
                old_parent.or(region.members.is_empty().then_some(only.0))
            }
            ref several => {
                for condition in several {
                    add(singles[condition], index, None);
                }
                let above = several.iter().find(|condition| Some(condition.0) == old_parent);
                above.map(|condition| singles[condition])
            }
        };
        for &member in &region.members {
            add(index, member, None);
            self.nodes[member].parent = Some(index);
        }
    }
}
