//! Where a pointer points after a field, an index or a cast is applied.
//!
//! In a variable, a pointer that no longer fits the tree of parts points *anywhere* in it. To select a field there is
//! to select it in each structure of that type which the variable has. If it has none, C's aliasing rule says that the
//! pointer cannot really point there, and it is dropped. That keeps an imprecise set from mixing unrelated fields.

use std::collections::BTreeMap;
use std::ops::Range;

use interflow_ir::{Join, Key, RecordId, Scope};

use super::objects::{ObjectId, Objects, PartId, PartKind};
use super::tags::{Origin, Retag, Tag};

/// What an operation does to a pointer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Step {
    /// To the parts that are this structure. The fields of one structure all start with this step, and so share its work.
    Expect(RecordId),
    /// From those, to one of their fields.
    Field(Key, PartKind),
    /// To a part that no structure names, such as an array's first element.
    Part {
        offset: u64,
        bits: u64,
        kind: PartKind,
    },
    /// By elements of so many bytes. The count is known for `p[2]`, and not for `p[i]`.
    Elements {
        bytes: u32,
        count: Option<i32>,
    },
    /// By exactly so many bytes, perhaps out of its array, as `container_of` does.
    Bytes(i32),
    /// To anywhere in its object.
    Anywhere,
    /// To a pointer to this structure, perhaps straight from a pointer to another.
    Cast {
        from: Option<RecordId>,
        to: RecordId,
    },
    Retag(Retag),
}

/// The variables that may be taken for one structure which they are not.
#[derive(Default)]
pub(super) struct Puns {
    variables: Vec<ObjectId>,
    /// The fields of other structures that have been joined with the ones that are selected.
    keys: Vec<Key>,
    /// Those structures, sorted.
    records: Vec<RecordId>,
}

impl Puns {
    fn has(&self, record: RecordId) -> bool {
        self.records.binary_search(&record).is_ok()
    }
}

/// Parts of one kind.
pub(super) type Group = (Kind, Vec<PartId>);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// A structure that is a member of a block.
    Holder,
    /// A part of a variable, which may be declared as a structure.
    Variable(Option<RecordId>),
}

impl Objects {
    /// Those of `parts` of which [`Step::Expect`] makes the same for any structure, and the others.
    pub(super) fn sort_by_type(&self, parts: &[PartId]) -> (Vec<PartId>, Vec<Group>) {
        let (mut typeless, mut groups) = (Vec::new(), BTreeMap::<_, Vec<PartId>>::new());
        for &part in parts {
            let object = self.object_of(part);
            match self.parts[part].kind {
                PartKind::Member(key) if self.fields[key].holds.is_some() => {
                    groups.entry(Kind::Holder).or_default().push(part)
                }
                PartKind::Tag(_) => typeless.push(part),
                _ if object.is_block || object.scope == Scope::Constant => typeless.push(part),
                _ => groups.entry(Kind::Variable(object.record)).or_default().push(part),
            }
        }
        (typeless, groups.into_iter().collect())
    }

    /// The parts of a `group` that may be taken for a `record`.
    pub(super) fn candidates(
        &self,
        (kind, parts): &Group,
        record: RecordId,
        puns: &Puns,
    ) -> Vec<PartId> {
        let Kind::Variable(outer) = *kind else { return parts.clone() };
        let nested = outer.map_or(&[][..], |outer| self.fields.nested(outer));
        if nested.iter().any(|&inner| inner == record || puns.has(inner)) {
            return parts.clone();
        } else if puns.variables.is_empty() {
            return Vec::new();
        }
        parts.iter().copied().filter(|&part| self.is_punned(puns, part)).collect()
    }

