//! The cells that a load or a store touches, given where its pointer may point.
//!
//! An access that fits its part touches just that. Any other is one to bytes, and touches the fields that the
//! pointer's [tags](super::tags) license.

use std::ops::Range;

use interflow_ir::{Extent, Key, RecordId, TypeLayout};

use super::objects::{CellId, ObjectId, Objects, PartId, PartKind, each_cell};
use super::tags::Licence;

/// How much an access touches: an [`Extent`], as far as it matters here.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Width {
    /// One value of so many bits that has no fields.
    Value(u64),
    /// A structure, or an array of them, of so many bits.
    Record(u64, RecordId),
    /// At most so many bits, of any type.
    Bytes(u64),
    Pointee,
}

/// Which way an access moves a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Transfer {
    Load,
    Store,
}

/// One access, and the cells that have been found for it.
struct Touch<'a> {
    width: Width,
    transfer: Transfer,
    licence: &'a Licence,
    cells: Vec<CellId>,
    /// The homes whose licensed members it touches too.
    homes: Vec<ObjectId>,
}

impl Objects {
    pub(super) fn width(&mut self, extent: &Extent) -> Width {
        match extent {
            Extent::Value(layout) => match self.fields.held_by(layout) {
                Some(record) => Width::Record(layout.bits(), record),
                None => Width::Value(layout.bits()),
            },
            Extent::Bits(bits) => Width::Bytes(*bits),
            Extent::Pointee | Extent::Member(_) | Extent::Link => Width::Pointee,
            Extent::Rest => Width::Bytes(TypeLayout::UNBOUNDED),
        }
    }

    /// The cells that an access through a pointer to one of `parts` may touch, and the homes whose [licensed](Self::licensed)
    /// members it may touch besides. No store through a pointer changes a `const` object.
    pub(super) fn touched(
        &mut self,
        parts: &[PartId],
        licence: &Licence,
        width: Width,
        transfer: Transfer,
    ) -> (Vec<CellId>, Vec<ObjectId>) {
        let mut touch = Touch { width, transfer, licence, cells: Vec::new(), homes: Vec::new() };
        for &part in parts {
            match self.parts[part].kind {
                _ if transfer == Transfer::Store && self.object_of(part).is_const => {}
                _ if licence.is_near && self.is_doubtful(part, licence) => {}
                PartKind::Member(key) => self.touch_member(part, self.fields[key], &mut touch),
                _ if self.object_of(part).is_block => self.touch_block(part, &mut touch),
                _ => self.touch_variable(part, &mut touch),
            }
        }
        (touch.cells, crate::sorted(touch.homes))
    }

    /// Whether `part` is a field or a scalar variable whose address the pointer is not known to have been.
    fn is_doubtful(&self, part: PartId, licence: &Licence) -> bool {
        let (info, object) = (&self.parts[part], self.object_of(part));
        let (record, is_array) = match info.kind {
            _ if licence.is_named || licence.is_any => return false,
            _ if let Some(selected) = licence.selected => {
                let is_alike = |&inner: &RecordId| {
                    inner == selected || self.overlays.alike.contains(&(selected, inner))
                };
                let outer = object
                    .record
                    .filter(|&outer| !object.is_block && !licence.has(outer, info.kind));
                return outer.is_some_and(|outer| !self.fields.nested(outer).iter().any(is_alike));
            }
            PartKind::Member(key) if self.fields[key].holds.is_none() => {
                (self.fields[key].record, self.fields[key].is_array)
            }
            PartKind::Scalar if part == object.root && !object.is_block => {
                return licence.variables.binary_search(&info.object).is_err();
            }
            PartKind::Scalar | PartKind::Array
                if let Some(record) = object
                    .record
                    .filter(|_| part != object.anywhere && !self.holds_record(part)) =>
            {
                (record, info.kind == PartKind::Array || self.array_of(part).is_some())
            }
            _ => return false,
        };
        !self.licenses(licence, record, if is_array { PartKind::Array } else { PartKind::Scalar })
    }

    fn touch_block(&mut self, root: PartId, touch: &mut Touch<'_>) {
        let object = self.parts[root].object;
        if let Width::Record(bits, record) = touch.width {
            self.touch_key(object, Key { bits, ..self.fields.whole(record) }, touch);
        }
        if !matches!(touch.width, Width::Record(..))
            || touch.licence.is_any
            || touch.licence.is_named
        {
            touch.cells.push(self.parts[root].cells.start);
            self.touch_licensed(object, touch);
        }
    }

