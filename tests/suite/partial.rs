//! C without its headers: what is guessed, and that the guesses are safe.

use std::collections::BTreeSet;

use interflow_ir::has_errors;
use interflow_tests::{fragments, packages};
use rstest::rstest;
use serde_json::{Value, json};

use crate::generated::seeds;
use crate::support::Folder;

fn folder_with(text: &str) -> Folder {
    let folder = Folder::new();
    folder.write("a.c", text);
    folder
}

/// In the slice on the calls to `printf`, a line that ends in `// +` is present and one that ends in `// -` is not.
#[rstest]
#[case::types_members_and_constants(
    "static err_t take(conn_t *conn, const struct frame *frame, u32 limit) {
       u32 length = frame->length; // +
       u32 half = limit / 2; // -
       if (length > MAX_FRAME) // +
         return TOO_LONG; // +
       printf(\"%u\", length);
       return half;
     }"
)]
#[case::members_of_other_names_are_apart(
    "void count(conn_t *conn, int n) {
       conn->seen = n; // +
       conn->lost = 2; // -
       conn->peer->port++; // -
       printf(\"%d\", conn->seen + 0);
     }"
)]
#[case::so_they_are_in_a_variable(
    "int f(int n) {
       point_t point;
       point.x = n; // +
       point.y = 2; // -
       int x = point.x; // +
       printf(\"%d\", x + 0);
     }"
)]
#[case::a_copy_has_every_member(
    "int f(int n) {
       box_t first, second;
       int target = 0;
       first.size = n; // +
       first.place = &target; // +
       second = first; // +
       *second.place = 5; // +
       printf(\"%d\", second.size + target);
     }"
)]
#[case::a_member_with_members_is_not_apart_from_them(
    "int f(conn_t *conn, head_t head) {
       conn->head = head; // +
       printf(\"%d\", conn->head.length + 0);
     }"
)]
#[case::nor_are_they_from_it(
    "int f(int n) {
       global.head.length = n; // +
       head_t copy = global.head; // +
       printf(\"%d\", copy.length + 0);
     }"
)]
#[case::a_known_field_may_be_any_member(
    "struct known { int count; };
     int f(conn_t *conn, struct known *known) {
       known->count = 1; // +
       conn->seen = 2; // +
       int count = known->count; // +
       printf(\"%d\", count);
     }"
)]
#[case::bytes_may_be_any_member(
    "int f(conn_t *conn, conn_t *other, char *bytes) {
       other->seen = 1; // +
       memcpy(conn, other, sizeof *conn); // +
       bytes[2] = 0; // +
       printf(\"%d\", conn->seen + 0);
     }"
)]
#[case::attributes_and_macros_at_file_scope(
    "MODULE_LICENSE(\"MIT\");
     static DEFINE_LOCK(lock);
     DECLARE_CLASS(shelf, SHELF)
     API u64 __init __format(1, 2) total(const char __user *name, int n __unused) __acquires(lock) {
       u64 sum = n; // +
       int other = 2; // -
       printf(\"%\" FMT64 \"\\n\", sum);
       return other;
     }
     EXPORT(total);"
)]
#[case::a_loop_macro_sets_its_variable(
    "int weigh(struct shelf *shelf) {
       struct item *item;
       int sum = 0; // +
       int visits = 0; // -
       for_each_item(item, &shelf->items, struct item) // +
         sum += item->grams; // +
       visits++; // -
       printf(\"%d\", sum);
       return visits;
     }"
)]
#[case::a_macro_may_change_its_arguments_or_not(
    "void f(void) {
       int a = 1; // +
       int b = 2; // +
       int c = 3; // -
       SWAP(a, b); // +
       printf(\"%d\", a);
     }"
)]
#[case::a_declared_function_does_not(
    "void show(T);
     void f(void) {
       int a = 1; // +
       show(a); // -
       printf(\"%d\", a);
     }"
)]
#[case::an_unknown_type_carries_a_pointer(
    "void f(void) {
       int x = 1; // +
       handle_t h = (handle_t)&x; // +
       box_t box; 
       box.inner.item = h; // +
       *box.inner.item = 2; // +
       printf(\"%d\", x);
     }"
)]
#[case::members_of_a_union_overlap(
    "void f(void) {
       union value v = { .whole = 1 }; // +
       v.low = 2; // +
       v.high = 3; // +
       printf(\"%d\", v.low);
     }"
)]
#[case::a_member_may_be_an_array(
    "void f(const char *name) {
       struct entry e, copy;
       strcpy(e.name, name); // +
       copy = e; // +
       printf(\"%d\", copy.name[0]);
     }"
)]
#[case::standard_names_need_no_include(
    "int main(void) {
       char word[8];
       uint8_t n = 0; // -
       FILE *in = stdin; // +
       fgets(word, sizeof word, in); // +
       size_t length = strlen(word); // +
       puts(word); // -
       printf(\"%zu\", length);
       return n;
     }"
)]
#[case::ones_own_function_hides_a_standard_one(
    "int getline(char line[]) { return line[0]; } // +
     int main(void) {
       int n = getline(\"a\"); // +
       printf(\"%d\", n);
     }"
)]
#[case::a_function_is_used_before_its_definition(
    "T f(void) {
       T n = later(1); // +
       printf(\"%d\", n);
     }
     static char later(char c) { return c; } // +"
)]
#[case::either_branch_of_a_conditional_may_be_compiled(
    "#include \"config.h\"
     void f(void) {
       int n = 1; // +
     #ifdef LARGE
       n = 2; // +
     #endif
     #if 0
       n = 3; // -
     #endif
       printf(\"%d\", n);
     }"
)]
#[case::a_macro_sets_a_local_that_it_is_not_given(
    "void f(T *state) {
       int left;
       LOAD(); // +
       printf(\"%d\", left);
     }"
)]
#[case::a_macro_jumps_to_a_label(
    "void f(void) {
       int step = 1; // +
       CHECK(open_it()); // +
       step = 2;
       return;
     failed:
       printf(\"%d\", step);
     }"
)]
#[case::a_macro_takes_statements(
    "void f(void) {
       int n = 1; // +
       LOCKED(n = 2; n++); // +
       printf(\"%d\", n);
     }"
)]
#[case::a_broken_function_may_do_what_its_text_names(
    "static int count, other;
     static void broken(void) { count = (1 + ; }
     int main(void) {
       other = 1; // -
       broken(); // +
       printf(\"%d\", count);
     }"
)]
#[case::a_function_that_never_ends_spoils_no_other(
    "void broken(int n) {\n  if (n) {\n    n++;\nint main(void) {
       int a = 1; // +
       int b = 2; // -
       printf(\"%d\", a);\n}"
)]
#[case::old_style_parameters(
    "local uLong ZEXPORT sum(a, b) uLong a; Bytef FAR *b; {
       uLong n = a + *b + 64 KB; // +
       printf(\"%lu\", n);
     }"
)]
#[case::a_macro_makes_the_header(
    "TEST(parser, empty) {
       int n = 1; // +
       printf(\"%d\", n);
     }"
)]
#[case::a_call_through_a_member_reaches_the_table(
    "static int count;
     static void bump(void) { count++; } // +
     static const struct ops ops = { .run = bump };
     int main(void) {
       ops.run(); // +
       printf(\"%d\", count);
     }"
)]
fn slices_keep_all_that_may_matter(#[case] text: &str) {
    let ran = folder_with(text).run("slice a.c --partial --calls printf --format json");
    assert_eq!(ran.stderr.contains("cannot be read"), text.contains("broken"), "{}", ran.stderr);
    let slice = ran.json();
    let lines: BTreeSet<u64> = slice["statements"]
        .as_array()
        .unwrap()
        .iter()
        .map(|s| s["line"].as_u64().unwrap())
        .collect();
    for (line, number) in text.lines().zip(1..) {
        if line.ends_with("// +") || line.ends_with("// -") {
            assert_eq!(lines.contains(&number), line.ends_with('+'), "{line}: {lines:?}");
        }
    }
}

