//! Lines that end just short of another.

use catchment_geometry::{Point, Vector, ring};
use geo::{Intersects, Line};
use rayon::prelude::*;

use crate::coordinates::Frame;
use crate::streets::{indexed, tolerance};

/// The way from an end of a line to the nearest other line.
pub(super) struct Gap {
    line: usize,
    is_at_start: bool,
    pub foot: Point,
    pub width: f64,
}

impl Gap {
    /// Extends the line across it.
    pub fn close(&self, lines: &mut [Vec<Point>]) {
        let line = &mut lines[self.line];
        line.insert(if self.is_at_start { 0 } else { line.len() }, self.foot);
    }
}

/// The gaps of up to this width at ends that meet no other line.
pub(super) fn find(lines: &[Vec<Point>], frame: &Frame, widest: f64) -> Vec<Gap> {
    let touching = tolerance(lines, frame);
    let segments = lines.iter().enumerate().flat_map(|(line, vertices)| {
        let pairs = vertices.windows(2).filter(|pair| pair[0] != pair[1]);
        pairs.map(move |pair| (line, Line::new(pair[0], pair[1])))
    });
    let index = indexed(segments);
    let gap_at = |line: usize, is_at_start: bool| {
        let vertices = &lines[line];
        let (&first, &last) = vertices.first().zip(vertices.last()).filter(|(a, b)| a != b)?;
        let (end, before) =
            if is_at_start { (first, vertices[1]) } else { (last, vertices[vertices.len() - 2]) };
        let mut nearest: Option<Gap> = None;
        for other in index
            .locate_within_distance(geo::Point(end), widest * widest)
            .filter(|other| other.data != line)
        {
            let foot_of =
                |p: Point| ring::nearest_on_segment(other.geom().start, other.geom().end, p);
            let (foot, width) = (foot_of(end), (foot_of(end) - end).norm());
            if width <= touching {
                return None;
            }
            // A short spur is near the line that it leaves, and an overshoot near the one it crosses.
            let meets_already = (foot_of(before) - before).norm() <= touching
                || other.geom().intersects(&Line::new(before, end));
            if !meets_already && nearest.as_ref().is_none_or(|gap| width < gap.width) {
                nearest = Some(Gap { line, is_at_start, foot, width });
            }
        }
        nearest
    };
    (0..2 * lines.len()).into_par_iter().filter_map(|end| gap_at(end / 2, end % 2 == 0)).collect()
}