    /// Where a pointer to one of `parts` may point after `step`. It has so many targets in `all`.
    pub(super) fn step(
        &mut self,
        parts: &[PartId],
        step: Step,
        puns: &Puns,
        all: usize,
    ) -> Vec<PartId> {
        let mut targets = Vec::with_capacity(parts.len());
        for &part in parts {
            match step {
                Step::Retag(retag) => {
                    let tag = self.as_tag(part).and_then(|tag| self.retagged(tag, retag));
                    targets.extend(tag.map(|tag| self.tag(tag)));
                }
                Step::Expect(record) => self.expect(part, record, puns, all, &mut targets),
                Step::Field(key, kind) => self.select(part, key, kind, puns, &mut targets),
                Step::Cast { to, .. } => self.cast(part, to, all, &mut targets),
                _ => self.shift(part, step, &mut targets),
            }
        }
        targets
    }

    /// Where the address of `part` leads, if that is one part for sure.
    pub(super) fn sure_step(&mut self, part: PartId, step: Step) -> Option<PartId> {
        let mut targets = self.step(&[part], step, &Puns::default(), 1);
        // An address gets the tag of its variable when it needs one.
        targets.retain(|&part| !matches!(self.as_tag(part), Some(Tag::Of(_))));
        if let [only] = *targets { Some(only) } else { None }
    }

    /// Which variables `step` may take for a structure that they are not, through a pointer with these `tags`.
    pub(super) fn puns(&mut self, tags: impl Iterator<Item = PartId>, step: Step) -> Puns {
        let (Step::Expect(record) | Step::Field(Key { record, .. }, _)) = step else {
            return Puns::default();
        };
        let punned = |tag| match self.as_tag(tag) {
            Some(Tag::Punned(object, taken_for)) if self.fields.contains(taken_for, record) => {
                Some(object)
            }
            _ => None,
        };
        let variables = tags.filter_map(punned).collect();
        let keys = match step {
            Step::Field(key, _) => self.joined_with(key),
            _ => self.joined_with(self.fields.whole(record)),
        };
        Puns { variables, records: crate::sorted(keys.iter().map(|key| key.record)), keys }
    }

    fn joined_with(&mut self, key: Key) -> Vec<Key> {
        let known = self.overlays.joined_keys.get(&key).cloned().unwrap_or_else(|| {
            let others = self.fields.overlapping(key).into_iter().map(|other| self.fields[other]);
            let is_apart = |other: &Key| {
                !self.fields.contains(key.record, other.record)
                    && !self.fields.contains(other.record, key.record)
            };
            others
                .filter(|other| {
                    other.holds.is_none()
                        && self.declared.contains(&other.record)
                        && is_apart(other)
                })
                .collect()
        });
        self.overlays.joined_keys.insert(key, known.clone());
        known
    }

    /// The structures whose fields have been joined with those of more variables since steps to them were taken.
    pub(super) fn rejoined_records(&mut self) -> Vec<RecordId> {
        let old = std::mem::take(&mut self.overlays.joined_keys);
        crate::sorted(
            old.into_iter()
                .filter(|(key, known)| self.joined_with(*key) != *known)
                .map(|(key, _)| key.record),
        )
    }

    fn is_punned(&self, puns: &Puns, part: PartId) -> bool {
        self.aliases_any || puns.variables.contains(&self.parts[part].object)
    }

    /// The structures of type `record` that a pointer to `part` may point to.
    fn records_at(&self, part: PartId, record: RecordId) -> Vec<PartId> {
        let object = self.object_of(part);
        // Through an array that shares a union with them, a program may get at any.
        let is_loose = || self.is_scalar_element(part) && self.record_at(part, record).is_none();
        if self.has_record(part, record) && (part == object.anywhere || is_loose()) {
            return self
                .below(object.root)
                .filter(|&part| self.parts[part].kind == PartKind::Record(record))
                .collect();
        }
        Vec::from_iter(self.record_at(part, record))
    }

