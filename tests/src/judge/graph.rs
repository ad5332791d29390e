//! The direct writers of a line, as the dependence graph has them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::Path;

use interflow_db::Database;
use interflow_dependence::{Dependence, Direction, Parameter, Role, Sdg, SdgVertex, VertexId};
use interflow_ir::{AccessId, Extent, Point, Procedure, Program, SourceMap, Stmt};

use super::{Cut, Line};

/// The nodes on each line. A compiler may put an access on any line of its statement, so each line of a statement has
/// all its nodes.
pub(super) struct Lines<'a> {
    program: &'a Program,
    map: &'a SourceMap,
    points: BTreeMap<Line, Vec<Point>>,
}

impl<'a> Lines<'a> {
    pub(super) fn new(db: &'a Database) -> Lines<'a> {
        let (program, map) = (db.program(), db.source_map());
        let mut statements = BTreeMap::<_, Vec<Point>>::new();
        for point in db.model().points().filter(|&point| map.is_written(point)) {
            let span = map.statement(point).span;
            statements.entry((point.proc, span.file, span.start)).or_default().push(point);
        }
        let paths: Vec<_> = map
            .files
            .iter()
            .map(|file| Path::new(file.name()).canonicalize().unwrap_or_default())
            .collect();
        let mut points = BTreeMap::<Line, Vec<Point>>::new();
        for ((_, id, start), mut nodes) in statements {
            let file = &map.files[id];
            let mut end =
                nodes.iter().map(|&node| map.span(node).end).max().unwrap_or(start) as usize;
            // Parameters are stored at the brace that opens the function.
            if matches!(program.stmt(nodes[0]), Stmt::Entry) {
                end += file.text().get(end..).and_then(|rest| rest.find('{')).unwrap_or(0);
            }
            // A library function that is called through a pointer does its work in a procedure with no text.
            let calls = nodes.iter().filter(|&&node| program.stmt(node).as_call().is_some());
            let callees =
                calls.flat_map(|&call| db.model().callees(call)).map(|(callee, _)| callee);
            for proc in
                callees.filter(|&proc| !map.is_written(program.entry(proc))).collect::<Vec<_>>()
            {
                nodes.extend(program[proc].cfg.nodes().map(|node| Point { proc, node }));
            }
            for line in file.line_of(start)..=file.line_of(end.min(file.text().len()) as u32) {
                points.entry((paths[id.index()].clone(), line)).or_default().extend(&nodes);
            }
        }
        for points in points.values_mut() {
            points.sort();
        }
        Lines { program, map, points }
    }

    pub(super) fn points(&self, line: &Line) -> &[Point] {
        self.points.get(line).map_or(&[], Vec::as_slice)
    }

    /// The number of lines on which the statements of `points` begin.
    pub(super) fn count(&self, points: &[Point]) -> usize {
        let written = points.iter().filter(|&&point| self.map.is_written(point));
        let line = |&point: &Point| {
            let span = self.map.statement(point).span;
            (span.file, self.map.files[span.file].line_of(span.start))
        };
        written.map(line).collect::<BTreeSet<_>>().len()
    }

    pub(super) fn reads_memory(&self, line: &Line) -> bool {
        let mut exprs =
            self.points(line).iter().flat_map(|&point| self.program.stmt(point).exprs());
        exprs.any(|expr| expr.loads().next().is_some())
    }

    /// Whether the line touches a bit-field. If it is to be `stored`, loads do not count.
    pub(super) fn has_bit_field(&self, line: &Line, stored: bool) -> bool {
        let is_bit_field = |proc: &Procedure, access| {
            matches!(&proc.accesses[access], Extent::Value(layout)
                if layout.int().is_some_and(|ty| ![8, 16, 32, 64].contains(&ty.bits)))
        };
        self.points(line).iter().any(|&point| {
            let (proc, stmt) = (&self.program[point.proc], self.program.stmt(point));
            let is_loaded = |&access: &AccessId| {
                stmt.exprs().any(|expr| expr.loads().any(|load| load == access))
            };
            stmt.accesses()
                .any(|access| is_bit_field(proc, access) && !(stored && is_loaded(&access)))
        })
    }
}

/// The data edges of an SDG, backwards, with the vertices of all procedures in one numbering.
pub(super) struct Graph<'a> {
    sdg: &'a Sdg,
    /// The number of each procedure's first vertex.
    firsts: Vec<usize>,
    /// The sources of vertex v are `sources[starts[v]..starts[v + 1]]`.
    starts: Vec<usize>,
    sources: Vec<u32>,
    /// The node of each vertex that makes a value. The others only hand one on.
    makers: Vec<Option<Point>>,
}

