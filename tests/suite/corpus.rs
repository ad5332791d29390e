//! The project's corpus, and the `test` command itself.

use std::path::PathBuf;

use rstest::rstest;

use crate::support::{Folder, NOLL, Ran};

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
    folder.run("test mine").fails(1, "-8: {z=6}").fails(1, "+8: {z=10}");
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
