//! Undefined uses in WHILE: those of a variable x that the textbook's definition (x,?) reaches.

use hashbrown::{HashMap, HashSet};
use interflow_dataflow::bit_vector::{Element, Sets};
use interflow_effects::Slot;
use interflow_ir::{Diagnostic, Point, Stmt};

use crate::{Checker, Kind, Language};

/// The first undefined use of a variable, with its first assignment.
pub(crate) type Use = (Point, Slot, Option<Point>);
/// An exit at which a result may be undefined, with the node from which control comes there.
pub(crate) type Exit = (Point, Slot, Point);

/// Both, each with the kind of its warning.
pub(crate) type Findings = (Vec<(Kind, Use)>, Vec<(Kind, Exit)>);

impl Checker<'_> {
    /// Possibly undefined uses, unassigned results, and one note on the program's inputs.
    pub(crate) fn undefined_values(&mut self) {
        let (uses, results) = match self.evidence.undefined {
            Some(sets) => self.reached_by_undefined(sets),
            None => self.uninitialised(),
        };
        self.warn_by_kind(uses, Self::undefined_use);
        self.warn_by_kind(results, Self::unassigned_result);
    }

    fn reached_by_undefined(&mut self, sets: &Sets) -> Findings {
        let model = self.model;
        let variable = |point: Point, slot| sets.universe().variable(point.proc, slot);
        let mut first_definitions = HashMap::new();
        for point in model.points() {
            for def in &model.unbound(point.proc).nodes[point.node].defs {
                first_definitions.entry(variable(point, def.slot)).or_insert(point);
            }
        }
        let mut uses = Vec::new();
        let mut results = Vec::new();
        let mut inputs = Vec::new();
        let mut seen = HashSet::new();
        for point in self.written() {
            let is_exit = matches!(model.program.stmt(point), Stmt::Exit);
            for access in &model.unbound(point.proc).nodes[point.node].uses {
                let (slot, variable) = (access.slot, variable(point, access.slot));
                let is_undefined =
                    || sets.has(&sets.at(point).entry, &Element::Definition(variable, None));
                // A library's globals are its caller's business.
                let starts_undefined =
                    model.owns(point.proc, slot) || model.program.main().is_some();
                if !access.definite || !starts_undefined || !is_undefined() {
                    continue;
                }
                match first_definitions.get(&variable) {
                    _ if is_exit => results.push((
                        Kind::UnassignedResult,
                        (point, slot, self.last_without(sets, point, slot)),
                    )),
                    _ if !seen.insert(variable) => {}
                    None if !model.owns(point.proc, slot) => inputs.push((point, slot)),
                    definition => {
                        uses.push((Kind::UndefinedUse, (point, slot, definition.copied())))
                    }
                }
            }
        }
        self.note_inputs(&inputs);
        (uses, results)
    }

    /// A node from which control comes to `exit` while `slot` is undefined.
    fn last_without(&self, sets: &Sets, exit: Point, slot: Slot) -> Point {
        let undefined = Element::Definition(sets.universe().variable(exit.proc, slot), None);
        let cfg = &self.model.program[exit.proc].cfg;
        let lasts = cfg.predecessors(exit.node).map(|(node, _)| exit.with_node(node));
        lasts.filter(|&last| sets.has(&sets.at(last).exit, &undefined)).min().unwrap_or(exit)
    }

    fn undefined_use(&self, (point, slot, definition): Use) -> Diagnostic {
        let name = self.name(point, slot);
        let reason = match definition {
            Some(definition) => (definition, "assigned here, but not on every path to the use"),
            None => (self.model.program.entry(point.proc), "nothing in this procedure assigns it"),
        };
        self.warning(
            format!("`{name}` may be undefined when it is used"),
            (point, "used here"),
            reason,
        )
    }

    fn unassigned_result(&self, (exit, slot, last): Exit) -> Diagnostic {
        let proc = &self.model.program[exit.proc];
        let message = match self.language {
            Language::While if self.name(exit, slot) != "return" => format!(
                "the `res` parameter `{}` is not assigned on some path",
                self.name(exit, slot)
            ),
            _ => format!(
                "`{}` returns no value on some path",
                interflow_ir::written_name(&proc.name)
            ),
        };
        let entry = self.model.program.entry(exit.proc);
        self.warning(message, (entry, "declared here"), (last, "such a path ends here"))
    }

    fn note_inputs(&mut self, inputs: &[(Point, Slot)]) {
        const MAX_NAMES: usize = 12;
        let Some(&(first, slot)) = inputs.first() else { return };
        let mut names: Vec<_> =
            inputs.iter().take(MAX_NAMES).map(|&(p, s)| format!("`{}`", self.name(p, s))).collect();
        if inputs.len() > MAX_NAMES {
            names.push(format!("and {} more", inputs.len() - MAX_NAMES));
        }
        let note = Diagnostic::note()
            .with_message(format!("never assigned, and so taken as inputs: {}", names.join(", ")))
            .with_label(
                self.map
                    .span(first)
                    .primary(format!("`{}` is first used here", self.name(first, slot))),
            )
            .with_note("in a run they are 0, unless `--set` gives them");
        self.found.push(note.with_code(Kind::Inputs.name()));
    }
}
