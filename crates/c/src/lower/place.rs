//! Lvalues: their addresses, and reading and assigning them.

use interflow_ir::{
    BinaryOp, Cast, Expr, Extent, Field, IntType, Mix, Op, Scope, Stmt, Target, TypeLayout,
    UnaryOp, Update, VarId,
};
use rucc_ast::{BinaryOp as CBinary, UnaryOp as CUnary};
use rucc_sema::{Category, Conversion, ExprId, ExprKind};
use rucc_types::{TypeId, TypeKind};

use super::order::Operand;
use super::{Builder, Code, apply, mix};
use crate::tokens::Stretch;

/// An lvalue whose side effects have happened.
#[derive(Debug, Clone)]
pub(super) enum Place {
    /// The whole of a variable.
    Var(VarId),
    Memory(Code, Extent),
}

impl Builder<'_, '_> {
    pub(super) fn place(&mut self, expr: ExprId) -> Place {
        match self.whole_variable(expr) {
            Some(var) => Place::Var(var),
            None => {
                let address = self.address(expr);
                self.in_memory(address, expr)
            }
        }
    }

    /// The variable that `expr` names, unless this file declares it with another type.
    fn whole_variable(&mut self, expr: ExprId) -> Option<VarId> {
        let ExprKind::Decl(decl) = self.unit.tast[expr].kind else { return None };
        let (var, layout) = (self.variable(decl), self.layout(self.ty(expr)));
        (self.proc.vars[var].scope == Scope::Local || self.proc.vars[var].layout == layout)
            .then_some(var)
    }

    /// The place of `lvalue`, which is at `address`.
    fn in_memory(&mut self, address: Code, lvalue: ExprId) -> Place {
        if self.unit.is_guessed(self.ty(lvalue)) {
            return Place::Memory(self.cast(address, Cast::Untyped), self.guessed_extent(lvalue));
        }
        let layout = match self.unit.tast[lvalue].kind {
            ExprKind::Member { base, field } => self.member(base, field).layout,
            _ => self.layout(self.ty(lvalue)),
        };
        let is_volatile = self.unit.is_volatile(self.ty(lvalue));
        // A structure keeps its layout, which says which fields it has.
        let is_opaque = is_volatile && layout.is_scalar();
        Place::Memory(
            address,
            Extent::Value(if is_opaque { TypeLayout::Opaque(layout.bits()) } else { layout }),
        )
    }

    fn member(&mut self, base: ExprId, field: u32) -> Field {
        let TypeKind::Record(record) = self.unit.kind(self.ty(base)) else {
            unreachable!("only records have members")
        };
        self.batch.type_layouts.field(
            self.index,
            self.unit,
            &self.unit.types.record_info(record).fields[field as usize],
        )
    }

    pub(super) fn address(&mut self, expr: ExprId) -> Code {
        crate::with_stack(|| match self.unit.tast[expr].kind {
            ExprKind::Decl(decl) => {
                let var = self.variable(decl);
                self.address_of(var)
            }
            ExprKind::Str(_) => self.literal(),
            ExprKind::Member { base, field } => {
                let (address, field) = (self.address(base), self.member(base, field));
                let record = self.layout(self.ty(base));
                self.field_of(address, &record, field)
            }
            ExprKind::Unary { op: CUnary::Deref, operand } => self.value(operand),
            ExprKind::Subscript { base, index } if self.unit.pointee(self.ty(base)).is_some() => {
                self.pointer_sum(base, index, false, &self.at(expr))
            }
            // A lane of a vector, or a half of a complex number.
            ExprKind::Subscript { base, .. }
            | ExprKind::Unary { op: CUnary::Real | CUnary::Imag, operand: base } => {
                let (address, lanes) = (self.address(base), self.unit.operands(expr).split_off(1));
                let lane = mix(
                    Mix::Number,
                    lanes.into_iter().map(|lane| self.value(lane)).collect::<Vec<_>>(),
                );
                apply([address, lane], Op::Offset(0, (), ()))
            }
            ExprKind::CompoundLiteral(decl) => {
                let var = self.variable(decl);
                if self.locals.contains_key(&(self.index, decl)) {
                    self.initialize(decl, var, self.at(expr));
                }
                self.address_of(var)
            }
            // A value that has parts, such as the result of a call.
            _ => {
                let (value, layout) = (self.value(expr), self.layout(self.ty(expr)));
                let var = if let [Op::Var(var)] = *value {
                    var
                } else {
                    self.spill(value, layout, self.at(expr))
                };
                self.address_of(var)
            }
        })
    }

