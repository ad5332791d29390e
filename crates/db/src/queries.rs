//! The queries.
//!
//! Those that take a [`Proc`] are the ones that an edit elsewhere leaves alone. Each fixpoint runs
//! inside one query, and no query depends on another of its own kind: salsa's cycle handling is
//! slow on large cycles, and a long chain of queries would overflow the stack.

use std::sync::{Arc, Mutex};

use interflow_check::Language;
use interflow_dependence::{Direction, Dominators, Pdg, Sdg};
use interflow_effects::{Budgets, Effects, Flow, ModRef, Model, ObjectNames, PointsTo, Skeleton};
use interflow_ir::{
    FileId, Globals, Name, ProcId, Procedure, Program, SourceFile, SourceMap, has_errors,
};
use interflow_optimize::Pass;
use interflow_run::{Outcome, Setup};
use salsa::Database as Db;

use crate::Source;
use crate::c_files::{self, Files, Reader, Unit};
use crate::lock::lock;

/// All that results depend on.
#[salsa::input]
pub(crate) struct Project {
    pub(crate) source: Source,
    /// For C, its translation units.
    pub(crate) units: Vec<Unit>,
    pub(crate) hints: Hints,
    #[default]
    pub(crate) budgets: Budgets,
}

/// Earlier results, from which whole-program queries take what an edit left alone. They never change a
/// result, so salsa need not track them.
#[derive(Default)]
pub(crate) struct Hints {
    /// The last text without errors.
    syntax: Mutex<Option<(SourceFile, Arc<interflow_while::Syntax>)>>,
    sdg: Mutex<Option<Arc<Sdg>>>,
    pub(crate) files: Arc<Files>,
}

/// A procedure. Its name is its identity across edits.
#[salsa::tracked]
pub(crate) struct Proc<'db> {
    #[returns(copy)]
    project: Project,
    pub(crate) name: Name,
    #[tracked]
    body: Body,
}

/// What a front end made of the source.
pub(crate) enum Syntax {
    While(Arc<interflow_while::Syntax>, SourceMap),
    C(Box<interflow_c::Syntax>),
}

/// A procedure as its front end hands it over. C is lowered with the whole program in view.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Body {
    While(Arc<interflow_while::Body>),
    Lowered(Arc<Procedure>),
}

#[salsa::tracked(no_eq)]
pub(crate) fn syntax(db: &dyn Db, project: Project) -> Syntax {
    match project.source(db) {
        Source::While(source, _) => {
            let file = FileId::new(0);
            let mut hint = lock(&project.hints(db).syntax);
            let syntax = Arc::new(match &*hint {
                Some((text, syntax)) => interflow_while::parse_edited(file, source, (text, syntax)),
                None => interflow_while::parse(file, source),
            });
            if !has_errors(&syntax.diagnostics) {
                *hint = Some((source.clone(), syntax.clone()));
            }
            let map = syntax.source_map(source);
            Syntax::While(syntax, map)
        }
        Source::C(input) => {
            let parsed = project.units(db).iter().map(|&unit| c_files::parse(db, unit).clone());
            let headers = Arc::new(Reader::new(&project.hints(db).files));
            let input = interflow_c::Input { headers, ..input.clone() };
            Syntax::C(Box::new(interflow_c::link(&input, parsed.collect())))
        }
    }
}

pub(crate) fn source_map(db: &dyn Db, project: Project) -> &SourceMap {
    match syntax(db, project) {
        Syntax::While(_, map) => map,
        Syntax::C(syntax) => &syntax.map,
    }
}

#[salsa::tracked]
pub(crate) fn procs(db: &dyn Db, project: Project) -> Vec<Proc<'_>> {
    let proc = |name: &Name, body| Proc::new(db, project, name.clone(), body);
    match syntax(db, project) {
        Syntax::While(syntax, _) => {
            syntax.bodies.iter().map(|b| proc(&b.name, Body::While(b.clone()))).collect()
        }
        Syntax::C(syntax) => {
            syntax.procs.iter().map(|p| proc(&p.name, Body::Lowered(p.clone()))).collect()
        }
    }
}

#[salsa::tracked]
pub(crate) fn cfg<'db>(db: &'db dyn Db, proc: Proc<'db>) -> Arc<Procedure> {
    match proc.body(db) {
        Body::While(body) => Arc::new(interflow_while::lower(body)),
        Body::Lowered(procedure) => procedure.clone(),
    }
}

#[salsa::tracked]
pub(crate) fn outline<'db>(db: &'db dyn Db, proc: Proc<'db>) -> Option<Arc<Procedure>> {
    interflow_effects::outline(cfg(db, proc)).map(Arc::new)
}

