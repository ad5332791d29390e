//! The call graph.

use std::collections::BTreeMap;

use hashbrown::HashSet;
use index_vec::{IndexVec, index_vec};
use interflow_ir::{Point, ProcId, Stmt};
use itertools::Itertools;

use super::{Edge, EdgeKind, Mark, NodeKind, Picture};
use crate::View;

/// A call graph that is to be drawn.
#[derive(Debug, Clone, Copy)]
pub struct CallGraph<'a> {
    /// The program.
    pub view: View<'a>,
    /// A procedure, and how many calls away its callers and callees may be.
    pub focus: Option<(ProcId, usize)>,
    /// Whether the functions that the program calls but does not define are nodes.
    pub with_library: bool,
}

impl<'a> CallGraph<'a> {
    /// The picture of `procs`, which are in order, or of those among them that are near the focus.
    pub fn picture(&self, procs: &[ProcId]) -> Picture<'a> {
        let (view, graph) = (self.view, self.view.model.call_graph());
        let mut picture = Picture::new(view, "callgraph", "Call graph");
        let near = self.focus.map(|(proc, depth)| self.near(proc, depth));
        let is_near = |&proc: &ProcId| near.as_ref().is_none_or(|near| near[proc].is_some());
        let procs: Vec<ProcId> = procs.iter().copied().filter(is_near).collect();
        for (from, &proc) in procs.iter().enumerate() {
            let entry = view.model.program.entry(proc);
            picture.add_node(NodeKind::Procedure, entry, view.proc_name(proc).into());
            if self.focus.is_some_and(|(focus, _)| focus == proc) {
                picture.nodes[from].mark = Mark::Highlighted;
            }
            for &callee in graph.callees(proc) {
                if let Ok(to) = procs.binary_search(&callee) {
                    picture.edges.push(Edge::new(from, to, EdgeKind::Call, None));
                }
            }
        }
        picture.mark_indirect_calls();
        picture.order_callers_first();
        if self.with_library {
            let calls_count = |proc| near.as_ref().is_none_or(|near| near[proc] == Some(true));
            self.add_library(&mut picture, &procs, calls_count);
        }
        picture.box_by_file();
        picture
    }

    /// For each procedure that is a caller or callee of `proc` at most `depth` calls away, whether
    /// its own callees are so too.
    fn near(&self, proc: ProcId, depth: usize) -> IndexVec<ProcId, Option<bool>> {
        let (procs, graph) = (self.view.model.program.procs(), self.view.model.call_graph());
        let callees: IndexVec<ProcId, Vec<ProcId>> =
            procs.indices().map(|proc| graph.callees(proc).to_vec()).collect();
        let mut callers: IndexVec<ProcId, Vec<ProcId>> = index_vec![Vec::new(); procs.len()];
        for (caller, callees) in callees.iter_enumerated() {
            for &callee in callees {
                callers[callee].push(caller);
            }
        }
        let mut near = index_vec![None; procs.len()];
        for (neighbours, is_downward) in [(&callers, false), (&callees, true)] {
            let mut is_seen: IndexVec<ProcId, bool> = index_vec![false; procs.len()];
            let mut level = vec![proc];
            let mut distance = 0;
            while !level.is_empty() && distance <= depth {
                level.retain(|&proc| !std::mem::replace(&mut is_seen[proc], true));
                for &proc in &level {
                    near[proc] = Some(is_downward && distance < depth);
                }
                level = level.iter().flat_map(|&proc| &neighbours[proc]).copied().collect();
                distance += 1;
            }
        }
        near
    }

    /// Adds a node for each library function that those of `procs` call whose calls count.
    fn add_library(
        &self,
        picture: &mut Picture<'_>,
        procs: &[ProcId],
        calls_count: impl Fn(ProcId) -> bool,
    ) {
        let program = &self.view.model.program;
        let mut calls = BTreeMap::<&str, Vec<(usize, Point)>>::new();
        for (caller, &proc) in procs.iter().enumerate().filter(|&(_, &proc)| calls_count(proc)) {
            for node in program[proc].cfg.nodes() {
                if let Stmt::Update(update) = &program[proc].cfg[node]
                    && let Some(function) = &update.function
                {
                    calls.entry(function).or_default().push((caller, Point { proc, node }));
                }
            }
        }
        for (function, calls) in calls {
            let to = picture.add_node(NodeKind::Library, calls[0].1, function.into());
            picture.nodes[to].position = usize::MAX;
            for from in calls.iter().map(|&(caller, _)| caller).dedup() {
                picture.edges.push(Edge::new(from, to, EdgeKind::Call, None));
            }
        }
    }
}

impl Picture<'_> {
    /// Marks the calls between procedures whose caller never names the callee.
    pub(super) fn mark_indirect_calls(&mut self) {
        let program = &self.view.model.program;
        let mut direct = HashSet::new();
        for proc in self.nodes.iter().map(|node| node.point.proc) {
            let callees = program[proc].cfg.calls().filter_map(|(_, call)| program.callee(call));
            direct.extend(callees.map(|callee| (proc, callee)));
        }
        for edge in &mut self.edges {
            let ends = (self.nodes[edge.from].point.proc, self.nodes[edge.to].point.proc);
            if edge.kind == EdgeKind::Call && !direct.contains(&ends) {
                edge.kind = EdgeKind::IndirectCall;
            }
        }
    }
}
