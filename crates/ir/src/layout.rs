//! How the objects of a type are laid out: as much of a type as the analyses need to tell an object's
//! parts apart.

use std::sync::Arc;

use crate::{IntType, Name};

/// How an object is laid out. Sizes and offsets are in bits, so a bit-field is a field like any.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum TypeLayout {
    /// An integer, whose values are tracked.
    Int(IntType),
    /// A pointer of so many bits.
    Pointer(u8),
    /// A 64-bit integer or a pointer, as in a WHILE program with a heap.
    Word,
    /// So many bits about which nothing is known: a floating-point number, a volatile integer,
    /// memory without a type.
    Opaque(u64),
    /// Elements, and how many if that is known.
    Array(Arc<(TypeLayout, Option<u64>)>),
    /// A structure or a union.
    Record(Arc<Record>),
}

/// The layout of a structure or a union.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Record {
    /// Its tag, if it has one.
    pub name: Name,
    /// Its size.
    pub bits: u64,
    /// Whether the fields overlap.
    pub is_union: bool,
    /// By offset.
    pub fields: Vec<Field>,
}

/// A part of an object: a field of a record, or the first element of an array.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Field {
    /// Empty for an element and for an anonymous field.
    pub name: Name,
    /// From the start of the whole.
    pub offset: u64,
    /// Its layout.
    pub layout: TypeLayout,
}

/// How much memory an access touches, from its address on.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Extent {
    /// One value of this layout.
    Value(TypeLayout),
    /// At most this many bits.
    Bits(u64),
    /// The part that the address points to, or the array that it points into.
    Pointee,
    /// The member of this name, in a structure whose type is not known. It is apart from the members of other names, and may
    /// be anything else that [`Extent::Pointee`] is.
    Member(Name),
    /// The array that the address points into, or else any of the object.
    Rest,
    /// No memory, as far as dependences go. Points-to analysis still lets a load get the pointers in the
    /// part. This is for pointers that are set once, before the object is used.
    Link,
}

/// A change in the structure that a pointer is taken to point to. Other casts need no record.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Cast {
    /// `(struct s *)bytes`.
    To(Arc<Record>),
    /// `(char *)s`.
    From(Arc<Record>),
    /// `(char *)(s + 1)`, which is also how a program gets at what it has put after a structure.
    After(Arc<Record>),
    /// `&s->count`, from which arithmetic may lead to the other fields.
    Member(Arc<Record>),
    /// `(struct t *)s`, which asks that the two be laid over each other.
    Between(Arc<Record>, Arc<Record>),
    /// Code that is not seen uses the pointer, and may take it for any structure.
    Untyped,
    /// A system library uses it, and knows only the [structures in its interface](crate::Procedure::foreign_records).
    Foreign,
    /// It is handed to such code, which does not learn its type.
    Forget,
    /// It comes from such code, as a pointer of its declared type.
    FromOutside,
}

impl TypeLayout {
    /// The size of what has no known size. No sum of sizes and offsets reaches it.
    pub const UNBOUNDED: u64 = u64::MAX / 4;

    /// What it is an array of, or an array of arrays of. Any other layout is its own element.
    pub fn element(&self) -> &TypeLayout {
        let mut layout = self;
        while let TypeLayout::Array(array) = layout {
            layout = &array.0;
        }
        layout
    }

    /// The structure or union, if this is one.
    pub fn record(&self) -> Option<&Arc<Record>> {
        match self {
            TypeLayout::Record(record) => Some(record),
            _ => None,
        }
    }

    /// The size.
    pub fn bits(&self) -> u64 {
        match self {
            TypeLayout::Int(ty) => ty.bits.into(),
            TypeLayout::Pointer(bits) => (*bits).into(),
            TypeLayout::Word => 64,
            TypeLayout::Opaque(bits) => *bits,
            TypeLayout::Array(array) => array.1.map_or(TypeLayout::UNBOUNDED, |length| {
                array.0.bits().saturating_mul(length).min(TypeLayout::UNBOUNDED)
            }),
            TypeLayout::Record(record) => record.bits,
        }
    }

    /// The integer type, if this is one.
    pub fn int(&self) -> Option<IntType> {
        match self {
            TypeLayout::Int(ty) => Some(*ty),
            TypeLayout::Word => Some(IntType::I64),
            _ => None,
        }
    }

    /// Whether a program may well keep a pointer in it.
    pub fn is_for_pointers(&self) -> bool {
        !matches!(self, TypeLayout::Int(_))
    }

    /// Whether it has no parts.
    pub fn is_scalar(&self) -> bool {
        !matches!(self, TypeLayout::Array(_) | TypeLayout::Record(_))
    }
}
