//! The interpreter, against a second one.

use interflow_ir::Globals;
use interflow_run::Setup;
use interflow_tests::eval;
use interflow_tests::generate::{self, Features};
use interflow_tests::print::{Style, print};
use rstest::rstest;

use crate::generated::{seeds, setup};
use crate::support::database;

#[rstest]
fn runs_equal_those_of_a_second_interpreter(
    #[values(Globals::Shared, Globals::Restored)] globals: Globals,
) {
    let mut compared = 0;
    for seed in seeds(300) {
        let program = generate::program(seed, Features::ALL);
        let text = print(&program, Style::default()).text;
        let db = database(&text, globals);
        let setup = Setup { set: Vec::new(), ..setup(&db, seed) };
        if let Some(expected) = eval::eval(&program, &setup.input, globals == Globals::Restored) {
            let outcome = db.run(setup);
            assert_eq!((outcome.output.clone(), outcome.failure.is_none()), expected, "{text}");
            compared += 1;
        }
    }
    assert!(compared > 200, "only {compared} programs ended");
}
