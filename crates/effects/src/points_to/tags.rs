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
use interflow_ir::{Join, Key, KeyId, ProcId, RecordId};

use super::ids::ObjectId;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Tag {
    /// It may be taken for any structure.
    Any,
    /// The same, until it leaves the allocator that has made it.
    Fresh,
    /// It comes out of a container of many types, and stands for [all the tags](super::solver) that went into one.
    Mixed,
    /// A library's caller has passed it, so what it points to holds pointers from outside.
    Outside,
    /// The text takes the address of this variable for a pointer to this structure, which it is not.
    Punned(ObjectId, RecordId),
    /// It is the address of this field. This tag and the next two license nothing: see [`shadow`](super::solver).
    At(KeyId),
    /// It is the address of this variable, which is no structure.
    Variable(ObjectId),
    /// It is the address of this function.
    Function(ProcId),
    /// It was made from a pointer to this structure, but more likely than not points past it.
    Beside(RecordId),
    /// The text names the variable, so an access may touch any part of it.
    Named,
    /// Arithmetic may have taken it out of its part of a variable, so a store through it cannot kill.
    Moved,
    /// It points into memory that has this origin.
    Of(Origin),
    /// The same, but an allocator has handed the memory out again, for any other use.
    Reused(Origin),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    /// A pointer to this structure.
    Record(RecordId),
    /// The same, after arithmetic. What it is cast to may lie behind the structure.
    After(RecordId),
    /// A scalar field of this structure.
    FieldIn(RecordId),
    /// An array of scalars in this structure.
    ArrayIn(RecordId),
    /// A variable or a block, by its own address.
    Object(ObjectId),
    /// What outside code has put into this field.
    OutsideIn(KeyId),
    /// The call to an allocator, or the parameter of a library, that has this number.
    Call(u32),
    /// A system library. It is overlaid with the structures that it knows.
    Library,
}

/// A change to a pointer's tags alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Retag {
    Add(Tag),
    /// For a cast from a pointer to this structure.
    From(RecordId),
    /// For a pointer to a structure, and for one that comes out of a [variant](interflow_ir::Fields::is_variant).
    Typed,
    /// Removes all.
    Forget,
    /// Removes all but the tags.
    Only,
    /// For the argument of an allocator, such as the old block of `realloc`. What it was says nothing of what other calls get.
    Enter,
    /// For what is loaded from this field. A cast of one pointer from outside says nothing about those in other fields.
    Field(KeyId),
    /// For the tags of such an argument, which its result gets. One from unseen code is mostly the allocator's own context, as the
    /// `opaque` of zlib is, and not a block.
    Hand,
    /// For what an allocator loads, which is not new.
    Load,
    /// For what an allocator returns to a function that is none.
    Leave,
}

impl Retag {
    pub(super) fn added(self) -> Option<Tag> {
        match self {
            Retag::Add(tag) => Some(tag),
            Retag::From(record) => Some(Tag::Of(Origin::Record(record))),
            _ => None,
        }
    }
}

/// The structures to which the pointers of each origin are cast.
#[derive(Debug, Default)]
pub(super) struct Overlays {
    pub(super) of: HashMap<Origin, Vec<RecordId>>,
    /// Those of them that do not rest on a pointer with many tags.
    pub(super) near: HashMap<Origin, Vec<RecordId>>,
    /// All that is laid over each structure, over that, and so on, by `of` and by `near`. It holds as long as those do.
    pub(super) closures: HashMap<(RecordId, bool), HashSet<RecordId>>,
    pub(super) seen: HashSet<(Tag, RecordId, bool)>,
    pub(super) seen_headers: HashSet<(RecordId, RecordId, bool)>,
    pub(super) joined: HashSet<(RecordId, RecordId, Join)>,
    /// The pairs of structures that the text casts to each other, or that a pointer with few tags is both of.
    pub(super) alike: HashSet<(RecordId, RecordId)>,
    /// What steps have been told is joined with some keys.
    pub(super) joined_keys: HashMap<Key, Vec<Key>>,
}

/// What the tags of one set allow an access.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Licence {
    pub(super) is_any: bool,
    pub(super) is_named: bool,
    /// Whether it leaves what is doubtful to the [detour](super::detour).
    pub(super) is_near: bool,
    /// The structure of which the access selects a field. Only a near licence needs it.
    pub(super) selected: Option<RecordId>,
    /// The variables of which it is the address, sorted. Only a near licence needs them.
    pub(super) variables: Vec<ObjectId>,
    /// The structures whose fields it may touch, sorted.
    pub(super) records: Vec<RecordId>,
    /// The structures from whose arrays a long access may run on.
    pub(super) arrays_in: Vec<RecordId>,
    /// Those from whose scalars it may.
    pub(super) fields_in: Vec<RecordId>,
}

impl Licence {
    /// It, and all that the `others` allow.
    pub(super) fn with(self, others: Vec<&Licence>) -> Licence {
        let all = |list: fn(&Licence) -> &[RecordId]| {
            crate::union(others.iter().map(|other| list(other)))
        };
        Licence {
            is_any: self.is_any || others.iter().any(|other| other.is_any),
            is_named: others.iter().any(|other| other.is_named),
            variables: crate::union(others.iter().map(|other| &other.variables[..])),
            records: all(|other| &other.records),
            arrays_in: all(|other| &other.arrays_in),
            fields_in: all(|other| &other.fields_in),
            ..self
        }
    }
}
