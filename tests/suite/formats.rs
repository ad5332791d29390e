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
    let run =
        |format: &str| folder.run(&format!("graph {graph} a.c --layout builtin --format {format}"));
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
