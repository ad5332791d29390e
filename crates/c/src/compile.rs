//! Takes one file through rucc: preprocessor, parser and type checker.

use std::panic::{AssertUnwindSafe, catch_unwind};

use interflow_ir::{Diagnostic, SourceFile};

use crate::checked::Checked;
use crate::options::Settings;
use crate::parsing::{Fault, Parser};
use crate::repairs::Attempt;
use crate::unit::Unit;
use crate::{Flags, Headers};

/// Each round of repairs parses the file again.
const MAX_REPAIRS: usize = 20;

const MAX_ERRORS: usize = 50;

pub(crate) fn check(source: &SourceFile, flags: &Flags, headers: &dyn Headers) -> Checked {
    let mut checked = Checked::default();
    let run = || stacker::grow(256 << 20, || checked.run(source, flags, headers));
    match catch_unwind(AssertUnwindSafe(run)) {
        Ok(unit) => checked.unit = unit,
        Err(_) => {
            let message = format!("the C parser failed on `{}`", source.name());
            checked.diagnostics.push(Diagnostic::error().with_message(message));
        }
    }
    checked
}

/// Whether the file has `auto x = …`, which before C23 declares an `int`.
fn infers_a_type(source: &SourceFile) -> bool {
    let is_name = |c: char| c.is_alphanumeric() || c == '_';
    source.text().match_indices("auto ").any(|(start, word)| {
        let (before, after) = (&source.text()[..start], &source.text()[start + word.len()..]);
        !before.ends_with(is_name)
            && after.trim_start().trim_start_matches(is_name).trim_start().starts_with('=')
    })
}

impl Checked {
    fn run(&mut self, source: &SourceFile, flags: &Flags, headers: &dyn Headers) -> Option<Unit> {
        let mut parser = Parser::new(Settings::new(flags), MAX_ERRORS);
        let mut attempt = self.compile(&mut parser, source, headers);
        // gcc 15 takes C23 for granted, and older ones C17. A file that is valid only in C23 is in C23.
        let lacks_header = self.diagnostics.iter().any(|error| error.message.contains("not found"));
        if flags.standard.is_none() && !lacks_header && (attempt.is_none() || infers_a_type(source))
        {
            let newer = Flags { standard: Some("gnu23".into()), ..flags.clone() };
            let mut other = (Checked::default(), Parser::new(Settings::new(&newer), MAX_ERRORS));
            let second = other.0.compile(&mut other.1, source, headers);
            let is_nearer = !flags.is_partial && other.0.diagnostics.len() < self.diagnostics.len();
            if second.is_some() || is_nearer {
                ((*self, parser), attempt) = (other, second);
            }
        }
        match attempt {
            // Old C may call what nothing declares, but in a fragment that may be a macro.
            Some(attempt) if !(flags.is_partial && attempt.calls_undeclared()) => {
                Some(Unit::new(source, attempt, parser, None))
            }
            _ if flags.is_partial => self.complete(source, flags, headers),
            _ => None,
        }
    }

    /// Reads a unit as a compiler would, and records its errors.
    fn compile(
        &mut self,
        parser: &mut Parser,
        source: &SourceFile,
        headers: &dyn Headers,
    ) -> Option<Attempt> {
        let (mut draft, errors) = self.preprocess(parser, source, headers)?;
        self.refuse(errors)?;
        let mut round = 0;
        loop {
            let faults: Vec<Fault> = match parser.attempt(&mut draft) {
                Err(faults) => faults,
                Ok(attempt) => {
                    let repairs = attempt.repairs(&draft, &parser.session.interner);
                    if !repairs.is_empty() && round < MAX_REPAIRS {
                        draft.apply(repairs, &mut parser.session);
                        round += 1;
                        continue;
                    }
                    if attempt.errors().next().is_none() {
                        return Some(attempt);
                    }
                    attempt.errors().map(|error| attempt.fault(error)).collect()
                }
            };
            self.refuse(faults.into_iter().map(|fault| fault.error).collect())?;
        }
    }

    /// Records `errors`, and gives none if there are any.
    fn refuse(&mut self, errors: Vec<Diagnostic>) -> Option<()> {
        self.diagnostics.extend(errors.into_iter().take(MAX_ERRORS));
        self.diagnostics.is_empty().then_some(())
    }
}
