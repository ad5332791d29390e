//! How far the arcs between nodes of one row hang down.
//!
//! The arcs that leave one port share a level, like a bus with several stops. Any others that would overlap
//! get different levels, the shortest highest, so that they nest and each can be followed.

use indexmap::IndexMap;

use super::columns::Columns;
use super::ports::Ports;
use crate::picture::layout::Xy;

/// From the channel's top to the first level, and from one level to the next.
const FIRST_LEVEL: f64 = 6.0;
const LEVEL: f64 = 8.0;

/// For each edge, how far it hangs into the channel below its row. That is 0 for an edge between two rows.
pub(super) fn depths(columns: &Columns, ports: &Ports) -> Vec<f64> {
    let x = |port: usize| columns.x[ports.list[port].node] + ports.list[port].offset;
    let row = |port: usize| columns.row[ports.list[port].node];
    let mut spans = IndexMap::<usize, Xy>::new();
    for &[source, target] in ports.of_edge.iter().filter(|ends| row(ends[0]) == row(ends[1])) {
        let span = spans.entry(source).or_insert((x(source), x(source)));
        *span = (span.0.min(x(target)), span.1.max(x(target)));
    }
    spans.sort_by(|_, a, _, b| (a.1 - a.0).total_cmp(&(b.1 - b.0)));

    // For each row and each of its levels, the spans that are taken.
    let mut taken = vec![Vec::<Vec<Xy>>::new(); columns.row_count()];
    let mut level_of = vec![0; ports.list.len()];
    for (&source, &(left, right)) in &spans {
        let levels = &mut taken[row(source)];
        let is_free = |level: &Vec<Xy>| {
            level.iter().all(|other| other.1 + LEVEL < left || right + LEVEL < other.0)
        };
        let level = levels.iter().position(is_free).unwrap_or(levels.len());
        if level == levels.len() {
            levels.push(Vec::new());
        }
        levels[level].push((left, right));
        level_of[source] = level;
    }
    let depth = |&[source, target]: &[usize; 2]| {
        if row(source) == row(target) { FIRST_LEVEL + LEVEL * level_of[source] as f64 } else { 0.0 }
    };
    ports.of_edge.iter().map(depth).collect()
}
