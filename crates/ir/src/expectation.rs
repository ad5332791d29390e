//! The comments in which a corpus program says what must be true of it: `expect: COMMAND => CLAIM`.
//!
//! `interflow test` checks them. Every other command leaves them out where it shows the source.

use std::ops::Range;

use crate::SourceFile;

/// The word that starts an expectation.
pub const EXPECT: &str = "expect";

/// What starts a comment in either language, or a further line of one.
pub const COMMENT_MARKS: [&str; 6] = ["//", "/*", "#", "--", "%", "*"];

/// The words with which claims begin.
pub const CLAIM_WORDS: &str = "error warning note clean says json prints state at after gen kill pairs \
    edges init final flow interflow labels lines keeps drops distances sinks why slice \
    totals differs agrees sensitive insensitive";

/// One expectation, which may go on over several lines.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Expectation {
    /// Its first line.
    pub line: usize,
    /// What follows the keyword, on one line.
    pub text: String,
    /// Where that stands, line by line.
    pub parts: Vec<Range<usize>>,
}

/// The expectations in `text`, well formed or not.
pub fn expectations(text: &str) -> Vec<Expectation> {
    let mut found = Vec::<Expectation>::new();
    let mut follows_one = false;
    for (line, number) in text.lines().zip(1..) {
        // Each part is a slice of `text`.
        let range = |part: &str| {
            let start = part.as_ptr().addr() - text.as_ptr().addr();
            start..start + part.len()
        };
        if let Some(own) = after_keyword(line) {
            found.push(Expectation { line: number, text: own.into(), parts: vec![range(own)] });
            follows_one = true;
        } else if let Some(last) = found.last_mut().filter(|_| follows_one) {
            let is_in_block = opens_block(&text[..range(line).start]);
            let rest = whole_line_comment(line, is_in_block);
            match rest.and_then(|rest| Some((rest, separator(&last.text, rest)?))) {
                Some((rest, separator)) => {
                    last.text.extend([separator, rest]);
                    last.parts.push(range(rest));
                }
                None => follows_one = line.trim().is_empty() && is_open(&last.text),
            }
        }
    }
    found
}

/// `text` without the comments that are expectations. With `keeps_lines`, an empty line stays for each.
pub fn without_expectations(text: &str, keeps_lines: bool) -> String {
    let file = SourceFile::new("", text);
    let visible = VisibleLines::new(&file);
    if visible.comments.is_empty() {
        return text.into();
    }
    let shown = |line| visible.range(line).or(keeps_lines.then_some(0..0));
    let lines: Vec<&str> =
        (1..=file.line_count()).filter_map(shown).map(|range| &file.text()[range]).collect();
    lines.join("\n") + if text.ends_with('\n') { "\n" } else { "" }
}

/// The lines of a file as they are shown.
#[derive(Debug)]
pub struct VisibleLines<'a> {
    file: &'a SourceFile,
    /// For each line that ends in an expectation, where its comment starts.
    comments: Vec<(usize, usize)>,
    /// The last line that is shown. Blank lines before the expectations at a file's end are not.
    last: usize,
}

