//! The part of a procedure that mod/ref analysis looks at, where there are no pointers.
//!
//! Most edits leave it equal, and then [`ModRef`](crate::ModRef) need not be computed again.

use std::collections::{BTreeMap, BTreeSet};

use interflow_ir::{Call, Callee, Expr, Op, Procedure, Scope, Stmt, TypeLayout, VarId, Variable};

/// A procedure with the same footprint and callees as `proc`, and nothing else. None if it has to
/// do with addresses: then what any statement of the program does may matter.
pub fn outline(proc: &Procedure) -> Option<Procedure> {
    let is_plain = |var: &Variable| matches!(var.scope, Scope::Local | Scope::Global);
    if proc.is_c || !proc.accesses.is_empty() || !proc.vars.iter().all(is_plain) {
        return None;
    }
    let mut read = vec![false; proc.vars.len()];
    let mut written = vec![false; proc.vars.len()];
    let mut callees = BTreeSet::new();
    let mut reads_input = false;
    let mut may_halt = false;
    for stmt in proc.cfg.nodes().map(|node| &proc.cfg[node]) {
        for term in stmt.exprs().flat_map(Expr::terms) {
            match term {
                Op::Var(var) | Op::Element(var, ()) => read[var.index()] = true,
                Op::Address(_) => return None,
                _ => {}
            }
        }
        for var in stmt.assigned() {
            written[var.index()] = true;
        }
        if let Some(call) = stmt.as_call() {
            callees.insert(call.callee.name()?);
        }
        reads_input |= stmt.reads_input();
        may_halt |= stmt.may_halt();
    }

    let mut outline = Procedure { name: proc.name.clone(), ..Procedure::default() };
    let local =
        outline.vars.push(Variable::hidden("$".into(), Scope::Local, TypeLayout::Opaque(0)));
    (outline.params, outline.results) =
        (vec![local; proc.params.len()], vec![local; proc.results.len()]);
    let unknown = || Expr::new([Op::Unknown]);
    let mut stmts = Vec::from_iter(reads_input.then_some(Stmt::Read(local)));
    if may_halt {
        stmts.push(Stmt::Assert(unknown()));
    }
    let globals: BTreeMap<_, VarId> = proc.globals().map(|(id, var)| (&var.name, id)).collect();
    for old in globals.into_values() {
        let new = outline.vars.push(proc.vars[old].clone());
        if read[old.index()] {
            stmts.push(Stmt::Test(Expr::new([Op::Var(new)])));
        }
        if written[old.index()] {
            stmts.push(Stmt::Assign(new, unknown()));
        }
    }
    stmts.extend(callees.into_iter().map(|name| {
        let callee = Callee::Named(name.clone());
        Stmt::Call(Box::new(Call::new(callee, Vec::new(), Vec::new())))
    }));
    for stmt in stmts {
        outline.cfg.add_node(stmt);
    }
    Some(outline)
}
