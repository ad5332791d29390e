//! The edges through which a [shared](interflow_effects::Location::is_shared) location links all procedures.
//!
//! ```text
//! store → shared-out → the vertex of each location → shared-in → load
//! ```
//!
//! The vertices in the middle are joins of the start procedure. Many procedures touch the same large set of locations, so
//! such a set has a join too. No call is open on such a path, so a slice that takes it starts phase one again.

use std::sync::Arc;

use hashbrown::HashMap;
use interflow_effects::{LocationId, SlotKind};
use interflow_ir::{Cfg, Direction, ProcId};

use crate::{Dependence, Role, Sdg, SdgVertex};

/// A detour is seldom real, and has hundreds of statements behind it. So it ends past the depths that people read.
const DETOUR_STEPS: usize = 3;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct SharedEdges {
    /// The shared-in and shared-out vertices of all procedures.
    pub(crate) ports: Vec<SdgVertex>,
    /// The sources and the targets of each vertex.
    neighbours: HashMap<SdgVertex, [Vec<SdgVertex>; 2]>,
    /// The join of each location: for the stores that a run can reach, and with `true` for all.
    pub(crate) joins: HashMap<(LocationId, bool), SdgVertex>,
    /// Those, and the joins of sets.
    pub(crate) all_joins: Vec<SdgVertex>,
    /// The joins between bytes and the fields that they [may be](interflow_effects::Detour).
    detours: Vec<SdgVertex>,
}

impl Sdg {
    /// Reports the neighbours over [`Dependence::Shared`] edges.
    pub fn for_each_across(
        &self,
        vertex: SdgVertex,
        direction: Direction,
        mut report: impl FnMut(SdgVertex, Dependence),
    ) {
        if self.has_shared()
            && matches!(self[vertex].role, Role::Join | Role::SharedIn(_) | Role::SharedOut(_))
            && let Some(sides) = self.shared.neighbours.get(&vertex)
        {
            for &next in &sides[usize::from(direction == Direction::Forward)] {
                report(next, Dependence::Shared);
            }
        }
    }

    /// Whether any location is shared.
    pub fn has_shared(&self) -> bool {
        !self.shared.ports.is_empty()
    }

    pub(crate) fn link_shared(&mut self) {
        let Some(start) = self.model.program.main() else { return };
        let model = self.model.clone();
        let ports = self
            .pdgs
            .iter_enumerated()
            .flat_map(|(proc, pdg)| pdg.shared.iter().map(move |&id| SdgVertex { proc, id }));
        self.shared.ports = ports.collect();
        let mut sets = HashMap::new();
        for port in self.shared.ports.clone() {
            let (role, is_idle) = (self[port].role, self.is_idle[port.proc]);
            let slot = role.shared_slot().expect("it is a port");
            let SlotKind::Shared(locations) = &model.effects[port.proc].slots[slot].kind else {
                continue;
            };
            let direction = if role == Role::SharedOut(slot) {
                Direction::Forward
            } else {
                Direction::Backward
            };
            let set = *sets
                .entry((locations.as_ptr(), is_idle, role == Role::SharedOut(slot)))
                .or_insert_with(|| {
                    let joins: Vec<_> =
                        locations.iter().map(|&id| self.join_of(start, id, is_idle)).collect();
                    if let [only] = *joins {
                        return only;
                    }
                    let set = self.add_join(start);
                    for join in joins {
                        self.shared.add_edge(set, join, direction);
                    }
                    set
                });
            self.shared.add_edge(port, set, direction);
        }
        let Some(detour) = &model.mod_ref.memory.detour else { return };
        for (end, direction) in
            [(detour.written, Direction::Forward), (detour.read, Direction::Backward)]
        {
            for is_idle in [false, true] {
                let mut last = self.join_of(start, end, is_idle);
                for _ in 0..DETOUR_STEPS {
                    let next = self.add_join(start);
                    self.shared.detours.push(next);
                    self.shared.add_edge(last, next, direction);
                    last = next;
                }
                for &field in &detour.fields {
                    let field = self.join_of(start, field, is_idle);
                    self.shared.add_edge(last, field, direction);
                }
            }
        }
    }

    /// The joins at which a path goes from bytes of uncertain type to a field, or back. Passing each is a step.
    pub fn detours(&self) -> &[SdgVertex] {
        &self.shared.detours
    }

    /// Whether only a detour links two ports, since they have no location in common.
    pub fn needs_detour(&self, from: SdgVertex, to: SdgVertex) -> bool {
        let [written, read] = [from, to].map(|port| self.locations_of_port(port));
        !written.iter().any(|location| read.binary_search(location).is_ok())
    }

    fn locations_of_port(&self, port: SdgVertex) -> &[LocationId] {
        let slot = self[port].role.shared_slot();
        match slot.map(|slot| &self.model.effects[port.proc].slots[slot].kind) {
            Some(SlotKind::Shared(locations)) => locations,
            _ => &[],
        }
    }

    /// A store that never runs affects nothing in a procedure that does.
    fn join_of(&mut self, start: ProcId, location: LocationId, is_idle: bool) -> SdgVertex {
        if let Some(&join) = self.shared.joins.get(&(location, is_idle)) {
            return join;
        }
        let join = self.add_join(start);
        self.shared.joins.insert((location, is_idle), join);
        if is_idle {
            let running = self.join_of(start, location, false);
            self.shared.add_edge(running, join, Direction::Forward);
        }
        join
    }

    fn add_join(&mut self, start: ProcId) -> SdgVertex {
        let id = Arc::make_mut(&mut self.pdgs[start]).add_vertex(Cfg::ENTRY, Role::Join);
        self.shared.all_joins.push(SdgVertex { proc: start, id });
        SdgVertex { proc: start, id }
    }
}

impl SharedEdges {
    /// Adds the edge that leads from `vertex` to `next` in `direction`.
    fn add_edge(&mut self, vertex: SdgVertex, next: SdgVertex, direction: Direction) {
        let side = usize::from(direction == Direction::Forward);
        self.neighbours.entry(vertex).or_default()[side].push(next);
        self.neighbours.entry(next).or_default()[1 - side].push(vertex);
    }
}
