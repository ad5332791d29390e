//! Which format a command writes.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use itertools::Itertools;

use crate::args::{ProgramCommand, name_of};
use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Text,
    Json,
    Dot,
    Svg,
    Source,
}

/// The format that `--format` names, or else the extension of `-o`, or else the command's default.
pub(crate) fn choose(command: &ProgramCommand) -> Result<Format> {
    let common = command.common();
    let offered = offered(command);
    let implied = || {
        common
            .output
            .as_deref()
            .map_or(Ok(None), |path| of_path(path, common.files.first(), offered))
    };
    let format =
        common.format.map_or_else(implied, |format| Ok(Some(format)))?.unwrap_or(offered[0]);
    if !offered.contains(&format) {
        let error = Error::usage(format!("this command has no `{}` format here", name_of(&format)));
        return Err(
            error.with_note(format!("it has: {}", offered.iter().map(name_of).format(", ")))
        );
    }
    Ok(format)
}

/// The formats of a command, its default first.
fn offered(command: &ProgramCommand) -> &'static [Format] {
    use Format::*;
    match command {
        ProgramCommand::Graph(_) => &[Dot, Svg, Json],
        ProgramCommand::Compare(_) => &[Text, Json, Dot, Svg],
        ProgramCommand::Slice(args) if args.why.is_some() => &[Text, Json],
        // What a statement affects is no program: it lacks the other inputs.
        ProgramCommand::Slice(args) if args.forward => &[Text, Json, Dot, Svg],
        ProgramCommand::Slice(_) => &[Text, Json, Dot, Svg, Source],
        _ => &[Text, Json],
    }
}

fn of_path(path: &Path, input: Option<&PathBuf>, offered: &[Format]) -> Result<Option<Format>> {
    if offered.contains(&Format::Source) && crate::output::names_folder(path) {
        return Ok(Some(Format::Source));
    }
    let Some(extension) = path.extension() else { return Ok(None) };
    Ok(Some(match extension.to_string_lossy().to_lowercase().as_str() {
        "txt" => Format::Text,
        "json" => Format::Json,
        "dot" | "gv" => Format::Dot,
        "svg" => Format::Svg,
        "while" | "wh" | "wp" | "c" => Format::Source,
        _ if input.and_then(|input| input.extension()) == Some(extension) => Format::Source,
        other @ ("png" | "pdf" | "jpg" | "jpeg" | "gif" | "eps" | "ps" | "html") => {
            let error = Error::usage(format!("interflow does not write `.{other}` files"));
            return Err(error.with_note("write `.svg` or `.dot`, and convert that"));
        }
        _ => return Ok(None),
    }))
}
