//! Pictures as DOT, through graphviz-rust's syntax tree and printer.

use graphviz_rust::dot_structures::{
    Attribute, Edge, EdgeTy, Graph, GraphAttributes, Id, Node, NodeId, Stmt, Subgraph, Vertex,
};
use graphviz_rust::printer::{DotPrinter, PrinterContext};

use itertools::Itertools;

use super::style::{self, Dash, EdgeStyle, Shape, edge_style, node_style};
use super::{Cluster, NodeKind, Picture};
use crate::text::{escape_xml, one_line};

/// Names are cut here. Graphviz refuses a string of more than 16,384 bytes.
const MAX_NAME: usize = 120;

impl Picture<'_> {
    /// The picture in Graphviz's language.
    pub fn dot(&self) -> String {
        self.print_dot(false)
    }

    /// DOT that is only for drawing. Edges that point up are written from head to tail, which gives
    /// them far better routes but would mislead a program that reads the graph.
    pub fn dot_for_layout(&self) -> String {
        self.print_dot(true)
    }

    fn print_dot(&self, for_layout: bool) -> String {
        let font = || attribute("fontname", style::FONT);
        let defaults = [
            Stmt::GAttribute(GraphAttributes::Graph(vec![
                font(),
                Attribute(plain("label"), Id::Html(self.legend_html())),
                attribute("nodesep", "0.25"),
                attribute("ranksep", "0.35"),
                attribute("newrank", "true"),
                attribute("pad", "0.15"),
            ])),
            Stmt::GAttribute(GraphAttributes::Node(vec![
                font(),
                attribute("height", "0.3"),
                attribute("width", "0.4"),
            ])),
            Stmt::GAttribute(GraphAttributes::Edge(vec![
                font(),
                attribute("fontsize", "12"),
                attribute("arrowsize", "0.7"),
            ])),
        ];
        let nodes = self.clusters().into_iter().flat_map(|cluster| self.dot_cluster(cluster));
        let edges = self.edges.iter().map(|edge| self.dot_edge(edge, for_layout));
        let guides = self.above.iter().map(|&(from, to)| {
            let is_return = self.nodes[to].kind == NodeKind::Return;
            let gap = if is_return { attribute("weight", "4") } else { attribute("minlen", "0") };
            edge(from, to, vec![attribute("style", "invis"), gap])
        });

        // The syntax tree is many times the size of its text, so it is printed a piece at a time.
        // Printing an empty digraph first sets the printer up for one, and gives the frame.
        let mut printer = PrinterContext::default();
        let frame = Graph::DiGraph { id: plain(self.kind), strict: false, stmts: Vec::new() };
        let mut text = frame.print(printer.with_semi()).trim_end_matches(['\n', '}']).to_string();
        for stmt in defaults.into_iter().chain(nodes).chain(edges).chain(guides) {
            text.extend(["\n", &stmt.print(&mut printer)]);
        }
        text + "\n}\n"
    }

    fn dot_cluster(&self, Cluster { id, title, nodes }: Cluster) -> Vec<Stmt> {
        let nodes = nodes.into_iter().map(|index| self.dot_node(index));
        if !self.clustered {
            return nodes.collect();
        }
        let look = GraphAttributes::Graph(vec![
            attribute("label", &one_line(&title, MAX_NAME)),
            attribute("labeljust", "l"),
            attribute("labelloc", "t"),
            attribute("fontsize", "16"),
            attribute("style", "rounded,filled"),
            attribute("color", style::CLUSTER_LINE),
            attribute("fillcolor", style::CLUSTER_FILL),
        ]);
        let id = plain(&format!("cluster_{id}"));
        let stmts = [Stmt::GAttribute(look)].into_iter().chain(nodes).collect();
        vec![Stmt::Subgraph(Subgraph { id, stmts })]
    }

    fn dot_node(&self, index: usize) -> Stmt {
        let node = &self.nodes[index];
        let look = node_style(node.kind, node.mark);
        let (shape, margin) = match look.shape {
            Shape::Box | Shape::Rounded => ("box", "0.1,0.05"),
            Shape::Hexagon if node.notes.is_empty() => ("hexagon", "0.02,0.02"),
            Shape::Hexagon => ("octagon", "0.02,0"),
            Shape::Ellipse => ("ellipse", "0.02,0.02"),
        };
        let attributes = vec![
            attribute("label", &self.lines(node).join("\n")),
            attribute("shape", shape),
            attribute("margin", margin),
            attribute(
                "style",
                if look.shape == Shape::Rounded { "rounded,filled" } else { "filled" },
            ),
            attribute("fillcolor", look.fill),
            attribute("color", look.line),
            attribute("fontcolor", look.text),
            attribute("fontsize", &look.font_size.to_string()),
            attribute("penwidth", &look.width.to_string()),
        ];
        Stmt::Node(Node::new(node_id(index), attributes))
    }

    fn dot_edge(&self, model: &super::Edge, for_layout: bool) -> Stmt {
        let reversed = for_layout && self.points_up(model);
        let look = edge_style(model.kind, self.is_faded(model));
        let dash = match look.dash {
            Dash::Solid => "solid",
            Dash::Dashed => "dashed",
            Dash::Dotted => "dotted",
        };
        let mut attributes = vec![
            attribute("class", model.kind.name()),
            attribute("style", dash),
            attribute("color", look.colour),
            attribute("penwidth", &look.width.to_string()),
        ];
        if look.hollow {
            attributes.push(attribute(if reversed { "arrowtail" } else { "arrowhead" }, "empty"));
        }
        if let Some(text) = &model.text {
            attributes.push(attribute("label", &format!(" {} ", one_line(text, MAX_NAME))));
            attributes.push(attribute("fontcolor", look.colour));
        }
        if reversed {
            attributes.push(attribute("dir", "back"));
            return edge(model.to, model.from, attributes);
        }
        if self.points_up(model) {
            attributes.push(attribute("constraint", "false"));
        } else if self.stays_inside(model) {
            attributes.push(attribute("weight", "3"));
        }
        edge(model.from, model.to, attributes)
    }

    /// The legend is the graph's label, so that it adds no nodes. Characters stand in for lines.
    fn legend_html(&self) -> String {
        let edges = self.edge_kinds().into_iter().map(|kind| {
            let look = edge_style(kind, false);
            let sample =
                format!("<font color=\"{}\">{}&#160;</font>", look.colour, line_sample(look));
            format!("<td>{sample}&#160;{}</td>", kind.name())
        });
        let key = self.key.iter().map(|(mark, text)| {
            let fill = mark.map(|mark| node_style(NodeKind::Statement, mark).fill);
            let swatch = fill.map(|fill| format!("<font color=\"{fill}\">██</font> "));
            format!("<td>{}{}</td>", swatch.unwrap_or_default(), html_text(text))
        });
        let title = format!("<td><b>{}</b></td>", html_text(&self.title));
        let rows =
            [title, edges.collect(), key.collect()].into_iter().filter(|row| !row.is_empty());
        let rows = rows.map(|cells| {
            format!(
                "<tr><td><table border=\"0\" cellspacing=\"4\"><tr>{cells}</tr></table></td></tr>"
            )
        });
        format!(
            "<<table border=\"0\" cellspacing=\"0\" cellpadding=\"0\">{}</table>>",
            rows.format("")
        )
    }
}

