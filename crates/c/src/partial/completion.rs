//! The rounds in which one unit is rewritten until rucc accepts it.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};
use interflow_ir::{Diagnostic, FileId, Guess, GuessKind, SourceFile, Span};
use rucc_lex::PpTokenKind;

use super::conditionals::{Conditional, marked};
use super::reader::{self, Reading};
use super::typing::Typing;
use super::words::{Item, Words};
use super::{UNKNOWN_CALL, UNKNOWN_VALUE, summary};
use crate::checked::Checked;
use crate::draft::{Draft, Edit};
use crate::options::Settings;
use crate::parsing::{Fault, Parser};
use crate::repairs::Attempt;
use crate::unit::{Assumptions, Unit};
use crate::{Flags, Headers};

/// Each round checks the whole unit again. After so many, what still has errors is left out.
const MAX_TYPING_ROUNDS: usize = 40;
/// Leaving out a `typedef` makes its name unknown, so the reader starts again, but not more often than this.
const MAX_READINGS: usize = 4;
const MAX_ROUNDS: usize = 80;

/// One unit on its way to being accepted.
pub(super) struct Completion<'a> {
    checked: &'a mut Checked,
    parser: Parser,
    /// The tokens before any guess. `dropped` has the stretches of them that are left out, each with what stays.
    original: Draft,
    dropped: Vec<Edit>,
    draft: Draft,
    assumptions: Assumptions,
    unread: Vec<Unread>,
}

/// A stretch of the unit's own file that is left out, and the offset of its error.
pub(super) struct Unread {
    pub(super) bytes: Range<usize>,
    pub(super) error: usize,
}

