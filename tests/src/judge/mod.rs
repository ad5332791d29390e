//! Runs as the judge of dependences.
//!
//! A C program is instrumented and run. Each time it reads a byte, the line that wrote the byte and the line that
//! reads it make a pair. A sound graph has a data dependence for every such pair.

mod graph;
mod runs;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::PathBuf;

use interflow_db::Database;
use interflow_dependence::{
    Criterion, Direction, Focus, Follow, Narrowing, Sdg, SdgVertex, Slice, SliceQuery,
};
use interflow_ir::Point;

use self::graph::{Graph, Lines};
pub use self::runs::observe;

/// A file, by its canonical path, and a line of it.
pub type Line = (PathBuf, usize);

/// A line that wrote a byte, and one that read it.
pub type Pair = (Line, Line);

/// Whether to act as if the edge from one vertex to another were not there.
pub type Cut<'a> = &'a dyn Fn(&Sdg, SdgVertex, SdgVertex) -> bool;

/// How a program's graph compares with its runs.
#[derive(Debug, Default)]
pub struct Verdict {
    /// How many pairs were checked.
    pub checked: usize,
    /// Those for which the graph has no direct dependence.
    pub missing: Vec<Pair>,
    /// Those whose dependence is a [detour](Sdg::detours), and so one step longer.
    pub by_detour: Vec<Pair>,
    /// Those that are not even in the reader's slice, among the readers that were sliced.
    pub missing_from_slices: Vec<Pair>,
    /// How many have no dependence only because a line touches a bit-field, of which the judge sees the whole word.
    pub of_bit_fields: usize,
    /// How many could not be checked, because the compiler names a line that has no statement.
    pub unplaced: usize,
    /// For each line that has read memory through a pointer, a field or an index: the number of lines that the graph
    /// has as its direct writers, and the number that the runs had.
    pub writers: Vec<[usize; 2]>,
}

/// Sets the `pairs` of some runs against the program in `db`. So many readers are also `sliced`.
pub fn judge(db: &Database, pairs: &BTreeSet<Pair>, sliced: usize, cut: Cut<'_>) -> Verdict {
    let narrowing = Narrowing { follow: Follow::Data, ..Narrowing::default() };
    let (sdg, lines) = (db.narrowed_sdg(narrowing), Lines::new(db));
    let mut verdict = Verdict::default();
    let mut observed = BTreeMap::<&Line, Vec<&Line>>::new();
    for (writer, reader) in pairs.iter().filter(|(writer, reader)| writer != reader) {
        if lines.points(writer).is_empty() || lines.points(reader).is_empty() {
            verdict.unplaced += 1;
        } else {
            observed.entry(reader).or_default().push(writer);
        }
    }
    // The hooks see the whole word of a bit-field. So a store to one seems to read the word, and to write its neighbours.
    let is_artefact = |[writer, reader]: [&Line; 2]| {
        lines.has_bit_field(reader, true)
            || lines.has_bit_field(writer, true) && lines.has_bit_field(reader, false)
    };
    let is_source = |writer: &Line, sources: &[Point]| {
        lines.points(writer).iter().any(|point| sources.binary_search(point).is_ok())
    };

    // The first search takes no detour, as a slice of depth 1 takes none. The second is for the pairs that are left.
    let readers: Vec<&[Point]> = observed.keys().map(|reader| lines.points(reader)).collect();
    let (mut all, mut left) = (observed.iter(), Vec::new());
    let cut_or_detour = |sdg: &Sdg, from, to| cut(sdg, from, to) || sdg.detours().contains(&from);
    Graph::new(sdg, &cut_or_detour).for_direct_sources(&readers, |sources| {
        let (&reader, writers) = all.next().expect("there is an answer for each reader");
        verdict.checked += writers.len();
        let others = writers.iter().filter(|writer| !is_source(writer, sources));
        left.extend(others.map(|&writer| (writer, reader)));
        if lines.reads_memory(reader) {
            verdict.writers.push([lines.count(sources), writers.len()]);
        }
    });
    let readers: Vec<&[Point]> = left.iter().map(|(_, reader)| lines.points(reader)).collect();
    let mut all = left.iter();
    Graph::new(sdg, cut).for_direct_sources(&readers, |sources| {
        let &(writer, reader) = all.next().expect("there is an answer for each reader");
        if is_source(writer, sources) {
            verdict.by_detour.push((writer.clone(), reader.clone()));
        } else if is_artefact([writer, reader]) {
            verdict.of_bit_fields += 1;
        } else {
            verdict.missing.push((writer.clone(), reader.clone()));
        }
    });

    // The search above lets a path return to any call. A slice does not, and must still have the writers.
    for (&reader, writers) in observed.iter().step_by(observed.len().div_ceil(sliced).max(1)) {
        let criterion = Criterion { points: lines.points(reader).into(), focus: Focus::Statement };
        let query = SliceQuery { narrowing, ..SliceQuery::new(criterion, Direction::Backward) };
        let slice: BTreeSet<Point> = Slice::new(sdg, query).points(sdg).into_iter().collect();
        for &writer in writers.iter().filter(|writer| !is_artefact([writer, reader])) {
            if !lines.points(writer).iter().any(|point| slice.contains(point)) {
                verdict.missing_from_slices.push((writer.clone(), reader.clone()));
            }
        }
    }
    verdict
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let figures = |side: usize| {
            let mut counts: Vec<usize> = self.writers.iter().map(|both| both[side]).collect();
            counts.sort_unstable();
            let mean = counts.iter().sum::<usize>() as f64 / counts.len().max(1) as f64;
            format!("mean {mean:.1}, median {}", counts.get(counts.len() / 2).unwrap_or(&0))
        };
        let Verdict {
            checked, missing, missing_from_slices, of_bit_fields, unplaced, writers, ..
        } = self;
        let lost = [missing.len(), missing_from_slices.len()];
        writeln!(out, "{checked} pairs: {} missing, {} missing from slices", lost[0], lost[1])?;
        writeln!(out, "  by a detour: {}", self.by_detour.len())?;
        writeln!(
            out,
            "  passed over: {of_bit_fields} of bit-fields, {unplaced} on lines with no statement"
        )?;
        writeln!(
            out,
            "  direct writers of {} lines: {}; observed: {}",
            writers.len(),
            figures(0),
            figures(1)
        )?;
        for (writer, reader) in missing.iter().chain(missing_from_slices) {
            writeln!(
                out,
                "  {}:{} -> {}:{}",
                writer.0.display(),
                writer.1,
                reader.0.display(),
                reader.1
            )?;
        }
        Ok(())
    }
}
