//! Sets of vertices of the system dependence graph.

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use interflow_ir::ProcId;

use crate::{Sdg, SdgVertex, VertexId};

/// A set of vertices that costs nothing for the procedures it does not touch.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct VertexSet(IndexVec<ProcId, FixedBitSet>);

impl VertexSet {
    pub(crate) fn new(sdg: &Sdg) -> VertexSet {
        VertexSet(index_vec![FixedBitSet::new(); sdg.pdgs.len()])
    }

    /// The vertices that are in both sets, in order.
    pub(crate) fn common(&self, other: &VertexSet) -> Vec<SdgVertex> {
        self.iter().filter(|&vertex| other.contains(vertex)).collect()
    }

    pub(crate) fn extend(&mut self, sdg: &Sdg, vertices: impl IntoIterator<Item = SdgVertex>) {
        for vertex in vertices {
            self.insert(sdg, vertex);
        }
    }

    pub(crate) fn contains(&self, vertex: SdgVertex) -> bool {
        self.0[vertex.proc].contains(vertex.id.index())
    }

    /// Tells whether the vertex is new.
    pub(crate) fn insert(&mut self, sdg: &Sdg, vertex: SdgVertex) -> bool {
        let set = &mut self.0[vertex.proc];
        if set.is_empty() {
            set.grow(sdg.pdgs[vertex.proc].vertex_count());
        }
        !set.put(vertex.id.index())
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = SdgVertex> {
        self.0.iter_enumerated().flat_map(|(proc, set)| {
            set.ones().map(move |index| SdgVertex { proc, id: VertexId::new(index) })
        })
    }

    pub(crate) fn add_set(&mut self, other: &VertexSet) {
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            own.union_with(other);
        }
    }

    /// Adds some vertices of `proc`, which are given by their numbers.
    pub(crate) fn add_all(&mut self, proc: ProcId, vertices: &FixedBitSet) {
        self.0[proc].union_with(vertices);
    }
}
