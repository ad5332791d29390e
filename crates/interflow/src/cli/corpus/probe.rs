//! Running a command on a corpus program, in this process.
//!
//! Tests see results only as the commands' JSON and text, so whatever a user can ask on the command
//! line an expectation can ask too.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use clap::Parser;
use interflow_dataflow::Policy;
use interflow_db::Source;
use interflow_ir::{Globals, SourceFile};
use interflow_project::{Disk, Entry, identity};
use interflow_render::report::slice::all_statements;
use interflow_render::{Colour, diagnostics_json};
use serde_json::Value;

use crate::args::{Cli, Command, Common, ProgramCommand, name_of};
use crate::choose_format::choose_format;
use crate::format::Format;
use crate::output::Output;
use crate::session::Session;
use crate::{commands, project};

/// A program under test.
pub(super) struct Subject {
    files: Files,
    /// For commands that name no rule.
    pub(super) globals: Globals,
    /// Kept from one command to the next, so that the database computes each result once.
    session: RefCell<Option<Session>>,
    last_command: RefCell<Option<ProgramCommand>>,
}

/// A program's text, without its expectations.
pub(super) enum Files {
    One(SourceFile),
    /// A folder with a compilation database.
    Build {
        folder: PathBuf,
        texts: Disk,
    },
}

/// What a command gave.
pub(super) struct Answer {
    /// None if it stopped at an error.
    pub(super) output: Option<String>,
    /// As `check --format json` lists them.
    pub(super) diagnostics: Vec<Value>,
    /// Which of them is the warning that a run stopped, for a command that goes on after that.
    stopped: Option<usize>,
}

impl Subject {
    pub(super) fn new(files: Files, globals: Globals) -> Subject {
        Subject { files, globals, session: RefCell::default(), last_command: RefCell::default() }
    }

    /// The JSON of `command`, a command line without the file. It fails if the command line is wrong.
    pub(super) fn ask(&self, command: &str) -> Result<Answer, String> {
        self.run(split(command)?, Some(Format::Json))
    }

    /// Runs a command that stands in `file`, in `format` or else in the one that it names.
    pub(super) fn ask_in(
        &self,
        file: &str,
        command: &str,
        format: Option<Format>,
    ) -> Result<Answer, String> {
        let mut words = split(command)?;
        if self.is_build() {
            // Among several files, a line without a file is in the expectation's own.
            for index in 1..words.len() {
                let takes_place = ["--at", "--why", "--to"].contains(&words[index - 1].as_str());
                if takes_place && !words[index].contains([':', '^']) {
                    words[index] = format!("{file}:{}", words[index]);
                }
            }
        }
        self.run(words, format)
    }

    fn run(&self, words: Vec<String>, format: Option<Format>) -> Result<Answer, String> {
        let command = parse(words)?;
        let own_format = choose_format(&command).map_err(|error| error.message().to_string())?;
        let format = format.unwrap_or(own_format);
        let source =
            self.source(command.common(), format).map_err(|error| error.message().to_string())?;
        let mut kept = self.session.borrow_mut();
        let session = kept.get_or_insert_with(|| Session::new(source.clone()));
        session.restart(source);
        let result = commands::execute(session, &command, format, Colour(false));
        let mut diagnostics = session.diagnostics();
        let output = result.unwrap_or_else(|error| {
            diagnostics.extend_from_slice(error.diagnostics());
            None
        });
        let stopped = diagnostics
            .iter()
            .position(|d| d.notes.iter().any(|note| note.contains(commands::STOPPED_RUN)));
        self.last_command.replace(Some(command));
        let diagnostics =
            items(&diagnostics_json(session.files(), &diagnostics)["diagnostics"]).to_vec();
        Ok(Answer { output: output.map(Output::into_text), diagnostics, stopped })
    }

    fn source(&self, common: &Common, format: Format) -> interflow_project::Result<Source> {
        match &self.files {
            Files::One(file) => {
                let units = vec![(file.clone(), Entry::default().flags(&common.c.flags()))];
                project::source(units, common, format, self.globals)
            }
            Files::Build { folder, texts } => {
                project::load_from(std::slice::from_ref(folder), texts, common, format)
            }
        }
    }

    pub(super) fn is_build(&self) -> bool {
        matches!(self.files, Files::Build { .. })
    }

    /// Whether a result's `file` is the one in which an expectation stands.
    pub(super) fn is_same_file(&self, own: &str, file: &str) -> bool {
        !self.is_build() || own == file || identity(Path::new(own)) == identity(Path::new(file))
    }

