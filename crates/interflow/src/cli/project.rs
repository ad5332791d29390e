//! From the command line to the files of a program, with their flags if it is in C.

use std::path::PathBuf;
use std::sync::Arc;

use interflow_c::{Flags, Input, Linking};
use interflow_db::Source;
use interflow_ir::{Globals, SourceFile};
use interflow_project::{
    Disk, Error, Result, Units, looks_like_c, looks_like_cxx, read_sources, with_all_line_ends,
};

use crate::args::{CArgs, Common, Language};
use crate::format::Format;

/// The program that the command line names.
pub(crate) fn load(common: &Common, format: Format) -> Result<Source> {
    load_from(&common.files, &Disk::default(), common, format)
}

/// The program at `paths`, with the flags of the command line.
pub(crate) fn load_from(
    paths: &[PathBuf],
    disk: &Disk,
    common: &Common,
    format: Format,
) -> Result<Source> {
    let (database, flags) = (common.c.compile_commands.as_deref(), common.c.flags());
    let units = Units::read(paths, database, &flags, disk)?;
    let linking = units.linking(common.c.program.as_deref());
    let Units { list: units, remarks, is_c, .. } = units;
    let mut source = if is_c {
        c_source(units, common, format)?
    } else {
        source(units, common, format, Globals::default())?
    };
    if let Source::C(input) = &mut source {
        input.remarks = remarks;
        input.headers = Arc::new(disk.clone());
        input.linking = linking;
        input.refuse_early();
    }
    Ok(source)
}

/// The program of `units`, in the language that `common` or their content says.
pub(crate) fn source(
    mut units: Vec<(SourceFile, Flags)>,
    common: &Common,
    format: Format,
    default: Globals,
) -> Result<Source> {
    if let Some((source, _)) =
        units.iter().find(|(source, _)| common.lang.is_none() && looks_like_cxx(source))
    {
        let error = Error::new(format!("`{}` is in C++, and C++ is not supported", source.name()));
        return Err(error.with_note("if it is C after all, pass `--lang c`"));
    }
    let has_c_flags = common.c != CArgs::default();
    let in_while = |(source, _): &&(SourceFile, Flags)| {
        let is_blank = units.len() > 1 && source.text().trim().is_empty();
        match common.lang {
            Some(language) => language == Language::While,
            None => !has_c_flags && !is_blank && !looks_like_c(source),
        }
    };
    match (units.iter().find(in_while), units.len()) {
        (Some(_), 1) if has_c_flags => {
            Err(Error::usage("the flags for C do not apply to a WHILE program"))
        }
        (Some(_), 1) => Ok(Source::While(
            with_all_line_ends(units.remove(0).0),
            common.globals.unwrap_or(default),
        )),
        (Some((source, _)), _) => {
            let error = Error::usage(format!(
                "`{}` is in WHILE, and a WHILE program is one file",
                source.name()
            ));
            Err(error.with_note("if it is C after all, pass `--lang c`"))
        }
        (None, _) => c_source(units, common, format),
    }
}

fn c_source(units: Vec<(SourceFile, Flags)>, common: &Common, format: Format) -> Result<Source> {
    if common.globals == Some(Globals::Restored) {
        return Err(Error::usage(
            "`--globals restored` is for WHILE: in C, a function's writes to globals survive",
        ));
    }
    Ok(Source::C(Input {
        entry: common.entry.clone(),
        linking: common.c.program.clone().map_or(Linking::All, Linking::Program),
        models: read_sources(&common.c.model)?,
        models_replace_definitions: format != Format::Source,
        ..Input::new(units, Arc::new(Disk::default()))
    }))
}
