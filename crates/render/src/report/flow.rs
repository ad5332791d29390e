//! The flow of a program, and a path through it.

use interflow_effects::{Clearness, Flow, PathError, Walk};
use interflow_ir::{Label, Point, without_expectations};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::json::document;
use crate::table::Table;
use crate::text::{printable, wrap};
use crate::{Colour, View};

const LINE_WIDTH: usize = 88;

/// A program's flow, in labels.
#[derive(Debug)]
pub struct Report<'a> {
    /// The program.
    pub view: View<'a>,
    /// Its flow.
    pub flow: &'a Flow,
    /// A path that was followed.
    pub walk: Option<Walk>,
    /// If that is valid, whether it is definition-clear for some variables.
    pub clearness: Vec<Clearness>,
}

impl Report<'_> {
    /// The labelled program and the four sets, and then the path.
    pub fn text(&self, labelled_source: Option<&str>, colour: Colour) -> String {
        let listing = labelled_source.map_or_else(
            || self.listing().text(colour),
            |source| without_expectations(source, false).chars().map(printable).collect(),
        );
        let mut text = listing.trim_end().to_string();
        text.push_str("\n\n");
        let tuple = |labels: &[Label]| format!("({})", labels.iter().format(","));
        let sets: [(&str, Vec<String>); 4] = [
            ("init", self.labels(&self.flow.inits).iter().map(Label::to_string).collect()),
            ("final", self.labels(&self.flow.finals).iter().map(Label::to_string).collect()),
            ("flow", self.pairs().iter().map(|pair| tuple(pair)).collect()),
            ("inter-flow", self.inter_flow().iter().map(|four| tuple(four)).collect()),
        ];
        for (name, items) in sets {
            let lines =
                if items.is_empty() { vec!["∅".into()] } else { wrap(items, " ", LINE_WIDTH) };
            let name = colour.bold(&format!("{name:12}"));
            text += &format!("{name}{}\n", lines.join(&format!("\n{:12}", "")));
        }
        if let Some(walk) = &self.walk {
            text += &format!(
                "\n{}\n{}\n",
                self.walk_table(walk).text(colour),
                verdict(self.view, walk)
            );
        }
        for variable in &self.clearness {
            text += &format!("{}\n", self.clearness_text(variable));
        }
        text
    }

    /// The same, as a document.
    pub fn json(&self) -> Value {
        let inits = self.labels(&self.flow.inits);
        let mut fields = json!({
            "init": inits.first(),
            "inits": inits,
            "final": self.labels(&self.flow.finals),
            "flow": self.pairs(),
            "interflow": self.inter_flow(),
        });
        if let Some(walk) = &self.walk {
            let steps = walk.steps.iter().map(
                |step| json!({ "label": self.label(step.point), "stack": self.stack(&step.stack) }),
            );
            fields["path"] = json!({
                "valid": walk.error.is_none(),
                "complete": walk.complete,
                "steps": Value::from_iter(steps),
                "invalid_at": walk.error.map(|(point, _)| self.label(point)),
                "verdict": verdict(self.view, walk),
                "definition_clear": Value::from_iter(self.clearness.iter().map(|variable| json!({
                    "var": &*variable.name,
                    "clear": variable.killed_at.is_none(),
                    "killed_at": variable.killed_at.map(|point| self.label(point)),
                    "possibly_defined_at": self.stack(&variable.possibly_defined_at),
                    "du_path": variable.is_du_path,
                }))),
            });
        }
        document(fields)
    }

    fn label(&self, point: Point) -> Label {
        self.view.map.label(point).expect("the flow holds only labelled points")
    }

    fn labels(&self, points: &[Point]) -> Vec<Label> {
        self.stack(points).into_iter().sorted().collect()
    }

    fn stack(&self, calls: &[Point]) -> Vec<Label> {
        calls.iter().map(|&call| self.label(call)).collect()
    }

    fn pairs(&self) -> Vec<[Label; 2]> {
        let pairs = self.flow.pairs().map(|(from, to)| [self.label(from), self.label(to)]);
        pairs.sorted().dedup().collect()
    }

    fn inter_flow(&self) -> Vec<[Label; 4]> {
        let tuples = self.flow.inter_flow.iter().map(|f| [f.call, f.entry, f.exit, f.ret]);
        tuples.map(|points| points.map(|point| self.label(point))).sorted().collect()
    }

    /// The labels of a program in whose text they cannot be written.
    fn listing(&self) -> Table {
        let mut table = Table::new(["label", "line", "statement"]);
        for (proc, points) in
            &self.view.map.labelled().map(|(_, point)| point).chunk_by(|point| point.proc)
        {
            table.section(self.view.proc_name(proc));
            for point in points {
                table.row([self.view.label(point), self.view.line(point), self.view.text(point)]);
            }
        }
        table
    }

    fn walk_table(&self, walk: &Walk) -> Table {
        let mut table = Table::new(["label", "statement", "call stack"]);
        for step in &walk.steps {
            let stack = format!("[{}]", self.stack(&step.stack).iter().format(","));
            table.row([self.view.label(step.point), self.view.text(step.point), stack]);
        }
        if let Some((point, _)) = walk.error {
            table.row([self.view.label(point), self.view.text(point), "invalid".into()]);
        }
        table
    }

    fn clearness_text(&self, variable: &Clearness) -> String {
        let name = &variable.name;
        if let Some(point) = variable.killed_at {
            return format!(
                "It is not definition-clear for {name}: label {} defines {name}.",
                self.label(point)
            );
        }
        let mut text = format!("It is definition-clear for {name}");
        if variable.is_du_path {
            text += ", and a du-path";
        }
        if !variable.possibly_defined_at.is_empty() {
            let labels = self.labels(&variable.possibly_defined_at).into_iter().dedup().join(", ");
            text += &format!("; the possible definitions at {labels} kill nothing");
        }
        text + "."
    }
}

/// Whether a path is valid, and if not then why, in a sentence.
pub(crate) fn verdict(view: View<'_>, walk: &Walk) -> String {
    let (Some((point, error)), Some(last)) = (walk.error, walk.steps.last()) else {
        return if walk.complete {
            "The path is valid and complete.".into()
        } else {
            "The path is valid, but it is only a part of a run.".into()
        };
    };
    let (from, to) = (view.label(last.point), view.label(point));
    let reason = match error {
        PathError::NoEdge => format!("({from},{to}) is not in the flow"),
        PathError::NoCaller => format!("({from},{to}) returns, but no call is pending"),
        PathError::WrongCaller { pending } => format!(
            "({from},{to}) returns to the wrong caller. The pending call is {}, which returns to {}",
            view.label(pending),
            view.label(pending.with_node(pending.node + 1)),
        ),
    };
    format!("The path is not valid: {reason}.")
}
