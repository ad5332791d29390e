//! Widening and narrowing: what the solver does differently in a lattice of infinite height.
//!
//! In `i := 0; while i < 10 do i := i + 1`, the interval of `i` at the test grows with each round: `[0,0]`,
//! `[0,1]`, `[0,2]` and so on. With another bound than 10 that could go on for ever. So the solver *widens*: a
//! bound that keeps moving is set to infinity, which gives `[0,∞]`. That is a solution, but not the least. So
//! it then *narrows*: it applies the equations again, and the test `i < 10` brings the interval back to `[0,10]`.
//!
//! Because states may shrink, a node's input is computed afresh from its predecessors at each visit, and
//! not joined into the old one. Two rules make this right.
//!
//! - The solver ends. Every cycle in the equations passes a loop's head, an entry with several callers, or the
//!   exit of a recursive procedure. There a state grows only by widening, and shrinks only a few times.
//! - The result is sound. No state is ever made smaller than what flows into it.
//!
//! The source is Cousot and Cousot, "Abstract interpretation" (1977).

use hashbrown::{HashMap, HashSet};
use interflow_ir::{Cfg, NodeId, Point, Program, Stmt};

use super::Solver;
use crate::{Analysis, CallSite, Context, Facts, InstanceId, Lattice};

/// So many growths of a state are plain joins.
const DELAY: u8 = 1;
/// How often a loop's head narrows, how often a loop starts anew, and how often procedures narrow.
const MAX_NARROWINGS: u8 = 8;
const MAX_RESTARTS: u8 = 100;
const MAX_ROUNDS: u8 = 16;
/// A restart solves all inner loops again, so a loop with a deeper nest inside it has none.
const MAX_RESTART_HEIGHT: usize = 4;
/// Each turn of a loop passes all the loops inside it. So one around a deeper nest widens at once and never
/// narrows, and its body has one turn in each round.
const MAX_SETTLING_HEIGHT: usize = 16;

pub(super) struct Widenings<S> {
    histories: HashMap<(InstanceId, NodeId), History<S>>,
    /// The entries and exits that may have been widened, and so are worth narrowing.
    loose: Vec<(InstanceId, NodeId)>,
    /// The instances whose entries the last round narrowed.
    narrowed: Vec<InstanceId>,
    rounds: u8,
    /// By their heads.
    loops: HashMap<Point, Loop>,
}

#[derive(Clone, Copy)]
struct Loop {
    /// Its last node.
    end: NodeId,
    /// How deep loops nest inside it.
    height: usize,
}

/// What has happened at one widening point.
struct History<S> {
    growths: u8,
    narrowings: u8,
    restarts: u8,
    /// For a loop's head, the state with which the loop last started.
    start: Option<S>,
}

impl<S: Lattice> Widenings<S> {
    pub(super) fn new(program: &Program) -> Self {
        let procs = program.procs().iter_enumerated().filter(|_| S::NEEDS_WIDENING);
        let loops = procs.flat_map(|(proc, procedure)| {
            loops(&procedure.cfg)
                .into_iter()
                .map(move |(node, found)| (Point { proc, node }, found))
        });

        Widenings {
            histories: HashMap::new(),
            loose: Vec::new(),
            narrowed: Vec::new(),
            rounds: 0,
            loops: loops.collect(),
        }
    }

    fn at(&mut self, instance: InstanceId, node: NodeId) -> &mut History<S> {
        let fresh = History { growths: 0, narrowings: 0, restarts: 0, start: None };
        self.histories.entry((instance, node)).or_insert(fresh)
    }
}

/// A loop is the stretch of text from a node to the last that comes back to it, with all inner loops.
fn loops(cfg: &Cfg) -> Vec<(NodeId, Loop)> {
    let mut all = Vec::new();
    let mut outermost = Vec::<(NodeId, Loop)>::new();
    for head in cfg.nodes().rev() {
        let tails = cfg.predecessors(head).map(|(tail, _)| tail);
        let Some(end) = tails.max().filter(|&tail| tail >= head) else { continue };
        let mut found = Loop { end, height: 0 };
        while let Some((_, inner)) = outermost.pop_if(|(inner, _)| *inner <= found.end) {
            found =
                Loop { end: found.end.max(inner.end), height: found.height.max(inner.height + 1) };
        }
        outermost.push((head, found));
        all.push((head, found));
    }
    all
}

impl<S: Lattice> History<S> {
    /// Makes `state` cover `incoming`, and tells whether that changed it.
    fn grow(&mut self, state: &mut Option<S>, incoming: &Option<S>) -> bool {
        let earlier = state.clone();
        let has_grown = state.join(incoming);
        if let (true, Some(state), Some(earlier)) = (has_grown, state, earlier) {
            match self.growths {
                DELAY => state.widen(&earlier),
                _ => self.growths += 1,
            }
        }
        has_grown
    }
}

