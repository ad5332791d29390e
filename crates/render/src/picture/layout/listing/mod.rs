//! The layout for long procedures: one row for each node, in the order of the text.
//!
//! Control dependences are arcs in the left margin, and data dependences in the right. The margins
//! have a fixed number of [`lanes`], so the width does not depend on the length. An edge that finds
//! no lane is written out below its row, as in "also data from 12, 40".

mod lanes;
mod remarks;

use hashbrown::HashMap;

use self::lanes::{Bundle, Lanes, Margin};
use super::{Align, Caption, Layout, MARGIN, Path, Placed, Rect, Voice, Wire};
use crate::picture::style::TINTS;
use crate::picture::{Boxes, EdgeKind, Node, NodeKind, Picture};
use crate::text::{one_line, width};

const ROW: f64 = 22.0;
const NOTE_ROW: f64 = 15.0;
const HEADING_ROW: f64 = 18.0;
const TITLE_ROW: f64 = 30.0;
const CODE_SIZE: f64 = 12.0;
const NOTE_SIZE: f64 = 11.0;
/// The width of a character of code.
const CHARACTER: f64 = 7.26;
/// Between two lanes, and from the rows to the first.
const LANE: f64 = 8.0;
const FIRST_LANE: f64 = 16.0;
/// Edges come in so far above a row's middle, and leave so far below it.
const SLOT: f64 = 4.5;
const RADIUS: f64 = 4.5;
/// Inside a row, at its two ends.
const PADDING: f64 = 6.0;
/// Deeper statements are indented no further.
const MAX_INDENT: usize = 12;

/// How wide a listing may be.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Margins {
    /// The lanes to the left and to the right.
    lanes: [usize; 2],
    /// The width of the rows.
    rows: f64,
}

impl Margins {
    /// With the picture's own margin, 1,400 pixels.
    pub(crate) const WIDE: Margins = Margins { lanes: [20, 46], rows: 816.0 };
    /// For a pane beside the source.
    pub(crate) const NARROW: Margins = Margins { lanes: [8, 20], rows: 440.0 };
}

/// What a row says, before it has a place.
struct Text {
    /// The `else` or `case` above it.
    heading: Option<String>,
    number: String,
    /// In characters.
    indent: usize,
    code: String,
    /// What stands at its right end: the variables that it defines, or a procedure's parameters.
    aside: String,
    notes: Vec<String>,
}

