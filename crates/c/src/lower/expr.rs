//! Expressions: for their value, for their effects, or as a condition.

use interflow_ir::{
    BinaryOp, Cast, Edge, Expr, IntType, Mix, OUTSIDE_MEMORY, Op, Stmt, Term, TypeLayout, UnaryOp,
    Update,
};
use rucc_ast::{BinaryOp as CBinary, UnaryOp as CUnary};
use rucc_sema::{Base, Category, Const, Conversion, ExprId, ExprKind};
use rucc_types::{TypeId, TypeKind};

use super::order::Operand;
use super::place::Place;
use super::{Builder, Code, Finals, apply, mix};
use crate::tokens::Stretch;

/// Pointers compare as this.
const ADDRESS: IntType = IntType { bits: 64, signed: false };

impl Builder<'_, '_> {
    /// Adds the nodes for the side effects of `expr`, and gives what is left of it.
    pub(super) fn value(&mut self, expr: ExprId) -> Code {
        if let Some(&var) = self.evaluated.get(&(self.index, expr)) {
            return vec![Op::Var(var)];
        }
        let ty = self.ty(expr);
        crate::with_stack(|| match self.unit.tast[expr].kind {
            _ if self.unit.assigned(expr).is_some() => self.assignment(expr, true),
            _ if self.unit.tast[expr].category == Category::Function => self.address(expr),
            ExprKind::Const(constant)
                if matches!(self.unit.tast[constant], Const::Int(_))
                    && self.unit.is_made_up(expr) =>
            {
                vec![Op::Unknown]
            }
            ExprKind::Member { .. }
            | ExprKind::Subscript { .. }
            | ExprKind::Unary { op: CUnary::Deref, .. }
                if self.unit.is_guessed(ty) =>
            {
                self.guessed_value(expr)
            }
            ExprKind::Member { .. } if let Some(stream) = self.stream_of_newlib(expr) => stream,
            ExprKind::Const(constant) => self.constant(self.unit.tast[constant], ty),
            ExprKind::Unary { op: CUnary::Real | CUnary::Imag, operand } => {
                mix(Mix::Number, [self.value(operand)])
            }
            ExprKind::Decl(_)
            | ExprKind::Str(_)
            | ExprKind::Member { .. }
            | ExprKind::Subscript { .. }
            | ExprKind::CompoundLiteral(_)
            | ExprKind::Unary { op: CUnary::Deref, .. } => {
                let place = self.place(expr);
                self.read(place)
            }
            ExprKind::Convert { kind: Conversion::Lvalue, operand }
            | ExprKind::Unary { op: CUnary::Plus, operand } => self.value(operand),
            ExprKind::Convert { kind: Conversion::ArrayDecay, operand } => self.decay(operand),
            ExprKind::Convert { kind: Conversion::FunctionDecay, operand } => self.address(operand),
            ExprKind::Unary { op: CUnary::AddrOf, operand } => self.pointer_to(operand),
            ExprKind::Convert { operand, .. } | ExprKind::Cast(operand) => {
                self.evaluate_cast_sizes(expr);
                let value = match self.unit.tast[operand].kind {
                    ExprKind::Call { .. } => {
                        self.call_for_value(operand, self.is_typed_pointer(ty))
                    }
                    _ => self.value(operand),
                };
                let value = self.convert(value, self.ty(operand), ty);
                self.retype(value, operand, ty)
            }
            ExprKind::Unary { op, operand } => {
                let value = self.value(operand);
                let op = match op {
                    CUnary::Minus => UnaryOp::Neg,
                    CUnary::BitNot => UnaryOp::BitNot,
                    _ => UnaryOp::Not,
                };
                match self.unit.int(ty) {
                    Some(ty) if op == UnaryOp::Neg => {
                        self.wrapping([value], ty, |ty| Op::Unary(op, ty, ()))
                    }
                    Some(ty) => apply([value], Op::Unary(op, ty, ())),
                    None => mix(Mix::Anywhere, [value]),
                }
            }
            ExprKind::Binary { op: CBinary::LogAnd | CBinary::LogOr, rhs, .. }
                if self.traits(rhs).has_effects =>
            {
                let ty = self.unit.int(ty).unwrap_or(IntType::I64);
                self.by_branches(expr, expr, |_, holds| vec![Op::Int(ty, holds.into())])
            }
            ExprKind::Binary { op, lhs, rhs } => self.binary(expr, op, lhs, rhs),
            ExprKind::Cond { cond, then, otherwise } => {
                self.share_condition(cond, then);
                if self.traits(then).has_effects || self.traits(otherwise).has_effects {
                    return self.by_branches(expr, cond, |builder, holds| {
                        builder.value(if holds { then } else { otherwise })
                    });
                }
                apply(
                    [self.value(cond), self.value(then), self.value(otherwise)],
                    Op::Select((), (), ()),
                )
            }
            ExprKind::Comma { lhs, rhs } => {
                self.effects(lhs);
                self.value(rhs)
            }
            ExprKind::Expect { value, hint, .. } => {
                self.effects(hint);
                self.value(value)
            }
            ExprKind::Call { .. } => self.call_for_value(expr, false),
            ExprKind::StmtExpr(body) => self.statement_expression(body, ty),
            _ => self.builtin(expr),
        })
    }

