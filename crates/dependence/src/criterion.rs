//! Slicing criteria, and the vertices from which a slice on one starts.

use hashbrown::{HashMap, HashSet};
use interflow_effects::{Access, Identity, LocationId, Model, Selector, Slot, SlotInfo, SlotKind};
use interflow_ir::{Cfg, Name, Point, ProcId, Scope};

use crate::{Dependence, Direction, Parameter, Role, Sdg, SdgVertex};

/// What a slice is about.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Criterion {
    /// The statements.
    pub points: Vec<Point>,
    /// What of them.
    pub focus: Focus,
}

/// The part of a statement that a slice is about.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Focus {
    /// All of it.
    Statement,
    /// Whether it runs, and its arguments as written, but not the globals that a callee reads.
    Arguments,
    /// The value of this variable just before it, whether it uses the variable or not. At a
    /// procedure's entry or a return node, the value once the parameters are copied.
    Variable(Name),
    /// The argument of a call at this position, counted from 0, and whether the call runs. A pointer
    /// includes what the callee reads through it.
    Argument(usize),
    /// It is the union of these criteria, each with a focus of its own.
    Several(Vec<Criterion>),
}

/// A vertex from which a slice starts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Seed {
    pub(crate) vertex: SdgVertex,
    /// If the vertex is no part of the criterion: the statement that is, and how the two relate.
    pub(crate) via: Option<(Point, Dependence)>,
}

/// A variable, or one location of it, as seen from anywhere in the program.
#[derive(Debug, Clone, Copy)]
enum Variable<'a> {
    Own(Slot),
    Shared(&'a Identity),
}

impl Criterion {
    /// Whether `name` means a variable at `point`.
    pub fn is_in_scope(model: &Model, point: Point, name: &str) -> bool {
        !Variable::resolve(model, point, name).is_empty()
    }

    /// The criterion whose slice is the union of the slices on `criteria`.
    pub fn union(criteria: Vec<Criterion>) -> Criterion {
        let mut points: Vec<Point> =
            criteria.iter().flat_map(|criterion| criterion.points.clone()).collect();
        points.sort_unstable();
        points.dedup();
        let focus = criteria.first().map_or(Focus::Statement, |first| first.focus.clone());
        let is_alike = criteria.iter().all(|criterion| criterion.focus == focus);
        Criterion { points, focus: if is_alike { focus } else { Focus::Several(criteria) } }
    }

    pub(crate) fn seeds(&self, sdg: &Sdg, direction: Direction) -> Vec<Seed> {
        if let Focus::Several(criteria) = &self.focus {
            return criteria.iter().flat_map(|criterion| criterion.seeds(sdg, direction)).collect();
        }
        let mut seeds = Vec::new();
        for &point in &self.points {
            let mut found =
                |vertex, dependence| seeds.push(Seed { vertex, via: Some((point, dependence)) });
            match (&self.focus, direction) {
                (Focus::Variable(name), Direction::Forward) => {
                    for variable in Variable::resolve(&sdg.model, point, name) {
                        if !variable.report_if_shared(sdg, point, direction, &mut found) {
                            variable.uses(sdg, point, &mut found);
                        }
                    }
                }
                (Focus::Variable(name), Direction::Backward) => {
                    for variable in Variable::resolve(&sdg.model, point, name) {
                        if !variable.report_if_shared(sdg, point, direction, &mut found) {
                            variable.definitions(sdg, point, &mut found);
                        }
                    }
                    report_control(sdg, point, &mut found);
                }
                (&Focus::Argument(position), Direction::Backward) => {
                    for (vertex, dependence) in sdg.argument_sources(point, Some(position)) {
                        found(vertex, dependence);
                    }
                    report_control(sdg, point, &mut found);
                }
                _ => {
                    let vertices = self.own_vertices(sdg, point, direction);
                    seeds.extend(vertices.into_iter().map(|vertex| Seed { vertex, via: None }));
                }
            }
        }
        seeds
    }

    /// The vertices at `point` that are the criterion themselves.
    fn own_vertices(&self, sdg: &Sdg, point: Point, direction: Direction) -> Vec<SdgVertex> {
        let is_call = sdg.model.program.stmt(point).as_call().is_some();
        let wanted = |&vertex: &SdgVertex| match (sdg[vertex].role, &self.focus) {
            (_, &Focus::Argument(position)) if is_call => sdg.argument_of(vertex) == Some(position),
            (Role::ActualIn(_, Parameter::Shared(_)), focus) => *focus == Focus::Statement,
            (role, _) => role.counts_as_statement(),
        };
        let mut vertices: Vec<SdgVertex> = sdg.vertices_at(point).filter(wanted).collect();
        // What a call affects includes its results, to which only a control edge would lead.
        if is_call
            && direction == Direction::Forward
            && self.focus == Focus::Arguments
            && !sdg.has_control()
        {
            vertices.extend(sdg.vertices_at(point.with_node(point.node + 1)));
        }
        vertices
    }
}

