//! Levels of detail, plumbing, neighbourhoods and the call graph, as the command gives them.

use interflow_tests::shapes;
use rstest::rstest;
use serde_json::Value;

use crate::pictures::svg_texts;
use crate::support::{Folder, NOLL};

const GLOBALS: &str = "proc add(val a, res sum) is\n sum := a + g + h\nend;\n\
                       g := 1;\nh := 2;\ncall add(3, y);\nprint(y)\n";

fn texts(graph: &Value) -> Vec<&str> {
    graph["nodes"].as_array().unwrap().iter().map(|node| node["text"].as_str().unwrap()).collect()
}

/// Each edge of this kind as `source -> target`, with its text if it has any.
fn edges(graph: &Value, kind: &str) -> Vec<String> {
    let text = |id: &Value| texts(graph)[id.as_str().unwrap()[1..].parse::<usize>().unwrap()];
    let of_kind = graph["edges"].as_array().unwrap().iter().filter(|edge| edge["kind"] == kind);
    let label =
        |edge: &Value| edge["text"].as_str().map(|text| format!(": {text}")).unwrap_or_default();
    of_kind.map(|e| format!("{} -> {}{}", text(&e["from"]), text(&e["to"]), label(e))).collect()
}

fn with_c(text: &str) -> Folder {
    let folder = Folder::new();
    folder.write("a.c", text);
    folder
}

#[rstest]
#[case("full", &["a in", "g in", "h in", "a := 3", "y := sum"], 15)]
#[case("calls", &["a in", "g, h in", "a := 3", "y := sum"], 13)]
#[case("statements", &["end add", "call add(3, y)"], 8)]
#[case("procedures", &["add", "main"], 2)]
fn each_level_has_its_nodes(#[case] level: &str, #[case] some: &[&str], #[case] count: usize) {
    let graph = Folder::with(GLOBALS)
        .run(&format!("graph sdg a.while --detail {level} --format json"))
        .json();
    assert_eq!((&graph["detail"], texts(&graph).len()), (&level.into(), count));
    assert!(some.iter().all(|text| texts(&graph).contains(text)), "{:?}", texts(&graph));
}

#[test]
fn a_merged_edge_names_a_few_variables_and_counts_the_rest() {
    let folder = Folder::with("proc p(res r) is r := a + b + c + d + e end; call p(y); print(y)");
    let graph = folder.run("graph sdg a.while --detail statements --format json").json();
    assert!(
        edges(&graph, "data")
            .contains(&"proc p(res r) -> r := a + b + c + d + e: a, b, c +2".into())
    );
    assert_eq!(edges(&graph, "param-in"), ["call p(y) -> proc p(res r): a, b, c +2"]);
    assert_eq!(edges(&graph, "param-out"), ["end p -> call p(y): r"]);
}

#[test]
fn a_slice_is_marked_from_the_full_graph() {
    // In the folded graph both assignments lead to the call, but only one of them to `p`.
    let folder = Folder::with(
        "proc two(val a, b, res c, d) is c := a; d := b end;\nx := 1;\ny := 2;\ncall two(x, y, p, q);\nprint(p)",
    );
    let graphml = folder.run("slice a.while --at 5 --detail statements --format graphml").ok();
    let is_in =
        |text: &str| graphml.lines().find(|line| line.contains(text)).unwrap().contains(">true<");
    assert_eq!(["x := 1", "y := 2", "c := a", "d := b"].map(is_in), [true, false, true, false]);
}

/// Every one of `count` assignments may reach each of the uses after it.
fn quadratic(count: usize) -> Folder {
    Folder::with("read(c); if c > 0 then x := c; print(x);\n".repeat(count))
}

#[test]
fn an_export_grows_in_step_with_the_program() {
    let size = |count| quadratic(count).run("graph sdg a.while --detail full").ok().len() as f64;
    assert!(size(4000) / size(400) < 11.5);
}

#[test]
fn json_has_every_def_use_edge_for_as_long_as_it_can() {
    let graph = quadratic(300).run("graph ddg a.while --format json").json();
    let of_x = graph["edges"].as_array().unwrap().iter().filter(|edge| edge["text"] == "x");
    assert_eq!(of_x.count(), 300 * 301 / 2);

    let ran = quadratic(2600).run("graph ddg a.while --format json");
    assert!(ran.stderr.contains("note: the graph"), "{}", ran.stderr);
    assert!(ran.json()["nodes"].as_array().unwrap().iter().any(|node| node["kind"] == "join"));
}

