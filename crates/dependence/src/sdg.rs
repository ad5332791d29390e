//! The system dependence graph: the procedures' graphs, and the edges between them.

use std::sync::Arc;

use index_vec::IndexVec;
use interflow_effects::Model;
use interflow_ir::{Cfg, Direction, Point, ProcId, Stmt};

use crate::shared::SharedEdges;
use crate::summary::Summary;
use crate::{Dependence, Follow, Narrowing, Parameter, Pdg, Role, SiteId, Vertex, VertexId};

/// The dependence graph of a whole program.
///
/// Call, parameter and summary edges are not stored. Actuals and formals stand in the same order,
/// so a vertex's position tells where its edges lead.
#[derive(Debug, Clone, PartialEq)]
pub struct Sdg {
    /// The program.
    pub model: Arc<Model>,
    /// The graph of each procedure.
    pub pdgs: IndexVec<ProcId, Arc<Pdg>>,
    /// Which dependences it lacks.
    pub narrowing: Narrowing,
    pub(crate) callers: IndexVec<ProcId, Vec<(ProcId, SiteId)>>,
    /// The procedures of a whole C program that no run calls.
    pub(crate) is_idle: IndexVec<ProcId, bool>,
    pub(crate) summaries: IndexVec<ProcId, Arc<Summary>>,
    pub(crate) shared: SharedEdges,
}

/// A vertex, and the procedure that it is in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SdgVertex {
    /// The procedure.
    pub proc: ProcId,
    /// The vertex in its graph.
    pub id: VertexId,
}

impl SdgVertex {
    /// The vertex of a node itself.
    pub fn statement(point: Point) -> SdgVertex {
        SdgVertex { proc: point.proc, id: Pdg::statement(point.node) }
    }

    fn new(proc: ProcId, index: usize) -> SdgVertex {
        SdgVertex { proc, id: VertexId::new(index) }
    }
}

impl Sdg {
    /// The procedure that a call site calls.
    pub fn callee(&self, proc: ProcId, site: SiteId) -> ProcId {
        self.model.callee(proc, self.pdgs[proc].sites[site].callee)
    }

    /// The call nodes that may call `proc`.
    pub(crate) fn calls_to(&self, proc: ProcId) -> impl Iterator<Item = Point> {
        let call = |&(proc, site): &(ProcId, SiteId)| Point {
            proc,
            node: self.pdgs[proc].sites[site].node,
        };
        self.callers[proc].iter().map(call).filter(move |call| self.may_climb(proc, call.proc))
    }

    /// Whether a slice goes on from `proc` into `caller`. A caller that never runs affects nothing in a
    /// procedure that does.
    fn may_climb(&self, proc: ProcId, caller: ProcId) -> bool {
        self.is_idle[proc] || !self.is_idle[caller]
    }

    /// Reports the neighbours in the callers that a slice goes on into.
    pub fn climb(
        &self,
        vertex: SdgVertex,
        direction: Direction,
        mut report: impl FnMut(SdgVertex, Dependence),
    ) {
        self.for_each_above(vertex, direction, |next, dependence| {
            if self.may_climb(vertex.proc, next.proc) {
                report(next, dependence);
            }
        });
    }

    /// The node at which `vertex` happens.
    pub fn point(&self, vertex: SdgVertex) -> Point {
        Point { proc: vertex.proc, node: self[vertex].node }
    }

    /// The vertices of `point`: itself and its parameters.
    pub fn vertices_at(&self, point: Point) -> impl Iterator<Item = SdgVertex> {
        let ids =
            self.pdgs[point.proc].vertices_at(&self.model.program[point.proc].cfg, point.node);
        ids.map(move |id| SdgVertex { proc: point.proc, id })
    }

    /// The number of summary edges.
    pub fn summary_edge_count(&self) -> usize {
        let counts = self.summaries.iter().zip(&self.callers);
        counts.map(|(summary, callers)| summary.edge_count() * callers.len()).sum()
    }

    /// The summary edges at a call site: sets of actual-ins, each with actual-outs that depend on all.
    pub fn summary_groups(
        &self,
        proc: ProcId,
        site: SiteId,
    ) -> impl Iterator<Item = [Vec<VertexId>; 2]> {
        let actuals = &self.pdgs[proc].sites[site].actuals;
        let ids = |first: usize, positions: &[u32]| {
            positions.iter().map(|&position| VertexId::new(first + position as usize)).collect()
        };
        let groups = self.summaries[self.callee(proc, site)].groups.iter();
        groups.map(move |group| {
            [ids(actuals.ins.start, &group.ins), ids(actuals.outs.start, &group.outs)]
        })
    }

    /// Reports the neighbours in the same procedure, over control, data and summary edges.
    pub fn for_each_local(
        &self,
        vertex: SdgVertex,
        direction: Direction,
        report: impl FnMut(SdgVertex, Dependence),
    ) {
        self.for_each_local_in(vertex, direction, |_, _| true, report);
    }

