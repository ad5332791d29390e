//! C projects as they are built: programs, flags, models and limits.

use std::process::Command;

use rstest::rstest;
use serde_json::{Value, json};

use crate::support::{Folder, Ran};

/// A folder with these files, and a database with these commands. Each ends in its file.
pub(crate) fn project(files: &[(&str, &str)], commands: &[&str]) -> Folder {
    let folder = Folder::new();
    for (name, text) in files.iter() {
        folder.write(name, text);
    }
    let entry = |command: &&str| json!({ "directory": ".", "command": command, "file": command.rsplit(' ').next() });
    folder.write("compile_commands.json", Value::from_iter(commands.iter().map(entry)).to_string());
    folder
}

/// The variables at the end of `main`.
fn at_the_end(folder: &Folder, words: &str) -> Value {
    let analysis = folder.run(&format!("analyze cp {words} --proc main --format json")).json();
    analysis["labels"].as_array().unwrap().last().unwrap()["entry"].clone()
}

const CALLER: &str = "int get(void); int main(void) { return get(); }";
const GETTER: &str = "int get(void) { return N; }";

#[test]
fn each_program_links_the_units_of_its_own_target() {
    let folder = project(
        &[("tool.c", CALLER), ("test.c", CALLER), ("get.c", GETTER)],
        &[
            "cc -DN=1 -o CMakeFiles/tests.dir/get.o -c get.c",
            "cc -DN=2 -o CMakeFiles/cli.dir/get.o -c get.c",
            "cc -o CMakeFiles/cli.dir/tool.o -c tool.c",
            "cc -o CMakeFiles/tests.dir/test.o -c test.c",
        ],
    );
    folder.run("check .").fails(1, "cli, with its `main` in tool.c").fails(1, "tests, with its");
    folder.run("check . --program gui").fails(1, "there is no program `gui`");
    for (words, value) in [
        (". --program cli", 2),
        (". --program tool.c", 2),
        (". --program tests", 1),
        ("tool.c get.c --compile-commands .", 2),
    ] {
        assert_eq!(at_the_end(&folder, words)["return"], value, "{words}");
    }
    folder
        .run("check . --program cli")
        .fails(0, "left out 2 files")
        .fails(0, "get.c under other flags");
}

#[test]
fn a_file_that_is_included_is_not_linked_again() {
    let test = "#define N 4\n#include \"get.c\"\nint main(void) { return get(); }";
    let folder =
        project(&[("test.c", test), ("get.c", GETTER)], &["cc -DN=1 -c get.c", "cc -c test.c"]);
    assert_eq!(at_the_end(&folder, ".")["return"], 4);
}

#[test]
fn other_languages_are_left_out_and_may_change_external_variables() {
    let main = "int speed; void tune(void); int main(void) { tune(); return speed; }";
    let folder = project(
        &[("a.c", main), ("b.cpp", "class B {};")],
        &["cc -c a.c", "c++ -c b.cpp", "cc -c c.S", "cc -c made.c"],
    );
    assert_eq!(at_the_end(&folder, ".")["return"], "top");
    folder
        .run("check .")
        .fails(0, "2 files in C++ and assembly")
        .fails(0, "`made.c` does not exist");
    folder.run("check b.cpp").fails(1, "C++ is not supported");
}

#[test]
fn a_folder_without_a_database_means_its_c_files() {
    let folder = Folder::new();
    folder.write("p/src/main.c", CALLER);
    folder.write("p/src/deep/get.c", format!("#include <n.h>\n{GETTER}"));
    folder.write("p/include/n.h", "#define N 6");
    folder.write("p/.cache/old.c", CALLER);
    assert_eq!(at_the_end(&folder, "p")["return"], 6);
    assert_eq!(at_the_end(&folder, "p/src/main.c p/src/deep/get.c -I p/include")["return"], 6);
}

#[test]
fn the_later_of_define_and_undefine_counts() {
    let folder = Folder::new();
    folder.write("a.c", "#ifndef N\n#define N 9\n#endif\nint main(void) { return N; }");
    assert_eq!(at_the_end(&folder, "a.c -UN -DN=2")["return"], 2);
    assert_eq!(at_the_end(&folder, "a.c -DN=2 -UN")["return"], 9);
}

