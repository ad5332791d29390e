//! Data dependence: from which definitions each use may get its value.
//!
//! # Rule
//!
//! A use of x at u depends on a definition of x at d if some path from d to u has no other *definite*
//! definition of x. A possible definition, such as `*p = 1` or `a[i] := 1`, does not end the path.
//!
//! # Example
//!
//! ```text
//! 1  x := 1;
//! 2  if c then
//! 3    x := 2;
//! 4  print(x);         1 → join,  3 → join,  join → 4
//! 5  print(x + 1)      join → 5
//! ```
//!
//! # Why it is done this way
//!
//! An edge from every definition to every use that it reaches is quadratic: d definitions and u uses can have
//! d × u edges, and in real C both run into hundreds. So the definitions first meet in a
//! [join vertex](Role::Join), and each use has a single edge for each variable. That makes d + u edges. A
//! path through joins is exactly one of the textbook's edges, and [`Pdg::def_use_edges`] gives those back.
//!
//! The joins are the φ-functions of static single assignment form, and are placed in the same way:
//!
//! 1. A variable needs a join where a path through one of its definitions first meets a path that avoids that
//!    definition. Those nodes are the definition's *dominance frontier*. A join is a definition too.
//! 2. Now just one definition reaches each use: the nearest one above it in the dominator tree. One walk down
//!    that tree finds it for all uses.
//!
//! # Source
//!
//! Cytron, Ferrante, Rosen, Wegman and Zadeck, "Efficiently computing static single assignment form and the
//! control dependence graph" (1991).

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use interflow_effects::{Effects, Slot, SlotKind};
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
    let mut ports = SharedPorts::default();
    let mut uses = Vec::new();
    let mut defs = Vec::new();
    while let Some((node, depth)) = pending.pop() {
        for (slot, replaced) in trail.drain(depth..).rev() {
            nearest[slot] = replaced;
        }
        for join in &joins[node] {
            trail.push((join.slot, nearest[join.slot].replace(join.vertex)));
        }
        pdg.for_each_use(effects, node, |vertex, slot| uses.push((vertex, slot)));
        for (vertex, slot) in uses.drain(..) {
            if is_shared(effects, slot) {
                let port = ports.get(pdg, Cfg::ENTRY, Role::SharedIn(slot));
                pdg.add_edge(port, vertex, Dependence::Data(slot));
            } else if let Some(def) = nearest[slot] {
                pdg.add_edge(def, vertex, Dependence::Data(slot));
            }
        }
        pdg.for_each_def(effects, node, |vertex, access| defs.push((vertex, access)));
        for (mut vertex, access) in defs.drain(..) {
            if is_shared(effects, access.slot) {
                let port = ports.get(pdg, cfg.exit(), Role::SharedOut(access.slot));
                pdg.add_edge(vertex, port, Dependence::Data(access.slot));
                continue;
            }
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

/// The order of statements says nothing about such a slot, since any call may change it.
fn is_shared(effects: &Effects, slot: Slot) -> bool {
    matches!(effects.slots[slot].kind, SlotKind::Shared(_))
}

/// The vertices for the shared slots of one procedure, by their nodes.
#[derive(Default)]
struct SharedPorts(HashMap<(NodeId, Option<Slot>), VertexId>);

impl SharedPorts {
    fn get(&mut self, pdg: &mut Pdg, node: NodeId, role: Role) -> VertexId {
        *self.0.entry((node, role.shared_slot())).or_insert_with(|| {
            let port = pdg.add_vertex(node, role);
            pdg.shared.push(port);
            port
        })
    }
}

/// Step 1: puts the joins of each slot at the iterated dominance frontier of its definitions. A slot that
/// nothing uses gets none.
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
    definitions.retain(|&(slot, _)| is_used[slot] && !is_shared(effects, slot));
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::example::Example;

    fn is_data(dependence: Dependence) -> bool {
        matches!(dependence, Dependence::Data(_))
    }

    #[test]
    fn two_definitions_meet_in_one_join_that_serves_both_uses() {
        let example = Example::new("x := 1; if c then x := 2; print(x); print(x + 1)");
        assert_eq!(example.sources(4, is_data), [1, 3]);
        assert_eq!(example.sources(5, is_data), [1, 3]);
        let pdg = &example.sdg.pdgs[0];
        let joins =
            (0..pdg.vertex_count()).filter(|&index| pdg[VertexId::new(index)].role == Role::Join);
        assert_eq!(joins.count(), 1);
    }

    #[test]
    fn a_statement_in_a_loop_may_depend_on_itself() {
        let example = Example::new("i := 0; while i < 9 do i := i + 1");
        assert_eq!(example.sources(3, is_data), [1, 3]);
    }

    #[test]
    fn a_definite_definition_hides_the_one_before_and_a_possible_one_does_not() {
        let example = Example::new("x := 1; x := 2; print(x); a[1] := 1; a[2] := 2; print(a[1])");
        assert_eq!(example.sources(3, is_data), [2]);
        assert_eq!(example.sources(6, is_data), [4, 5]);
    }
}
