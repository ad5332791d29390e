//! From the command line to the files of a program, with their flags if it is in C.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use interflow_c::{Flags, Headers, Input};
use interflow_db::Source;
use interflow_ir::{Globals, SourceFile};
use interflow_lsp::OpenFiles;
use itertools::Itertools;
use serde_json::Value;

use crate::args::{CArgs, Common, Language};
use crate::error::{Error, Result};
use crate::input::{read_source, read_text, with_all_line_ends};
use crate::language::detect;

/// Files from the file system, but for those whose text an editor has.
#[derive(Debug, Default)]
pub(crate) struct Disk(pub(crate) OpenFiles);

impl Headers for Disk {
    fn read(&self, path: &Path) -> io::Result<SourceFile> {
        if let Some(open) = self.0.get(&identity(path)) {
            return Ok(SourceFile::new(&path.display().to_string(), open.text()));
        }
        // A device or a pipe would never end.
        if !path.is_file() {
            return Err(io::ErrorKind::NotFound.into());
        }
        read_text(path, &path.display().to_string())
    }

    fn identity(&self, path: &Path) -> PathBuf {
        identity(path)
    }
}

/// A path that is the same for all names of one file.
pub(crate) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

/// The program that the command line names.
pub(crate) fn load(common: &Common) -> Result<Source> {
    let recorded =
        common.c.compile_commands.as_deref().map(compile_commands).transpose()?.unwrap_or_default();
    let paths = if common.files.is_empty() {
        recorded.iter().map(|(path, _)| path).collect()
    } else {
        Vec::from_iter(&common.files)
    };
    let mut units = Vec::new();
    let several = paths.len() > 1;
    for path in paths.into_iter().unique_by(|path| identity(path)) {
        let flags = recorded.iter().find(|(other, _)| identity(other) == identity(path));
        // One file of many may well be empty.
        let read = read_source(path).or_else(|error| {
            read_text(path, &path.display().to_string()).ok().filter(|_| several).ok_or(error)
        });
        units.push((read?, flags.map(|(_, flags)| flags.clone()).unwrap_or_default()));
    }
    source(units, common, Globals::default())
}

/// The program of `units`, under the flags of `common`.
pub(crate) fn source(
    mut units: Vec<(SourceFile, Flags)>,
    common: &Common,
    default: Globals,
) -> Result<Source> {
    let has_c_flags = common.c != CArgs::default();
    let in_while = |(source, _): &&(SourceFile, Flags)| {
        let is_blank = units.len() > 1 && source.text().trim().is_empty();
        common
            .lang
            .unwrap_or_else(|| if has_c_flags || is_blank { Language::C } else { detect(source) })
            == Language::While
    };
    match (units.iter().find(in_while), units.len()) {
        (Some(_), 1) if has_c_flags => {
            Err(Error::usage("the flags for C do not apply to a WHILE program"))
        }
        (Some(_), 1) => Ok(Source::While(
            with_all_line_ends(units.remove(0).0),
            common.globals.unwrap_or(default),
        )),
        (Some((source, _)), _) => {
            let error = Error::usage(format!(
                "`{}` is in WHILE, and a WHILE program is one file",
                source.name()
            ));
            Err(error.with_note("if it is C after all, pass `--lang c`"))
        }
        (None, _) if common.globals == Some(Globals::Restored) => Err(Error::usage(
            "`--globals restored` is for WHILE: in C, a function's writes to globals survive",
        )),
        (None, _) => {
            units.iter_mut().for_each(|(_, flags)| add_flags(flags, &common.c));
            Ok(Source::C(Input {
                units,
                entry: common.entry.clone(),
                headers: Arc::new(Disk::default()),
            }))
        }
    }
}

