//! Errors and warnings, and help in wording them.

pub use codespan_reporting::diagnostic::Severity;

use crate::FileId;

/// An error, a warning or a note.
pub type Diagnostic = codespan_reporting::diagnostic::Diagnostic<FileId>;

/// Whether any of `diagnostics` is an error.
pub fn has_errors(diagnostics: &[Diagnostic]) -> bool {
    diagnostics.iter().any(|diagnostic| diagnostic.severity >= Severity::Error)
}

/// The candidate that is fewest edits from `name`, letter case aside. The first wins a tie.
pub fn nearest_name<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    // The distance is quadratic in the lengths, and a name can be as long as the file.
    let key = |text: &str| text.chars().take(64).flat_map(char::to_lowercase).collect::<String>();
    let name = key(name);
    candidates.into_iter().min_by_key(|candidate| strsim::osa_distance(&name, &key(candidate)))
}

/// "1 argument", "2 arguments".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