    fn touch_member(&mut self, part: PartId, key: Key, touch: &mut Touch<'_>) {
        let object = self.parts[part].object;
        let start = if key.is_array && key.holds.is_none() {
            PartKind::Array
        } else {
            key.holds.map_or(PartKind::Scalar, PartKind::Record)
        };
        let is_named = |inner| matches!(touch.width, Width::Record(_, record) if self.fields.contains(inner, record));
        if key
            .holds
            .is_none_or(|inner| is_named(inner) || self.licenses(touch.licence, inner, start))
        {
            self.touch_key(object, key, touch);
        }
        let is_longer = match touch.width {
            Width::Bytes(TypeLayout::UNBOUNDED) => !key.is_array,
            Width::Value(bits) | Width::Record(bits, _) | Width::Bytes(bits) => bits > key.bits,
            Width::Pointee => false,
        };
        if is_longer && self.licenses(touch.licence, key.record, start) {
            let rest = Key { offset: key.offset, ..self.fields.whole(key.record) };
            touch.cells.extend(self.overlapping(object, rest, touch.licence).concat());
        }
        // An array of scalars may be a pool. From one that ends its structure, bytes may run on into the next structure.
        let runs_on = matches!(touch.width, Width::Bytes(_))
            && self.fields.last_field(key.record).is_some_and(|last| last.offset <= key.offset);
        if is_longer || key.is_array && (key.holds.is_none() || runs_on) {
            self.touch_licensed(object, touch);
        }
    }

    /// A store writes only the members that it names, and a load reads all that overlap them. If both did the latter, two
    /// fields would depend on each other as soon as a third overlapped both.
    fn touch_key(&mut self, object: ObjectId, key: Key, touch: &mut Touch<'_>) {
        let own = if key.holds.is_some() { self.fields.leaves_in(key) } else { vec![key] };
        for key in own {
            let member = self.member(object, key);
            touch.cells.push(self.parts[member].cells.start);
        }
        // The fields of a very large structure have keys that do not say where it lies.
        let nested = key.holds.map_or(&[][..], |record| self.fields.nested(record));
        for large in nested
            .iter()
            .copied()
            .filter(|&inner| !self.fields.is_inlined(inner))
            .collect::<Vec<_>>()
        {
            self.add_whole(object, large, touch.licence, &mut touch.cells);
        }
        if touch.transfer == Transfer::Load {
            touch.cells.extend(self.overlapping(object, key, touch.licence).into_iter().flatten());
            let others = self.members_of(object).iter().take_while(|_| self.aliases_any);
            touch.cells.extend(
                others
                    .filter(|(other, _)| self.fields[*other].record != key.record)
                    .map(|&(_, cell)| cell),
            );
        }
    }

    fn touch_licensed(&self, object: ObjectId, touch: &mut Touch<'_>) {
        touch.homes.extend(self.objects[object].home);
    }

    /// The members of `home` that an access to its bytes may touch.
    pub(super) fn licensed(&mut self, home: ObjectId, licence: &Licence) -> Vec<CellId> {
        let is_licensed = licence.is_any || !licence.records.is_empty();
        let mut cells: Vec<CellId> =
            each_cell(self.plain_cell(home)).filter(|_| is_licensed).collect();
        cells
            .extend(self.members_of(home).iter().filter(|_| licence.is_any).map(|&(_, cell)| cell));
        for &record in licence.records.iter().filter(|_| !licence.is_any) {
            self.add_whole(home, record, licence, &mut cells);
        }
        cells
    }

    /// Adds the members of `object` that may lie in a `record`.
    fn add_whole(
        &mut self,
        object: ObjectId,
        record: RecordId,
        licence: &Licence,
        cells: &mut Vec<CellId>,
    ) {
        let large = self
            .fields
            .nested(record)
            .iter()
            .copied()
            .filter(|&inner| !self.fields.is_inlined(inner));
        for record in large.chain([record]).collect::<Vec<_>>() {
            let [nested, joined] = self.overlapping(object, self.fields.whole(record), licence);
            cells.extend(nested.iter().chain(joined.iter().filter(|_| !licence.is_near)));
        }
    }

    /// Whether an access may touch any field of `outer`, if it starts in a part of this kind.
    fn licenses(&self, licence: &Licence, outer: RecordId, start: PartKind) -> bool {
        licence.is_any || self.fields.nested(outer).iter().any(|&record| licence.has(record, start))
    }

