//! A recursive-descent parser that goes on after an error.
//!
//! This file is the cursor over the tokens and the error reporting. The grammar is in the
//! submodules.

mod call;
mod closer;
mod declaration;
mod expr;
mod heap;
mod indentation;
mod label;
mod loops;
mod procedure;
mod program;
mod simple;
mod stmt;
mod words;

use std::cell::OnceCell;

use hashbrown::{HashMap, HashSet};
use interflow_ir::{Diagnostic, FileId, Label, Span, VarId};

use crate::lexer::{Doubt, Expect, Lexer};
use crate::margin::split_margin;
use crate::style::Style;
use crate::syntax::{Body, Layout, Syntax};
use crate::token::{Kind, Token};

/// Parses a file in one style, and gives up after `max_errors`. Tells how far it read.
pub(crate) fn parse(
    file: FileId,
    lexer: Lexer<'_>,
    style: Style,
    max_errors: usize,
) -> (Syntax, usize) {
    let mut parser = Parser::new(file, lexer, style, max_errors, 0);
    parser.program();
    (parser.syntax, parser.token.end)
}

/// Parses the one procedure at `start`, if it shares no line with other code.
pub(crate) fn parse_procedure(
    file: FileId,
    lexer: Lexer<'_>,
    style: Style,
    start: usize,
) -> Option<Syntax> {
    let indented = lexer.text[..start].trim_end_matches([' ', '\t']);
    let line_end = if indented.is_empty() { "" } else { indented.strip_suffix('\n')? };
    let mut parser = Parser::new(file, lexer, style, 1, line_end.len());
    (parser.token.start == start && parser.at_procedure()).then(|| parser.procedure())?;
    (parser.token.starts_line || parser.at(Kind::EndOfFile)).then_some(parser.syntax)
}

/// An error has been reported, and the caller should skip to where parsing can go on.
struct Reported;

type Parsed<T> = Result<T, Reported>;

struct Parser<'a> {
    file: FileId,
    lexer: Lexer<'a>,
    style: Style,
    previous: Token,
    token: Token,
    /// The first token on the line of `token`.
    line_first: Token,
    errors_left: usize,
    /// The token at which the last error was found. A second error there would be an echo.
    last_error: Option<usize>,
    syntax: Syntax,
    unit: Unit<'a>,
    /// What closes each construct that is open.
    awaited: Vec<closer::Closer>,
    /// The `if`s whose unbracketed `then` branch is being parsed, and which an `else` could mean.
    open_ifs: Vec<Token>,
    /// The unbracketed bodies that ended with the last statement: the outermost of them.
    loose_body: Option<indentation::LooseBody>,
    depth: usize,
    loops: usize,
    /// The names of the file's procedures, and where the last is declared.
    procedures: OnceCell<(HashSet<&'a str>, usize)>,
    /// Each number in the margin so far, after the start of its line.
    margins: Vec<(usize, Label)>,
    /// The first number such as `1.0`, and whether anything is divided.
    first_real: Option<Token>,
    divides: bool,
}

/// The procedure that is being parsed.
struct Unit<'a> {
    body: Body,
    layout: Layout,
    /// Each variable, with the place that declares or first mentions it.
    vars: HashMap<&'a str, (VarId, Span)>,
    /// The variables that the open blocks declare, innermost last, and those whose block has ended.
    declared: Vec<&'a str>,
    out_of_scope: HashSet<&'a str>,
    /// Whether it is the main program.
    is_main: bool,
    /// Whether a `return` that no other statement holds is its end, as in a procedure without `is`.
    ends_at_return: bool,
    /// How many temporaries hold results of each procedure.
    temporaries: HashMap<&'a str, usize>,
}

impl Unit<'_> {
    fn new(start: Span) -> Self {
        let layout = Layout {
            span: start,
            name: start,
            header_is_whole: true,
            blocks: Default::default(),
            extents: Default::default(),
            calls: Vec::new(),
            exprs: Vec::new(),
            paraphrases: Vec::new(),
            final_uses: None,
            plain_parameters: Vec::new(),
            is_like_pascal: false,
            closing_return: None,
        };
        Unit {
            body: Body::default(),
            layout,
            vars: HashMap::new(),
            declared: Vec::new(),
            out_of_scope: HashSet::new(),
            is_main: false,
            ends_at_return: false,
            temporaries: HashMap::new(),
        }
    }
}

impl<'a> Parser<'a> {
    /// A parser at the first token after `offset`.
    fn new(file: FileId, lexer: Lexer<'a>, style: Style, max_errors: usize, offset: usize) -> Self {
        let origin = Token { start: offset, end: offset, ..Lexer::origin() };
        let mut parser = Parser {
            file,
            lexer,
            style,
            previous: origin,
            token: origin,
            line_first: origin,
            errors_left: max_errors,
            last_error: None,
            syntax: Syntax::default(),
            unit: Unit::new(Span::new(file, 0..0)),
            awaited: Vec::new(),
            open_ifs: Vec::new(),
            loose_body: None,
            depth: 0,
            loops: 0,
            procedures: OnceCell::new(),
            margins: Vec::new(),
            first_real: None,
            divides: false,
        };
        parser.bump();
        parser
    }

