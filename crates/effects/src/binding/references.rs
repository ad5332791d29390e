//! All the ways in which a component touches memory: by name, through a pointer, or by a call.

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use interflow_ir::{
    AccessId, Call, Extent, IntType, Point, ProcId, Procedure, Scope, Stmt, Target, VarId,
};
use smallvec::SmallVec;

use super::formal::Formal;
use super::paths::{Path, Paths};
use super::{Binder, Component, Mentions, ReferenceId};
use crate::points_to::{CellsId, InstanceId, SetId, Targets};

/// What a reference touches in each context.
pub(super) type Column = SmallVec<[Targets; 2]>;

pub(super) struct Reference {
    pub(super) column: Column,
    pub(super) read: bool,
    pub(super) written: bool,
    pub(super) place: Option<Place>,
    /// The position of the parameter in whose object it surely lies.
    pub(super) param: Option<usize>,
    /// The address and extent of one of its accesses, to name a region by.
    pub(super) example: Option<(Path, Extent)>,
}

/// A scalar at a fixed address.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub(super) base: VarId,
    pub(super) offset: i64,
    pub(super) bits: u64,
    pub(super) ty: Option<IntType>,
}

pub(super) type References = IndexVec<ReferenceId, Reference>;

impl Reference {
    /// Whether it touches the same cells in the same way, whatever the context.
    pub(super) fn is_constant(&self) -> bool {
        self.column.iter().all(|targets| *targets == self.column[0])
    }
}

/// Whether something is read, and whether it is written.
#[derive(Clone, Copy, Default, PartialEq)]
struct Usage {
    read: bool,
    written: bool,
}

/// What a procedure's own text says of its references.
pub(super) struct LocalReferences<'a> {
    paths: Option<Paths<'a>>,
    var_usage: IndexVec<VarId, Usage>,
    access_usage: IndexVec<AccessId, Usage>,
}

impl<'a> LocalReferences<'a> {
    pub(super) fn new(proc: &'a Procedure, is_recursive: bool) -> LocalReferences<'a> {
        let (var_usage, access_usage) = usage(proc);
        LocalReferences {
            paths: (!is_recursive).then(|| Paths::new(proc)),
            var_usage,
            access_usage,
        }
    }
}

struct Collector<'b, 'a> {
    binder: &'b mut Binder<'a>,
    component: &'b Component<'b>,
    references: References,
    ids: HashMap<(Column, Option<Place>), ReferenceId>,
    /// What [`Collector::normalise`] has made of each set, and whether all its locations are single.
    normalised: HashMap<CellsId, (CellsId, bool)>,
}

impl Binder<'_> {
    /// The references of `component`, and where each of its procedures makes them.
    pub(super) fn references(&mut self, component: &Component<'_>) -> (References, Vec<Mentions>) {
        let mut collector = Collector {
            binder: self,
            component,
            references: IndexVec::new(),
            ids: HashMap::new(),
            normalised: HashMap::new(),
        };
        let mentions = component.procs.iter().map(|&proc| collector.procedure(proc)).collect();
        (collector.references, mentions)
    }

    /// What `formal` is bound to when `caller` runs `callee` from `node`.
    fn actual(&mut self, formal: &Formal, callee: InstanceId, argument: Option<SetId>) -> Targets {
        let mut cells = formal.cells_in(self.context_of[callee]);
        // An instance that many calls share points to the objects of all those calls. Keep the ones that this
        // call's argument points to.
        if let Some(set) = argument.filter(|_| !self.points_to.instances[callee].is_clone) {
            let objects = &self.points_to.objects;
            let pointed_to = self.objects_in.entry(set.parts).or_insert_with(|| {
                crate::sorted(
                    self.points_to.sets.items(set.parts).map(|part| objects.parts[part].object),
                )
                .into()
            });
            let pointed_to = pointed_to.clone();
            cells = self.filter(cells, |_, cell| {
                let object = objects.parts[objects.cells[cell].part].object;
                pointed_to.binary_search(&object).is_ok() || objects.objects[object].has_other_names
            });
        }
        let list = &self.cell_sets[cells];
        match formal.term {
            Some(_) => Targets {
                cells,
                definite: matches!(**list, [only] if self.is_whole(only)),
                exact: formal.ty.is_some()
                    && list.iter().all(|&cell| self.type_of(cell) == formal.ty),
                fits: true,
                is_indirect: false,
            },
            // What comes out of a class is the new state of all its cells.
            None => Targets { cells, definite: true, exact: formal.ty.is_some(), ..Targets::NONE },
        }
    }
}

