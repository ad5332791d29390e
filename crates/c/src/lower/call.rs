//! Calls, and the built-in operations that look like them.

use interflow_ir::{Call, Callee, Edge, Expr, Mix, Op, Stmt, Target, Update, VarId};
use rucc_sema::{ExprId, ExprKind, JumpAsk};
use rucc_types::TypeKind;

use super::library::Argument;
use super::order::Operand;
use super::records::fields;
use super::{Builder, Code, mix};
use crate::library::standard_name;
use crate::link::SymbolId;
use crate::tokens::Stretch;

impl Builder<'_, '_> {
    fn named_callee(&self, call: ExprId) -> Option<SymbolId> {
        let ExprKind::Call { callee, .. } = self.unit.tast[call].kind else { return None };
        self.batch.linked.symbol((self.index, self.unit.named_function(callee)?))
    }

    fn may_unwind(&self, callee: Option<SymbolId>) -> bool {
        let survey = self.batch.survey;
        callee
            .map_or_else(|| survey.callbacks_unwind(), |callee| survey.unwinders.contains(&callee))
    }

    /// A call whose result is needed. It `is_converted` if it becomes a typed pointer at once.
    pub(super) fn call_for_value(&mut self, call: ExprId, is_converted: bool) -> Code {
        if let Some(&var) = self.evaluated.get(&(self.index, call)) {
            return vec![Op::Var(var)];
        }
        let name = self
            .named_callee(call)
            .map(|callee| &self.batch.linked.symbols[callee])
            .filter(|s| !s.is_defined);
        if name.is_some_and(|symbol| standard_name(&symbol.name) == "__errno_location") {
            return self.hidden("errno");
        }
        if name.is_some_and(|symbol| &*symbol.name == "__builtin_va_arg_pack")
            && let Some(rest) = self.variadic_parameter()
        {
            return vec![Op::Var(rest)];
        }
        let layout = self.layout(self.ty(call));
        let result = self.temporary(layout);
        self.call(call, Some(result), is_converted, self.at(call));
        vec![Op::Var(result)]
    }

    /// Lowers `var = value` as one call, if `value` is one, and tells whether it did.
    pub(super) fn call_into(&mut self, value: ExprId, var: VarId, at: &Stretch) -> bool {
        // A call that leaves by `longjmp` assigns nothing.
        let callee = self.named_callee(value);
        let direct =
            matches!(self.unit.tast[value].kind, ExprKind::Call { .. }) && !self.may_unwind(callee);
        if direct {
            self.call(value, Some(var), false, at.clone());
        }
        direct
    }

    pub(super) fn call(
        &mut self,
        call: ExprId,
        result: Option<VarId>,
        is_converted: bool,
        at: Stretch,
    ) {
        let (unit, linked) = (self.unit, self.batch.linked);
        let ExprKind::Call { callee, args } = unit.tast[call].kind else {
            unreachable!("it is a call")
        };
        let (named, args) = (self.named_callee(call), &unit.tast[args]);
        let address = named.is_none().then_some(callee);
        let operands: Vec<Operand> =
            args.iter().copied().chain(address).map(Operand::Value).collect();
        let mut values = self.operands(&operands, &at);
        let (callee_type, explicit) = (self.ty(callee), args);
        let (callee, signature) = match named.map(|id| (id, &linked.symbols[id])) {
            Some((id, symbol)) if !symbol.is_defined => {
                let may_be_macro = symbol.model.is_none() && unit.may_be_macro(&symbol.name);
                let mut arguments = Vec::new();
                for (&arg, value) in args.iter().zip(values) {
                    let mut argument = self.argument(arg, value);
                    if may_be_macro {
                        argument.place = self.assignable(arg);
                    }
                    arguments.push(argument);
                }
                return self.library_call(id, arguments, result, is_converted, at);
            }
            Some((_, symbol)) => (
                Callee::Named(symbol.name.clone()),
                linked.units[symbol.decl.0].signature(linked.decl(symbol.decl).ty),
            ),
            None => (
                Callee::Pointer(Expr::new(values.pop().unwrap_or_default())),
                unit.signature(self.ty(callee)),
            ),
        };
        if let Some(signature) = signature.filter(|signature| signature.variadic) {
            let rest = values.split_off(signature.params.len().min(values.len()));
            values.push(mix(Mix::Either, rest));
        }
        // A definition is taken at its word. Through a pointer, there are only the call's own types.
        let (layouts, result_layout) = match named {
            Some(id) => self.signature_layouts(id),
            None => {
                let layouts = explicit.iter().map(|&arg| self.layout(self.ty(arg))).collect();
                (layouts, Some(self.layout(self.ty(call))))
            }
        };
        let mut written = explicit.to_vec();
        let is_variadic = signature.is_some_and(|signature| signature.variadic);
        if named.map_or(!is_variadic, |id| self.takes_fields(id))
            && layouts.iter().any(|layout| !fields(layout).is_empty())
        {
            values.resize(layouts.len(), vec![Op::Unknown]);
            for (position, layout) in layouts.iter().enumerate() {
                let fields = self.field_values(&values[position], layout);
                written.extend(fields.iter().filter_map(|_| explicit.get(position)));
                values.extend(fields);
            }
        }
        self.note_arguments(&written);
        let mut lowered =
            Call::new(callee, values.into_iter().map(Expr::new).collect(), Vec::from_iter(result));
        if let Some(result) =
            result.filter(|&var| Some(&self.proc.vars[var].layout) == result_layout.as_ref())
        {
            lowered.results.extend(self.field_variables(&[result]));
        }
        lowered.is_converted = is_converted;
        if named.is_none() {
            lowered.passing = unit.passing(callee_type);
        }
        self.emit_call(lowered, self.may_unwind(named), at);
    }

