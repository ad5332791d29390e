//! Programs at and past the limits. `just test-install` tries them on an unoptimised binary too.

use interflow_tests::shapes::*;
use rstest::rstest;

use crate::support::Folder;

#[rstest]
#[case::sequence(sequence, 200_000)]
#[case::many_variables(many_variables, 20_000)]
#[case::sum(sum, 200_000)]
#[case::else_if_chain(else_if_chain, 30_000)]
#[case::chain(chain, 50_000)]
#[case::ring(ring, 5_000)]
#[case::nested_statements(nested_statements, 1_000)]
#[case::nested_brackets(nested_brackets, 1_000)]
fn large_programs_are_run_solved_and_sliced(
    #[case] shape: fn(usize) -> String,
    #[case] size: usize,
) {
    let folder = Folder::with(shape(size));
    let options = "--conditional --context functional --format json";
    let compared = folder.run(&format!("compare a.while {options}")).json();
    assert_ne!(compared["contexts"][0]["constant_uses"], 0);
    folder.run("slice a.while --calls print -o sliced.while").ok();
    assert_eq!(folder.run("run sliced.while").ok(), format!("{size}\n"));
}

#[test]
fn a_long_chain_with_closing_words_is_not_nesting() {
    let arms = "if y then skip else\n".repeat(5000);
    let folder = Folder::with(format!("{arms}print(1)\n{}", "fi\n".repeat(5000)));
    assert_eq!(folder.run("run a.while").ok(), "1\n");
}

#[rstest]
#[case(nested_statements(1_001))]
#[case(nested_brackets(1_001))]
#[case("(".repeat(1_000_000))]
#[case("while x do ".repeat(100_000))]
#[case(format!("{}skip{}", "if x then ".repeat(1_001), " fi".repeat(1_001)))]
fn deeper_nesting_is_refused(#[case] text: String) {
    let ran = Folder::with(text).run("check a.while").fails(1, "more than 1000 deep");
    assert!(ran.stderr.len() < 2000, "a long line is not quoted");
}

#[test]
fn a_file_past_the_size_limit_is_refused() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("a.while")).unwrap().set_len((64 << 20) + 1).unwrap();
    folder.run("check a.while").fails(1, "the limit is 64 MiB");
}

#[test]
fn a_flood_of_errors_is_cut() {
    let ran = Folder::with("x := ;\n".repeat(10_000)).run("check a.while").fails(1, "not checked");
    assert_eq!(ran.stderr.matches("error:").count(), 50);
}

#[test]
fn a_table_too_large_for_memory_is_refused() {
    Folder::with(many_variables(5_000))
        .run("analyze cp a.while")
        .fails(1, "the table is too large");
}

#[test]
fn large_heaps_are_refused_or_approximated() {
    let chain = Folder::with(format!("malloc x; y := x{}", ".next".repeat(1001)));
    chain.run("check a.while").fails(1, "selectors nest more than 1000 deep");
    let variables = (0..300).map(|index| format!("malloc p{index};"));
    let wide = Folder::with(String::from_iter(variables) + "p0.next := p1");
    wide.run("check a.while").fails(0, "has spent its budget");
    let sites = "malloc t; t.next := x; x := t;\n".repeat(5000);
    let slice = Folder::with(sites + "print(x.next = x)").run("slice a.while --calls print");
    assert!(slice.fails(0, "crowd: ").stdout.contains("15001 of 15001 labels"));
}

#[test]
fn a_cell_with_very_many_selectors_keeps_its_shape() {
    let fields = String::from_iter((0..1100).map(|index| format!("x.f{index} := 1;\n")));
    let folder = Folder::with(format!("malloc x; x.next := x;\n{fields}skip"));
    let json = folder.run("analyze shape a.while --at 1102 --format json").json();
    assert_eq!(json["labels"][0]["entry"]["shapes"], serde_json::json!({ "x": "cyclic" }));
}
