//! What casts do to [tags](super::tags), and what tags then allow.

use hashbrown::HashSet;
use index_vec::IndexVec;
use interflow_ir::{Join, Key, KeyId, Name, RecordId, Scope};

use super::objects::{ObjectId, Objects, Part, PartId, PartKind};
use super::tags::{Licence, Origin, Overlays, Retag, Tag};
use crate::Budget;

/// A pointer with more tags is taken to come from a container of many types, of which each is cast back only to its own.
const FEW_TAGS: usize = 4;

/// One with more still is cast only to its own structure, to a header of it, or to one that begins with fields of the same names.
const MANY_TAGS: usize = 32;

impl Objects {
    pub(super) fn tag(&mut self, tag: Tag) -> PartId {
        self.tags.get(&tag).copied().unwrap_or_else(|| {
            let part = self.add_loose_part(ObjectId::new(0), PartKind::Tag(tag), false);
            self.tags.insert(tag, part);
            part
        })
    }

    pub(super) fn as_tag(&self, part: PartId) -> Option<Tag> {
        if let PartKind::Tag(tag) = self.parts[part].kind { Some(tag) } else { None }
    }

    /// The tags that the address of `part` has from the start, if structures may be laid over what it points to.
    pub(super) fn origins_of(&self, part: PartId) -> Vec<Tag> {
        let (info, object) = (&self.parts[part], self.object_of(part));
        if object.is_fresh {
            return vec![Tag::Fresh];
        } else if !object.is_block && !self.is_storage(part) {
            return Vec::new();
        }
        let mut upward = std::iter::successors(info.parent, |&part| self.parts[part].parent);
        let holder = upward.find_map(|part| {
            if let PartKind::Record(record) = self.parts[part].kind { Some(record) } else { None }
        });
        holder
            .map(Origin::ArrayIn)
            .into_iter()
            .chain([Origin::Object(info.object)])
            .map(Tag::Of)
            .collect()
    }

    /// The set of an address that the text names. It is a library function that names a block.
    pub(super) fn by_name(&mut self, part: PartId) -> Vec<PartId> {
        let (id, object) = (self.parts[part].object, self.object_of(part));
        let more = [
            object.home.is_some() || object.is_block || self.is_storage(part),
            object.is_block && object.record.is_none(),
            object.is_fresh,
        ];
        let tags = [Tag::Of(Origin::Object(id)), Tag::Of(Origin::Library), Tag::Fresh]
            .into_iter()
            .zip(more);
        tags.filter_map(|(tag, is_had)| is_had.then_some(tag))
            .chain([Tag::Named])
            .map(|tag| self.tag(tag))
            .chain([part])
            .collect()
    }

    /// The tag that says which field, variable or function `part` is. All elements of an array are one place.
    pub(super) fn place_of_part(&mut self, part: PartId) -> Option<Tag> {
        let (object, outermost) = (self.object_of(part), self.arrays_around(part).last()?);
        let Part { offset, bits, kind, parent, .. } = self.parts[outermost];
        match parent.map(|parent| self.parts[parent].kind) {
            _ if object.scope == Scope::Constant => object.proc.map(Tag::Function),
            _ if matches!(self.parts[part].kind, PartKind::Record(_)) => None,
            Some(PartKind::Record(record)) => Some(Tag::At(self.fields.id(Key {
                record,
                offset,
                bits,
                holds: None,
                is_array: kind == PartKind::Array,
            }))),
            _ if object.is_block => Some(Tag::Of(Origin::Object(self.parts[part].object))),
            _ => Some(Tag::Variable(self.parts[part].object)),
        }
    }

    pub(crate) fn is_tag(&self, part: PartId) -> bool {
        self.as_tag(part).is_some()
    }

    /// Whether `part` is a tag that still counts once the pointer is one to a structure.
    pub(super) fn is_lasting(&self, part: PartId) -> bool {
        matches!(self.as_tag(part), Some(Tag::Punned(..) | Tag::Moved))
    }

