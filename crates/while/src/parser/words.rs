//! The words that start a statement without being reserved, such as `for`, `repeat` and `havoc`.
//!
//! `havoc := 1` assigns a variable, and `havoc(x)` is a call if the file declares such a procedure.

use hashbrown::HashSet;

use super::Parser;
use crate::lexer::{is_among, starts_with_assign};
use crate::token::{Kind, Token};

impl<'a> Parser<'a> {
    pub(super) fn is_word(&self, token: Token, word: &str) -> bool {
        self.text(token).eq_ignore_ascii_case(word)
    }

    /// Whether the statement ahead starts with `word`, as a word of the language.
    pub(super) fn at_keyword(&self, word: &str) -> bool {
        self.at_any_keyword(&[word])
    }

    pub(super) fn at_any_keyword(&self, words: &[&str]) -> bool {
        let text = self.text(self.token);
        let is_call = || self.peek().kind == Kind::OpenParen && self.at_own_procedure();
        self.at(Kind::Name) && is_among(text, words) && !self.at_assignment() && !is_call()
    }

    /// Whether the file declares a procedure with the name that is ahead.
    pub(super) fn at_own_procedure(&self) -> bool {
        self.procedures().0.contains(self.text(self.token))
    }

    /// Whether the name ahead is assigned: whole, at a selector or at an index.
    pub(super) fn at_assignment(&self) -> bool {
        let rest = &self.lexer.text[self.token.end..];
        starts_with_assign(rest)
            || rest.trim_start().starts_with("b=")
            || self.lexer.is_selector(self.token.end)
    }

    pub(super) fn procedure_follows(&self) -> bool {
        self.procedures().1 > self.token.start
    }

    fn procedures(&self) -> &(HashSet<&'a str>, usize) {
        self.procedures.get_or_init(|| {
            let mut names = HashSet::new();
            let mut last = 0;
            let mut tokens = self.lexer.tokens().filter(|token| token.kind != Kind::OpenBracket);
            while tokens.any(|token| token.kind == Kind::Proc) {
                if let Some(name) = tokens.next().filter(|name| name.kind.is_name()) {
                    names.insert(self.text(name));
                    last = name.start;
                }
            }
            (names, last)
        })
    }
}
