//! What each access touches, once the points-to sets are known, and how surely.

use hashbrown::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};
use interflow_ir::{
    AccessId, Extent, IntType, Key, Name, ProcId, Procedure, Program, RecordId, Scope, Stmt,
    Target, TypeLayout, UNKNOWN_FUNCTION, Variable,
};

use super::constraints::Constraints;
use super::detour::Detours;
use super::draft::{Draft, Value};
use super::guessed::GuessedMembers;
use super::lists::ListId;
use super::sets::{SetId, Sets};
use super::solver::{Node, Solver};
use super::tags::Tag;
use super::touch::{Transfer, Width};
use super::webs::Webs;
use super::{CellId, Instance, InstanceId};
use crate::interner::Interner;

index_vec::define_index_type! {
    /// A set of cells.
    pub(crate) struct CellsId = u32;
}

impl CellsId {
    pub(crate) const EMPTY: CellsId = CellsId::from_raw_unchecked(0);
}

/// The sets of cells that accesses touch in the end. The solver has had many more on the way.
pub(super) struct CellSets {
    pub(super) sets: Interner<CellsId, CellId>,
    /// For each of the solver's lists: the set, and whether all its cells are in variables.
    of_list: HashMap<ListId, (CellsId, bool)>,
    pub(super) detours: Detours,
    guessed: GuessedMembers,
}

/// What one load or store may touch in one instance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Targets {
    pub(crate) cells: CellsId,
    /// It has one target, and covers each cell of it in full. This is the one rule by which a store
    /// through a pointer kills.
    pub(crate) definite: bool,
    /// It reads or writes one of the cells, as an integer of that cell's own type.
    pub(crate) exact: bool,
    /// It reads or writes one scalar of the size that each of the cells holds.
    pub(crate) fits: bool,
    /// Its address is computed at run time.
    pub(crate) is_indirect: bool,
}

impl Targets {
    pub(crate) const NONE: Targets = Targets {
        cells: CellsId::EMPTY,
        definite: false,
        exact: false,
        fits: false,
        is_indirect: false,
    };
}

/// An access, as far as its targets depend on it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Question<'a> {
    set: SetId,
    width: Width,
    transfer: Transfer,
    is_indirect: bool,
    /// The structure of which it selects a field.
    selected: Option<RecordId>,
    /// Its name, if it is a [guessed](super::guessed) member.
    member: Option<&'a Name>,
    /// Whether it is an allocator's clearing or copying of a block, which surely reaches the fields of any structure.
    fills_block: bool,
    /// For an access to one value: whether that is a scalar, and its type if it is an integer.
    value: Option<(bool, Option<IntType>)>,
}

/// What an access is, whatever the instance.
#[derive(Clone, Copy)]
struct Use {
    transfer: Transfer,
    /// Whether a run that gets past it had a valid pointer.
    is_trusted: bool,
}

