//! Narrower slices: their laws on generated programs, and many criteria, sinks and patches as users give them.

use std::collections::{BTreeMap, BTreeSet};

use interflow_db::Database;
use interflow_dependence::{Direction, Follow, Narrowing, SliceQuery};
use interflow_ir::{Globals, Point, Stmt};
use interflow_tests::ast::{self, Kind};
use interflow_tests::generate::{self, Features};
use interflow_tests::in_process::c_database;
use interflow_tests::print::{Style, print};
use interflow_tests::{inline, pointers};
use rstest::rstest;
use serde_json::Value;

use crate::generated::{points, programs, query, seeds, slice};
use crate::support::{Folder, database};

const WHOLE: Narrowing = Narrowing { follow: Follow::All, no_halts: false, conditional: false };
const DATA: Narrowing = Narrowing { follow: Follow::Data, ..WHOLE };
const VALUES: Narrowing = Narrowing { follow: Follow::Values, ..WHOLE };
const NO_HALTS: Narrowing = Narrowing { no_halts: true, ..WHOLE };
const CONDITIONAL: Narrowing = Narrowing { conditional: true, ..WHOLE };

/// Generated WHILE programs, and generated C programs with pointers.
fn both_languages() -> impl Iterator<Item = (String, Database)> {
    let in_c = seeds(6).map(|seed| {
        let (folder, text) = (Folder::new(), pointers::program(seed));
        folder.write("a.c", &text);
        let db = c_database(&[folder.path("a.c")], &[]);
        assert!(!interflow_ir::has_errors(db.diagnostics()));
        (text, db)
    });
    programs(40, Globals::Shared).chain(in_c)
}

#[rstest]
fn each_kind_lies_within_the_wider_one(
    #[values(Direction::Backward, Direction::Forward)] direction: Direction,
) {
    let mut smaller = [0; 5];
    for (text, db) in both_languages() {
        for point in points(&db).into_iter().step_by(2) {
            let [whole, no_halts, data, values, conditional] =
                [WHOLE, NO_HALTS, DATA, VALUES, CONDITIONAL].map(|narrowing| {
                    slice(&db, SliceQuery { narrowing, ..query(point, direction) })
                });
            let within =
                slice(&db, SliceQuery { within: Some(point.proc), ..query(point, direction) });
            assert!(within.iter().all(|other| other.proc == point.proc));
            let pairs = [
                (&values, &data),
                (&data, &no_halts),
                (&no_halts, &whole),
                (&conditional, &whole),
                (&within, &whole),
            ];
            for (index, (narrow, wide)) in pairs.into_iter().enumerate() {
                assert!(
                    narrow.is_subset(wide),
                    "pair {index} at {point:?}: {:?}\n{text}",
                    narrow - wide
                );
                smaller[index] += usize::from(narrow != wide);
            }
        }
    }
    assert!(smaller.iter().all(|&count| count > 10), "{smaller:?}");
}

#[rstest]
fn depth_grows_to_the_whole_slice(
    #[values(Direction::Backward, Direction::Forward)] direction: Direction,
    #[values(WHOLE, VALUES)] narrowing: Narrowing,
    #[values(false, true)] insensitive: bool,
) {
    let mut deepest = 0;
    for (text, db) in both_languages() {
        for point in points(&db).into_iter().step_by(7) {
            let query =
                |depth| SliceQuery { narrowing, insensitive, depth, ..query(point, direction) };
            let far = db.slice(query(Some(u32::MAX)));
            let mut points = far.points(db.narrowed_sdg(narrowing));
            points.extend(far.distances().unwrap().passing.keys());
            points.sort();
            assert_eq!(
                points,
                db.slice(query(None)).points(db.narrowed_sdg(narrowing)),
                "{point:?}
{text}"
            );
            let distances = db.slice(query(Some(u32::MAX))).distances().unwrap().steps.clone();
            for depth in 0..4 {
                let near = distances.iter().filter(|&(_, &distance)| distance <= depth);
                let near: BTreeMap<_, _> =
                    near.map(|(&point, &distance)| (point, distance)).collect();
                assert_eq!(
                    db.slice(query(Some(depth))).distances().map(|distances| &distances.steps),
                    Some(&near),
                    "{point:?}\n{text}"
                );
            }
            deepest = deepest.max(*distances.values().max().unwrap());
        }
    }
    assert!(deepest > 4, "{deepest}");
}

