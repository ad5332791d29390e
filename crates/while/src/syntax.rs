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
    /// The procedures and the main program, if there is one, in the order of the text.
    pub bodies: IndexVec<ProcId, Arc<Body>>,
    /// The main program.
    pub main: Option<ProcId>,
    /// Errors and warnings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// Warnings that only `check` gives.
    pub lints: Vec<Diagnostic>,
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
    /// Whether the rest of the file bears on what it means, in other ways than through the heap: it has
    /// a plain parameter, a number such as `1.0`, or a word such as `tt` that may be a variable.
    pub(crate) needs_whole_file: bool,
    /// The globals that it declares.
    pub(crate) declared_globals: Vec<VarId>,
    /// The nodes of the main program's `end(x, y)`.
    pub(crate) final_uses: Vec<NodeId>,
    /// The parameters in the order of the header.
    pub(crate) signature: Vec<(Mode, VarId)>,
    /// The variable that `return e` assigns, if the procedure has such a statement.
    pub(crate) result: Option<VarId>,
    /// The calls that stand inside expressions, in order. Their nodes come right before their statement's.
    pub(crate) inner_calls: Vec<NodeId>,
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
    /// A parameter with no mode is copied both ways.
    ValueResult,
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
    /// `for i := a to b do S` is `i := a; while i <= b do (S; i := i + 1)`.
    For {
        init: NodeId,
        test: NodeId,
        body: TreeId,
        step: NodeId,
    },
    /// `first` is the first node of the body, or else the test.
    Repeat {
        first: NodeId,
        body: TreeId,
        test: NodeId,
    },
    /// `int a := 1, b`, with a tree for each ` := 1`.
    Declaration(Vec<TreeId>),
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
    /// See [`SourceMap::paraphrases`](interflow_ir::SourceMap::paraphrases).
    pub(crate) paraphrases: Vec<(NodeId, String)>,
    /// The `end` and the `(x, y)` of `end(x, y)`.
    pub(crate) final_uses: Option<[Span; 2]>,
    /// The parameters that are written with no mode.
    pub(crate) plain_parameters: Vec<(VarId, Span)>,
    /// Whether the header has no `is` and the body starts with `begin`, as in Pascal.
    pub(crate) is_like_pascal: bool,
    /// The `return e` that ends a procedure which has no `end`.
    pub(crate) closing_return: Option<TreeId>,
}

/// Where an elementary block stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Block {
    pub(crate) span: Span,
    /// The written label.
    pub(crate) label: Option<Label>,
    /// The written label with its `^`, or the empty span where one would go.
    pub(crate) label_span: Span,
    pub(crate) brackets: Brackets,
    /// The number in the margin of its line, if it is the first block there.
    pub(crate) margin: Option<Label>,
}

/// What it takes to write a block's label.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Brackets {
    /// Only the label: the block has its `[` and `]`, or is a word such as `end`.
    NotNeeded,
    /// The `[` and `]` too.
    Missing,
    /// The block itself too, since it is the step of a `for` that names none.
    WithStep,
}

/// Where a [`Tree`] stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Extent {
    /// With its brackets and labels.
    pub(crate) span: Span,
    /// The `;` after it.
    pub(crate) separator: Option<Span>,
    /// The `else` of an `if`, or the `until` of a `repeat`.
    pub(crate) second_word: Option<Span>,
    /// Whether it is a body that only its indentation delimits.
    pub(crate) is_indented: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct CallLayout {
    pub(crate) node: NodeId,
    pub(crate) callee: Span,
    /// All arguments after parsing, and only those that are copied in once the call is resolved.
    pub(crate) args: Vec<Span>,
    /// Once the call is resolved, the arguments for parameters that may be copied out.
    pub(crate) outs: Vec<OutArgument>,
    /// The variable that takes the procedure's result: `x` in `x := p(7)`, or a temporary in an expression.
    pub(crate) target: Option<VarId>,
}

/// The argument for a `res` or a value-result parameter.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct OutArgument {
    /// Among all the parameters.
    pub(crate) position: usize,
    /// None for an expression, to which nothing is copied.
    pub(crate) var: Option<VarId>,
    /// Whether it is an element or a field.
    pub(crate) is_part: bool,
    pub(crate) span: Span,
}

impl Body {
    /// Whether the calls that fit one fit the other.
    pub(crate) fn has_header_of(&self, other: &Body) -> bool {
        let mode = |&(mode, _): &(Mode, VarId)| mode;
        self.name == other.name
            && self.result.is_some() == other.result.is_some()
            && self.signature.iter().map(mode).eq(other.signature.iter().map(mode))
    }

    /// Where the block at `node` starts to run: at the first call in its expressions, or else at `node`.
    pub(crate) fn first_node(&self, mut node: NodeId) -> NodeId {
        while node.index() >= 2 && self.inner_calls.binary_search(&(node - 2)).is_ok() {
            node -= 2;
        }
        node
    }

    /// Whether `node` is a call inside an expression, or has one in its own.
    pub(crate) fn has_inner_call(&self, node: NodeId) -> bool {
        self.first_node(node) != node || self.inner_calls.binary_search(&node).is_ok()
    }

    /// The nodes of its `return e` statements.
    pub(crate) fn valued_returns(&self) -> impl Iterator<Item = NodeId> {
        let assigns_result = |stmt: &Stmt| self.result.is_some_and(|var| stmt.assigned() == [var]);
        self.stmts
            .iter_enumerated()
            .filter(move |(_, stmt)| assigns_result(stmt))
            .map(|(node, _)| node)
    }

    pub(crate) fn root(&self) -> TreeId {
        self.trees.last_idx()
    }

    /// The parameters that are copied as `mode` says, which includes the value-result ones.
    pub(crate) fn parameters(&self, mode: Mode) -> Vec<VarId> {
        let copied =
            self.signature.iter().filter(|&&(own, _)| own == mode || own == Mode::ValueResult);
        copied.map(|&(_, var)| var).collect()
    }
}
