//! Each load and store, from what its address points to down to its slots.

use interflow_effects::Stages;
use interflow_ir::{Point, ProcId};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::json::{document, merged};
use crate::table::Table;
use crate::{Markup, View};

/// A cell of the table names so many, and counts the rest.
const MAX_NAMES: usize = 4;

/// The stages of the memory model.
#[derive(Debug)]
pub struct Report<'a> {
    /// The program.
    pub view: View<'a>,
    /// The procedures to show, in order.
    pub procs: &'a [ProcId],
}

impl Report<'_> {
    /// A row for each access.
    pub fn text(&self, markup: Markup) -> String {
        let mut table = Table::new(["line", "access", "address", "tags", "locations", "slots"]);
        let few = |names: Vec<String>| match names.len().saturating_sub(MAX_NAMES) {
            0 => names.join(", "),
            rest => format!("{} +{rest}", names[..MAX_NAMES].iter().join(", ")),
        };
        for &proc in self.procs {
            for (index, (point, text, stages)) in self.accesses(proc).enumerate() {
                if index == 0 {
                    table.section(self.view.proc_name(proc));
                }
                let names = [stages.targets, stages.tags, stages.locations, stages.slots].map(few);
                table.row([self.view.short_line(point), text].into_iter().chain(names));
            }
        }
        table.render(markup)
    }

    /// The same with all names, as a document.
    pub fn json(&self) -> Value {
        let describe = |(point, text, stages): (Point, String, Stages)| {
            let Stages { targets, tags, locations, slots } = stages;
            let fields = json!({ "access": text, "address": targets, "tags": tags, "locations": locations, "slots": slots });
            merged(self.view.point_json(point), fields)
        };
        let accesses = self.procs.iter().flat_map(|&proc| self.accesses(proc));
        document(
            json!({ "analysis": "memory", "accesses": Value::from_iter(accesses.map(describe)) }),
        )
    }

    fn accesses(&self, proc: ProcId) -> impl Iterator<Item = (Point, String, Stages)> {
        let View { model, map } = self.view;
        let points =
            map.labelled_in(proc).map(|(_, point)| point).filter(|&point| map.is_written(point));
        points.flat_map(move |point| {
            let accesses = model.program[proc].spelled_accesses(point.node).into_iter();
            accesses.map(move |(access, text)| (point, text, model.stages(proc, access)))
        })
    }
}
