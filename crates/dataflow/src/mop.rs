//! The join over all valid paths (MOP, or MVP with procedures), by following each of them.
//!
//! Nothing is joined on the way, so a framework that is not distributive loses nothing. Paths that
//! come to one node with the same stack and the same state are followed on as one.

use hashbrown::HashSet;
use index_vec::{IndexVec, index_vec};
use interflow_effects::Model;
use interflow_ir::{Cfg, Direction, NodeId, Point, ProcId};

use crate::directed_flow::{DirectedFlow, NextStep};
use crate::{
    Analysis, CallSite, Context, ContextOptions, Contexts, Facts, Instance, InstanceId, Lattice,
    Policy, Solution,
};

/// How many triples of a stack, a node and a state may be visited.
pub const MOP_BUDGET: usize = 1_000_000;

/// Why there is no MOP solution to give.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NoMop {
    /// A loop with its head here makes the paths infinitely many.
    Loop(Point),
    /// So does the recursion of this procedure.
    Recursion(ProcId),
    /// There are more than [`MOP_BUDGET`] allows.
    Budget,
}

/// A pending call, with the caller's state, on top of the frame with this index.
struct Frame<'a, S> {
    site: CallSite<'a>,
    state: S,
    below: Option<usize>,
}

/// The join over all valid paths. `prunes` says that the analysis rules some paths out, so that a
/// loop need not make them infinitely many.
pub fn solve_mop<A: Analysis>(
    model: &Model,
    analysis: &A,
    prunes: bool,
) -> Result<Solution<A::State>, NoMop> {
    if let Some(reason) = infinitely_many_paths(model).filter(|_| !prunes) {
        return Err(reason);
    }
    let (flow, procs) =
        (DirectedFlow { model, direction: analysis.direction() }, model.program.procs());
    let mut states: IndexVec<InstanceId, IndexVec<NodeId, Facts<A::State>>> =
        procs.iter().map(|proc| index_vec![Facts::UNREACHED; proc.cfg.node_count()]).collect();
    let starts = |frame, proc, state| {
        let nodes = flow.halts(analysis, proc).chain([(flow.start(proc), state)]);
        nodes.map(move |(node, state)| (frame, Point { proc, node }, state))
    };
    let entries = model.call_graph().entries();
    let mut pending: Vec<_> =
        entries.iter().flat_map(|&proc| starts(None, proc, analysis.initial(proc))).collect();
    let mut frames = Vec::<Frame<'_, A::State>>::new();
    let mut seen = HashSet::new();
    while let Some((frame, point, mut state)) = pending.pop() {
        if !seen.insert((frame, point, state.clone())) {
            continue;
        } else if seen.len() > MOP_BUDGET {
            return Err(NoMop::Budget);
        }
        let facts = &mut states[point.proc.index()][point.node];
        if flow
            .call_at(point)
            .is_none_or(|call| flow.after(call) != point.node || flow.sites(call).next().is_none())
        {
            flow.input(facts).join(&Some(state.clone()));
        }
        analysis.transfer(point, &mut state);
        flow.output(facts).join(&Some(state.clone()));
        match (flow.next_step(point), frame) {
            (NextStep::EnterCallees(call), _) if flow.sites(call).next().is_some() => {
                for site in flow.sites(call) {
                    frames.push(Frame { site, state: state.clone(), below: frame });
                    pending.extend(starts(
                        Some(frames.len() - 1),
                        site.callee,
                        analysis.enter(site, &state),
                    ));
                }
            }
            (NextStep::ReturnToCallers, Some(frame)) => {
                let Frame { site, state: ref at_call, below } = frames[frame];
                let mut caller = at_call.clone();
                let back = site.call.with_node(flow.after(site.call));
                analysis.leave(site, &mut caller, &state);
                flow.input(&mut states[back.proc.index()][back.node]).join(&Some(caller.clone()));
                analysis.copy_out(site, &mut caller, &state);
                pending.push((below, back, caller));
            }
            _ => {
                let along = |(next, edge)| {
                    Some((frame, point.with_node(next), analysis.along(point, edge, &state)?))
                };
                pending.extend(flow.next(point).filter_map(along));
            }
        }
    }

    let instance = |proc| {
        let context = Context::CallString(Default::default());
        Instance { proc, context, is_root: entries.contains(&proc), callers: Vec::new() }
    };
    let is_reached = |id: &InstanceId| states[*id].iter().any(|facts| facts.entry.is_some());
    let contexts = Contexts {
        options: ContextOptions::new(Policy::Functional),
        instances: procs.indices().map(instance).collect(),
        live: states.indices().map(|id| Vec::from_iter(Some(id).filter(is_reached))).collect(),
        auxiliary: index_vec![Vec::new(); procs.len()],
        unsettled: None,
    };
    Ok(Solution {
        contexts,
        states,
        initial: entries.iter().map(|&proc| (proc, analysis.initial(proc))).collect(),
        steps: seen.len(),
        trace: Vec::new(),
        is_mop: true,
        legend: (),
    })
}

fn infinitely_many_paths(model: &Model) -> Option<NoMop> {
    model.call_graph().reachable().into_iter().find_map(|proc| {
        let cfg = &model.program[proc].cfg;
        // Every cycle has an edge that goes back in the text, but not every such edge is in a cycle.
        let is_on_cycle = |&node: &NodeId| {
            !cfg.first_met(node, Direction::Forward, |other| other == node).is_empty()
        };
        let is_reached = |&node: &NodeId| {
            !cfg.first_met(node, Direction::Backward, |other| other == Cfg::ENTRY).is_empty()
        };
        let mut heads = cfg.edges().filter(|(from, to, _)| to <= from).map(|(_, to, _)| to);
        let head = heads.find(|node| is_on_cycle(node) && is_reached(node));
        let recursion = model.call_graph().is_recursive(proc).then_some(NoMop::Recursion(proc));
        head.map(|node| NoMop::Loop(Point { proc, node })).or(recursion)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ValueAnalysis;
    use crate::analyses::Constant;
    use crate::example::Example;

    #[test]
    fn constant_propagation_is_not_distributive() {
        // z is 3 on both paths. The fixpoint joins x and y to ⊤ before it adds them.
        let example =
            Example::new("if c then (x := 1; y := 2) else (x := 2; y := 1); z := x + y; skip");
        let analysis = ValueAnalysis::<Constant>::new(&example.model, false);
        let all_paths = solve_mop(&example.model, &analysis, false).unwrap();
        assert_eq!(example.before(&all_paths, 7), "c=⊤ x=⊤ y=⊤ z=3");
        assert_eq!(
            example.before(&example.values::<Constant>(Policy::Functional), 7),
            "c=⊤ x=⊤ y=⊤ z=⊤"
        );
    }
}
