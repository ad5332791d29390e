//! Snapshots: a program's main results, in a file beside it.

mod align;
mod diff;
mod precision;
mod read;
mod write;

use std::path::{Path, PathBuf};

use interflow_project::read_source;

use self::write::{HEADER, snapshot};
use super::probe::Subject;
use crate::output::update_file;

const EXTENSION: &str = "snap";

#[derive(Debug, Clone, Copy)]
pub(super) enum Verdict {
    Matches,
    Written,
    Missing,
}

/// `a.while.snap` for `a.while`, and `compile_commands.json.snap` inside a folder that is one program.
pub(super) fn path_of(program: &Path) -> PathBuf {
    let named_after =
        if program.is_dir() { program.join("compile_commands.json") } else { program.into() };
    named_after.with_added_extension(EXTENSION)
}

/// The program that `path` is the snapshot of, if it is a snapshot.
pub(super) fn program_of(path: &Path) -> Option<PathBuf> {
    (path.extension()? == EXTENSION).then(|| path.with_extension(""))
}

/// Compares the program's results with its snapshot, or with `bless` makes them its snapshot.
pub(super) fn check(program: &Path, subject: &Subject, bless: bool) -> Result<Verdict, String> {
    let path = path_of(program);
    if !path.exists() && !bless {
        return Ok(Verdict::Missing);
    }
    let stored = match path.metadata() {
        Ok(metadata) if metadata.len() > 0 => {
            read_source(&path).map_err(|error| error.message().to_string())?.text().to_string()
        }
        _ => String::new(),
    };
    let header = stored.lines().next().unwrap_or(HEADER).trim();
    if header != HEADER && (!bless || header.starts_with("interflow snapshot ")) {
        let path = path.display();
        return Err(format!("`{path}` starts with `{header}`, and this release reads `{HEADER}`"));
    }
    let actual = snapshot(subject)?;
    if without_numbers_of_temporaries(&stored) == without_numbers_of_temporaries(&actual) {
        return Ok(Verdict::Matches);
    }
    if bless {
        let written = update_file(&path, &actual);
        return written.map(|()| Verdict::Written).map_err(|error| error.message().into());
    }
    Err(diff::explain(&stored, &actual, subject.is_in_c()))
}

/// The number in `data $7` counts the library's hidden variables too, so it changes with the library's table.
fn without_numbers_of_temporaries(snapshot: &str) -> Vec<&str> {
    let mut parts: Vec<&str> = snapshot.trim_end().split("data $").collect();
    for part in &mut parts[1..] {
        *part = part.trim_start_matches(|c: char| c.is_ascii_digit());
    }
    parts
}
