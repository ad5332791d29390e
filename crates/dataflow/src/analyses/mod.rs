//! The analyses, one to a file.

mod constants;

pub use constants::Constant;
