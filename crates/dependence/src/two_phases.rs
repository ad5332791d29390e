//! Slicing in two phases: all the vertices from which a *valid* path leads to the criterion.
//!
//! A path is valid if each return on it goes back to the call that it came from.
//!
//! # Rules
//!
//! For a backward slice, both phases follow control, data and summary edges backward. Besides,
//!
//! ```text
//! phase one   ascends to callers, along call and parameter-in edges, and never descends
//! phase two   descends into callees, along parameter-out edges, and never ascends
//! ```
//!
//! Phase one starts at the criterion, and phase two at all that phase one found. A forward slice is the mirror
//! image.
//!
//! # Example
//!
//! ```text
//! proc add(val a, b, res sum) is sum := a + b end;     phase two
//! x := 1;
//! call add(x, 10, p);
//! call add(2, 20, q);                                  phase one, by the summary edges from 2 and 20 to q
//! print(q)                                             the criterion
//! ```
//!
//! # Why it is done this way
//!
//! A plain search would descend from q into `add`, reach the parameter `a`, ascend to *both* calls, and so
//! find `x := 1`. That path enters at one call and leaves at another, which no run does. Phase two may not
//! ascend, so it cannot take that path. It loses nothing by that: the arguments of the right call were
//! already found in phase one, through the summary edges. Each phase visits a vertex once, so a slice takes
//! linear time and needs no call stack.
//!
//! # Source
//!
//! Horwitz, Reps and Binkley, "Interprocedural slicing using dependence graphs" (1990).

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;
use interflow_ir::{Point, ProcId};

use crate::callbacks::PossibleCalls;
use crate::vertex_set::VertexSet;
use crate::{Direction, Sdg, SdgVertex};

/// Which procedures a search may go on into. It always steps over calls by their summary edges.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Traversal {
    /// It stays in the procedures where it starts.
    SameLevel,
    /// It goes on into callers, as phase 1 does.
    Ascending,
    /// It goes on into callees, as phase 2 does.
    Descending,
    /// It goes on into both, and so follows paths that are not valid too.
    Unrestricted,
}

impl VertexSet {
    /// All that valid paths reach from `seeds`, by any calls or only by those that are `possible`.
    pub(crate) fn in_two_phases(
        sdg: &Sdg,
        seeds: &[SdgVertex],
        direction: Direction,
        possible: Option<&PossibleCalls>,
    ) -> VertexSet {
        let (mut first, mut second) = (VertexSet::new(sdg), VertexSet::new(sdg));
        let mut seeds = seeds.to_vec();
        while !seeds.is_empty() {
            let below = first.search(sdg, seeds, direction, Traversal::Ascending, possible);
            match direction {
                Direction::Backward => second.descend(sdg, below, possible),
                Direction::Forward => {
                    second.add_set(&first);
                    second.search(sdg, below, direction, Traversal::Descending, possible);
                }
            }
            // Where phase two has come to a shared location, phase one starts again.
            seeds = sdg
                .shared
                .ports
                .iter()
                .copied()
                .filter(|&port| second.contains(port) && !first.contains(port))
                .collect();
        }
        second.add_set(&first);
        second
    }

    /// What phase one finds, and the vertices in callees at which phase two starts.
    pub(crate) fn in_phase_one(
        sdg: &Sdg,
        seeds: &[SdgVertex],
        direction: Direction,
        possible: Option<&PossibleCalls>,
    ) -> (VertexSet, Vec<SdgVertex>) {
        let mut vertices = VertexSet::new(sdg);
        let below = vertices.search(sdg, seeds.to_vec(), direction, Traversal::Ascending, possible);
        (vertices, below)
    }

    /// What is reached in `proc`, stepping over calls. No summary edge stands for a path through a shared location, so
    /// those are found in the whole graph.
    pub(crate) fn within(
        sdg: &Sdg,
        proc: ProcId,
        seeds: &[SdgVertex],
        direction: Direction,
    ) -> VertexSet {
        let mut starts = seeds.to_vec();
        if sdg.has_shared() {
            let whole = VertexSet::in_two_phases(sdg, seeds, direction, None);
            let ports: Vec<_> =
                sdg.shared.ports.iter().copied().filter(|&port| whole.contains(port)).collect();
            starts.extend(
                VertexSet::in_two_phases(sdg, &ports, direction, None)
                    .iter()
                    .filter(|vertex| vertex.proc == proc),
            );
        }
        VertexSet::reach(sdg, &starts, direction, Traversal::SameLevel)
    }

    /// All that can be reached from `starts`.
    pub(crate) fn reach(
        sdg: &Sdg,
        starts: &[SdgVertex],
        direction: Direction,
        traversal: Traversal,
    ) -> VertexSet {
        let mut reached = VertexSet::new(sdg);
        reached.search(sdg, starts.to_vec(), direction, traversal, None);
        reached
    }

