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
            let Some(file) =
                tokens.files[0].filter(|_| !is_kept(id) && cut.parent.is_none_or(is_kept))
            else {
                continue;
            };
            let (edits, start) = (&mut edits[file], tokens.list[cut.stretch.start].start as usize);
            let mut ranges =
                code_ranges(tokens, cut.stretch.clone(), files[file.index()].text()).into_iter();
            match cut.removal {
                Removal::Impossible => continue,
                Removal::Delete => {}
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
    let mut ranges = Vec::<Range<usize>>::new();
    for token in &tokens.list[stretch] {
        let (start, end) = (token.start as usize, token.end as usize);
        let Some(last) = ranges.last_mut() else {
            ranges.push(start..end);
            continue;
        };
        match text.get(last.end..start).and_then(first_directive) {
            Some(offset) => {
                last.end += offset;
                ranges.push(start..end);
            }
            None => last.end = last.end.max(end),
        }
    }
    ranges
}

/// Where the line break before the first directive is, in text that lies between two tokens.
fn first_directive(gap: &str) -> Option<usize> {
    let (mut offset, mut line_break) = (0, None);
    while let Some(character) = gap[offset..].chars().next() {
        let rest = &gap[offset..];
        match character {
            '#' if line_break.is_some() => return line_break,
            '\n' => line_break = Some(offset),
            _ => {}
        }
        offset += match rest.get(..2) {
            Some("/*") => rest[2..].find("*/")? + 4,
            Some("//") => rest.find('\n')?,
            _ => character.len_utf8(),
        };
    }
    None
}

fn is_comment(text: &str) -> bool {
    let is_block = text.starts_with("/*") && text[2..].find("*/") == text.len().checked_sub(4);
    is_block || (text.starts_with("//") && !text.ends_with('\\'))
}
