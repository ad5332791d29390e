//! Control dependence: which branches decide whether each statement runs.
//!
//! # Rule
//!
//! A node n *postdominates* m if every path from m to the end passes n. Then n is *control dependent* on the
//! edge from b to s if
//!
//! ```text
//! n postdominates s (or is s), and n does not strictly postdominate b
//! ```
//!
//! In words: once the edge is taken, n is sure to run, and before that it was not. In the postdominator tree,
//! these n are the nodes on the path from s up to just below the parent of b. So the algorithm walks that
//! path for each edge.
//!
//! # Example
//!
//! ```text
//! 1  read(n);                 depends on the entry
//! 2  while n > 0 do (         on the entry, and on itself: it decides whether it runs again
//! 3    if n = 5 then          on 2
//! 4      print(n);            on 3
//! 5    n := n - 1)            on 2, and not on 3: it runs whichever way 3 goes
//! ```
//!
//! # Why it is done this way
//!
//! Two kinds of statement decide what runs without being tests, and a slice that left them out would be wrong.
//!
//! - A `break` or `goto` has only one successor, so nothing would depend on it. It gets a second,
//!   [pseudo](Edge::Pseudo) edge to the statement that would run if it were deleted.
//! - An `assert`, an `exit`, and a call that can reach one may stop the program. They get an edge to an extra
//!   node after the exit, so all that follows them depends on them.
//!
//! # Source
//!
//! Ferrante, Ottenstein and Warren, "The program dependence graph and its use in optimization" (1987). For
//! jumps, Ball and Horwitz, "Slicing programs with arbitrary control-flow" (1993).

use hashbrown::HashSet;
use index_vec::{IndexVec, index_vec};
use interflow_effects::Effects;
use interflow_ir::{Cfg, Edge, NodeId, Stmt};

use crate::Dominators;

/// `node` runs, or not, depending on whether `branch` takes `edge`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ControlDependence {
    pub(crate) branch: NodeId,
    pub(crate) edge: Edge,
    pub(crate) node: NodeId,
}

/// The control dependences of one procedure.
///
/// The graph gets one more node, `stop`, after the exit. The entry gets an edge to it, which makes the entry
/// a branch on which all top-level statements depend. Each node that may stop the program gets such an edge
/// too, unless `no_halts` is set.
pub(crate) fn control_dependences(
    cfg: &Cfg,
    effects: &Effects,
    no_halts: bool,
) -> Vec<ControlDependence> {
    let stop = cfg.exit() + 1;
    let stops = cfg.nodes().filter(|&node| match cfg[node] {
        Stmt::Entry | Stmt::Exit => true,
        _ if no_halts => false,
        Stmt::Return => effects.callees_at(node - 1).any(|callee| callee.interface.may_halt),
        ref stmt => stmt.may_halt(),
    });
    // How one process ends does not decide whether another runs.
    let edges = || {
        let next = |from, to| if cfg[from].starts_process() { cfg.exit() } else { to };
        cfg.augmented_edges().map(move |(from, to, edge)| (from, next(from, to), edge))
    };
    let reversed = edges().map(|(from, to, _)| (to, from));
    let postdominators =
        Dominators::new(stop.index() + 1, stop, reversed.chain(stops.map(|node| (stop, node))));

    let mut dependences = Vec::new();
    for (branch, next, edge) in edges() {
        for node in postdominators.path_up(next, postdominators.parent(branch)) {
            dependences.push(ControlDependence { branch, edge, node });
        }
    }
    dependences.retain(|dependence| !cfg[dependence.node].starts_process());
    dependences
}

/// The `dependences` of the nodes that run. After `return; return;` what follows depends on the second
/// jump, which never runs, and so it gets the dependences of that jump in its place.
pub(crate) fn among_live_nodes(
    dependences: Vec<ControlDependence>,
    is_live: &IndexVec<NodeId, bool>,
) -> Vec<ControlDependence> {
    let mut of_node: IndexVec<NodeId, Vec<ControlDependence>> =
        index_vec![Vec::new(); is_live.len()];
    for dependence in dependences {
        of_node[dependence.node].push(dependence);
    }
    let mut live = Vec::new();
    for node in is_live.indices().filter(|&node| is_live[node]) {
        let mut pending = of_node[node].clone();
        let mut seen = HashSet::new();
        while let Some(ControlDependence { branch, edge, .. }) = pending.pop() {
            if !seen.insert((branch, edge)) {
                continue;
            } else if is_live[branch] {
                live.push(ControlDependence { branch, edge, node });
            } else {
                pending.extend(&of_node[branch]);
            }
        }
    }
    live
}

#[cfg(test)]
mod tests {
    use crate::Dependence;
    use crate::example::Example;

    fn is_control(dependence: Dependence) -> bool {
        matches!(dependence, Dependence::Control(_))
    }

    #[test]
    fn a_statement_depends_on_the_innermost_test_around_it() {
        let example = Example::new("read(n); while n > 0 do (if n = 5 then print(n); n := n - 1)");
        assert_eq!(example.sources(1, is_control), [0]);
        assert_eq!(example.sources(2, is_control), [0, 2]);
        assert_eq!(example.sources(3, is_control), [2]);
        assert_eq!(example.sources(4, is_control), [3]);
        assert_eq!(example.sources(5, is_control), [2]);
    }

    #[test]
    fn what_a_break_skips_depends_on_the_break() {
        let example = Example::new("while a do (if b then break; x := 1)");
        assert_eq!(example.sources(4, is_control), [2, 3]);
    }

    #[test]
    fn what_follows_an_assertion_depends_on_it() {
        let example = Example::new("x := 1; assert a; y := 2");
        assert_eq!(example.sources(2, is_control), [0]);
        assert_eq!(example.sources(3, is_control), [2]);
    }
}