#[test]
fn a_database_is_read_and_never_run() {
    let files = [
        ("a.c", "int main(void) { return N + sizeof(long); }"),
        ("pch.h", "#define N 10"),
        ("loop", "@loop"),
    ];
    let pch = "-Xclang -include-pch -Xclang pch.h.pch -Xclang -include -Xclang pch.h";
    let folder = project(
        &files,
        &[&format!("touch ran ./arm-none-eabi-gcc {pch} -ftrapv -fplugin=ran -c a.c")],
    );
    assert_eq!(at_the_end(&folder, ".")["return"], 14);
    assert_eq!(at_the_end(&folder, ". --target aarch64-linux-gnu")["return"], 18);
    let said = folder.run("check .").fails(0, "`-fplugin=ran`, `-ftrapv` may change").stderr;
    assert_eq!(said.matches("warning").count(), 1, "{said}");
    assert!(!folder.path("ran").exists());
    project(&files, &["cc @loop -c a.c"]).run("check .").fails(1, "`loop` names itself");
    project(&files, &["cc @gone -c a.c"]).run("check .").fails(1, "`gone` does not exist");
}

/// What a flag may change: sizes, and the macros that are tested with `#ifdef`.
const SIZES: [&str; 9] = [
    "sizeof(long)",
    "sizeof(void *)",
    "sizeof(enum e)",
    "sizeof(L'a')",
    "sizeof(struct s)",
    "sizeof(long double)",
    "(char)200 < 0",
    "__STDC_HOSTED__",
    "N",
];
const MACROS: &str = "__OPTIMIZE__ __OPTIMIZE_SIZE__ __NO_INLINE__ _REENTRANT __CHAR_UNSIGNED__ __STRICT_ANSI__ \
    __i386__ __x86_64__ __LP64__ __FAST_MATH__ __AVX2__ __SSE4_2__ _OPENMP __SANITIZE_ADDRESS__ __GNUC_GNU_INLINE__";

#[rstest]
#[ignore = "needs gcc for x86-64: run `just test-tools`"]
fn sizes_and_macros_are_those_of_gcc(
    #[values(
        "",
        "-UN -DN=2",
        "-DN=2 -UN",
        "-D N=3",
        "@flags",
        "-imacros one/n.h",
        "-include two/n.h",
        "-Wp,-DN=4 -DN=5",
        "--define-macro=N=6",
        "--include-directory one",
        "--include=two/n.h",
        "-Ione -iquote two",
        "-idirafter one -isystem two",
        "-idirafter one",
        "--sysroot=root",
        "-x c",
        "-O2",
        "-Os",
        "-O2 -O0",
        "-Ofast",
        "-pthread",
        "-ffreestanding",
        "-m32",
        "-fshort-enums",
        "-fshort-wchar",
        "-fpack-struct",
        "-fpack-struct=2",
        "-fno-signed-char",
        "-funsigned-char -fsigned-char",
        "-std=c99",
        "-ansi",
        "-mavx2",
        "-march=x86-64-v2",
        "-fopenmp",
        "-fgnu89-inline"
    )]
    flags: &str,
) {
    let mut text =
        "#if __has_include(\"n.h\")\n#include \"n.h\"\n#endif\n#ifndef N\n#define N 0\n#endif\n\
        enum e { E }; struct s { char c; double d; };\n"
            .to_string();
    for name in MACROS.split_whitespace() {
        text +=
            &format!("#ifdef {name}\n#define HAS{name} 1\n#else\n#define HAS{name} 0\n#endif\n");
    }
    let probes = SIZES
        .map(String::from)
        .into_iter()
        .chain(MACROS.split_whitespace().map(|name| format!("HAS{name}")));
    let probes: Vec<String> = probes.collect();
    let assignments: String =
        probes.iter().enumerate().map(|(i, probe)| format!("int v{i} = {probe};\n")).collect();
    let folder = project(
        &[
            ("a.c", &format!("{text}int main(void) {{ {assignments} return 0; }}")),
            ("flags", "-D'N=(3 + 4)'\n-fshort-enums"),
            ("one/n.h", "#define N 11"),
            ("two/n.h", "#define N 12"),
            ("root/usr/include/n.h", "#define N 13"),
        ],
        &[&format!("gcc {flags} -c a.c")],
    );
    // gcc itself checks each value that interflow found.
    let found = at_the_end(&folder, ".");
    for (i, probe) in probes.iter().enumerate() {
        text += &format!("_Static_assert(({probe}) == {}, \"{probe}\");\n", found[format!("v{i}")]);
    }
    folder.write("b.c", text);
    let mut gcc = Command::new("gcc");
    gcc.args(flags.split_whitespace()).args(["-fsyntax-only", "b.c"]).current_dir(folder.path("."));
    Ran::of(&mut gcc, b"").ok();
}

