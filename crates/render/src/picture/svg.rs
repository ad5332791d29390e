//! Pictures as SVG, from the built-in layout.

use itertools::Itertools;

use super::layout::{EDGE_FONT_SIZE, LINE_HEIGHT, LayoutError, Rect, Route, text_width};
use super::style::{self, Dash, EdgeStyle, NodeStyle, Shape, edge_style, node_style};
use super::{NodeKind, Picture};
use crate::text::{escape_xml, one_line};

const LEGEND_ROW: f64 = 24.0;
const LEGEND_FONT_SIZE: f64 = 13.0;
const MARGIN: f64 = 12.0;
const ARROW_LENGTH: f64 = 8.0;

type Xy = (f64, f64);

impl Picture<'_> {
    /// The picture as SVG, laid out without Graphviz.
    pub fn svg(&self) -> Result<String, LayoutError> {
        let layout = self.layout()?;
        let mut body = Vec::new();
        for (rect, super::Cluster { title, .. }) in layout.clusters.iter().zip(self.clusters()) {
            body.push(cluster(*rect, &one_line(&title, 120)));
        }
        for (route, edge) in layout.routes.iter().zip(&self.edges) {
            let look = edge_style(edge.kind, self.is_faded(edge));
            let line = arrow(&route.points, look) + &edge_text(route, edge.text.as_deref(), look);
            body.push(format!("<g class=\"edge {}\">{line}</g>", edge.kind.name()));
        }
        for (index, (rect, node)) in layout.nodes.iter().zip(&self.nodes).enumerate() {
            let shape = boxed_text(*rect, &self.lines(node), node_style(node.kind, node.mark));
            body.push(format!(
                "<g id=\"n{index}\" class=\"node {}\">{shape}</g>",
                node.kind.name()
            ));
        }
        let (legend, (right, bottom)) = self.legend(layout.height);
        let (width, height) = (layout.width.max(right).ceil(), bottom.ceil());
        Ok(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"{}\">\n<title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n{}\n\
             <g class=\"legend\">{legend}</g>\n</svg>\n",
            style::FONT,
            escape_xml(&self.title),
            body.join("\n"),
        ))
    }

    /// The title, the kinds of edge and the key, a row for each from `top` on; and where they end.
    fn legend(&self, top: f64) -> (String, Xy) {
        let label =
            |at: Xy, words: &str, more: &str| text(at, words, LEGEND_FONT_SIZE, style::INK, more);
        let mut y = top + LEGEND_ROW / 2.0;
        let mut svg = label((MARGIN, y), &self.title, " font-weight=\"bold\"");
        let mut right = MARGIN + 1.1 * text_width(&self.title, LEGEND_FONT_SIZE);
        let mut x = MARGIN;
        y += LEGEND_ROW;
        for kind in self.edge_kinds() {
            svg += &arrow(&[(x, y), (x + 40.0, y)], edge_style(kind, false));
            svg += &label((x + 46.0, y), kind.name(), "");
            x += 62.0 + text_width(kind.name(), LEGEND_FONT_SIZE);
        }
        right = right.max(x);
        x = MARGIN;
        y += if self.key.is_empty() { 0.0 } else { LEGEND_ROW };
        for (mark, words) in &self.key {
            let width = text_width(words, LEGEND_FONT_SIZE) + 12.0;
            let rect = Rect { x: x + width / 2.0, y, width, height: LEGEND_ROW - 4.0 };
            svg += &mark
                .map_or_else(String::new, |m| outline(rect, node_style(NodeKind::Statement, m)));
            svg += &label((rect.x, y), words, CENTRED);
            x += width + MARGIN;
        }
        (svg, (right.max(x) + MARGIN, y + LEGEND_ROW))
    }
}

const CENTRED: &str = " text-anchor=\"middle\"";

fn text((x, y): Xy, words: &str, size: f64, colour: &str, more: &str) -> String {
    let (y, words) = (y + 0.35 * size, escape_xml(words));
    format!(
        "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size}\" fill=\"{colour}\"{more}>{words}</text>"
    )
}