    fn address_of(&mut self, var: VarId) -> Code {
        let scope = &mut self.proc.vars[var].scope;
        if *scope == Scope::Local {
            *scope = Scope::Frame;
        }
        vec![Op::Address(var)]
    }

    /// The address of a string literal. They are all one, since none can change.
    pub(super) fn literal(&mut self) -> Code {
        vec![Op::Address(self.global("\"…\"", Scope::Constant, TypeLayout::Opaque(0)))]
    }

    pub(super) fn field(&mut self, base: Code, field: Field) -> Code {
        apply([base], Op::Field(self.proc.fields.push(field), ()))
    }

    /// The address of a field of the `record` at `base`.
    pub(super) fn field_of(&mut self, base: Code, record: &TypeLayout, field: Field) -> Code {
        if let Some(record) = record.record() {
            self.proc.records.push((self.proc.fields.next_idx(), record.clone()));
        }
        self.field(base, field)
    }

    /// The address of an array's first element.
    pub(super) fn decay(&mut self, array: ExprId) -> Code {
        let address = self.address(array);
        let layout = self.layout(self.ty(array));
        let TypeLayout::Array(inner) = &layout else { return address };
        let part =
            |layout: &TypeLayout| Field { name: "".into(), offset: 0, layout: layout.clone() };
        // After a cast, the pointer need not be to an array of this length.
        let address = match self.unit.tast[array].kind {
            ExprKind::Unary { .. } => self.field(address, part(&layout)),
            _ => address,
        };
        self.field(address, part(&inner.0))
    }

    /// `pointer + index`, or `pointer - index`.
    pub(super) fn pointer_sum(
        &mut self,
        pointer: ExprId,
        index: ExprId,
        subtract: bool,
        at: &Stretch,
    ) -> Code {
        let [base, steps] = self.pair(Operand::Value(pointer), Operand::Value(index), at);
        // Arithmetic on a cast pointer, as in `(char *)p - offsetof(…)`, is meant to leave its array.
        let is_cast = matches!(self.unit.tast[pointer].kind, ExprKind::Cast(from) if self.unit.pointee(self.ty(from)).is_some());
        let leaves =
            subtract && is_cast || self.steps_back_to_header(self.ty(pointer), &steps, subtract);
        self.advance(base, steps, self.ty(pointer), leaves, subtract)
    }

    /// Whether the move may be one from an array to the header before it, as in `s[-1]`, or with
    /// bytes in `s - sizeof(struct header)`.
    fn steps_back_to_header(&self, pointer: TypeId, steps: &Code, subtract: bool) -> bool {
        let is_bytes = self
            .unit
            .pointee(pointer)
            .is_some_and(|ty| self.unit.size(ty).is_none_or(|size| size == 1));
        let constant = (steps.len() < 16).then(|| Expr::new(steps.clone()).literal()).flatten();
        constant.is_some_and(|steps| if subtract { is_bytes && steps > 0 } else { steps < 0 })
    }

