//! Where nodes and boxes stand from left to right, and in which row.

use hashbrown::HashMap;

use super::PADDING;
use crate::picture::Picture;
use crate::picture::forest::Forest;
use crate::picture::layout::spread::spread;
use crate::picture::layout::{Caption, MARGIN, Xy};

/// The least space between two nodes, and between two boxes.
const NODE_GAP: f64 = 20.0;
const BOX_GAP: f64 = 24.0;
/// A procedure that would make its band wider than this goes to the next.
const MAX_BAND_WIDTH: f64 = 1300.0;

/// More space, for edges to pass through.
pub(super) struct Room {
    pub(super) left_of_node: Vec<f64>,
    pub(super) inside_right_wall: Vec<f64>,
    pub(super) left_of_box: Vec<f64>,
    pub(super) right_margin: f64,
}

pub(super) struct Columns {
    /// The centre of each node, and its row in the whole picture.
    pub(super) x: Vec<f64>,
    pub(super) row: Vec<usize>,
    /// One for each tree.
    pub(super) boxes: Vec<Column>,
    pub(super) bands: Vec<Band>,
    pub(super) width: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Column {
    pub(super) left: f64,
    pub(super) right: f64,
    /// Where the title ends.
    pub(super) title_right: f64,
    pub(super) band: usize,
}

#[derive(Debug, Default)]
pub(super) struct Band {
    /// From left to right.
    pub(super) trees: Vec<usize>,
    pub(super) rows: std::ops::Range<usize>,
}

/// The left and the right end of a subtree in each of its rows.
type Contour = Vec<Xy>;

impl Room {
    pub(super) fn new(picture: &Picture<'_>, forest: &Forest) -> Room {
        let for_each_box = || vec![0.0; forest.trees.len()];
        Room {
            left_of_node: vec![0.0; picture.nodes.len()],
            inside_right_wall: for_each_box(),
            left_of_box: for_each_box(),
            right_margin: 0.0,
        }
    }
}

impl Columns {
    /// Puts each procedure in the first band below its callers that has room for it.
    pub(super) fn new(
        picture: &Picture<'_>,
        forest: &Forest,
        sizes: &[Xy],
        room: &Room,
    ) -> Columns {
        let (nodes, trees) = (picture.nodes.len(), forest.trees.len());
        let mut columns = Columns {
            x: vec![0.0; nodes],
            row: vec![0; nodes],
            boxes: vec![Column::default(); trees],
            bands: Vec::new(),
            width: 0.0,
        };
        let mut widths = Vec::<f64>::new();
        for &tree in &forest.callers_first {
            columns.place_tree(tree, forest, sizes, room);
            let width = columns.boxes[tree].right + BOX_GAP;
            let above = forest.trees[tree].below.iter().map(|&upper| columns.boxes[upper].band + 1);
            let mut band = above.max().unwrap_or(0);
            while widths.get(band).is_some_and(|taken| taken + width > MAX_BAND_WIDTH) {
                band += 1;
            }
            if band == widths.len() {
                widths.push(0.0);
                columns.bands.push(Band::default());
            }
            widths[band] += width;
            columns.boxes[tree].band = band;
            columns.bands[band].trees.push(tree);
        }
        let mut first = 0;
        for band in &mut columns.bands {
            let heights = band.trees.iter().map(|&tree| forest.trees[tree].rows.len());
            band.rows = first..first + heights.max().unwrap_or(0);
            first = band.rows.end;
        }
        for (node, &(tree, row)) in forest.places.iter().enumerate() {
            columns.row[node] = columns.first_row(tree) + row;
        }
        columns.place(picture, forest, sizes, room);
        columns
    }

    pub(super) fn first_row(&self, tree: usize) -> usize {
        self.bands[self.boxes[tree].band].rows.start
    }

    pub(super) fn row_count(&self) -> usize {
        self.bands.last().map_or(0, |band| band.rows.end)
    }

    pub(super) fn ends_band(&self, row: usize) -> bool {
        self.bands.iter().any(|band| band.rows.end == row + 1)
    }

