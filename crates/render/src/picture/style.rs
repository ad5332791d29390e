//! How nodes and edges look, in every layout. The colours are from the palette of Okabe and Ito,
//! which colour-blind readers can tell apart, and no two kinds of edge differ in colour alone.

use super::{EdgeKind, Mark, NodeKind, Picture};

pub(super) const FONT: &str = "Helvetica,Arial,sans-serif";
pub(super) const CODE_FONT: &str = "DejaVu Sans Mono,Menlo,Consolas,monospace";
pub(super) const PAPER: &str = "#ffffff";
pub(super) const MUTED: &str = "#6b6b6b";
pub(super) const INK: &str = "#222222";
pub(super) const FAINT: &str = "#c8c8c8";
pub(super) const CLUSTER_FILL: &str = "#f8f8f6";
pub(super) const CLUSTER_LINE: &str = "#b0b0b0";

/// Where data edges are many, the variables take these colours in turn, so that the eye can follow an arc.
pub(super) const TINTS: [&str; 6] =
    ["#0072b2", "#d55e00", "#009e73", "#b0508a", "#a87400", "#5b4fc4"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Border {
    Box,
    Rounded,
    Hexagon,
    Ellipse,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct NodeStyle {
    pub(super) border: Border,
    pub(super) fill: &'static str,
    pub(super) line: &'static str,
    pub(super) text: &'static str,
    pub(super) width: f64,
    pub(super) font_size: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Dash {
    Solid,
    Dashed,
    Dotted,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct EdgeStyle {
    pub(super) colour: &'static str,
    pub(super) dash: Dash,
    pub(super) width: f64,
    /// Edges that leave a callee have a hollow head.
    pub(super) hollow: bool,
}

pub(super) fn node_style(kind: NodeKind, mark: Mark) -> NodeStyle {
    let (border, fill) = match kind {
        NodeKind::Procedure | NodeKind::Entry | NodeKind::Exit => (Border::Rounded, "#dcecf7"),
        NodeKind::Region | NodeKind::Variable | NodeKind::Join | NodeKind::Library => {
            (Border::Ellipse, "#e8e8e8")
        }
        NodeKind::Summary => (Border::Rounded, "#dcecf7"),
        NodeKind::Statement | NodeKind::Location | NodeKind::Block | NodeKind::Cell => {
            (Border::Box, "#ffffff")
        }
        NodeKind::Predicate => (Border::Hexagon, "#ffffff"),
        NodeKind::Call | NodeKind::Return => (Border::Box, "#fbe9dd"),
        NodeKind::FormalIn | NodeKind::ActualIn | NodeKind::SharedIn => {
            (Border::Ellipse, "#e0f3ed")
        }
        NodeKind::FormalOut | NodeKind::ActualOut | NodeKind::SharedOut => {
            (Border::Ellipse, "#f7e9f1")
        }
    };
    let font_size = if kind.is_parameter() || kind == NodeKind::Join { 12.0 } else { 14.0 };
    let plain = NodeStyle { border, fill, line: INK, text: INK, width: 1.0, font_size };
    match mark {
        Mark::Plain => plain,
        Mark::Faded => NodeStyle { fill: "#ffffff", line: FAINT, text: "#909090", ..plain },
        Mark::Highlighted => NodeStyle { fill: "#f9f3a6", width: 1.6, ..plain },
        Mark::Secondary => NodeStyle { fill: "#bfe0f7", width: 1.6, ..plain },
        Mark::Criterion => NodeStyle { fill: "#f5c04f", width: 3.0, ..plain },
    }
}

impl Picture<'_> {
    /// Among procedures a call is the ordinary edge, and needs no dashes to stand out.
    pub(super) fn edge_look(&self, kind: EdgeKind, mark: Mark) -> EdgeStyle {
        let look = edge_style(kind, mark);
        if kind == EdgeKind::Call && self.is_of_procedures() {
            EdgeStyle { dash: Dash::Solid, width: 1.1, ..look }
        } else {
            look
        }
    }
}

fn edge_style(kind: EdgeKind, mark: Mark) -> EdgeStyle {
    let (colour, dash, width, hollow) = match kind {
        EdgeKind::Flow
        | EdgeKind::Control
        | EdgeKind::PointsTo
        | EdgeKind::Dominates
        | EdgeKind::Postdominates => (INK, Dash::Solid, 1.0, false),
        EdgeKind::Selector => ("#0072b2", Dash::Solid, 1.8, false),
        EdgeKind::Data => ("#0072b2", Dash::Dashed, 1.1, false),
        EdgeKind::Shared => ("#0072b2", Dash::Dotted, 1.8, true),
        EdgeKind::Call => ("#d55e00", Dash::Dashed, 1.8, false),
        EdgeKind::IndirectCall => ("#5b4fc4", Dash::Dotted, 1.8, true),
        EdgeKind::Return => ("#009e73", Dash::Dashed, 1.8, true),
        EdgeKind::CallToReturn => (MUTED, Dash::Dotted, 1.6, true),
        EdgeKind::ParamIn => ("#009e73", Dash::Dotted, 1.8, false),
        EdgeKind::ParamOut => ("#cc79a7", Dash::Dotted, 1.8, true),
        EdgeKind::Summary => ("#e69f00", Dash::Solid, 2.6, false),
    };
    let plain = EdgeStyle { colour, dash, width, hollow };
    match mark {
        Mark::Plain | Mark::Secondary => plain,
        Mark::Faded => EdgeStyle { colour: FAINT, ..plain },
        Mark::Highlighted => EdgeStyle { width: width + 1.0, ..plain },
        Mark::Criterion => EdgeStyle { colour: "#c00000", dash: Dash::Solid, width: 3.0, hollow },
    }
}

/// A node as a row of a listing.
pub(super) fn row_style(kind: NodeKind, mark: Mark) -> NodeStyle {
    let look =
        NodeStyle { border: Border::Box, line: "#e4e4e4", width: 0.5, ..node_style(kind, mark) };
    match (kind, mark) {
        (_, Mark::Criterion) => NodeStyle { line: INK, width: 1.0, ..look },
        (NodeKind::Procedure, Mark::Plain) => NodeStyle { fill: PAPER, ..look },
        _ => look,
    }
}