    fn expect(
        &mut self,
        part: PartId,
        record: RecordId,
        puns: &Puns,
        all: usize,
        targets: &mut Vec<PartId>,
    ) {
        let object = self.object_of(part);
        match self.parts[part].kind {
            PartKind::Tag(_) => targets.extend(self.is_lasting(part).then_some(part)),
            // A string literal has no cells, but a load from it must still be seen to have a target.
            _ if object.scope == Scope::Constant => {
                targets.extend(object.proc.is_none().then_some(part))
            }
            PartKind::Member(key)
                if self.fields[key].holds == Some(record) && self.fields.is_inlined(record) =>
            {
                targets.push(part)
            }
            _ if object.is_block => {
                let home = self.home(self.parts[part].object, all);
                targets.push(self.objects[home].root);
            }
            _ if let found @ [_, ..] = &*self.records_at(part, record) => targets.extend(found),
            _ => {
                let is_joined = self.records_in(part).iter().any(|&inner| puns.has(inner));
                targets.extend((is_joined || self.is_punned(puns, part)).then_some(part));
            }
        }
    }

    /// `part` and all its descendants.
    pub(super) fn below(&self, part: PartId) -> impl Iterator<Item = PartId> + use<> {
        (part.index()..self.parts[part].end.index()).map(PartId::new)
    }

    /// The structures that are somewhere in the variable of `part`.
    fn records_in(&self, part: PartId) -> &[RecordId] {
        self.object_of(part).record.map_or(&[], |outer| self.fields.nested(outer))
    }

    /// Whether `record` is somewhere in the variable of `part`.
    pub(super) fn has_record(&self, part: PartId, record: RecordId) -> bool {
        let object = self.object_of(part);
        !object.is_block && object.record.is_some_and(|outer| self.fields.contains(outer, record))
    }

    /// The `record` that starts where `part` does.
    pub(super) fn record_at(&self, part: PartId, record: RecordId) -> Option<PartId> {
        let is_inside = part != self.object_of(part).anywhere && self.has_record(part, record);
        is_inside.then(|| self.field(part, 0, None, PartKind::Record(record))).flatten()
    }

    fn select(
        &mut self,
        part: PartId,
        key: Key,
        kind: PartKind,
        puns: &Puns,
        targets: &mut Vec<PartId>,
    ) {
        let object = self.parts[part].object;
        match self.parts[part].kind {
            PartKind::Tag(tag) => {
                targets.extend((tag == Tag::Moved || key.holds.is_some()).then_some(part))
            }
            _ if self.objects[object].scope == Scope::Constant => targets.push(part),
            PartKind::Member(outer) => {
                let Key { record, offset, .. } = self.fields[outer];
                targets
                    .push(self.member(object, Key { record, offset: offset + key.offset, ..key }));
            }
            _ if self.objects[object].is_block => targets.push(self.member(object, key)),
            other if other != PartKind::Record(key.record) && !self.is_punned(puns, part) => {
                self.select_joined(part, puns, targets)
            }
            _ if part != self.objects[object].anywhere
                && let Some(found) = self.field(part, key.offset, Some(key.bits), kind) =>
            {
                targets.push(found);
                let is_storage =
                    key.is_array && key.holds.is_none() && !self.objects[object].is_const;
                targets.extend(is_storage.then(|| self.tag(Tag::Of(Origin::Object(object)))));
            }
            // The variable is taken for a structure that it is not. With no rule, the field may be any of its bytes.
            _ => {
                targets.push(if self.aliases_any { self.objects[object].anywhere } else { part });
                targets.push(self.tag(Tag::Moved));
            }
        }
    }

    /// Selects the fields of the variable of `part` that have been joined with the one that is asked for.
    fn select_joined(&self, part: PartId, puns: &Puns, targets: &mut Vec<PartId>) {
        for &joined in self.records_in(part).iter().filter(|&&inner| puns.has(inner)) {
            for record in self.records_at(part, joined) {
                for other in puns.keys.iter().filter(|other| other.record == joined) {
                    let kind = if other.is_array { PartKind::Array } else { PartKind::Scalar };
                    targets.extend(self.find(record, other.offset, Some(other.bits), kind));
                }
            }
        }
    }

