//! Where edges pass the rows between their ends.

use hashbrown::HashMap;
use indexmap::IndexMap;

use super::columns::{Columns, Room};
use super::ports::Ports;
use crate::picture::forest::Forest;
use crate::picture::layout::spread::spread;
use crate::picture::layout::{MARGIN, Xy};

/// The distance between two edges in a gap, and that from the gap's sides.
const PITCH: f64 = 8.0;
const CLEARANCE: f64 = 8.0;

/// A vertical piece of an edge, through some rows.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stop {
    pub(super) x: f64,
    pub(super) first_row: usize,
    pub(super) last_row: usize,
}

/// What stands to the right of a gap, and would move to widen it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Post {
    Node(usize),
    RightWall(usize),
    Box(usize),
    Margin,
}

#[derive(Debug, Clone, Copy)]
struct Gap {
    /// Where edges may run.
    span: Xy,
    post: Post,
}

/// What an edge has to get past: one row of a box that it starts or ends in, or a whole band.
struct Barrier {
    first_row: usize,
    last_row: usize,
    gaps: Vec<Gap>,
}

pub(super) struct Crossings {
    stops: Vec<Stop>,
    /// Indices into the stops, from top to bottom.
    of_edge: Vec<Vec<usize>>,
    /// The gaps that are too narrow, and by how much.
    shortages: Vec<(Post, f64)>,
}

impl Crossings {
    pub(super) fn new(
        forest: &Forest,
        columns: &Columns,
        ports: &Ports,
        sizes: &[Xy],
    ) -> Crossings {
        let rows: Vec<Vec<Barrier>> =
            (0..forest.trees.len()).map(|tree| rows_of_box(tree, forest, columns, sizes)).collect();
        let bands: Vec<Barrier> =
            (0..columns.bands.len()).map(|b| whole_band(b, columns)).collect();
        let mut stops = Vec::new();
        let mut of_edge = Vec::new();
        // The edges that leave one port run together for as long as they take the same places in the same gaps.
        let mut shared = HashMap::new();
        let mut in_gap = IndexMap::<(usize, Post), (Gap, Vec<(f64, usize)>)>::new();
        for &ends in &ports.of_edge {
            let mut pass = |barrier: &Barrier, x: &mut f64, goal: f64| {
                let gap = barrier.best_gap(*x, goal);
                *x = x.clamp(gap.span.0, gap.span.1);
                *shared
                    .entry((barrier.first_row, gap.post, ends[0], x.round() as i64))
                    .or_insert_with(|| {
                        let entry = in_gap.entry((barrier.first_row, gap.post));
                        entry.or_insert((gap, Vec::new())).1.push((goal, stops.len()));
                        stops.push(Stop {
                            x: *x,
                            first_row: barrier.first_row,
                            last_row: barrier.last_row,
                        });
                        stops.len() - 1
                    })
            };
            let mut sorted = ends.map(|port| &ports.list[port]);
            sorted.sort_by_key(|port| columns.row[port.node]);
            let [mut upper_x, mut lower_x] = sorted.map(|port| columns.x[port.node] + port.offset);
            let [(upper, upper_row), (lower, lower_row)] =
                sorted.map(|port| forest.places[port.node]);
            let mut passed = Vec::new();
            if upper == lower {
                for barrier in rows[upper].iter().take(lower_row).skip(upper_row + 1) {
                    passed.push(pass(barrier, &mut upper_x, lower_x));
                }
            } else {
                // Each end leaves its box as straight as it can, and the long move is between the bands.
                for barrier in &rows[upper][upper_row + 1..] {
                    passed.push(pass(barrier, &mut upper_x, lower_x));
                }
                let mut from_below = Vec::new();
                for barrier in rows[lower][..lower_row].iter().rev() {
                    from_below.push(pass(barrier, &mut lower_x, upper_x));
                }
                // In each band it heads for where it will pass the next, or it might change sides between them.
                let between = &bands[columns.boxes[upper].band + 1..columns.boxes[lower].band];
                let mut goals = vec![lower_x; between.len()];
                for next in (1..between.len()).rev() {
                    let (left, right) = between[next].best_gap(upper_x, goals[next]).span;
                    goals[next - 1] = goals[next].clamp(left, right);
                }
                for (barrier, goal) in between.iter().zip(goals) {
                    passed.push(pass(barrier, &mut upper_x, goal));
                }
                passed.extend(from_below.into_iter().rev());
            }
            of_edge.push(passed);
        }

        let mut shortages = Vec::new();
        for (gap, mut members) in in_gap.into_values() {
            members.sort_by(|a, b| stops[a.1].x.total_cmp(&stops[b.1].x).then(a.0.total_cmp(&b.0)));
            let wanted: Vec<f64> = members.iter().map(|&(_, stop)| stops[stop].x).collect();
            for (&(_, stop), x) in members.iter().zip(spread(&wanted, |_| PITCH, gap.span)) {
                stops[stop].x = x;
            }
            let shortage = PITCH * (members.len() - 1) as f64 - (gap.span.1 - gap.span.0);
            if shortage > 1.0 {
                shortages.push((gap.post, shortage));
            }
        }
        Crossings { stops, of_edge, shortages }
    }

