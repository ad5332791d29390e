//! `check` on C: which warnings it gives, which it keeps back, and SARIF.

use std::process::Command;

use interflow_ir::Severity;
use interflow_tests::in_process::c_database;
use interflow_tests::{fragments, packages};
use rstest::rstest;
use serde_json::json;

use crate::support::{Folder, Ran};

const HEAD: &str =
    "#include <assert.h>\n#include <setjmp.h>\n#include <stdio.h>\n#include <stdlib.h>\n";

/// The kinds of the warnings on a `main` with this body, after these declarations.
fn kinds(declarations: &str, body: &str, flags: &str) -> Vec<String> {
    let folder = Folder::new();
    folder.write("a.c", format!("{HEAD}{declarations}\nint main(int n, char **v) {{\n{body}\n}}"));
    let report = folder.run(&format!("check a.c --format json {flags}")).json();
    let all = report["diagnostics"].as_array().unwrap().iter();
    all.filter(|d| d["severity"] == "warning").map(|d| d["kind"].as_str().unwrap().into()).collect()
}

#[rstest]
#[case::a_flag("", "int set = 0, x; if (n > 1) { x = n; set = 1; } if (set) return x; return 0;")]
#[case::the_same_test("", "int x; if (n > 1) x = n; puts(*v); if (!(1 >= n)) return x; return 0;")]
#[case::the_same_test_of_memory("", "int x; if (v[1]) x = n; return v[1] ? x : 0;")]
#[case::a_guard_in_the_expression(
    "",
    "int x, ok = 0; if (n > 1) { x = n; ok = 1; } return ok && x > 2;"
)]
#[case::a_null_pointer(
    "",
    "char *p = NULL; int x; if (n > 1) { p = v[1]; x = n; } return p ? x : 0;"
)]
#[case::the_same_switch("", "int x; switch (n) { case 2: x = 1; } if (n == 2) return x; return 0;")]
#[case::a_loop_that_runs("", "int x; for (int i = 0; i < 4; i++) x = n + i; return x;")]
#[case::an_out_parameter(
    "static int get(int k, int *p) { if (k < 0) return -1; *p = k; return 0; }",
    "int x; if (get(n, &x)) return 1; return x;"
)]
#[case::a_function_that_exits(
    "static void die(void) { exit(1); } static int f(int n) { if (n) return 1; die(); }",
    "int x; if (n > 1) x = f(n); else die(); return x;"
)]
#[case::a_longjmp(
    "jmp_buf out; static void bail(void) { longjmp(out, 1); } static int f(int n) { if (n < 0) bail(); return n; }",
    "if (setjmp(out)) return 1; return f(n);"
)]
#[case::the_tail_of_a_macro("#define GIVE(x) do { return (x); } while (0)", "GIVE(n);")]
#[case::the_same_by_hand("", "do { return n; } while (0);")]
#[case::an_impossible_case(
    "",
    "switch (n & 1) { case 0: return 4; case 1: return 5; } assert(!\"third\"); return 0;"
)]
#[case::an_address_handed_away(
    "unsigned vector; static void tick(void) {} static void on_timer(void) { tick(); }",
    "vector = (unsigned)(unsigned long)on_timer; return 0;"
)]
fn these_are_no_faults_of_any_kind(#[case] declarations: &str, #[case] body: &str) {
    assert_eq!(kinds(declarations, body, "--warn all"), [""; 0]);
}

