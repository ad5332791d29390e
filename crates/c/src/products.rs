//! The programs and libraries of a build, and the names by which `--program` knows them.

use std::path::Path;

use interflow_ir::{Diagnostic, SourceFile};

use crate::Flags;

/// A build's units, with those among them that define `main`.
pub(crate) struct Products<'a> {
    pub(crate) units: &'a [(SourceFile, Flags)],
    pub(crate) mains: &'a [usize],
}

impl Products<'_> {
    /// The unit from which to link the program or library `name`.
    pub(crate) fn named(&self, name: &str) -> Result<usize, Box<Diagnostic>> {
        let wanted = Path::new(name.strip_prefix("./").unwrap_or(name));
        let by_name = |main: usize| self.short_name(main) == name;
        let by_path = |main: usize| self.file(main) == wanted;
        let by_file = |main: usize| {
            let file = self.file(main);
            file.ends_with(wanted)
                || wanted.ends_with(file)
                || file.with_extension("").ends_with(wanted)
        };
        // Meson calls the library `twice` by its file, `libtwice.so.1`.
        let is_library = |unit: &usize| {
            let product = self.short_name(*unit);
            let stem = product.split('.').next().unwrap_or_default();
            product == name || stem == name || stem.strip_prefix("lib") == Some(name)
        };
        let library = self.libraries().into_iter().find(is_library);
        for (rank, fits) in
            [&by_name as &dyn Fn(usize) -> bool, &by_path, &by_file].into_iter().enumerate()
        {
            let found: Vec<usize> = self.mains.iter().copied().filter(|&main| fits(main)).collect();
            match (&found[..], library) {
                ([], _) => {}
                (_, Some(library)) if rank > 0 => return Ok(library),
                // The same file under other flags is still the same program.
                (&[first, ..], _)
                    if found.iter().all(|&other| self.file(other) == self.file(first)) =>
                {
                    return Ok(first);
                }
                _ => {
                    let message = format!("`{name}` could be any of {} programs", found.len());
                    return Err(Box::new(self.list(&found, message)));
                }
            }
        }
        library
            .ok_or_else(|| Box::new(self.list(self.mains, format!("there is no program `{name}`"))))
    }

    /// The error for a user who has chosen none.
    pub(crate) fn too_many(&self) -> Diagnostic {
        self.list(
            self.mains,
            format!("there are {} programs here", self.distinct(self.mains).len()),
        )
    }

    fn file(&self, unit: usize) -> &Path {
        Path::new(self.units[unit].0.name())
    }

    /// The name of the unit's target, or else that of its file.
    fn short_name(&self, unit: usize) -> String {
        let stem = || self.file(unit).file_stem().unwrap_or_default().to_string_lossy().into();
        self.units[unit].1.product.clone().unwrap_or_else(stem)
    }

    /// The first unit of each target that has no `main`.
    fn libraries(&self) -> Vec<usize> {
        let product = |unit: usize| self.units[unit].1.product.as_ref();
        let mut seen: hashbrown::HashSet<_> =
            self.mains.iter().map(|&main| product(main)).collect();
        (0..self.units.len())
            .filter(|&unit| product(unit).is_some() && seen.insert(product(unit)))
            .collect()
    }

    /// Each program once, with a name that means it alone: its short one, or else its file.
    fn distinct(&self, mains: &[usize]) -> Vec<(String, usize)> {
        let mut seen = hashbrown::HashSet::new();
        let name = |main: usize| {
            let short = self.short_name(main);
            let is_rival = |&other: &usize| {
                self.file(other) != self.file(main) && self.short_name(other) == short
            };
            if self.mains.iter().any(is_rival) {
                self.file(main).display().to_string()
            } else {
                short
            }
        };
        let named = mains.iter().map(|&main| (name(main), main));
        named.filter(|(name, _)| seen.insert(name.clone())).collect()
    }

    fn list(&self, mains: &[usize], message: String) -> Diagnostic {
        let pasteable = |name: &str| {
            let is_plain = name.chars().all(|c| c.is_alphanumeric() || "_-+./".contains(c));
            if is_plain { name.to_string() } else { format!("'{}'", name.replace('\'', "'\\''")) }
        };
        let programs = self.distinct(mains).into_iter().map(|(name, main)| {
            format!("{}, with its `main` in {}", pasteable(&name), self.file(main).display())
        });
        let libraries = self.libraries().into_iter().filter(|_| mains == self.mains);
        let libraries =
            libraries.map(|unit| format!("{}, a library", pasteable(&self.short_name(unit))));
        let choices: Vec<String> = programs.chain(libraries).collect();
        let advice = if choices.is_empty() {
            "no file has a `main`"
        } else {
            "choose one with `--program NAME`"
        };
        Diagnostic::error().with_message(message).with_notes(choices).with_note(advice)
    }
}
