//! What the functions of the C library do. `table.txt` says it, and this file reads that.

mod names;
mod notation;

use std::ops::Range;
use std::sync::LazyLock;

use hashbrown::HashMap;
use interflow_ir::{Diagnostic, Name, SourceFile, Span};

pub(crate) use self::names::{plain_name, standard_name};
use crate::Syntax;

/// All that one function does, besides using the values of its arguments.
#[derive(Debug, Default)]
pub(crate) struct Model(pub(crate) Vec<Effect>);

/// One word of the table, with its operands. The table's head explains each.
#[derive(Debug, Clone)]
pub(crate) enum Effect {
    Read(Pointer, Length),
    Write(Pointer, Length, Option<Pointer>),
    Holds(Pointer, Pointer),
    Copy(Pointer, Pointer, Length),
    Return(Pointer),
    Input(Pointer),
    Output(Pointer),
    Printf(usize),
    Call(Pointer, Vec<Pointer>),
    Errno,
    Exit,
    MayExit,
    Setjmp,
    Longjmp,
    Unknown,
    Send(Pointer),
    Receive(Pointer),
    Fork,
    Flush,
    DropOutput,
    Concurrent(String),
    Unmodelled(String),
}

#[derive(Debug, Clone)]
pub(crate) enum Pointer {
    Argument(usize),
    /// Any of the arguments from this one on.
    Arguments(usize),
    Global(Name),
    New,
    /// What the row's latest `call` has returned.
    Result,
    Load(Box<Pointer>),
    Further(Box<Pointer>),
    /// Any element of an array, where this argument is the size of one.
    Element(Box<Pointer>, usize),
    Either(Box<Pointer>, Box<Pointer>),
}

#[derive(Debug, Clone)]
pub(crate) enum Length {
    Pointee,
    Rest,
    /// The product of these arguments, in bytes.
    Arguments(Vec<usize>),
}

/// Some rows: the user's, which go before the standard ones, or those.
#[derive(Debug, Default)]
pub(crate) struct Table {
    rows: HashMap<String, usize>,
    models: Vec<Model>,
}

/// A longer effect is no real one, and reading it would recurse too deep.
const MAX_EFFECT: usize = 500;
/// Rows that take each other in with `also` could double at each step.
const MAX_EFFECTS: usize = 500;

static STANDARD: LazyLock<Table> = LazyLock::new(|| {
    let mut table = Table::default();
    let faults = table.read(include_str!("table.txt"), &Table::default());
    assert!(faults.is_empty(), "the standard table has faults: {faults:?}");
    table
});

impl Table {
    pub(crate) fn standard() -> &'static Table {
        &STANDARD
    }

    /// The table with the rows of the user's `files`. Their faults go to `syntax`.
    pub(crate) fn with_rows_of(files: &[SourceFile], syntax: &mut Syntax) -> Table {
        let mut table = Table::default();
        for file in files {
            let faults = table.read(file.text(), &STANDARD);
            let id = syntax.map.files.next_idx();
            if !faults.is_empty() {
                syntax.map.files.push(file.clone());
            }
            for (bytes, message) in faults.into_iter().take(20) {
                syntax.diagnostics.push(
                    Diagnostic::error()
                        .with_message(message)
                        .with_label(Span::new(id, bytes).primary(""))
                        .with_note("a row looks like `my_alloc: return new`, or `fill: read $1[]; write $0[$2]`"),
                );
            }
        }
        table
    }

    /// Adds the rows of `text`, and gives the place and the kind of each fault. They may name those of `base`.
    fn read(&mut self, text: &str, base: &Table) -> Vec<(Range<usize>, String)> {
        let place = |part: &str| {
            let start = part.as_ptr() as usize - text.as_ptr() as usize;
            start..start + part.len()
        };
        let mut faults = Vec::new();
        let rows = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
        for row in rows.filter(|row| !row.is_empty()) {
            let Some((functions, effects)) =
                row.split_once(':').filter(|(names, _)| !names.is_empty())
            else {
                faults.push((
                    place(row),
                    "expected the names of functions, a `:` and their effects".into(),
                ));
                continue;
            };
            for function in
                functions.split([' ', '\t', '\u{A0}', ',']).filter(|name| !name.is_empty())
            {
                if !function.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '$') {
                    faults.push((
                        place(function),
                        format!("`{function}` is not the name of a function"),
                    ));
                } else if self.rows.insert(function.into(), self.models.len()).is_some() {
                    faults.push((place(function), format!("`{function}` has two rows")));
                }
            }
            let mut model = Model::default();
            for text in effects.split(';').map(str::trim).filter(|effect| !effect.is_empty()) {
                if let Some(name) = text.strip_prefix("also ").map(str::trim) {
                    let earlier = self.rows.get(name).and_then(|&index| self.models.get(index));
                    match earlier.or(base.row(name)) {
                        Some(other) if model.0.len() + other.0.len() <= MAX_EFFECTS => {
                            model.0.extend_from_slice(&other.0)
                        }
                        Some(_) => {
                            faults.push((place(text), "this row has too many effects".into()))
                        }
                        None => {
                            faults.push((place(name), format!("no earlier row is for `{name}`")))
                        }
                    }
                    continue;
                }
                match (text.len() <= MAX_EFFECT).then(|| notation::effect(text)).flatten() {
                    Some(effect) => model.0.push(effect),
                    None => faults.push((
                        place(text),
                        "this is not an effect in the table's notation".into(),
                    )),
                }
            }
            self.models.push(model);
        }
        faults
    }

    fn row(&self, name: &str) -> Option<&Model> {
        self.rows.get(name).map(|&index| &self.models[index])
    }

    /// Whether the user gave a row for this very function.
    pub(crate) fn is_users(&self, name: &str) -> bool {
        self.rows.contains_key(name)
    }

    /// The model of the function `name`, or of the one that it is a built-in or a variant of.
    pub(crate) fn model(&self, name: &str) -> Option<&Model> {
        let standard = standard_name(name);
        let of_threads = ["pthread_", "thrd_", "mtx_", "cnd_"].iter().any(|p| name.starts_with(p));
        let names = [name, plain_name(name), standard].into_iter();
        let mut names = names.chain(of_threads.then_some("__other_thread_function"));
        names.find_map(|name| self.row(name).or(STANDARD.row(name)))
    }
}