impl Collector<'_, '_> {
    fn procedure(&mut self, id: ProcId) -> Mentions {
        let (program, points_to) = (self.binder.program, self.binder.points_to);
        let proc = &program[id];
        let LocalReferences { mut paths, var_usage, access_usage } =
            self.binder.local_references[id].take().expect("a procedure is in one component");
        let mut mentions = Mentions::default();
        for (var, &usage) in var_usage.iter_enumerated() {
            if usage == Usage::default() || proc.vars[var].scope == Scope::Local {
                mentions.vars.push(None);
                continue;
            }
            let column = self.column(id, |binder, instance| {
                let part = points_to.instances[instance].parts[var].expect("it is no local");
                let cells = points_to.objects.all_cells(part);
                Targets {
                    cells: binder.cell_sets.intern(cells),
                    ..points_to.named(part, &proc.vars[var].layout)
                }
            });
            mentions.vars.push(self.add(column, usage, None, None));
        }
        for (access, &usage) in access_usage.iter_enumerated() {
            // What is shared in one context is no term, and has no value, in any.
            let is_shared =
                self.binder.mod_ref.memory.accesses(id)[access.index()].shared.is_some();
            let column = self.column(id, |_, instance| {
                let targets = points_to.instances[instance].accesses[access];
                if is_shared { Targets { cells: targets.cells, ..Targets::NONE } } else { targets }
            });
            let path = paths.as_mut().and_then(|paths| paths.accesses[access].take());
            let param = path.as_ref().and_then(|path| path.param);
            let example = path.map(|path| (path, proc.accesses[access].clone()));
            mentions.accesses.push(self.add(column, usage, param, example));
        }
        let mod_ref = self.binder.mod_ref;
        for (node, call) in proc.cfg.calls() {
            let indirect = mod_ref.memory.indirect_callees(Point { proc: id, node });
            let addresses: Vec<Option<Path>> =
                call.args.iter().map(|arg| paths.as_mut()?.eval(arg)).collect();
            for &callee in program.callee(call).iter().chain(indirect) {
                if !mod_ref.call_graph.same_component(id, callee) {
                    let actuals = self.actuals(Point { proc: id, node }, call, callee, &addresses);
                    mentions.actuals.insert((node, callee), actuals);
                }
            }
        }
        mentions
    }

    /// The references that a call makes by binding the formals of `callee`.
    fn actuals(
        &mut self,
        point: Point,
        call: &Call,
        callee: ProcId,
        addresses: &[Option<Path>],
    ) -> Vec<Option<ReferenceId>> {
        let (points_to, node) = (self.binder.points_to, point.node);
        let mut actuals = Vec::new();
        for formal in self.binder.formals[callee].clone().iter() {
            let index = formal.param.and_then(|position| call.argument_for(position));
            let column = self.column(point.proc, |binder, caller| {
                // An instance that never makes this call binds nothing. A `const` is bound all the same: that
                // adds no dependence between calls, and lets the callee know its value.
                let callee = match points_to.callee(caller, node, callee) {
                    Some(callee) => callee,
                    None if formal.is_const => points_to.instances_of[callee][0],
                    None => return Targets::NONE,
                };
                let argument = index.and_then(|index| {
                    Some(points_to.instances[caller].arguments.get(&node)?[index])
                });
                binder.actual(formal, callee, argument)
            });
            let address = index.and_then(|index| addresses[index].as_ref());
            let example = match (address, &formal.term) {
                (Some(address), Some((path, extent))) => {
                    address.then(path).map(|path| (path, extent.clone()))
                }
                _ => None,
            };
            let usage = Usage { read: formal.read, written: formal.written };
            actuals.push(self.add(
                column,
                usage,
                address.and_then(|address| address.param),
                example,
            ));
        }
        actuals
    }

