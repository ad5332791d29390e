//! Tables for documents and spreadsheets.

use std::borrow::Cow;

use itertools::Itertools;

use crate::table::{Row, Table};
use crate::{Colour, latex};

/// The language that a table is written in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Markup {
    /// Aligned text.
    Plain(Colour),
    /// GitHub's pipe tables.
    Markdown,
    /// A `tabular` that needs no package.
    Latex,
    /// Comma-separated values. Sections become a first column.
    Csv,
}

impl Markup {
    /// A sentence that stands between tables.
    pub(crate) fn sentence(self, text: &str) -> String {
        match self {
            Markup::Plain(_) | Markup::Csv => format!("{text}\n"),
            Markup::Markdown => markdown(text) + "\n",
            Markup::Latex => latex::escape(text) + "\n",
        }
    }
}

impl Table {
    pub(crate) fn render(&self, markup: Markup) -> String {
        match markup {
            Markup::Plain(colour) => self.text(colour),
            Markup::Markdown => self.markdown(),
            Markup::Latex => self.latex(),
            Markup::Csv => self.csv(),
        }
    }

    fn markdown(&self) -> String {
        let columns = self.header.len();
        let line = |cells: &[String]| {
            format!("| {} |\n", cells.iter().map(|cell| markdown(cell)).format(" | "))
        };
        let rows = self.rows.iter().map(|row| match row {
            Row::Section(title) => format!("| **{}**{}\n", markdown(title), " |".repeat(columns)),
            Row::Cells(cells) => line(cells),
        });
        format!("{}|{}\n{}", line(&self.header), " --- |".repeat(columns), rows.format(""))
    }

    fn latex(&self) -> String {
        let columns = self.header.len();
        let line = |cells: &[String]| {
            format!("{} \\\\\n", cells.iter().map(|cell| latex::escape(cell)).format(" & "))
        };
        let rows = self.rows.iter().map(|row| match row {
            Row::Section(title) => {
                format!(
                    "\\multicolumn{{{columns}}}{{l}}{{\\textbf{{{}}}}} \\\\\n",
                    latex::escape(title)
                )
            }
            Row::Cells(cells) => line(cells),
        });
        let (layout, header) = ("l".repeat(columns), line(&self.header));
        format!(
            "\\begin{{tabular}}{{{layout}}}\n{header}\\hline\n{}\\end{{tabular}}\n",
            rows.format("")
        )
    }

    fn csv(&self) -> String {
        let has_sections = self.rows.iter().any(|row| matches!(row, Row::Section(_)));
        let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
        let mut write = |section: &str, cells: &[String]| {
            let record =
                has_sections.then_some(section).into_iter().chain(cells.iter().map(String::as_str));
            let record = record.map(|cell| csv_cell(cell).into_owned());
            writer.write_record(record).expect("writing to memory succeeds");
        };
        write("procedure", &self.header);
        let mut section = "";
        for row in &self.rows {
            match row {
                Row::Section(title) => section = title,
                Row::Cells(cells) => write(section, cells),
            }
        }
        String::from_utf8_lossy(&writer.into_inner().expect("writing to memory succeeds")).into()
    }
}

fn markdown(text: &str) -> String {
    let escape = |character| {
        "\\`*_[]<>|&~$".contains(character).then_some('\\').into_iter().chain([character])
    };
    text.chars().flat_map(escape).collect()
}

/// A spreadsheet takes a cell that starts with one of these for a formula. An apostrophe makes it text.
fn csv_cell(text: &str) -> Cow<'_, str> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number;
    if is_formula { format!("'{text}").into() } else { text.into() }
}
