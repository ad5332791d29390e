//! Procedures and their variables.

use index_vec::IndexVec;

use crate::{Cfg, IntType, Name, VarId};

/// A procedure, or the main program.
#[derive(Debug, Clone, PartialEq, Eq)]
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
}

/// A variable, as one procedure sees it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Variable {
    /// Globals of one name are one variable.
    pub name: Name,
    /// Who owns it.
    pub scope: Scope,
    /// The type of its values.
    pub ty: IntType,
}

/// Who owns a variable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// One activation of the procedure: parameters and declared locals.
    Local,
    /// The whole program.
    Global,
}

impl Procedure {
    /// The globals that the procedure mentions itself.
    pub fn globals(&self) -> impl Iterator<Item = (VarId, &Variable)> {
        self.vars.iter_enumerated().filter(|(_, variable)| variable.scope == Scope::Global)
    }
}
