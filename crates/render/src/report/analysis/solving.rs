//! How a solution comes about: the gen and kill sets, and the worklist's steps.

use interflow_dataflow::{Fact, Facts, Step};
use interflow_ir::{Label, ProcId};
use itertools::Itertools;
use serde_json::{Value, json};

use super::Report;
use crate::notation::fact::{fact_json, fact_text};
use crate::table::Table;

/// A row of the trace.
struct ShownStep<'a> {
    number: usize,
    step: &'a Step,
    facts: Facts<Fact>,
    /// The last step before the next row. It has the worklist to show.
    after: &'a Step,
}

impl Report<'_> {
    pub(super) fn gen_kill_table(&self) -> Table {
        let mut table = Table::new(["label", "statement", "kill", "gen"]);
        for &proc in self.procs {
            table.section(self.view.proc_name(proc));
            for (label, point) in self.rows(proc) {
                let sets = self.results.gen_kill(self.view.model, point).into_iter().flatten();
                let sets = sets.rev().map(|set| fact_text(self.view, Some(&set)));
                table.row([label.to_string(), self.view.text(point)].into_iter().chain(sets));
            }
        }
        table
    }

    /// The gen and kill sets of whole procedures, if there are any to show.
    pub(super) fn summary_table(&self) -> Option<Table> {
        let mut table = Table::new(["procedure", "kill", "gen"]);
        for (proc, sets) in self.summaries() {
            let sets = sets.iter().rev().map(|set| fact_text(self.view, Some(set)));
            table.row([self.view.proc_name(proc).to_string()].into_iter().chain(sets));
        }
        (!table.rows.is_empty()).then_some(table)
    }

    pub(super) fn summaries_json(&self) -> Value {
        let describe = |(proc, sets): (ProcId, [Fact; 2])| {
            let [generated, killed] = sets.map(|set| fact_json(self.view, Some(&set)));
            json!({ "proc": self.view.proc_name(proc), "gen": generated, "kill": killed })
        };
        self.summaries().map(describe).collect()
    }

    fn summaries(&self) -> impl Iterator<Item = (ProcId, [Fact; 2])> {
        let model = self.view.model;
        let procs = self.procs.iter().copied().filter(|&proc| Some(proc) != model.program.main());
        procs.filter_map(|proc| Some((proc, self.results.procedure_gen_kill(model, proc)?)))
    }

    pub(super) fn trace_table(&self) -> Table {
        let mut table =
            Table::new(["step", "context", "label", "statement", "entry", "exit", "worklist"]);
        for ShownStep { number, step, facts, after } in self.steps() {
            let waiting = self.waiting(after).map(|label| label.to_string());
            let more = (after.worklist.len() == Step::MAX_WORKLIST).then(|| "…".into());
            table.row([
                number.to_string(),
                self.context(step.instance),
                self.view.label(step.point),
                self.view.text(step.point),
                fact_text(self.view, facts.entry.as_ref()),
                fact_text(self.view, facts.exit.as_ref()),
                waiting.chain(more).join(" "),
            ]);
        }
        table
    }

    pub(super) fn trace_json(&self) -> Value {
        let step = |ShownStep { number, step, facts, after }| {
            json!({
                "step": number,
                "context": self.context(step.instance),
                "label": self.view.map.label(step.point),
                "entry": fact_json(self.view, facts.entry.as_ref()),
                "exit": fact_json(self.view, facts.exit.as_ref()),
                "worklist": Value::from_iter(self.waiting(after)),
            })
        };
        self.steps().into_iter().map(step).collect()
    }

    fn waiting(&self, step: &Step) -> impl Iterator<Item = Label> {
        step.worklist.iter().filter_map(|&point| self.view.map.label(point))
    }

    /// The main program's start and end have no label, so a worklist cannot show them. The steps at
    /// them are left out too, and what they put on the worklist counts for the step before.
    fn steps(&self) -> Vec<ShownStep<'_>> {
        let mut shown = Vec::<ShownStep<'_>>::new();
        for (step, facts) in self.results.trace(self.view.model) {
            if self.view.map.label(step.point).is_some() {
                shown.push(ShownStep { number: shown.len() + 1, step, facts, after: step });
            } else if let Some(last) = shown.last_mut() {
                last.after = step;
            }
        }
        shown.retain(|shown| self.procs.binary_search(&shown.step.point.proc).is_ok());
        shown
    }
}
