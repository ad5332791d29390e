//! The edges by which a `longjmp` leaves a call.

use interflow_ir::{Cfg, Edge, NodeId};

/// Leads each node of `unwinding` to the `exit`, and to each of the `setjmps` that may have run before it. A
/// `setjmp` is given by its first and its last node.
pub(super) fn connect(cfg: &mut Cfg, unwinding: &[NodeId], setjmps: &[[NodeId; 2]], exit: NodeId) {
    let mut missing: Vec<Vec<NodeId>> = vec![unwinding.to_vec(); setjmps.len()];
    // A jump to one `setjmp` may lead on to calls that another did not come to before.
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (&[first, last], missing) in setjmps.iter().zip(&mut missing) {
            let is_after = reachable(cfg, first);
            for node in missing.extract_if(.., |node| is_after[node.index()]) {
                cfg.add_edge(node, last, Edge::Unwind);
                has_grown = true;
            }
        }
    }
    for &node in unwinding {
        cfg.add_edge(node, exit, Edge::Unwind);
    }
}

fn reachable(cfg: &Cfg, start: NodeId) -> Vec<bool> {
    let mut is_reached = vec![false; cfg.node_count()];
    let mut pending = vec![start];
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut is_reached[node.index()], true) {
            pending.extend(cfg.successors(node).map(|(next, _)| next));
        }
    }
    is_reached
}
