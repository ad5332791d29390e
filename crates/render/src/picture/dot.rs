//! Pictures as DOT, through graphviz-rust's syntax tree and printer.

use graphviz_rust::dot_structures::{
    Attribute, Edge, EdgeTy, Graph, GraphAttributes, Id, Node, NodeId, Stmt, Subgraph, Vertex,
};
use graphviz_rust::printer::{DotPrinter, PrinterContext};
use itertools::Itertools;
use rayon::prelude::*;

use super::ranks::{Guide, Ranks};
use super::style::{self, Border, Dash, EdgeStyle, node_style};
use super::{Boxes, Cluster, Mark, NodeKind, Picture, Style};
use crate::text::{escape_xml, one_line};

/// Names are cut here. Graphviz refuses a string of more than 16,384 bytes.
pub(super) const MAX_NAME: usize = 120;

impl Picture<'_> {
    /// The picture in Graphviz's language, for Graphviz to lay out.
    pub fn free_dot(&self) -> String {
        self.print_dot(false)
    }

    /// DOT that is only for drawing. Edges that point up are written from head to tail, which gives
    /// them far better routes, and titles are nodes. Both would mislead a program that reads the graph.
    pub fn dot_for_layout(&self) -> String {
        self.print_dot(true)
    }

    fn print_dot(&self, for_layout: bool) -> String {
        let defaults = self.dot_defaults(vec![
            attribute("nodesep", "0.25"),
            attribute("ranksep", if self.style == Style::Tree { "0.7" } else { "0.35" }),
            attribute("newrank", "true"),
            // Names are wide and procedures many, so these go from left to right.
            attribute("rankdir", if self.is_of_procedures() { "LR" } else { "TB" }),
        ]);
        let (ranks, clusters) = (self.ranks(), self.clusters());
        let boxes = clusters.iter().enumerate().map(|(index, cluster)| {
            (cluster, ranks.rows.get(index).map_or(&[][..], Vec::as_slice))
        });
        let guide = |&(from, to, guide): &(usize, usize, Guide)| {
            let gap = match guide {
                Guide::NotBelow => attribute("minlen", "0"),
                Guide::Close => attribute("weight", "4"),
                Guide::Far => attribute("minlen", "2"),
            };
            vec![edge(node_id(from), node_id(to), vec![attribute("style", "invis"), gap])]
        };
        [
            self.frame(&mut PrinterContext::default()),
            self.print_all(&defaults, |stmt| vec![stmt.clone()]),
            self.print_all(&boxes.collect_vec(), |&(c, rows)| {
                self.dot_cluster(c, rows, for_layout)
            }),
            self.print_all(&ranks.guides, guide),
            self.print_edges(&ranks, for_layout),
            "\n}\n".into(),
        ]
        .concat()
    }

    /// What holds for the whole graph, with `layout` among it, and for every node and edge.
    pub(super) fn dot_defaults(&self, layout: Vec<Attribute>) -> [Stmt; 3] {
        let font = || attribute("fontname", style::FONT);
        let legend = Attribute(plain("label"), Id::Html(self.legend_html()));
        let graph = [vec![font(), legend], layout, vec![attribute("pad", "0.15")]].concat();
        let nodes = vec![font(), attribute("height", "0.3"), attribute("width", "0.4")];
        let edges = vec![font(), attribute("fontsize", "12"), attribute("arrowsize", "0.7")];
        [GraphAttributes::Graph(graph), GraphAttributes::Node(nodes), GraphAttributes::Edge(edges)]
            .map(Stmt::GAttribute)
    }

    /// The start of the graph. Printing it also sets the printer up for a digraph.
    pub(super) fn frame(&self, printer: &mut PrinterContext) -> String {
        let id = plain(&self.kind.replace('-', "_"));
        let empty = Graph::DiGraph { id, strict: false, stmts: Vec::new() };
        empty.print(printer.with_semi()).trim_end_matches(['\n', '}']).to_string()
    }

    /// The statements for all `items`, each on a new line. The syntax tree is many times the size of
    /// its text, so it is made and printed a piece at a time.
    pub(super) fn print_all<T: Sync>(
        &self,
        items: &[T],
        stmts: impl Fn(&T) -> Vec<Stmt> + Sync,
    ) -> String {
        let print_chunk = |chunk: &[T]| {
            let mut printer = PrinterContext::default();
            let mut text = String::new();
            self.frame(&mut printer);
            for stmt in chunk.iter().flat_map(&stmts) {
                text.extend(["\n", &stmt.print(&mut printer)]);
            }
            text
        };
        items.par_chunks(items.len() / 64 + 1).map(print_chunk).collect::<Vec<_>>().concat()
    }

    /// The edges that look alike come together, after one statement that says how. That halves the text.
    fn print_edges(&self, ranks: &Ranks, for_layout: bool) -> String {
        let look = |edge: &&super::Edge| (edge.kind, self.edge_mark(edge));
        let edges: Vec<&super::Edge> = self.edges.iter().sorted_by_key(look).collect();
        let mut text = String::new();
        for alike in edges.chunk_by(|a, b| look(a) == look(b)) {
            let (kind, mark) = look(&alike[0]);
            text +=
                &self.print_all(&[self.edge_look(kind, mark)], |&look| vec![edge_defaults(look)]);
            text += &self.print_all(alike, |edge| vec![self.dot_edge(edge, ranks, for_layout)]);
        }
        text
    }

    fn dot_cluster(&self, cluster: &Cluster, rows: &[Vec<usize>], for_layout: bool) -> Vec<Stmt> {
        let mut stmts: Vec<Stmt> =
            cluster.nodes.iter().map(|&index| self.dot_node(index, Vec::new())).collect();
        if self.boxes == Boxes::None {
            return stmts;
        }
        for (depth, row) in rows.iter().enumerate().filter(|(_, row)| row.len() > 1) {
            let mut in_order = vec![Stmt::Attribute(Attribute(plain("rank"), plain("same")))];
            for (&left, &right) in row.iter().tuple_windows() {
                let unseen = vec![attribute("style", "invis"), attribute("weight", "2")];
                in_order.push(edge(node_id(left), node_id(right), unseen));
            }
            let id = plain(&format!("row_{}_{depth}", cluster.id));
            stmts.push(Stmt::Subgraph(Subgraph { id, stmts: in_order }));
        }
        // Graphviz leads edges through a box's label, but round its nodes. So where calls lead into
        // the box, the title is a node. Where no node may be added, an entry names its procedure.
        let title = one_line(&cluster.title, MAX_NAME);
        let first = cluster.nodes.iter().copied().min_by_key(|&node| self.nodes[node].position);
        let first = first.expect("a cluster has nodes");
        let is_entered = self.kind == "icfg" || self.boxes == Boxes::Files;
        let has_label = !is_entered || (!for_layout && self.nodes[first].kind != NodeKind::Entry);
        if is_entered && for_layout {
            let id = || NodeId(plain(&format!("title_{}", cluster.id)), None);
            let look = [("label", &*title), ("shape", "plain"), ("fontsize", "16")];
            stmts.push(Stmt::Node(Node::new(id(), look.map(|(k, v)| attribute(k, v)).into())));
            stmts.push(edge(id(), node_id(first), vec![attribute("style", "invis")]));
        }
        let label = attribute("label", if has_label { &title } else { "" });
        vec![dot_box(cluster, vec![label, attribute("fontsize", "16")], stmts)]
    }

    /// A node. The attributes in `own` take the place of those that it would have.
    pub(super) fn dot_node(&self, index: usize, own: Vec<Attribute>) -> Stmt {
        let node = &self.nodes[index];
        let look = node_style(node.kind, node.mark);
        let (shape, margin) = match look.border {
            Border::Box | Border::Rounded => ("box", "0.1,0.05"),
            Border::Hexagon if node.notes.is_empty() => ("hexagon", "0.02,0.02"),
            Border::Hexagon => ("octagon", "0.02,0"),
            Border::Ellipse => ("ellipse", "0.02,0.02"),
        };
        let mut attributes = vec![
            attribute("label", &self.lines(node).join("\n")),
            attribute("shape", shape),
            attribute("margin", margin),
            attribute(
                "style",
                if look.border == Border::Rounded { "rounded,filled" } else { "filled" },
            ),
            attribute("fillcolor", look.fill),
            attribute("color", look.line),
            attribute("fontcolor", look.text),
            attribute("fontsize", &look.font_size.to_string()),
            attribute("penwidth", &look.width.to_string()),
        ];
        attributes.retain(|usual| own.iter().all(|other| other.0 != usual.0));
        Stmt::Node(Node::new(node_id(index), [attributes, own].concat()))
    }

    fn dot_edge(&self, model: &super::Edge, ranks: &Ranks, for_layout: bool) -> Stmt {
        let reversed = for_layout
            && matches!(self.style, Style::Layered | Style::Columns)
            && self.points_up(model);
        let mut attributes = vec![attribute("class", model.kind.class())];
        if let Some(text) = &model.text {
            // Graphviz loses edges within a row of a cluster if their labels take part in the layout.
            let key = if ranks.in_one_row(model) { "xlabel" } else { "label" };
            attributes.push(attribute(key, &format!(" {} ", one_line(text, MAX_NAME))));
        }
        if reversed {
            attributes.push(attribute("dir", "back"));
            return edge(node_id(model.to), node_id(model.from), attributes);
        }
        if !self.decides_ranks(model) {
            attributes.push(attribute("constraint", "false"));
        } else if self.style != Style::Listing && self.stays_inside(model) {
            attributes.push(attribute("weight", "3"));
        }
        edge(node_id(model.from), node_id(model.to), attributes)
    }

    /// The legend is the graph's label, so that it adds no nodes. Characters stand in for lines.
    fn legend_html(&self) -> String {
        let edges = self.edge_kinds().into_iter().map(|kind| {
            let look = self.edge_look(kind, Mark::Plain);
            let sample =
                format!("<font color=\"{}\">{}&#160;</font>", look.colour, line_sample(look));
            format!("<td>{sample}&#160;{}</td>", kind.title())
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

/// A box around `stmts`, with some attributes of its `own`.
pub(super) fn dot_box(cluster: &Cluster, own: Vec<Attribute>, mut stmts: Vec<Stmt>) -> Stmt {
    let usual = vec![
        attribute("tooltip", &one_line(&cluster.title, MAX_NAME)),
        attribute("labeljust", "l"),
        attribute("labelloc", "t"),
        attribute("style", "rounded,filled"),
        attribute("color", style::CLUSTER_LINE),
        attribute("fillcolor", style::CLUSTER_FILL),
    ];
    stmts.insert(0, Stmt::GAttribute(GraphAttributes::Graph([own, usual].concat())));
    Stmt::Subgraph(Subgraph { id: plain(&format!("cluster_{}", cluster.id)), stmts })
}

pub(super) fn edge_defaults(look: EdgeStyle) -> Stmt {
    let dash = match look.dash {
        Dash::Solid => "solid",
        Dash::Dashed => "dashed",
        Dash::Dotted => "dotted",
    };
    let head = if look.hollow { "empty" } else { "normal" };
    Stmt::GAttribute(GraphAttributes::Edge(vec![
        attribute("style", dash),
        attribute("color", look.colour),
        attribute("fontcolor", look.colour),
        attribute("penwidth", &look.width.to_string()),
        attribute("arrowhead", head),
        attribute("arrowtail", head),
    ]))
}

fn line_sample(look: EdgeStyle) -> String {
    let line = match (look.dash, look.width > 1.5) {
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

pub(super) fn edge(from: NodeId, to: NodeId, attributes: Vec<Attribute>) -> Stmt {
    Stmt::Edge(Edge { ty: EdgeTy::Pair(Vertex::N(from), Vertex::N(to)), attributes })
}

pub(super) fn node_id(index: usize) -> NodeId {
    NodeId(plain(&format!("n{index}")), None)
}

fn plain(name: &str) -> Id {
    Id::Plain(name.into())
}

/// graphviz-rust escapes nothing. Graphviz reads `\` sequences and HTML entities in any string.
pub(super) fn attribute(name: &str, value: &str) -> Attribute {
    let mut quoted = String::with_capacity(value.len() + 2);
    quoted.push('"');
    for character in value.chars() {
        match character {
            '\\' | '"' => quoted.extend(['\\', character]),
            '&' => quoted += "&amp;",
            '\n' => quoted += "\\n",
            _ => quoted.push(character),
        }
    }
    quoted.push('"');
    Attribute(plain(name), Id::Escaped(quoted))
}