    /// What something in `proc` touches in each context, given what it does in each instance.
    fn column(
        &mut self,
        proc: ProcId,
        targets_in: impl Fn(&mut Binder<'_>, InstanceId) -> Targets,
    ) -> Column {
        let mut column = Column::from_elem(Targets::NONE, self.component.contexts.len());
        for &instance in &self.binder.points_to.instances_of[proc] {
            let new = targets_in(self.binder, instance);
            let passed = self.binder.passed(new.cells);
            if passed == CellsId::EMPTY {
                continue;
            }
            let (cells, is_single) = self.normalise(passed);
            let (definite, exact) = (new.definite && is_single, new.exact && is_single);
            let old = &mut column[self.binder.context_of[instance]];
            *old = match old.cells {
                CellsId::EMPTY => {
                    Targets { cells, definite, exact, fits: new.fits, is_indirect: false }
                }
                _ => Targets {
                    cells: self.binder.union([old.cells, cells]),
                    definite: old.definite && definite && old.cells == cells,
                    exact: old.exact && exact,
                    ..Targets::NONE
                },
            };
        }
        column
    }

    /// The component's own variables are the same to it in every instance, so each of their cells
    /// is replaced by the first of its location.
    fn normalise(&mut self, set: CellsId) -> (CellsId, bool) {
        let (binder, procs) = (&mut *self.binder, self.component.procs);
        *self.normalised.entry(set).or_insert_with(|| {
            let mod_ref = binder.mod_ref;
            let mut cells = Vec::new();
            let mut is_single = true;
            for &cell in binder.cell_sets[set].iter() {
                let id = binder.location(cell);
                let location = &mod_ref.memory.locations[id];
                let is_own = |owner| mod_ref.call_graph.same_component(owner, procs[0]);
                let is_alike = location.owner.is_some_and(is_own);
                let cell = if is_alike { binder.first_cells[id] } else { cell };
                if cells.last() != Some(&cell) {
                    cells.push(cell);
                }
                is_single &= mod_ref.is_single(id);
            }
            (binder.cell_sets.intern(crate::sorted(cells)), is_single)
        })
    }

    /// None if it touches nothing.
    fn add(
        &mut self,
        column: Column,
        usage: Usage,
        param: Option<usize>,
        example: Option<(Path, Extent)>,
    ) -> Option<ReferenceId> {
        if usage == Usage::default() || column.iter().all(|targets| targets.cells == CellsId::EMPTY)
        {
            return None;
        }
        let place = match &example {
            Some((Path { base, offset: Some(offset), .. }, Extent::Value(layout)))
                if layout.is_scalar() =>
            {
                Some(Place { base: *base, offset: *offset, bits: layout.bits(), ty: layout.int() })
            }
            _ => None,
        };
        let id = *self.ids.entry((column, place)).or_insert_with_key(|(column, _)| {
            let column = column.clone();
            self.references.push(Reference {
                column,
                read: false,
                written: false,
                place,
                param,
                example: None,
            })
        });
        let reference = &mut self.references[id];
        reference.read |= usage.read;
        reference.written |= usage.written;
        reference.param = reference.param.filter(|_| reference.param == param);
        reference.example = reference.example.take().or(example);
        Some(id)
    }
}

/// What `proc` does to each variable by name, and with each access.
fn usage(proc: &Procedure) -> (IndexVec<VarId, Usage>, IndexVec<AccessId, Usage>) {
    let mut vars = index_vec![Usage::default(); proc.vars.len()];
    let mut accesses = index_vec![Usage::default(); proc.accesses.len()];
    let mut written = proc.params.clone();
    for stmt in proc.cfg.nodes().map(|node| &proc.cfg[node]) {
        for expr in stmt.exprs() {
            for var in expr.vars() {
                vars[var].read = true;
            }
            for access in expr.loads() {
                accesses[access].read = true;
            }
        }
        match stmt {
            Stmt::Assign(var, _) => written.push(*var),
            Stmt::Call(call) => written.extend(&call.results),
            Stmt::Update(update) => {
                for (target, _) in &update.stores {
                    match *target {
                        Target::Var(var) | Target::Element(var, _) => written.push(var),
                        Target::Memory(access, _) => accesses[access].written = true,
                    }
                }
            }
            _ => {}
        }
    }
    for var in written {
        vars[var].written = true;
    }
    for &var in &proc.results {
        vars[var].read = true;
    }
    (vars, accesses)
}
