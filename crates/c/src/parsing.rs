//! One pass of a unit's tokens through rucc's parser and type checker.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use interflow_ir::{Diagnostic, FileId, Span};
use rucc_base::Interner;
use rucc_lex::{Keyword, Keywords, Punct, TokenKind};
use rucc_session::Session;

use crate::draft::Draft;
use crate::options::Settings;
use crate::repairs::Attempt;
use crate::tokens::{Kind, Token, Tokens, extend_digest};

/// rucc recurses once for each operator of a sum and each `else if`.
const STACK_PER_LEVEL: usize = if cfg!(debug_assertions) { 24 << 10 } else { 6 << 10 };
const MAX_DEPTH: usize = 500_000;

/// rucc, set up for one unit.
pub(crate) struct Parser {
    pub(crate) settings: Settings,
    pub(crate) session: Session,
    pub(crate) keywords: Keywords,
    error_limit: usize,
}

/// An error, and the token of the draft at which it is.
pub(crate) struct Fault {
    pub(crate) token: Option<usize>,
    pub(crate) error: Diagnostic,
}

impl Parser {
    pub(crate) fn new(settings: Settings, error_limit: usize) -> Parser {
        let mut session = settings.session();
        let keywords =
            Keywords::new(&mut session.interner, session.opts.std, session.opts.gnu_extensions);
        Parser { settings, session, keywords, error_limit }
    }

    /// Parses and checks the tokens. It fails only on errors of syntax; the attempt has the others.
    pub(crate) fn attempt(&self, draft: &mut Draft) -> Result<Attempt, Vec<Fault>> {
        let Parser { session, keywords, error_limit, .. } = self;
        let (names, target, options) = (&session.interner, &session.target, &session.opts);
        let (std, gnu, error_limit) = (options.std, options.gnu_extensions, *error_limit);
        for (index, token) in draft.tokens.iter_mut().enumerate() {
            token.span = rucc_diag::Span::new(index as u32, index as u32 + 1);
        }
        let places = Tokens { list: draft.places.clone().into(), ..Tokens::default() };
        let convert =
            rucc_lex::Convert { keywords, interner: names, target, std, gnu, pedantic: false };
        let (mut converted, complaints) =
            rucc_lex::convert(&draft.tokens[..draft.tokens.len() - 1], &convert);
        refuse(&complaints, &places, |token| token)?;
        let origins: Vec<_> =
            converted.tokens.iter().map(|token| token.span.lo..token.span.hi).collect();
        let digests = digests(draft, &origins, names);
        let tokens = Tokens { digests, ..renumber(&mut converted.tokens, &places, names) };

        let depth = tokens.depth();
        if depth > MAX_DEPTH {
            let end = Span::new(FileId::new(0), 0..0);
            let message = format!("a statement has more than {MAX_DEPTH} operators and branches");
            let error =
                Diagnostic::error().with_message(message).with_label(end.primary("in this file"));
            return Err(vec![Fault { token: None, error }]);
        }
        stacker::grow((64 << 20) + depth * STACK_PER_LEVEL, || {
            let type_names: Vec<_> =
                target.type_names().iter().filter_map(|&(name, _)| names.find(name)).collect();
            let context = rucc_parse::Context {
                interner: names,
                std,
                gnu,
                pedantic: false,
                error_limit,
                type_names: &type_names,
            };
            let parsed = rucc_parse::parse(&converted, context);
            refuse(&parsed.diagnostics, &tokens, |token| origins[token].start as usize)?;
            let context = rucc_sema::Context {
                gnu,
                permissive: true,
                error_limit,
                gnu89_inline: options.gnu89_inline,
                builtins: options.builtins,
                short_enums: options.short_enums,
                ms_extensions: session.ms_extensions(),
                isa: options.isa,
                ..rucc_sema::Context::new(names, target, std)
            };
            let mut checker = rucc_sema::Checker::new(&parsed.ast, context);
            checker.check_unit();
            for pragma in &parsed.weak_pragmas {
                checker.pragma_weak(pragma.name, pragma.target, pragma.span);
            }
            for pragma in &parsed.extname_pragmas {
                checker.pragma_extname(pragma.old, pragma.new, pragma.span);
            }
            let checked = checker.finish();
            let top_level = parsed.ast.top_level().iter();
            let top_level =
                top_level.map(|&decl| tokens.stretch(parsed.ast.decl_span(decl))).collect();
            Ok(Attempt { ast: parsed.ast, checked, tokens, origins, top_level })
        })
    }
}

