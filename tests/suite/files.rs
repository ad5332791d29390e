//! Files as people save them, and files that interflow writes.

use rstest::rstest;

use crate::support::{Folder, NOLL, Ran};

const CLEAN: &str = "// Größen\nproc élever(val größe, res r) is\n  r := größe × größe\nend;\ncall élever(3, y);\nprint(y)\n";

type Save = fn(&str) -> Vec<u8>;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[rstest]
#[case::utf8(|text: &str| text.into())]
#[case::utf8_marked(|text: &str| format!("\u{FEFF}{text}").into())]
#[case::utf16le_marked(|text: &str| utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes))]
#[case::utf16be_marked(|text: &str| utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes))]
#[case::utf16le(|text: &str| utf16(text, u16::to_le_bytes))]
#[case::utf16be(|text: &str| utf16(text, u16::to_be_bytes))]
#[case::windows_1252(|text: &str| encoding_rs::WINDOWS_1252.encode(text).0.into())]
fn every_way_of_saving_gives_the_clean_result(
    #[case] save: Save,
    #[values("\n", "\r\n", "\r")] line_end: &str,
    #[values(" ", "\t", "\u{A0}")] space: &str,
) {
    let folder = Folder::new();
    let ask = |content: Vec<u8>, command: &str| {
        folder.write("my course/übung 1.c", content);
        folder.run(&format!("{command} 'my course/übung 1.c' --format json")).stdout
    };
    let saved = |text: &str| save(&text.replace('\n', line_end).replace(' ', space));
    for command in ["analyze cp", "graph sdg"] {
        assert_eq!(ask(saved(CLEAN), command), ask(CLEAN.into(), command));
    }
    assert!(ask(saved(CLEAN), "run").contains("[[9]]"));
    let broken = ask(saved(&CLEAN.replace("× größe", "× )")), "check");
    assert!(broken.contains(r#""line":3,"column":16"#), "{broken}");
}

#[rstest]
#[case(b"", "is empty")]
#[case(b" \r\n\t", "is empty")]
#[case(b"\xEF\xBB\xBF", "is empty")]
#[case(b"// nothing yet\n", "the program is empty")]
#[case(b"( )", "the program is empty")]
#[case(b"\x7FELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0>\0\x01\0\0\0", "binary")]
#[case(b"\x89PNG\r\n\x1A\n\0\0\0\rIHDR", "binary")]
#[case(b"\xFF\xFEx\0:", "not valid UTF-16LE")]
#[case(b"\xFF\xFE\0\0x\0\0\0", "UTF-32")]
fn what_is_no_program_is_named(#[case] content: &[u8], #[case] words: &str) {
    Folder::with(content).run("check a.while").fails(1, words).fails(1, "a.while");
}

#[test]
fn a_missing_file_and_a_folder_are_named() {
    let folder = Folder::new();
    folder.run("check gone.while").fails(1, "`gone.while` does not exist");
    folder.run("check .").fails(1, "is a folder");
}

#[test]
fn output_makes_its_folders_and_leaves_nothing_else() {
    let folder = Folder::with(NOLL);
    folder.run("graph sdg a.while -o 'new/deep folder/a.dot'").ok();
    assert!(folder.read("new/deep folder/a.dot").starts_with("digraph"));
    assert_eq!(std::fs::read_dir(folder.path("new/deep folder")).unwrap().count(), 1);
    folder.run("flow a.while -o new").fails(1, "cannot write `new`");
    folder.run("flow a.while -o a.while/below").fails(1, "cannot write");
}

#[test]
fn a_failed_command_leaves_the_old_output() {
    let folder = Folder::with(NOLL);
    folder.write("old.txt", "kept");
    folder.run("slice a.while --at 99 -o old.txt").fails(1, "no statement");
    assert_eq!(folder.read("old.txt"), "kept");
}

#[cfg(unix)]
#[rstest]
fn no_name_of_the_input_is_overwritten(
    #[values("a.while", "./a.while", "missing/../a.while", "soft.while", "hard.while")] name: &str,
) {
    let folder = Folder::with(NOLL);
    std::os::unix::fs::symlink("a.while", folder.path("soft.while")).unwrap();
    std::fs::hard_link(folder.path("a.while"), folder.path("hard.while")).unwrap();
    folder.run(&format!("slice a.while --at 2 -o {name}")).fails(2, "refusing to overwrite");
    let mut piped = folder.command(&format!("slice - --at 2 -o {name}"));
    let status =
        piped.stdin(std::fs::File::open(folder.path("a.while")).unwrap()).output().unwrap().status;
    assert_eq!((status.code(), folder.read("a.while")), (Some(2), NOLL.into()));
}

#[cfg(unix)]
#[test]
fn blessing_does_not_write_through_a_link_to_the_program() {
    let folder = Folder::with(NOLL);
    std::os::unix::fs::symlink("a.while", folder.path("a.while.snap")).unwrap();
    folder.run("test . --bless").fails(1, "refusing to overwrite");
    assert_eq!(folder.read("a.while"), NOLL);
}

#[cfg(unix)]
#[test]
fn output_replaces_the_file_and_keeps_its_permissions() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::with(NOLL);
    folder.write("old.txt", "old");
    std::fs::set_permissions(folder.path("old.txt"), PermissionsExt::from_mode(0o640)).unwrap();
    std::fs::hard_link(folder.path("old.txt"), folder.path("reader")).unwrap();
    Ran::of(&mut folder.command("run - -o old.txt"), NOLL.as_bytes()).ok();
    // Whoever had the old file open never saw it half-written.
    assert_eq!([folder.read("old.txt"), folder.read("reader")], ["6\n", "old"]);
    assert_eq!(folder.path("old.txt").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[rstest]
fn a_word_processors_line_end_ends_a_comment_only_in_while(
    #[values('\u{85}', '\u{2028}', '\u{2029}')] end: char,
) {
    let folder = Folder::with(format!("x := 1; // then{end}x := 2;\nprint(x)"));
    assert_eq!(folder.run("run a.while").ok(), "2\n");
    folder.write("a.c", format!("int main(void) {{\nint x = 1; // not{end}x = 2;\nreturn x; }}"));
    assert!(!folder.run("analyze cp a.c").ok().contains("x=2"));
}
