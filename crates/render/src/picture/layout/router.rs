//! Routes for edges between nodes that have their places already: lines along a grid, found by A*.
//!
//! A route never enters a node or any text. It pays for its length, for each bend, and for each cell that
//! another line has taken. So it crosses other lines squarely, and does not run along them.

use pathfinding::prelude::astar;

use super::{LayoutError, Path, Rect, Xy};

/// The side of a cell.
const PITCH: f64 = 8.0;
/// Routes keep so far from nodes and text.
const CLEARANCE: f64 = 4.0;
/// A route runs straight for so long at each end, which leaves room for the head of its arrow.
const STUB: f64 = 10.0;

/// What a route pays.
const STEP: u32 = 4;
const BEND: u32 = 14;
const TAKEN: u32 = 10;
const TOP_OR_BOTTOM: u32 = 30;

/// Bounds on the cells, and on the steps of all searches together: some seconds.
const MAX_CELLS: usize = 30_000_000;
const MAX_WORK: usize = 6_000_000;

/// A column and a row.
type Cell = (i32, i32);
/// One step across the grid.
type Heading = (i32, i32);

const HEADINGS: [Heading; 4] = [(1, 0), (-1, 0), (0, 1), (0, -1)];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ground {
    Free,
    /// Inside a box, where a route that only passes by should not be.
    Boxed,
    Taken,
    Blocked,
}

/// Where a route meets a node: the point on its outline, and the first cell outward from there.
#[derive(Debug, Clone, Copy)]
struct Port {
    at: Xy,
    cell: Cell,
    outward: Heading,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Source,
    On(Cell, Heading),
    Target,
}

/// A node, as an end of a route.
#[derive(Debug, Clone, Copy)]
pub(super) struct End {
    pub(super) rect: Rect,
    /// Whether its sides come to a point, so that a route can meet it only at its top and bottom.
    pub(super) is_pointed: bool,
}

pub(super) struct Router {
    size: Cell,
    ground: Vec<Ground>,
    work: usize,
}

impl Router {
    pub(super) fn new(width: f64, height: f64) -> Result<Router, LayoutError> {
        let size = ((width / PITCH) as i32, (height / PITCH) as i32);
        let cells = size.0 as usize * size.1 as usize;
        if cells > MAX_CELLS {
            return Err(LayoutError);
        }
        Ok(Router { size, ground: vec![Ground::Free; cells], work: 0 })
    }

    pub(super) fn add_obstacle(&mut self, rect: Rect) {
        self.fill(rect.grown(CLEARANCE), Ground::Blocked);
    }

    /// A box, whose border counts as a wide line.
    pub(super) fn add_box(&mut self, rect: Rect) {
        self.fill(rect, Ground::Boxed);
        let (left, right, top, bottom) = (rect.left(), rect.right(), rect.top(), rect.bottom());
        for x in [left, right] {
            self.fill(Rect { x, width: 0.0, ..rect }.grown(PITCH), Ground::Taken);
        }
        for y in [top, bottom] {
            self.fill(Rect { y, height: 0.0, ..rect }.grown(PITCH), Ground::Taken);
        }
    }

    pub(super) fn add_line(&mut self, path: &Path) {
        for (x, y) in path.samples() {
            self.raise(((x / PITCH).round() as i32, (y / PITCH).round() as i32), Ground::Taken);
        }
    }

    /// The cheapest route, which later ones then avoid.
    pub(super) fn route(&mut self, source: End, target: End) -> Result<Path, LayoutError> {
        let (starts, ends) = (self.ports(source), self.ports(target));
        let mut work = self.work;
        let next = |&place: &Place| {
            work += 1;
            if work > MAX_WORK { Vec::new() } else { self.moves(place, &starts, &ends) }
        };
        // The estimate is a little too high. That keeps the search narrow, at the price of a route that
        // may not be the very cheapest.
        let estimate = |place: &Place| match *place {
            Place::On(cell, _) => {
                let gap = |at: i32, centre: f64, size: f64| {
                    ((f64::from(at) * PITCH - centre).abs() - size / 2.0).max(0.0) / PITCH
                };
                let Rect { x, y, width, height } = target.rect;
                (gap(cell.0, x, width) + gap(cell.1, y, height)) as u32 * (STEP + 1)
            }
            _ => 0,
        };
        let found = astar(&Place::Source, next, estimate, |place| *place == Place::Target);
        self.work = work;
        let on_grid =
            |place| if let Place::On(cell, heading) = place { Some((cell, heading)) } else { None };
        let steps: Vec<_> = found.ok_or(LayoutError)?.0.into_iter().filter_map(on_grid).collect();

        let (first, last) = (steps[0], steps[steps.len() - 1]);
        let start = starts.iter().find(|port| (port.cell, port.outward) == first);
        let end = ends.iter().find(|port| (port.cell, reverse(port.outward)) == last);
        let (start, end) = start.zip(end).expect("a route joins two ports");
        // A cell's heading is the one in which the route leaves it.
        let bends =
            steps.windows(2).filter(|pair| pair[0].1 != pair[1].1).map(|pair| centre(pair[0].0));
        let corners: Vec<Xy> = [start.at].into_iter().chain(bends).chain([end.at]).collect();
        let path = Path::rounded(&corners, 6.0);
        self.add_line(&path);
        Ok(path)
    }

