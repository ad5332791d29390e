//! Which fields may be the same bytes, in memory that has no declared type.
//!
//! C's aliasing rule says that a store to `a->x` cannot change `b->y` unless the two are the same member. So a field
//! needs no address: it is known by its *key*, which is a structure and a place in it.
//!
//! ```c
//! struct point { int x, y; };
//! struct rect { struct point min, max; };
//! ```
//!
//! | Access | Key | Overlaps |
//! | --- | --- | --- |
//! | `r->min.x` | (`rect`, `min.x`) | (`point`, `x`) |
//! | `r->max.x` | (`rect`, `max.x`) | (`point`, `x`) |
//! | `p->x` | (`point`, `x`) | both of those, since the point may lie in a rectangle |
//!
//! The members of a union overlap by their offsets. Real programs also take one structure for another, mostly one that
//! begins alike. Whoever sees that happen [joins](Fields::join) the two, and then their fields overlap too.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::IndexVec;
use petgraph::unionfind::UnionFind;

use crate::{Field, Name, Record, TypeLayout};

/// Nesting can double the number of fields at each level. So the keys of an inner structure with more do not say where it lies.
const MAX_NESTED_LEAVES: usize = 512;

index_vec::define_index_type! {
    /// A structure or union of the program, in whichever file it is declared.
    pub struct RecordId = u32;
}

index_vec::define_index_type! {
    /// A [`Key`].
    pub struct KeyId = u32;
}

/// A place in a structure.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key {
    /// The outermost structure that the access names.
    pub record: RecordId,
    /// From its start, in bits. An array's elements are all taken for the first.
    pub offset: u64,
    /// The size of what lies there.
    pub bits: u64,
    /// The structure that lies there, if it is one or an array of them.
    pub holds: Option<RecordId>,
    /// Whether it is an array.
    pub is_array: bool,
}

/// The structures of a program, and the keys that have been asked for.
#[derive(Debug, Default)]
pub struct Fields {
    records: IndexVec<RecordId, RecordInfo>,
    /// Each entry keeps its record alive, so that no other gets the address.
    by_address: HashMap<usize, (Arc<Record>, RecordId)>,
    by_shape: HashMap<Shape, RecordId>,
    leaves: Vec<Leaf>,
    /// The leaves that have been joined.
    joined: UnionFind<usize>,
    /// For some leaves, others that they meet and are not joined with.
    links: HashMap<usize, Vec<usize>>,
    keys: IndexVec<KeyId, Key>,
    key_ids: HashMap<Key, KeyId>,
    /// For each set of joined leaves: the keys that name it, and those that only meet it.
    users: HashMap<usize, [Vec<KeyId>; 2]>,
    /// How many of the keys are in `users`.
    indexed: usize,
}

/// What makes two declarations those of one type: the tag, and each field's name, offset, size and structure.
type Shape = (Name, Vec<(Name, u64, u64, Option<RecordId>)>);

#[derive(Debug)]
struct RecordInfo {
    layout: Arc<Record>,
    leaves: Range<usize>,
    /// Itself and all that are nested in it, sorted.
    nested: Vec<RecordId>,
}

/// A field that has no fields: a scalar, or an array of scalars.
#[derive(Debug, Clone)]
struct Leaf {
    key: Key,
    is_pointer: bool,
    /// The bits of the outermost array that it is in, or else its own.
    around: Range<u64>,
    /// Whether such an array is inside a union, where any of its elements may meet another member.
    is_spread: bool,
    /// The same field as a leaf of the nested structure that has it.
    inner: Option<usize>,
}

impl Leaf {
    fn span(&self) -> Range<u64> {
        if self.is_spread { self.around.clone() } else { self.key.span() }
    }
}

impl Key {
    fn span(&self) -> Range<u64> {
        self.offset..self.offset + self.bits.max(1)
    }
}

fn meet(a: &Range<u64>, b: &Range<u64>) -> bool {
    a.start < b.end && b.start < a.end
}

