//! Which queries run again after an edit to C, and that what is kept is still right.

use std::collections::BTreeMap;

use interflow_db::{Database, Source};
use interflow_ir::{Direction, has_errors};
use interflow_project::Disk;
use interflow_tests::in_process::c_source;
use interflow_tests::pointers;
use rstest::rstest;

use crate::generated::{query, seeds};
use crate::support::Folder;

const FILES: [(&str, &str); 4] = [
    (
        "include/box.h",
        "struct box { int size, limit; };\nstruct box *make(void);\nvoid grow(struct box *);\n",
    ),
    (
        "box.c",
        "#include \"box.h\"\nvoid *malloc(unsigned long);\n\
         struct box *make(void) { return malloc(sizeof(struct box)); }\n\
         void grow(struct box *b) { int step = 2; b->size = b->size + 1; }\n",
    ),
    ("apart.c", "int twice(int n) { return 2 * n; }\n"),
    (
        "main.c",
        "#include \"box.h\"\nint twice(int);\n\
         int main(void) { struct box *b = make(); grow(b); return twice(b->size); }\n",
    ),
];

/// The queries whose work grows with the whole program, the front end's aside.
const ANALYSES: [&str; 7] =
    ["points_to", "mod_ref", "sdg", "slice", "constants", "undefined", "dead_assignments"];

fn source(folder: &Folder, files: &[&str]) -> Source {
    let files: Vec<_> = files.iter().map(|name| folder.path(name)).collect();
    c_source(&files, &[format!("-I{}", folder.path("include").display())], &Disk::default())
}

/// Asks what an editor would.
fn ask(db: &Database) {
    assert!(!has_errors(db.diagnostics()), "{:?}", db.diagnostics());
    db.warnings();
    let main = db.program().find("main").unwrap();
    db.slice(query(db.program().exit(main), Direction::Backward));
}

/// For each query that runs again after `edit`, the files or procedures that it runs for.
fn repeated(edit: impl FnOnce(&Folder)) -> BTreeMap<String, Vec<String>> {
    let (folder, units) = (Folder::new(), ["box.c", "apart.c", "main.c"]);
    for (name, text) in FILES {
        folder.write(name, text);
    }
    let mut db = Database::recording(source(&folder, &units));
    ask(&db);
    let first = db.take_executions();
    assert!(ANALYSES.iter().all(|&analysis| first.iter().any(|run| run.query == analysis)));

    edit(&folder);
    db.set_source(source(&folder, &units));
    ask(&db);
    assert_same_as_cold(&db, "");
    let mut runs = BTreeMap::<String, Vec<String>>::new();
    for run in db.take_executions() {
        let name = run.proc.map(|name| name.rsplit('/').next().unwrap().to_string());
        let names = runs.entry(run.query).or_default();
        names.extend(name);
        names.sort();
    }
    runs
}

fn replace(file: &'static str, old: &'static str, new: &'static str) -> impl FnOnce(&Folder) {
    move |folder| {
        let text = folder.read(file);
        assert!(text.contains(old));
        folder.write(file, text.replacen(old, new, 1));
    }
}

fn assert_same_as_cold(db: &Database, text: &str) {
    let cold = Database::new(db.source().clone());
    assert_eq!(db.diagnostics(), cold.diagnostics(), "{text}");
    if !has_errors(db.diagnostics()) {
        assert!(db.source_map() == cold.source_map(), "{text}");
        assert!(db.sdg() == cold.sdg(), "{text}");
        assert_eq!(db.warnings(), cold.warnings(), "{text}");
    }
}

#[rstest]
#[case::in_a_function("box.c", "int step", "/* one\nmore */ int step", &["box.c"])]
#[case::that_shifts_every_line("apart.c", "int", "// doubles\n\nint", &["apart.c"])]
#[case::in_a_header("include/box.h", "struct", "/* a box */\nstruct", &["box.c", "main.c"])]
fn a_comment_repeats_no_analysis(
    #[case] file: &'static str,
    #[case] old: &'static str,
    #[case] new: &'static str,
    #[case] parsed: &[&str],
) {
    let runs = repeated(replace(file, old, new));
    assert_eq!(runs["parse"], parsed);
    for query in ANALYSES.into_iter().chain(["cfg", "effects", "pdg"]) {
        assert!(!runs.contains_key(query), "{query}: {runs:?}");
    }
}

