//! Reading files as people save them.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use interflow_ir::{SourceFile, Spelling};

use crate::error::{Error, Result};

/// Whether `path` stands for a standard stream.
pub fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

/// Reads a text file, or standard input for `-`.
pub fn read_source(path: &Path) -> Result<SourceFile> {
    let name = if is_dash(path) { "<stdin>".into() } else { path.display().to_string() };
    let refuse = |problem: &str| Error::new(format!("`{name}` {problem}"));
    if path.is_dir() {
        let note = "it has no C files: name a program in it, or run `interflow test` on the folder";
        return Err(refuse("is a folder (directory), not a file").with_note(note));
    }
    let source = read_text(path, &name).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => refuse("does not exist: no such file"),
        io::ErrorKind::FileTooLarge => refuse("is too large: the limit is 64 MiB of source"),
        io::ErrorKind::InvalidData => refuse(&error.to_string()),
        _ => refuse(&format!("cannot be read: {error}")),
    })?;
    if source.text().trim().is_empty() { Err(refuse("is empty")) } else { Ok(source) }
}

/// Reads and decodes a file that messages call `name`.
pub fn read_text(path: &Path, name: &str) -> io::Result<SourceFile> {
    let (text, spelling) = decode(&read_bounded(path)?)
        .map_err(|problem| io::Error::new(io::ErrorKind::InvalidData, problem))?;
    Ok(SourceFile::new(name, &text).spelled(spelling))
}

fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    crate::protect(path);
    let limit = SourceFile::MAX_BYTES as u64;
    let mut bytes = Vec::new();
    if is_dash(path) {
        io::stdin().take(limit + 1).read_to_end(&mut bytes)?;
    } else if path.metadata()?.len() > limit {
        return Err(io::ErrorKind::FileTooLarge.into());
    } else {
        // A device or a pipe has no length to go by.
        File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
    }
    if bytes.len() as u64 > limit { Err(io::ErrorKind::FileTooLarge.into()) } else { Ok(bytes) }
}

/// The text of a file: by its byte-order mark, or else UTF-16 or UTF-8 if it looks so, or else
/// Windows-1252. The error completes a sentence about the file.
fn decode(bytes: &[u8]) -> std::result::Result<(String, Spelling), String> {
    const BINARY: &str = "is a binary file, not text";
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("is in UTF-32: save it as UTF-8".into());
    }
    let marked = Encoding::for_bom(bytes);
    let (encoding, bytes) = match marked {
        Some((encoding, mark)) => (encoding, &bytes[mark..]),
        None => (unmarked_utf16(bytes).unwrap_or(UTF_8), bytes),
    };
    let mut spelling =
        Spelling { has_mark: marked.is_some() && encoding == UTF_8, ..Spelling::default() };
    let text = match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => text.into_owned(),
        None if encoding == UTF_8 => mixed_utf8(bytes, &mut spelling),
        None if marked.is_some() => return Err(format!("is not valid {}", encoding.name())),
        None => return Err(BINARY.into()),
    };
    // A patch in colour has many escapes.
    let is_odd = |byte: &u8| *byte < b' ' && !byte.is_ascii_whitespace() && *byte != 0x1B;
    if text.contains('\0') || text.bytes().filter(is_odd).count() > 2 + text.len() / 20 {
        return Err(BINARY.into());
    }
    spelling.has_crlf =
        text.contains("\r\n") && text.matches("\r\n").count() == text.matches('\n').count();
    Ok((text, spelling))
}

/// Word processors end lines with three more characters. To C, they end no comment and no string.
pub fn with_all_line_ends(source: SourceFile) -> SourceFile {
    let is_line_end = |character| matches!(character, '\u{85}' | '\u{2028}' | '\u{2029}');
    if source.text().is_ascii() || !source.text().contains(is_line_end) {
        return source;
    }
    SourceFile::new(source.name(), &source.text().replace(is_line_end, "\n"))
}

/// Source code is mostly ASCII, so in UTF-16 most of every other byte is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = &bytes.as_chunks::<2>().0[..(bytes.len() / 2).min(2048)];
    let zeros = |at: usize| units.iter().filter(|unit| unit[at] == 0 && unit[1 - at] != 0).count();
    [(UTF_16LE, zeros(1)), (UTF_16BE, zeros(0))]
        .into_iter()
        .find_map(|(encoding, zeros)| (zeros * 4 > units.len()).then_some(encoding))
}

/// A file that is not UTF-8 is Windows-1252, unless it is mostly UTF-8 with some bytes pasted in.
/// Either way `spelling` learns how to get the bytes back, so other code pages survive a slice too.
fn mixed_utf8(bytes: &[u8], spelling: &mut Spelling) -> String {
    let legacy = |byte: u8| WINDOWS_1252.decode_without_bom_handling(&[byte]).0.chars().next();
    let wide =
        || bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii());
    let stray = || bytes.utf8_chunks().flat_map(|chunk| chunk.invalid());
    // If a character is there both as UTF-8 and as one byte, the text could not tell them apart.
    let single: BTreeSet<char> = stray().filter_map(|&byte| legacy(byte)).collect();
    let is_legacy =
        wide().count() < stray().count() || wide().any(|character| single.contains(&character));
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        let valid = if is_legacy {
            chunk.valid().as_bytes()
        } else {
            text += chunk.valid();
            &[]
        };
        for &byte in valid.iter().chain(chunk.invalid()) {
            let character = if byte.is_ascii() {
                char::from(byte)
            } else {
                legacy(byte).unwrap_or(char::from(byte))
            };
            if !byte.is_ascii() {
                spelling.single_bytes.insert(character, byte);
            }
            text.push(character);
        }
    }
    text
}

/// Reads each of `paths`, and fails at the first that cannot be read.
pub fn read_sources(paths: &[PathBuf]) -> Result<Vec<SourceFile>> {
    paths.iter().map(|path| read_source(path)).collect()
}
