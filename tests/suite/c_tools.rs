//! C against gcc: slices must compile and behave, and constants must be right.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use interflow_tests::packages::{self, crate_folder};
use serde_json::Value;
use wait_timeout::ChildExt;

use crate::generated::seeds;
use crate::support::{Folder, Ran, corpus_programs, other_budgets, root};

const CSMITH_HEADERS: &str = "/usr/include/csmith";

/// Compiles in `folder`, with all the words of `line` as gcc's arguments.
pub(crate) fn gcc(folder: &Folder, line: &str) {
    let mut gcc = Command::new("gcc");
    Ran::of(gcc.arg("-w").args(line.split_whitespace()).current_dir(folder.path(".")), b"").ok();
}

/// What a compiled program prints, or none if it does not end in time.
pub(crate) fn output(
    folder: &Folder,
    program: &str,
    input: &[u8],
    seconds: u64,
) -> Option<Vec<u8>> {
    folder.write("input", input);
    let mut child = Command::new(folder.path(program))
        .current_dir(folder.path("."))
        .stdin(std::fs::File::open(folder.path("input")).unwrap())
        .stdout(std::fs::File::create(folder.path("output")).unwrap())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let ended = child.wait_timeout(Duration::from_secs(seconds)).unwrap().is_some();
    child.kill().and(child.wait()).unwrap();
    ended.then(|| std::fs::read(folder.path("output")).unwrap())
}

fn words(paths: &[PathBuf]) -> String {
    paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(" ")
}

/// How many bytes `whole` has more than `part`, leaving out white space.
fn dropped(folder: &Folder, whole: impl AsRef<Path>, part: &str) -> usize {
    let size = |path: PathBuf| {
        std::fs::read(path).unwrap().iter().filter(|byte| !byte.is_ascii_whitespace()).count()
    };
    size(folder.path(whole)).saturating_sub(size(folder.path(part)))
}

fn c_files(folder: &Path) -> String {
    words(&packages::c_files(folder))
}

#[test]
#[ignore = "needs gcc: run `just test-tools`"]
fn each_corpus_slice_prints_what_its_program_does() {
    let folder = Folder::with_corpus();
    let mut compared = 0;
    for path in corpus_programs(&["c"]) {
        let text = std::fs::read_to_string(&path).unwrap();
        let path = path.strip_prefix(root()).unwrap();
        if path.starts_with("corpus/c/errors") {
            folder.run(&format!("check {}", path.display())).fails(1, "error");
            continue;
        } else if !text.contains("--calls printf") || !text.contains("main(") {
            // It prints nothing, or needs code that is missing. Its slices must still compile.
            let graph = folder.run(&format!("graph cfg {} --format json", path.display())).json();
            let lines =
                graph["nodes"].as_array().unwrap().iter().filter_map(|node| node["line"].as_u64());
            for line in lines.collect::<BTreeSet<_>>().into_iter().rev().take(3) {
                folder.run(&format!("slice {} --at {line} -o sliced.c", path.display())).ok();
                gcc(&folder, "-fsyntax-only sliced.c -I corpus/c/source");
            }
            continue;
        }
        let path = path.display();
        folder.run(&format!("slice {path} --calls printf -o sliced.c")).ok();
        gcc(&folder, &format!("{path} -o whole"));
        gcc(&folder, "sliced.c -I corpus/c/source -o sliced");
        for input in [&b"7a8"[..], b"", b"12 5\n"] {
            let expected = output(&folder, "whole", input, 10).unwrap();
            assert_eq!(
                output(&folder, "sliced", input, 10),
                Some(expected),
                "{path}\n{}",
                folder.read("sliced.c")
            );
        }
        compared += 1;
    }
    assert!(compared >= 25, "only {compared} programs were compared");
}

/// A Csmith program that prints one of its integer globals at the end.
fn csmith_program(folder: &Folder, seed: u64) -> Option<String> {
    let mut csmith = Command::new("csmith");
    let text =
        Ran::of(csmith.args(["--seed", &seed.to_string()]).current_dir(folder.path(".")), b"").ok();
    let scalars = text.lines().filter_map(|line| match line.split(' ').collect::<Vec<_>>()[..] {
        ["static", ty, name, "=", ..] if ty.contains("int") && !name.contains(['*', '[']) => {
            Some(name)
        }
        _ => None,
    });
    let name = fastrand::Rng::with_seed(seed).choice(scalars.collect::<Vec<_>>())?;
    let (before, after) = text.split_once("    platform_main_end(")?;
    let print = format!("    printf(\"%llu\\n\", (unsigned long long){name});\n");
    Some(format!("{before}{print}    platform_main_end({after}"))
}

