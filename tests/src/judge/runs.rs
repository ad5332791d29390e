//! Building a program with `tests/judge/runtime.c`, running it, and turning its addresses into lines.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use super::{Line, Pair};
use crate::packages::Package;

const RUNTIME: &str = include_str!("../../judge/runtime.c");

/// Coverage gives a hook at each load and store. The thread sanitizer gives one at each entry and exit, and makes each
/// copy of a structure a call to `memcpy`; its own checks are turned off, and its library is not linked. A function
/// that is inlined would have its parameters stored on its caller's line.
const INSTRUMENTATION: &str = "-w -O0 -gdwarf-4 -fno-pie -fno-builtin -Dalways_inline=noinline \
    -fsanitize-coverage=func,trace-pc,trace-loads,trace-stores -fsanitize=thread \
    -mllvm -tsan-instrument-memory-accesses=0 -mllvm -tsan-instrument-atomics=0";

/// The pairs of all runs that the shell script `workload` makes of `./program`, in the empty `folder`.
pub fn observe(package: &Package, workload: &str, folder: &Path) -> BTreeSet<Pair> {
    let run = |command: &mut Command| {
        let output = command.current_dir(folder).output().expect("the tool is installed");
        assert!(
            output.status.success(),
            "{command:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8_lossy(&output.stdout).into_owned()
    };
    fs::write(folder.join("runtime.c"), RUNTIME).expect("the folder can be written");
    run(Command::new("clang").args([
        "-c",
        "-O2",
        "-fno-builtin",
        "-fno-omit-frame-pointer",
        "runtime.c",
    ]));
    let mut link = Command::new("clang");
    for (number, file) in package.files.iter().enumerate() {
        let object = format!("{number}.o");
        let mut compile = Command::new("clang");
        compile.args(INSTRUMENTATION.split_whitespace()).args(&package.flags);
        run(compile.arg("-c").arg(file).args(["-o", &object]));
        link.arg(object);
    }
    let wrapped = RUNTIME.lines().filter_map(|line| line.strip_prefix("WRAP(")?.split(", ").nth(1));
    link.args(wrapped.map(|name| format!("-Wl,--wrap={name}")));
    run(link.args(["runtime.o", "-no-pie", "-lm", "-o", "program"]));
    fs::create_dir(folder.join("pairs")).expect("the folder can be written");
    run(Command::new("sh").args(["-ec", workload]).env("JUDGE_PAIRS", folder.join("pairs")));

    let files = fs::read_dir(folder.join("pairs")).expect("it was just made").flatten();
    let pairs: String =
        files.map(|file| fs::read_to_string(file.path()).expect("a run wrote it")).collect();
    let addresses: BTreeSet<&str> = pairs.split_whitespace().collect();
    let list: String = addresses.iter().map(|address| format!("{address}\n")).collect();
    fs::write(folder.join("addresses"), list).expect("the folder can be written");
    let list = File::open(folder.join("addresses")).expect("it was just written");
    let places = run(Command::new("addr2line").args(["-e", "program"]).stdin(list));
    let lines: BTreeMap<&str, Line> =
        addresses.into_iter().zip(places.lines().map(line_of)).collect();
    let pairs = pairs.lines().filter_map(|pair| pair.split_once(' '));
    pairs.map(|(writer, reader)| (lines[writer].clone(), lines[reader].clone())).collect()
}

/// Reads `a.c:12 (discriminator 3)`. An address that has no line gets line 0.
fn line_of(place: &str) -> Line {
    let (file, rest) = place.rsplit_once(':').unwrap_or((place, ""));
    let number = rest.split(' ').next().and_then(|number| number.parse().ok());
    (PathBuf::from(file).canonicalize().unwrap_or_default(), number.unwrap_or(0))
}
