//! The kinds of nodes and edges, and their names.

use interflow_dependence::fold::Detail;
use interflow_dependence::{Dependence, Role, Sdg, SdgVertex};
use interflow_ir::Stmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum NodeKind {
    Procedure,
    Location,
    Entry,
    Exit,
    Statement,
    Predicate,
    Call,
    Return,
    FormalIn,
    FormalOut,
    ActualIn,
    ActualOut,
    SharedIn,
    SharedOut,
    Block,
    Region,
    Variable,
    Cell,
    Summary,
    /// Where definitions meet.
    Join,
    /// A function that the program calls and does not define.
    Library,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum EdgeKind {
    Flow,
    Control,
    Data,
    Call,
    /// A call that goes only through pointers. To programs it is a call with one more key.
    IndirectCall,
    Return,
    /// From a call to its own return node. It is no flow, and only shows which two belong together.
    CallToReturn,
    ParamIn,
    ParamOut,
    Summary,
    Shared,
    PointsTo,
    Selector,
    Dominates,
    Postdominates,
}

impl NodeKind {
    pub(crate) fn of_stmt(stmt: &Stmt) -> NodeKind {
        match stmt {
            Stmt::Entry => NodeKind::Entry,
            Stmt::Exit => NodeKind::Exit,
            Stmt::Test(_) | Stmt::Switch(_) => NodeKind::Predicate,
            Stmt::Call(_) => NodeKind::Call,
            Stmt::Return => NodeKind::Return,
            _ => NodeKind::Statement,
        }
    }

    pub(crate) fn of_vertex(sdg: &Sdg, vertex: SdgVertex) -> NodeKind {
        match sdg[vertex].role {
            Role::FormalIn(_) => NodeKind::FormalIn,
            Role::FormalOut(_) => NodeKind::FormalOut,
            Role::ActualIn(..) => NodeKind::ActualIn,
            Role::ActualOut(..) => NodeKind::ActualOut,
            Role::SharedIn(_) => NodeKind::SharedIn,
            Role::SharedOut(_) => NodeKind::SharedOut,
            Role::Statement | Role::Store | Role::Join => {
                NodeKind::of_stmt(sdg.model.program.stmt(sdg.point(vertex)))
            }
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            NodeKind::Procedure => "procedure",
            NodeKind::Location => "location",
            NodeKind::Entry => "entry",
            NodeKind::Exit => "exit",
            NodeKind::Statement => "statement",
            NodeKind::Predicate => "predicate",
            NodeKind::Call => "call",
            NodeKind::Block => "block",
            NodeKind::Region => "region",
            NodeKind::Variable => "variable",
            NodeKind::Cell => "cell",
            NodeKind::Summary => "summary",
            NodeKind::Join => "join",
            NodeKind::Library => "library",
            NodeKind::Return => "return",
            NodeKind::FormalIn => "formal-in",
            NodeKind::FormalOut => "formal-out",
            NodeKind::ActualIn => "actual-in",
            NodeKind::ActualOut => "actual-out",
            NodeKind::SharedIn => "shared-in",
            NodeKind::SharedOut => "shared-out",
        }
    }

    pub(crate) fn is_parameter(self) -> bool {
        use NodeKind::*;
        matches!(self, FormalIn | FormalOut | ActualIn | ActualOut | SharedIn | SharedOut)
    }

    pub(crate) fn shows_label(self) -> bool {
        use NodeKind::*;
        matches!(self, Entry | Exit | Statement | Predicate | Call | Return | Block)
    }
}

impl EdgeKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            EdgeKind::Flow => "flow",
            EdgeKind::Control => "control",
            EdgeKind::Data => "data",
            EdgeKind::Call | EdgeKind::IndirectCall => "call",
            EdgeKind::Return => "return",
            EdgeKind::CallToReturn => "call-to-return",
            EdgeKind::ParamIn => "param-in",
            EdgeKind::ParamOut => "param-out",
            EdgeKind::Summary => "summary",
            EdgeKind::Shared => "shared",
            EdgeKind::Dominates => "dominates",
            EdgeKind::Postdominates => "postdominates",
            EdgeKind::PointsTo => "points-to",
            EdgeKind::Selector => "selector",
        }
    }

    /// The name for a legend.
    pub(crate) fn title(self) -> &'static str {
        if self == EdgeKind::IndirectCall { "call through a pointer" } else { self.name() }
    }

    /// The classes for a style sheet.
    pub(crate) fn class(self) -> &'static str {
        if self == EdgeKind::IndirectCall { "call indirect" } else { self.name() }
    }
}

/// A level of detail, as the command line names it.
pub(crate) fn detail_name(detail: Detail) -> &'static str {
    match detail {
        Detail::Full => "full",
        Detail::Calls => "calls",
        Detail::Statements => "statements",
        Detail::Procedures => "procedures",
    }
}

impl From<Dependence> for EdgeKind {
    fn from(dependence: Dependence) -> EdgeKind {
        match dependence {
            Dependence::Control(_) => EdgeKind::Control,
            Dependence::Data(_) => EdgeKind::Data,
            Dependence::Call => EdgeKind::Call,
            Dependence::Return => EdgeKind::Return,
            Dependence::ParamIn => EdgeKind::ParamIn,
            Dependence::ParamOut => EdgeKind::ParamOut,
            Dependence::Summary => EdgeKind::Summary,
            Dependence::Shared => EdgeKind::Shared,
        }
    }
}
