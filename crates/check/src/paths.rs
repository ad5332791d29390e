//! Whether a run can go from a function's entry to a node without assigning some variable.
//!
//! Reaching definitions follow every path, and so find `value` undefined here:
//!
//! ```c
//! found = 0;
//! if (c) { value = 1; found = 1; }
//! if (found) use(value);
//! ```
//!
//! We propagate constants and the outcomes of tests along only those paths that have not assigned `value`. On all of
//! them `found` is 0, so none enters the last `if`. This is the property simulation of Das, Lerner and Seigle,
//! "ESP: path-sensitive program verification in polynomial time" (PLDI 2002), for one property and one function.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use interflow_effects::{Effects, Model, Slot};
use interflow_ir::{
    BinaryOp, Cfg, Edge, Expr, NodeId, Op, ProcId, Procedure, Stmt, Target, UnaryOp, VarId,
};

/// A longer expression is not looked into.
const MAX_TERMS: usize = 200;
/// A path remembers no more outcomes than this, and no more constants.
const MAX_FACTS: usize = 64;

/// What holds on all the paths to a node.
#[derive(Clone, Default, PartialEq)]
struct Facts {
    constants: BTreeMap<Slot, i64>,
    /// The outcomes of tests by their text, each with the slots that it rests on.
    outcomes: BTreeMap<String, (bool, Rc<[Slot]>)>,
    /// Whether one of them may have had a `longjmp`. Before any, `setjmp` gives 0.
    has_jumped: bool,
}

/// The paths through one procedure.
pub(crate) struct Paths<'a> {
    proc: &'a Procedure,
    effects: &'a Effects,
    /// Whether control may go on from a node along an edge, for all that other analyses know.
    is_open: &'a dyn Fn(NodeId, Edge) -> bool,
}

/// The nodes that a run may come to before any assignment to one variable.
pub(crate) struct Unassigned<'a> {
    paths: &'a Paths<'a>,
    before: HashMap<NodeId, Facts>,
    /// The node from which control first came to each.
    pub(crate) came_from: HashMap<NodeId, NodeId>,
}

