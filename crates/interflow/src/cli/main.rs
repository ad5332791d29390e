//! The `interflow` command.

mod args;
mod commands;
mod corpus;
mod draw;
mod error;
mod format;
mod input;
mod language;
mod output;
mod project;
mod session;

use std::process::ExitCode;

use clap::Parser;

use crate::args::{Cli, Command, ProgramCommand};
use crate::error::Result;
use crate::output::Stream;
use crate::session::Session;

/// The analyses make many small allocations, at which it is faster than the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Program(command) => run(&command),
        Command::Test(args) => corpus::test(&args).map(exit_code),
    };
    result.unwrap_or_else(|error| {
        output::report(&[], error.diagnostics());
        error.exit_code()
    })
}

/// Runs a command on one program.
fn run(command: &ProgramCommand) -> Result<ExitCode> {
    let common = command.common();
    let format = format::choose(command)?;
    let destination = common.output.as_deref().filter(|path| !input::is_dash(path));
    if let Some(path) = destination {
        output::refuse_input(
            path,
            common.files.iter().chain(&common.c.compile_commands).map(|path| path.as_path()),
        )?;
    }
    let session = Session::open(common)?;
    let in_while = matches!(session.db.source(), interflow_db::Source::While(..));
    if in_while && common.entry.is_some() && command.runs().is_none() {
        return Err(error::Error::usage(
            "in WHILE, `--entry` is only for `run`, `coverage` and `slice --dynamic`",
        ));
    }
    let colour = interflow_render::Colour(destination.is_none() && Stream::Out.colour().0);
    let result = commands::execute(&session, command, format, colour);
    let written = result.and_then(|output| {
        output.map_or(Ok(()), |output| output.deliver(destination, session.files()))
    });
    let mut diagnostics = session.diagnostics();
    diagnostics.extend(written.as_ref().err().into_iter().flat_map(|e| e.diagnostics().to_vec()));
    output::report(session.files(), &diagnostics);
    if common.stats {
        Stream::Err.write(&session.stats()).ok();
    }
    // The process is about to end, and freeing a large database piece by piece takes long.
    std::mem::forget(session);
    match written {
        Err(error) => Ok(error.exit_code()),
        Ok(()) => Ok(exit_code(!interflow_ir::has_errors(&diagnostics))),
    }
}

fn exit_code(succeeded: bool) -> ExitCode {
    if succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
