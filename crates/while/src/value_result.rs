//! Plain parameters, which Horwitz, Reps and Binkley pass by value-result: in at the call, and out on return.
//!
//! As in their paper, a parameter that its procedure cannot modify is not copied out. In
//!
//! ```text
//! procedure Add(a, b)
//!   a := a + b
//! return
//! ```
//!
//! only `a` is, so `call Add(x, y)` does not define `y`, and a slice on `y` leaves the call out.
//!
//! Copying an unmodified parameter back does matter if its argument has changed in the meantime: if the
//! callee assigns it as a global, or an earlier parameter is copied to it. Such a parameter is copied too.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};
use interflow_ir::{Diagnostic, IntType, Name, ProcId, Scope, Stmt, TypeLayout, VarId, Variable};

use crate::MAX_ERRORS;
use crate::syntax::{CallLayout, Mode, Syntax};

/// Turns each value-result parameter that need not be copied out into a `val` parameter, and gives
/// each call a target for the others. The calls must be resolved.
pub(crate) fn copy_out(syntax: &mut Syntax) {
    let modes = syntax.bodies.iter().flat_map(|body| &body.signature);
    if !modes.into_iter().any(|&(mode, _)| mode == Mode::ValueResult) {
        return;
    }
    let Modification { calls, is_copied_out, .. } = Modification::solve(syntax);
    warn_of_copies(syntax, &calls, &is_copied_out);
    for (proc, calls) in calls.into_iter_enumerated() {
        let body = Arc::make_mut(&mut syntax.bodies[proc]);
        for ((mode, _), &is_copied) in body.signature.iter_mut().zip(&is_copied_out[proc]) {
            if !is_copied {
                *mode = Mode::Val;
            }
        }
        // Where the result goes if the argument is an expression.
        let mut discarded = None;
        for (site, callee) in calls {
            let mut results = Vec::new();
            for out in site.outs.iter().filter(|out| is_copied_out[callee][out.position]) {
                if out.is_part && syntax.diagnostics.len() < MAX_ERRORS {
                    let error = Diagnostic::error()
                        .with_message("a parameter cannot be copied out to an element or a field")
                        .with_label(out.span.primary("the procedure may change this parameter"))
                        .with_note("pass a variable, or the whole array and the index");
                    syntax.diagnostics.push(error);
                }
                let mut discard = || {
                    let layout = TypeLayout::Int(IntType::I64);
                    body.vars.push(Variable::hidden("(discarded)".into(), Scope::Local, layout))
                };
                results
                    .push(out.var.unwrap_or_else(|| *discarded.get_or_insert_with(&mut discard)));
            }
            if let Stmt::Call(call) = &mut body.stmts[site.node] {
                call.results = results.into_iter().chain(site.target).collect();
            }
        }
    }
}

/// Most languages pass a plain parameter by value, so a reader may not expect its argument to change. Where
/// the program looks like Pascal that is likely to be a misreading, and every command says so.
fn warn_of_copies(
    syntax: &mut Syntax,
    calls: &IndexVec<ProcId, Vec<(CallLayout, ProcId)>>,
    is_copied_out: &IndexVec<ProcId, Vec<bool>>,
) {
    let mut warned = HashSet::new();
    for (site, callee) in calls.iter().flatten() {
        let (body, layout) = (&syntax.bodies[*callee], &syntax.layouts[*callee]);
        for out in &site.outs {
            let (_, parameter) = body.signature[out.position];
            let plain = layout.plain_parameters.iter().find(|&&(var, _)| var == parameter);
            let Some(&(_, declaration)) = plain else { continue };
            if out.var.is_none()
                || !is_copied_out[*callee][out.position]
                || warned.len() == MAX_ERRORS
                || !warned.insert((*callee, parameter))
            {
                continue;
            }
            let name = &body.vars[parameter].name;
            let warning = Diagnostic::warning()
                .with_message(format!(
                    "`{name}` is copied back to its argument when `{}` returns",
                    body.name
                ))
                .with_code("copied-back")
                .with_label(
                    declaration.primary("a parameter with no mode is passed by value-result"),
                )
                .with_label(out.span.secondary("so the call assigns this variable"))
                .with_note(format!(
                    "write `val {name}` to pass it by value, or `val res {name}` to keep the copy"
                ));
            if layout.is_like_pascal {
                syntax.diagnostics.push(warning);
            } else {
                syntax.lints.push(warning);
            }
        }
    }
}

