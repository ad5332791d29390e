//! From the command line to the files of a program, with their flags if it is in C.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use interflow_c::{Flags, Headers, Input, Linking};
use interflow_db::Source;
use interflow_ir::{Diagnostic, Globals, SourceFile};
use interflow_lsp::OpenFiles;
use itertools::Itertools;

use crate::args::{CArgs, Common, Language};
use crate::build::{Build, database_in};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::input::{read_source, read_text, with_all_line_ends};
use crate::language::{detect, looks_like_cxx};

/// Files from the file system, but for those whose text an editor has.
#[derive(Debug, Default)]
pub(crate) struct Disk(pub(crate) OpenFiles);

impl Headers for Disk {
    fn read(&self, path: &Path) -> io::Result<SourceFile> {
        if let Some(open) = self.0.get(&identity(path)) {
            return Ok(SourceFile::new(&path.display().to_string(), open.text()));
        }
        // A device or a pipe would never end.
        if !path.is_file() {
            return Err(io::ErrorKind::NotFound.into());
        }
        read_text(path, &path.display().to_string())
    }

    fn identity(&self, path: &Path) -> PathBuf {
        identity(path)
    }
}

/// A path that is the same for all names of one file.
pub(crate) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

/// The program that the command line names.
pub(crate) fn load(common: &Common, format: Format) -> Result<Source> {
    let database = common.c.compile_commands.as_deref().map(Build::from_database).transpose()?;
    let database = database.unwrap_or_default();
    let named: Vec<PathBuf> =
        common.files.iter().unique_by(|path| identity(path)).cloned().collect();
    let mut build = Build::default();
    for path in &named {
        let found = path.is_dir().then(|| Build::from_folder(path)).transpose()?;
        match found.filter(|found| !found.entries.is_empty()) {
            Some(found) => {
                build.entries.extend(found.entries);
                build.foreign.extend(found.foreign);
            }
            None => build.entries.push(database.entry_of(path, &named)),
        }
    }
    let is_whole_build = named.is_empty() || named.iter().any(|path| path.is_dir());
    if named.is_empty() {
        build = database;
    }
    let (mut units, mut remarks) = (Vec::new(), Vec::from_iter(build.remark()));
    for entry in &build.entries {
        let (path, is_one_of_many) = (&entry.file, build.entries.len() > 1);
        // One file of many may well be empty, or be one that the build has yet to generate.
        let or_empty = |error| {
            read_text(path, &path.display().to_string())
                .ok()
                .filter(|_| is_one_of_many)
                .ok_or(error)
        };
        match read_source(path).or_else(or_empty) {
            Ok(source) => units.push((source, entry.flags(&common.c))),
            Err(error)
                if is_whole_build
                    && !path.exists()
                    && build.entries.iter().any(|other| other.file.exists()) =>
            {
                let warning = Diagnostic::warning().with_message(error.message());
                remarks.push(
                    warning.with_note("it is left out; if the build generates it, build first"),
                );
            }
            Err(error) => return Err(error),
        }
    }
    let is_c =
        is_whole_build && (units.len() > 1 || named.iter().any(|path| database_in(path).is_some()));
    let mut source = if is_c {
        c_source(units, common, format)?
    } else {
        source(units, common, format, Globals::default())?
    };
    if let Source::C(input) = &mut source {
        input.remarks = remarks;
        if is_whole_build && input.linking == Linking::All {
            input.linking = Linking::OnlyProgram;
        }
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
        common
            .lang
            .unwrap_or_else(|| if has_c_flags || is_blank { Language::C } else { detect(source) })
            == Language::While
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
        models: models(&common.c)?,
        models_replace_definitions: format != Format::Source,
        ..Input::new(units, Arc::new(Disk::default()))
    }))
}

/// The files of `--model`.
pub(crate) fn models(args: &CArgs) -> Result<Vec<SourceFile>> {
    args.model.iter().map(|path| read_source(path)).collect()
}