    /// Adds the nodes for the side effects of `expr`, whose value is not needed.
    pub(super) fn effects(&mut self, expr: ExprId) {
        let has_effects = self.traits(expr).has_effects;
        crate::with_stack(|| match self.unit.tast[expr].kind {
            _ if !has_effects => self.discard(expr, false),
            _ if self.unit.assigned(expr).is_some() => {
                self.assignment(expr, false);
            }
            ExprKind::Call { .. } => self.call(expr, None, false, self.at(expr)),
            ExprKind::Cast(operand) | ExprKind::Convert { kind: Conversion::Void, operand } => {
                self.evaluate_cast_sizes(expr);
                self.effects(operand)
            }
            ExprKind::Comma { lhs, rhs } => {
                for operand in [lhs, rhs] {
                    self.effects(operand);
                }
            }
            ExprKind::Cond { cond, then, otherwise } => {
                self.share_condition(cond, then);
                self.either_way(cond, |builder, holds| {
                    builder.effects(if holds { then } else { otherwise })
                });
            }
            ExprKind::Binary { op: op @ (CBinary::LogAnd | CBinary::LogOr), lhs, rhs } => {
                self.either_way(lhs, |builder, holds| {
                    if holds == (op == CBinary::LogAnd) {
                        builder.effects(rhs);
                    }
                });
            }
            _ => self.discard(expr, false),
        });
    }

    fn evaluate_cast_sizes(&mut self, expr: ExprId) {
        if let ExprKind::Cast(_) = self.unit.tast[expr].kind {
            let sizes = self.unit.sizes_of_cast(expr);
            if !sizes.is_empty() {
                self.evaluate_once(sizes, &self.at(expr));
            }
        }
    }

    /// Evaluates `expr` for nothing. That needs a node if it can go wrong, since a slice that keeps
    /// its text must then keep what it reads.
    fn discard(&mut self, expr: ExprId, always: bool) {
        let value = Expr::new(self.value(expr));
        if always || value.may_fault(false) {
            self.node(
                Stmt::Update(Box::new(Update { uses: vec![value], ..Update::default() })),
                self.at(expr),
            );
        }
    }

    /// An expression statement. It gets a node even if it does nothing, so that it can be asked about.
    pub(super) fn expression_statement(&mut self, expr: ExprId) {
        if self.traits(expr).has_effects { self.effects(expr) } else { self.discard(expr, true) }
    }

