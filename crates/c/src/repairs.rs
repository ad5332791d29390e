//! Valid C that rucc refuses or misreads, rewritten into C of the same meaning.

use std::ops::Range;

use rucc_base::Interner;
use rucc_lex::{PpToken, PpTokenKind, Punct};
use rucc_sema::{DeclId, ExprId};
use rucc_types::{ArrayLen, TypeId, TypeKind};

use crate::draft::{Draft, Edit};
use crate::tokens::{Kind, Stretch, Tokens};

/// One pass of a unit through the parser and the type checker.
pub(crate) struct Attempt {
    pub(crate) ast: rucc_ast::Ast,
    pub(crate) checked: rucc_sema::Checked,
    pub(crate) tokens: Tokens,
    /// For each token, the preprocessor's tokens that it was made from.
    pub(crate) origins: Vec<Range<u32>>,
    pub(crate) top_level: Vec<Stretch>,
}

/// rucc lets a cast keep its qualifiers, so that `typeof((const int)x) y` could not be assigned.
/// An operand that starts with a cast is no lvalue, and its type has none.
pub(crate) fn before_parsing(tokens: &mut [PpToken], names: &mut Interner) {
    let spellings = ["typeof", "__typeof", "__typeof__"].map(|name| names.find(name));
    let is =
        |token: Option<&PpToken>, punct| token.is_some_and(|t| t.kind == PpTokenKind::Punct(punct));
    for index in 0..tokens.len() {
        let token = tokens[index];
        let is_typeof = token.kind == PpTokenKind::Ident && spellings.contains(&token.value);
        if !is_typeof || !(1..3).all(|ahead| is(tokens.get(index + ahead), Punct::LParen)) {
            continue;
        }
        let mut depth = 0;
        let closes = |token: &PpToken| {
            depth += i32::from(is(Some(token), Punct::LParen))
                - i32::from(is(Some(token), Punct::RParen));
            depth == 0
        };
        let after =
            tokens[index + 2..].iter().position(closes).and_then(|at| tokens.get(index + at + 3));
        let goes_on_as_lvalue =
            [Punct::RParen, Punct::LBrace, Punct::Dot, Punct::Arrow, Punct::LBracket];
        if !goes_on_as_lvalue.into_iter().any(|punct| is(after, punct)) {
            tokens[index].value = Some(names.intern("__typeof_unqual__"));
        }
    }
}

impl Attempt {
    /// The edits for what this attempt got wrong.
    pub(crate) fn repairs(&self, draft: &Draft, names: &Interner) -> Vec<Edit> {
        let text = |tokens: Range<usize>| draft.text(tokens, names);
        let mut edits = self.operands_of_sizeof(&text);
        let mut braced = Vec::new();
        for error in self.errors().filter(|error| !error.span.is_dummy()) {
            let (at, message) = (self.tokens.stretch(error.span), &*error.message);
            let name = message.split('\'').nth(1).unwrap_or_default();
            if message.starts_with("conflicting types") && message.contains("have 'void(") {
                edits.extend(self.declare_before_call(name, &text));
            } else if message.starts_with("cannot initialize array") && name.ends_with(']') {
                edits.extend(self.restore_braces(at.start, &draft.tokens, &mut braced));
            } else if message.contains("is in the enclosing function") {
                edits.extend(self.leave_nested_function(name, at.start, &text));
            }
        }
        edits.sort_by_key(|(tokens, _)| (tokens.start, tokens.end));
        edits.dedup();
        edits
    }

    /// The draft's tokens that some of the parser's were made from.
    pub(crate) fn origin(&self, tokens: Stretch) -> Range<usize> {
        self.origins[tokens.start].start as usize..self.origins[tokens.end - 1].end as usize
    }

    fn before(&self, token: usize, text: impl Into<String>) -> Edit {
        let at = self.origins[token].start as usize;
        (at..at, text.into())
    }

