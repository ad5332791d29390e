//! The uses that make values, for thin slices (Sridharan, Fink and Bodík, 2007).
//!
//! In `x = a[i] + p->n` the value of x is made of an element of `a` and the field `n`. The index `i` and
//! the pointer `p` only say where those are, so a thin slice leaves them out.

use interflow_ir::{ESCAPED, Expr, Op, Procedure, Stmt, Target, Term, Update};

use crate::builder::distinct;
use crate::{Access, Accesses, Effects, StoreEffects};

impl Effects {
    /// These effects of `proc`, without the uses that only find a place or choose a value.
    pub fn thin(&self, proc: &Procedure) -> Effects {
        let mut thin = self.clone();
        for (node, effects) in thin.nodes.iter_mut_enumerated() {
            match &proc.cfg[node] {
                Stmt::Call(call) => {
                    let call_effects =
                        effects.call.as_mut().expect("a call has the effects of one");
                    call_effects.args = call.args.iter().map(|arg| self.producers([arg])).collect();
                }
                Stmt::Update(update) if update.starts_process => {}
                Stmt::Update(update) => {
                    let values = update.stores.iter().map(|(_, value)| value);
                    effects.uses = self.producers(update.uses.iter().chain(values));
                    if update.is_fieldwise || update.function.is_some() {
                        effects.stores = Some(Box::new(self.thin_stores(proc, update)));
                    }
                    if is_unseen(proc, update) {
                        effects.uses.clear();
                        let separate =
                            effects.stores.iter_mut().flat_map(|separate| &mut separate.stores);
                        for ((uses, _), _) in separate
                            .zip(&update.stores)
                            .filter(|(_, (target, _))| target.expr().is_some())
                        {
                            uses.clear();
                        }
                    }
                }
                Stmt::Read(_) | Stmt::Exit | Stmt::Return => {}
                stmt => effects.uses = self.producers(stmt.exprs()),
            }
        }
        thin
    }

    /// `memcpy(to, from, n)` puts the bytes of `from` into `to`, and returns `to`. Where a model does not
    /// say what a function stores, that is made of all that it reads and of its numeric arguments.
    fn thin_stores(&self, proc: &Procedure, update: &Update) -> StoreEffects {
        let is_operand = |&(index, _): &(usize, &Expr)| {
            update.arguments.get(index).is_none_or(|argument| argument.is_operand)
        };
        let operands = || update.uses.iter().enumerate().filter(is_operand).map(|(_, expr)| expr);
        let mut stores = Vec::new();
        for (target, value) in &update.stores {
            let is_errno = match target {
                Target::Memory(_, address) => {
                    matches!(*address.terms(), [Op::Address(var)] if &*proc.vars[var].name == "errno")
                }
                Target::Var(_) | Target::Element(..) => false,
            };
            let is_computed =
                update.function.is_some() && !is_errno && value.terms().contains(&Op::Unknown);
            let uses = self.producers(operands().filter(|_| is_computed).chain([value]));
            stores.push((uses, distinct(self.target(target).defs())));
        }
        let common = self.producers(update.uses.iter().filter(|_| update.function.is_some()));
        StoreEffects { common, stores }
    }

    /// What the values of `exprs` are made of.
    fn producers<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Accesses {
        let of_expr = |expr: &Expr| {
            expr.fold(|op: Op<Vec<Access>>| match op {
                Op::Var(var) | Op::Element(var, _) => self.vars[var].accesses.to_vec(),
                Op::Load(access, _) => self.memory[access].accesses.to_vec(),
                Op::Int(..) | Op::Address(_) | Op::Input | Op::Unknown => Vec::new(),
                Op::Unary(_, _, a) | Op::Field(_, a) | Op::Cast(_, a) => a,
                Op::Binary(_, _, mut a, b)
                | Op::Offset(_, mut a, b)
                | Op::Mix(_, mut a, b)
                | Op::Indices(mut a, b)
                | Op::Select(_, mut a, b) => {
                    a.extend(b);
                    a
                }
            })
        };
        distinct(exprs.into_iter().flat_map(of_expr))
    }
}

/// Whether `update` stands for code that has no call of its own in the text, such as a library's callers. That may copy any
/// memory to any other, which would put the whole program two steps from every load.
fn is_unseen(proc: &Procedure, update: &Update) -> bool {
    let is_escaped =
        |term: &Term| matches!(*term, Op::Address(var) if &*proc.vars[var].name == ESCAPED);
    let mut addresses = update.stores.iter().filter_map(|(target, _)| target.expr());
    proc.name.starts_with('(') && addresses.any(|address| address.terms().iter().any(is_escaped))
}