#[rstest]
#[case(3, "svg", None)]
#[case(100, "svg", Some("statements"))]
#[case(2000, "svg", Some("procedures"))]
#[case(2000, "dot", Some("statements"))]
#[case(300, "mermaid", Some("procedures"))]
fn the_default_is_the_finest_level_that_fits(
    #[case] procs: usize,
    #[case] format: &str,
    #[case] level: Option<&str>,
) {
    let ran =
        Folder::with(shapes::chain(procs)).run(&format!("graph sdg a.while --format {format}"));
    match level {
        Some(level) => {
            assert!(ran.stderr.contains(&format!("(`--detail {level}`)")), "{}", ran.stderr)
        }
        None => assert_eq!(ran.stderr, ""),
    }
    ran.ok();
}

#[test]
fn mermaid_warns_of_more_edges_than_it_will_draw() {
    let ran =
        Folder::with(shapes::chain(300)).run("graph sdg a.while --detail full --format mermaid");
    assert!(
        ran.stderr.contains("warning: Mermaid refuses to draw over 500 edges"),
        "{}",
        ran.stderr
    );
    assert!(ran.ok().starts_with("flowchart"));
}

#[test]
fn no_advice_names_a_flag_that_was_given() {
    let folder = Folder::with(shapes::sequence(2000));
    let ran = folder.run("graph cfg a.while --layout dot -o a.svg").fails(1, "--proc");
    assert!(ran.stderr.contains("--around") && !folder.path("a.svg").exists());
    let ran =
        folder.run("graph cfg a.while --layout dot --proc main -o a.svg").fails(1, "--around");
    assert!(!ran.stderr.contains("--proc") && !ran.stderr.contains("--layout"), "{ran:?}");
}

const PLUMBED: &str = "#include <stdio.h>\nint limit = 3, unused = 4;\n\
    static int next(void) { return getchar() + limit; }\nstatic void show(int n) { printf(\"%d\", n); }\n\
    int main(void) {\n  next();\n  show(next() * 2);\n}\n";

#[test]
fn a_picture_of_c_has_the_plumbing_only_where_it_matters() {
    let folder = with_c(PLUMBED);
    let texts = svg_texts(&folder.run("graph sdg a.c --format svg").ok());
    // The first call moves the input on for the second. Nothing reads what is printed.
    for text in ["stdin in", "stdin out", "n in ← next() * 2", "2: int limit = 3", "globals"] {
        assert!(texts.contains(&text.into()), "no `{text}` in {texts:?}");
    }
    for word in ["$", "<", "start", "stdout", "unused", "implicit"] {
        assert!(texts.iter().all(|text| !text.contains(word)), "`{word}` in {texts:?}");
    }
    for flags in ["--detail full", "--format json", "--format graphml"] {
        let all = folder.run(&format!("graph sdg a.c {flags}")).ok();
        assert!(["(start)", "stdout", "$"].iter().all(|word| all.contains(word)), "{flags}");
    }
    assert!(!folder.run("graph callgraph a.c").ok().contains("(start)"));
}

#[test]
fn what_one_function_of_a_library_leaves_for_another_is_shown() {
    let folder = with_c(
        "static int count;\nvoid bump(void) { count++; }\nint get(void) { return count; }\n",
    );
    assert!(folder.run("graph sdg a.c").ok().contains("between calls from outside"));
    assert!(
        !with_c("int get(int *p) { return *p; }").run("graph sdg a.c").ok().contains("outside\"")
    );
}

#[rstest]
#[case("cfg --around 3 --depth 1", &["b := a", "c := b", "d := c"])]
#[case("cfg --around 1", &["start main", "a := 1", "b := a", "c := b"])]
#[case("ddg --around 5", &["c := b", "d := c", "print(d)"])]
#[case("pdg --around 5 --depth 1", &["start main", "d := c", "print(d)"])]
#[case("dom --around ^2 --depth 0", &["b := a"])]
#[case("postdom --around 5 --depth 1", &["d := c", "print(d)", "end main"])]
fn around_keeps_what_is_near(#[case] graph: &str, #[case] expected: &[&str]) {
    let folder = Folder::with("a := 1;\nb := a;\nc := b;\nd := c;\nprint(d)");
    assert_eq!(
        texts(&folder.run(&format!("graph {graph} a.while --format json")).json()),
        expected
    );
}