/// A C expression that holds if `name` has the constant, sign or interval of an analysis's JSON.
pub(crate) fn claim(name: &str, value: &serde_json::Value) -> Option<String> {
    let number =
        |n: &serde_json::Value| format!("(__int128){n}{}", if n.is_u64() { "ULL" } else { "LL" });
    let (tests, connective) = match value {
        serde_json::Value::String(signs) => {
            let tests = [('-', "<"), ('0', "=="), ('+', ">")]
                .into_iter()
                .filter(|(sign, _)| signs.contains(*sign));
            (Vec::from_iter(tests.map(|(_, op)| format!("{name} {op} 0"))), " || ")
        }
        serde_json::Value::Array(bounds) => {
            let bounds = bounds.iter().zip([">=", "<="]).filter(|(bound, _)| !bound.is_null());
            (bounds.map(|(bound, op)| format!("{name} {op} {}", number(bound))).collect(), " && ")
        }
        constant => (vec![format!("{name} == {}", number(constant))], ""),
    };
    (!tests.is_empty()).then(|| tests.join(connective))
}

/// Checks each constant, sign and interval that is claimed for a global at the print.
fn check_values(folder: &Folder, text: &str, line: usize, seed: u64) -> usize {
    let mut checks = String::new();
    for options in [
        "cp --context insensitive",
        "cp --context callstring:2",
        "cp --conditional",
        "sign",
        "interval --context insensitive",
        "interval --context callstring:1",
    ] {
        let analysis = folder
            .run(&format!("analyze {options} a.c -I {CSMITH_HEADERS} --at {line} --format json"))
            .json();
        let at_print =
            analysis["labels"].as_array().unwrap().iter().find(|entry| entry["line"] == line);
        let state = at_print.unwrap()["entry"]
            .as_object()
            .unwrap_or_else(|| panic!("seed {seed}, {options}: the print is reached"));
        for (name, value) in state.iter().filter(|(name, _)| name.starts_with("g_")) {
            checks.extend(
                claim(name, value)
                    .map(|holds| format!("if (!({holds})) puts(\"wrong: {name}, {options}\");")),
            );
        }
    }
    folder
        .write("checked.c", text.replace("    printf(\"%llu", &format!("{checks} printf(\"%llu")));
    gcc(folder, &format!("checked.c -I {CSMITH_HEADERS} -o checked"));
    let printed = String::from_utf8(output(folder, "checked", b"", 20).unwrap()).unwrap();
    assert!(!printed.contains("wrong"), "seed {seed}: {printed}");
    checks.matches("if (").count()
}

#[test]
#[ignore = "needs gcc and Csmith: run `just test-tools`"]
fn csmith_slices_print_the_same_and_its_values_are_right() {
    let folder = Folder::new();
    let (mut tested, mut claims, mut kept, mut whole) = (0, 0, 0, 0);
    let mut passed_over = Vec::new();
    for seed in 1.. {
        assert!(passed_over.len() as u64 <= 3 + tested / 2, "{passed_over:#?}");
        let Some(text) = csmith_program(&folder, seed) else {
            passed_over.push(format!("seed {seed} has no integer global"));
            continue;
        };
        folder.write("a.c", &text);
        gcc(&folder, &format!("a.c -I {CSMITH_HEADERS} -o whole"));
        let Some(expected) = output(&folder, "whole", b"", 1) else {
            passed_over.push(format!("seed {seed} does not end"));
            continue;
        };
        let line = 1 + text.lines().position(|line| line.contains("printf(\"%llu")).unwrap();
        folder.run(&format!("slice a.c -I {CSMITH_HEADERS} --at {line} -o sliced.c")).ok();
        gcc(&folder, &format!("sliced.c -I {CSMITH_HEADERS} -o sliced"));
        let value = expected.split_inclusive(|&byte| byte == b'\n').next().unwrap();
        let printed = output(&folder, "sliced", b"", 20).unwrap();
        assert!(
            printed == value || other_budgets().is_some() && printed == expected,
            "seed {seed}"
        );
        let size = folder.read("sliced.c").len();
        assert!(size < text.len() || other_budgets().is_some(), "seed {seed}");
        (kept, whole) = (kept + size, whole + text.len());
        claims += check_values(&folder, &text, line, seed);
        tested += 1;
        if tested == seeds(8).end {
            break;
        }
    }
    println!("{tested} programs: {claims} claims, and the slices have {kept} of {whole} bytes");
    println!("passed over: {passed_over:?}");
    assert!(claims > 0 && (other_budgets().is_some() || kept * 10 < whole * 9));
}

