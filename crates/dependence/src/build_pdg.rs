//! Building a procedure's dependence graph: first its vertices, then the edges of [control](crate::control)
//! and of [data] dependence.

use index_vec::IndexVec;
use interflow_effects::{Effects, Interface};
use interflow_ir::{Cfg, Edge, NodeId, Procedure, Stmt};
use petgraph::graph::DiGraph;

use crate::control::{ControlDependence, among_live_nodes, control_dependences};
use crate::{CallSite, Dependence, Follow, Narrowing, Parameter, Pdg, Ports, Role, VertexId, data};

impl Pdg {
    /// The graph of `proc`.
    pub fn new(proc: &Procedure, effects: &Effects) -> Pdg {
        Pdg::narrowed(proc, effects, Narrowing::default())
    }

    /// The same without some edges. For a thin slice, the `effects` are thin too.
    pub(crate) fn narrowed(proc: &Procedure, effects: &Effects, narrowing: Narrowing) -> Pdg {
        let mut pdg = Pdg {
            graph: DiGraph::new(),
            formals: Ports::default(),
            sites: IndexVec::new(),
            stores: Vec::new(),
            shared: Vec::new(),
        };
        for node in proc.cfg.nodes() {
            pdg.add_vertex(node, Role::Statement);
        }
        let (entry, exit) = ((Cfg::ENTRY, Role::FormalIn), (proc.cfg.exit(), Role::FormalOut));
        pdg.formals = pdg.add_ports(entry, exit, &effects.interface);
        for (node, call) in proc.cfg.calls() {
            for &callee in &effects.call(node).callees {
                let site = pdg.sites.next_idx();
                // A position is that of the argument, or past the last if there is none.
                let actual_in = |parameter| match parameter {
                    Parameter::Position(formal) => {
                        let index = call.argument_for(formal as usize).map_or(formal, |i| i as u32);
                        Role::ActualIn(site, Parameter::Position(index))
                    }
                    _ => Role::ActualIn(site, parameter),
                };
                let actual_out = |parameter| Role::ActualOut(site, parameter);
                let interface = &effects.callees[callee].interface;
                let actuals = pdg.add_ports((node, actual_in), (node + 1, actual_out), interface);
                pdg.sites.push(CallSite { node, callee, actuals });
            }
        }
        for (node, effects) in effects.nodes.iter_enumerated() {
            let Some(separate) = &effects.stores else { continue };
            let first = pdg.vertex_count();
            for _ in &separate.stores {
                let store = pdg.add_vertex(node, Role::Store);
                pdg.add_edge(Pdg::statement(node), store, Dependence::Control(Edge::Next));
            }
            pdg.stores.push((node, first..pdg.vertex_count()));
        }
        // All edges so far tie a statement to its parameters or stores, and so are control edges too.
        if narrowing.follow == Follow::All {
            pdg.add_control_edges(&proc.cfg, effects, narrowing);
        } else {
            pdg.graph.clear_edges();
        }
        data::add_data_edges(&mut pdg, &proc.cfg, effects);
        pdg
    }

    /// Each side is given by its node and its role.
    fn add_ports(
        &mut self,
        (owner, in_role): (NodeId, impl Fn(Parameter) -> Role),
        (out_node, out_role): (NodeId, impl Fn(Parameter) -> Role),
        interface: &Interface,
    ) -> Ports {
        let positions = |count: usize| (0..count as u32).map(Parameter::Position);
        let shared_ins = interface.shared.iter().filter_map(|shared| {
            if shared.read {
                Some(Parameter::Shared(shared.slot))
            } else {
                shared.written.then_some(Parameter::PassedThrough(shared.slot))
            }
        });
        let written = interface.shared.iter().filter(|shared| shared.written);
        let outs = (written.map(|shared| Parameter::Shared(shared.slot)))
            .chain(positions(interface.results))
            .chain(interface.may_halt.then_some(Parameter::Returns));

        let first = self.vertex_count();
        for parameter in positions(interface.params).chain(shared_ins) {
            self.add_vertex(owner, in_role(parameter));
        }
        let middle = self.vertex_count();
        for parameter in outs {
            self.add_vertex(out_node, out_role(parameter));
        }
        for vertex in (first..self.vertex_count()).map(VertexId::new) {
            if self[vertex].role != Role::FormalOut(Parameter::Returns) {
                self.add_edge(Pdg::statement(owner), vertex, Dependence::Control(Edge::Next));
            }
        }
        Ports { ins: first..middle, outs: middle..self.vertex_count() }
    }

    fn add_control_edges(&mut self, cfg: &Cfg, effects: &Effects, narrowing: Narrowing) {
        let mut dependences = control_dependences(cfg, effects, narrowing.no_halts);
        if narrowing.conditional {
            dependences = among_live_nodes(dependences, &narrowing.live_nodes(cfg));
        }
        for (node, _) in cfg.calls() {
            let control = Dependence::Control(Edge::Next);
            self.add_edge(Pdg::statement(node), Pdg::statement(node + 1), control);
        }
        for ControlDependence { branch, edge, node } in dependences {
            if matches!(cfg[node], Stmt::Return) {
                continue;
            }
            // A return node is a branch if the callee may stop the program. What follows it then depends on the
            // callee's `Returns` output. In the same way, what decides whether the exit runs goes to this
            // procedure's own `Returns`.
            let mut sources: Vec<VertexId> = match cfg[branch] {
                Stmt::Return => (self.sites_at(branch - 1).iter())
                    .filter_map(|site| self.returns(&site.actuals))
                    .collect(),
                _ => Vec::new(),
            };
            if sources.is_empty() {
                sources.push(Pdg::statement(branch));
            }
            let returns = self.returns(&self.formals).filter(|_| node == cfg.exit());
            for source in sources {
                for target in returns.into_iter().chain([Pdg::statement(node)]) {
                    self.add_edge(source, target, Dependence::Control(edge));
                }
            }
        }
    }

    fn returns(&self, ports: &Ports) -> Option<VertexId> {
        let last = ports.outs.clone().map(VertexId::new).next_back();
        last.filter(|&vertex| self[vertex].role.parameter() == Some(Parameter::Returns))
    }
}
