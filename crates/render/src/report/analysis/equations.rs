//! The equation system whose least solution is the table of states.
//!
//! For `[call p(a, z)]^4_5`, where `p` has the labels 1 to 3:
//!
//! ```text
//! CP_exit(4)  = CP_entry(4)
//! CP_entry(1) = φ4(CP_exit(4)) ⊔ …               one term for each call of p
//! CP_entry(5) = ψ5(CP_exit(3), CP_exit(4))       with what p wrote to globals
//! CP_exit(5)  = φ5(CP_exit(3), CP_exit(4))       and with z too
//! ```
//!
//! A procedure with several contexts has a copy of its unknowns for each, such as `CP_exit(3, [4])`. Under
//! `valid-paths` it has one copy, and `F3(φ4(CP_exit(4)))` stands in place of `CP_exit(3)`. The
//! [functions](super::functions) have a table of their own.

use hashbrown::HashMap;
use interflow_dataflow::{Fact, InstanceId};
use interflow_ir::{Point, ProcId};

use super::Report;
use super::notation::Crossing;
use crate::table::Table;

/// One copy of a procedure's equations. None if the procedure has no other.
type Copy = Option<InstanceId>;

pub(super) struct Equations<'a> {
    report: &'a Report<'a>,
    /// The calls to each procedure.
    calls: HashMap<ProcId, Vec<Crossing>>,
    /// The copy that a call in some copy enters, for the callees that have several.
    entered: HashMap<(Point, Copy, ProcId), InstanceId>,
}

