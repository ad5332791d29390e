//! C on the command line: several files, flags and limits. Nothing here needs a system header.

use rstest::rstest;
use serde_json::{Value, json};

use crate::support::{Folder, Ran};

const MAIN: &str = "#include \"shared.h\"\nstatic int own = 1;\nstatic int helper(void) { return own; }\n\
    int main(void) {\n  noise = 5;\n  bump();\n  return total + helper();\n}\n";
const UTIL: &str = "#include \"shared.h\"\nint total = START, noise;\nstatic int own = 20;\n\
    static int helper(void) { return own; }\nvoid bump(void) {\n  total += helper();\n  noise++;\n}\n";

fn project() -> Folder {
    let folder = Folder::new();
    folder.write("src/main.c", MAIN);
    folder.write("src/lib/util.c", UTIL);
    folder.write("src/empty.c", "");
    folder.write("include/shared.h", "extern int total, noise;\nvoid bump(void);\n");
    folder
}

const FILES: &str = "src/main.c src/lib/util.c src/empty.c -I include -DSTART=300";

fn lines_of(slice: &Value, file: &str) -> Vec<u64> {
    let statements = slice["statements"].as_array().unwrap().iter().filter(|s| s["file"] == file);
    std::collections::BTreeSet::from_iter(statements.map(|s| s["line"].as_u64().unwrap()))
        .into_iter()
        .collect()
}

#[test]
fn files_link_with_their_statics_apart() {
    let folder = project();
    let slice = folder.run(&format!("slice {FILES} --at main.c:7 --format json")).json();
    assert_eq!(lines_of(&slice, "src/main.c"), [2, 3, 4, 6, 7]);
    assert_eq!(lines_of(&slice, "src/lib/util.c"), [2, 3, 4, 5, 6, 8]);
    let analysis = folder.run(&format!("analyze cp {FILES} --proc main --format json")).json();
    assert_eq!(analysis["labels"].as_array().unwrap().last().unwrap()["entry"]["return"], 321);
}

#[test]
fn a_folder_gets_every_file_and_never_an_input() {
    let folder = project();
    folder.run(&format!("slice {FILES} --at main.c:7 --format source -o out")).ok();
    assert_eq!(folder.read("out/main.c"), MAIN.replace("  noise = 5;\n", ""));
    assert_eq!(folder.read("out/lib/util.c"), UTIL.replace("  noise++;\n", ""));
    folder.run(&format!("slice {FILES} --at main.c:7 -o src")).fails(2, "refusing to overwrite");
    folder
        .run(&format!("slice {FILES} --at main.c:7 --format text -o include/shared.h"))
        .fails(2, "refusing");
    assert_eq!(folder.read("src/main.c"), MAIN);
}

#[test]
fn a_header_beside_the_sources_comes_along() {
    let folder = Folder::new();
    folder.write("a.c", "#include \"sub/a.h\"\nint main(void) { return ONE; }\n");
    folder.write("sub/a.h", "#define ONE 1\n");
    folder.run("slice a.c --at 2 -o out/").ok();
    assert_eq!(folder.read("out/sub/a.h"), "#define ONE 1\n");
}

#[test]
fn a_compilation_database_gives_files_and_flags() {
    let folder = project();
    let entries = json!([
        {"directory": folder.path("src"), "file": "main.c", "command": "cc -c -I ../include main.c"},
        {"directory": "..", "file": "src/lib/util.c", "arguments": ["cc", "-Iinclude", "-D", "START=7", "-std=c99"]},
        {"directory": "..", "file": "other.cpp", "command": "c++ other.cpp"},
    ]);
    folder.write("build/compile_commands.json", entries.to_string());
    assert!(
        folder.run("analyze cp --compile-commands build --proc main").ok().contains("return=28")
    );
    let alone = folder.run("check --compile-commands build/compile_commands.json src/main.c");
    alone.fails(0, "no definition or model of `bump`");
    folder.write("bad.json", "[{\"file\": \"a.c\"}]");
    folder.run("check --compile-commands bad.json").fails(1, "entry 1 needs");
}

#[rstest]
#[case("check src/main.c", 1, "`-I DIR`")]
#[case("check src/main.c src/lib/util.c -I include", 1, "util.c:2:13")]
#[case("check src/main.c -I include --entry mian", 1, "did you mean `main`?")]
#[case("check src/main.c -I include --std c42", 2, "expected c89")]
#[case("run src/main.c -I include", 2, "for WHILE programs")]
#[case("analyze cp src/main.c -I include --globals restored", 2, "is for WHILE")]
#[case("check src/main.c twin.c -I include", 1, "`main` is defined twice")]
#[case("check src/main.c while.c", 2, "a WHILE program is one file")]
#[case("check while.c --lang c", 1, "while.c:1:")]
#[case("check twin.c --lang while", 1, "expected `:=`")]
fn mistakes_are_named(#[case] line: &str, #[case] code: i32, #[case] words: &str) {
    let folder = project();
    folder.write("twin.c", "int main(void) { return 0; }");
    folder.write("while.c", "begin x := 1 end");
    let ran = folder.run(line);
    assert!(ran.code == code && ran.stderr.contains(words), "{ran:?}");
}

#[rstest]
fn every_command_takes_c(
    #[values(
        "graph cfg",
        "graph icfg",
        "graph callgraph",
        "graph pdg",
        "graph sdg",
        "graph points-to",
        "flow",
        "check",
        "compare --calls bump",
        "analyze mod-ref",
        "analyze points-to",
        "analyze cp --stacks --by-context",
        "slice --at util.c:3 --forward",
        "slice --at main.c:7 --why util.c:3"
    )]
    command: &str,
) {
    let folder = project();
    assert_eq!(folder.run(&format!("{command} {FILES} --format json")).json()["version"], 1);
    assert_ne!(folder.run(&format!("{command} {FILES}")).ok(), "");
}

