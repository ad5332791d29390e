//! One translation unit, through rucc's preprocessor.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use hashbrown::HashMap;
use interflow_ir::{Diagnostic, FileId, SourceFile, Span};
use rucc_diag::SourceBytes;
use rucc_lex::{PpToken, PpTokenKind};
use rucc_session::runtime;

use crate::Headers;
use crate::checked::Checked;
use crate::draft::Draft;
use crate::parsing::{Parser, reword};
use crate::tokens::{Kind, Token};

/// The name of a header that stands for `-fpack-struct`, which rucc knows only as a pragma.
const PACKING: &str = "<-fpack-struct>";

const MICROSOFT_WORDS: [&str; 5] =
    ["__declspec", "__cdecl", "__stdcall", "__fastcall", "__forceinline"];

impl Checked {
    /// The expanded tokens, and the preprocessor's errors.
    pub(crate) fn preprocess(
        &mut self,
        parser: &mut Parser,
        source: &SourceFile,
        headers: &dyn Headers,
    ) -> Option<(Draft, Vec<Diagnostic>)> {
        let Parser { session, settings, keywords, .. } = parser;
        let mut options = settings.options().clone();
        let packing = settings.packing;
        if packing.is_some() {
            let pragma = rucc_session::Preinclude { name: PACKING.into(), macros_only: false };
            options.preincludes.insert(0, pragma);
        }
        let file_system = FileSystem { headers, packing, read: Mutex::default() };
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
            &rucc_pp::Predef::for_options(&options),
            &mut context,
        );
        predefined
            .and(preprocessor.preinclude(&options.preincludes, &mut expanded, &mut context))
            .ok()?;
        expanded.extend(preprocessor.run(main, &mut context));

        if settings.is_partial {
            let macros = preprocessor.macros().sorted().into_iter();
            self.macros = macros.map(|known| session.interner.resolve(known.name).into()).collect();
        }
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
        let diagnostics = preprocessor.take_diagnostics();
        let errors = diagnostics.iter().filter(|diagnostic| diagnostic.severity.is_fatal());
        let errors = errors.map(|error| reword(error, &mut locate)).collect();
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
        // A compiler reads bytes, so a character of a code page must stay one byte in a literal.
        let has_code_page =
            self.files.iter().any(|(file, _)| !file.spelling().single_bytes.is_empty());
        for token in expanded.iter_mut().filter(|_| has_code_page) {
            if matches!(token.kind, PpTokenKind::StringLit | PpTokenKind::CharConst)
                && let Some((text, span)) = token.value.zip(locate(token.span))
            {
                let file = &self.files[span.file.index()].0;
                let text = crate::text::with_own_bytes(session.interner.resolve(text), file);
                token.value = Some(session.interner.intern(&text));
            }
        }
        let mut tokens: Vec<PpToken> = expanded.iter().map(|token| token.to_pp()).collect();
        // No macro has taken Microsoft's keywords away, so they are meant.
        let is_microsofts = |token: &PpToken| {
            let name = token.value.filter(|_| token.kind == PpTokenKind::Ident);
            name.is_some_and(|name| MICROSOFT_WORDS.contains(&session.interner.resolve(name)))
        };
        if tokens.iter().any(is_microsofts) {
            let plain =
                rucc_lex::Keywords::new(&mut session.interner, options.std, options.gnu_extensions);
            *keywords = plain.msvc(&mut session.interner);
        }
        crate::repairs::before_parsing(&mut tokens, &mut session.interner);
        // The end of the file is a token too.
        let end = source.text().trim_end().len() as u32;
        list.push(Token { kind: Kind::Other, file: 0, start: end, end });
        let (flags, span) = (rucc_lex::TokenFlags::START_OF_LINE, rucc_diag::Span::DUMMY);
        tokens.push(PpToken { kind: PpTokenKind::Eof, flags, value: None, span });
        Some((Draft::new(tokens, list), errors))
    }
}

/// With `#define A B`, the call `A(x)` of a function-like `B` is reported as just `A`.
fn end_of_call(text: &str, last: Token, next: Option<Token>) -> u32 {
    let gap =
        next.and_then(|next| text.get(last.end as usize..next.start as usize)).unwrap_or_default();
    let close = gap.rfind(')').filter(|_| gap.trim_start().starts_with('('));
    last.end + close.map_or(0, |offset| offset as u32 + 1)
}

/// rucc's view of [`Headers`], with its own headers such as `<stddef.h>` in front.
#[derive(Debug)]
struct FileSystem<'a> {
    headers: &'a dyn Headers,
    packing: Option<u32>,
    read: Mutex<HashMap<PathBuf, SourceFile>>,
}

impl rucc_session::FileSystem for FileSystem<'_> {
    fn read(&self, path: &Path) -> io::Result<SourceBytes> {
        if let Some(bytes) = runtime::read(path) {
            return Ok(bytes);
        }
        if let Some(bytes) = self.packing.filter(|_| path.ends_with(PACKING)) {
            return Ok(SourceBytes::new(format!("#pragma pack({bytes})\n").into_bytes()));
        }
        let file = self.headers.read(path)?;
        self.read.lock().expect("no holder of the lock panics").insert(path.into(), file.clone());
        Ok(crate::text::bytes(file))
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.headers.identity(path)
    }
}
