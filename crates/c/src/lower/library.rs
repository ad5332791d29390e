//! Calls to functions that the program does not define, by their models.

use std::sync::Arc;

use interflow_ir::{
    Callee, Expr, Extent, IntType, Mix, Op, Scope, Shape, Stmt, Target, Update, VarId,
};
use rucc_sema::{DeclFlags, Eval, ExprId, ExprKind};
use rucc_types::{TypeId, TypeKind};

use super::place::Place;
use super::{Builder, Code, apply};
use crate::library::{Effect, Length, Model, Pointer, has_percent_n, plain_name};
use crate::link::{SymbolId, unique};
use crate::tokens::Stretch;

/// An argument, and what the text says of it.
pub(super) struct Argument {
    value: Code,
    /// False for a number that is too narrow to be an address.
    may_point: bool,
    is_pointer: bool,
    constant: Option<u64>,
    literal: Option<String>,
}

impl Argument {
    pub(super) fn pointer(value: Code) -> Argument {
        Argument { value, may_point: true, is_pointer: true, constant: None, literal: None }
    }
}

/// One call that is being modelled.
struct Modelled {
    args: Vec<Argument>,
    /// The type that the result is cast to point to.
    pointee: Option<TypeId>,
    heap: Option<Code>,
    update: Update,
    at: Stretch,
}

impl Builder<'_, '_> {
    pub(super) fn argument(&mut self, expr: ExprId, value: Code) -> Argument {
        let (unit, ty) = (self.unit, self.ty(expr));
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
            && value.len() < MAX_CONSTANT_TERMS
            && Expr::new(value.clone()).vars().next().is_none();
        let constant = is_constant.then(|| {
            Eval::new(&unit.tast, &unit.types, &unit.target, &unit.names).integer(expr).ok()
        });
        Argument {
            value,
            may_point: unit.size(ty).is_none_or(|bytes| bytes * 8 >= Shape::POINTER_BITS),
            is_pointer: unit.pointee(ty).is_some(),
            constant: constant.flatten().and_then(|number| number.try_into().ok()),
            literal,
        }
    }