#[rstest]
#[case::a_constant("int x = LIMIT;", "top")]
#[case::an_enumerator_after_one("enum { A = FIRST, B }; int x = B;", "top")]
#[case::a_size("struct s { T a; }; int x = sizeof(struct s);", "top")]
#[case::a_static("static int s = LIMIT + 1; int x = s;", "top")]
#[case::a_type_that_may_be_narrow("u8 n = 300; int x = n;", "top")]
#[case::a_label("int x = 1; switch (5) { case FIVE: x = 2; }", "top")]
#[case::an_element("int a[N] = { 1 }; a[FIRST] = 2; int x = a[0];", "top")]
#[case::a_store_of_unknown_width("int x = 256; *(byte *)&x = 1;", "top")]
#[case::what_needs_no_guess("T t; int x = 6 * 7;", 42)]
#[case::a_standard_type("uint8_t n = 300; int x = n;", 44)]
fn what_is_guessed_has_no_value(#[case] body: &str, #[case] expected: impl Into<Value>) {
    let folder = folder_with(&format!("int main(void) {{ {body} return x; }}"));
    let analysis = folder.run("analyze cp a.c --partial --proc main --format json").json();
    let last = analysis["labels"].as_array().unwrap().last().unwrap();
    assert_eq!(last["entry"]["return"], expected.into());
}

