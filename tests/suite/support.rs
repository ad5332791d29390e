//! Running the real binary in a scratch folder.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use interflow_db::{Database, Source};
use interflow_ir::{Globals, SourceFile, has_errors};
use serde_json::Value;
use tempfile::TempDir;

pub(crate) const NOLL: &str =
    "proc P(val x, res y) is\n  y := 2*(x-1)\nend;\ncall P(3, z);\ncall P(z, z);\nprint(z)\n";

/// Cargo tells a test only of its own package's binaries, so ask it for this one. After
/// `cargo test` that builds nothing, and it rules out testing a stale binary.
/// `INTERFLOW_BINARY` names another, such as an installed one.
static BINARY: LazyLock<PathBuf> = LazyLock::new(|| {
    if let Some(path) = std::env::var_os("INTERFLOW_BINARY") {
        return path.into();
    }
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .args(["test", "--no-run", "--test=facade", "--test=suite", "--message-format=json"])
        .current_dir(root());
    let test = std::env::current_exe().unwrap();
    let profile = test.ancestors().nth(2).and_then(Path::file_name).unwrap();
    cargo.args((profile != "debug").then(|| format!("--profile={}", profile.display())));
    // Build scripts watch these, and would run again if they saw the ones set for this test.
    for (name, _) in std::env::vars_os() {
        let name = name.to_string_lossy().into_owned();
        if name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_") {
            cargo.env_remove(name);
        }
    }
    let output = cargo.output().unwrap();
    let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    let mut artifacts = messages.map(Result::unwrap);
    let binary =
        artifacts.find(|m| m["target"]["kind"][0] == "bin" && m["profile"]["test"] == false);
    binary.expect("cargo builds the binary")["executable"].as_str().unwrap().into()
});

/// `just test-least` runs the tests of soundness under other budgets. Slices need not be small then, and may print more.
pub(crate) fn other_budgets() -> Option<String> {
    std::env::var("INTERFLOW_BUDGETS").ok()
}

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The corpus's programs that have one of these extensions, in order.
pub(crate) fn corpus_programs(extensions: &[&str]) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(root().join("corpus")).sort_by_file_name().into_iter();
    let has_extension =
        |path: &PathBuf| path.extension().is_some_and(|own| extensions.iter().any(|e| own == *e));
    entries.map(|entry| entry.unwrap().into_path()).filter(has_extension).collect()
}

pub(crate) fn source(text: &str, globals: Globals) -> Source {
    Source::While(SourceFile::new("test.while", text), globals)
}

pub(crate) fn database(text: &str, globals: Globals) -> Database {
    let db = Database::new(source(text, globals));
    assert!(!has_errors(db.diagnostics()), "{:#?}\n{text}", db.diagnostics());
    db
}

#[derive(Debug)]
pub(crate) struct Ran {
    pub(crate) code: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Ran {
    pub(crate) fn of(command: &mut Command, stdin: &[u8]) -> Ran {
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = piped.spawn().unwrap();
        child.stdin.take().unwrap().write_all(stdin).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let (stdout, stderr) = (text(output.stdout), text(output.stderr));
        Ran {
            code: output.status.code().unwrap_or_else(|| panic!("killed: {stderr}")),
            stdout,
            stderr,
        }
    }

    #[track_caller]
    pub(crate) fn ok(self) -> String {
        assert_eq!(self.code, 0, "{}{}", self.stdout, self.stderr);
        self.stdout
    }

    #[track_caller]
    pub(crate) fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    #[track_caller]
    pub(crate) fn fails(self, code: i32, words: &str) -> Ran {
        assert_eq!(self.code, code, "{self:?}");
        assert!(
            self.stderr.contains(words) || self.stdout.contains(words),
            "no `{words}` in {self:?}"
        );
        self
    }
}

/// A scratch folder in which commands run.
pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn new() -> Folder {
        Folder(TempDir::new().unwrap())
    }

    /// A folder that holds `text` as `a.while`.
    pub(crate) fn with(text: impl AsRef<[u8]>) -> Folder {
        let folder = Folder::new();
        folder.write("a.while", text);
        folder
    }

    /// A folder that holds a copy of the corpus.
    pub(crate) fn with_corpus() -> Folder {
        let folder = Folder::new();
        for entry in walkdir::WalkDir::new(root().join("corpus")).into_iter().map(Result::unwrap) {
            if entry.file_type().is_file() {
                folder.write(
                    entry.path().strip_prefix(root()).unwrap(),
                    std::fs::read(entry.path()).unwrap(),
                );
            }
        }
        folder
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(&*BINARY);
        command.args(shlex::split(line).unwrap()).current_dir(self.0.path());
        if let Some(budgets) = other_budgets()
            && (line.starts_with("slice ") || line.starts_with("analyze "))
        {
            command.args(["--budgets", &budgets]);
        }
        command
    }

    pub(crate) fn run(&self, line: &str) -> Ran {
        Ran::of(&mut self.command(line), b"")
    }
}
