//! Statements: what the nodes of a control flow graph do.

use crate::{Expr, Name, VarId};

/// The textbook's elementary blocks.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Stmt {
    /// Where a procedure starts (label *ln*).
    Entry,
    /// Where it ends (label *lx*).
    Exit,
    /// Does nothing.
    Skip,
    /// Stores a value.
    Assign(VarId, Expr),
    /// Takes its [`True`](crate::Edge::True) edge unless the value is zero.
    Test(Expr),
    /// `break`, `continue`, `return`: does nothing, but leaves the order of the text.
    Jump,
    /// Passes control to a procedure (label *lc*). The next node is its [`Stmt::Return`].
    Call(Box<Call>),
    /// Takes the results of the call at the node before (label *lr*).
    Return,
    /// Stores the next input.
    Read(VarId),
    /// Writes one line of output.
    Print(Box<[Expr]>),
    /// Stops the program if the value is zero.
    Assert(Expr),
}

/// A procedure call.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Call {
    /// The procedure that is called.
    pub callee: Name,
    /// One value for each of its [`params`](crate::Procedure::params).
    pub args: Vec<Expr>,
    /// One variable for each of its [`results`](crate::Procedure::results), assigned in order.
    pub results: Vec<VarId>,
}

impl Stmt {
    /// The expressions that the statement evaluates, in order.
    pub fn exprs(&self) -> &[Expr] {
        match self {
            Stmt::Assign(_, expr) | Stmt::Test(expr) | Stmt::Assert(expr) => {
                std::slice::from_ref(expr)
            }
            Stmt::Call(call) => &call.args,
            Stmt::Print(exprs) => exprs,
            Stmt::Entry | Stmt::Exit | Stmt::Skip | Stmt::Jump | Stmt::Return | Stmt::Read(_) => {
                &[]
            }
        }
    }

    /// Whether the node's definitions are the copying of parameters, in or out.
    pub fn copies_parameters(&self) -> bool {
        matches!(self, Stmt::Entry | Stmt::Return)
    }

    /// The call, if the statement is one.
    pub fn as_call(&self) -> Option<&Call> {
        match self {
            Stmt::Call(call) => Some(call),
            _ => None,
        }
    }
}
