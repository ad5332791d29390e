//! The children of the nodes of rucc's typed tree.

use rucc_ast::UnaryOp;
use rucc_sema::{Conversion, DeclId, ExprId, ExprKind, Stmt, StmtId, StorageDuration};

use crate::unit::Unit;

/// A node of the tree.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Node {
    Expr(ExprId),
    Stmt(StmtId),
    Decl(DeclId),
}

impl Unit {
    /// The operands of an expression that are evaluated, in the order of the text.
    pub(crate) fn operands(&self, expr: ExprId) -> Vec<ExprId> {
        use ExprKind::*;
        match self.tast[expr].kind {
            Member { base: a, .. }
            | Unary { operand: a, .. }
            | Convert { operand: a, .. }
            | VaArg { list: a }
            | VaStart { list: a }
            | VaEnd { list: a }
            | ConvertVector { operand: a }
            | Abs { operand: a }
            | ByteSwap { operand: a }
            | BitCount { operand: a, .. }
            | Prefetch { address: a, .. }
            | Alloca { size: a }
            | Jump { buffer: a, .. } => vec![a],
            Cast(a) => [self.sizes_of_cast(expr), vec![a]].concat(),
            Subscript { base: a, index: b }
            | Binary { lhs: a, rhs: b, .. }
            | Assign { lhs: a, rhs: b, .. }
            | Comma { lhs: a, rhs: b }
            | VaCopy { dst: a, src: b }
            | Complex { real: a, imag: b }
            | Expect { value: a, hint: b, .. }
            | XState { address: a, mask: b, .. }
            | Apply { function: a, args: b, .. } => vec![a, b],
            Classify { lhs, rhs, .. } | Sign { lhs, rhs, .. } | Elementwise { lhs, rhs, .. } => {
                [lhs].into_iter().chain(rhs).collect()
            }
            Cond { cond, then, otherwise } => vec![cond, then, otherwise],
            Shuffle { lhs, rhs, mask } => [lhs].into_iter().chain(rhs).chain([mask]).collect(),
            Call { callee: first, args: rest } | FpClassify { value: first, answers: rest } => {
                [first].into_iter().chain(self.tast[rest].iter().copied()).collect()
            }
            ShuffleVector { operands: list }
            | Overflow { args: list, .. }
            | Atomic { args: list, .. } => self.tast[list].to_vec(),
            TimeStamp { aux: operand } | Eflags { value: operand } => operand.into_iter().collect(),
            Error
            | Const(_)
            | Str(_)
            | Decl(_)
            | CompoundLiteral(_)
            | StmtExpr(_)
            | LabelAddr(_)
            | Unreachable
            | Trap
            | FrameAddress { .. }
            | ThreadPointer
            | SpEntry
            | CpuModel { .. }
            | ApplyArgs
            | ObjectSize { .. }
            | ConstantP { .. } => Vec::new(),
        }
    }

    /// Adds the children of `node` to `out`.
    pub(crate) fn children(&self, node: Node, out: &mut Vec<Node>) {
        let tast = &self.tast;
        let (exprs, stmts): (Vec<ExprId>, Vec<StmtId>) = match node {
            Node::Expr(expr) => match tast[expr].kind {
                ExprKind::StmtExpr(body) => (vec![], vec![body]),
                ExprKind::CompoundLiteral(decl) => return out.push(Node::Decl(decl)),
                _ => (self.operands(expr), vec![]),
            },
            Node::Decl(decl) => {
                let values =
                    tast[decl].init.iter().flat_map(|&init| &tast[init]).map(|entry| entry.value);
                (values.chain(self.variable_sizes(tast[decl].ty)).collect(), vec![])
            }
            Node::Stmt(stmt) => match tast[stmt] {
                Stmt::Decls(decls) => {
                    out.extend(
                        self.written_in(tast.stmt_span(stmt), &self.member_sizes)
                            .into_iter()
                            .map(Node::Expr),
                    );
                    return out.extend(tast[decls].iter().map(|&decl| Node::Decl(decl)));
                }
                Stmt::Expr(expr) | Stmt::IndirectGoto(expr) | Stmt::Return(Some(expr)) => {
                    (vec![expr], vec![])
                }
                Stmt::Block(body) => (vec![], tast[body].to_vec()),
                Stmt::If { cond, then, otherwise } => {
                    (vec![cond], [then].into_iter().chain(otherwise).collect())
                }
                Stmt::While { cond, body }
                | Stmt::DoWhile { body, cond }
                | Stmt::Switch { cond, body, .. } => (vec![cond], vec![body]),
                Stmt::For { init, cond, step, body } => (
                    cond.into_iter().chain(step).collect(),
                    init.into_iter().chain([body]).collect(),
                ),
                Stmt::Case { body, .. } | Stmt::Default { body } | Stmt::Label { body, .. } => {
                    (vec![], vec![body])
                }
                Stmt::Asm(asm) => {
                    let operands = tast[tast[asm].outputs].iter().chain(&tast[tast[asm].inputs]);
                    (operands.map(|operand| operand.value).collect(), vec![])
                }
                Stmt::Error
                | Stmt::Empty
                | Stmt::Goto(_)
                | Stmt::Break
                | Stmt::Continue
                | Stmt::Return(None) => return,
            },
        };
        out.extend(exprs.into_iter().map(Node::Expr).chain(stmts.into_iter().map(Node::Stmt)));
    }