impl<'a> Equations<'a> {
    pub(super) fn new(report: &'a Report<'a>) -> Equations<'a> {
        let (model, contexts) = (report.view.model, report.results.contexts());
        let mut calls = HashMap::<_, Vec<_>>::new();
        for point in model.points() {
            let Some(crossing) = report.crossing_at(point).filter(|own| own.call == point) else {
                continue;
            };
            for (callee, _) in model.callees(point) {
                calls.entry(callee).or_default().push(crossing);
            }
        }
        let mut entered = HashMap::new();
        for proc in model.effects.indices().filter(|&proc| report.has_copies(proc)) {
            for &instance in &contexts.live[proc] {
                for &(call, caller) in &contexts.instances[instance].callers {
                    let caller = report.has_copies(call.proc).then_some(caller);
                    entered.insert((call, caller, proc), instance);
                }
            }
        }
        Equations { report, calls, entered }
    }

    pub(super) fn table(&self) -> Table {
        let (report, view) = (self.report, self.report.view);
        let mut table = Table::new(["label", "statement", "entry", "exit"]);
        for &proc in report.procs {
            for copy in self.copies(proc) {
                table.section(match copy {
                    Some(instance) => report.section_title(instance),
                    None => view.proc_name(proc).into(),
                });
                for (label, point) in report.rows(proc) {
                    let [entry, exit] = self.at(point, copy);
                    table.row([label.to_string(), view.text(point), entry, exit]);
                }
            }
        }
        table
    }

    /// The equations for the entry and the exit of `point`, as joined over its contexts.
    pub(super) fn of_all_contexts(&self, point: Point) -> [String; 2] {
        if !self.report.has_copies(point.proc) {
            return self.at(point, None);
        }
        self.report.either([true, false], [false, true]).map(|is_input| {
            let copies = self.copies(point.proc).into_iter();
            let parts = self.report.joined(copies.map(|copy| self.unknown(point, copy, is_input)));
            format!("{} = {parts}", self.unknown(point, None, is_input))
        })
    }

    /// The equations for the entry and the exit of `point`.
    pub(super) fn at(&self, point: Point, copy: Copy) -> [String; 2] {
        let report = self.report;
        let [input, output] = [true, false].map(|is_input| self.unknown(point, copy, is_input));
        let crossing = report.crossing_at(point);
        let returning = crossing.filter(|crossing| crossing.way_back == point);
        let sources = match returning {
            Some(crossing) => self.returned('ψ', crossing, copy),
            None if point == report.start_of(point.proc) => self.entering(point.proc, copy),
            None => self.flowing_in(point, copy),
        };
        let transfer = match (report.results.gen_kill(report.view.model, point), returning) {
            (Some(sets), _) => report.gen_kill_applied(sets, &input),
            (None, Some(crossing)) => report.joined(self.returned('φ', crossing, copy)),
            (None, None) if crossing.is_some() => input.clone(),
            (None, None) => format!("f{}({input})", report.view.label(point)),
        };
        let input = format!("{input} = {}", report.joined(sources));
        let output = format!("{output} = {transfer}");
        report.either([input.clone(), output.clone()], [output, input])
    }

    fn copies(&self, proc: ProcId) -> Vec<Copy> {
        if !self.report.has_copies(proc) {
            return vec![None];
        }
        self.report.results.contexts().live[proc].iter().copied().map(Some).collect()
    }

    /// The copy of `callee` that a call enters. If there are several, a call that is never reached enters none.
    fn callee_copy(&self, call: Point, caller: Copy, callee: ProcId) -> Option<Copy> {
        if !self.report.has_copies(callee) {
            return Some(None);
        }
        self.entered.get(&(call, caller, callee)).copied().map(Some)
    }

    /// What comes along the edges of the procedure.
    fn flowing_in(&self, point: Point, copy: Copy) -> Vec<String> {
        let report = self.report;
        let mut terms = Vec::new();
        for (source, edge) in report.incoming(point) {
            terms.push(report.guarded(source, edge, self.output(source, copy)));
        }
        terms.extend(report.at_halt(point));
        terms
    }

    /// What comes into the start of `proc`: the extremal value, and a term for each call.
    fn entering(&self, proc: ProcId, copy: Copy) -> Vec<String> {
        let (report, contexts) = (self.report, self.report.results.contexts());
        let mut terms = Vec::new();
        if copy.is_none_or(|instance| contexts.instances[instance].is_root)
            && let Some(initial) = report.results.initial(report.view.model, proc)
        {
            terms.push(if report.is_of_sets() { report.literal(&initial) } else { "ι".into() });
        }
        for &crossing in self.calls.get(&proc).into_iter().flatten() {
            for caller in self.copies(crossing.call.proc) {
                if self.callee_copy(crossing.call, caller, proc) == Some(copy) {
                    terms.push(self.passed(crossing, caller, proc));
                }
            }
        }
        // Deep calls of a recursion enter a state that is more general than their own.
        let mut deep_calls = contexts.unsettled.iter().flat_map(|unsettled| &unsettled.calls);
        if let Some(&(_, instance)) = deep_calls.find(|&&(_, instance)| Some(instance) == copy) {
            terms.push(report.context(instance));
        }
        terms
    }

    /// `φ4(CP_exit(4))`.
    fn passed(&self, crossing: Crossing, caller: Copy, callee: ProcId) -> String {
        let function = self.report.passing('φ', crossing.way_in, crossing.call, callee);
        format!("{function}({})", self.output(crossing.way_in, caller))
    }

    /// `φ5(CP_exit(3), CP_exit(4))` for each callee, with `letter` for φ.
    fn returned(&self, letter: char, crossing: Crossing, copy: Copy) -> Vec<String> {
        let report = self.report;
        let mut terms = Vec::new();
        for (callee, _) in report.view.model.callees(crossing.call) {
            let Some(entered) = self.callee_copy(crossing.call, copy, callee) else { continue };
            let end = report.end_of(callee);
            let at_end = if report.returns_by_function() {
                format!("F{}({})", report.view.label(end), self.passed(crossing, copy, callee))
            } else {
                self.output(end, entered)
            };
            let function = report.passing(letter, crossing.way_back, crossing.call, callee);
            terms.push(format!("{function}({at_end}, {})", self.output(crossing.way_in, copy)));
        }
        terms
    }

    /// The state that `point` gives. The main program's start has no label, and gives the extremal value.
    fn output(&self, point: Point, copy: Copy) -> String {
        let (report, view) = (self.report, self.report.view);
        if view.map.label(point).is_some() {
            return self.unknown(point, copy, false);
        }
        let facts = report.results.facts(view.model, point);
        match report.either(facts.exit, facts.entry) {
            Some(set @ Fact::Set(_)) => report.literal(&set),
            _ => "ι".into(),
        }
    }

    /// `RD_entry(3)`, or in one of several copies `RD_entry(3, [9,4])`.
    fn unknown(&self, point: Point, copy: Copy, is_input: bool) -> String {
        let report = self.report;
        let side = if is_input == report.either(true, false) { "entry" } else { "exit" };
        let context = copy.map(|id| format!(", {}", report.copy_name(id))).unwrap_or_default();
        format!("{}_{side}({}{context})", report.name.to_uppercase(), report.view.label(point))
    }
}
