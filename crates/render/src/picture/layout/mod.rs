//! Where everything in a picture goes. Lengths are in pixels, and y grows downward.

mod columns;
mod layered;
mod listing;
mod path;
mod router;
mod spread;
mod tree;

pub(super) use self::listing::Margins;
pub(super) use self::path::{Head, Path, Step};
use super::style::{Border, node_style};
use super::{EdgeKind, Mark, Node, Picture, Style};
use crate::text::one_line;

pub(super) type Xy = (f64, f64);

const LINE_HEIGHT: f64 = 1.25;
const EDGE_FONT_SIZE: f64 = 11.0;
const TITLE_FONT_SIZE: f64 = 14.0;
/// The free space around a picture.
pub(super) const MARGIN: f64 = 12.0;

/// The layout took too much work, or failed.
#[derive(Debug)]
pub struct LayoutError;

/// A rectangle, by its centre.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rect {
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) width: f64,
    pub(super) height: f64,
}

/// The result of a layout.
#[derive(Debug, Default)]
pub(super) struct Layout {
    pub(super) width: f64,
    pub(super) height: f64,
    /// The boxes, with their titles.
    pub(super) clusters: Vec<Placed>,
    /// In the order of the picture's nodes.
    pub(super) nodes: Vec<Placed>,
    pub(super) wires: Vec<Wire>,
}

/// A rectangle, and the text in it.
#[derive(Debug)]
pub(super) struct Placed {
    pub(super) rect: Rect,
    pub(super) captions: Vec<Caption>,
}

/// The lines that draw an edge from each of `sources` to each of `targets`.
#[derive(Debug)]
pub(super) struct Wire {
    pub(super) kind: EdgeKind,
    pub(super) sources: Vec<usize>,
    pub(super) targets: Vec<usize>,
    pub(super) strokes: Vec<Path>,
    pub(super) heads: Vec<Head>,
    pub(super) label: Option<Caption>,
    pub(super) mark: Mark,
    /// Which of the tints it has, if it is not in the colour of its kind.
    pub(super) tint: Option<usize>,
    /// In a listing, whether it is the branch of a false test.
    pub(super) is_false_branch: bool,
}

/// One line of text.
#[derive(Debug, Clone)]
pub(super) struct Caption {
    /// The point at half the text's height that `align` refers to.
    pub(super) at: Xy,
    pub(super) align: Align,
    pub(super) voice: Voice,
    pub(super) size: f64,
    pub(super) text: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Align {
    Left,
    Centre,
    Right,
}

/// What kind of text it is, which decides its font and colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Voice {
    Plain,
    Title,
    /// A statement in a listing.
    Code,
    /// Its line number, or the `else` before it.
    QuietCode,
    /// A remark below it.
    Note,
    /// The variables that it defines, in this tint.
    Tinted(usize),
}

impl Rect {
    pub(super) fn between((left, top): Xy, (right, bottom): Xy) -> Rect {
        let (x, y) = (left.midpoint(right), top.midpoint(bottom));
        Rect { x, y, width: right - left, height: bottom - top }
    }

    pub(super) fn left(self) -> f64 {
        self.x - self.width / 2.0
    }

    pub(super) fn right(self) -> f64 {
        self.x + self.width / 2.0
    }

    pub(super) fn top(self) -> f64 {
        self.y - self.height / 2.0
    }

    pub(super) fn bottom(self) -> f64 {
        self.y + self.height / 2.0
    }

    /// The same rectangle with this margin on every side.
    fn grown(self, margin: f64) -> Rect {
        Rect { width: self.width + 2.0 * margin, height: self.height + 2.0 * margin, ..self }
    }

    fn holds(self, (x, y): Xy) -> bool {
        self.meets(Rect { x, y, width: 0.0, height: 0.0 })
    }

    /// Whether the two overlap.
    fn meets(self, other: Rect) -> bool {
        2.0 * (self.x - other.x).abs() < self.width + other.width
            && 2.0 * (self.y - other.y).abs() < self.height + other.height
    }
}

impl Layout {
    /// Moves everything right and down by so much.
    fn shift(&mut self, (dx, dy): Xy) {
        let moved = |point: &mut Xy| *point = (point.0 + dx, point.1 + dy);
        for placed in self.clusters.iter_mut().chain(&mut self.nodes) {
            (placed.rect.x, placed.rect.y) = (placed.rect.x + dx, placed.rect.y + dy);
            for caption in &mut placed.captions {
                moved(&mut caption.at);
            }
        }
        for wire in &mut self.wires {
            let strokes = wire.strokes.iter_mut().flat_map(Path::points_mut);
            let label = wire.label.iter_mut().map(|label| &mut label.at);
            for point in strokes.chain(wire.heads.iter_mut().flatten()).chain(label) {
                moved(point);
            }
        }
    }
}

