//! The solution of a dataflow analysis.

mod blocks;
mod equations;
mod formulas;
mod functions;
mod notation;
mod solving;

use interflow_dataflow::{Fact, Facts, InstanceId, Results, Stack, Stacks};
use interflow_ir::{Label, Point, ProcId, Stmt};
use itertools::Itertools;
use serde_json::{Value, json};

use self::equations::Equations;
use crate::json::{document, merged};
use crate::notation::context::context_text;
use crate::notation::fact::{UNREACHED, brief_text, fact_json, fact_text};
use crate::table::Table;
use crate::{Markup, View};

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
    /// If any, the only statements of them to show.
    pub only: &'a [Point],
    /// What else to show.
    pub parts: Parts,
}

/// What a report can show besides the joined solution.
#[derive(Debug, Clone, Copy, Default)]
pub struct Parts {
    /// Each context apart.
    pub by_context: bool,
    /// The stacks of states.
    pub stacks: bool,
    /// The gen and kill sets.
    pub gen_kill: bool,
    /// A row for each basic block, in place of one for each label.
    pub blocks: bool,
    /// The equation system.
    pub equations: bool,
    /// The steps that the solver recorded.
    pub trace: bool,
    /// Less: in the table of states, only what each statement mentions and a few things that are known.
    pub is_brief: bool,
    /// Whether the analysis lets tests prune or refine their branches. The equations must then say so.
    pub prunes: bool,
}

impl Report<'_> {
    /// A table with a row for each label.
    pub fn text(&self, markup: Markup) -> String {
        let Parts { by_context, stacks, gen_kill, blocks, equations, trace, .. } = self.parts;
        let tables = [
            (gen_kill && !blocks).then(|| self.gen_kill_table()),
            equations.then(|| Equations::new(self).table()),
            self.has_functions().then(|| self.function_table()),
            (gen_kill || equations).then(|| self.summary_table()).flatten(),
            equations.then(|| self.solved_function_table()).flatten(),
            trace.then(|| self.trace_table()),
            blocks.then(|| self.block_table()),
            (by_context || !stacks && !blocks).then(|| self.state_table()),
            stacks.then(|| self.stack_table()),
        ];
        tables.iter().flatten().map(|table| table.render(markup)).join("\n")
    }

    /// A document with an entry for each label, in their order.
    pub fn json(&self) -> Value {
        let mut labels = Vec::new();
        let equations = self.parts.equations.then(|| Equations::new(self));
        for &proc in self.procs {
            let stacks = self.parts.stacks.then(|| Stacks::new(self.results.contexts(), proc));
            let points = self.rows(proc);
            labels.extend(points.map(|(label, p)| {
                (label, self.point_json(p, stacks.as_ref(), equations.as_ref()))
            }));
        }
        labels.sort_by_key(|&(label, _)| label);
        let contexts = self.results.contexts();
        let mut fields = json!({
            "analysis": self.name,
            "context": self.results.method(),
            "globals": self.view.model.program.globals().to_string(),
            "capped": Value::from_iter(contexts.capped().map(|proc| self.view.proc_name(proc))),
            "labels": Value::from_iter(labels.into_iter().map(|(_, entry)| entry)),
        });
        if self.parts.blocks {
            fields["blocks"] = self.blocks_json();
        }
        if self.has_functions() {
            fields["functions"] = self.functions_json();
            fields["solved_functions"] = self.solved_functions_json();
        }
        if (self.parts.gen_kill || self.parts.equations) && self.is_of_sets() {
            fields["procedures"] = self.summaries_json();
        }
        if self.parts.trace {
            fields["trace"] = self.trace_json();
        }
        document(fields)
    }

    pub(super) fn rows(&self, proc: ProcId) -> impl Iterator<Item = (Label, Point)> {
        self.view.map.labelled_in(proc).filter(|&(_, point)| self.is_chosen(point))
    }

    pub(super) fn is_chosen(&self, point: Point) -> bool {
        self.only.is_empty() || self.only.contains(&point)
    }

    fn state_table(&self) -> Table {
        let mut table = Table::new(["label", "statement", "entry", "exit"]);
        for &proc in self.procs {
            let live = &self.results.contexts().live[proc];
            let name = self.view.proc_name(proc);
            let mut section = |title: String, instances: &[InstanceId]| {
                table.section(title);
                for (label, point) in self.rows(proc) {
                    let Facts { entry, exit } = self.facts(instances, point);
                    let states = [entry, exit].map(|fact| match fact {
                        Some(fact) if self.parts.is_brief => brief_text(self.view, point, fact),
                        _ => fact_text(self.view, fact.as_ref()),
                    });
                    table.row([label.to_string(), self.view.text(point)].into_iter().chain(states));
                }
            };
            if (self.parts.by_context && !live.is_empty()) || self.has_copies(proc) {
                for &instance in live {
                    section(self.section_title(instance), &[instance]);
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
            for (label, point) in self.rows(proc) {
                let mut rows: Vec<[String; 2]> = Vec::new();
                for (stack, states) in self.stacks_at(&stacks, point) {
                    let cut = stack.cut.then(|| "…".to_string());
                    let calls = stack.below.iter().rev().map(|&(call, _)| self.view.label(call));
                    let states = states
                        .iter()
                        .map(|state| format!("({})", fact_text(self.view, Some(state))));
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

    fn point_json(
        &self,
        point: Point,
        stacks: Option<&Stacks>,
        equations: Option<&Equations<'_>>,
    ) -> Value {
        let live = &self.results.contexts().live[point.proc];
        let states = |instances: &[InstanceId]| {
            let Facts { entry, exit } = self.facts(instances, point);
            json!({ "entry": fact_json(self.view, entry.as_ref()), "exit": fact_json(self.view, exit.as_ref()) })
        };
        let mut entry = merged(self.view.point_json(point), states(live));
        if self.parts.by_context || self.has_copies(point.proc) {
            let in_context = |&id: &InstanceId| {
                let mut fields = merged(json!({ "context": self.context(id) }), states(&[id]));
                if let Some(equations) = equations.filter(|_| self.has_copies(point.proc)) {
                    fields["name"] = json!(self.copy_name(id));
                    fields["equations"] = json!(equations.at(point, Some(id)));
                }
                fields
            };
            entry["contexts"] = live.iter().map(in_context).collect();
        }
        if let Some(sets) =
            self.parts.gen_kill.then(|| self.results.gen_kill(self.view.model, point)).flatten()
        {
            for (key, set) in ["gen", "kill"].into_iter().zip(sets) {
                entry[key] = fact_json(self.view, Some(&set));
            }
        }
        if let Some(equations) = equations {
            entry["equations"] = json!(equations.of_all_contexts(point));
        }
        if let Some(stacks) = stacks {
            let each = self.stacks_at(stacks, point).into_iter().map(|(stack, states)| {
                let calls = stack.below.iter().rev().map(|&(call, _)| self.view.map.label(call));
                let states = states.iter().map(|state| fact_json(self.view, Some(state)));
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

    pub(super) fn context(&self, id: InstanceId) -> String {
        context_text(self.view, self.results, id)
    }
}
