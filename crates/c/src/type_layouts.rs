//! From C's types to the IR's layouts.

use std::sync::Arc;

use hashbrown::HashMap;
use interflow_ir::{Field, IntType, Passing, Record, TypeLayout};
use rucc_types::{ArrayLen, Qualifiers, RecordKind, TypeId, TypeKind};

use crate::unit::Unit;

/// Arithmetic on a wider bit-field is in its own width for GCC, and in its type's for others.
const MAX_BIT_FIELD: u32 = 32;

/// The layouts that have been worked out, for each unit's types.
#[derive(Default)]
pub(crate) struct TypeLayouts(HashMap<(usize, TypeId), TypeLayout>);

impl Unit {
    pub(crate) fn kind(&self, ty: TypeId) -> TypeKind {
        match self.types.kind(self.types.canonical(ty)) {
            TypeKind::Atomic(inner) => self.kind(inner),
            kind => kind,
        }
    }

    /// The layout of a pointer on the unit's target.
    pub(crate) fn pointer(&self) -> TypeLayout {
        TypeLayout::Pointer(self.target.pointer_width as u8)
    }

    /// Whether an object of the type is a likely place for an address.
    pub(crate) fn may_hold_address(&self, ty: TypeId) -> bool {
        match self.kind(ty) {
            TypeKind::Array { elem, .. } => self.may_hold_address(elem),
            TypeKind::Record(id) => {
                let fields = &self.types.record_info(id).fields;
                fields.is_empty() || fields.iter().any(|field| self.may_hold_address(field.ty))
            }
            _ if rucc_types::is_floating(&self.types, ty) => false,
            TypeKind::Void => true,
            _ => self.size(ty).is_none_or(|bytes| bytes * 8 >= self.pointer().bits()),
        }
    }

    /// The size in bytes, if that is a constant.
    pub(crate) fn size(&self, ty: TypeId) -> Option<u64> {
        rucc_types::layout(&self.types, ty, &self.target).ok().map(|layout| layout.size)
    }

    /// The integer type in which values of `ty` are computed. `_Bool` is a byte.
    pub(crate) fn int(&self, ty: TypeId) -> Option<IntType> {
        let info = rucc_types::integer_info(&self.types, ty, &self.target)
            .filter(|_| !self.is_guessed(ty))?;
        let bits = if info.width == 1 && self.kind(ty) == TypeKind::Bool { 8 } else { info.width };
        (bits <= 64 && self.size(ty) == Some(u64::from(bits) / 8) && bits % 8 == 0)
            .then_some(IntType { bits: bits as u8, signed: info.signed })
    }

    pub(crate) fn has_qualifier(&self, ty: TypeId, qualifier: Qualifiers) -> bool {
        let inside = matches!(self.kind(ty), TypeKind::Array { elem, .. } if self.has_qualifier(elem, qualifier));
        inside
            || [ty, self.types.canonical(ty)].iter().any(|&ty| self.types.quals(ty).has(qualifier))
    }

    /// Whether something else than this thread's code may change an object of the type.
    pub(crate) fn is_volatile(&self, ty: TypeId) -> bool {
        self.has_qualifier(ty, Qualifiers::VOLATILE) || rucc_types::is_atomic(&self.types, ty)
    }

    /// Whether nothing may change an object of the type.
    pub(crate) fn is_const(&self, ty: TypeId) -> bool {
        self.has_qualifier(ty, Qualifiers::CONST) && !self.is_volatile(ty)
    }

    /// How a function of the type `ty`, or one that it points to, gets its parameters.
    pub(crate) fn passing(&self, ty: TypeId) -> Vec<Passing> {
        let passing = |&param: &TypeId| match (self.kind(param), self.int(param)) {
            (TypeKind::Pointer(to), _)
                if matches!(self.kind(to), TypeKind::Record(_)) && self.size(to).is_some() =>
            {
                Passing::PointerToRecord
            }
            (TypeKind::Pointer(to), _)
                if self.size(to).is_some_and(|size| size > 1)
                    || self.kind(to) == TypeKind::Bool =>
            {
                Passing::PointerToScalar
            }
            (TypeKind::Pointer(_), _) => Passing::Pointer,
            (TypeKind::Record(id), _) if self.types.record_info(id).kind != RecordKind::Union => {
                Passing::Record
            }
            (_, Some(int)) if u64::from(int.bits) < self.pointer().bits() => Passing::Narrow,
            (_, Some(_)) => Passing::Word,
            _ if rucc_types::is_floating(&self.types, param) => Passing::Float,
            _ => Passing::Any,
        };
        let signature = self.signature(ty).filter(|signature| signature.prototyped);
        signature.map_or(Vec::new(), |signature| signature.params.iter().map(passing).collect())
    }

    pub(crate) fn pointee(&self, ty: TypeId) -> Option<TypeId> {
        match self.kind(ty) {
            TypeKind::Pointer(pointee) => Some(pointee),
            _ => None,
        }
    }

    /// The sizes of the variable-length arrays in `ty`, outermost first.
    pub(crate) fn variable_sizes(&self, ty: TypeId) -> Vec<rucc_sema::ExprId> {
        let inner = |&ty: &TypeId| match self.kind(ty) {
            TypeKind::Array { elem: inner, .. } | TypeKind::Pointer(inner) => Some(inner),
            _ => None,
        };
        let size = |ty| match self.kind(ty) {
            TypeKind::Array { len: ArrayLen::Variable(size), .. } => Some(self.tast.vla_size(size)),
            _ => None,
        };
        std::iter::successors(Some(ty), inner).filter_map(size).collect()
    }

