//! Pictures in the format asked for, with Graphviz's help where it is installed.

use std::io::{self, Seek, Write};
use std::process::Command;
use std::time::Duration;

use interflow_ir::Diagnostic;
use interflow_render::json_text;
use interflow_render::picture::Picture;
use wait_timeout::ChildExt;

use crate::args::Layout;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::session::Session;

/// Past these sizes a layout takes minutes, and nobody could read the result.
const MAX_NODES: usize = 600;
const MAX_EDGES: usize = 1500;

/// Past this, not even DOT or JSON is written: the text would run to gigabytes.
const MAX_WRITTEN_EDGES: usize = 3_000_000;

/// Graphviz has no time limit of its own, and some graphs keep it busy for hours.
const GRAPHVIZ_TIME_LIMIT: Duration = Duration::from_secs(15);

/// Fails if a graph of at least this size cannot be written in `format`.
pub(crate) fn check_size(format: Format, nodes: usize, edges: usize) -> Result<()> {
    let (size, limit) = match format {
        Format::Svg if nodes > MAX_NODES => (format!("{nodes} nodes"), MAX_NODES),
        Format::Svg if edges > MAX_EDGES => (format!("{edges} edges"), MAX_EDGES),
        _ => return Ok(()),
    };
    Err(too_large(&format!("it has at least {size}, and the limit is {limit}")))
}

/// What `build` gives when it may make as many edges as `format` can take.
pub(crate) fn within_edge_limit<T>(
    format: Format,
    build: impl FnOnce(usize) -> Option<T>,
) -> Result<T> {
    // Parallel edges are drawn as one, so more may be made than are drawn.
    let limit = if format == Format::Svg { 20 * MAX_EDGES } else { MAX_WRITTEN_EDGES };
    build(limit).ok_or_else(|| match format {
        Format::Svg => too_large(&format!("it has more than {MAX_EDGES} edges")),
        _ => Error::new(format!("the graph is too large to write: it has more than {limit} edges"))
            .with_note("write one procedure with `--proc`"),
    })
}

/// `picture` in `format`.
pub(crate) fn draw(
    session: &Session,
    picture: &Picture<'_>,
    format: Format,
    layout: Layout,
) -> Result<String> {
    check_size(format, picture.node_count(), picture.edge_count())?;
    session.phase("drawing", || match format {
        Format::Json => Ok(json_text(&picture.json())),
        Format::Svg => svg(session, picture, layout),
        Format::Mermaid => Ok(picture.mermaid()),
        Format::Graphml => Ok(picture.graphml()),
        _ => Ok(picture.dot()),
    })
}

fn svg(session: &Session, picture: &Picture<'_>, layout: Layout) -> Result<String> {
    if layout != Layout::Builtin {
        let limit = session
            .monitor
            .time_left()
            .map_or(GRAPHVIZ_TIME_LIMIT, |left| left.min(GRAPHVIZ_TIME_LIMIT));
        let error = match run_dot(&picture.dot_for_layout(), limit) {
            Ok(svg) => return Ok(svg),
            Err(error) => error,
        };
        let instead = "`--layout builtin` needs no Graphviz";
        match (layout, error.kind()) {
            (Layout::Dot, io::ErrorKind::NotFound) => {
                let message = "Graphviz is not installed: there is no `dot` on the PATH";
                return Err(Error::new(message).with_note(instead));
            }
            (Layout::Dot, _) => {
                return Err(Error::new(format!("Graphviz failed: {error}")).with_note(instead));
            }
            (_, io::ErrorKind::NotFound) => {}
            _ => session.report(
                Diagnostic::warning()
                    .with_message(format!("Graphviz failed: {error}"))
                    .with_note("the built-in layout is used instead"),
            ),
        }
    }
    picture.svg().map_err(|_| too_large("the built-in layout gave up"))
}

fn too_large(reason: &str) -> Error {
    Error::new(format!("the graph is too large to lay out: {reason}"))
        .with_note("draw one procedure with `--proc`, or write DOT with `--format dot`")
}

/// Files, not pipes, carry the text, so that no full pipe can outlast the time limit.
fn run_dot(dot: &str, limit: Duration) -> io::Result<String> {
    let (mut input, mut output, mut errors) =
        (tempfile::tempfile()?, tempfile::tempfile()?, tempfile::tempfile()?);
    input.write_all(dot.as_bytes())?;
    input.rewind()?;
    let mut child = Command::new("dot")
        .arg("-Tsvg")
        .stdin(input)
        .stdout(output.try_clone()?)
        .stderr(errors.try_clone()?)
        .spawn()?;
    let Some(status) = child.wait_timeout(limit)? else {
        child.kill().and(child.wait())?;
        return Err(io::Error::other(format!("no layout after {limit:.0?}")));
    };
    let read = |file: &mut std::fs::File| file.rewind().and_then(|()| io::read_to_string(file));
    let svg = read(&mut output)?;
    if status.success() && svg.contains("</svg>") {
        return Ok(svg);
    }
    let errors = read(&mut errors)?;
    Err(io::Error::other(errors.lines().next().map_or(status.to_string(), String::from)))
}
