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
    let idle = (0..2000)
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

/// Line 10 clears whatever is in the slot, which may be a string or a box.
const SLOT: &str = "#include <stdio.h>
#include <stdlib.h>
struct box { int width, height; };
static struct { void *data; } slot;
int main(int argc, char **argv) {
  struct box *box = malloc(sizeof *box);
  box->width = 1;
  slot.data = argc > 1 ? (void *)box : argv[0];
  for (char *byte = slot.data; *byte; byte++)
    *byte = 0;
  printf(\"%d\", box->width);
}
";

#[rstest]
#[case::no_budget_is_reached("", false)]
#[case::too_many_types("--budgets crowd=0,types=0,origins=0", true)]
#[case::a_mixed_container("--budgets crowd=0,origins=0", true)]
fn a_doubtful_writer_is_three_steps_further(#[case] budgets: &str, #[case] is_doubtful: bool) {
    let slice = |depth| printed_slice(SLOT, &format!("--follow values --depth {depth} {budgets}"));
    assert!(lines(&slice(1)).contains(&7) && lines(&slice(4)).contains(&10));
    assert_eq!(lines(&slice(3)).contains(&10), !is_doubtful);
    assert_eq!(slice(1)["stops_at_detour"], is_doubtful);

    let folder = Folder::new();
    folder.write("a.c", SLOT);
    let text =
        |flag| folder.run(&format!("slice a.c --at 11 --follow values {flag} {budgets}")).stdout;
    assert_eq!(text("--depth 1").contains("Further away"), is_doubtful);
    assert_eq!(text("--why 10").contains("only if these bytes are that field"), is_doubtful);
    assert!(!text("--why 7").contains("only if"));
}

#[test]
fn a_call_that_may_change_all_fields_does_not_make_each_a_writer_of_the_others() {
    let text = "int printf(const char *, ...); void *malloc(unsigned long);
        struct box { int width, height; };
        static void shift(char *bytes, int n) { while (n--)
          bytes[n] = bytes[n + 1]; }
        int main(int argc, char **argv) { struct box *box = malloc(sizeof *box);
          box->width = 1;
          box->height = 2;
          shift((char *)box, argc);
          printf(\"%d\", box->width); }";
    let within = |depth| lines(&printed_slice(text, &format!("--follow values --depth {depth}")));
    assert_eq!([within(1), within(2)], [[4, 6, 9].into(), [4, 6, 7, 9].into()]);
}

#[test]
fn the_context_of_an_allocator_does_not_tie_its_blocks_together() {
    let text = "int printf(const char *, ...);
        struct pool { void *(*get)(void *context, unsigned long size); void *context; };
        struct box { int width; char *text; };
        void show(struct pool *pool) {
          struct box *box = pool->get(pool->context, sizeof *box);
          char *text = pool->get(pool->context, 8);
          box->width = 1;
          text[0] = 0;
          printf(\"%d\", box->width); }";
    let found = lines(&printed_slice(text, "--follow values --depth 1"));
    assert!(found.contains(&7) && !found.contains(&8), "{found:?}");
}

#[rstest]
fn a_library_calls_back_however_many_functions_it_was_shown(#[values(2, 70)] count: usize) {
    let handlers = (0..count).map(|i| format!("static void on{i}(void) {{ seen = {i}; }}\n"));
    let calls = (0..count).map(|i| format!("listen_with(on{i}); "));
    let text = format!(
        "int seen; int printf(const char *, ...); void listen_with(void (*)(void)), dispatch(void);\n{}\
        int main(void) {{ {} seen = -1; dispatch(); printf(\"%d\", seen); }}",
        String::from_iter(handlers),
        String::from_iter(calls),
    );
    assert_eq!(lines(&printed_slice(&text, "--follow values")), (1..=count as u64 + 2).collect());
}

#[rstest]
#[case::a_short_function_is_drawn_whole(5, true)]
#[case::a_long_one_is_not(200, false)]
fn the_picture_of_a_small_slice_has_only_the_slice(#[case] others: usize, #[case] is_whole: bool) {
    let folder = Folder::new();
    let padding = "int unrelated = 0;".to_string() + &" unrelated++;".repeat(others);
    folder.write("a.c", LIST.replace("join(n, m);", &format!("join(n, m); {padding}")));
    let ran = folder.run("slice a.c --at 14 --follow values --format svg");
    assert_eq!(ran.stderr.contains("leaves out"), !is_whole, "{}", ran.stderr);
    let picture = ran.ok();
    assert_eq!(picture.contains("unrelated"), is_whole);
    assert!(picture.contains("prev = before") && picture.contains("key = 1"));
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