impl<'a> Paths<'a> {
    pub(crate) fn new(
        model: &'a Model,
        proc: ProcId,
        is_open: &'a dyn Fn(NodeId, Edge) -> bool,
    ) -> Paths<'a> {
        Paths { proc: &model.program[proc], effects: &model.effects[proc], is_open }
    }

    /// Follows the paths that lead to one of `targets` and have no node that `assigns`.
    pub(crate) fn unassigned(
        &'a self,
        targets: &[NodeId],
        assigns: impl Fn(NodeId) -> bool,
    ) -> Unassigned<'a> {
        let cfg = &self.proc.cfg;
        // Going back from the targets is cheap, and mostly ends at assignments before it gets to the entry.
        let mut between = HashSet::<NodeId>::new();
        let mut pending = targets.to_vec();
        while let Some(node) = pending.pop() {
            for (earlier, _) in cfg.predecessors(node) {
                if !assigns(earlier) && between.insert(earlier) {
                    pending.push(earlier);
                }
            }
        }
        let mut found =
            Unassigned { paths: self, before: HashMap::new(), came_from: HashMap::new() };
        found.before.insert(Cfg::ENTRY, Facts::default());
        let mut worklist = BTreeSet::from([Cfg::ENTRY]);
        while let Some(node) = worklist.pop_first() {
            if !between.contains(&node) {
                continue;
            }
            let after = self.transfer(node, found.before[&node].clone());
            for (next, edge) in cfg.successors(node).filter(|&(_, edge)| (self.is_open)(node, edge))
            {
                let is_leaving = edge == Edge::Unwind && next == cfg.exit();
                let Some(facts) = self.along(node, edge, &after).filter(|_| !is_leaving) else {
                    continue;
                };
                found.came_from.entry(next).or_insert(node);
                let joined = found.before.get(&next).map_or(facts.clone(), |old| old.meet(&facts));
                if found.before.insert(next, joined.clone()) != Some(joined) {
                    worklist.insert(next);
                }
            }
        }
        found
    }

    fn transfer(&self, node: NodeId, mut facts: Facts) -> Facts {
        let cfg = &self.proc.cfg;
        let assigned = match &cfg[node] {
            Stmt::Assign(var, value) => self.slot(*var).zip(self.value(value, &facts)),
            Stmt::Update(update)
                if !facts.has_jumped
                    && update.function.as_ref().is_some_and(|name| name.contains("setjmp")) =>
            {
                match update.stores.last() {
                    Some(&(Target::Var(result), _)) => self.slot(result).zip(Some(0)),
                    _ => None,
                }
            }
            _ => None,
        };
        let is_kept = |slot: &Slot| !self.effects.may_change(cfg, node, *slot);
        facts.constants.retain(|slot, _| is_kept(slot));
        facts.outcomes.retain(|_, (_, slots)| slots.iter().all(is_kept));
        if let Some((slot, value)) = assigned.filter(|_| facts.constants.len() < MAX_FACTS) {
            facts.constants.insert(slot, value);
        }
        facts
    }

    /// None if the facts rule the edge out.
    fn along(&self, node: NodeId, edge: Edge, facts: &Facts) -> Option<Facts> {
        match (&self.proc.cfg[node], edge) {
            (Stmt::Test(test), Edge::True | Edge::False) => {
                self.assume(test, edge == Edge::True, facts.clone())
            }
            (Stmt::Switch(switch), _) => {
                let equals = |number| {
                    let rest =
                        [Op::Int(switch.ty, number), Op::Binary(BinaryOp::Eq, switch.ty, (), ())];
                    Expr::new([switch.value.terms(), &rest].concat())
                };
                let mut facts = facts.clone();
                for (index, &(least, greatest)) in switch.cases.iter().enumerate() {
                    let is_taken = edge == Edge::Case(index as u32);
                    if least == greatest && (is_taken || edge == Edge::False) {
                        facts = self.assume(&equals(least), is_taken, facts)?;
                    }
                }
                Some(facts)
            }
            _ => Some(Facts {
                has_jumped: facts.has_jumped || edge == Edge::Unwind,
                ..facts.clone()
            }),
        }
    }

    /// The facts once `test` has had this outcome. None if it cannot.
    fn assume(&self, test: &Expr, holds: bool, mut facts: Facts) -> Option<Facts> {
        if test.terms().len() > MAX_TERMS {
            return Some(facts);
        }
        if let Some(known) = self.truth(test, &facts) {
            return (known == holds).then_some(facts);
        }
        match test.root() {
            Op::Unary(UnaryOp::Not, _, operand) => return self.assume(&operand, !holds, facts),
            Op::Unary(UnaryOp::Truth, _, operand) => return self.assume(&operand, holds, facts),
            Op::Binary(op @ (BinaryOp::And | BinaryOp::Or), _, left, right) => {
                // The outcome of `a && b` that needs both is true, and that of `a || b` false.
                let needs_both = op == BinaryOp::And;
                if holds == needs_both {
                    return self.assume(&right, holds, self.assume(&left, holds, facts)?);
                }
                if self.truth(&left, &facts) == Some(needs_both) {
                    return self.assume(&right, holds, facts);
                }
                if self.truth(&right, &facts) == Some(needs_both) {
                    return self.assume(&left, holds, facts);
                }
            }
            Op::Binary(op @ (BinaryOp::Eq | BinaryOp::Ne), _, left, right)
                if holds == (op == BinaryOp::Eq) =>
            {
                if let ([Op::Var(var)], Some(value)) = (left.terms(), self.value(&right, &facts)) {
                    facts.constants.extend(self.slot(*var).map(|slot| (slot, value)));
                }
            }
            Op::Var(var) if !holds => facts.constants.extend(self.slot(var).map(|slot| (slot, 0))),
            _ => {}
        }
        if facts.outcomes.len() < MAX_FACTS && !test.terms().contains(&Op::Unknown) {
            let vars = test.vars().map(|var| &self.effects.vars[var]);
            let read = vars.chain(test.loads().map(|access| &self.effects.memory[access]));
            let slots = read.flat_map(|resolved| &resolved.accesses).map(|access| access.slot);
            let (text, is_same) = self.text(test);
            facts.outcomes.insert(text, (holds == is_same, slots.collect()));
        }
        Some(facts)
    }

    /// One text for a test and its negation, such as `a < b` and `a >= b`, and whether it is the test's own sense.
    fn text(&self, test: &Expr) -> (String, bool) {
        use BinaryOp::{Eq, Ge, Le, Ne};
        let print = |expr: &Expr| self.proc.print(expr);
        match test.root() {
            Op::Binary(op @ (Eq | Ne), _, left, right) if right.literal() == Some(0) => {
                (print(&left), op == Ne)
            }
            Op::Binary(op, _, left, right) if op.is_comparison() => {
                let is_same = !matches!(op, Ne | Ge | Le);
                let op = if is_same { op } else { op.negated() };
                let (op, [left, right]) = match [print(&left), print(&right)] {
                    [left, right] if left > right => (op.mirrored(), [right, left]),
                    sides => (op, sides),
                };
                (format!("({left}) {op:?} ({right})"), is_same)
            }
            _ => (print(test), true),
        }
    }

    fn truth(&self, test: &Expr, facts: &Facts) -> Option<bool> {
        if let Some(value) = self.value(test, facts) {
            return Some(value != 0);
        }
        let (text, is_same) = self.text(test);
        if let Some((holds, _)) = facts.outcomes.get(&text) {
            return Some(*holds == is_same);
        }
        match test.root() {
            Op::Unary(UnaryOp::Not, _, operand) => self.truth(&operand, facts).map(|holds| !holds),
            Op::Unary(UnaryOp::Truth, _, operand) => self.truth(&operand, facts),
            Op::Binary(op @ (BinaryOp::And | BinaryOp::Or), _, left, right) => {
                let decides = Some(op == BinaryOp::Or);
                match [left, right].map(|side| self.truth(&side, facts)) {
                    sides if sides.contains(&decides) => decides,
                    [left, right] => left.and(right),
                }
            }
            _ => None,
        }
    }

    fn value(&self, expr: &Expr, facts: &Facts) -> Option<i64> {
        expr.fold(|op| match op {
            Op::Int(_, value) => Some(value),
            Op::Var(var) => facts.constants.get(&self.slot(var)?).copied(),
            Op::Unary(op, ty, operand) => op.apply(ty, operand?).ok(),
            Op::Binary(op, ty, left, right) => op.apply(ty, left?, right?).ok(),
            _ => None,
        })
    }

    /// The slot of a variable that holds one integer or pointer, which nothing else changes.
    fn slot(&self, var: VarId) -> Option<Slot> {
        let layout = &self.proc.vars[var].layout;
        let is_tracked =
            layout.int().is_some() || matches!(layout, interflow_ir::TypeLayout::Pointer(_));
        match *self.effects.vars[var].accesses {
            [only] if is_tracked && only.definite => Some(only.slot),
            _ => None,
        }
    }

    /// Whether evaluating `expr` may read `var`. In `found && value > 0` it does so only if `found` holds.
    fn may_read(&self, expr: &Expr, var: VarId, facts: &Facts) -> bool {
        let is_there = expr.vars().any(|read| read == var);
        if !is_there || expr.terms().len() > MAX_TERMS {
            return is_there;
        }
        let after = |test: &Expr, holds: bool, operand: &Expr| {
            self.assume(test, holds, facts.clone()).is_some_and(|f| self.may_read(operand, var, &f))
        };
        match expr.root() {
            Op::Var(_) => true,
            Op::Binary(op @ (BinaryOp::And | BinaryOp::Or), _, left, right) => {
                self.may_read(&left, var, facts) || after(&left, op == BinaryOp::And, &right)
            }
            Op::Select(test, then, otherwise) => {
                self.may_read(&test, var, facts)
                    || after(&test, true, &then)
                    || after(&test, false, &otherwise)
            }
            root => {
                let mut reads = false;
                root.map(|operand| reads |= self.may_read(&operand, var, facts));
                reads
            }
        }
    }
}