impl<A: Analysis> Solver<'_, A> {
    pub(super) fn revisit(&mut self, instance: InstanceId, point: Point) {
        let (node, earlier) = (point.node, self.states[instance][point.node].clone());
        let mut state = if let Stmt::Return = self.flow.model.program.stmt(point) {
            let call = point.with_node(node - 1);
            if !self.combined_at.contains_key(&(call, instance)) {
                self.states[instance][node] = Facts::UNREACHED;
            }
            self.combine(instance, call)
        } else {
            self.states[instance][node].entry = self.gather(instance, point);
            self.states[instance][node].entry.clone()
        };
        if let Some(state) = &mut state {
            self.analysis.transfer(point, state);
        }
        self.states[instance][node].exit.clone_from(&state);

        let has_changed = self.states[instance][node] != earlier;
        match (self.flow.model.program.stmt(point), state) {
            (Stmt::Call(_), Some(state)) if has_changed => self.call(instance, point, &state),
            (Stmt::Call(_), None) => {
                self.combined_at.remove(&(point, instance));
                let callees = self.entered_by((point, instance));
                self.callees.remove(&(point, instance));
                self.widenings.loose.extend(callees.into_iter().map(|callee| (callee, Cfg::ENTRY)));
            }
            (Stmt::Exit, _) if has_changed => self.resume_callers(instance),
            _ => {}
        }
        for (next, _) in self.flow.next(point).filter(|_| has_changed) {
            let is_another_turn = earlier.exit.is_some()
                && self.deep_nest_at(point).is_some_and(|nest| next <= nest.end);
            if next <= node {
                self.schedule_after_loop(instance, point.with_node(next));
            } else if !is_another_turn {
                self.schedule(instance, next);
            } else if !std::mem::replace(&mut self.queued[instance][next], true) {
                self.next_round.push((instance, !next.raw(), next));
            }
        }
    }

    /// Lets a loop's head wait until the whole body has been visited. If it ran sooner, it would see only a part
    /// of what comes round the loop, and narrow too far.
    fn schedule_after_loop(&mut self, instance: InstanceId, head: Point) {
        self.schedule_at(instance, head.node, self.widenings.loops[&head].end);
    }

    /// The loop that `head` starts, if it is around a deep nest.
    fn deep_nest_at(&self, head: Point) -> Option<Loop> {
        self.widenings.loops.get(&head).copied().filter(|found| found.height > MAX_SETTLING_HEIGHT)
    }

    fn gather(&mut self, instance: InstanceId, point: Point) -> Option<A::State> {
        let (model, node) = (self.flow.model, point.node);
        let cfg = &model.program[point.proc].cfg;
        let mut state = self.states[instance][node].entry.clone();
        if node == Cfg::ENTRY {
            return state;
        }
        let incoming = self.incoming(instance, point, |from| from < node);
        if self.widenings.loops.contains_key(&point) {
            self.at_loop_head(instance, point, incoming)
        } else if node == cfg.exit() && model.call_graph().is_recursive(point.proc) {
            self.widenings.at(instance, node).grow(&mut state, &incoming);
            self.widenings.loose.push((instance, node));
            state
        } else {
            incoming
        }
    }

    /// The next state at a loop's head. A loop is widened and narrowed before the solver goes past it.
    ///
    /// If the state before the loop has changed, the loop starts anew. Narrowing would not do: the old value of
    /// a variable that the loop leaves alone keeps coming back along the loop's own edge.
    fn at_loop_head(
        &mut self,
        instance: InstanceId,
        head: Point,
        start: Option<A::State>,
    ) -> Option<A::State> {
        let mut incoming = self.incoming(instance, head, |from| from >= head.node);
        incoming.join(&start);

        let mut state = self.states[instance][head.node].entry.clone();
        if self.deep_nest_at(head).is_some() {
            state.join(&start);
            let history = self.widenings.at(instance, head.node);
            history.growths = DELAY;
            history.grow(&mut state, &incoming);
            return state;
        }
        let may_restart = self.widenings.loops[&head].height <= MAX_RESTART_HEIGHT;
        let history = self.widenings.at(instance, head.node);
        if may_restart && history.start != start && history.restarts < MAX_RESTARTS {
            state.clone_from(&start);
            *history = History { growths: 0, narrowings: 0, restarts: history.restarts + 1, start };
        } else if !(state.join(&start) | history.grow(&mut state, &incoming)) {
            if state == incoming || history.narrowings == MAX_NARROWINGS {
                return state;
            }
            history.narrowings += 1;
            state = incoming;
        }
        self.schedule_after_loop(instance, head);
        state
    }

    /// Lets `state` into an instance, from `caller` or from a run's start.
    pub(super) fn arrive(
        &mut self,
        instance: InstanceId,
        caller: Option<(Point, InstanceId)>,
        state: A::State,
    ) {
        let info = &self.table.instances[instance];
        let is_alone = !info.is_root && info.callers.iter().all(|&other| Some(other) == caller);
        let (entry, state) = (&mut self.states[instance][Cfg::ENTRY].entry, Some(state));
        let has_changed = if is_alone || info.context == Context::EntryState {
            std::mem::replace(entry, state) != *entry
        } else {
            self.widenings.loose.push((instance, Cfg::ENTRY));
            self.widenings.at(instance, Cfg::ENTRY).grow(entry, &state)
        };
        if has_changed {
            self.schedule(instance, Cfg::ENTRY);
        }
    }

    /// Narrows entries and exits to what flows into them. That is known only when the worklist is empty.
    pub(super) fn narrow(&mut self) {
        self.restart_recursions();
        if !self.worklist.is_empty() || self.widenings.rounds == MAX_ROUNDS {
            return;
        }
        let mut loose = std::mem::take(&mut self.widenings.loose);
        self.widenings.rounds += 1;
        loose.sort_unstable();
        loose.dedup();

        for (instance, node) in loose {
            let state = match node {
                Cfg::ENTRY => self.entering(instance),
                _ => self.incoming(instance, self.point(instance, node), |_| true),
            };
            if self.states[instance][node].entry != state {
                self.states[instance][node].entry = state;
                self.schedule(instance, node);
                if node == Cfg::ENTRY {
                    self.widenings.narrowed.push(instance);
                }
            }
        }
    }

    /// Forgets the results of the recursions whose entries were narrowed. As in a loop, an old result would
    /// otherwise keep itself alive through the recursive call.
    fn restart_recursions(&mut self) {
        let mut pending = std::mem::take(&mut self.widenings.narrowed);
        let model = self.flow.model;
        let mut seen = HashSet::new();
        while let Some(instance) = pending.pop() {
            let info = &self.table.instances[instance];
            if model.call_graph().is_recursive(info.proc) && seen.insert(instance) {
                let exit = model.program.exit(info.proc).node;
                pending.extend(info.callers.iter().map(|&(_, caller)| caller));
                self.states[instance][exit] = Facts::UNREACHED;
                self.widenings.at(instance, exit).growths = 0;
                self.schedule(instance, exit);
                self.resume_callers(instance);
            }
        }
    }

    /// The join of what comes from some of the predecessors of `point`.
    fn incoming(
        &self,
        instance: InstanceId,
        point: Point,
        counts: impl Fn(NodeId) -> bool,
    ) -> Option<A::State> {
        let edges = self.flow.model.program[point.proc].cfg.predecessors(point.node);
        let mut joined = None;
        for (from, edge) in edges.filter(|&(from, _)| counts(from)) {
            let state = self.states[instance][from].exit.as_ref();
            joined.join(&state.and_then(|s| self.analysis.along(point.with_node(from), edge, s)));
        }
        joined
    }

    /// The join of what comes from the calls that lead to `instance` at present.
    fn entering(&self, instance: InstanceId) -> Option<A::State> {
        let info = &self.table.instances[instance];
        let mut joined = info.is_root.then(|| self.analysis.initial(info.proc));
        for link @ &(call, caller) in &info.callers {
            let sites = self.flow.sites(call).zip(self.callees.get(link).into_iter().flatten());
            let is_joined = self.table.is_joined(instance);
            let leads_here = |(site, callee): &(CallSite<'_>, &InstanceId)| {
                **callee == instance || is_joined && site.callee == info.proc
            };
            for (site, _) in sites.filter(leads_here) {
                let state = self.states[caller][call.node].exit.as_ref();
                joined.join(&state.map(|state| self.analysis.enter(site, state)));
            }
        }
        joined
    }
}

#[cfg(test)]
mod tests {
    use crate::Policy;
    use crate::analyses::Interval;
    use crate::example::Example;

    #[test]
    fn narrowing_wins_back_the_bound_that_widening_gave_up() {
        let example = Example::new("i := 0; while i < 10 do i := i + 1; print(i)");
        let solution = example.values::<Interval>(Policy::Functional);
        assert_eq!(example.before(&solution, 2), "i=[0,10]");
        assert_eq!(example.before(&solution, 4), "i=[10,10]");
    }

    #[test]
    fn a_counter_that_no_test_bounds_stays_widened() {
        let example = Example::new("i := 0; while read > 0 do i := i + 1; print(i)");
        assert_eq!(example.before(&example.values::<Interval>(Policy::Functional), 4), "i=[0,∞]");
    }
}
