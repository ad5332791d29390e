//! `slice --diff`: reading patches, and finding what they change.

use rstest::rstest;
use serde_json::Value;

use crate::support::Folder;

fn lines(statements: &Value) -> Vec<u64> {
    let mut lines: Vec<u64> =
        statements.as_array().unwrap().iter().map(|s| s["line"].as_u64().unwrap()).collect();
    lines.sort_unstable();
    lines.dedup();
    lines
}

const PATCHED: &str =
    "int a, b;\nint main(void) {\n  a = 1;\n  b = 2;\n  a += b;\n  return a;\n}\n";

#[rstest]
#[case::git("diff --git a/src/a.c b/src/a.c\nindex 1..2 100644\n--- a/src/a.c\n+++ b/src/a.c\n@@ -3,3 +3,3 @@ int main(void) {\n   a = 1;\n-  b = 3;\n+  b = 2;\n   a += b;\n", &[4])]
#[case::no_prefix_and_dates("--- src/a.c.orig\t2020-01-01\n+++ src/a.c\t2020-01-02\n@@ -4 +4 @@\n-  b = 3;\n+  b = 2;\n", &[4])]
#[case::crlf("--- a/src/a.c\r\n+++ b/src/a.c\r\n@@ -4 +4 @@\r\n-  b = 3;\r\n+  b = 2;\r\n", &[4])]
#[case::colour("\x1b[1m--- a/src/a.c\x1b[m\n\x1b[1m+++ b/src/a.c\x1b[m\n\x1b[36m@@ -4 +4 @@\x1b[m\n\x1b[31m-  b = 3;\x1b[m\n\x1b[32m+\x1b[m\x1b[32m  b = 2;\x1b[m\n", &[4])]
#[case::a_line_like_a_header("--- a/src/a.c\n+++ b/src/a.c\n@@ -5 +4,0 @@\n--- b;\n", &[5])]
#[case::a_hunk_that_has_moved("--- a/src/a.c\n+++ b/src/a.c\n@@ -13,2 +13,2 @@\n   a = 1;\n-  b = 3;\n+  b = 2;\n", &[4])]
#[case::two_commits("--- a/src/a.c\n+++ b/src/a.c\n@@ -4 +4 @@\n-  b = 4;\n+  b = 3;\n-- \nnext\n--- a/src/a.c\n+++ b/src/a.c\n@@ -4 +4 @@\n-  b = 3;\n+  b = 2;\n", &[4])]
#[case::an_old_text_with_errors("--- a/src/a.c\n+++ b/src/a.c\n@@ -4 +4 @@\n-  b = ;\n+  b = 2;\n", &[3, 4, 5])]
#[case::renamed("diff --git a/old.c b/src/a.c\nsimilarity index 90%\nrename from old.c\nrename to src/a.c\n--- a/old.c\n+++ \"b/src/\\141.c\"\n@@ -6 +6 @@\n-  return b;\n+  return a;\n", &[6])]
#[case::only_renamed("diff --git a/old.c b/src/a.c\nsimilarity index 100%\nrename from old.c\nrename to src/a.c\n", &[])]
#[case::other_files("--- a/README\n+++ b/README\n@@ -1 +1 @@\n-x\n+y\n--- a/src/b.c\n+++ /dev/null\n@@ -1 +0,0 @@\n-int b;\n", &[])]
#[case::a_namesake("--- a/tests/a.c\n+++ b/tests/a.c\n@@ -4 +4 @@\n-  b = 3;\n+  b = 2;\n", &[])]
#[case::a_namesake_at_the_top("--- a/a.c\n+++ b/a.c\n@@ -4 +4 @@\n-  b = 3;\n+  b = 2;\n", &[])]
#[case::empty("", &[])]
fn a_patch_is_a_criterion(#[case] patch: &str, #[case] expected: &[u64]) {
    let folder = Folder::new();
    folder.write("src/a.c", PATCHED);
    folder.write("a.c", PATCHED);
    folder.write("patch", patch);
    let slice = folder.run("slice src/a.c --diff patch --forward --format json").json();
    assert_eq!(lines(&slice["criterion"]), expected);
    assert_eq!(lines(&slice["statements"]).contains(&6), !expected.is_empty());
    folder.run("slice src/a.c --diff patch --forward").ok();
}

