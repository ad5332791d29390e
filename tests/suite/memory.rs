//! Memory by field: its budgets, its shared locations, and how its answers read.

use std::collections::BTreeSet;

use interflow_tests::packages::real_programs;
use rstest::rstest;
use serde_json::{Value, json};

use crate::support::{Folder, root};

fn lines(slice: &Value) -> BTreeSet<u64> {
    slice["statements"].as_array().unwrap().iter().map(|s| s["line"].as_u64().unwrap()).collect()
}

/// The text of each C program in a folder of the corpus that prints.
fn programs(folder: &str) -> Vec<String> {
    let files = interflow_tests::packages::c_files(&root().join("corpus/c").join(folder));
    let texts = files.iter().filter_map(|file| std::fs::read_to_string(file).ok());
    texts.filter(|text| text.contains("slice --calls printf => keeps lines")).collect()
}

fn printed_slice(text: &str, flags: &str) -> Value {
    let folder = Folder::new();
    folder.write("a.c", text);
    folder.run(&format!("slice a.c --calls printf --format json {flags}")).json()
}

#[rstest]
fn no_budget_and_no_rule_loses_a_line_that_must_be_kept(
    #[values("fields", "memory", "binding", "library")] folder: &str,
    #[values(
        "--budgets least",
        "--budgets parameters=0",
        "--budgets crowd=1,blocks=0",
        "--aliasing any"
    )]
    flags: &str,
) {
    assert!(!programs(folder).is_empty());
    for text in programs(folder) {
        let claim = text.split("slice --calls printf => keeps lines ").nth(1).unwrap();
        let words = claim.split([';', '\n']).next().unwrap().split(' ');
        let kept: BTreeSet<u64> = words.filter_map(|line| line.parse().ok()).collect();
        let found = lines(&printed_slice(&text, flags));
        assert!(kept.is_subset(&found), "{found:?}\n{text}");
    }
}

const LIST: &str = "#include <stdio.h>
#include <stdlib.h>
struct node { struct node *prev, *next; int key; };
static void link_to(struct node *item, struct node *before) {
  item->prev = before;
  item->next = before;
}
static struct node *make(void) { return malloc(sizeof(struct node)); }
static void join(struct node *a, struct node *b) { link_to(a, b); }
int main(void) {
  struct node *n = make(), *m = make();
  join(n, m);
  n->key = 1;
  printf(\"%p %d\", n->prev, n->key);
}
";

#[test]
fn the_least_budgets_merge_objects_and_keep_fields() {
    let slice = printed_slice(
        &LIST.replace(", n->prev", ", !n->prev"),
        "--budgets least --follow values --depth 1",
    );
    assert_eq!(lines(&slice), [5, 13, 14].into());
    assert!(slice["budgets_reached"].as_array().unwrap().contains(&json!("parameters")));
}

#[test]
fn code_that_never_runs_spends_no_budget() {
    let idle = (0..1300)
        .map(|i| format!("int idle{i}(int *p) {{ {} return 0; }}\n", "*p += 1;".repeat(50)));
    let slice = printed_slice(&(LIST.to_string() + &String::from_iter(idle)), "");
    assert_eq!(lines(&slice), lines(&printed_slice(LIST, "")));
    assert!(slice.get("budgets_reached").is_none());
}

#[rstest]
fn an_access_is_a_criterion_and_names_its_step(#[values("", "--budgets least")] flags: &str) {
    let folder = Folder::new();
    folder.write("a.c", LIST);
    let slice = format!("slice a.c --at 14 --var n->prev --follow values {flags}");
    assert_eq!(
        lines(&folder.run(&format!("{slice} --depth 1 --format json")).json()),
        [5, 14].into()
    );
    let why = folder.run(&format!("{slice} --why 5")).stdout;
    assert!(why.contains("data item->prev"), "{why}");
    assert_eq!(why.contains("(of any heap block)"), !flags.is_empty(), "{why}");
}

#[test]
fn calls_that_only_pass_a_value_on_are_listed_apart() {
    let slice = printed_slice(LIST, "--follow values --depth 1");
    let calls = slice["passed_through"].as_array().unwrap().iter();
    assert_eq!(
        BTreeSet::from_iter(calls.map(|call| call["line"].as_u64().unwrap())),
        [9, 12].into()
    );
    assert_eq!(lines(&slice), [5, 13, 14].into());
}

#[test]
fn a_chop_and_a_forward_slice_cross_a_shared_location() {
    let folder = Folder::new();
    folder.write("a.c", LIST);
    for flags in ["--forward", "--to 14"] {
        let slice = folder.run(&format!(
            "slice a.c --at 5 {flags} --follow values --budgets least --format json"
        ));
        assert_eq!(lines(&slice.json()), [5, 14].into(), "{flags}");
    }
}

#[test]
fn each_stage_of_an_access_can_be_printed() {
    let folder = Folder::new();
    folder.write("a.c", LIST);
    let document = folder.run("analyze memory a.c --proc link_to --format json").json();
    let first = &document["accesses"][0];
    assert_eq!(
        [&first["access"], &first["locations"], &first["slots"]],
        [&json!("item->prev"), &json!(["heap@8/11.prev"]), &json!(["item->prev"])]
    );
}

#[test]
#[ignore = "needs crates' sources: run `just test-tools`"]
fn a_field_of_lua_has_the_writers_that_name_it() {
    let [.., lua] = real_programs();
    let command =
        format!("slice {} --at lgc.c:612 --follow values --depth 1 --format json", lua.words());
    let found = lines(&Folder::new().run(&command).json());
    // lstate.c sets `gcstepmul` on line 179, and lapi.c on line 954.
    assert!(found.is_superset(&[179, 954].into()) && found.len() <= 6, "{found:?}");
}
