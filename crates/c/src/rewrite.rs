//! Back to source. The user's text is edited, so comments, macros, includes and layout survive.

use std::ops::Range;

use index_vec::IndexVec;
use interflow_ir::{Edits, FileId, Pieces, Selection};

use crate::Syntax;
use crate::cuts::Removal;
use crate::tokens::{Stretch, Tokens};

impl Syntax {
    /// How the text can be cut.
    pub fn pieces(&self) -> Pieces {
        self.cuts.pieces(&self.tokens)
    }

    /// The user's files without the pieces that `selection` leaves out. Headers stay as they are.
    pub fn sliced_sources(&self, selection: &Selection) -> IndexVec<FileId, String> {
        let files = &self.map.files.raw[..self.user_files];
        let mut edits: IndexVec<FileId, Edits> = files.iter().map(|_| Edits::default()).collect();
        for (id, cut) in self.cuts.list.iter_enumerated() {
            let is_kept = |piece| selection.pieces.contains(&piece);
            let tokens = &self.tokens[cut.unit];
            let goes = cut.removal != Removal::Impossible
                && !is_kept(id)
                && cut.parent.is_none_or(is_kept);
            let Some(file) = tokens.files[0].filter(|_| goes) else {
                continue;
            };
            let (edits, start) = (&mut edits[file], tokens.list[cut.stretch.start].start as usize);
            let mut ranges =
                code_ranges(tokens, cut.stretch.clone(), files[file.index()].text()).into_iter();
            match cut.removal {
                Removal::Impossible | Removal::Delete => {}
                Removal::Replace(text) => {
                    edits.replace(ranges.next().unwrap_or(start..start), text)
                }
                Removal::Leave(text) => {
                    let before = tokens.list[cut.stretch.start - 1];
                    let gap = files[file.index()].text().get(before.end as usize..start);
                    match gap.filter(|gap| before.file == 0 && !gap.contains('#')) {
                        Some(_) => edits
                            .replace(before.end as usize..before.end as usize, format!(" {text}")),
                        None => edits.replace(start..start, text),
                    }
                }
            }
            ranges.for_each(|range| edits.delete(range));
        }
        edits
            .into_iter()
            .zip(files)
            .map(|(edits, file)| edits.apply(file.text(), is_comment))
            .collect()
    }
}

/// The bytes of `stretch`, less the directives in it: an `#if` may begin inside and end outside, and
/// a `#define` may be needed further on.
fn code_ranges(tokens: &Tokens, stretch: Stretch, text: &str) -> Vec<Range<usize>> {
    let Some(span) = tokens.span(stretch.clone()).filter(|_| !stretch.is_empty()) else {
        return Vec::new();
    };
    let (mut ranges, mut from, mut offset) = (Vec::new(), span.range().start, span.range().start);
    let text = &text[..span.range().end];
    while offset < text.len() {
        let rest = &text[offset..];
        if !rest
            .strip_prefix('\n')
            .is_some_and(|line| line.trim_start_matches([' ', '\t']).starts_with('#'))
        {
            offset += lexeme(rest);
            continue;
        }
        ranges.push(from..offset);
        offset += 1;
        while offset < text.len() && !text[offset..].starts_with('\n') {
            offset += lexeme(&text[offset..]);
        }
        from = text.len().min(offset + 1);
    }
    ranges.push(from..text.len());
    ranges
}

/// The length of the comment, literal, joined line break or else character at the start of `text`.
fn lexeme(text: &str) -> usize {
    let first = text.chars().next().unwrap_or_default();
    let line = || text.find('\n').unwrap_or(text.len());
    match first {
        '/' if text.starts_with("/*") => text[2..].find("*/").map_or(text.len(), |end| end + 4),
        '/' if text.starts_with("//") => line(),
        '\\' if text[1..].starts_with('\n') => 2,
        '"' | '\'' => {
            let mut escaped = false;
            let closes = |character| {
                let was_escaped = std::mem::replace(&mut escaped, false);
                escaped = character == '\\' && !was_escaped;
                !was_escaped && (character == first || character == '\n')
            };
            text[1..]
                .find(closes)
                .filter(|&end| text[1 + end..].starts_with(first))
                .map_or(1, |end| end + 2)
        }
        _ => first.len_utf8(),
    }
}

fn is_comment(text: &str) -> bool {
    let is_block = text.starts_with("/*") && text[2..].find("*/") == text.len().checked_sub(4);
    is_block || (text.starts_with("//") && !text.ends_with('\\'))
}
