//! The queries for the classical analyses, and for what is built on them or on a traced run.

use interflow_check::Language;
use interflow_dataflow::analyses::{self, Constant, Observed};
use interflow_dataflow::bit_vector::{Evaluation, Problem, Sets};
use interflow_dataflow::{
    ContextOptions, Coverage, DefUse, Env, NoMop, Solution, ValueAnalysis, def_use_pairs, solve_mop,
};
use interflow_dependence::{Dominators, Focus, Slice, SliceQuery};
use interflow_ir::{Diagnostic, Direction, Point};
use interflow_optimize::Pass;
use interflow_run::{Outcome, Setup};
use salsa::Database as Db;

use crate::queries::{Proc, Project, cfg, model, program, sdg, source_map};
use crate::{SetAnalysis, Source};

fn language(db: &dyn Db, project: Project) -> Language {
    if matches!(project.source(db), Source::C(_)) { Language::C } else { Language::While }
}

fn problem(db: &dyn Db, project: Project, analysis: &SetAnalysis) -> Problem {
    let model = model(db, project);
    let evaluation =
        if language(db, project) == Language::C { Evaluation::Lazy } else { Evaluation::Eager };
    match analysis {
        SetAnalysis::ReachingDefinitions => analyses::reaching_definitions(model),
        SetAnalysis::LiveVariables => analyses::live_variables(model, Observed::Nothing),
        SetAnalysis::AvailableExpressions => analyses::available_expressions(model, evaluation),
        SetAnalysis::VeryBusyExpressions => analyses::very_busy_expressions(model, evaluation),
        SetAnalysis::Inevitable(targets) => analyses::inevitable(model, targets),
    }
}

#[salsa::tracked(no_eq)]
pub(crate) fn sets(
    db: &dyn Db,
    project: Project,
    analysis: SetAnalysis,
    options: ContextOptions,
) -> Sets {
    problem(db, project, &analysis).solve(model(db, project), options)
}

#[salsa::tracked(no_eq)]
pub(crate) fn mop_sets(
    db: &dyn Db,
    project: Project,
    analysis: SetAnalysis,
) -> Result<Sets, NoMop> {
    problem(db, project, &analysis).solve_mop(model(db, project))
}

#[salsa::tracked(no_eq)]
pub(crate) fn mop_constants(
    db: &dyn Db,
    project: Project,
    conditional: bool,
) -> Result<Solution<Env<Constant>>, NoMop> {
    let model = model(db, project);
    solve_mop(model, &ValueAnalysis::new(model, conditional), conditional)
}

#[salsa::tracked(no_eq)]
pub(crate) fn def_use(db: &dyn Db, project: Project, options: ContextOptions) -> Vec<DefUse> {
    def_use_pairs(model(db, project), sets(db, project, SetAnalysis::ReachingDefinitions, options))
}

#[salsa::tracked(no_eq)]
pub(crate) fn coverage(
    db: &dyn Db,
    project: Project,
    runs: Vec<Setup>,
) -> (Coverage, Vec<Outcome>) {
    let model = model(db, project);
    let mut coverage =
        Coverage::new(model, def_use(db, project, ContextOptions::new(Default::default())));
    let run = |setup| {
        let (outcome, trace) = interflow_run::trace(&model.program, setup, None);
        coverage.add_run(model, &trace);
        outcome
    };
    let outcomes = runs.iter().map(run).collect();
    (coverage, outcomes)
}

#[salsa::tracked(no_eq)]
pub(crate) fn dominators<'db>(
    db: &'db dyn Db,
    proc: Proc<'db>,
    direction: Direction,
) -> Dominators {
    Dominators::of_cfg(&cfg(db, proc).cfg, direction)
}

#[salsa::tracked(no_eq)]
pub(crate) fn chop(db: &dyn Db, project: Project, query: SliceQuery, targets: Vec<Point>) -> Slice {
    Slice::chop(sdg(db, project), query, &targets)
}

#[salsa::tracked(no_eq)]
pub(crate) fn dynamic_slice(
    db: &dyn Db,
    project: Project,
    query: SliceQuery,
    setup: Setup,
) -> (Slice, Outcome) {
    let watch = match &query.criterion.focus {
        Focus::Variable(name) => Some((&query.criterion.points[..], &**name)),
        _ => None,
    };
    let (outcome, trace) = interflow_run::trace(program(db, project), &setup, watch);
    (Slice::dynamic(sdg(db, project), query, &trace), outcome)
}

#[salsa::tracked(no_eq)]
pub(crate) fn warnings(db: &dyn Db, project: Project) -> Vec<Diagnostic> {
    interflow_check::check(model(db, project), source_map(db, project), language(db, project))
}

#[salsa::tracked(no_eq)]
pub(crate) fn optimized(db: &dyn Db, project: Project, passes: Vec<Pass>) -> Option<String> {
    let Source::While(source, globals) = project.source(db) else { return None };
    Some(interflow_optimize::optimize(source, *globals, &passes))
}
