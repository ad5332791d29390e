//! How a C project is built: its compilation database, and the flags in it.
//!
//! A database is only read. No program that it names is ever run.

mod compiler_flags;
mod generated;
mod microsoft;
mod search_path;

use std::path::{Path, PathBuf};

use interflow_c::Flags;
use interflow_ir::{Diagnostic, count};
use itertools::Itertools;
use serde_json::Value;
use walkdir::WalkDir;

use self::compiler_flags::CommandLine;
use self::search_path::SearchPath;
use crate::disk::identity;
use crate::error::{Error, Result};
use crate::input::read_source;

/// A note names so many files, and counts the rest.
const MAX_NAMED: usize = 8;

/// The files that a build compiles.
#[derive(Debug, Default)]
pub struct Build {
    /// Those in C.
    pub entries: Vec<Entry>,
    /// Those in C++, assembly or another language.
    pub foreign: Vec<PathBuf>,
    /// Whether it compiles with `cl`.
    pub(crate) is_microsofts: bool,
}

/// A C file, and how it is compiled.
#[derive(Debug, Clone, Default)]
pub struct Entry {
    /// The file.
    pub file: PathBuf,
    flags: Flags,
    search_path: SearchPath,
}

/// Whether gcc would take a file of this name for C++.
pub fn is_cxx(path: &Path) -> bool {
    has_extension(path, "cc cp cpp cxx c++ CPP hh hpp hxx ii mm")
}

fn has_extension(path: &Path, extensions: &str) -> bool {
    path.extension().is_some_and(|own| extensions.split(' ').any(|extension| own == extension))
}

/// The database in `folder`, or in its `build`.
pub fn database_in(folder: &Path) -> Option<PathBuf> {
    let names = ["compile_commands.json", "build/compile_commands.json"];
    names.into_iter().map(|name| folder.join(name)).find(|path| path.is_file())
}

impl Build {
    /// Reads a compilation database, or the one in a folder.
    pub fn from_database(path: &Path) -> Result<Build> {
        let in_folder = || database_in(path).unwrap_or(path.join("compile_commands.json"));
        let path = if path.is_dir() { in_folder() } else { path.into() };
        let invalid = |problem: String| {
            Error::new(format!("`{}` is no compilation database: {problem}", path.display()))
        };
        let entries: Vec<Value> = serde_json::from_str(read_source(&path)?.text())
            .map_err(|error| invalid(error.to_string()))?;
        let mut build = Build::default();
        let mut headers = Vec::new();
        for (entry, number) in entries.iter().zip(1..) {
            let listed = entry["arguments"]
                .as_array()
                .map(|all| all.iter().filter_map(Value::as_str).map(String::from).collect());
            let words = listed.or_else(|| match entry["command"].as_str()? {
                command if command.split(' ').any(microsoft::is_driver) => {
                    microsoft::split(command)
                }
                command => shlex::split(command),
            });
            let (Some(file), Some(words)) = (entry["file"].as_str(), words) else {
                return Err(invalid(format!(
                    "entry {number} needs `file`, and `arguments` or `command`"
                )));
            };
            let folder = path
                .parent()
                .unwrap_or(Path::new(""))
                .join(entry["directory"].as_str().unwrap_or_default());
            let line =
                CommandLine::parse(words, &folder, entry["output"].as_str()).map_err(|error| {
                    error.with_note(format!("entry {number} of `{}` names it", path.display()))
                })?;
            let file = resolve(&folder, file);
            build.is_microsofts |= line.is_microsofts;
            match line.language.as_deref() {
                // A precompiled header is read again by each file that uses it.
                Some(language) if language.ends_with("-header") => {
                    headers.push(line.into_entry(file))
                }
                None if has_extension(&file, "h") => headers.push(line.into_entry(file)),
                Some("c" | "cpp-output") => build.entries.push(line.into_entry(file)),
                None if has_extension(&file, "c i") && !line.is_cxx_driver => {
                    build.entries.push(line.into_entry(file))
                }
                _ => build.foreign.push(file),
            }
        }
        build.entries = build.entries.into_iter().flat_map(Entry::members_of_unity).collect();
        for entry in &mut build.entries {
            entry.find_precompiled_headers(&headers);
        }
        if build.entries.is_empty() {
            let error = invalid("it lists no C file".into());
            return Err(if build.foreign.iter().any(|file| is_cxx(file)) {
                error.with_note("C++ is not supported")
            } else {
                error
            });
        }
        Ok(build)
    }

