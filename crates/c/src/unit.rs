//! One translation unit, through rucc: preprocessor, parser and type checker.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use hashbrown::HashMap;
use interflow_ir::{Diagnostic, FileId, SourceFile, Span};
use rucc_base::Interner;
use rucc_diag::SourceBytes;
use rucc_lex::{Keyword, Keywords, Punct, TokenKind};
use rucc_sema::Tast;
use rucc_session::{Options, Preinclude, Session, Std, runtime};
use rucc_target::{TargetInfo, Triple};
use rucc_types::Types;

use crate::tokens::{Kind, Stretch, Token, Tokens};
use crate::{Flags, Headers, Input, Syntax};

const MAX_ERRORS: usize = 50;

/// rucc recurses once for each operator of a sum and each `else if`.
const STACK_PER_LEVEL: usize = if cfg!(debug_assertions) { 24 << 10 } else { 6 << 10 };
const MAX_DEPTH: usize = 500_000;

/// A file that has passed the type checker.
pub(crate) struct Unit {
    pub(crate) name: String,
    pub(crate) tast: Tast,
    pub(crate) types: Types,
    pub(crate) target: TargetInfo,
    pub(crate) names: Interner,
    pub(crate) tokens: Tokens,
    /// The declarations and definitions at file scope, in order.
    pub(crate) top_level: Vec<Stretch>,
}

/// What rucc made of a file. Spans are in the unit's own numbering of files.
#[derive(Default)]
pub(crate) struct Checked {
    unit: Option<Unit>,
    /// Each file that was read, and whether it is the user's.
    files: Vec<(SourceFile, bool)>,
    errors: Vec<Diagnostic>,
}

/// Numbers the files of all units as one, and hands over their errors.
pub(crate) fn register(input: &Input, checked: Vec<Checked>, syntax: &mut Syntax) -> Vec<Unit> {
    let files = &mut syntax.map.files;
    let mut ids = HashMap::new();
    let mut id = |file: &SourceFile| {
        *ids.entry(input.headers.identity(Path::new(file.name())))
            .or_insert_with(|| files.push(file.clone()))
    };
    input.units.iter().for_each(|(source, _)| _ = id(source));
    let user_id = |(file, is_users): &(SourceFile, bool)| is_users.then(|| id(file));
    let user_ids: Vec<Option<FileId>> =
        checked.iter().flat_map(|unit| &unit.files).map(user_id).collect();
    let user_files = user_ids.iter().flatten().max().map_or(0, |last| last.index() + 1);
    let (mut units, mut user_ids) = (Vec::new(), user_ids.into_iter());
    for Checked { unit, files, mut errors } in checked {
        for label in errors.iter_mut().flat_map(|error| &mut error.labels) {
            label.file_id = id(&files[label.file_id.index()].0);
        }
        // An error in a header comes from every file that includes it.
        errors.retain(|error| !syntax.diagnostics.contains(error));
        syntax.diagnostics.extend(errors);
        let files = user_ids.by_ref().take(files.len()).collect();
        units.extend(unit.map(|unit| Unit { tokens: Tokens { files, ..unit.tokens }, ..unit }));
    }
    syntax.user_files = user_files;
    units
}

pub(crate) fn check(source: &SourceFile, flags: &Flags, headers: &dyn Headers) -> Checked {
    let mut checked = Checked::default();
    let run = || stacker::grow(256 << 20, || checked.run(source, flags, headers));
    match catch_unwind(AssertUnwindSafe(run)) {
        Ok(unit) => checked.unit = unit,
        Err(_) => checked.fail(format!("the C parser failed on `{}`", source.name())),
    }
    checked
}

