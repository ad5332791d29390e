//! `interflow lsp`: which program a file in the editor belongs to.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use interflow_c::{Flags, Headers, Input};
use interflow_db::Source;
use interflow_lsp::{Loader, OpenFiles};
use itertools::Itertools;

use crate::args::{Language, LspArgs};
use crate::error::{Error, Result};
use crate::language::detect;
use crate::project::{Disk, add_flags, compile_commands, identity};

/// Tells whether the editor shut the server down before it left.
pub(crate) fn serve(args: LspArgs) -> Result<bool> {
    args.c.compile_commands.as_deref().map(compile_commands).transpose()?;
    interflow_lsp::serve(&args)
        .map_err(|error| Error::new(format!("the editor's connection failed: {error}")))
}

impl LspArgs {
    /// The nearest compilation database and its units, if `path` is one of them or a header.
    fn project_of(&self, path: &Path) -> Option<(PathBuf, Vec<(PathBuf, Flags)>)> {
        let candidates = path.ancestors().skip(1).flat_map(|folder| {
            ["compile_commands.json", "build/compile_commands.json"].map(|name| folder.join(name))
        });
        let database =
            self.c.compile_commands.iter().cloned().chain(candidates).find(|path| path.exists())?;
        let units = compile_commands(&database).ok()?;
        let is_header = path.extension().is_some_and(|extension| extension == "h");
        (is_header || units.iter().any(|(unit, _)| identity(unit) == path))
            .then_some((database, units))
    }
}

impl Loader for LspArgs {
    fn identity(&self, path: &Path) -> PathBuf {
        identity(path)
    }

    fn load(&self, path: &Path, open: &OpenFiles) -> (PathBuf, Source) {
        if detect(&open[path]) == Language::While {
            return (path.into(), Source::While(open[path].clone(), self.globals));
        }
        let (key, units) = self
            .project_of(path)
            .unwrap_or_else(|| (path.into(), vec![(path.into(), Flags::default())]));
        let disk = Disk(open.clone());
        // A unit that cannot be read leaves its functions external, of which a warning tells.
        let units = units.into_iter().unique_by(|(unit, _)| identity(unit)).filter_map(
            |(unit, mut flags)| {
                add_flags(&mut flags, &self.c);
                Some((disk.read(&identity(&unit)).ok()?, flags))
            },
        );
        let mut units = units.collect_vec();
        units.extend(units.is_empty().then(|| (open[path].clone(), Flags::default())));
        (key, Source::C(Input { units, entry: None, headers: Arc::new(disk) }))
    }
}