pub(crate) fn add_flags(flags: &mut Flags, args: &CArgs) {
    let from_environment = |name| {
        std::env::var_os(name)
            .into_iter()
            .flat_map(|paths| std::env::split_paths(&paths).collect_vec())
    };
    flags.include.extend(args.include.iter().cloned().chain(from_environment("CPATH")));
    flags.define.extend_from_slice(&args.define);
    flags.undefine.extend_from_slice(&args.undefine);
    flags.standard = args.std.clone().or(flags.standard.take());
    let usual = [
        "/usr/local/include".into(),
        format!("/usr/include/{}-linux-gnu", std::env::consts::ARCH),
        "/usr/include".into(),
        "/Library/Developer/CommandLineTools/SDKs/MacOSX.sdk/usr/include".into(),
    ];
    flags.system_include.extend(from_environment("C_INCLUDE_PATH").chain(usual.map(PathBuf::from)));
}

/// The C files of a compilation database, each with its flags.
pub(crate) fn compile_commands(path: &Path) -> Result<Vec<(PathBuf, Flags)>> {
    let path = if path.is_dir() { path.join("compile_commands.json") } else { path.into() };
    let invalid = |problem: String| {
        Error::new(format!("`{}` is no compilation database: {problem}", path.display()))
    };
    let entries: Vec<Value> = serde_json::from_str(read_source(&path)?.text())
        .map_err(|error| invalid(error.to_string()))?;
    let here = std::env::current_dir().unwrap_or_default();
    let mut units = Vec::new();
    for (entry, number) in entries.iter().zip(1..) {
        let listed = entry["arguments"]
            .as_array()
            .map(|all| all.iter().filter_map(Value::as_str).map(String::from).collect());
        let words = listed.or_else(|| shlex::split(entry["command"].as_str()?));
        let (Some(file), Some(words)) = (entry["file"].as_str(), words) else {
            return Err(invalid(format!(
                "entry {number} needs `file`, and `arguments` or `command`"
            )));
        };
        let folder = path
            .parent()
            .unwrap_or(Path::new(""))
            .join(entry["directory"].as_str().unwrap_or_default());
        let resolve = |name: &str| {
            let path = identity(&folder.join(name));
            path.strip_prefix(&here).map_or(path.clone(), Path::to_path_buf)
        };
        if file.ends_with(".c") {
            units.push((resolve(file), parse_flags(&words, resolve)));
        }
    }
    if units.is_empty() { Err(invalid("it lists no C file".into())) } else { Ok(units) }
}

/// The flags that matter here, from a compiler's command line.
fn parse_flags(words: &[String], resolve: impl Fn(&str) -> PathBuf) -> Flags {
    const WITH_VALUE: [&str; 8] =
        ["-I", "-iquote", "-isystem", "-idirafter", "-include", "-D", "-U", "-std="];
    let (mut flags, mut words) = (Flags::default(), words.iter());
    let folder = |name: &str| {
        Some(resolve(name)).filter(|path| *path != Path::new("")).unwrap_or(".".into())
    };
    while let Some(word) = words.next() {
        let flag = WITH_VALUE.into_iter().find(|flag| word.starts_with(flag)).unwrap_or(word);
        let mut value = || {
            Some(&word[flag.len()..])
                .filter(|joined| !joined.is_empty())
                .or_else(|| Some(words.next()?))
                .unwrap_or_default()
        };
        match flag {
            "-I" | "-iquote" => flags.include.push(folder(value())),
            "-isystem" | "-idirafter" => flags.system_include.push(folder(value())),
            "-include" => {
                let name = value();
                flags.preinclude.push(
                    Some(resolve(name))
                        .filter(|path| path.exists())
                        .map_or(name.into(), |p| p.display().to_string()),
                );
            }
            "-D" => flags.define.push(value().into()),
            "-U" => flags.undefine.push(value().into()),
            "-std=" => flags.standard = Some(value().into()),
            "-ansi" => flags.standard = Some("c89".into()),
            "-fsigned-char" | "-funsigned-char" => {
                flags.char_is_signed = Some(flag == "-fsigned-char")
            }
            _ => {}
        }
    }
    flags
}
