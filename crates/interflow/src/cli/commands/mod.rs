//! The commands that work on one program. Each asks the database and hands the answer to `render`.

mod analyze;
mod check;
mod compare;
mod coverage;
mod flow;
mod graph;
mod optimize;
mod report;
mod run;
mod slice;
mod solve;
mod statement;

use interflow_ir::{ProcId, has_errors, nearest_name};
use interflow_project::{Error, Result};
use interflow_render::{Colour, View, with_caveats};

pub(crate) use self::run::STOPPED_RUN;
use crate::args::ProgramCommand;
use crate::format::Format;
use crate::output::Output;
use crate::session::Session;

/// The command's result. There is none if the program has errors, which the session then holds.
pub(crate) fn execute(
    session: &Session,
    command: &ProgramCommand,
    format: Format,
    colour: Colour,
) -> Result<Option<Output>> {
    Ok(match dispatch(session, command, format, colour)? {
        Some(Output::Text(text)) if format == Format::Json => Some(Output::Text(with_caveats(
            text,
            session.db.source_map(),
            &session.budgets_reached.borrow(),
        ))),
        other => other,
    })
}

fn dispatch(
    session: &Session,
    command: &ProgramCommand,
    format: Format,
    colour: Colour,
) -> Result<Option<Output>> {
    if let Some(what) =
        command.runs().or(matches!(command, ProgramCommand::Optimize(_)).then_some("`optimize`"))
    {
        session.require_while(what)?;
    }
    session.prepare("parsing", interflow_db::Stage::Parsed);
    let is_c = matches!(session.db.source(), interflow_db::Source::C(_));
    let phase = if is_c { "lowering" } else { "parsing" };
    let broken = session.phase(phase, || has_errors(session.db.diagnostics()));
    let text = match command {
        ProgramCommand::Check(args) => {
            return Ok(check::check(session, args, format).map(Output::Text));
        }
        _ if broken => return Ok(None),
        ProgramCommand::Graph(args) => return graph::graph(session, args, format).map(Some),
        ProgramCommand::Analyze(args) => analyze::analyze(session, args, format, colour),
        ProgramCommand::Compare(args) => {
            return compare::compare(session, args, format, colour).map(Some);
        }
        ProgramCommand::Slice(args) => {
            return slice::slice(session, args, format, colour).map(Some);
        }
        ProgramCommand::Report(args) => report::report(session, args),
        ProgramCommand::Flow(args) => flow::flow(session, args, format, colour),
        ProgramCommand::Run(args) => run::run(session, args, format),
        ProgramCommand::Coverage(args) => coverage::coverage(session, args, format, colour),
        ProgramCommand::Optimize(args) => Ok(optimize::optimize(session, args, format)),
    };
    text.map(|text| Some(Output::Text(text)))
}

/// The procedure that the user named, or else all. A picture leaves out a start procedure that has
/// no statement of the user's.
fn procs_to_draw(session: &Session, only: Option<&str>, format: Format) -> Result<Vec<ProcId>> {
    let procs = session.procs(only)?;
    let shows_all = only.is_some() || !format.is_picture() || format.is_data();
    Ok(if shows_all { procs } else { session.view().without_idle_start(procs) })
}

/// Fails unless some procedure has a variable of this name.
pub(crate) fn require_variable(view: View<'_>, name: &str) -> Result<()> {
    let slots = || {
        view.model.effects.iter().flat_map(|effects| &effects.slots).filter(|slot| !slot.is_hidden)
    };
    if slots().any(|slot| &*slot.name == name) {
        return Ok(());
    }
    let error = Error::new(format!("the program has no variable `{name}`"));
    match nearest_name(name, slots().map(|slot| &*slot.name)) {
        Some(nearest) => Err(error.with_note(format!("did you mean `{nearest}`?"))),
        None => Err(error),
    }
}
