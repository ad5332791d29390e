//! A picture that is laid out and painted: all that a format still has to do is spell it.

use super::layout::{
    Align, Caption, Head, Layout, LayoutError, MARGIN, Margins, Path, Placed, Rect, Voice, Wire,
    Xy, text_width,
};
use super::style::{self, Border, Dash, EdgeStyle, NodeStyle, node_style, row_style};
use super::{Boxes, EdgeKind, Mark, NodeKind, Picture, Style};
use crate::text::one_line;

const LEGEND_ROW: f64 = 22.0;
const LEGEND_FONT_SIZE: f64 = 12.0;
/// A legend may be this wide even if the picture is narrower.
const MIN_LEGEND_WIDTH: f64 = 560.0;

/// Shapes, lines and text, from back to front.
#[derive(Debug)]
pub struct Scene {
    pub(super) width: f64,
    pub(super) height: f64,
    pub(super) title: String,
    pub(super) parts: Vec<Part>,
}

/// The figures of one box, edge or node, or of the legend.
#[derive(Debug)]
pub(super) struct Part {
    pub(super) class: String,
    /// What ties it to the graph, such as `id="n7"`.
    pub(super) keys: Vec<(&'static str, String)>,
    pub(super) figures: Vec<Figure>,
}

#[derive(Debug)]
pub(super) enum Figure {
    /// A rectangle whose corners have this radius.
    Rectangle(Rect, f64, Paint),
    Polygon(Vec<Xy>, Paint),
    Stroke(Path, EdgeStyle),
    /// In this colour.
    Text(Caption, &'static str),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Paint {
    pub(super) fill: &'static str,
    pub(super) line: &'static str,
    pub(super) width: f64,
}

impl Picture<'_> {
    /// The picture, laid out without Graphviz.
    pub fn scene(&self) -> Result<Scene, LayoutError> {
        let layout = self.layout(Margins::WIDE)?;
        let (legend, (right, bottom)) = self.legend(&layout);
        let (width, height) = (layout.width.max(right).ceil(), bottom.ceil());
        let mut parts: Vec<Part> = layout.clusters.into_iter().map(|c| self.box_part(c)).collect();
        // Faded edges go behind the others.
        let (faded, strong): (Vec<_>, Vec<_>) =
            layout.wires.into_iter().partition(|wire| wire.mark == Mark::Faded);
        parts.extend(faded.into_iter().chain(strong).map(|wire| self.wire_part(wire)));
        for (index, (placed, node)) in layout.nodes.into_iter().zip(&self.nodes).enumerate() {
            let look = self.node_look(node.kind, node.mark);
            let mut figures = vec![outline(placed.rect, look)];
            for caption in placed.captions {
                let colour =
                    if node.mark == Mark::Faded { look.text } else { colour(caption.voice) };
                figures.push(Figure::Text(caption, colour));
            }
            let class = format!("node {}", node.kind.name());
            let keys = vec![("id", format!("n{index}"))];
            parts.push(Part { class, keys, figures });
        }
        parts.push(Part { class: "legend".into(), keys: Vec::new(), figures: legend });
        Ok(Scene { width, height, title: self.title.clone(), parts })
    }

    fn node_look(&self, kind: NodeKind, mark: Mark) -> NodeStyle {
        if self.style == Style::Listing { row_style(kind, mark) } else { node_style(kind, mark) }
    }

    fn box_part(&self, Placed { rect, captions }: Placed) -> Part {
        let mut figures = Vec::new();
        if self.boxes != Boxes::None {
            let paint = Paint { fill: style::CLUSTER_FILL, line: style::CLUSTER_LINE, width: 1.0 };
            figures.push(Figure::Rectangle(rect, 8.0, paint));
        }
        for caption in captions {
            let colour = colour(caption.voice);
            figures.push(Figure::Text(caption, colour));
        }
        Part { class: "cluster".into(), keys: Vec::new(), figures }
    }

    /// Lines in a listing run side by side, so they are thin, and only the rarer kinds are dashed.
    fn wire_look(&self, kind: EdgeKind, is_false_branch: bool, mark: Mark) -> EdgeStyle {
        let look = self.edge_look(kind, mark);
        match (self.style, kind) {
            (Style::Listing, _) if is_false_branch => EdgeStyle { dash: Dash::Dashed, ..look },
            (Style::Listing, EdgeKind::Data) => EdgeStyle { dash: Dash::Solid, ..look },
            _ => look,
        }
    }

    pub(super) fn look_of(&self, wire: &Wire) -> EdgeStyle {
        let look = self.wire_look(wire.kind, wire.is_false_branch, wire.mark);
        match wire.tint {
            Some(tint) if wire.mark != Mark::Faded => {
                EdgeStyle { colour: style::TINTS[tint], ..look }
            }
            _ => look,
        }
    }