/// For each pair of statements but the calls, the least distance from a copy of one to a copy of the other.
/// The copies of parameters that inlining adds are no steps, so they are taken out of the count.
fn distances_by_id(program: &ast::Program, narrowing: Narrowing) -> BTreeMap<(usize, usize), u32> {
    let printed = print(program, Style::default());
    let db = database(&printed.text, Globals::Shared);
    let mut map = db.source_map().clone();
    let id = |point: Point| match db.program().stmt(point) {
        Stmt::Call(_) | Stmt::Return => None,
        _ => printed.ids[db.source_map().line(point) - 1],
    };
    for point in points(&db) {
        map.sites[point.proc][point.node].implicit = id(point).is_none();
    }
    let (sdg, mut pairs) = (db.narrowed_sdg(narrowing), BTreeMap::new());
    for (criterion, to) in points(&db).into_iter().filter_map(|point| Some((point, id(point)?))) {
        let slice = db.slice(SliceQuery { narrowing, ..query(criterion, Direction::Backward) });
        for (point, distance) in slice.nearest(sdg, &map, usize::MAX).steps {
            if let Some(from) = id(point).filter(|_| map.label(point).is_some()) {
                let least = pairs.entry((from, to)).or_insert(distance);
                *least = distance.min(*least);
            }
        }
    }
    pairs
}

#[rstest]
fn each_kind_equals_the_same_kind_after_inlining(
    #[values(WHOLE, DATA, VALUES, NO_HALTS, CONDITIONAL)] narrowing: Narrowing,
) {
    for seed in seeds(80) {
        let mut program = generate::program(seed, Features::INLINABLE);
        // Inlining loses a procedure that is never called, so call each.
        for (index, proc) in program.procs.iter().enumerate() {
            let args = proc.vals.iter().map(|_| ast::Expr::Int(0)).collect();
            let kind =
                Kind::Call(index, args, proc.results.iter().map(|_| "unused".into()).collect());
            program.main.push(ast::Stmt { id: None, kind });
        }
        let text = print(&program, Style::default()).text;
        let inlined = inline::inline(&program, false);
        let [called, inlined] = [&program, &inlined].map(|it| distances_by_id(it, narrowing));
        if narrowing.conditional {
            // A branch is left out if no call takes it, but each inlined copy has dead branches of its own.
            assert!(inlined.keys().all(|pair| called.contains_key(pair)), "{text}");
        } else if narrowing.follow == Follow::All {
            assert!(called.keys().eq(inlined.keys()), "{text}");
        } else {
            assert_eq!(called, inlined, "{text}");
        }
    }
}

fn lines(statements: &Value) -> Vec<u64> {
    let lines =
        statements.as_array().unwrap().iter().map(|statement| statement["line"].as_u64().unwrap());
    lines.collect::<BTreeSet<_>>().into_iter().collect()
}

#[rstest]
fn each_equals_single_runs(
    #[values("", "--forward", "--follow values --depth 2", "--no-halts --insensitive")] flags: &str,
) {
    let folder = Folder::new();
    folder.write("a.c", include_str!("../../corpus/c/narrow/kinds.c"));
    folder.write("a.while", print(&generate::program(3, Features::ALL), Style::default()).text);
    for file in ["a.c", "a.while"] {
        let each =
            folder.run(&format!("slice {file} --at 1-17 --each {flags} --format json")).json();
        let (slices, mut union) = (each["slices"].as_array().unwrap(), BTreeSet::new());
        assert!(slices.len() > 5 && each["version"] == 1);
        for one in slices {
            let line = lines(&one["criterion"])[0];
            let single =
                folder.run(&format!("slice {file} --at {line} {flags} --format json")).json();
            assert_eq!(
                (&one["criterion"], &one["statements"]),
                (&single["criterion"], &single["statements"])
            );
            union.extend(lines(&one["statements"]));
        }
        let whole = folder
            .run(&format!("slice {file} --at {file}:1-9 --at 10-17 {flags} --format json"))
            .json();
        assert_eq!(lines(&whole["statements"]), Vec::from_iter(union));
    }
}

