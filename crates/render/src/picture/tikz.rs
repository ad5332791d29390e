//! Scenes as TikZ, in a document that needs no other package.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::layout::{Align, Step, Voice, Xy};
use super::scene::{Figure, Paint, Scene};
use super::style::Dash;
use crate::latex::escape;

/// A pixel in points, as in CSS.
const PIXEL: f64 = 0.75;
/// TeX knows no length past 16,383 points, and PDF readers no page past 14,400.
const MAX_POINTS: f64 = 14_000.0;

/// The page is cut to the picture, so that the PDF can be included as it is.
const BEFORE: &str = r"\documentclass{article}
\usepackage{tikz}
\newsavebox{\graph}
\begin{document}
\begin{lrbox}{\graph}
% To use the picture in another document, copy this environment.
";
const AFTER: &str = r"\end{lrbox}
\pdfpagewidth=\wd\graph \pdfpageheight=\dimexpr\ht\graph+\dp\graph\relax
\hoffset=-1in \voffset=-1in
\shipout\box\graph
\end{document}
";

impl Scene {
    /// The scene as a LaTeX document.
    pub fn tikz(&self) -> String {
        let unit = PIXEL.min(MAX_POINTS / self.width.max(self.height));
        let mut pen = Pen { unit, colours: BTreeSet::new() };
        let figures = self.parts.iter().flat_map(|part| &part.figures);
        let body = figures.map(|figure| pen.figure(figure)).join("\n");
        let colours =
            pen.colours.iter().map(|hex| format!("\\definecolor{{c{hex}}}{{HTML}}{{{hex}}}\n"));
        format!(
            "{BEFORE}\\begin{{tikzpicture}}[inner sep=0pt]\n{}\\useasboundingbox (0,0) rectangle {};\n\
             {body}\n\\end{{tikzpicture}}%\n{AFTER}",
            colours.format(""),
            pen.point(&(self.width, self.height)),
        )
    }
}

struct Pen {
    /// The length of a pixel, in points.
    unit: f64,
    colours: BTreeSet<String>,
}

impl Pen {
    fn figure(&mut self, figure: &Figure) -> String {
        match *figure {
            Figure::Rectangle(rect, radius, paint) => format!(
                "\\filldraw[{},rounded corners={}] {} rectangle {};",
                self.paint(paint),
                self.length(radius),
                self.point(&(rect.left(), rect.top())),
                self.point(&(rect.right(), rect.bottom())),
            ),
            Figure::Polygon(ref corners, paint) => {
                let corners = corners.iter().map(|corner| self.point(corner)).join("--");
                format!("\\filldraw[{}] {corners}--cycle;", self.paint(paint))
            }
            Figure::Stroke(ref path, look) => {
                let (colour, width) = (self.colour(look.colour), self.length(look.width));
                let pattern = |on, off| {
                    format!(",dash pattern=on {} off {}", self.length(on), self.length(off))
                };
                let dash = match look.dash {
                    Dash::Solid => String::new(),
                    Dash::Dashed => pattern(5.0, 3.0),
                    Dash::Dotted => pattern(0.1, 4.0) + ",line cap=round",
                };
                let steps = path.steps.iter().map(|step| match step {
                    Step::Line(to) => format!("--{}", self.point(to)),
                    Step::Curve(a, b, to) => {
                        format!(
                            "..controls{}and{}..{}",
                            self.point(a),
                            self.point(b),
                            self.point(to)
                        )
                    }
                });
                let start = self.point(&path.start);
                format!("\\draw[{colour},line width={width}{dash}] {start}{};", steps.format(""))
            }
            Figure::Text(ref caption, colour) => {
                let anchor = match caption.align {
                    Align::Left => "base west",
                    Align::Centre => "base",
                    Align::Right => "base east",
                };
                let font = match caption.voice {
                    Voice::Title => r"\sffamily\bfseries",
                    Voice::Code | Voice::QuietCode => r"\ttfamily",
                    _ => r"\sffamily",
                };
                // Not every installation has fonts of every size, but all can scale that of 10 points.
                format!(
                    "\\node[anchor={anchor},text={},scale={:.3},font=\\fontsize{{10}}{{12}}{font}] at {} {{{}}};",
                    self.colour(colour),
                    caption.size * self.unit / 10.0,
                    self.point(&caption.baseline()),
                    escape(&caption.text),
                )
            }
        }
    }

    fn paint(&mut self, paint: Paint) -> String {
        let (fill, line) = (self.colour(paint.fill), self.colour(paint.line));
        format!("fill={fill},draw={line},line width={}", self.length(paint.width))
    }

    fn colour(&mut self, colour: &str) -> String {
        let hex = colour.trim_start_matches('#').to_uppercase();
        self.colours.insert(hex.clone());
        format!("c{hex}")
    }

    fn length(&self, pixels: f64) -> String {
        format!("{:.2}pt", pixels * self.unit)
    }

    fn point(&self, (x, y): &Xy) -> String {
        format!("({:.1}pt,{:.1}pt)", x * self.unit, -y * self.unit)
    }
}
