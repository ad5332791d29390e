//! The tokens of WHILE, in all their spellings.

use logos::{FilterResult, Lexer, Logos};

/// A token, and where it stands.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    pub(crate) start: usize,
    pub(crate) end: usize,
    /// Where the token's line starts.
    pub(crate) line_start: usize,
    /// Whether no other token precedes it on its line.
    pub(crate) starts_line: bool,
}

#[derive(Logos, Debug, Clone, Copy, PartialEq, Eq)]
#[logos(skip r"[\s\u{200B}\u{FEFF}\x1A]+")]
#[logos(skip(r"(//|#)[^\n]*", allow_greedy = true))]
pub(crate) enum Kind {
    #[regex(r"[\p{XID_Start}_][\p{XID_Continue}₀-₉'′]*")]
    Name,
    #[regex("[0-9]+")]
    Int,
    /// Some papers write `0.0`.
    #[regex(r"[0-9]+\.[0-9]+")]
    Real,
    #[regex(r#""([^"\\\n]|\\.)*"|'[^'\n]*'|“[^”\n]*”"#)]
    Text,
    #[regex(r"\.\.\.|\. \. \.|[…⋯]")]
    Ellipsis,
    #[regex("[⁰¹²³⁴⁵⁶⁷⁸⁹]+")]
    Superscript,
    #[regex("[₀-₉]+")]
    Subscript,
    #[regex(":=|≔")]
    Assign,
    #[token(";")]
    Semicolon,
    #[token(",")]
    Comma,
    #[token("^")]
    Caret,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("+")]
    Plus,
    #[regex("[-−–]")]
    Minus,
    #[regex("[*×∗⋅·]")]
    Times,
    #[regex("[/÷]")]
    Slash,
    #[token("%")]
    Percent,
    #[regex("==?")]
    Eq,
    #[regex("!=|<>|≠")]
    Ne,
    #[token("<")]
    Lt,
    #[regex("<=|≤|⩽")]
    Le,
    #[token(">")]
    Gt,
    #[regex(">=|≥|⩾")]
    Ge,
    #[token("<=>")]
    Iff,
    #[regex("&&|∧")]
    And,
    #[regex(r"\|\||∨")]
    Or,
    #[regex("[!¬]")]
    Not,
    #[token("/*", block_comment)]
    UnclosedComment,

    // Reserved words. `and`, `or` and `not` are above.
    If,
    Then,
    Else,
    While,
    Do,
    Begin,
    End,
    True,
    False,

    // Words that are names wherever a name can stand, since programs do call a flag `done`.
    Proc,
    Is,
    Val,
    Res,
    Var,
    Call,
    Skip,
    Read,
    Print,
    Assert,
    Break,
    Continue,
    Return,
    Mod,
    Bool,
    EndIf,
    EndWhile,

    /// A character that WHILE has no use for.
    Unknown,
    EndOfFile,
}

fn block_comment(lexer: &mut Lexer<'_, Kind>) -> FilterResult<(), ()> {
    let rest = lexer.remainder();
    let close = rest.find("*/");
    lexer.bump(close.map_or(rest.len(), |offset| offset + 2));
    if close.is_some() { FilterResult::Skip } else { FilterResult::Emit(()) }
}

impl Kind {
    /// The keyword that `word` spells in any letter case, or else [`Kind::Name`].
    pub(crate) fn of_word(word: &str) -> Kind {
        let mut buffer = [0; "procedure".len()];
        let Some(lower) = buffer.get_mut(..word.len()) else { return Kind::Name };
        lower.copy_from_slice(word.as_bytes());
        lower.make_ascii_lowercase();
        match &*lower {
            b"if" => Kind::If,
            b"then" => Kind::Then,
            b"else" => Kind::Else,
            b"while" => Kind::While,
            b"do" => Kind::Do,
            b"begin" => Kind::Begin,
            b"end" => Kind::End,
            b"true" => Kind::True,
            b"false" => Kind::False,
            b"and" => Kind::And,
            b"or" => Kind::Or,
            b"not" => Kind::Not,
            b"proc" | b"procedure" | b"function" => Kind::Proc,
            b"is" => Kind::Is,
            b"val" => Kind::Val,
            b"res" => Kind::Res,
            b"var" => Kind::Var,
            b"call" => Kind::Call,
            b"skip" => Kind::Skip,
            b"read" => Kind::Read,
            b"print" | b"write" => Kind::Print,
            b"assert" => Kind::Assert,
            b"break" => Kind::Break,
            b"continue" => Kind::Continue,
            b"return" => Kind::Return,
            b"mod" => Kind::Mod,
            b"bool" => Kind::Bool,
            b"fi" | b"endif" => Kind::EndIf,
            b"od" | b"endwhile" | b"endfor" | b"done" => Kind::EndWhile,
            _ => Kind::Name,
        }
    }

    /// Whether the token can name a variable or a procedure.
    pub(crate) fn is_name(self) -> bool {
        self == Kind::Name || (Kind::Proc as u8..=Kind::EndWhile as u8).contains(&(self as u8))
    }

    /// Whether the token is an operand by itself.
    pub(crate) fn is_operand(self) -> bool {
        self.is_name() || matches!(self, Kind::Int | Kind::True | Kind::False)
    }

    /// Whether the token can stand before an operand.
    pub(crate) fn is_prefix(self) -> bool {
        matches!(self, Kind::Minus | Kind::Plus | Kind::Not | Kind::OpenParen)
    }

    /// Whether the token closes a body.
    pub(crate) fn is_closing_word(self) -> bool {
        matches!(self, Kind::End | Kind::EndIf | Kind::EndWhile)
    }

    /// Whether a sequence of statements ends before the token.
    pub(crate) fn ends_sequence(self) -> bool {
        self.is_closing_word()
            || matches!(self, Kind::Else | Kind::CloseParen | Kind::CloseBrace | Kind::EndOfFile)
    }

    /// The binary operator that the token spells, and how tightly it binds.
    pub(crate) fn binary(self) -> Option<(interflow_ir::BinaryOp, u8)> {
        use interflow_ir::BinaryOp as Op;
        Some(match self {
            Kind::Iff => (Op::Iff, 1),
            Kind::Or => (Op::Or, 2),
            Kind::And => (Op::And, 3),
            Kind::Eq => (Op::Eq, 5),
            Kind::Ne => (Op::Ne, 5),
            Kind::Lt => (Op::Lt, 5),
            Kind::Le => (Op::Le, 5),
            Kind::Gt => (Op::Gt, 5),
            Kind::Ge => (Op::Ge, 5),
            Kind::Plus => (Op::Add, 6),
            Kind::Minus => (Op::Sub, 6),
            Kind::Times => (Op::Mul, 7),
            Kind::Slash => (Op::Div, 7),
            Kind::Percent | Kind::Mod => (Op::Rem, 7),
            _ => return None,
        })
    }
}

/// How tightly `not` binds: `not a = b and c` is `(not (a = b)) and c`.
pub(crate) const NOT_BINDING: u8 = 4;
/// How tightly a sign binds.
pub(crate) const SIGN_BINDING: u8 = 8;
