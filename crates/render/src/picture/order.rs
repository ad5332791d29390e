//! Which nodes go above which. The layered layouts take their ranks from this one order.

use hashbrown::{HashMap, HashSet};
use interflow_ir::{ProcId, Stmt};

use super::{Boxes, Cluster, Edge, Picture};

impl Picture<'_> {
    /// Orders the nodes as a reader meets them: in the order of the text, with each procedure at
    /// its first call. Values then run down the page, into a callee and out of it again.
    pub(super) fn order_by_first_call(&mut self) {
        let model = self.view.model;
        let clusters = self.clusters().into_iter();
        let nodes_of: HashMap<_, _> = clusters.map(|c| (ProcId::new(c.id), c.nodes)).collect();
        let callers_first = model.call_graph().components().iter().rev().flatten();
        let roots = model.call_graph().entries().iter().chain(callers_first);
        let mut placed = HashSet::new();
        let mut next = 0;
        for &root in roots {
            let mut pending = Vec::new();
            let mut place = |proc, pending: &mut Vec<usize>| {
                let nodes = nodes_of.get(&proc).filter(|_| placed.insert(proc));
                pending.extend(nodes.into_iter().flatten().rev());
            };
            place(root, &mut pending);
            while let Some(index) = pending.pop() {
                self.nodes[index].position = next;
                next += 1;
                let point = self.nodes[index].point;
                let arguments_done = self.nodes.get(index + 1).is_none_or(|n| n.point != point);
                if arguments_done && matches!(model.program.stmt(point), Stmt::Call(_)) {
                    for (callee, _) in model.callees(point) {
                        place(callee, &mut pending);
                    }
                }
            }
        }
    }

    /// For each of `clusters` those that it calls, and then all of them with callers first.
    pub(super) fn calls_between(&self, clusters: &[Cluster]) -> (Vec<Vec<usize>>, Vec<usize>) {
        let index_of: HashMap<usize, usize> = clusters.iter().map(|c| c.id).zip(0..).collect();
        let drawn =
            |ids: Vec<usize>| ids.iter().filter_map(|id| index_of.get(id).copied()).collect();
        if self.boxes == Boxes::Contexts {
            let callees = clusters.iter().map(|c| drawn(self.copies[c.id].callees.clone()));
            return (callees.collect(), drawn((0..self.copies.len()).collect()));
        }
        let graph = self.view.model.call_graph();
        let callees = |c: &Cluster| {
            drawn(graph.callees(ProcId::new(c.id)).iter().map(|p| p.index()).collect())
        };
        let callers_first = graph.entries().iter().chain(graph.components().iter().rev().flatten());
        (clusters.iter().map(callees).collect(), drawn(callers_first.map(|p| p.index()).collect()))
    }

    /// Orders nodes that are procedures.
    pub(super) fn order_callers_first(&mut self) {
        let callers_first = self.view.model.call_graph().components().iter().rev().flatten();
        let positions: HashMap<ProcId, usize> = callers_first.copied().zip(0..).collect();
        for node in &mut self.nodes {
            node.position = positions[&node.point.proc];
        }
    }

    /// Whether `edge` joins two nodes of one procedure. Such edges are the ones to keep short.
    pub(super) fn stays_inside(&self, edge: &Edge) -> bool {
        self.nodes[edge.from].point.proc == self.nodes[edge.to].point.proc
    }

    /// Whether `edge` goes against the order, as a loop's or a second call's does.
    pub(super) fn points_up(&self, edge: &Edge) -> bool {
        self.nodes[edge.from].position > self.nodes[edge.to].position
    }
}
