//! Which queries run again after an edit.

use interflow_db::Database;
use interflow_ir::Globals;
use rstest::rstest;

use crate::support::source;

const PROGRAM: &str = "\
proc leaf(val a, res r) is r := a + g end;
proc middle(val a, res r) is call leaf(a, r) end;
proc apart(val a, res r) is r := a * h end;
call middle(1, x);
call apart(x, y);
print(y)
";

/// The procedures whose CFG, and whose PDG, is built again after `old` becomes `new`.
fn rebuilt(old: &str, new: &str) -> [String; 2] {
    let mut db = Database::recording(source(PROGRAM, Globals::Shared));
    db.sdg();
    assert_eq!(db.take_executions().iter().filter(|run| run.query == "pdg").count(), 4);

    let edited = source(&PROGRAM.replacen(old, new, 1), Globals::Shared);
    db.set_source(edited.clone());
    assert_eq!(db.sdg(), Database::new(edited).sdg());
    let executions = db.take_executions();
    ["cfg", "pdg"].map(|query| {
        let runs = executions.iter().filter(|run| run.query == query);
        runs.map(|run| run.proc.clone().unwrap()).collect::<Vec<_>>().join(" ")
    })
}

#[rstest]
#[case::comment_shifts_every_line("proc leaf", "// note\n\nproc leaf", "", "")]
#[case::other_expression("a + g", "g - a - 1", "leaf", "leaf")]
#[case::new_statements_shift_every_label(
    "r := a + g",
    "var t; t := a; if t then r := g",
    "leaf",
    "leaf"
)]
#[case::other_summary("a + g", "g", "leaf", "leaf")]
#[case::edit_in_main("print(y)", "print(x, y)", "main", "main")]
#[case::new_procedure_shifts_every_id(
    "proc leaf",
    "proc first() is skip end; proc leaf",
    "first",
    "first"
)]
#[case::new_reference("a + g", "a + g + aardvark", "leaf", "leaf middle main")]
#[case::new_modification("r := a * h", "h := a; r := h", "apart", "apart main")]
fn an_edit_rebuilds_only_what_it_changes(
    #[case] old: &str,
    #[case] new: &str,
    #[case] cfgs: &str,
    #[case] pdgs: &str,
) {
    assert_eq!(rebuilt(old, new), [cfgs, pdgs]);
}