#[rstest]
#[case("int main;", "patch:1: this is no unified diff")]
#[case(
    "diff -r x/a.c a.c\n4c4\n<   b = 3;\n---\n>   b = 2;\nOnly in x: b.c\n",
    "patch:1: this is no unified diff"
)]
#[case(" a.c | 2 +-\n 1 file changed\n", "patch:1: this is no unified diff")]
#[case("+++ b/a.c\n@@ -1,2 +1,2 @@\n int a, b;\n", "patch:2: the patch ends inside this hunk")]
#[case("+++ b/a.c\n@@ -x +1 @@\n", "patch:2: expected")]
#[case("@@ -4 +4 @@\n-  b = 3;\n+  b = 2;\n", "patch:1: this hunk")]
#[case(
    "+++ b/a.c\n@@ -4 +4 @@\n-  b = 2;\n+  b = 3;\n",
    "line 4 of `a.c` is not the line that the patch adds"
)]
fn a_bad_patch_is_an_error(#[case] patch: &str, #[case] message: &str) {
    let folder = Folder::new();
    folder.write("a.c", PATCHED);
    folder.write("patch", patch);
    let ran = folder.run("slice a.c --diff patch --forward");
    assert!(ran.code == 1 && ran.stderr.contains(message), "{}", ran.stderr);
}

/// The criterion for one hunk that is all of the file `name`. Its lines are parted by `|`.
fn criterion(name: &str, hunk: &str) -> Vec<u64> {
    let side = |other: char| hunk.split('|').filter(move |line| !line.starts_with(other));
    let folder = Folder::new();
    folder.write(name, side('-').map(|line| format!("{}\n", &line[1..])).collect::<String>());
    let header = format!(
        "--- a/{name}\n+++ b/{name}\n@@ -1,{} +1,{} @@",
        side('+').count(),
        side('-').count()
    );
    folder.write("patch", format!("{header}\n{}\n", hunk.replace('|', "\n")));
    let ran = folder.run(&format!("slice {name} --diff patch --forward --format json"));
    assert!(!ran.stderr.contains("cannot be read"), "{}", ran.stderr);
    lines(&ran.json()["criterion"])
}

#[rstest]
#[case::a_brace_moves(" int f(int a, int b) {| if (a) {| a++;|-}| b++;|+}| return b; }", &[4])]
#[case::an_else_goes(" int f(int a, int b) {| if (a) a++;|-else| b++;| return b; }", &[3])]
#[case::a_label_moves(" int f(int a, int b) {| if (a) goto end;|-end:| b++;|+end:| return b; }", &[3, 5])]
#[case::a_break_goes(" int f(int a, int b) {| switch (a) { case 1: a++;|-break;| case 2: b++; }| return b; }", &[3])]
#[case::a_store_goes(" int f(int a) { int *p = &a, b = 1;|-* p = 7;| b++;| return a; }", &[3])]
#[case::a_definition_goes(" int g;| void set(void) {|-g = 1;| }| int get(void) {| return g; }| int main(void) { set(); get(); }", &[5])]
#[case::a_call_goes(" int g;| void set(void) { g = 1; }| int main(void) {|-set();| return g; }", &[2, 4])]
#[case::two_swap(" int f(int a) {|-a += 1;| a *= 2;|+a += 1;| return a; }", &[2, 4])]
#[case::a_number_of_a_macro("-#define N 1|+#define N 2| int f(int a) {| a++;| return N; }", &[4])]
#[case::a_string_of_a_macro("-#define S \"a\"|+#define S \"b\"| const char *f(int a) {| a++;| return S; }", &[4])]
#[case::a_fraction_of_a_macro("-#define R 0.5|+#define R 0.7| double f(int a) {| a++;| return R; }", &[4])]
#[case::an_enumerator("-enum { A, B };|+enum { B, A };| int f(int a) {| a++;| return B; }", &[4])]
#[case::a_type("-struct s { int n; };|+struct s { char n; };| int f(struct s *p, int a) {| a++;| return p->n; }", &[4])]
#[case::a_comment_opens(" int f(int a) {|+/*| a++;|+*/| return a; }", &[5])]
#[case::only_layout(" #include <assert.h>|+/* A note. */| int f(int a) {|-a++;|+  a ++;| assert(a);| return a; }", &[])]
fn what_a_patch_changes_in_c_is_found(#[case] hunk: &str, #[case] expected: &[u64]) {
    assert_eq!(criterion("a.c", hunk), expected);
}

#[test]
fn a_definition_that_goes_from_a_while_program_changes_its_use() {
    assert_eq!(criterion("a.while", " x := 1;|-x := 2;| y := 3;| print(x)"), [3]);
}

#[test]
fn a_change_to_a_header_reaches_its_uses() {
    let folder = Folder::new();
    folder.write("a.h", "#define N 2\n");
    folder.write("a.c", "#include \"a.h\"\nint main(void) {\n  int a = 1;\n  return N;\n}\n");
    folder.write("patch", "--- a/a.h\n+++ b/a.h\n@@ -1 +1 @@\n-#define N 1\n+#define N 2\n");
    let slice = folder.run("slice a.c --diff patch --forward --format json").json();
    assert_eq!(lines(&slice["criterion"]), [4]);
}
