//! The memory model: which locations there are, and which of them each access may touch.

mod coarsen;
mod constraints;
mod locations;
mod objects;
mod results;
mod sets;
mod solver;
mod terms;
mod webs;

use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::IndexVec;
use interflow_ir::{
    AccessId, IntType, Name, Point, ProcId, Program, Scope, Shape, Variable, is_visible,
};

use self::constraints::{Constraints, VarObjects};
use self::objects::Objects;
use self::solver::Solver;
pub(crate) use self::terms::{TermId, Terms};
use crate::CallGraph;

index_vec::define_index_type! {
    /// A location of the whole program.
    pub struct LocationId = u32;
}

/// The result of points-to analysis. Without pointers it is just the globals.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Memory {
    /// Sorted by name, so that an edit which adds one keeps the others in order.
    pub locations: IndexVec<LocationId, Location>,
    /// How many cells were merged with others to keep a large program's graphs small.
    pub merged_cells: usize,
    /// The location of each cell, by the cell's name.
    cells: Vec<(Name, LocationId)>,
    variables: HashMap<Name, Touched>,
    /// Only for the procedures that have any.
    accesses: HashMap<ProcId, IndexVec<AccessId, Touched>>,
    indirect_callees: HashMap<Point, Vec<ProcId>>,
    pointers: Vec<Pointer>,
    /// Only for the procedures that have any, or call one that does.
    pub(crate) terms: HashMap<ProcId, Terms>,
}

/// Something that holds a value, and that more than one procedure may touch.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Location {
    /// Unique in the program: `g`, `main::s.next`, `table[]`.
    pub name: Name,
    /// Its type, if it is one integer.
    pub ty: Option<IntType>,
    /// The procedure whose activations own it.
    pub owner: Option<ProcId>,
    /// Whether it is, or may take in, a part of an allocated object.
    pub(crate) is_on_heap: bool,
    /// Whether some access reaches it through a pointer.
    pub is_pointed_to: bool,
    /// Whether it stands for several cells, so that no definition of it kills.
    pub is_merged: bool,
}

/// What one access may touch.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Touched {
    /// Sorted.
    pub(crate) locations: Arc<[LocationId]>,
    /// It has one target, and covers each location in full.
    pub(crate) definite: bool,
    /// It reads or writes any one of them as an integer of its own type.
    pub(crate) exact: bool,
}

/// A variable or cell, and what it may point to.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pointer {
    /// Its name, as a [`Location`] has it.
    pub name: Name,
    /// The procedure that owns it.
    pub owner: Option<ProcId>,
    /// Sorted. A name that ends in `.*` means anywhere in that object.
    pub targets: Arc<[Name]>,
}

impl Memory {
    /// The input position, which WHILE's `read` uses and defines.
    pub(crate) const INPUT: &str = "<input>";

    pub(crate) fn new(program: &Program) -> (Memory, CallGraph) {
        let (objects, var_objects) = collect_objects(program);
        let mut constraints = Constraints::solve(program, &objects, &var_objects);
        let (mut memory, mut resolver) = locations::assign(program, &objects, &mut constraints);
        memory.pointers = pointers(program, &objects, &constraints);
        let calls = std::mem::take(&mut constraints.indirect_calls).into_iter();
        memory.indirect_callees = calls.map(|call| (call.point, call.callees)).collect();
        let call_graph = CallGraph::new(program, &memory);
        memory.terms = terms::find(&mut constraints, &mut resolver, &memory, &call_graph);
        (memory, call_graph)
    }

    /// The location of this name.
    pub fn find(&self, name: &str) -> Option<LocationId> {
        self.locations.binary_search_by(|location| (*location.name).cmp(name)).ok()
    }

    /// The locations of the object or part of this name.
    pub fn locations_of(&self, name: &str) -> Vec<LocationId> {
        let from = &self.cells[self.cells.partition_point(|(cell, _)| &**cell < name)..];
        let rests = from.iter().map_while(|(cell, id)| Some((cell.strip_prefix(name)?, *id)));
        let inside = rests.filter(|(rest, _)| rest.is_empty() || rest.starts_with(['.', '[']));
        crate::sorted(inside.map(|(_, location)| location))
    }

    /// The user's pointers that may point to something, by name.
    pub fn pointers(&self) -> &[Pointer] {
        &self.pointers
    }

