//! The promised Rust API.

use interflow::{Analyzer, Criterion, Globals, Policy};

const PROGRAM: &str = "proc set() is g := 2 end;\ng := 1;\nh := 5;\ncall set();\nprint(g)";

#[test]
fn constants_follow_the_rule_for_globals() {
    let constant = |globals| {
        Analyzer::with_globals("a", PROGRAM, globals).constant(8, "g", Policy::Functional)
    };
    assert_eq!(
        [constant(Globals::Shared), constant(Globals::Restored)],
        [Ok(Some(2)), Ok(Some(1))]
    );
}

#[test]
fn slices_come_as_statements_or_as_source() {
    let analyzer = Analyzer::new("a", PROGRAM);
    let forward = analyzer.forward_slice(&Criterion::label(2)).unwrap();
    assert_eq!(forward.iter().map(|statement| statement.label).collect::<Vec<_>>(), [2, 3, 7, 8]);
    assert_eq!(analyzer.backward_slice(&Criterion::line(5).var("h")).unwrap()[0].line, 3);
    let source = analyzer.sliced_source(&Criterion::calls("print")).unwrap();
    assert_eq!(source, "proc set() is g := 2 end;\ncall set();\nprint(g)");
}

#[test]
fn errors_read_as_the_command_prints_them() {
    let mut analyzer = Analyzer::new("a", PROGRAM);
    let error = analyzer.backward_slice(&Criterion::label(80)).unwrap_err();
    assert!(error.to_string().starts_with("error: no statement has label 80"));
    analyzer.set_text("x := ");
    assert!(
        analyzer.constant(1, "x", Policy::Insensitive).unwrap_err().to_string().contains("a:1:5")
    );
}
