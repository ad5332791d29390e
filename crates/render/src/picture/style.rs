//! How nodes and edges look, in both layouts. The colours are from the palette of Okabe and Ito,
//! which colour-blind readers can tell apart, and no two kinds of edge differ in colour alone.

use super::{EdgeKind, Mark, NodeKind};

pub(super) const FONT: &str = "Helvetica,Arial,sans-serif";
pub(super) const INK: &str = "#222222";
pub(super) const FAINT: &str = "#c8c8c8";
pub(super) const CLUSTER_FILL: &str = "#f8f8f6";
pub(super) const CLUSTER_LINE: &str = "#b0b0b0";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Box,
    Rounded,
    Hexagon,
    Ellipse,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct NodeStyle {
    pub(super) shape: Shape,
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
    let (shape, fill) = match kind {
        NodeKind::Procedure | NodeKind::Entry | NodeKind::Exit => (Shape::Rounded, "#dcecf7"),
        NodeKind::Region | NodeKind::Variable => (Shape::Ellipse, "#e8e8e8"),
        NodeKind::Summary => (Shape::Rounded, "#dcecf7"),
        NodeKind::Statement | NodeKind::Location | NodeKind::Block | NodeKind::Cell => {
            (Shape::Box, "#ffffff")
        }
        NodeKind::Predicate => (Shape::Hexagon, "#ffffff"),
        NodeKind::Call | NodeKind::Return => (Shape::Box, "#fbe9dd"),
        NodeKind::FormalIn | NodeKind::ActualIn => (Shape::Ellipse, "#e0f3ed"),
        NodeKind::FormalOut | NodeKind::ActualOut => (Shape::Ellipse, "#f7e9f1"),
    };
    let font_size = if kind.is_parameter() { 12.0 } else { 14.0 };
    let plain = NodeStyle { shape, fill, line: INK, text: INK, width: 1.0, font_size };
    match mark {
        Mark::Plain => plain,
        Mark::Faded => NodeStyle { fill: "#ffffff", line: FAINT, text: "#909090", ..plain },
        Mark::Highlighted => NodeStyle { fill: "#f9f3a6", width: 1.6, ..plain },
        Mark::Criterion => NodeStyle { fill: "#f5c04f", width: 3.0, ..plain },
    }
}

pub(super) fn edge_style(kind: EdgeKind, faded: bool) -> EdgeStyle {
    let (colour, dash, width, hollow) = match kind {
        EdgeKind::Flow
        | EdgeKind::Control
        | EdgeKind::PointsTo
        | EdgeKind::Dominates
        | EdgeKind::Postdominates => (INK, Dash::Solid, 1.0, false),
        EdgeKind::Selector => ("#0072b2", Dash::Solid, 1.8, false),
        EdgeKind::Data => ("#0072b2", Dash::Dashed, 1.1, false),
        EdgeKind::Call => ("#d55e00", Dash::Dashed, 2.2, false),
        EdgeKind::Return => ("#009e73", Dash::Dashed, 2.2, true),
        EdgeKind::ParamIn => ("#009e73", Dash::Dotted, 2.0, false),
        EdgeKind::ParamOut => ("#cc79a7", Dash::Dotted, 2.0, true),
        EdgeKind::Summary => ("#e69f00", Dash::Solid, 2.8, false),
    };
    EdgeStyle { colour: if faded { FAINT } else { colour }, dash, width, hollow }
}