impl Picture<'_> {
    pub(super) fn listing_layout(&self, margins: Margins) -> Layout {
        let clusters = self.clusters();
        let order: Vec<usize> = clusters.iter().flat_map(|c| c.nodes.iter().copied()).collect();
        let lanes = Lanes::new(self, &order, margins.lanes);
        let mut texts: Vec<Text> =
            order.iter().map(|&node| self.row_text(&self.nodes[node])).collect();
        let digits = texts.iter().map(|text| width(&text.number)).max().unwrap_or(0);
        let gutter = PADDING + if digits == 0 { 0.0 } else { (digits + 1) as f64 * CHARACTER };
        let characters = ((margins.rows - gutter - PADDING) / CHARACTER) as usize;
        let remarks = remarks::remarks(self, &order, &lanes.left_out, characters - MAX_INDENT);
        for (text, remarks) in texts.iter_mut().zip(remarks) {
            text.notes.extend(remarks);
            text.shorten(characters);
        }

        let titles =
            clusters.iter().map(|cluster| Caption::title((0.0, 0.0), &cluster.title).width());
        let widths = texts.iter().map(|text| gutter + text.characters() as f64 * CHARACTER);
        let row_width =
            (widths.chain(titles).fold(120.0, f64::max) + 2.0 * PADDING).min(margins.rows);
        let margin_width = |margin| match lanes.count(margin) {
            0 => 0.0,
            count => FIRST_LANE + count as f64 * LANE,
        };
        let left = MARGIN + margin_width(Margin::Left);
        let right = left + row_width;

        let mut layout = Layout::default();
        let mut tints = HashMap::<&str, usize>::new();
        let mut rows = Vec::new();
        let mut middles = Vec::new();
        let mut y = MARGIN;
        for cluster in &clusters {
            let top = y;
            let mut captions = Vec::new();
            if self.boxes != Boxes::None {
                captions
                    .push(Caption::title((left + PADDING, y + TITLE_ROW / 2.0), &cluster.title));
                y += TITLE_ROW;
            }
            for &index in &cluster.nodes {
                let (node, text) = (&self.nodes[index], &texts[rows.len()]);
                let indented = |indent: usize| left + gutter + indent as f64 * CHARACTER;
                if let Some(heading) = &text.heading {
                    let at = (indented(text.indent.saturating_sub(2)), y + HEADING_ROW / 2.0);
                    captions.push(Caption::new(
                        at,
                        Align::Left,
                        Voice::QuietCode,
                        CODE_SIZE,
                        heading,
                    ));
                    y += HEADING_ROW;
                }
                let next_tint = tints.len() % TINTS.len();
                let aside = if node.defines.is_empty() {
                    Voice::Note
                } else {
                    Voice::Tinted(*tints.entry(&node.defines).or_insert(next_tint))
                };
                let bottom = y + ROW + text.notes.len() as f64 * NOTE_ROW;
                let rect = Rect::between((left, y + 0.5), (right, bottom - 0.5));
                rows.push(text.place(rect, gutter, aside));
                middles.push(y + ROW / 2.0);
                y = bottom;
            }
            let rect = Rect::between((left - 2.0, top), (right + 2.0, y + 4.0));
            layout.clusters.push(Placed { rect, captions });
            y += 18.0;
        }

        for (bundle, lane) in lanes.drawn.iter().rev() {
            let (side, outward) = match bundle.class.margin {
                Margin::Left => (left, -1.0),
                Margin::Right => (right, 1.0),
            };
            let mut wire =
                bundle.wire(side, side + outward * (FIRST_LANE + *lane as f64 * LANE), &middles);
            for row in wire.sources.iter_mut().chain(&mut wire.targets) {
                *row = order[*row];
            }
            if wire.kind == EdgeKind::Data {
                wire.tint = tints.get(&*self.nodes[wire.sources[0]].defines).copied();
            } else if self.is_of_procedures() {
                wire.tint = Some(bundle.sources[0] % TINTS.len());
            }
            layout.wires.push(wire);
        }
        let mut nodes: Vec<(usize, Placed)> = order.iter().copied().zip(rows).collect();
        nodes.sort_by_key(|&(index, _)| index);
        layout.nodes = nodes.into_iter().map(|(_, placed)| placed).collect();
        (layout.width, layout.height) = (right + margin_width(Margin::Right) + MARGIN, y - 4.0);
        layout
    }

    fn row_text(&self, node: &Node) -> Text {
        let map = self.view.map;
        let mut notes = self.further_lines(node);
        let statement = map.statement(node.point);
        let mut text = Text {
            heading: None,
            number: self.row_number(node),
            indent: 2 * usize::from(statement.depth).min(MAX_INDENT),
            code: node.text.clone(),
            aside: node.defines.clone(),
            notes: Vec::new(),
        };
        match node.kind {
            NodeKind::Procedure | NodeKind::Library | NodeKind::Location => {
                (text.number, text.indent) = (String::new(), 0);
                text.aside = std::mem::take(&mut notes).join("  ·  ");
            }
            NodeKind::Join => text.code = "(definitions meet)".into(),
            kind if kind.is_parameter() => {
                (text.number, text.indent) = (String::new(), text.indent + 4)
            }
            NodeKind::Region => text.number.clear(),
            _ => text.heading = statement.heading.map(|span| one_line(map.text_of(span), 200)),
        }
        Text { notes, ..text }
    }

    fn row_number(&self, node: &Node) -> String {
        let sign = if node.kind == NodeKind::Join { "∘" } else { "" };
        self.line_number(node).map_or(sign.into(), |line| format!("{sign}{line}"))
    }
}

