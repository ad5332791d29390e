//! Whether some run really takes a path on which a variable is not assigned.
//!
//! Most such paths in real programs are impossible, for reasons that no analysis of one function sees:
//!
//! ```c
//! if (kind & 1) x = 1;
//! if (kind == 3) use(x);       // only a path with kind == 3 and kind even has no x
//! ```
//!
//! So we look at the tests that *decide* on one such path: those at which another outcome leads to an assignment, or
//! away from the use. The path is convincing in two cases.
//!
//! - Just one `if` decides. Then either that test is pointless or the use is wrong.
//! - We find values for the function's parameters and input that make all of them go that way.

use hashbrown::{HashMap, HashSet};
use interflow_ir::{BinaryOp, Cfg, Edge, Expr, NodeId, Op, Procedure, Stmt, Target, VarId};
use itertools::Itertools;

use crate::paths::Unassigned;

/// The functions that give any of many values, whatever the program has done.
const INPUTS: &str = "getchar getc fgetc rand random atoi atol strtol scanf fscanf";

/// So many combinations of values are tried.
const MAX_TRIALS: usize = 2000;

/// One path from the entry to a use.
pub(crate) struct Witness<'a> {
    proc: &'a Procedure,
    target: NodeId,
    var: VarId,
    /// Its nodes before the use, each with the edge that it takes.
    path: Vec<(NodeId, Edge)>,
    /// The tests on it that could go another way.
    choices: Vec<Choice>,
}

struct Choice {
    node: NodeId,
    /// The edge that the path takes.
    edge: Edge,
    /// Whether another outcome may lead to an assignment.
    avoids_assignment: bool,
    /// Whether another may lead away from the use.
    guards_use: bool,
    /// Whether a run may also come to the test after an assignment, as in a later round of a loop.
    follows_assignment: bool,
}

