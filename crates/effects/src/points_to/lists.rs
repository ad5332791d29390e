//! Large sorted sets that mostly differ in a few elements.
//!
//! A set is cut into *chunks*, one for each run of numbers, and both sets and chunks are interned. So two sets of thousands
//! that are nearly equal have nearly all their chunks in common, and work on a chunk is done once for all sets that have it.

use std::hash::Hash;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use index_vec::{Idx, IndexVec, index_vec};
use smallvec::SmallVec;

use crate::interner::Interner;

index_vec::define_index_type! {
    /// A set in some [`Lists`].
    pub(crate) struct ListId = u32;
}

index_vec::define_index_type! {
    /// The elements of a set that lie in one run of numbers.
    pub(super) struct ChunkId = u32;
}

impl ListId {
    pub(crate) const EMPTY: ListId = ListId::from_raw_unchecked(0);
    /// No list: it stands for [the crowd](super::solver).
    pub(super) const CROWD: ListId = ListId::from_raw_unchecked(u32::MAX);
}

#[derive(Debug)]
pub(crate) struct Lists<T: Eq + Hash> {
    /// The length of a run.
    run: usize,
    chunks: Interner<ChunkId, T>,
    /// The run of each chunk.
    runs: IndexVec<ChunkId, u32>,
    lists: Interner<ListId, ChunkId>,
    chunk_unions: HashMap<SmallVec<[ChunkId; 4]>, ChunkId>,
    unions: HashMap<SmallVec<[ListId; 4]>, ListId>,
}

impl<T: Idx> Lists<T> {
    pub(super) fn new(run: usize) -> Lists<T> {
        let (chunks, lists) = (Interner::new(), Interner::new());
        Lists {
            run,
            chunks,
            runs: index_vec![0],
            lists,
            chunk_unions: HashMap::new(),
            unions: HashMap::new(),
        }
    }

    /// The set of `items`, which may come in any order.
    pub(super) fn intern(&mut self, items: Vec<T>) -> ListId {
        let (items, run) = (distinct(items), self.run);
        let runs = items.chunk_by(|a, b| a.index() / run == b.index() / run);
        let chunks = runs.map(|items| self.intern_chunk(items.to_vec())).collect();
        self.lists.intern(chunks)
    }

    fn intern_chunk(&mut self, items: Vec<T>) -> ChunkId {
        let run = (items[0].index() / self.run) as u32;
        let chunk = self.chunks.intern(items);
        self.runs.extend((chunk == self.runs.next_idx()).then_some(run));
        chunk
    }

    pub(super) fn union(&mut self, lists: impl IntoIterator<Item = ListId>) -> ListId {
        let mut lists: SmallVec<[ListId; 4]> =
            lists.into_iter().filter(|&list| list != ListId::EMPTY).collect();
        lists.sort_unstable();
        lists.dedup();
        if lists.len() < 2 {
            return lists.pop().unwrap_or(ListId::EMPTY);
        } else if let Some(&known) = self.unions.get(&lists) {
            return known;
        }
        let all = lists.iter().flat_map(|&list| self.lists[list].iter());
        let all = crate::sorted(all.map(|&chunk| (self.runs[chunk], chunk)));
        let runs = all.chunk_by(|a, b| a.0 == b.0);
        let chunks = runs
            .map(|run| self.union_of_chunks(run.iter().map(|&(_, chunk)| chunk).collect()))
            .collect();
        let union = self.lists.intern(chunks);
        self.unions.insert(lists, union);
        union
    }

    fn union_of_chunks(&mut self, chunks: SmallVec<[ChunkId; 4]>) -> ChunkId {
        if let [only] = *chunks {
            return only;
        } else if let Some(&known) = self.chunk_unions.get(&chunks) {
            return known;
        }
        let first = self.runs[chunks[0]] as usize * self.run;
        let mut marks = FixedBitSet::with_capacity(self.run);
        for &chunk in &chunks {
            marks.extend(self.chunks[chunk].iter().map(|item| item.index() - first));
        }
        let union =
            self.intern_chunk(marks.ones().map(|index| T::from_usize(first + index)).collect());
        self.chunk_unions.insert(chunks, union);
        union
    }

    /// The elements of `list` that are not in `other`.
    pub(super) fn difference(&self, list: ListId, other: ListId) -> impl Iterator<Item = T> {
        let mut others = self.items(other).peekable();
        self.items(list).filter(move |item| {
            while others.next_if(|other| other < item).is_some() {}
            others.peek() != Some(item)
        })
    }

    pub(super) fn chunks(&self, list: ListId) -> Arc<[ChunkId]> {
        self.lists[list].clone()
    }

    pub(super) fn chunk(&self, chunk: ChunkId) -> Arc<[T]> {
        self.chunks[chunk].clone()
    }

    /// The elements of `list`, in order.
    pub(crate) fn items(&self, list: ListId) -> impl Iterator<Item = T> {
        self.lists[list].iter().flat_map(|&chunk| self.chunks[chunk].iter().copied())
    }

    pub(super) fn len(&self, list: ListId) -> usize {
        self.lists[list].iter().map(|&chunk| self.chunks[chunk].len()).sum()
    }
}

/// `items` in order. A long list repeats many of them, and marking them is then faster than sorting.
fn distinct<T: Idx>(items: Vec<T>) -> Vec<T> {
    if items.len() < 128 {
        return crate::sorted(items);
    }
    let mut marks =
        FixedBitSet::with_capacity(items.iter().max().map_or(0, |last| last.index() + 1));
    for item in items {
        marks.insert(item.index());
    }
    marks.ones().map(T::from_usize).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn a_union_is_the_set_of_all_elements_and_equal_sets_have_one_number() {
        let (mut lists, mut rng) = (Lists::<ChunkId>::new(8), fastrand::Rng::with_seed(1));
        for _ in 0..500 {
            let sets: Vec<Vec<ChunkId>> = (0..rng.usize(..5))
                .map(|_| (0..rng.usize(..200)).map(|_| ChunkId::new(rng.usize(..500))).collect())
                .collect();
            let ids: Vec<ListId> = sets.iter().map(|set| lists.intern(set.clone())).collect();
            let union = lists.union(ids);
            assert!(lists.items(union).eq(BTreeSet::from_iter(sets.concat())));
            assert_eq!(union, lists.intern(sets.concat()));
        }
    }
}