#[test]
fn around_crosses_procedures_and_counts_no_join() {
    let graph = Folder::with(NOLL).run("graph icfg a.while --around 6 --format json").json();
    assert_eq!(texts(&graph), ["end P", "return from P", "print(z)", "end main"]);
    let line = "graph ddg a.while --around ^1600 --depth 1 --detail statements --format json";
    let graph = quadratic(400).run(line).json();
    assert_eq!(texts(&graph).iter().filter(|&&text| text == "x := c").count(), 400);
}

#[test]
fn around_in_a_graph_of_memory_starts_from_the_statements_variables() {
    let folder = with_c("int a, b;\nint main(void) {\n int *p = &a, *q = &b;\n return *p;\n}\n");
    let graph = folder.run("graph points-to a.c --around 4 --format json").json();
    assert_eq!(edges(&graph, "points-to"), ["main::p -> a"]);
    let folder = Folder::with("malloc x;\nmalloc y;\nx.next := x");
    let graph = folder.run("graph shape a.while --around 3 --format json").json();
    assert!(texts(&graph).contains(&"x") && !texts(&graph).contains(&"y"));
}

#[rstest]
#[case("cfg --detail full", "`--detail` is for")]
#[case("callgraph --style tree", "`--style tree` is for")]
#[case("sdg --depth 2", "`--depth` needs")]
#[case("sdg --library", "`--library` is for")]
#[case("sdg --regions --detail procedures", "`--regions` needs statements")]
fn flags_that_do_not_fit_are_refused(#[case] graph: &str, #[case] words: &str) {
    Folder::with(NOLL).run(&format!("graph {graph} a.while")).fails(2, words);
}

#[test]
fn the_call_graph_has_depth_files_pointers_and_the_library() {
    let folder = with_c(
        "void apply(void (*f)(void));\nvoid other(void) {}\nvoid leaf(void);\n\
         void top(void) { apply(leaf); other(); }\nint main(void) { top(); }\n",
    );
    folder.write("b.c", "int puts(const char *);\nvoid leaf(void) { puts(\"\"); }\nvoid apply(void (*f)(void)) { f(); }\n");
    let graph =
        |flags| folder.run(&format!("graph callgraph a.c b.c {flags} --format json")).json();
    assert_eq!(texts(&graph("--proc apply")), ["top", "leaf", "apply"]);
    // `other` is two edges away, but neither a caller nor a callee.
    assert_eq!(texts(&graph("--proc apply --depth 2")), ["top", "main", "leaf", "apply"]);
    assert!(texts(&graph("--around b.c:3")).contains(&"other"));
    assert!(!texts(&graph("--proc apply --library")).contains(&"puts"));
    let whole = graph("--library");
    assert!(edges(&whole, "call").contains(&"leaf -> puts".into()));
    let calls = whole["edges"].as_array().unwrap().iter().zip(edges(&whole, "call"));
    let indirect: Vec<String> =
        calls.filter(|(edge, _)| edge["indirect"] == true).map(|(_, text)| text).collect();
    assert_eq!(indirect, ["apply -> leaf"]);
    let texts = svg_texts(
        &folder.run("graph callgraph a.c b.c --library --layout builtin --format svg").ok(),
    );
    for text in ["a.c", "b.c", "library", "call through a pointer"] {
        assert!(texts.contains(&text.into()), "no `{text}` in {texts:?}");
    }
}

#[test]
fn a_comparison_writes_a_difference_once_and_says_when_there_is_none() {
    let line = "compare a.while --layout builtin --format svg";
    let texts = svg_texts(&Folder::with(format!("{NOLL};{}", "skip;".repeat(12))).run(line).ok());
    assert_eq!(texts.iter().filter(|text| *text == "z: ⊤ | 6 | 6 | 6").count(), 1, "{texts:?}");
    let texts = svg_texts(&Folder::with("x := 1; print(x)").run(line).ok());
    assert!(texts.iter().any(|text| text.starts_with("The policies agree")), "{texts:?}");
}
