//! Coarser pictures: statements grouped into basic blocks, or under region nodes.

use hashbrown::HashMap;
use interflow_dependence::{Sdg, SdgVertex, regions};
use interflow_ir::Point;

use super::{Edge, EdgeKind, NodeKind, Picture, branch_text};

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
        self.renumber(&blocks);
    }

    /// Hangs each statement below the region node of its control dependences. `indices` gives the
    /// node of each vertex.
    pub(super) fn add_regions(&mut self, sdg: &Sdg, indices: &HashMap<SdgVertex, usize>) {
        let is_parameter: Vec<bool> =
            self.nodes.iter().map(|node| node.kind.is_parameter()).collect();
        self.edges.retain(|edge| edge.kind != EdgeKind::Control || is_parameter[edge.to]);
        // Each node's place in the new order: a region goes just before its first statement.
        let mut places: Vec<_> = (0..self.nodes.len()).map(|index| (index, usize::MAX)).collect();
        for (proc, _) in self.procedures() {
            let regions = regions(&sdg.pdgs[proc], &sdg.model.program[proc].cfg);
            let (first, node) =
                (self.nodes.len(), |id| indices.get(&SdgVertex { proc, id }).copied());
            let singles: HashMap<_, _> = regions
                .iter()
                .zip(first..)
                .filter(|(region, _)| region.conditions.len() == 1)
                .map(|(region, index)| (region.conditions[0], index))
                .collect();
            for region in &regions {
                let members: Vec<usize> =
                    region.members.iter().filter_map(|&id| node(id)).collect();
                let after_condition = || {
                    region
                        .conditions
                        .iter()
                        .find_map(|&(id, _)| node(id))
                        .map(|index| (index, usize::MAX))
                };
                let entry = indices[&SdgVertex::statement(sdg.model.program.entry(proc))];
                let place = members
                    .first()
                    .map(|&index| (index, 0))
                    .or_else(after_condition)
                    .unwrap_or((entry, usize::MAX));
                let name = format!("R{}", self.nodes.len() - is_parameter.len());
                let index = self.add_node(NodeKind::Region, self.nodes[place.0].point, name);
                places.push(place);
                let mut add = |from, to, text| {
                    self.edges.push(Edge { from, to, kind: EdgeKind::Control, text })
                };
                match region.conditions[..] {
                    [(id, edge)] => {
                        let branch = sdg.model.program.stmt(sdg.point(SdgVertex { proc, id }));
                        node(id)
                            .into_iter()
                            .for_each(|from| add(from, index, branch_text(branch, edge)));
                    }
                    ref several => {
                        several.iter().for_each(|condition| add(singles[condition], index, None))
                    }
                }
                members.into_iter().for_each(|member| add(index, member, None));
            }
        }
        let mut nodes: Vec<_> = std::mem::take(&mut self.nodes).into_iter().enumerate().collect();
        nodes.sort_by_key(|&(old, _)| places[old]);
        let mut moved = vec![0; nodes.len()];
        for (old, node) in nodes {
            moved[old] = self.nodes.len();
            self.nodes.push(node);
        }
        self.renumber(&moved);
    }

    fn renumber(&mut self, new: &[usize]) {
        self.edges
            .iter_mut()
            .for_each(|edge| (edge.from, edge.to) = (new[edge.from], new[edge.to]));
        self.above.iter_mut().for_each(|pair| *pair = (new[pair.0], new[pair.1]));
    }
}