impl Attempt {
    /// The type checker's errors. Warnings are a compiler's business.
    pub(crate) fn errors(&self) -> impl Iterator<Item = &rucc_diag::Diagnostic> {
        self.checked.diagnostics.iter().filter(|diagnostic| diagnostic.severity.is_fatal())
    }

    pub(crate) fn fault(&self, error: &rucc_diag::Diagnostic) -> Fault {
        fault(error, &self.tokens, |token| self.origins[token].start as usize)
    }

    /// Whether a function is called that nothing declares.
    pub(crate) fn calls_undeclared(&self) -> bool {
        self.checked.diagnostics.iter().any(|d| d.message.contains("implicit declaration of"))
    }
}

/// Fails with the errors among `diagnostics`, whose spans are in `tokens`.
fn refuse(
    diagnostics: &[rucc_diag::Diagnostic],
    tokens: &Tokens,
    in_draft: impl Fn(usize) -> usize,
) -> Result<(), Vec<Fault>> {
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.severity.is_fatal());
    let faults: Vec<Fault> = errors.map(|error| fault(error, tokens, &in_draft)).collect();
    if faults.is_empty() { Ok(()) } else { Err(faults) }
}

fn fault(
    error: &rucc_diag::Diagnostic,
    tokens: &Tokens,
    in_draft: impl Fn(usize) -> usize,
) -> Fault {
    let token = (!error.span.is_dummy()).then(|| in_draft(tokens.stretch(error.span).start));
    Fault { token, error: reword(error, |span| Some(own_span(tokens, span))) }
}

/// One of rucc's errors as one of ours.
pub(crate) fn reword(
    diagnostic: &rucc_diag::Diagnostic,
    mut locate: impl FnMut(rucc_diag::Span) -> Option<Span>,
) -> Diagnostic {
    let mut place = |span: rucc_diag::Span| locate(Some(span).filter(|span| !span.is_dummy())?);
    let mut error = Diagnostic::error().with_message(&diagnostic.message);
    error.labels.extend(place(diagnostic.span).map(|span| span.primary("")));
    for child in &diagnostic.children {
        match place(child.span).filter(|_| child.span != diagnostic.span) {
            Some(span) => error.labels.push(span.secondary(&child.message)),
            None => error.notes.push(child.message.clone()),
        }
    }
    if diagnostic.message.contains("not found") {
        error.notes = vec![MISSING_HEADER.into()];
    }
    error
}

const MISSING_HEADER: &str = "name the header's folder with `-I DIR`; the build's \
    `--compile-commands` would name it too; a system header comes with its library's development package, such as libc6-dev";

/// Where `span` stands, in the unit's own numbering of files.
fn own_span(tokens: &Tokens, span: rucc_diag::Span) -> Span {
    let stretch = tokens.stretch(span);
    let (first, last) = (tokens.list[stretch.start], tokens.list[stretch.end - 1]);
    let end = if last.file == first.file { last.end.max(first.end) } else { first.end };
    Span { file: FileId::from_raw(first.file), start: first.start, end }
}

