//! How many steps each statement of a slice is from its criterion.
//!
//! A step leads from one statement to the next that uses its value or depends on its outcome. Calls,
//! parameters and joins are no steps, so a value is as far away as it would be with the calls inlined:
//!
//! ```text
//! proc id(val v, res r) is r := v end;    // 1
//! x := 1;                                 // 2
//! call id(x, y);                          // 1, on the way to `r := v`
//! print(y)                                // 0
//! ```
//!
//! A summary edge does not say how long its path is. So this search goes into callees itself. For each
//! formal at which it enters one, it records the formals at which it can leave, and how far away those are.
//! Later calls reuse that record. This is the tabulation of Reps, Horwitz and Sagiv (1995). It takes the
//! nearest vertices first, so it can stop as soon as it has found enough.
//!
//! A vertex may be reached from each formal at which its procedure is entered, and there may be thousands. So one visit
//! serves the whole set of those that reach it at the same time. If there are still too many visits, the search starts again and lets a path return to any call in the slice. That allows more
//! paths, so a distance may then come out too small, but never too large.

use std::collections::BTreeMap;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use interflow_effects::{Access, SlotKind};
use interflow_ir::{Point, ProcId, SourceMap, Stmt};

use crate::slice::Distances;
use crate::vertex_set::VertexSet;
use crate::{Dependence, Parameter, Role, Sdg, SdgVertex, SiteId, Slice};

/// After so many visits inside callees, the search no longer matches calls with returns.
const MAX_VISITS_IN_CALLEES: usize = 150_000;

/// A slice that is limited to this depth is exact, however many visits that takes.
const EXACT_DEPTH: u32 = 3;

/// After so many visits in all, a search that has found enough does not go on to all that is as near.
const MAX_VISITS_FOR_TIES: usize = 10_000;

/// The numbers of some [`Descent`]s into one procedure. None is the level of the criterion, from which the search may climb.
type Context = Option<Rc<FixedBitSet>>;

/// What is left to visit at one distance.
#[derive(Default)]
struct Visits {
    on_top: Vec<SdgVertex>,
    below: BTreeMap<SdgVertex, FixedBitSet>,
}

/// A call that has come down to a callee: its context, its actual, its site and its distance.
type Caller = (Context, SdgVertex, SiteId, u32);

/// The search in a callee, from one of its formals or from its entry.
struct Descent {
    formal: SdgVertex,
    /// The distance at which the search first came down here.
    start: u32,
    callers: Vec<Caller>,
    /// The vertices that lead back to a caller, and how far each is from the start.
    exits: Vec<(SdgVertex, u32)>,
}

struct Search<'a> {
    sdg: &'a Sdg,
    map: &'a SourceMap,
    slice: &'a Slice,
    /// What is left to visit, by its distance.
    pending: BTreeMap<u32, Visits>,
    /// Nothing further away is of interest.
    depth: u32,
    matches_calls: bool,
    /// The vertices that have been visited at the level of the criterion, and the descents in which each has been.
    visited: VertexSet,
    visited_below: HashMap<SdgVertex, FixedBitSet>,
    descents: HashMap<ProcId, Vec<Descent>>,
    descent_of: HashMap<SdgVertex, usize>,
    /// The descents that [a path with no step](Sdg::only_mixes) has led out of, at the present distance.
    mixing: HashMap<ProcId, FixedBitSet>,
    /// What only [roundabout edges](Sdg::is_roundabout) and those paths have led to so far.
    postponed: Vec<(Context, SdgVertex)>,
}

impl Sdg {
    /// Whether this is the control edge from a call or an entry to its parameter for a global. With the call
    /// inlined there would be no such edge, so it would make a false shortcut. A search for distances therefore
    /// takes it only when it has run out of other edges.
    pub fn is_roundabout(&self, a: SdgVertex, b: SdgVertex, dependence: Dependence) -> bool {
        let is_shared =
            |vertex: SdgVertex| self[vertex].role.parameter().and_then(Parameter::slot).is_some();
        matches!(dependence, Dependence::Control(_)) && (is_shared(a) || is_shared(b))
    }

    /// Whether `vertex` only hands memory on between C functions. Its statement neither names nor changes the value, so
    /// a list of the nearest statements leaves it out.
    pub fn only_passes_on(&self, vertex: SdgVertex) -> bool {
        self.model.program[vertex.proc].is_c
            && self[vertex].role.parameter().and_then(Parameter::slot).is_some()
    }