    pub(super) fn of_edge(&self, edge: usize) -> impl Iterator<Item = Stop> {
        self.of_edge[edge].iter().map(|&stop| self.stops[stop])
    }

    /// Asks for the room that the gaps lack, and tells whether any does.
    pub(super) fn widen(&self, room: &mut Room) -> bool {
        let mut more = HashMap::<Post, f64>::new();
        for &(post, shortage) in &self.shortages {
            let most = more.entry(post).or_default();
            *most = most.max(shortage);
        }
        for (&post, shortage) in &more {
            match post {
                Post::Node(node) => room.left_of_node[node] += shortage,
                Post::RightWall(tree) => room.inside_right_wall[tree] += shortage,
                Post::Box(tree) => room.left_of_box[tree] += shortage,
                Post::Margin => room.right_margin += shortage,
            }
        }
        !more.is_empty()
    }
}

impl Barrier {
    /// The gaps between `obstacles`, each of which comes with its left and right end, from `left`
    /// to `right`. The last is kept however narrow it is, so that there is always one.
    fn gaps(
        left: f64,
        obstacles: impl Iterator<Item = (Post, Xy)>,
        right: (Post, f64),
    ) -> Vec<Gap> {
        let mut gaps = Vec::new();
        let mut start = left;
        let last = right.0;
        for (post, (left, right)) in obstacles.chain([(right.0, (right.1, right.1))]) {
            let span = (start + CLEARANCE, left - CLEARANCE);
            if span.0 <= span.1 + 0.01 || post == last {
                gaps.push(Gap { span: (span.0, span.1.max(span.0)), post });
            }
            start = right;
        }
        gaps
    }

    /// The gap that takes an edge from `x` toward `goal` with the least sideways travel.
    fn best_gap(&self, x: f64, goal: f64) -> Gap {
        let travel = |gap: &&Gap| {
            let passing = x.clamp(gap.span.0, gap.span.1);
            1.5 * (passing - x).abs() + (goal - passing).abs()
        };
        let best = self.gaps.iter().min_by(|a, b| travel(a).total_cmp(&travel(b)));
        *best.expect("there is a gap at the right end")
    }
}

/// A box's column in each row of its band.
fn rows_of_box(tree: usize, forest: &Forest, columns: &Columns, sizes: &[Xy]) -> Vec<Barrier> {
    let column = columns.boxes[tree];
    let barrier = |(index, row): (usize, usize)| {
        let nodes = forest.trees[tree].rows.get(index).into_iter().flatten().map(|&node| {
            let (x, half) = (columns.x[node], sizes[node].0 / 2.0);
            (Post::Node(node), (x - half, x + half))
        });
        let left = if index == 0 { column.title_right } else { column.left };
        let gaps = Barrier::gaps(left, nodes, (Post::RightWall(tree), column.right));
        Barrier { first_row: row, last_row: row, gaps }
    };
    columns.bands[column.band].rows.clone().enumerate().map(barrier).collect()
}

fn whole_band(index: usize, columns: &Columns) -> Barrier {
    let band = &columns.bands[index];
    let boxes = band
        .trees
        .iter()
        .map(|&tree| (Post::Box(tree), (columns.boxes[tree].left, columns.boxes[tree].right)));
    let gaps = Barrier::gaps(0.0, boxes, (Post::Margin, columns.width + MARGIN));
    Barrier { first_row: band.rows.start, last_row: band.rows.end - 1, gaps }
}
