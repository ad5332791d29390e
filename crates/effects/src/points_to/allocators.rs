//! The functions that hand out memory.

use index_vec::IndexVec;
use interflow_ir::{Passing, ProcId, Procedure, Program, Scope, UNKNOWN_FUNCTION};

/// Which procedures are *allocators*: they take a size, return a `void *`, and get memory from `malloc`, from another
/// allocator or through a pointer. What one returns is taken to be a block that nobody else is using.
pub(super) fn allocators(program: &Program) -> IndexVec<ProcId, bool> {
    let is_sized = |proc: &Procedure| {
        proc.passing.iter().any(|p| matches!(p, Passing::Narrow | Passing::Word))
    };
    let candidates = program.procs().iter_enumerated();
    let mut candidates: Vec<_> =
        candidates.filter(|(_, proc)| proc.returns_block && is_sized(proc)).collect();
    let mut found: IndexVec<ProcId, bool> =
        program.procs().iter().map(|proc| &*proc.name == UNKNOWN_FUNCTION).collect();
    loop {
        let count = candidates.len();
        candidates.retain(|&(id, proc)| {
            found[id] = proc.vars.iter().any(|variable| variable.scope == Scope::Heap)
                || proc.cfg.calls().any(|(_, call)| {
                    program.callee(call).map_or(!call.results.is_empty(), |callee| found[callee])
                });
            !found[id]
        });
        if candidates.len() == count {
            return found;
        }
    }
}