impl<'a> VisibleLines<'a> {
    /// Finds the expectations of `file`.
    pub fn new(file: &'a SourceFile) -> VisibleLines<'a> {
        let text = file.text();
        let mut comments = Vec::new();
        // Most files have none, and this spares a large one the search line by line.
        let found = if text.contains("=>") { expectations(text) } else { Vec::new() };
        for expectation in found.iter().filter(|own| own.text.contains("=>")) {
            for part in &expectation.parts {
                let line = file.line_of(part.start as u32);
                comments
                    .extend(comment_start(text, file.line_range(line), part).map(|at| (line, at)));
            }
        }
        let mut visible = VisibleLines { file, comments, last: file.line_count() };
        let is_blank = |line| visible.range(line).is_none_or(|range| text[range].trim().is_empty());
        let last_text = (1..=visible.last).rev().find(|&line| !is_blank(line)).unwrap_or(0);
        if visible.comments.last().is_some_and(|&(line, _)| line > last_text) {
            visible.last = last_text;
        }
        visible
    }

    /// The bytes of `line` that are shown. None if it has nothing but an expectation.
    pub fn range(&self, line: usize) -> Option<Range<usize>> {
        let whole = self.file.line_range(line);
        let Ok(index) = self.comments.binary_search_by_key(&line, |&(line, _)| line) else {
            return (line <= self.last).then_some(whole);
        };
        let code = self.file.text()[whole.start..self.comments[index].1].trim_end();
        (!code.is_empty()).then_some(whole.start..whole.start + code.len())
    }
}

/// Where the comment that holds `part` starts, if it is sure to be one and fills the rest of its line.
fn comment_start(text: &str, line: Range<usize>, part: &Range<usize>) -> Option<usize> {
    let (before, after) = (&text[line.start..part.start], text[part.end..line.end].trim());
    let before = &before[..before.to_ascii_lowercase().rfind(EXPECT).unwrap_or(before.len())];
    let mark = COMMENT_MARKS.iter().find(|mark| before.trim_end().ends_with(*mark))?;
    let start = before.trim_end().trim_end_matches(mark).len();
    // After a quotation mark it may be a part of a string.
    let is_quoted = before[..start].matches('"').count() % 2 == 1;
    let is_whole = if *mark == "/*" { after == "*/" } else { after.is_empty() };
    (is_whole && !is_quoted).then_some(line.start + start)
}

fn after_keyword(line: &str) -> Option<&str> {
    line.to_ascii_lowercase().match_indices(EXPECT).find_map(|(offset, keyword)| {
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

/// Whether `text` ends inside a `/*` comment.
fn opens_block(text: &str) -> bool {
    let last_lines = &text[text.ceil_char_boundary(text.len().saturating_sub(2000))..];
    last_lines.rfind("/*") > last_lines.rfind("*/")
}

/// The text of a line that has only a comment.
fn whole_line_comment(line: &str, is_in_block: bool) -> Option<&str> {
    let line = line.trim().trim_end_matches("*/");
    let rest = if is_in_block {
        line.trim_start_matches('*')
    } else {
        // In C, `*p`, `--n` and `#if` are code.
        let spaced = ["# ", "-- ", "% "].iter().find_map(|mark| line.strip_prefix(mark));
        spaced.or(line.strip_prefix("//")).or(line.strip_prefix("/*"))?
    };
    Some(rest.trim()).filter(|rest| !rest.is_empty())
}

/// Whether an expectation cannot end as `text` does. `says` takes any text.
fn is_open(text: &str) -> bool {
    let ends_in_mark = text.ends_with([';', ',', '|', ':', '=']) || text.ends_with("=>");
    ends_in_mark && !text.contains("says ") && !is_any_message(text)
}

/// Whether the last claim is one such as `error 3:`, which asks for no text.
fn is_any_message(text: &str) -> bool {
    let claim = text.rsplit([';', '>']).next().unwrap_or_default().trim_start();
    text.ends_with(':') && ["error", "warning", "note"].iter().any(|word| claim.starts_with(word))
}

/// What joins `next` to the expectation before it. None if it is a remark, and no part of that.
fn separator(expectation: &str, next: &str) -> Option<&'static str> {
    let is_word_of_claims = |word: &str| {
        CLAIM_WORDS
            .split_whitespace()
            .chain(["line", "here", "from", "nothing", "none"])
            .any(|own| own == word)
    };
    // Before its first `:` or `=`, a claim has only its own words, numbers, and at most one name.
    let (head, rest) = next.split_once([':', '=']).map_or((next, None), |(a, b)| (a, Some(b)));
    let words: Vec<&str> = head
        .split(|c: char| !c.is_alphanumeric() && c != '_' && c != '.')
        .filter(|w| !w.is_empty())
        .collect();
    let names =
        words.iter().filter(|word| !is_word_of_claims(word) && word.parse::<u64>().is_err());
    let is_terse = names.count() <= usize::from(rest.is_some());
    let starts_claim = words.first().is_some_and(|word| is_word_of_claims(word));
    let is_value =
        |value: &str| value.split([',', '=', ';']).all(|part| !part.trim().contains(' '));
    if is_open(expectation) || next.starts_with([';', ',']) || next.starts_with("=>") {
        Some(" ")
    } else if starts_claim && (is_terse || words[0] == "says") {
        Some("; ")
    } else if expectation.contains("says ") || words.is_empty() || !is_terse {
        None
    } else if next.contains('=') {
        rest.is_some_and(is_value).then_some(", ")
    } else {
        rest.is_none().then_some(" ")
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case::after_a_semicolon(
        "a => at 3: a = 1;\n//  att 3: b = 3",
        "a => at 3: a = 1; att 3: b = 3"
    )]
    #[case::after_the_arrow("run =>\n\n// prints (1)", "run => prints (1)")]
    #[case::another_claim("a => keeps 1\n// drops lines 2 3", "a => keeps 1; drops lines 2 3")]
    #[case::more_of_a_list("a => keeps 1\n//   2 3", "a => keeps 1 2 3")]
    #[case::more_values("a => at 3: a = 1\n//   b = 3", "a => at 3: a = 1, b = 3")]
    #[case::a_remark("a => keeps 1\n// at the end, nothing is left", "a => keeps 1")]
    #[case::a_remark_on_a_value("a => keeps 1\n// b = 2 because it is copied", "a => keeps 1")]
    #[case::code("a => keeps 1;\n*p = 2;", "a => keeps 1;")]
    fn an_expectation_goes_on_where_the_next_line_is_no_remark(
        #[case] text: &str,
        #[case] whole: &str,
    ) {
        assert_eq!(expectations(&format!("// expect: {text}"))[0].text, whole);
    }

    #[test]
    fn only_comments_that_are_expectations_are_cut() {
        let kept = "x := 1; // expect: 5\nprint(\"// expect: a => b\");\n";
        let text = format!("{kept}y := 2 /* expect: a => b */\n\n// expect: a => b;\n//  c\n");
        assert_eq!(without_expectations(&text, false), format!("{kept}y := 2\n"));
        assert_eq!(without_expectations(&text, true), format!("{kept}y := 2\n\n\n\n"));
    }
}
