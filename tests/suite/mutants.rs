//! Claims that are false, or that check nothing, must fail.
//!
//! Each claim of the corpus is true. So changing it in certain ways is sure to make it false.

use rstest::rstest;
use serde_json::Value;

use crate::support::{Folder, NOLL, corpus_programs, root};

/// `claim`, with each of the numbers after `from` changed in turn.
fn with_other_numbers(claim: &str, from: usize, change: impl Fn(&str) -> String) -> Vec<String> {
    let mut mutants = Vec::new();
    for (start, _) in
        claim.match_indices(|c: char| c.is_ascii_digit()).filter(|&(at, _)| at >= from)
    {
        if !claim[..start].ends_with(|c: char| c.is_alphanumeric() || c == '_') {
            let end = claim[start..]
                .find(|c: char| !c.is_ascii_digit())
                .map_or(claim.len(), |n| start + n);
            mutants.push(format!(
                "{}{}{}",
                &claim[..start],
                change(&claim[start..end]),
                &claim[end..]
            ));
        }
    }
    mutants
}

/// Claims that contradict the true `claim`, or are about something that does not exist.
fn mutants(claim: &str) -> Vec<String> {
    let word = claim.split([' ', ':']).next().unwrap();
    // No label, line or value of the corpus is a number with 777 after it.
    let mut mutants = with_other_numbers(claim, 0, |number| format!("{number}777"));
    let next =
        |number: &str| number.parse::<u64>().map_or("1".into(), |n| n.wrapping_add(1).to_string());
    let mut replace = |old: &str, new: &str| {
        mutants.extend(claim.contains(old).then(|| claim.replacen(old, new, 1)))
    };
    match word {
        "keeps" | "drops" | "sensitive" | "insensitive" => {
            replace("keeps", "drops");
            replace("drops", "keeps");
        }
        "at" | "after" | "state" => {
            for (old, new) in
                [("= top", "= 0"), ("unreached", "none"), ("-∞", "∞"), (",∞", ",-∞"), ("none", "x")]
            {
                replace(old, new);
            }
        }
        "error" => replace("error", "note"),
        "warning" => replace("warning", "error"),
        "prints" => replace(",", " "),
        "clean" => replace("clean", "warning:"),
        "differs" => mutants.push(claim.split(':').next().unwrap().replace("differs", "agrees")),
        _ => {}
    }
    // These say exactly what a result is, so any other number in its place is wrong.
    match word {
        "prints" | "labels" | "lines" | "init" | "final" | "flow" | "interflow" | "why" => {
            mutants.extend(with_other_numbers(claim, 0, next));
        }
        "at" | "after" | "gen" | "kill" | "differs" | "pairs" | "edges" => {
            mutants.extend(with_other_numbers(claim, claim.find(':').unwrap(), next));
        }
        "state" | "totals" => {
            mutants.extend(with_other_numbers(claim, claim.rfind('=').unwrap(), next))
        }
        // The start of a number is not the number.
        "says" => mutants.push(format!("{claim}777")),
        _ => {}
    }
    if ["labels", "lines", "flow", "interflow", "prints"].contains(&word) {
        mutants.push(word.into());
    }
    mutants
}

#[test]
fn every_false_mutant_of_the_corpus_fails() {
    let (folder, mut expected) = (Folder::with_corpus(), Vec::new());
    for path in corpus_programs(&["while", "c"]) {
        let mut text = std::fs::read_to_string(&path).unwrap().trim_end().to_string() + "\n";
        let name = path.strip_prefix(root()).unwrap();
        for expectation in interflow_ir::expectations(&text.clone()) {
            let (command, claims) = expectation.text.split_once("=>").unwrap();
            let (claims, said) =
                claims.split_once("says ").map_or((claims, None), |(a, b)| (a, Some(b)));
            let claims = claims
                .split(';')
                .map(|claim| claim.trim().replace(" here:", &format!(" {}:", expectation.line)));
            for claim in claims
                .chain(said.map(|said| format!("says {said}")))
                .filter(|claim| !claim.is_empty())
            {
                for mutant in mutants(&claim) {
                    text += &format!("// expect: {command}=> {mutant}\n");
                    expected.push((
                        name.display().to_string(),
                        text.lines().count(),
                        format!("{command}=> {mutant}"),
                    ));
                }
            }
        }
        folder.write(name, text);
    }
    let results: Value =
        serde_json::from_str(&folder.run("test corpus --format json").stdout).unwrap();
    let passes = |(path, line, _): &&(String, usize, String)| {
        let program = results["programs"]
            .as_array()
            .unwrap()
            .iter()
            .find(|program| program["path"] == **path);
        let mut messages = program.unwrap()["messages"].as_array().unwrap().iter();
        !messages.any(|message| message.as_str().unwrap().starts_with(&format!("line {line}:")))
    };
    let survivors: Vec<_> = expected.iter().filter(passes).collect();
    assert!(survivors.is_empty(), "{survivors:#?}");
    assert!(expected.len() > 4000, "only {} mutants", expected.len());
}