    /// Adds the tests for `cond`, and gives the edges that leave them when it holds and when not.
    pub(super) fn branch(&mut self, cond: ExprId, at: Stretch) -> [Finals; 2] {
        crate::with_stack(|| match self.unit.tast[cond].kind {
            _ if self.evaluated.contains_key(&(self.index, cond)) => self.test(cond, at),
            ExprKind::Convert { kind: Conversion::Bool, operand } => self.branch(operand, at),
            // A single test keeps its `!`, so that its edges are true and false as the text is.
            ExprKind::Unary { op: CUnary::Not, operand } if self.has_several_tests(operand) => {
                let [holds, fails] = self.branch(operand, at);
                [fails, holds]
            }
            ExprKind::Binary { op: op @ (CBinary::LogAnd | CBinary::LogOr), lhs, rhs }
                if self.traits(rhs).has_effects =>
            {
                let (goes_on, decided) = if op == CBinary::LogAnd { (0, 1) } else { (1, 0) };
                let mut first = self.branch(lhs, self.at(lhs));
                self.finals = std::mem::take(&mut first[goes_on]);
                let mut second = self.branch(rhs, self.at(rhs));
                first[decided].append(&mut second[decided]);
                first[goes_on].append(&mut second[goes_on]);
                first
            }
            _ => self.test(cond, at),
        })
    }

    fn has_several_tests(&mut self, mut cond: ExprId) -> bool {
        loop {
            match self.unit.tast[cond].kind {
                ExprKind::Convert { kind: Conversion::Bool, operand }
                | ExprKind::Unary { op: CUnary::Not, operand } => cond = operand,
                ExprKind::Binary { op: CBinary::LogAnd | CBinary::LogOr, rhs, .. } => {
                    return self.traits(rhs).has_effects;
                }
                _ => return false,
            }
        }
    }

    fn test(&mut self, cond: ExprId, at: Stretch) -> [Finals; 2] {
        let value = self.value(cond);
        let test = self.node(Stmt::Test(Expr::new(value)), at);
        self.finals.clear();
        [vec![(test, Edge::True)], vec![(test, Edge::False)]]
    }

    /// Branches on `cond`, lowers both arms, and joins them.
    fn either_way(&mut self, cond: ExprId, mut arm: impl FnMut(&mut Self, bool)) {
        let [holds, fails] = self.branch(cond, self.at(cond));
        self.finals = holds;
        arm(self, true);
        let first = std::mem::replace(&mut self.finals, fails);
        arm(self, false);
        self.finals.extend(first);
    }

    /// The value of `expr`, which is that of one of two arms.
    fn by_branches(
        &mut self,
        expr: ExprId,
        cond: ExprId,
        mut arm: impl FnMut(&mut Self, bool) -> Code,
    ) -> Code {
        let layout = self.layout(self.ty(expr));
        let result = self.temporary(layout);
        self.either_way(cond, |builder, holds| {
            let value = arm(builder, holds);
            builder.write(Place::Var(result), value, builder.at(expr));
        });
        vec![Op::Var(result)]
    }

    /// In `a ?: b`, the tree has `a` twice.
    fn share_condition(&mut self, cond: ExprId, then: ExprId) {
        let unconverted = |&expr: &ExprId| match self.unit.tast[expr].kind {
            ExprKind::Convert { operand, .. } => Some(operand),
            _ => None,
        };
        let chain = |expr| std::iter::successors(Some(expr), unconverted);
        let shared = chain(cond).find(|&expr| chain(then).any(|other| other == expr));
        if let Some(shared) = shared.filter(|&shared| self.traits(shared).has_effects) {
            let (value, layout) = (self.value(shared), self.layout(self.ty(shared)));
            let var = self.spill(value, layout, self.at(shared));
            self.evaluated.insert((self.index, shared), var);
        }
    }