    fn advance(
        &mut self,
        base: Code,
        mut steps: Code,
        pointer: TypeId,
        anywhere: bool,
        subtract: bool,
    ) -> Code {
        if matches!(*steps, [Op::Int(_, 0)]) {
            return base;
        }
        if subtract {
            steps.push(Op::Unary(UnaryOp::Neg, IntType::I64, ()));
        }
        let element = self.unit.pointee(pointer).expect("it is a pointer");
        let size =
            self.unit.size(element).or((self.unit.kind(element) == TypeKind::Void).then_some(1));
        let size = size.filter(|_| !self.unit.is_guessed(element));
        if size.is_none() {
            let lengths = self.lengths(element);
            steps = mix(Mix::Number, lengths.into_iter().chain([steps]));
        }
        if let Some(size) = size.filter(|&size| anywhere && size != 1) {
            let size = vec![Op::Int(IntType::I64, size as i64)];
            steps = apply([steps, size], Op::Binary(BinaryOp::Mul, IntType::I64, (), ()));
        }
        let bytes = size.filter(|_| !anywhere).and_then(|size| u32::try_from(size).ok());
        if bytes.is_none() && !anywhere {
            steps = mix(Mix::Number, [steps]);
        }
        apply([base, steps], Op::Offset(bytes.unwrap_or(0), (), ()))
    }

    pub(super) fn load(&mut self, address: Code, extent: Extent) -> Code {
        apply([address], Op::Load(self.proc.accesses.push(extent), ()))
    }

    /// The pointers in what `address` points to.
    pub(super) fn load_pointer(&mut self, address: Code) -> Code {
        self.load(address, Extent::Pointee)
    }

    /// A store that may or may not happen, somewhere in what `address` points to.
    pub(super) fn weak_store(&mut self, address: Code, value: Code) -> (Target, Expr) {
        (self.target(Place::Memory(address, Extent::Pointee)), Expr::new(value))
    }

    pub(super) fn read(&mut self, place: Place) -> Code {
        match place {
            Place::Var(var) => vec![Op::Var(var)],
            Place::Memory(address, extent) => self.load(address, extent),
        }
    }

    pub(super) fn target(&mut self, place: Place) -> Target {
        match place {
            Place::Var(var) => Target::Var(var),
            Place::Memory(address, extent) => {
                Target::Memory(self.proc.accesses.push(extent), Expr::new(address))
            }
        }
    }

    pub(super) fn write(&mut self, place: Place, value: Code, at: Stretch) {
        let (to, layout) = match &place {
            Place::Var(var) => (&vec![Op::Address(*var)], self.proc.vars[*var].layout.clone()),
            Place::Memory(address, Extent::Value(layout)) => (address, layout.clone()),
            Place::Memory(address, _) => (address, TypeLayout::Opaque(0)),
        };
        if let Some(from) = self.address_of_record(&value, &layout) {
            return self.copy_record(to.clone(), from, &layout, at);
        }
        let stmt = match self.target(place) {
            Target::Var(var) => Stmt::Assign(var, Expr::new(value)),
            target => Stmt::Update(Box::new(Update {
                stores: vec![(target, Expr::new(value))],
                ..Update::default()
            })),
        };
        self.node(stmt, at);
    }

    /// `var = value`, where the value has the variable's type.
    pub(super) fn assign_variable(&mut self, var: VarId, value: ExprId, at: Stretch) {
        let layout = self.proc.vars[var].layout.clone();
        if let Some(source) =
            self.copied_record(value).filter(|_| matches!(layout, TypeLayout::Record(_)))
        {
            let source = self.address(source);
            return self.copy_record(vec![Op::Address(var)], source, &layout, at);
        }
        if !self.call_into(value, var, &at) {
            let value = self.value(value);
            self.write(Place::Var(var), value, at);
        }
    }

    /// The lvalue that `value` reads, if it is a structure whose fields can be copied one by one.
    fn copied_record(&self, value: ExprId) -> Option<ExprId> {
        let ExprKind::Convert { kind: Conversion::Lvalue, operand } = self.unit.tast[value].kind
        else {
            return None;
        };
        let is_record = matches!(self.unit.kind(self.ty(operand)), TypeKind::Record(_));
        (is_record && !self.unit.is_volatile(self.ty(operand))).then_some(operand)
    }

