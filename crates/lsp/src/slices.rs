//! Code actions that mark a slice. The marks are hints, which every editor can show and list.

use interflow_dependence::{Criterion, Direction, Focus, SliceQuery};
use interflow_ir::{Point, Span};
use interflow_render::report::slice::statements;
use itertools::Itertools;
use lsp_types::{CodeAction, CodeActionOrCommand, Command, Location, Position, Range};
use serde_json::json;

use crate::context::Context;

pub(crate) const MARK: &str = "interflow.markSlice";
pub(crate) const CLEAR: &str = "interflow.clearSlice";

/// The statements of a slice. They last until the program changes.
pub(crate) struct Marks {
    pub(crate) message: String,
    pub(crate) spans: Vec<Span>,
}

impl Context<'_> {
    pub(crate) fn slice_actions(&self, range: Range) -> Option<Vec<CodeActionOrCommand>> {
        let action = |title: &str, name: &str, forward: bool| {
            let arguments = json!({ "uri": self.document.uri, "range": range, "forward": forward });
            let command = Some(Command::new(title.into(), name.into(), Some(vec![arguments])));
            CodeAction { title: title.into(), command, ..CodeAction::default() }.into()
        };
        let mut actions = Vec::new();
        if self.criterion(range).is_some() {
            actions.push(action("Mark the backward slice: what affects this", MARK, false));
            actions.push(action("Mark the forward slice: what this affects", MARK, true));
        }
        actions.extend(self.marks.map(|_| action("Clear the marks of the slice", CLEAR, false)));
        Some(actions)
    }

    pub(crate) fn slice(&self, range: Range, forward: bool) -> Option<Marks> {
        let (view, points) = (self.view()?, self.criterion(range)?);
        let (direction, word) = if forward {
            (Direction::Forward, "forward")
        } else {
            (Direction::Backward, "backward")
        };
        let message = format!("in the {word} slice on line {}", view.map.line(points[0]));
        let query = SliceQuery {
            criterion: Criterion { points, focus: Focus::Statement },
            direction,
            insensitive: false,
        };
        let points = statements(view, self.db.sdg(), self.db.slice(query));
        Some(Marks {
            message,
            spans: points.into_iter().map(|point| view.map.span(point)).sorted().dedup().collect(),
        })
    }

    pub(crate) fn marked_locations(&self) -> Vec<Location> {
        self.marks
            .into_iter()
            .flat_map(|marks| &marks.spans)
            .filter_map(|&span| self.location(span))
            .collect()
    }

    /// The statements that `range` touches, or else those of its line.
    fn criterion(&self, range: Range) -> Option<Vec<Point>> {
        let view = self.view()?;
        let line = Range::new(
            Position::new(range.start.line, 0),
            Position::new(range.start.line, u32::MAX),
        );
        [range, line].into_iter().find_map(|range| {
            let statements = self.listing(view, self.span(range)?).statements;
            Some(statements.into_iter().flat_map(|s| s.points).sorted().collect_vec())
                .filter(|points| !points.is_empty())
        })
    }
}