    /// Those of `sizes` that are written in the tokens of `span`, and so are evaluated there.
    pub(crate) fn written_in(
        &self,
        span: rucc_diag::Span,
        sizes: &[rucc_sema::ExprId],
    ) -> Vec<rucc_sema::ExprId> {
        let is_inside =
            |&size: &rucc_sema::ExprId| (span.lo..span.hi).contains(&self.tast.expr_span(size).lo);
        sizes.iter().copied().filter(is_inside).collect()
    }

    /// The lengths that a cast evaluates, as in `(int (*)[n++])p`.
    pub(crate) fn sizes_of_cast(&self, cast: rucc_sema::ExprId) -> Vec<rucc_sema::ExprId> {
        self.written_in(self.tast.expr_span(cast), &self.variable_sizes(self.tast[cast].ty))
    }

    /// The number of parameters of a function type, with one for all of a `...`.
    pub(crate) fn arity(&self, ty: TypeId) -> Option<usize> {
        let signature = self.signature(ty).filter(|signature| signature.prototyped)?;
        Some(signature.params.len() + usize::from(signature.variadic))
    }

    /// The signature of a function or of a pointer to one.
    pub(crate) fn signature(&self, ty: TypeId) -> Option<&rucc_types::FunctionType> {
        match self.kind(self.pointee(ty).unwrap_or(ty)) {
            TypeKind::Function(function) => Some(self.types.signature(function)),
            _ => None,
        }
    }
}

impl TypeLayouts {
    /// The layout of `ty`, a type of the unit with this index.
    pub(crate) fn of(&mut self, index: usize, unit: &Unit, ty: TypeId) -> TypeLayout {
        if let Some(layout) = self.0.get(&(index, ty)) {
            return layout.clone();
        }
        let bits = unit.size(ty).map_or(TypeLayout::UNBOUNDED, |bytes| {
            bytes.saturating_mul(8).min(TypeLayout::UNBOUNDED)
        });
        let layout = crate::with_stack(|| match unit.kind(ty) {
            TypeKind::Array { elem, len } if unit.size(elem).is_some() => {
                let length =
                    if let ArrayLen::Fixed(length @ 1..) = len { Some(length) } else { None };
                TypeLayout::Array(Arc::new((self.of(index, unit, elem), length)))
            }
            TypeKind::Record(id) if bits != TypeLayout::UNBOUNDED => {
                let info = unit.types.record_info(id);
                // An unnamed bit-field is padding.
                let fields =
                    info.fields.iter().filter(|field| field.bits.is_none() || field.name.is_some());
                let fields = fields.map(|field| self.field(index, unit, field)).collect();
                TypeLayout::Record(Arc::new(Record {
                    name: info.tag.map_or("", |tag| unit.names.resolve(tag)).into(),
                    bits,
                    is_union: info.kind == RecordKind::Union,
                    fields,
                }))
            }
            _ if unit.is_volatile(ty) => TypeLayout::Opaque(bits),
            TypeKind::Pointer(_) => unit.pointer(),
            _ => unit.int(ty).map_or(TypeLayout::Opaque(bits), TypeLayout::Int),
        });
        self.0.insert((index, ty), layout.clone());
        layout
    }

    pub(crate) fn field(&mut self, index: usize, unit: &Unit, field: &rucc_types::Field) -> Field {
        let name = field.name.map_or("", |name| unit.names.resolve(name)).into();
        let layout = self.of(index, unit, field.ty);
        let layout = field.bits.map_or(layout.clone(), |width| bit_field(&layout, width));
        let offset = field.offset.saturating_mul(8).min(TypeLayout::UNBOUNDED);
        Field { name, offset: offset + u64::from(field.bit), layout }
    }
}

/// The layout of a bit-field whose declared type has the layout `declared`.
pub(crate) fn bit_field(declared: &TypeLayout, width: u32) -> TypeLayout {
    match declared.int() {
        Some(ty) if width <= MAX_BIT_FIELD => TypeLayout::Int(IntType { bits: width as u8, ..ty }),
        _ => TypeLayout::Opaque(width.into()),
    }
}

/// The parts that a record is copied by: all that are no structure themselves. One with more than `most` is
/// copied whole.
pub(crate) fn leaves(layout: &TypeLayout, most: usize) -> Vec<Field> {
    let whole = Field { name: "".into(), offset: 0, layout: layout.clone() };
    let mut leaves = Vec::new();
    let mut pending = vec![whole.clone()];
    while let Some(part) = pending.pop() {
        match &part.layout {
            _ if leaves.len() + pending.len() > most => return vec![whole],
            TypeLayout::Record(record) if !record.is_union => {
                let fields = record
                    .fields
                    .iter()
                    .rev()
                    .filter(|field| field.layout.bits() != TypeLayout::UNBOUNDED);
                for field in fields {
                    let dot = if part.name.is_empty() || field.name.is_empty() { "" } else { "." };
                    let name = format!("{}{dot}{}", part.name, field.name).into();
                    pending.push(Field {
                        name,
                        offset: part.offset + field.offset,
                        layout: field.layout.clone(),
                    });
                }
            }
            _ => leaves.push(part),
        }
    }
    leaves
}
