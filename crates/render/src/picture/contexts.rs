//! A copy of each procedure for each of its contexts: what the solver really works on.

use hashbrown::HashMap;
use interflow_dataflow::{Contexts, InstanceId, Results};
use interflow_ir::{Point, ProcId};
use itertools::Itertools;

use super::{Boxes, Edge, EdgeKind, Node, NodeKind, Picture};
use crate::notation::context::{context_text, short_context_text};

/// One box of a picture that has a box for each context.
#[derive(Debug)]
pub(super) struct ProcedureCopy {
    pub(super) title: String,
    /// The boxes that it calls.
    pub(super) callees: Vec<usize>,
}

impl Picture<'_> {
    /// How many nodes [`Picture::copy_for_contexts`] would leave.
    pub fn copied_node_count(&self, results: &dyn Results) -> usize {
        self.nodes.iter().map(|node| instances(node, results.contexts()).len()).sum()
    }

    /// Replaces each procedure with a copy for each context. A call then leads only to the copy that it
    /// enters, and only that copy returns to it. A procedure that never runs stays, with no context.
    pub fn copy_for_contexts(&mut self, results: &dyn Results) {
        let contexts = results.contexts();
        let mut order = Vec::new();
        for (index, node) in self.nodes.iter().enumerate() {
            order.extend(instances(node, contexts).into_iter().map(|instance| (index, instance)));
        }
        // Older instances are nearer to the program's start.
        order.sort_by_key(|&(_, instance)| (instance.is_none(), instance));
        let copy_of: HashMap<(usize, Option<InstanceId>), usize> =
            order.iter().copied().zip(0..).collect();

        let mut edges = Vec::new();
        for edge in &self.edges {
            for (from, to) in self.copied_ends(edge, contexts) {
                let (from, to) = (copy_of[&(edge.from, from)], copy_of[&(edge.to, to)]);
                edges.push(Edge { from, to, ..edge.clone() });
            }
        }
        edges.sort_by_key(|edge| edge.from);
        let mut above = Vec::new();
        for &(upper, lower) in &self.above {
            for instance in instances(&self.nodes[upper], contexts) {
                let lower = copy_of.get(&(lower, instance));
                above.extend(lower.map(|&lower| (copy_of[&(upper, instance)], lower)));
            }
        }
        let mut names = HashMap::new();
        let mut nodes = Vec::new();
        for &(index, instance) in &order {
            let mut node = Node { instance, ..self.nodes[index].clone() };
            node.parent = node.parent.and_then(|parent| copy_of.get(&(parent, instance)).copied());
            let name = names
                .entry(instance)
                .or_insert_with(|| instance.map(|id| context_text(self.view, results, id)));
            node.extra["context"] = name.clone().into();
            if let (NodeKind::Procedure, Some(name), false) =
                (node.kind, name, self.boxes == Boxes::Procedures)
            {
                node.notes.insert(0, name.clone());
            }
            nodes.push(node);
        }
        (self.nodes, self.edges, self.above) = (nodes, edges, above);
        if self.boxes == Boxes::Procedures {
            self.box_by_context(results);
        }
        self.title = format!("{}, by context under {}", self.title, results.method());
    }

    /// The instances of the two ends of each copy of `edge`.
    fn copied_ends(
        &self,
        edge: &Edge,
        contexts: &Contexts,
    ) -> Vec<(Option<InstanceId>, Option<InstanceId>)> {
        let (from, to) = (&self.nodes[edge.from], &self.nodes[edge.to]);
        let (sources, targets) = (instances(from, contexts), instances(to, contexts));
        match edge.kind {
            _ if to.kind == NodeKind::Library => {
                sources.into_iter().cartesian_product(targets).collect()
            }
            EdgeKind::Call | EdgeKind::IndirectCall | EdgeKind::ParamIn => {
                self.calls_from(from, to, contexts)
            }
            EdgeKind::Return | EdgeKind::ParamOut => {
                let calls = self.calls_from(to, from, contexts).into_iter();
                calls.map(|(caller, callee)| (callee, caller)).collect()
            }
            _ if from.point.proc == to.point.proc => sources.into_iter().zip(targets).collect(),
            _ => sources.into_iter().cartesian_product(targets).collect(),
        }
    }

    /// Each instance of `caller`, with the instance of `callee` that its call enters.
    fn calls_from(
        &self,
        caller: &Node,
        callee: &Node,
        contexts: &Contexts,
    ) -> Vec<(Option<InstanceId>, Option<InstanceId>)> {
        let (proc, live) = (caller.point.proc, &contexts.live);
        if live[proc].is_empty() && live[callee.point.proc].is_empty() {
            return vec![(None, None)];
        }
        let cfg = &self.view.model.program[proc].cfg;
        let call_at = |point: Point| cfg.call_at(point.node).map(|(node, _)| point.with_node(node));
        // A node that is a whole procedure, or that passes a global's first value, stands for all its calls.
        let own: Vec<Point> = caller.points().filter_map(call_at).collect();
        let mut pairs = Vec::new();
        for &entered in &live[callee.point.proc] {
            for &(call, instance) in &contexts.instances[entered].callers {
                if call.proc == proc && (own.is_empty() || own.contains(&call)) {
                    pairs.push((Some(instance), Some(entered)));
                }
            }
        }
        pairs.into_iter().unique().collect()
    }

    fn box_by_context(&mut self, results: &dyn Results) {
        let contexts = results.contexts();
        let mut boxes = HashMap::<(ProcId, Option<InstanceId>), usize>::new();
        for index in 0..self.nodes.len() {
            let Node { point, instance, cluster, .. } = self.nodes[index];
            let id = *boxes.entry((point.proc, instance)).or_insert(self.copies.len());
            if id == self.copies.len() {
                let name = self.cluster_title(cluster);
                let title = match instance {
                    None => format!("{name}, which never runs"),
                    Some(_) if self.view.model.program.main() == Some(point.proc) => name,
                    Some(id) => format!("{name} {}", short_context_text(self.view, results, id)),
                };
                self.copies.push(ProcedureCopy { title, callees: Vec::new() });
            }
            self.nodes[index].cluster = id;
        }
        for (&(_, instance), &callee) in boxes.iter().sorted_by_key(|&(_, id)| id) {
            for &(call, caller) in instance.iter().flat_map(|&id| &contexts.instances[id].callers) {
                if let Some(&caller) = boxes.get(&(call.proc, Some(caller))) {
                    self.copies[caller].callees.push(callee);
                }
            }
        }
        self.boxes = Boxes::Contexts;
    }
}

/// The instances that get a copy of `node`.
fn instances(node: &Node, contexts: &Contexts) -> Vec<Option<InstanceId>> {
    let live = &contexts.live[node.point.proc];
    if live.is_empty() || node.kind == NodeKind::Library {
        return vec![None];
    }
    live.iter().copied().map(Some).collect()
}
