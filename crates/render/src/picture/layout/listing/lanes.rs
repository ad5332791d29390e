//! Which edges of a listing share a line, and where in the margin it runs.
//!
//! The edges of one kind from one row are a *bundle*: one trunk, with a branch for each target. Rows
//! that have just the same targets share the trunk too, so every source of a bundle leads to every
//! target. Each trunk takes the innermost *lane* that is free along its length. Short ones choose
//! first, so arcs nest, and what finds no lane is far-reaching and would be hard to follow anyway.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use crate::picture::{Boxes, EdgeKind, Mark, Picture};

/// When a bundle finds no lane, its edges to rows this near still get a try.
const NEAR: usize = 15;
/// In a longer listing, edges between boxes are not drawn.
const MAX_ROWS_FOR_LONG_ARCS: usize = 120;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Margin {
    Left,
    Right,
}

/// What the edges of a bundle have in common.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Class {
    pub(super) margin: Margin,
    pub(super) kind: EdgeKind,
    pub(super) is_false_branch: bool,
    pub(super) mark: Mark,
    leaves_its_box: bool,
}

/// Edges from each of some rows to each of some others. Both lists are sorted.
#[derive(Debug)]
pub(super) struct Bundle {
    pub(super) class: Class,
    pub(super) sources: Vec<usize>,
    pub(super) targets: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Lanes {
    /// Each with its lane, counted from the text outward.
    pub(super) drawn: Vec<(Bundle, usize)>,
    /// The bundles that found none.
    pub(super) left_out: Vec<Bundle>,
}

impl Lanes {
    /// `order` has the node of each row, and `counts` the number of lanes to the left and the right.
    pub(super) fn new(picture: &Picture<'_>, order: &[usize], counts: [usize; 2]) -> Lanes {
        let mut bundles = bundles(picture, order);
        bundles.sort_by_key(|bundle| {
            let (first, last) = bundle.extent();
            (bundle.class.mark == Mark::Faded, bundle.class.leaves_its_box, last - first)
        });
        // For each lane, the first and last slots of its trunks.
        let mut taken = counts.map(|count| vec![BTreeMap::<usize, usize>::new(); count]);
        let mut claim = |bundle: &Bundle| {
            let ((first, last), lanes) =
                (bundle.extent(), &mut taken[bundle.class.margin as usize]);
            let is_free = |lane: &BTreeMap<usize, usize>| {
                lane.range(..=last).next_back().is_none_or(|(_, &end)| end < first)
            };
            let lane = lanes.iter().position(is_free)?;
            lanes[lane].insert(first, last);
            Some(lane)
        };
        let mut lanes = Lanes::default();
        for mut bundle in bundles {
            if bundle.class.leaves_its_box && order.len() > MAX_ROWS_FOR_LONG_ARCS {
                lanes.left_out.push(bundle);
            } else if let Some(lane) = claim(&bundle) {
                lanes.drawn.push((bundle, lane));
            } else {
                if let [source] = bundle.sources[..] {
                    let is_near = |target: &usize| target.abs_diff(source) <= NEAR;
                    let targets = bundle.targets.iter().copied().filter(is_near).collect();
                    let near = Bundle { class: bundle.class, sources: vec![source], targets };
                    if let Some(lane) = (!near.targets.is_empty()).then(|| claim(&near)).flatten() {
                        bundle.targets.retain(|target| !is_near(target));
                        lanes.drawn.push((near, lane));
                    }
                }
                lanes.left_out.push(bundle);
            }
        }
        lanes
    }

    pub(super) fn count(&self, margin: Margin) -> usize {
        let lanes = self.drawn.iter().filter(|(bundle, _)| bundle.class.margin == margin);
        lanes.map(|(_, lane)| lane + 1).max().unwrap_or(0)
    }
}

impl Bundle {
    /// The first and the last slot that the trunk takes. A row has two: edges come in at the upper
    /// one and leave at the lower, so one trunk can end at the row where the next begins.
    fn extent(&self) -> (usize, usize) {
        let ends = |rows: &[usize], slot| (2 * rows[0] + slot, 2 * rows[rows.len() - 1] + slot);
        let (sources, targets) = (ends(&self.sources, 1), ends(&self.targets, 0));
        (sources.0.min(targets.0), sources.1.max(targets.1))
    }
}

fn bundles(picture: &Picture<'_>, order: &[usize]) -> Vec<Bundle> {
    let mut row_of = vec![0; order.len()];
    for (row, &node) in order.iter().enumerate() {
        row_of[node] = row;
    }
    let is_of_dependences = picture.detail.is_some() && !picture.is_of_procedures();
    let mut targets = IndexMap::<(Class, usize), Vec<usize>>::new();
    for edge in &picture.edges {
        let (from, to) = (row_of[edge.from], row_of[edge.to]);
        let is_left = if is_of_dependences {
            matches!(edge.kind, EdgeKind::Control | EdgeKind::Call | EdgeKind::Return)
        } else {
            to <= from
        };
        let is_branch = matches!(edge.kind, EdgeKind::Control | EdgeKind::Flow);
        let clusters = [edge.from, edge.to].map(|node| picture.nodes[node].cluster);
        let class = Class {
            margin: if is_left { Margin::Left } else { Margin::Right },
            kind: edge.kind,
            is_false_branch: is_branch && edge.text.as_deref() == Some("F"),
            mark: picture.edge_mark(edge),
            leaves_its_box: picture.boxes != Boxes::None && clusters[0] != clusters[1],
        };
        targets.entry((class, from)).or_default().push(to);
    }
    let mut sources = IndexMap::<(Class, &str, Vec<usize>), Vec<usize>>::new();
    for ((class, from), mut targets) in targets {
        targets.sort_unstable();
        targets.dedup();
        // A trunk has the colour of its variables.
        let defines = &*picture.nodes[order[from]].defines;
        let variables = if class.kind == EdgeKind::Data { defines } else { "" };
        sources.entry((class, variables, targets)).or_default().push(from);
    }
    let bundle = |((class, _, targets), mut sources): ((Class, &str, Vec<usize>), Vec<usize>)| {
        sources.sort_unstable();
        Bundle { class, sources, targets }
    };
    sources.into_iter().map(bundle).collect()
}
