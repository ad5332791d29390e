//! The syntax tree.
//!
//! Each procedure is split in two: a [`Body`], which is what it means, and a [`Layout`], which is
//! where it stands. An edit elsewhere in the file changes only the layout.

use std::sync::Arc;

use index_vec::IndexVec;
use interflow_ir::{
    AccessId, Diagnostic, Field, FieldId, Label, Name, NodeId, ProcId, Span, Stmt, VarId, Variable,
};

use crate::style::Reading;

/// A parsed file.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Syntax {
    /// The procedures in the order of the text, and last the main program, if there is one.
    pub bodies: IndexVec<ProcId, Arc<Body>>,
    /// The main program.
    pub main: Option<ProcId>,
    /// Errors and warnings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    pub(crate) layouts: IndexVec<ProcId, Arc<Layout>>,
    pub(crate) reading: Option<Reading>,
}

/// A procedure or the main program, without positions or labels.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Body {
    /// The procedure's name.
    pub name: Name,
    pub(crate) vars: IndexVec<VarId, Variable>,
    pub(crate) accesses: IndexVec<AccessId, interflow_ir::Extent>,
    pub(crate) fields: IndexVec<FieldId, Field>,
    /// Whether it has `malloc`, a selector or `is-nil`.
    pub(crate) has_heap: bool,
    /// The parameters in the order of the header.
    pub(crate) signature: Vec<(Mode, VarId)>,
    /// The elementary blocks in the order of the text, numbered as in the control flow graph.
    pub(crate) stmts: IndexVec<NodeId, Stmt>,
    /// How the blocks nest. Children come before their parent, so the root is last.
    pub(crate) trees: IndexVec<TreeId, Tree>,
}

index_vec::define_index_type! {
    pub(crate) struct TreeId = u32;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Val,
    Res,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Tree {
    /// An elementary block. A call stands for its return node too.
    Simple(NodeId),
    Jump(NodeId, Jump),
    If {
        test: NodeId,
        then: TreeId,
        otherwise: Option<TreeId>,
    },
    While {
        test: NodeId,
        body: TreeId,
    },
    Sequence(Vec<TreeId>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Jump {
    Break,
    Continue,
    Return,
}

/// Where the parts of a [`Body`] stand.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Layout {
    /// The whole declaration with its `;`, or the main statements.
    pub(crate) span: Span,
    pub(crate) name: Span,
    /// False if the header has an error, so that calls cannot be checked against it.
    pub(crate) header_is_whole: bool,
    pub(crate) blocks: IndexVec<NodeId, Block>,
    pub(crate) extents: IndexVec<TreeId, Extent>,
    /// In the order of the text.
    pub(crate) calls: Vec<CallLayout>,
    /// Each expression, with its node, in the order of the text.
    pub(crate) exprs: Vec<(NodeId, Span)>,
}

/// Where an elementary block stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Block {
    pub(crate) span: Span,
    /// The written label.
    pub(crate) label: Option<Label>,
    /// The written label with its `^`, or the empty span where one would go.
    pub(crate) label_span: Span,
    /// Whether writing a label means adding `[` and `]` first.
    pub(crate) needs_brackets: bool,
}

/// Where a [`Tree`] stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Extent {
    /// With its brackets and labels.
    pub(crate) span: Span,
    /// The `;` after it.
    pub(crate) separator: Option<Span>,
    /// The `else` of an `if`.
    pub(crate) else_word: Option<Span>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct CallLayout {
    pub(crate) node: NodeId,
    pub(crate) callee: Span,
    /// All arguments after parsing, and only the `val` ones once the call is resolved.
    pub(crate) args: Vec<Span>,
}

impl Body {
    /// Whether the calls that fit one fit the other.
    pub(crate) fn has_header_of(&self, other: &Body) -> bool {
        let mode = |&(mode, _): &(Mode, VarId)| mode;
        self.name == other.name
            && self.signature.iter().map(mode).eq(other.signature.iter().map(mode))
    }

    pub(crate) fn root(&self) -> TreeId {
        self.trees.last_idx()
    }

    pub(crate) fn parameters(&self, mode: Mode) -> Vec<VarId> {
        self.signature.iter().filter(|(m, _)| *m == mode).map(|&(_, var)| var).collect()
    }
}
