//! Every dependence that a run of a C program shows must be in its graph.

use std::path::{Path, PathBuf};

use interflow_tests::in_process::c_database;
use interflow_tests::judge::{Verdict, judge, observe};
use interflow_tests::packages::{self, Package, crate_folder};
use rstest::rstest;

use crate::support::{Folder, root};

/// How many readers of each program are sliced too.
const SLICED: usize = 40;

fn own(name: &str) -> PathBuf {
    root().join("tests/judge").join(name)
}

fn include(folder: &Path) -> String {
    format!("-I{}", folder.display())
}

/// A program, and a shell script that runs it.
fn workload(name: &str, folder: &Folder) -> (Package, String) {
    let [bzip2, zlib, _, mut lua] = packages::real_programs();
    let lock = root().join("Cargo.lock");
    let inputs = format!(
        "cp '{}' text; yes abc | head -c 30000 >same; head -c 20000 program >code;",
        lock.display()
    );
    let round_trips = |flags: &str| {
        format!(
            "{inputs} for f in text same code; do for o in {flags}; do ./program $o <$f | ./program -d | cmp - $f; done; done"
        )
    };
    let with = |script: &str| format!("./program '{}'", own(script).display());
    match name {
        "bzip2" => (
            bzip2,
            round_trips("-1 -9")
                + "; ./program -vv text; ./program -t text.bz2; ./program -ds text.bz2",
        ),
        "zlib" => (zlib, round_trips("-1 -9 -h -r -f") + "; ./program text; ./program -d text.gz"),
        "lua" => {
            lua.flags.push(include(lua.files[0].parent().unwrap()));
            lua.files.push(own("lua-host.c"));
            (lua, with("workload.lua"))
        }
        "expat" => {
            let library = root().join("target/debian/expat/expat/lib");
            folder.write("expat_config.h", "");
            let files = ["xmlparse.c", "xmlrole.c", "xmltok.c"].map(|name| library.join(name));
            let macros =
                "XML_DTD XML_NS XML_GE=1 XML_CONTEXT_BYTES=1024 XML_POOR_ENTROPY BYTEORDER=1234";
            let flags = macros.split(' ').map(|name| format!("-D{name}"));
            let flags = flags.chain([include(&library), include(&folder.path("."))]).collect();
            let wide = format!(
                "; iconv -f UTF-8 -t UTF-16 '{}' >wide.xml; ./program wide.xml",
                own("workload.xml").display()
            );
            let files = files.into_iter().chain([own("expat-host.c")]).collect();
            (Package { name: "expat", files, flags }, with("workload.xml") + &wide)
        }
        _ => {
            let sources = crate_folder("libsqlite3-sys").join("sqlite3");
            let files = vec![sources.join("sqlite3.c"), own("sqlite-host.c")];
            (
                Package { name: "SQLite", files, flags: vec![include(&sources)] },
                with("workload.sql"),
            )
        }
    }
}

fn assert_sound(name: &str, least_pairs: usize) {
    let folder = Folder::new();
    let (package, script) = workload(name, &folder);
    let pairs = observe(&package, &script, &folder.path("."));
    let verdict =
        judge(&c_database(&package.files, &package.flags), &pairs, SLICED, &|_, _, _| false);
    println!("{}: {verdict}", package.name);
    assert!(verdict.checked >= least_pairs && verdict.unplaced * 100 <= verdict.checked);
    assert!(verdict.missing.is_empty() && verdict.missing_from_slices.is_empty());
    assert!(verdict.by_detour.len() * 20 <= verdict.checked, "{:?}", verdict.by_detour);
}

#[rstest]
#[case::bzip2("bzip2", 3000)]
#[case::zlib("zlib", 3000)]
#[case::lua("lua", 5000)]
#[ignore = "needs clang, zlib1g-dev and crates' sources: run `just test-tools`"]
fn the_graph_has_every_pair_of_a_run(#[case] name: &str, #[case] least_pairs: usize) {
    assert_sound(name, least_pairs);
}

#[rstest]
#[case::expat("expat", 2000)]
#[case::sqlite("sqlite", 30_000)]
#[ignore = "needs clang and a Debian source package, and takes minutes: run `just judge`"]
fn in_full_the_graph_has_every_pair_of_a_run(#[case] name: &str, #[case] least_pairs: usize) {
    assert_sound(name, least_pairs);
}

const SMALL: &str = "struct box { int low, high; };
static void fill(struct box *box, int n) {
  box->low = n;
  box->high = n + 1;
}
int main(int argc, char **argv) {
  struct box first, second;
  fill(&first, argc);
  second = first;
  return second.high - 2;
}";

/// The verdict on [`SMALL`], without the edges that leave the statement on line `cut`.
fn verdict_on_small(cut: usize) -> (Vec<[usize; 2]>, Verdict) {
    let folder = Folder::new();
    folder.write("a.c", SMALL);
    let package = Package { name: "small", files: vec![folder.path("a.c")], flags: Vec::new() };
    let (pairs, db) =
        (observe(&package, "./program", &folder.path(".")), c_database(&package.files, &[]));
    let is_cut = |sdg: &interflow_dependence::Sdg, from, _| {
        sdg[from].role == interflow_dependence::Role::Statement
            && db.source_map().line(sdg.point(from)) == cut
    };
    (
        pairs.iter().map(|(writer, reader)| [writer.1, reader.1]).collect(),
        judge(&db, &pairs, SLICED, &is_cut),
    )
}

#[test]
#[ignore = "needs clang: run `just test-tools`"]
fn a_run_shows_the_pairs_that_one_finds_by_hand() {
    let (pairs, verdict) = verdict_on_small(0);
    assert_eq!(pairs, [[2, 3], [2, 4], [3, 9], [4, 9], [6, 8], [9, 10]]);
    assert!(verdict.checked == 6 && verdict.missing.is_empty(), "{verdict}");
}

#[test]
#[ignore = "needs clang: run `just test-tools`"]
fn an_edge_that_is_taken_away_is_found() {
    let missing = verdict_on_small(4).1.missing;
    assert_eq!(
        Vec::from_iter(missing.iter().map(|(writer, reader)| [writer.1, reader.1])),
        [[4, 9]]
    );
}