    /// Places the nodes in their boxes, and each box as near as can be below its callers.
    pub(super) fn place(
        &mut self,
        picture: &Picture<'_>,
        forest: &Forest,
        sizes: &[Xy],
        room: &Room,
    ) {
        let mut links = vec![Vec::new(); forest.trees.len()];
        for edge in &picture.edges {
            let [(upper, above), (lower, below)] = {
                let mut ends = [edge.from, edge.to].map(|node| (node, forest.places[node].0));
                ends.sort_by_key(|&(node, _)| self.row[node]);
                ends
            };
            if above != below {
                links[below].push((upper, lower));
            }
        }
        for tree in 0..forest.trees.len() {
            self.place_tree(tree, forest, sizes, room);
        }
        let widths: Vec<f64> = self.boxes.iter().map(|column| column.right).collect();
        let step = |tree: usize| widths[tree] + BOX_GAP + room.left_of_box[tree];
        let band_width = |band: &Band| band.trees.iter().map(|&tree| step(tree)).sum::<f64>();
        let widest = self.bands.iter().map(band_width).fold(0.0, f64::max) - BOX_GAP;
        let (low, high) = (MARGIN, MARGIN + widest);
        self.width = high + room.right_margin;

        for band in 0..self.bands.len() {
            let wanted_centre = |tree: usize| {
                let shifts =
                    links[tree].iter().map(|&(upper, lower)| self.x[upper] - self.x[lower]);
                match links[tree].len() {
                    0 => low.midpoint(high),
                    count => shifts.sum::<f64>() / count as f64 + widths[tree] / 2.0,
                }
            };
            let mut wishes: Vec<(f64, usize)> =
                self.bands[band].trees.iter().map(|&tree| (wanted_centre(tree), tree)).collect();
            wishes.sort_by(|a, b| a.0.total_cmp(&b.0));
            let trees: Vec<usize> = wishes.iter().map(|&(_, tree)| tree).collect();
            let lefts: Vec<f64> = wishes.iter().map(|&(x, tree)| x - widths[tree] / 2.0).collect();
            let distance = |i: usize| widths[trees[i - 1]] + BOX_GAP + room.left_of_box[trees[i]];
            let first_left = low + room.left_of_box[trees[0]];
            let last_left = high - widths[trees[trees.len() - 1]];
            for (&tree, left) in
                trees.iter().zip(spread(&lefts, distance, (first_left, last_left + 0.01)))
            {
                let column = &mut self.boxes[tree];
                (column.left, column.right) = (left, left + column.right);
                column.title_right += left;
                for &node in &forest.trees[tree].cluster.nodes {
                    self.x[node] += left;
                }
            }
            self.bands[band].trees = trees;
        }
    }

    /// Places one tree in a box that starts at 0. As in Reingold and Tilford's method, subtrees are
    /// pushed together until their contours touch, and a parent stands above the middle of its children.
    fn place_tree(&mut self, index: usize, forest: &Forest, sizes: &[Xy], room: &Room) {
        let tree = &forest.trees[index];
        let mut contours = HashMap::<usize, Contour>::new();
        // Until the last step, a node's x is relative to its parent's.
        for &node in tree.rows.iter().rev().flatten() {
            let half = sizes[node].0 / 2.0;
            let mut contour = vec![(-half - room.left_of_node[node], half)];
            contour.extend(self.pack(&forest.children[node], &mut contours));
            contours.insert(node, contour);
        }
        let contour = self.pack(&tree.rows[0], &mut contours);
        let title_right = PADDING + Caption::title((0.0, 0.0), &tree.cluster.title).width();
        let left = contour.iter().map(|ends| ends.0).fold(0.0, f64::min);
        let shift = (NODE_GAP - left).max(title_right + NODE_GAP - contour[0].0);
        for &root in &tree.rows[0] {
            self.x[root] += shift;
        }
        for &node in tree.rows.iter().flatten() {
            for &child in &forest.children[node] {
                self.x[child] += self.x[node];
            }
        }
        let right = contour.iter().map(|ends| ends.1).fold(0.0, f64::max);
        let right = shift + right + NODE_GAP + room.inside_right_wall[index];
        self.boxes[index] = Column { left: 0.0, right, title_right, ..self.boxes[index] };
    }

    /// Puts the subtrees of `siblings` side by side around 0, and gives their joint contour.
    fn pack(&mut self, siblings: &[usize], contours: &mut HashMap<usize, Contour>) -> Contour {
        let mut joint = Contour::new();
        let mut x = 0.0;
        for &sibling in siblings {
            let contour =
                contours.remove(&sibling).expect("children are placed before their parent");
            let clearances = joint.iter().zip(&contour).map(|(a, b)| a.1 + NODE_GAP - b.0);
            x = clearances.fold(0.0, f64::max);
            self.x[sibling] = x;
            for (row, (left, right)) in contour.into_iter().enumerate() {
                match joint.get_mut(row) {
                    Some(ends) => ends.1 = x + right,
                    None => joint.push((x + left, x + right)),
                }
            }
        }
        for &sibling in siblings {
            self.x[sibling] -= x / 2.0;
        }
        joint.into_iter().map(|(left, right)| (left - x / 2.0, right - x / 2.0)).collect()
    }
}