impl Text {
    /// How many characters the longest line takes. An aside has a smaller font, but not one of fixed
    /// width, so it counts the same.
    fn characters(&self) -> usize {
        let first =
            width(&self.code) + if self.aside.is_empty() { 0 } else { 2 + width(&self.aside) };
        let others = self.notes.iter().chain(&self.heading).map(|line| 2 + width(line));
        self.indent + others.fold(first, usize::max)
    }

    fn shorten(&mut self, characters: usize) {
        let room = characters.saturating_sub(self.indent + 2);
        let for_aside = (room / 3).max(room.saturating_sub(width(&self.code)));
        self.aside = cut(&self.aside, for_aside);
        self.code = cut(&self.code, room - width(&self.aside));
        for line in self.notes.iter_mut().chain(&mut self.heading) {
            *line = cut(line, room);
        }
    }

    fn place(&self, rect: Rect, gutter: f64, aside: Voice) -> Placed {
        let (middle, start) = (rect.top() + ROW / 2.0 - 0.5, rect.left() + gutter);
        let code = start + self.indent as f64 * CHARACTER;
        let mut captions = vec![
            Caption::new(
                (start - CHARACTER, middle),
                Align::Right,
                Voice::QuietCode,
                CODE_SIZE,
                &self.number,
            ),
            Caption::new((code, middle), Align::Left, Voice::Code, CODE_SIZE, &self.code),
            Caption::new(
                (rect.right() - PADDING, middle),
                Align::Right,
                aside,
                NOTE_SIZE,
                &self.aside,
            ),
        ];
        for (index, note) in self.notes.iter().enumerate() {
            let at = (code + 2.0 * CHARACTER, middle + (index + 1) as f64 * NOTE_ROW + 1.0);
            captions.push(Caption::new(at, Align::Left, Voice::Note, NOTE_SIZE, note));
        }
        captions.retain(|caption| !caption.text.is_empty());
        Placed { rect, captions }
    }
}

impl Bundle {
    /// The trunk at `lane`, and a branch between it and the `side` of each row. A branch bends the
    /// way that the values flow, so that it cannot be taken for a line that only crosses.
    fn wire(&self, side: f64, lane: f64, middles: &[f64]) -> Wire {
        let mut strokes = Vec::new();
        let mut heads = Vec::new();
        let mut joints = Vec::new();
        for &row in &self.sources {
            let goes_down = self.targets[self.targets.len() - 1] > row;
            let y = middles[row] + SLOT;
            let joint = if goes_down { y + RADIUS } else { y - RADIUS };
            strokes.push(Path::rounded(&[(side, y), (lane, y), (lane, joint)], RADIUS));
            joints.push(joint);
        }
        for &row in &self.targets {
            let comes_down = self.sources[0] < row;
            let y = middles[row] - SLOT;
            let joint = if comes_down { y - RADIUS } else { y + RADIUS };
            let (stroke, head) =
                Path::rounded(&[(lane, joint), (lane, y), (side, y)], RADIUS).with_head();
            strokes.push(stroke);
            heads.push(head);
            joints.push(joint);
        }
        let mut trunk = Path::from((lane, joints.iter().copied().fold(f64::MAX, f64::min)));
        trunk.line((lane, joints.iter().copied().fold(0.0, f64::max)));
        if !trunk.steps.is_empty() {
            strokes.push(trunk);
        }
        Wire {
            kind: self.class.kind,
            sources: self.sources.clone(),
            targets: self.targets.clone(),
            strokes,
            heads,
            label: None,
            mark: self.class.mark,
            tint: None,
            is_false_branch: self.class.is_false_branch,
        }
    }
}

/// `text` in at most `columns` columns, of which a wide character takes two.
fn cut(text: &str, columns: usize) -> String {
    if width(text) <= columns {
        return text.into();
    }
    let mut kept = String::new();
    let mut used = 1;
    for character in text.chars() {
        used += width(character.encode_utf8(&mut [0; 4]));
        if used > columns {
            break;
        }
        kept.push(character);
    }
    kept + "…"
}