/// The instances, with sets in place of the solver's nodes.
pub(super) fn finish_instances(
    constraints: &mut Constraints<'_>,
) -> (IndexVec<InstanceId, Instance>, CellSets) {
    let mut cell_sets = CellSets {
        sets: Interner::new(),
        of_list: HashMap::new(),
        detours: Detours::default(),
        guessed: GuessedMembers::default(),
    };
    let (program, solver) = (constraints.program, &mut constraints.solver);
    let procs = program.procs().iter().zip(constraints.webs);
    let uses: Vec<_> = procs.map(|(proc, webs)| uses_of(proc, webs)).collect();
    let mut answers = HashMap::new();
    let mut instances = IndexVec::new();
    let mut drafts = std::mem::take(&mut constraints.instances);
    give_stray_accesses_a_target(program, solver, &constraints.selected, &mut drafts);
    let all_addresses = addresses_of(program, solver, &drafts, &mut cell_sets.guessed);
    cell_sets.detours.note_members_of_variables(&mut solver.sets);
    cell_sets.guessed.note_members_of_variables(&mut solver.sets.objects);
    let mut literal_loads = HashSet::new();
    for (mut draft, addresses) in drafts.into_iter().zip(all_addresses) {
        let mut accesses = IndexVec::new();
        for (access, extent) in program[draft.proc].accesses.iter_enumerated() {
            if *extent == Extent::Link {
                accesses.push(Targets::NONE);
                continue;
            }
            let (address, usage) = (draft.addresses[access], uses[draft.proc.index()][access]);
            let is_indirect = matches!(address, Value::Node(_));
            let width = solver.sets.objects.width(extent);
            let question = Question {
                set: addresses[access],
                width,
                transfer: usage.transfer,
                is_indirect,
                selected: if let Value::Node(node) = address {
                    constraints.selected.get(&node).map(|key| key.record)
                } else {
                    None
                },
                member: if let Extent::Member(name) = extent { Some(name) } else { None },
                fills_block: constraints.is_allocator[draft.proc]
                    && matches!(width, Width::Bytes(_))
                    && &*program[draft.proc].name != UNKNOWN_FUNCTION,
                value: match extent {
                    Extent::Value(layout) => Some((layout.is_scalar(), layout.int())),
                    _ => None,
                },
            };
            let targets = *answers
                .entry(question)
                .or_insert_with(|| answer(&mut solver.sets, &mut cell_sets, question, extent));
            if targets.cells == CellsId::EMPTY && !targets.fits {
                literal_loads.insert((draft.proc, access));
            }
            let definite = targets.definite && (usage.is_trusted || !is_indirect);
            accesses.push(Targets { definite, is_indirect, ..targets });
        }
        let mut arguments = HashMap::new();
        for &(node, _) in &draft.calls {
            let values = draft.arguments[&node].iter();
            arguments
                .entry(node)
                .or_insert_with(|| values.map(|&value| set_of(solver, value)).collect());
        }
        draft.calls.sort_unstable();
        let locals =
            draft.locals.iter().map(|node| node.map_or(SetId::EMPTY, |node| solver.set(node)));
        instances.push(Instance {
            proc: draft.proc,
            is_clone: draft.caller.is_some(),
            locals: locals.collect(),
            calls: draft.calls,
            parts: draft.parts,
            accesses,
            addresses,
            arguments,
        });
    }
    // A string literal has no cells, so the values in other instances would be taken for its own.
    for instance in &mut instances {
        for (access, targets) in instance.accesses.iter_mut_enumerated() {
            if literal_loads.contains(&(instance.proc, access)) {
                (targets.exact, targets.fits) = (false, false);
            }
        }
    }
    (instances, cell_sets)
}

/// What each address of each instance may point to, with all that has escaped put in.
fn addresses_of(
    program: &Program,
    solver: &mut Solver,
    drafts: &IndexVec<InstanceId, Draft>,
    guessed: &mut GuessedMembers,
) -> Vec<IndexVec<AccessId, SetId>> {
    let (escaped, mut complete) = (solver.escaped(), HashMap::new());
    let mut all = Vec::new();
    for draft in drafts {
        let mut sets = IndexVec::new();
        for (&address, extent) in draft.addresses.iter().zip(&program[draft.proc].accesses) {
            let mut set = set_of(solver, address);
            set.parts = *complete
                .entry(set.parts)
                .or_insert_with(|| solver.with_escaped(set.parts, escaped));
            // An access to a whole structure makes members, and the other accesses must see them.
            if let width @ Width::Record(..) = solver.sets.objects.width(extent) {
                solver.sets.touched(set, width, Transfer::Store);
            } else if let Extent::Member(name) = extent {
                guessed.split(&mut solver.sets, set, name);
            }
            sets.push(set);
        }
        all.push(sets);
    }
    solver.sets.forget_touched();
    all
}

/// Nothing is passed to a C function that no run calls, so its pointers point nowhere. An access in such code
/// that has no target in any instance gets `<nowhere>`, and still depends on the stores that are like it.
fn give_stray_accesses_a_target(
    program: &Program,
    solver: &mut Solver,
    selected: &HashMap<Node, Key>,
    drafts: &mut IndexVec<InstanceId, Draft>,
) {
    let mut is_stray: HashMap<ProcId, IndexVec<AccessId, bool>> = HashMap::new();
    let running: HashSet<ProcId> =
        drafts.iter().filter(|draft| !draft.is_idle).map(|draft| draft.proc).collect();
    for draft in
        drafts.iter().filter(|draft| program[draft.proc].is_c && !running.contains(&draft.proc))
    {
        let own = is_stray.entry(draft.proc).or_insert(index_vec![true; draft.addresses.len()]);
        for (access, &address) in draft.addresses.iter_enumerated() {
            own[access] &= matches!(address, Value::Node(node) if solver.set(node).parts == ListId::EMPTY)
                && !matches!(
                    program[draft.proc].accesses[access],
                    Extent::Pointee | Extent::Member(_)
                );
        }
    }
    // No budget counts these, and they must not lie among the members of blocks that are used.
    solver.sets.objects.members.spare_homes = 1;
    let mut nowhere = None;
    for draft in drafts.iter_mut() {
        let Some(own) = is_stray.get(&draft.proc) else { continue };
        for access in own.indices().filter(|&access| own[access]) {
            let objects = &mut solver.sets.objects;
            let root = *nowhere.get_or_insert_with(|| {
                let layout = TypeLayout::Opaque(TypeLayout::UNBOUNDED);
                objects.add(&Variable::hidden("<nowhere>".into(), Scope::Global, layout), None)
            });
            let Value::Node(pointer) = draft.addresses[access] else { continue };
            let parts = match selected.get(&pointer) {
                Some(&key) => vec![objects.member(objects.parts[root].object, key)],
                None => vec![root, objects.tag(Tag::Any)],
            };
            let node = solver.node();
            solver.add(node, parts);
            draft.addresses[access] = Value::Node(node);
        }
    }
    solver.wave();
}

