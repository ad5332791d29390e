//! Data dependence, by the construction of SSA form (Cytron and others, 1991).
//!
//! An edge from every definition to every use that it reaches would be quadratic in size. Instead
//! definitions meet in [join vertices](Role::Join), the φ-functions, and a use has one edge for each
//! variable. Paths through joins are exactly the textbook's def-use edges.

use index_vec::{IndexVec, index_vec};
use interflow_effects::{Effects, Slot};
use interflow_ir::{Cfg, Direction, NodeId};

use crate::{Dependence, Dominators, Pdg, Role, VertexId};

/// A φ-function.
#[derive(Clone, Copy)]
struct Join {
    slot: Slot,
    vertex: VertexId,
    /// Many predecessors tend to bring the same definition, which needs only one edge.
    last_operand: Option<VertexId>,
}

/// Adds the data edges of a procedure to its graph. Code that control cannot reach gets none.
pub(crate) fn add_data_edges(pdg: &mut Pdg, cfg: &Cfg, effects: &Effects) {
    let dominators = Dominators::of_cfg(cfg, Direction::Forward);
    let mut joins = place_joins(pdg, cfg, effects, &dominators);

    // The walk down the dominator tree keeps the nearest definition of each slot, and a trail of
    // the ones that it replaced, to put them back on the way to the next subtree.
    let children = dominators.children();
    let mut nearest: IndexVec<Slot, Option<VertexId>> = index_vec![None; effects.slots.len()];
    let mut trail = Vec::new();
    let mut pending = vec![(Cfg::ENTRY, 0)];
    let (mut uses, mut defs) = (Vec::new(), Vec::new());
    while let Some((node, depth)) = pending.pop() {
        for (slot, replaced) in trail.drain(depth..).rev() {
            nearest[slot] = replaced;
        }
        for join in &joins[node] {
            trail.push((join.slot, nearest[join.slot].replace(join.vertex)));
        }
        pdg.for_each_use(effects, node, |vertex, slot| uses.push((vertex, slot)));
        for (vertex, slot) in uses.drain(..) {
            nearest[slot].inspect(|&def| pdg.add_edge(def, vertex, Dependence::Data(slot)));
        }
        pdg.for_each_def(effects, node, |vertex, access| defs.push((vertex, access)));
        for (mut vertex, access) in defs.drain(..) {
            // After a possible definition, the earlier one still reaches.
            if let (false, Some(earlier)) = (access.definite, nearest[access.slot]) {
                let join = pdg.add_vertex(node, Role::Join);
                pdg.add_edge(earlier, join, Dependence::Data(access.slot));
                pdg.add_edge(vertex, join, Dependence::Data(access.slot));
                vertex = join;
            }
            trail.push((access.slot, nearest[access.slot].replace(vertex)));
        }
        for (next, _) in cfg.successors(node) {
            for join in &mut joins[next] {
                let new = |&def: &VertexId| Some(def) != join.last_operand && def != join.vertex;
                if let Some(def) = nearest[join.slot].filter(new) {
                    pdg.add_edge(def, join.vertex, Dependence::Data(join.slot));
                    join.last_operand = Some(def);
                }
            }
        }
        pending.extend(children[node].iter().rev().map(|&child| (child, trail.len())));
    }
}

/// Puts a join for each slot that is used at the iterated dominance frontier of its definitions.
fn place_joins(
    pdg: &mut Pdg,
    cfg: &Cfg,
    effects: &Effects,
    dominators: &Dominators,
) -> IndexVec<NodeId, Vec<Join>> {
    let frontiers = dominators.frontiers();
    let mut is_used: IndexVec<Slot, bool> = index_vec![false; effects.slots.len()];
    let mut definitions = Vec::new();
    for node in cfg.nodes() {
        pdg.for_each_use(effects, node, |_, slot| is_used[slot] = true);
        if !frontiers[node].is_empty() {
            pdg.for_each_def(effects, node, |_, access| definitions.push((access.slot, node)));
        }
    }
    definitions.retain(|&(slot, _)| is_used[slot]);
    definitions.sort_unstable();

    let mut joins: IndexVec<NodeId, Vec<Join>> = index_vec![Vec::new(); cfg.node_count()];
    let mut pending = Vec::new();
    for (slot, node) in definitions {
        pending.push(node);
        while let Some(node) = pending.pop() {
            for &meeting in &frontiers[node] {
                if joins[meeting].last().is_none_or(|join| join.slot != slot) {
                    let vertex = pdg.add_vertex(meeting, Role::Join);
                    joins[meeting].push(Join { slot, vertex, last_operand: None });
                    pending.push(meeting);
                }
            }
        }
    }
    joins
}
