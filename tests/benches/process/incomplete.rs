//! What is still found in real programs that are cut up or spoiled.

use interflow_ir::{Diagnostic, Severity};
use interflow_tests::in_process::c_database;
use interflow_tests::{fragments, packages};

pub(crate) fn fragments() {
    println!("| Program | Functions | With a PDG | Dependences | Found |\n|{}", " --- |".repeat(5));
    let mut rows = Vec::new();
    for package in packages::real_programs() {
        let recall = fragments::recall(&package);
        rows.push((
            package.name,
            [recall.functions, recall.unread.len(), recall.dependences, recall.missed.len()],
        ));
    }
    rows.push(("All", std::array::from_fn(|column| rows.iter().map(|row| row.1[column]).sum())));
    for (name, [functions, unread, dependences, missed]) in rows {
        let found = 100.0 * (dependences - missed) as f64 / dependences as f64;
        println!("| {name} | {functions} | {} | {dependences} | {found:.1}% |", functions - unread);
    }
}

pub(crate) fn warnings() {
    println!(
        "| Program | By default | `--warn all` | Planted | Found by default | Found on request |\n|{}",
        " --- |".repeat(6)
    );
    for package in packages::real_programs() {
        let db = c_database(&package.files, &package.flags);
        let count =
            |all: &[Diagnostic]| all.iter().filter(|d| d.severity == Severity::Warning).count();
        let planted = fragments::planted_undefined_uses(&package, 3);
        let kinds = || planted.iter().filter_map(|(_, kind)| *kind);
        let (sure, found) = (kinds().filter(|kind| kind.is_default()).count(), kinds().count());
        let (default, all) = (count(&db.warnings()), count(db.all_warnings()));
        println!("| {} | {default} | {all} | {} | {sure} | {found} |", package.name, planted.len());
    }
}
