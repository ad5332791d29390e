//! Whole runs of the release binary beside gcc and Frama-C, and what a kept database saves.
//!
//! It prints the tables of `docs/performance.md`. Arguments choose among `c`, `scaling`, `reuse`,
//! `edits`, `sizes`, `writers`, `each`, `graphs`, `report`, `fragments` and `warnings`. The inputs are written to `target/workloads`.

mod incomplete;
mod reuse;
mod writers;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use interflow_db::Database;
use interflow_ir::Point;
use interflow_tests::packages::{self, Package};
use interflow_tests::workloads::{self, LINES_PER_PROCEDURE, Shape};

/// The one that the binary has.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// No run is given longer.
const LIMIT_SECONDS: u32 = 100;

fn main() {
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let tables: [(&str, fn()); 11] = [
        ("c", against_gcc),
        ("scaling", scaling),
        ("reuse", reuse::in_while),
        ("edits", reuse::in_c),
        ("sizes", slice_sizes),
        ("writers", writers::table),
        ("each", each),
        ("graphs", graphs),
        ("report", report),
        ("fragments", incomplete::fragments),
        ("warnings", incomplete::warnings),
    ];
    for (_, table) in
        tables.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|c| c == name))
    {
        table();
        println!();
    }
}

fn target() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("")
}

fn write(name: &str, text: &str) -> PathBuf {
    let path = target().join("workloads").join(name);
    std::fs::create_dir_all(path.with_file_name(""))
        .and_then(|()| std::fs::write(&path, text))
        .unwrap();
    path
}

/// The seconds and megabytes of the fastest run: of three, or of one if that is slow. None if it fails.
fn measure(program: &Path, words: &str, files: &[PathBuf]) -> Option<(f64, f64)> {
    let report = write("memory", "");
    let once = || {
        let mut command = Command::new("/usr/bin/time");
        command.args(["-f", "%M", "-o"]).arg(&report).args(["timeout", &LIMIT_SECONDS.to_string()]);
        command
            .arg(program)
            .args(words.split(' '))
            .args(files)
            .current_dir(report.with_file_name(""));
        let start = Instant::now();
        if !command.stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap().success() {
            return None;
        }
        let kilobytes: f64 = std::fs::read_to_string(&report).unwrap().trim().parse().unwrap();
        Some((start.elapsed().as_secs_f64(), kilobytes / 1024.0))
    };
    let first = once()?;
    let more = (0..if first.0 < 5.0 { 2 } else { 0 }).filter_map(|_| once());
    more.chain([first]).min_by(|a, b| a.0.total_cmp(&b.0))
}

fn interflow(words: &str, files: &[PathBuf]) -> Option<(f64, f64)> {
    measure(&target().join("release/interflow"), words, files)
}

