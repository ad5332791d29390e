//! Slices: what can be asked for, and the result. The algorithm is in [`two_phases`](crate::two_phases).

use std::collections::BTreeMap;

use interflow_ir::{Point, ProcId};

use crate::callbacks::PossibleCalls;
use crate::two_phases::Traversal;
use crate::vertex_set::VertexSet;
use crate::{Criterion, Direction, Narrowing, Sdg, SdgVertex};

/// Which slice is wanted.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct SliceQuery {
    /// What it is about.
    pub criterion: Criterion,
    /// What affects the criterion, or what it affects.
    pub direction: Direction,
    /// Whether invalid paths count too, as in Weiser's algorithm: plain reachability.
    pub insensitive: bool,
    /// Which dependences are left out. The slice is one in the graph that lacks them.
    pub narrowing: Narrowing,
    /// The procedure that it stays in, stepping over calls.
    pub within: Option<ProcId>,
    /// The most steps from the criterion. See [`Slice::within_depth`].
    pub depth: Option<u32>,
}

impl SliceQuery {
    /// The whole slice, along valid paths.
    pub fn new(criterion: Criterion, direction: Direction) -> SliceQuery {
        let narrowing = Narrowing::default();
        SliceQuery {
            criterion,
            direction,
            insensitive: false,
            narrowing,
            within: None,
            depth: None,
        }
    }

    /// The vertices from which the slice starts.
    pub(crate) fn seeds(&self, sdg: &Sdg) -> Vec<SdgVertex> {
        let seeds = self.criterion.seeds(sdg, self.direction).into_iter().map(|seed| seed.vertex);
        seeds.filter(|seed| self.within.is_none_or(|proc| seed.proc == proc)).collect()
    }
}

/// The number of steps to each of some statements.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Distances {
    /// By statement.
    pub steps: BTreeMap<Point, u32>,
    /// The same for the calls, entries and exits that [only pass a value on](Sdg::only_passes_on).
    pub passing: BTreeMap<Point, u32>,
    /// Whether some may be too small, because calls were not matched with returns.
    pub are_lower_bounds: bool,
}

/// The vertices that a criterion depends on, or that depend on it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Slice {
    /// What was asked.
    pub query: SliceQuery,
    pub(crate) vertices: VertexSet,
    /// Statements that belong to it even if none of their vertices does.
    pub(crate) anchors: Vec<Point>,
    /// For a chop that ends at arguments: each call that is reached, with each definition that reaches it.
    pub(crate) ends: Vec<(Point, SdgVertex)>,
    pub(crate) distances: Option<Distances>,
}

impl Slice {
    /// Computes a slice in `sdg`, which has the query's narrowing. It leaves the depth aside.
    pub fn new(sdg: &Sdg, mut query: SliceQuery) -> Slice {
        query.criterion.keep_live(sdg);
        let (direction, anchors, seeds) =
            (query.direction, query.criterion.points.clone(), query.seeds(sdg));
        let vertices = if let Some(proc) = query.within {
            VertexSet::within(sdg, proc, &seeds, direction)
        } else if query.insensitive {
            VertexSet::reach(sdg, &seeds, direction, Traversal::Unrestricted)
        } else {
            let vertices = VertexSet::in_two_phases(sdg, &seeds, direction, None);
            match PossibleCalls::new(sdg, &anchors, &vertices, direction) {
                Some(calls) => VertexSet::in_two_phases(sdg, &seeds, direction, Some(&calls)),
                None => vertices,
            }
        };
        Slice::of(query, vertices, anchors)
    }

    /// The part of this slice that phase 1 found. Phase 2 added the rest.
    pub fn first_phase(&self, sdg: &Sdg) -> Slice {
        let (direction, seeds) = (self.query.direction, self.query.seeds(sdg));
        let whole = VertexSet::in_two_phases(sdg, &seeds, direction, None);
        let possible = PossibleCalls::new(sdg, &self.anchors, &whole, direction);
        let (found, _) = VertexSet::in_phase_one(sdg, &seeds, direction, possible.as_ref());
        // A depth or a procedure may have limited the slice since.
        let mut vertices = VertexSet::new(sdg);
        vertices.extend(sdg, found.iter().filter(|&vertex| self.contains(vertex)));
        Slice::of(self.query.clone(), vertices, self.anchors.clone())
    }

    pub(crate) fn of(query: SliceQuery, vertices: VertexSet, anchors: Vec<Point>) -> Slice {
        Slice { query, vertices, anchors, ends: Vec::new(), distances: None }
    }

    /// For a slice that is limited in depth, how far each statement is from the criterion.
    pub fn distances(&self) -> Option<&Distances> {
        self.distances.as_ref()
    }

    /// Whether the slice holds `vertex`.
    pub fn contains(&self, vertex: SdgVertex) -> bool {
        self.vertices.contains(vertex)
    }

    /// The statements of the slice, those of the criterion included, in order.
    pub fn points(&self, sdg: &Sdg) -> Vec<Point> {
        let vertices =
            self.vertices.iter().filter(|&vertex| sdg[vertex].role.counts_as_statement());
        let mut nodes = VertexSet::new(sdg);
        nodes.extend(
            sdg,
            vertices
                .map(|vertex| sdg.point(vertex))
                .chain(self.anchors.iter().copied())
                .map(SdgVertex::statement),
        );
        let is_listed = |point: &Point| {
            self.distances.as_ref().is_none_or(|near| !near.passing.contains_key(point))
        };
        nodes.iter().map(|vertex| sdg.point(vertex)).filter(is_listed).collect()
    }
}
