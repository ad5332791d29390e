//! Writing to the terminal and to files.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use interflow_ir::{Diagnostic, SourceFile};
use interflow_render::{Colour, diagnostics_text};

use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy)]
pub(crate) enum Stream {
    Out,
    Err,
}

impl Stream {
    pub(crate) fn colour(self) -> Colour {
        let is_terminal = match self {
            Stream::Out => io::stdout().is_terminal(),
            Stream::Err => io::stderr().is_terminal(),
        };
        let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        Colour(is_terminal && !refused)
    }

    pub(crate) fn write(self, text: &str) -> io::Result<()> {
        let write = |stream: &mut dyn Write| stream.write_all(text.as_bytes()).and(stream.flush());
        match self {
            Stream::Out => write(&mut io::stdout()),
            Stream::Err => write(&mut io::stderr()),
        }
    }
}

/// Writes to standard output. A reader that has seen enough is no error.
pub(crate) fn print(text: &str) -> Result<()> {
    match Stream::Out.write(text) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes diagnostics to standard error. If that fails, there is nowhere left to say so.
pub(crate) fn report(files: &[SourceFile], diagnostics: &[Diagnostic]) {
    Stream::Err.write(&diagnostics_text(files, diagnostics, Stream::Err.colour())).ok();
}

/// Fails if writing `path` would overwrite one of `inputs`, under any of its names.
pub(crate) fn refuse_input<'a>(
    path: &Path,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    let Some(target) = existing_file(path) else { return Ok(()) };
    let handle = |input: &Path| match crate::input::is_dash(input) {
        true => same_file::Handle::stdin().ok(),
        false => existing_file(input),
    };
    if inputs.into_iter().filter_map(handle).any(|input| input == target) {
        let message = format!("refusing to overwrite `{}`, which is an input", path.display());
        return Err(Error::usage(message).with_note("write the result to another file"));
    }
    Ok(())
}

/// The regular file that `path` will name once its missing folders are made: `new/../a` is `a`.
fn existing_file(path: &Path) -> Option<same_file::Handle> {
    let mut resolved = std::path::PathBuf::new();
    for component in path.components() {
        let missing = !resolved.as_os_str().is_empty() && !resolved.exists();
        if component == std::path::Component::ParentDir && missing {
            resolved.pop();
        } else {
            resolved.push(component);
        }
    }
    resolved.is_file().then(|| same_file::Handle::from_path(resolved).ok())?
}

/// Writes a file whole or not at all, and makes its folder if that is missing.
pub(crate) fn write_file(path: &Path, text: &str) -> Result<()> {
    replace(path, text)
        .map_err(|error| Error::new(format!("cannot write `{}`: {error}", path.display())))
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // A rename would replace a device such as /dev/null, or a symbolic link, and not write to it.
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return fs::write(path, text);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let folder = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // `File::create_new` gives the usual permissions, where a temporary file's are private.
    let mut file = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    file.write_all(text.as_bytes())?;
    if let Some(metadata) = existing {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}
