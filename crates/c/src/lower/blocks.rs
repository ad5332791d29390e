//! `memset`, `memcpy` and `memmove` where the text shows that they work on whole objects.
//!
//! `memset(&box, 0, sizeof box)` is an assignment to `box`, and `memmove(to, from, n * sizeof *to)` copies each field
//! to the same field. Any other length may end inside an object or go past it, and is left to the library's table.

use interflow_ir::{Cast, Expr, Extent, Op, TypeLayout};
use rucc_ast::BinaryOp as CBinary;
use rucc_sema::{Conversion, Eval, ExprId, ExprKind};
use rucc_types::{TypeId, TypeKind};

use super::library::Modelled;
use super::place::Place;
use super::{Builder, Code, apply};
use crate::library::{Length, Pointer};

/// The functions that always write all the bytes that they are asked to.
const SURE: [&str; 7] =
    ["memset", "bzero", "explicit_bzero", "memcpy", "memmove", "mempcpy", "bcopy"];

/// The objects of one type that a call works on.
struct Objects {
    address: Code,
    layout: TypeLayout,
    /// Whether there is exactly one.
    is_single: bool,
}

impl Builder<'_, '_> {
    /// Adds the store of a call that fills whole objects. None if it is no such call.
    pub(super) fn clear_whole(
        &mut self,
        at: &Pointer,
        length: &Length,
        call: &mut Modelled,
    ) -> Option<()> {
        let objects = self.whole_objects(at, length, call)?;
        let place = Place::Memory(objects.any_one(), Extent::Value(objects.layout));
        super::pointers::extent(length, call);
        call.update.stores.push((self.target(place), Expr::new([Op::Unknown])));
        Some(())
    }

    /// Adds the stores of a call that copies whole structures. None if it is no such call.
    pub(super) fn copy_by_fields(
        &mut self,
        to: &Pointer,
        from: &Pointer,
        length: &Length,
        call: &mut Modelled,
    ) -> Option<()> {
        let (to, from) =
            (self.whole_objects(to, length, call)?, self.whole_objects(from, length, call)?);
        let layout = to.layout.element();
        if layout.record().is_none() || layout != from.layout.element() {
            return None;
        }
        super::pointers::extent(length, call);
        let [to, from] = [&to, &from].map(|objects| self.any_element(objects));
        let stores = self.copy_fields(&to, &from, layout);
        call.update.stores.extend(stores);
        call.update.is_fieldwise = true;
        Some(())
    }

    fn whole_objects(&mut self, at: &Pointer, length: &Length, call: &Modelled) -> Option<Objects> {
        let (&Pointer::Argument(position), Length::Arguments(factors)) = (at, length) else {
            return None;
        };
        call.update.function.as_deref().filter(|name| SURE.contains(name))?;
        let (pointer, length) = (call.args.get(position)?, call.args.get(*factors.first()?)?);
        let (unit, mut address) = (self.unit, pointer.value.clone());
        let mut written = pointer.expr?;
        while let ExprKind::Cast(operand) | ExprKind::Convert { operand, .. } =
            unit.tast[written].kind
            && unit.pointee(self.ty(operand)).is_some()
        {
            written = operand;
        }
        // The casts at its end only made it a `void *`.
        while let [.., Op::Cast(cast, ())] = *address
            && matches!(self.proc.casts[cast], Cast::From(_) | Cast::After(_) | Cast::Member(_))
        {
            address.pop();
        }
        let mut ty = unit.pointee(self.ty(written))?;
        if let ExprKind::Convert { kind: Conversion::ArrayDecay, operand: array } =
            unit.tast[written].kind
            && length.constant.is_some()
            && unit.size(self.ty(array)) == length.constant
            && address.pop_if(|last| matches!(last, Op::Field(..))).is_some()
        {
            ty = self.ty(array);
        }
        let size = unit.size(ty).filter(|&size| size > 0 && unit.kind(ty) != TypeKind::Void)?;
        let is_single = length.constant == Some(size);
        let is_many = matches!(unit.kind(ty), TypeKind::Record(_))
            && length.constant.is_none()
            && self.is_multiple(length.expr?, size);
        let is_sure = !unit.is_volatile(ty) && self.is_all_known(ty);
        (is_sure && (is_single || is_many)).then(|| Objects {
            address,
            layout: self.layout(ty),
            is_single,
        })
    }

    /// Under `--partial`, a size is made up if the type has parts that are not known.
    fn is_all_known(&self, ty: TypeId) -> bool {
        self.unit.assumptions.is_none() || self.unit.int(ty).is_some()
    }

    /// Whether `length` is a product with a factor that is `size`.
    fn is_multiple(&self, length: ExprId, size: u64) -> bool {
        let unit = self.unit;
        let mut factors = vec![length];
        while let Some(factor) = factors.pop() {
            match unit.tast[factor].kind {
                ExprKind::Cast(operand) | ExprKind::Convert { operand, .. } => {
                    factors.push(operand)
                }
                ExprKind::Binary { op: CBinary::Mul, lhs, rhs } => factors.extend([lhs, rhs]),
                ExprKind::Const(_) => {
                    let value = Eval::new(&unit.tast, &unit.types, &unit.target, &unit.names)
                        .integer(factor);
                    if value.is_ok_and(|value| value == size.into()) {
                        return true;
                    }
                }
                _ => {}
            }
        }
        false
    }

    /// The address of any of the structures, also where the `objects` are arrays of them.
    fn any_element(&mut self, objects: &Objects) -> Code {
        let element = objects.layout.element().clone();
        if element == objects.layout {
            return objects.any_one();
        }
        let first = interflow_ir::Field { name: "".into(), offset: 0, layout: element.clone() };
        Objects {
            address: self.field(objects.address.clone(), first),
            layout: element,
            is_single: false,
        }
        .any_one()
    }
}

impl Objects {
    /// The address of any one of them.
    fn any_one(&self) -> Code {
        if self.is_single {
            return self.address.clone();
        }
        let bytes = u32::try_from(self.layout.bits() / 8).unwrap_or(0);
        apply([self.address.clone(), vec![Op::Unknown]], Op::Offset(bytes, (), ()))
    }
}
