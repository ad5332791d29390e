//! The project's corpus, and the `test` command itself.

use std::path::PathBuf;

use rstest::rstest;
use serde_json::{Value, json};

use crate::support::{Folder, NOLL, Ran, root};

#[rstest]
fn program_passes(
    #[files("../corpus/**/*.*")]
    #[exclude(r"\.(snap|h)$")]
    path: PathBuf,
) {
    Ran::of(Folder::new().command("test").arg(&path), b"").ok();
    let text = std::fs::read_to_string(&path).unwrap();
    assert!(text.contains("expect:"), "a snapshot alone proves nothing");
    assert!(path.with_added_extension("snap").exists(), "run `just bless`");
}

#[test]
fn a_snapshot_guards_a_program_that_had_nothing() {
    let folder = Folder::new();
    folder.write("mine/deep/noll", NOLL);
    folder.write("mine/README.md", "x := 1");
    folder.run("test mine").fails(1, "UNTESTED mine/deep/noll");
    folder.run("test mine --bless").ok();
    assert!(folder.read("mine/deep/noll.snap").starts_with("interflow snapshot 1\n"));
    assert!(folder.run("test mine").ok().contains("1 program: 1 passed, 0 failed"));

    folder.write("mine/deep/noll", format!("// moved down\n{NOLL}"));
    folder.write("mine/deep/noll.snap", folder.read("mine/deep/noll.snap").replace('\n', "\r\n"));
    folder.run("test mine").ok();

    folder.write("mine/deep/noll", NOLL.replace("P(3,", "P(4,"));
    folder.run("test mine").fails(1, "- z=6 before 8").fails(1, "+ z=10 before 8");
    std::fs::remove_file(folder.path("mine/deep/noll")).unwrap();
    folder.run("test mine").fails(1, "program is gone");
}

#[rstest]
#[case("analyze cp => at 8: z = 7", "+ at 8: z = 6")]
#[case("analyze cp => at 8: w = 6", "no such variable")]
#[case("analyze cp => at 8: unreached", "- at 8: unreached")]
#[case("analyze cp => at 80: z = 6", "no statement has label 80")]
#[case("slice --label 2 => labels 1 2", "+ labels 1 2 3 4 5 6")]
#[case("slice --label 2 => keeps 8", "- keeps 8")]
#[case("slice --label 2 => drops lines 4", "- drops lines 4")]
#[case("slice --label 2 => keeps", "takes a list of numbers")]
#[case("slice --label 2 => drops 80", "there is no label 80")]
#[case("slice --label 2 => drops lines 80", "there is no line 80")]
#[case("slice --label 8 --depth 1 => distances 2 = 2", "+ distances 2 = 1")]
#[case("analyze lv => at 8: {}", "+ at 8: z")]
#[case("analyze lv => after 8:", "- after 8:")]
#[case("analyze lv => gen 8: {y}", "+ gen 8: z")]
#[case("analyze sign => at 8: z = {0,-}", "- at 8: z = {0,-}")]
#[case("analyze def-use => pairs zz: none", "no variable `zz`")]
#[case("compare => agrees", "+ differs at")]
#[case("compare => agrees at 80", "there is no label 80")]
#[case("compare => differs at 8: z = top | 6", "+ differs at 8: z = top | 6 | 6 | 6")]
#[case("compare => totals functional = 0", "- totals functional = 0")]
#[case("run => json steps = 0", "- json steps = 0")]
#[case("slice --label 80 => drops 1", "the command failed")]
#[case("slice --label 8 --format source => says only in this comment", "- says only")]
#[case("run => prints (6); prints (7)", "+ prints (6)")]
#[case("flow => interflow (4,1,3,5)", "+ interflow (4,1,3,5) (6,1,3,7)")]
#[case("check => error 1: unknown", "+ clean")]
#[case("check => labels 1", "no claim about this command")]
#[case("check => fine", "no claim that interflow knows")]
#[case("check =>", "no claim that interflow knows")]
#[case("z is 6", "COMMAND => CLAIM")]
#[case("analyse cp => clean", "unrecognized subcommand")]
#[case("check -o stolen => clean", "cannot write or watch files")]
fn a_wrong_expectation_fails_and_blessing_does_not_mend_it(
    #[case] expectation: &str,
    #[case] shown: &str,
) {
    let text = format!("{NOLL}// expect: {expectation}\n");
    let folder = Folder::with(&text);
    folder.run("test .").fails(1, shown).fails(1, "line 7");
    folder.run("test . --bless").fails(1, shown);
    assert_eq!(folder.read("a.while"), text);
    assert_eq!(std::fs::read_dir(folder.path(".")).unwrap().count(), 1);
}