    /// The build of a folder: its database, or else every C file in and below it that is not hidden.
    pub fn from_folder(folder: &Path) -> Result<Build> {
        if let Some(database) = database_in(folder) {
            return Build::from_database(&database);
        }
        let is_hidden = |entry: &walkdir::DirEntry| {
            entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        let mut build = Build::default();
        for entry in WalkDir::new(folder)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(|entry| !is_hidden(entry))
        {
            let entry =
                entry.map_err(|error| Error::new(format!("cannot list the files: {error}")))?;
            let file = entry.path().strip_prefix(".").unwrap_or(entry.path()).to_path_buf();
            if has_extension(&file, "c") && file.is_file() {
                let flags = Flags {
                    quote_include: vec![folder.into(), folder.join("src")],
                    include: Vec::from_iter(
                        Some(folder.join("include")).filter(|path| path.is_dir()),
                    ),
                    output_folder: file.parent().map(PathBuf::from),
                    ..Flags::default()
                };
                build.entries.push(Entry { flags, ..Entry::plain(&file) });
            } else if has_extension(&file, "cc cpp cxx s S asm") {
                build.foreign.push(file);
            }
        }
        Ok(build)
    }

    /// How `file` is compiled. Of several ways, it is the one that shares most with `others`.
    pub fn entry_of(&self, file: &Path, others: &[PathBuf]) -> Entry {
        let entries_of = |file: &Path| {
            let file = identity(file);
            self.entries.iter().filter(move |entry| identity(&entry.file) == file)
        };
        let ways = entries_of(file).collect_vec();
        let strangers = |way: &&Entry| {
            let is_beside = |entry: &Entry| {
                entry.flags.product == way.flags.product
                    && (entry.flags.product.is_some()
                        || entry.flags.output_folder == way.flags.output_folder)
            };
            others
                .iter()
                .filter(|other| ways.len() > 1 && !entries_of(other).any(is_beside))
                .count()
        };
        Entry {
            file: file.into(),
            ..ways.iter().copied().min_by_key(strangers).cloned().unwrap_or_default()
        }
    }

    /// What to tell the user of the files that are not in C.
    pub fn remark(&self) -> Option<Diagnostic> {
        let language = |file: &PathBuf| match file {
            _ if has_extension(file, "s S sx asm") => "assembly",
            _ if is_cxx(file) || has_extension(file, "c C") => "C++",
            _ => "other languages",
        };
        let files = self.foreign.iter().unique().collect_vec();
        let languages = self.foreign.iter().map(language).unique().join(" and ");
        let more =
            (files.len() > MAX_NAMED).then(|| format!("and {} more", files.len() - MAX_NAMED));
        (!files.is_empty()).then(|| {
            Diagnostic::note()
                .with_message(format!("left out {} in {languages}", count(files.len(), "file")))
                .with_notes_iter(
                    files.iter().take(MAX_NAMED).map(|file| file.display().to_string()).chain(more),
                )
                .with_note("a function defined there may change every external variable")
        })
    }
}

impl Entry {
    /// A file of which no build tells.
    pub fn plain(file: &Path) -> Entry {
        Entry { file: file.into(), ..Entry::default() }
    }

    /// The flags that `words` are to a compiler, such as `-I include` and `-std=c99`.
    pub fn flags_of(words: &[String]) -> Result<Flags> {
        let words = [&["cc".to_string()], words].concat();
        Ok(CommandLine::parse(words, Path::new(""), None)?.into_entry(PathBuf::new()).flags)
    }

    /// The build's flags, then the user's `own`, then the system's folders.
    pub fn flags(&self, own: &Flags) -> Flags {
        let mut flags = self.flags.clone();
        flags.quote_include.extend_from_slice(&own.quote_include);
        flags.include.extend_from_slice(&own.include);
        flags.system_include.extend_from_slice(&own.system_include);
        flags.macros.extend_from_slice(&own.macros);
        flags.preinclude.extend_from_slice(&own.preinclude);
        flags.switches.extend_from_slice(&own.switches);
        flags.standard = own.standard.clone().or(flags.standard);
        flags.target = own.target.clone().or(flags.target);
        flags.is_partial = own.is_partial;
        self.search_path.complete(&mut flags);
        flags
    }
}

/// The file that `name` means in `folder`: by a short path if it is below the current folder.
fn resolve(folder: &Path, name: &str) -> PathBuf {
    let (path, here) = (identity(&folder.join(name)), std::env::current_dir().unwrap_or_default());
    // A file that is missing has no canonical name.
    let path = std::path::absolute(&path).unwrap_or(path);
    match path.strip_prefix(&here) {
        Ok(below) if below == Path::new("") => ".".into(),
        Ok(below) => below.into(),
        Err(_) => path,
    }
}