#[rstest]
#[case("", "int x; if (n > 1) x = n; return x;", "undefined-use")]
#[case("", "int x; if (n > 1) x = n; if (n > 0) return x; return 0;", "undefined-use")]
#[case("", "int x; if (n > 1) x = 1; n++; if (n > 1) return x; return 0;", "undefined-use")]
#[case("", "int sum; while (n--) sum += n; return n;", "undefined-use")]
#[case("void look(int *p) { if (!p) puts(\"\"); }", "int x; look(&x); return x;", "undefined-use")]
#[case("int f(int n) { if (n) return 1; }", "return f(n);", "unassigned-result")]
#[case("", "int x = n + 1;\nx = 2; return x;", "unused-assignment")]
#[case("", "int done = 0; while (!done) puts(*v);", "constant-test")]
#[case("static int one(void) { return 1; }", "if (one()) puts(*v);", "constant-test")]
#[case("", "return n; puts(*v);", "unreachable-code")]
#[case("", "int zero = 0; return n / zero;", "division-by-zero")]
#[case("", "int x = 1; assert(x == 2);", "failed-assertion")]
#[case("void spare(void) {}", "return 0;", "uncalled-procedure")]
fn these_are_reported_unless_allowed(
    #[case] declarations: &str,
    #[case] body: &str,
    #[case] kind: &str,
) {
    assert_eq!(kinds(declarations, body, ""), [kind]);
    assert_eq!(kinds(declarations, body, &format!("--warn all --allow {kind}")), [""; 0]);
    assert_eq!(kinds(declarations, body, &format!("--allow all --warn {kind}")), [kind]);
}

#[rstest]
#[case("#define DEBUG 0", "int level = DEBUG;\nif (level) puts(*v);", "configured-test")]
#[case("", "if (sizeof(int) < 2) puts(*v);", "configured-test")]
#[case("static int loud = 0;", "if (loud) puts(*v);", "configured-test")]
#[case(
    "static int echo(int n) { return n; }",
    "if (echo(0) || echo(n)) puts(*v);",
    "configured-test"
)]
#[case("", "char *p = NULL;\np = v[n]; puts(p);", "harmless-assignment")]
#[case("", "char *p = v[n]; return *p++;", "harmless-assignment")]
#[case("", "__asm__(\"nop\");", "inline-assembly")]
fn these_are_reported_only_if_asked_for(
    #[case] declarations: &str,
    #[case] body: &str,
    #[case] kind: &str,
) {
    assert_eq!(kinds(declarations, body, ""), [""; 0]);
    let found = kinds(declarations, body, &format!("--warn {kind}"));
    assert!(!found.is_empty() && found.iter().all(|own| own == kind), "{found:?}");
}

#[test]
fn a_librarys_unused_functions_are_kept_back_but_still_checked() {
    let folder = Folder::new();
    folder.write("main.c", "int main(void) { return 0; }");
    folder.write("lib.c", "int spare(void) { int x; return x; }");
    let ran = folder.run("check main.c lib.c").fails(0, "[undefined-use]");
    assert!(!ran.stderr.contains("never called"), "{ran:?}");
    folder
        .run("check main.c lib.c --warn uncalled-library-function")
        .fails(0, "`spare` is never called");
    folder.run("check main.c lib.c --allow undefined-use --deny-warnings").ok();
    folder.run("check main.c --allow undefined").fails(2, "undefined-use");
}

#[test]
fn a_reason_is_never_in_code_that_does_not_run() {
    let folder = Folder::new();
    let text =
        "int main(void) {\n  int w = 15;\n  if (w < 0)\n    w = -w;\n  if (w == 3) return 1;\n}";
    folder.write("a.c", text);
    let report = folder.run("check a.c --format json").json();
    let mut all = report["diagnostics"].as_array().unwrap().iter();
    let warning = all.find(|d| d["kind"] == "constant-test" && d["line"] == 5).unwrap();
    assert_eq!(warning["labels"][1]["line"], 2);
}

const SARIF_SAMPLE: &str = "int main(void) {\n  int x;\n  /* é */ return x;\n}";

