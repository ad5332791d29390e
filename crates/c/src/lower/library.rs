//! Calls to functions that the program does not define, by their models.

use interflow_ir::{Callee, Cast, Expr, Extent, Mix, Op, Stmt, Target, Update, VarId};
use rucc_sema::{DeclFlags, Eval, ExprId, ExprKind};
use rucc_types::Qualifiers;

use super::place::Place;
use super::{Builder, Code, mix};
use crate::library::{Effect, Length, Model, Pointer, plain_name, standard_name};
use crate::link::SymbolId;
use crate::tokens::Stretch;

/// An argument, and what the text says of it.
pub(super) struct Argument {
    pub(super) value: Code,
    /// False for a number that is too narrow to be an address.
    may_point: bool,
    pub(super) is_pointer: bool,
    /// Whether it may be a number, of which results are made.
    is_number: bool,
    /// Whether, before any conversion, it points to a likely place for an address.
    points_to_addresses: bool,
    /// Whether it points to an integer that is wider than a character.
    pub(super) points_to_integer: bool,
    pub(super) constant: Option<u64>,
    pub(super) literal: Option<String>,
    /// Whether its type is not known, so that it may be a number or a pointer.
    pub(super) is_guessed: bool,
    /// The argument as it is written, if it is.
    pub(super) expr: Option<ExprId>,
    /// Its address, if the callee may be a macro that assigns it.
    pub(super) place: Option<Code>,
}

impl Argument {
    /// An argument that may be a pointer or a number.
    pub(super) fn untyped(value: Code) -> Argument {
        Argument { is_number: true, ..Argument::pointer(value) }
    }

    /// A pointer of which the text says nothing more.
    pub(super) fn pointer(value: Code) -> Argument {
        Argument {
            value,
            may_point: true,
            is_pointer: true,
            is_number: false,
            points_to_addresses: true,
            points_to_integer: false,
            constant: None,
            literal: None,
            is_guessed: false,
            expr: None,
            place: None,
        }
    }
}

/// One call that is being modelled.
pub(super) struct Modelled {
    pub(super) args: Vec<Argument>,
    /// Whether the result becomes a typed pointer at once.
    pub(super) is_converted: bool,
    pub(super) heap: Option<Code>,
    pub(super) update: Update,
    pub(super) at: Stretch,
    /// What the latest function that it has called back returns.
    pub(super) returned: Option<VarId>,
    pub(super) result_is_used: bool,
    /// Which structures the function can know, if it is not modelled.
    knowledge: Cast,
}

impl Modelled {
    fn may_point_to_addresses(&self, pointer: &Pointer) -> bool {
        match pointer {
            Pointer::Argument(index) => {
                self.args.get(*index).is_some_and(|a| a.points_to_addresses)
            }
            _ => true,
        }
    }
}

impl Builder<'_, '_> {
    pub(super) fn argument(&mut self, expr: ExprId, value: Code) -> Argument {
        let (unit, ty) = (self.unit, self.ty(expr));
        // `__builtin_va_arg_pack()` has the type `int`, and stands for any arguments.
        if self.variadic_parameter().is_some_and(|rest| value == [Op::Var(rest)]) {
            return Argument::pointer(value);
        }
        let unconverted = |&expr: &ExprId| match unit.tast[expr].kind {
            ExprKind::Convert { operand, .. } | ExprKind::Cast(operand) => Some(operand),
            _ => None,
        };
        let literal = std::iter::successors(Some(expr), unconverted).find_map(|expr| {
            match unit.tast[expr].kind {
                ExprKind::Str(string) => Some(unit.string(string)),
                _ => None,
            }
        });
        const MAX_CONSTANT_TERMS: usize = 32;
        let is_constant = unit.int(ty).is_some()
            && !(unit.assumptions.is_some() && value.contains(&Op::Unknown))
            && value.len() < MAX_CONSTANT_TERMS
            && Expr::new(value.clone()).vars().next().is_none();
        let constant = is_constant.then(|| {
            Eval::new(&unit.tast, &unit.types, &unit.target, &unit.names).integer(expr).ok()
        });
        let written = std::iter::successors(Some(expr), unconverted);
        // Where no prototype says what it is, it has only been promoted.
        let is_guessed = unit.pointee(ty).is_none()
            && !matches!(unit.tast[expr].kind, ExprKind::Cast(_))
            && written.clone().take(2).any(|expr| unit.is_guessed(unit.tast[expr].ty));
        let pointee = written.filter_map(|expr| unit.pointee(unit.tast[expr].ty)).last();
        Argument {
            value: self.as_bytes(value, expr),
            expr: Some(expr),
            points_to_addresses: pointee.is_some_and(|ty| unit.may_hold_address(ty)),
            points_to_integer: pointee.and_then(|ty| unit.int(ty)).is_some_and(|ty| ty.bits > 8),
            may_point: unit.size(ty).is_none_or(|bytes| bytes * 8 >= unit.pointer().bits()),
            is_pointer: unit.pointee(ty).is_some(),
            is_number: unit.pointee(ty).is_none(),
            constant: constant.flatten().and_then(|number| number.try_into().ok()),
            literal,
            is_guessed,
            place: None,
        }
    }