#[test]
fn a_snapshot_of_a_later_version_is_kept() {
    let folder = Folder::with(NOLL);
    folder.write("a.while.snap", "interflow snapshot 99\n");
    folder.run("test . --bless").fails(1, "this release reads `interflow snapshot 1`");
    assert_eq!(folder.read("a.while.snap"), "interflow snapshot 99\n");
}

#[test]
fn nothing_to_test_is_an_error() {
    Folder::new().run("test .").fails(1, "no programs");
    Folder::new().run("test gone").fails(1, "`gone` does not exist");
}

#[rstest]
#[case("// expected: run => prints (6)")]
#[case("// expct: run => prints (6)")]
#[case("/* Expects: run prints (6) */")]
#[case("// todo expect: run => prints (6)")]
#[case("// run => prints (6)")]
#[case("// expected: at 8: z = 6")]
fn a_near_miss_fails(#[case] comment: &str) {
    let folder = Folder::with(format!("{NOLL}// expect: run => prints (6)\n{comment}\n"));
    folder.run("test .").fails(1, "line 8").fails(1, "this is not checked");
}

#[rstest]
#[case("// expected: 6")]
#[case("// we expect a run to print 6")]
#[case("// z > 0 => the run ends")]
fn a_remark_is_no_near_miss(#[case] comment: &str) {
    Folder::with(format!("{NOLL}// expect: run => prints (6)\n{comment}\n")).run("test .").ok();
}

#[test]
fn blessing_a_program_with_errors_says_so_and_so_does_each_later_run() {
    let folder = Folder::with("k := (1 +");
    for command in ["test . --bless", "test ."] {
        assert!(folder.run(command).ok().contains("its snapshot records 1 error and no results"));
    }
}

/// The lines of a failure that show a change.
fn changes(ran: Ran) -> Vec<String> {
    let lines = ran.fails(1, "the snapshot differs").stdout;
    lines
        .lines()
        .map(str::trim)
        .filter(|line| line.starts_with(['+', '-']))
        .map(String::from)
        .collect()
}

#[test]
fn an_inserted_statement_is_one_change() {
    let folder = Folder::with(NOLL);
    folder.run("test . --bless").ok();
    folder.write("a.while", NOLL.replace("  y :=", "  skip; y :="));
    assert_eq!(changes(folder.run("test .")), ["+ 2 in P: skip"]);

    folder.run("test . --bless").ok();
    folder.write("a.while", NOLL.replace("print(z)", "z := z + 1; print(z)"));
    let expected = [
        "- 2 in P: skip",
        "+ 8 in main: z := z + 1",
        "- z=6 before 9, after 9 (callstring:1, callstring:2, functional)",
        "+ z=7 before 9, after 9 (callstring:1, callstring:2, functional)",
        "- 9: data z 7",
        "+ 9: data z 8",
        "+ 8 in the slice on 9",
    ];
    assert_eq!(changes(folder.run("test .")), expected);
}

#[test]
fn a_folder_with_a_compilation_database_is_one_program() {
    let folder = Folder::new();
    let entry = |file| json!({ "directory": "..", "file": file, "command": format!("cc -DN=20 -c {file}") });
    folder.write(
        "p/build/compile_commands.json",
        json!([entry("main.c"), entry("twice.c")]).to_string(),
    );
    folder.write("p/build/probe.c", "this is no part of it");
    folder.write(
        "p/twice.c",
        "static int unused;\nint twice(int n) {\n  unused = 1;\n  return 2 * n;\n}\n",
    );
    let main = "int twice(int);\nint main(void) {\n  int a = twice(N);\n  return a;\n}\n";
    folder.write("p/main.c", format!("{main}// expect: analyze cp => at line 4: a = 40\n// expect: slice --at 4 => keeps lines 3\n"));
    assert!(folder.run("test p --bless").ok().contains("1 program: 1 passed"));
    assert!(folder.read("p/compile_commands.json.snap").contains("in twice: return 2 * n"));
    Ran::of(folder.command("test .").current_dir(folder.path("p")), b"").ok();

    folder.write("p/twice.c", folder.read("p/twice.c").replace("2 * n", "3 * n"));
    folder.run("test p").fails(1, "main.c:6").fails(1, "+ at line 4: a = 60");
}

