//! Pictures for other tools: Mermaid for documents, and GraphML for graph editors.

use itertools::Itertools;

use super::style::{Border, Dash, node_style};
use super::{Boxes, Cluster, EdgeKind, Mark, Picture};
use crate::text::{escape_xml, printable};

impl Picture<'_> {
    /// The picture as a Mermaid flowchart.
    pub fn mermaid(&self) -> String {
        let mut text = "flowchart TD\n".to_string();
        for Cluster { id, title, nodes } in self.clusters() {
            if self.boxes != Boxes::None {
                text += &format!("  subgraph p{id}[\"{}\"]\n", escape_mermaid(&title));
            }
            for index in nodes {
                let node = &self.nodes[index];
                let look = node_style(node.kind, node.mark);
                let (open, close) = match look.border {
                    Border::Box => ("[", "]"),
                    Border::Rounded => ("(", ")"),
                    Border::Hexagon => ("{{", "}}"),
                    Border::Ellipse => ("([", "])"),
                };
                let lines = self.lines(node).iter().map(|line| escape_mermaid(line)).join("<br>");
                text += &format!("    n{index}{open}\"{lines}\"{close}\n");
                if node.mark != Mark::Plain {
                    text += &format!(
                        "    style n{index} fill:{},stroke:{},color:{}\n",
                        look.fill, look.line, look.text
                    );
                }
            }
            text += if self.boxes != Boxes::None { "  end\n" } else { "" };
        }
        for edge in &self.edges {
            let look = self.edge_look(edge.kind, Mark::Plain);
            let arrow = match look.dash {
                Dash::Solid if look.width > 2.0 => "==>",
                Dash::Solid => "-->",
                Dash::Dashed | Dash::Dotted => "-.->",
            };
            let label = edge.text.as_deref().map(|text| format!("|\"{}\"|", escape_mermaid(text)));
            text +=
                &format!("  n{} {arrow}{} n{}\n", edge.from, label.unwrap_or_default(), edge.to);
        }
        for kind in self.edge_kinds() {
            let indices = self.edges.iter().positions(|edge| edge.kind == kind).format(",");
            text += &format!(
                "  linkStyle {indices} stroke:{}\n",
                self.edge_look(kind, Mark::Plain).colour
            );
        }
        text
    }

    /// The picture as GraphML, with the keys of the JSON form.
    pub fn graphml(&self) -> String {
        let mut text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n".to_string();
        for (name, owner, ty) in [
            ("kind", "all", "string"),
            ("text", "all", "string"),
            ("proc", "node", "string"),
            ("label", "node", "long"),
            ("line", "node", "long"),
            ("notes", "node", "string"),
            ("in_slice", "node", "boolean"),
            ("context", "node", "string"),
            ("phase", "node", "long"),
            ("indirect", "edge", "boolean"),
        ] {
            text += &format!(
                "  <key id=\"{name}\" for=\"{owner}\" attr.name=\"{name}\" attr.type=\"{ty}\"/>\n"
            );
        }
        text += &format!("  <graph id=\"{}\" edgedefault=\"directed\">\n", self.kind);
        let data = |key: &str, value: &str| {
            if value.is_empty() {
                String::new()
            } else {
                format!("<data key=\"{key}\">{}</data>", escape_xml(value))
            }
        };
        for (index, node) in self.nodes.iter().enumerate() {
            let json = self.node_json(node);
            let number = |key: &str| json[key].as_u64().map(|n| n.to_string()).unwrap_or_default();
            let fields = [
                data("kind", node.kind.name()),
                data("text", &self.text(node)),
                data("proc", json["proc"].as_str().unwrap_or_default()),
                data("label", &number("label")),
                data("line", &number("line")),
                data("context", node.extra["context"].as_str().unwrap_or_default()),
                data(
                    "phase",
                    &node.extra.get("phase").map(ToString::to_string).unwrap_or_default(),
                ),
                data("notes", &node.notes.join("\n")),
                data(
                    "in_slice",
                    &node.extra.get("in_slice").map(ToString::to_string).unwrap_or_default(),
                ),
            ];
            text += &format!("    <node id=\"n{index}\">{}</node>\n", fields.concat());
        }
        for edge in &self.edges {
            let fields = data("kind", edge.kind.name())
                + &data("text", edge.text.as_deref().unwrap_or_default())
                + &data("indirect", if edge.kind == EdgeKind::IndirectCall { "true" } else { "" });
            text += &format!(
                "    <edge source=\"n{}\" target=\"n{}\">{fields}</edge>\n",
                edge.from, edge.to
            );
        }
        text + "  </graph>\n</graphml>\n"
    }
}

/// Even in quotes, Mermaid reads HTML, Markdown, formulas, icons and its own directives.
fn escape_mermaid(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars().map(printable) {
        if "\"#&<>`*_\\$%|[]{};\n".contains(character) {
            escaped += &format!("#{};", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}
