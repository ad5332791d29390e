//! The statements that a patch changes, found by building the program as it was before.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use interflow_db::{Database, Source};
use interflow_dependence::{Version, difference};
use interflow_ir::{Diagnostic, FileId, Point, SourceFile, SourceMap, count, has_errors};
use interflow_project::{Disk, Error, Result, identity, is_dash, read_text};
use itertools::Itertools;

use crate::patch::{self, FilePatch, Lines};
use crate::session::Session;

/// The statements that may do something else since the patch at `path`. The program must be as it is after it.
pub(super) fn changed_statements(session: &Session, path: &Path) -> Result<Vec<Point>> {
    let name = if is_dash(path) { "<stdin>".into() } else { path.display().to_string() };
    let text = read_text(path, &name)
        .map_err(|error| Error::new(format!("`{name}` cannot be read: {error}")))?;
    let patches = patch::parse(text.text())
        .map_err(|(line, problem)| Error::new(format!("{name}:{line}: {problem}")))?;
    let (map, old_files) = (session.db.source_map(), undo(session, &patches)?);
    if old_files.is_empty() {
        return Ok(Vec::new());
    }
    let old = Database::new(old_source(session.db.source(), map, &old_files));
    if let Some(error) = old.diagnostics().iter().find(|d| has_errors(std::slice::from_ref(d))) {
        session.report(
            Diagnostic::warning()
                .with_message(format!("the program before the patch cannot be read: {}", error.message))
                .with_note("so the criterion is the added lines and those beside removed ones, and may miss some"),
        );
        return Ok(old_files
            .iter()
            .flat_map(|(&file, lines)| touched_lines(map, file, lines))
            .sorted()
            .dedup()
            .collect());
    }

    let by_name: BTreeMap<&str, &Lines> =
        old_files.iter().map(|(&file, lines)| (map.files[file].name(), lines)).collect();
    let kept: BTreeMap<FileId, HashSet<usize>> = old_files
        .iter()
        .map(|(&file, lines)| (file, lines.iter().filter_map(|line| line.1).collect()))
        .collect();
    let old_map = old.source_map();
    let line_now = |point: Point| match by_name.get(old_map.file(point).name()) {
        Some(lines) => lines.get(old_map.line(point) - 1).and_then(|line| line.1),
        None => Some(old_map.line(point)),
    };
    let line_if_kept = |point: Point| {
        Some(map.line(point))
            .filter(|line| kept.get(&map.span(point).file).is_none_or(|kept| kept.contains(line)))
    };
    let found = session.phase("comparing", || {
        let (old_sdg, new_sdg) = (|| old.sdg(), || session.sdg());
        difference(
            Version { model: old.model(), map: old_map, sdg: &old_sdg, line: &line_now },
            Version { model: session.db.model(), map, sdg: &new_sdg, line: &line_if_kept },
        )
    });
    let removed = found.removed.iter().map(|&point| old_map.statement(point).span).dedup().count();
    if removed > 0 {
        let message = format!(
            "the patch removes {}; the criterion has what depended on that",
            count(removed, "statement")
        );
        session.report(Diagnostic::note().with_message(message));
    }
    Ok(found.changed)
}

/// The old lines of each file of the program that the patches change. The others get a note.
fn undo(session: &Session, patches: &[FilePatch]) -> Result<BTreeMap<FileId, Lines>> {
    let map = session.db.source_map();
    let identities: Vec<PathBuf> =
        map.files.iter().map(|file| identity(Path::new(file.name()))).collect();
    let mut by_file = patches.iter().into_group_map_by(|patch| find_file(&identities, &patch.path));
    let others = by_file.remove(&None).unwrap_or_default();
    let names = others.iter().map(|patch| &patch.path).unique().collect_vec();
    if !names.is_empty() {
        let first = names.iter().take(8).map(|path| path.display()).format(", ");
        let message = format!(
            "the patch also changes {} outside this program: {first}",
            count(names.len(), "file")
        );
        session.report(Diagnostic::note().with_message(message));
    }
    let mut old_files = BTreeMap::new();
    for (file, patches) in by_file
        .into_iter()
        .filter_map(|(file, own)| Some((file?, own)))
        .sorted_by_key(|entry| entry.0)
    {
        let lines = patch::undo(&map.files[file], &patches).map_err(|problem| {
            Error::new(problem).with_note("give the program as it is after the patch")
        })?;
        old_files.insert(file, lines);
    }
    Ok(old_files)
}

/// The file of the program that a patch calls `path`. That may have a prefix such as `b/`.
fn find_file(identities: &[PathBuf], path: &Path) -> Option<FileId> {
    let stripped: PathBuf = path.components().skip(1).collect();
    let has_prefix = path.components().next().is_some_and(|first| first.as_os_str().len() == 1)
        && !path.is_absolute();
    let spellings = if has_prefix { [&*stripped, path] } else { [path, &*stripped] };
    // A patch's paths start here or at the top of the repository. If there is such a file, it is the one.
    let here = std::env::current_dir().unwrap_or_default();
    let top = identities
        .first()
        .into_iter()
        .chain([&here])
        .flat_map(|path| path.ancestors().find(|f| f.join(".git").exists()));
    for folder in top.chain([&*here]) {
        let file = folder.join(spellings[0]);
        if file.is_file() {
            return identities.iter().position(|own| *own == identity(&file)).map(FileId::new);
        }
    }
    // Otherwise it was made in another tree, and the end of a path has to do.
    let ends_alike = |own: &Path, spelling: &Path| {
        own.ends_with(spelling)
            || own.strip_prefix(&here).is_ok_and(|below| spelling.ends_with(below))
    };
    let spellings = spellings
        .into_iter()
        .take(if has_prefix { 1 } else { 2 })
        .filter(|path| path.file_name().is_some());
    let mut found = spellings
        .map(|spelling| identities.iter().positions(|own| ends_alike(own, spelling)).collect_vec());
    found.find(|files| !files.is_empty())?.into_iter().exactly_one().ok().map(FileId::new)
}

fn old_source(source: &Source, map: &SourceMap, old_files: &BTreeMap<FileId, Lines>) -> Source {
    let mut disk = Disk::default();
    for (&id, lines) in old_files {
        let (file, text) =
            (&map.files[id], lines.iter().map(|line| format!("{}\n", line.0)).join(""));
        let old = SourceFile::new(file.name(), &text).spelled(file.spelling().clone());
        disk.0.insert(identity(Path::new(file.name())), old);
    }
    let before =
        |file: &SourceFile| disk.0.get(&identity(Path::new(file.name()))).unwrap_or(file).clone();
    match source.clone() {
        Source::While(file, globals) => Source::While(before(&file), globals),
        Source::C(mut input) => {
            for (file, _) in &mut input.units {
                *file = before(file);
            }
            input.headers = Arc::new(disk);
            Source::C(input)
        }
    }
}

/// The statements on the added lines of `file`, and those on either side of removed ones.
fn touched_lines(map: &SourceMap, file: FileId, old: &Lines) -> Vec<Point> {
    let kept: HashSet<usize> = old.iter().filter_map(|line| line.1).collect();
    let mut lines: Vec<usize> =
        (1..=map.files[file].line_count()).filter(|line| !kept.contains(line)).collect();
    for (before, after) in
        old.iter().tuple_windows().filter(|(a, b)| a.1.is_none() != b.1.is_none())
    {
        lines.extend(before.1.or(after.1));
    }
    lines.into_iter().flat_map(|line| map.points_on_lines(file, line..line + 1)).collect()
}