/// salsa keeps the results that depend on this as long as it stays equal.
#[salsa::tracked]
pub(crate) fn skeleton<'db>(db: &'db dyn Db, proc: Proc<'db>) -> Skeleton {
    Skeleton(cfg(db, proc).clone())
}

/// What it takes to link the procedures.
#[salsa::tracked(returns(copy))]
fn linkage(db: &dyn Db, project: Project) -> (Option<ProcId>, Globals) {
    match (syntax(db, project), project.source(db)) {
        (Syntax::While(syntax, _), Source::While(_, globals)) => (syntax.main, *globals),
        (Syntax::C(syntax), _) => (syntax.procs.indices().next_back(), Globals::Shared),
        _ => unreachable!("the syntax is that of the source"),
    }
}

#[salsa::tracked]
pub(crate) fn program(db: &dyn Db, project: Project) -> Arc<Program> {
    let procs = procs(db, project).iter().map(|&proc| cfg(db, proc).clone()).collect();
    let (main, globals) = linkage(db, project);
    Arc::new(Program::new(procs, main, globals))
}

/// The program as the analyses of memory need it: its outlines, or if it has pointers its skeletons.
#[salsa::tracked]
fn outlined(db: &dyn Db, project: Project) -> Arc<Program> {
    let ((main, globals), procs) = (linkage(db, project), procs(db, project));
    let outlines: Option<_> = procs.iter().map(|&proc| outline(db, proc).clone()).collect();
    let skeletons = || procs.iter().map(|&proc| skeleton(db, proc).0.clone()).collect();
    Arc::new(Program::new(outlines.unwrap_or_else(skeletons), main, globals))
}

#[salsa::tracked(no_eq)]
pub(crate) fn points_to(db: &dyn Db, project: Project) -> Arc<PointsTo> {
    Arc::new(PointsTo::new(outlined(db, project), *project.budgets(db)))
}

/// Heap objects are named after lines. Edits that move none of those lines change no name.
#[salsa::tracked]
fn object_names(db: &dyn Db, project: Project) -> Arc<ObjectNames> {
    Arc::new(ObjectNames::new(points_to(db, project), source_map(db, project)))
}

#[salsa::tracked]
pub(crate) fn mod_ref(db: &dyn Db, project: Project) -> Arc<ModRef> {
    Arc::new(ModRef::new(outlined(db, project), points_to(db, project), object_names(db, project)))
}

#[salsa::tracked]
pub(crate) fn effects<'db>(db: &'db dyn Db, proc: Proc<'db>) -> Arc<Effects> {
    Arc::new(Effects::new(cfg(db, proc), mod_ref(db, proc.project(db))))
}

#[salsa::tracked(no_eq)]
pub(crate) fn model(db: &dyn Db, project: Project) -> Arc<Model> {
    Arc::new(Model::from_parts(
        program(db, project).clone(),
        points_to(db, project).clone(),
        object_names(db, project).clone(),
        mod_ref(db, project).clone(),
        procs(db, project).iter().map(|&proc| effects(db, proc).clone()).collect(),
    ))
}

#[salsa::tracked(no_eq)]
pub(crate) fn flow(db: &dyn Db, project: Project) -> Flow {
    Flow::new(model(db, project))
}

#[salsa::tracked(no_eq)]
pub(crate) fn labelled_source(db: &dyn Db, project: Project) -> Option<String> {
    let Syntax::While(syntax, map) = syntax(db, project) else { return None };
    Some(syntax.labelled_source(&map.files[0]))
}

#[salsa::tracked(no_eq)]
pub(crate) fn run(db: &dyn Db, project: Project, setup: Setup) -> Outcome {
    interflow_run::run(program(db, project), &setup)
}

#[salsa::tracked]
pub(crate) fn pdg<'db>(db: &'db dyn Db, proc: Proc<'db>) -> Arc<Pdg> {
    Arc::new(Pdg::new(cfg(db, proc), effects(db, proc)))
}

#[salsa::tracked(no_eq)]
pub(crate) fn sdg(db: &dyn Db, project: Project) -> Arc<Sdg> {
    let pdgs = procs(db, project).iter().map(|&proc| pdg(db, proc).clone()).collect();
    let model = model(db, project).clone();
    let mut hint = lock(&project.hints(db).sdg);
    let sdg = Arc::new(Sdg::new(model, pdgs, hint.as_deref()));
    hint.insert(sdg).clone()
}

/// It is a query so that those which ask do not depend on the text.
#[salsa::tracked(returns(copy))]
pub(crate) fn language(db: &dyn Db, project: Project) -> Language {
    if matches!(project.source(db), Source::C(_)) { Language::C } else { Language::While }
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
pub(crate) fn optimized(db: &dyn Db, project: Project, passes: Vec<Pass>) -> Option<String> {
    let Source::While(source, globals) = project.source(db) else { return None };
    Some(interflow_optimize::optimize(source, *globals, &passes))
}
