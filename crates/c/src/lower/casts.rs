//! The conversions that change which structure a pointer is taken to point to.
//!
//! Fields are told apart by their types, so points-to analysis has to see each place where a pointer gains or loses one.

use std::sync::Arc;

use hashbrown::HashSet;
use interflow_ir::{Cast, Mix, Op, Record};
use rucc_ast::{BinaryOp as CBinary, UnaryOp as CUnary};
use rucc_sema::{Eval, ExprId, ExprKind};
use rucc_types::{RecordKind, TypeId, TypeKind};

use super::{Builder, Code, apply, mix};
use crate::link::SymbolId;

impl Builder<'_, '_> {
    pub(super) fn cast(&mut self, pointer: Code, cast: Cast) -> Code {
        if let [Op::Int(..) | Op::Unknown] = *pointer {
            return pointer;
        }
        apply([pointer], Op::Cast(self.proc.casts.push(cast), ()))
    }

    /// The structure that a value of type `ty` points to, or to an array of which it points.
    fn pointed_record(&mut self, ty: TypeId) -> Option<Arc<Record>> {
        let pointee = self.unit.pointee(ty)?;
        self.layout(pointee).element().record().cloned()
    }

    /// The `value` of `operand`, converted to the type `to`.
    pub(super) fn retype(&mut self, value: Code, operand: ExprId, to: TypeId) -> Code {
        if matches!(self.unit.kind(to), TypeKind::Bool | TypeKind::Void) {
            return value;
        }
        let unit = self.unit;
        // `(struct body *)(head + 1)` puts one structure after the other, and not over it.
        let is_one = |index| {
            Eval::new(&unit.tast, &unit.types, &unit.target, &unit.names)
                .integer(index)
                .is_ok_and(|n| n == 1)
        };
        let is_moved = match unit.tast[operand].kind {
            ExprKind::Binary { op: CBinary::Add | CBinary::Sub, .. } => true,
            ExprKind::Unary { op: CUnary::AddrOf, operand } => {
                matches!(unit.tast[operand].kind, ExprKind::Subscript { index, .. } if is_one(index))
            }
            _ => false,
        };
        match (self.pointed_record(self.ty(operand)), self.pointed_record(to)) {
            (None, None) => value,
            (Some(from), Some(to)) if from == to => value,
            (Some(from), Some(to)) if is_moved => {
                let bytes = self.cast(value, Cast::After(from));
                self.cast(bytes, Cast::To(to))
            }
            (Some(from), Some(to)) => self.cast(value, Cast::Between(from, to)),
            (Some(from), None) if is_moved => self.cast(value, Cast::After(from)),
            (Some(from), None) => self.cast(value, Cast::From(from)),
            (None, Some(to)) => self.cast(value, Cast::To(to)),
        }
    }

    /// The `value` of `argument`, as a function gets it that has no type for it.
    pub(super) fn as_bytes(&mut self, value: Code, argument: ExprId) -> Code {
        match self.pointed_record(self.ty(argument)) {
            Some(record) => self.cast(value, Cast::From(record)),
            None => value,
        }
    }

    /// What a library's caller passes at `position` of parameters with these `types`. A pointer to a scalar may be the address
    /// of a field of a structure that the call passes too.
    pub(super) fn passed_by_caller(
        &mut self,
        pointer: Code,
        types: &[TypeId],
        position: usize,
    ) -> Code {
        let unit = self.unit;
        let pointee = types.get(position).and_then(|&ty| unit.pointee(ty));
        let is_scalar = pointee.is_some_and(|ty| {
            !matches!(unit.kind(ty), TypeKind::Record(_))
                && unit.size(ty).is_some_and(|size| size > 1)
        });
        let mut all = vec![self.cast(pointer, Cast::FromOutside)];
        for &ty in types.iter().filter(|_| is_scalar) {
            if let Some(record) = self.pointed_record(ty) {
                let pointer = self.pointer_from_outside();
                all.push(self.cast(pointer, Cast::After(record)));
            }
        }
        mix(Mix::Either, all)
    }

    /// `&lvalue`.
    pub(super) fn pointer_to(&mut self, lvalue: ExprId) -> Code {
        let address = self.address(lvalue);
        let ExprKind::Member { base, .. } = self.unit.tast[lvalue].kind else { return address };
        let (outer, member) = (self.layout(self.ty(base)), self.layout(self.ty(lvalue)));
        let is_union = matches!(self.unit.kind(self.ty(base)), TypeKind::Record(id)
            if self.unit.types.record_info(id).kind == RecordKind::Union);
        match (outer.record(), member.element().record()) {
            // C lets the members of a union overlap only where the access itself names the union.
            (_, Some(member)) if is_union => self.cast(address, Cast::To(member.clone())),
            (Some(outer), None) => self.cast(address, Cast::Member(outer.clone())),
            _ => address,
        }
    }

    /// Notes the structures that a system library can know through the prototype of its `function`.
    pub(super) fn note_foreign_records(&mut self, function: SymbolId) {
        let linked = self.batch.linked;
        let (index, _) = linked.symbols[function].decl;
        let unit = &linked.units[index];
        let mut pending = vec![linked.decl(linked.symbols[function].decl).ty];
        let mut seen = HashSet::new();
        while let Some(ty) = pending.pop() {
            match unit.kind(ty) {
                TypeKind::Pointer(inner) | TypeKind::Array { elem: inner, .. } => {
                    pending.push(inner)
                }
                TypeKind::Function(function) => {
                    let signature = unit.types.signature(function);
                    pending.extend(signature.params.iter().chain([&signature.ret]));
                }
                TypeKind::Record(id) if seen.insert(id) => {
                    pending.extend(unit.types.record_info(id).fields.iter().map(|field| field.ty));
                    let layout = self.batch.type_layouts.of(index, unit, ty);
                    let known = &mut self.proc.foreign_records;
                    known.extend(layout.record().filter(|new| !known.contains(new)).cloned());
                }
                _ => {}
            }
        }
    }
}
