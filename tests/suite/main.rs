//! The end-to-end and property tests, in one binary so that they link once.

mod c;
mod c_tools;
mod command;
mod corpus;
mod docs;
mod files;
mod graphviz;
mod incremental;
mod limits;
mod long_runs;
mod pictures;
mod properties;
mod spellings;
mod support;
mod textbook;