#[test]
#[ignore = "needs gcc's headers: run `just test-tools`"]
fn gccs_own_headers_are_found() {
    let folder = Folder::new();
    folder.write("a.c", "#include <omp.h>\nint main(void) { return omp_sched_dynamic; }");
    assert_eq!(at_the_end(&folder, "a.c")["return"], 2);
}

#[rstest]
#[case("", json!("top"))]
#[case("-fwrapv", json!(i32::MIN))]
fn signed_overflow_has_a_value_only_if_it_wraps(#[case] flag: &str, #[case] value: Value) {
    let folder = project(
        &[("a.c", "int main(void) { int x = 2147483647; return x + 1; }")],
        &[&format!("cc {flag} -c a.c")],
    );
    assert_eq!(at_the_end(&folder, ".")["return"], value);
}

#[test]
fn the_aliasing_rule_yields_to_its_flag() {
    // Line 13 comes to overwrite `w->j` through a pointer to the other structure.
    let text = &include_str!("../../corpus/c/binding/two-large-structures.c")
        .replace("w->j = 3;", "r->a = 3;")
        .replace("r->a = 1;", "w->j = 1;")[..];
    let keeps_line_13 = |flag: &str| {
        let folder = project(&[("a.c", text)], &[&format!("cc {flag} -c a.c")]);
        let slice = folder.run("slice . --calls printf --format json").json();
        slice["statements"].as_array().unwrap().iter().any(|statement| statement["line"] == 13)
    };
    assert!(!keeps_line_13("") && keeps_line_13("-fno-strict-aliasing"));
}

#[test]
fn heap_objects_are_named_after_the_calls_that_ask_for_them() {
    let folder = Folder::new();
    folder.write(
        "a.c",
        "#include <stdlib.h>\nvoid *(*source)(size_t) = malloc;\nvoid *grab(void) { return source(4); }\n\
        int *make(void) { int *p = grab(); *p = 0; return p; }\nint main(void) {\n\
        int *a = grab();\nint *b = make();\nint *c = make();\n}",
    );
    let text = folder.run("analyze points-to a.c").ok();
    for row in ["main::a heap@6", "main::b heap@4/7", "main::c heap@4/8"] {
        assert!(
            text.lines().any(|line| line.split_whitespace().eq(row.split(' '))),
            "{row}:\n{text}"
        );
    }
}

#[test]
fn a_model_gives_an_allocator_one_object_for_each_call() {
    let folder = Folder::new();
    folder.write(
        "a.c",
        "char pool[64];\nint used; void *grab(int n) { return pool + (used += n); }\nint main(void) {\n\
        int *a = grab(4), *b = grab(4);\n*a = 1;\n*b = 2;\nreturn *a;\n}",
    );
    folder.write("rows", "# ours\r\ngrab: return new\r\n");
    let keeps_line_6 = |flags: &str| {
        let slice = folder.run(&format!("slice a.c --at 7 --format json {flags}")).json();
        slice["statements"].as_array().unwrap().iter().any(|statement| statement["line"] == 6)
    };
    assert!(keeps_line_6("") && !keeps_line_6("--model rows"));
    assert!(folder.run("slice a.c --at 7 --format source --model rows").ok().contains("used += n"));
    folder.write("rows", "\ngrab: retrun new");
    folder.run("check a.c --model rows").fails(1, "rows:2").fails(1, "retrun");
}

#[test]
fn computed_jumps_cost_one_edge_each_and_memory_has_a_limit() {
    let interpreter = |count: usize| {
        let table: String = (0..count).map(|i| format!("&&l{i},")).collect();
        let steps: String =
            (0..count).map(|i| format!("l{i}: x += {i}; goto *table[x];\n")).collect();
        format!("int main(int x) {{ static void *table[] = {{ {table} }};\n{steps} }}")
    };
    let folder = Folder::new();
    folder.write("a.c", interpreter(200));
    let flow = folder.run("flow a.c --format json").json();
    assert!(flow["flow"].as_array().unwrap().len() < 5 * 200);
    folder.write("a.c", interpreter(20_000));
    folder
        .run("slice a.c --at 2 --max-memory 1M -o out.txt")
        .fails(1, "passed the memory limit of 1.00 MiB, in the phase `");
    assert!(!folder.path("out.txt").exists());
}
