//! Where the nodes of a program stand in the user's text.

use index_vec::IndexVec;

use crate::{FileId, Label, NodeId, Point, ProcId, SourceFile, Span};

/// The source files, and the label and span of each node.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SourceMap {
    /// The files that were read.
    pub files: IndexVec<FileId, SourceFile>,
    /// The site of each node of each procedure.
    pub sites: IndexVec<ProcId, IndexVec<NodeId, Site>>,
}

/// Where one node stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Site {
    /// None for a node that the user did not write, such as the main program's start.
    pub label: Option<Label>,
    /// The statement or test, without its written label. A return node has its call's.
    pub span: Span,
    /// Whether the node stands for no text of the user's: the code that calls `main`, or that of a
    /// system header. Slices do not list it, and no line means it.
    pub implicit: bool,
}

impl SourceMap {
    /// The label of `point`, if it has one.
    pub fn label(&self, point: Point) -> Option<Label> {
        self.sites[point.proc][point.node].label
    }

    /// Whether `point` is a statement that the user wrote.
    pub fn is_written(&self, point: Point) -> bool {
        let site = self.sites[point.proc][point.node];
        site.label.is_some() && !site.implicit
    }

    /// The span of `point`.
    pub fn span(&self, point: Point) -> Span {
        self.sites[point.proc][point.node].span
    }

    /// The file that holds `point`.
    pub fn file(&self, point: Point) -> &SourceFile {
        &self.files[self.span(point).file]
    }

    /// The line on which `point` starts.
    pub fn line(&self, point: Point) -> usize {
        self.file(point).line_of(self.span(point).start)
    }

    /// The source text of `point`.
    pub fn text(&self, point: Point) -> &str {
        &self.file(point).text()[self.span(point).range()]
    }

    /// The points that have labels, procedure by procedure in the order of the text.
    pub fn labelled(&self) -> impl Iterator<Item = (Label, Point)> {
        self.sites.indices().flat_map(|proc| self.labelled_in(proc))
    }

    /// The points of `proc` that have labels, in the order of the text.
    pub fn labelled_in(&self, proc: ProcId) -> impl Iterator<Item = (Label, Point)> {
        let sites = self.sites[proc].iter_enumerated();
        sites.filter_map(move |(node, site)| Some((site.label?, Point { proc, node })))
    }

    /// The points that have labels, by label.
    pub fn by_label(&self) -> Vec<(Label, Point)> {
        let mut points: Vec<_> = self.labelled().collect();
        points.sort_unstable();
        points
    }
}