    /// Notes a cast straight from one structure to another.
    pub(super) fn lay_over(&mut self, from: RecordId, to: RecordId) {
        if self.overlays.joined.contains(&(from.min(to), from.max(to), Join::SameOffsets)) {
            return;
        }
        self.join(from, to, Join::SameOffsets);
        self.overlays.alike.extend([(from, to), (to, from)]);
        self.overlay_headers(from, to, true);
    }

    fn cast(&mut self, part: PartId, to: RecordId, all: usize, targets: &mut Vec<PartId>) {
        match self.parts[part].kind {
            PartKind::Tag(tag) => {
                targets.extend(self.cast_tag(tag, to, all).map(|tag| self.tag(tag)));
                // A structure is built in a variable's array, as in a pool.
                if let Tag::Of(Origin::Object(object)) | Tag::Reused(Origin::Object(object)) = tag
                    && !self.objects[object].is_block
                    && !self.aliases_any
                    && !self.has_record(self.objects[object].root, to)
                {
                    let home = self.home(object, all);
                    targets.push(self.objects[home].root);
                }
            }
            PartKind::Member(_) => targets.push(self.object_of(part).root),
            _ => targets.push(self.record_at(part, to).unwrap_or(part)),
        }
    }

    /// Whether `part` is an array of scalars in a variable, or starts with one, so that structures may be built in it.
    pub(super) fn is_storage(&self, part: PartId) -> bool {
        let is_at_start = |inner: PartId| {
            let upward = std::iter::successors(Some(inner), |&inner| self.parts[inner].parent);
            upward.take_while(|&inner| inner != part).all(|inner| self.parts[inner].offset == 0)
        };
        !self.object_of(part).is_const
            && self.below(part).any(|inner| self.is_scalar_element(inner) && is_at_start(inner))
    }

    pub(super) fn is_scalar_element(&self, part: PartId) -> bool {
        self.parts[part].kind == PartKind::Scalar && self.array_of(part).is_some()
    }

    /// Moves a pointer within its object.
    fn shift(&mut self, part: PartId, step: Step, targets: &mut Vec<PartId>) {
        let anywhere = self.object_of(part).anywhere;
        let found = match (self.parts[part].kind, step) {
            // `text[-1]` may be the field before an array.
            (PartKind::Tag(Tag::Of(Origin::ArrayIn(record))), Step::Bytes(_) | Step::Anywhere) => {
                return targets.extend([part, self.tag(Tag::Of(Origin::Record(record)))]);
            }
            (
                PartKind::Tag(Tag::Of(Origin::FieldIn(record))),
                Step::Elements { .. } | Step::Bytes(_) | Step::Anywhere,
            ) => {
                return targets.extend([part, self.tag(Tag::Of(Origin::Record(record)))]);
            }
            (
                PartKind::Tag(Tag::Of(Origin::Record(record))),
                Step::Elements { .. } | Step::Bytes(_) | Step::Anywhere,
            ) => {
                return targets.extend([part, self.tag(Tag::Of(Origin::After(record)))]);
            }
            (PartKind::Tag(_), _) | (PartKind::Member(_), Step::Part { .. }) => Some(part),
            (PartKind::Member(key), Step::Elements { .. }) if self.fields[key].is_array => {
                Some(part)
            }
            _ if self.object_of(part).is_block && part == anywhere => Some(part),
            _ if self.object_of(part).scope == Scope::Constant => Some(part),
            _ if part == anywhere => None,
            (PartKind::Member(_), _) => None,
            (_, Step::Part { offset, bits, kind }) => self.field(part, offset, Some(bits), kind),
            // The bytes before an element may be the elements before it.
            (_, Step::Bytes(bytes)) if self.array_of(part).is_none() => {
                self.moved(part, i64::from(bytes) * 8)
            }
            (_, Step::Elements { bytes, count }) => {
                let bits = u64::from(bytes) * 8;
                let distance = count.and_then(|count| i64::from(count).checked_mul(bits as i64));
                match self.array_of(part).filter(|_| self.parts[part].bits == bits) {
                    Some(array) => {
                        let offset =
                            distance.and_then(|d| self.parts[part].offset.checked_add_signed(d));
                        match self
                            .children(array)
                            .find(|&other| Some(self.parts[other].offset) == offset)
                        {
                            Some(element) if !self.is_any_element(part) => Some(element),
                            _ => return self.add_all_elements(part, targets),
                        }
                    }
                    None => distance.and_then(|distance| self.moved(part, distance)),
                }
            }
            _ => None,
        };
        if let Some(found) = found {
            return targets.push(found);
        }
        // It may have left its part, or not.
        self.add_all_elements(part, targets);
        targets.push(anywhere);
        if !self.object_of(part).is_block {
            targets.push(self.tag(Tag::Moved));
        }
    }

