//! Context policies side by side.

use interflow_dataflow::{Comparison, Difference, Measure, Side};
use interflow_ir::{Point, ProcId, count};
use itertools::Itertools;
use serde_json::{Value, json};

use super::slice::statements_json;
use crate::json::{document, merged};
use crate::notation::difference::{subject_name, variable_text};
use crate::notation::fact::{value_json, value_text};
use crate::table::Table;
use crate::{Markup, View};

/// What context sensitivity gains on one program.
#[derive(Debug)]
pub struct Report<'a> {
    /// The program.
    pub view: View<'a>,
    /// For an analysis.
    pub comparison: &'a Comparison,
    /// The procedures whose differences are shown, in order.
    pub procs: &'a [ProcId],
    /// For a slice, if there is a criterion.
    pub slices: Option<Slices>,
    /// The sizes of slices all over the program, if they were asked for.
    pub sizes: Option<Sizes>,
    /// Whether the text is to list every difference, however many there are.
    pub lists_all: bool,
}

/// The labelled statements of one criterion's two slices, in order.
#[derive(Debug)]
pub struct Slices {
    /// The criterion, in words.
    pub name: String,
    /// Its statements.
    pub criterion: Vec<Point>,
    /// Along all paths.
    pub insensitive: Vec<Point>,
    /// Along valid paths. It lies within the other.
    pub sensitive: Vec<Point>,
}

/// The numbers of lines in the backward slices on some lines of the program.
#[derive(Debug)]
pub struct Sizes {
    /// The lines that have statements.
    pub all: usize,
    /// Along all paths, one for each criterion.
    pub insensitive: Vec<usize>,
    /// Along valid paths, for the same criteria.
    pub sensitive: Vec<usize>,
}

/// With more differences, the text has only those at uses.
const MAX_LISTED: usize = 100;

impl Sizes {
    /// The name of each kind of slice, with its mean, median and largest size.
    fn rows(&self) -> [(&'static str, f64, usize, usize); 2] {
        [("insensitive", &self.insensitive), ("sensitive", &self.sensitive)].map(|(name, sizes)| {
            let sorted = sizes.iter().copied().sorted().collect_vec();
            let mean = sorted.iter().sum::<usize>() as f64 / sorted.len().max(1) as f64;
            let at = |index: usize| sorted.get(index).copied().unwrap_or(0);
            (name, mean, at(sorted.len() / 2), at(sorted.len().saturating_sub(1)))
        })
    }

    fn table(&self) -> Table {
        let criteria = format!("lines in the slices on {} of {}", self.sensitive.len(), self.all);
        let mut table = Table::new([&criteria, "mean", "median", "largest"]);
        let cell =
            |lines: f64| format!("{lines:.0} ({:.1}%)", 100.0 * lines / self.all.max(1) as f64);
        for (name, mean, median, largest) in self.rows() {
            table.row([name.into(), cell(mean), cell(median as f64), cell(largest as f64)]);
        }
        table
    }
}

impl Report<'_> {
    /// The differences, each policy's totals, and the slices.
    pub fn text(&self, markup: Markup) -> String {
        let is_brief = !self.lists_all
            && self.comparison.measure != Measure::Facts
            && matches!(markup, Markup::Plain(_))
            && self.differences().count() > MAX_LISTED;
        let differences =
            if is_brief { self.causes_text(markup) } else { self.differences_text(markup) };
        let mut parts = vec![differences, self.totals_table().render(markup)];
        parts.extend(self.sizes.as_ref().map(|sizes| sizes.table().render(markup)));
        parts.extend(self.slices.as_ref().map(|slices| self.slices_text(slices, markup)));
        parts.join("\n")
    }

