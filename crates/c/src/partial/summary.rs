//! What the user is told of the guesses.

use interflow_ir::{Diagnostic, Guess, GuessKind, Severity, count};

/// A line of the note names so many guesses, and counts the rest.
const MAX_NAMED: usize = 6;

/// The one note on a program's guesses, which are sorted by kind.
pub(crate) fn summary(guesses: &[Guess]) -> Option<Diagnostic> {
    let first = guesses.first()?;
    let total =
        if guesses.len() == 1 { "1 guess".into() } else { format!("{} guesses", guesses.len()) };
    let mut note = Diagnostic::note()
        .with_message(format!("the code is incomplete, and was read with {total}"))
        .with_label(first.span.primary(""));
    for group in guesses.chunk_by(|a, b| a.kind == b.kind) {
        let names = group.iter().take(MAX_NAMED).map(|guess| format!("`{}`", guess.name));
        let more = if group.len() > MAX_NAMED { ", …" } else { "" };
        let (what, names) = (count(group.len(), group[0].kind.name()), Vec::from_iter(names));
        note.notes.push(format!(
            "{what}, {}: {}{more}",
            treatment(group[0].kind),
            names.join(", ")
        ));
    }
    Some(note)
}

fn treatment(kind: GuessKind) -> &'static str {
    match kind {
        GuessKind::Header => "taken to be empty",
        GuessKind::Directive => "which could not be followed",
        GuessKind::Condition => "which may hold or not",
        GuessKind::Type => "which may hold pointers",
        GuessKind::Member => "which may be an array",
        GuessKind::Constant => "of unknown value",
        GuessKind::Variable => "taken to be global",
        GuessKind::Function => "which may be a macro and change its arguments",
        GuessKind::Attribute => "taken to mean nothing",
    }
}

/// The warning that a function, or else some other declaration, is left out because of `error`.
pub(super) fn left_out(function: Option<&str>, mut error: Diagnostic) -> Diagnostic {
    let (message, note) = match function {
        Some(name) => (
            format!("`{name}` cannot be read, and is taken for an unknown function"),
            "a call to it may use and change all that its arguments reach, and all that its text names",
        ),
        None => {
            ("a declaration cannot be read, and is left out".into(), "what it declares is guessed")
        }
    };
    let cause = std::mem::replace(&mut error.message, message);
    match error.labels.first_mut() {
        Some(label) => label.message = cause,
        None => error.notes.push(cause),
    }
    Diagnostic { severity: Severity::Warning, ..error }.with_note(note)
}