impl<'a> Completion<'a> {
    pub(super) fn start(
        checked: &'a mut Checked,
        source: &SourceFile,
        flags: &Flags,
        headers: &dyn Headers,
        conditionals: &[Conditional],
    ) -> Option<Completion<'a>> {
        let mut parser = Parser::new(Settings::new(flags), usize::MAX);
        let (mut original, errors) =
            checked.preprocess(&mut parser, &marked(source, conditionals), headers)?;
        checked.files[0].0 = source.clone();
        for error in errors {
            let (kind, name) = match error.message.strip_suffix(" file not found") {
                Some(header) => (GuessKind::Header, header.trim_matches('`')),
                None => (GuessKind::Directive, &*error.message),
            };
            let span = error.labels.first().map(|l| Span::new(l.file_id, l.range.clone()));
            checked.guesses.extend(span.map(|span| Guess { kind, name: name.into(), span }));
        }
        let mut directives = HashMap::new();
        for Conditional { bytes, directives: own, name, is_chosen } in conditionals {
            let kind = if *is_chosen || own.is_empty() {
                GuessKind::Directive
            } else {
                GuessKind::Condition
            };
            let span = Span::new(FileId::new(0), bytes.clone());
            checked.guesses.push(Guess { kind, name: (**name).into(), span });
            directives.extend(
                own.iter().map(|(bytes, text)| (bytes.start as u32, (bytes.end as u32, text))),
            );
        }
        let mut edits = pragmas(&original);
        let marks = original.places.iter_mut().enumerate().take(original.tokens.len() - 1);
        for (index, place) in marks.filter(|(_, place)| place.file == 0) {
            if let Some((end, text)) = directives.remove(&place.start) {
                place.end = end;
                edits.push((index..index + 1, text.clone()));
            }
        }
        original.apply(edits, &mut parser.session);
        let original = Draft::new(original.tokens, original.places);
        let draft = original.clone();
        Some(Completion {
            checked,
            parser,
            original,
            dropped: Vec::new(),
            draft,
            assumptions: Assumptions::default(),
            unread: Vec::new(),
        })
    }

    /// The unit, and what is left out of it.
    pub(super) fn finish(mut self, source: &SourceFile) -> Option<(Unit, Vec<Unread>)> {
        let attempt = self.accept()?;
        Some((Unit::new(source, attempt, self.parser, Some(self.assumptions)), self.unread))
    }

    fn words(&self) -> Words<'_> {
        Words::new(&self.draft, &self.checked.files, &self.parser)
    }

    pub(super) fn read(&self) -> Reading {
        let words = self.words();
        let mut items = words.items();
        items.retain(|item| !item.is_garbled);
        let types = self.parser.session.target.type_names();
        let types: Vec<&str> = types.iter().map(|&(name, _)| name).collect();
        reader::read(&words, &items, &types)
    }

    /// Renames, in the headers that were added, what the user declares anew: a `getline` of one's own, say.
    pub(super) fn hide_from_headers(&mut self, own_names: &HashSet<String>) {
        let names = &mut self.parser.session.interner;
        for (token, place) in self.original.tokens.iter_mut().zip(&self.original.places) {
            if self.checked.files[place.file as usize].1 {
                break;
            }
            if let (PpTokenKind::Ident, Some(name)) = (token.kind, token.value)
                && own_names.contains(names.resolve(name))
            {
                token.value = Some(names.intern(&format!("__standard_{}", names.resolve(name))));
            }
        }
        self.draft = self.original.clone();
    }

    fn accept(&mut self) -> Option<Attempt> {
        let garbled = self.words().items().into_iter().filter(|item| item.is_garbled);
        let faults: Vec<Fault> = garbled.map(|item| self.unmatched(&item)).collect();
        self.leave_out(faults);
        self.apply_guesses();
        let mut readings = 1;
        let mut typing_rounds = 0;
        for _ in 0..MAX_ROUNDS {
            interflow_ir::checkpoint();
            let (faults, edits) = match self.parser.attempt(&mut self.draft) {
                Err(faults) => (faults, Vec::new()),
                Ok(attempt) => {
                    typing_rounds += 1;
                    let (faults, edits) = self.mend(&attempt, typing_rounds <= MAX_TYPING_ROUNDS);
                    if faults.is_empty() && edits.is_empty() {
                        return Some(attempt);
                    }
                    (faults, edits)
                }
            };
            if faults.iter().all(|fault| fault.token.is_none()) && edits.is_empty() {
                self.checked.diagnostics.extend(faults.into_iter().map(|fault| fault.error));
                return None;
            }
            let (mut cuts, loses_types) = self.leave_out(faults);
            if loses_types && readings < MAX_READINGS {
                (readings, typing_rounds) = (readings + 1, 0);
                self.apply_guesses();
                continue;
            }
            // An edit inside a cut overlaps it, and so is not made.
            let starts_cut = |edit: &Edit| cuts.iter().any(|(cut, _)| cut.start == edit.0.start);
            let edits: Vec<Edit> = edits.into_iter().filter(|edit| !starts_cut(edit)).collect();
            cuts.extend(edits);
            self.draft.apply(cuts, &mut self.parser.session);
        }
        let name = self.checked.files[0].0.name();
        let message = format!("`{name}` cannot be read, even with `--partial`");
        self.checked.diagnostics.push(Diagnostic::error().with_message(message));
        None
    }

    /// Starts from the original tokens without what is left out, and makes the reader's edits.
    fn apply_guesses(&mut self) {
        self.draft = self.original.clone();
        self.dropped.sort_by_key(|(tokens, _)| (tokens.start, std::cmp::Reverse(tokens.end)));
        self.draft.apply(self.dropped.clone(), &mut self.parser.session);
        let mut reading = self.read();
        for ((kind, name), &index) in &reading.guesses {
            self.guess(*kind, name, index);
            match kind {
                GuessKind::Function => {
                    self.assumptions.macros.insert(name.clone());
                }
                GuessKind::Type => self.assumptions.has_unknown_union |= name.starts_with("union "),
                GuessKind::Constant => {
                    self.assumptions.valueless.insert(name.clone());
                }
                _ => {}
            }
        }
        self.assumptions.macros.insert(UNKNOWN_CALL.into());
        self.assumptions.valueless.extend(reading.valueless.drain().chain([UNKNOWN_VALUE.into()]));
        self.assumptions.registered.extend(reading.registered.drain());
        let first_index = |index: usize| self.draft.first_indices[index];
        let late: Vec<[u32; 2]> = reading
            .late_functions
            .iter()
            .map(|&(name, used)| [name, used].map(first_index))
            .collect();
        reading.edits.insert(0, (0..0, reading.prelude()));
        self.draft.apply(reading.edits, &mut self.parser.session);
        self.declare_early(&late);
    }

    /// Puts a prototype before the first use of each function whose own was in a missing header.
    fn declare_early(&mut self, names_and_uses: &[[u32; 2]]) {
        let words = self.words();
        let mut edits = Vec::new();
        let items = words.items();
        for tokens in names_and_uses {
            let [name, used] = tokens
                .map(|first| self.draft.first_indices.partition_point(|&own| own <= first) - 1);
            let (definition, user) = (item_at(&items, name), item_at(&items, used));
            let Some(body) = definition.body else { continue };
            let header = definition.tokens.start..body;
            let text = |tokens| self.draft.text(tokens, &self.parser.session.interner);
            let prototype = match words.old_parameters(header.clone()) {
                Some(open) => text(header.start..open) + "();",
                None => text(header) + ";",
            };
            edits.push((user.tokens.start..user.tokens.start, prototype));
        }
        self.draft.apply(edits, &mut self.parser.session);
    }

    /// The errors of `attempt` that have no remedy, and the edits for the others.
    fn mend(&mut self, attempt: &Attempt, may_edit: bool) -> (Vec<Fault>, Vec<Edit>) {
        let names = &self.parser.session.interner;
        let repairs = attempt.repairs(&self.draft, names);
        if may_edit && !repairs.is_empty() {
            return (Vec::new(), repairs);
        }
        let mut faults = Vec::new();
        let mut edits = Vec::new();
        let mut members = Vec::new();
        let typing = Typing::new(attempt, &self.draft, names);
        let mut mended = HashSet::new();
        for error in attempt.errors() {
            match typing.remedy(error).filter(|_| may_edit && !error.span.is_dummy()) {
                None => faults.push(attempt.fault(error)),
                // An expression that is checked twice draws its error twice.
                Some(_) if !mended.insert((error.span.lo, error.span.hi)) => {}
                Some(remedy) => {
                    edits.extend(remedy.edits);
                    members.extend(remedy.member);
                    let left_out = remedy.left_out.map(|i| self.draft.spelling(i, names).into());
                    self.assumptions.shown.extend(left_out);
                }
            }
        }
        for member in members {
            let name = self.draft.spelling(member, &self.parser.session.interner).to_string();
            self.guess(GuessKind::Member, &name, member);
        }
        (faults, edits)
    }

    fn guess(&mut self, kind: GuessKind, name: &str, token: usize) {
        let span = self.span(token..token + 1);
        self.checked.guesses.push(Guess { kind, name: name.into(), span });
    }

    fn span(&self, tokens: Range<usize>) -> Span {
        let place = self.draft.places[tokens.start];
        Span { file: FileId::from_raw(place.file), start: place.start, end: place.end }
    }

    fn unmatched(&self, item: &Item) -> Fault {
        let token = self.words().first_garbled(item);
        let error =
            Diagnostic::error().with_message("this bracket has no partner, or nests too deeply");
        Fault {
            token: Some(token),
            error: error.with_label(self.span(token..token + 1).primary("")),
        }
    }

    /// Warns of each item that has a fault. Gives the edits that cut them out of the draft, and whether any declared
    /// a type or a constant.
    fn leave_out(&mut self, faults: Vec<Fault>) -> (Vec<Edit>, bool) {
        let words = Words::new(&self.draft, &self.checked.files, &self.parser);
        let items = words.items();
        let mut seen = HashSet::new();
        let mut cuts = Vec::new();
        let mut loses_types = false;
        let mut warnings = Vec::new();
        for Fault { token, error } in faults {
            let Some(token) = token else { continue };
            let item = item_at(&items, token);
            if !seen.insert(item.tokens.start) {
                continue;
            }
            // With its header, calls to the function still have the right types.
            let body = item.body.filter(|&body| {
                body <= token && words.old_parameters(item.tokens.start..body).is_none()
            });
            let (cut, rest) = match body {
                Some(body) => (body..item.tokens.end, ";"),
                None => (item.tokens.clone(), ""),
            };
            for index in cut.clone().filter(|&index| words.is_name(index)) {
                self.assumptions.shown.insert(words.text(index).into());
            }
            loses_types |= body.is_none();
            let [first, last] = [cut.start, cut.end - 1].map(|index| self.draft.places[index]);
            if last.file == 0 {
                let (bytes, error) = (
                    first.start as usize..last.end as usize,
                    self.draft.places[token].start as usize,
                );
                self.unread.push(Unread { bytes, error });
            }
            let first_indices = &self.draft.first_indices;
            let original = first_indices[cut.start] as usize..first_indices[cut.end] as usize;
            self.dropped.push((original, rest.into()));
            cuts.push((cut, rest.to_string()));
            if words.is_users(item.tokens.end - 1) {
                warnings.push(summary::left_out(words.function_name(item), error));
            }
        }
        self.checked.diagnostics.extend(warnings);
        (cuts, loses_types)
    }
}

/// The item that has the token, or the last one for the end of the file.
fn item_at(items: &[Item], token: usize) -> &Item {
    &items[items.partition_point(|item| item.tokens.end <= token).min(items.len() - 1)]
}

/// The edits that delete all `#pragma` lines, which may stand between any two tokens.
fn pragmas(draft: &Draft) -> Vec<Edit> {
    let starts_line =
        |index: usize| draft.tokens[index].flags.has(rucc_lex::TokenFlags::START_OF_LINE);
    let mut edits = Vec::new();
    let last = draft.tokens.len() - 1;
    for index in 0..last {
        if draft.tokens[index].kind == PpTokenKind::Punct(rucc_lex::Punct::Hash)
            && starts_line(index)
        {
            let end = (index + 1..last).find(|&next| starts_line(next)).unwrap_or(last);
            edits.push((index..end, String::new()));
        }
    }
    edits
}
