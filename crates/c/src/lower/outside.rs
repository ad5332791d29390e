//! Code that is not there: functions with no definition or model, a library's callers, assembly.
//!
//! `<escaped>` points to all that such code has been shown, and to `<outside>`, its own memory.
//! Whenever it runs, it may read and change any of that, and call any function among it. A pointer that
//! comes from it may point to one of its own functions, for which the procedure `(unknown)` stands.

use interflow_ir::{
    Call, Callee, Cast, ESCAPED, Edge, Expr, Extent, Mix, OUTSIDE_MEMORY, Op, Procedure, Stmt,
    UNKNOWN_FUNCTION, Update,
};
use rucc_sema::AsmId;

use super::library::Argument;
use super::{Batch, Builder, Code, mix};
use crate::link::SymbolId;
use crate::tokens::Stretch;

/// The procedure through which unknown calls reach the functions that may be called back, where an edge from each to each would
/// make the graphs quadratic: in incomplete code, and in a program with very many such functions.
const OUTSIDE: &str = "(outside)";
const MANY_CALLBACKS: usize = 64;

/// Adds `(outside)`, if it is called.
pub(super) fn caller_of_callbacks(batch: &mut Batch<'_>) {
    let is_it = |call: &Call| call.callee.name().is_some_and(|name| &**name == OUTSIDE);
    if batch.syntax.procs.iter().any(|proc| proc.cfg.calls().any(|(_, call)| is_it(call))) {
        let (piece, by_name) = (batch.textless_piece(), batch.survey.reentries.clone());
        let mut builder = Builder::new(batch, OUTSIDE.into(), 0, piece);
        builder.implicit = true;
        builder.node(Stmt::Entry, 0..0);
        builder.call_escaped_functions(&by_name, 0..0);
        builder.finish(0..0);
    }
}

/// Adds `(unknown)`, if the program has both outside code and a call through a pointer.
pub(super) fn unknown_function(batch: &mut Batch<'_>) {
    let procs = &batch.syntax.procs;
    let calls = procs.iter().flat_map(|proc| proc.cfg.calls().map(|(_, call)| call));
    let through_pointers = calls.filter(|call| matches!(call.callee, Callee::Pointer(_)));
    let Some(arity) = through_pointers.map(|call| call.args.len()).max() else { return };
    let names_outside = |proc: &Procedure| proc.vars.iter().any(|v| &*v.name == OUTSIDE_MEMORY);
    let is_foreign = |&id: &SymbolId| super::start::is_foreign_object(&batch.linked.symbols[id]);
    if batch.surroundings.is_closed
        && !procs.iter().any(|proc| names_outside(proc))
        && !batch.survey.used.iter().any(is_foreign)
    {
        return;
    }
    let piece = batch.textless_piece();
    let mut builder = Builder::new(batch, UNKNOWN_FUNCTION.into(), 0, piece);
    builder.implicit = true;
    builder.node(Stmt::Entry, 0..0);
    builder.proc.params = (0..arity).map(|_| builder.temporary(builder.unit.pointer())).collect();
    builder.proc.results = vec![builder.temporary(builder.unit.pointer())];
    (builder.proc.any_arity, builder.proc.returns_block) = (true, true);
    let params = builder.proc.params.iter();
    let args = params.map(|&param| Argument::untyped(vec![Op::Var(param)])).collect();
    builder.apply_model(UNKNOWN_FUNCTION, None, args, Some(builder.proc.results[0]), false, 0..0);
    builder.finish(0..0);
}

impl Builder<'_, '_> {
    /// A pointer to anything that outside code can reach.
    pub(super) fn escaped(&mut self) -> Code {
        let holder = self.hidden(ESCAPED);
        self.load_pointer(holder)
    }

    /// A pointer that comes from outside code. It names `<outside>` alone, which stands for all that has escaped: else every
    /// pointer of a library would have a set of thousands.
    pub(super) fn pointer_from_outside(&mut self) -> Code {
        let reachable = mix(Mix::Number, [self.escaped()]);
        mix(Mix::Either, [reachable, self.hidden(OUTSIDE_MEMORY)])
    }

    /// Makes `update` show `values` to outside code and let it run. Gives a value that it may return.
    pub(super) fn escape(&mut self, update: &mut Update, values: Vec<Code>) -> Code {
        let value = self.escape_to(Cast::Untyped, update, values);
        self.cast(value, Cast::Untyped)
    }