/// The conversions of a `printf` format, each with its flags and length: `%'ld` gives `'ld`.
pub(crate) fn conversions(format: &str) -> Vec<String> {
    let is_modifier = |character: char| "0123456789$#-+ '.*hlLjztq".contains(character);
    let conversion = |rest: &str| {
        let letter = rest.trim_start_matches(is_modifier);
        Some(format!("{}{}", &rest[..rest.len() - letter.len()], letter.chars().next()?))
    };
    format.replace("%%", "").split('%').skip(1).filter_map(conversion).collect()
}

/// Whether a format has a conversion with this letter.
pub(crate) fn has_conversion(format: &str, letter: char) -> bool {
    format.contains('%')
        && conversions(format).iter().any(|conversion| conversion.ends_with(letter))
}

impl Pointer {
    /// Whether it may be, or be reached from, the argument at `position`.
    pub(crate) fn starts_at(&self, position: usize) -> bool {
        match self {
            Pointer::Argument(index) => *index == position,
            Pointer::Arguments(first) => *first <= position,
            Pointer::Load(base) | Pointer::Further(base) | Pointer::Element(base, _) => {
                base.starts_at(position)
            }
            Pointer::Either(a, b) => a.starts_at(position) || b.starts_at(position),
            Pointer::Global(_) | Pointer::New | Pointer::Result => false,
        }
    }
}

impl Model {
    /// Whether it says all that the function does.
    pub(crate) fn is_known(&self) -> bool {
        !self.0.iter().any(|effect| matches!(effect, Effect::Unknown))
    }

    /// Whether its place among other calls can matter. `errno` aside, since no one relies on it there.
    pub(crate) fn writes(&self) -> bool {
        !self.0.iter().all(|effect| match effect {
            Effect::Write(Pointer::New, ..) => true,
            _ => matches!(
                effect,
                Effect::Read(..) | Effect::Holds(..) | Effect::Return(_) | Effect::Errno
            ),
        })
    }

    /// Whether it may change memory that an expression can read, and not only streams.
    pub(crate) fn writes_memory(&self) -> bool {
        self.0.iter().any(|effect| match effect {
            Effect::Write(Pointer::Global(name), ..) => !name.starts_with('<'),
            Effect::Write(Pointer::New, ..) => false,
            _ => matches!(
                effect,
                Effect::Write(..)
                    | Effect::Copy(..)
                    | Effect::Printf(_)
                    | Effect::Call(..)
                    | Effect::Receive(_)
                    | Effect::Unknown
            ),
        })
    }

    pub(crate) fn calls_back(&self) -> bool {
        self.0.iter().any(|effect| matches!(effect, Effect::Call(..) | Effect::Unknown))
    }

    /// Whether the process may end in it.
    pub(crate) fn exits(&self) -> bool {
        self.0.iter().any(|effect| matches!(effect, Effect::Exit | Effect::MayExit))
    }

    pub(crate) fn forks(&self) -> bool {
        self.0.iter().any(|effect| matches!(effect, Effect::Fork))
    }

    /// Whether a `longjmp` may come back to it.
    pub(crate) fn is_landing(&self) -> bool {
        self.0.iter().any(|effect| matches!(effect, Effect::Setjmp))
    }

    pub(crate) fn unwinds(&self) -> bool {
        self.0.iter().any(|effect| matches!(effect, Effect::Longjmp))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variants_share_their_functions_model() {
        let model = |name| Table::standard().model(name);
        let same = |a, b| std::ptr::eq(model(a).unwrap(), model(b).unwrap());
        assert!(
            same("sqrtf", "sqrt") && same("__builtin_memcpy", "memcpy") && same("fopen64", "fopen")
        );
        assert!(same("getc_unlocked", "getc") && same("__memcpy_chk", "memcpy"));
        assert!(model("freef").is_none() && model("my_function").is_none());
    }

    #[test]
    fn only_a_real_percent_n_writes() {
        assert_eq!(
            ["a%n", "%1$hhn", "%%n", "%d\n", "%s name"].map(|format| has_conversion(format, 'n')),
            [true, true, false, false, false]
        );
    }
}