#[test]
#[ignore = "needs gcc and a crate's sources: run `just test-tools`"]
fn bzip2_sliced_on_its_writes_still_compresses() {
    let (folder, sources) = (Folder::new(), crate_folder("bzip2-sys").join("bzip2-1.0.8"));
    let files = words(&packages::bzip2());
    folder.run(&format!("slice {files} --calls fwrite --format source -o sliced")).ok();
    gcc(&folder, &format!("{files} -o whole"));
    gcc(&folder, &format!("{} -o part", c_files(&folder.path("sliced"))));
    assert!(
        folder.read("sliced/bzip2.c").len() < std::fs::read(sources.join("bzip2.c")).unwrap().len()
    );
    for input in
        [std::fs::read(sources.join("bzlib.c")).unwrap(), vec![b'a'; 2_000_000], Vec::new()]
    {
        let expected = output(&folder, "whole", &input, 30).unwrap();
        assert!(expected.starts_with(b"BZh"));
        assert!(output(&folder, "part", &input, 30) == Some(expected));
    }
}

/// The criterion is the call with which each writes what it has compressed.
#[rstest::rstest]
#[case::zlib(1, "write", b"\x1f\x8b")]
#[case::lz4(2, "fwrite", b"\x04\x22")]
#[ignore = "needs gcc, zlib1g-dev and crates' sources: run `just test-tools`"]
fn a_compressor_sliced_on_its_writes_still_compresses(
    #[case] index: usize,
    #[case] callee: &str,
    #[case] magic: &[u8],
) {
    let folder = Folder::new();
    let package = &packages::real_programs()[index];
    let (files, flags) = (words(&package.files), package.flags.join(" "));
    folder.run(&format!("slice {files} {flags} --calls {callee} --format source -o sliced")).ok();
    let mut sliced = vec![folder.path("sliced")];
    while let Some(position) = sliced.iter().position(|path| path.is_dir()) {
        let entries = std::fs::read_dir(sliced.swap_remove(position)).unwrap();
        sliced.extend(entries.map(|entry| entry.unwrap().path()));
    }
    sliced.retain(|path| path.extension().is_some_and(|extension| extension == "c"));
    let size = |path: &Path| std::fs::metadata(path).unwrap().len();
    let whole: u64 = package.files.iter().map(|file| size(file)).sum();
    let kept: u64 = sliced.iter().map(|path| size(path)).sum();
    assert!(kept * 10 < whole * 9 || other_budgets().is_some());
    gcc(&folder, &format!("{files} {flags} -o whole"));
    gcc(&folder, &format!("{} {flags} -o part", words(&sliced)));
    for input in
        [std::fs::read(root().join("Cargo.lock")).unwrap(), vec![b'a'; 5_000_000], Vec::new()]
    {
        let expected = output(&folder, "whole", &input, 30).unwrap();
        assert!(expected.starts_with(magic));
        assert!(output(&folder, "part", &input, 30) == Some(expected));
    }
}

