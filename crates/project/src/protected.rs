//! The files that this process has read, which no output may overwrite.
//!
//! All reading goes through one function, which enters each file here. So sources, headers, databases, response
//! files, models and patches are all covered, under any of their names.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// What all names and links of one file have in common.
#[cfg(unix)]
type FileKey = (u64, u64);
#[cfg(not(unix))]
type FileKey = PathBuf;

static PROTECTED: Mutex<BTreeSet<FileKey>> = Mutex::new(BTreeSet::new());

/// Counts the file at `path` as an input, even before it is read. `-` is whatever file standard input comes from.
pub fn protect(path: &Path) {
    let key = key_of(if path == Path::new("-") { Path::new("/dev/stdin") } else { path });
    PROTECTED.lock().unwrap_or_else(PoisonError::into_inner).extend(key);
}

/// Whether writing to `path` would overwrite an input.
pub fn is_protected(path: &Path) -> bool {
    // Missing folders will be made, and then `new/../a` is `a`.
    let mut resolved = PathBuf::new();
    for component in path.components() {
        let is_missing = !resolved.as_os_str().is_empty() && !resolved.exists();
        if component == Component::ParentDir && is_missing {
            resolved.pop();
        } else {
            resolved.push(component);
        }
    }
    key_of(&resolved)
        .is_some_and(|key| PROTECTED.lock().unwrap_or_else(PoisonError::into_inner).contains(&key))
}

/// None unless `path` is a regular file.
fn key_of(path: &Path) -> Option<FileKey> {
    let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        Some((metadata.dev(), metadata.ino()))
    }
    #[cfg(not(unix))]
    {
        drop(metadata);
        path.canonicalize().ok()
    }
}