impl<'a> Witness<'a> {
    /// The first path by which `unassigned` has come to the use of `var` at `target`.
    pub(crate) fn new(
        proc: &'a Procedure,
        unassigned: &Unassigned<'_>,
        (target, var): (NodeId, VarId),
        assigns: &dyn Fn(NodeId) -> bool,
    ) -> Witness<'a> {
        let cfg = &proc.cfg;
        let mut path = vec![target];
        while let Some(&earlier) = path.last().and_then(|node| unassigned.came_from.get(node)) {
            path.push(earlier);
        }
        // Only an assignment that may come before the use, and that needs no value itself, could have given it one.
        let mut before_use = HashSet::new();
        let mut pending = vec![target];
        while let Some(node) = pending.pop() {
            pending.extend(
                cfg.predecessors(node)
                    .map(|(earlier, _)| earlier)
                    .filter(|&n| before_use.insert(n)),
            );
        }
        let reads = |node: NodeId| cfg[node].exprs().flat_map(Expr::vars).any(|read| read == var);
        let assigns = |node: NodeId| before_use.contains(&node) && assigns(node) && !reads(node);
        let after_assignment = reached(cfg, cfg.nodes().filter(|&node| assigns(node)), |_| false);
        let mut ahead = HashSet::new();
        let (mut steps, mut choices) = (Vec::new(), Vec::new());
        for step in path.windows(2) {
            let (next, node) = (step[0], step[1]);
            ahead.insert(next);
            let edges = unassigned.successors(node);
            let Some(&(_, edge)) = edges.iter().find(|&&(other, _)| other == next) else {
                continue;
            };
            steps.push((node, edge));
            // A call that may `longjmp` is no choice, unless the path has it do so.
            let others = edges.iter().filter(|&&(other, own)| other != next && own != Edge::Unwind);
            // Where the other outcomes lead, until they meet the path again.
            let detour = reached(cfg, others.map(|&(other, _)| other), |other| {
                other == node || ahead.contains(&other)
            });
            if detour.is_empty() && edge != Edge::Unwind {
                continue;
            }
            let aside = || detour.iter().filter(|other| !ahead.contains(*other));
            choices.push(Choice {
                node,
                edge,
                avoids_assignment: aside().any(|&other| assigns(other)),
                guards_use: aside().any(|&other| cfg.successors(other).next().is_none()),
                follows_assignment: after_assignment.contains(&node),
            });
        }
        steps.reverse();
        choices.reverse();
        Witness { proc, target, var, path: steps, choices }
    }

    /// Whether the path takes no case of a `switch` whose cases may well be all that there are.
    pub(crate) fn leaves_a_switch(&self) -> bool {
        let defaults = self.choices.iter().filter(|choice| self.is_default(choice)).collect_vec();
        !defaults.is_empty() && !self.has_a_run(&defaults)
    }

    /// Whether a programmer would believe that some run reads the variable at the end of this path.
    pub(crate) fn is_convincing(&self) -> bool {
        // What keeps runs from the use before any assignment is in sight has nothing to do with the variable.
        let rest = self.choices.iter().skip_while(|choice| !choice.avoids_assignment);
        let deciding =
            rest.filter(|choice| choice.avoids_assignment || choice.guards_use).collect_vec();
        // In `found && x > 0` one more test decides.
        let is_guarded_inside = self.proc.cfg[self.target].exprs().any(|expr| {
            expr.terms().iter().any(Op::is_lazy) && expr.vars().next() != Some(self.var)
        });
        match deciding[..] {
            [] => true,
            _ if is_guarded_inside => false,
            [only] if self.is_lone_if(only) => true,
            _ => self.has_a_run(&deciding),
        }
    }

    fn is_default(&self, choice: &Choice) -> bool {
        matches!(self.proc.cfg[choice.node], Stmt::Switch(_))
            && !matches!(choice.edge, Edge::Case(_))
    }

    /// Whether this is an `if` that no other test on the path has a variable in common with.
    fn is_lone_if(&self, choice: &Choice) -> bool {
        let own = self.origins(choice.node);
        let mut others = self.choices.iter().filter(|other| other.node != choice.node);
        matches!(self.proc.cfg[choice.node], Stmt::Test(_))
            && !choice.follows_assignment
            && others.all(|other| own.is_disjoint(&self.origins(other.node)))
    }

    /// Whether some values make the `deciding` tests go as on the path, and no other test against it.
    fn has_a_run(&self, deciding: &[&Choice]) -> bool {
        let cfg = &self.proc.cfg;
        // Callers are apt to pass only the values that a function has cases for, and no count of zero.
        let is_callers_business = |choice: &&Choice| match &cfg[choice.node] {
            Stmt::Test(test) => {
                choice.follows_assignment || matches!(test.root(), Op::Binary(BinaryOp::Eq, ..))
            }
            _ => true,
        };
        let has_free_parameters =
            &*self.proc.name == "main" || !deciding.iter().any(is_callers_business);
        let wanted: HashSet<VarId> =
            deciding.iter().flat_map(|choice| self.origins(choice.node)).collect();
        let mut free = Vec::new();
        let mut numbers = vec![0, 1, 2, 100, -1];
        for &(node, _) in &self.path {
            let is_free = match &cfg[node] {
                Stmt::Entry => has_free_parameters,
                Stmt::Update(update) => {
                    INPUTS.split(' ').any(|name| Some(name) == update.function.as_deref())
                }
                _ => false,
            };
            let integers = self
                .defined(node)
                .into_iter()
                .filter(|&var| self.proc.vars[var].layout.int().is_some());
            free.extend(
                integers.filter(|var| is_free && wanted.contains(var)).map(|var| (node, var)),
            );
            for term in cfg[node].exprs().flat_map(Expr::terms) {
                if let Op::Int(_, number) = *term {
                    numbers.extend([number, number.saturating_add(1), number.saturating_sub(1)]);
                }
            }
        }
        // A parameter may be a count, and `getchar` gives nothing below -1.
        let least = if free.iter().any(|&(node, _)| node == Cfg::ENTRY) { 0 } else { -1 };
        let numbers = numbers.into_iter().filter(|&number| number >= least).unique().collect_vec();
        if free.is_empty() {
            return false;
        }
        let trials = free.iter().map(|_| numbers.iter().copied()).multi_cartesian_product();
        trials
            .take(MAX_TRIALS)
            .any(|values| self.is_taken(&free.iter().copied().zip(values).collect(), &wanted))
    }

    /// Runs the path with these values at the nodes that take `input`. A test on the `wanted` variables must be seen
    /// to go as on the path, and any other must not be seen to go against it.
    fn is_taken(&self, input: &HashMap<(NodeId, VarId), i64>, wanted: &HashSet<VarId>) -> bool {
        let mut values = HashMap::<VarId, i64>::new();
        for &(node, edge) in &self.path {
            let value_of = |expr: &Expr| {
                expr.fold(|op| match op {
                    Op::Int(_, number) => Some(number),
                    Op::Var(var) => values.get(&var).copied(),
                    Op::Unary(op, ty, operand) => op.apply(ty, operand?).ok(),
                    Op::Binary(op, ty, left, right) => op.apply(ty, left?, right?).ok(),
                    _ => None,
                })
            };
            let (taken, assigned) = match &self.proc.cfg[node] {
                _ if edge == Edge::Unwind => return false,
                Stmt::Test(test) => {
                    (value_of(test).map(|n| if n != 0 { Edge::True } else { Edge::False }), None)
                }
                Stmt::Switch(switch) => {
                    let case =
                        |n| switch.cases.iter().position(|&(low, high)| (low..=high).contains(&n));
                    (
                        value_of(&switch.value)
                            .map(|n| case(n).map_or(Edge::False, |i| Edge::Case(i as u32))),
                        None,
                    )
                }
                Stmt::Assign(_, value) => (Some(edge), value_of(value)),
                _ => (Some(edge), None),
            };
            if taken.map_or_else(|| !self.origins(node).is_disjoint(wanted), |taken| taken != edge)
            {
                return false;
            }
            for var in self.defined(node) {
                let ty = self.proc.vars[var].layout.int();
                match assigned.or(input.get(&(node, var)).copied()).zip(ty) {
                    Some((number, ty)) => values.insert(var, ty.wrap(number.into())),
                    None => values.remove(&var),
                };
            }
        }
        true
    }

    /// The variables that `node` assigns, or whose addresses it takes.
    fn defined(&self, node: NodeId) -> Vec<VarId> {
        let stmt = &self.proc.cfg[node];
        let mut defined = match stmt {
            Stmt::Entry => self.proc.params.clone(),
            Stmt::Assign(var, _) => vec![*var],
            Stmt::Call(call) => call.results.clone(),
            Stmt::Update(update) => {
                let whole = |(target, _): &(Target, Expr)| {
                    if let Target::Var(var) = target { Some(*var) } else { None }
                };
                update.stores.iter().filter_map(whole).collect()
            }
            _ => Vec::new(),
        };
        let terms = stmt.exprs().flat_map(Expr::terms);
        defined.extend(
            terms.filter_map(|term| if let Op::Address(var) = term { Some(*var) } else { None }),
        );
        defined.into_iter().unique().collect()
    }

    /// The variables of the test at `node`, and those of which the path computes them.
    fn origins(&self, node: NodeId) -> HashSet<VarId> {
        let mentioned = |node: NodeId| {
            let terms = self.proc.cfg[node].exprs().flat_map(Expr::terms);
            terms.filter_map(|term| {
                if let Op::Var(var) | Op::Address(var) = term { Some(*var) } else { None }
            })
        };
        let mut origins: HashSet<VarId> = mentioned(node).collect();
        for &(earlier, _) in self.path.iter().rev().skip_while(|step| step.0 != node) {
            if self.defined(earlier).iter().any(|var| origins.contains(var)) {
                origins.extend(
                    mentioned(earlier).filter(|&var| !self.proc.vars[var].name.starts_with('<')),
                );
            }
        }
        origins
    }
}

/// The `starts` and all nodes after them, without going on from one that `is_end`.
fn reached(
    cfg: &Cfg,
    starts: impl Iterator<Item = NodeId>,
    is_end: impl Fn(NodeId) -> bool,
) -> HashSet<NodeId> {
    let mut found = HashSet::new();
    let mut pending: Vec<NodeId> = starts.collect();
    while let Some(node) = pending.pop() {
        if found.insert(node) && !is_end(node) {
            let edges = cfg
                .successors(node)
                .filter(|&(next, edge)| edge != Edge::Unwind || next != cfg.exit());
            pending.extend(edges.map(|(next, _)| next));
        }
    }
    found
}