    fn at(&self, kind: Kind) -> bool {
        self.token.kind == kind
    }

    fn after(&self, token: Token) -> Token {
        self.lexer.next(token, Expect::Anything).0
    }

    fn peek(&self) -> Token {
        self.after(self.token)
    }

    fn bump(&mut self) -> Token {
        self.advance(Expect::Anything)
    }

    fn advance(&mut self, expect: Expect) -> Token {
        let token = self.token;
        if !self.at(Kind::EndOfFile) {
            let (next, doubt) = self.lexer.next(token, expect);
            (self.previous, self.token) = (token, next);
            if next.starts_line {
                self.line_first = next;
                let margin = split_margin(&self.lexer.text[next.line_start..next.start]);
                self.margins.extend(margin.map(|(number, _)| (next.line_start, number)));
            }
            if let Some(doubt) = doubt {
                self.warn_of(doubt);
            }
        }
        token
    }

    fn eat(&mut self, kind: Kind) -> Option<Token> {
        self.at(kind).then(|| self.bump())
    }

    fn expect(&mut self, kind: Kind, expected: &str) -> Parsed<Token> {
        self.eat(kind).ok_or_else(|| self.unexpected(expected))
    }

    fn name(&mut self, expected: &str) -> Parsed<Token> {
        if self.token.kind.is_name() { Ok(self.bump()) } else { Err(self.unexpected(expected)) }
    }

    fn text(&self, token: Token) -> &'a str {
        &self.lexer.text[token.start..token.end]
    }

    fn span(&self, token: Token) -> Span {
        Span::new(self.file, token.start..token.end)
    }

    /// From `first` to the last token that was taken.
    fn span_from(&self, first: Token) -> Span {
        Span::new(self.file, first.start..self.previous.end.max(first.start))
    }

    /// The empty span just after the last token that was taken.
    fn here(&self) -> Span {
        Span::new(self.file, self.previous.end..self.previous.end)
    }

    /// Reports an error in the grammar at the current token.
    fn error(&mut self, diagnostic: Diagnostic) -> Reported {
        if self.last_error.replace(self.token.start) != Some(self.token.start) {
            self.report(diagnostic);
        }
        Reported
    }

    /// Reports an error that does not disturb the parse.
    fn report(&mut self, mut diagnostic: Diagnostic) {
        if self.errors_left == 0 {
            return;
        }
        self.errors_left -= 1;
        if self.errors_left == 0 {
            diagnostic.notes.push("the rest of the file is not checked".into());
            self.token.kind = Kind::EndOfFile;
        }
        self.syntax.diagnostics.push(diagnostic);
    }

    /// Reports an error, and parses no further.
    fn fatal(&mut self, diagnostic: Diagnostic) -> Reported {
        self.errors_left = self.errors_left.min(1);
        self.report(diagnostic);
        Reported
    }

    fn warn(&mut self, diagnostic: Diagnostic) {
        if self.errors_left > 0 {
            self.syntax.diagnostics.push(diagnostic);
        }
    }

    fn unexpected(&mut self, expected: &str) -> Reported {
        let diagnostic = self.expected(expected);
        self.error(diagnostic)
    }

    /// The error for a current token that is not `expected`.
    fn expected(&self, expected: &str) -> Diagnostic {
        let text = self.text(self.token);
        let (message, span) = match self.token.kind {
            Kind::EndOfFile => (format!("expected {expected}, but the file ends"), self.here()),
            Kind::UnclosedComment => {
                let opener = Span::new(self.file, self.token.start..self.token.start + 2);
                return Diagnostic::error()
                    .with_message("this comment is never closed")
                    .with_label(opener.primary("no `*/` follows"));
            }
            Kind::Unknown => {
                let character = text.chars().next().unwrap_or_default();
                let shown: String = match character {
                    '"' | '\'' | '\\' => character.into(),
                    _ => character.escape_debug().collect(),
                };
                let code = u32::from(character);
                let message = format!("unexpected character `{shown}` (U+{code:04X})");
                (message, self.span(self.token))
            }
            _ => {
                let text = &text[..text.floor_char_boundary(40)];
                (format!("expected {expected}, found `{text}`"), self.span(self.token))
            }
        };
        Diagnostic::error()
            .with_message(message)
            .with_label(span.primary(format!("expected {expected}")))
    }

    fn too_deep(&mut self, what: &str) -> Reported {
        let message = format!("{what} nest more than {} deep", crate::MAX_NESTING);
        let label = self.span(self.token).primary("past the limit on nesting");
        self.fatal(Diagnostic::error().with_message(message).with_label(label))
    }

    fn warn_of(&mut self, Doubt { range, read_as_comment }: Doubt) {
        let mark = &self.lexer.text[range.clone()];
        let (reading, advice) = if read_as_comment {
            ("the start of a comment", "for arithmetic, put the expression in brackets")
        } else {
            ("arithmetic", "for a comment, write `//`")
        };
        let diagnostic = Diagnostic::warning()
            .with_message(format!("this `{mark}` is read as {reading}"))
            .with_label(Span::new(self.file, range).primary("an operator or a comment"))
            .with_note(advice);
        self.warn(diagnostic);
    }
}
