//! What each access touches, once the points-to sets are known, and how surely.

use hashbrown::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};
use interflow_ir::{
    AccessId, Extent, IntType, ProcId, Procedure, Program, Scope, Stmt, Target, TypeLayout,
    Variable,
};

use super::constraints::Constraints;
use super::draft::{Draft, Value};
use super::sets::{CellsId, SetId, Sets};
use super::solver::Solver;
use super::tags::Tag;
use super::touch::{Transfer, Width};
use super::webs::Webs;
use super::{CellId, Instance, InstanceId};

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
struct Question {
    set: SetId,
    width: Width,
    transfer: Transfer,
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
) -> IndexVec<InstanceId, Instance> {
    let (program, solver) = (constraints.program, &mut constraints.solver);
    let procs = program.procs().iter().zip(constraints.webs);
    let uses: Vec<_> = procs.map(|(proc, webs)| uses_of(proc, webs)).collect();
    let mut answers = HashMap::new();
    let mut instances = IndexVec::new();
    let mut drafts = std::mem::take(&mut constraints.instances);
    give_stray_accesses_a_target(program, solver, &mut drafts);
    let mut literal_loads = HashSet::new();
    for mut draft in drafts {
        let mut accesses = IndexVec::new();
        for (access, extent) in program[draft.proc].accesses.iter_enumerated() {
            if *extent == Extent::Link {
                accesses.push(Targets::NONE);
                continue;
            }
            let (address, usage) = (draft.addresses[access], uses[draft.proc.index()][access]);
            let is_indirect = matches!(address, Value::Node(_));
            let question = Question {
                set: set_of(solver, address),
                width: solver.sets.objects.width(extent),
                // The initialiser of a `const` object names it, and must not be passed over.
                transfer: if is_indirect { usage.transfer } else { Transfer::Load },
                value: match extent {
                    Extent::Value(layout) => Some((layout.is_scalar(), layout.int())),
                    _ => None,
                },
            };
            let targets = *answers
                .entry(question)
                .or_insert_with(|| answer(&mut solver.sets, question, extent));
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
    instances
}

/// Nothing is passed to a C function that no run calls, so its pointers point nowhere. An access in such code
/// that has no target in any instance gets `<nowhere>`, and still depends on the stores that are like it.
fn give_stray_accesses_a_target(
    program: &Program,
    solver: &mut Solver,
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
            own[access] &= matches!(address, Value::Node(node) if solver.sets.parts[solver.set(node)].iter().all(|&part| solver.sets.objects.is_tag(part)))
                && program[draft.proc].accesses[access] != Extent::Pointee;
        }
    }
    let mut nowhere = None;
    for draft in drafts.iter_mut() {
        let Some(own) = is_stray.get(&draft.proc) else { continue };
        for access in own.indices().filter(|&access| own[access]) {
            draft.addresses[access] = *nowhere.get_or_insert_with(|| {
                let layout = TypeLayout::Opaque(TypeLayout::UNBOUNDED);
                let variable = Variable::hidden("<nowhere>".into(), Scope::Global, layout);
                let (part, node) = (solver.sets.objects.add(&variable, None), solver.node());
                solver.add(node, vec![part]);
                solver.wave();
                Value::Node(node)
            });
        }
    }
}

fn set_of(solver: &mut Solver, value: Value) -> SetId {
    match value {
        Value::Nothing | Value::Number(_) => SetId::EMPTY,
        Value::Address(part, _) => {
            let any = solver.sets.objects.tag(Tag::Any);
            solver.sets.intern(vec![part, any])
        }
        Value::Node(node) => solver.set(node),
    }
}

fn answer(sets: &mut Sets, question: Question, extent: &Extent) -> Targets {
    let cells = sets.touched(question.set, question.width, question.transfer);
    let objects = &sets.objects;
    let parts: Vec<_> =
        sets.parts[question.set].iter().copied().filter(|&part| !objects.is_tag(part)).collect();
    let is_declared =
        sets.cells[cells].iter().all(|&cell| !objects.object_of(objects.cells[cell].part).is_block);
    let ty = question.value.and_then(|(_, ty)| ty);
    let is_exact = |cell: CellId| ty.is_some() && objects.cells[cell].ty == ty;
    let fitting = || parts.iter().map(|&part| objects.fitting_cell(part, extent));
    Targets {
        cells,
        definite: is_declared && matches!(*parts, [part] if objects.is_covered(part, extent)),
        exact: is_declared && fitting().all(|cell| cell.is_some_and(is_exact)),
        fits: fitting().all(|cell| cell.is_some()),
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
