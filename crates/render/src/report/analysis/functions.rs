//! The functions that the [equations](super::equations) use, named as in Noll's *Semantics and Verification
//! of Software*, lecture 23.
//!
//! - f*l* is what the block at *l* does to a state δ. At a call it stands for the whole call:
//!   `f4(δ) = φ5(F3(φ4(δ)), δ)`.
//! - φ*l* at a call gives the callee's first state. At a return it takes two states: the callee's δ′ and the
//!   caller's δ. ψ*l* is its first half, before the results are copied out.
//! - F*l* gives the state at *l* from the one with which its procedure was entered. So F at the
//!   procedure's end is the function of the whole procedure.
//!
//! The lecture's functions take stacks of states, and touch only the top. Here the rest is left out.

use interflow_dataflow::{Fact, InstanceId};
use interflow_ir::{Edge, Point, ProcId, Stmt};
use itertools::Itertools;
use serde_json::{Value, json};

use super::Report;
use super::formulas::ClosedForms;
use super::notation::Crossing;
use crate::notation::fact::{fact_json, fact_text};
use crate::table::Table;
use crate::view::branch_text;

/// The definitions that stand at one label.
struct Functions {
    point: Point,
    /// At a call, the f of the whole call.
    whole_call: Option<String>,
    node: Vec<String>,
    procedure: Option<String>,
}

