//! What a pointer has been, which says which fields an access to its bytes may touch.
//!
//! If every store through a `char *` might change every field of its object, each field of a pool would have hundreds of
//! writers. But such a store can reach a field only if the pointer once was one to the structure, or if it is cast to one
//! somewhere. So a points-to set also holds *tags*, which casts add and remove:
//!
//! ```c
//! char *text = allocate(n);               // tag: block 1
//! char *bytes = (char *)box;              // tag: struct box, so `*bytes = 0` may change `box->width`
//! char *packet = allocate(n);             // tag: block 2
//! struct head *head = (void *)packet;     // block 2 is *overlaid* with struct head, so `*packet = 0` may change `head->size`
//! ```
//!
//! `*text = 0` changes no field, even where all four pointers have one object.

use hashbrown::{HashMap, HashSet};
use interflow_ir::{Join, RecordId};

use super::objects::{ObjectId, Objects, PartId, PartKind};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Tag {
    /// It may be taken for any structure.
    Any,
    /// The same, until it leaves the allocator that has made it.
    Fresh,
    /// A library's caller has passed it, so a pointer to an `int` may point to any field of that size.
    Outside,
    /// It points into memory that has this origin.
    Of(Origin),
    /// The same, but an allocator has handed the memory out again, for any other use.
    Reused(Origin),
    /// It has pointed to this structure, and now points to another that is laid over it.
    Was(RecordId),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    /// A pointer to this structure, or to one of its fields.
    Record(RecordId),
    /// An array of scalars in this structure.
    ArrayIn(RecordId),
    /// A variable or a block, by its own address.
    Object(ObjectId),
    /// The call to an allocator, or the parameter of a library, that has this number.
    Call(u32),
    /// A system library. It is overlaid with the structures that it knows.
    Library,
}

/// A change to a pointer's tags alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Retag {
    Add(Tag),
    /// Removes all.
    Forget,
    /// Removes all but the tags.
    Only,
    /// For the argument of an allocator, such as the old block of `realloc`. What it was says nothing of what other calls get.
    Enter,
    /// For what an allocator loads, which is not new.
    Load,
    /// For what an allocator returns to a function that is none.
    Leave,
}

/// The structures to which the pointers of each origin are cast.
#[derive(Debug, Default)]
pub(super) struct Overlays {
    of: HashMap<Origin, Vec<RecordId>>,
    seen: HashSet<(Tag, RecordId)>,
    joined: HashSet<(RecordId, RecordId, Join)>,
}

/// What the tags of one set allow an access.
#[derive(Default)]
pub(super) struct Licence {
    pub(super) is_any: bool,
    pub(super) is_outside: bool,
    /// The structures whose fields it may touch, sorted.
    pub(super) records: Vec<RecordId>,
    /// The structures from whose arrays a long access may run on.
    pub(super) arrays_in: Vec<RecordId>,
}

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

    pub(crate) fn is_tag(&self, part: PartId) -> bool {
        self.as_tag(part).is_some()
    }

    pub(super) fn retag(&mut self, parts: &[PartId], retag: Retag) -> Vec<PartId> {
        let mut result = Vec::with_capacity(parts.len() + 1);
        for &part in parts {
            let Some(tag) = self.as_tag(part) else {
                result.extend((retag != Retag::Only).then_some(part));
                continue;
            };
            let new = match (retag, tag) {
                (Retag::Forget, _) | (Retag::Leave, Tag::Fresh | Tag::Was(_)) => continue,
                (Retag::Enter, _) => Tag::Fresh,
                (Retag::Load, Tag::Fresh) => Tag::Any,
                (Retag::Leave, Tag::Of(origin)) => Tag::Reused(origin),
                _ => tag,
            };
            result.push(if new == tag { part } else { self.tag(new) });
        }
        if let Retag::Add(tag) = retag {
            result.push(self.tag(tag));
        }
        result
    }

    /// Notes that a pointer with this `tag` is cast to `record`, and gives the tag that it keeps.
    pub(super) fn cast_tag(&mut self, tag: Tag, record: RecordId) -> Option<Tag> {
        let is_new = self.overlays.seen.insert((tag, record));
        match tag {
            Tag::Of(Origin::Record(old)) | Tag::Was(old) | Tag::Reused(Origin::Record(old)) => {
                let is_reused = matches!(tag, Tag::Reused(_));
                if is_new {
                    self.join(old, record, Join::CommonPrefix);
                    if !is_reused {
                        self.overlay(Origin::Record(old), record);
                    }
                }
                (!is_reused && self.fields.have_common_prefix(old, record)).then_some(Tag::Was(old))
            }
            Tag::Of(origin) | Tag::Reused(origin) if is_new => {
                // Two structures that are laid over the same bytes may be one another's header.
                let which =
                    if tag == Tag::Of(origin) { Join::CommonPrefix } else { Join::SameNames };
                for other in self.overlays.of.get(&origin).cloned().unwrap_or_default() {
                    self.join(other, record, which);
                }
                self.overlay(origin, record);
                None
            }
            _ => None,
        }
    }

    pub(super) fn overlay(&mut self, origin: Origin, record: RecordId) {
        let records = self.overlays.of.entry(origin).or_default();
        if origin != Origin::Record(record) && !records.contains(&record) {
            records.push(record);
            self.changes += 1;
        }
    }

    pub(super) fn join(&mut self, a: RecordId, b: RecordId, which: Join) {
        if self.overlays.joined.insert((a.min(b), a.max(b), which)) && self.fields.join(a, b, which)
        {
            self.changes += 1;
        }
    }

    pub(super) fn licence(&self, parts: &[PartId]) -> Licence {
        let mut licence = Licence { is_any: self.aliases_any, ..Licence::default() };
        let mut pending = Vec::new();
        for tag in parts.iter().filter_map(|&part| self.as_tag(part)) {
            match tag {
                Tag::Any | Tag::Fresh => licence.is_any = true,
                Tag::Outside => licence.is_outside = true,
                Tag::Reused(Origin::Record(record)) => licence.records.push(record),
                Tag::Was(record) => pending.push(Origin::Record(record)),
                Tag::Of(origin) | Tag::Reused(origin) => pending.push(origin),
            }
        }
        let mut seen = HashSet::new();
        while let Some(origin) = pending.pop() {
            match origin {
                _ if !seen.insert(origin) => continue,
                Origin::Record(record) => licence.records.push(record),
                Origin::ArrayIn(record) => licence.arrays_in.push(record),
                _ => {}
            }
            pending.extend(
                self.overlays
                    .of
                    .get(&origin)
                    .into_iter()
                    .flatten()
                    .map(|&record| Origin::Record(record)),
            );
        }
        licence.records = crate::sorted(licence.records);
        licence
    }
}
