//! Scenes as Graphviz's drawing operations, from which it makes PDF and PNG.
//!
//! The whole scene is the background of a graph that has nothing else, so Graphviz lays nothing out
//! and the picture is that of the SVG. The operations are those of its format xdot.

use itertools::Itertools;

use super::layout::{Align, Path, Rect, Voice, Xy};
use super::scene::{Figure, Paint, Scene};
use super::style::Dash;

impl Scene {
    /// The width and the height, in pixels.
    pub fn size(&self) -> (f64, f64) {
        (self.width, self.height)
    }

    /// A graph for `dot -Knop2`, in which a pixel is a point.
    pub fn xdot(&self) -> String {
        // A string has at most 16,384 bytes, but may be a sum of strings.
        const MAX_STRING: usize = 8000;
        let mut strings = vec![String::new()];
        for figure in self.parts.iter().flat_map(|part| &part.figures) {
            for word in self.operations(figure).replace('"', "\\\"").split_inclusive(' ') {
                if strings[strings.len() - 1].len() > MAX_STRING {
                    strings.push(String::new());
                }
                strings.last_mut().expect("there is a first string").push_str(word);
            }
        }
        format!(
            "graph {{\ngraph [bb=\"0,0,{0},{1}\" pad=0 notranslate=true _background=\"{2}\"]\n\
             node [shape=point width=0 style=invis]\na [pos=\"0,0\"]\nb [pos=\"{0},{1}\"]\n}}\n",
            self.width,
            self.height,
            strings.join("\"\n+ \""),
        )
    }

    fn operations(&self, figure: &Figure) -> String {
        match *figure {
            Figure::Rectangle(rect, radius, paint) => {
                painted(paint) + &self.curve('b', &rounded_rectangle(rect, radius))
            }
            Figure::Polygon(ref corners, paint) => painted(paint) + &self.points('P', corners),
            Figure::Stroke(ref path, look) => {
                let dash = match look.dash {
                    Dash::Solid => "solid",
                    Dash::Dashed => "dashed",
                    Dash::Dotted => "dotted",
                };
                pen(look.colour, look.width, dash) + &self.curve('B', path)
            }
            Figure::Text(ref caption, colour) => {
                let font = match caption.voice {
                    Voice::Title => "Helvetica-Bold",
                    Voice::Code | Voice::QuietCode => "monospace",
                    _ => "Helvetica",
                };
                let align = match caption.align {
                    Align::Left => -1,
                    Align::Centre => 0,
                    Align::Right => 1,
                };
                // DOT cannot spell a backslash before a quote, so a space of no width parts them.
                let words = counted(&caption.text.replace('\\', "\\\u{200B}"));
                let ((x, y), size) = (caption.baseline(), caption.size);
                // Graphviz sets text a little above the baseline that it is given.
                let (font, colour, y) =
                    (counted(font), counted(colour), self.height - y - 0.1 * size);
                format!(
                    "F {size} {font}c {colour}T {x:.1} {y:.1} {align} {:.0} {words}",
                    caption.width()
                )
            }
        }
    }

    fn curve(&self, operation: char, path: &Path) -> String {
        let points: Vec<Xy> = [path.start].into_iter().chain(path.curves().concat()).collect();
        self.points(operation, &points)
    }

    /// In Graphviz, y grows upward.
    fn points(&self, operation: char, points: &[Xy]) -> String {
        let coordinates = points.iter().map(|(x, y)| format!("{x:.1} {:.1} ", self.height - y));
        format!("{operation} {} {}", points.len(), coordinates.format(""))
    }
}

fn painted(paint: Paint) -> String {
    format!("{}C {}", pen(paint.line, paint.width, "solid"), counted(paint.fill))
}

fn pen(colour: &str, width: f64, dash: &str) -> String {
    let width = format!("setlinewidth({width})");
    format!("S {}S {}c {}", counted(dash), counted(&width), counted(colour))
}

/// A string, after its length in bytes.
fn counted(text: &str) -> String {
    format!("{} -{text} ", text.len())
}

fn rounded_rectangle(rect: Rect, radius: f64) -> Path {
    let (left, right, top, bottom) = (rect.left(), rect.right(), rect.top(), rect.bottom());
    let start = (rect.x, top);
    Path::rounded(
        &[start, (right, top), (right, bottom), (left, bottom), (left, top), start],
        radius,
    )
}
