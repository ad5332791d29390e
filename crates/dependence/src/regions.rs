//! Region nodes: one for each set of conditions that statements run under (Ferrante, Ottenstein and
//! Warren, 1987).

use hashbrown::HashMap;
use interflow_ir::{Cfg, Edge, Stmt};

use crate::{Dependence, Pdg, VertexId};

/// The statements with one set of control dependences.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Region {
    /// The conditions, any of which makes the region run. If there are several, the region hangs
    /// below the region of each.
    pub conditions: Vec<(VertexId, Edge)>,
    /// The statements, in order.
    pub members: Vec<VertexId>,
}

/// The regions of one procedure, in the order of their first statements.
pub fn regions(pdg: &Pdg, cfg: &Cfg) -> Vec<Region> {
    let (mut regions, mut indices) = (Vec::<Region>::new(), HashMap::new());
    let mut add = |conditions: Vec<(VertexId, Edge)>, member: Option<VertexId>| {
        let index = *indices.entry(conditions.clone()).or_insert(regions.len());
        if index == regions.len() {
            regions.push(Region { conditions, members: Vec::new() });
        }
        regions[index].members.extend(member);
    };
    let statements =
        cfg.nodes().filter(|&node| !matches!(cfg[node], Stmt::Entry | Stmt::Exit | Stmt::Return));
    let mut all = Vec::new();
    add(vec![(Pdg::statement(Cfg::ENTRY), Edge::Next)], None);
    for vertex in statements.map(Pdg::statement) {
        let conditions = pdg.def_use_edges(vertex).into_iter().filter_map(
            |(source, dependence)| match dependence {
                Dependence::Control(edge) => Some((source, edge)),
                _ => None,
            },
        );
        let conditions: Vec<_> = conditions.collect();
        all.extend_from_slice(&conditions);
        add(conditions, Some(vertex));
    }
    all.into_iter().for_each(|condition| add(vec![condition], None));
    regions
}