impl Checked {
    fn run(&mut self, source: &SourceFile, flags: &Flags, headers: &dyn Headers) -> Option<Unit> {
        let options = options(flags);
        let (std, gnu) = (options.std, options.gnu_extensions);
        let mut session = Session::new(options.clone());
        let keywords = Keywords::new(&mut session.interner, std, gnu);
        let (mut expanded, mut places) =
            self.preprocess(&mut session, &options, source, headers)?;
        let Session { interner: names, target, .. } = session;

        for (index, token) in expanded.iter_mut().enumerate() {
            token.span = rucc_diag::Span::new(index as u32, index as u32 + 1);
        }
        let convert = rucc_lex::Convert {
            keywords: &keywords,
            interner: &names,
            target: &target,
            std,
            gnu,
            pedantic: false,
        };
        let (mut converted, complaints) = rucc_lex::convert(&expanded, &convert);
        drop(expanded);
        // The end of the file is a token too.
        let end = source.text().trim_end().len() as u32;
        places.list.push(Token { kind: Kind::Other, file: 0, start: end, end });
        self.report(&complaints, |span| Some(own_span(&places, span)))?;
        let tokens = renumber(&mut converted.tokens, &places, &names);

        if tokens.depth() > MAX_DEPTH {
            self.fail(format!(
                "`{}` has a statement with more than {MAX_DEPTH} operators and branches",
                source.name()
            ));
            return None;
        }
        let (checked, top_level) =
            stacker::grow((64 << 20) + tokens.depth() * STACK_PER_LEVEL, || {
                let type_names: Vec<_> =
                    target.type_names().iter().filter_map(|&(name, _)| names.find(name)).collect();
                let context = rucc_parse::Context {
                    interner: &names,
                    std,
                    gnu,
                    pedantic: false,
                    error_limit: MAX_ERRORS,
                    type_names: &type_names,
                };
                let parsed = rucc_parse::parse(&converted, context);
                self.report(&parsed.diagnostics, |span| Some(own_span(&tokens, span)))?;
                let context = rucc_sema::Context {
                    gnu,
                    permissive: true,
                    error_limit: MAX_ERRORS,
                    ..rucc_sema::Context::new(&names, &target, std)
                };
                let mut checker = rucc_sema::Checker::new(&parsed.ast, context);
                checker.check_unit();
                let top_level = parsed
                    .ast
                    .top_level()
                    .iter()
                    .map(|&decl| tokens.stretch(parsed.ast.decl_span(decl)));
                Some((checker.finish(), top_level.collect()))
            })?;
        self.report(&checked.diagnostics, |span| Some(own_span(&tokens, span)))?;
        Some(Unit {
            name: source.name().into(),
            tast: checked.tast,
            types: checked.types,
            target,
            names,
            tokens,
            top_level,
        })
    }

    /// The expanded tokens, and where each stands.
    fn preprocess(
        &mut self,
        session: &mut Session,
        options: &Options,
        source: &SourceFile,
        headers: &dyn Headers,
    ) -> Option<(Vec<rucc_lex::PpToken>, Tokens)> {
        let file_system = FileSystem { headers, read: Mutex::default() };
        let main = session
            .sources
            .add_shared(source.name(), crate::text::bytes(source.clone()), None)
            .ok()?;
        let mut preprocessor = rucc_pp::Preprocessor::new();
        let mut context = rucc_pp::Context::new(
            &mut session.interner,
            &mut session.sources,
            &file_system,
            &options.search,
        );
        context.lex = rucc_lex::Options::for_dialect(
            options.std,
            options.gnu_extensions,
            !options.gnu_extensions,
        );
        let mut expanded = Vec::new();
        let predefined = preprocessor.predefine(
            &session.target,
            &rucc_pp::Predef::for_options(options),
            &mut context,
        );
        predefined
            .and(preprocessor.preinclude(&options.preincludes, &mut expanded, &mut context))
            .ok()?;
        expanded.extend(preprocessor.run(main, &mut context));

        let (sources, read) = (&session.sources, file_system.read.into_inner().ok()?);
        for file in sources.files() {
            let known = (file.id == main).then_some(source).or(read.get(Path::new(&file.name)));
            let text = known.cloned().unwrap_or_else(|| {
                SourceFile::new(&file.name, &String::from_utf8_lossy(file.bytes()))
            });
            self.files.push((
                text,
                file.id == main || (known.is_some() && file.system_from != Some(file.start)),
            ));
        }
        let mut last = sources.file(main);
        let mut locate = |span: rucc_diag::Span| {
            let (lo, hi) = (sources.real(span.lo), span.hi);
            if !last.contains(lo) {
                last = sources.file(sources.lookup_file(lo)?);
            }
            let bytes = (lo - last.start) as usize
                ..(hi.clamp(lo, last.start + last.len()) - last.start) as usize;
            Some(Span::new(FileId::new(last.id.index()), bytes))
        };
        self.report(&preprocessor.take_diagnostics(), &mut locate)?;
        let place = |token: &rucc_pp::Tok| {
            let Span { file, start, end } =
                locate(token.report_span()).unwrap_or(Span::new(FileId::new(0), 0..0));
            Token { kind: Kind::Other, file: file.raw(), start, end }
        };
        let mut list: Vec<Token> = expanded.iter().map(place).collect();
        for (index, _) in
            expanded.iter().enumerate().filter(|(_, token)| !token.expansion.is_dummy())
        {
            let next = list.get(index + 1).copied().filter(|next| next.file == list[index].file);
            list[index].end =
                end_of_call(self.files[list[index].file as usize].0.text(), list[index], next);
        }
        Some((
            expanded.iter().map(|token| token.to_pp()).collect(),
            Tokens { list, ..Tokens::default() },
        ))
    }

    /// Records the errors among `diagnostics`, and gives none if there are any. Warnings are a
    /// compiler's business.
    fn report(
        &mut self,
        diagnostics: &[rucc_diag::Diagnostic],
        mut locate: impl FnMut(rucc_diag::Span) -> Option<Span>,
    ) -> Option<()> {
        for diagnostic in diagnostics.iter().filter(|d| d.severity.is_fatal()).take(MAX_ERRORS) {
            let mut place =
                |span: rucc_diag::Span| locate(Some(span).filter(|span| !span.is_dummy())?);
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
            self.errors.push(error);
        }
        self.errors.is_empty().then_some(())
    }