    fn wire_part(&self, wire: Wire) -> Part {
        let look = self.look_of(&wire);
        let ids = |nodes: &[usize]| {
            nodes.iter().map(|node| format!("n{node}")).collect::<Vec<_>>().join(" ")
        };
        let keys = vec![("data-from", ids(&wire.sources)), ("data-to", ids(&wire.targets))];
        let mut figures = arrows(wire.strokes, &wire.heads, look);
        figures.extend(wire.label.map(|label| Figure::Text(label, look.colour)));
        Part { class: format!("edge {}", wire.kind.class()), keys, figures }
    }

    /// The title, the kinds of edge and the key, below the layout; and where they end.
    fn legend(&self, layout: &Layout) -> (Vec<Figure>, Xy) {
        let limit = layout.width.max(MIN_LEGEND_WIDTH) - MARGIN;
        let mut figures = Vec::new();
        let mut right = 0.0_f64;
        let mut at = (MARGIN, layout.height + LEGEND_ROW / 2.0);
        let mut write = |at: Xy, voice, words: &str, figures: &mut Vec<Figure>| {
            let mut caption = Caption::new(at, Align::Left, voice, LEGEND_FONT_SIZE, words);
            let mut characters = words.chars().count();
            while at.0 + caption.width() > limit.max(1000.0) {
                characters = characters * 9 / 10;
                caption.text = one_line(words, characters);
            }
            right = right.max(at.0 + caption.width());
            figures.push(Figure::Text(caption, style::INK));
        };
        write(at, Voice::Title, &self.title, &mut figures);
        at.1 += LEGEND_ROW;
        // Gives the place for an entry of this width, on the next row if this one is full.
        let mut reserve = |width: f64| {
            if at.0 > MARGIN && at.0 + width > limit {
                at = (MARGIN, at.1 + LEGEND_ROW);
            }
            at.0 += width + 16.0;
            (at.0 - width - 16.0, at.1)
        };
        let mut kinds: Vec<_> = self.edge_kinds().into_iter().map(|kind| (kind, false)).collect();
        if let Some(wire) = layout.wires.iter().find(|wire| wire.is_false_branch) {
            kinds.insert(1, (wire.kind, true));
        }
        for (kind, is_false_branch) in kinds {
            let words = match (self.style, kind) {
                _ if is_false_branch => "if false",
                (Style::Listing, EdgeKind::Data) => "data, in the colour of its variables",
                (_, EdgeKind::Data) if self.tints_data() => "data, in the colour of its variable",
                (Style::Listing, EdgeKind::Call) if self.is_of_procedures() => {
                    "call, in any colour"
                }
                _ => kind.title(),
            };
            let (x, y) = reserve(42.0 + text_width(words, LEGEND_FONT_SIZE));
            let (stroke, head) = Path::rounded(&[(x, y), (x + 36.0, y)], 0.0).with_head();
            figures.extend(arrows(
                vec![stroke],
                &[head],
                self.wire_look(kind, is_false_branch, Mark::Plain),
            ));
            write((x + 42.0, y), Voice::Plain, words, &mut figures);
        }
        for (mark, words) in &self.key {
            let swatch = if mark.is_some() { 24.0 } else { 0.0 };
            let (x, y) = reserve(swatch + text_width(words, LEGEND_FONT_SIZE));
            if let Some(mark) = *mark {
                let rect = Rect { x: x + 9.0, y, width: 18.0, height: 12.0 };
                figures.push(outline(rect, self.node_look(NodeKind::Statement, mark)));
            }
            write((x + swatch, y), Voice::Plain, words, &mut figures);
        }
        (figures, (right + MARGIN, at.1 + LEGEND_ROW))
    }
}

fn colour(voice: Voice) -> &'static str {
    match voice {
        Voice::Plain | Voice::Title | Voice::Code => style::INK,
        Voice::QuietCode | Voice::Note => style::MUTED,
        Voice::Tinted(tint) => style::TINTS[tint],
    }
}

fn arrows(strokes: Vec<Path>, heads: &[Head], look: EdgeStyle) -> Vec<Figure> {
    let fill = if look.hollow { style::PAPER } else { look.colour };
    let paint = Paint { fill, line: look.colour, width: 1.0 };
    let heads = heads.iter().map(|head| Figure::Polygon(head.to_vec(), paint));
    strokes.into_iter().map(|stroke| Figure::Stroke(stroke, look)).chain(heads).collect()
}

/// Every shape fills its rectangle but for the corners, since edges end on the rectangle.
fn outline(rect: Rect, look: NodeStyle) -> Figure {
    let paint = Paint { fill: look.fill, line: look.line, width: look.width };
    match look.border {
        Border::Box => Figure::Rectangle(rect, 0.0, paint),
        Border::Rounded => Figure::Rectangle(rect, 8.0, paint),
        Border::Ellipse => Figure::Rectangle(rect, rect.height.min(24.0) / 2.0, paint),
        Border::Hexagon => {
            let (left, right, top, bottom) = (rect.left(), rect.right(), rect.top(), rect.bottom());
            let (near, far, y) = (left + 9.0, right - 9.0, rect.y);
            let corners =
                [(left, y), (near, top), (far, top), (right, y), (far, bottom), (near, bottom)];
            Figure::Polygon(corners.into(), paint)
        }
    }
}