    /// An assignment, an increment or a decrement. Gives its value, if that is `needed`.
    pub(super) fn assignment(&mut self, expr: ExprId, needed: bool) -> Code {
        let (at, lvalue) = (self.at(expr), self.unit.assigned(expr).expect("it assigns"));
        let (ty, var) = (self.ty(lvalue), self.whole_variable(lvalue));
        let (op, computation, rhs) = match self.unit.tast[expr].kind {
            ExprKind::Assign { op, computation, rhs, .. } => (op, Some(computation), Some(rhs)),
            ExprKind::Unary { op: CUnary::PreInc | CUnary::PostInc, .. } => {
                (Some(CBinary::Add), None, None)
            }
            _ => (Some(CBinary::Sub), None, None),
        };
        if let (None, Some(rhs), false) = (op, rhs, needed) {
            if let Some(var) = var.filter(|_| !self.unit.is_volatile(ty)) {
                self.assign_variable(var, rhs, at);
                return Vec::new();
            }
            if let Some(source) = self.copied_record(rhs).filter(|_| !self.unit.is_volatile(ty)) {
                let ([to, from], layout) = (
                    self.pair(Operand::Address(lvalue), Operand::Address(source), &at),
                    self.layout(ty),
                );
                self.copy_record(to, from, &layout, at);
                return Vec::new();
            }
        }

        let (place, mut value) = match (var, rhs) {
            (None, Some(rhs)) => {
                let [address, value] =
                    self.pair(Operand::Address(lvalue), Operand::Value(rhs), &at);
                (self.in_memory(address, lvalue), value)
            }
            _ => (
                self.place(lvalue),
                rhs.map_or(vec![Op::Int(IntType::I64, 1)], |rhs| self.value(rhs)),
            ),
        };
        let layout = self.layout(ty);
        let mut result = None;
        if let Some(op) = op {
            let mut old = self.read(place.clone());
            if needed
                && matches!(
                    self.unit.tast[expr].kind,
                    ExprKind::Unary { op: CUnary::PostInc | CUnary::PostDec, .. }
                )
            {
                old = vec![Op::Var(self.spill(old, layout.clone(), at.clone()))];
                result = Some(old.clone());
            }
            value = self.compound(op, old, value, ty, computation);
        }
        if self.unit.tast[lvalue].category == Category::Bitfield {
            value = match &place {
                Place::Memory(_, Extent::Value(TypeLayout::Int(ty))) => {
                    apply([value], Op::Unary(UnaryOp::Convert, *ty, ()))
                }
                // A wide one may hold an address, less its upper bits.
                _ => mix(Mix::Anywhere, [value]),
            };
        }
        // Only a local is sure to keep the value until it is used.
        match place {
            _ if !needed || result.is_some() => {}
            Place::Var(var) if self.proc.vars[var].scope == Scope::Local => {
                result = Some(vec![Op::Var(var)])
            }
            _ => {
                value = vec![Op::Var(self.spill(value, layout, at.clone()))];
                result = Some(value.clone());
            }
        }
        self.write(place, value, at);
        result.unwrap_or_default()
    }

    /// The new value of `old op= right`. Without a `computation` type it is an increment.
    fn compound(
        &mut self,
        op: CBinary,
        old: Code,
        right: Code,
        ty: TypeId,
        computation: Option<TypeId>,
    ) -> Code {
        if self.unit.pointee(ty).is_some() {
            let subtract = op == CBinary::Sub;
            let leaves = computation.is_some() && self.steps_back_to_header(ty, &right, subtract);
            return self.advance(old, right, ty, leaves, subtract);
        }
        let is_narrow = self.unit.int(ty).is_some_and(|ty| ty.bits < 32);
        let computation = computation.unwrap_or(if is_narrow {
            self.unit.types.int(rucc_types::IntKind::Int)
        } else {
            ty
        });
        let old = self.convert(old, ty, computation);
        let new = self.arithmetic(op, old, right, computation, computation);
        self.convert(new, computation, ty)
    }
}
