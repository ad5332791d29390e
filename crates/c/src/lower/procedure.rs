//! Functions as procedures.

use interflow_ir::{Expr, Op, Passing, Scope, Stmt, VarId};
use rucc_sema::DeclFlags;
use rucc_types::{TypeId, TypeKind};

use super::library::Argument;
use super::{Batch, Builder};
use crate::cuts::Cuts;
use crate::link::SymbolId;
use crate::tokens::Stretch;

/// A function that the program defines. `file_scope` has the pieces of all definitions.
pub(super) fn function(batch: &mut Batch<'_>, symbol: SymbolId, file_scope: &Cuts) {
    let linked = batch.linked;
    let (index, decl) = (linked.symbols[symbol].decl.0, linked.decl(linked.symbols[symbol].decl));
    let (unit, body) = (&linked.units[index], decl.body.expect("a definition has a body"));
    let braces = unit.tokens.stretch(unit.tast.stmt_span(body));
    let nested = batch.static_locals.get(&symbol).copied();
    let own = batch.top_level_piece(index, braces.start);
    let piece = nested.or_else(|| Some(batch.stand_in(file_scope, own?)));
    let piece = piece.unwrap_or_else(|| batch.textless_piece());
    let header = batch.syntax.cuts.list[piece].stretch.start.min(braces.start)..braces.start;

    let mut builder = Builder::new(batch, linked.symbols[symbol].name.clone(), index, piece);
    builder.jumps.never_returns = decl.flags.contains(DeclFlags::NORETURN);
    builder.jumps.closing_brace = braces.end - 1;
    builder.node(Stmt::Entry, header.clone());
    builder.proc.params =
        unit.tast[decl.params].iter().map(|&param| builder.declare_local(param)).collect();
    builder.signature(symbol, decl.ty);
    builder.copy_captured_parameters(&header);
    if builder.takes_fields(symbol) {
        let fields = builder.field_variables(&builder.proc.params.clone());
        builder.proc.params.extend(fields);
    }
    let fields = builder.field_variables(&builder.proc.results.clone());
    builder.proc.results.extend(fields);
    builder.expect_computed_gotos(
        builder.batch.survey.computed_gotos.get(&symbol).copied().unwrap_or(0),
        builder.batch.survey.computed_labels.get(&symbol).cloned().unwrap_or_default(),
    );
    for &param in &unit.tast[decl.params] {
        builder
            .evaluate_sizes(unit.tast.adjusted_from(param).unwrap_or(unit.tast[param].ty), &header);
    }
    // The parameters' scope is the body's, and both include the exit.
    builder.statements(body);
    builder.finish(braces.end - 1..braces.end);
}

/// A procedure for a library function whose address is taken, so that a pointer can call it.
pub(super) fn stub(batch: &mut Batch<'_>, symbol: SymbolId) {
    let (linked, piece) = (batch.linked, batch.textless_piece());
    let (index, decl) = linked.symbols[symbol].decl;
    let (unit, ty) = (&linked.units[index], linked.units[index].tast[decl].ty);
    let mut builder = Builder::new(batch, linked.symbols[symbol].name.clone(), index, piece);
    builder.implicit = true;
    let at = unit.name_token(decl);
    builder.node(Stmt::Entry, at.clone());
    // Without a prototype, this many parameters catch the arguments of any likely call.
    const UNKNOWN_ARITY: usize = 8;
    let count =
        unit.signature(ty).filter(|s| s.prototyped).map_or(UNKNOWN_ARITY, |s| s.params.len());
    builder.proc.params = (0..count).map(|_| builder.temporary(builder.unit.pointer())).collect();
    builder.signature(symbol, ty);
    // A call may pass the fields of a structure too.
    builder.proc.any_arity |= unit.passing(ty).contains(&Passing::Record);
    let passing = unit.passing(ty);
    let argument = |(position, &param): (usize, &VarId)| match passing.get(position) {
        Some(Passing::Pointer | Passing::PointerToRecord | Passing::PointerToScalar) => {
            Argument::pointer(vec![Op::Var(param)])
        }
        _ => Argument::untyped(vec![Op::Var(param)]),
    };
    let args = builder.proc.params.iter().enumerate().map(argument).collect();
    let result = builder.proc.results.first().copied();
    builder.library_call(symbol, args, result, false, at.clone());
    builder.finish(at);
}

impl Builder<'_, '_> {
    /// Adds the result, and the one parameter that stands for all of a `...`.
    fn signature(&mut self, symbol: SymbolId, ty: TypeId) {
        let Some(signature) = self.unit.signature(ty) else { return };
        self.proc.returns_block = self.is_untyped_pointer(signature.ret);
        if signature.variadic {
            let rest = self.hidden_local("$...", self.unit.pointer());
            self.proc.params.push(rest);
        }
        if self.unit.kind(signature.ret) != TypeKind::Void {
            let layout = self.layout(signature.ret);
            let result = self.local("return", layout, false);
            self.proc.results.push(result);
        }
        let survey = self.batch.survey;
        if !survey.retypes_pointers && !survey.retyped.contains(&symbol) {
            self.proc.passing = self.unit.passing(ty);
        }
        self.proc.any_arity = !signature.prototyped || self.batch.survey.recast.contains(&symbol);
    }

    /// A parameter that a nested function uses lives outside the activation, and starts as a copy.
    fn copy_captured_parameters(&mut self, header: &Stretch) {
        for position in 0..self.proc.params.len() {
            let shared = self.proc.params[position];
            if self.proc.vars[shared].scope == Scope::Heap {
                let own = self.temporary(self.proc.vars[shared].layout.clone());
                self.proc.params[position] = own;
                self.node(Stmt::Assign(shared, Expr::new([Op::Var(own)])), header.clone());
            }
        }
    }

    /// The parameter that stands for all of a `...`.
    pub(super) fn variadic_parameter(&self) -> Option<VarId> {
        self.proc.params.last().copied().filter(|&param| &*self.proc.vars[param].name == "$...")
    }

    /// Makes `value` the function's result.
    pub(super) fn set_result(&mut self, value: rucc_sema::ExprId, at: Stretch) {
        match self.proc.results.first() {
            Some(&result) => self.assign_variable(result, value, at),
            None => self.expression_statement(value),
        }
    }
}