/// What each procedure may modify, itself or through its callees: the paper's GMOD.
struct Modification {
    /// The calls of each procedure, each with its callee.
    calls: IndexVec<ProcId, Vec<(CallLayout, ProcId)>>,
    /// For each parameter.
    is_copied_out: IndexVec<ProcId, Vec<bool>>,
    /// Only the globals that are some call's argument.
    globals: IndexVec<ProcId, HashSet<Name>>,
}

impl Modification {
    /// The least solution, by a worklist of procedures.
    fn solve(syntax: &Syntax) -> Modification {
        let by_name: HashMap<&Name, ProcId> =
            syntax.bodies.iter_enumerated().map(|(proc, body)| (&body.name, proc)).collect();
        let mut callers: IndexVec<ProcId, Vec<ProcId>> =
            index_vec![Vec::new(); syntax.bodies.len()];
        let mut calls = IndexVec::new();
        let mut arguments = HashSet::new();
        for (proc, body) in syntax.bodies.iter_enumerated() {
            let mut own = Vec::new();
            for site in &syntax.layouts[proc].calls {
                // A call with an error has become `skip`.
                let Some(name) =
                    body.stmts[site.node].as_call().and_then(|call| call.callee.name())
                else {
                    continue;
                };
                let callee = by_name[name];
                if site.outs.iter().all(|out| out.position < syntax.bodies[callee].signature.len())
                {
                    callers[callee].push(proc);
                    arguments
                        .extend(site.outs.iter().filter_map(|out| Some(&body.vars[out.var?].name)));
                    own.push((site.clone(), callee));
                }
            }
            calls.push(own);
        }
        let is_result = |&(mode, _): &(Mode, VarId)| mode == Mode::Res;
        let mut solution = Modification {
            calls,
            is_copied_out: syntax
                .bodies
                .iter()
                .map(|body| body.signature.iter().map(is_result).collect())
                .collect(),
            globals: index_vec![HashSet::new(); syntax.bodies.len()],
        };
        let mut worklist: std::collections::BTreeSet<ProcId> = syntax.bodies.indices().collect();
        while let Some(proc) = worklist.pop_first() {
            for changed in solution.visit(syntax, proc, &arguments) {
                worklist.extend(&callers[changed]);
            }
        }
        solution
    }

    /// Applies the rules to the statements of `proc`, and gives the procedures of which more is known now.
    fn visit(&mut self, syntax: &Syntax, proc: ProcId, arguments: &HashSet<&Name>) -> Vec<ProcId> {
        let body = &syntax.bodies[proc];
        let mut changed = Vec::new();
        let mut assigned: HashSet<VarId> = body.stmts.iter().flat_map(Stmt::assigned).collect();
        let mut globals = self.globals[proc].clone();
        for (site, callee) in &self.calls[proc] {
            globals.extend(self.globals[*callee].iter().cloned());
            let mut copied_to = HashSet::new();
            for out in &site.outs {
                let Some(var) = out.var else { continue };
                let is_global = body.vars[var].scope == Scope::Global;
                let has_changed = copied_to.contains(&var)
                    || is_global && self.globals[*callee].contains(&body.vars[var].name);
                let is_copied = &mut self.is_copied_out[*callee][out.position];
                if has_changed && !*is_copied {
                    *is_copied = true;
                    changed.push(*callee);
                }
                if *is_copied {
                    copied_to.insert(var);
                }
            }
            assigned.extend(copied_to);
        }
        for variable in assigned.iter().map(|&var| &body.vars[var]) {
            if variable.scope == Scope::Global && arguments.contains(&variable.name) {
                globals.insert(variable.name.clone());
            }
        }
        let mut has_grown = globals.len() > self.globals[proc].len();
        self.globals[proc] = globals;
        for (&(mode, var), is_copied) in body.signature.iter().zip(&mut self.is_copied_out[proc]) {
            if mode == Mode::ValueResult && assigned.contains(&var) && !*is_copied {
                (*is_copied, has_grown) = (true, true);
            }
        }
        if has_grown {
            changed.push(proc);
        }
        changed
    }
}
