//! Lines made of straight pieces and cubic Bézier curves.

use itertools::Itertools;

use super::Xy;

const HEAD_LENGTH: f64 = 7.0;

#[derive(Debug, Clone)]
pub(crate) struct Path {
    pub(crate) start: Xy,
    pub(crate) steps: Vec<Step>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Step {
    Line(Xy),
    /// Two control points, and the end.
    Curve(Xy, Xy, Xy),
}

/// The head of an arrow: its tip, and the two corners behind that.
pub(crate) type Head = [Xy; 3];

impl Path {
    pub(crate) fn from(start: Xy) -> Path {
        Path { start, steps: Vec::new() }
    }

    /// A line through `points`, with each corner rounded from at most `radius` before it.
    pub(crate) fn rounded(points: &[Xy], radius: f64) -> Path {
        let points: Vec<Xy> = points.iter().copied().dedup().collect();
        let mut path = Path::from(points[0]);
        for (index, (&before, &corner, &after)) in points.iter().tuple_windows().enumerate() {
            // Two corners share the piece between them. The first and the last have theirs alone.
            let share = |is_alone: bool| if is_alone { 1.0 } else { 0.5 };
            let beside = |other: Xy, share: f64| {
                toward(corner, other, radius.min(share * distance(corner, other)))
            };
            let start = beside(before, share(index == 0));
            let end = beside(after, share(index + 3 == points.len()));
            let pull = |from: Xy| toward(from, corner, 0.6 * distance(from, corner));
            path.line(start);
            path.steps.push(Step::Curve(pull(start), pull(end), end));
        }
        path.line(points[points.len() - 1]);
        path
    }

    pub(crate) fn end(&self) -> Xy {
        self.steps.last().map_or(self.start, |&(Step::Line(end) | Step::Curve(_, _, end))| end)
    }

    pub(crate) fn line(&mut self, to: Xy) {
        if distance(self.end(), to) > 0.01 {
            self.steps.push(Step::Line(to));
        }
    }

    /// A curve that leaves and arrives vertically, like an S. It moves sideways about `share` of the
    /// way from its upper end to its lower.
    pub(super) fn swerve(&mut self, to: Xy, share: f64) {
        let from = self.end();
        let middle = from.1.min(to.1) + share * (from.1 - to.1).abs();
        self.steps.push(Step::Curve((from.0, middle), (to.0, middle), to));
    }

    /// Its ends and its control points.
    pub(super) fn points_mut(&mut self) -> impl Iterator<Item = &mut Xy> {
        let steps = self.steps.iter_mut().flat_map(|step| match step {
            Step::Line(to) => vec![to],
            Step::Curve(first, second, to) => vec![first, second, to],
        });
        [&mut self.start].into_iter().chain(steps)
    }

    /// The path cut short where the head begins, and the head.
    pub(crate) fn with_head(mut self) -> (Path, Head) {
        let tip = self.end();
        let last = self.steps.pop();
        let behind = match last {
            Some(Step::Curve(_, control, _)) => control,
            _ => self.end(),
        };
        let base = toward(tip, behind, HEAD_LENGTH);
        match last {
            Some(Step::Curve(first, second, _)) => {
                self.steps.push(Step::Curve(first, second, base))
            }
            _ if distance(tip, behind) > HEAD_LENGTH => self.line(base),
            _ => {}
        }
        let (dx, dy) = ((tip.0 - base.0) * 0.4, (tip.1 - base.1) * 0.4);
        (self, [tip, (base.0 - dy, base.1 + dx), (base.0 + dy, base.1 - dx)])
    }

    /// Each step as a curve: its two control points and its end.
    pub(crate) fn curves(&self) -> Vec<[Xy; 3]> {
        let mut from = self.start;
        let curve = |&step: &Step| {
            let curve = match step {
                Step::Line(to) => [from, to, to],
                Step::Curve(first, second, to) => [first, second, to],
            };
            from = curve[2];
            curve
        };
        self.steps.iter().map(curve).collect()
    }

    /// Points along the path, a few pixels apart.
    pub(super) fn samples(&self) -> Vec<Xy> {
        let mut samples = vec![self.start];
        for [b, c, d] in self.curves() {
            let a = samples[samples.len() - 1];
            let count = 1 + ((distance(a, b) + distance(b, c) + distance(c, d)) / 3.0) as usize;
            for t in (1..=count).map(|index| index as f64 / count as f64) {
                let between = |p: Xy, q: Xy| (p.0 + t * (q.0 - p.0), p.1 + t * (q.1 - p.1));
                let (ab, bc, cd) = (between(a, b), between(b, c), between(c, d));
                samples.push(between(between(ab, bc), between(bc, cd)));
            }
        }
        samples
    }
}

pub(super) fn distance(a: Xy, b: Xy) -> f64 {
    let (dx, dy) = (a.0 - b.0, a.1 - b.1);
    // Unlike `hypot`, a square root is the same on every machine.
    (dx * dx + dy * dy).sqrt()
}

/// The point that is `length` from `from` in the direction of `to`.
fn toward(from: Xy, to: Xy, length: f64) -> Xy {
    let share = length / distance(from, to).max(0.01);
    (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1))
}
