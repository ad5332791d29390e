//! A compiler's command line, as gcc and clang read it.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use interflow_c::{Flags, Macro, Preinclude, cross_target};

use super::{Entry, SearchPath, microsoft, resolve};
use crate::error::{Error, Result};
use crate::input::read_text;

/// Response files may name each other, and so go round in a circle.
const MAX_RESPONSE_FILES: usize = 200;

/// The flags that take a value, in the same word or the next. Each comes before its own prefixes.
const WITH_VALUE: &str = "-include-pch -include -imacros -iquote -isystem -idirafter -isysroot -iprefix \
    -iwithprefixbefore -iwithprefix -target -std= -MF -MT -MQ -MJ -Xlinker -Xassembler -I -D -U -x -o -L -T";

/// The long spellings, which take their value after `=` or in the next word.
const LONG: [(&str, &str); 14] = [
    ("--include-directory-after", "-idirafter"),
    ("--include-directory", "-I"),
    ("--include-prefix", "-iprefix"),
    ("--include-with-prefix-before", "-iwithprefixbefore"),
    ("--include-with-prefix", "-iwithprefix"),
    ("--include", "-include"),
    ("--imacros", "-imacros"),
    ("--define-macro", "-D"),
    ("--undefine-macro", "-U"),
    ("--std", "-std="),
    ("--sysroot", "-isysroot"),
    ("--target", "-target"),
    ("--language", "-x"),
    ("--output", "-o"),
];

/// What one command line says.
#[derive(Default)]
pub(super) struct CommandLine {
    /// `-x`.
    pub(super) language: Option<String>,
    /// `g++` takes even a `.c` file for C++.
    pub(super) is_cxx_driver: bool,
    pub(super) is_microsofts: bool,
    flags: Flags,
    search_path: SearchPath,
    /// `-iprefix`.
    prefix: String,
}

impl CommandLine {
    /// Reads `words`, whose paths start from `folder`.
    pub(super) fn parse(
        words: Vec<String>,
        folder: &Path,
        output: Option<&str>,
    ) -> Result<CommandLine> {
        let mut words = expand(words, folder)?;
        let mut line = CommandLine::default();
        if words.iter().any(|word| microsoft::is_driver(word)) {
            let (translated, unknown) = microsoft::translate(words);
            (words, line.flags.switches, line.is_microsofts) = (translated.into(), unknown, true);
        }
        if let Some(output) = &output {
            line.set_output(output, folder);
        }
        // The compiler may stand behind `ccache`, `env` or the like.
        while let Some(program) = words.pop_front_if(|word| !word.starts_with('-')) {
            line.is_cxx_driver |=
                program.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-').ends_with("++");
            if !program.contains('=') && !program.ends_with(".c") && line.flags.target.is_none() {
                line.flags.target = cross_target(&program).map(String::from);
                line.search_path.compiler = line.flags.target.as_ref().map(|_| program.into());
            }
        }
        while let Some(word) = words.pop_front() {
            let (name, joined) = word.split_once('=').unwrap_or((&word, ""));
            let long =
                LONG.into_iter().find(|(long, _)| *long == name).map(|(_, flag)| (flag, joined));
            let short = || {
                WITH_VALUE
                    .split_whitespace()
                    .find_map(|flag| Some((flag, word.strip_prefix(flag)?)))
            };
            match long.or_else(short) {
                Some((flag, "")) => line.take(flag, &words.pop_front().unwrap_or_default(), folder),
                Some((flag, joined)) => line.take(flag, joined, folder),
                None => line.switch(word),
            }
        }
        Ok(line)
    }

    pub(super) fn into_entry(self, file: PathBuf) -> Entry {
        Entry { file, flags: self.flags, search_path: self.search_path }
    }

    fn switch(&mut self, word: String) {
        match &*word {
            "-ansi" | "--ansi" => self.flags.standard = Some("c89".into()),
            "-nostdinc" | "--no-standard-includes" | "-nostdlibinc" => {
                self.search_path.is_bare = true
            }
            "-c" | "-S" | "-E" | "-" | "--" | "--compile" | "-emit-pch" => {}
            _ if word.starts_with("--optimize") => {
                self.flags.switches.push(word.replace("--optimize", "-O").replace('=', ""))
            }
            _ if word.starts_with('-') => self.flags.switches.push(word),
            _ => {}
        }
    }

