//! Programs for the tests and benchmarks: random ones, and large ones of a given shape.
//!
//! The syntax tree, its printer, its interpreter and its inliner use nothing of interflow, so that they can
//! check it. For C, the [`judge`] checks it against runs.

pub mod ast;
pub mod eval;
pub mod fragments;
pub mod generate;
pub mod heaps;
pub mod in_process;
pub mod inline;
pub mod judge;
pub mod packages;
pub mod pointers;
pub mod print;
pub mod shapes;
pub mod workloads;