    /// What becomes of `tag`, if it stays.
    pub(super) fn retagged(&self, tag: Tag, retag: Retag) -> Option<Tag> {
        match (retag, tag) {
            (_, Tag::Moved) => Some(tag),
            (Retag::Typed | Retag::From(_), Tag::Punned(..) | Tag::Function(_)) => Some(tag),
            (Retag::Forget | Retag::Typed | Retag::From(_), _)
            | (
                Retag::Leave,
                Tag::Fresh | Tag::At(_) | Tag::Variable(_) | Tag::Of(Origin::FieldIn(_)),
            ) => None,
            (Retag::Field(key), Tag::Of(Origin::Object(object)))
                if self.outside == Some(object) =>
            {
                Some(Tag::Of(Origin::OutsideIn(key)))
            }
            (Retag::Field(key), Tag::Outside | Tag::Any) => Some(Tag::Of(Origin::OutsideIn(key))),
            (
                Retag::Enter,
                Tag::At(_) | Tag::Variable(_) | Tag::Function(_) | Tag::Of(Origin::FieldIn(_)),
            ) => Some(tag),
            (Retag::Enter, _) => Some(Tag::Fresh),
            (Retag::Load, Tag::Fresh) => Some(Tag::Any),
            (Retag::Leave, Tag::Of(origin))
            | (Retag::Hand, Tag::Of(origin @ Origin::OutsideIn(_))) => Some(Tag::Reused(origin)),
            _ => Some(tag),
        }
    }

    /// Notes that a pointer with this `tag`, and with so many in `all`, is cast to `record`, and gives the tag that it keeps.
    pub(super) fn cast_tag(&mut self, tag: Tag, record: RecordId, all: usize) -> Option<Tag> {
        let is_near = all <= MANY_TAGS;
        let is_new = self.overlays.seen.insert((tag, record, is_near));
        let alike = if is_near { Join::CommonPrefix } else { Join::Header };
        match tag {
            Tag::Of(Origin::Library) | Tag::Reused(Origin::Library) => None,
            Tag::Reused(Origin::Record(old)) if is_new => {
                self.join(old, record, alike);
                None
            }
            Tag::Of(Origin::Record(old)) if is_new => {
                self.join(old, record, alike);
                if !self.fields.is_link(record) {
                    self.overlay_headers(old, record, is_near);
                    if all <= FEW_TAGS {
                        self.overlays.alike.extend([(old, record), (record, old)]);
                        self.overlay(Origin::Record(old), record, is_near);
                        self.overlay(Origin::Record(record), old, is_near);
                    }
                }
                None
            }
            Tag::Of(Origin::After(old)) if is_new => {
                self.put_after(old, record, is_near);
                None
            }
            Tag::Of(Origin::FieldIn(old))
            | Tag::Reused(Origin::FieldIn(old) | Origin::After(old))
                if is_new =>
            {
                // A pointer to a first field is one to its structure.
                if matches!(tag, Tag::Of(_)) {
                    self.join(old, record, alike);
                }
                None
            }
            Tag::Of(origin) | Tag::Reused(origin) if is_new => {
                // Two structures that are laid over the same bytes may be one another's header.
                let which = if tag == Tag::Of(origin) { alike } else { Join::SameNames };
                for other in self.overlays.of.get(&origin).cloned().unwrap_or_default() {
                    self.join(other, record, which);
                }
                self.overlay(origin, record, is_near);
                None
            }
            Tag::Moved | Tag::Punned(..) => Some(tag),
            _ => None,
        }
    }

    /// Notes that `record` may lie behind `first`. A clear or a copy may run on into it, from any field or from within the last.
    fn put_after(&mut self, first: RecordId, record: RecordId, is_near: bool) {
        self.overlay(Origin::Record(first), record, is_near);
        self.overlay(Origin::FieldIn(first), record, false);
        match self.fields.last_field(first) {
            Some(Key { holds: Some(inner), .. }) => self.put_after(inner, record, false),
            Some(Key { is_array: true, .. }) => self.overlay(Origin::ArrayIn(first), record, false),
            _ => {}
        }
    }

    /// Through a pointer to its header, all of a structure may be cleared or copied.
    pub(super) fn overlay_headers(&mut self, a: RecordId, b: RecordId, is_near: bool) {
        for (header, whole) in [(a, b), (b, a)] {
            if self.overlays.seen_headers.insert((header, whole, is_near))
                && self.fields.begins_with(whole, header)
            {
                self.overlay(Origin::Record(header), whole, is_near);
            }
        }
    }

    pub(super) fn overlay(&mut self, origin: Origin, record: RecordId, is_near: bool) {
        let Overlays { of, near, .. } = &mut self.overlays;
        for overlays in [of, near].into_iter().take(if is_near { 2 } else { 1 }) {
            let records = overlays.entry(origin).or_default();
            if origin != Origin::Record(record) && !records.contains(&record) {
                records.push(record);
                self.changes += 1;
            }
        }
    }

