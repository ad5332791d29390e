//! Where things stand in trees and listings.

use interflow_tests::shapes;
use rstest::rstest;

use crate::support::{Folder, Ran, corpus_programs};
use crate::svg::{Area, Drawing, Part};

const HRB: &str = "corpus/textbook/horwitz-reps-binkley.while";

fn draw(folder: &Folder, line: &str) -> Drawing {
    Drawing::parse(&folder.run(&format!("{line} --format svg")).ok())
}

fn area(part: &Part) -> Area {
    part.area.unwrap()
}

/// No node is on another, all text is in its place, and no edge runs through a node or any text.
#[track_caller]
pub(crate) fn assert_nothing_collides(drawing: &Drawing, name: &str) {
    let (nodes, edges) = (drawing.all("node"), drawing.all("edge"));
    let page = Area { left: 0.0, top: 0.0, right: drawing.size.0, bottom: drawing.size.1 };
    // The text in a node is covered by the node.
    let loose = drawing.parts.iter().filter(|part| !part.class.starts_with("node"));
    let mut obstacles: Vec<(&str, Area)> =
        loose.flat_map(|part| &part.texts).map(|(text, area)| (&**text, *area)).collect();
    for node in &nodes {
        for (index, (text, own)) in node.texts.iter().enumerate() {
            assert!(area(node).contains(*own), "{name}: `{text}` sticks out of its node");
            let is_clear = node.texts[..index].iter().all(|(_, other)| !own.overlaps(*other));
            assert!(is_clear, "{name}: `{text}` is on other text");
        }
        obstacles.push((&node.texts[0].0, area(node)));
    }
    obstacles.sort_by(|a, b| a.1.top.total_cmp(&b.1.top));
    for (index, &(text, own)) in obstacles.iter().enumerate() {
        assert!(page.contains(own), "{name}: `{text}` is off the page");
        for &(other, area) in
            obstacles[index + 1..].iter().take_while(|other| other.1.top < own.bottom)
        {
            assert!(!own.overlaps(area), "{name}: `{text}` is on `{other}`");
        }
    }
    let tallest = obstacles.iter().map(|(_, area)| area.bottom - area.top).fold(0.0, f64::max);
    for edge in edges {
        for &point in &edge.ink {
            assert!(page.holds(point), "{name}: {:?} leaves the page", edge.ends);
            let above = &obstacles[..obstacles.partition_point(|(_, area)| area.top < point.1)];
            for (text, area) in
                above.iter().rev().take_while(|(_, area)| area.top + tallest > point.1)
            {
                assert!(!area.holds(point), "{name}: {:?} runs through `{text}`", edge.ends);
            }
        }
    }
}

#[rstest]
fn nothing_collides_in_the_corpus(
    #[values("tree", "listing")] style: &str,
    #[values("sdg", "sdg --detail full", "sdg --detail calls", "pdg --regions --show cp", "ddg")]
    graph: &str,
) {
    let (folder, mut drawn) = (Folder::new(), 0);
    for path in corpus_programs(&["while", "c"]) {
        let line = format!("graph {graph} '{}' --style {style} --format svg", path.display());
        let ran = folder.run(&line);
        if ran.code == 1 && folder.run(&format!("check '{}'", path.display())).code == 1 {
            continue;
        }
        let drawing = Drawing::parse(&ran.ok());
        assert_nothing_collides(&drawing, &line);
        assert!(style == "tree" || drawing.size.0 <= 1400.0, "{line}");
        drawn += 1;
    }
    assert!(drawn >= 130, "only {drawn} programs were drawn");
}

#[test]
fn the_papers_program_is_drawn_as_in_the_paper() {
    let drawing = draw(&Folder::with_corpus(), &format!("graph sdg {HRB}"));
    let rows = [
        &["start main"][..],
        &["14: sum := 0", "15: i := 1", "16: i < 11", "19: print(sum)"],
        &["17: call A(sum, i, sum, i)"],
        &["x in ← sum", "y in ← i", "x2 out → sum", "y2 out → i"],
        &["1: proc A(val x, y, res x2, y2)"],
        &["x in", "y in", "2: call Add(x, y, x2)", "4: call Increment(y, y2)", "x2 out", "y2 out"],
        &["a in ← x", "b in ← y", "c out → x2", "z in ← y", "z2 out → y2"],
        &["10: proc Increment(val z, res z2)"],
        &["z in", "11: call Add(z, 1, z2)", "z2 out"],
        &["a in ← z", "b in ← 1", "c out → z2"],
        &["7: proc Add(val a, b, res c)"],
        &["a in", "b in", "8: c := a + b", "c out"],
    ];
    let mut above = 0.0;
    for row in rows {
        let areas: Vec<Area> = row.iter().map(|text| area(drawing.node(text))).collect();
        assert!(areas[0].top > above, "{row:?}");
        assert!(
            areas.windows(2).all(|p| p[0].top == p[1].top && p[0].right < p[1].left),
            "{row:?}"
        );
        above = areas[0].bottom;
    }
    assert_eq!(drawing.all("node").len(), rows.concat().len());
}

