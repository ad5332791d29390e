//! Writing to the terminal and to files.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use interflow_ir::{Diagnostic, SourceFile};
use interflow_project::{Error, Result};
use interflow_render::{Colour, diagnostics_text};

/// A command's result.
#[derive(Debug)]
pub(crate) enum Output {
    Text(String),
    /// A PDF or PNG file.
    Binary(Vec<u8>),
    /// The files of a program by their paths in it: so many sources, and then headers.
    Sources(Vec<(PathBuf, Vec<u8>)>, usize),
}

impl Output {
    /// The result as one text, without headers.
    pub(crate) fn into_text(self) -> String {
        String::from_utf8_lossy(&self.into_bytes()).into()
    }

    fn into_bytes(self) -> Vec<u8> {
        match self {
            Output::Text(text) => text.into(),
            Output::Binary(bytes) => bytes,
            Output::Sources(mut files, 1) => files.swap_remove(0).1,
            Output::Sources(files, count) => {
                let titled = |(path, text): &(PathBuf, Vec<u8>)| {
                    [format!("/* {} */\n", path.display()).as_bytes(), text.trim_ascii_end(), b"\n"]
                        .concat()
                };
                files[..count].iter().flat_map(titled).collect()
            }
        }
    }

    /// Prints the result or writes it. If that would overwrite an input, it writes nothing.
    pub(crate) fn deliver(self, destination: Option<&Path>) -> Result<()> {
        let files = match (destination, self) {
            (None, Output::Binary(_)) if io::stdout().is_terminal() => {
                let error = Error::usage("this format is not text, and would garble the terminal");
                return Err(error.with_note("name a file with `-o`"));
            }
            (None, output) => return print(output.into_bytes()),
            (Some(folder), Output::Sources(files, count)) if count > 1 || names_folder(folder) => {
                files.into_iter().map(|(path, text)| (folder.join(path), text)).collect()
            }
            (Some(path), output) => vec![(path.into(), output.into_bytes())],
        };
        for (path, _) in &files {
            refuse_input(path)?;
        }
        for (path, text) in &files {
            write_file(path, text)?;
        }
        Ok(())
    }
}

/// Whether `path` is a folder, or is written as one.
pub(crate) fn names_folder(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
}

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

    pub(crate) fn write(self, text: impl AsRef<[u8]>) -> io::Result<()> {
        let write = |stream: &mut dyn Write| stream.write_all(text.as_ref()).and(stream.flush());
        match self {
            Stream::Out => write(&mut io::stdout()),
            Stream::Err => write(&mut io::stderr()),
        }
    }
}

/// Writes to standard output. A reader that has seen enough is no error.
pub(crate) fn print(text: impl AsRef<[u8]>) -> Result<()> {
    match Stream::Out.write(text) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes diagnostics to standard error. If that fails, there is nowhere left to say so.
pub(crate) fn report(files: &[SourceFile], diagnostics: &[Diagnostic]) {
    Stream::Err.write(diagnostics_text(files, diagnostics, Stream::Err.colour())).ok();
}

/// Fails if writing `path` would overwrite a file that has been read, under any of its names.
pub(crate) fn refuse_input(path: &Path) -> Result<()> {
    if interflow_project::is_protected(path) {
        let message = format!("refusing to overwrite `{}`, which is an input", path.display());
        return Err(Error::usage(message).with_note("write the result to another file"));
    }
    Ok(())
}

/// Writes a file whole or not at all, and makes its folder if that is missing.
pub(crate) fn write_file(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    refuse_input(path)?;
    replace(path, content.as_ref()).map_err(|error| cannot_write(path, error))
}

/// Writes a file that has been read in order to be brought up to date. The user did not name it, so a link in its
/// place is not followed: it could lead anywhere.
pub(crate) fn update_file(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    if path.is_symlink() {
        let message = format!(
            "refusing to overwrite `{}`, which is a symbolic link; remove it first",
            path.display()
        );
        return Err(Error::new(message));
    }
    replace(path, content.as_ref()).map_err(|error| cannot_write(path, error))
}

fn cannot_write(path: &Path, error: io::Error) -> Error {
    Error::new(format!("cannot write `{}`: {error}", path.display()))
}

fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // A rename would replace a device such as /dev/null, or a symbolic link, and not write to it.
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return fs::write(path, content);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let folder = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // `File::create_new` gives the usual permissions, where a temporary file's are private.
    let mut file = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    file.write_all(content)?;
    if let Some(metadata) = existing {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}
