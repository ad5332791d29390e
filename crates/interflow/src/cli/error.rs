//! Why a command stops.

use std::fmt::Display;
use std::process::ExitCode;

use interflow_ir::Diagnostic;

pub(crate) type Result<T> = std::result::Result<T, Error>;

#[derive(Debug)]
pub(crate) struct Error {
    diagnostic: Box<Diagnostic>,
    /// The command line is wrong, whatever the input.
    usage: bool,
}

impl Error {
    pub(crate) fn new(message: impl Display) -> Error {
        Box::new(Diagnostic::error().with_message(message)).into()
    }

    pub(crate) fn usage(message: impl Display) -> Error {
        Error { usage: true, ..Error::new(message) }
    }

    pub(crate) fn with_note(mut self, note: impl Display) -> Error {
        self.diagnostic.notes.push(note.to_string());
        self
    }

    pub(crate) fn diagnostics(&self) -> &[Diagnostic] {
        std::slice::from_ref(&self.diagnostic)
    }

    pub(crate) fn message(&self) -> &str {
        &self.diagnostic.message
    }

    pub(crate) fn exit_code(&self) -> ExitCode {
        ExitCode::from(if self.usage { 2 } else { 1 })
    }
}

impl From<Box<Diagnostic>> for Error {
    fn from(diagnostic: Box<Diagnostic>) -> Error {
        Error { diagnostic, usage: false }
    }
}
