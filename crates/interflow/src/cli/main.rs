//! The `interflow` command.

mod advice;
mod args;
mod choose_format;
mod commands;
mod context_limits;
mod corpus;
mod draw;
mod fit;
mod format;
mod graphviz;
mod lsp;
mod memory;
mod monitor;
mod output;
mod patch;
mod project;
mod session;
mod watch;

use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};
use interflow_project::{Error, Result, is_dash};

use crate::advice::UselessFlags;
use crate::args::{Cli, Command, ProgramCommand};
use crate::format::Format;
use crate::monitor::Monitor;
use crate::output::Stream;
use crate::session::Session;
use crate::watch::Watched;

fn main() -> ExitCode {
    interflow_allocator::catch_refusals();
    let matches = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let useless = UselessFlags::new(&matches);
    let result = match cli.command {
        Command::Program(command) => run(&command, &useless),
        Command::Test(args) => corpus::test(&args).map(exit_code),
        Command::Lsp(args) => lsp::serve(*args).map(exit_code),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "interflow", &mut script);
            output::print(script).map(|()| ExitCode::SUCCESS)
        }
    };
    result.unwrap_or_else(|error| {
        output::report(&[], &useless.trimmed(error.diagnostics()));
        error.exit_code()
    })
}

/// Runs a command on one program: once, or with `--watch` after each save.
fn run(command: &ProgramCommand, useless: &UselessFlags) -> Result<ExitCode> {
    let common = command.common();
    let format = choose_format::choose_format(command)?;
    let inputs = || {
        common
            .files
            .iter()
            .chain(&common.c.compile_commands)
            .chain(&common.c.model)
            .chain(command.patch())
            .map(|path| path.as_path())
    };
    let destination = common.output.as_deref().filter(|path| !is_dash(path));
    inputs().for_each(interflow_project::protect);
    destination.map_or(Ok(()), output::refuse_input)?;
    if inputs().filter(|path| is_dash(path)).count() > 1 && command.patch().is_some() {
        return Err(Error::usage("the program and the patch cannot both come from standard input"));
    }
    if common.watch && inputs().any(is_dash) {
        return Err(Error::usage("`--watch` needs files, and cannot watch standard input"));
    }
    let monitor = Monitor::new(common.timeout, common.max_memory);
    let mut watched = Watched::default();
    watched.add(inputs());
    let mut session = Session::open(common, format, &monitor).inspect_err(|_| monitor.finish())?;
    let in_while = matches!(session.db.source(), interflow_db::Source::While(..));
    if in_while && common.entry.is_some() && command.runs().is_none() {
        return Err(Error::usage(
            "in WHILE, `--entry` is only for `run`, `coverage` and `slice --dynamic`",
        ));
    }
    let code = answer(&session, command, format, destination, useless);
    if !common.watch {
        // The process is about to end, and freeing a large database piece by piece takes long.
        std::mem::forget(session);
        return Ok(code);
    }
    loop {
        watched.add(session.files().iter().map(|file| Path::new(file.name())));
        Stream::Err.write("watching for changes; Ctrl-C stops\n").ok();
        watched.wait();
        match session.reload(common, format) {
            Ok(()) => {
                answer(&session, command, format, destination, useless);
            }
            Err(error) => {
                monitor.finish();
                output::report(&[], error.diagnostics());
            }
        }
    }
}

/// Writes the command's result and its diagnostics.
fn answer(
    session: &Session,
    command: &ProgramCommand,
    format: Format,
    destination: Option<&Path>,
    useless: &UselessFlags,
) -> ExitCode {
    let colour = interflow_render::Colour(destination.is_none() && Stream::Out.colour().0);
    session.monitor.enter("preparing the result");
    let result = commands::execute(session, command, format, colour);
    session.monitor.finish();
    let written =
        result.and_then(|output| output.map_or(Ok(()), |output| output.deliver(destination)));
    let mut diagnostics = session.diagnostics();
    diagnostics.extend(written.as_ref().err().into_iter().flat_map(|e| e.diagnostics().to_vec()));
    output::report(session.files(), &useless.trimmed(&diagnostics));
    if command.common().stats {
        Stream::Err.write(session.stats()).ok();
    }
    match written {
        Err(error) => error.exit_code(),
        Ok(()) => exit_code(!interflow_ir::has_errors(&diagnostics)),
    }
}

fn exit_code(succeeded: bool) -> ExitCode {
    if succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
