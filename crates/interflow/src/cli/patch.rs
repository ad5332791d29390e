//! Unified diffs, as git and `diff -u` write them, and the text that a file had before one.

use std::path::{Path, PathBuf};

use diffy::patch_set::{ParseOptions, PatchSet};
use diffy::{Line, Patch};
use interflow_ir::SourceFile;

/// What a patch does to one file.
#[derive(Debug)]
pub(crate) struct FilePatch {
    /// Its new path, with any prefix such as `b/`, or its old one if it is deleted.
    pub(crate) path: PathBuf,
    hunks: Vec<Hunk>,
}

#[derive(Debug)]
struct Hunk {
    /// How many lines of the new file come before it.
    start: usize,
    lines: Vec<(Side, String)>,
}

/// Which of the two files has a line.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Side {
    Old,
    New,
    Both,
}

/// The lines of a file, each with its number in the newest version if it is still there.
pub(crate) type Lines = Vec<(String, Option<usize>)>;

/// The lines that git and `diff -r` write for a change that has no hunk.
const WITHOUT_HUNKS: [&str; 8] = [
    "rename from ",
    "copy from ",
    "old mode ",
    "new file mode ",
    "deleted file mode ",
    "GIT binary patch",
    "Binary files ",
    "Only in ",
];

/// Reads the hunks, and passes over all else: colours, commit messages, modes and binary files. An error has the
/// line of the patch at which it was found.
pub(crate) fn parse(text: &str) -> Result<Vec<FilePatch>, (usize, String)> {
    let text = anstream::adapter::strip_str(text).to_string() + "\n";
    let text = text.strip_suffix("\n\n").map_or(text.clone(), |text| format!("{text}\n"));
    let count = check_hunks(&text)?;
    if count == 0 {
        let starts =
            |starts: &[&str], line: &str| starts.iter().any(|start| line.starts_with(start));
        let has_lines = text.lines().any(|line| starts(&["< ", "> ", "*****"], line));
        let is_whole =
            text.trim().is_empty() || text.lines().any(|line| starts(&WITHOUT_HUNKS, line));
        let problem = "this is no unified diff; `git diff` and `diff -u` write one";
        return if is_whole && !has_lines { Ok(Vec::new()) } else { Err((1, problem.into())) };
    }
    let mut files = Vec::new();
    // A line of a commit message may look like a file's header, and fail to parse as one.
    for file in PatchSet::parse(&text, ParseOptions::unidiff()).take(text.len()).flatten() {
        let Some(patch) = file.patch().as_text().filter(|patch| !patch.hunks().is_empty()) else {
            continue;
        };
        let names = [patch.modified(), patch.original()].into_iter().flatten();
        let name = names.map(str::trim_end).find(|&name| name != "/dev/null").unwrap_or_default();
        files.push(FilePatch {
            path: name.replace('\\', "/").into(),
            hunks: patch.hunks().iter().map(Hunk::new).collect(),
        });
    }
    let read: usize = files.iter().map(|file| file.hunks.len()).sum();
    let mut headers = text.lines().zip(1..).filter(|(line, _)| line.starts_with("@@ -"));
    match headers.nth(read) {
        Some((_, line)) => {
            Err((line, "this hunk is out of order, or has no `+++` line before it".into()))
        }
        None => Ok(files),
    }
}

/// Reads each hunk by itself, so that an error has its line. Gives their number.
fn check_hunks(text: &str) -> Result<usize, (usize, String)> {
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let starts: Vec<usize> =
        (0..lines.len()).filter(|&index| lines[index].starts_with("@@")).collect();
    for (position, &start) in starts.iter().enumerate() {
        let hunk = lines[start..starts.get(position + 1).copied().unwrap_or(lines.len())].concat();
        if hunk.starts_with("@@@") {
            return Err((
                start + 1,
                "this is the combined diff of a merge; take the diff against one parent".into(),
            ));
        } else if let Err(error) = Patch::from_str(&hunk) {
            let problem = if error.to_string().contains("range")
                || error.to_string().contains("unterminated")
            {
                "expected `@@ -LINE,COUNT +LINE,COUNT @@`"
            } else {
                "the patch ends inside this hunk, or its lines do not fit the counts in its header"
            };
            return Err((start + 1, problem.into()));
        }
    }
    Ok(starts.len())
}