    /// A pointer to a first field is one to the record too, so the search may go up.
    fn field(
        &self,
        part: PartId,
        offset: u64,
        bits: Option<u64>,
        kind: PartKind,
    ) -> Option<PartId> {
        let up = |&part: &PartId| self.parts[part].parent.filter(|_| self.parts[part].offset == 0);
        std::iter::successors(Some(part), up).find_map(|start| self.find(start, offset, bits, kind))
    }

    /// The part of this size and sort that lies `offset` bits into `part`.
    fn find(&self, part: PartId, offset: u64, bits: Option<u64>, kind: PartKind) -> Option<PartId> {
        let info = &self.parts[part];
        if offset == 0 && info.kind == kind && bits.is_none_or(|bits| info.bits == bits) {
            return Some(part);
        }
        self.children(part).find_map(|child| {
            let inner = offset.checked_sub(self.parts[child].offset)?;
            let size = self.parts[child].bits.max(1);
            if self.is_any_element(child) && offset < info.bits {
                self.find(child, inner % size, bits, kind)
            } else if inner < size {
                self.find(child, inner, bits, kind)
            } else {
                None
            }
        })
    }

    /// The largest part that starts `distance` bits from the start of `part`. It is never an array or an element,
    /// since a run of bytes from there may be meant to go on past the array's end.
    fn moved(&self, mut part: PartId, mut distance: i64) -> Option<PartId> {
        while distance < 0 || distance as u64 >= self.parts[part].bits {
            // Which element it was in is not known, so neither is where it comes out.
            if self.is_any_element(part) {
                return None;
            }
            distance = distance.checked_add_unsigned(self.parts[part].offset)?;
            part = self.parts[part].parent?;
        }
        let mut rest = distance as u64;
        while rest > 0 {
            let holds = |&child: &PartId| {
                let Range { start, end } = self.span(child);
                !self.is_any_element(child) && start <= rest && rest < end
            };
            part = self.children(part).find(holds)?;
            rest -= self.parts[part].offset;
        }
        Some(part).filter(|&part| {
            self.parts[part].kind != PartKind::Array && self.array_of(part).is_none()
        })
    }

    fn span(&self, part: PartId) -> Range<u64> {
        self.parts[part].offset..self.parts[part].offset + self.parts[part].bits
    }

    pub(super) fn array_of(&self, part: PartId) -> Option<PartId> {
        self.parts[part].parent.filter(|&parent| self.parts[parent].kind == PartKind::Array)
    }

    /// `part`, and the arrays of which it is an element or a row's element, from the inside out.
    pub(super) fn arrays_around(&self, part: PartId) -> impl Iterator<Item = PartId> {
        std::iter::successors(Some(part), |&part| self.array_of(part))
    }

    /// Adds the elements beside `element`. Programs walk from one row into the next, so all rows count.
    fn add_all_elements(&self, element: PartId, targets: &mut Vec<PartId>) {
        if self.is_any_element(element) {
            return targets.push(element);
        }
        let arrays: Vec<PartId> = self.arrays_around(element).collect();
        let mut level = vec![arrays[arrays.len() - 1]];
        for _ in 1..arrays.len() {
            level = level.iter().flat_map(|&row| self.children(row)).collect();
        }
        targets.extend(level);
    }
}
