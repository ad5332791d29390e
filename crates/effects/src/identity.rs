//! What a location is, whatever its number: a variable or heap object, and a path into it.

use std::fmt::{self, Write};

use interflow_ir::{Field, Name, Scope, Variable};

/// The name of the input position, a hidden global that WHILE's `read` uses and defines.
pub(crate) const INPUT: &str = "<input>";

/// The name of the object that stands for all heap blocks past [their budget](crate::Budget::Blocks).
pub(crate) const MERGED_BLOCKS: &str = "heap";

/// The name of the location that stands for all [shared](crate::Location::is_shared) ones.
pub(crate) const SHARED: &str = "<shared>";

/// One step from an object to a part of it.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Selector {
    /// `.name`.
    Field(Name),
    /// `[2]`.
    Index(i64),
    /// `[]`: all the elements.
    AnyIndex,
    /// `.*`: any part.
    Anywhere,
    /// `<tag>`: a block where it is used as the structure with this tag.
    As(Name),
}

/// A variable or heap object, or a part of one. It stays equal when other procedures are edited.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Identity {
    /// The procedure whose activations own the variable.
    pub owner: Option<Name>,
    /// The variable, or the heap object.
    pub variable: Name,
    /// Who owns it.
    pub scope: Scope,
    /// Whether it is the front end's own, and not the user's.
    pub is_hidden: bool,
    /// From the variable to the part.
    pub path: Vec<Selector>,
    /// For display and for sorting: `g`, `main::s.next`, `table[]`. No two locations share it.
    pub name: Name,
}

impl Selector {
    /// None for an anonymous field, and for the first element of an array.
    pub(crate) fn of_field(field: &Field) -> Option<Selector> {
        (!field.name.is_empty()).then(|| Selector::Field(field.name.clone()))
    }

    /// Reads a path as users write it, such as `.items[2].key`.
    pub fn parse_path(mut text: &str) -> Option<Vec<Selector>> {
        let mut path = Vec::new();
        while !text.is_empty() {
            if let Some(rest) = text.strip_prefix('[') {
                let (index, rest) = rest.split_once(']')?;
                path.push(match index {
                    "" => Selector::AnyIndex,
                    _ => Selector::Index(index.parse().ok()?),
                });
                text = rest;
            } else {
                let rest = text.strip_prefix('.')?;
                let (field, rest) = rest.split_at(rest.find(['.', '[']).unwrap_or(rest.len()));
                path.push(Selector::Field(field.into()));
                text = rest;
            }
        }
        Some(path)
    }

    fn overlaps(&self, other: &Selector) -> bool {
        let is_index = |selector: &Selector| matches!(selector, Selector::Index(_));
        self == other
            || *self == Selector::AnyIndex && is_index(other)
            || is_index(self) && *other == Selector::AnyIndex
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Selector::Field(name) => write!(f, ".{name}"),
            Selector::Index(index) => write!(f, "[{index}]"),
            Selector::AnyIndex => f.write_str("[]"),
            Selector::Anywhere => f.write_str(".*"),
            Selector::As(tag) => write!(f, "<{tag}>"),
        }
    }
}

impl Identity {
    /// The whole of a variable of the procedure `proc`.
    pub fn of_variable(proc: &Name, variable: &Variable) -> Identity {
        let owner = matches!(variable.scope, Scope::Local | Scope::Frame).then(|| proc.clone());
        Identity::new(owner, variable.name.clone(), variable.scope, variable.is_hidden, Vec::new())
    }

    pub(crate) fn new(
        owner: Option<Name>,
        variable: Name,
        scope: Scope,
        is_hidden: bool,
        path: Vec<Selector>,
    ) -> Identity {
        let name = match &owner {
            None if path.is_empty() => variable.clone(),
            None => with_path(variable.to_string(), &path),
            Some(owner) if is_hidden => with_path(format!("{variable}@{owner}"), &path),
            Some(owner) => with_path(format!("{owner}::{variable}"), &path),
        };
        Identity { owner, variable, scope, is_hidden, path, name }
    }

    /// What its owner calls it: `s.next` for `main::s.next`.
    pub(crate) fn short_name(&self) -> Name {
        match &self.owner {
            Some(owner) if !self.is_hidden => self.name[owner.len() + "::".len()..].into(),
            _ => self.name.clone(),
        }
    }

    /// Whether it is in the part of its variable that `path` selects.
    pub(crate) fn is_within(&self, path: &[Selector]) -> bool {
        let own = &self.path[usize::from(matches!(self.path.first(), Some(Selector::As(_))))..];
        path.len() <= own.len() && path.iter().zip(own).all(|(a, b)| a.overlaps(b))
    }
}

fn with_path(mut name: String, path: &[Selector]) -> Name {
    for selector in path {
        write!(name, "{selector}").expect("a string takes any text");
    }
    name.into()
}
