//! The course of each edge and the place of its label. Edges are routed one by one, each on the
//! cheapest of many curves, where it costs to run over whatever is there already.
//!
//! A label never overlaps a box or another label: it moves off its edge as far as that takes.

use rustc_hash::FxHashMap;

use super::{Curve, Point, Rectangle, Route};

/// The side of a cell of the grid that records what is where.
const CELL: f64 = 4.0;
/// What it costs to pass a cell, in pixels of detour.
const OVER_BOX: f64 = 600.0;
const OVER_LABEL: f64 = 120.0;
const OVER_EDGE: f64 = 9.0;
const BEND: f64 = 30.0;
/// For an edge within a process that takes room from those between processes.
const INWARDS: f64 = 140.0;

/// Where labels go if there is room.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Labels {
    OnEdges,
    /// For a renderer that cannot hide an edge behind its label.
    Beside,
}

pub(super) struct Router {
    labels: Labels,
    tolls: FxHashMap<(i32, i32), f64>,
    /// Boxes and labels.
    taken: Vec<Rectangle>,
}

/// Where an edge may meet a box, the way out from there, and how much worse it is than the middle of a side.
#[derive(Clone, Copy)]
struct Port(Point, Point, f64);

fn cell(point: Point) -> (i32, i32) {
    ((point.x / CELL).floor() as i32, (point.y / CELL).floor() as i32)
}

fn cells(area: Rectangle) -> impl Iterator<Item = (i32, i32)> {
    let (first, last) = (cell(Point::new(area.left, area.top)), cell(Point::new(area.right, area.bottom)));
    (first.0..=last.0).flat_map(move |x| (first.1..=last.1).map(move |y| (x, y)))
}

fn ports(area: Rectangle) -> Vec<Port> {
    let (centre, mut ports) = (area.centre(), Vec::new());
    let is_dot = area.height() < 16.0;
    for outwards in [-1.0, 1.0] {
        let (across, down) = (Point::new(outwards, 0.0), Point::new(0.0, outwards));
        for shift in [0.0, -0.32, 0.32].into_iter().take(if is_dot { 1 } else { 3 }) {
            let point = centre.moved(across, area.width() / 2.0).moved(down, shift * area.height());
            ports.push(Port(point, across, 30.0 * f64::abs(shift)));
        }
        for shift in [0.0, -0.24, 0.24, -0.43, 0.43].into_iter().take(if is_dot { 1 } else { 5 }) {
            let point = centre.moved(down, area.height() / 2.0).moved(across, shift * area.width());
            ports.push(Port(point, down, 30.0 * f64::abs(shift)));
        }
    }
    ports
}

impl Router {
    pub fn new(boxes: impl Iterator<Item = Rectangle>, labels: Labels) -> Self {
        let mut router = Self { labels, tolls: FxHashMap::default(), taken: boxes.collect() };
        for area in router.taken.clone() {
            router.charge(area.grown(5.0), OVER_BOX);
        }
        router
    }

    fn charge(&mut self, area: Rectangle, toll: f64) {
        for cell in cells(area) {
            let known = self.tolls.entry(cell).or_default();
            *known = known.max(toll);
        }
    }

    fn toll(&self, cell: (i32, i32)) -> f64 {
        self.tolls.get(&cell).copied().unwrap_or(0.0)
    }

    /// An edge with a label of that size. It would rather bulge towards `outwards`, a direction along `x`.
    pub fn route(&mut self, from: Rectangle, to: Rectangle, outwards: f64, label: Point) -> Route {
        let mut courses = Vec::new();
        for Port(start, out, first) in ports(from) {
            for Port(end, back, second) in ports(to).into_iter().filter(|port| port.0 != start) {
                let along = start.towards(end);
                if along.dot(out) > 0.3 && along.dot(back) < -0.3 {
                    courses.push((first + second, Curve::line(start, end)));
                }
                let bend = if (out.x + back.x) * outwards < 0.0 { BEND + INWARDS } else { BEND };
                for reach in [36.0, 60.0, 90.0, 130.0] {
                    courses.push((
                        first + second + bend,
                        Curve([start, start.moved(out, reach), end.moved(back, reach), end]),
                    ));
                }
            }
        }
        courses.iter_mut().for_each(|(cost, curve)| *cost += curve.length());
        courses.sort_by(|left, right| left.0.total_cmp(&right.0));
        let mut best = (f64::INFINITY, Route::default());
        for (cost, curve) in courses {
            if let Some(cost) = self.passage(curve, cost, best.0) {
                let (extra, label) = self.label(curve, label.x, label.y);
                if cost + extra < best.0 {
                    best = (cost + extra, Route { curve, label });
                }
            }
        }
        let route = best.1;
        route.curve.points(CELL).for_each(|point| self.charge(Rectangle::around(point, 9.0, 9.0), OVER_EDGE));
        // Two edges at one port could not be told apart.
        for port in [route.curve.at(0.0), route.curve.at(1.0)] {
            self.charge(Rectangle::around(port, 4.0, 4.0), 2.0 * OVER_BOX);
        }
        self.charge(route.label.grown(1.0), OVER_LABEL);
        self.taken.push(route.label);
        route
    }

    /// `cost` with the curve's tolls, unless that reaches `limit`.
    fn passage(&self, curve: Curve, mut cost: f64, limit: f64) -> Option<f64> {
        let ends = [curve.0[0], curve.0[3]];
        cost += ends.iter().filter(|&&end| self.toll(cell(end)) > OVER_BOX).count() as f64 * OVER_LABEL;
        for point in curve.points(CELL) {
            // It has to cross the margins of its own boxes.
            if ends.iter().all(|end| end.distance(point) > 20.0) {
                cost += self.toll(cell(point));
            }
            if cost >= limit {
                return None;
            }
        }
        Some(cost)
    }

    /// The best free place for a label, with its cost: on the curve if it can be, and near its middle.
    fn label(&self, curve: Curve, width: f64, height: f64) -> (f64, Rectangle) {
        let mut best = (f64::INFINITY, Rectangle::default());
        for ring in u32::from(self.labels == Labels::Beside).. {
            // Past the first rings the steps grow, to get out of a crowd soon.
            let aside = f64::from(ring * ring);
            let floor = if ring == 0 { 0.0 } else { 40.0 * aside + 20.0 };
            if floor >= best.0 {
                break;
            }
            for part in [0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82] {
                let across = curve.at(part - 0.01).towards(curve.at(part + 0.01)).turned();
                let clear = (across.x.abs() * width + across.y.abs() * height) / 2.0 + 2.0;
                for side in [1.0, -1.0].into_iter().take(if ring == 0 { 1 } else { 2 }) {
                    let area =
                        Rectangle::around(curve.at(part).moved(across, side * aside * clear), width, height);
                    let mut cost = floor + 40.0 * f64::abs(part - 0.5);
                    if cost >= best.0 || self.taken.iter().any(|taken| taken.overlaps(area.grown(2.0))) {
                        continue;
                    }
                    // The arrow's head must stay in sight.
                    cost +=
                        if area.overlaps(Rectangle::around(curve.0[3], 26.0, 26.0)) { 200.0 } else { 0.0 };
                    cost +=
                        cells(area).filter(|&cell| self.toll(cell) == OVER_EDGE).count() as f64 * OVER_EDGE;
                    if cost < best.0 {
                        best = (cost, area);
                    }
                }
            }
        }
        best
    }
}
