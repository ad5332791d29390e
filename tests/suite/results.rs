//! Procedures with results, against the same programs written with `res` parameters.

use fastrand::Rng;
use interflow_db::Database;
use interflow_dependence::Direction;
use interflow_ir::Globals;
use interflow_optimize::Pass;
use interflow_run::{Output, Setup};
use rstest::rstest;

use crate::generated::{prints, query, seeds, watch};
use crate::support::{Folder, database};

/// Writes one random program twice: with results, and with `res` parameters and temporaries.
struct Twins {
    rng: Rng,
    /// The procedures that may be called, and whether this is one.
    callable: usize,
    in_procedure: bool,
    temporaries: usize,
}

impl Twins {
    fn variable(&mut self) -> &'static str {
        ["g", "h", "n"][self.rng.usize(..2 + usize::from(self.in_procedure))]
    }

    /// The expression in both forms. The calls of the second form are added to `calls`.
    fn expr(&mut self, depth: usize, calls: &mut String) -> [String; 2] {
        match self.rng.usize(..8) {
            0..3 if depth > 0 && self.callable > 0 => {
                let ([own, plain], callee) =
                    (self.expr(depth - 1, calls), self.rng.usize(..self.callable));
                self.temporaries += 1;
                *calls += &format!("call p{callee}({plain}, t{}); ", self.temporaries);
                [format!("p{callee}({own})"), format!("t{}", self.temporaries)]
            }
            3..6 if depth > 0 => {
                let operator = ["+", "-", "<", "%"][self.rng.usize(..4)];
                let [a, b] = [(); 2].map(|()| self.expr(depth - 1, calls));
                [0, 1].map(|form| format!("({} {operator} {})", a[form], b[form]))
            }
            roll => {
                let text = if roll % 2 == 0 {
                    self.variable().into()
                } else {
                    self.rng.i64(1..9).to_string()
                };
                [text.clone(), text]
            }
        }
    }

    fn block(&mut self, depth: usize) -> [String; 2] {
        let statements = Vec::from_iter((0..self.rng.usize(1..4)).map(|_| self.statement(depth)));
        [0, 1].map(|form| Vec::from_iter(statements.iter().map(|both| &*both[form])).join(";\n"))
    }

    fn statement(&mut self, depth: usize) -> [String; 2] {
        let mut calls = String::new();
        let ([own, plain], var) = (self.expr(2, &mut calls), self.variable());
        match self.rng.usize(..9) {
            0 | 1 if depth > 0 => {
                let [a, b] = self.block(depth - 1);
                [format!("if {own} then ({a})"), format!("{calls}if {plain} then ({b})")]
            }
            2 if depth > 0 => {
                let [a, b] = self.block(depth - 1);
                [
                    format!("while {own} > k do (k := k + 1; {a})"),
                    format!(
                        "while true do ({calls}if not ({plain} > k) then break; k := k + 1; {b})"
                    ),
                ]
            }
            3 | 4 if self.in_procedure => {
                [format!("return {own}"), format!("{calls}r := {plain}; return")]
            }
            3 | 4 => [format!("print({own})"), format!("{calls}print({plain})")],
            _ => [format!("{var} := {own}"), format!("{calls}{var} := {plain}")],
        }
    }

    fn programs(seed: u64) -> [String; 2] {
        let mut twins =
            Twins { rng: Rng::with_seed(seed), callable: 0, in_procedure: true, temporaries: 0 };
        let mut texts = [String::new(), String::new()];
        for index in 0..3 {
            let [a, b] = twins.block(2);
            texts[0] += &format!("proc p{index}(val n) is\n{a};\nreturn n + g\nend;\n");
            texts[1] += &format!("proc p{index}(val n, res r) is\n{b};\nr := n + g\nend;\n");
            twins.callable += 1;
        }
        twins.in_procedure = false;
        let main = twins.block(2);
        [0, 1].map(|form| {
            format!("{}g := 1; h := 2;\n{};\nprint(g);\nprint(h)", texts[form], main[form])
        })
    }
}

fn setup(db: &Database) -> Setup {
    Setup {
        entry: db.program().main().unwrap(),
        input: Vec::new(),
        set: Vec::new(),
        max_steps: 20_000,
    }
}

/// What a run prints, unless it fails.
fn output(text: &str) -> Option<Vec<Vec<Output>>> {
    let db = database(text, Globals::Shared);
    let outcome = db.run(setup(&db));
    outcome.failure.is_none().then(|| outcome.output.clone())
}

#[test]
fn a_program_with_results_does_what_its_twin_does_and_so_does_each_rewriting_of_it() {
    let mut compared = 0;
    for seed in seeds(400) {
        let [text, twin] = Twins::programs(seed);
        let Some(expected) = output(&twin) else { continue };
        assert_eq!(output(&text).as_ref(), Some(&expected), "{text}\n{twin}");
        let db = database(&text, Globals::Shared);
        assert!(watch(&db, &setup(&db), |_, _| {}));

        let labelled = db.labelled_source().unwrap();
        let again = database(labelled, Globals::Shared);
        assert_eq!(again.labelled_source(), Some(labelled));
        assert!(again.flow() == db.flow(), "{labelled}");

        let optimized = db.optimized(vec![Pass::Fold, Pass::Cse, Pass::Hoist, Pass::Dce]).unwrap();
        assert_eq!(output(optimized).as_ref(), Some(&expected), "{text}\n{optimized}");

        let last = *prints(&db).last().unwrap();
        let sliced = &db.sliced_sources(query(last, Direction::Backward))[0];
        assert_eq!(output(sliced).unwrap().last(), expected.last(), "{text}\n{sliced}");
        compared += 1;
    }
    assert!(compared > 150, "only {compared} programs ended");
}

#[rstest]
fn every_command_takes_a_result(
    #[values(
        "check",
        "flow",
        "run",
        "optimize",
        "coverage --input 1",
        "report",
        "compare",
        "graph sdg",
        "graph icfg"
    )]
    command: &str,
) {
    let folder = Folder::with("proc p(val a) is return a + 1 end;\nx := p(7);\nprint(x + p(x))");
    let ran = folder.run(&format!("{command} a.while"));
    assert_eq!((ran.code, &*ran.stderr), (0, ""));
}

#[test]
fn calls_that_nest_too_deep_are_an_error() {
    let nest = format!("{}1{}", "p(".repeat(5000), ")".repeat(5000));
    let folder = Folder::with(format!("proc p(val a) is return a end; x := {nest}"));
    folder.run("check a.while").fails(1, "nest more than 1000 deep");
}
