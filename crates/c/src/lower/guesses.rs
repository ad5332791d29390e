//! Safe meanings for what `--partial` has guessed.

use interflow_ir::{Cast, Extent, Mix, OUTSIDE_MEMORY, Op};
use rucc_ast::UnaryOp;
use rucc_sema::{Category, ExprId, ExprKind};
use rucc_types::{TypeId, TypeKind};

use super::{Builder, Code, apply, mix};
use crate::partial::{GUESSED_MEMBER, GUESSED_TYPE};
use crate::unit::Unit;

/// A longer address is kept in a temporary before it is used twice, or a chain of members would double at each step.
const MAX_COPIED_TERMS: usize = 24;

impl Unit {
    /// Whether `ty` stands for a type that is not known.
    pub(crate) fn is_guessed(&self, ty: TypeId) -> bool {
        self.assumptions.is_some()
            && matches!(self.kind(ty), TypeKind::Enum(id)
                if self.types.enum_info(id).tag.is_some_and(|tag| self.names.resolve(tag) == GUESSED_TYPE))
    }

    /// The name of the member that `lvalue` stands for, if its structure is not known.
    pub(crate) fn guessed_member(&self, lvalue: ExprId) -> Option<&str> {
        let ExprKind::Unary { op: UnaryOp::Deref, operand } = self.tast[lvalue].kind else {
            return None;
        };
        let ExprKind::Cast(tagged) = self.tast[operand].kind else { return None };
        let TypeKind::Record(id) = self.kind(self.pointee(self.tast[tagged].ty)?) else {
            return None;
        };
        self.names.resolve(self.types.record_info(id).tag?).strip_prefix(GUESSED_MEMBER)
    }

    /// Whether the value that rucc gives a constant is made up: that of an unknown name, or the size of a type that
    /// may have unknown parts.
    pub(super) fn is_made_up(&self, constant: ExprId) -> bool {
        let Some(assumptions) = &self.assumptions else { return false };
        let tokens = self.tokens.stretch(self.tast.expr_span(constant));
        let mut names = tokens.clone().filter_map(|index| self.tokens.name(index));
        names.any(|name| tokens.len() > 1 || assumptions.valueless.contains(&**name))
    }

    /// Whether a function that nothing declares has this name.
    pub(super) fn may_be_macro(&self, name: &str) -> bool {
        self.assumptions.as_ref().is_some_and(|assumptions| assumptions.macros.contains(name))
    }
}

impl Builder<'_, '_> {
    /// A value of an unknown type as a pointer. Besides what it was given, it may point to memory that is not ours.
    pub(super) fn guessed_pointer(&mut self, value: Code) -> Code {
        let pointer = apply(
            [mix(Mix::Anywhere, [value]), self.hidden(OUTSIDE_MEMORY)],
            Op::Mix(Mix::Either, (), ()),
        );
        self.cast(pointer, Cast::Untyped)
    }

    /// What an access to an `lvalue` of an unknown type touches. Its size is not known, so no store to it is sure to overwrite
    /// anything. A member that may have members of its own is not told from those.
    pub(super) fn guessed_extent(&self, lvalue: ExprId) -> Extent {
        match self.unit.guessed_member(lvalue) {
            _ if self.unit.assumptions.as_ref().is_some_and(|all| all.has_unknown_union) => {
                Extent::Pointee
            }
            Some(name) if !self.batch.survey.addressed_members.contains(name) => {
                Extent::Member(name.into())
            }
            _ => Extent::Pointee,
        }
    }

    /// The value of an lvalue of an unknown type in memory. If the type is an array, that is its own address.
    pub(super) fn guessed_value(&mut self, lvalue: ExprId) -> Code {
        let mut address = self.address(lvalue);
        if address.len() > MAX_COPIED_TERMS {
            address = vec![Op::Var(self.spill(address, self.unit.pointer(), self.at(lvalue)))];
        }
        let address = self.cast(address, Cast::Untyped);
        let value = self.load(address.clone(), self.guessed_extent(lvalue));
        mix(Mix::Either, [value, address])
    }

    /// The address of `argument`, if a macro could assign it.
    pub(super) fn assignable(&mut self, mut argument: ExprId) -> Option<Code> {
        while let ExprKind::Convert { operand, .. } = self.unit.tast[argument].kind {
            argument = operand;
        }
        let ty = self.ty(argument);
        let is_assignable =
            matches!(self.unit.tast[argument].category, Category::Lvalue | Category::Bitfield)
                && !matches!(self.unit.kind(ty), TypeKind::Array { .. })
                && !self.unit.is_const(ty)
                && !self.traits(argument).has_effects;
        is_assignable.then(|| self.address(argument))
    }
}
