//! Waiting for a save, for `--watch`.
//!
//! It polls by name. That works on every file system, and with editors that save by renaming.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

const INTERVAL: Duration = Duration::from_millis(30);

/// When a file was changed, and its length. None while it is missing.
type Stamp = Option<(SystemTime, u64)>;

/// Files, as they were when last read.
#[derive(Default)]
pub(crate) struct Watched(BTreeMap<PathBuf, Stamp>);

impl Watched {
    pub(crate) fn add<'a>(&mut self, paths: impl IntoIterator<Item = &'a Path>) {
        for path in paths {
            self.0.entry(path.into()).or_insert_with(|| stamp(path));
        }
    }

    /// Returns once a file has changed, and then all have been still for a moment.
    pub(crate) fn wait(&mut self) {
        while !self.poll() {}
        while self.poll() {}
    }

    fn poll(&mut self) -> bool {
        std::thread::sleep(INTERVAL);
        let changed =
            self.0.iter_mut().map(|(path, known)| std::mem::replace(known, stamp(path)) != *known);
        changed.filter(|&changed| changed).count() > 0
    }
}

fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}