    /// Old C lets `f()` come before `void f(int x) { … }`.
    fn declare_before_call(
        &self,
        name: &str,
        text: &impl Fn(Range<usize>) -> String,
    ) -> Option<Edit> {
        let first = (0..self.tokens.list.len())
            .find(|&i| self.tokens.name(i).is_some_and(|n| &**n == name))?;
        let is_in_body = |stretch: &Stretch| {
            let Kind::Close(body) = self.tokens.list[stretch.end - 1].kind else { return false };
            (body as usize..stretch.end).contains(&first)
        };
        let is_call =
            self.top_level.iter().any(is_in_body) && text(self.origin(first - 1..first)) != "int";
        is_call.then(|| (0..0, format!("void {name}();")))
    }

    /// `char a[2][2][4] = {"a", "b", "c", "d"}` leaves out the braces round each pair of strings.
    /// Only the first error in a declaration is true; `braced` has those whose turn is over.
    fn restore_braces(
        &self,
        string: usize,
        expanded: &[PpToken],
        braced: &mut Vec<Option<DeclId>>,
    ) -> Vec<Edit> {
        let (tast, list) = (&self.checked.tast, &self.tokens.list);
        let decls = (0..tast.counts().decls).map(DeclId::from_usize);
        let start = |&decl: &DeclId| self.tokens.stretch(tast.definition_span(decl)).start;
        let decl = decls.filter(|decl| start(decl) < string).max_by_key(start);
        if braced.contains(&decl) {
            return Vec::new();
        }
        braced.push(decl);
        let mut lengths = Vec::new();
        if let Some(decl) = decl {
            self.string_arrays(tast[decl].ty, &mut lengths);
        }
        lengths.dedup();
        // With arrays of several lengths in one object, it is not plain which one this is.
        let [length] = lengths[..] else { return Vec::new() };
        let is_string = |token: usize| {
            expanded
                .get(self.origins[token].start as usize)
                .is_some_and(|t| t.kind == PpTokenKind::StringLit)
        };
        let mut strings = vec![string];
        while let Some(&last) = strings.last()
            && list[last + 1].kind == Kind::Comma
            && is_string(last + 2)
        {
            strings.push(last + 2);
        }
        let is_array = decl.is_some_and(|decl| {
            let mut levels =
                std::iter::successors(Some(tast[decl].ty), |&ty| self.element(ty).map(|e| e.0));
            levels.all(|ty| !matches!(self.kind(ty), TypeKind::Record(_)))
        });
        let groups = strings.chunks(length as usize).take(if is_array { usize::MAX } else { 1 });
        let braces = |group: &[usize]| {
            [self.before(group[0], "{"), self.before(group[group.len() - 1] + 1, "}")]
        };
        groups.flat_map(braces).collect()
    }

    fn kind(&self, ty: TypeId) -> TypeKind {
        self.checked.types.kind(self.checked.types.canonical(ty))
    }

    fn element(&self, ty: TypeId) -> Option<(TypeId, ArrayLen)> {
        let TypeKind::Array { elem, len } = self.kind(ty) else { return None };
        Some((elem, len))
    }

    /// Adds the length of each array of strings inside `ty`.
    fn string_arrays(&self, ty: TypeId, lengths: &mut Vec<u64>) {
        let is_string =
            |ty| self.element(ty).is_some_and(|(e, _)| matches!(self.kind(e), TypeKind::Int(_)));
        match (self.element(ty), self.kind(ty)) {
            (Some((element, ArrayLen::Fixed(length @ 1..))), _) if is_string(element) => {
                lengths.push(length)
            }
            (Some((element, _)), _) => self.string_arrays(element, lengths),
            (None, TypeKind::Record(id)) => {
                for field in &self.checked.types.record_info(id).fields {
                    self.string_arrays(field.ty, lengths);
                }
            }
            _ => {}
        }
    }

