//! The queries for `check`. Only the last one depends on the text, so an edit to a comment solves nothing.

use interflow_check::Evidence;
use interflow_dataflow::bit_vector::Sets;
use interflow_dataflow::{ContextOptions, Policy};
use interflow_effects::Slot;
use interflow_ir::{Diagnostic, Point};
use salsa::Database as Db;

use crate::analyses::{constants, intervals, shapes};
use crate::queries::{Project, Syntax, language, model, source_map, syntax};
use crate::{Database, Progress, SolverOptions, Stage};

const INTERVALS: SolverOptions = SolverOptions { contexts: Evidence::INTERVALS, conditional: true };

impl Database {
    /// The warnings of the kinds that are on by default.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        interflow_check::select(self.all_warnings(), interflow_check::Kind::is_default)
    }

    /// All warnings that are drawn from the analyses.
    pub fn all_warnings(&self) -> &[Diagnostic] {
        self.prepare(Stage::Effects, &Progress::default());
        // The slowest come first.
        let analyses: [fn(&dyn Db, Project); 4] = [
            |db, project| {
                if has_assertions(db, project) {
                    intervals(db, project, INTERVALS);
                }
            },
            |db, project| {
                constants(db, project, constant_options(db, project));
            },
            |db, project| {
                dead_assignments(db, project);
            },
            |db, project| {
                undefined(db, project);
            },
        ];
        let project = self.project;
        self.in_parallel(&analyses, &Progress::default(), |salsa, solve| solve(salsa, project));
        warnings(&self.salsa, project)
    }
}

fn constant_options(db: &dyn Db, project: Project) -> SolverOptions {
    SolverOptions { contexts: Evidence::constants_for(model(db, project)), conditional: true }
}

#[salsa::tracked(returns(copy))]
fn has_assertions(db: &dyn Db, project: Project) -> bool {
    interflow_check::has_assertions(model(db, project))
}

#[salsa::tracked(no_eq)]
fn undefined(db: &dyn Db, project: Project) -> Option<Sets> {
    language(db, project).undefined(model(db, project))
}

#[salsa::tracked(no_eq)]
fn dead_assignments(db: &dyn Db, project: Project) -> Vec<(Point, Slot)> {
    language(db, project).dead_assignments(model(db, project))
}

#[salsa::tracked(no_eq)]
fn warnings(db: &dyn Db, project: Project) -> Vec<Diagnostic> {
    let (model, language) = (model(db, project), language(db, project));
    let functional = ContextOptions::new(Policy::Functional);
    let evidence = Evidence {
        constants: constants(db, project, constant_options(db, project)),
        intervals: has_assertions(db, project).then(|| intervals(db, project, INTERVALS)),
        shapes: language.has_cells(model).then(|| shapes(db, project, functional)),
        undefined: undefined(db, project).as_ref(),
        dead_assignments: dead_assignments(db, project),
    };
    let lints = match syntax(db, project) {
        Syntax::While(syntax, _) => syntax.lints.clone(),
        Syntax::C(_) => Vec::new(),
    };
    let mut found = interflow_check::check(model, source_map(db, project), language, evidence);
    found.extend(lints);
    interflow_check::in_text_order(found)
}
