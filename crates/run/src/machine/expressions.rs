//! Expressions, and stores to the heap.

use interflow_ir::{BinaryOp, Expr, Op, Target, Update};

use super::{Machine, Stored};
use crate::{EventId, Source, Stop, Value};

impl Machine<'_> {
    /// Only `malloc` has a side effect, and it is a whole expression. So ignoring a fault in the right
    /// operand of `and` or `or`, and what it read, is the same as not evaluating it.
    /// The address of a field is that of its cell.
    pub(super) fn eval(&mut self, expr: &Expr, event: Option<EventId>) -> Result<Value, Stop> {
        let (proc, mut read, mut selector) =
            (&self.program[self.frame().point.proc], Vec::new(), None);
        // Each value comes with the number of values that were read up to its end.
        let (value, _) = expr.fold(|op: Op<(Result<Value, Stop>, usize)>| {
            let mut take = |source, stored: Stored| {
                read.extend(stored.origin.map(|origin| (source, origin)));
                stored.value
            };
            let value = match op {
                Op::Int(_, number) => Ok(Value::Int(number)),
                Op::Var(var) => Ok(take(Source::Var(var), self.cells[self.cell(var)])),
                Op::Binary(op @ (BinaryOp::And | BinaryOp::Or), _, (Ok(left), count), _)
                    if left.is_true() == (op == BinaryOp::Or) =>
                {
                    read.truncate(count);
                    Ok(Value::Int(left.is_true().into()))
                }
                Op::Unary(op, ty, (a, _)) => a.and_then(|a| Value::unary(op, ty, a)),
                Op::Binary(op, ty, (a, _), (b, _)) => a.and_then(|a| Value::binary(op, ty, a, b?)),
                Op::Address(_) => {
                    self.heap.push(Vec::new());
                    self.values_held += 1;
                    Ok(Value::Pointer(self.heap.len() - 1))
                }
                Op::Field(field, (pointer, _)) => {
                    selector = Some(&proc.fields[field].name);
                    pointer
                }
                Op::Load(access, (pointer, _)) => pointer.and_then(Value::cell).map(|cell| {
                    let field = self.heap[cell].iter().find(|&&(name, _)| Some(name) == selector);
                    take(Source::Load(access), field.map_or(Stored::ZERO, |&(_, stored)| stored))
                }),
                _ => Err(Stop::NotWhile),
            };
            (value, read.len())
        });
        read.into_iter().for_each(|(source, origin)| self.note_use(event, source, Some(origin)));
        value
    }

    pub(super) fn update(&mut self, update: &Update, event: Option<EventId>) -> Result<(), Stop> {
        let [(Target::Memory(_, address), value)] = &*update.stores else {
            return Err(Stop::NotWhile);
        };
        let Some(&Op::Field(field, ())) = address.terms().last() else {
            return Err(Stop::NotWhile);
        };
        let name = &self.program[self.frame().point.proc].fields[field].name;
        let cell = self.eval(address, event)?.cell()?;
        let stored = Stored { value: self.eval(value, event)?, origin: event };
        match self.heap[cell].binary_search_by_key(&name, |&(name, _)| name) {
            Ok(index) => self.heap[cell][index].1 = stored,
            Err(index) => {
                self.heap[cell].insert(index, (name, stored));
                self.values_held += 4;
            }
        }
        Ok(())
    }
}
