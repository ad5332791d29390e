//! From the files and folders that the user names to translation units.

use std::path::{Path, PathBuf};

use interflow_c::{Flags, Headers, Linking};
use interflow_ir::{Diagnostic, SourceFile};
use itertools::Itertools;

use crate::build::{Build, database_in};
use crate::disk::{Disk, identity};
use crate::error::Result;
use crate::input::{read_source, read_text};

/// The files of one or more programs.
#[derive(Debug)]
pub struct Units {
    /// Each with its flags, should it be in C.
    pub list: Vec<(SourceFile, Flags)>,
    /// What to tell the user about files that were left out.
    pub remarks: Vec<Diagnostic>,
    /// Whether they are all that a folder or a database has, and so may be those of several programs.
    is_whole_build: bool,
    /// Whether the build shows that they are in C, whatever their text.
    pub is_c: bool,
}

impl Units {
    /// Reads the files at `paths` and in those folders, or with no path all of `database`. Each gets `flags`
    /// after those of its build.
    pub fn read(
        paths: &[PathBuf],
        database: Option<&Path>,
        flags: &Flags,
        disk: &Disk,
    ) -> Result<Units> {
        let database = database.map(Build::from_database).transpose()?.unwrap_or_default();
        let named: Vec<PathBuf> = paths.iter().unique_by(|path| identity(path)).cloned().collect();
        let mut build = Build::default();
        for path in &named {
            let found = path.is_dir().then(|| Build::from_folder(path)).transpose()?;
            match found.filter(|found| !found.entries.is_empty()) {
                Some(found) => {
                    build.entries.extend(found.entries);
                    build.foreign.extend(found.foreign);
                    build.is_microsofts |= found.is_microsofts;
                }
                None => build.entries.push(database.entry_of(path, &named)),
            }
        }
        let is_whole_build = named.is_empty() || named.iter().any(|path| path.is_dir());
        build.is_microsofts |= database.is_microsofts;
        if named.is_empty() {
            build = database;
        }
        let mut units = Vec::new();
        let mut remarks = Vec::from_iter(build.remark());
        if build.is_microsofts && flags.target.is_none() {
            remarks.push(
                Diagnostic::note()
                    .with_message("the build is for `cl`, and is read with this machine's types, macros and headers")
                    .with_note("for those of Windows, pass `--target x86_64-pc-windows-msvc`, and its headers with `-I`"),
            );
        }
        for entry in &build.entries {
            let (path, is_one_of_many) = (&entry.file, build.entries.len() > 1);
            // One file of many may well be empty, or be one that the build has yet to generate.
            let or_empty = |error| {
                read_text(path, &path.display().to_string())
                    .ok()
                    .filter(|_| is_one_of_many)
                    .ok_or(error)
            };
            let is_unsaved = disk.0.contains_key(&identity(path));
            let unsaved = is_unsaved.then(|| disk.read(path).ok()).flatten();
            match unsaved.map_or_else(|| read_source(path).or_else(or_empty), Ok) {
                Ok(source) => units.push((source, entry.flags(flags))),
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
        let is_c = is_whole_build
            && (units.len() > 1 || named.iter().any(|path| database_in(path).is_some()));
        Ok(Units { list: units, remarks, is_whole_build, is_c })
    }

    /// Which of the units are the program, if the user has named that `program` or has not.
    pub fn linking(&self, program: Option<&str>) -> Linking {
        match program {
            Some(name) => Linking::Program(name.into()),
            None if self.is_whole_build => Linking::OnlyProgram,
            None => Linking::All,
        }
    }
}