    /// The same, as a document.
    pub fn json(&self) -> Value {
        let contexts = self.comparison.totals.iter().map(|totals| {
            let mut fields = json!({ "context": totals.method });
            fields[self.measure().replace(' ', "_")] = json!(totals.count);
            if self.comparison.measure != Measure::Facts {
                fields["uses"] = json!(totals.uses);
            }
            if self.counts_each_context() {
                fields["in_each_context"] = json!(totals.count_in_each_context);
            }
            merged(fields, json!({ "contexts": totals.contexts, "steps": totals.steps }))
        });
        let differences = self.differences().map(|difference| {
            let fields = json!({
                "at": if difference.side == Side::Entry { "entry" } else { "exit" },
                "var": subject_name(self.view, difference),
                "values": Value::from_iter(difference.values.iter().map(Option::as_ref).map(value_json)),
            });
            merged(self.view.point_json(difference.point), fields)
        });
        let mut fields = json!({
            "contexts": Value::from_iter(contexts),
            "differences": Value::from_iter(differences),
        });
        if let Some(slices) = &self.slices {
            fields["slices"] = json!({
                "insensitive": statements_json(self.view, &slices.insensitive),
                "sensitive": statements_json(self.view, &slices.sensitive),
            });
        }
        if let Some(sizes) = &self.sizes {
            fields["slice_sizes"] =
                json!({ "lines": sizes.all, "criteria": sizes.sensitive.len() });
            for (name, mean, median, largest) in sizes.rows() {
                fields["slice_sizes"][name] =
                    json!({ "mean": mean, "median": median, "largest": largest });
            }
        }
        document(fields)
    }

    pub(super) fn differences(&self) -> impl Iterator<Item = &Difference> {
        let all = self.comparison.differences.iter();
        all.filter(|difference| self.procs.binary_search(&difference.point.proc).is_ok())
    }

    fn causes_text(&self, markup: Markup) -> String {
        let uses = self.at_uses();
        let rest = count(self.differences().count() - uses.len(), "difference");
        if uses.is_empty() {
            return format!(
                "The policies agree at every use. `--all` lists {rest} in values that are not used there.\n"
            );
        }
        let (table, uses) = (self.causes_table(&uses).render(markup), count(uses.len(), "use"));
        format!(
            "The policies differ at {uses}. `--all` also lists {rest} in values that are not used there.\n\n{table}"
        )
    }

    fn differences_text(&self, markup: Markup) -> String {
        if self.differences().next().is_none() {
            return markup.sentence("The policies agree at every label.");
        }
        let policies = self.comparison.totals.iter().map(|totals| totals.method.clone());
        let subject =
            if self.comparison.measure == Measure::Facts { "element" } else { "variable" };
        let columns = ["label", "line", "statement", subject].map(String::from);
        let mut table = Table::new(columns.into_iter().chain(policies));
        for (point, differences) in &self.differences().chunk_by(|difference| difference.point) {
            let mut head = self.identify(point);
            for difference in differences {
                let values = difference.values.iter().map(Option::as_ref).map(value_text);
                let variable = [variable_text(self.view, difference)];
                table.row(std::mem::take(&mut head).into_iter().chain(variable).chain(values));
            }
        }
        table.render(markup)
    }

    fn measure(&self) -> &'static str {
        match self.comparison.measure {
            Measure::ConstantUses => "constant uses",
            Measure::KnownUses => "known uses",
            Measure::Facts => "facts",
        }
    }

    /// Real C seldom calls a function with one constant only, so this is where a policy shows its gain.
    fn counts_each_context(&self) -> bool {
        self.comparison.measure != Measure::Facts && self.view.map.unit_count > 0
    }

    fn totals_table(&self) -> Table {
        let mut headings = vec!["policy", self.measure(), "contexts", "solver steps"];
        if self.counts_each_context() {
            headings.insert(2, "in each context");
        }
        let mut table = Table::new(headings);
        for totals in &self.comparison.totals {
            let count = match self.comparison.measure {
                Measure::Facts => totals.count.to_string(),
                _ => format!("{} of {}", totals.count, totals.uses),
            };
            let mut row = vec![
                totals.method.clone(),
                count,
                totals.contexts.to_string(),
                totals.steps.to_string(),
            ];
            if self.counts_each_context() {
                row.insert(2, totals.count_in_each_context.to_string());
            }
            table.row(row);
        }
        table
    }

    fn slices_text(&self, slices: &Slices, markup: Markup) -> String {
        let mut table = Table::new(["label", "line", "statement", "insensitive", "sensitive"]);
        for &point in &slices.insensitive {
            let sensitive = if slices.sensitive.binary_search(&point).is_ok() { "in" } else { "-" };
            table.row(self.identify(point).into_iter().chain(["in", sensitive].map(String::from)));
        }
        let sizes = [&slices.insensitive, &slices.sensitive].map(|slice| slice.len().to_string());
        table.row(["", "", "labels in the slice"].map(String::from).into_iter().chain(sizes));
        table.render(markup)
    }

    fn identify(&self, point: Point) -> [String; 3] {
        [self.view.label(point), self.view.line(point), self.view.text(point)]
    }
}
