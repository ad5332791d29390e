//! Procedures and their variables.

use std::ops::Range;

use index_vec::IndexVec;

use crate::{AccessId, Cfg, Extent, Field, FieldId, Name, NodeId, Shape, VarId};

/// A procedure, or the main program.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Procedure {
    /// Unique in the program.
    pub name: Name,
    /// Its own variables and the globals that it mentions itself.
    pub vars: IndexVec<VarId, Variable>,
    /// The call-by-value parameters.
    pub params: Vec<VarId>,
    /// The call-by-result parameters.
    pub results: Vec<VarId>,
    /// The body.
    pub cfg: Cfg,
    /// How much each load and store touches.
    pub accesses: IndexVec<AccessId, Extent>,
    /// The parts that its expressions select.
    pub fields: IndexVec<FieldId, Field>,
    /// The variables that go by another name in the source, or not throughout: each with that name
    /// and the nodes at which it means the variable. An inner scope comes after those around it.
    pub scopes: Vec<(Name, VarId, Range<NodeId>)>,
    /// Whether a call through a pointer may pass it another number of arguments than it takes.
    pub any_arity: bool,
    /// The bits of an address, if those are fewer than 64. Arithmetic of that width may yield one.
    pub narrow_addresses: Option<u8>,
    /// Whether an access through a pointer may be taken to succeed. In C a run is undefined if it
    /// does not; in WHILE that is a fault like any other.
    pub trusts_pointers: bool,
    /// Whether it returns `void *`, and so may be an allocator. See [`Call::block`](crate::Call::block).
    pub returns_block: bool,
    /// For the procedure that starts the program: whether no code is missing, so that what it does
    /// not reach never runs.
    pub starts_whole_program: bool,
}

/// A variable, as one procedure sees it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Variable {
    /// Unique among the procedure's own variables, or else in the program. A front end's own
    /// variables start with `$` or `<`, and tables do not show them.
    pub name: Name,
    /// Who owns it.
    pub scope: Scope,
    /// Its layout.
    pub shape: Shape,
}

/// Who owns a variable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// One activation of the procedure. It is a scalar, and has no address.
    Local,
    /// One activation too, but it has an address or parts.
    Frame,
    /// The whole program.
    Global,
    /// All the objects that one place allocates.
    Heap,
    /// A procedure or a string literal: there is an address, but nothing that can change.
    Constant,
}

impl Procedure {
    /// The globals that the procedure mentions itself.
    pub fn globals(&self) -> impl Iterator<Item = (VarId, &Variable)> {
        self.vars.iter_enumerated().filter(|(_, variable)| variable.scope == Scope::Global)
    }

    /// The variable that the source means by `name` at `node`, if the procedure mentions it.
    pub fn lookup(&self, name: &str, node: NodeId) -> Option<VarId> {
        let mut scopes = self.scopes.iter().rev();
        let scoped = scopes.find(|(written, _, nodes)| &**written == name && nodes.contains(&node));
        let named = |(var, variable): (VarId, &Variable)| {
            let throughout = || self.scopes.iter().all(|&(_, other, _)| other != var);
            (&*variable.name == name && variable.scope != Scope::Constant && throughout())
                .then_some(var)
        };
        scoped.map(|&(_, var, _)| var).or_else(|| self.vars.iter_enumerated().find_map(named))
    }
}

/// Whether the user wrote the variable or location of this name.
pub fn is_visible(name: &str) -> bool {
    !name.starts_with(['$', '<'])
}

/// A name without the `@file` that tells two `static`s apart.
pub fn written_name(name: &str) -> &str {
    name.split('@').next().unwrap_or(name)
}
