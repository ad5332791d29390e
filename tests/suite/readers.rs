//! Every graph, level and format, through the program that really reads it.

use std::process::Command;

use interflow_tests::packages::real_programs;
use rstest::rstest;

use crate::geometry::assert_nothing_collides;
use crate::support::{Folder, Ran};
use crate::svg::Drawing;

/// It has pointers, a library, recursion, and text that each format treats specially.
const PROGRAM: &str = r#"int puts(const char *), getchar(void);
int größe = 2, *shared;
static int down(int *p) { if (*p < 3) return *p; --*p; return down(p) % größe; }
int main(void) {
  int x = getchar(), (*f)(int *) = down;
  shared = &x;
  while (f(&x) && ~x ^ 1) puts("</b>\"&#%%{$_}\\ 中∞λ`");
  return x--;
}
"#;

fn tool(folder: &Folder, line: &str) -> Ran {
    let mut words = line.split(' ');
    let mut command = Command::new(words.next().unwrap());
    Ran::of(command.args(words).current_dir(folder.path(".")), b"")
}

/// Compiles the document in `a.tex`, and gives the text of the PDF.
#[track_caller]
fn pdflatex(folder: &Folder) -> String {
    let log =
        tool(folder, "pdflatex -interaction=nonstopmode -halt-on-error -no-shell-escape a.tex")
            .ok();
    assert!(
        log.contains("(1 page,") && !folder.read("a.log").contains("Missing character"),
        "{log}"
    );
    tool(folder, "pdftotext a.pdf -").ok()
}

fn check_every_format(folder: &Folder, command: &str, word: &str) {
    let write = |file: &str| folder.run(&format!("{command} -o {file}")).ok();
    write("a.dot");
    let ran = tool(folder, "dot -Tsvg a.dot");
    assert_eq!((ran.code, &*ran.stderr), (0, ""), "{command}");
    for file in ["a.svg", "a.graphml"] {
        write(file);
        let (xml, options) = (
            folder.read(file),
            roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() },
        );
        let document = roxmltree::Document::parse_with_options(&xml, options).unwrap();
        assert!(
            document.descendants().any(|node| node.text().is_some_and(|t| t.contains(word))),
            "{command}"
        );
    }
    write("a.tex --format tikz");
    assert!(pdflatex(folder).contains(word), "{command}");
    write("b.pdf");
    assert!(tool(folder, "pdftotext b.pdf -").ok().contains(word), "{command}");
    write("a.png");
    let png = std::fs::read(folder.path("a.png")).unwrap();
    assert!(png.starts_with(b"\x89PNG") && png.len() > 2000, "{command}");
}

#[rstest]
#[ignore = "needs Graphviz, pdflatex and pdftotext: run `just test-tools`"]
fn every_level_of_a_dependence_graph_is_read(
    #[values("graph sdg", "graph pdg", "graph ddg", "graph cdg", "slice --at 8")] graph: &str,
    #[values("full", "calls", "statements", "procedures")] detail: &str,
) {
    let folder = Folder::new();
    folder.write("a.c", PROGRAM);
    for style in ["tree", "listing"] {
        check_every_format(
            &folder,
            &format!("{graph} a.c --detail {detail} --style {style}"),
            "down",
        );
    }
}

#[rstest]
#[case("graph cfg a.c --show interval", "down")]
#[case("graph cfg a.c --blocks --style listing", "down")]
#[case("graph icfg a.c --around 3", "down")]
#[case("graph callgraph a.c --library", "puts")]
#[case("graph icfg a.c --by-context --context callstring:1", "down")]
#[case("graph icfg corpus/tutorial.while --path 8,4,5", "pushes")]
#[case("slice corpus/tutorial.while --at 9 --phases", "wrap")]
#[case("graph dom a.c", "down")]
#[case("graph postdom a.c --blocks", "down")]
#[case("graph cdg a.c --regions", "R1")]
#[case("graph points-to a.c", "shared")]
#[case("graph shape corpus/heap/reversal.while --at 10", "y")]
#[case("compare corpus/slicing/two-call-sites.while", "print(q)")]
#[ignore = "needs Graphviz, pdflatex and pdftotext: run `just test-tools`"]
fn every_other_graph_is_read(#[case] command: &str, #[case] word: &str) {
    let folder = Folder::with_corpus();
    folder.write("a.c", PROGRAM);
    check_every_format(&folder, command, word);
}

