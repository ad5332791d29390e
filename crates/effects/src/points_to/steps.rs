//! Where a pointer points after a field, an index or a cast is applied.
//!
//! In a variable, a pointer that no longer fits the tree of parts points *anywhere* in it. To select a field there is
//! to select it in each structure of that type which the variable has. If it has none, C's aliasing rule says that the
//! pointer cannot really point there, and it is dropped. That keeps an imprecise set from mixing unrelated fields.

use std::ops::Range;

use interflow_ir::{Join, Key, RecordId, Scope};

use super::objects::{Objects, PartId, PartKind};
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

impl Objects {
    /// Where a pointer to one of `parts` may point after `step`.
    pub(super) fn step(&mut self, parts: &[PartId], step: Step) -> Vec<PartId> {
        let mut targets = Vec::with_capacity(parts.len());
        match step {
            Step::Retag(retag) => return self.retag(parts, retag),
            Step::Expect(record) => self.expect(parts, record, &mut targets),
            Step::Field(key, kind) => {
                for &part in parts {
                    self.select(part, key, kind, &mut targets);
                }
            }
            Step::Cast { from, to } => self.cast(parts, from, to, &mut targets),
            _ => {
                for &part in parts {
                    self.shift(part, step, &mut targets);
                }
            }
        }
        targets
    }

    fn expect(&mut self, parts: &[PartId], record: RecordId, targets: &mut Vec<PartId>) {
        let tags = || parts.iter().filter_map(|&part| self.as_tag(part));
        let is_any = self.aliases_any || tags().any(|tag| tag == Tag::Any);
        let were: Vec<RecordId> = tags()
            .filter_map(|tag| if let Tag::Was(old) = tag { Some(old) } else { None })
            .collect();
        for &part in parts {
            let object = self.object_of(part);
            match self.parts[part].kind {
                PartKind::Tag(_) => {}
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
                    let home = self.home(self.parts[part].object);
                    targets.push(self.objects[home].root);
                }
                _ if let Some(found) = self.record_at(part, record) => targets.push(found),
                _ if is_any || were.iter().any(|&old| self.has_record(part, old)) => {
                    targets.push(part)
                }
                _ if part == object.anywhere && self.has_record(part, record) => {
                    let all =
                        (object.root.index()..self.parts[object.root].end.index()).map(PartId::new);
                    targets.extend(
                        all.filter(|&part| self.parts[part].kind == PartKind::Record(record)),
                    );
                }
                _ => {}
            }
        }
    }

    /// Whether `record` is somewhere in the variable of `part`.
    pub(super) fn has_record(&self, part: PartId, record: RecordId) -> bool {
        self.object_of(part).record.is_some_and(|outer| self.fields.contains(outer, record))
    }

    /// The `record` that starts where `part` does.
    pub(super) fn record_at(&self, part: PartId, record: RecordId) -> Option<PartId> {
        let is_inside = part != self.object_of(part).anywhere && self.has_record(part, record);
        is_inside.then(|| self.field(part, 0, None, PartKind::Record(record))).flatten()
    }

    fn select(&mut self, part: PartId, key: Key, kind: PartKind, targets: &mut Vec<PartId>) {
        let (object, anywhere) = (self.parts[part].object, self.object_of(part).anywhere);
        match self.parts[part].kind {
            _ if self.objects[object].scope == Scope::Constant => targets.push(part),
            PartKind::Member(outer) => {
                let Key { record, offset, .. } = self.fields[outer];
                targets
                    .push(self.member(object, Key { record, offset: offset + key.offset, ..key }));
            }
            _ if self.objects[object].is_block => targets.push(self.member(object, key)),
            _ if part != anywhere
                && let Some(found) = self.field(part, key.offset, Some(key.bits), kind) =>
            {
                targets.push(found)
            }
            // The variable is taken for a structure that it is not.
            _ => targets.extend([anywhere, self.tag(Tag::Any)]),
        }
    }

    fn cast(
        &mut self,
        parts: &[PartId],
        from: Option<RecordId>,
        to: RecordId,
        targets: &mut Vec<PartId>,
    ) {
        if let Some(from) = from {
            self.join(from, to, Join::SameOffsets);
            self.overlay(Origin::Record(from), to);
            self.overlay(Origin::Record(to), from);
            if !self.fields.contains(from, to) && !self.fields.contains(to, from) {
                targets.push(self.tag(Tag::Was(from)));
            }
        }
        for &part in parts {
            match self.parts[part].kind {
                PartKind::Tag(tag) => {
                    targets.extend(self.cast_tag(tag, to).map(|tag| self.tag(tag)))
                }
                PartKind::Member(_) => targets.push(self.object_of(part).root),
                _ if self.is_storage(part, to) => {
                    let home = self.home(self.parts[part].object);
                    targets.push(self.objects[home].root);
                    // Back at the structure that the array is in, it would be that variable again.
                    targets.extend(self.object_of(part).record.map(|_| part));
                }
                _ => targets.push(part),
            }
        }
    }

    /// Whether `part` of a variable is an array of scalars, or a union, in which the program builds a `record`.
    fn is_storage(&self, part: PartId, record: RecordId) -> bool {
        let object = self.object_of(part);
        let is_variable = !object.is_block && !object.is_const && object.scope != Scope::Constant;
        if !is_variable || self.aliases_any || self.has_record(part, record) {
            return false;
        }
        if part == object.anywhere {
            let all = (object.root.index()..self.parts[object.root].end.index()).map(PartId::new);
            return all.into_iter().any(|part| self.is_scalar_element(part));
        }
        let firsts = std::iter::successors(Some(part), |&part| self.children(part).next());
        firsts
            .chain(
                self.children(part)
                    .filter(|&child| self.parts[child].offset == 0)
                    .map(|child| child + 1),
            )
            .any(|part| part < self.parts[object.root].end && self.is_scalar_element(part))
    }

    pub(super) fn is_scalar_element(&self, part: PartId) -> bool {
        self.parts[part].kind == PartKind::Scalar && self.array_of(part).is_some()
    }

    /// Moves a pointer within its object.
    fn shift(&mut self, part: PartId, step: Step, targets: &mut Vec<PartId>) {
        let anywhere = self.object_of(part).anywhere;
        let found = match (self.parts[part].kind, step) {
            (PartKind::Tag(_), _) | (PartKind::Member(_), Step::Part { .. }) => Some(part),
            (PartKind::Member(key), Step::Elements { .. }) if self.fields[key].is_array => {
                Some(part)
            }
            _ if part == anywhere => Some(part),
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