impl Report<'_> {
    /// The equations of sets have their gen and kill sets written in, and need functions only for calls.
    pub(super) fn has_functions(&self) -> bool {
        let program = &self.view.model.program;
        self.parts.equations && (!self.is_of_sets() || program.procs().len() > 1)
    }

    /// A policy that does not go by F has no use for it, nor for the f of a whole call.
    pub(super) fn function_table(&self) -> Table {
        let has_wholes = self.results.contexts().options.policy.tabulates()
            && self.view.model.program.procs().len() > 1;
        let columns = ["label", "node transfer function", "procedure transfer function"];
        let width = if has_wholes { 3 } else { 2 };
        let mut table = Table::new(columns.into_iter().take(width));
        for &proc in self.procs {
            table.section(self.view.proc_name(proc));
            if let Some(initial) = self.results.initial(self.view.model, proc)
                && !self.is_of_sets()
            {
                let cells =
                    [String::new(), format!("ι = {}", self.literal(&initial)), String::new()];
                table.row(cells.into_iter().take(width));
            }
            for Functions { point, whole_call, node, mut procedure } in self.functions(proc) {
                let mut label = self.view.label(point);
                let whole_call = if has_wholes { whole_call } else { None };
                for function in whole_call.into_iter().chain(node) {
                    let rest = procedure.take().unwrap_or_default();
                    table.row([std::mem::take(&mut label), function, rest].into_iter().take(width));
                }
            }
        }
        table
    }

    pub(super) fn functions_json(&self) -> Value {
        let describe = |Functions { point, whole_call, node, procedure }| {
            let node = Value::from_iter(whole_call.into_iter().chain(node));
            json!({ "label": self.view.map.label(point), "node": node, "procedure": procedure })
        };
        self.procs.iter().flat_map(|&proc| self.functions(proc)).map(describe).collect()
    }

    /// The least solution for the function of each procedure, on the states with which it is called.
    pub(super) fn solved_function_table(&self) -> Option<Table> {
        let mut table = Table::new(["function", "of", "is"]);
        for (proc, rows) in &self.solved_functions().into_iter().chunk_by(|&(proc, _)| proc) {
            table.section(self.view.proc_name(proc));
            for (_, states) in rows {
                let [from, to] = states.map(|state| fact_text(self.view, state.as_ref()));
                table.row([format!("F{}", self.view.label(self.end_of(proc))), from, to]);
            }
        }
        (!table.rows.is_empty()).then_some(table)
    }

    pub(super) fn solved_functions_json(&self) -> Value {
        let describe = |(proc, states): (ProcId, [Option<Fact>; 2])| {
            let [from, to] = states.map(|state| fact_json(self.view, state.as_ref()));
            json!({ "proc": self.view.proc_name(proc), "from": from, "to": to })
        };
        self.solved_functions().into_iter().map(describe).collect()
    }

    /// Each entry state that occurs, with the state at the procedure's end.
    fn solved_functions(&self) -> Vec<(ProcId, [Option<Fact>; 2])> {
        let (model, mut rows) = (self.view.model, Vec::new());
        let input = |instance: InstanceId, point: Point| {
            let facts = self.results.facts_in(model, &[instance], point);
            self.either(facts.entry, facts.exit)
        };
        for &proc in self.procs {
            if Some(proc) == model.program.main() || self.results.method() == "mop" {
                continue;
            }
            for &instance in self.results.contexts().tabulating(proc) {
                let ends = [self.start_of(proc), self.end_of(proc)];
                rows.push((proc, ends.map(|point| input(instance, point))));
            }
        }
        rows
    }

    fn functions(&self, proc: ProcId) -> Vec<Functions> {
        let closed_forms = ClosedForms::new(self, proc);
        let is_main = Some(proc) == self.view.model.program.main();
        let functions = |(_, point): (_, Point)| {
            let crossing = self.crossing_at(point);
            let is_way_back = crossing.is_some_and(|crossing| crossing.way_back == point);
            let (whole_call, node) = match crossing {
                Some(crossing) if is_way_back => (None, self.return_functions(crossing)),
                Some(crossing) => (Some(self.whole_call(crossing)), self.call_functions(crossing)),
                None => (None, self.block_functions(point)),
            };
            let has_own = !is_main && !is_way_back;
            let procedure = has_own.then(|| self.procedure_function(point, &closed_forms));
            Functions { point, whole_call, node, procedure }
        };
        self.rows(proc).map(functions).collect()
    }

    /// f, and the function of each edge that a test guards.
    fn block_functions(&self, point: Point) -> Vec<String> {
        let procedure = &self.view.model.program[point.proc];
        let mut functions =
            vec![format!("f{}(δ) = {}", self.view.label(point), self.block_effect(point))];
        let edges = procedure.cfg.successors(point.node).map(|(_, edge)| edge);
        for edge in edges.sorted().dedup() {
            let Some(guard) = self.guard(point, edge) else { continue };
            let condition = match &procedure.cfg[point.node] {
                Stmt::Test(test) | Stmt::Assert(test) => {
                    let outcome = if edge == Edge::False { "fails" } else { "holds" };
                    format!("{} {outcome}", procedure.print(test))
                }
                switch => format!("the case is {}", branch_text(switch, edge).unwrap_or_default()),
            };
            functions.push(format!("{guard}(δ) = δ where {condition}"));
        }
        functions
    }

    fn whole_call(&self, Crossing { call, way_in, way_back }: Crossing) -> String {
        let sets = self.results.gen_kill(self.view.model, way_in);
        let state = sets.map_or("δ".into(), |sets| self.gen_kill_applied(sets, "δ"));
        let through = |(callee, _)| {
            let [enter, leave] = [way_in, way_back].map(|at| self.passing('φ', at, call, callee));
            format!("{leave}(F{}({enter}({state})), {state})", self.view.label(self.end_of(callee)))
        };
        let whole = self.joined(self.view.model.callees(call).map(through));
        format!("f{}(δ) = {whole}", self.view.label(way_in))
    }

    fn call_functions(&self, Crossing { call, way_in, .. }: Crossing) -> Vec<String> {
        let function = |(callee, _)| {
            let name = self.passing('φ', way_in, call, callee);
            format!("{name}(δ) = {}", self.call_effect(call, callee))
        };
        self.view.model.callees(call).map(function).collect()
    }

    fn return_functions(&self, Crossing { call, way_back, .. }: Crossing) -> Vec<String> {
        let mut functions = Vec::new();
        for (callee, _) in self.view.model.callees(call) {
            let [whole, half] = ['φ', 'ψ'].map(|c| self.passing(c, way_back, call, callee));
            let effect = match self.results.gen_kill(self.view.model, way_back) {
                Some(sets) => self.gen_kill_applied(sets, &format!("{half}(δ′, δ)")),
                None => self.return_effect(call, callee, true),
            };
            functions.push(format!("{whole}(δ′, δ) = {effect}"));
            functions.push(format!("{half}(δ′, δ) = {}", self.return_effect(call, callee, false)));
        }
        functions
    }

    fn procedure_function(&self, point: Point, closed_forms: &ClosedForms) -> String {
        let label = self.view.label(point);
        if point == self.start_of(point.proc) {
            return format!("F{label}(δ) = δ");
        }
        let term = |(source, edge): (Point, Edge)| {
            let first = self.crossing_at(source).map_or(source, |crossing| crossing.way_in);
            self.guarded(source, edge, format!("f{0}(F{0}(δ))", self.view.label(first)))
        };
        let mut terms: Vec<String> = self.incoming(point).into_iter().map(term).collect();
        terms.extend(self.at_halt(point));
        let equation = format!("F{label}(δ) = {}", self.joined(terms));
        match closed_forms.at(self, point) {
            Some(form) => format!("{equation} = {form}"),
            None => equation,
        }
    }
}
