//! Hand-written expectations: comments of the form `expect: COMMAND => CLAIM; CLAIM`.

use std::collections::HashSet;

use clap::Subcommand;
use interflow_ir::{CLAIM_WORDS, COMMENT_MARKS, EXPECT, SourceFile};

use super::claim::{self, Site};
use super::probe::Subject;
use crate::args::ProgramCommand;

/// A comment that is an expectation, or was meant to be one.
#[derive(Debug)]
pub(super) struct Expectation {
    file: String,
    line: usize,
    /// What follows the keyword. For a near miss, the whole line.
    text: String,
    is_near_miss: bool,
}

/// The expectations in a file's comments. One that is malformed is among them, and will fail.
pub(super) fn expectations(source: &SourceFile) -> Vec<Expectation> {
    let expectation = |line, text: &str, is_near_miss| Expectation {
        file: source.name().into(),
        line,
        text: text.into(),
        is_near_miss,
    };
    let written = interflow_ir::expectations(source.text());
    let parts = written.iter().flat_map(|own| &own.parts);
    let taken: HashSet<usize> = parts.map(|part| source.line_of(part.start as u32)).collect();
    let mut found: Vec<_> =
        written.iter().map(|own| expectation(own.line, &own.text, false)).collect();
    for (whole, line) in source.text().lines().zip(1..) {
        if !taken.contains(&line) && is_near_miss(whole) {
            found.push(expectation(line, whole.trim(), true));
        }
    }
    found.sort_by_key(|expectation| expectation.line);
    found
}

/// The file with its expectations cut out of their comments. Some results quote the source, and
/// a claim must not be satisfied by its own text.
pub(super) fn without_expectations(source: &SourceFile) -> SourceFile {
    let mut text = source.text().to_string();
    let written = interflow_ir::expectations(source.text());
    for part in written.into_iter().flat_map(|own| own.parts).rev() {
        text.replace_range(part, "");
    }
    SourceFile::new(source.name(), &text)
}

/// Whether a line without the keyword was meant to be an expectation. `expected: run` and
/// `todo: run => prints (1)` were. `expected: 5` is a remark to the reader.
fn is_near_miss(line: &str) -> bool {
    let is_claim = |word: &str| CLAIM_WORDS.split_whitespace().any(|own| own == word);
    let is_command = |word: &str| ProgramCommand::has_subcommand(word);
    if let Some((before, after)) = line.split_once("=>")
        && words(before).any(is_command)
        && words(after).next().is_some_and(is_claim)
    {
        return true;
    }
    let Some((before, after)) = line.split_once(':') else { return false };
    let resembles_keyword = words(before).next_back().is_some_and(|word| {
        let word = word.to_lowercase();
        word.starts_with(EXPECT) || strsim::damerau_levenshtein(&word, EXPECT) <= 1
    });
    let is_comment = COMMENT_MARKS.iter().any(|mark| before.contains(mark));
    let goes_on_like_one = after.contains("=>")
        || words(after).next().is_some_and(|word| is_command(word) || is_claim(word));
    resembles_keyword && is_comment && goes_on_like_one
}

fn words(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split(|character: char| !character.is_alphanumeric() && character != '_')
        .filter(|word| !word.is_empty())
}

impl Expectation {
    /// Whether it claims that `command` fails, or that its run stops.
    fn expects_failure_of(&self, command: &str) -> bool {
        let Some((own, claims)) = self.text.split_once("=>") else { return false };
        let is_same = own.split_whitespace().eq(command.split_whitespace());
        is_same && claim::split(claims).into_iter().any(|claim| claim::is_of_failure(own, claim))
    }

    /// A message for each claim that does not hold. `all` are the program's expectations.
    pub(super) fn failures(&self, subject: &Subject, all: &[Expectation]) -> Vec<String> {
        const FORM: &str = "an expectation is `expect: COMMAND => CLAIM`";
        let place = if subject.is_build() {
            format!("{}:{}", self.file, self.line)
        } else {
            format!("line {}", self.line)
        };
        if self.is_near_miss {
            return vec![format!(
                "{place}: {}\n  this is not checked: {FORM}, at the start of a comment",
                self.text
            )];
        }
        let head = format!("{place}: expect: {}", self.text);
        let Some((command, claims)) = self.text.split_once("=>") else {
            return vec![format!("{head}\n  {FORM}")];
        };
        let may_fail = all.iter().any(|other| other.expects_failure_of(command));
        let site = Site { subject, file: &self.file, line: self.line, may_fail };
        let mut failures = Vec::new();
        for claim in claim::split(claims) {
            if let Err(problem) = claim::check(site, command, claim.trim()) {
                failures.push(format!("{head}\n  {}", problem.replace('\n', "\n  ")));
            }
        }
        failures.dedup();
        failures
    }
}
