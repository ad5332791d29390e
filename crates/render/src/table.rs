//! Tables of aligned text.

use crate::text::{Colour, width};

/// A column grows no wider than this for the sake of one long cell.
const MAX_PADDING: usize = 72;

/// Rows of cells, under a header and in sections.
#[derive(Debug)]
pub(crate) struct Table {
    pub(crate) header: Vec<String>,
    pub(crate) rows: Vec<Row>,
}

#[derive(Debug)]
pub(crate) enum Row {
    Section(String),
    Cells(Vec<String>),
}

impl Table {
    pub(crate) fn new(header: impl IntoIterator<Item = impl Into<String>>) -> Table {
        Table { header: header.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    pub(crate) fn section(&mut self, title: impl Into<String>) {
        self.rows.push(Row::Section(title.into()));
    }

    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(Row::Cells(cells.into_iter().collect()));
    }

    pub(crate) fn text(&self, colour: Colour) -> String {
        let mut widths: Vec<usize> = self.header.iter().map(|cell| width(cell)).collect();
        for row in &self.rows {
            let Row::Cells(cells) = row else { continue };
            for (column, cell) in widths.iter_mut().zip(cells) {
                *column = width(cell).min(MAX_PADDING).max(*column);
            }
        }
        let line = |cells: &[String]| {
            let mut line = String::new();
            for (cell, &column) in cells.iter().zip(&widths) {
                line.push_str(cell);
                line.extend(std::iter::repeat_n(' ', column.saturating_sub(width(cell)) + 2));
            }
            line.truncate(line.trim_end().len());
            line
        };
        let mut text = colour.bold(&line(&self.header)) + "\n";
        for row in &self.rows {
            text += &match row {
                Row::Section(title) => colour.accent(&format!("── {title}")),
                Row::Cells(cells) => line(cells),
            };
            text.push('\n');
        }
        text
    }
}
