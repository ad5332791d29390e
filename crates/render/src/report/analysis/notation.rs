//! What the tables of equations and of functions share: directions, copies, and the names of functions.

use interflow_dataflow::{Context, Fact, InstanceId, Policy};
use interflow_ir::{Direction, Edge, NodeId, Point, ProcId, Stmt};
use itertools::Itertools;

use super::Report;
use crate::notation::fact::fact_text;

/// A call, in the direction of the analysis.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    /// The call node.
    pub(super) call: Point,
    /// The node from which facts go into the callee, and the one to which they come back.
    pub(super) way_in: Point,
    pub(super) way_back: Point,
}

impl Report<'_> {
    pub(super) fn either<T>(&self, forward: T, backward: T) -> T {
        if self.results.scheme().direction == Direction::Forward { forward } else { backward }
    }

    pub(super) fn start_of(&self, proc: ProcId) -> Point {
        self.either(self.view.model.program.entry(proc), self.view.model.program.exit(proc))
    }

    pub(super) fn end_of(&self, proc: ProcId) -> Point {
        self.either(self.view.model.program.exit(proc), self.view.model.program.entry(proc))
    }

    /// The call that `point` is a node of, unless that has no callee.
    pub(super) fn crossing_at(&self, point: Point) -> Option<Crossing> {
        let (node, _) = self.view.model.program[point.proc].cfg.call_at(point.node)?;
        let (call, ret) = (point.with_node(node), point.with_node(node + 1));
        self.view.model.callees(call).next()?;
        Some(Crossing { call, way_in: self.either(call, ret), way_back: self.either(ret, call) })
    }

    /// The edges by which facts come to `point`, each with the node at its other end.
    pub(super) fn incoming(&self, point: Point) -> Vec<(Point, Edge)> {
        let cfg = &self.view.model.program[point.proc].cfg;
        let against = self.either(Direction::Backward, Direction::Forward);
        let source = |(node, edge): (NodeId, Edge)| (point.with_node(node), edge);
        cfg.neighbours(point.node, against).map(source).sorted().collect()
    }

    /// Going backward along all paths, nothing is sure to come after a node that may stop the program.
    pub(super) fn at_halt(&self, point: Point) -> Option<String> {
        let may_halt = self.view.model.program.stmt(point).may_halt();
        self.either(false, may_halt && self.results.scheme().join == '∩').then(|| "∅".into())
    }

    /// The name of the function that lets states along `edge`, if that edge can stop or change them.
    pub(super) fn guard(&self, source: Point, edge: Edge) -> Option<String> {
        if !self.parts.prunes {
            return None;
        }
        let label = self.view.label(source);
        match (self.view.model.program.stmt(source), edge) {
            (Stmt::Test(_), Edge::True) | (Stmt::Assert(_), _) => Some(format!("true{label}")),
            (Stmt::Test(_), Edge::False) => Some(format!("false{label}")),
            (Stmt::Switch(_), Edge::Case(index)) => Some(format!("case{label}_{}", index + 1)),
            (Stmt::Switch(_), _) => Some(format!("default{label}")),
            _ => None,
        }
    }

    /// `state`, as it arrives along `edge`.
    pub(super) fn guarded(&self, source: Point, edge: Edge, state: String) -> String {
        match self.guard(source, edge) {
            Some(guard) => format!("{guard}({state})"),
            None => state,
        }
    }

    /// The name of φ or ψ at a node of a call. A call through a pointer has one for each callee.
    pub(super) fn passing(&self, letter: char, node: Point, call: Point, callee: ProcId) -> String {
        let label = self.view.label(node);
        match self.view.model.callees(call).nth(1) {
            Some(_) => format!("{letter}{label}_{}", self.view.proc_name(callee)),
            None => format!("{letter}{label}"),
        }
    }

    /// Whether each return goes by the callee's function F, and the callee's own states are joined.
    /// For sets that gives the solution of `functional` too, since their functions are distributive.
    pub(super) fn returns_by_function(&self) -> bool {
        let policy = self.results.contexts().options.policy;
        policy == Policy::ValidPaths
            || self.results.method() == "mop"
            || (policy == Policy::Functional && self.is_of_sets() && !self.parts.by_context)
    }

    /// Whether `proc` has a copy of its equations, and so of its states, for each of several contexts.
    pub(super) fn has_copies(&self, proc: ProcId) -> bool {
        self.parts.equations
            && !self.returns_by_function()
            && self.results.contexts().live[proc].len() > 1
    }

    /// What the equations call a context: its call string, or else a number such as `#2`.
    pub(super) fn copy_name(&self, id: InstanceId) -> String {
        let contexts = self.results.contexts();
        let instance = &contexts.instances[id];
        match (&instance.context, contexts.live[instance.proc].binary_search(&id)) {
            (Context::EntryState, Ok(index)) => format!("#{}", index + 1),
            _ => self.context(id),
        }
    }

    pub(super) fn section_title(&self, id: InstanceId) -> String {
        let instance = &self.results.contexts().instances[id];
        let title =
            format!("{} in context {}", self.view.proc_name(instance.proc), self.context(id));
        if self.has_copies(instance.proc) && instance.context == Context::EntryState {
            return format!("{title}, called {}", self.copy_name(id));
        }
        title
    }

    pub(super) fn is_of_sets(&self) -> bool {
        self.results.scheme().join != '⊔'
    }

    /// The join of `terms`. That of none is ⊥.
    pub(super) fn joined(&self, terms: impl IntoIterator<Item = String>) -> String {
        let text = terms.into_iter().unique().join(&format!(" {} ", self.results.scheme().join));
        if text.is_empty() { "⊥".into() } else { text }
    }

    /// `(input \ kill) ∪ gen`, without the sets that are empty.
    pub(super) fn gen_kill_applied(&self, sets: [Fact; 2], input: &str) -> String {
        match sets.map(|set| (set != Fact::Set(Vec::new())).then(|| self.literal(&set))) {
            [None, None] => input.into(),
            [None, Some(killed)] => format!("{input} \\ {killed}"),
            [Some(generated), None] => format!("{input} ∪ {generated}"),
            [Some(generated), Some(killed)] => format!("({input} \\ {killed}) ∪ {generated}"),
        }
    }

    /// A state as a part of an equation: `{x, y}`, `∅` or `(x=1, y=⊤)`.
    pub(super) fn literal(&self, state: &Fact) -> String {
        match state {
            Fact::Set(items) if items.is_empty() => "∅".into(),
            Fact::Set(_) => format!("{{{}}}", fact_text(self.view, Some(state))),
            _ => format!("({})", fact_text(self.view, Some(state))),
        }
    }
}