    /// The same for code whose `knowledge` of structures is [`Cast::Untyped`] or [`Cast::Foreign`].
    pub(super) fn escape_to(
        &mut self,
        knowledge: Cast,
        update: &mut Update,
        values: Vec<Code>,
    ) -> Code {
        let reachable = self.escaped();
        let within_reach = self.cast(reachable, knowledge);
        let mut values: Vec<Code> =
            values.into_iter().map(|value| self.cast(value, Cast::Forget)).collect();
        values.extend([self.hidden(OUTSIDE_MEMORY), self.load(within_reach.clone(), Extent::Rest)]);
        let holder = self.hidden(ESCAPED);
        update.stores.push(self.weak_store(holder, mix(Mix::Anywhere, values)));
        // It is computed from the arguments too.
        let value = self.pointer_from_outside();
        update.stores.push(self.weak_store(within_reach, value.clone()));
        value
    }

    /// Lets the unknown function that is called `at` some place call back.
    pub(super) fn let_call_back(&mut self, by_name: &[SymbolId], at: Stretch) {
        let is_few =
            self.unit.assumptions.is_none() && self.batch.survey.callbacks.len() < MANY_CALLBACKS;
        if is_few || self.implicit {
            return self.call_escaped_functions(by_name, at);
        }
        let outside = Call::new(Callee::Named(OUTSIDE.into()), Vec::new(), Vec::new());
        let (choice, may_unwind) = (self.choice(at.clone()), self.batch.survey.callbacks_unwind());
        self.repeatedly(choice, |builder| builder.emit_call(outside, may_unwind, at));
    }

    /// Lets outside code call the functions that it has been shown, and those that it knows `by_name`.
    pub(super) fn call_escaped_functions(&mut self, by_name: &[SymbolId], at: Stretch) {
        let (reachable, possible) = (self.escaped(), !self.batch.survey.callbacks.is_empty());
        let mut functions = reachable;
        for &function in by_name {
            functions
                .extend([Op::Address(self.symbol_var(function)), Op::Mix(Mix::Either, (), ())]);
        }
        let argument = self.pointer_from_outside();
        let argument = self.cast(argument, Cast::Untyped);
        let result = self.call_back(
            Callee::Callback(Expr::new(functions)),
            vec![argument],
            at.clone(),
            possible,
        );
        // What a callback returns, outside code has too.
        if let Some(result) = result {
            let mut update = Update::default();
            self.escape(&mut update, vec![vec![Op::Var(result)]]);
            self.node(Stmt::Update(Box::new(update)), at);
        }
    }

    pub(super) fn asm(&mut self, asm: AsmId, at: Stretch) {
        let note = "it may use and change its operands, all that they reach and, if it has none or clobbers memory, every global";
        let warning = self.first_here("inline assembly is not analysed", note, at.clone());
        self.batch.warn_once(warning.with_code("inline-assembly"));
        let (tast, linked) = (&self.unit.tast, self.batch.linked);
        let (outputs, inputs) = (&tast[tast[asm].outputs], &tast[tast[asm].inputs]);
        let mut update = Update::default();
        let mut shown = Vec::new();
        let mut places = Vec::new();
        for operand in inputs.iter().chain(outputs) {
            let is_output = outputs.iter().any(|output| output.value == operand.value);
            if operand.memory {
                shown.push(self.address(operand.value));
            } else if is_output {
                let place = self.place(operand.value);
                // An output is read only if its constraint says so, as `"+r"` does.
                if self.unit.string(operand.constraint).contains('+') {
                    shown.push(self.read(place.clone()));
                }
                places.push(place);
            } else {
                shown.push(self.value(operand.value));
            }
        }
        let clobbers_memory =
            tast[tast[asm].clobbers].iter().any(|&name| self.unit.string(name) == "memory");
        let template = self.unit.string(tast[asm].template);
        for &id in self.batch.survey.used.iter().filter(|&&id| !linked.symbols[id].is_function) {
            let is_named = template.contains(interflow_ir::written_name(&linked.symbols[id].name));
            if clobbers_memory || is_named || outputs.len() + inputs.len() == 0 {
                let global = self.symbol_var(id);
                update.uses.push(Expr::new([Op::Var(global)]));
                update.stores.push(self.weak_store(vec![Op::Address(global)], vec![Op::Unknown]));
            }
        }
        let value = self.escape(&mut update, shown);
        update
            .stores
            .extend(places.into_iter().map(|place| (self.target(place), Expr::new(value.clone()))));
        let node = self.node(Stmt::Update(Box::new(update)), at);
        self.jumps
            .gotos
            .extend(tast[tast[asm].labels].iter().map(|&label| ((node, Edge::Next), label)));
    }
}