#[test]
fn sarif_has_rules_places_and_reasons() {
    let folder = Folder::new();
    folder.write("my#1.c", SARIF_SAMPLE);
    folder.run("check my#1.c -o a.sarif").ok();
    let log: serde_json::Value =
        serde_json::from_slice(&std::fs::read(folder.path("a.sarif")).unwrap()).unwrap();
    let (run, result) = (&log["runs"][0], &log["runs"][0]["results"][0]);
    assert_eq!((&result["ruleId"], &result["level"]), (&json!("undefined-use"), &json!("warning")));
    assert!(
        run["tool"]["driver"]["rules"]
            .as_array()
            .unwrap()
            .iter()
            .any(|r| r["id"] == result["ruleId"])
    );
    assert_eq!(
        result["locations"][0]["physicalLocation"],
        json!({
            "artifactLocation": { "uri": "my%231.c" },
            "region": { "startLine": 3, "startColumn": 11, "endLine": 3, "endColumn": 19 },
        })
    );
    assert_eq!(result["relatedLocations"][0]["physicalLocation"]["region"]["startLine"], 1);
}

#[rstest]
#[case::warnings(SARIF_SAMPLE)]
#[case::errors("int main(void) { return }")]
#[case::nothing("int main(void) { return 0; }")]
#[case::while_("x := 1; x := y / 0; assert(1 = 1); print(x)")]
#[ignore = "needs python3-jsonschema, and the crate that carries the schema"]
fn sarif_is_valid_against_its_schema(#[case] text: &str) {
    const VALIDATE: &str = "import json, sys, jsonschema\n\
        jsonschema.validate(json.load(sys.stdin), json.load(open(sys.argv[1])))";
    let folder = Folder::new();
    folder.write("program", text);
    let log = folder.run("check program --format sarif").stdout;
    let schema = packages::crate_folder("serde-sarif").join("src/schema.json");
    let validate = |log: &str| {
        Ran::of(
            Command::new("/usr/bin/python3").args(["-c", VALIDATE]).arg(&schema),
            log.as_bytes(),
        )
    };
    validate(&log).ok();
    validate(&log.replace("\"driver\"", "\"pilot\"")).fails(1, "ValidationError");
}

#[test]
#[ignore = "needs zlib1g-dev, and the crates that carry C programs"]
fn real_programs_draw_few_warnings_and_planted_faults_are_found() {
    for package in &packages::real_programs()[..3] {
        let warnings = c_database(&package.files, &package.flags).warnings();
        let count = warnings.iter().filter(|warning| warning.severity == Severity::Warning).count();
        assert!(count <= 20, "{}: {warnings:#?}", package.name);
        let planted = fragments::planted_undefined_uses(package, 2);
        let missed: Vec<_> = planted.iter().filter(|(_, kind)| kind.is_none()).collect();
        let by_default =
            planted.iter().filter(|(_, kind)| kind.is_some_and(|kind| kind.is_default()));
        assert!(by_default.count() * 10 >= planted.len() * 7, "{planted:#?}");
        assert!(planted.len() > 50 && missed.len() * 10 <= planted.len(), "{missed:#?}");
    }
}

#[rstest]
#[case::one_if("int x; if (n > 1) x = n; return x;")]
#[case::no_assignment("int x; if (n > 1) return x; return 0;")]
#[case::two_inputs(
    "int x, a = getchar(), b = getchar(); if (a > 9) x = 1; if (b > 9) return x; return 0;"
)]
#[case::a_switch_on_input(
    "int x; switch (getchar()) { case 1: x = 1; break; case 2: x = 2; } return x;"
)]
#[case::a_chain_on_input(
    "int x, c = getchar(); if (c == 1) x = 1; else if (c == 2) x = 2; return x;"
)]
#[case::a_loop_over_input("int x, c; while ((c = getchar()) != EOF) x = c; return x;")]
#[case::an_operand_of_assembly("int x; __asm__(\"\" : \"+r\"(x)); return x;")]
fn a_use_that_some_run_surely_comes_to_is_reported(#[case] body: &str) {
    assert_eq!(kinds("", body, ""), ["undefined-use"]);
}