#[test]
fn files_that_have_their_own_snapshots_keep_them_beside_a_database() {
    let folder = Folder::new();
    folder.write("a.c", "int main(void) { return 0; }");
    folder.run("test . --bless").ok();
    folder.write(
        "compile_commands.json",
        r#"[{"directory": ".", "file": "a.c", "command": "cc a.c"}]"#,
    );
    assert!(folder.run("test .").ok().contains("1 program: 1 passed"));
}

#[test]
fn results_come_in_order_as_json_and_as_junit() {
    let folder = Folder::new();
    let names: Vec<String> = (10..30).map(|number| format!("c/{number} <&>.while")).collect();
    for (name, printed) in names.iter().zip(0..) {
        folder.write(name, format!("print({printed})\n// expect: run => prints (3)\n"));
    }
    let document: Value =
        serde_json::from_str(&folder.run("test c --format json").fails(1, "").stdout).unwrap();
    let programs = document["programs"].as_array().unwrap();
    assert!(programs.iter().map(|program| &program["path"]).eq(&names));
    assert_eq!((&document["passed"], &programs[3]["status"]), (&json!(1), &json!("passed")));

    folder.run("test c -o results.xml").fails(1, "1 passed, 19 failed");
    let xml = folder.read("results.xml");
    let xml = roxmltree::Document::parse(&xml).unwrap();
    let cases = xml.descendants().filter(|node| node.has_tag_name("testcase"));
    assert!(cases.map(|case| case.attribute("name").unwrap()).eq(&names));
    assert_eq!(xml.descendants().filter(|node| node.has_tag_name("failure")).count(), 19);
    folder.run("test c -o 'c/10 <&>.while'").fails(2, "which is an input");
}

/// `tests/fixtures/97ba610` has programs with the snapshots that this release wrote for them. Those in
/// `same` still match. Those in `less-precise` are C programs of which later releases know more. Those in
/// `corrected` had a constant that a run can contradict.
#[test]
fn the_snapshots_of_the_first_release_still_open() {
    let test = |folder: &str| {
        let fixtures = root().join("tests/fixtures/97ba610").join(folder);
        let ran = Ran::of(Folder::new().command("test --format json").arg(fixtures), b"");
        serde_json::from_str::<Value>(&ran.stdout).unwrap()["programs"].as_array().unwrap().clone()
    };
    for program in test("same") {
        assert_eq!(program["status"], "passed", "{program}");
    }
    let is_called_more_precise = |program: &Value| {
        program["messages"].to_string().contains("only because this release is more precise")
    };
    for program in test("less-precise") {
        assert!(is_called_more_precise(&program), "{program}");
    }
    for program in test("corrected") {
        assert!(program["status"] == "failed" && !is_called_more_precise(&program), "{program}");
    }
}

#[rstest]
#[case::a_constant_is_lost("[constants, insensitive]\n", "[constants, insensitive]\n1: {h=1}\n")]
#[case::a_constant_has_changed("a=1", "a=2")]
#[case::a_slice_has_grown("4: 1 2 3 4", "4: 1 3 4")]
#[case::a_dependence_is_new("; data a 2", "")]
fn a_loss_of_precision_is_not_called_a_gain(#[case] now: &str, #[case] stored: &str) {
    let folder = Folder::new();
    folder.write("a.c", "int printf(const char *, ...);\nint main(void) { int a = 1; int b = a; printf(\"%d\", b); }");
    folder.run("test . --bless").ok();
    let snapshot = folder.read("a.c.snap");
    assert!(snapshot.contains(now), "{snapshot}");
    folder.write("a.c.snap", snapshot.replace(now, stored));
    folder.run("test .").fails(1, "the snapshot differs; if the change is right");
}

#[test]
fn a_snapshot_holds_whatever_numbers_its_temporaries_had() {
    let folder = Folder::new();
    folder.write("a.c", "int getchar(void);\nint main(void) { return getchar() + 1; }");
    folder.run("test a.c --bless").ok();
    let stored = folder.read("a.c.snap");
    assert!(stored.contains("data $"));
    folder.write("a.c.snap", stored.replace("data $", "data $1"));
    folder.run("test a.c").ok();
}