impl<'a> Graph<'a> {
    pub(super) fn new(sdg: &'a Sdg, cut: Cut<'_>) -> Graph<'a> {
        let mut firsts = vec![0];
        for pdg in &sdg.pdgs {
            firsts.push(firsts[firsts.len() - 1] + pdg.vertex_count());
        }
        let mut graph =
            Graph { sdg, firsts, starts: vec![0], sources: Vec::new(), makers: Vec::new() };
        for (proc, pdg) in sdg.pdgs.iter_enumerated() {
            for id in (0..pdg.vertex_count()).map(VertexId::new) {
                let (vertex, role) = (SdgVertex { proc, id }, pdg[id].role);
                let hands_on = role == Role::Join
                    || role.shared_slot().is_some()
                    || role.parameter().and_then(Parameter::slot).is_some();
                let mut add = |source: SdgVertex, _: Dependence| {
                    if !cut(sdg, source, vertex) {
                        graph
                            .sources
                            .push((graph.firsts[source.proc.index()] + source.id.index()) as u32);
                    }
                };
                for (id, dependence) in pdg.neighbours(id, Direction::Backward) {
                    add(SdgVertex { proc, id }, dependence);
                }
                if hands_on {
                    sdg.for_each_across(vertex, Direction::Backward, &mut add);
                    sdg.climb(vertex, Direction::Backward, &mut add);
                    sdg.for_each_below(vertex, Direction::Backward, &mut add);
                }
                graph.starts.push(graph.sources.len());
                graph.makers.push((!hands_on).then(|| sdg.point(vertex)));
            }
        }
        graph
    }

    /// Reports for each of the `readers` in turn the nodes, in order, whose values it may use with no statement
    /// between. One search serves as many readers as a word has bits.
    pub(super) fn for_direct_sources(
        &self,
        readers: &[&[Point]],
        mut report: impl FnMut(&[Point]),
    ) {
        for batch in readers.chunks(u128::BITS as usize) {
            let mut wanted_by = vec![0_u128; self.makers.len()];
            let mut is_queued = vec![false; self.makers.len()];
            let mut queue = VecDeque::new();
            let mut spread =
                |vertex: usize, bits: u128, wanted_by: &mut [u128], queue: &mut VecDeque<usize>| {
                    is_queued[vertex] = false;
                    for &source in &self.sources[self.starts[vertex]..self.starts[vertex + 1]] {
                        let source = source as usize;
                        if bits & !wanted_by[source] != 0 {
                            wanted_by[source] |= bits;
                            if self.makers[source].is_none()
                                && !std::mem::replace(&mut is_queued[source], true)
                            {
                                queue.push_back(source);
                            }
                        }
                    }
                };
            for (bit, points) in batch.iter().enumerate() {
                let vertices = points.iter().flat_map(|&point| self.sdg.vertices_at(point));
                let numbers =
                    vertices.map(|vertex| self.firsts[vertex.proc.index()] + vertex.id.index());
                for vertex in numbers.filter(|&vertex| self.makers[vertex].is_some()) {
                    spread(vertex, 1 << bit, &mut wanted_by, &mut queue);
                }
            }
            while let Some(vertex) = queue.pop_front() {
                spread(vertex, wanted_by[vertex], &mut wanted_by, &mut queue);
            }
            let made = self.makers.iter().zip(&wanted_by).filter(|(_, bits)| **bits != 0);
            let mut made: Vec<(Point, u128)> =
                made.filter_map(|(point, &bits)| Some(((*point)?, bits))).collect();
            made.sort_unstable();
            for bit in 0..batch.len() {
                let own = made.iter().filter(|(_, bits)| bits >> bit & 1 == 1);
                report(&own.map(|&(point, _)| point).collect::<Vec<_>>());
            }
        }
    }
}
