//! Threads, `--timeout` and `--watch`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use interflow_tests::workloads::{self, Shape};
use rstest::rstest;

use crate::generated::seeds;
use crate::support::{Folder, NOLL, Ran};

#[rstest]
fn output_does_not_depend_on_the_number_of_threads(
    #[values(
        "slice a.while --calls print",
        "graph sdg a.while",
        "slice a.c --calls printf --format source",
        "analyze mod-ref a.c"
    )]
    line: &str,
) {
    for (seed, shape) in
        seeds(3).zip([Shape::Tree, Shape::Component, Shape::Globals].into_iter().cycle())
    {
        let folder = Folder::with(workloads::in_while(shape, 70, seed));
        folder.write("a.c", workloads::in_c(shape, 70, seed));
        let [one, many] = ["1", "5"].map(|threads| {
            Ran::of(folder.command(line).env("RAYON_NUM_THREADS", threads), b"").ok()
        });
        assert!(one.len() > 100 && one == many, "{shape:?}, seed {seed}");
    }
}

#[test]
fn a_timeout_names_the_phase_and_leaves_the_old_file() {
    let folder = Folder::with("while true do skip");
    folder.write("out.txt", "old");
    folder
        .run("run a.while --max-steps 1000000000000 --timeout 2 -o out.txt")
        .fails(1, "timed out after 2s, in the phase `running`");
    assert_eq!(folder.read("out.txt"), "old");
    folder.run("flow a.while --timeout 600").ok();
    folder.run("flow a.while --timeout 0").fails(2, "positive");
}

/// Runs `line`, and makes each save once it has answered. Gives `out.txt` after each answer.
fn watch(folder: &Folder, line: &str, saves: &[(&str, &str)]) -> Vec<String> {
    let mut child = folder
        .command(&format!("{line} --watch -o out.txt"))
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut answers = BufReader::new(child.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap)
        .filter(|line| line.contains("watching"));
    let mut next = || answers.next().map(|_| folder.read("out.txt")).unwrap();
    let mut outputs = vec![next()];
    for (name, text) in saves {
        folder.write("new", text);
        std::fs::rename(folder.path("new"), folder.path(name)).unwrap();
        outputs.push(next());
    }
    child.kill().and(child.wait()).unwrap();
    outputs
}

#[test]
fn watch_answers_each_save_and_outlives_errors() {
    let (folder, line) = (Folder::with(NOLL), "analyze cp a.while");
    let first = folder.run(line).ok();
    let outputs =
        watch(&folder, line, &[("a.while", "x := ("), ("a.while", ""), ("a.while", "x := 41 + 1")]);
    assert_eq!(outputs, [first.clone(), first.clone(), first, folder.run(line).ok()]);
    assert!(outputs[3].contains("x=42"));
    folder.run("check - --watch").fails(2, "standard input");
}

#[test]
fn watch_sees_a_header_change() {
    let folder = Folder::new();
    folder.write("a.c", "#include \"n.h\"\nint main(void) { int x = N; return x; }\n");
    folder.write("n.h", "#define N 7\n");
    let outputs = watch(&folder, "analyze cp a.c", &[("n.h", "#define N 123\n")]);
    assert!(outputs[0].contains("x=7") && outputs[1].contains("x=123"), "{outputs:?}");
}
