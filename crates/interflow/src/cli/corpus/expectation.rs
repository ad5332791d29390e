//! Hand-written expectations: comments of the form `expect: COMMAND => CLAIM; CLAIM`.

use super::claim;
use super::probe::Subject;

const COMMENT_MARKS: [&str; 6] = ["//", "/*", "#", "--", "%", "*"];

#[derive(Debug)]
pub(super) struct Expectation<'a> {
    line: usize,
    text: &'a str,
}

/// The expectations in a program's comments. One that is malformed is among them, and will fail.
pub(super) fn expectations(text: &str) -> Vec<Expectation<'_>> {
    let lines = text.lines().zip(1..);
    lines
        .filter_map(|(text, line)| Some(Expectation { line, text: after_keyword(text)? }))
        .collect()
}

/// The program with its expectations cut out of their comments. Some results quote the source, and
/// a claim must not be satisfied by its own text.
pub(super) fn without_expectations(text: &str) -> String {
    let cut = |line: &str| match after_keyword(line).and_then(|text| line.rsplit_once(text)) {
        Some((before, after)) => format!("{before}{after}"),
        None => line.into(),
    };
    text.split_inclusive('\n').map(cut).collect()
}

fn after_keyword(line: &str) -> Option<&str> {
    line.to_ascii_lowercase().match_indices("expect").find_map(|(offset, keyword)| {
        let (before, after) = (line[..offset].trim_end(), &line[offset + keyword.len()..]);
        let opens_comment = before.is_empty() || COMMENT_MARKS.iter().any(|m| before.ends_with(m));
        let after = after.trim_end().trim_end_matches("*/");
        let text = match after.trim_start().strip_prefix(':') {
            Some(text) if !text.starts_with('=') => text,
            _ if after.starts_with(' ') && after.contains(" => ") => after,
            _ => return None,
        };
        opens_comment.then_some(text.trim())
    })
}

impl Expectation<'_> {
    /// A message for each claim that does not hold.
    pub(super) fn failures(&self, subject: &Subject) -> Vec<String> {
        let head = format!("line {}: expect: {}", self.line, self.text);
        let Some((command, claims)) = self.text.split_once("=>") else {
            return vec![format!("{head}\n  an expectation is `expect: COMMAND => CLAIM`")];
        };
        let failure = |claim: &str| {
            let problem = claim::check(subject, command, claim.trim(), self.line).err()?;
            Some(format!("{head}\n  {}", problem.replace('\n', "\n  ")))
        };
        claim::split(claims).into_iter().filter_map(failure).collect()
    }
}
