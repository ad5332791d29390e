//! A monotone framework with one solver, and the analyses that are instances of it.
//!
//! An [`Analysis`] is a [`Lattice`] and its transfer functions. [`solve`] finds the least fixpoint
//! under any context [`Policy`]. The [`Solution`] can be read in the analysis's own terms, or
//! through [`Results`], which is how tables and pictures show every analysis alike.
//!
//! To learn how it works, read `analysis.rs`, then `solver/round_robin.rs`, then `solver/mod.rs`.
//!
//! ```
//! use interflow_dataflow::analyses::Constant;
//! use interflow_dataflow::{ContextOptions, Fact, Policy, Results, Value, ValueAnalysis, solve};
//! use interflow_effects::Model;
//!
//! let (program, map) = interflow_while::read("x := 2; x := x * 3; print(x)").unwrap();
//! let model = Model::new(program);
//! let analysis = ValueAnalysis::<Constant>::new(&model, false);
//! let solution = solve(&model, &analysis, ContextOptions::new(Policy::Functional));
//!
//! let before_print = solution.facts(&model, map.point_of(3).unwrap()).entry;
//! assert_eq!(before_print, Some(Fact::Values(vec![("x".into(), Value::Int(6))])));
//! ```

pub mod analyses;
mod analysis;
pub mod bit_vector;
mod compare;
mod condition;
mod context;
mod coverage;
mod def_use;
mod directed_flow;
#[cfg(test)]
mod example;
mod fact;
mod heap_fact;
mod mop;
pub mod shape;
mod shared_vec;
mod solution;
mod solver;
mod stacks;
mod values;

pub use analysis::{Analysis, CallSite, Lattice};
pub use compare::{Comparison, Difference, Measure, Subject, Totals};
pub use context::{Context, ContextOptions, Contexts, Instance, InstanceId, Policy, Unsettled};
pub use coverage::{Coverage, CoverageCriterion, Requirement};
pub use def_use::{DefUse, def_use_pairs, with_pairs_of_uncalled};
pub use fact::{CallSets, Describe, Fact, Facts, Item, Results, Scheme, Side, Step, Value};
pub use mop::{MOP_BUDGET, NoMop, solve_mop};
pub use solution::Solution;
pub use solver::{solve, solve_round_robin};
pub use stacks::{Stack, Stacks};
pub use values::{Domain, Env, ValueAnalysis};
