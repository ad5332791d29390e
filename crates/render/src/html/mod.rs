//! The interactive report: one page that holds its data, its style and its script.
//!
//! The data's shape is declared in `page/data.js`. The script slices for itself, since a page
//! cannot hold a slice for every statement.

mod dependences;
mod drawings;
mod source;

use hashbrown::HashMap;
use interflow_dataflow::analyses::Constant;
use interflow_dataflow::{Comparison, Env, Solution};
use interflow_dependence::Sdg;
use interflow_ir::Point;
use itertools::Itertools;
use serde_json::json;

use crate::json::merged;
use crate::text::escape_xml;
use crate::{Listing, View};

/// The modules of the script, each after those whose values it needs as it loads.
const MODULES: [&str; 9] = [
    include_str!("page/data.js"),
    include_str!("page/dom.js"),
    include_str!("page/slice.js"),
    include_str!("page/state.js"),
    include_str!("page/source.js"),
    include_str!("page/viewport.js"),
    include_str!("page/graph.js"),
    include_str!("page/panel.js"),
    include_str!("page/main.js"),
];

/// All that a report shows.
#[derive(Debug)]
pub struct Report<'a> {
    /// The program.
    pub view: View<'a>,
    /// Its dependence graph.
    pub sdg: &'a Sdg,
    /// Constant propagation under each policy.
    pub solutions: &'a [&'a Solution<Env<Constant>>],
    /// Where those differ.
    pub comparison: &'a Comparison,
}

/// The numbers by which the script knows statements.
struct Statements {
    listing: Listing,
    of_point: HashMap<Point, usize>,
}

impl Report<'_> {
    /// A larger dependence graph makes a page that takes a browser too long to open.
    pub const MAX_EDGES: usize = 12_000_000;

    /// The page, unless the graph has more than [`Report::MAX_EDGES`] edges.
    pub fn html(&self) -> Option<String> {
        let listing = Listing::new(self.view, self.view.model.points());
        let numbered = listing.statements.iter().enumerate();
        let of_point =
            numbered.flat_map(|(id, s)| s.points.iter().map(move |&point| (point, id))).collect();
        let statements = Statements { listing, of_point };
        let (sdg, first_vertices) = self.dependences(&statements)?;
        let drawings = json!({ "drawings": self.drawings(&statements, &first_vertices) });
        let rest = merged(self.source(&statements), drawings).to_string();
        // In JSON a `<` can only stand in a string, and there it has an escape.
        let data = format!("{{\"sdg\":{sdg},{}", &rest[1..]).replace('<', "\\u003c");

        // A page that is opened from a file cannot import, so the modules become one.
        let lines = MODULES
            .iter()
            .flat_map(|module| module.lines())
            .filter(|line| !line.starts_with("import "));
        let script = lines.map(|line| line.strip_prefix("export ").unwrap_or(line)).join("\n");
        let title = escape_xml(self.view.map.files[0].name());
        let fill = |part| match part {
            "title" => &title,
            "style" => include_str!("page/style.css"),
            "data" => &data,
            "script" => &script,
            _ => part,
        };
        Some(include_str!("page/index.html").split("@@").map(fill).collect())
    }
}
