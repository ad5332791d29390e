//! Why a statement is in a slice: a shortest valid chain of dependences.

use std::collections::VecDeque;

use hashbrown::{HashMap, HashSet};
use interflow_ir::Point;

use crate::criterion::Seed;
use crate::{Dependence, Direction, Role, Sdg, SdgVertex, Slice};

/// A path in the system dependence graph, in the direction of its edges, without joins.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Chain(pub Vec<Link>);

/// One vertex of a [`Chain`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Link {
    /// The vertex.
    pub vertex: SdgVertex,
    /// How the next link depends on it. None for the last.
    pub next: Option<Dependence>,
}

/// A vertex, and whether the search has gone down into a callee and so may no longer climb.
type State = (SdgVertex, bool);

#[derive(Clone, Copy)]
enum Origin {
    Seed(Seed),
    Step(State, Dependence),
}

impl Chain {
    /// A shortest chain between the criterion of `slice` and one of `targets`, if any is in it.
    pub fn shortest(sdg: &Sdg, slice: &Slice, targets: &[Point]) -> Option<Chain> {
        let query = &slice.query;
        if let Some(&point) = targets.iter().find(|point| query.criterion.points.contains(point)) {
            return Some(Chain(vec![Link { vertex: SdgVertex::statement(point), next: None }]));
        }
        let is_goal =
            |vertex| sdg[vertex].role.counts_as_statement() && targets.contains(&sdg.point(vertex));
        Chain::search(
            sdg,
            slice,
            query.criterion.seeds(sdg, query.direction),
            query.direction,
            is_goal,
        )
    }

    /// For each call that a `chop` ends at, a shortest chain from the chop's criterion to one of its arguments.
    pub fn witnesses(sdg: &Sdg, chop: &Slice) -> Vec<(Point, Chain)> {
        let sources: HashSet<SdgVertex> = chop.query.seeds(sdg).into_iter().collect();
        let witness = |sink: Point| {
            let ends = chop.ends.iter().filter(|&&(point, _)| point == sink);
            let edges = sdg.argument_sources(sink, None);
            let seeds = edges
                .into_iter()
                .filter(|&(vertex, _)| ends.clone().any(|&(_, end)| end == vertex));
            let seeds =
                seeds.map(|(vertex, dependence)| Seed { vertex, via: Some((sink, dependence)) });
            let chain = Chain::search(sdg, chop, seeds.collect(), Direction::Backward, |vertex| {
                sources.contains(&vertex)
            });
            Some((sink, chain?))
        };
        chop.sinks().into_iter().filter_map(witness).collect()
    }

    /// A breadth-first search inside `slice` by the two-phase rule, in which leaving a join costs nothing.
    /// A [detour](Sdg::detours) is seldom real, so it is taken only if there is no other way.
    fn search(
        sdg: &Sdg,
        slice: &Slice,
        seeds: Vec<Seed>,
        direction: Direction,
        is_goal: impl Fn(SdgVertex) -> bool,
    ) -> Option<Chain> {
        let seeds = seeds.into_iter().filter(|seed| slice.contains(seed.vertex));
        let mut queue: VecDeque<_> = seeds.map(|s| ((s.vertex, false), Origin::Seed(s))).collect();
        let (mut origins, mut detours) = (HashMap::new(), VecDeque::new());
        while let Some((state, origin)) = queue.pop_front().or_else(|| detours.pop_front()) {
            let (vertex, below) = state;
            if origins.try_insert(state, origin).is_err() {
                continue;
            }
            if is_goal(vertex) {
                return Some(trace(sdg, direction, &origins, state));
            }
            let mut visit = |next, dependence, below| {
                let step = ((next, below), Origin::Step(state, dependence));
                match sdg[next].role {
                    _ if origins.contains_key(&step.0) || !slice.contains(next) => {}
                    Role::Join if sdg.detours().contains(&next) => detours.push_back(step),
                    Role::Join | Role::SharedIn(_) | Role::SharedOut(_) => queue.push_front(step),
                    _ => queue.push_back(step),
                }
            };
            sdg.for_each_local(vertex, direction, |next, d| visit(next, d, below));
            sdg.for_each_below(vertex, direction, |next, d| {
                visit(next, d, !slice.query.insensitive)
            });
            sdg.for_each_across(vertex, direction, |next, d| visit(next, d, false));
            if !below {
                sdg.climb(vertex, direction, |next, d| visit(next, d, false));
            }
        }
        None
    }
}

/// Follows `origins` from `state` back to the criterion.
fn trace(
    sdg: &Sdg,
    direction: Direction,
    origins: &HashMap<State, Origin>,
    mut state: State,
) -> Chain {
    let mut vertices = Vec::new();
    let mut edges = Vec::new();
    loop {
        let (previous, edge) = match origins[&state] {
            Origin::Step(previous, dependence) => (Some(previous), Some(dependence)),
            Origin::Seed(seed) => (None, seed.via.map(|(_, dependence)| dependence)),
        };
        if sdg[state.0].role != Role::Join {
            vertices.push(state.0);
            edges.extend(edge);
        }
        match (previous, origins[&state]) {
            (Some(previous), _) => state = previous,
            (None, Origin::Seed(Seed { via: Some((point, _)), .. })) => {
                break vertices.push(SdgVertex::statement(point));
            }
            (None, _) => break,
        }
    }
    if direction == Direction::Forward {
        vertices.reverse();
        edges.reverse();
    }
    let mut edges = edges.into_iter();
    Chain(vertices.into_iter().map(|vertex| Link { vertex, next: edges.next() }).collect())
}
