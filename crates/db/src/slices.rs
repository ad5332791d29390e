//! The queries for slices, and for the narrower graphs that some are computed in.

use std::sync::Arc;

use interflow_dataflow::{ContextOptions, Policy};
use interflow_dependence::{
    Chain, Criterion, Focus, Narrowing, Sdg, Slice, SliceQuery, executable,
};
use interflow_ir::{Point, SourceMap, map_on_all_cores};
use interflow_run::{Outcome, Setup};
use salsa::Database as Db;

use crate::analyses::constants;
use crate::queries::{Project, Syntax, model, program, sdg, source_map, syntax};
use crate::{Database, Salsa, SolverOptions, Stage};

impl Database {
    /// The graph in which the slices with this `narrowing` lie.
    pub fn narrowed_sdg(&self, narrowing: Narrowing) -> &Sdg {
        graph(self.for_graph(narrowing), self.project, narrowing)
    }

    /// A slice.
    pub fn slice(&self, query: SliceQuery) -> &Slice {
        slice(self.for_graph(query.narrowing), self.project, query)
    }

    /// Many slices with the same `narrowing`, on all cores. They are not kept, since thousands would fill
    /// the memory.
    pub fn slices(&self, narrowing: Narrowing, queries: Vec<SliceQuery>) -> Vec<Slice> {
        let (sdg, map) = (self.narrowed_sdg(narrowing), self.source_map());
        map_on_all_cores(queries, |query| limited(Slice::new(sdg, query), sdg, map))
    }

    /// A slice that is not kept, for whoever goes on asking for others without end.
    pub fn fresh_slice(&self, query: SliceQuery) -> Slice {
        self.slices(query.narrowing, vec![query]).remove(0)
    }

    /// The part of a forward slice that leads on to `targets`.
    pub fn chop(&self, query: SliceQuery, targets: Criterion) -> &Slice {
        chop(self.for_graph(query.narrowing), self.project, query, targets)
    }

    /// A slice of one run, and how that run ended.
    pub fn dynamic_slice(&self, query: SliceQuery, setup: Setup) -> &(Slice, Outcome) {
        dynamic_slice(self.for_graph(query.narrowing), self.project, query, setup)
    }

    /// A backward slice, as a program that runs: the text of each of the user's files.
    pub fn sliced_sources(&self, query: SliceQuery) -> &[String] {
        sliced_sources(self.for_graph(query.narrowing), self.project, query)
    }

    /// A shortest chain of dependences that puts one of `targets` in a slice.
    pub fn chain(&self, query: SliceQuery, targets: Vec<Point>) -> Option<&Chain> {
        chain(self.for_graph(query.narrowing), self.project, query, targets).as_ref()
    }

    /// A narrower graph has procedures' graphs of its own.
    fn for_graph(&self, narrowing: Narrowing) -> &Salsa {
        self.after(if narrowing == Narrowing::default() { Stage::Pdg } else { Stage::Effects })
    }
}

fn graph(db: &dyn Db, project: Project, narrowing: Narrowing) -> &Sdg {
    if narrowing == Narrowing::default() {
        sdg(db, project)
    } else {
        narrowed_sdg(db, project, narrowing)
    }
}

#[salsa::tracked(no_eq)]
fn narrowed_sdg(db: &dyn Db, project: Project, narrowing: Narrowing) -> Sdg {
    let model = model(db, project);
    let program = if narrowing.conditional {
        let options =
            SolverOptions { contexts: ContextOptions::new(Policy::Functional), conditional: true };
        Arc::new(constants(db, project, options).pruned_program(model))
    } else {
        model.program.clone()
    };
    Sdg::narrowed(model, program, narrowing)
}

fn limited(slice: Slice, sdg: &Sdg, map: &SourceMap) -> Slice {
    match slice.query.depth {
        Some(depth) => slice.within_depth(sdg, map, depth),
        None => slice,
    }
}

#[salsa::tracked(no_eq)]
fn slice(db: &dyn Db, project: Project, query: SliceQuery) -> Slice {
    let sdg = graph(db, project, query.narrowing);
    let slice = Slice::new(sdg, query);
    // Only distances depend on the text, so an edit to a comment keeps any other slice.
    if slice.query.depth.is_some() { limited(slice, sdg, source_map(db, project)) } else { slice }
}

#[salsa::tracked(no_eq)]
fn chop(db: &dyn Db, project: Project, query: SliceQuery, targets: Criterion) -> Slice {
    let sdg = graph(db, project, query.narrowing);
    limited(Slice::chop(sdg, query, &targets), sdg, source_map(db, project))
}

#[salsa::tracked(no_eq)]
fn dynamic_slice(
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
fn sliced_sources(db: &dyn Db, project: Project, query: SliceQuery) -> Vec<String> {
    let (sdg, slice) = (graph(db, project, query.narrowing), slice(db, project, query));
    match syntax(db, project) {
        Syntax::While(syntax, map) => {
            vec![syntax.sliced_source(&map.files[0], &executable(sdg, slice, &syntax.pieces()))]
        }
        Syntax::C(syntax) => syntax.sliced_sources(&executable(sdg, slice, &syntax.pieces())).raw,
    }
}

#[salsa::tracked(no_eq)]
fn chain(db: &dyn Db, project: Project, query: SliceQuery, targets: Vec<Point>) -> Option<Chain> {
    Chain::shortest(graph(db, project, query.narrowing), slice(db, project, query), &targets)
}
