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
//! away from the use. The path is convincing if just one `if` decides, since then either that test is pointless or the
//! use is wrong. Further tests may decide if they look at fresh input, which can be anything.

use hashbrown::HashSet;
use interflow_ir::{BinaryOp, Cfg, Edge, Expr, NodeId, Op, Procedure, Stmt, Target, Term, VarId};

use crate::paths::Unassigned;

/// The functions that give any of many values, whatever the program has done.
const INPUTS: &str = "getchar getc fgetc rand random atoi atol strtol scanf fscanf";

/// One path from the entry to a use.
pub(crate) struct Witness<'a> {
    proc: &'a Procedure,
    target: NodeId,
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
    /// The first path by which `unassigned` has come to `target`.
    pub(crate) fn new(
        proc: &'a Procedure,
        unassigned: &Unassigned<'_>,
        target: NodeId,
        assigns: &dyn Fn(NodeId) -> bool,
    ) -> Witness<'a> {
        let cfg = &proc.cfg;
        let mut path = vec![target];
        while let Some(&earlier) = path.last().and_then(|node| unassigned.came_from.get(node)) {
            path.push(earlier);
        }
        let assignments = cfg.nodes().filter(|&node| assigns(node));
        let after_assignment = reached(cfg, assignments, |_| false);
        let mut ahead = HashSet::new();
        let mut choices = Vec::new();
        for step in path.windows(2) {
            let (next, node) = (step[0], step[1]);
            ahead.insert(next);
            let edges = unassigned.successors(node);
            let Some(&(_, edge)) = edges.iter().find(|&&(other, _)| other == next) else {
                continue;
            };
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
        choices.reverse();
        Witness { proc, target, choices }
    }

    /// Whether the path takes no case of a `switch` whose cases may well be all that there are.
    pub(crate) fn leaves_a_switch(&self) -> bool {
        self.choices.iter().any(|choice| self.is_default(choice) && !self.tests_input(choice))
    }

    /// Whether a programmer would believe that some run reads `var` at the end of this path.
    pub(crate) fn is_convincing(&self, var: VarId) -> bool {
        // What keeps runs from the use before any assignment is in sight has nothing to do with the variable.
        let rest = self.choices.iter().skip_while(|choice| !choice.avoids_assignment);
        let deciding: Vec<&Choice> =
            rest.filter(|choice| choice.avoids_assignment || choice.guards_use).collect();
        if deciding.is_empty() {
            // In `if (n++) use(last); last = x;` the assignment comes after the use, and a test may skip the first round.
            return self
                .choices
                .iter()
                .all(|choice| !choice.follows_assignment || self.tests_input(choice));
        }
        let unexplained: Vec<_> =
            deciding.iter().filter(|choice| !self.tests_input(choice)).collect();
        let is_plain_if = |choice: &Choice| {
            !choice.follows_assignment && !self.is_default(choice) && choice.edge != Edge::Unwind
        };
        let is_guarded_inside = self.proc.cfg[self.target]
            .exprs()
            .any(|expr| expr.terms().iter().any(Op::is_lazy) && expr.vars().next() != Some(var));
        unexplained.len() + usize::from(is_guarded_inside) <= 1
            && unexplained.iter().all(|choice| is_plain_if(choice))
            && deciding.iter().all(|choice| self.is_independent(choice))
    }

    fn is_default(&self, choice: &Choice) -> bool {
        matches!(self.proc.cfg[choice.node], Stmt::Switch(_))
            && !matches!(choice.edge, Edge::Case(_))
    }

    fn vars(&self, node: NodeId) -> impl Iterator<Item = VarId> {
        self.proc.cfg[node].exprs().flat_map(Expr::vars)
    }

    /// Whether the test only compares fresh input with constants or with other input.
    fn tests_input(&self, choice: &Choice) -> bool {
        let is_plain = |term: &Term| match term {
            Op::Binary(op, ..) => op.is_comparison(),
            _ => matches!(term, Op::Var(_) | Op::Int(..) | Op::Unary(..)),
        };
        let stmt = &self.proc.cfg[choice.node];
        matches!(stmt, Stmt::Test(_) | Stmt::Switch(_))
            && stmt.exprs().flat_map(Expr::terms).all(is_plain)
            && self.vars(choice.node).all(|var| self.is_input(var))
    }

    fn is_input(&self, var: VarId) -> bool {
        let cfg = &self.proc.cfg;
        let is_argc = &*self.proc.name == "main" && self.proc.params.first() == Some(&var);
        let mut definitions = cfg.nodes().filter(|&node| self.defines(node, var)).peekable();
        let is_read = |node: NodeId| match &cfg[node] {
            Stmt::Update(update) => {
                INPUTS.split(' ').any(|name| Some(name) == update.function.as_deref())
            }
            _ => false,
        };
        (is_argc || definitions.peek().is_some()) && definitions.all(is_read)
    }

    fn defines(&self, node: NodeId, var: VarId) -> bool {
        match &self.proc.cfg[node] {
            Stmt::Assign(target, _) => *target == var,
            Stmt::Call(call) => call.results.contains(&var),
            Stmt::Update(update) => {
                update.stores.iter().any(|(target, _)| *target == Target::Var(var))
                    || update.uses.iter().any(|used| used.terms() == [Op::Address(var)])
            }
            _ => false,
        }
    }

    /// Whether no other test on the path looks at what this one does. Comparisons of input with single values
    /// do not count, since a few of them leave it other values.
    fn is_independent(&self, choice: &Choice) -> bool {
        let picks_a_value = |choice: &Choice| match &self.proc.cfg[choice.node] {
            Stmt::Test(test) => matches!(test.root(), Op::Binary(BinaryOp::Eq | BinaryOp::Ne, ..)),
            _ => true,
        };
        let is_harmless = |choice: &Choice| self.tests_input(choice) && picks_a_value(choice);
        let own = self.origins(choice.node);
        let mut others = self.choices.iter().filter(|other| other.node != choice.node);
        others.all(|other| {
            is_harmless(choice) && is_harmless(other) || own.is_disjoint(&self.origins(other.node))
        })
    }

    /// The variables of the test at `node`, and those of which they are computed.
    fn origins(&self, node: NodeId) -> HashSet<VarId> {
        let mut origins = HashSet::new();
        let mut pending: Vec<VarId> = self.vars(node).collect();
        while let Some(var) = pending.pop() {
            if origins.insert(var) && !self.is_input(var) {
                let definitions = self.proc.cfg.nodes().filter(|&node| self.defines(node, var));
                pending.extend(definitions.flat_map(|node| self.vars(node)));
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