    /// Whether a path with no step from one `formal` to the `other` says nothing about the call that has `actual`. One parameter
    /// may stand for many fields. Each keeps its own value past the call, and such a path would lead to all the others'.
    fn only_mixes(&self, formal: SdgVertex, other: SdgVertex, actual: SdgVertex) -> bool {
        let slot = |vertex: SdgVertex| self[vertex].role.parameter().and_then(Parameter::slot);
        let Some(passed) = slot(actual).filter(|_| slot(formal) == slot(other)) else {
            return false;
        };
        let is_many = |all: &[Access]| all.len() > 1 && all.iter().all(|access| !access.definite);
        matches!(&self.model.effects[actual.proc].slots[passed].kind, SlotKind::Actual(all) if is_many(&all.accesses))
    }

    /// Whether `point` is what a library function or unseen code does. That has no text, and still makes a value of its own.
    fn is_library_code(&self, point: Point) -> bool {
        matches!(self.model.program.stmt(point), stmt @ Stmt::Update(update) if update.function.is_some() || stmt.accesses().count() > update.stores.len())
    }

    /// Whether leaving `vertex` is a step: it is a statement that computes or decides something.
    pub fn is_step(&self, vertex: SdgVertex, map: &SourceMap) -> bool {
        let point = self.point(vertex);
        let is_call = matches!(
            self.model.program.stmt(point),
            Stmt::Entry | Stmt::Exit | Stmt::Call(_) | Stmt::Return
        );
        matches!(self[vertex].role, Role::Statement | Role::Store)
            && !is_call
            && (map.is_written(point) || self.is_library_code(point))
            || self.detours().contains(&vertex)
    }
}

impl Slice {
    /// The part that is at most `depth` steps from the criterion, with the distance of each statement.
    pub fn within_depth(&self, sdg: &Sdg, map: &SourceMap, depth: u32) -> Slice {
        let (vertices, distances) =
            self.measure(sdg, map, depth, EXACT_DEPTH, &|distance, _| distance > depth);
        let is_near = |point: &Point| distances.steps.contains_key(point);
        let anchors = self.anchors.iter().copied().filter(is_near).collect();
        let ends = self.ends.iter().copied().filter(|(sink, _)| is_near(sink)).collect();
        Slice { query: self.query.clone(), vertices, anchors, ends, distances: Some(distances) }
    }

    /// Whether it has come to a [detour](Sdg::detours), and its depth ends before what lies behind that.
    pub fn stops_at_detour(&self, sdg: &Sdg) -> bool {
        let mut is_cut = false;
        for &detour in sdg.detours().iter().filter(|&&detour| self.contains(detour)) {
            sdg.for_each_across(detour, self.query.direction, |next, _| {
                is_cut |= !self.contains(next)
            });
        }
        is_cut && self.query.depth.is_some()
    }

    /// The distances of at least `count` statements, if there are so many. No other is nearer.
    pub fn nearest(&self, sdg: &Sdg, map: &SourceMap, count: usize) -> Distances {
        self.measure(sdg, map, u32::MAX, 1, &|_, found| found >= count).1
    }

    /// Visits one distance after another. `is_enough` gets the next one, and the number of statements so far.
    fn measure(
        &self,
        sdg: &Sdg,
        map: &SourceMap,
        depth: u32,
        exact_depth: u32,
        is_enough: &dyn Fn(u32, usize) -> bool,
    ) -> (VertexSet, Distances) {
        let exact = Search::new(sdg, map, self, depth, true).run(exact_depth, is_enough);
        let rough = || Search::new(sdg, map, self, depth, false).run(exact_depth, is_enough);
        exact.or_else(rough).expect("a search that matches no calls has no limit")
    }
}

impl<'a> Search<'a> {
    fn new(
        sdg: &'a Sdg,
        map: &'a SourceMap,
        slice: &'a Slice,
        depth: u32,
        matches_calls: bool,
    ) -> Self {
        Search {
            sdg,
            map,
            slice,
            depth,
            matches_calls,
            pending: BTreeMap::new(),
            visited: VertexSet::new(sdg),
            visited_below: HashMap::new(),
            descents: HashMap::new(),
            descent_of: HashMap::new(),
            mixing: HashMap::new(),
            postponed: Vec::new(),
        }
    }

