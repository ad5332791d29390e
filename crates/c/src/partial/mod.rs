//! Code without its headers: `--partial`.
//!
//! The unit's tokens are rewritten until rucc accepts them, so that the rest of the front end sees plain C.
//!
//! 1. A missing header is empty. Standard names that are still unknown bring in their headers ([`standard`]).
//!    An `#ifdef` that a missing header may decide becomes an `if` ([`conditionals`]).
//! 2. A forgiving [`reader`] decides from its position what each unknown word is, and declares it.
//! 3. Where the type checker then objects, [`typing`] adds casts.
//! 4. A function that still has an error loses its body, and any other declaration is left out.
//!
//! All unknown types become one enumeration as wide as an address. Lowering knows it by its name, and takes its
//! values to be unknown numbers that may point anywhere outside.

mod completion;
mod conditionals;
mod declarations;
mod expressions;
mod function;
mod reader;
mod standard;
mod statements;
mod summary;
mod typing;
mod words;

use interflow_ir::{GuessKind, SourceFile};

use self::completion::{Completion, Unread};
use self::conditionals::Conditional;
pub(crate) use self::summary::summary;
use crate::checked::Checked;
use crate::unit::Unit;
use crate::{Flags, Headers, Macro, Preinclude};

pub(crate) const GUESSED_TYPE: &str = "__guessed";
/// With a member's name after it, the tag of the pointer through which that member is reached.
pub(crate) const GUESSED_MEMBER: &str = "__guessed_member_";
const UNKNOWN_VALUE: &str = "__guessed_value";
pub(crate) const UNKNOWN_CALL: &str = "__guessed_call";
const UNKNOWN_LENGTH: &str = "4096";

/// How often a unit is read with fewer of its conditionals.
const MAX_TRIES: usize = 4;

impl Checked {
    /// Reads a unit that does not compile as it is.
    pub(crate) fn complete(
        &mut self,
        source: &SourceFile,
        flags: &Flags,
        headers: &dyn Headers,
    ) -> Option<Unit> {
        *self = Checked::default();
        Completion::start(self, source, flags, headers, &[])?;
        let lacks_headers = self.guesses.iter().any(|guess| guess.kind == GuessKind::Header)
            || !source.text().contains("include");
        let is_known = |name: &str| {
            !lacks_headers
                || self.macros.contains(name)
                || flags.macros.contains(&Macro::Undefine(name.into()))
        };
        let mut conditionals = conditionals::undecided(source, is_known);
        let mut tries = 1;
        loop {
            *self = Checked::default();
            let mut completion = Completion::start(self, source, flags, headers, &conditionals)?;
            let reading = completion.read();
            let standard = standard::headers_for(reading.guesses.keys());
            if !standard.is_empty() {
                let mut flags = flags.clone();
                let header =
                    |name: &&str| Preinclude { name: name.to_string(), macros_only: false };
                flags.preinclude.splice(..0, standard.iter().map(header));
                *self = Checked::default();
                completion = Completion::start(self, source, &flags, headers, &conditionals)?;
                completion.hide_from_headers(&reading.own_names);
            }
            let (unit, unread) = completion.finish(source)?;
            // A function may be read without the branch that has the error, or else as the preprocessor leaves it.
            let mut has_changed = false;
            for Unread { bytes, error } in unread {
                let count = conditionals.len();
                let has_error = |own: &&mut Conditional| {
                    own.directives.len() <= 2 && !own.is_chosen && own.bytes.contains(&error)
                };
                if let Some(innermost) = conditionals.iter_mut().find(has_error) {
                    innermost.blank();
                    has_changed = true;
                } else {
                    conditionals.retain(|own| !bytes.contains(&own.bytes.start));
                    has_changed |= conditionals.len() < count;
                }
            }
            if !has_changed || tries == MAX_TRIES {
                return Some(unit);
            }
            tries += 1;
        }
    }
}