#[rstest]
#[case::a_run_that_dies("print(1); assert 1 = 2", "run => prints (1)", "the command failed")]
#[case::a_run_without_input("x := 1; read(y)", "run => state x = 1", "the command failed")]
#[case::a_run_without_end(
    "print(1); while true do skip",
    "run --max-steps 9 => prints (1)",
    "the command failed"
)]
#[case::a_dynamic_slice_of_half_a_run(
    "x := 1; assert 0; print(x)",
    "slice --label 3 --dynamic => drops 1",
    "the command failed"
)]
#[case::warnings_of_a_broken_program(
    "x := 1 < 2 < 3; y := ",
    "check => warning 1: chain",
    "the command failed"
)]
#[case::a_wrapped_claim(
    "a := 1; b := 2; skip",
    "analyze cp => at 3: a = 1;\n//  at 3: b = 3",
    "+ at 3: b = 2"
)]
#[case::a_wrapped_claim_with_no_semicolon(
    "a := 1; b := 2; skip",
    "analyze cp => at 3: a = 1\n//  at 3: b = 3",
    "+ at 3: b = 2"
)]
#[case::a_wrapped_list(
    "a := 1; b := a; print(b)",
    "slice --label 2 => keeps 1\n//  2 3",
    "- keeps 1 2 3"
)]
#[case::a_comment_line(
    "// remark\na := 1; print(a)",
    "slice --label 2 => drops lines 1",
    "no statement starts on line 1"
)]
#[case::the_second_line_of_a_statement(
    "print(1,\n2); skip",
    "slice --label 1 => drops lines 2 3",
    "there is no line 3"
)]
#[case::a_gap_in_the_labels(
    "[a := 1]^1; [print(a)]^9",
    "slice --label 9 => drops 5",
    "no statement has label 5"
)]
#[case::a_label_outside_the_procedure(
    NOLL,
    "compare --proc P => agrees at 8",
    "label 8 is not in `P`"
)]
#[case::a_variable_outside_the_procedure(
    NOLL,
    "analyze def-use --proc P => pairs z: none",
    "no variable `z`"
)]
#[case::after_a_label_that_others_follow(NOLL, "compare => agrees after 5", "+ after 5")]
#[case::one_policy(NOLL, "compare --context functional => agrees", "agrees with itself")]
#[case::half_a_number("print(66)", "run => says 6", "- says 6")]
#[case::two_numbers_for_one("print(12)", "run => prints (1 2)", "+ prints (12)")]
#[case::an_unfinished_set("skip", "flow => interflow", "- interflow")]
fn a_claim_that_checks_nothing_fails(
    #[case] program: &str,
    #[case] expectation: &str,
    #[case] shown: &str,
) {
    Folder::with(format!("{program}\n// expect: {expectation}\n")).run("test .").fails(1, shown);
}

#[rstest]
#[case::the_failure_is_claimed("print(1); assert 1 = 2", "run => prints (1); error 1: assert")]
#[case::it_is_claimed_elsewhere(
    "print(1); assert 1 = 2",
    "run => prints (1)\n// expect: run => error 1:"
)]
#[case::a_true_wrapped_claim(
    "a := 1; b := 2; skip",
    "analyze cp => at 3: a = 1,\n//  b = 2;\n//  after 1: a = 1"
)]
#[case::a_last_semicolon("a := 1; skip", "analyze cp => at 2: a = 1;")]
#[case::agreement_after_a_label(NOLL, "compare => agrees after 4")]
fn these_pass(#[case] program: &str, #[case] expectation: &str) {
    Folder::with(format!("{program}\n// expect: {expectation}\n")).run("test .").ok();
}