fn against_gcc() {
    let tree = |name, procs| Package {
        name,
        files: vec![write(&format!("tree-{procs}.c"), &workloads::in_c(Shape::Tree, procs, 1))],
        flags: Vec::new(),
    };
    let ([bzip2, zlib, lz4, lua], [sqlite, quickjs, webp]) =
        (packages::real_programs(), packages::large_programs());
    let inputs = [
        (tree("tree, 100 functions", 100), "printf"),
        (tree("tree, 1,000 functions", 1000), "printf"),
        (tree("tree, 3,000 functions", 3000), "printf"),
        (bzip2, "fwrite"),
        (zlib, "fwrite"),
        (lz4, "fwrite"),
        (lua, "fwrite"),
        (webp, "memcpy"),
        (quickjs, "fwrite"),
        (sqlite, "sqlite3OsWrite"),
    ];
    println!(
        "| Input | Files | Lines | gcc -O0 -c | slice | Ratio | Memory | check | compare | Frama-C |\n|{}",
        " --- |".repeat(10)
    );
    for (index, (Package { name, files, flags }, callee)) in inputs.into_iter().enumerate() {
        let lines: usize = files
            .iter()
            .map(|file| std::fs::read(file).unwrap().split(|&byte| byte == b'\n').count())
            .sum();
        let with_flags = |words: &str| [&[words.to_string()], &*flags].concat().join(" ");
        let (gcc, _) =
            measure(Path::new("gcc"), &with_flags("-O0 -w -c"), &files).expect("gcc compiles it");
        let (time, memory) =
            interflow(&with_flags(&format!("slice --calls {callee}")), &files).expect("it ends");
        let [check, compare] = ["check", "compare"].map(|command| {
            let run = interflow(&with_flags(command), &files);
            run.map_or("no result".into(), |(other, _)| format!("×{:.1}", other / time))
        });
        let ours =
            format!("{time:.2} s | {:.2} | {memory:.0} MB | {check} | {compare}", time / gcc);
        // The larger inputs would only run into the limit too.
        let frama = match index {
            0 => {
                let (words, start) = (format!("-quiet -slice-calls {callee}"), Instant::now());
                match measure(Path::new("frama-c"), &words, &files) {
                    Some((time, _)) => format!("{time:.1} s"),
                    None if start.elapsed().as_secs() >= LIMIT_SECONDS.into() => {
                        format!("over {LIMIT_SECONDS} s")
                    }
                    None => "no result".into(),
                }
            }
            _ => "not run".into(),
        };
        println!("| {name} | {} | {lines} | {gcc:.2} s | {ours} | {frama} |", files.len());
    }
}

fn scaling() {
    println!(
        "| Shape | Command | 100,000 lines | 1,000,000 lines | Time | Memory |\n|{}",
        " --- |".repeat(6)
    );
    for shape in Shape::ALL {
        let files = [100_000, 1_000_000].map(|lines| {
            write(
                &format!("{shape:?}-{lines}.while"),
                &workloads::in_while(shape, lines / LINES_PER_PROCEDURE, 1),
            )
        });
        for (name, words) in [("slice", "slice --calls print"), ("compare", "compare")] {
            let [small, large] = files.clone().map(|file| interflow(words, &[file]));
            let cell = |run: Option<(f64, f64)>| {
                run.map_or("no result".into(), |(time, memory)| {
                    format!("{time:.2} s, {memory:.0} MB")
                })
            };
            let ratios = small
                .zip(large)
                .map_or(" |".into(), |(a, b)| format!("×{:.1} | ×{:.1}", b.0 / a.0, b.1 / a.1));
            println!("| {shape:?} | {name} | {} | {} | {ratios} |", cell(small), cell(large));
        }
    }
}

fn statements(db: &Database) -> Vec<Point> {
    db.model().points().filter(|&point| db.source_map().is_written(point)).collect()
}

/// The output of the release binary on `package`.
fn run_on(package: &Package, words: &str) -> String {
    let mut command = Command::new(target().join("release/interflow"));
    let output = command
        .args(words.split_whitespace())
        .args(&package.flags)
        .args(&package.files)
        .output()
        .unwrap();
    assert!(output.status.success(), "{words}");
    String::from_utf8(output.stdout).unwrap()
}

/// The lines of `package` that have statements, as `--at` flags in a fixed random order.
fn shuffled_criteria(package: &Package) -> Vec<String> {
    let db = interflow_tests::in_process::c_database(&package.files, &package.flags);
    let map = db.source_map();
    let flag = |point: Point| format!("--at {}:{}", map.file(point).name(), map.line(point));
    let mut flags = Vec::from_iter(statements(&db).into_iter().map(flag).collect::<BTreeSet<_>>());
    fastrand::Rng::with_seed(1).shuffle(&mut flags);
    flags
}

