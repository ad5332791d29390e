//! The right-hand sides of transfer functions, such as `δ[x ↦ a + 1]` or `(δ \ {x}) ∪ {y}`.
//!
//! In `δ[x ↦ e, y ↦ e′]`, both expressions are evaluated in δ. What is not an update of variables, such as a
//! statement of C, is written `⟦text⟧(δ)`: the analysis's own meaning of that text.

use hashbrown::HashMap;
use indexmap::IndexMap;
use interflow_dataflow::CallSets;
use interflow_effects::{Shared, Slot};
use interflow_ir::{Cfg, Expr, NodeId, Op, Point, Printed, ProcId, Scope, Stmt, VarId};
use itertools::Itertools;

use super::Report;

/// A longer expression is of no use to a reader, and substitution can double its length at each step.
const MAX_FORMULA: usize = 120;

/// `δ[x ↦ a, y ↦ b]`.
type Substitution = IndexMap<VarId, Printed>;

/// The F of one procedure in closed form, as far as one path of assignments leads from its entry.
pub(super) struct ClosedForms(HashMap<NodeId, Substitution>);

impl ClosedForms {
    pub(super) fn new(report: &Report<'_>, proc: ProcId) -> ClosedForms {
        let mut forms = HashMap::new();
        if !report.is_spelled_out(proc) {
            return ClosedForms(forms);
        }
        let procedure = &report.view.model.program[proc];
        forms.insert(Cfg::ENTRY, Substitution::new());
        for node in procedure.cfg.nodes() {
            let [(source, edge)] = report.incoming(Point { proc, node })[..] else { continue };
            let Some(mut form) = forms.get(&source.node).cloned() else { continue };
            match &procedure.cfg[source.node] {
                Stmt::Assign(var, value) => {
                    let value = report.value(proc, value, &form);
                    form.insert(*var, value);
                }
                Stmt::Call(_) | Stmt::Return => continue,
                stmt if stmt.assigned().is_empty() && report.guard(source, edge).is_none() => {}
                _ => continue,
            }
            if form.values().map(|value| value.0.len()).sum::<usize>() <= MAX_FORMULA {
                forms.insert(node, form);
            }
        }
        ClosedForms(forms)
    }

    /// For sets, the F of the whole procedure always has a closed form: its gen and kill sets.
    pub(super) fn at(&self, report: &Report<'_>, point: Point) -> Option<String> {
        let model = report.view.model;
        if point == report.end_of(point.proc)
            && let Some(sets) = report.results.procedure_gen_kill(model, point.proc)
        {
            return Some(report.gen_kill_applied(sets, "δ"));
        }
        let form = self.0.get(&point.node)?.iter();
        Some(updated(form.map(|(&var, value)| (report.name_of(point.proc, var), value.0.clone()))))
    }
}

