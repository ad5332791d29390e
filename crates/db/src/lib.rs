//! The salsa database that holds every result. It has no algorithm of its own.
//!
//! [`Database`] is a plain Rust face on the queries, so that no other crate needs salsa. Ask for
//! anything but diagnostics only when [`Database::diagnostics`] holds no error.
//!
//! After an edit, only what the edit can have changed is computed again:
//!
//! ```
//! use interflow_db::{Database, Source};
//! use interflow_ir::{Globals, SourceFile};
//!
//! let source = |text| Source::While(SourceFile::new("a.while", text), Globals::Shared);
//! let mut db = Database::recording(source("proc p() is g := 1 end; call p(); print(g)"));
//! db.sdg();
//! db.take_executions();
//!
//! db.set_source(source("proc p() is g := 2 end; call p(); print(g)"));
//! db.sdg();
//! let graphs = db.take_executions().into_iter().filter(|run| run.query == "pdg");
//! assert!(graphs.map(|run| run.proc).eq([Some("p".into())]));
//! ```

mod analyses;
mod c_files;
mod cancel;
mod coverage;
mod lock;
mod parallel;
mod queries;
mod slices;
mod warnings;

use std::sync::{Arc, Mutex};

use interflow_dataflow::Coverage;
use interflow_dependence::{Direction, Dominators, Pdg, Sdg};
use interflow_effects::{Flow, Model};
use interflow_ir::{Diagnostic, Globals, Name, ProcId, Program, SourceFile, SourceMap};
use interflow_optimize::Pass;
use interflow_run::{Outcome, Setup};
use salsa::plumbing::AsId;
use salsa::{DatabaseKeyIndex, EventKind, Setter};

pub use crate::analyses::{AnalysisKind, SetAnalysis, SolverOptions};
pub use crate::cancel::Canceller;
pub use crate::parallel::{Progress, Stage};
use crate::queries::{Hints, Project};

/// One program, and all that has been computed about it.
pub struct Database {
    salsa: Salsa,
    project: Project,
    /// The last stage that has been computed since the last edit.
    prepared: Mutex<Option<Stage>>,
    canceller: Canceller,
    executions: Arc<Mutex<Vec<DatabaseKeyIndex>>>,
}

/// A program's text.
#[derive(Debug, Clone)]
pub enum Source {
    /// A WHILE file, and the rule for its globals.
    While(SourceFile, Globals),
    /// C files.
    C(interflow_c::Input),
}

/// One run of a query's body, as opposed to a reuse of its result.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Execution {
    /// The query's name.
    pub query: String,
    /// The procedure or the C file, for a query that has one.
    pub proc: Option<Name>,
}

#[salsa::db]
#[derive(Clone, Default)]
struct Salsa {
    storage: salsa::Storage<Self>,
}

#[salsa::db]
impl salsa::Database for Salsa {}

impl Database {
    /// A database for one program. Nothing is computed until it is asked for.
    pub fn new(source: Source) -> Database {
        Database::with(Salsa::default(), source, Arc::default())
    }

    fn with(
        mut salsa: Salsa,
        source: Source,
        executions: Arc<Mutex<Vec<DatabaseKeyIndex>>>,
    ) -> Self {
        let hints = Hints::default();
        let units = match &source {
            Source::While(..) => Vec::new(),
            Source::C(input) => c_files::update(&mut salsa, &hints.files, &[], input),
        };
        let project = Project::new(&salsa, source, units, hints);
        let canceller = Canceller::new(&salsa);
        Database { salsa, project, prepared: Mutex::default(), canceller, executions }
    }

    /// Like [`Database::new`], and keeps a record for [`Database::take_executions`].
    pub fn recording(source: Source) -> Database {
        let executions = Arc::<Mutex<Vec<_>>>::default();
        let record = executions.clone();
        let storage = salsa::Storage::new(Some(Box::new(move |event| {
            if let EventKind::WillExecute { database_key } = event.kind {
                record.lock().expect("no holder of the lock panics").push(database_key);
            }
        })));
        Database::with(Salsa { storage }, source, executions)
    }

