//! The names under which users know the parts of a program.

use interflow_dependence::fold::start_procedure;
use interflow_dependence::{Dependence, Parameter, Role, Sdg, SdgVertex};
use interflow_effects::{Model, Slot};
use interflow_ir::{Edge as FlowEdge, FileId, Point, ProcId, Procedure, SourceMap, Stmt};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::text::one_line;

/// Statements are cut to this many characters where they only identify a row or a node.
pub(crate) const MAX_TEXT: usize = 60;

/// A program, and where its parts stand.
#[derive(Debug, Clone, Copy)]
pub struct View<'a> {
    /// The program.
    pub model: &'a Model,
    /// Its source.
    pub map: &'a SourceMap,
}

impl<'a> View<'a> {
    pub(crate) fn proc_name(self, proc: ProcId) -> &'a str {
        &self.model.program[proc].name
    }

    pub(crate) fn slot_name(self, proc: ProcId, slot: Slot) -> &'a str {
        &self.model.effects[proc].slots[slot].name
    }

    /// The names of the slots among `slots` that the user wrote.
    pub(crate) fn visible_names(
        self,
        proc: ProcId,
        slots: impl IntoIterator<Item = Slot>,
    ) -> Vec<&'a str> {
        let infos = slots.into_iter().map(|slot| &self.model.effects[proc].slots[slot]);
        infos.filter(|info| !info.is_hidden).map(|info| &*info.name).sorted().dedup().collect()
    }

    /// The label, or nothing for a point that has none.
    pub(crate) fn label(self, point: Point) -> String {
        self.map.label(point).map(|label| label.to_string()).unwrap_or_default()
    }

    /// The line, with its file if the program has several.
    pub fn line(self, point: Point) -> String {
        match self.map.files.len() {
            1 => self.map.line(point).to_string(),
            _ => format!("{}:{}", self.map.file(point).name(), self.map.line(point)),
        }
    }

    /// The same, with no more of the file's path than tells it from the others.
    pub fn short_line(self, point: Point) -> String {
        match self.map.files.len() {
            1 => self.map.line(point).to_string(),
            _ => format!(
                "{}:{}",
                self.short_file_name(self.map.span(point).file),
                self.map.line(point)
            ),
        }
    }

    /// The whole statement that `point` is a part of, on one short line.
    pub(crate) fn statement_text(self, point: Point) -> String {
        if self.map.is_written(point) && !self.is_header(point) {
            one_line(self.map.text_of(self.map.statement(point).span), MAX_TEXT)
        } else {
            self.text(point)
        }
    }

    /// Whether `point` is where a procedure starts or ends.
    pub(crate) fn is_header(self, point: Point) -> bool {
        matches!(self.model.program.stmt(point), Stmt::Entry | Stmt::Exit)
    }

    /// Whether both are parts of one statement, as a call and its return are.
    pub(crate) fn same_statement(self, a: Point, b: Point) -> bool {
        a.proc == b.proc && self.map.statement(a).span == self.map.statement(b).span
    }

    /// `procs` without the start procedure of a C program, unless that initialises some global.
    pub fn without_idle_start(self, mut procs: Vec<ProcId>) -> Vec<ProcId> {
        let is_idle =
            |&proc: &ProcId| !self.map.labelled_in(proc).any(|(_, at)| self.map.is_written(at));
        let idle = start_procedure(self.model, self.map).filter(is_idle);
        procs.retain(|&proc| Some(proc) != idle);
        procs
    }

    /// The last part of a file's path, unless another file's path ends in it too.
    pub(crate) fn short_file_name(self, file: FileId) -> &'a str {
        let last_part = |name: &'a str| name.rsplit(['/', '\\']).next().unwrap_or(name);
        let name = self.map.files[file].name();
        let alike = self.map.files.iter().filter(|f| last_part(f.name()) == last_part(name));
        if alike.count() == 1 { last_part(name) } else { name }
    }

    /// The statement at `point`, on one short line.
    pub fn text(self, point: Point) -> String {
        let proc = &self.model.program[point.proc];
        let text = match (&proc.cfg[point.node], self.map.label(point)) {
            (Stmt::Entry, None) => format!("start {}", proc.name.replace("(start)", "")),
            (Stmt::Exit, _) => format!("end {}", proc.name),
            (Stmt::Return, _) if let Some((_, call)) = proc.cfg.call_at(point.node) => {
                match call.callee.name() {
                    Some(name) => format!("return from {name}"),
                    None => "return".into(),
                }
            }
            _ if let Some(paraphrase) = self.map.paraphrases.get(&point) => paraphrase.clone(),
            _ if !self.map.is_written(point) => implicit_text(proc, point),
            _ => return one_line(self.map.text(point), MAX_TEXT),
        };
        one_line(&text, MAX_TEXT)
    }

    /// The keys that identify a statement in every document.
    pub fn point_json(self, point: Point) -> Value {
        json!({
            "label": self.map.label(point),
            "proc": self.proc_name(point.proc),
            "file": self.map.file(point).name(),
            "line": self.map.line(point),
        })
    }

    /// A vertex as the assignment that it stands for: `x := a + 1` passes an argument to `x`.
    pub(crate) fn vertex_text(self, sdg: &Sdg, vertex: SdgVertex) -> String {
        let point = sdg.point(vertex);
        let proc = &self.model.program[point.proc];
        let text = match sdg[vertex].role {
            Role::Statement | Role::Store | Role::Join => return self.text(point),
            Role::SharedIn(slot) => format!("{} in", self.slot_name(point.proc, slot)),
            Role::SharedOut(slot) => format!("{} out", self.slot_name(point.proc, slot)),
            Role::FormalIn(Parameter::Position(i)) => {
                format!("{} in", proc.vars[proc.params[i as usize]].name)
            }
            Role::FormalOut(Parameter::Position(i)) => {
                format!("{} out", proc.vars[proc.results[i as usize]].name)
            }
            Role::ActualIn(..) if let Some((formal, arg)) = self.passing(sdg, vertex) => {
                format!("{formal} := {arg}")
            }
            Role::ActualOut(..) if let Some((formal, target)) = self.passing(sdg, vertex) => {
                format!("{target} := {formal}")
            }
            Role::FormalIn(parameter) | Role::ActualIn(_, parameter) => {
                self.implicit(point.proc, parameter, "in")
            }
            Role::FormalOut(parameter) | Role::ActualOut(_, parameter) => {
                self.implicit(point.proc, parameter, "out")
            }
        };
        one_line(&text, MAX_TEXT)
    }

    /// For the actual of an explicit parameter: the parameter's name, and the argument.
    pub(crate) fn passing(self, sdg: &Sdg, vertex: SdgVertex) -> Option<(&'a str, String)> {
        let (point, program) = (sdg.point(vertex), &self.model.program);
        let proc = &program[point.proc];
        let (_, call) = proc.cfg.call_at(point.node)?;
        match sdg[vertex].role {
            Role::ActualIn(site, Parameter::Position(i)) => {
                let callee = &program[sdg.callee(point.proc, site)];
                let position =
                    vertex.id.index() - sdg.pdgs[point.proc].sites[site].actuals.ins.start;
                let arg = call.args.get(i as usize).map_or("?".into(), |arg| proc.print(arg));
                Some((&callee.vars[callee.params[position]].name, arg))
            }
            Role::ActualOut(site, Parameter::Position(i)) => {
                let callee = &program[sdg.callee(point.proc, site)];
                let target = call.results.get(i as usize).map_or("_", |&var| &proc.vars[var].name);
                Some((&callee.vars[callee.results[i as usize]].name, target.into()))
            }
            _ => None,
        }
    }

    /// What to write on an edge from `source`: the branch that it stands for, or its variable.
    pub(crate) fn dependence_text(self, source: Point, dependence: Dependence) -> Option<String> {
        match dependence {
            Dependence::Control(edge) => branch_text(self.model.program.stmt(source), edge),
            Dependence::Data(slot) => Some(self.slot_name(source.proc, slot).into()),
            _ => None,
        }
    }

    /// How the statement at `point` writes the memory that is `slot`, if it stores to it or else loads from it.
    pub(crate) fn spelling_at(self, point: Point, slot: Slot) -> Option<String> {
        let (proc, effects) = (&self.model.program[point.proc], &self.model.effects[point.proc]);
        let is_it = |access: interflow_ir::AccessId| {
            effects.memory[access].defs().any(|access| access.slot == slot)
        };
        // The stores of a structure's copy have one name each, and a library call's have none.
        let is_plain =
            !matches!(&proc.cfg[point.node], Stmt::Update(update) if update.function.is_some());
        if !proc.is_c || !is_plain || !proc.cfg[point.node].accesses().any(is_it) {
            return None;
        }
        let mut accesses = proc.spelled_accesses(point.node).into_iter();
        accesses
            .rfind(|(access, spelling)| is_it(*access) && !spelling.contains(['$', '<', '…']))
            .map(|(_, spelling)| spelling)
    }

    fn implicit(self, proc: ProcId, parameter: Parameter, way: &str) -> String {
        match parameter {
            Parameter::Shared(slot) | Parameter::PassedThrough(slot) => {
                format!("{} {way}", self.slot_name(proc, slot))
            }
            _ => "returns".into(),
        }
    }
}

