//! Which formal-outs of a procedure each of its vertices reaches, stepping over calls.
//!
//! The rows of the formal-ins are the procedure's summary. The others answer phase two of any
//! backward slice without a search.

use fixedbitset::FixedBitSet;
use interflow_ir::ProcId;

use crate::condense::Adjacency;
use crate::out_sets::{Builder, OutSets, Outs};
use crate::{Parameter, Role, Sdg, VertexId};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Influence {
    pub(crate) of_vertex: Vec<Outs>,
    pub(crate) sets: OutSets,
    /// The vertices that reach any formal-out, which is what most slices ask.
    reaching_any: FixedBitSet,
}

impl Influence {
    /// One pass against the edges. The vertices of a cycle all reach the same.
    pub(crate) fn new(sdg: &Sdg, proc: ProcId) -> Influence {
        let pdg = &sdg.pdgs[proc];
        let (graph, size) = with_summary_edges(sdg, proc);
        let carries_location = |vertex: usize| {
            vertex < pdg.vertex_count() && {
                let role = pdg[VertexId::new(vertex)].role;
                role == Role::Join || role.parameter().and_then(Parameter::slot).is_some()
            }
        };
        let (mut of_vertex, mut sets) =
            (vec![Outs::EMPTY; size], Builder::new(pdg.formals.outs.len()));
        graph.for_each_component(|members| {
            for &member in members {
                if pdg.formals.outs.contains(&member) {
                    sets.add(Outs::single(member - pdg.formals.outs.start));
                }
                graph
                    .successors(member)
                    .iter()
                    .for_each(|&next| sets.add(of_vertex[next as usize]));
            }
            let outs = sets.union(members.iter().all(|&member| carries_location(member)));
            members.iter().for_each(|&member| of_vertex[member] = outs);
        });
        of_vertex.truncate(pdg.vertex_count());
        let reaching_any = select(&of_vertex, |outs| outs != Outs::EMPTY);
        Influence { of_vertex, sets: sets.sets, reaching_any }
    }

    /// The vertices that reach one of these formal-outs.
    pub(crate) fn reaching(&self, formal_outs: &FixedBitSet) -> FixedBitSet {
        if formal_outs.is_full() {
            return self.reaching_any.clone();
        }
        select(&self.of_vertex, self.sets.meeting(formal_outs))
    }
}

fn select(of_vertex: &[Outs], test: impl Fn(Outs) -> bool) -> FixedBitSet {
    let blocks = of_vertex.chunks(usize::BITS as usize).map(|chunk| {
        chunk.iter().rev().fold(0, |block, &outs| block << 1 | usize::from(test(outs)))
    });
    FixedBitSet::with_capacity_and_blocks(of_vertex.len(), blocks)
}

/// The procedure's graph with one more vertex for each group of summary edges, and its size.
fn with_summary_edges(sdg: &Sdg, proc: ProcId) -> (Adjacency, usize) {
    let pdg = &sdg.pdgs[proc];
    let mut edges: Vec<_> = pdg.edges().map(|(from, to)| (from.raw(), to.raw())).collect();
    let mut size = pdg.vertex_count() as u32;
    for (id, site) in pdg.sites.iter_enumerated() {
        let (ins, outs) = (site.actuals.ins.start as u32, site.actuals.outs.start as u32);
        for group in &sdg.summaries[sdg.callee(proc, id)].groups {
            if let (&[input], &[output]) = (&*group.ins, &*group.outs) {
                edges.push((ins + input, outs + output));
                continue;
            }
            edges.extend(group.ins.iter().map(|input| (ins + input, size)));
            edges.extend(group.outs.iter().map(|output| (size, outs + output)));
            size += 1;
        }
    }
    (Adjacency::new(size as usize, &edges), size as usize)
}
