//! The pointers and regions of the library's table, at one call.

use interflow_ir::{Expr, Extent, IntType, Mix, Op, Scope, TypeLayout};
use rucc_sema::{ExprId, ExprKind};
use rucc_types::{TypeId, TypeKind};

use super::library::Modelled;
use super::place::Place;
use super::{Builder, Code, apply};
use crate::library::{Length, Pointer, standard_name};
use crate::tokens::Stretch;

/// The library's globals that count only in a program that declares them.
const OPTIONAL_GLOBALS: [&str; 5] = ["environ", "tzname", "timezone", "daylight", "signgam"];

/// What a stream that is open only for reading points to. It points to `<files>` in turn, and is never
/// written, so input goes through it to the files and output stops at it.
pub(super) const READ_ONLY_FILES: &str = "<read-only>";

impl Builder<'_, '_> {
    pub(super) fn read_region(
        &mut self,
        at: &Pointer,
        length: &Length,
        call: &mut Modelled,
    ) -> Option<Code> {
        let address = self.pointer(at, call)?;
        let value = self.load(address, extent(length, call));
        let index = call.update.uses.len();
        for (position, argument) in call.update.arguments.iter_mut().enumerate() {
            if at.starts_at(position) {
                argument.reads.push(index);
            }
        }
        call.update.uses.push(Expr::new(value.clone()));
        Some(value)
    }

    pub(super) fn write_region(
        &mut self,
        at: &Pointer,
        length: &Length,
        value: Code,
        call: &mut Modelled,
    ) -> Option<()> {
        let place = Place::Memory(self.pointer(at, call)?, extent(length, call));
        call.update.stores.push((self.target(place), Expr::new(value)));
        Some(())
    }

    /// None if the call has no such argument.
    pub(super) fn pointer(&mut self, pointer: &Pointer, call: &mut Modelled) -> Option<Code> {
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
            Pointer::Global(name) if OPTIONAL_GLOBALS.contains(&&**name) => {
                let declared = self.batch.surroundings.externals.get(name);
                let is_librarys =
                    declared.is_some_and(|&id| !self.batch.linked.symbols[id].is_defined);
                is_librarys.then(|| self.hidden(name))
            }
            Pointer::Global(name) => Some(self.hidden(name)),
            Pointer::New => Some(
                call.heap.get_or_insert_with(|| self.allocate(call.is_converted, &call.at)).clone(),
            ),
            Pointer::Result => call.returned.map(|var| vec![Op::Var(var)]),
            Pointer::Element(base, size) => {
                let size = call.args.get(*size)?.constant.and_then(|size| size.try_into().ok());
                let base = self.pointer(base, call)?;
                Some(apply([base, vec![Op::Unknown]], Op::Offset(size.unwrap_or(0), (), ())))
            }
            Pointer::Load(at) => match &**at {
                Pointer::Global(name)
                    if !self.batch.surroundings.externals.contains_key(name)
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

    /// Makes the call read the library's global `name`.
    pub(super) fn read_state(&mut self, name: &str, call: &mut Modelled) {
        self.read_region(&Pointer::Global(name.into()), &Length::Pointee, call);
    }

    /// Makes the call store `value` in the library's global `name`.
    pub(super) fn write_state(&mut self, name: &str, value: Code, call: &mut Modelled) {
        self.write_region(&Pointer::Global(name.into()), &Length::Pointee, value, call);
    }

    /// What `stdin`, `stdout` or `stderr` points to at first.
    pub(super) fn standard_stream(&mut self, name: &str) -> Option<Code> {
        let name = standard_name(name);
        matches!(name, "stdin" | "stdout" | "stderr").then(|| self.hidden(&format!("<{name}>")))
    }

    /// The standard stream that `expr` is in newlib, where `stdin` stands for `_impure_ptr->_stdin`.
    pub(super) fn stream_of_newlib(&mut self, expr: ExprId) -> Option<Code> {
        let (unit, ExprKind::Member { base, field }) = (self.unit, self.unit.tast[expr].kind)
        else {
            return None;
        };
        let TypeKind::Record(record) = unit.kind(self.ty(base)) else { return None };
        let record = unit.types.record_info(record);
        record.tag.filter(|&tag| unit.names.resolve(tag) == "_reent")?;
        let name = unit.names.resolve(record.fields[field as usize].name?);
        self.standard_stream(name.strip_prefix('_')?)
    }

    /// The address of a global of the library's, which the program may declare too.
    pub(super) fn hidden(&mut self, name: &str) -> Code {
        let var = match self.batch.surroundings.externals.get(name) {
            Some(&symbol) => self.symbol_var(symbol),
            None if name == "errno" => self.global(
                name,
                Scope::Global,
                TypeLayout::Int(IntType { bits: 32, signed: true }),
            ),
            None => {
                let var =
                    self.global(name, Scope::Global, TypeLayout::Opaque(TypeLayout::UNBOUNDED));
                // The table's notation puts the library's private state in angle brackets.
                self.proc.vars[var].is_hidden = name.starts_with('<');
                self.proc.vars[var].is_const = name == READ_ONLY_FILES;
                var
            }
        };
        vec![Op::Address(var)]
    }

    /// The address of the objects that one call allocates.
    fn allocate(&mut self, is_converted: bool, at: &Stretch) -> Code {
        let span = self.unit.tokens.span(at.clone());
        let place =
            match span.map(|span| self.batch.surroundings.files[span.file].line_of(span.start)) {
                Some(line) if self.batch.linked.units.len() > 1 => {
                    format!("{}:{line}", self.unit.stem())
                }
                Some(line) => line.to_string(),
                None => self.proc.name.to_string(),
            };
        // The variable's name has no line, so that an edit above it leaves the function equal.
        let proc = self.batch.syntax.procs.next_idx();
        let earlier = self.batch.blocks.iter().rev().take_while(|block| block.0 == proc).count();
        let name = format!("heap@{}#{}", self.proc.name, earlier + 1);
        let block = self.global(&name, Scope::Heap, TypeLayout::Opaque(TypeLayout::UNBOUNDED));
        self.proc.own_blocks.extend(is_converted.then_some(block));
        self.batch.blocks.push((proc, name.into(), format!("heap@{place}")));
        vec![Op::Address(block)]
    }

    pub(super) fn is_untyped_pointer(&self, ty: TypeId) -> bool {
        matches!(self.unit.kind(ty), TypeKind::Pointer(to) if self.unit.kind(to) == TypeKind::Void)
    }

    pub(super) fn is_typed_pointer(&self, ty: TypeId) -> bool {
        self.unit.pointee(ty).is_some() && !self.is_untyped_pointer(ty)
    }
}

/// The extent of a region. It notes which arguments are only its length.
pub(super) fn extent(length: &Length, call: &mut Modelled) -> Extent {
    let args = &call.args;
    match length {
        Length::Pointee => Extent::Pointee,
        Length::Rest => Extent::Rest,
        Length::Arguments(factors) => {
            for &index in factors {
                if let Some(argument) = call.update.arguments.get_mut(index) {
                    argument.is_operand = false;
                }
            }
            let bits = factors.iter().try_fold(8, |product: u64, &index| {
                product.checked_mul(args.get(index)?.constant?)
            });
            bits.filter(|&bits| bits < TypeLayout::UNBOUNDED).map_or(Extent::Rest, Extent::Bits)
        }
    }
}