/// What a node that has no text of its own does.
fn implicit_text(proc: &Procedure, point: Point) -> String {
    match &proc.cfg[point.node] {
        Stmt::Entry => proc.name.to_string(),
        Stmt::Call(call) => format!("call {}", call.callee.name().map_or("back", |name| name)),
        Stmt::Update(update) if let Some(function) = &update.function => function.to_string(),
        Stmt::Test(_) => "any".into(),
        _ => "(implicit)".into(),
    }
}

/// What to write on an edge that leaves a branch. A jump is a test that always holds.
pub(crate) fn branch_text(source: &Stmt, edge: FlowEdge) -> Option<String> {
    Some(match (edge, source) {
        (FlowEdge::Case(index), Stmt::Switch(switch)) => {
            let (least, greatest) = switch.cases[index as usize];
            [least, greatest].into_iter().dedup().map(|value| switch.ty.number(value)).join("…")
        }
        (FlowEdge::False, Stmt::Switch(_)) => "default".into(),
        (FlowEdge::Next | FlowEdge::Case(_), _) | (FlowEdge::Pseudo, Stmt::Switch(_)) => {
            return None;
        }
        (FlowEdge::True, _) => "T".into(),
        (FlowEdge::False | FlowEdge::Pseudo, _) => "F".into(),
        (FlowEdge::Unwind, _) => "longjmp".into(),
    })
}