    /// The same, but for the groups of summary edges that `wanted` refuses. All members of a group have
    /// the same neighbours, so a search needs it once. It gets a number that no other group of the
    /// procedure has, and the number of neighbours.
    pub(crate) fn for_each_local_in(
        &self,
        vertex: SdgVertex,
        direction: Direction,
        mut wanted: impl FnMut((SiteId, u32), usize) -> bool,
        mut report: impl FnMut(SdgVertex, Dependence),
    ) {
        let (proc, pdg) = (vertex.proc, &self.pdgs[vertex.proc]);
        for (id, dependence) in pdg.neighbours(vertex.id, direction) {
            report(SdgVertex { proc, id }, dependence);
        }
        let (site, near, far) = match (pdg[vertex.id].role, direction) {
            (Role::ActualOut(site, _), Direction::Backward) => {
                (site, &pdg.sites[site].actuals.outs, &pdg.sites[site].actuals.ins)
            }
            (Role::ActualIn(site, _), Direction::Forward) => {
                (site, &pdg.sites[site].actuals.ins, &pdg.sites[site].actuals.outs)
            }
            _ => return,
        };
        for (group, positions) in self.summaries[self.callee(proc, site)]
            .groups(vertex.id.index() - near.start, direction)
        {
            if wanted((site, group), positions.len()) {
                for &position in positions.iter() {
                    report(
                        SdgVertex::new(proc, far.start + position as usize),
                        Dependence::Summary,
                    );
                }
            }
        }
    }

    /// Reports the neighbours in callers.
    pub fn for_each_above(
        &self,
        vertex: SdgVertex,
        direction: Direction,
        mut report: impl FnMut(SdgVertex, Dependence),
    ) {
        for &(caller, site) in &self.callers[vertex.proc] {
            let Some((next, dependence)) = self.above(vertex, direction, caller, site) else {
                return;
            };
            report(next, dependence);
        }
    }

    /// The neighbour at one call to the procedure of `vertex`. It has one at all calls or at none.
    pub(crate) fn above(
        &self,
        vertex: SdgVertex,
        direction: Direction,
        caller: ProcId,
        site: SiteId,
    ) -> Option<(SdgVertex, Dependence)> {
        let (formals, index) = (&self.pdgs[vertex.proc].formals, vertex.id.index());
        let (info, site) = (self[vertex], &self.pdgs[caller].sites[site]);
        let (index, dependence) = match (info.role, direction) {
            (Role::Statement, Direction::Backward)
                if info.node == Cfg::ENTRY && self.has_control() =>
            {
                (site.node.index(), Dependence::Call)
            }
            (Role::FormalIn(_), Direction::Backward) => {
                (site.actuals.ins.start + index - formals.ins.start, Dependence::ParamIn)
            }
            (Role::FormalOut(parameter), Direction::Forward) => {
                (site.actuals.outs.start + index - formals.outs.start, out_edge(parameter))
            }
            _ => return None,
        };
        Some((SdgVertex::new(caller, index), dependence))
    }

    /// Whether the graph has control edges, and call edges, which are those between procedures.
    pub(crate) fn has_control(&self) -> bool {
        self.narrowing.follow == Follow::All
    }

    /// Reports the neighbours in callees.
    pub fn for_each_below(
        &self,
        vertex: SdgVertex,
        direction: Direction,
        mut report: impl FnMut(SdgVertex, Dependence),
    ) {
        let (proc, pdg, index) = (vertex.proc, &self.pdgs[vertex.proc], vertex.id.index());
        match (self[vertex].role, direction) {
            (Role::Statement, Direction::Forward) if self.has_control() => {
                let point = self.point(vertex);
                if let Stmt::Call(_) = self.model.program.stmt(point) {
                    for site in pdg.sites_at(point.node) {
                        let entry = self.model.program.entry(self.model.callee(proc, site.callee));
                        report(SdgVertex::statement(entry), Dependence::Call);
                    }
                }
            }
            (Role::ActualIn(site, _), Direction::Forward) => {
                let (callee, position) =
                    (self.callee(proc, site), index - pdg.sites[site].actuals.ins.start);
                let formal = self.pdgs[callee].formals.ins.start + position;
                report(SdgVertex::new(callee, formal), Dependence::ParamIn);
            }
            (Role::ActualOut(site, parameter), Direction::Backward) => {
                let (callee, position) =
                    (self.callee(proc, site), index - pdg.sites[site].actuals.outs.start);
                let formal = self.pdgs[callee].formals.outs.start + position;
                report(SdgVertex::new(callee, formal), out_edge(parameter));
            }
            _ => {}
        }
    }
}

fn out_edge(parameter: Parameter) -> Dependence {
    if parameter == Parameter::Returns { Dependence::Return } else { Dependence::ParamOut }
}

impl std::ops::Index<SdgVertex> for Sdg {
    type Output = Vertex;

    fn index(&self, vertex: SdgVertex) -> &Vertex {
        &self.pdgs[vertex.proc][vertex.id]
    }
}