/// Gives each token its index as its span, and makes the table of where they stand.
fn renumber(converted: &mut [rucc_lex::Token], places: &Tokens, names: &Interner) -> Tokens {
    let mut list: Vec<Token> = Vec::with_capacity(converted.len());
    let mut spellings = Vec::new();
    let mut file_changes = Vec::new();
    let mut name_ids = HashMap::new();
    let mut open = Vec::new();
    for (index, token) in converted.iter_mut().enumerate() {
        let span = if token.kind == TokenKind::Eof { rucc_diag::Span::DUMMY } else { token.span };
        let Span { file, start, end } = own_span(places, span);
        token.span = rucc_diag::Span::new(index as u32, index as u32 + 1);
        let mut kind = classify(token.kind);
        match kind {
            Kind::Name(_) => {
                kind = Kind::Name(*name_ids.entry(token.value).or_insert_with(|| {
                    spellings.push(names.resolve(rucc_base::Symbol::from_raw(token.value)).into());
                    spellings.len() as u32 - 1
                }));
            }
            Kind::Open(bracket, _) => open.push((index, bracket)),
            Kind::Close(_) if let Some((opener, bracket)) = open.pop() => {
                list[opener].kind = Kind::Open(bracket, index as u32);
                kind = Kind::Close(opener as u32);
            }
            _ => {}
        }
        if list.last().is_some_and(|last| last.file != file.raw()) {
            file_changes.push(index);
        }
        list.push(Token { kind, file: file.raw(), start, end });
    }
    Tokens { list: list.into(), names: spellings.into(), file_changes, ..Tokens::default() }
}

/// See [`Tokens::digests`]. A whole number that a macro makes is left out, since it may be `__LINE__`, which changes
/// with every line that is added above. Any other such number shows in the statement.
fn digests(draft: &Draft, origins: &[Range<u32>], names: &Interner) -> Arc<[u32]> {
    let mut digests = vec![0];
    for origin in origins {
        let mut indices =
            (origin.start as usize..origin.end as usize).filter(|&i| i < draft.tokens.len());
        let spelling = |index: usize| {
            let (text, place) = (draft.spelling(index, names), draft.places[index]);
            let is_written = (place.end - place.start) as usize == text.len();
            if is_written || !text.bytes().all(|byte| byte.is_ascii_digit()) { text } else { "" }
        };
        // Strings that stand side by side are one token.
        let first = indices.next().map_or("", spelling);
        let rest = indices.fold(0, |digest, index| extend_digest(digest, spelling(index)));
        digests.push(extend_digest(digests[digests.len() - 1], first).wrapping_add(rest));
    }
    digests.into()
}

fn classify(kind: TokenKind) -> Kind {
    use Keyword::*;
    match kind {
        TokenKind::Ident => Kind::Name(0),
        TokenKind::Punct(Punct::LParen) => Kind::Open('(', 0),
        TokenKind::Punct(Punct::LBracket) => Kind::Open('[', 0),
        TokenKind::Punct(Punct::LBrace) => Kind::Open('{', 0),
        TokenKind::Punct(Punct::RParen | Punct::RBracket | Punct::RBrace) => Kind::Close(0),
        TokenKind::Punct(Punct::Comma) => Kind::Comma,
        TokenKind::Punct(Punct::Semi) => Kind::Semicolon,
        TokenKind::Punct(Punct::Eq) => Kind::Equals,
        TokenKind::Punct(Punct::Dot | Punct::Arrow) => Kind::Select,
        TokenKind::Punct(Punct::Colon) | TokenKind::Keyword(If | While | For | Do | Switch) => {
            Kind::Control
        }
        TokenKind::Punct(_) => Kind::Operator,
        TokenKind::Keyword(word @ (Struct | Union | Enum)) => Kind::Tag(word == Enum),
        TokenKind::Keyword(Typedef) => Kind::Typedef,
        TokenKind::Keyword(AutoType) => Kind::Inferred,
        TokenKind::Keyword(Label) => Kind::LocalLabels,
        TokenKind::Keyword(Sizeof | Typeof | TypeofUnqual | Attribute | Alignas | StaticAssert) => {
            Kind::Mention
        }
        _ => Kind::Other,
    }
}