#[rstest]
fn graphviz_makes_no_difference(#[values("tree", "listing")] style: &str) {
    let folder = Folder::with_corpus();
    let line = format!("graph sdg {HRB} --style {style} --format svg");
    let without = Ran::of(folder.command(&line).env("PATH", folder.path("empty")), b"");
    assert_eq!(without.ok(), folder.run(&line).ok());
}

#[test]
fn a_listing_is_the_source_with_control_on_the_left_and_data_on_the_right() {
    let folder = Folder::new();
    folder.write(
        "a.c",
        "#define BUMP(x, by) do { x += by; x++; } while (0)\nint f(int n) {\n  int sum = 0;\n\
         for (int i = 0; i < n; i++)\n if (i & 1) sum += i;\n else if (i & 2) BUMP(sum, 2);\n\
         else\n sum--;\n  return sum;\n}\n",
    );
    let drawing = draw(&folder, "graph pdg a.c --style listing");
    let nodes = drawing.all("node");
    let rows: Vec<(&str, &str, i64)> = nodes
        .iter()
        .map(|node| {
            let indent = (node.texts[1].1.left - nodes[0].texts[1].1.left) / 14.5;
            (&*node.texts[0].0, &*node.texts[1].0, indent.round() as i64)
        })
        .collect();
    let expected = [
        ("2", "int f(int n)", 0),
        ("3", "int sum = 0", 1),
        ("4", "for (int i = 0; i < n; i++)", 1),
        ("5", "if (i & 1)", 2),
        ("5", "sum += i", 3),
        ("6", "else if (i & 2)", 2),
        ("6", "BUMP(sum, 2)", 3),
        ("8", "sum--", 3),
        ("9", "return sum", 1),
        ("10", "end f", 0),
    ];
    assert_eq!(rows, expected);
    assert!(nodes.windows(2).all(|pair| area(pair[0]).bottom <= area(pair[1]).top));
    assert!(drawing.all("cluster")[0].texts.iter().any(|(text, _)| text == "else"));
    let Area { left, right, .. } = area(nodes[0]);
    assert!(
        drawing.all("edge control").iter().flat_map(|edge| &edge.ink).all(|at| at.0 <= left + 0.1)
    );
    assert!(
        drawing.all("edge data").iter().flat_map(|edge| &edge.ink).all(|at| at.0 >= right - 0.1)
    );

    // All four assignments to `sum` reach the `return`, and nothing else does.
    let returned = &drawing.node("return sum").id;
    let arcs = drawing.all("edge data").into_iter().filter(|edge| edge.ends[1].contains(returned));
    let mut sources: Vec<&String> = arcs.flat_map(|edge| &edge.ends[0]).collect();
    sources.sort();
    let assignments = ["int sum = 0", "sum += i", "BUMP(sum, 2)", "sum--"];
    assert_eq!(sources, assignments.map(|text| &drawing.node(text).id));
}

#[test]
fn a_listing_with_more_arcs_than_lanes_stays_narrow_and_names_the_rest() {
    let assignments: String =
        (0..300).map(|i| format!("a_rather_long_name_{i} := {i};\n")).collect();
    let uses: String = (0..300)
        .map(|i| format!("print(a_rather_long_name_{i}{});\n", " + 1".repeat(40)))
        .collect();
    let drawing = draw(&Folder::with(assignments + &uses), "graph pdg a.while");
    assert!(drawing.size.0 <= 1400.0);
    assert_nothing_collides(&drawing, "300 variables");
    let (nodes, arcs) = (drawing.all("node"), drawing.all("edge data"));
    for line in 1..=300 {
        let (definition, usage) = (nodes[line], nodes[line + 300]);
        let is_drawn =
            arcs.iter().any(|arc| arc.ends == [[definition.id.clone()], [usage.id.clone()]]);
        let is_named =
            usage.texts.iter().any(|(text, _)| *text == format!("also data from {line}"));
        assert!(is_drawn != is_named, "line {line}");
    }
}

#[test]
fn a_listing_can_be_of_any_length() {
    let folder = Folder::with(shapes::sequence(20_000));
    let svg = folder.run("graph pdg a.while --format svg").ok();
    assert!(svg.matches("class=\"node statement\"").count() >= 20_000);
}

#[test]
fn no_edge_of_an_icfg_runs_through_a_title() {
    let (folder, mut titles) = (Folder::new(), 0);
    for path in corpus_programs(&["while"]) {
        let ran =
            folder.run(&format!("graph icfg '{}' --layout builtin --format svg", path.display()));
        if ran.code == 1 && folder.run(&format!("check '{}'", path.display())).code == 1 {
            continue;
        }
        let drawing = Drawing::parse(&ran.ok());
        for (title, place) in drawing.all("cluster").iter().flat_map(|cluster| &cluster.texts) {
            let mut ink = drawing.all("edge").into_iter().flat_map(|edge| &edge.ink);
            assert!(!ink.any(|&point| place.holds(point)), "`{title}` in {}", path.display());
            titles += 1;
        }
    }
    assert!(titles > 150);
}
