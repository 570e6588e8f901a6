//! Points, boxes and curves, in pixels, with `y` growing downwards.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub(super) const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// `distance` times `direction` further on.
    pub(super) fn moved(self, direction: Self, distance: f64) -> Self {
        Self::new(self.x + direction.x * distance, self.y + direction.y * distance)
    }

    /// Not `hypot`, whose last bit differs between systems and could change a layout.
    pub(super) fn distance(self, other: Self) -> f64 {
        let step = other.moved(self, -1.0);
        step.dot(step).sqrt()
    }

    /// The direction in which `other` lies, of length one.
    pub(super) fn towards(self, other: Self) -> Self {
        Self::default().moved(other.moved(self, -1.0), 1.0 / self.distance(other).max(1e-9))
    }

    pub(super) fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    pub(super) fn turned(self) -> Self {
        Self::new(-self.y, self.x)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rectangle {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rectangle {
    pub(super) fn around(centre: Point, width: f64, height: f64) -> Self {
        let (left, top) = (centre.x - width / 2.0, centre.y - height / 2.0);
        Self { left, top, right: left + width, bottom: top + height }
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn centre(self) -> Point {
        Point::new(self.left.midpoint(self.right), self.top.midpoint(self.bottom))
    }

    pub(super) fn grown(self, margin: f64) -> Self {
        Self::around(self.centre(), self.width() + 2.0 * margin, self.height() + 2.0 * margin)
    }

    pub(super) fn joined(self, other: Self) -> Self {
        Self {
            left: self.left.min(other.left),
            top: self.top.min(other.top),
            right: self.right.max(other.right),
            bottom: self.bottom.max(other.bottom),
        }
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }
}

/// A cubic Bézier curve: its start, two control points, and its end.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Curve(pub [Point; 4]);

impl Curve {
    pub(super) fn line(from: Point, to: Point) -> Self {
        let step = to.moved(from, -1.0);
        Self([from, from.moved(step, 1.0 / 3.0), from.moved(step, 2.0 / 3.0), to])
    }

    /// The point that `part` of the way, from 0 to 1, leads to.
    pub fn at(self, part: f64) -> Point {
        let rest = 1.0 - part;
        let weights =
            [rest * rest * rest, 3.0 * rest * rest * part, 3.0 * rest * part * part, part * part * part];
        self.0
            .into_iter()
            .zip(weights)
            .fold(Point::default(), |sum, (point, weight)| sum.moved(point, weight))
    }

    /// The curve without its last `length` or so, by de Casteljau's construction.
    pub(super) fn shortened(self, length: f64) -> Self {
        let mut parts = (200..400).rev().map(|index| f64::from(index) / 400.0);
        let part = parts.find(|&part| self.at(part).distance(self.0[3]) >= length).unwrap_or(0.5);
        let between = |from: Point, to: Point| from.moved(to.moved(from, -1.0), part);
        let [start, first, second, _] = self.0;
        let early = between(start, first);
        Self([start, early, between(early, between(first, second)), self.at(part)])
    }

    /// Roughly.
    pub(super) fn length(self) -> f64 {
        let [start, first, second, end] = self.0;
        start.distance(end).midpoint(start.distance(first) + first.distance(second) + second.distance(end))
    }

    /// Points about `step` apart, or further on a very long curve.
    pub(super) fn points(self, step: f64) -> impl Iterator<Item = Point> {
        let count = (self.length() / step).clamp(2.0, 1000.0) as usize;
        (0..=count).map(move |index| self.at(index as f64 / count as f64))
    }
}
