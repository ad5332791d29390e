//! Chops: what lies on a valid path from one criterion to another (Reps and Rosay, 1995).
//!
//! The intersection of the two slices is too much: a vertex may be reached in one calling context
//! and lead on in another. A valid path first climbs, then descends, and steps over calls. So the
//! chop is the climbing part, the descending part, and the insides of the calls stepped over.

use hashbrown::{HashMap, HashSet};
use interflow_ir::Point;

use crate::two_phases::Traversal;
use crate::vertex_set::VertexSet;
use crate::{Criterion, Dependence, Direction, Focus, Role, Sdg, SdgVertex, Slice, SliceQuery};

impl Slice {
    /// What carries the influence of the criterion of a forward `query` to `targets`.
    pub fn chop(sdg: &Sdg, mut query: SliceQuery, targets: &Criterion) -> Slice {
        use Direction::{Backward, Forward};
        query.criterion.keep_live(sdg);
        let mut sources = query.seeds(sdg);
        let mut ends = ends_of(sdg, targets);
        let mut sinks: Vec<SdgVertex> = ends.iter().map(|&(_, vertex)| vertex).collect();
        let reach = |from: &[SdgVertex], direction, traversal| {
            VertexSet::reach(sdg, from, direction, traversal)
        };

        let mut vertices = VertexSet::new(sdg);
        if let Some(proc) = query.within {
            let forward = VertexSet::within(sdg, proc, &sources, Forward);
            vertices.extend(sdg, forward.common(&VertexSet::within(sdg, proc, &sinks, Backward)));
        } else if query.insensitive {
            vertices.extend(
                sdg,
                reach(&sources, Forward, Traversal::Unrestricted).common(&reach(
                    &sinks,
                    Backward,
                    Traversal::Unrestricted,
                )),
            );
        } else {
            // A shared location on the way ends one valid path and starts the next.
            if sdg.has_shared() {
                let forward = VertexSet::in_two_phases(sdg, &sources, Forward, None);
                let backward = VertexSet::in_two_phases(sdg, &sinks, Backward, None);
                for &port in sdg
                    .shared
                    .ports
                    .iter()
                    .filter(|&&port| forward.contains(port) && backward.contains(port))
                {
                    sources.push(port);
                    sinks.push(port);
                }
            }
            let (climbing, descending) = (
                reach(&sources, Forward, Traversal::Ascending),
                reach(&sinks, Backward, Traversal::Ascending),
            );
            let turning = climbing.common(&descending);
            let parts = [
                reach(&turning, Backward, Traversal::Descending).common(&climbing),
                reach(&turning, Forward, Traversal::Descending).common(&descending),
            ];
            let mut insides = Insides { sdg, pending: Vec::new(), done: HashSet::new() };
            for part in parts {
                insides.note_calls(&part);
                vertices.extend(sdg, part);
            }
            while let Some(part) = insides.next() {
                vertices.extend(sdg, part);
            }
        }
        // With `--var`, the criterion's statement is no vertex of the path, but is where it starts.
        let is_empty = vertices.iter().next().is_none();
        let by_variable = matches!(query.criterion.focus, Focus::Variable(_));
        let mut anchors =
            if by_variable && !is_empty { query.criterion.points.clone() } else { Vec::new() };
        // Nor is a call whose argument is the end.
        ends.retain(|&(_, vertex)| targets.focus != Focus::Statement && vertices.contains(vertex));
        anchors.extend(ends.iter().map(|&(sink, _)| sink));
        Slice { ends, ..Slice::of(query, vertices, anchors) }
    }

    /// For a chop that ends at arguments, the calls that it reaches, in order.
    pub fn sinks(&self) -> Vec<Point> {
        let mut sinks: Vec<Point> = self.ends.iter().map(|&(sink, _)| sink).collect();
        sinks.sort_unstable();
        sinks.dedup();
        sinks
    }
}

/// The vertices at which a chop ends, each with its statement of `targets`. Of a call only the values of
/// the arguments count, and not whether it runs.
pub(crate) fn ends_of(sdg: &Sdg, targets: &Criterion) -> Vec<(Point, SdgVertex)> {
    let position = match &targets.focus {
        Focus::Several(criteria) => {
            return criteria.iter().flat_map(|targets| ends_of(sdg, targets)).collect();
        }
        Focus::Arguments => None,
        Focus::Argument(position) => Some(*position),
        _ => {
            let seeds = targets.seeds(sdg, Direction::Backward).into_iter();
            return seeds.map(|seed| (sdg.point(seed.vertex), seed.vertex)).collect();
        }
    };
    let mut ends = Vec::new();
    for &point in &targets.points {
        ends.extend(
            sdg.argument_sources(point, position).into_iter().map(|(vertex, _)| (point, vertex)),
        );
    }
    ends
}

/// The parts of callees that the paths go through.
struct Insides<'a> {
    sdg: &'a Sdg,
    /// A formal-in or an entry, and the formal-outs that a path from it leaves by.
    pending: Vec<(SdgVertex, Vec<SdgVertex>)>,
    done: HashSet<(SdgVertex, SdgVertex)>,
}

impl Insides<'_> {
    /// Notes each step from an actual-in, or a call itself, to an actual-out within `part`.
    fn note_calls(&mut self, part: &[SdgVertex]) {
        let sdg = self.sdg;
        let mut outs = HashMap::<SdgVertex, Vec<SdgVertex>>::new();
        let formals = |actual, direction| {
            let mut formals = Vec::new();
            sdg.for_each_below(actual, direction, |formal, _| formals.push(formal));
            formals
        };
        for &actual_out in
            part.iter().filter(|&&vertex| matches!(sdg[vertex].role, Role::ActualOut(..)))
        {
            let formal_out = formals(actual_out, Direction::Backward)[0];
            sdg.for_each_local(actual_out, Direction::Backward, |actual, dependence| {
                if !matches!(dependence, Dependence::Data(_)) && part.binary_search(&actual).is_ok()
                {
                    let formal_in = formals(actual, Direction::Forward)
                        .into_iter()
                        .find(|f| f.proc == formal_out.proc);
                    let new =
                        formal_in.filter(|&formal_in| self.done.insert((formal_in, formal_out)));
                    if let Some(formal_in) = new {
                        outs.entry(formal_in).or_default().push(formal_out);
                    }
                }
            });
        }
        self.pending.extend(outs);
    }

    fn next(&mut self) -> Option<Vec<SdgVertex>> {
        let (formal_in, formal_outs) = self.pending.pop()?;
        let reach = |from: &[SdgVertex], direction| {
            VertexSet::reach(self.sdg, from, direction, Traversal::SameLevel)
        };
        let part = reach(&[formal_in], Direction::Forward)
            .common(&reach(&formal_outs, Direction::Backward));
        self.note_calls(&part);
        Some(part)
    }
}

#[cfg(test)]
mod tests {
    use crate::example::Example;
    use crate::{Direction, Slice};

    #[test]
    fn a_chop_is_empty_where_the_two_slices_only_share_a_callee() {
        // x goes into `id` at the first call, and q comes out of it at the second.
        let example = Example::new(
            "proc id(val a, res b) is b := a end; x := 1; call id(x, p); call id(2, q); print(p); print(q)",
        );
        let chop = |target| {
            example.labels(&Slice::chop(
                &example.sdg,
                example.query(4, Direction::Forward),
                &example.criterion(target),
            ))
        };
        assert_eq!(chop(9), [1, 2, 3, 4, 5, 6, 9]);
        assert!(chop(10).is_empty());
    }
}
