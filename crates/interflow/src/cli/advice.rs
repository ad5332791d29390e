//! Keeping advice to what the user has not done yet.
//!
//! A note gives each piece of advice as a clause of its own, with `; ` between them. A clause that
//! recommends a flag which is on the command line already is of no use, and is left out.

use clap::ArgMatches;
use clap::parser::ValueSource;
use interflow_ir::Diagnostic;
use itertools::Itertools;

/// The long flags on the command line, and those that the command does not have.
#[derive(Debug, Default)]
pub(crate) struct UselessFlags(Vec<String>);

impl UselessFlags {
    /// `matches` are those of the whole command line.
    pub(crate) fn new(matches: &ArgMatches) -> UselessFlags {
        let Some((command, matches)) = matches.subcommand() else { return UselessFlags::default() };
        let ids = matches.ids().map(|id| id.as_str());
        let given = ids.filter(|id| matches.value_source(id) == Some(ValueSource::CommandLine));
        let missing = (command != "graph").then_some("around");
        UselessFlags(
            given.chain(missing).map(|id| format!("`--{}", id.replace('_', "-"))).collect(),
        )
    }

    /// `diagnostics`, without the clauses that recommend these flags.
    pub(crate) fn trimmed(&self, diagnostics: &[Diagnostic]) -> Vec<Diagnostic> {
        let names = |clause: &str, flag: &str| {
            let mut rests = clause.split(flag).skip(1);
            rests.any(|rest| rest.starts_with(['`', ' ']))
        };
        let is_of_use = |clause: &&str| {
            clause.starts_with("leave out") || !self.0.iter().any(|flag| names(clause, flag))
        };
        let mut diagnostics = diagnostics.to_vec();
        for diagnostic in &mut diagnostics {
            for note in &mut diagnostic.notes {
                *note = note.split("; ").filter(is_of_use).join("; ");
            }
            diagnostic.notes.retain(|note| !note.is_empty());
        }
        diagnostics
    }
}