impl Fields {
    /// The number of `record`.
    pub fn record(&mut self, record: &Arc<Record>) -> RecordId {
        let address = Arc::as_ptr(record) as usize;
        if let Some(&(_, id)) = self.by_address.get(&address) {
            return id;
        }
        let mut shape = (record.name.clone(), Vec::new());
        for Field { name, offset, layout } in &record.fields {
            let inner = self.held_by(layout);
            shape.1.push((name.clone(), *offset, layout.bits(), inner));
        }
        let id = self.by_shape.get(&shape).copied().unwrap_or_else(|| self.add_record(record));
        self.by_shape.insert(shape, id);
        self.by_address.insert(address, (record.clone(), id));
        id
    }

    /// The structure that `layout` is, or is an array of.
    pub fn held_by(&mut self, layout: &TypeLayout) -> Option<RecordId> {
        layout.element().record().map(|record| self.record(record))
    }

    fn add_record(&mut self, layout: &Arc<Record>) -> RecordId {
        let (record, first) = (self.records.next_idx(), self.leaves.len());
        let mut nested = vec![record];
        for field in &layout.fields {
            let key = self.key_of(record, field.offset, &field.layout);
            let Some(inner) = key.holds else {
                let is_pointer = matches!(field.layout, TypeLayout::Pointer(_));
                self.leaves.push(Leaf {
                    key,
                    is_pointer,
                    around: key.span(),
                    is_spread: false,
                    inner: None,
                });
                continue;
            };
            nested.extend(&self.records[inner].nested);
            for index in self.records[inner]
                .leaves
                .clone()
                .filter(|_| self.is_inlined(inner))
                .collect::<Vec<_>>()
            {
                let leaf = self.leaves[index].clone();
                let shifted = leaf.around.start + key.offset..leaf.around.end + key.offset;
                self.leaves.push(Leaf {
                    key: Key { record, offset: leaf.key.offset + key.offset, ..leaf.key },
                    around: if key.is_array { key.span() } else { shifted },
                    is_spread: leaf.is_spread || layout.is_union,
                    inner: Some(index),
                    ..leaf
                });
            }
        }
        while self.joined.len() < self.leaves.len() {
            self.joined.new_set();
        }
        nested.sort_unstable();
        nested.dedup();
        self.records.push(RecordInfo {
            layout: layout.clone(),
            leaves: first..self.leaves.len(),
            nested,
        });
        // The fields with which the structures of a union begin alike may be read through any of them (C11, 6.5.2.3).
        let members = layout.fields.iter().filter(|_| layout.is_union);
        let members: Vec<_> = members.filter_map(|field| self.held_by(&field.layout)).collect();
        for (index, &member) in members.iter().enumerate() {
            for &earlier in &members[..index] {
                self.join(earlier, member, Join::CommonPrefix);
            }
        }
        record
    }

    /// Whether the fields of `record` get keys that say where it lies in another.
    pub fn is_inlined(&self, record: RecordId) -> bool {
        self.records[record].leaves.len() <= MAX_NESTED_LEAVES
    }

    /// `record` and all structures that are nested in it, sorted.
    pub fn nested(&self, record: RecordId) -> &[RecordId] {
        &self.records[record].nested
    }

    /// Whether `inner` is `outer`, or lies in it.
    pub fn contains(&self, outer: RecordId, inner: RecordId) -> bool {
        self.nested(outer).binary_search(&inner).is_ok()
    }

    /// The key of what has this `layout`, and lies `offset` bits into `record`.
    pub fn key_of(&mut self, record: RecordId, offset: u64, layout: &TypeLayout) -> Key {
        let is_array = matches!(layout, TypeLayout::Array(_));
        Key { record, offset, bits: layout.bits(), holds: self.held_by(layout), is_array }
    }

    /// The key of all of `record`, with any array that goes on after it.
    pub fn whole(&self, record: RecordId) -> Key {
        Key { record, offset: 0, bits: TypeLayout::UNBOUNDED, holds: Some(record), is_array: false }
    }

    /// The number of `key`.
    pub fn id(&mut self, key: Key) -> KeyId {
        *self.key_ids.entry(key).or_insert_with(|| self.keys.push(key))
    }

    /// The keys of the scalars and arrays of scalars that `key` covers.
    pub fn leaves_in(&self, key: Key) -> Vec<Key> {
        self.leaves_at(key).map(|leaf| self.leaves[leaf].key).collect()
    }

