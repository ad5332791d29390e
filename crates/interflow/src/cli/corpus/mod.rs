//! `interflow test`: regression tests on a folder of programs.

mod claim;
mod discover;
mod expectation;
mod probe;
mod program;
mod snapshot;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::Instant;

use interflow_project::{Error, Result, is_dash};
use interflow_render::json_text;
use interflow_render::report::corpus::{Outcome, Report, Status};
use itertools::Itertools;

use crate::args::{TestArgs, TestFormat};
use crate::output::{Stream, print, refuse_input, write_file};

/// As much as the main thread has, on which the other commands run.
const STACK_BYTES: usize = 8 << 20;

/// Tests every program, and tells whether all passed.
pub(crate) fn test(args: &TestArgs) -> Result<bool> {
    let start = Instant::now();
    let found = discover::discover(&args.paths)?;
    if found.programs.is_empty() && found.orphans.is_empty() {
        let paths = args.paths.iter().map(|path| format!("`{}`", path.display())).format(", ");
        return Err(Error::new(format!("there are no programs in {paths}")));
    }
    let (format, destination) =
        (args.format(), args.output.as_deref().filter(|path| !is_dash(path)));
    for program in &found.programs {
        interflow_project::protect(program);
        interflow_project::protect(&snapshot::path_of(program));
    }
    destination.map_or(Ok(()), refuse_input)?;
    // The text goes to standard output as the results come, unless a document takes its place there.
    let prints_text = format == TestFormat::Text || destination.is_some();
    let mut report = Report { outcomes: Vec::new(), programs: 0 };
    let mut record = |outcome: Outcome| {
        let printed = if prints_text { print(outcome.text()) } else { Ok(()) };
        report.outcomes.push(outcome);
        printed
    };
    test_in_parallel(&found.programs, args, |path, outcome| {
        // The files of a build may each have their own snapshot, and then the whole needs none.
        let is_tested_in_parts = outcome.status == Status::Untested
            && found.programs.iter().any(|part| {
                part != path
                    && part.starts_with(path)
                    && part.extension().is_some_and(|end| end == "c")
            });
        if is_tested_in_parts { Ok(()) } else { record(outcome) }
    })?;
    for orphan in &found.orphans {
        let messages = vec!["this snapshot's program is gone: delete it".into()];
        record(Outcome { path: orphan.display().to_string(), status: Status::Failed, messages })?;
    }
    report.programs = report.outcomes.len() - found.orphans.len();
    if prints_text {
        print(report.summary())?;
    }
    let document = match format {
        TestFormat::Text => report.text(),
        TestFormat::Json => json_text(&report.json()),
        TestFormat::Junit => report.junit(),
    };
    match destination {
        Some(path) => write_file(path, document)?,
        None if !prints_text => print(document)?,
        None => {}
    }
    if args.stats {
        Stream::Err.write(format!("testing {:.2} ms\n", start.elapsed().as_secs_f64() * 1e3)).ok();
    }
    Ok(report.is_success())
}

/// Tests the programs on all cores, and hands their outcomes to `receive` in the programs' order.
///
/// These are plain threads. One of rayon's workers takes up other jobs while it waits, and salsa
/// forbids that one program's query runs inside another's.
fn test_in_parallel(
    programs: &[PathBuf],
    args: &TestArgs,
    mut receive: impl FnMut(&Path, Outcome) -> Result<()>,
) -> Result<()> {
    let next = AtomicUsize::new(0);
    let cores = thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for _ in 0..cores.min(programs.len()) {
            let (sender, next) = (sender.clone(), &next);
            let work = move || loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(path) = programs.get(index) else { break };
                if sender.send((index, program::test_program(path, args))).is_err() {
                    break;
                }
            };
            let spawned = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
            spawned.map_err(|error| Error::new(format!("cannot start a thread: {error}")))?;
        }
        drop(sender);
        let mut early = BTreeMap::new();
        let mut due = 0;
        for (index, outcome) in receiver {
            early.insert(index, outcome);
            while let Some(outcome) = early.remove(&due) {
                receive(&programs[due], outcome)?;
                due += 1;
            }
        }
        Ok(())
    })
}
