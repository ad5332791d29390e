//! How users point at statements.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use crate::{Diagnostic, FileId, Label, Point, SourceMap, nearest_name};

/// A line or a label.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Place {
    /// `LINE` or `FILE:LINE`.
    Line {
        /// The file's name, or the end of its path.
        file: Option<String>,
        /// Counted from 1.
        line: usize,
    },
    /// `^LABEL`.
    Label(Label),
}

impl SourceMap {
    /// The statements at `place`, in order. Where there is none, the error shows the nearest.
    pub fn points_at(&self, place: &Place) -> Result<Vec<Point>, Box<Diagnostic>> {
        let (points, nearest, message) = match *place {
            Place::Label(wanted) => {
                let nearest = self.labelled().min_by_key(|(label, _)| label.abs_diff(wanted));
                let found = nearest.filter(|&(label, _)| label == wanted);
                let points = found.map(|(_, point)| point).into_iter().collect();
                (points, nearest, format!("no statement has label {wanted}"))
            }
            Place::Line { ref file, line } => {
                let file = self.find_file(file.as_deref())?;
                let in_file = || {
                    self.labelled()
                        .filter(|&(_, p)| self.span(p).file == file && self.is_written(p))
                };
                let nearest = in_file().min_by_key(|&(_, point)| self.line(point).abs_diff(line));
                let last_line = |point| self.files[file].line_of(self.span(point).end);
                let covers = |&point: &Point| (self.line(point)..=last_line(point)).contains(&line);
                let mut points: Vec<_> = in_file().map(|(_, point)| point).filter(covers).collect();
                // A line that only continues a statement means that statement.
                if points.iter().any(|&point| self.line(point) == line) {
                    points.retain(|&point| self.line(point) == line);
                }
                let name = self.files[file].name();
                (points, nearest, format!("no statement is on line {line} of {name}"))
            }
        };
        if !Vec::is_empty(&points) {
            return Ok(points);
        }
        let hint = nearest.map(|(label, point)| {
            let line = self.line(point);
            self.span(point).primary(format!("the nearest is label {label}, on line {line}"))
        });
        Err(Box::new(Diagnostic::error().with_message(message).with_labels_iter(hint)))
    }

    fn find_file(&self, name: Option<&str>) -> Result<FileId, Box<Diagnostic>> {
        let Some(name) = name else { return Ok(FileId::new(0)) };
        let wanted = Path::new(name.strip_prefix("./").unwrap_or(name));
        let path = |file: FileId| Path::new(self.files[file].name());
        let exact = self.files.indices().find(|&file| path(file) == wanted);
        let similar = |&file: &FileId| path(file).ends_with(wanted) || wanted.ends_with(path(file));
        exact.or_else(|| self.files.indices().find(similar)).ok_or_else(|| {
            let nearest = nearest_name(name, self.files.iter().map(|file| file.name()));
            let notes = nearest.map(|nearest| format!("did you mean `{nearest}`?"));
            let message = format!("`{name}` is not a file of this program");
            Box::new(Diagnostic::error().with_message(message).with_notes_iter(notes))
        })
    }
}

impl FromStr for Place {
    type Err = String;

    fn from_str(text: &str) -> Result<Place, String> {
        let place = match (text.strip_prefix('^'), text.rsplit_once(':')) {
            (_, Some((file, line))) => {
                line.parse().map(|line| Place::Line { file: Some(file.into()), line })
            }
            (Some(label), None) => label.parse().map(Place::Label),
            (None, None) => text.parse().map(|line| Place::Line { file: None, line }),
        };
        place.map_err(|_| "expected LINE, FILE:LINE or ^LABEL".into())
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Place::Line { file: Some(file), line } => write!(f, "{file}:{line}"),
            Place::Line { file: None, line } => write!(f, "line {line}"),
            Place::Label(label) => write!(f, "label {label}"),
        }
    }
}
