//! How single things are written, in tables and in pictures alike: a state, a heap, the kind of an edge.

pub(crate) mod context;
pub(crate) mod difference;
pub(crate) mod fact;
pub(crate) mod heap;
pub(crate) mod kinds;