    pub(super) fn emit_call(&mut self, call: Call, may_unwind: bool, at: Stretch) {
        self.node(Stmt::Call(Box::new(call)), at.clone());
        let back = self.node(Stmt::Return, at);
        if may_unwind {
            self.jumps.unwinding.push(back);
        }
    }

    /// If that is `possible` in this program, makes a call any number of times. Gives its result.
    pub(super) fn call_back(
        &mut self,
        callee: Callee,
        args: Vec<Code>,
        at: Stretch,
        possible: bool,
    ) -> Option<VarId> {
        self.call_back_while(Vec::new(), callee, args, at, possible)
    }

    /// The same, where the number of calls also depends on the values of `more`.
    pub(super) fn call_back_while(
        &mut self,
        more: Vec<Code>,
        callee: Callee,
        args: Vec<Code>,
        at: Stretch,
        possible: bool,
    ) -> Option<VarId> {
        possible.then(|| {
            // Whether to call again depends on the arguments and on the last result.
            let result = self.temporary(self.unit.pointer());
            let more =
                mix(Mix::Number, args.iter().cloned().chain(more).chain([vec![Op::Var(result)]]));
            let choice = self.node(Stmt::Test(Expr::new(more)), at.clone());
            self.repeatedly(choice, |builder| {
                let call =
                    Call::new(callee, args.into_iter().map(Expr::new).collect(), vec![result]);
                builder.emit_call(call, builder.may_unwind(None), at)
            });
            result
        })
    }

    /// One of the compiler's own operations.
    pub(super) fn builtin(&mut self, expr: ExprId) -> Code {
        let (unit, at) = (self.unit, self.at(expr));
        let operands = unit.operands(expr);
        let mut values =
            self.operands(&operands.iter().copied().map(Operand::Value).collect::<Vec<_>>(), &at);
        if !unit.is_writing_builtin(expr)
            && !matches!(unit.tast[expr].kind, ExprKind::Alloca { .. })
        {
            // Swapped twice, the bytes of an address are one again.
            let swaps = matches!(unit.tast[expr].kind, ExprKind::ByteSwap { .. })
                && unit.may_hold_address(self.ty(expr));
            return mix(if swaps { Mix::Anywhere } else { Mix::Number }, values);
        }
        let layout = self.layout(self.ty(expr));
        let result = self.temporary(layout);
        let function = match unit.tast[expr].kind {
            ExprKind::Alloca { .. } => Some("alloca"),
            ExprKind::Trap | ExprKind::Unreachable => Some("trap"),
            ExprKind::Jump { ask, .. } => {
                Some(if ask == JumpAsk::Save { "setjmp" } else { "longjmp" })
            }
            ExprKind::Apply { .. } => Some("__builtin_apply"),
            _ => None,
        };
        if let Some(function) = function {
            let args = values.into_iter().map(Argument::pointer).collect();
            self.apply_model(
                function,
                self.batch.linked.table.model(function),
                args,
                Some(result),
                false,
                at,
            );
            return vec![Op::Var(result)];
        }
        // Varargs, atomics and checked arithmetic: any value may go to any pointer's object.
        let is_pointer = |&(&operand, _): &(&ExprId, &Code)| {
            matches!(unit.kind(unit.tast[operand].ty), TypeKind::Pointer(_))
        };
        let pointers: Vec<(ExprId, Code)> = operands
            .iter()
            .zip(&values)
            .filter(is_pointer)
            .map(|(&operand, value)| (operand, value.clone()))
            .collect();
        let pointers: Vec<Code> =
            pointers.into_iter().map(|(operand, value)| self.as_bytes(value, operand)).collect();
        let mut update =
            Update { uses: values.iter().cloned().map(Expr::new).collect(), ..Update::default() };
        match unit.tast[expr].kind {
            ExprKind::VaStart { .. } => {
                values = Vec::from_iter(self.variadic_parameter().map(|rest| vec![Op::Var(rest)]))
            }
            ExprKind::VaArg { .. } | ExprKind::VaCopy { .. } => values.clear(),
            _ => values = values.split_off(values.len().min(1)),
        }
        if !matches!(unit.tast[expr].kind, ExprKind::VaStart { .. }) {
            values.extend(pointers.iter().map(|pointer| self.load_pointer(pointer.clone())));
        }
        let is_atomic = matches!(unit.tast[expr].kind, ExprKind::Atomic { .. });
        let value = mix(if is_atomic { Mix::Anywhere } else { Mix::Either }, values);
        update
            .stores
            .extend(pointers.into_iter().map(|pointer| self.weak_store(pointer, value.clone())));
        update.stores.push((Target::Var(result), Expr::new(value)));
        self.node(Stmt::Update(Box::new(update)), at);
        vec![Op::Var(result)]
    }

    /// Control does not go on from the last node.
    pub(super) fn stop(&mut self) {
        for (_, edge) in &mut self.finals {
            *edge = Edge::Pseudo;
        }
    }
}