impl Caption {
    pub(super) fn new(at: Xy, align: Align, voice: Voice, size: f64, text: &str) -> Caption {
        Caption { at, align, voice, size, text: text.into() }
    }

    /// The label of an edge.
    fn on_edge(at: Xy, align: Align, text: &str) -> Caption {
        Caption::new(at, align, Voice::Plain, EDGE_FONT_SIZE, &one_line(text, 120))
    }

    /// The title of a box, which starts at `at`.
    fn title(at: Xy, title: &str) -> Caption {
        Caption::new(at, Align::Left, Voice::Title, TITLE_FONT_SIZE, &one_line(title, 60))
    }

    /// The room that it takes.
    pub(super) fn rect(&self) -> Rect {
        let width = self.width();
        let x = match self.align {
            Align::Left => self.at.0 + width / 2.0,
            Align::Centre => self.at.0,
            Align::Right => self.at.0 - width / 2.0,
        };
        Rect { x, y: self.at.1, width, height: self.size }
    }

    /// The point on the baseline that `align` refers to.
    pub(super) fn baseline(&self) -> Xy {
        (self.at.0, self.at.1 + 0.35 * self.size)
    }

    pub(super) fn width(&self) -> f64 {
        match self.voice {
            Voice::Code | Voice::QuietCode => {
                crate::text::width(&self.text) as f64 * self.size * 0.605
            }
            Voice::Title => 1.12 * text_width(&self.text, self.size),
            _ => text_width(&self.text, self.size),
        }
    }
}

impl Picture<'_> {
    /// One edge of the picture, along `path`.
    fn wire(&self, edge: &super::Edge, path: Path, label: Option<Caption>) -> Wire {
        let (stroke, head) = path.with_head();
        Wire {
            kind: edge.kind,
            sources: vec![edge.from],
            targets: vec![edge.to],
            strokes: vec![stroke],
            heads: vec![head],
            label,
            mark: self.edge_mark(edge),
            tint: None,
            is_false_branch: false,
        }
    }

    /// The layout of the picture's style. Only a listing needs `margins`.
    pub(super) fn layout(&self, margins: Margins) -> Result<Layout, LayoutError> {
        match self.style {
            Style::Layered => self.layered_layout(),
            Style::Columns => self.columns_layout(),
            Style::Tree => Ok(self.tree_layout()),
            Style::Listing => Ok(self.listing_layout(margins)),
        }
    }

    /// How wide the picture is if it is drawn as trees.
    pub fn tree_width(&self) -> f64 {
        self.tree_layout().width
    }

    /// The size of the shape around a node's lines.
    fn node_size(&self, node: &Node) -> Xy {
        let look = node_style(node.kind, node.mark);
        let lines = self.lines(node);
        let width = lines.iter().map(|line| text_width(line, look.font_size)).fold(0.0, f64::max);
        let height = lines.len() as f64 * look.font_size * LINE_HEIGHT + 9.0;
        (width + if matches!(look.border, Border::Box) { 12.0 } else { 20.0 }, height)
    }

    /// A node's lines, centred in `rect`.
    fn place_node(&self, node: &Node, rect: Rect) -> Placed {
        let (lines, size) = (self.lines(node), node_style(node.kind, node.mark).font_size);
        let step = size * LINE_HEIGHT;
        let first = rect.y - step * (lines.len() - 1) as f64 / 2.0;
        let caption = |(index, line): (usize, &String)| {
            let at = (rect.x, first + step * index as f64);
            Caption::new(at, Align::Centre, Voice::Plain, size, line)
        };
        Placed { rect, captions: lines.iter().enumerate().map(caption).collect() }
    }
}

/// An estimate that also holds for DejaVu Sans, the wide font that stands in where Helvetica and
/// Arial are missing.
pub(super) fn text_width(text: &str, font_size: f64) -> f64 {
    let width = |character: char| match character {
        'i' | 'j' | 'l' | 'I' | '\'' => 0.29,
        ' ' | ',' | '.' | ':' | ';' | '|' | '/' | '\\' => 0.33,
        't' | 'f' | 'r' | '(' | ')' | '[' | ']' | '-' | '!' => 0.4,
        'c' | 's' | 'z' | '_' | '*' | '"' | '?' => 0.54,
        'm' | '%' | '@' | 'M' | 'W' => 0.98,
        'w' | '+' | '=' | '<' | '>' | '&' | '#' | '^' | '~' => 0.83,
        'A'..='Z' => 0.73,
        _ if character.is_ascii() => 0.63,
        _ => 1.0,
    };
    text.chars().map(width).sum::<f64>() * font_size
}