#[rstest::rstest]
#[ignore = "needs gcc and a crate's sources: run `just test-tools`"]
fn lua_sliced_on_its_output_still_runs_a_script(#[values("lua-5.1.5", "lua-5.4.9")] version: &str) {
    const HOST: &str = "#include \"lauxlib.h\"\n#include \"lualib.h\"\n\
        int main(void) { lua_State *L = luaL_newstate(); luaL_openlibs(L); return luaL_dofile(L, \"s.lua\"); }\n";
    const SCRIPT: &str = "local t = {} for i = 1, 2000 do t[i] = tostring(i * i) end table.sort(t)\n\
        io.write(t[7], ' ', select(2, pcall(error, 'caught')), ' ', ('x'):rep(3):upper())";
    let folder = Folder::new();
    for entry in
        std::fs::read_dir(crate_folder("lua-src").join(version)).unwrap().map(Result::unwrap)
    {
        folder
            .write(Path::new("lua").join(entry.file_name()), std::fs::read(entry.path()).unwrap());
    }
    folder.write("lua/host.c", HOST);
    folder.write("s.lua", SCRIPT);
    folder.run(&format!("slice {} --calls fwrite -o sliced/", c_files(&folder.path("lua")))).ok();
    let sliced = packages::c_files(&folder.path("sliced"));
    let names = sliced.iter().map(|path| path.file_name().unwrap().to_str().unwrap());
    let saved: usize =
        names.map(|name| dropped(&folder, format!("lua/{name}"), &format!("sliced/{name}"))).sum();
    // No run calls `lua_setallocf`.
    assert!(saved > 5_000 && !folder.read("sliced/lapi.c").contains("lua_setallocf"), "{saved}");
    gcc(&folder, &format!("{} -lm -o part", c_files(&folder.path("sliced"))));
    assert_eq!(
        String::from_utf8(output(&folder, "part", b"", 30).unwrap()).unwrap(),
        format!("{} caught XXX", seventh())
    );
}

#[test]
#[ignore = "needs a crate's sources: run `just test-tools`"]
fn each_question_of_the_manual_is_answered_on_one_screen() {
    const SCREEN: usize = 50;
    let (folder, sources) = (Folder::new(), crate_folder("bzip2-sys").join("bzip2-1.0.8"));
    let mut names = Vec::new();
    for file in packages::bzip2()
        .into_iter()
        .chain(["bzlib.h", "bzlib_private.h"].map(|name| sources.join(name)))
    {
        let name = file.file_name().unwrap().to_str().unwrap().to_string();
        folder.write(&name, std::fs::read(&file).unwrap());
        if name.ends_with(".c") {
            names.push(name);
        }
    }
    let text = folder.read("bzlib.c");
    let line = text.lines().nth(193).unwrap();
    folder.write(
        "change.diff",
        format!("+++ b/bzlib.c\n@@ -194 +194 @@\n-{}\n+{line}\n", line.replace("19", "20")),
    );

    let page = std::fs::read_to_string(root().join("docs/questions.md")).unwrap();
    let questions = crate::docs::blocks(&page, "console bzip2");
    assert_eq!(questions.len(), 5);
    for question in questions {
        let (command, expected) =
            question.strip_prefix("$ interflow ").unwrap().split_once('\n').unwrap();
        let answer = folder.run(&command.replace("*.c", &names.join(" "))).ok();
        assert!(answer.lines().count() <= SCREEN, "{answer}");
        // The page leaves out bzip2's own text: `…` stands for any part of a line.
        let mut rest = answer.split_whitespace().collect::<Vec<_>>().join(" ");
        for part in expected.lines().filter(|&line| line != "...").flat_map(|line| line.split('…'))
        {
            let part = part.split_whitespace().collect::<Vec<_>>().join(" ");
            let position =
                rest.find(&part).unwrap_or_else(|| panic!("no `{part}` in its place:\n{answer}"));
            rest.drain(..position + part.len());
        }
    }
}

/// The seventh of the first 2,000 squares, in the order of their digits.
fn seventh() -> String {
    let mut squares: Vec<String> = (1..=2000).map(|i| (i * i).to_string()).collect();
    squares.sort();
    squares.swap_remove(6)
}

#[rstest::rstest]
#[ignore = "needs gcc and zlib1g-dev: run `just test-tools`"]
fn zlibs_examples_have_graphs_and_slices_that_compile(
    #[values(
        "enough", "example", "fitblk", "gun", "gzappend", "gzjoin", "gzlog", "gznorm", "minigzip",
        "zpipe", "zran"
    )]
    name: &str,
) {
    let (folder, path) = (Folder::new(), format!("/usr/share/doc/zlib1g-dev/examples/{name}.c"));
    let graph: Value = folder.run(&format!("graph sdg {path} --format json")).json();
    assert!(graph["edges"].as_array().unwrap().iter().any(|edge| edge["kind"] == "data"));
    let text = std::fs::read_to_string(&path).unwrap();
    let callee = ["fread", "write", "fprintf", "printf"]
        .into_iter()
        .find(|f| text.contains(&format!(" {f}(")));
    folder.run(&format!("slice {path} --calls {} -o sliced/", callee.unwrap())).ok();
    gcc(&folder, &format!("-c sliced/{name}.c"));
    assert!(dropped(&folder, &path, &format!("sliced/{name}.c")) > 0);
}