#[test]
fn one_note_counts_the_guesses_and_json_lists_them() {
    let folder =
        folder_with("#include \"gone.h\"\nAPI T f(T *p) {\n  return get(p->n) + MAX + total;\n}");
    folder.run("graph pdg a.c").fails(1, "`gone.h` file not found").fails(1, "`--partial` goes on");
    let ran = folder.run("graph pdg a.c --partial --format json");
    assert_eq!(ran.stderr.matches("was read with 7 guesses").count(), 1, "{}", ran.stderr);
    let guess =
        |kind, name, line| json!({ "kind": kind, "name": name, "file": "a.c", "line": line });
    assert_eq!(
        ran.json()["guesses"],
        json!([
            guess("header", "gone.h", 1),
            guess("type", "T", 2),
            guess("member", "n", 3),
            guess("constant", "MAX", 3),
            guess("variable", "total", 3),
            guess("function", "get", 3),
            guess("attribute", "API", 2),
        ])
    );
}

#[test]
fn complete_code_is_read_as_without_the_flag() {
    let folder = Folder::with_corpus();
    let command = "graph sdg corpus/c/pictures/word-lengths.c --format json";
    assert_eq!(folder.run(&format!("{command} --partial")).ok(), folder.run(command).ok());
}

#[test]
fn a_slice_as_source_has_only_the_users_text() {
    let text = "API T f(T *p) {\n  T a = p->x.y;\n  T b = MAX;\n  printf(\"%d\", a);\n}\nAPI T g(void) { return 1; }\n";
    let sliced = folder_with(text).run("slice a.c --partial --calls printf --format source").ok();
    assert_eq!(sliced.trim_end(), "API T f(T *p) {\n  T a = p->x.y;\n  printf(\"%d\", a);\n}");
}

/// Deletes, repeats, swaps and inserts words in real functions. All must give an answer.
#[test]
#[ignore = "needs the crates that carry C programs"]
fn no_mutation_makes_the_reader_fail() {
    const INSERTED: [&str; 24] = [
        "(",
        ")",
        "{",
        "}",
        "[",
        "]",
        ";",
        ",",
        "*",
        "->",
        ".",
        "=",
        ":",
        "struct",
        "typedef",
        "case",
        "for",
        "else",
        "sizeof",
        "X",
        "\"",
        "\n#if X\n",
        "\n#else\n",
        "\n#endif\n",
    ];
    let [bzip2, _, _, lua] = packages::real_programs();
    let texts =
        [fragments::texts_of_functions(&bzip2), fragments::texts_of_functions(&lua)].concat();
    for seed in seeds(1000) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let text =
            format!("{}\n{}", texts[rng.usize(..texts.len())], texts[rng.usize(..texts.len())]);
        let mut words: Vec<&str> =
            text.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_').collect();
        for _ in 0..rng.usize(1..6) {
            let [at, other] = [(); 2].map(|()| rng.usize(..words.len()));
            match rng.u8(..5) {
                0 => {
                    words.remove(at);
                }
                1 => words.insert(at, words[other]),
                2 => words.swap(at, other),
                3 => words.truncate(at + 10),
                _ => words.insert(at, INSERTED[rng.usize(..INSERTED.len())]),
            }
        }
        let text = words.concat();
        let db = fragments::partial_database(&text);
        assert!(!has_errors(db.diagnostics()), "seed {seed}: {:?}\n{text}", db.diagnostics());
        assert_eq!(db.sdg().pdgs.len(), db.program().procs().len());
        db.all_warnings();
    }
}

#[test]
#[ignore = "needs zlib1g-dev, and the crates that carry C programs"]
fn functions_that_are_cut_out_keep_their_dependences() {
    let (mut dependences, mut missed) = (0, 0);
    for package in packages::real_programs() {
        let recall = fragments::recall(&package);
        assert!(recall.functions > 100 && recall.unread.is_empty(), "{:?}", recall.unread);
        (dependences, missed) = (dependences + recall.dependences, missed + recall.missed.len());
    }
    assert!(missed * 100 <= dependences, "{missed} of {dependences}");
}

#[test]
fn check_does_not_blame_what_a_macro_may_do() {
    let text = "T f(void) { int x, y = 1; y = 2; SETUP(); if (x) FAIL(); }\nT g(void) { int z; return z; }";
    let ran = folder_with(text).run("check a.c --partial").fails(0, "`z` may be undefined");
    assert_eq!(ran.stderr.matches("warning").count(), 1, "{}", ran.stderr);
}