    pub(super) fn join(&mut self, a: RecordId, b: RecordId, which: Join) {
        if self.overlays.joined.insert((a.min(b), a.max(b), which)) && self.fields.join(a, b, which)
        {
            // A variable's fields are looked up by their keys too.
            for key in
                [a, b].map(|record| self.fields.leaves_in(self.fields.whole(record))).concat()
            {
                self.fields.id(key);
            }
            self.changes += 1;
        }
    }

    /// A tag, for a reader.
    pub(crate) fn describe_tag(
        &self,
        part: PartId,
        names: &IndexVec<ObjectId, Name>,
    ) -> Option<String> {
        let name = |record| {
            Some(&**self.fields.name(record))
                .filter(|name| !name.is_empty())
                .unwrap_or("a structure")
        };
        let origin = |origin| match origin {
            Origin::Record(record) => format!("in {}", name(record)),
            Origin::After(record) => format!("after {}", name(record)),
            Origin::FieldIn(record) => format!("a field of {}", name(record)),
            Origin::ArrayIn(record) => format!("in an array of {}", name(record)),
            Origin::Object(object) => format!("in {}", names[object]),
            Origin::Call(number) => format!("in block {}", number + 1),
            Origin::OutsideIn(key) => {
                format!("in an outside {}", self.fields.path(self.fields[key]).join("."))
            }
            Origin::Library => "in a library".into(),
        };
        Some(match self.as_tag(part)? {
            Tag::Any | Tag::Fresh => "any type".into(),
            Tag::Outside => "from outside".into(),
            Tag::Mixed => "from a container of many types".into(),
            Tag::Named | Tag::Beside(_) | Tag::At(_) | Tag::Variable(_) | Tag::Function(_) => {
                return None;
            }
            Tag::Moved => "moved".into(),
            Tag::Punned(object, _) => format!("was {}", names[object]),
            Tag::Of(of) => origin(of),
            Tag::Reused(of) => format!("once {}", origin(of)),
        })
    }

    /// Whether `key` is a field of a structure that a library knows.
    pub(super) fn is_foreign(&self, key: KeyId) -> bool {
        self.overlays
            .of
            .get(&Origin::Library)
            .is_some_and(|of| of.contains(&self.fields[key].record))
    }

    /// What `tag` allows. If `is_near`, that is only the structure which it names, and the few that are plainly laid over it.
    pub(super) fn licence(&mut self, tag: Tag, is_near: bool) -> Licence {
        let mut licence = Licence::default();
        let origin = match tag {
            Tag::Of(origin) => Some(origin),
            Tag::Punned(object, _) => self.objects[object].record.map(Origin::Record),
            Tag::Reused(Origin::Record(record)) if !is_near => {
                return Licence { records: vec![record], ..licence };
            }
            Tag::Reused(origin) if !is_near => Some(origin),
            Tag::Any | Tag::Fresh => return Licence { is_any: !is_near, ..licence },
            Tag::Named => return Licence { is_named: true, ..licence },
            Tag::Variable(object) if is_near => {
                return Licence { variables: vec![object], ..licence };
            }
            _ => None,
        };
        let Some(origin) = origin else { return licence };
        match origin {
            Origin::Record(record) => licence.records.push(record),
            Origin::ArrayIn(record) => licence.arrays_in.push(record),
            Origin::FieldIn(record) => licence.fields_in.push(record),
            _ => {}
        }
        let overlays = if is_near { &self.overlays.near } else { &self.overlays.of };
        let over = |origin| overlays.get(&origin).map_or(&[][..], Vec::as_slice);
        let mut all = HashSet::<RecordId>::new();
        for &first in over(origin) {
            if !all.contains(&first) {
                all.extend(&*self.overlays.closures.entry((first, is_near)).or_insert_with(|| {
                    let (mut found, mut pending) = (HashSet::new(), vec![first]);
                    while let Some(record) = pending.pop() {
                        pending.extend(
                            found
                                .insert(record)
                                .then(|| over(Origin::Record(record)))
                                .into_iter()
                                .flatten(),
                        );
                    }
                    found
                }));
            }
        }
        let most = if is_near { self.budgets[Budget::Types] } else { usize::MAX };
        if all.len() <= most {
            licence.records.extend(all);
        } else if over(origin).len() <= most || origin == Origin::Library {
            licence.records.extend(over(origin));
        }
        Licence { records: crate::sorted(licence.records), ..licence }
    }
}
