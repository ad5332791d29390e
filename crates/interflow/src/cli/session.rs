//! One command's work on one program: the database, and what is to be said on standard error.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use interflow_check::{Kind, select};
use interflow_dataflow::Results;
use interflow_db::{AnalysisKind, Database, SolverOptions, Source, Stage};
use interflow_dependence::{Narrowing, Sdg};
use interflow_effects::Budget;
use interflow_ir::{Diagnostic, ProcId, SourceFile};
use interflow_project::{Error, Result};
use interflow_render::View;

use crate::args::Common;
use crate::context_limits::context_limit;
use crate::format::Format;
use crate::monitor::Monitor;
use crate::project;

pub(crate) struct Session {
    pub(crate) db: Database,
    pub(crate) monitor: Monitor,
    has_chosen_aliasing: bool,
    /// The budgets that the command's program has reached.
    pub(crate) budgets_reached: RefCell<Vec<String>>,
    reports: RefCell<Vec<Diagnostic>>,
    /// The kinds of warnings that the user does not want.
    pub(crate) allowed: RefCell<Vec<Kind>>,
    times: RefCell<Vec<(String, Duration)>>,
    counts: RefCell<Vec<(String, usize)>>,
}

impl Session {
    pub(crate) fn open(common: &Common, format: Format, monitor: &Monitor) -> Result<Session> {
        let start = Instant::now();
        monitor.enter("reading");
        let mut session = Session {
            monitor: monitor.clone(),
            has_chosen_aliasing: common.c.aliasing.is_some(),
            ..Session::new(project::load(common, format)?)
        };
        if let Some(budgets) = common.c.budgets {
            session.db.set_budgets(budgets);
        }
        session.times.borrow_mut().push(("reading".into(), start.elapsed()));
        Ok(session)
    }

    pub(crate) fn new(source: Source) -> Session {
        Session {
            db: Database::new(source),
            monitor: Monitor::default(),
            has_chosen_aliasing: false,
            budgets_reached: RefCell::default(),
            reports: RefCell::default(),
            allowed: RefCell::default(),
            times: RefCell::default(),
            counts: RefCell::default(),
        }
    }

    /// Reads the files again, and forgets all but the database.
    pub(crate) fn reload(&mut self, common: &Common, format: Format) -> Result<()> {
        let start = Instant::now();
        self.monitor.enter("reading");
        self.restart(project::load(common, format)?);
        self.times.borrow_mut().push(("reading".into(), start.elapsed()));
        Ok(())
    }

    /// Begins the work of another command on `source`. The database keeps the results that still hold.
    pub(crate) fn restart(&mut self, source: Source) {
        self.reports.get_mut().clear();
        self.budgets_reached.get_mut().clear();
        self.allowed.get_mut().clear();
        self.times.get_mut().clear();
        self.counts.get_mut().clear();
        self.db.set_source(source);
    }

    /// Fails unless the program is in WHILE, which `what` needs.
    pub(crate) fn require_while(&self, what: &str) -> Result<()> {
        match self.db.source() {
            Source::While(..) => Ok(()),
            Source::C(_) => {
                Err(Error::usage(format!("{what} is for WHILE programs, and this one is in C")))
            }
        }
    }

    pub(crate) fn files(&self) -> &[SourceFile] {
        &self.db.source_map().files.raw
    }

    /// The program's own diagnostics, and then those of the command.
    pub(crate) fn diagnostics(&self) -> Vec<Diagnostic> {
        let all = [self.db.diagnostics(), &self.reports.borrow()].concat();
        select(&all, |kind| !self.allowed.borrow().contains(&kind))
    }

    pub(crate) fn report(&self, diagnostic: Diagnostic) {
        let mut reports = self.reports.borrow_mut();
        if !reports.contains(&diagnostic) {
            reports.push(diagnostic);
        }
    }

    /// Does `work`, and books its time under `name`.
    pub(crate) fn phase<T>(&self, name: &str, work: impl FnOnce() -> T) -> T {
        let (start, outer) = (Instant::now(), self.monitor.enter(name));
        let result = work();
        self.monitor.enter(&outer);
        let mut times = self.times.borrow_mut();
        match times.iter_mut().find(|(phase, _)| phase == name) {
            Some((_, time)) => *time += start.elapsed(),
            None => times.push((name.into(), start.elapsed())),
        }
        result
    }