    /// The object that an lvalue is a part of, unless it goes through a pointer.
    pub(crate) fn named_object(&self, mut lvalue: ExprId) -> Option<DeclId> {
        loop {
            lvalue = match self.tast[lvalue].kind {
                ExprKind::Decl(decl) | ExprKind::CompoundLiteral(decl) => return Some(decl),
                ExprKind::Member { base, .. } => base,
                ExprKind::Unary { op: UnaryOp::Real | UnaryOp::Imag, operand } => operand,
                ExprKind::Subscript { base, .. } => match self.tast[base].kind {
                    ExprKind::Convert { kind: Conversion::ArrayDecay, operand } => operand,
                    _ if self.pointee(self.tast[base].ty).is_none() => base,
                    _ => return None,
                },
                _ => return None,
            };
        }
    }

    /// The automatic variable that an lvalue is a part of.
    pub(crate) fn automatic_object(&self, lvalue: ExprId) -> Option<DeclId> {
        self.named_object(lvalue)
            .filter(|&decl| self.tast[decl].duration == StorageDuration::Automatic)
    }

    /// The function that `expr` names, as in `f`, `&f` or `*f`.
    pub(crate) fn named_function(&self, mut expr: ExprId) -> Option<DeclId> {
        loop {
            expr = match self.tast[expr].kind {
                ExprKind::Decl(decl) if self.tast[decl].kind == rucc_sema::DeclKind::Function => {
                    return Some(decl);
                }
                ExprKind::Convert { kind: Conversion::FunctionDecay, operand }
                | ExprKind::Unary { op: UnaryOp::AddrOf | UnaryOp::Deref, operand } => operand,
                _ => return None,
            };
        }
    }

    /// The lvalue that `expr` assigns to.
    pub(crate) fn assigned(&self, expr: ExprId) -> Option<ExprId> {
        use UnaryOp::*;
        match self.tast[expr].kind {
            ExprKind::Assign { lhs, .. } => Some(lhs),
            ExprKind::Unary { op: PreInc | PreDec | PostInc | PostDec, operand } => Some(operand),
            _ => None,
        }
    }

    /// Whether `expr` is one of the built-in operations that write through their operands.
    pub(crate) fn is_writing_builtin(&self, expr: ExprId) -> bool {
        use ExprKind::*;
        matches!(
            self.tast[expr].kind,
            VaArg { .. }
                | VaStart { .. }
                | VaCopy { .. }
                | Overflow { .. }
                | Atomic { .. }
                | XState { .. }
                | TimeStamp { .. }
                | Apply { .. }
                | Jump { .. }
                | Trap
                | Unreachable
        )
    }

    /// `expr` without its casts and conversions.
    pub(crate) fn unconverted(&self, mut expr: ExprId) -> ExprId {
        while let ExprKind::Convert { operand, .. } | ExprKind::Cast(operand) = self.tast[expr].kind
        {
            expr = operand;
        }
        expr
    }

    pub(crate) fn decl_name(&self, decl: DeclId) -> &str {
        self.tast[decl].name.map_or("", |name| self.names.resolve(name))
    }

    /// The text of a string literal.
    pub(crate) fn string(&self, string: rucc_sema::StrId) -> String {
        self.tast[string].elements.iter().filter_map(|&element| char::from_u32(element)).collect()
    }
}