    fn fail(&mut self, message: String) {
        self.errors.push(Diagnostic::error().with_message(message));
    }
}

const MISSING_HEADER: &str = "name the header's folder with `-I DIR`; the build's \
    `--compile-commands` would name it too; a system header comes with its library's development package, such as libc6-dev";

fn options(flags: &Flags) -> Options {
    let fallback = || "x86_64-unknown-linux-gnu".parse().ok();
    let mut options =
        Options::new(Triple::host().or_else(fallback).expect("rucc knows this target"));
    (options.std, options.gnu_extensions) =
        flags.standard.as_deref().and_then(Std::from_flag).unwrap_or((Std::C17, true));
    options.char_signed = flags.char_is_signed;
    options.defines.clone_from(&flags.define);
    options.undefines.clone_from(&flags.undefine);
    options.preincludes = flags
        .preinclude
        .iter()
        .map(|name| Preinclude { name: name.clone(), macros_only: false })
        .collect();
    flags.include.iter().for_each(|folder| options.search.push_bracket(folder));
    options.search.push_system(runtime::DIR);
    flags.system_include.iter().for_each(|folder| options.search.push_system(folder));
    options.search.remove_duplicates();
    options
}

/// With `#define A B`, the call `A(x)` of a function-like `B` is reported as just `A`.
fn end_of_call(text: &str, last: Token, next: Option<Token>) -> u32 {
    let gap =
        next.and_then(|next| text.get(last.end as usize..next.start as usize)).unwrap_or_default();
    let close = gap.rfind(')').filter(|_| gap.trim_start().starts_with('('));
    last.end + close.map_or(0, |offset| offset as u32 + 1)
}

/// Where `span` stands, in the unit's own numbering of files.
fn own_span(tokens: &Tokens, span: rucc_diag::Span) -> Span {
    let stretch = tokens.stretch(span);
    let (first, last) = (tokens.list[stretch.start], tokens.list[stretch.end - 1]);
    let end = if last.file == first.file { last.end.max(first.end) } else { first.end };
    Span { file: FileId::from_raw(first.file), start: first.start, end }
}

/// Gives each token its index as its span, and makes the table of where they stand.
fn renumber(converted: &mut [rucc_lex::Token], places: &Tokens, names: &Interner) -> Tokens {
    let mut tokens = Tokens::default();
    let (mut name_ids, mut open) = (HashMap::new(), Vec::new());
    for (index, token) in converted.iter_mut().enumerate() {
        let span = if token.kind == TokenKind::Eof { rucc_diag::Span::DUMMY } else { token.span };
        let Span { file, start, end } = own_span(places, span);
        token.span = rucc_diag::Span::new(index as u32, index as u32 + 1);
        let mut kind = classify(token.kind);
        match kind {
            Kind::Name(_) => {
                kind = Kind::Name(*name_ids.entry(token.value).or_insert_with(|| {
                    tokens
                        .names
                        .push(names.resolve(rucc_base::Symbol::from_raw(token.value)).into());
                    tokens.names.len() as u32 - 1
                }));
            }
            Kind::Open(bracket, _) => open.push((index, bracket)),
            Kind::Close(_) if let Some((opener, bracket)) = open.pop() => {
                tokens.list[opener].kind = Kind::Open(bracket, index as u32);
                kind = Kind::Close(opener as u32);
            }
            _ => {}
        }
        if tokens.list.last().is_some_and(|last| last.file != file.raw()) {
            tokens.file_changes.push(index);
        }
        tokens.list.push(Token { kind, file: file.raw(), start, end });
    }
    tokens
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
        TokenKind::Keyword(Typedef) => Kind::Typedef,
        TokenKind::Keyword(AutoType) => Kind::Inferred,
        TokenKind::Keyword(Sizeof | Typeof | TypeofUnqual | Attribute | Alignas | StaticAssert) => {
            Kind::Mention
        }
        _ => Kind::Other,
    }
}

/// rucc's view of [`Headers`], with its own headers such as `<stddef.h>` in front.
#[derive(Debug)]
struct FileSystem<'a> {
    headers: &'a dyn Headers,
    read: Mutex<HashMap<PathBuf, SourceFile>>,
}

impl rucc_session::FileSystem for FileSystem<'_> {
    fn read(&self, path: &Path) -> io::Result<SourceBytes> {
        if let Some(bytes) = runtime::read(path) {
            return Ok(bytes);
        }
        let file = self.headers.read(path)?;
        self.read.lock().expect("no holder of the lock panics").insert(path.into(), file.clone());
        Ok(crate::text::bytes(file))
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.headers.identity(path)
    }
}