/// Reports what decides whether `point` runs. How often it does is part of a value's history.
fn report_control(sdg: &Sdg, point: Point, found: &mut impl FnMut(SdgVertex, Dependence)) {
    let statement = SdgVertex::statement(point);
    sdg.climb(statement, Direction::Backward, &mut *found);
    sdg.for_each_local(statement, Direction::Backward, |vertex, dependence| {
        if let Dependence::Control(_) = dependence {
            found(vertex, dependence);
        }
    });
}

impl<'a> Variable<'a> {
    /// What `name`, or a part such as `name.field`, means at `point`.
    fn resolve(model: &'a Model, point: Point, name: &str) -> Vec<Variable<'a>> {
        let (proc, memory) = (&model.program[point.proc], &model.mod_ref.memory);
        let (root, path) = name.split_at(name.find(['.', '[']).unwrap_or(name.len()));
        let mut locations = Vec::new();
        if let Some(path) = Selector::parse_path(path) {
            locations = match proc.lookup(root, point.node) {
                Some(var) if proc.vars[var].scope == Scope::Local && path.is_empty() => {
                    return vec![Variable::Own(
                        model.effects[point.proc].vars[var].accesses[0].slot,
                    )];
                }
                Some(var) => {
                    let whole = Identity::of_variable(&proc.name, &proc.vars[var]);
                    let is_it = |part: &Identity| {
                        part.owner == whole.owner && part.variable == whole.variable
                    };
                    memory.locations_of(is_it, &path)
                }
                None => memory.locations_of(|part| is_called(part, root), &path),
            };
        }
        if locations.is_empty() {
            let written = accessed_as(model, point, name);
            if !written.is_empty() {
                return written.into_iter().map(Variable::Own).collect();
            }
            let is_region =
                |info: &SlotInfo| matches!(info.kind, SlotKind::Region(_)) && *info.name == *name;
            return Vec::from_iter(
                model.effects[point.proc].slots.position(is_region).map(Variable::Own),
            );
        }
        locations
            .into_iter()
            .map(|location| Variable::Shared(&memory.locations[location].identity))
            .collect()
    }

    /// Tells whether the variable is a shared location. Then all its stores reach `point`, and all its loads are reached.
    fn report_if_shared(
        self,
        sdg: &Sdg,
        point: Point,
        direction: Direction,
        found: &mut impl FnMut(SdgVertex, Dependence),
    ) -> bool {
        let memory = &sdg.model.mod_ref.memory;
        let locations = match self {
            Variable::Shared(identity) => {
                Vec::from_iter(memory.find(identity).filter(|&id| memory.locations[id].is_shared))
            }
            Variable::Own(slot) => match &sdg.model.effects[point.proc].slots[slot].kind {
                SlotKind::Shared(locations) => locations.to_vec(),
                _ => Vec::new(),
            },
        };
        let is_idle = sdg.is_idle[point.proc] && direction == Direction::Backward;
        for &location in &locations {
            for &join in [false, is_idle]
                .iter()
                .filter_map(|&is_idle| sdg.shared.joins.get(&(location, is_idle)))
            {
                found(join, Dependence::Shared);
            }
        }
        !locations.is_empty()
    }

    /// None for a global that neither the procedure nor its callees mention.
    fn slot(self, sdg: &Sdg, proc: ProcId) -> Option<Slot> {
        match self {
            Variable::Own(slot) => Some(slot),
            Variable::Shared(location) => sdg.model.effects[proc].slot_of_location(location),
        }
    }

    /// The variable's location, if it is there before and after a call to `proc`.
    fn outlives(self, sdg: &Sdg, proc: ProcId) -> Option<LocationId> {
        let (Variable::Shared(identity), memory) = (self, &sdg.model.mod_ref.memory) else {
            return None;
        };
        memory.find(identity).filter(|&location| memory.locations[location].owner != Some(proc))
    }

    /// Reports the definitions at `point`, last first, and tells whether one of them kills.
    fn defs_at(self, sdg: &Sdg, point: Point, mut report: impl FnMut(SdgVertex, Slot)) -> bool {
        let (proc, slot) = (point.proc, self.slot(sdg, point.proc));
        let mut defs = Vec::new();
        let effects = &sdg.model.effects[proc];
        sdg.pdgs[proc].for_each_def(effects, point.node, |id, access| {
            if slot.is_some_and(|slot| effects.may_stand_for(access.slot, slot)) {
                defs.push((id, Access { definite: false, ..access }));
            }
            if Some(access.slot) == slot {
                defs.push((id, access));
            }
        });
        defs.into_iter().rev().any(|(id, access)| {
            report(SdgVertex { proc, id }, access.slot);
            access.definite
        })
    }

    /// Finds the definitions that reach `start`. Where the variable is a global that is no
    /// parameter of the procedure, the search goes on before each call to it.
    fn definitions(self, sdg: &Sdg, start: Point, found: &mut impl FnMut(SdgVertex, Dependence)) {
        let before = |point: Point| {
            let predecessors = sdg.model.program[point.proc].cfg.predecessors(point.node);
            predecessors.map(move |(node, _)| point.with_node(node))
        };
        let mut pending: Vec<Point> = if sdg.model.program.stmt(start).copies_parameters() {
            vec![start]
        } else {
            before(start).collect()
        };
        let mut seen = HashSet::new();
        while let Some(point) = pending.pop() {
            if !seen.insert(point)
                || self.defs_at(sdg, point, |vertex, slot| found(vertex, Dependence::Data(slot)))
            {
                continue;
            }
            pending.extend(before(point));
            if point.node == Cfg::ENTRY && self.outlives(sdg, point.proc).is_some() {
                pending.extend(sdg.calls_to(point.proc));
            }
        }
    }

    /// Finds the uses that the value at `start` reaches. Where it outlives the procedure without
    /// being one of its outputs, the search goes on after each call to it.
    fn uses(self, sdg: &Sdg, start: Point, found: &mut impl FnMut(SdgVertex, Dependence)) {
        let model = &sdg.model;
        let after = |point: Point| {
            let successors = model.program[point.proc].cfg.successors(point.node);
            successors.map(move |(node, _)| point.with_node(node))
        };
        let mut pending: Vec<Point> = if sdg.model.program.stmt(start).copies_parameters() {
            after(start).collect()
        } else {
            vec![start]
        };
        let mut seen = HashSet::new();
        while let Some(point) = pending.pop() {
            if !seen.insert(point) {
                continue;
            }
            let (proc, wanted) = (point.proc, self.slot(sdg, point.proc));
            let mut is_used = false;
            sdg.pdgs[proc].for_each_use(&model.effects[proc], point.node, |id, slot| {
                is_used |= Some(slot) == wanted;
                if wanted.is_some_and(|wanted| {
                    slot == wanted || model.effects[proc].may_stand_for(slot, wanted)
                }) {
                    found(SdgVertex { proc, id }, Dependence::Data(slot));
                }
            });
            if !self.defs_at(sdg, point, |_, _| {}) {
                pending.extend(after(point));
            }
            if point == model.program.exit(proc)
                && !is_used
                && self.outlives(sdg, proc).is_some_and(|id| model.mod_ref.survives_return(id))
            {
                pending.extend(sdg.calls_to(proc).flat_map(after));
            }
        }
    }
}

/// The slots of the loads and stores at `point` that are written as `text`, such as `n->prev` or `a[i].key`.
fn accessed_as(model: &Model, point: Point, text: &str) -> Vec<Slot> {
    let effects = &model.effects[point.proc];
    let bare = |text: &str| text.replace([' ', '(', ')'], "");
    let accesses = model.program[point.proc].spelled_accesses(point.node).into_iter();
    let accesses = accesses.filter(|(_, spelling)| bare(spelling) == bare(text));
    accesses
        .flat_map(|(access, _)| effects.memory[access].accesses.iter().map(|access| access.slot))
        .collect()
}

/// Whether a user who writes `name` means the variable of `part`: `g` or `::g`, or `f::x` for a local of f.
fn is_called(part: &Identity, name: &str) -> bool {
    match &part.owner {
        Some(owner) => {
            name.strip_prefix(&**owner).and_then(|rest| rest.strip_prefix("::"))
                == Some(&*part.variable)
        }
        None => *part.variable == *name.trim_start_matches("::"),
    }
}

impl Criterion {
    /// Drops the statements that no run comes to, if `sdg` is one that leaves those out.
    pub(crate) fn keep_live(&mut self, sdg: &Sdg) {
        if !sdg.narrowing.conditional {
            return;
        }
        let mut is_live = HashMap::new();
        self.points.retain(|point| {
            let nodes = || sdg.narrowing.live_nodes(&sdg.model.program[point.proc].cfg);
            is_live.entry(point.proc).or_insert_with(nodes)[point.node]
        });
        if let Focus::Several(criteria) = &mut self.focus {
            for criterion in criteria {
                criterion.keep_live(sdg);
            }
        }
    }
}