#[test]
fn a_comment_that_moves_an_allocation_only_renames_its_blocks() {
    let runs = repeated(replace("box.c", "struct box *make", "// makes one\nstruct box *make"));
    assert!(!runs.contains_key("cfg") && !runs.contains_key("points_to"), "{runs:?}");
    assert!(runs.contains_key("mod_ref"));
}

#[rstest]
#[case::other_constant("+ 1", "+ 2")]
#[case::other_operator_and_local("+ 1", "* step - 4")]
fn other_arithmetic_repeats_only_its_function(
    #[case] old: &'static str,
    #[case] new: &'static str,
) {
    let runs = repeated(replace("box.c", old, new));
    assert_eq!(runs["parse"], ["box.c"]);
    assert_eq!([&runs["cfg"], &runs["effects"], &runs["pdg"]], [&["grow"]; 3]);
    assert!(!runs.contains_key("points_to") && !runs.contains_key("mod_ref"));
}

#[test]
fn another_access_repeats_the_analysis_of_memory_and_only_the_graphs_that_it_changes() {
    let runs = repeated(replace("box.c", "+ 1", "+ b->limit"));
    assert!(runs.contains_key("points_to"));
    assert!(runs["pdg"].contains(&"grow".into()) && !runs["pdg"].contains(&"twice".into()));
}

#[test]
fn a_new_header_that_hides_another_is_seen() {
    let runs = repeated(|folder| folder.write("box.h", FILES[0].1.replace("limit", "most")));
    assert_eq!(runs["parse"], ["box.c", "main.c"]);
}

#[test]
fn a_file_that_joins_or_leaves_the_program_leaves_the_others_parsed() {
    let folder = Folder::new();
    for (name, text) in FILES {
        folder.write(name, text);
    }
    let mut db = Database::recording(source(&folder, &["box.c", "main.c"]));
    for (units, parsed) in [
        (&["box.c", "main.c"][..], 2),
        (&["apart.c", "main.c", "box.c"], 1),
        (&["main.c", "apart.c"], 0),
    ] {
        db.set_source(source(&folder, units));
        ask(&db);
        assert_eq!(db.take_executions().iter().filter(|run| run.query == "parse").count(), parsed);
        assert_same_as_cold(&db, "");
    }
}

/// `text` with one line changed, dropped, doubled or moved down. It need not compile.
fn edited(text: &str, rng: &mut fastrand::Rng) -> String {
    const SWAPS: [(&str, &str); 9] = [
        (" + ", " - "),
        (" + ", " * 3 + "),
        ("1", "2"),
        ("2", "0"),
        ("0", "1"),
        (" < ", " > "),
        ("= ", "= 1 + "),
        ("if (", "if (!"),
        (";", "; /* so */"),
    ];
    let mut lines: Vec<String> = text.lines().map(String::from).collect();
    let index = rng.usize(..lines.len());
    match rng.usize(..8) {
        0 => {
            lines.remove(index);
        }
        1 => lines.insert(index, lines[index].clone()),
        2 => lines.insert(index, String::new()),
        _ => {
            let fitting: Vec<_> =
                SWAPS.iter().filter(|(old, _)| lines[index].contains(old)).collect();
            if let Some((old, new)) = rng.choice(fitting) {
                lines[index] = lines[index].replacen(old, new, 1);
            }
        }
    }
    lines.join("\n")
}

#[test]
fn after_random_edits_the_results_are_those_of_a_cold_run() {
    let (mut broken, mut kept, mut repeated) = (0, 0, 0);
    for seed in seeds(6) {
        let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(seed));
        let mut text = pointers::program(seed);
        folder.write("a.c", &text);
        let mut db = Database::recording(source(&folder, &["a.c"]));
        ask(&db);
        for _ in 0..20 {
            let next = edited(&text, &mut rng);
            folder.write("a.c", &next);
            db.take_executions();
            db.set_source(source(&folder, &["a.c"]));
            assert_same_as_cold(&db, &next);
            if has_errors(db.diagnostics()) {
                broken += 1;
                continue;
            }
            let runs = db.take_executions();
            let has = |query: &str| runs.iter().any(|run| run.query == query);
            repeated += usize::from(has("points_to"));
            kept += usize::from(has("pdg") && !has("points_to"));
            text = next;
        }
    }
    assert!(broken > 2 && kept > 2 && repeated > 2, "{broken} {kept} {repeated}");
}
