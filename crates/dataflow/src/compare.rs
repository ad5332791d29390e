//! Where the solutions of one value analysis under several policies differ.

use std::collections::BTreeSet;

use interflow_effects::{Model, Slot};
use interflow_ir::{Point, ProcId, SourceMap, Stmt};

use crate::{Domain, Env, Results, Solution, Value};

/// Several solutions side by side.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Comparison {
    /// One for each solution.
    pub totals: Vec<Totals>,
    /// In the order of the text.
    pub differences: Vec<Difference>,
}

/// What one policy gains and costs.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Totals {
    /// The name of the policy, or `mop`.
    pub method: String,
    /// The pairs of a reached statement and a variable that it uses, where that is a constant.
    pub constant_uses: usize,
    /// The pairs of a statement and a variable that it uses.
    pub uses: usize,
    /// The pairs of a procedure and a context.
    pub contexts: usize,
    /// The nodes that the solver visited.
    pub steps: usize,
}

/// One variable at one point, about which the solutions disagree.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Difference {
    /// The node.
    pub point: Point,
    /// Before or after it.
    pub side: Side,
    /// The variable.
    pub slot: Slot,
    /// One for each solution: none where the point is never reached.
    pub values: Vec<Option<Value>>,
}

/// Which of a node's two states is meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// The one before it.
    Entry,
    /// The one after it. It is compared only where no label follows that would show it.
    Exit,
}

impl Comparison {
    /// Compares `solutions` at every label.
    pub fn new<D: Domain>(
        model: &Model,
        map: &SourceMap,
        solutions: &[&Solution<Env<D>>],
    ) -> Comparison {
        let totals = solutions.iter().map(|solution| Totals {
            method: solution.method(),
            constant_uses: 0,
            uses: 0,
            contexts: solution.contexts.count(),
            steps: solution.steps,
        });
        let mut comparison = Comparison { totals: totals.collect(), differences: Vec::new() };
        for proc in model.effects.indices() {
            let cfg = &model.program[proc].cfg;
            let mut cursor = Cursor::new(model, proc, solutions.len());
            for (_, point) in map.labelled_in(proc) {
                cursor.move_to(solutions.iter().map(|solution| solution.before(point)).collect());
                comparison.count_uses(&cursor, point);
                let before: Vec<_> = cursor.differences(point, Side::Entry).collect();
                let is_last = cfg.successors(point.node).any(|(next, _)| next == cfg.exit())
                    && map.label(model.program.exit(proc)).is_none();
                let mut after = Vec::new();
                if is_last {
                    cursor.move_to(
                        solutions.iter().map(|solution| solution.at(point).exit).collect(),
                    );
                    after.extend(cursor.differences(point, Side::Exit).filter(|exit| {
                        let entry = before.binary_search_by_key(&exit.slot, |entry| entry.slot);
                        !entry.is_ok_and(|index| before[index].values == exit.values)
                    }));
                }
                comparison.differences.extend(before.into_iter().chain(after));
            }
        }
        comparison
    }

    fn count_uses<D: Domain>(&mut self, cursor: &Cursor<'_, D>, point: Point) {
        if matches!(cursor.model.program.stmt(point), Stmt::Exit) {
            return;
        }
        let effects = &cursor.model.effects[point.proc];
        let uses = effects.nodes[point.node].uses.iter();
        for access in
            uses.filter(|access| access.definite && effects.slots[access.slot].is_visible())
        {
            for (totals, value) in self.totals.iter_mut().zip(cursor.values(access.slot)) {
                totals.uses += 1;
                totals.constant_uses += usize::from(matches!(value, Some(Value::Int(_))));
            }
        }
    }
}

/// One state of each solution, and the slots on which they disagree. Moving on looks only at the
/// slots that change, so a procedure does not cost its labels times its variables.
struct Cursor<'a, D: Domain> {
    model: &'a Model,
    proc: ProcId,
    states: Vec<Option<Env<D>>>,
    disputed: BTreeSet<Slot>,
}

impl<'a, D: Domain> Cursor<'a, D> {
    fn new(model: &'a Model, proc: ProcId, solutions: usize) -> Self {
        Cursor { model, proc, states: vec![None; solutions], disputed: BTreeSet::new() }
    }

    fn move_to(&mut self, states: Vec<Option<Env<D>>>) {
        let mut changed = Vec::new();
        for (old, new) in self.states.iter().zip(&states) {
            match (old, new) {
                (Some(old), Some(new)) => {
                    old.0.for_each_difference(&new.0, &mut |index| changed.push(Slot::new(index)));
                }
                (None, None) => {}
                _ => changed.extend(self.model.effects[self.proc].slots.indices()),
            }
        }
        self.states = states;
        for slot in changed {
            let first = self.values(slot).next();
            if self.values(slot).all(|value| Some(&value) == first.as_ref()) {
                self.disputed.remove(&slot);
            } else {
                self.disputed.insert(slot);
            }
        }
    }

    fn values(&self, slot: Slot) -> impl Iterator<Item = Option<Value>> {
        // A leaf of a state is padded, and what is not shown never differs.
        let info = self.model.effects[self.proc].slots.get(slot).filter(|info| info.is_visible());
        self.states.iter().map(move |state| Some(state.as_ref()?.describe_slot(slot, info?)))
    }

    fn differences(&self, point: Point, side: Side) -> impl Iterator<Item = Difference> {
        let difference =
            move |&slot| Difference { point, side, slot, values: self.values(slot).collect() };
        self.disputed.iter().map(difference)
    }
}
