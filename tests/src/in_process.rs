//! C programs in a database of the test's own, without the command.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use interflow_c::{Flags, Headers, Input, Macro};
use interflow_db::{Database, Source};
use interflow_ir::SourceFile;

#[derive(Debug)]
struct Disk;

impl Headers for Disk {
    fn read(&self, path: &Path) -> io::Result<SourceFile> {
        let bytes = std::fs::read(path)?;
        Ok(SourceFile::new(&path.display().to_string(), &String::from_utf8_lossy(&bytes)))
    }

    fn identity(&self, path: &Path) -> PathBuf {
        std::fs::canonicalize(path).unwrap_or(path.into())
    }
}

/// The database of these files. Of `flags`, it knows `-IDIR` and `-DNAME`.
pub fn c_database(files: &[PathBuf], flags: &[String]) -> Database {
    let values = |prefix| flags.iter().filter_map(move |flag| flag.strip_prefix(prefix));
    let multiarch = format!("/usr/include/{}-linux-gnu", std::env::consts::ARCH);
    let flags = Flags {
        include: values("-I").map(PathBuf::from).collect(),
        macros: values("-D").map(|name| Macro::Define(name.into())).collect(),
        system_include: vec![multiarch.into(), "/usr/include".into()],
        ..Flags::default()
    };
    let unit = |file: &PathBuf| (Disk.read(file).expect("the file is there"), flags.clone());
    let units = files.iter().map(unit).collect();
    Database::new(Source::C(Input::new(units, Arc::new(Disk))))
}
