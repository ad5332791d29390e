//! The tokens of a translation unit after preprocessing, and where each stands in the user's text.
//!
//! rucc is given each token's index as its position. So the span of any node of its trees is a
//! range of tokens, and that tells exactly whether the node can be cut out of the text, or begins
//! or ends inside a macro's expansion.

use std::ops::Range;
use std::sync::Arc;

use interflow_ir::{FileId, Name, Span};

/// A range of token indices.
pub(crate) type Stretch = Range<usize>;

/// A clone is cheap, since each program that a unit is linked into numbers its files anew.
#[derive(Debug, Clone, Default)]
pub(crate) struct Tokens {
    pub(crate) list: Arc<Vec<Token>>,
    /// For each of the unit's files, its id if it is the user's. The unit's own file is first.
    pub(crate) files: Vec<Option<FileId>>,
    /// The spelling of each identifier that occurs.
    pub(crate) names: Arc<[Name]>,
    /// The indices at which the file changes, ascending.
    pub(crate) file_changes: Vec<usize>,
    /// For each count from 0 up, the [digest](Tokens::digest) of so many first tokens.
    pub(crate) digests: Arc<[u32]>,
}

/// The base of the polynomial hash in [`Tokens::digest`].
const BASE: u32 = 0x0100_0193;

/// The digest of some tokens and then one with this `spelling`.
pub(crate) fn extend_digest(digest: u32, spelling: &str) -> u32 {
    let own = spelling
        .bytes()
        .fold(1_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x9E37_79B1));
    digest.wrapping_mul(BASE).wrapping_add(own)
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    /// An index into [`Tokens::files`].
    pub(crate) file: u32,
    /// The bytes that it, or the outermost macro call that made it, takes in that file.
    pub(crate) start: u32,
    pub(crate) end: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// With an index into [`Tokens::names`].
    Name(u32),
    /// `(`, `[` or `{`, with the index of the bracket that closes it.
    Open(char, u32),
    /// With the index of the bracket that opens it.
    Close(u32),
    Comma,
    Semicolon,
    Equals,
    /// `.` or `->`.
    Select,
    /// `if`, `while` and the like, and the `:` of a label: what another statement may follow.
    Control,
    /// `struct`, `union` or, with `true`, `enum`.
    Tag(bool),
    /// `typedef`.
    Typedef,
    /// `__auto_type`.
    Inferred,
    /// `__label__`.
    LocalLabels,
    /// `sizeof`, `typeof`, `__attribute__`: what lets a type mention a variable.
    Mention,
    Operator,
    Other,
}

impl Tokens {
    /// A hash of the spellings of some tokens, in constant time.
    pub(crate) fn digest(&self, stretch: &Stretch) -> u32 {
        let shift = BASE.wrapping_pow(stretch.len() as u32);
        self.digests[stretch.end].wrapping_sub(self.digests[stretch.start].wrapping_mul(shift))
    }

    /// The tokens of one of rucc's spans.
    pub(crate) fn stretch(&self, span: rucc_diag::Span) -> Stretch {
        let start = (span.lo as usize).min(self.list.len() - 1);
        start..(span.hi as usize).clamp(start + 1, self.list.len())
    }

    /// `stretch` with the brackets that an expression's span leaves out at its ends.
    pub(crate) fn balanced(&self, stretch: Stretch) -> Stretch {
        const LOOKED_AT: usize = 100;
        let near_ends =
            stretch.clone().take(LOOKED_AT).chain(stretch.clone().rev().take(LOOKED_AT));
        near_ends.fold(stretch, |all, index| match self.list[index].kind {
            Kind::Open(_, close) => all.start..all.end.max(close as usize + 1),
            Kind::Close(open) => all.start.min(open as usize)..all.end,
            _ => all,
        })
    }

    /// Where `stretch` stands, unless that is in a system header.
    pub(crate) fn span(&self, stretch: Stretch) -> Option<Span> {
        let (first, last) =
            (self.list[stretch.start], self.list[stretch.end.max(stretch.start + 1) - 1]);
        let end = if last.file == first.file { last.end.max(first.end) } else { first.end };
        Some(Span { file: self.files[first.file as usize]?, start: first.start, end })
    }

    /// Whether no macro call makes both the token at `index` and the one before it.
    pub(crate) fn is_boundary(&self, index: usize) -> bool {
        let (Some(before), Some(after)) =
            (self.list.get(index.wrapping_sub(1)), self.list.get(index))
        else {
            return true;
        };
        before.file != after.file || before.end <= after.start
    }

