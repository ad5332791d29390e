//! `interflow slice`.

mod changes;
mod criteria;

use std::path::{Path, PathBuf};

use interflow_db::Source;
use interflow_dependence::{
    Chain, Criterion, Direction, Focus, Request, Slice, SliceQuery, Target,
};
use interflow_ir::{Diagnostic, without_expectations};
use interflow_project::{Error, Result, identity};
use interflow_render::picture::{DependenceGraph, Dependences};
use interflow_render::report::slice::{EachReport, Report, Variant};
use interflow_render::{Colour, View, json_text};

pub(super) use self::criteria::by_line;
use self::criteria::{Named, criteria, union};
use super::run::{setup, warn_if_stopped};
use crate::args::SliceArgs;
use crate::draw::draw;
use crate::fit::{dependence_picture, narrow_to_slice};
use crate::format::Format;
use crate::output::Output;
use crate::session::Session;

pub(super) fn slice(
    session: &Session,
    args: &SliceArgs,
    format: Format,
    colour: Colour,
) -> Result<Output> {
    let view = session.view();
    let mut procs = session.procs(args.proc.as_deref())?;
    if !format.is_picture() && (args.folding.detail.is_some() || args.layout.style.is_some()) {
        let error = Error::usage("`--detail` and `--style` are for pictures");
        return Err(error.with_note("`-o slice.svg` draws one"));
    }
    let describes_a_run = !args.setup.input.is_empty() || !args.setup.set.is_empty();
    if describes_a_run && !args.dynamic {
        return Err(Error::usage("`--input` and `--set` are for `--dynamic`"));
    }
    let criteria = criteria(session, view, args)?;
    if criteria.iter().all(|(_, criterion)| criterion.points.is_empty()) {
        session.report(
            Diagnostic::note().with_message("the patch changes no statement of this program"),
        );
    }
    let within = session.find_proc(args.narrowing.within.as_deref())?;
    let direction =
        if args.forward || args.is_chop() { Direction::Forward } else { Direction::Backward };
    let (insensitive, narrowing, depth) =
        (args.insensitive, args.narrowing.narrowing(), args.narrowing.depth);
    let query =
        |criterion| SliceQuery { criterion, direction, insensitive, narrowing, within, depth };
    if args.each {
        let (names, queries): (Vec<String>, _) =
            criteria.into_iter().map(|(name, c)| (name, query(c))).unzip();
        let sdg = session.narrowed_sdg(narrowing);
        let slices = session.phase("slicing", || session.db.slices(narrowing, queries));
        let report = EachReport { view, sdg, names: &names, slices: &slices };
        let text = || if format == Format::Json { report.json() } else { report.text(colour) };
        return Ok(Output::Text(session.phase("printing", text)));
    }
    let (name, criterion) = union(criteria);
    let query = query(criterion);
    let targets = args.why.as_ref().map(|place| view.map.points_at(place)).transpose()?;
    let sinks = sinks(view, args)?;
    note_overwritten_variable(session, view, &query);

    let sdg = session.narrowed_sdg(narrowing);
    let (slice, mut variant) =
        session.phase("slicing", || compute(session, args, query.clone(), sinks.as_ref()))?;
    if narrowing.conditional
        && slice.query.criterion.points.is_empty()
        && !query.criterion.points.is_empty()
    {
        session.report(
            Diagnostic::note().with_message("constants show that no run comes to the criterion"),
        );
    }
    let reached = session.phase("slicing", || Chain::witnesses(sdg, slice));
    if let Some((name, sinks)) = &sinks {
        variant = Variant::Sinks { name, count: sinks.points.len(), reached: &reached };
    }
    let chain = targets.map(|targets| session.db.chain(query.clone(), targets));
    let (why, is_of_patch) = (args.why.as_ref().zip(chain), args.criteria.diff.is_some());
    let first_phase = args.phases.then(|| session.phase("slicing", || slice.first_phase(sdg)));
    let first_phase = first_phase.as_ref();
    let report = Report {
        view,
        sdg,
        slice,
        first_phase,
        criterion: &name,
        variant,
        why,
        is_of_patch,
        lists_all: args.all,
    };
    if format.is_picture() {
        let graph =
            DependenceGraph::new(View { model: &sdg.model, ..view }, sdg, Dependences::System);
        let mut graph = DependenceGraph { slice: Some(slice), first_phase, ..graph };
        narrow_to_slice(session, &mut graph, &mut procs, format);
        let mut picture =
            dependence_picture(session, graph, &procs, (&args.folding, &args.layout), format)?;
        picture.title = report.caption();
        return draw(session, picture, format, args.layout.layout);
    }
    Ok(session.phase("printing", || match format {
        Format::Source => sources(session, session.db.sliced_sources(query)),
        Format::Json => Output::Text(json_text(&report.json())),
        _ => Output::Text(report.text(colour)),
    }))
}

/// The arguments that `--to-calls` names, if it is given.
fn sinks(view: View<'_>, args: &SliceArgs) -> Result<Option<Named>> {
    let mut sinks = Vec::new();
    for name in &args.to_calls {
        let request = Request { target: Target::Calls(name.clone()), var: None };
        sinks.push((request.to_string(), request.resolve(view.model, view.map)?));
    }
    Ok((!sinks.is_empty()).then(|| union(sinks)))
}

fn compute<'a>(
    session: &'a Session,
    args: &'a SliceArgs,
    query: SliceQuery,
    sinks: Option<&Named>,
) -> Result<(&'a Slice, Variant<'a>)> {
    if args.dynamic {
        if matches!(query.criterion.focus, Focus::Several(_) | Focus::Argument(_)) {
            return Err(Error::usage(
                "`--dynamic` takes statements or whole calls, and only one of the two",
            ));
        }
        let setup = setup(session, &args.setup, args.common.entry.as_deref())?;
        let (slice, outcome) = session.db.dynamic_slice(query, setup);
        warn_if_stopped(session, outcome, "the slice is that of the run");
        if slice.points(session.db.sdg()).is_empty() {
            session.report(Diagnostic::note().with_message("the run never comes to the criterion"));
        }
        return Ok((slice, Variant::Dynamic));
    }
    Ok(match (&args.to, sinks) {
        (Some(place), _) => {
            let targets = Criterion {
                points: session.db.source_map().points_at(place)?,
                focus: Focus::Statement,
            };
            (session.db.chop(query, targets), Variant::Chop(place))
        }
        (None, Some((_, sinks))) => (session.db.chop(query, sinks.clone()), Variant::Static),
        (None, None) => (session.db.slice(query), Variant::Static),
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
    let saved = session.files().iter().zip(texts).map(|(file, text)| {
        // The claims of a corpus program are not true of its slice. C keeps its line numbers.
        let text = without_expectations(text, !units.is_empty());
        if units.is_empty() { text.into() } else { file.encode(&text) }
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