    /// The label, line, file and procedure of each statement that a result can list.
    pub(super) fn statements(&self) -> Vec<Value> {
        self.of_last_command(|session| {
            let view = session.view();
            all_statements(view).map(|point| view.point_json(point)).collect()
        })
    }

    /// The procedure to which `--proc` limits the last command's result. For a slice it limits only pictures.
    pub(super) fn shown_procedure(&self) -> Option<String> {
        let name = match self.last_command.borrow().as_ref()? {
            ProgramCommand::Analyze(args) => args.proc.clone(),
            ProgramCommand::Compare(args) => args.proc.clone(),
            _ => None,
        };
        self.of_last_command(|session| {
            let proc = session.find_proc(name.as_deref()).ok()??;
            Some(session.db.program()[proc].name.to_string())
        })
    }

    /// For the last command, which is a `compare`, the `analyze` of each of these policies.
    pub(super) fn analyses_of_comparison(&self, policies: &[String]) -> Vec<String> {
        let Some(ProgramCommand::Compare(args)) = &*self.last_command.borrow() else {
            return Vec::new();
        };
        let options = args.solver.precision.options(Policy::default());
        let mut command = format!(
            "analyze {} --max-contexts {} --globals {}",
            name_of(&args.analysis),
            options.contexts.max_contexts,
            args.common.globals.unwrap_or(self.globals),
        );
        if options.conditional {
            command += " --conditional";
        }
        let with = |policy: &String| match &**policy {
            "mop" => format!("{command} --solver mop"),
            _ => format!("{command} --context {policy}"),
        };
        policies.iter().map(with).collect()
    }

    /// Whether the procedures that the last command shows have a variable of this name.
    pub(super) fn has_variable(&self, name: &str) -> bool {
        let shown = self.shown_procedure();
        self.of_last_command(|session| {
            let model = session.view().model;
            let procs = model.effects.iter_enumerated();
            let shown = procs.filter(|(proc, _)| {
                shown.as_deref().is_none_or(|own| own == &*model.program[*proc].name)
            });
            shown
                .flat_map(|(_, effects)| &effects.slots)
                .any(|slot| !slot.is_hidden && &*slot.name == name)
        })
    }

    pub(super) fn is_in_c(&self) -> bool {
        self.of_last_command(|session| matches!(session.db.source(), Source::C(_)))
    }

    fn of_last_command<T>(&self, read: impl FnOnce(&Session) -> T) -> T {
        read(self.session.borrow().as_ref().expect("a command runs before its result is checked"))
    }
}

fn split(command: &str) -> Result<Vec<String>, String> {
    shlex::split(command).ok_or("a quotation is not closed".into())
}

fn parse(words: Vec<String>) -> Result<ProgramCommand, String> {
    let words = ["interflow".into()].into_iter().chain(words).chain(["-".into()]);
    let cli = Cli::try_parse_from(words).map_err(|error| {
        let text = error.to_string();
        let summary = text.split("\n\n").next().unwrap_or_default();
        summary.trim_start_matches("error: ").to_string()
    })?;
    match cli.command {
        Command::Program(command)
            if command.common().output.is_none() && !command.common().watch =>
        {
            Ok(*command)
        }
        _ => Err("an expectation cannot write or watch files, or run tests".into()),
    }
}

impl Answer {
    /// The output, or else the first error.
    pub(super) fn text(&self) -> Result<&str, String> {
        self.output.as_deref().ok_or_else(|| {
            let error = self.errors().next().map(describe).unwrap_or_default();
            format!("the command failed: {error}")
        })
    }

    pub(super) fn json(&self) -> Result<Value, String> {
        serde_json::from_str(self.text()?).map_err(|error| error.to_string())
    }

    /// The first error, or else the warning that a run stopped.
    pub(super) fn failure(&self) -> Option<&Value> {
        self.errors().next().or(self.stopped.map(|index| &self.diagnostics[index]))
    }

    pub(super) fn errors(&self) -> impl Iterator<Item = &Value> {
        self.diagnostics.iter().filter(|diagnostic| diagnostic["severity"] == "error")
    }
}

/// `error 3: unknown procedure`.
pub(super) fn describe(diagnostic: &Value) -> String {
    let line = diagnostic["line"].as_u64().map(|line| format!(" {line}")).unwrap_or_default();
    format!("{}{line}: {}", plain(&diagnostic["severity"]), plain(&diagnostic["message"]))
}

/// The elements of an array. Anything else has none.
pub(super) fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// A value as expectations and snapshots write it: no quotes, and arrays as `(1,2)`.
pub(super) fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(values) => {
            format!("({})", values.iter().map(plain).collect::<Vec<_>>().join(","))
        }
        _ => value.to_string(),
    }
}
