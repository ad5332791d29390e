//! Where the nodes of a program stand in the user's text.

use hashbrown::HashMap;
use index_vec::IndexVec;

use crate::{FileId, Guess, Label, Name, NodeId, Point, ProcId, SourceFile, Span};

/// The source files, and the label and span of each node.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SourceMap {
    /// The files that were read.
    pub files: IndexVec<FileId, SourceFile>,
    /// For C, how many of the first files are translation units. The rest are headers.
    pub unit_count: usize,
    /// The site of each node of each procedure.
    pub sites: IndexVec<ProcId, IndexVec<NodeId, Site>>,
    /// The arguments of each call in C, for which the IR's own notation would be hard to read.
    pub arguments: HashMap<Point, Vec<Span>>,
    /// What to show for a node that has no statement of its own in the text, such as `i <= n` for
    /// the test of `for i := 1 to n`.
    pub paraphrases: HashMap<Point, String>,
    /// What to call the heap objects of each allocation in C, such as `heap@12` for the variable `heap@make#1`.
    pub allocations: HashMap<Name, Name>,
    /// What was guessed of incomplete code, by kind.
    pub guesses: Vec<Guess>,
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
    /// The statement that the node is a part of.
    pub statement: WholeStatement,
    /// In C, a hash of its tokens once macros are expanded. It shows changes that neither the text nor the
    /// statement does, such as one to a macro that stands for a string.
    pub digest: u32,
}

/// A statement as a reader sees it. In C it has a node for each side effect.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct WholeStatement {
    /// Its text. For a branch or a loop that is only the header, such as `while (i < n)`.
    pub span: Span,
    /// How many procedures, branches and loops stand around it.
    pub depth: u16,
    /// The `else`, `do` or `case 1:` that comes right before it.
    pub heading: Option<Span>,
}

impl WholeStatement {
    /// A statement that nothing stands around, such as a procedure's header.
    pub fn outermost(span: Span) -> WholeStatement {
        WholeStatement { span, depth: 0, heading: None }
    }
}

impl SourceMap {
    /// The label of `point`, if it has one.
    pub fn label(&self, point: Point) -> Option<Label> {
        self.sites[point.proc][point.node].label
    }

    /// The point that has `label`, if there is one.
    pub fn point_of(&self, label: Label) -> Option<Point> {
        self.labelled().find(|&(own, _)| own == label).map(|(_, point)| point)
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

    /// The statement that `point` is a part of.
    pub fn statement(&self, point: Point) -> WholeStatement {
        self.sites[point.proc][point.node].statement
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
        self.text_of(self.span(point))
    }

    /// The source text of `span`.
    pub fn text_of(&self, span: Span) -> &str {
        &self.files[span.file].text()[span.range()]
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
