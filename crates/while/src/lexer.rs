//! Text to tokens, one at a time.
//!
//! `%` and `--` start a comment in some courses and are arithmetic in all. Which one depends on
//! what the parser expects next, so the parser asks for each token and says so.

use std::ops::Range;

use logos::Logos;

use crate::heap::HeapWords;
use crate::token::{Kind, Token};

/// How many tokens after a `%` or `--` must look like arithmetic for it to be arithmetic.
const LOOKAHEAD: usize = 32;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Lexer<'a> {
    pub(crate) text: &'a str,
    pub(crate) habits: Habits,
    pub(crate) heap_words: HeapWords,
}

/// What the whole file tells about its `%` signs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Habits {
    /// Some `%` in the file can only be a comment.
    percent_comments: bool,
    /// The file numbers its lines in comments, as in `x := 1; % 3`.
    numbered_lines: bool,
}

/// What the parser can accept next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Expect {
    /// An operand has just ended, inside an expression.
    Operator,
    Anything,
}

/// A `%` or `--` that the writer may have meant the other way.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Doubt {
    pub(crate) range: Range<usize>,
    pub(crate) read_as_comment: bool,
}

/// What the rest of a line looks like, if it is taken for the rest of an expression.
#[derive(PartialEq)]
enum Rest {
    Prose,
    /// An expression up to the end of the line, which a short comment can be too.
    Expression,
    /// An expression, and then a token that can follow one.
    Code,
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(text: &'a str) -> Lexer<'a> {
        let mut lexer = Lexer { text, habits: Habits::default(), heap_words: HeapWords::default() };
        if text.contains('%') {
            for (before, after) in text.lines().filter_map(|line| line.split_once('%')) {
                let after_statement = before.trim_end().ends_with(';');
                lexer.habits.percent_comments |= after_statement || before.trim().is_empty();
                lexer.habits.numbered_lines |= after_statement && is_number(after);
            }
        }
        lexer
    }

    /// A token of no width, before the first one.
    pub(crate) fn origin() -> Token {
        Token { kind: Kind::Semicolon, start: 0, end: 0, line_start: 0, starts_line: true }
    }

    /// The token after `previous`, and the doubt, if any, that came up on the way.
    pub(crate) fn next(&self, previous: Token, expect: Expect) -> (Token, Option<Doubt>) {
        let mut doubt = None;
        let mut from = previous.end;
        let (kind, range) = loop {
            let (kind, range) = self.scan(from);
            let dashes = kind == Kind::Minus && self.text[range.start..].starts_with("--");
            if kind != Kind::Percent && !dashes {
                break (kind, range);
            }
            let mark = range.start..range.end + usize::from(dashes);
            let (comment, doubtful) = self.judge(mark.clone(), previous, expect);
            if doubtful {
                doubt = Some(Doubt { range: mark, read_as_comment: comment });
            }
            if !comment {
                break (kind, range);
            }
            from = range.start + self.rest_of_line(range.start).len();
        };
        let newline = self.text[previous.end..range.start].rfind('\n');
        let token = Token {
            kind,
            start: range.start,
            end: range.end,
            line_start: newline.map_or(previous.line_start, |offset| previous.end + offset + 1),
            starts_line: newline.is_some() || previous.end == 0,
        };
        (token, doubt)
    }

    /// Whether `.name` starts at `offset`. Anywhere else, a full stop is no token.
    pub(crate) fn is_selector(&self, offset: usize) -> bool {
        let name = self.text[offset..].strip_prefix('.');
        name.is_some_and(|name| name.starts_with(|c: char| c.is_alphabetic() || c == '_'))
    }

    /// The first token at or after `from`, with `%` and `-` taken as operators.
    fn scan(&self, from: usize) -> (Kind, Range<usize>) {
        let mut lexer = Kind::lexer(&self.text[from..]);
        let Some(kind) = lexer.next() else {
            return (Kind::EndOfFile, self.text.len()..self.text.len());
        };
        let kind = match kind.unwrap_or(Kind::Unknown) {
            Kind::Name => match Kind::of_word(lexer.slice()) {
                Kind::Name => Kind::Name,
                word if word.is_name() && starts_with_assign(lexer.remainder()) => Kind::Name,
                word if word.is_name() && self.is_selector(from + lexer.span().end) => Kind::Name,
                word => word,
            },
            kind => kind,
        };
        (kind, from + lexer.span().start..self.text.ceil_char_boundary(from + lexer.span().end))
    }

    /// Whether the `%` or `--` at `mark` starts a comment, and whether that is in doubt.
    fn judge(&self, mark: Range<usize>, previous: Token, expect: Expect) -> (bool, bool) {
        let dashes = mark.len() == 2;
        let spaced = self.text[mark.end..].starts_with(char::is_whitespace);
        let starts_line = self.text[previous.end..mark.start].contains('\n');
        if expect == Expect::Anything {
            // Only two signs are left, as in `x := --y`, or the tail of `x---y`.
            let signs = dashes && !spaced && !starts_line && precedes_operand(previous.kind);
            return (!signs || self.rest(mark.end) == Rest::Prose, false);
        }
        match self.rest(mark.end) {
            Rest::Code => (false, false),
            _ if starts_line => (true, false),
            // Prose that holds code may be a typing error in arithmetic.
            Rest::Prose => (true, self.rest_of_line(mark.end).trim_end().ends_with(';')),
            Rest::Expression if dashes => (false, spaced),
            Rest::Expression
                if self.habits.numbered_lines && is_number(self.rest_of_line(mark.end)) =>
            {
                (true, true)
            }
            Rest::Expression => (false, self.habits.percent_comments),
        }
    }

    fn rest(&self, mut from: usize) -> Rest {
        let mut after_operand = false;
        let mut depth = 0;
        for seen in 0..LOOKAHEAD {
            let (kind, range) = self.scan(from);
            if kind == Kind::EndOfFile || self.text[from..range.start].contains('\n') {
                let dangling_percent = seen == 0 && self.text[..from].ends_with('%');
                let continues = self.text[..from].ends_with(['+', '*', '/', '(']);
                let expression = after_operand || dangling_percent || continues;
                return if expression { Rest::Expression } else { Rest::Prose };
            }
            from = range.end;
            match (after_operand, kind) {
                (false, Kind::OpenParen) => depth += 1,
                (false, Kind::Bool) if self.text[from..].starts_with('(') => {}
                (false, _) if kind.is_prefix() => {}
                (false, _) if kind.is_operand() => after_operand = true,
                (true, Kind::CloseParen) if depth > 0 => depth -= 1,
                // What follows a further mark is judged when that mark is reached.
                (true, Kind::Percent) => return Rest::Code,
                (true, Kind::Minus) if self.text[from..].starts_with('-') => return Rest::Code,
                (true, _) if kind.binary().is_some() || self.is_selector(range.start) => {
                    after_operand = false
                }
                (true, _) if follows_expression(kind) => return Rest::Code,
                _ => return Rest::Prose,
            }
        }
        Rest::Code
    }

    fn rest_of_line(&self, from: usize) -> &'a str {
        self.text[from..].split('\n').next().unwrap_or_default()
    }
}

/// Whether `text`, which starts where a statement could, is a comment and nothing else.
pub(crate) fn is_comment(text: &str) -> bool {
    Lexer::new(text).next(Lexer::origin(), Expect::Anything).0.kind == Kind::EndOfFile
}

fn is_number(text: &str) -> bool {
    text.trim().parse::<u32>().is_ok()
}

fn starts_with_assign(text: &str) -> bool {
    let text = text.trim_start();
    text.starts_with(":=") || text.starts_with('≔')
}

fn precedes_operand(kind: Kind) -> bool {
    use Kind::*;
    kind.is_prefix()
        || kind.binary().is_some()
        || matches!(kind, Assign | Comma | If | While | Print | Assert | OpenBracket)
}

fn follows_expression(kind: Kind) -> bool {
    use Kind::*;
    kind.ends_sequence() || matches!(kind, Semicolon | Comma | Then | Do | CloseBracket | OpenBrace)
}
