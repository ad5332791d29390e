//! What front ends share to turn a slice back into source text.

use std::ops::Range;

use hashbrown::HashSet;
use index_vec::IndexVec;

use crate::{NodeId, PieceId, Point, ProcId};

/// How a program's text can be cut.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Pieces {
    /// All pieces.
    pub pieces: IndexVec<PieceId, Piece>,
    /// The piece that each node is in.
    pub of_node: IndexVec<ProcId, IndexVec<NodeId, PieceId>>,
    /// The pieces that every slice keeps.
    pub pinned: Vec<PieceId>,
    /// Whether a call that is in a piece with no points may have an argument replaced by 0.
    pub blanks_arguments: bool,
}

/// Text that is kept or dropped whole.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Piece {
    /// The nodes that run if it is kept.
    pub points: Vec<Point>,
    /// The pieces without which it would not compile, or that cannot be cut out of it.
    pub needs: Vec<PieceId>,
}

/// The part of a program that is to be kept.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Selection {
    /// The nodes to keep.
    pub points: HashSet<Point>,
    /// Arguments of kept calls, by position, that nothing kept needs and that are unsafe to
    /// evaluate without the statements that are dropped.
    pub blanked_args: HashSet<(Point, usize)>,
    /// The pieces to keep, if the text is cut into [`Pieces`].
    pub pieces: HashSet<PieceId>,
}

/// Changes to a program, with expressions and statements as core WHILE text.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Rewrite {
    /// New text for the expression at this position of a node.
    pub replaced: Vec<(Point, usize, String)>,
    /// An assignment, to a new local, that is to run just before a node. That is no loop's test.
    pub inserted: Vec<(Point, String)>,
    /// The new locals.
    pub locals: Vec<(ProcId, String)>,
    /// Simple statements to remove. A rewrite that removes some does nothing else.
    pub removed: HashSet<Point>,
}

/// Replacements in a text. They must not overlap, except that deletions may.
#[derive(Debug, Default)]
pub struct Edits(Vec<(Range<usize>, String)>);

impl Edits {
    /// Puts `text` in place of `range`.
    pub fn replace(&mut self, range: Range<usize>, text: impl Into<String>) {
        self.0.push((range, text.into()));
    }

    /// Removes `range`.
    pub fn delete(&mut self, range: Range<usize>) {
        self.replace(range, "");
    }

    /// The edited text. A line from which all code was deleted goes whole, with its comment;
    /// `is_comment` tells whether the rest of a line is one.
    pub fn apply(self, text: &str, is_comment: impl Fn(&str) -> bool) -> String {
        self.write(text, is_comment, false)
    }

    /// The same, but such a line stays as an empty one, so that all code keeps its line number.
    pub fn apply_keeping_lines(self, text: &str, is_comment: impl Fn(&str) -> bool) -> String {
        self.write(text, is_comment, true)
    }

    fn write(mut self, text: &str, is_comment: impl Fn(&str) -> bool, keeps_lines: bool) -> String {
        self.0.sort_by_key(|(range, _)| (range.start, range.end));
        let mut lines =
            Lines { is_comment, keeps_lines, out: String::new(), line_start: 0, cut: false };
        let mut done = 0;
        for (range, replacement) in &self.0 {
            lines.push(&text[done..range.start.max(done)]);
            lines.push(replacement);
            if keeps_lines {
                for _ in text[done.max(range.start)..done.max(range.end)].matches('\n') {
                    lines.cut = true;
                    lines.end_line("\n");
                }
            }
            done = done.max(range.end);
            if replacement.is_empty() {
                lines.cut = true;
                if lines.out.is_empty() || lines.out.ends_with([' ', '\t', '\n', '(']) {
                    done = text.len() - text[done..].trim_start_matches([' ', '\t']).len();
                }
                if text[done..].starts_with([';', ',']) {
                    lines.trim_end();
                }
            }
        }
        lines.push(&text[done..]);
        lines.end_line("");
        lines.out
    }
}

/// Output that tidies each line on which something was deleted.
struct Lines<F> {
    is_comment: F,
    keeps_lines: bool,
    out: String,
    line_start: usize,
    cut: bool,
}

impl<F: Fn(&str) -> bool> Lines<F> {
    fn push(&mut self, text: &str) {
        for piece in text.split_inclusive('\n') {
            self.out.push_str(piece.trim_end_matches('\n'));
            if piece.ends_with('\n') {
                self.end_line("\n");
            }
        }
    }

    /// Takes back the spaces after the code on the current line.
    fn trim_end(&mut self) {
        let code = self.out[self.line_start..].trim_end().len();
        if code > 0 {
            self.out.truncate(self.line_start + code);
        }
    }

    fn end_line(&mut self, end: &str) {
        let line = &self.out[self.line_start..];
        if !std::mem::take(&mut self.cut) {
            self.out.push_str(end);
        } else if line.trim().is_empty() || (self.is_comment)(line.trim()) {
            self.out.truncate(self.line_start);
            self.out.push_str(if self.keeps_lines { end } else { "" });
        } else {
            self.out.truncate(self.line_start + line.trim_end().len());
            self.out.push_str(end);
        }
        self.line_start = self.out.len();
    }
}