fn line_sample(look: EdgeStyle) -> String {
    let line = match (look.dash, look.width > 2.0) {
        (Dash::Solid, false) => "───",
        (Dash::Solid, true) => "━━━",
        (Dash::Dashed, false) => "╌╌╌",
        (Dash::Dashed, true) => "╍╍╍",
        (Dash::Dotted, _) => "·····",
    };
    format!("{line}{}", if look.hollow { '▷' } else { '►' })
}

/// Graphviz expands `\G` and the like in HTML labels too.
fn html_text(text: &str) -> String {
    escape_xml(&one_line(text, 4 * MAX_NAME)).replace('\\', "\\\\")
}

fn edge(from: usize, to: usize, attributes: Vec<Attribute>) -> Stmt {
    Stmt::Edge(Edge {
        ty: EdgeTy::Pair(Vertex::N(node_id(from)), Vertex::N(node_id(to))),
        attributes,
    })
}

fn node_id(index: usize) -> NodeId {
    NodeId(plain(&format!("n{index}")), None)
}

fn plain(name: &str) -> Id {
    Id::Plain(name.into())
}

/// graphviz-rust escapes nothing. Graphviz reads `\` sequences and HTML entities in any string.
fn attribute(name: &str, value: &str) -> Attribute {
    let value = value.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    Attribute(plain(name), Id::Escaped(format!("\"{}\"", value.replace('\n', "\\n"))))
}