    /// Adds all that can be reached from `pending`. An ascending search returns the vertices in callees to which
    /// it could have descended. Phase two starts at those.
    fn search(
        &mut self,
        sdg: &Sdg,
        mut pending: Vec<SdgVertex>,
        direction: Direction,
        traversal: Traversal,
        possible: Option<&PossibleCalls>,
    ) -> Vec<SdgVertex> {
        // Summary edges come in groups, and each group needs following only once. For a small group, it is
        // cheaper to follow it again than to remember that.
        const SMALL_GROUP: usize = 8;
        let mut passed = Vec::new();
        let mut crossed = hashbrown::HashSet::new();
        pending.retain(|&vertex| self.insert(sdg, vertex));
        while let Some(vertex) = pending.pop() {
            let mut visit = |next, _| {
                if self.insert(sdg, next) {
                    pending.push(next)
                }
            };
            let is_new = |group, size| size <= SMALL_GROUP || crossed.insert((vertex.proc, group));
            sdg.for_each_local_in(vertex, direction, is_new, &mut visit);
            if let Traversal::Ascending | Traversal::Unrestricted = traversal {
                sdg.for_each_across(vertex, direction, &mut visit);
                sdg.climb(vertex, direction, |next, dependence| {
                    if possible.is_none_or(|calls| calls.may_climb(sdg, next, vertex.proc)) {
                        visit(next, dependence);
                    }
                });
            }
            sdg.for_each_below(vertex, direction, |next, dependence| match traversal {
                _ if possible.is_some_and(|calls| !calls.may_descend(sdg, vertex, next.proc)) => {}
                Traversal::Descending | Traversal::Unrestricted => visit(next, dependence),
                Traversal::Ascending => passed.push(next),
                Traversal::SameLevel => {}
            });
        }
        passed
    }

    /// Phase two of a backward slice, from these formal-outs. The result is that of a descending
    /// [search](Self::search), but no edge is followed. Each procedure [knows](crate::reached_outs) which of its
    /// vertices reach which formal-outs, so we look them up, a procedure at a time and callers first.
    fn descend(
        &mut self,
        sdg: &Sdg,
        formal_outs: Vec<SdgVertex>,
        possible: Option<&PossibleCalls>,
    ) {
        let call_graph = sdg.model.call_graph();
        let mut wanted: IndexVec<ProcId, _> =
            sdg.pdgs.iter().map(|pdg| FixedBitSet::with_capacity(pdg.formals.outs.len())).collect();
        let mut is_due = FixedBitSet::with_capacity(sdg.pdgs.len());
        for SdgVertex { proc, id } in formal_outs {
            wanted[proc].insert(id.index() - sdg.pdgs[proc].formals.outs.start);
            is_due.insert(proc.index());
        }
        let mut pending = VecDeque::new();
        for component in call_graph.components().iter().rev() {
            pending.extend(component.iter().filter(|proc| is_due[proc.index()]));
            while let Some(proc) = pending.pop_front() {
                is_due.remove(ProcId::index(proc));
                let reached = sdg.summaries[proc].reached_outs.reaching(&wanted[proc]);
                for (id, site) in sdg.pdgs[proc].sites.iter_enumerated() {
                    let callee = sdg.callee(proc, id);
                    let mut grew = false;
                    let call = SdgVertex::statement(Point { proc, node: site.node });
                    if possible.is_some_and(|calls| !calls.may_descend(sdg, call, callee)) {
                        continue;
                    }
                    for (position, actual) in site.actuals.outs.clone().enumerate() {
                        grew |= reached[actual] && !wanted[callee].put(position);
                    }
                    if grew
                        && !is_due.put(callee.index())
                        && call_graph.same_component(proc, callee)
                    {
                        pending.push_back(callee);
                    }
                }
                self.add_all(proc, &reached);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::example::Example;
    use crate::{Direction, Slice, SliceQuery};

    /// `add` has the labels 1 to 3. The first call has 5 and 6, the second 7 and 8.
    const TWO_CALLS: &str = "proc add(val a, b, res sum) is sum := a + b end;
                         x := 1; call add(x, 10, p); call add(2, 20, q); print(q)";

    fn slice(example: &Example, query: SliceQuery) -> Vec<u32> {
        example.labels(&Slice::new(&example.sdg, query))
    }

    #[test]
    fn a_slice_that_descends_into_a_callee_does_not_come_out_at_its_other_call() {
        let example = Example::new(TWO_CALLS);
        let query = example.query(9, Direction::Backward);
        assert_eq!(slice(&example, query.clone()), [1, 2, 3, 7, 8, 9]);
        // Plain reachability does, and finds the first call and `x := 1`.
        assert_eq!(
            slice(&example, SliceQuery { insensitive: true, ..query }),
            [1, 2, 3, 4, 5, 7, 8, 9]
        );
    }

    #[test]
    fn a_slice_that_starts_in_a_callee_ascends_to_all_its_calls() {
        let example = Example::new(TWO_CALLS);
        assert_eq!(slice(&example, example.query(2, Direction::Backward)), [1, 2, 4, 5, 7]);
    }

    #[test]
    fn a_forward_slice_returns_only_to_the_call_that_it_came_from() {
        let example = Example::new(TWO_CALLS);
        assert_eq!(slice(&example, example.query(4, Direction::Forward)), [1, 2, 3, 4, 5, 6]);
    }
}
