//! Pictures and listings that show contexts, paths and phases.

use std::collections::BTreeSet;

use rstest::rstest;
use serde_json::{Value, json};

use crate::geometry::assert_nothing_collides;
use crate::pictures::svg_texts;
use crate::support::{Folder, corpus_programs};
use crate::svg::Drawing;

const TUTORIAL: &str = "corpus/tutorial.while";
const SIX: &str = "corpus/course/six-procedures.while";

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// The edges of one kind, as `5[8] 1[8,5]`.
fn edges(graph: &Value, kind: &str) -> BTreeSet<String> {
    let name = |id: &Value| {
        let node = list(&graph["nodes"]).iter().find(|node| node["id"] == *id).unwrap();
        format!("{}{}", node["label"], node["context"].as_str().unwrap())
    };
    let own = list(&graph["edges"]).iter().filter(|edge| edge["kind"] == kind);
    own.map(|edge| format!("{} {}", name(&edge["from"]), name(&edge["to"]))).collect()
}

#[test]
fn each_copy_has_its_own_values_and_returns_only_to_its_own_call() {
    let line = format!(
        "graph icfg {TUTORIAL} --show cp --context callstring:2 --by-context --format json"
    );
    let graph = Folder::with_corpus().run(&line).json();
    let doubling = list(&graph["nodes"]).iter().filter(|node| node["label"] == 2);
    assert!(
        doubling
            .map(|node| json!([node["context"], node["exit"]["y"]]))
            .eq([json!(["[8,5]", 2]), json!(["[10,5]", 10])])
    );
    let set = |edges: [&str; 4]| BTreeSet::from(edges.map(String::from));
    assert_eq!(
        edges(&graph, "call"),
        set(["8[] 4[8]", "10[] 4[10]", "5[8] 1[8,5]", "5[10] 1[10,5]"])
    );
    assert_eq!(
        edges(&graph, "return"),
        set(["7[8] 9[]", "7[10] 11[]", "3[8,5] 6[8]", "3[10,5] 6[10]"])
    );
}

#[rstest]
#[case::one_copy_of_double("icfg --context callstring:1", 1)]
#[case::entry_states("icfg", 2)]
#[case::joined_entries("icfg --context valid-paths", 1)]
#[case::blocks("icfg --blocks --context callstring:2", 2)]
#[case::a_set_analysis("cfg --show lv --context callstring:2", 2)]
#[case::dependences("sdg", 2)]
#[case::calls("callgraph --context callstring:2", 2)]
fn every_graph_has_a_copy_for_each_context(#[case] graph: &str, #[case] copies: usize) {
    let (folder, line) = (Folder::with_corpus(), format!("graph {graph} {TUTORIAL} --by-context"));
    let document = folder.run(&format!("{line} --format json")).json();
    let own = list(&document["nodes"]).iter().filter(|node| node["proc"] == "double");
    assert_eq!(
        BTreeSet::from_iter(own.map(|node| node["context"].as_str().unwrap())).len(),
        copies
    );
    let svg = folder.run(&format!("{line} --format svg --layout builtin")).ok();
    assert!(svg_texts(&svg).iter().any(|text| text.contains("by context")));
}

#[test]
fn a_path_has_its_stacks_and_its_wrong_step() {
    let folder = Folder::with_corpus();
    let texts = |path: &str| {
        svg_texts(&folder.run(&format!("graph icfg {TUTORIAL} --path {path} --format svg")).ok())
    };
    let valid = texts("8,4,5,1,2,3,6,7,9");
    for text in [
        "step 1 pushes: [8]",
        "step 3 pushes: [8,5]",
        "step 5",
        "step 7 pops: [8]",
        "step 9 pops: []",
    ] {
        assert!(valid.contains(&text.into()), "no `{text}` in {valid:?}");
    }
    assert!(
        texts("8,4,5,1,2,3,6,7,11").iter().any(|text| text.contains("returns to the wrong caller"))
    );
    folder.run(&format!("graph icfg {TUTORIAL} --path 8,99")).fails(1, "99");
    folder.run(&format!("graph sdg {TUTORIAL} --path 8,4")).fails(2, "for the graph icfg");
}

