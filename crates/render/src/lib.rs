//! Results as text, JSON and pictures. Everything here returns a string or a value: the caller
//! decides where it goes.
//!
//! Each module of [`report`] shows one command's result. All graphs go through one model,
//! [`picture::Picture`], which has one writer for each format.
//!
//! ```
//! use interflow_effects::Model;
//! use interflow_render::View;
//! use interflow_render::picture::control_flow_graph;
//!
//! let (program, map) = interflow_while::read("x := 1; while x < 9 do x := x * 2").unwrap();
//! let main = program.main().unwrap();
//! let model = Model::new(program);
//! let picture = control_flow_graph(View { model: &model, map: &map }, &[main], false);
//! assert!(picture.dot().contains("x := x * 2"));
//! ```

mod diagnostics;
pub mod html;
mod json;
mod latex;
mod listing;
mod markup;
mod notation;
pub mod picture;
pub mod report;
mod sarif;
mod table;
mod text;
mod view;

pub use diagnostics::{diagnostics_json, diagnostics_text};
pub use json::{json_text, source_json, with_caveats};
pub use listing::{Listing, Mention, Statement, words};
pub use markup::Markup;
pub use notation::fact::value_text;
pub use sarif::{Rule, diagnostics_sarif};
pub use text::Colour;
pub use view::View;