#[test]
fn criteria_of_several_kinds_are_one_slice() {
    let folder = Folder::new();
    folder.write("a.while", "a := 1;\nb := 2;\nc := 3;\nd := a;\nprint(b, c)");
    let slice = folder.run("slice a.while --at 4 --calls print:2 --format json").json();
    assert_eq!(lines(&slice["statements"]), [1, 3, 4, 5]);
}

#[test]
fn each_sink_that_is_reached_has_a_path() {
    let folder = Folder::with_corpus();
    let command =
        "slice corpus/c/narrow/sources-and-sinks.c --calls fgets --to-calls system --format json";
    for flags in ["", "--follow data", "--follow values", "--follow data --insensitive"] {
        let answer = folder.run(&format!("{command} {flags}")).json();
        // With control, the test on `fgets` also decides whether the clean buffer is filled.
        assert_eq!(
            lines(&answer["sinks"]),
            if flags.is_empty() { &[5, 11, 13][..] } else { &[5, 11] }
        );
        let copied =
            answer["sinks"].as_array().unwrap().iter().find(|sink| sink["line"] == 11).unwrap();
        assert_eq!(lines(&copied["path"]), [8, 9, 11]);
    }
}

#[rstest]
#[case("--follow data --format source", 2, "no program that runs")]
#[case("--depth 2 -o b.while", 2, "`--depth`")]
#[case("--within p", 1, "needs a criterion in `p`")]
#[case("--at 3-2", 2, "ends before it starts")]
#[case("--calls print:2", 1, "no call to `print` has an argument 2")]
#[case("--each --why 2", 2, "cannot be used with")]
#[case("--dynamic --no-halts", 2, "cannot be used with")]
fn a_question_without_an_answer_is_refused(
    #[case] flags: &str,
    #[case] status: i32,
    #[case] message: &str,
) {
    let folder = Folder::new();
    folder.write("a.while", "proc p() is skip end;\ncall p();\nprint(1)");
    let ran = folder.run(&format!("slice a.while --at 3 {flags}"));
    assert!(ran.code == status && ran.stderr.contains(message), "{}", ran.stderr);
}

#[test]
fn many_differences_are_grouped_by_the_call_that_causes_them() {
    let (folder, filler) = (Folder::new(), "skip;\n".repeat(120));
    folder.write("a.while", format!("proc id(val v, res r) is r := v end;\ncall id(1, a);\ncall id(2, b);\nc := b + 1;\n{filler}print(c)"));
    let text = folder.run("compare a.while --slices").ok();
    assert!(text.starts_with("The policies differ at 2 uses."), "{text}");
    assert!(
        text.contains("── after call id(2, b) at line 3\n4 ") && text.contains("\nsensitive "),
        "{text}"
    );
    assert!(folder.run("compare a.while --all").ok().lines().count() > 120);
}

#[test]
fn a_state_of_c_shows_what_is_mentioned_or_known() {
    let folder = Folder::new();
    folder.write("a.c", "int get(void);\nint main(void) {\nint known = 1, unknown = get(), used = get();\nreturn used;\n}");
    let row = |flags: &str| {
        let text = folder.run(&format!("analyze cp a.c {flags}")).ok();
        text.lines().find(|line| line.contains("return used")).unwrap().to_string()
    };
    assert!(
        row("").contains("used=⊤") && row("").contains("known=1") && !row("").contains("unknown")
    );
    assert!(row("--all").contains("unknown=⊤"));
}