    pub(super) fn library_call(
        &mut self,
        id: SymbolId,
        args: Vec<Argument>,
        result: Option<VarId>,
        is_converted: bool,
        at: Stretch,
    ) {
        let symbol = &self.batch.linked.symbols[id];
        let never_returns = self.batch.linked.decl(symbol.decl).flags.contains(DeclFlags::NORETURN);
        let linked = self.batch.linked;
        let mut model = symbol.model;
        // The note on the guesses names those that may be macros.
        if model.is_none() && !self.unit.may_be_macro(&symbol.name) {
            self.batch
                .unknown
                .entry(symbol.name.clone())
                .or_insert(self.unit.tokens.span(at.clone()));
            if linked.span(symbol.decl).is_none() {
                model = linked.table.model("__unlisted");
            }
        }
        if model.is_some() {
            self.note_foreign_records(id);
        }
        let model = match self.special_row(standard_name(&symbol.name), &args) {
            Some(row) if !linked.table.is_users(&symbol.name) => linked.table.model(row),
            _ => model,
        };
        self.apply_model(&symbol.name, model, args, result, is_converted, at.clone());
        if never_returns && self.finals.iter().any(|&(_, edge)| edge != interflow_ir::Edge::Pseudo)
        {
            self.node(Stmt::Update(Box::new(Update { may_halt: true, ..Update::default() })), at);
            self.stop();
        }
    }

    pub(super) fn apply_model(
        &mut self,
        name: &str,
        model: Option<&Model>,
        args: Vec<Argument>,
        result: Option<VarId>,
        is_converted: bool,
        at: Stretch,
    ) {
        let (effects, first) = (model.map_or(&[][..], |model| &model.0), self.next_node());
        let uses = args.iter().map(|arg| Expr::new(arg.value.clone())).collect();
        let arguments = args
            .iter()
            .map(|arg| interflow_ir::Argument { reads: Vec::new(), is_operand: arg.is_number })
            .collect();
        let update = Update {
            function: Some(plain_name(name).into()),
            uses,
            arguments,
            ..Update::default()
        };
        let result_is_used = result.is_some();
        let unlisted = self.batch.linked.table.model("__unlisted");
        let is_unlisted = model.zip(unlisted).is_some_and(|(a, b)| std::ptr::eq(a, b));
        let mut call = Modelled {
            args,
            is_converted,
            heap: None,
            returned: None,
            update,
            at: at.clone(),
            result_is_used,
            knowledge: if is_unlisted { Cast::Foreign } else { Cast::Untyped },
        };
        // A function of the program's own that is missing knows the others by name.
        let mut value = match model {
            None => self.unknown_function(&self.batch.survey.reentries, &mut call),
            Some(_) => vec![Op::Unknown],
        };
        for effect in effects {
            value = self.effect(effect, &mut call).unwrap_or(value);
        }
        call.update.stores.extend(result.map(|var| (Target::Var(var), Expr::new(value))));
        let node = self.node(Stmt::Update(Box::new(call.update)), at);
        for effect in effects {
            match effect {
                Effect::Setjmp => self.jumps.setjmps.push([first, node]),
                Effect::Longjmp if !self.batch.survey.unwinders.is_empty() => {
                    self.jumps.unwinding.push(node)
                }
                Effect::Exit | Effect::MayExit if self.batch.survey.forks => {
                    self.jumps.unwinding.push(node)
                }
                Effect::Flush => self.batch.syntax.cuts.flushes.push(self.piece),
                Effect::DropOutput => self.batch.syntax.cuts.droppers.push(self.piece),
                _ => {}
            }
            if let Effect::Exit | Effect::Longjmp = effect {
                self.stop();
            }
        }
    }