#[rstest]
#[case::backward("--at 9", &[10, 11, 12], &[1, 2, 3, 4, 5, 6, 7])]
#[case::from_a_callee("--label 2", &[1, 2, 4, 5, 8, 10], &[])]
#[case::forward("--label 10 --forward", &[10, 11, 12], &[1, 2, 3, 4, 5, 6, 7])]
fn the_phases_of_a_slice(#[case] criterion: &str, #[case] first: &[u64], #[case] second: &[u64]) {
    let (folder, line) = (Folder::with_corpus(), format!("slice {TUTORIAL} {criterion} --phases"));
    let slice = folder.run(&format!("{line} --format json")).json();
    for (phase, labels) in [(1, first), (2, second)] {
        let own = list(&slice["statements"]).iter().filter(|statement| statement["phase"] == phase);
        assert_eq!(
            Vec::from_iter(own.map(|statement| statement["label"].as_u64().unwrap())),
            labels
        );
    }
    assert!(folder.run(&format!("{line} --format svg")).ok().contains("added by phase 2"));
}

#[test]
fn a_comparison_on_a_criterion_marks_it_and_both_slices() {
    let svg = Folder::with_corpus().run(&format!("compare {TUTORIAL} --at 9 --format svg")).ok();
    assert!(svg.contains(
        "Backward slices on line 9: the sensitive one has 10 labels, and the insensitive one 11"
    ));
    let fill = |text: &str| {
        let node = svg.lines().find(|line| line.contains(&format!(">{text}<"))).unwrap();
        node.split("fill=\"").nth(1).unwrap()[..7].to_string()
    };
    let fills =
        ["12: print(b)", "10: call wrap(5, b)", "8: call wrap(1, a)", "9: return from wrap"]
            .map(fill);
    assert_eq!(BTreeSet::from(fills.clone()).len(), 4);
    assert_eq!(fill("2: y := 2 * x"), fills[1]);
}

#[test]
fn an_icfg_has_its_procedures_side_by_side_and_joins_each_call_to_its_return() {
    let drawing =
        Drawing::parse(&Folder::with_corpus().run(&format!("graph icfg {SIX} --format svg")).ok());
    assert!(drawing.size.1 < 1.3 * drawing.size.0, "{:?}", drawing.size);
    assert_eq!(drawing.all("edge call-to-return").len(), drawing.all("node call").len());
    assert_nothing_collides(&drawing, SIX);
}

/// Edges that leave one node may run together, as a bus does.
#[test]
fn no_two_data_edges_of_sums_run_on_top_of_each_other() {
    let svg = Folder::with_corpus().run("graph pdg corpus/textbook/sums.while --format svg").ok();
    let drawing = Drawing::parse(&svg);
    let edges = drawing.all("edge data");
    for (index, a) in edges.iter().enumerate() {
        for b in edges[..index].iter().filter(|b| b.ends[0] != a.ends[0] && b.ends[1] != a.ends[1])
        {
            let is_near =
                |p: &&(f64, f64)| b.ink.iter().any(|q| (p.0 - q.0).hypot(p.1 - q.1) < 2.0);
            // The points are two pixels apart, and a shallow crossing has a few in common.
            assert!(a.ink.iter().filter(is_near).count() <= 14, "{:?} and {:?}", a.ends, b.ends);
        }
    }
}

#[test]
fn no_listing_of_the_corpus_shows_an_expectation() {
    let folder = Folder::new();
    for path in corpus_programs(&["while"])
        .iter()
        .filter(|path| !path.to_string_lossy().contains("errors"))
        .step_by(5)
    {
        for command in ["flow", "slice --label 1", "slice --label 1 --format source", "report"] {
            let ran = folder.run(&format!("{command} '{}'", path.display()));
            assert!(!ran.stdout.contains("expect:"), "{command} {}", path.display());
        }
    }
    let flow = Folder::with_corpus().run(&format!("flow {TUTORIAL}")).ok();
    assert!(flow.contains("[print(b)]^12") && flow.contains("//"), "remarks stay: {flow}");
}