fn slice_sizes() {
    const SAMPLES: usize = 300;
    let kinds = [
        "--insensitive",
        "",
        "--conditional",
        "--no-halts",
        "--follow data",
        "--follow values",
        "--no-halts --depth 2",
    ];
    let packages = packages::real_programs();
    let criteria = packages.each_ref().map(shuffled_criteria);
    let names = packages
        .iter()
        .zip(&criteria)
        .map(|(package, lines)| format!(" {}, {} lines |", package.name, lines.len()));
    println!("| Flags |{}\n|{}", String::from_iter(names), " --- |".repeat(5));
    for kind in kinds {
        print!("| {} |", if kind.is_empty() { "none".into() } else { format!("`{kind}`") });
        for (package, criteria) in packages.iter().zip(&criteria) {
            let text =
                run_on(package, &format!("slice {} --each {kind}", criteria[..SAMPLES].join(" ")));
            // A row starts with the criterion and the number of lines.
            let rows =
                text.lines().rev().take(SAMPLES).map(|row| row.split_whitespace().nth(1).unwrap());
            let mut shares: Vec<f64> = rows
                .map(|lines| 100.0 * lines.parse::<f64>().unwrap() / criteria.len() as f64)
                .collect();
            shares.sort_by(f64::total_cmp);
            print!(
                " {:.1}% ({:.1}%) |",
                shares.iter().sum::<f64>() / SAMPLES as f64,
                shares[SAMPLES / 2]
            );
        }
        println!();
    }
}

/// A thousand criteria beside one.
fn each() {
    let [bzip2, ..] = packages::real_programs();
    let criteria = shuffled_criteria(&bzip2);
    println!("| Format | One criterion | A thousand | Ratio |\n|{}", " --- |".repeat(4));
    for format in ["text", "json"] {
        let [one, thousand] = [1, 1000].map(|count| {
            let words = format!("slice --each --format {format} {}", criteria[..count].join(" "));
            interflow(&words, &bzip2.files).expect("it ends").0
        });
        println!("| {format} | {one:.2} s | {thousand:.2} s | {:.1} |", thousand / one);
    }
}

/// A browser's part of it is in a script.
fn report() {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("browser/bench.js");
    let mut node = Command::new("node");
    node.arg(script)
        .args(packages::bzip2())
        .env("INTERFLOW_BINARY", target().join("release/interflow"));
    assert!(node.status().unwrap().success());
}

/// The whole SDG as DOT beside a slice, and the slowest picture of one function.
fn graphs() {
    println!(
        "| Program | Level | DOT | slice | graph sdg | Ratio | Slowest PDG |\n|{}",
        " --- |".repeat(7)
    );
    for package in packages::real_programs() {
        let with_flags =
            |words: &str| [vec![words.to_string()], package.flags.clone()].concat().join(" ");
        let run = |words: &str| {
            let mut command = Command::new(target().join("release/interflow"));
            let output =
                command.args(with_flags(words).split(' ')).args(&package.files).output().unwrap();
            assert!(output.status.success(), "{words}");
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
        };
        let time = |words| interflow(&with_flags(words), &package.files).expect("it ends").0;
        let (slice, export) = (time("slice --calls fprintf"), time("graph sdg"));
        let [dot, notes] = run("graph sdg");
        let level = notes.split("`--detail ").nth(1).and_then(|rest| rest.split('`').next());

        let calls: serde_json::Value =
            serde_json::from_str(&run("graph callgraph --format json")[0]).unwrap();
        let after_analysis = |node: &serde_json::Value| {
            let name = node["proc"].as_str().unwrap();
            let [_, stats] = run(&format!("graph pdg --proc {name} --format svg --stats"));
            let phases = stats
                .lines()
                .filter(|line| line.starts_with("folding") || line.starts_with("drawing"));
            let milliseconds =
                phases.map(|line| line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap());
            (milliseconds.sum::<f64>(), name.to_string())
        };
        // Each takes a whole analysis, so only the smaller programs have all their functions drawn.
        let functions = calls["nodes"].as_array().unwrap();
        let pictures = functions.iter().filter(|_| functions.len() < 200).map(after_analysis);
        let slowest = pictures.max_by(|a, b| a.0.total_cmp(&b.0));
        println!(
            "| {} | {} | {:.1} MB | {slice:.2} s | {export:.2} s | {:.1} | {} |",
            package.name,
            level.unwrap_or("full"),
            dot.len() as f64 / 1e6,
            export / slice,
            slowest.map_or("not run".into(), |(time, name)| format!("{time:.0} ms, `{name}`")),
        );
    }
}
