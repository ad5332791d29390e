//! Text to tokens, one at a time.
//!
//! `%` and `--` start a comment in some courses and are arithmetic in all. Which one depends on
//! what the parser expects next, so the parser asks for each token and says so.

use std::ops::Range;

use interflow_ir::{IntType, Op, Term};
use logos::Logos;

use crate::margin::{split_margin, starts_statement};
use crate::token::{Kind, Token};

/// How many tokens after a `%` or `--` must look like arithmetic for it to be arithmetic.
const LOOKAHEAD: usize = 32;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Lexer<'a> {
    pub(crate) text: &'a str,
    pub(crate) habits: Habits,
    pub(crate) meanings: Meanings,
    /// Whether an expression may end at `to` or `until`, as it does inside a `for` or a `repeat`.
    pub(crate) awaits_loop_word: bool,
}

/// The words that are a part of the language only in a file that has no other use for them. A file is
/// first parsed with none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Meanings {
    /// `nil` is the constant, where no local has that name.
    pub(crate) nil: bool,
    /// `malloc(x)` is no call.
    pub(crate) malloc: bool,
    /// `is1` and `end3` are words with their labels, as text that is pasted from slides has them.
    pub(crate) glued_labels: bool,
    /// Which of the [`OPERAND_WORDS`] are no variables.
    pub(crate) operands: [bool; OPERAND_WORDS.len()],
}

/// The words that stand for a value, each with that value.
pub(crate) const OPERAND_WORDS: [(&str, Term); 4] = [
    ("tt", Op::Int(IntType::I64, 1)),
    ("ff", Op::Int(IntType::I64, 0)),
    ("read", Op::Input),
    ("input", Op::Input),
];

