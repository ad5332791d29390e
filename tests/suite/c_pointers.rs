//! The memory model against gcc, on generated programs that do all their work through pointers.

use interflow_tests::pointers::{PROBE, program};

use crate::c_tools::{claim, gcc, output};
use crate::generated::seeds;
use crate::support::Folder;

const INPUTS: [&[u8]; 3] = [b"\x01", b"\x02", b"\x07"];
const ANALYSES: [&str; 4] = [
    "cp --context insensitive",
    "cp --context functional --conditional",
    "sign --context callstring:1",
    "interval --context callstring:2",
];

fn outputs(folder: &Folder, file: &str) -> [String; 3] {
    gcc(folder, &format!("{file} -o program"));
    INPUTS.map(|input| String::from_utf8(output(folder, "program", input, 20).unwrap()).unwrap())
}

/// The program with a test of each value that an analysis claims at a probe, and how many there are.
fn with_checks(folder: &Folder, text: &str) -> (String, usize) {
    let (mut lines, mut count) = (Vec::from_iter(text.lines().map(String::from)), 0);
    for options in ANALYSES {
        let analysis = folder.run(&format!("analyze {options} a.c --format json")).json();
        let labels = analysis["labels"].as_array().unwrap();
        for (line, number) in lines.iter_mut().zip(1..).filter(|(line, _)| line.starts_with(PROBE))
        {
            let state = &labels.iter().rfind(|label| label["line"] == number).unwrap()["exit"];
            let holds = if state.is_null() { Some("0".into()) } else { claim("t", &state["t"]) };
            count += usize::from(holds.is_some());
            line.extend(holds.map(|holds| {
                format!(" if (!({holds})) puts(\"wrong: line {number}, {options}\");")
            }));
        }
    }
    (lines.join("\n"), count)
}

#[test]
#[ignore = "needs gcc: run `just test-tools`"]
fn slices_print_the_same_and_values_are_right() {
    let folder = Folder::new();
    let (mut claims, mut kept, mut whole) = (0, 0, 0);
    for seed in seeds(50) {
        let text = program(seed);
        folder.write("a.c", &text);
        let (checked, count) = with_checks(&folder, &text);
        folder.write("checked.c", checked);
        let expected = outputs(&folder, "checked.c");
        assert!(!expected.concat().contains("wrong"), "seed {seed}: {expected:?}\n{text}");
        claims += count;

        let prints = text
            .lines()
            .zip(1..)
            .filter(|(line, _)| line.starts_with("printf"))
            .map(|(_, number)| number);
        for (position, line) in
            fastrand::Rng::with_seed(seed).choose_multiple(prints.enumerate(), 3)
        {
            folder.run(&format!("slice a.c --at {line} -o sliced.c")).ok();
            let sliced = folder.read("sliced.c");
            let wanted =
                expected.each_ref().map(|all| format!("{}\n", all.lines().nth(position).unwrap()));
            assert_eq!(
                outputs(&folder, "sliced.c"),
                wanted,
                "seed {seed}, line {line}:\n{text}\n{sliced}"
            );
            (kept, whole) = (kept + sliced.lines().count(), whole + text.lines().count());
        }
    }
    println!("{claims} claims, and the slices have {kept} of {whole} lines");
    assert!(claims > 500 && kept * 3 < whole * 2);
}