    fn leaves_at(&self, key: Key) -> impl Iterator<Item = usize> {
        let leaves = self.records[key.record].leaves.clone();
        leaves.filter(move |&leaf| meet(&self.leaves[leaf].span(), &key.span()))
    }

    /// The sets of joined leaves that `key` names, and those that it only meets: as another member of a union, or as a
    /// field of an inner structure.
    fn sets_at(&self, key: Key) -> [Vec<usize>; 2] {
        let is_leaf = self.leaves_at(key).any(|leaf| self.leaves[leaf].key == key);
        let mut sets = [Vec::new(), Vec::new()];
        for leaf in self.leaves_at(key) {
            sets[usize::from(is_leaf && self.leaves[leaf].key != key)].push(self.joined.find(leaf));
            let inner =
                std::iter::successors(self.leaves[leaf].inner, |&leaf| self.leaves[leaf].inner);
            sets[1].extend(inner.map(|leaf| self.joined.find(leaf)));
            sets[1].extend(
                self.links.get(&leaf).into_iter().flatten().map(|&link| self.joined.find(link)),
            );
        }
        sets
    }

    /// The numbered keys that may be some of the same bytes as `key`, sorted.
    pub fn overlapping(&mut self, key: Key) -> Vec<KeyId> {
        for id in (self.indexed..self.keys.len()).map(KeyId::new) {
            for (side, sets) in self.sets_at(self.keys[id]).into_iter().enumerate() {
                for set in sets {
                    self.users.entry(set).or_default()[side].push(id);
                }
            }
        }
        self.indexed = self.keys.len();
        let [own, inner] = self.sets_at(key);
        let users = |set: &usize| self.users.get(set);
        let mut keys: Vec<KeyId> =
            own.iter().filter_map(users).flatten().flatten().copied().collect();
        keys.extend(inner.iter().filter_map(users).flat_map(|users| &users[0]));
        keys.extend(self.key_ids.get(&key));
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    /// The pairs of leaves with which two structures begin alike. None if one lies in the other, which keys say already.
    fn common_prefix(&self, a: RecordId, b: RecordId) -> Vec<(usize, usize)> {
        let is_alike = |&(a, b): &(usize, usize)| {
            let [a, b] = [&self.leaves[a], &self.leaves[b]];
            (a.key.offset, a.key.bits, a.is_pointer) == (b.key.offset, b.key.bits, b.is_pointer)
        };
        let is_nested = self.contains(a, b) || self.contains(b, a);
        let pairs = self.records[a].leaves.clone().zip(self.records[b].leaves.clone());
        pairs.take_while(|pair| !is_nested && is_alike(pair)).collect()
    }

    /// Whether `whole` begins with all the fields of `header`, or with `header` itself.
    pub fn begins_with(&self, whole: RecordId, header: RecordId) -> bool {
        let first = |record: &Arc<Record>| {
            record.fields.first().filter(|_| !record.is_union)?.layout.record().cloned()
        };
        let mut firsts = std::iter::successors(first(&self.records[whole].layout), first);
        firsts.any(|first| self.by_address[&(Arc::as_ptr(&first) as usize)].1 == header)
            || self.common_prefix(whole, header).len() == self.records[header].leaves.len()
    }

    /// The key of the last field of `record`, from which an access may run on into what is put after it.
    pub fn last_field(&mut self, record: RecordId) -> Option<Key> {
        let field = self.records[record].layout.fields.last()?.clone();
        Some(self.key_of(record, field.offset, &field.layout))
    }

    /// Whether `record` is just one pointer, as the link of a list of free blocks is. Any structure may be taken for such a
    /// one, which must not join those structures to each other.
    pub fn is_link(&self, record: RecordId) -> bool {
        matches!(&self.leaves[self.records[record].leaves.clone()], [only] if only.is_pointer)
    }

    /// Lets some fields of two structures overlap, and tells whether that is new.
    pub fn join(&mut self, a: RecordId, b: RecordId, which: Join) -> bool {
        let mut pairs = self.common_prefix(a, b);
        match which {
            Join::CommonPrefix => {}
            Join::Header if self.begins_with(a, b) || self.begins_with(b, a) => {}
            Join::SameNames | Join::Header => {
                let name = |leaf: usize| self.path(self.leaves[leaf].key).pop();
                pairs.truncate(pairs.iter().take_while(|&&(a, b)| name(a) == name(b)).count());
            }
            Join::SameOffsets if self.contains(a, b) || self.contains(b, a) => {}
            Join::SameOffsets => {
                for ours in self.records[a].leaves.clone() {
                    let theirs = self.records[b].leaves.clone();
                    let met = theirs
                        .filter(|&leaf| meet(&self.leaves[leaf].around, &self.leaves[ours].around));
                    pairs.extend(met.map(|theirs| (ours, theirs)));
                }
            }
        }
        let mut is_new = false;
        while let Some((ours, theirs)) = pairs.pop() {
            let (leaf, link) = match (self.is_link(a), self.is_link(b)) {
                (true, false) => (theirs, ours),
                (false, true) => (ours, theirs),
                _ => {
                    is_new |= self.joined.union(ours, theirs);
                    // A pointer to an inner structure of the one may be taken to the other's.
                    if let (Some(ours), Some(theirs)) =
                        (self.leaves[ours].inner, self.leaves[theirs].inner)
                    {
                        pairs.push((ours, theirs));
                    } else if let Some(inner) =
                        self.leaves[ours].inner.or(self.leaves[theirs].inner)
                    {
                        let plain = if self.leaves[ours].inner.is_some() { theirs } else { ours };
                        is_new |= self.link(plain, inner);
                    }
                    continue;
                }
            };
            is_new |= self.link(leaf, link);
        }
        if is_new {
            (self.users, self.indexed) = (HashMap::new(), 0);
        }
        is_new
    }

    /// Lets `leaf` meet `other`, and not all that `other` meets. Tells whether that is new.
    fn link(&mut self, leaf: usize, other: usize) -> bool {
        let links = self.links.entry(leaf).or_default();
        let is_new = !links.contains(&other);
        links.extend(is_new.then_some(other));
        is_new
    }

    /// Whether `key` is one of three or more members of a union that have one size. Such a *variant* holds pointers of many types.
    pub fn is_variant(&self, key: Key) -> bool {
        self.leaves_at(key).filter(|&leaf| self.leaves[leaf].key.bits == key.bits).count() >= 3
    }

    /// The fields that lead to `key`. An array is followed by an empty name for each of its dimensions.
    pub fn path(&self, key: Key) -> Vec<Name> {
        let mut best = Vec::new();
        let mut pending = vec![(&self.records[key.record].layout, key.offset, Vec::new())];
        while let Some((record, offset, path)) = pending.pop() {
            for field in &record.fields {
                let Some(rest) = offset
                    .checked_sub(field.offset)
                    .filter(|&rest| rest < field.layout.bits().max(1))
                else {
                    continue;
                };
                let mut path = path.clone();
                path.extend(Some(field.name.clone()).filter(|name| !name.is_empty()));
                let mut layout = &field.layout;
                while let TypeLayout::Array(array) = layout {
                    path.push("".into());
                    layout = &array.0;
                }
                if rest == 0
                    && field.layout.bits() == key.bits
                    && layout.is_scalar() == key.holds.is_none()
                {
                    return path;
                }
                pending.extend(layout.record().map(|inner| (inner, rest, path.clone())));
                best = path;
            }
        }
        best
    }

    /// The tag of `record`. It is empty if there is none.
    pub fn name(&self, record: RecordId) -> &Name {
        &self.records[record].layout.name
    }
}

/// Which fields of two structures are to overlap.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Join {
    /// Those with which both begin, as far as their names agree too.
    SameNames,
    /// The same, or all of the one if the other begins with just those.
    Header,
    /// Those with which both begin.
    CommonPrefix,
    /// All that lie at the same offsets.
    SameOffsets,
}

impl std::ops::Index<KeyId> for Fields {
    type Output = Key;

    fn index(&self, id: KeyId) -> &Key {
        &self.keys[id]
    }
}

#[cfg(test)]
mod tests;
