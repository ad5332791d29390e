//! Local pointers by the order of statements.
//!
//! A *web* is a set of definitions and uses of one variable that are linked by reaching each other.
//! In `p = &a; *p = 1; p = &b; *p = 2;` the variable has two, and each gets its own points-to set.

use hashbrown::{HashMap, HashSet};
use interflow_ir::{Cfg, NodeId, Procedure, Scope, Stmt, Target, TypeLayout, VarId};
use petgraph::unionfind::UnionFind;

/// The webs of one procedure's local pointers. A web is known by a number.
#[derive(Default)]
pub(super) struct Webs {
    /// Not those that no definition reaches: such a use may see any.
    pub(super) uses: HashMap<(NodeId, VarId), usize>,
    /// Not those that reach no use. The entry defines the parameters.
    pub(super) definitions: HashMap<(NodeId, VarId), usize>,
    /// The webs in which the variable may not have been assigned at all.
    unassigned: HashSet<usize>,
}

impl Webs {
    /// Walks back from each use to the definitions, and joins two walks where they meet.
    pub(super) fn new(proc: &Procedure) -> Webs {
        let is_pointer = |var: &VarId| {
            proc.vars[*var].scope == Scope::Local
                && matches!(proc.vars[*var].layout, TypeLayout::Pointer(_))
        };
        let mut uses = Vec::new();
        for node in proc.cfg.nodes().filter(|_| proc.is_c) {
            let results = proc.results.iter().copied().filter(|_| node == proc.cfg.exit());
            let vars = proc.cfg[node].exprs().flat_map(|expr| expr.vars()).chain(results);
            uses.extend(vars.filter(is_pointer).map(|var| (var, node)));
        }
        let uses = crate::sorted(uses);
        let mut sets = UnionFind::new(uses.len());
        let mut webs = Webs::default();
        // For each node, the last walk that passed it. Those of one variable come in a row.
        let mut passed: Vec<Option<usize>> = vec![None; proc.cfg.node_count()];
        for (walk, &(var, node)) in uses.iter().enumerate() {
            let mut pending = Vec::from_iter(proc.cfg.predecessors(node).map(|(node, _)| node));
            while let Some(node) = pending.pop() {
                if let Some(earlier) =
                    passed[node.index()].filter(|&earlier| uses[earlier].0 == var)
                {
                    sets.union(earlier, walk);
                    continue;
                }
                passed[node.index()] = Some(walk);
                if defines(proc, node, var) {
                    webs.definitions.insert((node, var), walk);
                } else if node == Cfg::ENTRY {
                    webs.unassigned.insert(walk);
                } else {
                    pending.extend(proc.cfg.predecessors(node).map(|(node, _)| node));
                }
            }
        }
        for web in webs.definitions.values_mut() {
            *web = sets.find_mut(*web);
        }
        webs.unassigned = webs.unassigned.iter().map(|&web| sets.find(web)).collect();
        let defined: HashSet<usize> = webs.definitions.values().copied().collect();
        let all =
            uses.iter().enumerate().map(|(walk, &(var, node))| ((node, var), sets.find(walk)));
        webs.uses = all.filter(|(_, web)| defined.contains(web)).collect();
        webs
    }

    /// Whether some path comes to the use of `var` at `node` without assigning it.
    pub(super) fn may_be_unassigned(&self, node: NodeId, var: VarId) -> bool {
        self.uses.get(&(node, var)).is_some_and(|web| self.unassigned.contains(web))
    }
}

fn defines(proc: &Procedure, node: NodeId, var: VarId) -> bool {
    match &proc.cfg[node] {
        Stmt::Entry => proc.params.contains(&var),
        Stmt::Assign(target, _) => *target == var,
        Stmt::Update(update) => update.stores.iter().any(|(target, _)| *target == Target::Var(var)),
        Stmt::Return => proc.cfg.call_at(node).is_some_and(|(_, call)| call.results.contains(&var)),
        _ => false,
    }
}