fn set_of(solver: &mut Solver, value: Value) -> SetId {
    match value {
        Value::Nothing | Value::Number(_) => SetId::EMPTY,
        Value::Address(part, _) => {
            let parts = solver.sets.objects.by_name(part);
            solver.sets.intern(parts)
        }
        Value::Node(node) => solver.set(node),
    }
}

fn answer(
    sets: &mut Sets,
    cell_sets: &mut CellSets,
    question: Question<'_>,
    extent: &Extent,
) -> Targets {
    let Question { mut set, width, transfer, is_indirect, fills_block, .. } = question;
    // The initialiser of a `const` object names it, and must not be passed over.
    let (is_store, transfer) =
        (transfer == Transfer::Store, if is_indirect { transfer } else { Transfer::Load });
    let guessed = match question.member {
        Some(name) => {
            let (cells, others) = cell_sets.guessed.split(sets, set, name);
            set = if is_store { others } else { set };
            cells
        }
        None if is_store => ListId::EMPTY,
        None => cell_sets.guessed.all(sets, set.parts),
    };
    let list = if fills_block {
        sets.touched(set, width, transfer)
    } else {
        cell_sets.detours.touched(sets, set, width, transfer, is_store, question.selected)
    };
    let list = sets.cells.union([list, guessed]);
    let objects = &sets.objects;
    let (cells, are_declared) = *cell_sets.of_list.entry(list).or_insert_with(|| {
        let are_declared = sets
            .cells
            .items(list)
            .all(|cell| !objects.object_of(objects.cells[cell].part).is_block);
        (cell_sets.sets.intern(sets.cells.items(list).collect()), are_declared)
    });
    let parts = || sets.lists.items(question.set.parts);
    let is_moved =
        sets.lists.items(question.set.tags).any(|tag| objects.as_tag(tag) == Some(Tag::Moved));
    let is_declared = are_declared && !is_moved;
    let ty = question.value.and_then(|(_, ty)| ty);
    let is_exact = |cell: CellId| ty.is_some() && objects.cells[cell].ty == ty;
    let fitting = || parts().map(|part| objects.fitting_cell(part, extent));
    Targets {
        cells,
        definite: is_declared
            && parts().nth(1).is_none()
            && parts().any(|part| objects.is_covered(part, extent)),
        exact: is_declared && fitting().all(|cell| cell.is_some_and(is_exact)),
        fits: !is_moved && fitting().all(|cell| cell.is_some()),
        is_indirect: false,
    }
}

/// In WHILE an access through nil is a fault like any other, so no pointer is trusted. In C one is
/// unless it may not have been assigned: in Harrold, Rothermel and Orso's figure 17 such a pointer has
/// a single target, and its store is still only possible.
fn uses_of(proc: &Procedure, webs: &Webs) -> IndexVec<AccessId, Use> {
    let load = Use { transfer: Transfer::Load, is_trusted: proc.is_c };
    let mut uses = index_vec![load; proc.accesses.len()];
    for node in proc.cfg.nodes() {
        let Stmt::Update(update) = &proc.cfg[node] else { continue };
        for (target, _) in &update.stores {
            let Target::Memory(access, address) = target else { continue };
            let is_assigned = address.vars().all(|var| !webs.may_be_unassigned(node, var));
            uses[*access] =
                Use { transfer: Transfer::Store, is_trusted: load.is_trusted && is_assigned };
        }
    }
    uses
}