impl Hunk {
    fn new(hunk: &diffy::Hunk<'_, str>) -> Hunk {
        let line = |line: &Line<'_, str>| match *line {
            Line::Delete(text) => (Side::Old, text.trim_end_matches('\n').to_string()),
            Line::Insert(text) => (Side::New, text.trim_end_matches('\n').to_string()),
            Line::Context(text) => (Side::Both, text.trim_end_matches('\n').to_string()),
        };
        // A hunk with no new lines names the line before it.
        let range = hunk.new_range();
        let start = range.start().saturating_sub(usize::from(!range.is_empty()));
        Hunk { start, lines: hunk.lines().iter().map(line).collect() }
    }

    fn new_lines(&self) -> impl Iterator<Item = &(Side, String)> {
        self.lines.iter().filter(|(side, _)| *side != Side::Old)
    }

    /// Its first line that `lines` do not have, if it stands at `start`.
    fn mismatch(&self, lines: &Lines, start: usize) -> Option<(usize, Side)> {
        // The two may be in different code pages, and `diff -w` takes either's white space.
        let essence = |text: &str| String::from_iter(text.chars().filter(char::is_ascii_graphic));
        let differs = |(index, (_, text)): &(usize, &(Side, String))| {
            lines.get(*index).is_none_or(|(own, _)| essence(own) != essence(text))
        };
        (start..).zip(self.new_lines()).find(differs).map(|(index, (side, _))| (index, *side))
    }
}

/// The lines of `file` before `patches` were applied to it. There are several if it changes in several commits.
pub(crate) fn undo(file: &SourceFile, patches: &[&FilePatch]) -> Result<Lines, String> {
    let lines: Lines =
        file.text().lines().zip(1..).map(|(text, number)| (text.into(), Some(number))).collect();
    let step = |lines: Lines, patch: &&FilePatch| patch.undo(lines, Path::new(file.name()));
    // `git format-patch` has the oldest commit first, and `git log` the newest.
    let oldest_first = patches.iter().rev().try_fold(lines.clone(), step);
    oldest_first.or_else(|error| patches.iter().try_fold(lines, step).map_err(|_| error))
}

impl FilePatch {
    fn undo(&self, mut lines: Lines, file: &Path) -> Result<Lines, String> {
        for hunk in self.hunks.iter().rev() {
            // As `patch` does, we look for a hunk that has moved, if it has lines to know it by.
            let has_context = hunk.lines.iter().any(|(side, _)| *side == Side::Both);
            let mut starts: Vec<usize> =
                (0..=lines.len()).filter(|&start| has_context || start == hunk.start).collect();
            starts.sort_by_key(|start| start.abs_diff(hunk.start));
            let Some(start) =
                starts.into_iter().find(|&start| hunk.mismatch(&lines, start).is_none())
            else {
                let (index, side) =
                    hunk.mismatch(&lines, hunk.start).unwrap_or((hunk.start, Side::Both));
                let verb = if side == Side::New { "adds" } else { "expects" };
                return Err(format!(
                    "line {} of `{}` is not the line that the patch {verb}",
                    index + 1,
                    file.display()
                ));
            };
            let end = start + hunk.new_lines().count();
            let mut newer = lines[start..end].iter();
            let mut older = Vec::new();
            for (side, text) in &hunk.lines {
                match side {
                    Side::Old => older.push((text.clone(), None)),
                    Side::New => drop(newer.next()),
                    Side::Both => older.extend(newer.next().cloned()),
                }
            }
            lines.splice(start..end, older);
        }
        Ok(lines)
    }
}