    /// None if it takes too long past `exact_depth`.
    fn run(
        mut self,
        exact_depth: u32,
        is_enough: &dyn Fn(u32, usize) -> bool,
    ) -> Option<(VertexSet, Distances)> {
        let (sdg, slice, criterion) = (self.sdg, self.slice, &self.slice.query.criterion);
        for seed in criterion.seeds(sdg, slice.query.direction) {
            let is_own = seed
                .via
                .is_none_or(|(point, _)| self.same_statement(point, sdg.point(seed.vertex)));
            self.add(&None, seed.vertex, u32::from(!is_own));
        }
        let anchors =
            slice.anchors.iter().filter(|point| criterion.points.binary_search(point).is_ok());
        let mut steps: BTreeMap<Point, u32> = anchors.map(|&point| (point, 0)).collect();
        let mut vertices = VertexSet::new(sdg);
        let mut passing = BTreeMap::new();
        let mut reached = 0;
        let (mut visit_count, mut visits_below) = (0, 0);
        'search: while let Some((distance, visits)) = self.next_visits(reached) {
            if distance > reached && is_enough(distance, steps.len()) {
                break;
            }
            if distance > reached {
                self.forget_mixing_visits();
            }
            reached = distance;
            let on_top = visits.on_top.into_iter().map(|vertex| (vertex, None));
            let below = visits.below.into_iter().map(|(vertex, descents)| (vertex, Some(descents)));
            for (vertex, descents) in on_top.chain(below) {
                let Some(context) = self.unvisited(vertex, descents) else { continue };
                visit_count += 1;
                visits_below += usize::from(context.is_some());
                if visit_count > MAX_VISITS_FOR_TIES && is_enough(distance, steps.len()) {
                    break 'search;
                }
                if distance > exact_depth && visits_below > MAX_VISITS_IN_CALLEES {
                    return None;
                }
                self.visit(&context, vertex, distance);
                if slice.contains(vertex)
                    && vertices.insert(sdg, vertex)
                    && sdg[vertex].role.counts_as_statement()
                {
                    let list = if sdg.only_passes_on(vertex) { &mut passing } else { &mut steps };
                    list.entry(sdg.point(vertex)).or_insert(distance);
                }
            }
        }
        // A chop ends at arguments, which are one step from the definitions that reach them.
        for &(sink, definition) in &slice.ends {
            let distance = steps.get(&sdg.point(definition)).map_or(reached, |&steps| steps) + 1;
            if vertices.contains(definition) && !is_enough(distance, 0) {
                steps.entry(sink).or_insert(distance);
            }
        }
        passing.retain(|point, _| !steps.contains_key(point));
        Some((vertices, Distances { steps, passing, are_lower_bounds: !self.matches_calls }))
    }

    /// The path that was passed over has used up the visits that a longer one needs.
    fn forget_mixing_visits(&mut self) {
        for (vertex, visited) in &mut self.visited_below {
            if let Some(descents) = self.mixing.get(&vertex.proc) {
                visited.difference_with(descents);
            }
        }
        self.mixing.clear();
    }

    /// Notes a visit to `vertex` in these `descents`, or on top, and gives the part of that context which is new.
    fn unvisited(&mut self, vertex: SdgVertex, descents: Option<FixedBitSet>) -> Option<Context> {
        let Some(mut descents) = descents else {
            return self.visited.insert(self.sdg, vertex).then_some(None);
        };
        let visited = self.visited_below.entry(vertex).or_default();
        descents.difference_with(visited);
        visited.union_with(&descents);
        (!descents.is_clear()).then(|| Some(Rc::new(descents)))
    }

    /// The nearest of what is left, after all up to the distance `reached`.
    fn next_visits(&mut self, reached: u32) -> Option<(u32, Visits)> {
        if self.pending.is_empty() {
            for (context, vertex) in std::mem::take(&mut self.postponed) {
                self.add(&context, vertex, reached + 1);
            }
        }
        self.pending.pop_first()
    }

    /// A callee is searched even where the slice does not go into it, since the slice has its summary.
    fn add(&mut self, context: &Context, vertex: SdgVertex, distance: u32) {
        // One vertex past the depth is enough to show that the search has not run out of edges.
        if distance > self.depth
            && self.pending.last_key_value().is_some_and(|(&last, _)| last > self.depth)
        {
            return;
        }
        match context {
            None if self.slice.contains(vertex) && !self.visited.contains(vertex) => {
                self.pending.entry(distance).or_default().on_top.push(vertex);
            }
            Some(descents)
                if self.visited_below.get(&vertex).is_none_or(|seen| !descents.is_subset(seen)) =>
            {
                let below = &mut self.pending.entry(distance).or_default().below;
                below.entry(vertex).or_default().union_with(descents);
            }
            _ => {}
        }
    }

    fn visit(&mut self, context: &Context, vertex: SdgVertex, distance: u32) {
        let (sdg, query) = (self.sdg, &self.slice.query);
        // Leaving the criterion is a step, even if it is a call.
        let is_step = distance == 0 || sdg.is_step(vertex, self.map);
        let beyond = distance + u32::from(is_step);
        let mut local = Vec::new();
        let wants_summaries = |_, _| query.within.is_some();
        sdg.for_each_local_in(vertex, query.direction, wants_summaries, |next, edge| {
            local.push((next, edge))
        });
        for (next, dependence) in local {
            // A call in the statement is no step itself, so what goes into it must be one step further already.
            let is_inside = is_step
                && (distance == 0 || sdg.is_step(next, self.map))
                && sdg[next].role != Role::Join
                && sdg[next].role.shared_slot().is_none()
                && self.same_statement(sdg.point(vertex), sdg.point(next));
            if query.within.is_none() && sdg.is_roundabout(vertex, next, dependence) {
                self.postponed.push((context.clone(), next));
            } else {
                self.add(context, next, if is_inside { distance } else { beyond });
            }
        }
        if query.within.is_some() {
            // In its own procedure, a store to a shared slot leads to each load from that slot.
            let slot = sdg[vertex].role.shared_slot();
            let ports = sdg.pdgs[vertex.proc].shared.iter().filter(|_| slot.is_some());
            for port in ports
                .map(|&id| SdgVertex { id, ..vertex })
                .filter(|&port| sdg[port].role.shared_slot() == slot)
            {
                self.add(&None, port, beyond);
            }
            return;
        }
        sdg.for_each_across(vertex, query.direction, |next, _| self.add(&None, next, beyond));
        let mut below = Vec::new();
        sdg.for_each_below(vertex, query.direction, |next, _| below.push(next));
        for next in below {
            if query.insensitive || !self.matches_calls {
                self.add(&None, next, beyond);
            }
            if self.matches_calls {
                self.descend(context, vertex, next, beyond);
            } else if !self.slice.contains(next) {
                self.step_over(vertex, beyond);
            }
        }
        match context {
            None => sdg.climb(vertex, query.direction, |next, _| self.add(&None, next, beyond)),
            Some(descents) => self.leave(descents, vertex, distance),
        }
    }

    /// Follows the summary edges of `actual`, where the slice does not go into the callee.
    fn step_over(&mut self, actual: SdgVertex, distance: u32) {
        let (sdg, direction) = (self.sdg, self.slice.query.direction);
        sdg.for_each_local_in(
            actual,
            direction,
            |_, _| true,
            |next, dependence| {
                if dependence == Dependence::Summary {
                    self.add(&None, next, distance);
                }
            },
        );
    }

    /// Goes from `actual` down to `formal`, and back to the call by each way out that is known so far.
    fn descend(&mut self, context: &Context, actual: SdgVertex, formal: SdgVertex, distance: u32) {
        let (sdg, pdg) = (self.sdg, &self.sdg.pdgs[actual.proc]);
        let at_node = || {
            let is_it = |site: SiteId| {
                pdg.sites[site].node == sdg[actual].node
                    && sdg.callee(actual.proc, site) == formal.proc
            };
            pdg.sites.indices().find(|&site| is_it(site)).expect("the node calls it")
        };
        let site = sdg[actual].role.site().unwrap_or_else(at_node);
        let descents = self.descents.entry(formal.proc).or_default();
        let id = *self.descent_of.entry(formal).or_insert(descents.len());
        let is_first = id == descents.len();
        if is_first {
            descents.push(Descent {
                formal,
                start: distance,
                callers: Vec::new(),
                exits: Vec::new(),
            });
        }
        descents[id].callers.push((context.clone(), actual, site, distance));
        let caller = (context.clone(), actual, site, distance);
        for exit in descents[id].exits.clone() {
            self.go_back(formal, exit, &caller);
        }
        if is_first {
            self.add(&Some(Rc::new(FixedBitSet::from_iter([id]))), formal, distance);
        }
    }

    /// If `exit` leads back to a caller, goes back to each call that has come down to one of these descents.
    fn leave(&mut self, descents: &FixedBitSet, exit: SdgVertex, distance: u32) {
        let (sdg, direction) = (self.sdg, self.slice.query.direction);
        for id in descents.ones() {
            let descent = &mut self.descents.get_mut(&exit.proc).expect("it has been entered")[id];
            let (_, call, site, _) = descent.callers[0];
            if sdg.above(exit, direction, call.proc, site).is_none() {
                return;
            }
            let length = distance.saturating_sub(descent.start);
            descent.exits.push((exit, length));
            let (formal, callers) = (descent.formal, descent.callers.clone());
            if length == 0 && sdg.only_passes_on(exit) {
                self.mixing.entry(exit.proc).or_default().grow_and_insert(id);
            }
            for caller in &callers {
                self.go_back(formal, (exit, length), caller);
            }
        }
    }

    /// Returns to a call that has come down to `formal`, by an `exit` that is so many steps from there.
    fn go_back(&mut self, formal: SdgVertex, (exit, length): (SdgVertex, u32), caller: &Caller) {
        let &(ref context, actual, site, start) = caller;
        let above = self.sdg.above(exit, self.slice.query.direction, actual.proc, site);
        let (next, _) = above.expect("all calls are alike");
        if length == 0 && self.sdg.only_mixes(formal, exit, actual) {
            self.postponed.push((context.clone(), next));
        } else {
            self.add(context, next, start + length);
        }
    }

    /// In C, one statement may have several nodes.
    fn same_statement(&self, a: Point, b: Point) -> bool {
        a == b || a.proc == b.proc && self.map.statement(a).span == self.map.statement(b).span
    }
}
