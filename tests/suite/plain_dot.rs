//! What a plain `dot` makes of the default DOT.

use std::collections::HashMap;
use std::process::Command;

use rstest::rstest;

use crate::support::{Folder, Ran, corpus_programs};
use crate::svg::{Area, Xy};

/// The nodes, and each edge with its ends and the points along it, in points.
type Drawn = (HashMap<String, Area>, Vec<([String; 2], Vec<Xy>)>);

fn through_dot(dot: &str) -> Drawn {
    let ran = Ran::of(Command::new("dot").arg("-Tplain"), dot.as_bytes());
    assert_eq!((ran.code, &*ran.stderr), (0, ""));
    let (mut nodes, mut edges) = (HashMap::new(), Vec::new());
    for line in ran.stdout.replace("\\\n", "").lines() {
        let words: Vec<&str> = line.split(' ').collect();
        let number = |index: usize| 72.0 * words[index].parse::<f64>().unwrap();
        if words[0] == "node" {
            let (x, y, dx, dy) = (number(2), number(3), number(4) / 2.0, number(5) / 2.0);
            nodes.insert(
                words[1].into(),
                Area { left: x - dx, top: y - dy, right: x + dx, bottom: y + dy },
            );
        } else if words[0] == "edge" {
            let controls = (0..words[3].parse().unwrap())
                .map(|i: usize| (number(4 + 2 * i), number(5 + 2 * i)));
            edges.push(([words[1].into(), words[2].into()], along(&Vec::from_iter(controls))));
        }
    }
    (nodes, edges)
}

/// Points on a chain of cubic curves, at most two points apart.
fn along(controls: &[Xy]) -> Vec<Xy> {
    let mut points = vec![controls[0]];
    for curve in controls.windows(4).step_by(3) {
        let steps = 1 + 3 * length(curve) as usize / 2;
        for t in (1..=steps).map(|step| step as f64 / steps as f64) {
            let weights = [
                (1.0 - t).powi(3),
                3.0 * t * (1.0 - t).powi(2),
                3.0 * t * t * (1.0 - t),
                t.powi(3),
            ];
            let weighted = curve
                .iter()
                .zip(weights)
                .map(|(point, weight)| (point.0 * weight, point.1 * weight));
            points.push(weighted.fold((0.0, 0.0), |sum, point| (sum.0 + point.0, sum.1 + point.1)));
        }
    }
    points
}

fn length(points: &[Xy]) -> f64 {
    points.windows(2).map(|pair| (pair[0].0 - pair[1].0).hypot(pair[0].1 - pair[1].1)).sum()
}

/// The first edge that runs through a node, or is over 2.5 times as long as the line between its nodes' centres.
fn fault((nodes, edges): &Drawn) -> Option<String> {
    edges.iter().find_map(|(ends, points)| {
        let centres = ends.each_ref().map(|end| {
            let area = nodes[end];
            (area.left.midpoint(area.right), area.top.midpoint(area.bottom))
        });
        let detour = length(points) / length(&centres);
        if ends[0] != ends[1] && detour > 2.5 {
            return Some(format!("{ends:?} is {detour:.1} times as long as it needs to be"));
        }
        let mut others = nodes.iter().filter(|(name, _)| !ends.contains(name));
        let crossed = others.find(|(_, area)| points.iter().any(|&point| area.holds(point)))?;
        Some(format!("{ends:?} runs through {}", crossed.0))
    })
}

#[rstest]
#[ignore = "needs Graphviz: run `just test-tools`"]
fn no_edge_of_the_corpus_runs_through_a_node_or_far_out_of_its_way(
    #[values("sdg", "icfg", "icfg --by-context --context callstring:1")] graph: &str,
) {
    let (folder, mut edges, mut faults) = (Folder::new(), 0, Vec::new());
    for path in corpus_programs(&["while", "c"]) {
        let ran = folder.run(&format!("graph {graph} '{}'", path.display()));
        if ran.code == 1 && folder.run(&format!("check '{}'", path.display())).code == 1 {
            continue;
        }
        let drawn = through_dot(&ran.ok());
        edges += drawn.1.len();
        faults.extend(fault(&drawn).map(|fault| format!("{}: {fault}", path.display())));
    }
    assert!(faults.is_empty(), "{faults:#?}");
    assert!(edges > 3000, "only {edges} edges");
}

/// This is why the default carries its positions. It also shows that the test above can fail.
#[test]
#[ignore = "needs Graphviz: run `just test-tools`"]
fn graphviz_own_layout_of_an_sdg_has_such_edges() {
    let free =
        Folder::with_corpus().run("graph sdg corpus/course/six-procedures.while --layout dot").ok();
    assert!(!free.contains("pos=") && !free.contains("layout="));
    assert!(fault(&through_dot(&free)).is_some());
}
