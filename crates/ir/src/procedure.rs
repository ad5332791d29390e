//! Procedures and their variables.

use std::ops::Range;
use std::sync::Arc;

use index_vec::IndexVec;

use crate::{
    AccessId, Cast, CastId, Cfg, Extent, Field, FieldId, Name, NodeId, Passing, Record, TypeLayout,
    VarId,
};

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
    /// The conversions of pointers in its expressions.
    pub casts: IndexVec<CastId, Cast>,
    /// The variables that go by another name in the source, or not throughout: each with that name
    /// and the nodes at which it means the variable. An inner scope comes after those around it.
    pub scopes: Vec<(Name, VarId, Range<NodeId>)>,
    /// Whether a call through a pointer may pass it another number of arguments than it takes.
    pub any_arity: bool,
    /// The bits of an address, if those are fewer than 64. Arithmetic of that width may yield one.
    pub narrow_addresses: Option<u8>,
    /// Whether it is written in C. Then an access through a pointer may be taken to succeed, since a run is
    /// undefined if it does not. In WHILE that is a fault like any other.
    pub is_c: bool,
    /// Whether its compiler may rely on C's aliasing rule, as it does without `-fno-strict-aliasing`.
    pub strict_aliasing: bool,
    /// How a call through a pointer must pass its first parameters, as far as that is known.
    pub passing: Vec<Passing>,
    /// The fields that are members, in order, each with the structure that has it.
    pub records: Vec<(FieldId, Arc<Record>)>,
    /// The structures that the system libraries which it calls without a model can know, by their prototypes.
    pub foreign_records: Vec<Arc<Record>>,
    /// Whether it returns a `void *`, as an allocator does.
    pub returns_block: bool,
    /// The heap objects whose addresses it converts to typed pointers at once, and so does not just hand on.
    pub own_blocks: Vec<VarId>,
    /// Only for the procedure that starts the program: whether all of the program's code is there. Then a
    /// procedure that it never calls, directly or not, never runs.
    pub starts_whole_program: bool,
}

/// A variable, as one procedure sees it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Variable {
    /// Unique among the procedure's own variables, or else in the program.
    pub name: Name,
    /// Who owns it.
    pub scope: Scope,
    /// Its layout.
    pub layout: TypeLayout,
    /// Whether it is the front end's own, such as a temporary. Tables do not show those.
    pub is_hidden: bool,
    /// Whether nothing but its initialiser writes it.
    pub is_const: bool,
    /// If it is only another name for a field of a variable: that variable, and the field.
    pub part_of: Option<Box<(VarId, Field)>>,
}

impl Variable {
    /// A variable of the user's.
    pub fn new(name: Name, scope: Scope, layout: TypeLayout) -> Variable {
        Variable { name, scope, layout, is_hidden: false, is_const: false, part_of: None }
    }

    /// A variable of the front end's own.
    pub fn hidden(name: Name, scope: Scope, layout: TypeLayout) -> Variable {
        Variable { is_hidden: true, ..Variable::new(name, scope, layout) }
    }
}

/// Who owns a variable.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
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
    /// The structure that has `field`. An array's element has none.
    pub fn record_of(&self, field: FieldId) -> Option<&Arc<Record>> {
        let index = self.records.binary_search_by_key(&field, |&(field, _)| field).ok()?;
        Some(&self.records[index].1)
    }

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

/// A name without the `@file` that tells two `static`s apart.
pub fn written_name(name: &str) -> &str {
    name.split('@').next().unwrap_or(name)
}
