//! Pictures, as far as they can be checked without Graphviz.

use graphviz_rust::dot_structures::{Graph, Stmt};
use interflow_tests::shapes;
use rstest::rstest;

use crate::support::{Folder, NOLL, Ran, root};
use crate::svg::Drawing;

/// A statement whose text, through its comment, holds all that DOT and XML treat specially.
pub(crate) const HOSTILE: &str = "x := 1 /* \"q\" \\N <b>&amp;</svg> \x07 */ + größe;\nprint(x)";
pub(crate) const HOSTILE_SHOWN: &str = "1: x := 1 /* \"q\" \\N <b>&amp;</svg> \u{FFFD} */ + größe";

pub(crate) const PICTURES: [&str; 8] = [
    "graph cfg",
    "graph icfg --show cp",
    "graph callgraph",
    "graph pdg",
    "graph sdg",
    "graph sdg --proc main",
    "compare",
    "slice --label 2",
];

pub(crate) fn svg_texts(svg: &str) -> Vec<String> {
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let document = roxmltree::Document::parse_with_options(svg, options).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.filter_map(|node| node.text()).map(|text| text.trim().into()).collect()
}

/// The clusters, the nodes, and the edges that are of the graph and no mere aid to the eye.
fn count(stmts: &[Stmt]) -> [usize; 3] {
    stmts.iter().fold([0; 3], |[clusters, nodes, edges], stmt| match stmt {
        Stmt::Subgraph(cluster) => [clusters + 1, nodes + count(&cluster.stmts)[1], edges],
        Stmt::Node(_) => [clusters, nodes + 1, edges],
        Stmt::Edge(edge)
            if !["invis", "call-to-return"]
                .iter()
                .any(|word| format!("{edge:?}").contains(word)) =>
        {
            [clusters, nodes, edges + 1]
        }
        _ => [clusters, nodes, edges],
    })
}

#[rstest]
#[case("cfg", [2, 10, 8])]
#[case("icfg", [2, 10, 10])]
#[case("callgraph", [0, 2, 1])]
#[case("pdg", [2, 12, 14])]
#[case("sdg", [2, 12, 22])]
#[case("sdg --proc P", [1, 4, 5])]
fn dot_and_json_hold_the_same_graph(#[case] kind: &str, #[case] expected: [usize; 3]) {
    let folder = Folder::with(NOLL);
    let dot = folder.run(&format!("graph {kind} a.while")).ok();
    let Graph::DiGraph { stmts, .. } = graphviz_rust::parse(&dot).unwrap() else { panic!("{dot}") };
    assert_eq!(count(&stmts), expected);
    let json = folder.run(&format!("graph {kind} a.while --format json")).json();
    assert_eq!(["nodes", "edges"].map(|key| json[key].as_array().unwrap().len()), expected[1..]);
}

#[test]
fn the_builtin_layout_draws_every_picture_with_a_legend() {
    let folder = Folder::with_corpus();
    for command in PICTURES {
        let line =
            format!("{command} corpus/textbook/fibonacci.while --format svg --layout builtin");
        let texts = svg_texts(&folder.run(&line).ok());
        assert!(texts.contains(&"main".into()), "{command}");
        assert!(
            texts.iter().any(|text| ["flow", "control", "call"].contains(&&**text)),
            "{command}"
        );
    }
}

#[test]
fn branches_variables_and_facts_are_written_on_the_picture() {
    let folder = Folder::with("x := 1; if x > y then z := x else skip");
    let texts =
        svg_texts(&folder.run("graph pdg a.while --show cp --format svg --layout builtin").ok());
    for text in ["T", "F", "x", "3: z := x", "x=1, y=⊤, z=⊤", "→ x=1, y=⊤, z=1"] {
        assert!(texts.contains(&text.into()), "no `{text}` in {texts:?}");
    }
}

#[test]
fn users_text_stays_text() {
    let folder = Folder::with(HOSTILE);
    let svg = folder.run("graph sdg a.while --format svg --layout builtin").ok();
    assert!(svg_texts(&svg).contains(&HOSTILE_SHOWN.into()));
    graphviz_rust::parse(&folder.run("graph sdg a.while").ok()).unwrap();
}

#[test]
fn without_graphviz_auto_is_builtin_and_dot_is_an_error() {
    let folder = Folder::with(NOLL);
    let run = |layout: &str| {
        let mut command =
            folder.command(&format!("graph cfg a.while --format svg --layout {layout}"));
        Ran::of(command.env("PATH", folder.path("empty")), b"")
    };
    assert_eq!(run("auto").ok(), run("builtin").ok());
    run("dot").fails(1, "Graphviz is not installed");
}

#[cfg(unix)]
#[test]
fn a_graphviz_that_fails_gives_way_to_the_builtin_layout() {
    let folder = Folder::with(NOLL);
    std::fs::create_dir(folder.path("bin")).unwrap();
    std::os::unix::fs::symlink("/usr/bin/false", folder.path("bin/dot")).unwrap();
    let ran = Ran::of(
        folder.command("graph cfg a.while --format svg").env("PATH", folder.path("bin")),
        b"",
    );
    assert!(ran.stderr.contains("warning: Graphviz failed"), "{ran:?}");
    assert!(ran.ok().starts_with("<svg"));
}

#[test]
fn a_graph_too_large_for_layers_is_a_listing() {
    let folder = Folder::with(shapes::chain(2000));
    for graph in ["icfg", "callgraph"] {
        let svg = folder.run(&format!("graph {graph} a.while --format svg")).ok();
        assert!(svg.contains(">p1999</text>") && Drawing::parse(&svg).size.0 <= 1400.0);
    }
    folder
        .run("graph sdg a.while --detail full --style tree -o a.svg")
        .fails(1, "too large")
        .fails(1, "--proc");
    assert!(!folder.path("a.svg").exists());
}

#[rstest]
fn pdf_and_png_say_that_they_need_graphviz(#[values("a.pdf", "a.png")] file: &str) {
    let folder = Folder::with(NOLL);
    let mut command = folder.command(&format!("graph sdg a.while -o {file}"));
    Ran::of(command.env("PATH", folder.path("empty")), b"").fails(1, "Graphviz is not installed");
    assert!(!folder.path(file).exists());
}

#[test]
fn the_gallery_is_current() {
    let folder = Folder::with_corpus();
    let justfile = std::fs::read_to_string(root().join("justfile")).unwrap();
    for line in justfile.lines().filter(|line| line.contains("-o out/gallery/")) {
        folder.run(line.split_once("}} ").unwrap().1).ok();
    }
    let pictures = std::fs::read_dir(root().join("out/gallery")).unwrap().map(Result::unwrap);
    for entry in pictures.filter(|entry| entry.path().extension().is_some_and(|e| e == "svg")) {
        let name = format!("out/gallery/{}", entry.file_name().display());
        let committed = std::fs::read_to_string(entry.path()).unwrap();
        assert!(committed == folder.read(&name), "{name} is stale: run `just gallery`");
    }
}
