//! Compact path data for SVG: relative steps in tenths of a unit, without those too small to see.

use std::fmt::Write;

use catchment_geometry::{Point, Vector};

/// A step shorter than this cannot be seen in a picture, and only makes the file larger.
pub const VISIBLE_STEP: f64 = 0.3;
/// Vertices are rounded to a grid that has so many lines to the shortest step.
const GRID_LINES_PER_STEP: f64 = 3.0;
/// Keeps the products of steps within an integer.
const FARTHEST: f64 = 1e8;

/// In tenths of a unit.
type Vertex = [i64; 2];

/// Path data, as far as it is written.
pub struct Path {
    data: String,
    pen: Vertex,
    /// Whether the last line is open, so that the next may carry on from it.
    is_open: bool,
    shortest_step: f64,
}

fn step(from: Vertex, to: Vertex) -> Vertex {
    [to[0] - from[0], to[1] - from[1]]
}

impl Path {
    pub fn new(shortest_step: f64) -> Self {
        Path { data: String::new(), pen: [0; 2], is_open: false, shortest_step }
    }

    /// The vertices that are far enough apart and make a turn. Both ends are among them.
    fn simplified(&self, points: impl IntoIterator<Item = Point>) -> Vec<Vertex> {
        let grid = (10.0 * self.shortest_step / GRID_LINES_PER_STEP).round().max(1.0);
        let rounded = |x: f64| ((10.0 * x.clamp(-FARTHEST, FARTHEST) / grid).round() * grid) as i64;
        let (mut kept, mut last) = (Vec::<Vertex>::new(), None::<Point>);
        let mut points = points.into_iter().peekable();
        while let Some(p) = points.next() {
            let is_near = last.is_some_and(|last| (p - last).norm() < self.shortest_step);
            let vertex = [rounded(p.x), rounded(p.y)];
            if is_near && points.peek().is_some() || kept.last() == Some(&vertex) {
                continue;
            }
            if let [.., before, corner] = kept[..] {
                let (a, b) = (step(before, corner), step(corner, vertex));
                if a[0] * b[1] == a[1] * b[0] && a[0] * b[0] + a[1] * b[1] > 0 {
                    kept.pop();
                }
            }
            kept.push(vertex);
            last = Some(p);
        }
        kept
    }

    /// Adds a line or a ring, unless too little of it is left.
    pub fn add(&mut self, points: impl IntoIterator<Item = Point>, closed: bool) {
        let vertices = self.simplified(points);
        if vertices.len() < 2 + usize::from(closed) {
            return;
        }
        if closed || !self.is_open || vertices[0] != self.pen {
            self.data.push('m');
            self.step_to(vertices[0]);
        }
        // After a move, further pairs are lines.
        vertices[1..].iter().for_each(|&vertex| self.step_to(vertex));
        self.is_open = !closed;
        if closed {
            self.data.push('z');
            self.pen = vertices[0];
        }
    }

    /// Adds a line with next to no length, which round caps make into a disc.
    pub fn add_dot(&mut self, p: Point) {
        self.data.push('m');
        self.step_to([p.x, p.y].map(|x| (10.0 * x.clamp(-FARTHEST, FARTHEST)).round() as i64));
        self.data += "h.1";
        self.pen[0] += 1;
        self.is_open = false;
    }

    fn step_to(&mut self, vertex: Vertex) {
        for tenths in step(self.pen, vertex) {
            if tenths < 0 {
                self.data.push('-');
            } else if !self.data.ends_with('m') {
                self.data.push(' ');
            }
            _ = match (tenths.abs() / 10, tenths.abs() % 10) {
                (whole, 0) => write!(self.data, "{whole}"),
                (0, tenth) => write!(self.data, ".{tenth}"),
                (whole, tenth) => write!(self.data, "{whole}.{tenth}"),
            };
        }
        self.pen = vertex;
    }

    pub fn finish(self) -> String {
        self.data
    }
}

/// Path data through these points.
pub fn path_data(points: impl IntoIterator<Item = Point>, closed: bool) -> String {
    let mut path = Path::new(VISIBLE_STEP);
    path.add(points, closed);
    path.finish()
}

#[cfg(test)]
mod tests {
    use catchment_geometry::point;

    use super::*;

    #[test]
    fn small_steps_and_straight_corners_are_skipped_but_the_end_is_kept() {
        let points = [(0.0, 1.0), (0.1, 1.1), (2.0, 1.0), (5.0, 1.0), (5.0, 0.9), (5.0, 0.8)];
        assert_eq!(path_data(points.map(Point::from), false), "m0 1 5 0 0-.2");
        assert_eq!(path_data([], true), "");
    }

    #[test]
    fn each_line_starts_from_where_the_pen_is() {
        let mut path = Path::new(VISIBLE_STEP);
        path.add([point(1.0, 1.0), point(3.0, 1.0), point(3.0, 2.5)], true);
        path.add([point(2.0, 2.0), point(4.0, 2.0)], false);
        path.add([point(4.0, 2.0), point(4.0, 3.0)], false);
        path.add_dot(point(4.0, 4.0));
        assert_eq!(path.finish(), "m1 1 2 0 0 1.5zm1 1 2 0 0 1m0 1h.1");
    }
}