    /// From a cell, a route steps on in its heading, turns where it is, or ends at a port.
    fn moves(&self, place: Place, starts: &[Port], ends: &[Port]) -> Vec<(Place, u32)> {
        let toll = |port: &Port| if port.outward.0 == 0 { TOP_OR_BOTTOM } else { 0 };
        let mut moves = Vec::new();
        match place {
            Place::Source => {
                for port in starts {
                    let cost = self.cost(port.cell).unwrap_or_default() + toll(port);
                    moves.push((Place::On(port.cell, port.outward), cost));
                }
            }
            Place::On(cell, heading) => {
                let ahead = (cell.0 + heading.0, cell.1 + heading.1);
                moves.extend(self.cost(ahead).map(|cost| (Place::On(ahead, heading), cost)));
                for turned in [(heading.1, heading.0), reverse((heading.1, heading.0))] {
                    moves.push((Place::On(cell, turned), BEND));
                }
                let arrives = |port: &&Port| (port.cell, reverse(port.outward)) == (cell, heading);
                moves.extend(ends.iter().find(arrives).map(|port| (Place::Target, toll(port))));
            }
            Place::Target => {}
        }
        moves
    }

    /// A port for each line of the grid that meets a straight part of the node's outline.
    fn ports(&self, End { rect, is_pointed }: End) -> Vec<Port> {
        let lines = |centre: f64, reach: f64| {
            ((centre - reach) / PITCH).ceil() as i32..=((centre + reach) / PITCH).floor() as i32
        };
        let beyond = |border: f64, way: i32| {
            let first = (border + f64::from(way) * STUB) / PITCH;
            (if way > 0 { first.ceil() } else { first.floor() }) as i32
        };
        let mut ports = Vec::new();
        for outward in HEADINGS {
            let x = rect.x + f64::from(outward.0) * rect.width / 2.0;
            let y = rect.y + f64::from(outward.1) * rect.height / 2.0;
            if outward.0 == 0 {
                for column in lines(rect.x, rect.width / 2.0 - 10.0) {
                    let cell = (column, beyond(y, outward.1));
                    ports.push(Port { at: (centre(cell).0, y), cell, outward });
                }
            } else if !is_pointed {
                for row in lines(rect.y, rect.height / 2.0 - 4.0) {
                    let cell = (beyond(x, outward.0), row);
                    ports.push(Port { at: (x, centre(cell).1), cell, outward });
                }
            }
        }
        ports.retain(|port| self.cost(port.cell).is_some());
        ports
    }

    /// What a step into `cell` costs, if a route may take it.
    fn cost(&self, cell: Cell) -> Option<u32> {
        match self.ground[self.index(cell)?] {
            Ground::Free => Some(STEP),
            Ground::Boxed => Some(STEP + 1),
            Ground::Taken => Some(STEP + TAKEN),
            Ground::Blocked => None,
        }
    }

    fn fill(&mut self, rect: Rect, ground: Ground) {
        for row in (rect.top() / PITCH).ceil() as i32..=(rect.bottom() / PITCH) as i32 {
            for column in (rect.left() / PITCH).ceil() as i32..=(rect.right() / PITCH) as i32 {
                self.raise((column, row), ground);
            }
        }
    }

    fn raise(&mut self, cell: Cell, ground: Ground) {
        if let Some(index) = self.index(cell) {
            self.ground[index] = ground.max(self.ground[index]);
        }
    }

    /// The first row and column lie on the edge of the page, and are not used.
    fn index(&self, (column, row): Cell) -> Option<usize> {
        let is_on_page = (1..self.size.0).contains(&column) && (1..self.size.1).contains(&row);
        is_on_page.then(|| row as usize * self.size.0 as usize + column as usize)
    }
}

fn centre((column, row): Cell) -> Xy {
    (f64::from(column) * PITCH, f64::from(row) * PITCH)
}

fn reverse((dx, dy): Heading) -> Heading {
    (-dx, -dy)
}

#[test]
fn a_route_goes_round_an_obstacle_and_the_next_one_keeps_off_it() {
    let node = |x| End { rect: Rect { x, y: 80.0, width: 40.0, height: 26.0 }, is_pointed: false };
    let (source, wall, target) = (node(40.0), node(140.0), node(240.0));
    let mut router = Router::new(300.0, 160.0).unwrap();
    for end in [source, wall, target] {
        router.add_obstacle(end.rect);
    }
    let [first, second] = [(); 2].map(|()| router.route(source, target).unwrap().samples());
    assert!(!first.iter().chain(&second).any(|&point| wall.rect.holds(point)));
    let above_wall = |points: &[Xy]| points.iter().find(|point| point.0 >= 140.0).unwrap().1;
    assert!((above_wall(&first) - above_wall(&second)).abs() >= PITCH - 0.1);
}