    fn take(&mut self, flag: &str, value: &str, folder: &Path) {
        // A folder that starts with `=` is below the system root.
        let place = match value.strip_prefix('=').or(value.strip_prefix("$SYSROOT")) {
            Some(below) => self.search_path.root().join(below.trim_start_matches('/')),
            None => resolve(folder, value),
        };
        let prefixed = || resolve(folder, &format!("{}{value}", self.prefix));
        match flag {
            "-I" if value == "-" => self.flags.switches.push("-I-".into()),
            "-I" => self.flags.include.push(place),
            "-iquote" => self.flags.quote_include.push(place),
            "-isystem" => self.flags.system_include.push(place),
            "-idirafter" => self.search_path.last.push(place),
            "-iwithprefix" => self.search_path.last.push(prefixed()),
            "-iwithprefixbefore" => self.flags.include.push(prefixed()),
            "-iprefix" => self.prefix = value.into(),
            "-isysroot" => self.search_path.sysroot = Some(place),
            "-include" | "-imacros" | "-include-pch" => self.preinclude(flag, value, folder),
            "-D" => self.flags.macros.push(Macro::Define(value.into())),
            "-U" => self.flags.macros.push(Macro::Undefine(value.into())),
            "-std=" => self.flags.standard = Some(value.into()),
            "-target" => self.flags.target = Some(value.into()),
            "-x" => {
                self.language = (value != "none").then(|| value.into()).or(self.language.take())
            }
            "-o" => self.set_output(value, folder),
            _ => {}
        }
    }

    /// A precompiled header is read from its source, which has its name without the last extension.
    fn preinclude(&mut self, flag: &str, value: &str, folder: &Path) {
        let is_compiled = flag == "-include-pch";
        let name = if is_compiled {
            value.rsplit_once('.').map_or(value, |(source, _)| source)
        } else {
            value
        };
        let path = resolve(folder, name);
        let name = if path.is_file() { path.display().to_string() } else { name.into() };
        let file = Preinclude { name, macros_only: flag == "-imacros" };
        // CMake names both the compiled header and its source.
        if !self.flags.preinclude.contains(&file) {
            self.flags.preinclude.push(file);
        }
        if is_compiled && !path.is_file() {
            self.flags.switches.push(format!("-include-pch {value}"));
        }
    }

    /// CMake puts the objects of `app` in `CMakeFiles/app.dir`, and Meson in `app.p`.
    fn set_output(&mut self, output: &str, folder: &Path) {
        let mut folders = output.split(['/', '\\']).rev().skip(1);
        self.flags.product = folders
            .find_map(|name| name.strip_suffix(".dir").or(name.strip_suffix(".p")))
            .map(String::from);
        self.flags.output_folder = Path::new(output).parent().map(|parent| folder.join(parent));
    }
}

/// The words, with those of each `@file` in its place. As in gcc, what `-Wp,` and `-Xpreprocessor`
/// hand to the preprocessor comes after the rest.
fn expand(words: Vec<String>, folder: &Path) -> Result<VecDeque<String>> {
    let mut pending = VecDeque::from(words);
    let mut expanded = VecDeque::new();
    let mut handed_on = Vec::new();
    let mut files = 0;
    while let Some(word) = pending.pop_front() {
        if let Some(name) = word.strip_prefix('@') {
            let refuse =
                |problem: &str| Error::new(format!("the response file `{name}` {problem}"));
            let path = folder.join(name);
            files += 1;
            if files > MAX_RESPONSE_FILES {
                return Err(refuse("names itself"));
            } else if !path.is_file() {
                return Err(refuse("does not exist"));
            }
            let file = read_text(&path, name)
                .map_err(|error| refuse(&format!("cannot be read: {error}")))?;
            let inner = shlex::split(file.text())
                .ok_or_else(|| refuse("has a quotation that is not closed"))?;
            for word in inner.into_iter().rev() {
                pending.push_front(word);
            }
        } else if let Some(list) = word.strip_prefix("-Wp,") {
            handed_on.extend(list.split(',').map(String::from));
        } else if word == "-Xpreprocessor" {
            handed_on.extend(pending.pop_front());
        } else if word != "-Xclang" {
            expanded.push_back(word);
        }
    }
    expanded.extend(handed_on);
    Ok(expanded)
}
