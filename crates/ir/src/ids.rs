//! Typed ids.

use std::sync::Arc;

/// The name of a variable or a procedure.
pub type Name = Arc<str>;

/// The number by which users know a statement.
pub type Label = u32;

index_vec::define_index_type! {
    /// A procedure of a program.
    pub struct ProcId = u32;
}

index_vec::define_index_type! {
    /// A node of one procedure's control flow graph.
    pub struct NodeId = u32;
}

index_vec::define_index_type! {
    /// A variable that one procedure mentions.
    pub struct VarId = u32;
}

index_vec::define_index_type! {
    /// A load or a store in one procedure.
    pub struct AccessId = u32;
}

index_vec::define_index_type! {
    /// A part of an object that one procedure selects.
    pub struct FieldId = u32;
}

index_vec::define_index_type! {
    /// A conversion of a pointer in one procedure.
    pub struct CastId = u32;
}

index_vec::define_index_type! {
    /// A stretch of source text that is kept or dropped whole.
    pub struct PieceId = u32;
}

index_vec::define_index_type! {
    /// A source file.
    pub struct FileId = u32;
}

/// A program point: a node, and the procedure that it is in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Point {
    /// The procedure.
    pub proc: ProcId,
    /// The node in it.
    pub node: NodeId,
}

impl Point {
    /// Another node of the same procedure.
    pub fn with_node(self, node: NodeId) -> Point {
        Point { node, ..self }
    }
}