impl Unassigned<'_> {
    pub(crate) fn reaches(&self, node: NodeId) -> bool {
        self.before.contains_key(&node)
    }

    /// The nodes to which such a run may go on from `node`.
    pub(crate) fn successors(&self, node: NodeId) -> Vec<(NodeId, Edge)> {
        let (paths, after) = (self.paths, self.paths.transfer(node, self.before[&node].clone()));
        let is_taken = |&(_, edge): &(NodeId, Edge)| {
            (paths.is_open)(node, edge) && paths.along(node, edge, &after).is_some()
        };
        paths.proc.cfg.successors(node).filter(is_taken).collect()
    }

    /// Whether such a run may read `var` at `node`.
    pub(crate) fn reads(&self, node: NodeId, var: VarId) -> bool {
        let Some(facts) = self.before.get(&node) else { return false };
        self.paths.proc.cfg[node].exprs().any(|expr| self.paths.may_read(expr, var, facts))
    }
}

impl Facts {
    fn meet(&self, other: &Facts) -> Facts {
        let mut both = Facts { has_jumped: self.has_jumped || other.has_jumped, ..self.clone() };
        both.constants.retain(|slot, value| other.constants.get(slot) == Some(value));
        both.outcomes
            .retain(|text, (holds, _)| other.outcomes.get(text).is_some_and(|o| o.0 == *holds));
        both
    }
}