    pub(super) fn library_call(
        &mut self,
        id: SymbolId,
        args: Vec<Argument>,
        result: Option<VarId>,
        pointee: Option<TypeId>,
        at: Stretch,
    ) {
        let symbol = &self.shared.linked.symbols[id];
        let never_returns =
            self.shared.linked.decl(symbol.decl).flags.contains(DeclFlags::NORETURN);
        self.apply_model(&symbol.name, symbol.model, args, result, pointee, at.clone());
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
        pointee: Option<TypeId>,
        at: Stretch,
    ) {
        if model.is_none() {
            self.shared.unknown.entry(name.into()).or_insert(self.unit.tokens.span(at.clone()));
        }
        let effects = model.map_or(&[Effect::Unknown][..], |model| &model.0);
        let uses = args.iter().map(|arg| Expr::new(arg.value.clone())).collect();
        let update = Update { function: Some(plain_name(name).into()), uses, ..Update::default() };
        let mut call = Modelled { args, pointee, heap: None, update, at: at.clone() };
        let mut value = vec![Op::Unknown];
        for effect in effects {
            value = self.effect(effect, &mut call).unwrap_or(value);
        }
        call.update.stores.extend(result.map(|var| (Target::Var(var), Expr::new(value))));
        let node = self.node(Stmt::Update(Box::new(call.update)), at);
        for effect in effects {
            match effect {
                Effect::Setjmp => self.jumps.setjmps.push(node),
                Effect::Longjmp if !self.shared.linked.survey.unwinders.is_empty() => {
                    self.jumps.unwinding.push(node)
                }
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
            Effect::Write(at, length, value) => {
                let value = value.as_ref().and_then(|value| self.pointer(value, call));
                self.write_region(at, length, value.unwrap_or(vec![Op::Unknown]), call)?;
            }
            Effect::Copy(to, from, length) => {
                let value = self.read_region(from, length, call)?;
                self.write_region(to, length, value, call)?;
            }
            Effect::Return(value) => return self.pointer(value, call),
            Effect::Input(stream) => {
                let file = self.read_region(stream, &Length::Pointee, call)?;
                call.update.uses.push(Expr::new(self.load(file, Extent::Rest)));
                self.write_region(stream, &Length::Pointee, vec![Op::Unknown], call)?;
            }
            Effect::Output(stream) => {
                self.write_region(stream, &Length::Pointee, vec![Op::Unknown], call)?;
                if self.may_be_file(stream, call) {
                    self.write_region(
                        &Pointer::Global("<files>"),
                        &Length::Pointee,
                        vec![Op::Unknown],
                        call,
                    )?;
                }
            }
            &Effect::Printf(format) => {
                self.read_region(&Pointer::Arguments(format), &Length::Rest, call);
                let literal = call.args.get(format)?.literal.as_deref();
                if literal.map_or(self.shared.linked.survey.has_percent_n, has_percent_n) {
                    let rest = Pointer::Arguments(format + 1);
                    let rest = Pointer::Either(
                        Box::new(Pointer::Load(Box::new(Pointer::Arguments(format + 1)))),
                        Box::new(rest),
                    );
                    self.write_region(&rest, &Length::Pointee, vec![Op::Unknown], call)?;
                }
            }
            Effect::Call(callee, args) => {
                let possible = !matches!(callee, Pointer::Load(list) if matches!(**list, Pointer::Global("<atexit>")))
                    || self.has_exit_handlers();
                let callee = Callee::Pointer(Expr::new(self.pointer(callee, call)?));
                let args = args
                    .iter()
                    .map(|arg| self.pointer(arg, call).unwrap_or(vec![Op::Unknown]))
                    .collect();
                let result = self.call_back(callee, args, call.at.clone(), possible)?;
                call.update.uses.push(Expr::new([Op::Var(result)]));
            }
            Effect::Errno
                if self.shared.linked.survey.uses(&[
                    "__errno_location",
                    "__error",
                    "perror",
                    "err",
                    "warn",
                ]) || self.shared.externals.contains_key("errno") =>
            {
                self.write_region(
                    &Pointer::Global("errno"),
                    &Length::Pointee,
                    vec![Op::Unknown],
                    call,
                )?;
            }
            Effect::Exit | Effect::MayExit | Effect::Longjmp => call.update.may_halt = true,
            Effect::Unknown => return Some(self.unknown_function(call)),
            Effect::Concurrent(what) => {
                let message = if *what == "threads" {
                    "threads are not modelled"
                } else {
                    "signal handlers are not modelled"
                };
                let note = "the function is analysed as if it ran here; what it does at other times may be missed";
                self.warn_once(message, note, call.at.clone());
            }
            Effect::Errno | Effect::Setjmp => {}
        }
        None
    }

    /// Whether what is written to `stream` may be read back from a file.
    fn may_be_file(&self, stream: &Pointer, call: &Modelled) -> bool {
        let is_standard = |var: VarId| matches!(&*self.proc.vars[var].name, "stdout" | "stderr");
        let is_named = match stream {
            Pointer::Argument(index) => {
                matches!(*call.args[*index].value, [Op::Var(var)] if is_standard(var))
            }
            _ => true,
        };
        !is_named || self.shared.linked.survey.uses(&["freopen", "dup2"])
    }

    fn unknown_function(&mut self, call: &mut Modelled) -> Code {
        let shown =
            call.args.iter().filter(|arg| arg.may_point).map(|arg| arg.value.clone()).collect();
        self.effect(&Effect::Errno, call);
        let value = self.escape(&mut call.update, shown);
        if !self.shared.linked.survey.callbacks.is_empty() {
            // It may work on its arguments before, between and after the calls that it makes.
            let first = Update { function: None, ..call.update.clone() };
            let head = self.node(Stmt::Update(Box::new(first)), call.at.clone());
            self.call_escaped_functions(call.at.clone());
            self.finals
                .clone()
                .into_iter()
                .for_each(|(node, edge)| self.proc.cfg.add_edge(node, head, edge));
        }
        value
    }

    pub(super) fn has_exit_handlers(&self) -> bool {
        let linked = self.shared.linked;
        linked.survey.uses(&["atexit", "at_quick_exit"]) || linked.survey.has_destructors
    }

    fn read_region(&mut self, at: &Pointer, length: &Length, call: &mut Modelled) -> Option<Code> {
        let address = self.pointer(at, call)?;
        let value = self.load(address, extent(length, &call.args));
        call.update.uses.push(Expr::new(value.clone()));
        Some(value)
    }

    fn write_region(
        &mut self,
        at: &Pointer,
        length: &Length,
        value: Code,
        call: &mut Modelled,
    ) -> Option<()> {
        let place = Place::Memory(self.pointer(at, call)?, extent(length, &call.args));
        call.update.stores.push((self.target(place), Expr::new(value)));
        Some(())
    }

    /// None if the call has no such argument.
    fn pointer(&mut self, pointer: &Pointer, call: &mut Modelled) -> Option<Code> {
        let either = |a, b| apply([a, b], Op::Mix(Mix::Either, (), ()));
        match pointer {
            Pointer::Argument(index) => call.args.get(*index).map(|arg| arg.value.clone()),
            Pointer::Arguments(first) => call
                .args
                .iter()
                .skip(*first)
                .filter(|arg| arg.is_pointer)
                .map(|arg| arg.value.clone())
                .reduce(either),
            Pointer::Global(name) => Some(self.hidden(name)),
            Pointer::New => {
                Some(call.heap.get_or_insert_with(|| self.allocate(call.pointee, &call.at)).clone())
            }
            Pointer::Load(at) => match **at {
                Pointer::Global(name)
                    if !self.shared.externals.contains_key(name)
                        && let Some(stream) = self.standard_stream(name) =>
                {
                    Some(stream)
                }
                _ => self.pointer(at, call).map(|at| self.load_pointer(at)),
            },
            Pointer::Further(base) => self
                .pointer(base, call)
                .map(|base| apply([base, vec![Op::Unknown]], Op::Offset(1, (), ()))),
            Pointer::Either(a, b) => {
                [a, b].into_iter().filter_map(|pointer| self.pointer(pointer, call)).reduce(either)
            }
        }
    }

    /// What `stdin`, `stdout` or `stderr` points to at first.
    pub(super) fn standard_stream(&mut self, name: &str) -> Option<Code> {
        matches!(name, "stdin" | "stdout" | "stderr").then(|| self.hidden(&format!("<{name}>")))
    }

    /// The address of a global of the library's, which the program may declare too.
    pub(super) fn hidden(&mut self, name: &str) -> Code {
        let var = match self.shared.externals.get(name) {
            Some(&symbol) => self.symbol_var(symbol),
            None if name == "errno" => {
                self.global(name, Scope::Global, Shape::Int(IntType { bits: 32, signed: true }))
            }
            None => self.global(name, Scope::Global, Shape::Opaque(Shape::UNBOUNDED)),
        };
        vec![Op::Address(var)]
    }

    /// The address of the objects that one call allocates: elements of `pointee`, if that is known.
    fn allocate(&mut self, pointee: Option<TypeId>, at: &Stretch) -> Code {
        let line = self
            .unit
            .tokens
            .span(at.clone())
            .map(|span| self.shared.syntax.map.files[span.file].line_of(span.start));
        let file =
            if self.shared.linked.units.len() > 1 { self.unit.stem() + ":" } else { String::new() };
        let name =
            unique(&format!("heap@{file}{}", line.unwrap_or(0)), &mut self.shared.heap_names);
        let element = pointee
            .filter(|&ty| self.unit.size(ty).is_some() && self.unit.kind(ty) != TypeKind::Void);
        let element = element.map(|ty| self.shape(ty));
        // What follows a record that ends in an array is that array, and not another record.
        let is_open = |shape: &Shape| matches!(shape, Shape::Record(r) if r.fields.last().is_some_and(|f| matches!(&f.shape, Shape::Array(a) if a.1.is_none_or(|n| n == 1))));
        match element {
            Some(element) if !is_open(&element) => {
                let heap = self.global(
                    &name,
                    Scope::Heap,
                    Shape::Array(Arc::new((element.clone(), None))),
                );
                self.field(
                    vec![Op::Address(heap)],
                    interflow_ir::Field { name: "".into(), offset: 0, shape: element },
                )
            }
            other => vec![Op::Address(self.global(
                &name,
                Scope::Heap,
                other.unwrap_or(Shape::Opaque(Shape::UNBOUNDED)),
            ))],
        }
    }
}

fn extent(length: &Length, args: &[Argument]) -> Extent {
    match length {
        Length::Pointee => Extent::Pointee,
        Length::Rest => Extent::Rest,
        Length::Arguments(factors) => {
            let bits = factors.iter().try_fold(8, |product: u64, &index| {
                product.checked_mul(args.get(index)?.constant?)
            });
            bits.filter(|&bits| bits < Shape::UNBOUNDED).map_or(Extent::Rest, Extent::Bits)
        }
    }
}