    /// A `goto` from a nested function to a label of the one around it is a `longjmp`. The label's
    /// name stays in it, so that a slice which keeps the jump keeps the label.
    fn leave_nested_function(
        &self,
        label: &str,
        at: usize,
        text: &impl Fn(Range<usize>) -> String,
    ) -> Vec<Edit> {
        let Some(function) = self.top_level.iter().find(|stretch| stretch.contains(&at)) else {
            return Vec::new();
        };
        let mut jumps = Vec::new();
        let word = |token: usize| text(self.origin(token..token + 1));
        for token in
            function.clone().filter(|&i| self.tokens.name(i).is_some_and(|n| &**n == label))
        {
            if word(token - 1) == "goto" && token.abs_diff(at) <= 1 {
                jumps.push((
                    self.origin(token - 1..token),
                    "__builtin_longjmp((void **)(struct".into(),
                ));
                jumps.push((self.origin(token..token + 1), format!("{label} *)0, 1)")));
            }
        }
        // The `setjmp` stands right after the `__label__`s, where every run of the block passes.
        let list = &self.tokens.list;
        let end_of = |start: usize| {
            (start..function.end)
                .find(|&i| list[i].kind == Kind::Semicolon)
                .map_or(function.end, |i| i + 1)
        };
        let declares = |&start: &usize| {
            list[start].kind == Kind::LocalLabels
                && (start..end_of(start)).any(|i| word(i) == label)
        };
        let Some(mut start) = (function.start..at).rfind(declares) else { return Vec::new() };
        while list[start].kind == Kind::LocalLabels {
            start = end_of(start);
        }
        let landings =
            vec![self.before(start, format!("if (__builtin_setjmp((void **)0)) goto {label};"))];
        if jumps.is_empty() { jumps } else { [jumps, landings].concat() }
    }

    /// The operand of `sizeof` or `typeof` is evaluated if it is an array of variable length. rucc drops it.
    fn operands_of_sizeof(&self, text: &impl Fn(Range<usize>) -> String) -> Vec<Edit> {
        let tast = &self.checked.tast;
        let list = &self.tokens.list;
        let mut edits = Vec::new();
        for expr in (0..tast.counts().exprs).map(ExprId::from_usize) {
            let mut lengths =
                std::iter::successors(self.element(tast[expr].ty), |&(e, _)| self.element(e));
            if !lengths.any(|(_, length)| matches!(length, ArrayLen::Variable(_))) {
                continue;
            }
            let mut operand = self.tokens.balanced(self.tokens.stretch(tast.expr_span(expr)));
            while list[operand.start.saturating_sub(1)].kind == Kind::Open('(', operand.end as u32)
            {
                operand = operand.start - 1..operand.end + 1;
            }
            let (word, own) = (operand.start.saturating_sub(1), text(self.origin(operand.clone())));
            let goes_on = matches!(list[operand.end].kind, Kind::Open('[', _));
            let has_effects = own
                .split(' ')
                .any(|word| word.ends_with('=') || ["++", "--"].contains(&word))
                || operand.clone().any(|i| {
                    self.tokens.name(i).is_some() && matches!(list[i + 1].kind, Kind::Open('(', _))
                });
            let word_text =
                if has_effects && !goes_on { text(self.origin(word..word + 1)) } else { continue };
            if word_text.trim_matches('_') == "typeof" {
                // The same type, with `e` evaluated in its length. Only a declaration's own `typeof` is rewritten.
                let starts_declaration = matches!(
                    list[word.saturating_sub(1)].kind,
                    Kind::Semicolon | Kind::Open('{', _) | Kind::Close(_)
                );
                if starts_declaration {
                    let element = format!("__typeof__({own}[0])");
                    let length =
                        format!("((void)&{own}, sizeof(__typeof__{own}) / sizeof({element}))");
                    edits.push((self.origin(operand), format!("({element}[{length}])")));
                }
            } else if word_text == "sizeof" {
                edits.push((
                    self.origin(word..word + 1),
                    format!("((void)&({own}), sizeof(__typeof__("),
                ));
                edits.push(self.before(operand.end, ")))"));
            }
        }
        edits
    }
}
