//! The solution of a dataflow analysis.

use interflow_dataflow::{Context, Fact, Facts, InstanceId, Results, Stack, Stacks};
use interflow_ir::{Point, ProcId, Stmt};
use itertools::Itertools;
use serde_json::{Value, json};

use super::fact::{UNREACHED, fact_json, fact_text};
use crate::json::{document, merged};
use crate::table::Table;
use crate::{Colour, View};

/// An analysis's results, and how much of them to show.
#[derive(Clone, Copy)]
pub struct Report<'a> {
    /// The program.
    pub view: View<'a>,
    /// The analysis's name on the command line.
    pub name: &'a str,
    /// What it found.
    pub results: &'a dyn Results,
    /// The procedures to show.
    pub procs: &'a [ProcId],
    /// Each context apart.
    pub by_context: bool,
    /// The stacks of states.
    pub stacks: bool,
}

impl Report<'_> {
    /// A table with a row for each label.
    pub fn text(&self, colour: Colour) -> String {
        let mut tables = Vec::new();
        if self.by_context || !self.stacks {
            tables.push(self.state_table().text(colour));
        }
        if self.stacks {
            tables.push(self.stack_table().text(colour));
        }
        tables.join("\n")
    }

    /// A document with an entry for each label, in their order.
    pub fn json(&self) -> Value {
        let mut labels = Vec::new();
        for &proc in self.procs {
            let stacks = self.stacks.then(|| Stacks::new(self.results.contexts(), proc));
            let points = self.view.map.labelled_in(proc);
            labels.extend(points.map(|(label, p)| (label, self.point_json(p, stacks.as_ref()))));
        }
        labels.sort_by_key(|&(label, _)| label);
        let contexts = self.results.contexts();
        document(json!({
            "analysis": self.name,
            "context": contexts.options.policy.to_string(),
            "globals": self.view.model.program.globals().to_string(),
            "capped": Value::from_iter(contexts.capped().map(|proc| self.view.proc_name(proc))),
            "labels": Value::from_iter(labels.into_iter().map(|(_, entry)| entry)),
        }))
    }

    fn state_table(&self) -> Table {
        let mut table = Table::new(["label", "statement", "entry", "exit"]);
        for &proc in self.procs {
            let live = &self.results.contexts().live[proc];
            let name = self.view.proc_name(proc);
            let mut section = |title: String, instances: &[InstanceId]| {
                table.section(title);
                for (label, point) in self.view.map.labelled_in(proc) {
                    let Facts { entry, exit } = self.facts(instances, point);
                    let states = [fact_text(entry.as_ref()), fact_text(exit.as_ref())];
                    table.row([label.to_string(), self.view.text(point)].into_iter().chain(states));
                }
            };
            if self.by_context && !live.is_empty() {
                for &instance in live {
                    section(format!("{name} in context {}", self.context(instance)), &[instance]);
                }
            } else {
                section(name.into(), live);
            }
        }
        table
    }

    fn stack_table(&self) -> Table {
        let mut table = Table::new(["label", "statement", "calls", "stack, top first"]);
        for &proc in self.procs {
            table.section(self.view.proc_name(proc));
            let stacks = Stacks::new(self.results.contexts(), proc);
            for (label, point) in self.view.map.labelled_in(proc) {
                let mut rows: Vec<[String; 2]> = Vec::new();
                for (stack, states) in self.stacks_at(&stacks, point) {
                    let cut = stack.cut.then(|| "…".to_string());
                    let calls = stack.below.iter().rev().map(|&(call, _)| self.view.label(call));
                    let states = states.iter().map(|state| format!("({})", fact_text(Some(state))));
                    let calls = format!("[{}]", cut.iter().cloned().chain(calls).format(","));
                    rows.push([calls, states.chain(cut).join(" · ")]);
                }
                if stacks.more || rows.is_empty() {
                    rows.push([String::new(), if stacks.more { "…" } else { UNREACHED }.into()]);
                }
                let mut head = [label.to_string(), self.view.text(point)];
                for row in rows {
                    table.row(std::mem::take(&mut head).into_iter().chain(row));
                }
            }
        }
        table
    }

    /// Each stack that reaches `point`, with its states from the top. At a return node the callee's
    /// state has been popped and combined.
    fn stacks_at<'s>(&self, stacks: &'s Stacks, point: Point) -> Vec<(&'s Stack, Vec<Fact>)> {
        let states = |stack: &Stack| {
            let top = self.facts(&[stack.top], point);
            let returns = matches!(self.view.model.program.stmt(point), Stmt::Return);
            let below = stack.below.iter().map(|&(call, caller)| self.facts(&[caller], call).exit);
            [if returns { top.exit } else { top.entry }].into_iter().chain(below).collect()
        };
        let reached = |stack| Option::map(states(stack), |states| (stack, states));
        stacks.stacks.iter().filter_map(reached).collect()
    }

    fn point_json(&self, point: Point, stacks: Option<&Stacks>) -> Value {
        let live = &self.results.contexts().live[point.proc];
        let states = |instances: &[InstanceId]| {
            let Facts { entry, exit } = self.facts(instances, point);
            json!({ "entry": fact_json(entry.as_ref()), "exit": fact_json(exit.as_ref()) })
        };
        let mut entry = merged(self.view.point_json(point), states(live));
        if self.by_context {
            let each = live
                .iter()
                .map(|&id| merged(json!({ "context": self.context(id) }), states(&[id])));
            entry["contexts"] = each.collect();
        }
        if let Some(stacks) = stacks {
            let each = self.stacks_at(stacks, point).into_iter().map(|(stack, states)| {
                let calls = stack.below.iter().rev().map(|&(call, _)| self.view.map.label(call));
                let states = states.iter().map(|state| fact_json(Some(state)));
                json!({ "calls": Value::from_iter(calls), "states": Value::from_iter(states), "cut": stack.cut })
            });
            entry["stacks"] = each.collect();
            entry["more_stacks"] = stacks.more.into();
        }
        entry
    }

    fn facts(&self, instances: &[InstanceId], point: Point) -> Facts<Fact> {
        self.results.facts_in(self.view.model, instances, point)
    }

    /// `[9,4]` for a call string, and `(x=2, y=⊤)` for an entry state.
    fn context(&self, id: InstanceId) -> String {
        let instance = &self.results.contexts().instances[id];
        match &instance.context {
            Context::CallString(calls) => {
                format!("[{}]", calls.iter().map(|&call| self.view.label(call)).format(","))
            }
            Context::Merged(call) => format!("[…,{}]", self.view.label(*call)),
            Context::EntryState => {
                let entry = self.facts(&[id], self.view.model.program.entry(instance.proc)).entry;
                format!("({})", fact_text(entry.as_ref()))
            }
        }
    }
}
