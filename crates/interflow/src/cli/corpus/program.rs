//! Testing one program.

use std::path::Path;

use interflow_ir::count;
use interflow_project::{Build, Disk, Result, identity, read_source, read_text};
use interflow_render::report::corpus::{Outcome, Status};
use itertools::Itertools;

use super::discover::walk;
use super::expectation::{Expectation, expectations, without_expectations};
use super::probe::{Files, Subject, describe};
use super::snapshot::{self, Verdict};
use crate::args::TestArgs;

/// Checks the expectations and the snapshot of a file, or of a folder with a compilation database.
pub(super) fn test_program(path: &Path, args: &TestArgs) -> Outcome {
    let outcome = |status, messages| Outcome { path: path.display().to_string(), status, messages };
    let read = if path.is_dir() { read_build(path) } else { read_file(path) };
    let (files, expectations) = match read {
        Ok(read) => read,
        Err(error) => return outcome(Status::Failed, vec![error.message().into()]),
    };
    let subject = Subject::new(files, args.globals);
    let mut failures: Vec<String> =
        expectations.iter().flat_map(|e| e.failures(&subject, &expectations)).collect();
    // A snapshot of results that are known to be wrong would guard nothing.
    let verdict = snapshot::check(path, &subject, args.bless && failures.is_empty());
    let status = match verdict {
        Err(failure) => {
            failures.push(failure);
            Status::Failed
        }
        _ if !failures.is_empty() => Status::Failed,
        Ok(Verdict::Written) => Status::Blessed,
        Ok(Verdict::Missing) if expectations.is_empty() => Status::Untested,
        Ok(Verdict::Missing | Verdict::Matches) => Status::Passed,
    };
    let messages = match status {
        Status::Failed => failures,
        Status::Untested => {
            vec!["it has no expectations and no snapshot: add one, or run with --bless".into()]
        }
        // An expectation that holds shows that the errors are meant.
        Status::Passed if !expectations.is_empty() => Vec::new(),
        Status::Passed | Status::Blessed => recorded_errors(&subject).into_iter().collect(),
    };
    outcome(status, messages)
}

/// What to say if a program's snapshot has only its errors, and so guards no result.
fn recorded_errors(subject: &Subject) -> Option<String> {
    let errors = subject.ask("check").ok()?.errors().map(describe).collect_vec();
    let first = errors.first()?;
    let errors = count(errors.len(), "error");
    Some(format!(
        "warning: the program does not parse or link, so its snapshot records {errors} and no results\n  {first}"
    ))
}

fn read_file(path: &Path) -> Result<(Files, Vec<Expectation>)> {
    let source = read_source(path)?;
    Ok((Files::One(without_expectations(&source)), expectations(&source)))
}

/// The expectations may stand in any source or header, but for a file that has its own snapshot.
fn read_build(folder: &Path) -> Result<(Files, Vec<Expectation>)> {
    let listed = Build::from_folder(folder)?.entries.into_iter().map(|entry| entry.file);
    let headers =
        walk(folder)?.into_iter().filter(|path| path.extension().is_some_and(|end| end == "h"));
    let mut texts = Disk::default();
    let mut found = Vec::new();
    for path in listed.chain(headers).unique_by(|path| identity(path)) {
        // Whoever reads the program reports the files that cannot be read.
        let Ok(source) = read_text(&path, &path.display().to_string()) else { continue };
        let own = expectations(&source);
        if !own.is_empty() && !snapshot::path_of(&path).exists() {
            texts.0.insert(identity(&path), without_expectations(&source));
            found.extend(own);
        }
    }
    Ok((Files::Build { folder: folder.into(), texts }, found))
}
