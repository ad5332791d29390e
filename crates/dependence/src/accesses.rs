//! Which vertex of a node makes each of its uses and definitions.

use hashbrown::HashMap;
use interflow_effects::{Access, Accesses, Effects, Slot};
use interflow_ir::{Cfg, NodeId};

use crate::{Parameter, Pdg, VertexId};

impl Pdg {
    /// The vertices of `node`: itself, its parameters and its stores.
    pub fn vertices_at(&self, cfg: &Cfg, node: NodeId) -> impl Iterator<Item = VertexId> {
        let ports = self.using_ports(node, node == cfg.exit()).chain(self.defining_ports(node));
        std::iter::once(Pdg::statement(node)).chain(ports).chain(self.stores_at(node))
    }

    /// Reports each use at `node`, with the vertex that makes it.
    pub(crate) fn for_each_use(
        &self,
        effects: &Effects,
        node: NodeId,
        mut report: impl FnMut(VertexId, Slot),
    ) {
        if let Some(separate) = &effects.nodes[node].stores {
            let own = separate.stores.iter().map(|(uses, _)| uses);
            for (vertex, uses) in
                self.stores_at(node).zip(own).chain([(Pdg::statement(node), &separate.common)])
            {
                for access in uses.iter() {
                    report(vertex, access.slot);
                }
            }
            return;
        }
        let is_exit = node == effects.nodes.last_idx();
        let (own, positions): (&[Access], &[Accesses]) = match &effects.nodes[node].call {
            Some(call) => (&call.address, &call.args),
            None if is_exit => (&[], &effects.results),
            None => (&effects.nodes[node].uses, &[]),
        };
        for access in own.iter() {
            report(Pdg::statement(node), access.slot);
        }
        for vertex in self.using_ports(node, is_exit) {
            self.for_each_access(effects, vertex, positions, |access| report(vertex, access.slot));
        }
    }

    /// Reports each definition at `node` in order, with the vertex that makes it.
    pub(crate) fn for_each_def(
        &self,
        effects: &Effects,
        node: NodeId,
        mut report: impl FnMut(VertexId, Access),
    ) {
        let call = || effects.nodes[node - 1].call.as_ref().filter(|call| !call.callees.is_empty());
        let (positions, callees) = match node {
            Cfg::ENTRY => (&effects.params, 1),
            _ if let Some(call) = call() => (&call.results, call.callees.len()),
            _ if let Some(separate) = &effects.nodes[node].stores => {
                for (vertex, (_, defs)) in self.stores_at(node).zip(&separate.stores) {
                    for &access in defs.iter() {
                        report(vertex, access);
                    }
                }
                return;
            }
            _ => {
                let defs = effects.nodes[node].defs.iter();
                for &access in defs {
                    report(Pdg::statement(node), access);
                }
                return;
            }
        };
        let visit_all = |report: &mut dyn FnMut(VertexId, Access)| {
            for vertex in self.defining_ports(node) {
                self.for_each_access(effects, vertex, positions, |access| report(vertex, access));
            }
            // Aliases come last, so that no later parameter kills what they may have been given.
            for vertex in self.defining_ports(node).filter(|_| node != Cfg::ENTRY) {
                let Some(passed) = self[vertex].role.parameter().and_then(Parameter::slot) else {
                    continue;
                };
                for &slot in effects.aliases_of_passed(passed) {
                    report(vertex, Access { slot, definite: false });
                }
            }
        };
        if callees <= 1 {
            return visit_all(&mut report);
        }
        // Any one of the callees runs. If all define a slot, the first kills and the rest add to it.
        let mut definers = HashMap::<Slot, hashbrown::HashSet<_>>::new();
        visit_all(&mut |vertex, access| {
            let sites = definers.entry(access.slot).or_default();
            if access.definite {
                sites.insert(self[vertex].role.site());
            }
        });
        visit_all(&mut |vertex, access| {
            let all = definers.remove(&access.slot).is_some_and(|sites| sites.len() == callees);
            report(vertex, Access { definite: access.definite && all, ..access });
        });
    }

    /// The vertices through which values enter a callee, or leave this procedure, at `node`.
    fn using_ports(&self, node: NodeId, is_exit: bool) -> impl Iterator<Item = VertexId> {
        let formals = is_exit.then(|| self.formals.outs.clone());
        let actuals = self.sites_at(node).iter().map(|site| site.actuals.ins.clone());
        formals.into_iter().chain(actuals).flatten().map(VertexId::new)
    }

    /// The vertices through which values enter this procedure, or leave a callee, at `node`. A
    /// parameter comes last, since it may be a part of a shared location.
    fn defining_ports(&self, node: NodeId) -> impl Iterator<Item = VertexId> {
        let formals = (node == Cfg::ENTRY).then(|| {
            let ins = self.formals.ins.clone();
            let is_explicit = |&index: &usize| {
                matches!(self[VertexId::new(index)].role.parameter(), Some(Parameter::Position(_)))
            };
            let first_shared = ins.start + ins.clone().take_while(is_explicit).count();
            (first_shared..ins.end).chain(ins.start..first_shared)
        });
        let sites = if node == Cfg::ENTRY { &[] } else { self.sites_at(node - 1) };
        let actuals = sites.iter().flat_map(|site| site.actuals.outs.clone());
        formals.into_iter().flatten().chain(actuals).map(VertexId::new)
    }

    fn for_each_access(
        &self,
        effects: &Effects,
        port: VertexId,
        positions: &[Accesses],
        mut report: impl FnMut(Access),
    ) {
        match self[port].role.parameter() {
            Some(Parameter::Position(position)) => {
                for &access in positions.get(position as usize).into_iter().flatten() {
                    report(access);
                }
            }
            Some(Parameter::Shared(slot)) => {
                for access in effects.passed(slot) {
                    report(access);
                }
            }
            // If the call only may define a slot, the slot's old value goes past the call anyway, and need not
            // be passed through the callee.
            Some(Parameter::PassedThrough(slot)) => {
                for access in effects.passed(slot) {
                    if access.definite {
                        report(access);
                    }
                }
            }
            Some(Parameter::Returns) | None => {}
        }
    }
}