impl Report<'_> {
    /// What a node that is no part of a call does to δ.
    pub(super) fn block_effect(&self, point: Point) -> String {
        if let Some(sets) = self.results.gen_kill(self.view.model, point) {
            return self.gen_kill_applied(sets, "δ");
        }
        let name = |var: VarId| self.name_of(point.proc, var);
        match self.view.model.program.stmt(point) {
            Stmt::Skip | Stmt::Jump => "δ".into(),
            _ if !self.is_spelled_out(point.proc) => format!("⟦{}⟧(δ)", self.view.text(point)),
            Stmt::Assign(var, value) => {
                updated([(name(*var), self.value(point.proc, value, &Substitution::new()).0)])
            }
            stmt => updated(stmt.assigned().into_iter().map(|var| (name(var), "⊤".into()))),
        }
    }

    /// The state in which `callee` starts. Of δ it keeps only the globals that it shares.
    pub(super) fn call_effect(&self, call: Point, callee: ProcId) -> String {
        let program = &self.view.model.program;
        if let Some(sets) = self.call_sets(call, callee) {
            return format!("δ ∩ {}", self.literal(&sets.passed));
        }
        if !self.is_spelled_out(call.proc) || !self.is_spelled_out(callee) {
            return format!("⟦enter {}⟧(δ)", self.view.proc_name(callee));
        }
        let (inner, mut changes) = (&program[callee], IndexMap::new());
        for (&param, arg) in inner.params.iter().zip(program.stmt(call).exprs()) {
            let value = self.value(call.proc, arg, &Substitution::new());
            changes.insert(self.name_of(callee, param), value.0);
        }
        for variable in inner.vars.iter().filter(|v| v.scope == Scope::Local && !v.is_hidden) {
            changes.entry(variable.name.to_string()).or_insert("⊤".into());
        }
        // A local may hide a global on one side of the call, which is `::x` there.
        for (_, outer, inner) in self.shared(call, callee) {
            if outer != inner {
                changes.insert(inner, outer);
            }
        }
        updated(changes)
    }

    /// The caller's state after the call, from the callee's δ′ and the caller's δ.
    pub(super) fn return_effect(&self, call: Point, callee: ProcId, with_results: bool) -> String {
        let program = &self.view.model.program;
        if let Some(sets) = self.call_sets(call, callee) {
            let returned = format!("δ′ ∩ {}", self.literal(&sets.returned));
            return match sets.blocked {
                Some(blocked) => format!("(δ \\ {}) ∪ ({returned})", self.literal(&blocked)),
                None => returned,
            };
        }
        if !self.is_spelled_out(call.proc) || !self.is_spelled_out(callee) {
            let step = if with_results { "return from" } else { "leave" };
            return format!("⟦{step} {}⟧(δ′, δ)", self.view.proc_name(callee));
        }
        let mut copied = IndexMap::new();
        for (shared, outer, inner) in self.shared(call, callee) {
            if shared.written {
                copied.insert(outer, inner);
            }
        }
        if with_results {
            // A result that goes to a global wins over the callee's own write to it.
            let targets = program.stmt(call).assigned();
            for (target, &result) in targets.into_iter().zip(&program[callee].results) {
                if !program[call.proc].vars[target].is_hidden {
                    copied.insert(self.name_of(call.proc, target), self.name_of(callee, result));
                }
            }
        }
        updated(copied.into_iter().map(|(to, from)| (to, format!("δ′({from})"))))
    }

    /// The sets of a C program are too long to write at each call.
    fn call_sets(&self, call: Point, callee: ProcId) -> Option<CallSets> {
        if self.view.map.unit_count > 0 {
            return None;
        }
        self.results.call_sets(self.view.model, call.proc, callee)
    }

    /// The globals that a call shares, each with its name in the caller and in the callee.
    fn shared(&self, call: Point, callee: ProcId) -> Vec<(Shared, String, String)> {
        let model = self.view.model;
        let Some((_, view)) = model.callees(call).find(|&(own, _)| own == callee) else {
            return Vec::new();
        };
        let name = |proc: ProcId, slot: Slot| self.view.slot_name(proc, slot).to_string();
        let pairs = view.interface.shared.iter().zip(&model.effects[callee].interface.shared);
        pairs
            .filter(|(_, formal)| model.effects[callee].slots[formal.slot].is_visible())
            .map(|(&actual, formal)| {
                (actual, name(call.proc, actual.slot), name(callee, formal.slot))
            })
            .collect()
    }

    /// `expr` after the assignments in `earlier`. What no state tells is ⊤.
    fn value(&self, proc: ProcId, expr: &Expr, earlier: &Substitution) -> Printed {
        expr.fold(|op| match op {
            Op::Var(var) if let Some(value) = earlier.get(&var) => value.clone(),
            Op::Element(..) | Op::Input | Op::Unknown => Printed::atom("⊤".into()),
            _ => self.view.model.program[proc].print_op(op, " "),
        })
    }

    fn name_of(&self, proc: ProcId, var: VarId) -> String {
        self.view.model.program[proc].vars[var].name.to_string()
    }

    /// Whether the functions of `proc` can be written as updates of variables. With pointers they cannot.
    fn is_spelled_out(&self, proc: ProcId) -> bool {
        let procedure = &self.view.model.program[proc];
        let has_pointers = procedure.is_c
            || !procedure.accesses.is_empty()
            || procedure.vars.iter().any(|variable| variable.scope == Scope::Heap);
        ["cp", "sign", "interval"].contains(&self.name) && !has_pointers
    }
}

/// `δ[x ↦ 2, y ↦ ⊤]`.
fn updated(changes: impl IntoIterator<Item = (String, String)>) -> String {
    let list = changes.into_iter().map(|(name, value)| format!("{name} ↦ {value}")).join(", ");
    if list.is_empty() { "δ".into() } else { format!("δ[{list}]") }
}