    fn constant(&mut self, constant: Const, ty: TypeId) -> Code {
        match (constant, self.unit.int(ty).or(self.unit.pointee(ty).map(|_| ADDRESS))) {
            (Const::Int(number), Some(ty)) => vec![Op::Int(ty, ty.wrap(number))],
            (Const::Address(address), _) => match address.base {
                Base::Decl(decl) => mix(Mix::Anywhere, [vec![Op::Address(self.variable(decl))]]),
                Base::Str(_) => self.literal(),
                Base::Label(_) | Base::Absolute => vec![Op::Unknown],
            },
            _ => vec![Op::Unknown],
        }
    }

    fn binary(&mut self, expr: ExprId, op: CBinary, lhs: ExprId, rhs: ExprId) -> Code {
        let (at, ty) = (self.at(expr), self.ty(expr));
        match (op, self.unit.pointee(self.ty(lhs)), self.unit.pointee(self.ty(rhs))) {
            (CBinary::Add | CBinary::Sub, Some(_), None) => {
                self.pointer_sum(lhs, rhs, op == CBinary::Sub, &at)
            }
            (CBinary::Add, None, Some(_)) => self.pointer_sum(rhs, lhs, false, &at),
            (CBinary::Sub, Some(element), Some(_)) => {
                let pointers = self.pair(Operand::Value(lhs), Operand::Value(rhs), &at);
                mix(Mix::Number, pointers.into_iter().chain(self.lengths(element)))
            }
            (CBinary::LogAnd | CBinary::LogOr, ..) => {
                let (left, right) = (self.value(lhs), self.value(rhs));
                self.arithmetic(op, left, right, self.ty(lhs), ty)
            }
            _ => {
                let [left, right] = self.pair(Operand::Value(lhs), Operand::Value(rhs), &at);
                self.arithmetic(op, left, right, self.ty(lhs), ty)
            }
        }
    }

    /// `left op right`, on operands of the type `operands`.
    pub(super) fn arithmetic(
        &self,
        op: CBinary,
        left: Code,
        right: Code,
        operands: TypeId,
        result: TypeId,
    ) -> Code {
        let op = match op {
            CBinary::Mul => BinaryOp::Mul,
            CBinary::Div => BinaryOp::Div,
            CBinary::Rem => BinaryOp::Rem,
            CBinary::Add => BinaryOp::Add,
            CBinary::Sub => BinaryOp::Sub,
            CBinary::Shl => BinaryOp::Shl,
            CBinary::Shr => BinaryOp::Shr,
            CBinary::Lt => BinaryOp::Lt,
            CBinary::Gt => BinaryOp::Gt,
            CBinary::Le => BinaryOp::Le,
            CBinary::Ge => BinaryOp::Ge,
            CBinary::Eq => BinaryOp::Eq,
            CBinary::Ne => BinaryOp::Ne,
            CBinary::BitAnd => BinaryOp::BitAnd,
            CBinary::BitXor => BinaryOp::BitXor,
            CBinary::BitOr => BinaryOp::BitOr,
            CBinary::LogAnd => BinaryOp::And,
            CBinary::LogOr => BinaryOp::Or,
        };
        let ty = self.unit.int(operands).or(self.unit.pointee(operands).map(|_| ADDRESS));
        match ty.filter(|_| self.unit.int(result).is_some()) {
            Some(ty)
                if matches!(op, BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul | BinaryOp::Shl) =>
            {
                self.wrapping([left, right], ty, |ty| Op::Binary(op, ty, (), ()))
            }
            Some(ty) => apply([left, right], Op::Binary(op, ty, (), ())),
            None => apply([left, right], Op::Mix(self.unmodelled(result), (), ())),
        }
    }

    /// An operation that may overflow. Under `-fwrapv`, it is done without a sign.
    fn wrapping<const N: usize>(
        &self,
        operands: [Code; N],
        ty: IntType,
        op: impl Fn(IntType) -> Term,
    ) -> Code {
        if !(self.unit.wraps && ty.signed) {
            return apply(operands, op(ty));
        }
        let convert = |value, ty| apply([value], Op::Unary(UnaryOp::Convert, ty, ()));
        let unsigned = IntType { signed: false, ..ty };
        convert(apply(operands.map(|operand| convert(operand, unsigned)), op(unsigned)), ty)
    }

