//! `interflow slice`.

use std::path::{Path, PathBuf};

use interflow_db::Source;
use interflow_dependence::{Direction, Focus, Slice, SliceQuery};
use interflow_ir::Diagnostic;
use interflow_render::picture::{DependenceGraph, Dependences};
use interflow_render::report::slice::{Report, Variant};
use interflow_render::{Colour, View, json_text};

use super::run::{setup, warn_if_stopped};
use crate::args::SliceArgs;
use crate::draw::draw;
use crate::error::{Error, Result};
use crate::fit::{dependence_picture, without_untouched};
use crate::format::Format;
use crate::output::Output;
use crate::project::identity;
use crate::session::Session;

pub(super) fn slice(
    session: &Session,
    args: &SliceArgs,
    format: Format,
    colour: Colour,
) -> Result<Output> {
    let view = session.view();
    let procs = session.procs(args.proc.as_deref())?;
    if !format.is_picture() && (args.folding.detail.is_some() || args.layout.style.is_some()) {
        let error = Error::usage("`--detail` and `--style` are for pictures");
        return Err(error.with_note("`-o slice.svg` draws one"));
    }
    let request = args.criterion.request().expect("clap requires a criterion");
    let query = SliceQuery {
        criterion: request.resolve(view.model, view.map)?,
        direction: if args.forward || args.to.is_some() {
            Direction::Forward
        } else {
            Direction::Backward
        },
        insensitive: args.insensitive,
    };
    let targets = args.why.as_ref().map(|place| view.map.points_at(place)).transpose()?;
    note_overwritten_variable(session, view, &query);

    let sdg = session.sdg();
    let (slice, variant) = session.phase("slicing", || compute(session, args, query.clone()))?;
    let chain = targets.map(|targets| session.db.chain(query.clone(), targets));
    let why = args.why.as_ref().zip(chain);
    let report = Report { view, sdg, slice, criterion: &request.to_string(), variant, why };
    if format.is_picture() {
        let graph = DependenceGraph::new(view, sdg, Dependences::System);
        let graph = DependenceGraph { slice: Some(slice), ..graph };
        let procs = without_untouched(session, graph, procs, format);
        let mut picture =
            dependence_picture(session, graph, &procs, (&args.folding, &args.layout), format)?;
        picture.title = report.title();
        return draw(session, picture, format, args.layout.layout);
    }
    Ok(session.phase("printing", || match format {
        Format::Source => sources(session, session.db.sliced_sources(query)),
        Format::Json => Output::Text(json_text(&report.json())),
        _ => Output::Text(report.text(colour)),
    }))
}

fn compute<'a>(
    session: &'a Session,
    args: &'a SliceArgs,
    query: SliceQuery,
) -> Result<(&'a Slice, Variant<'a>)> {
    if args.dynamic {
        let setup = setup(session, &args.setup, args.common.entry.as_deref())?;
        let (slice, outcome) = session.db.dynamic_slice(query, setup);
        warn_if_stopped(session, outcome, "the slice is that of the run up to here");
        if slice.points(session.db.sdg()).is_empty() {
            session.report(Diagnostic::note().with_message("the run never comes to the criterion"));
        }
        return Ok((slice, Variant::Dynamic));
    } else if !(args.setup.input.is_empty() && args.setup.set.is_empty()) {
        return Err(Error::usage("`--input` and `--set` are for `--dynamic`"));
    }
    Ok(match &args.to {
        Some(place) => (
            session.db.chop(query, session.db.source_map().points_at(place)?),
            Variant::Chop(place),
        ),
        None => (session.db.slice(query), Variant::Static),
    })
}

/// The sliced files, by their paths below the folder that holds them all. Headers come along so
/// that the result compiles, except those elsewhere that the same `-I` will find again.
fn sources(session: &Session, texts: &[String]) -> Output {
    let units = match session.db.source() {
        Source::While(..) => &[][..],
        Source::C(input) => &input.units,
    };
    let count = session.db.source_map().unit_count.max(1);
    let absolute = |name: &Path| std::path::absolute(identity(name)).unwrap_or(name.into());
    let paths: Vec<PathBuf> = session
        .files()
        .iter()
        .map(|file| absolute(Path::new(file.name())))
        .take(texts.len())
        .collect();
    let searched: Vec<PathBuf> =
        units.iter().flat_map(|(_, flags)| &flags.include).map(|folder| absolute(folder)).collect();
    let is_found_again = |path: &Path| searched.iter().any(|folder| path.starts_with(folder));
    let needed =
        || paths.iter().enumerate().filter(|(index, path)| *index < count || !is_found_again(path));
    let mut folders = paths[0].ancestors().skip(1);
    let root = folders
        .find(|folder| needed().all(|(_, path)| path.starts_with(folder)))
        .unwrap_or(Path::new(""));
    // A compiler reads the bytes of C's literals as they are. WHILE is always written as UTF-8.
    let saved =
        session.files().iter().zip(texts).map(|(file, text)| {
            if units.is_empty() { text.clone().into() } else { file.encode(text) }
        });
    let below_root =
        |(path, bytes): (&PathBuf, _)| Some((path.strip_prefix(root).ok()?.into(), bytes));
    Output::Sources(paths.iter().zip(saved).filter_map(below_root).collect(), count)
}

/// `--var x` at `x := 1` means the old value of x, which is rarely what the user is after.
fn note_overwritten_variable(session: &Session, view: View<'_>, query: &SliceQuery) {
    let (Focus::Variable(name), &[point]) = (&query.criterion.focus, &query.criterion.points[..])
    else {
        return;
    };
    let effects = &view.model.effects[point.proc];
    let node = &effects.nodes[point.node];
    let names = |accesses: &[interflow_effects::Access]| {
        accesses.iter().any(|access| effects.slots[access.slot].name == *name)
    };
    if names(&node.defs)
        && !names(&node.uses)
        && !view.model.program.stmt(point).copies_parameters()
    {
        session.report(
            Diagnostic::note()
                .with_message(format!(
                    "the slice is on the value of `{name}` before this statement"
                ))
                .with_label(view.map.span(point).primary("which overwrites it"))
                .with_note("leave out `--var` to slice on the value that it assigns"),
        );
    }
}
