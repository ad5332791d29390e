//! Which format a command writes.

use std::path::{Path, PathBuf};

use interflow_project::{Error, Result};
use itertools::Itertools;

use crate::args::{ProgramCommand, name_of};
use crate::format::Format;

/// The format that `--format` names, or else the extension of `-o`, or else the command's default.
pub(crate) fn choose_format(command: &ProgramCommand) -> Result<Format> {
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
    if let (ProgramCommand::Slice(args), Format::Source) = (command, format)
        && let Some(flag) = args.narrowing.breaks_runs()
    {
        let error = Error::usage(format!(
            "with `{flag}` the slice is no program that runs, so it has no `source` format"
        ));
        return Err(
            error.with_note("of the flags that narrow a slice, only `--conditional` keeps it one")
        );
    }
    Ok(format)
}

/// The formats of a command, its default first.
fn offered(command: &ProgramCommand) -> &'static [Format] {
    use Format::*;
    match command {
        ProgramCommand::Report(_) => &[Html],
        ProgramCommand::Graph(_) => &[Dot, Svg, Json, Mermaid, Graphml, Tikz, Pdf, Png],
        ProgramCommand::Analyze(_) | ProgramCommand::Coverage(_) => {
            &[Text, Json, Markdown, Latex, Csv]
        }
        ProgramCommand::Compare(_) => {
            &[Text, Json, Dot, Svg, Mermaid, Graphml, Tikz, Pdf, Png, Markdown, Latex, Csv]
        }
        ProgramCommand::Slice(args) if args.why.is_some() || args.each => &[Text, Json],
        // These are no programs: they lack the other inputs or the other runs, or have two parts.
        ProgramCommand::Slice(args)
            if args.forward || args.is_chop() || args.dynamic || args.phases =>
        {
            &[Text, Json, Dot, Svg, Mermaid, Graphml, Tikz, Pdf, Png]
        }
        ProgramCommand::Slice(_) => {
            &[Text, Json, Dot, Svg, Mermaid, Graphml, Tikz, Pdf, Png, Source]
        }
        ProgramCommand::Check(_) => &[Text, Json, Sarif],
        ProgramCommand::Optimize(_) => &[Source, Text, Json],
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
        "sarif" => Format::Sarif,
        "dot" | "gv" => Format::Dot,
        "svg" => Format::Svg,
        "html" | "htm" => Format::Html,
        "md" if offered.contains(&Format::Markdown) => Format::Markdown,
        // `compare` has both, and then it means the table.
        "tex" if offered.contains(&Format::Latex) || !offered.contains(&Format::Tikz) => {
            Format::Latex
        }
        "tex" | "tikz" => Format::Tikz,
        "pdf" => Format::Pdf,
        "png" => Format::Png,
        "csv" => Format::Csv,
        "mmd" | "mermaid" => Format::Mermaid,
        "graphml" => Format::Graphml,
        "while" | "wh" | "wp" | "c" => Format::Source,
        _ if input.and_then(|input| input.extension()) == Some(extension) => Format::Source,
        other @ ("jpg" | "jpeg" | "gif" | "eps" | "ps") => {
            let error = Error::usage(format!("interflow does not write `.{other}` files"));
            return Err(error.with_note("write `.png`, `.pdf` or `.svg`"));
        }
        _ => return Ok(None),
    }))
}