    /// The lengths of the variable-length arrays in `ty`.
    pub(super) fn lengths(&mut self, ty: TypeId) -> Vec<Code> {
        self.unit.variable_sizes(ty).into_iter().map(|size| self.value(size)).collect()
    }

    /// What can be said of a value of a type that is not tracked. A wide integer may hold an address.
    fn unmodelled(&self, ty: TypeId) -> Mix {
        let is_wide = self.unit.int(ty).is_none() && !rucc_types::is_floating(&self.unit.types, ty);
        if is_wide { Mix::Anywhere } else { Mix::Number }
    }

    pub(super) fn convert(&mut self, value: Code, from: TypeId, to: TypeId) -> Code {
        let unit = self.unit;
        match (unit.int(from), unit.int(to), unit.kind(to)) {
            (_, Some(ty), TypeKind::Bool) => apply([value], Op::Unary(UnaryOp::Truth, ty, ())),
            (Some(from), Some(to), _)
                if from == to || (from.bits < to.bits && (to.signed || !from.signed)) =>
            {
                value
            }
            (_, Some(ty), _) => match *value {
                [Op::Int(from, number)] => vec![Op::Int(ty, ty.wrap(from.number(number)))],
                _ => apply([value], Op::Unary(UnaryOp::Convert, ty, ())),
            },
            (_, _, TypeKind::Pointer(_)) if unit.is_guessed(from) => self.guessed_pointer(value),
            // A member that is not known may be anywhere in the object.
            (None, _, TypeKind::Pointer(pointee)) if unit.is_guessed(pointee) => {
                let is_same = unit.pointee(from).is_some_and(|old| unit.is_guessed(old));
                if is_same { value } else { self.cast(mix(Mix::Anywhere, [value]), Cast::Untyped) }
            }
            // An integer that was never an address still points somewhere.
            (Some(_), _, TypeKind::Pointer(_)) if !matches!(*value, [Op::Int(_, 0)]) => {
                // A small number in a pointer to a function, such as `SIG_IGN`, is never called.
                let is_mark = value.len() < 8
                    && Expr::new(value.clone()).literal().is_some_and(|n| n.unsigned_abs() < 256);
                let is_code = unit.signature(to).is_some() && !is_mark;
                let target = self.hidden(if is_code { OUTSIDE_MEMORY } else { "<device>" });
                apply([value, target], Op::Mix(Mix::Either, (), ()))
            }
            (_, _, TypeKind::Pointer(_) | TypeKind::Void) => value,
            _ if unit.kind(from) == unit.kind(to) => value,
            _ => apply([value, vec![Op::Unknown]], Op::Mix(self.unmodelled(to), (), ())),
        }
    }

    /// `({ …; value; })`.
    fn statement_expression(&mut self, body: rucc_sema::StmtId, ty: TypeId) -> Code {
        let layout = if self.unit.kind(ty) == TypeKind::Void {
            TypeLayout::Opaque(0)
        } else {
            self.layout(ty)
        };
        let result = self.temporary(layout);
        let tast = &self.unit.tast;
        let last = |&stmt: &rucc_sema::StmtId| match tast[stmt] {
            rucc_sema::Stmt::Block(stmts) if stmt == body => tast[stmts].last().copied(),
            rucc_sema::Stmt::Label { body, .. } => Some(body),
            _ => None,
        };
        let last = std::iter::successors(Some(body), last)
            .last()
            .filter(|_| self.unit.kind(ty) != TypeKind::Void);
        self.jumps.results.extend(last.map(|last| (last, result)));
        self.block(body);
        vec![Op::Var(result)]
    }
}
