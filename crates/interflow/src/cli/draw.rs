//! Pictures in the format asked for, with Graphviz's help where it is installed.

use std::io;
use std::time::Duration;

use interflow_ir::Diagnostic;
use interflow_project::{Error, Result};
use interflow_render::json_text;
use interflow_render::picture::{Picture, Scene, Style};

use crate::args::{Layout, name_of};
use crate::fit::{LAYERED, MERMAID_CHARACTERS, MERMAID_EDGES, SMALLER, too_large};
use crate::format::Format;
use crate::graphviz;
use crate::output::Output;
use crate::session::Session;

/// Graphviz has no time limit of its own, and some graphs keep it busy for hours.
const LAYOUT_TIME_LIMIT: Duration = Duration::from_secs(15);
const PAINTING_TIME_LIMIT: Duration = Duration::from_secs(120);

/// Graphviz writes no PNG with a longer side.
const MAX_PIXELS: f64 = 32_000.0;
/// TeX's memory is fixed, and holds a picture of about so many bytes.
const MAX_TIKZ_BYTES: usize = 2_000_000;

/// `picture` in `format`.
pub(crate) fn draw(
    session: &Session,
    mut picture: Picture<'_>,
    format: Format,
    layout: Layout,
) -> Result<Output> {
    if !format.is_data() {
        picture.join_calls_to_returns();
    }
    session.count("nodes drawn", picture.node_count());
    session.count("edges drawn", picture.edge_count());
    session.phase("drawing", || {
        Ok(Output::Text(match format {
            Format::Json => json_text(&picture.json()),
            Format::Mermaid => mermaid(session, &picture),
            Format::Graphml => picture.graphml(),
            _ if format.is_laid_out() => return lay_out(session, &mut picture, format, layout),
            _ => match layout {
                Layout::Auto => picture.dot(),
                Layout::Builtin if LAYERED.holds(&picture) => {
                    picture.placed_dot().unwrap_or_else(|| picture.dot())
                }
                Layout::Builtin => picture.dot(),
                Layout::Dot => picture.free_dot(),
            },
        }))
    })
}

fn mermaid(session: &Session, picture: &Picture<'_>) -> String {
    let (text, edges) = (picture.mermaid(), picture.edge_count());
    let excess = match text.chars().count() {
        _ if edges > MERMAID_EDGES => format!("{MERMAID_EDGES} edges, and this graph has {edges}"),
        size if size > MERMAID_CHARACTERS => {
            format!("{MERMAID_CHARACTERS} characters, and this graph has {size}")
        }
        _ => return text,
    };
    session.report(
        Diagnostic::warning()
            .with_message(format!("Mermaid refuses to draw over {excess}"))
            .with_note("where you run Mermaid yourself, raise its `maxEdges` and `maxTextSize`")
            .with_note(SMALLER),
    );
    text
}

fn lay_out(
    session: &Session,
    picture: &mut Picture<'_>,
    format: Format,
    layout: Layout,
) -> Result<Output> {
    let is_for_graphviz = match layout {
        Layout::Auto => picture.style == Style::Layered && format != Format::Tikz,
        Layout::Dot if format == Format::Tikz => {
            return Err(Error::usage("TikZ is always laid out by the built-in layout"));
        }
        Layout::Dot => true,
        Layout::Builtin => false,
    };
    if is_for_graphviz && let Some(output) = lay_out_by_graphviz(session, picture, format, layout)?
    {
        return Ok(output);
    }
    let scene = picture.scene().or_else(|_| {
        let message = "the built-in layout gave up on layers, so the graph is drawn as a listing";
        session.report(Diagnostic::note().with_message(message));
        picture.style = Style::Listing;
        picture.scene().map_err(|_| too_large("lay out: the built-in layout gave up"))
    })?;
    match format {
        Format::Svg => Ok(Output::Text(scene.svg())),
        Format::Tikz => {
            let tikz = scene.tikz();
            if tikz.len() > MAX_TIKZ_BYTES {
                let message = "the picture may be too large for the memory of pdflatex";
                let warning = Diagnostic::warning().with_message(message);
                session.report(warning.with_note("lualatex has no such limit").with_note(SMALLER));
            }
            Ok(Output::Text(tikz))
        }
        _ => paint(session, &scene, format),
    }
}

/// None if Graphviz fails, and the built-in layout may stand in.
fn lay_out_by_graphviz(
    session: &Session,
    picture: &Picture<'_>,
    format: Format,
    layout: Layout,
) -> Result<Option<Output>> {
    LAYERED.require(picture, "lay out by Graphviz")?;
    let flags: &[&str] = if format == Format::Png { &["-Gdpi=144"] } else { &[] };
    let limit = time_limit(session, LAYOUT_TIME_LIMIT);
    let error = match graphviz::run(&picture.dot_for_layout(), format, flags, limit) {
        Ok(svg) if format == Format::Svg => {
            return Ok(Some(Output::Text(String::from_utf8_lossy(&svg).into())));
        }
        Ok(bytes) => return Ok(Some(Output::Binary(bytes))),
        Err(error) => error,
    };
    if layout == Layout::Dot {
        let error = graphviz_error(&error, format);
        return Err(error.with_note("the built-in layout needs no Graphviz, and is the default"));
    }
    if error.kind() != io::ErrorKind::NotFound {
        session.report(
            Diagnostic::warning()
                .with_message(format!("Graphviz failed: {error}"))
                .with_note("the built-in layout is used instead"),
        );
    }
    Ok(None)
}

/// Has Graphviz turn a scene into PDF or PNG. A PNG has two dots for a pixel, if there is room.
fn paint(session: &Session, scene: &Scene, format: Format) -> Result<Output> {
    let (width, height) = scene.size();
    let scale = (MAX_PIXELS / width.max(height)).min(2.0);
    if format == Format::Png && scale < 0.7 {
        session.report(
            Diagnostic::warning()
                .with_message(format!(
                    "the PNG is shrunk to {:.0}% to fit its format",
                    100.0 * scale
                ))
                .with_note("SVG and PDF have no such limit")
                .with_note(SMALLER),
        );
    }
    let dots = format!("-Gdpi={:.2}", if format == Format::Png { 72.0 * scale } else { 72.0 });
    let limit = time_limit(session, PAINTING_TIME_LIMIT);
    let painted = graphviz::run(&scene.xdot(), format, &["-Knop2", &dots], limit);
    painted.map(Output::Binary).map_err(|error| graphviz_error(&error, format))
}

fn time_limit(session: &Session, most: Duration) -> Duration {
    session.monitor.time_left().map_or(most, |left| left.min(most))
}

fn graphviz_error(error: &io::Error, format: Format) -> Error {
    if error.kind() != io::ErrorKind::NotFound {
        return Error::new(format!("Graphviz failed: {error}"));
    }
    let error = Error::new("Graphviz is not installed: there is no `dot` on the PATH");
    match format {
        Format::Svg => error,
        _ => error.with_note(format!(
            "{} needs it (`apt install graphviz`, `brew install graphviz`), and SVG and TikZ do not",
            name_of(&format).to_uppercase()
        )),
    }
}
