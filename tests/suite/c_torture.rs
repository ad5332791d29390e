//! gcc's own tests, `c-torture/execute`, from Debian's gcc-12-source. Each program checks its own
//! results, and calls `abort` if one is wrong. So its slice on `abort` must not abort either.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use interflow_tests::packages::c_files;
use serde_json::Value;
use wait_timeout::ChildExt;

use crate::c_builds::project;
use crate::c_tools::gcc;
use crate::generated::seeds;
use crate::support::{Folder, Ran};

const ARCHIVE: &str = "/usr/src/gcc-12/gcc-12.2.0-dfsg.tar.xz";
const SAMPLE: u64 = 60;

/// The programs that do not pass, and how they must fail. docs/c.md gives the reasons.
const EXCEPTIONS: [(&str, &str); 6] = [
    ("20101011-1.c", "the slice ends with signal"),
    ("920415-1.c", "is in the enclosing function"),
    ("920721-4.c", "is in the enclosing function"),
    ("eeprof-1.c", "`-finstrument-functions` may change"),
    ("nest-stdar-1.c", "a nested function cannot take a variable argument list"),
    ("pr51447.c", "global register variable"),
];

fn programs(folder: &Folder) -> Vec<PathBuf> {
    let mut tar = Command::new("tar");
    tar.args([
        "xf",
        ARCHIVE,
        "--strip-components=3",
        "--wildcards",
        "*/testsuite/gcc.c-torture/execute/*",
    ]);
    // Some of the programs include these.
    Ran::of(tar.arg("*/testsuite/gcc.dg/*.[ch]").current_dir(folder.path(".")), b"").ok();
    c_files(&folder.path("gcc.c-torture/execute"))
}

/// The flags that the program asks for and that bear on its meaning.
fn flags_of(text: &str) -> String {
    let asked = |flag: &&str| text.lines().any(|line| line.contains("dg-") && line.contains(flag));
    let flags = ["-fwrapv", "-fno-strict-overflow", "-fgnu89-inline", "-finstrument-functions"];
    flags.into_iter().filter(asked).collect::<Vec<_>>().join(" ")
}

fn run(folder: &Folder, program: &str) -> Option<ExitStatus> {
    let mut command = Command::new(folder.path(program));
    command
        .current_dir(folder.path("."))
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    let status = child.wait_timeout(Duration::from_secs(30)).unwrap();
    child.kill().and(child.wait()).unwrap();
    status
}

/// The lines of `path` of which gcov saw every part run.
fn executed_lines(folder: &Folder, path: &str) -> BTreeSet<u64> {
    let mut gcov = Command::new("gcov");
    let output =
        gcov.args(["--stdout", "whole.gcda"]).current_dir(folder.path(".")).output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    let own = text.split("Source:").filter(|part| part.starts_with(path)).flat_map(str::lines);
    let executed = |line: &str| {
        let mut fields = line.split(':').map(|field| field.trim().parse::<u64>().ok());
        fields.next()?.and(fields.next()?)
    };
    own.filter_map(executed).collect()
}

/// The lines on which the most precise analysis reaches no label.
fn dead_lines(analysis: &Value, path: &str) -> BTreeSet<u64> {
    let lines = |is_reached: bool| -> BTreeSet<u64> {
        let labels = analysis["labels"].as_array().unwrap().iter();
        let chosen =
            labels.filter(|label| label["file"] == path && label["entry"].is_null() != is_reached);
        chosen.filter_map(|label| label["line"].as_u64()).collect()
    };
    &lines(false) - &lines(true)
}

/// Tells whether the program has an `abort` to slice on, or else what went wrong.
fn examine(file: &Path) -> Result<bool, String> {
    let text = String::from_utf8_lossy(&std::fs::read(file).unwrap()).into_owned();
    let (path, flags) = (file.display().to_string(), flags_of(&text));
    let folder = project(&[], &[&format!("gcc {flags} -c {path}")]);
    let analysis = folder.run("analyze cp . --conditional --format json");
    if analysis.code != 0 || analysis.stderr.contains("may change what the program means") {
        return Err(analysis.stderr);
    }
    gcc(&folder, &format!("{flags} --coverage -c {path} -o whole.o"));
    gcc(&folder, "--coverage whole.o -lm -o whole");
    assert!(run(&folder, "whole").is_some_and(|status| status.success()), "{path} fails as it is");
    let wrong = &dead_lines(&analysis.json(), &path) & &executed_lines(&folder, &path);
    if !wrong.is_empty() {
        return Err(format!("the lines {wrong:?} run, and are called unreachable"));
    }
    let mut has_abort = false;
    for abort in ["abort", "__builtin_abort"] {
        let slice = folder.run(&format!("slice . --calls {abort} -o part.c"));
        if slice.code != 0 {
            slice.fails(1, "never calls");
            continue;
        }
        gcc(
            &folder,
            &format!("{flags} part.c -I {} -lm -o part", file.parent().unwrap().display()),
        );
        // Its exit status is no part of the slice.
        match run(&folder, "part") {
            Some(status) if status.code().is_some() => has_abort = true,
            Some(status) => return Err(format!("the slice ends with {status}")),
            None => return Err("the slice does not end".into()),
        }
    }
    Ok(has_abort)
}

#[test]
#[ignore = "needs gcc and gcc-12-source: run `just test-tools`, or `just torture` for all"]
fn gccs_tests_survive_slicing_and_no_line_that_runs_is_called_dead() {
    let sources = Folder::new();
    let mut files = programs(&sources);
    assert!(files.len() > 1500);
    fastrand::Rng::with_seed(1).shuffle(&mut files);
    files.truncate(seeds(SAMPLE).end as usize);
    let (mut sliced, mut without_abort, mut excepted, mut faults) = (0, 0, 0, Vec::new());
    for file in &files {
        let exception = EXCEPTIONS.iter().find(|(name, _)| file.ends_with(name));
        match (examine(file), exception) {
            (Ok(true), None) => sliced += 1,
            (Ok(false), None) => without_abort += 1,
            (Err(fault), Some((_, words))) if fault.contains(words) => excepted += 1,
            (outcome, _) => faults.push(format!("{}: {outcome:?}", file.display())),
        }
    }
    println!(
        "{sliced} sliced, {without_abort} with no `abort` only analysed, {excepted} exceptions"
    );
    assert!(faults.is_empty() && sliced > files.len() / 2, "{faults:#?}");
}
