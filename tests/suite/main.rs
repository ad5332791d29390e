//! The end-to-end and property tests, in one binary so that they link once.

mod c;
mod c_tools;
mod command;
mod corpus;
mod docs;
mod editor;
mod files;
mod formats;
mod generated;
mod graphviz;
mod heaps;
mod help;
mod incremental;
mod intervals;
mod limits;
mod long_runs;
mod lsp;
mod pictures;
mod rewrites;
mod runs;
mod sets;
mod slices;
mod spellings;
mod support;
mod tidy;
mod values;