#[test]
fn encodings_and_standard_input_work_as_for_while() {
    let text = "/* größe */\r\nint main(void) {\r\n  int größe = 2;\r\n  return größe;\r\n}\r\n";
    let utf16: Vec<u8> =
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let legacy = encoding_rs::WINDOWS_1252.encode(text).0.to_vec();
    for (bytes, expected) in
        [(text.as_bytes(), text.as_bytes()), (&utf16, text.as_bytes()), (&legacy, &legacy)]
    {
        let folder = Folder::new();
        Ran::of(&mut folder.command("slice - --at 4 --format source -o b.c"), bytes).ok();
        assert_eq!(std::fs::read(folder.path("b.c")).unwrap(), expected);
    }
}

#[rstest]
#[case::koi8_r(b"\xD3\xD5\xCD\xCD\xC1")]
#[case::shift_jis(b"\x8D\x87\x8C\x76\x81\x42")]
#[case::one_letter_saved_both_ways(b"\xC3\xA9\xC3\xA9 \xE9")]
#[case::mostly_utf8(b"\xC3\xA9\xC3\xA9 \xF6")]
fn a_slice_keeps_the_bytes_of_any_code_page(#[case] word: &[u8]) {
    let folder = Folder::new();
    let text =
        [b"/* ", word, b" */\nint main(void) {\n  return sizeof \"", word, b"\";\n}\n"].concat();
    folder.write("a.c", &text);
    folder.run("slice a.c --at 3 -o b.c").ok();
    assert_eq!(std::fs::read(folder.path("b.c")).unwrap(), text);
    let analysis = folder.run("analyze cp a.c --proc main --format json").json();
    assert_eq!(
        analysis["labels"].as_array().unwrap().last().unwrap()["entry"]["return"],
        word.len() + 1
    );
}

#[rstest]
#[case::sum(format!("x = 0{};", " + 1".repeat(20_000)))]
#[case::else_if_chain(format!("{} x = 20000;", "if (x == 1) x = 0; else\n".repeat(20_000)))]
#[case::sequence("\nx++;".repeat(20_000))]
#[case::labels(format!("switch (x) {{ {} x = 20000; }}", (0..20_000).map(|i| format!("case {i}:\n")).collect::<String>()))]
#[case::nesting(format!("{} x = 20000;", "if (!x)\n".repeat(1_000)))]
fn long_programs_do_not_overflow_the_stack(#[case] body: String) {
    let folder = Folder::new();
    folder.write("a.c", format!("int main(void) {{ int x = 0;\n{body}\nreturn x; }}"));
    let analysis = folder.run("analyze cp a.c --conditional --proc main --format json").json();
    assert_eq!(analysis["labels"].as_array().unwrap().last().unwrap()["entry"]["x"], 20_000);
    folder.run(&format!("slice a.c --at {} -o b.c", body.lines().count() + 2)).ok();
}

#[rstest]
#[case(format!("{} return 0;", "if (1) ".repeat(1_001)), "more than 1000 deep")]
#[case(format!("return {}0{};", "(".repeat(100_000), ")".repeat(100_000)), "more deeply than 256")]
fn deeper_nesting_is_refused(#[case] body: String, #[case] words: &str) {
    Folder::with(format!("int main(void) {{ {body} }}")).run("check a.while").fails(1, words);
}

#[test]
fn a_no_break_space_is_a_space_outside_literals() {
    let folder = Folder::new();
    folder.write("a.c", "int\u{A0}main(void) {\n\u{A0} int x =\u{A0}L'\u{A0}';\n  return x;\n}\n");
    assert!(folder.run("analyze cp a.c").ok().contains("x=160"));
}

#[test]
fn calls_that_would_pass_too_many_locations_share_them() {
    let constants: String = (0..3000).map(|i| format!("int c{i} = {i}; ")).collect();
    let reads: String = (0..3000).map(|i| format!("use(c{i}); ")).collect();
    let calls = "read_all(); ".repeat(3500);
    let lines = [
        "int printf(const char *, ...); static void use(int n) {}",
        &constants,
        "int kept, apart;",
        &format!("void read_all(void) {{ {reads} }}"),
        "void set(int *p) { *p = c7; }",
        &format!("int main(void) {{ {calls}"),
        "set(&kept);",
        "apart = 1;",
        "printf(\"%d\", kept); }",
    ];
    let folder = Folder::new();
    folder.write("a.c", lines.join("\n"));
    let ran = folder.run("slice a.c --calls printf --format json");
    assert!(ran.stderr.contains("parameters: any store"), "{}", ran.stderr);
    let slice = ran.json();
    assert_eq!(slice["budgets_reached"], serde_json::json!(["parameters"]));
    let has = |line| slice["statements"].as_array().unwrap().iter().any(|s| s["line"] == line);
    assert_eq!([2, 4, 5, 7, 8].map(has), [true, false, true, true, false]);
}

#[test]
fn a_use_may_be_constant_in_each_context_and_in_no_join_of_them() {
    let folder = Folder::new();
    folder.write("a.c", "int f(int x) { return x; }\nint main(void) { f(1); f(2); }");
    let compared =
        folder.run("compare a.c --context insensitive --context functional --format json").json();
    let counts = |key: &str| [0, 1].map(|policy| compared["contexts"][policy][key].clone());
    assert_eq!(counts("constant_uses"), [0, 0]);
    assert_eq!(counts("in_each_context"), [0, 1]);
}
