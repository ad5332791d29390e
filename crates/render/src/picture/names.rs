//! What folded nodes and their edges are called.
//!
//! The front end for C makes variables of its own: `$8` holds the result of a call, and `<stdin>`
//! is the position in the input. A reader knows those as `getchar()` and `stdin`.

use std::borrow::Cow;
use std::sync::OnceLock;

use hashbrown::HashMap;
use index_vec::IndexVec;
use interflow_dependence::fold::{FoldedEdge, FoldedNode, Group, start_procedure};
use interflow_dependence::{Dependence, Parameter, Role, Sdg, SdgVertex};
use interflow_effects::{Slot, SlotKind};
use interflow_ir::{Cfg, Point, ProcId, Stmt, Target};
use itertools::Itertools;

use super::branch_text;
use crate::View;
use crate::text::one_line;
use crate::view::MAX_TEXT;

/// A list names this many variables, and counts the rest.
pub(super) const FEW: usize = 3;
const MANY: usize = 12;
/// In such a list, one name is cut to this many characters.
const MAX_NAME: usize = 24;
/// A whole statement is cut to this many.
const MAX_STATEMENT: usize = 84;

pub(super) struct Names<'a> {
    view: View<'a>,
    sdg: &'a Sdg,
    /// Whether the front end's own names give way to those that a reader knows.
    are_readable: bool,
    /// Whether an argument is `x in ← e`, which nobody takes for a statement. Programs get `x := e`.
    has_arrows: bool,
    /// For each procedure, the node that gives each temporary its value.
    temporaries: IndexVec<ProcId, OnceLock<HashMap<&'a str, Point>>>,
}

