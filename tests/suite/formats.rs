//! The formats of tables and graphs.

use rstest::rstest;

use crate::support::Folder;

#[rstest]
#[case("markdown", "| 1 | a\\_b := x % 2 | x | ∅ |")]
#[case("latex", "1 & a\\_b := x \\% 2 & x & $\\emptyset$ \\\\")]
#[case("csv", "main,2,\"print(1, 2)\",∅,∅")]
fn tables_escape_their_cells(#[case] format: &str, #[case] row: &str) {
    let table = Folder::with("a_b := x % 2; print(1, 2)")
        .run(&format!("analyze lv a.while --format {format}"))
        .ok();
    assert!(table.lines().any(|line| line == row), "{table}");
}

#[test]
fn no_csv_cell_is_a_formula() {
    let folder = Folder::with("x := -1;\nif -x > 0 then skip;\nprint(x)");
    let table = folder.run("compare a.while --at 3 --format csv").ok();
    assert!(folder.run("analyze lv a.while --format csv").ok().contains(",'-x > 0,"));
    assert!(table.contains(",x := -1,"), "{table}");
    let folder =
        Folder::with("proc p(val a, res b) is b := a end; call p(1, x); call p(-2, x); skip");
    let table = folder.run("compare a.while --format csv").ok();
    assert!(table.contains(",⊤,-2,-2,-2"), "{table}");
}

#[rstest]
fn every_graph_comes_in_every_format(
    #[values(
        "cfg --blocks --show lv",
        "icfg --blocks --show def-use",
        "callgraph",
        "pdg --regions",
        "sdg --regions --show rd",
        "ddg",
        "cdg --show mod-ref",
        "dom --blocks",
        "postdom",
        "points-to"
    )]
    graph: &str,
) {
    let folder = Folder::new();
    folder.write("a.c", "int puts(char *);\nint f(int *p) { while (*p < 3) ++*p; return *p; }\nint main(void) { int x = 0; if (f(&x)) puts(\"</b>\\\"&#%%{\"); return x; }\n");
    // Only with these do pictures have the plumbing that JSON always has.
    let all = match graph.split(' ').next().unwrap() {
        "pdg" | "sdg" | "ddg" | "cdg" => "--detail full",
        "points-to" => "",
        _ => "--proc f",
    };
    let run = |format: &str| {
        folder.run(&format!("graph {graph} a.c {all} --layout builtin --format {format}"))
    };
    graphviz_rust::parse(&run("dot").ok()).unwrap();
    let json = run("json").json();
    let [nodes, edges] = ["nodes", "edges"].map(|key| json[key].as_array().unwrap().len());
    let graphml = run("graphml").ok();
    let document = roxmltree::Document::parse(&graphml).unwrap();
    let count = |name| document.descendants().filter(|node| node.has_tag_name(name)).count();
    assert_eq!((count("node"), count("edge")), (nodes, edges));
    let mermaid = run("mermaid").ok();
    assert_eq!(mermaid.lines().filter(|line| line.starts_with("    n")).count(), nodes);
    assert_eq!(mermaid.lines().filter(|line| line.starts_with("  n")).count(), edges);
    assert!(
        !mermaid.contains("</b>")
            && !mermaid.contains("%%")
            && mermaid.lines().all(|line| [0, 2].contains(&line.matches('"').count())),
        "{mermaid}"
    );
    roxmltree::Document::parse(&run("svg").ok()).unwrap();
}