#[rstest]
#[case::a_mask("int x; switch (n & 1) { case 0: x = 1; break; case 1: x = 2; } return x;")]
#[case::a_mask_in_a_chain("int x, k = n & 1; if (k == 0) x = 1; else if (k == 1) x = 2; return x;")]
#[case::tests_that_imply_each_other("int x; if (n > 1) x = n; if (n > 5) return x; return 0;")]
#[case::three_outcomes(
    "int x; if (n < 2) x = 1; else if (n > 2) x = 2; else if (n == 2) x = 3; return x;"
)]
#[case::a_sentinel(
    "int x, best = -1; for (int i = 0; v[i]; i++) if (*v[i] > best) { best = *v[i]; x = i; } if (best < n - n) return 0; return x;"
)]
#[case::the_last_round(
    "int x, sum = 0; for (int i = n; i < 9; i++) { if (i > n) sum += x; x = i; } return sum;"
)]
#[case::memory_that_may_have_changed("int x; if (v[1]) x = 1; v[n] = *v; return v[1] ? x : 0;")]
#[case::an_earlier_exit("int x; if (n < 2) return 0; if (n > 0) x = 1; return x;")]
fn a_use_that_may_be_out_of_reach_is_reported_only_on_request(#[case] body: &str) {
    assert_eq!(kinds("", body, ""), [""; 0]);
    assert_eq!(kinds("", body, "--warn maybe-undefined"), ["maybe-undefined"]);
}

#[rstest]
#[case::an_output_of_assembly("", "int x; __asm__(\"\" : \"=r\"(x)); return x;")]
#[case::a_jump_before_its_landing(
    "static jmp_buf back; static int get(int n) { if (n > 9) longjmp(back, 1); return n; }",
    "int x = get(n); if (setjmp(back)) return x; return get(n + 1);"
)]
#[case::the_first_return_of_setjmp(
    "static jmp_buf back; static int get(int n) { if (n > 9) longjmp(back, 1); return n; }",
    "volatile int x; if (setjmp(back)) return x; x = n; return get(n);"
)]
#[case::a_length("", "const int size = 4; int a[size]; a[0] = n; return a[0];")]
#[case::a_named_zero(
    "enum code { FINE, BAD };",
    "enum code c = FINE; c = n > 1 ? BAD : FINE; return c;"
)]
fn correct_code_draws_no_warning_of_a_value(#[case] declarations: &str, #[case] body: &str) {
    assert_eq!(kinds(declarations, body, "--warn maybe-undefined"), [""; 0]);
}

#[rstest]
#[case("!zero()", "true")]
#[case("!!zero()", "false")]
#[case("!(k = zero())", "true")]
fn a_negated_test_has_the_outcome_of_its_text(#[case] test: &str, #[case] outcome: &str) {
    let folder = Folder::new();
    folder.write("a.c", format!("int k;\nint zero(void) {{ return 0; }}\nint main(void) {{ if ({test}) return 1; return 2; }}"));
    folder.run("check a.c --warn all").fails(0, &format!("this test is always {outcome}"));
}

#[test]
fn sarif_has_a_place_and_a_lasting_fingerprint_for_each_result() {
    let folder = crate::c_builds::project(&[("a.c", SARIF_SAMPLE)], &["cc -march=native -c a.c"]);
    let run = || folder.run("check . --format sarif").json()["runs"][0].clone();
    let before = run();
    assert_eq!(before["results"].as_array().unwrap().len(), 1);
    let notification = &before["invocations"][0]["toolExecutionNotifications"][0];
    assert!(notification["message"]["text"].as_str().unwrap().contains("-march=native"));
    assert!(
        before["tool"]["driver"]["rules"]
            .as_array()
            .unwrap()
            .iter()
            .all(|rule| rule["help"]["text"].is_string())
    );

    folder.write("a.c", format!("\n\n{}", SARIF_SAMPLE.replace("  ", "\t")));
    let (old, new) = (&before["results"][0], &run()["results"][0]);
    assert!(old["partialFingerprints"].is_object() && old["locations"] != new["locations"]);
    assert_eq!(old["partialFingerprints"], new["partialFingerprints"]);
}