    /// The queries that ran since the last call.
    pub fn take_executions(&self) -> Vec<Execution> {
        let keys = std::mem::take(&mut *self.executions.lock().expect("no holder panics"));
        let procs = queries::procs(&self.salsa, self.project);
        let unit_of = |key: DatabaseKeyIndex| {
            let mut units = self.project.units(&self.salsa).iter();
            units
                .find(|unit| unit.as_id() == key.key_index())
                .map(|unit| unit.name(&self.salsa).into())
        };
        let describe = |key: DatabaseKeyIndex| Execution {
            query: salsa::Database::ingredient_debug_name(&self.salsa, key.ingredient_index())
                .into(),
            proc: (procs.iter().find(|proc| proc.as_id() == key.key_index()))
                .map(|proc| proc.name(&self.salsa).clone())
                .or_else(|| unit_of(key)),
        };
        keys.into_iter().map(describe).collect()
    }

    /// Analyses memory within other `budgets` than the defaults.
    pub fn set_budgets(&mut self, budgets: interflow_effects::Budgets) {
        *self.prepared.get_mut().expect("no holder panics") = Default::default();
        self.project.set_budgets(&mut self.salsa).to(budgets);
    }

    /// The program's text.
    pub fn source(&self) -> &Source {
        self.project.source(&self.salsa)
    }

    /// Replaces the program's text. Results that the edit cannot have changed are kept.
    pub fn set_source(&mut self, source: Source) {
        if let Source::C(input) = &source {
            let files = self.project.hints(&self.salsa).files.clone();
            let old = self.project.units(&self.salsa).clone();
            let units = c_files::update(&mut self.salsa, &files, &old, input);
            self.project.set_units(&mut self.salsa).to(units);
        }
        self.project.set_source(&mut self.salsa).to(source);
        self.prepared = Mutex::default();
    }

    /// The errors and warnings, in the order of the text.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        match queries::syntax(self.after(Stage::Parsed), self.project) {
            queries::Syntax::While(syntax, _) => &syntax.diagnostics,
            queries::Syntax::C(syntax) => &syntax.diagnostics,
        }
    }

    /// The files, labels and spans.
    pub fn source_map(&self) -> &SourceMap {
        queries::source_map(self.after(Stage::Parsed), self.project)
    }

    /// The control flow graphs.
    pub fn program(&self) -> &Program {
        queries::program(self.after(Stage::Cfg), self.project)
    }

    /// The program with its call graph, and what each node defines and uses.
    pub fn model(&self) -> &Model {
        queries::model(self.after(Stage::Effects), self.project)
    }

    /// *init*, *final*, *flow* and *inter-flow*.
    pub fn flow(&self) -> &Flow {
        queries::flow(self.after(Stage::Effects), self.project)
    }

    /// The source with every label written out. C has no way to write them.
    pub fn labelled_source(&self) -> Option<&str> {
        queries::labelled_source(&self.salsa, self.project).as_deref()
    }

    /// A run of the program.
    pub fn run(&self, setup: Setup) -> &Outcome {
        queries::run(&self.salsa, self.project, setup)
    }

    /// The pairs that these runs exercise, and how each run ended.
    pub fn coverage(&self, runs: Vec<Setup>) -> &(Coverage, Vec<Outcome>) {
        coverage::coverage(self.after(Stage::Effects), self.project, runs)
    }

    /// The program's text after these passes. None for C.
    pub fn optimized(&self, passes: Vec<Pass>) -> Option<&str> {
        queries::optimized(&self.salsa, self.project, passes).as_deref()
    }

    /// The dominators of one procedure or, going backward, its postdominators.
    pub fn dominators(&self, proc: ProcId, direction: Direction) -> &Dominators {
        queries::dominators(
            &self.salsa,
            queries::procs(&self.salsa, self.project)[proc.index()],
            direction,
        )
    }

    /// The dependence graph of one procedure.
    pub fn pdg(&self, proc: ProcId) -> &Pdg {
        queries::pdg(&self.salsa, queries::procs(&self.salsa, self.project)[proc.index()])
    }

    /// The system dependence graph.
    pub fn sdg(&self) -> &Sdg {
        queries::sdg(self.after(Stage::Pdg), self.project)
    }
}