impl<'a> Names<'a> {
    pub(super) fn new(
        view: View<'a>,
        sdg: &'a Sdg,
        are_readable: bool,
        has_arrows: bool,
    ) -> Names<'a> {
        let temporaries = sdg.pdgs.iter().map(|_| OnceLock::new()).collect();
        Names { view, sdg, are_readable, has_arrows, temporaries }
    }

    /// The text of a node. That of a join comes from its edges.
    pub(super) fn node(&self, node: &FoldedNode) -> String {
        let (map, point) = (self.view.map, self.sdg.point(node.vertex));
        let is_header = matches!(self.view.model.program.stmt(point), Stmt::Entry | Stmt::Exit);
        match node.group {
            Group::Join => String::new(),
            Group::Outside => "between calls from outside".into(),
            Group::Procedure => self.view.proc_name(point.proc).into(),
            Group::Statement if map.is_written(point) && !is_header => {
                one_line(map.text_of(map.statement(point).span), MAX_STATEMENT)
            }
            Group::Statement if map.is_written(point) && point.node == Cfg::ENTRY => {
                one_line(map.text(point), MAX_STATEMENT)
            }
            Group::Statement => self.view.text(point),
            Group::Vertex => self.vertex(node.vertex),
            Group::ImplicitParameters => match self.sdg[node.vertex].role {
                Role::FormalIn(_) | Role::ActualIn(..) | Role::SharedIn(_) => {
                    self.parameters(node, true) + " in"
                }
                _ => self.parameters(node, false) + " out",
            },
        }
    }

    fn vertex(&self, vertex: SdgVertex) -> String {
        let (program, point) = (&self.view.model.program, self.sdg.point(vertex));
        let (proc, role) = (&program[point.proc], self.sdg[vertex].role);
        if !self.are_readable {
            return match self.view.passing(self.sdg, vertex).filter(|_| self.has_arrows) {
                Some((formal, actual)) if matches!(role, Role::ActualIn(..)) => {
                    one_line(&format!("{formal} in ← {actual}"), MAX_TEXT)
                }
                Some((formal, actual)) => one_line(&format!("{formal} out → {actual}"), MAX_TEXT),
                None => self.view.vertex_text(self.sdg, vertex),
            };
        }
        let call = || proc.cfg.call_at(point.node).expect("actuals belong to calls").1;
        let text = match role {
            Role::ActualIn(_, Parameter::Position(position)) => {
                let mut formal = String::new();
                let down = interflow_ir::Direction::Forward;
                self.sdg.for_each_below(vertex, down, |to, _| formal = self.parameter(to).into());
                format!(
                    "{formal} in ← {}",
                    self.argument(point, position as usize, formal == "...")
                )
            }
            Role::ActualOut(_, Parameter::Position(position)) => {
                match call().results.get(position as usize).map(|&var| &proc.vars[var]) {
                    Some(target) if !target.is_hidden && &*target.name != "return" => {
                        format!("result → {}", target.name)
                    }
                    _ => "result".into(),
                }
            }
            Role::FormalOut(Parameter::Position(_)) => self.parameter(vertex).into(),
            _ if role.parameter() == Some(Parameter::Returns) => "returns".into(),
            Role::FormalIn(_) | Role::ActualIn(..) | Role::SharedIn(_) => {
                format!("{} in", self.parameter(vertex))
            }
            Role::FormalOut(_) | Role::ActualOut(..) | Role::SharedOut(_) => {
                format!("{} out", self.parameter(vertex))
            }
            Role::Statement | Role::Store | Role::Join => self.view.text(point),
        };
        one_line(&text, MAX_TEXT)
    }

    /// The text of a call's argument, or with `and_rest` of those from it on.
    fn argument(&self, call: Point, position: usize, and_rest: bool) -> &'a str {
        let spans = self.view.map.arguments.get(&call).and_then(|spans| spans.get(position..));
        match spans {
            Some([first, .., last]) if and_rest && first.file == last.file && first < last => {
                self.view.map.text_of(first.to(*last))
            }
            Some([first, ..]) => self.view.map.text_of(*first),
            _ => "…",
        }
    }

    /// What passes through a formal, or through an implicit actual.
    fn parameter(&self, vertex: SdgVertex) -> Cow<'a, str> {
        let proc = &self.view.model.program[vertex.proc];
        let variable = match self.sdg[vertex].role {
            Role::FormalIn(Parameter::Position(i)) => &proc.vars[proc.params[i as usize]],
            Role::FormalOut(Parameter::Position(i)) => &proc.vars[proc.results[i as usize]],
            role => match role.parameter().and_then(Parameter::slot).or(role.shared_slot()) {
                Some(slot) => return self.variable(vertex.proc, slot),
                None => return "returns".into(),
            },
        };
        self.readable(vertex.proc, &variable.name, variable.is_hidden)
    }

    /// A few of the parameters in `node` that go in, or else out.
    pub(super) fn parameters(&self, node: &FoldedNode, inward: bool) -> String {
        let effects = &self.view.model.effects[node.vertex.proc];
        let is_whole = node.group != Group::ImplicitParameters;
        let mut wanted: Vec<_> = Vec::new();
        for vertex in node.vertices() {
            let parameter = match self.sdg[vertex].role {
                Role::FormalIn(parameter) if inward => parameter,
                Role::FormalOut(parameter) if !inward => parameter,
                Role::ActualIn(_, parameter) | Role::ActualOut(_, parameter) if !is_whole => {
                    parameter
                }
                Role::SharedIn(slot) | Role::SharedOut(slot) if !is_whole => {
                    Parameter::Shared(slot)
                }
                _ => continue,
            };
            // The explicit ones come first, and those that the user did not write last.
            let rank = match parameter {
                Parameter::Position(position) => (0, position as usize),
                Parameter::Shared(slot) | Parameter::PassedThrough(slot) => {
                    (1 + effects.slots[slot].obscurity(), slot.index())
                }
                Parameter::Returns => (usize::MAX, 0),
            };
            wanted.push((rank, vertex));
        }
        wanted.sort_unstable();
        wanted.dedup_by_key(|(rank, _)| *rank);
        few(
            wanted.iter().map(|&(rank, vertex)| (self.parameter(vertex), rank.0 == 0)),
            wanted.len(),
        )
    }

    /// The branches or variables of an edge inside the procedure of `source`.
    pub(super) fn edge(&self, source: &FoldedNode, edge: &FoldedEdge, in_full: bool) -> String {
        let names = edge.dependences.iter().filter_map(|&dependence| match dependence {
            Dependence::Control(branch) => self.branch(source, branch).map(Cow::from),
            Dependence::Data(slot) => Some(self.variable(source.vertex.proc, slot)),
            _ => None,
        });
        match edge.dependences[0] {
            _ if in_full => names.format(", ").to_string(),
            Dependence::Data(slot)
                if edge.count == 1
                    && let Some(spelling) = self.spelling(source, slot) =>
            {
                one_line(&spelling, MAX_NAME + 12)
            }
            Dependence::Data(_) => self.variables(source.vertex.proc, edge.slots(), edge.count),
            _ => {
                let branches: Vec<_> = names.unique().collect();
                few(branches.iter().map(|branch| (branch.clone(), true)), branches.len())
            }
        }
    }

    /// How the statement of `node` writes a slot that is a region, whose own name may be that of another access.
    fn spelling(&self, node: &FoldedNode, slot: Slot) -> Option<String> {
        let is_region =
            self.view.model.effects[node.vertex.proc].slots[slot].kind != SlotKind::Plain;
        let statements = node.vertices().filter(|&vertex| {
            is_region && self.are_readable && self.sdg[vertex].role == Role::Statement
        });
        statements
            .into_iter()
            .find_map(|vertex| self.view.spelling_at(self.sdg.point(vertex), slot))
    }

    /// What the branch is called at the first of the node's vertices that can take it.
    pub(super) fn branch(&self, source: &FoldedNode, branch: interflow_ir::Edge) -> Option<String> {
        let program = &self.view.model.program;
        let takes_it = |point: &Point| {
            program[point.proc].cfg.successors(point.node).any(|(_, edge)| edge == branch)
        };
        let statements = source.vertices().filter(|&v| self.sdg[v].role == Role::Statement);
        let point = statements.map(|vertex| self.sdg.point(vertex)).find(takes_it);
        branch_text(program.stmt(point.unwrap_or(self.sdg.point(source.vertex))), branch)
    }

    /// A few of `slots`, of which there are `count`.
    pub(super) fn variables(
        &self,
        proc: ProcId,
        slots: impl Iterator<Item = Slot>,
        count: usize,
    ) -> String {
        let is_own = |slot: Slot| self.view.model.effects[proc].slots[slot].obscurity() == 0;
        few(slots.map(|slot| (self.variable(proc, slot), is_own(slot))), count)
    }

    fn variable(&self, proc: ProcId, slot: Slot) -> Cow<'a, str> {
        let info = &self.view.model.effects[proc].slots[slot];
        self.readable(proc, &info.name, info.is_hidden)
    }

    fn readable(&self, proc: ProcId, name: &'a str, is_hidden: bool) -> Cow<'a, str> {
        if !self.are_readable {
            return name.into();
        }
        // Merged locations are named after the first, as in `{<argv> and 40 more}`.
        if let Some((first, rest)) = name.strip_prefix('{').and_then(|n| n.split_once(" and ")) {
            return format!(
                "{{{} and {rest}",
                self.readable(proc, first, first.starts_with(['<', '$']))
            )
            .into();
        }
        match name {
            "return" => "result".into(),
            _ if let Some(field) = name.strip_prefix("return.") => format!("result.{field}").into(),
            _ if !is_hidden => name.into(),
            "$..." => "...".into(),
            "<argv>" => "argv[]".into(),
            "<outside>" => "outside memory".into(),
            "<escaped>" => "escaped pointers".into(),
            "<stdin>" | "<stdout>" | "<stderr>" => name.trim_matches(['<', '>']).into(),
            _ if name.starts_with('<') => format!("libc {}", name.trim_matches(['<', '>'])).into(),
            _ if name.starts_with("$literal") => "a literal".into(),
            _ if name.starts_with('$') => self.temporary(proc, name).into(),
            _ => name.into(),
        }
    }

    /// `$8` or, for a structure's field, `$8@f.x`.
    fn temporary(&self, proc: ProcId, name: &str) -> String {
        let (object, part) = name.split_at(name.find(['.', '[']).unwrap_or(name.len()));
        let (var, owner) = match object.split_once('@') {
            Some((var, owner)) => (var, self.view.model.program.find(owner).unwrap_or(proc)),
            None => (object, proc),
        };
        let definitions = self.temporaries[owner].get_or_init(|| self.definitions(owner));
        match definitions.get(var).filter(|&&point| self.view.map.is_written(point)) {
            Some(&point) => one_line(self.view.map.text(point), MAX_NAME) + part,
            None => "a value".into(),
        }
    }

    fn definitions(&self, proc: ProcId) -> HashMap<&'a str, Point> {
        let procedure = &self.view.model.program[proc];
        let mut definitions = HashMap::new();
        for node in procedure.cfg.nodes() {
            let var = match &procedure.cfg[node] {
                Stmt::Assign(var, _) => Some(var),
                Stmt::Call(call) => call.results.first(),
                Stmt::Update(update) => match update.stores.last() {
                    Some((Target::Var(var), _)) => Some(var),
                    _ => None,
                },
                _ => None,
            };
            if let Some(&var) = var {
                definitions.insert(&*procedure.vars[var].name, Point { proc, node });
            }
        }
        definitions
    }
}

/// A procedure's name. Without its plumbing, all that is left of the start procedure is the globals.
pub(super) fn procedure_title<'a>(view: View<'a>, proc: ProcId) -> &'a str {
    let is_start = start_procedure(view.model, view.map) == Some(proc);
    if is_start { "globals" } else { view.proc_name(proc) }
}

/// `a, b, c +4`: the first of `names`, of which there are `count`. Each comes with whether it is a
/// variable of the procedure's own. Of many other locations, the first is no more telling than the
/// rest, so those are only counted.
fn few<'n>(names: impl Iterator<Item = (Cow<'n, str>, bool)>, count: usize) -> String {
    let mut text = String::new();
    let mut shown = 0;
    for (name, is_own) in names.take(FEW) {
        if (count > MANY && !is_own) || (shown > 0 && text.len() + name.len() > MAX_NAME) {
            break;
        }
        text += if shown > 0 { ", " } else { "" };
        text += &one_line(&name, MAX_NAME + 12);
        shown += 1;
    }
    match shown {
        _ if count <= shown => text,
        0 => format!("{count} locations"),
        _ => format!("{text} +{}", count - shown),
    }
}
