//! Source files, and stretches of them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use codespan_reporting::diagnostic::Label;

use crate::FileId;

/// A source file whose lines end in `\n`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SourceFile {
    name: Arc<str>,
    text: Arc<str>,
    line_starts: Arc<[u32]>,
    spelling: Arc<Spelling>,
}

/// How a file's own bytes differ from its text in UTF-8.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Spelling {
    /// The characters that stand for one byte of some code page.
    pub single_bytes: BTreeMap<char, u8>,
    /// Whether it starts with a byte-order mark.
    pub has_mark: bool,
    /// Whether all its lines end in `\r\n`.
    pub has_crlf: bool,
}

/// A range of bytes in a source file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The file.
    pub file: FileId,
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

impl SourceFile {
    /// The most bytes that a source file may have. It keeps every offset within a `u32`.
    pub const MAX_BYTES: usize = 64 << 20;

    /// A file that messages call `name`. Line ends of every kind become `\n`.
    pub fn new(name: &str, text: &str) -> SourceFile {
        let text: Arc<str> = if text.contains('\r') {
            text.replace("\r\n", "\n").replace('\r', "\n").into()
        } else {
            text.into()
        };
        let later_lines = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        let line_starts = std::iter::once(0).chain(later_lines).collect();
        SourceFile { name: name.into(), text, line_starts, spelling: Arc::default() }
    }

    /// The same file, which was saved so.
    pub fn spelled(self, spelling: Spelling) -> SourceFile {
        SourceFile { spelling: Arc::new(spelling), ..self }
    }

    /// How the file was saved.
    pub fn spelling(&self) -> &Spelling {
        &self.spelling
    }

    /// `text`, a version of this file's, as the file would be saved.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let Spelling { single_bytes, has_mark, has_crlf } = &*self.spelling;
        let mut bytes = Vec::from(if *has_mark { "\u{FEFF}" } else { "" });
        for character in text.chars() {
            match single_bytes.get(&character) {
                Some(&byte) => bytes.push(byte),
                None if character == '\n' && *has_crlf => bytes.extend(b"\r\n"),
                None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
            }
        }
        bytes
    }

    /// The name that the user gave.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The number of lines. A final `\n` starts none.
    pub fn line_count(&self) -> usize {
        self.line_starts.len() - usize::from(self.text.ends_with('\n'))
    }

    /// The line, counted from 1, that holds the byte at `offset`.
    pub fn line_of(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    /// The bytes of a line, without its `\n`.
    pub fn line_range(&self, line: usize) -> Range<usize> {
        let end = self.line_starts.get(line).map_or(self.text.len(), |&next| next as usize - 1);
        self.line_starts[line - 1] as usize..end
    }
}

impl Span {
    /// The bytes `range` of `file`.
    pub fn new(file: FileId, range: Range<usize>) -> Span {
        Span { file, start: range.start as u32, end: range.end as u32 }
    }

    /// The bytes, as an index into the file's text.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    /// Marks this span as the place that a diagnostic is about.
    pub fn primary(self, message: impl std::fmt::Display) -> Label<FileId> {
        Label::primary(self.file, self.range()).with_message(message)
    }

    /// Marks this span as a place that explains a diagnostic.
    pub fn secondary(self, message: impl std::fmt::Display) -> Label<FileId> {
        Label::secondary(self.file, self.range()).with_message(message)
    }
}