/// What the whole file tells about its `%` signs, and about the numbers that start its lines.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Habits {
    /// Some `%` in the file can only be a comment.
    percent_comments: bool,
    /// The file numbers its lines in comments, as in `x := 1; % 3`.
    numbered_lines: bool,
    /// The file has numbers in its margin.
    pub(crate) has_margin: bool,
    /// Some `return` seems to have a value, so that an expression may hold a call.
    pub(crate) has_results: bool,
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
        let mut lexer = Lexer {
            text,
            habits: Habits::default(),
            meanings: Meanings::default(),
            awaits_loop_word: false,
        };
        lexer.habits.has_margin =
            text.lines().filter_map(split_margin).any(|(_, rest)| starts_statement(rest));
        lexer.habits.has_results = text.lines().any(|line| {
            let code = line.split("//").next().unwrap_or_default().as_bytes();
            let word = code.windows(6).position(|word| word.eq_ignore_ascii_case(b"return"));
            let next = word.and_then(|start| code[start + 6..].trim_ascii_start().first());
            next.is_some_and(|next| !b";])}^%#".contains(next))
        });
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
            if let Some(end) = self.margin_end(previous, from..range.start) {
                from = end;
                continue;
            }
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

    /// All tokens, for a search that cannot wait for the parser. It guesses where an operand ends.
    pub(crate) fn tokens(self) -> impl Iterator<Item = Token> {
        let next = move |&previous: &Token| {
            let ends_operand = matches!(previous.kind, Kind::Name | Kind::Int | Kind::CloseParen);
            let expect = if ends_operand { Expect::Operator } else { Expect::Anything };
            Some(self.next(previous, expect).0).filter(|token| token.kind != Kind::EndOfFile)
        };
        std::iter::successors(Some(Lexer::origin()), next).skip(1)
    }

    /// Whether the file has a name such as `is1` or `end3`.
    pub(crate) fn has_glued_label(self) -> bool {
        self.tokens().any(|token| glued_word(&self.text[token.start..token.end]).is_some())
    }

    /// Where the number in the margin ends, if one comes after this `gap` between two tokens.
    fn margin_end(&self, previous: Token, gap: Range<usize>) -> Option<usize> {
        if !self.habits.has_margin || (gap.start > 0 && !self.text[gap.clone()].contains('\n')) {
            return None;
        }
        let (_, rest) = split_margin(&self.text[gap.end..])?;
        let may_be_operand = precedes_operand(previous.kind) && !starts_statement(rest);
        (!may_be_operand && previous.kind != Kind::Caret).then_some(self.text.len() - rest.len())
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
        if self.meanings.glued_labels
            && !starts_with_assign(lexer.remainder())
            && let Some(word) = glued_word(lexer.slice())
        {
            let start = from + lexer.span().start;
            return (Kind::of_word(word), start..start + word.len());
        }
        let kind = match kind.unwrap_or(Kind::Unknown) {
            Kind::Name => match Kind::of_word(lexer.slice()) {
                Kind::Name => Kind::Name,
                word if word.is_name() && starts_with_assign(lexer.remainder()) => Kind::Name,
                word if word.is_name() && self.is_selector(from + lexer.span().end) => Kind::Name,
                word => word,
            },
            // Pascal's `end.`. A space after the dot is in the token, since `. . .` starts so.
            Kind::Unknown
                if lexer.slice().trim_end() == "."
                    && ends_with_end(&self.text[..from + lexer.span().start]) =>
            {
                Kind::Semicolon
            }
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

    fn rest(&self, start: usize) -> Rest {
        let mut from = start;
        let mut after_operand = false;
        let mut depth = 0;
        let mut has_subscript = false;
        for seen in 0..LOOKAHEAD {
            let (kind, range) = self.scan(from);
            if kind == Kind::EndOfFile || self.text[from..range.start].contains('\n') {
                let dangling_percent = seen == 0 && self.text[..from].ends_with('%');
                let continues = self.text[..from].ends_with(['+', '*', '/', '(']);
                // `-- a[i]` is taken for a comment.
                let is_remark = has_subscript && self.text[..start].ends_with("--");
                let expression = (after_operand || dangling_percent || continues) && !is_remark;
                return if expression { Rest::Expression } else { Rest::Prose };
            }
            let (touches, word) = (from == range.start, &self.text[range.clone()]);
            from = range.end;
            match (after_operand, kind) {
                (false, Kind::OpenParen) => depth += 1,
                (false, _)
                    if is_among(word, &["bool", "abs"]) && self.text[from..].starts_with('(') => {}
                (false, _)
                    if is_among(word, &["read", "input"])
                        && self.text[from..].starts_with("()") =>
                {
                    (from, after_operand) = (from + 2, true);
                }
                (true, Kind::OpenParen) if touches && self.habits.has_results => {
                    if self.text[from..].starts_with(')') {
                        from += 1;
                    } else {
                        (depth, after_operand) = (depth + 1, false);
                    }
                }
                // A call with its labels, as `flow` writes it.
                (false, Kind::OpenBracket) if self.habits.has_results && self.at_call(from) => {
                    return Rest::Code;
                }
                (true, Kind::OpenBracket) if touches => {
                    (depth, after_operand, has_subscript) = (depth + 1, false, true);
                }
                (true, Kind::CloseBracket) if has_subscript && depth > 0 => depth -= 1,
                (true, Kind::Name) if self.awaits_loop_word && is_among(word, &LOOP_WORDS) => {
                    return Rest::Code;
                }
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

    /// Whether a name and then `(` come at `from`.
    fn at_call(&self, from: usize) -> bool {
        let (kind, name) = self.scan(from);
        kind.is_name() && self.text[name.end..].starts_with('(')
    }

    fn rest_of_line(&self, from: usize) -> &'a str {
        self.text[from..].split('\n').next().unwrap_or_default()
    }
}

/// The words at which an expression ends in a `for` or a `repeat`.
pub(crate) const LOOP_WORDS: [&str; 5] = ["to", "downto", "step", "by", "until"];

/// Whether `word` is one of `words`, in any letter case.
pub(crate) fn is_among(word: &str, words: &[&str]) -> bool {
    words.iter().any(|other| other.eq_ignore_ascii_case(word))
}

/// Whether `text`, which starts a line, has no more than a comment and a number in its margin.
pub(crate) fn is_comment(text: &str) -> bool {
    let text = split_margin(text).map_or(text, |(_, rest)| rest);
    Lexer::new(text).next(Lexer::origin(), Expect::Anything).0.kind == Kind::EndOfFile
}

/// The `is` of `is1`, or the `end` of `end3`.
fn glued_word(name: &str) -> Option<&str> {
    let word = name.trim_end_matches(|character: char| character.is_ascii_digit());
    (word.len() < name.len() && is_among(word, &["is", "end"])).then_some(word)
}

fn is_number(text: &str) -> bool {
    text.trim().parse::<u32>().is_ok()
}

fn ends_with_end(text: &str) -> bool {
    text.get(text.len().saturating_sub(3)..).is_some_and(|word| word.eq_ignore_ascii_case("end"))
}

/// Whether `text`, which comes after a name, goes on with `:=` or with `[i] :=`.
pub(crate) fn starts_with_assign(text: &str) -> bool {
    const MAX_SUBSCRIPTS: usize = 400;
    let mut depth = 0;
    let is_past_subscripts = |character: char| {
        let is_past = depth == 0 && character != '[';
        depth += i32::from(character == '[') - i32::from(character == ']');
        is_past
    };
    let Some(end) = text[..text.floor_char_boundary(MAX_SUBSCRIPTS)].find(is_past_subscripts)
    else {
        return false;
    };
    let text = text[end..].trim_start();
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
