//! The edges between folded nodes.

use hashbrown::HashSet;
use index_vec::IndexVec;
use interflow_effects::{Slot, SlotInfo};
use interflow_ir::ProcId;

use super::joins::Sources;
use super::nodes::Nodes;
use super::{Detail, Edges, Folded, FoldedEdge, Folding, Group, Joins};
use crate::{Dependence, Direction, Pdg, SdgVertex, VertexId};

impl Folding<'_> {
    /// The edges inside `proc`. It adds the joins that stay to `nodes`, and gives up as soon as
    /// `has_room` denies some more edges.
    pub(super) fn local_edges(
        &self,
        proc: ProcId,
        nodes: &mut Nodes,
        has_room: &impl Fn(usize) -> bool,
    ) -> Option<Vec<FoldedEdge>> {
        if self.detail == Detail::Procedures {
            return Some(Vec::new());
        }
        let mut sources = Sources::new(nodes);
        self.add_control_and_data(proc, nodes, &mut sources, has_room)?;
        // A statement holds both ends of its summary edges.
        if self.edges == Edges::System && self.detail < Detail::Statements {
            self.add_summaries(proc, nodes, &mut sources, has_room)?;
        }
        let edges = self.merge_parallel(proc, nodes, sources);
        // Expanded edges were counted as they were made.
        (self.joins == Joins::Expanded || has_room(edges.len())).then_some(edges)
    }

    fn add_control_and_data(
        &self,
        proc: ProcId,
        nodes: &mut Nodes,
        sources: &mut Sources,
        has_room: &impl Fn(usize) -> bool,
    ) -> Option<()> {
        let (pdg, has_data) = (&self.sdg.pdgs[proc], self.edges != Edges::Control);
        let set_of_join = match self.joins {
            Joins::KeptPast(allowance) if has_data => {
                sources.resolve_joins(proc, pdg, allowance, nodes)
            }
            _ => Vec::new(),
        };
        for (index, node) in nodes.list.iter().enumerate() {
            for &member in &node.members {
                let mut add = |source: VertexId, dependence: Dependence| {
                    let is_control = matches!(dependence, Dependence::Control(_));
                    let set = match nodes.get(source) {
                        _ if !is_control && !has_data => None,
                        _ if is_control && node.group == Group::Outside => None,
                        // One part of a node feeds another. Only what goes round a loop is drawn.
                        Some(own) if own as usize == index && source != member => None,
                        Some(other) => Some(other),
                        None => set_of_join.get(source.index()).copied().flatten(),
                    };
                    sources.incoming[index].extend(set.map(|set| (dependence, set)));
                };
                if self.joins == Joins::Expanded && has_data {
                    let edges = pdg.def_use_edges(member);
                    let is_data = |edge: &&(_, Dependence)| matches!(edge.1, Dependence::Data(_));
                    if !has_room(edges.iter().filter(is_data).count()) {
                        return None;
                    }
                    for (source, dependence) in edges {
                        add(source, dependence);
                    }
                } else {
                    for (source, dependence) in pdg.neighbours(member, Direction::Backward) {
                        add(source, dependence);
                    }
                }
            }
        }
        Some(())
    }

    fn add_summaries(
        &self,
        proc: ProcId,
        nodes: &mut Nodes,
        sources: &mut Sources,
        has_room: &impl Fn(usize) -> bool,
    ) -> Option<()> {
        for (site, call) in self.sdg.pdgs[proc].sites.iter_enumerated() {
            let place = SdgVertex { proc, id: Pdg::statement(call.node) };
            if nodes.get(place.id).is_none() {
                continue;
            }
            for vertices in self.sdg.summary_groups(proc, site) {
                let [ins, outs] = vertices.map(|side| {
                    let mut side: Vec<u32> = side.iter().filter_map(|&id| nodes.get(id)).collect();
                    side.sort_unstable();
                    side.dedup();
                    side
                });
                let mut set = sources.intern(&ins);
                match self.joins {
                    _ if outs.is_empty() => {}
                    Joins::Expanded => {
                        if !has_room(ins.len() * outs.len()) {
                            return None;
                        }
                    }
                    Joins::KeptPast(allowance) => {
                        let edges = (set, Dependence::Summary);
                        set = sources.through_join(edges, outs.len(), allowance, place, nodes);
                    }
                }
                for out in outs {
                    sources.incoming[out as usize].push((Dependence::Summary, set));
                }
            }
        }
        Some(())
    }

    /// Makes one edge of all those of one kind between two nodes.
    fn merge_parallel(&self, proc: ProcId, nodes: &Nodes, mut sources: Sources) -> Vec<FoldedEdge> {
        let obscurity = self.obscurity(proc);
        let order = |dependence: Dependence| match dependence {
            Dependence::Control(_) => (0, 0, dependence),
            Dependence::Data(slot) => (1, obscurity[slot], dependence),
            _ => (2, 0, dependence),
        };
        let mut edges = Vec::<FoldedEdge>::new();
        // The latest edge from each node, and the latest dependence that it was given.
        let mut latest: Vec<Option<(usize, Dependence)>> = vec![None; nodes.list.len()];
        for (to, mut incoming) in std::mem::take(&mut sources.incoming).into_iter().enumerate() {
            incoming.sort_unstable_by_key(|&(dependence, set)| (order(dependence), set));
            incoming.dedup();
            for (dependence, set) in incoming {
                for from in sources.set(set).iter().map(|&from| from as usize) {
                    let is_parallel = |&(edge, last): &(usize, Dependence)| {
                        edges[edge].to == to && order(last).0 == order(dependence).0
                    };
                    match latest[from].filter(is_parallel) {
                        Some((_, last)) if last == dependence => {}
                        Some((index, _)) => {
                            let edge = &mut edges[index];
                            let is_branch = matches!(dependence, Dependence::Control(_));
                            if edge.count < self.max_names || is_branch {
                                edge.dependences.push(dependence);
                            }
                            edge.count += 1;
                            latest[from] = Some((index, dependence));
                        }
                        None => {
                            latest[from] = Some((edges.len(), dependence));
                            edges.push(FoldedEdge::new(from, to, dependence));
                        }
                    }
                }
            }
        }
        edges
    }

    /// The order in which an edge names its variables, if it cannot name all.
    fn obscurity(&self, proc: ProcId) -> IndexVec<Slot, usize> {
        let obscurity =
            |slot: &SlotInfo| if self.max_names == usize::MAX { 0 } else { slot.obscurity() };
        self.sdg.model.effects[proc].slots.iter().map(obscurity).collect()
    }

    /// The edges between the nodes of `folded` that lead through shared locations.
    pub(super) fn shared_edges(&self, folded: &Folded) -> Vec<FoldedEdge> {
        let mut edges = Vec::new();
        for (from, node) in folded
            .nodes
            .iter()
            .enumerate()
            .filter(|_| self.sdg.has_shared() && self.detail != Detail::Procedures)
        {
            let (mut pending, mut seen) = (Vec::from_iter(node.vertices()), HashSet::new());
            let mut targets = Vec::new();
            while let Some(vertex) = pending.pop() {
                self.sdg.for_each_across(vertex, Direction::Forward, |next, _| {
                    match folded.node_of(next) {
                        Some(to) => targets.push(to),
                        None => pending.extend(seen.insert(next).then_some(next)),
                    }
                });
            }
            targets.sort_unstable();
            targets.dedup();
            edges.extend(
                targets.into_iter().map(|to| FoldedEdge::new(from, to, Dependence::Shared)),
            );
            interflow_ir::checkpoint();
        }
        edges
    }

    /// The call and parameter edges between `proc` and those of its callees that `folded` has.
    pub(super) fn edges_to_callees(&self, proc: ProcId, folded: &Folded) -> Vec<FoldedEdge> {
        let sdg = self.sdg;
        let mut edges = Vec::new();
        let mut add = |from: SdgVertex, to: SdgVertex, dependence: Dependence| {
            if let (Some(from), Some(to)) = (folded.node_of(from), folded.node_of(to)) {
                // Long runs of parameters have the same two nodes.
                if edges.last() != Some(&(from, to, dependence)) {
                    edges.push((from, to, dependence));
                }
            }
        };
        for (id, site) in sdg.pdgs[proc].sites.iter_enumerated() {
            let call = SdgVertex { proc, id: Pdg::statement(site.node) };
            let entry = sdg.model.program.entry(sdg.callee(proc, id));
            add(call, SdgVertex::statement(entry), Dependence::Call);
            let actual = |index: usize| SdgVertex { proc, id: VertexId::new(index) };
            for actual in site.actuals.ins.clone().map(actual) {
                sdg.for_each_below(actual, Direction::Forward, |formal, d| add(actual, formal, d));
            }
            for actual in site.actuals.outs.clone().map(actual) {
                sdg.for_each_below(actual, Direction::Backward, |formal, d| add(formal, actual, d));
            }
        }
        for &(from, to) in self.plumbing.map_or(&[][..], |plumbing| plumbing.shortcuts(proc)) {
            add(from, to, Dependence::ParamIn);
        }
        edges.sort_unstable();
        edges.dedup();
        edges.into_iter().map(|(from, to, d)| FoldedEdge::new(from, to, d)).collect()
    }
}