    /// Adds one effect to the call's node, or nodes before it. Gives the result, if it says that.
    fn effect(&mut self, effect: &Effect, call: &mut Modelled) -> Option<Code> {
        match effect {
            Effect::Read(at, length) => self.read_region(at, length, call).map(drop)?,
            Effect::Write(at, length, None) if self.clear_whole(at, length, call).is_some() => {}
            Effect::Copy(to, from, length)
                if self.copy_by_fields(to, from, length, call).is_some() => {}
            Effect::Write(at, length, value) => {
                let value = value.as_ref().and_then(|value| self.pointer(value, call));
                self.write_region(at, length, value.unwrap_or(vec![Op::Unknown]), call)?;
            }
            Effect::Holds(at, value) => {
                let value = self.pointer(value, call)?;
                self.hold(at, value, call)?;
            }
            Effect::Copy(to, from, length) => {
                let value = self.read_region(from, length, call)?;
                self.write_region(to, length, value, call)?;
            }
            Effect::Return(value) => return self.pointer(value, call),
            Effect::Input(stream) => self.input(stream, call)?,
            Effect::Output(stream) => self.output(stream, call)?,
            &Effect::Printf(format) => self.format(format, call)?,
            Effect::Send(from) if call.may_point_to_addresses(from) => {
                let from = self.pointer(from, call)?;
                let addresses = self.load_pointer(from);
                self.write_state("<sent>", addresses, call);
            }
            Effect::Receive(to) if call.may_point_to_addresses(to) => {
                let addresses =
                    self.read_region(&Pointer::Global("<sent>".into()), &Length::Pointee, call)?;
                self.write_region(to, &Length::Pointee, addresses, call)?;
            }
            // Characters may be the bytes of an address too. The dependence is one through the files.
            Effect::Send(from) => self.link(&Pointer::Global("<sent>".into()), from, call)?,
            Effect::Receive(to) => self.link(to, &Pointer::Global("<sent>".into()), call)?,
            Effect::Call(callee, args) => {
                let possible = match callee {
                    Pointer::Load(list) if let Pointer::Global(name) = &**list => {
                        self.may_hold_functions(name)
                    }
                    _ => true,
                };
                let callee = Callee::Pointer(Expr::new(self.pointer(callee, call)?));
                let args = args
                    .iter()
                    .map(|arg| self.pointer(arg, call).unwrap_or(vec![Op::Unknown]))
                    .collect();
                // How often `qsort` compares depends on its other arguments, such as the count.
                let more = call.args.iter().map(|arg| arg.value.clone()).collect();
                let result = self.call_back_while(more, callee, args, call.at.clone(), possible)?;
                call.update.uses.push(Expr::new([Op::Var(result)]));
                call.returned = Some(result);
            }
            Effect::Errno if self.errno_is_read() => {
                self.write_state("errno", vec![Op::Unknown], call)
            }
            Effect::Exit | Effect::MayExit => {
                call.update.may_halt = true;
                // Another process may wait for the status.
                if self.batch.survey.forks {
                    self.write_state("<files>", vec![Op::Unknown], call);
                }
            }
            // What follows a `fork` runs more often for it, as what follows an exit runs less often.
            Effect::Longjmp | Effect::Fork => call.update.may_halt = true,
            Effect::Unknown => return Some(self.unknown_function(&[], call)),
            Effect::Concurrent(what) => {
                let note = "the function is analysed as if it ran here; what it does at other times may be missed";
                self.warn_once(&format!("{what} are not modelled"), note, call.at.clone());
            }
            Effect::Unmodelled(what) => {
                let note = "what it makes other statements do may be missed";
                self.warn_once(&format!("{what} is not modelled"), note, call.at.clone());
            }
            Effect::Errno | Effect::Setjmp | Effect::Flush | Effect::DropOutput => {}
        }
        None
    }

