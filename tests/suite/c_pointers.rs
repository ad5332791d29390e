//! The memory model against gcc, on generated programs that do all their work through pointers.

use interflow_tests::pointers::{LAST_DECLARATION, PROBE, program};

use crate::c_tools::{claim, gcc, output};
use crate::generated::seeds;
use crate::support::{Folder, other_budgets};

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
    count += check_pointers(folder, &mut lines);
    (lines.join("\n"), count)
}

/// Has each probe test that `p`, `q` and `r` point to none of the variables that points-to analysis rules out.
fn check_pointers(folder: &Folder, lines: &mut [String]) -> usize {
    const PLACES: &str = "main::x main::y main::z main::u main::v main::w g0 g1 g2 main::left.a main::left.b \
        main::left.cells[2] main::right.a main::right.b main::right.cells[2] shelf.a shelf.b shelf.cells[2]";
    let analysis = folder.run("analyze points-to a.c --format json").json();
    let may_point_to = |pointer: &str, place: &str| {
        let found =
            analysis["pointers"].as_array().unwrap().iter().find(|p| p["pointer"] == pointer);
        let mut targets = found.into_iter().flat_map(|found| found["targets"].as_array().unwrap());
        targets.any(|target| {
            let target = target.as_str().unwrap();
            // A pointer to a structure is one to its first field.
            let is_around =
                target.strip_suffix('*').is_some_and(|object| place.starts_with(object));
            is_around || target == place || format!("{target}.a") == place
        })
    };
    let (mut proc, mut count) = (String::new(), 0);
    for line in lines {
        if let Some(header) = line.strip_prefix("static void ").or(line.strip_prefix("int ")) {
            proc = header.split('(').next().unwrap().into();
        }
        if line.starts_with("typedef") {
            *line += " static unsigned *places[32];";
        }
        for (index, place) in PLACES.split_whitespace().enumerate() {
            if line.starts_with(LAST_DECLARATION) {
                *line += &format!(" places[{index}] = &{};", place.trim_start_matches("main::"));
            }
            let pointers = if proc == "main" { &["r"][..] } else { &["p", "q", "r"] };
            for pointer in pointers {
                if line.starts_with(PROBE) && !may_point_to(&format!("{proc}::{pointer}"), place) {
                    *line += &format!(
                        " if ({pointer} == places[{index}]) puts(\"wrong: {proc}::{pointer} to {place}\");"
                    );
                    count += 1;
                }
            }
        }
    }
    count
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
            let flag = if position % 2 == 0 { "--conditional" } else { "" };
            folder.run(&format!("slice a.c --at {line} {flag} -o sliced.c")).ok();
            let sliced = folder.read("sliced.c");
            for (part, all) in outputs(&folder, "sliced.c").iter().zip(&expected) {
                let wanted = all.lines().nth(position).unwrap();
                let mut rest = all.lines();
                let is_right = match other_budgets() {
                    None => *part == format!("{wanted}\n"),
                    Some(_) => {
                        part.lines().any(|line| line == wanted)
                            && part.lines().all(|line| rest.any(|other| other == line))
                    }
                };
                assert!(
                    is_right,
                    "seed {seed}, line {line}: {part:?} for {wanted}\n{text}\n{sliced}"
                );
            }
            (kept, whole) = (kept + sliced.lines().count(), whole + text.lines().count());
        }
    }
    println!("{claims} claims, and the slices have {kept} of {whole} lines");
    assert!(claims > 500 && (other_budgets().is_some() || kept * 3 < whole * 2));
}
