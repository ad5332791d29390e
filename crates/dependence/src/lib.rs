//! Dependence graphs and slices (Horwitz, Reps and Binkley, 1990).
//!
//! A [`Pdg`] holds the control and data dependences of one procedure. The [`Sdg`] links them at
//! calls and adds summary edges. A [`Slice`] is what can be reached in it along valid paths.
//! [`fold`] gives coarser views of the graph, for people to read.
//!
//! The four algorithms are in `control.rs`, `data.rs`, `summarise.rs` and `two_phases.rs`, in the order in
//! which they run. The other kinds of slice build on those.
//!
//! ```
//! use interflow_dependence::{Criterion, Direction, Focus, Sdg, Slice, SliceQuery};
//! use interflow_effects::Model;
//!
//! let (program, map) = interflow_while::read("x := 1; y := 2; z := x + 3; print(z)").unwrap();
//! let sdg = Sdg::of_model(&Model::new(program));
//! let criterion = Criterion { points: vec![map.point_of(4).unwrap()], focus: Focus::Statement };
//! let slice = Slice::new(&sdg, SliceQuery::new(criterion, Direction::Backward));
//!
//! let labels = slice.points(&sdg).into_iter().filter_map(|point| map.label(point));
//! assert!(labels.eq([1, 3, 4]));
//! ```

mod accesses;
mod arguments;
mod build_pdg;
mod build_sdg;
mod callbacks;
mod chain;
mod chop;
mod condense;
mod control;
mod criterion;
mod data;
mod difference;
mod distance;
mod dominators;
mod dynamic;
#[cfg(test)]
mod example;
mod executable;
pub mod fold;
mod narrowing;
mod out_sets;
mod pdg;
mod reached_outs;
mod regions;
mod request;
mod sdg;
mod shared;
mod slice;
mod summarise;
mod summary;
mod two_phases;
mod vertex_set;

pub use chain::{Chain, Link};
pub use criterion::{Criterion, Focus};
pub use difference::{Difference, Version, difference};
pub use dominators::Dominators;
pub use executable::executable;
pub use interflow_ir::Direction;
pub use narrowing::{Follow, Narrowing};
pub use pdg::{CallSite, Dependence, Parameter, Pdg, Ports, Role, SiteId, Vertex, VertexId};
pub use regions::{Condition, Region, regions};
pub use request::{Request, Target};
pub use sdg::{Sdg, SdgVertex};
pub use slice::{Distances, Slice, SliceQuery};