    /// `end` or, if the token before it comes from a macro call, the end of all that the call makes.
    pub(crate) fn end_of_expansion(&self, end: usize) -> usize {
        if self.is_boundary(end) {
            return end;
        }
        let Token { file, start, .. } = self.list[end - 1];
        end + self.list[end..].partition_point(|token| (token.file, token.start) == (file, start))
    }

    /// Whether `stretch` is plain text of the unit's own file, which can be edited by itself.
    pub(crate) fn is_editable(&self, stretch: &Stretch) -> bool {
        let changes_before = |index| self.file_changes.partition_point(|&change| change <= index);
        self.list[stretch.start].file == 0
            && changes_before(stretch.start)
                == changes_before(stretch.end.max(stretch.start + 1) - 1)
            && self.is_boundary(stretch.start)
            && self.is_boundary(stretch.end)
    }

    /// The indices in `stretch` that are outside its brackets, and those of the opening ones.
    pub(crate) fn outermost(&self, stretch: Stretch) -> impl Iterator<Item = usize> {
        let after = |&index: &usize| match self.list.get(index)?.kind {
            Kind::Open(_, close) => Some(index.max(close as usize) + 1),
            _ => Some(index + 1),
        };
        std::iter::successors(Some(stretch.start), after)
            .take_while(move |&index| index < stretch.end)
    }

    /// What the first round brackets at or after `index` hold.
    pub(crate) fn bracketed(&self, index: usize) -> Stretch {
        let inside = |index: usize| match self.list[index].kind {
            Kind::Open('(', close) => Some(index + 1..close as usize),
            _ => None,
        };
        (index..self.list.len()).find_map(inside).unwrap_or(index..index)
    }

    /// The parts of `stretch` between the outermost tokens of this kind.
    pub(crate) fn split(&self, stretch: Stretch, separator: Kind) -> Vec<Stretch> {
        let separators =
            self.outermost(stretch.clone()).filter(|&index| self.list[index].kind == separator);
        let mut start = stretch.start;
        let part = |end: usize| std::mem::replace(&mut start, end + 1)..end;
        separators.chain([stretch.end]).map(part).collect()
    }

    /// Whether the token at `index` starts a definition that gives names to the text around it: that
    /// of an enumeration, or of a structure or union with a tag.
    pub(crate) fn defines_type(&self, index: usize) -> bool {
        let Kind::Tag(is_enum) = self.list[index].kind else { return false };
        let mut has_tag = false;
        for next in self.outermost(index + 1..self.list.len()) {
            match self.list[next].kind {
                Kind::Open('{', _) => return is_enum || has_tag,
                Kind::Name(_) if !has_tag => has_tag = true,
                // An attribute may stand before the tag.
                Kind::Mention | Kind::Open('(', _) if !has_tag => {}
                _ => break,
            }
        }
        false
    }

    /// The identifier at `index`, unless it names a field.
    pub(crate) fn name(&self, index: usize) -> Option<&Name> {
        let is_field = index > 0 && self.list[index - 1].kind == Kind::Select;
        match self.list[index].kind {
            Kind::Name(name) if !is_field => Some(&self.names[name as usize]),
            _ => None,
        }
    }

    /// A bound on how deep a recursive-descent parser gets: the operators of the longest statement,
    /// plus the `if`s, loops and labels that precede it in the blocks around it.
    pub(crate) fn depth(&self) -> usize {
        let mut deepest = 0;
        let mut operators = 0;
        let mut controls = 0;
        let mut outer = Vec::new();
        for (index, token) in self.list.iter().enumerate() {
            let in_initializer = outer.last().is_some_and(|&(_, initializer)| initializer);
            match token.kind {
                Kind::Open('{', _) => {
                    let after_equals = index > 0 && self.list[index - 1].kind == Kind::Equals;
                    outer.push((controls, in_initializer || after_equals));
                }
                Kind::Close(open)
                    if matches!(self.list[open as usize].kind, Kind::Open('{', _)) =>
                {
                    controls =
                        outer.pop().filter(|_| !outer.is_empty()).map_or(0, |(before, _)| before);
                }
                Kind::Semicolon => operators = 0,
                Kind::Comma if in_initializer => operators = 0,
                Kind::Control => controls += 1,
                Kind::Name(_) | Kind::Tag(_) | Kind::Other | Kind::Close(_) => {}
                _ => operators += 1,
            }
            deepest = deepest.max(operators + controls);
        }
        deepest
    }
}