    /// Lets what `to` points to hold the pointers in what `from` points to, with no dependence.
    fn link(&mut self, to: &Pointer, from: &Pointer, call: &mut Modelled) -> Option<()> {
        let from = self.pointer(from, call)?;
        let pointers = self.load(from, Extent::Link);
        self.hold(to, pointers, call)
    }

    fn hold(&mut self, holder: &Pointer, pointers: Code, call: &mut Modelled) -> Option<()> {
        let place = Place::Memory(self.pointer(holder, call)?, Extent::Link);
        call.update.stores.push((self.target(place), Expr::new(pointers)));
        Some(())
    }

    fn errno_is_read(&self) -> bool {
        let survey = self.batch.survey;
        survey.uses(&["__errno_location", "perror", "error", "err", "verr", "warn", "vwarn"])
            || survey.has_percent_m
            || self.batch.surroundings.externals.contains_key("errno")
    }

    fn unknown_function(&mut self, by_name: &[SymbolId], call: &mut Modelled) -> Code {
        let knowledge = call.knowledge.clone();
        let shown: Vec<Code> =
            call.args.iter().filter(|arg| arg.may_point).map(|arg| arg.value.clone()).collect();
        self.effect(&Effect::Errno, call);
        for index in
            (0..call.args.len()).filter(|&index| call.args[index].is_pointer).collect::<Vec<_>>()
        {
            self.read_region(&Pointer::Argument(index), &Length::Rest, call);
        }
        let reachable = self.escape_to(knowledge.clone(), &mut call.update, shown.clone());
        let value = match knowledge {
            Cast::Untyped if !self.implicit => self.cast(reachable.clone(), Cast::Untyped),
            Cast::Untyped => self.cast(reachable.clone(), Cast::Forget),
            _ => self.cast(reachable.clone(), Cast::FromOutside),
        };
        // It need not know a structure to overwrite its bytes.
        for index in 0..call.args.len() {
            if call.args[index].expr.is_none_or(|arg| self.may_be_written_through(arg)) {
                self.write_region(
                    &Pointer::Argument(index),
                    &Length::Rest,
                    reachable.clone(),
                    call,
                );
            }
        }
        let value = mix(Mix::Either, shown.into_iter().chain([value]));
        for place in call.args.iter().filter_map(|arg| arg.place.clone()) {
            call.update.stores.push(self.weak_store(place, value.clone()));
        }
        if !self.batch.survey.callbacks.is_empty() {
            // It may work on its arguments before, between and after the calls that it makes.
            let first = Update { function: None, arguments: Vec::new(), ..call.update.clone() };
            let head = self.node(Stmt::Update(Box::new(first)), call.at.clone());
            self.let_call_back(by_name, call.at.clone());
            for (node, edge) in self.finals.clone() {
                self.proc.cfg.add_edge(node, head, edge);
            }
        }
        value
    }

    fn may_be_written_through(&self, argument: ExprId) -> bool {
        let pointee = self.unit.pointee(self.ty(argument));
        pointee.is_some_and(|ty| !self.unit.has_qualifier(ty, Qualifiers::CONST))
    }

    /// Whether the program may put a function on the library's list `name`.
    pub(super) fn may_hold_functions(&self, name: &str) -> bool {
        let survey = self.batch.survey;
        match name {
            "<atexit>" => survey.uses(&["atexit", "at_quick_exit"]) || survey.has_destructors,
            "<handlers>" => survey.uses(&["signal", "sigaction"]),
            _ => true,
        }
    }
}
