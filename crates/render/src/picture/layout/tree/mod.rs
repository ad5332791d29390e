//! The layout of Horwitz, Reps and Binkley's figures: each procedure is its control dependence tree.
//!
//! Nodes stand in *rows*, and a *band* of rows holds the procedures that stand side by side.
//! Between two rows lies a *channel*, with no node and no label in it, so there an edge may take
//! any curve. The [`arcs`] within a row have the top of the channel, and all other curves the rest. Everywhere else it runs straight up or down: from its *port* on a node to the
//! channel, with its label beside it, and through the *gaps* between the nodes of the rows that it
//! passes. That is why no edge ever crosses a node or a label.
//!
//! ```text
//!    [ x := 1 ]     [ y := 2 ]      row
//!      │ x       │                  strip, for labels
//!      ╰───╮     ╰──╮               channel
//!    [ a := x ]     │  [ b := y ]   row, with an edge in a gap
//! ```

mod arcs;
mod columns;
mod gaps;
mod ports;

use hashbrown::HashMap;
use itertools::Itertools;

use self::columns::{Columns, Room};
use self::gaps::Crossings;
use self::ports::{Ports, Side};
use super::{Align, Caption, Layout, MARGIN, Path, Placed, Rect, Xy};
use crate::picture::forest::Forest;
use crate::picture::style::TINTS;
use crate::picture::{Edge, EdgeKind, Picture, Style};

/// The height of a strip with labels, and of one that only holds the heads of arrows.
const LABEL_STRIP: f64 = 15.0;
const BARE_STRIP: f64 = 7.0;
/// Between a box and what is in it.
const PADDING: f64 = 10.0;
/// How often gaps are widened for the edges that pass them. After that, the edges close ranks.
const WIDENINGS: usize = 3;

/// The heights that belong to one row of the whole picture.
#[derive(Debug, Clone, Copy, Default)]
struct Row {
    /// Where the nodes start.
    top: f64,
    /// Where the channel above ends, and where the one below starts.
    entrance: f64,
    exit: f64,
    /// Where the row's arcs end.
    below_arcs: f64,
}

/// For an edge and the row above a channel, the share of the channel's height at which it swerves.
type Swerves = HashMap<(usize, usize), f64>;

/// All that is decided before any edge is drawn.
struct Plan<'a> {
    picture: &'a Picture<'a>,
    forest: &'a Forest,
    sizes: Vec<Xy>,
    columns: Columns,
    ports: Ports,
    crossings: Crossings,
    /// How far each edge hangs down, if it is an arc.
    depths: Vec<f64>,
}

impl Picture<'_> {
    pub(super) fn tree_layout(&self) -> Layout {
        let forest = self.forest();
        let mut sizes: Vec<Xy> = self.nodes.iter().map(|node| self.node_size(node)).collect();
        let mut room = Room::new(self, &forest);
        // The order of the ports needs rough places, and the ports may make their nodes wider.
        let mut columns = Columns::new(self, &forest, &sizes, &room);
        let ports = Ports::new(self, &columns, &mut sizes);
        columns.place(self, &forest, &sizes, &room);
        let mut crossings = Crossings::new(&forest, &columns, &ports, &sizes);
        for _ in 0..WIDENINGS {
            if crossings.widen(&mut room) {
                columns.place(self, &forest, &sizes, &room);
                crossings = Crossings::new(&forest, &columns, &ports, &sizes);
            }
        }
        let depths = arcs::depths(&columns, &ports);
        Plan { picture: self, forest: &forest, sizes, columns, ports, crossings, depths }.layout()
    }

    /// Whether data edges have the colours of their variables. In an SDG, other kinds of edge need those.
    pub(in crate::picture) fn tints_data(&self) -> bool {
        self.style == Style::Tree && matches!(self.kind, "pdg" | "ddg")
    }
}