    fn touch_variable(&mut self, part: PartId, touch: &mut Touch<'_>) {
        let (info, object) = (&self.parts[part], self.object_of(part));
        let is_in_array = self.array_of(part).is_some() || info.kind == PartKind::Array;
        let start = match object.record {
            Some(record) if part == object.anywhere => PartKind::Record(record),
            _ => {
                if is_in_array {
                    PartKind::Array
                } else {
                    info.kind
                }
            }
        };
        let is_named = |outer| matches!(touch.width, Width::Record(_, record) if self.fields.contains(outer, record));
        let is_licensed = || {
            object.record.is_none_or(|outer| {
                touch.licence.is_named
                    || is_named(outer)
                    || self.licenses(touch.licence, outer, start)
            })
        };
        let (own, is_longer) = self.extent_in(part, touch.width);
        let is_bytes = part == object.anywhere || self.holds_record(part);
        let is_loose = part == object.anywhere && object.record.is_some();
        let is_narrow = touch.licence.is_near && !touch.licence.is_any && !touch.licence.is_named;
        if is_narrow && object.record.is_some() && (is_longer || is_bytes) {
            // A doubtful pointer to a structure in the variable does not run on to what is around that.
            for inner in self.below(object.root) {
                let PartKind::Record(record) = self.parts[inner].kind else { continue };
                if touch.licence.has(record, start)
                    || matches!(touch.width, Width::Record(_, named) if named == record)
                {
                    touch.cells.extend(each_cell(self.parts[inner].cells.clone()));
                }
            }
        } else if (is_longer || is_bytes) && is_licensed() {
            touch.cells.extend(each_cell(own.clone()).filter(|_| !is_loose));
            touch.cells.extend(
                each_cell(self.parts[object.anywhere].cells.clone())
                    .filter(|_| is_longer || is_loose),
            );
        }
        touch.cells.extend(each_cell(own).filter(|_| !is_bytes));
        if is_in_array || is_bytes {
            self.touch_licensed(info.object, touch);
        }
    }

    /// Whether `part` is a structure or an array of them.
    fn holds_record(&self, mut part: PartId) -> bool {
        while self.parts[part].kind == PartKind::Array {
            part += 1;
        }
        matches!(self.parts[part].kind, PartKind::Record(_))
    }

    /// The cells that an access touches in `part` or its array, and whether it may go on past them.
    fn extent_in(&self, part: PartId, width: Width) -> (Range<CellId>, bool) {
        let info = &self.parts[part];
        let outermost = &self.parts[self.arrays_around(part).last().unwrap_or(part)];
        let is_in_array = outermost.kind == PartKind::Array;
        let bits = match width {
            _ if part == self.object_of(part).anywhere => return (info.cells.clone(), false),
            Width::Pointee => return (outermost.cells.clone(), false),
            Width::Value(bits) | Width::Record(bits, _) | Width::Bytes(bits) => bits,
        };
        // An array of no length in the middle of a structure only marks the fields after it.
        let is_marker = is_in_array && outermost.bits == TypeLayout::UNBOUNDED;
        if bits > info.bits || is_marker {
            // An access of unknown length, such as `strcpy`'s, stays in its array.
            let stays = bits <= outermost.bits || bits == TypeLayout::UNBOUNDED && is_in_array;
            return (outermost.cells.clone(), is_marker || !stays);
        }
        // A record's first bits are only its first fields.
        let touched = self.children(part).filter(|&child| self.parts[child].offset < bits.max(1));
        let end = touched.map(|child| self.parts[child].cells.end).max();
        (info.cells.start..end.unwrap_or(info.cells.end), false)
    }

    /// Whether an access to `part` covers its cells in full.
    pub(super) fn is_covered(&self, part: PartId, extent: &Extent) -> bool {
        let info = &self.parts[part];
        !info.is_partial && matches!(extent, Extent::Value(layout) if layout.bits() == info.bits)
    }

    /// The cell of `part`, if the access is to one scalar that is just as large as that cell's.
    pub(super) fn fitting_cell(&self, part: PartId, extent: &Extent) -> Option<CellId> {
        let (info, Extent::Value(layout)) = (&self.parts[part], extent) else { return None };
        let cell = info.cells.start;
        let is_own = info.cells.end == cell + 1 && self.cells[cell].part == part;
        let fits = match info.kind {
            PartKind::Member(key) => {
                self.fields[key].is_array || self.fields[key].bits == layout.bits()
            }
            kind => {
                kind == PartKind::Scalar
                    && (self.object_of(part).is_block || layout.bits() == info.bits)
            }
        };
        (layout.is_scalar() && is_own && fits).then_some(cell)
    }
}

impl Licence {
    /// Whether it names `record`, for an access that starts in a part of this kind.
    fn has(&self, record: RecordId, start: PartKind) -> bool {
        let own = match start {
            PartKind::Array => &self.arrays_in[..],
            PartKind::Scalar => &self.fields_in[..],
            _ => &[],
        };
        self.records.binary_search(&record).is_ok() || own.binary_search(&record).is_ok()
    }
}