    pub(crate) fn count(&self, name: &str, number: usize) {
        let mut counts = self.counts.borrow_mut();
        counts.retain(|(other, _)| other != name);
        counts.push((name.into(), number));
    }

    /// The text of `--stats`.
    pub(crate) fn stats(&self) -> String {
        let (times, counts) = (self.times.borrow(), self.counts.borrow());
        let times =
            times.iter().map(|(name, t)| format!("{name:32}{:>12.2} ms\n", t.as_secs_f64() * 1e3));
        let budgets = self.budgets_reached.borrow();
        times
            .chain(counts.iter().map(|(name, number)| format!("{name:32}{number:>12}\n")))
            .chain(budgets.iter().map(|name| format!("{:32}{name:>12}\n", "budget reached")))
            .collect()
    }

    pub(crate) fn prepare(&self, phase: &str, stage: Stage) {
        self.phase(phase, || self.db.prepare(stage, &self.monitor.progress));
    }

    pub(crate) fn view(&self) -> View<'_> {
        self.prepare("control flow", Stage::Cfg);
        let program = self.phase("control flow", || self.db.program());
        let map = self.phase("control flow", || self.db.source_map());
        self.count("procedures", program.procs().len());
        self.count("labels", map.labelled().count());
        self.prepare("effects", Stage::Effects);
        let model = self.phase("effects", || self.db.model());
        let memory = &model.mod_ref.memory;
        self.count("locations", memory.locations.len());
        let reached = &model.mod_ref.budgets_reached;
        self.budgets_reached.replace(reached.iter().map(Budget::to_string).collect());
        // Most programs of some size reach the budget for clones, and a note on each run would teach users to skip notes.
        if reached.iter().any(|&budget| budget != Budget::Clones) {
            let losses = reached.iter().map(|budget| format!("{budget}: {}", budget.loss()));
            let message =
                "this program is past some budgets, so the result is sound but less precise";
            self.report(
                Diagnostic::note()
                    .with_message(message)
                    .with_notes_iter(losses)
                    .with_note("`--budgets NAME=N` raises one"),
            );
        }
        if !self.has_chosen_aliasing
            && program.procs().iter().any(|proc| proc.is_c && !proc.strict_aliasing)
        {
            let message = "the program has `-fno-strict-aliasing` or `may_alias`, so fields of different structures may overlap";
            let other = "`--aliasing fields` keeps them apart, and is right for most such programs";
            self.report(Diagnostic::note().with_message(message).with_note(other));
        }
        View { model, map }
    }

    pub(crate) fn sdg(&self) -> &Sdg {
        self.narrowed_sdg(Narrowing::default())
    }

    pub(crate) fn narrowed_sdg(&self, narrowing: Narrowing) -> &Sdg {
        if narrowing == Narrowing::default() {
            self.prepare("dependence graphs", Stage::Pdg);
        }
        let sdg = self.phase("summary edges", || self.db.narrowed_sdg(narrowing));
        self.count("vertices", sdg.pdgs.iter().map(|pdg| pdg.vertex_count()).sum());
        self.count("control and data edges", sdg.pdgs.iter().map(|pdg| pdg.edge_count()).sum());
        self.count("summary edges", sdg.summary_edge_count());
        sdg
    }

    /// Runs the solver, and warns if it met a limit.
    pub(crate) fn solve(&self, kind: AnalysisKind, options: SolverOptions) -> &dyn Results {
        let policy = options.contexts.policy;
        let results =
            self.phase(&format!("solver, {policy}"), || self.db.analysis(kind.clone(), options));
        if kind == AnalysisKind::Shapes
            && let Some(limit) = self.db.shape_limit(options.contexts)
        {
            self.report(limit);
        }
        self.count(&format!("contexts, {policy}"), results.contexts().count());
        self.count(&format!("solver steps, {policy}"), results.steps());
        if let Some(diagnostic) = context_limit(&self.db, &kind, options) {
            self.report(diagnostic);
        }
        results
    }

    /// The procedure that the user named, if any.
    pub(crate) fn find_proc(&self, name: Option<&str>) -> Result<Option<ProcId>> {
        Ok(name.map(|name| self.db.program().find_as_written(name)).transpose()?)
    }

    /// The procedure that the user named, or else all.
    pub(crate) fn procs(&self, name: Option<&str>) -> Result<Vec<ProcId>> {
        let all = || self.db.program().procs().indices().collect();
        Ok(self.find_proc(name)?.map_or_else(all, |proc| vec![proc]))
    }
}