impl Plan<'_> {
    fn layout(&self) -> Layout {
        let (picture, columns) = (self.picture, &self.columns);
        let (rows, box_bottoms) = self.rows();
        let mut layout = Layout::default();
        for (index, node) in picture.nodes.iter().enumerate() {
            let (width, height) = self.sizes[index];
            let y = rows[columns.row[index]].top + height / 2.0;
            layout
                .nodes
                .push(picture.place_node(node, Rect { x: columns.x[index], y, width, height }));
        }
        for (index, tree) in self.forest.trees.iter().enumerate() {
            let (column, first) = (&columns.boxes[index], rows[columns.first_row(index)]);
            let corner = (column.left, first.entrance.min(first.top - PADDING));
            let title =
                Caption::title((column.left + PADDING, first.top + 9.0), &tree.cluster.title);
            let rect = Rect::between(corner, (column.right, box_bottoms[index]));
            layout.clusters.push(Placed { rect, captions: vec![title] });
        }
        let swerves = self.swerves();
        let mut tints = HashMap::new();
        let mut is_labelled = vec![false; self.ports.list.len()];
        for (index, edge) in picture.edges.iter().enumerate() {
            let path = self.route(index, &rows, &layout.nodes, &swerves);
            // The edges of one port share its label.
            let port = self.ports.of_edge[index][0];
            let is_first = !std::mem::replace(&mut is_labelled[port], true);
            let label = self.ports.list[port].label.as_ref().filter(|_| is_first).map(|text| {
                let (x, y) = path.start;
                let y = if self.ports.list[port].side == Side::Top { y - 8.0 } else { y + 8.0 };
                Caption::on_edge((x + 4.0, y), Align::Left, text)
            });
            let mut wire = picture.wire(edge, path, label);
            if edge.kind == EdgeKind::Data && picture.tints_data() {
                let next_tint = tints.len() % TINTS.len();
                wire.tint = Some(*tints.entry(&edge.text).or_insert(next_tint));
            }
            layout.wires.push(wire);
        }
        layout.width = columns.width + MARGIN;
        layout.height = box_bottoms.iter().copied().fold(0.0, f64::max) + MARGIN;
        layout
    }

    /// The heights of the rows, and where each box ends.
    fn rows(&self) -> (Vec<Row>, Vec<f64>) {
        let (columns, count) = (&self.columns, self.columns.row_count());
        let mut heights = vec![0.0; count];
        for (&row, size) in columns.row.iter().zip(&self.sizes) {
            heights[row] = size.1.max(heights[row]);
        }
        let mut strips = vec![[BARE_STRIP; 2]; count];
        for port in self.ports.list.iter().filter(|port| port.label.is_some()) {
            strips[columns.row[port.node]][usize::from(port.side == Side::Bottom)] = LABEL_STRIP;
        }
        // A channel is as deep as its arcs hang, and deeper the more its edges move sideways.
        let mut hangs = vec![0.0_f64; count];
        let mut moves = vec![0.0_f64; count];
        let mut traffic = vec![0.0_f64; count];
        let mut hangs_below_box = vec![0.0_f64; self.forest.trees.len()];
        for (index, edge) in self.picture.edges.iter().enumerate() {
            let stops = self.stops(index, edge);
            for (upper, lower) in stops.iter().zip(&stops[1..]) {
                let span = (upper.x - lower.x).abs();
                if upper.last_row != lower.first_row {
                    moves[upper.last_row] = span.max(moves[upper.last_row]);
                    traffic[upper.last_row] += span;
                    continue;
                }
                hangs[upper.last_row] = self.depths[index].max(hangs[upper.last_row]);
                let (tree, row) = self.forest.places[edge.from];
                if row + 1 == self.forest.trees[tree].rows.len() {
                    hangs_below_box[tree] = self.depths[index].max(hangs_below_box[tree]);
                }
            }
        }
        let mut rows = Vec::new();
        let mut y = MARGIN + PADDING;
        for row in 0..count {
            let top = y + strips[row][0];
            let exit = top + heights[row] + strips[row][1];
            let below_arcs = exit + if hangs[row] > 0.0 { hangs[row] + 2.0 } else { 0.0 };
            rows.push(Row { top, entrance: y, exit, below_arcs });
            let for_moves = (12.0 + 0.05 * moves[row] + 0.03 * traffic[row]).min(130.0);
            y = below_arcs + for_moves + if columns.ends_band(row) { 2.0 * PADDING } else { 0.0 };
        }
        let bottom = |(index, hang): (usize, &f64)| {
            let last = columns.first_row(index) + self.forest.trees[index].rows.len() - 1;
            rows[last].exit + hang + if *hang > 0.0 { PADDING } else { PADDING / 2.0 }
        };
        let bottoms = hangs_below_box.iter().enumerate().map(bottom).collect();
        (rows, bottoms)
    }

    /// The vertical pieces of an edge from top to bottom: at its ports, and in the gaps between.
    fn stops(&self, index: usize, edge: &Edge) -> Vec<gaps::Stop> {
        let [source, target] = self.ports.of_edge[index].map(|port| {
            let (port, columns) = (&self.ports.list[port], &self.columns);
            let (x, row) = (columns.x[port.node] + port.offset, columns.row[port.node]);
            gaps::Stop { x, first_row: row, last_row: row }
        });
        let goes_up = self.columns.row[edge.from] > self.columns.row[edge.to];
        let (upper, lower) = if goes_up { (target, source) } else { (source, target) };
        [upper].into_iter().chain(self.crossings.of_edge(index)).chain([lower]).collect()
    }

    /// How high in its channel each long curve moves sideways. Those that go the same way take
    /// turns, the foremost highest, so that they run side by side and not on top of each other.
    fn swerves(&self) -> Swerves {
        const LONG: f64 = 60.0;
        let mut curves = Vec::new();
        for (index, edge) in self.picture.edges.iter().enumerate() {
            for (upper, lower) in self.stops(index, edge).into_iter().tuple_windows() {
                let span = lower.x - upper.x;
                if span.abs() > LONG
                    && upper.last_row != lower.first_row
                    && !self.picture.is_branch(edge)
                {
                    let lead = (upper.x + lower.x) * span.signum();
                    curves.push(((upper.last_row, span > 0.0), lead, index));
                }
            }
        }
        curves.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        let mut swerves = Swerves::new();
        for alike in curves.chunk_by(|a, b| a.0 == b.0) {
            let step = (0.8 / alike.len() as f64).min(0.22);
            for (turn, &((row, _), _, edge)) in alike.iter().enumerate() {
                let from_middle = turn as f64 - (alike.len() - 1) as f64 / 2.0;
                swerves.insert((edge, row), 0.5 + step * from_middle);
            }
        }
        swerves
    }

    fn route(&self, index: usize, rows: &[Row], nodes: &[Placed], swerves: &Swerves) -> Path {
        let edge = &self.picture.edges[index];
        let mut stops = self.stops(index, edge);
        let (source, target) = (nodes[edge.from].rect, nodes[edge.to].rect);
        let (from, to) = (self.columns.row[edge.from], self.columns.row[edge.to]);
        if from == to {
            let (start, end, depth) = (stops[0].x, stops[1].x, self.depths[index]);
            let y = rows[from].exit + depth;
            let corners = [(start, source.bottom()), (start, y), (end, y), (end, target.bottom())];
            return Path::rounded(&corners, depth.min(12.0));
        }
        if self.picture.is_branch(edge) {
            // A branch of the tree is straight, except where it must clear labels or taller nodes.
            let (start, end) = ((stops[0].x, source.bottom()), (stops[1].x, target.top()));
            let clearing = |from: Xy, y: f64| {
                if (from.1 - y).abs() > BARE_STRIP + 0.1 { (from.0, y) } else { from }
            };
            let (exit, entrance) =
                (clearing(start, rows[from].exit), clearing(end, rows[to].entrance));
            return Path::rounded(&[start, exit, entrance, end], 3.0);
        }
        let goes_up = from > to;
        if goes_up {
            stops.reverse();
        }
        let mut path =
            Path::from((stops[0].x, if goes_up { source.top() } else { source.bottom() }));
        for (position, stop) in stops.iter().enumerate() {
            let (top, bottom) = (rows[stop.first_row].entrance, rows[stop.last_row].below_arcs);
            let (near, mut far) = if goes_up { (bottom, top) } else { (top, bottom) };
            if position > 0 {
                let channel = if goes_up { stop.last_row } else { stop.first_row - 1 };
                path.swerve((stop.x, near), swerves.get(&(index, channel)).copied().unwrap_or(0.5));
            }
            if position + 1 == stops.len() {
                far = if goes_up { target.bottom() } else { target.top() };
            }
            path.line((stop.x, far));
        }
        path
    }
}
