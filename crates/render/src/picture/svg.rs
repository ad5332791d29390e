//! Scenes as SVG.

use itertools::Itertools;

use super::layout::{Align, Caption, Path, Step, Voice, Xy};
use super::scene::{Figure, Paint, Scene};
use super::style::{self, Dash};
use crate::text::escape_xml;

impl Scene {
    /// The scene as an SVG document.
    pub fn svg(&self) -> String {
        let (width, height) = (self.width, self.height);
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"{}\">\n<title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"{}\"/>\n",
            style::FONT,
            escape_xml(&self.title),
            style::PAPER,
        );
        for part in &self.parts {
            let keys = part.keys.iter().map(|(key, value)| format!(" {key}=\"{value}\"")).join("");
            let figures = part.figures.iter().map(figure).join("");
            svg += &format!("<g{keys} class=\"{}\">{figures}</g>\n", part.class);
        }
        svg + "</svg>\n"
    }
}

fn figure(figure: &Figure) -> String {
    let painted = |Paint { fill, line, width }| {
        format!("fill=\"{fill}\" stroke=\"{line}\" stroke-width=\"{width}\"")
    };
    match *figure {
        Figure::Rectangle(rect, radius, paint) => format!(
            "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{:.1}\" rx=\"{radius:.1}\" {}/>",
            rect.left(),
            rect.top(),
            rect.width,
            rect.height,
            painted(paint),
        ),
        Figure::Polygon(ref corners, paint) => {
            format!("<polygon points=\"{}\" {}/>", corners.iter().map(xy).join(" "), painted(paint))
        }
        Figure::Stroke(ref path, look) => {
            let dash = match look.dash {
                Dash::Solid => "",
                Dash::Dashed => " stroke-dasharray=\"5 3\"",
                Dash::Dotted => " stroke-dasharray=\"0.1 4\" stroke-linecap=\"round\"",
            };
            let paint = Paint { fill: "none", line: look.colour, width: look.width };
            format!("<path d=\"{}\" {}{dash}/>", path_data(path), painted(paint))
        }
        Figure::Text(ref caption, colour) => text(caption, colour),
    }
}

fn text(caption: &Caption, colour: &str) -> String {
    let anchor = match caption.align {
        Align::Left => "",
        Align::Centre => " text-anchor=\"middle\"",
        Align::Right => " text-anchor=\"end\"",
    };
    let font = match caption.voice {
        Voice::Title => " font-weight=\"bold\"".into(),
        Voice::Code | Voice::QuietCode => format!(" font-family=\"{}\"", style::CODE_FONT),
        _ => String::new(),
    };
    let ((x, y), size, words) = (caption.baseline(), caption.size, escape_xml(&caption.text));
    format!(
        "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size}\" fill=\"{colour}\"{anchor}{font}>{words}</text>"
    )
}

/// The value of a path's attribute `d`.
pub(super) fn path_data(path: &Path) -> String {
    let steps = path.steps.iter().map(|step| match step {
        Step::Line(to) => format!(" L{}", xy(to)),
        Step::Curve(first, second, to) => format!(" C{} {} {}", xy(first), xy(second), xy(to)),
    });
    format!("M{}{}", xy(&path.start), steps.format(""))
}

fn xy((x, y): &Xy) -> String {
    format!("{x:.1},{y:.1}")
}
