//! Each command's result, as text and as JSON.

pub mod analysis;
mod causes;
pub mod compare;
pub mod corpus;
pub mod def_use;
pub mod effects;
pub mod flow;
pub mod memory;
pub mod run;
pub mod shape;
pub mod slice;