    /// The program-wide name of a variable of the procedure `proc`.
    pub fn object_name(proc: &str, variable: &Variable) -> Name {
        match variable.scope {
            Scope::Local | Scope::Frame if is_visible(&variable.name) => {
                format!("{proc}::{}", variable.name).into()
            }
            Scope::Local | Scope::Frame => format!("{}@{proc}", variable.name).into(),
            _ => variable.name.clone(),
        }
    }

    /// What naming `variable` touches. None for a [`Scope::Local`], which has no location.
    pub(crate) fn variable(&self, proc: &str, variable: &Variable) -> Option<&Touched> {
        (variable.scope != Scope::Local)
            .then(|| &self.variables[&Memory::object_name(proc, variable)])
    }

    pub(crate) fn input(&self) -> &Touched {
        &self.variables[Memory::INPUT]
    }

    pub(crate) fn accesses(&self, proc: ProcId) -> &[Touched] {
        self.accesses.get(&proc).map_or(&[], |accesses| &accesses.raw)
    }

    /// The procedures that a call through a pointer may call, sorted.
    pub(crate) fn indirect_callees(&self, call: Point) -> &[ProcId] {
        self.indirect_callees.get(&call).map_or(&[], Vec::as_slice)
    }
}

fn collect_objects(program: &Program) -> (Objects, VarObjects) {
    let mut objects = Objects::default();
    objects.add(Memory::INPUT.into(), Scope::Global, None, &Shape::Opaque(0));
    let mut by_name = HashMap::new();
    let mut var_objects = VarObjects::new();
    for (id, proc) in program.procs().iter_enumerated() {
        let object = |variable: &Variable| {
            let owner = match variable.scope {
                Scope::Local => return None,
                Scope::Frame => Some(id),
                Scope::Constant => program.find(&variable.name),
                Scope::Global | Scope::Heap => None,
            };
            let entry = by_name.entry(Memory::object_name(&proc.name, variable));
            Some(*entry.or_insert_with_key(|name| {
                objects.add(name.clone(), variable.scope, owner, &variable.shape)
            }))
        };
        var_objects.push(proc.vars.iter().map(object).collect());
        for (node, call) in proc.cfg.calls() {
            if let Some(Variable { name, scope, shape }) = &call.block {
                let object = objects.add(name.clone(), *scope, None, shape);
                objects.blocks.insert(Point { proc: id, node }, object);
            }
        }
    }
    for position in (0..=results::MARKED_ARGUMENTS)
        .filter(|_| program.procs().iter().any(|proc| proc.trusts_pointers))
    {
        let marker = objects.add(
            format!("<origin {position}>").into(),
            Scope::Constant,
            None,
            &Shape::Opaque(0),
        );
        objects.markers.push(objects.objects[marker].root);
    }
    (objects, var_objects)
}

fn pointers(program: &Program, objects: &Objects, constraints: &Constraints<'_>) -> Vec<Pointer> {
    let solver = &constraints.solver;
    let mut part_names = HashMap::new();
    let mut names = HashMap::new();
    let mut pointer = |name: &dyn Fn() -> Name, owner, node| {
        let targets = names.entry(solver.set(node)).or_insert_with_key(|&set| {
            let parts = solver.sets.get(set);
            let name = |&part| {
                part_names.entry(part).or_insert_with(|| Name::from(objects.name(part))).clone()
            };
            Arc::<[Name]>::from(crate::sorted(parts.iter().map(name)))
        });
        (!targets.is_empty()).then(|| Pointer { name: name(), owner, targets: targets.clone() })
    };
    let mut pointers = Vec::new();
    for (id, cell) in objects.cells.iter_enumerated().filter(|(_, cell)| cell.may_hold_pointer) {
        let name = || objects.name(cell.part).into();
        pointers.extend(pointer(&name, objects.object_of(cell.part).proc, Solver::cell(id)));
    }
    for (id, proc) in program.procs().iter_enumerated() {
        for (variable, node) in proc.vars.iter().zip(&constraints.var_nodes[id]) {
            let node = node.filter(|_| matches!(variable.shape, Shape::Pointer(_) | Shape::Word));
            let name = || Memory::object_name(&proc.name, variable);
            pointers.extend(node.and_then(|node| pointer(&name, Some(id), node)));
        }
    }
    pointers.retain(|pointer| is_visible(&pointer.name));
    pointers.sort_unstable_by(|a, b| a.name.cmp(&b.name));
    pointers
}