#[rstest]
#[ignore = "needs pdflatex and pdftotext: run `just test-tools`"]
fn every_table_is_set_by_pdflatex(
    #[values(
        "analyze interval a.while",
        "analyze sign a.while --by-context",
        "analyze cp a.while --stacks --equations",
        "analyze rd a.while --gen-kill --equations --trace",
        "analyze vb a.while --equations",
        "analyze shape corpus/heap/cycle.while",
        "analyze points-to a.c",
        "compare a.while --analysis interval"
    )]
    command: &str,
) {
    let folder = Folder::with_corpus();
    folder.write("a.c", PROGRAM);
    folder.write(
        "a.while",
        "proc p(val ä, res x′) is x′ ≔ ä × 2 end; read(λ); while λ ≥ 0 do call p(λ − 1, 中)",
    );
    let table = folder.run(&format!("{command} --format latex")).ok();
    let preamble =
        r"\documentclass{article}\pdfpagewidth=9000pt\pdfpageheight=9000pt\textheight=8000pt";
    folder.write("a.tex", format!("{preamble}\\begin{{document}}\n{table}\n\\end{{document}}\n"));
    assert!(pdflatex(&folder).contains("label"), "{table}");
}

#[test]
#[ignore = "needs Graphviz: run `just test-tools`"]
fn dot_that_is_free_to_be_laid_out_keeps_the_rows_of_a_tree() {
    let folder = Folder::with_corpus();
    let graph = "graph sdg corpus/textbook/horwitz-reps-binkley.while";
    folder.run(&format!("{graph} --layout dot -o a.dot")).ok();
    let plain = tool(&folder, "dot -Tplain a.dot").ok();
    let nodes = plain.lines().filter_map(|line| line.strip_prefix("node "));
    let place = |line: &str| {
        let words: Vec<&str> = line.split(' ').collect();
        (words[0].to_string(), words[1].parse::<f64>().unwrap(), -words[2].parse::<f64>().unwrap())
    };
    let own = Drawing::parse(&folder.run(&format!("{graph} --format svg")).ok());
    let own = own
        .all("node")
        .into_iter()
        .map(|node| (node.id.clone(), node.area.unwrap().left, node.area.unwrap().top));
    // The ids, row by row from the top.
    let rows = |mut places: Vec<(String, f64, f64)>| {
        places.sort_by(|a, b| a.2.total_cmp(&b.2).then(a.1.total_cmp(&b.1)));
        let rows = places.chunk_by(|a, b| a.2 == b.2);
        rows.map(|row| row.iter().map(|place| place.0.clone()).collect())
            .collect::<Vec<Vec<String>>>()
    };
    assert_eq!(rows(nodes.map(place).collect()), rows(own.collect()));
}

#[rstest]
#[ignore = "needs zlib1g-dev and crates' sources: run `just test-tools`"]
fn a_real_program_has_a_whole_sdg_and_a_picture_of_its_procedures(
    #[values(0, 1, 2, 3)] index: usize,
) {
    let (folder, package) = (Folder::new(), &real_programs()[index]);
    let dot = folder.run(&format!("graph sdg {}", package.words())).ok();
    assert!(
        dot.len() < 40_000_000 && dot.matches("class=\"data\"").count() > 5000,
        "{}",
        package.name
    );
    let svg =
        folder.run(&format!("graph sdg {} --detail procedures --format svg", package.words())).ok();
    let drawing = Drawing::parse(&svg);
    assert!(drawing.size.0 <= 1400.0 && drawing.all("node procedure").len() > 100);
    assert_nothing_collides(&drawing, package.name);
}

#[rstest]
#[ignore = "needs zlib1g-dev and crates' sources: run `just test-tools`"]
fn every_function_of_a_real_program_has_a_listing(#[values(0, 1)] index: usize) {
    let (folder, package) = (Folder::new(), &real_programs()[index]);
    let drawing =
        Drawing::parse(&folder.run(&format!("graph pdg {} --format svg", package.words())).ok());
    assert!(drawing.size.0 <= 1400.0 && drawing.all("cluster").len() > 100);
    assert_nothing_collides(&drawing, package.name);
}