fn cluster(rect: Rect, name: &str) -> String {
    let look = NodeStyle {
        fill: style::CLUSTER_FILL,
        line: style::CLUSTER_LINE,
        ..node_style(NodeKind::Entry, super::Mark::Plain)
    };
    let corner = (rect.x - rect.width / 2.0 + 8.0, rect.y - rect.height / 2.0 + 10.0);
    let name = text(corner, name, 14.0, style::INK, " font-weight=\"bold\"");
    format!("<g class=\"cluster\">{}{name}</g>", outline(rect, look))
}

fn boxed_text(rect: Rect, lines: &[String], look: NodeStyle) -> String {
    let step = look.font_size * LINE_HEIGHT;
    let first = rect.y - step * (lines.len() - 1) as f64 / 2.0;
    let lines = lines.iter().enumerate().map(|(index, line)| {
        text((rect.x, first + step * index as f64), line, look.font_size, look.text, CENTRED)
    });
    outline(rect, look) + &lines.collect::<String>()
}

/// Every shape fills its rectangle but for the corners, since edges end on the rectangle.
fn outline(Rect { x, y, width, height }: Rect, look: NodeStyle) -> String {
    let paint =
        format!("fill=\"{}\" stroke=\"{}\" stroke-width=\"{}\"", look.fill, look.line, look.width);
    let (left, top) = (x - width / 2.0, y - height / 2.0);
    let radius = match look.shape {
        Shape::Box => 0.0,
        Shape::Rounded => 8.0,
        Shape::Ellipse => height / 2.0,
        Shape::Hexagon => {
            let (right, bottom) = (left + width, top + height);
            let (near, far) = (left + 10.0, right - 10.0);
            let corners =
                [(left, y), (near, top), (far, top), (right, y), (far, bottom), (near, bottom)];
            return format!("<polygon points=\"{}\" {paint}/>", corners.map(xy).join(" "));
        }
    };
    format!(
        "<rect x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" \
         rx=\"{radius:.1}\" {paint}/>"
    )
}

fn edge_text(route: &Route, words: Option<&str>, look: EdgeStyle) -> String {
    let Some((at, words)) = route.label.zip(words) else { return String::new() };
    text(at, &one_line(words, 120), EDGE_FONT_SIZE, look.colour, CENTRED)
}

/// A line through at least two points, with rounded corners and a head at the last.
fn arrow(points: &[Xy], look: EdgeStyle) -> String {
    let (before, tip) = (points[points.len() - 2], points[points.len() - 1]);
    let length = (tip.0 - before.0).hypot(tip.1 - before.1).max(0.01);
    let (dx, dy) = ((tip.0 - before.0) / length, (tip.1 - before.1) / length);
    let base = (tip.0 - ARROW_LENGTH * dx, tip.1 - ARROW_LENGTH * dy);
    let half = 2.6 + look.width / 2.0;
    let head =
        [tip, (base.0 - half * dy, base.1 + half * dx), (base.0 + half * dy, base.1 - half * dx)];

    let middle = |a: Xy, b: Xy| (a.0.midpoint(b.0), a.1.midpoint(b.1));
    let line: Vec<Xy> = points[..points.len() - 1].iter().copied().chain([base]).collect();
    let bends = (line.iter().tuple_windows())
        .map(|(&a, &b, &c)| format!(" L{} Q{} {}", xy(middle(a, b)), xy(b), xy(middle(b, c))));
    let dash = match look.dash {
        Dash::Solid => "",
        Dash::Dashed => " stroke-dasharray=\"6 3\"",
        Dash::Dotted => " stroke-dasharray=\"0.1 4.5\" stroke-linecap=\"round\"",
    };
    let EdgeStyle { colour, width, .. } = look;
    format!(
        "<path d=\"M{}{} L{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"{dash}/>\
         <polygon points=\"{}\" fill=\"{}\" stroke=\"{colour}\"/>",
        xy(line[0]),
        bends.format(""),
        xy(base),
        head.map(xy).join(" "),
        if look.hollow { "#ffffff" } else { colour },
    )
}

fn xy((x, y): Xy) -> String {
    format!("{x:.1},{y:.1}")
}
