//! How a program's files are found and read: from the disk or an editor, in any usual encoding, and with
//! the flags that its build gives them. The command, the language server and the library share this.
//!
//! ```
//! use std::path::PathBuf;
//!
//! use interflow_c::Flags;
//! use interflow_ir::SourceFile;
//! use interflow_project::{Disk, Units, identity, looks_like_c};
//!
//! // An editor's unsaved text stands in front of the disk.
//! let path = PathBuf::from("unsaved.c");
//! let mut disk = Disk::default();
//! disk.0.insert(identity(&path), SourceFile::new("unsaved.c", "int main(void) { return 0; }"));
//!
//! let units = Units::read(&[path], None, &Flags::default(), &disk).unwrap();
//! let (source, _flags) = &units.list[0];
//! assert!(looks_like_c(source));
//! ```

mod build;
mod disk;
mod editor;
mod error;
mod input;
mod language;
mod protected;
mod units;

pub use crate::build::{Build, Entry, database_in, is_cxx};
pub use crate::disk::{Disk, identity};
pub use crate::editor::{EditorSettings, is_while_in_editor};
pub use crate::error::{Error, Result};
pub use crate::input::{is_dash, read_source, read_sources, read_text, with_all_line_ends};
pub use crate::language::{looks_like_c, looks_like_cxx};
pub use crate::protected::{is_protected, protect};
pub use crate::units::Units;
