//! A part of a map, as a yes or no for each pixel of its shading.

use std::collections::BTreeMap;

use catchment_geometry::{Point, Rect, point, ring};
use rayon::prelude::*;
use resvg::tiny_skia::{self, FillRule, PathBuilder, Transform};

use super::view::{View, grown, longer_side};
use crate::draw::path::Path;

/// The length of a straight step in a chamfer distance, which is within 2% of the Euclidean one.
const STRAIGHT: u32 = 5;
/// The steps to a pixel from the rows above it, as rows down, columns across and a length.
const STEPS: [(usize, isize, u32); 7] =
    [(1, 0, STRAIGHT), (1, 1, 7), (1, -1, 7), (1, 2, 11), (1, -2, 11), (2, 1, 11), (2, -1, 11)];

/// Pixels over a rectangle of the plane, row by row from the top left.
#[derive(Clone, Copy)]
pub struct Grid {
    pub bounds: Rect,
    pub columns: usize,
    pub rows: usize,
}

impl Grid {
    /// With about `side` pixels along the longer side.
    pub fn new(bounds: Rect, side: f64) -> Self {
        let along = |length: f64| (side * length / longer_side(bounds)).ceil().max(1.0) as usize;
        Grid { bounds, columns: along(bounds.width()), rows: along(bounds.height()) }
    }

    pub fn len(&self) -> usize {
        self.columns * self.rows
    }

    pub fn pixel_size(&self) -> Point {
        point(self.bounds.width() / self.columns as f64, self.bounds.height() / self.rows as f64)
    }

    /// The position that is so many columns and rows from the top left.
    fn position(&self, column: f64, row: f64) -> Point {
        let size = self.pixel_size();
        point(self.bounds.min().x + column * size.x, self.bounds.max().y - row * size.y)
    }

    /// The inverse of that.
    fn locate(&self, p: Point) -> Point {
        let size = self.pixel_size();
        point((p.x - self.bounds.min().x) / size.x, (self.bounds.max().y - p.y) / size.y)
    }

    pub fn pixel_at(&self, p: Point) -> Option<usize> {
        let Point { x, y } = self.locate(p);
        let is_inside =
            (0.0..self.columns as f64).contains(&x) && (0.0..self.rows as f64).contains(&y);
        is_inside.then(|| y as usize * self.columns + x as usize)
    }

    /// A value for each pixel, from its index and its centre.
    pub fn map<T: Send>(&self, value: impl Fn(usize, Point) -> T + Sync) -> Vec<T> {
        let at = |pixel: usize| {
            let (column, row) = (pixel % self.columns, pixel / self.columns);
            value(pixel, self.position(column as f64 + 0.5, row as f64 + 0.5))
        };
        (0..self.len()).into_par_iter().with_min_len(self.columns).map(at).collect()
    }
}

/// Some of a grid's pixels.
#[derive(Clone)]
pub struct Mask {
    pub grid: Grid,
    pub pixels: Vec<bool>,
}

impl Mask {
    pub fn filled(grid: Grid, value: bool) -> Self {
        Mask { grid, pixels: vec![value; grid.len()] }
    }

    /// The pixels whose centres these rings wind round.
    pub fn of_rings(grid: Grid, rings: &[Vec<Point>]) -> Self {
        let (mut path, mut clipper) = (PathBuilder::new(), ring::Clipper::default());
        for ring in rings {
            // Far vertices would lose their digits in single precision.
            let mut ring = ring.clone();
            clipper.rectangle(&mut ring, grown(grid.bounds, grid.pixel_size().x));
            for (index, Point { x, y }) in ring.into_iter().map(|p| grid.locate(p)).enumerate() {
                let add = if index == 0 { PathBuilder::move_to } else { PathBuilder::line_to };
                add(&mut path, x as f32, y as f32);
            }
            path.close();
        }
        let filled = tiny_skia::Mask::new(grid.columns as u32, grid.rows as u32);
        let (Some(path), Some(mut filled)) = (path.finish(), filled) else {
            return Mask::filled(grid, false);
        };
        filled.fill_path(&path, FillRule::Winding, false, Transform::identity());
        Mask { grid, pixels: filled.data().iter().map(|&cover| cover > 0).collect() }
    }

    pub fn of_points(grid: Grid, points: impl Iterator<Item = Point>) -> Self {
        let mut mask = Mask::filled(grid, false);
        points.filter_map(|p| grid.pixel_at(p)).for_each(|pixel| mask.pixels[pixel] = true);
        mask
    }

    pub fn contains(&self, p: Point) -> bool {
        self.grid.pixel_at(p).is_some_and(|pixel| self.pixels[pixel])
    }

    pub fn count(&self) -> usize {
        self.pixels.iter().filter(|&&is_in| is_in).count()
    }

    pub fn complement(mut self) -> Self {
        self.pixels.iter_mut().for_each(|pixel| *pixel = !*pixel);
        self
    }

    /// Each pixel by a rule on whether it is in this and in the other, which has the same grid.
    pub fn combined(mut self, other: &Mask, rule: fn(bool, bool) -> bool) -> Self {
        self.pixels
            .iter_mut()
            .zip(&other.pixels)
            .for_each(|(own, &other)| *own = rule(*own, other));
        self
    }

    pub fn intersection(self, other: &Mask) -> Self {
        self.combined(other, |a, b| a && b)
    }

    /// With all within about so many pixels of it.
    pub fn dilated(self, radius: f64) -> Self {
        let Grid { columns, rows, .. } = self.grid;
        let far = u32::MAX / 2;
        let mut distances: Vec<_> =
            self.pixels.iter().map(|&is| if is { 0 } else { far }).collect();
        // Reversed, the same pass runs from the opposite corner.
        for _ in 0..2 {
            for row in 0..rows {
                let (before, rest) = distances.split_at_mut(row * columns);
                let line = &mut rest[..columns];
                for &(down, across, length) in STEPS.iter().filter(|step| step.0 <= row) {
                    let source = &before[(row - down) * columns..][..columns];
                    let [left, right] =
                        [-across, across].map(|shift| shift.clamp(0, columns as isize) as usize);
                    for (own, other) in line[right..].iter_mut().zip(&source[left..]) {
                        *own = (*own).min(other + length);
                    }
                }
                for column in 1..columns {
                    line[column] = line[column].min(line[column - 1] + STRAIGHT);
                }
            }
            distances.reverse();
        }
        let reach = (radius * f64::from(STRAIGHT)) as u32;
        Mask { pixels: distances.into_iter().map(|distance| distance <= reach).collect(), ..self }
    }

    pub fn eroded(self, radius: f64) -> Self {
        self.complement().dilated(radius).complement()
    }

    /// Path data that fills it, as a rectangle for each run of pixels that goes on down some rows.
    pub fn path(&self, view: View) -> String {
        let mut path = Path::new(0.0);
        // The first row of each run that is still open, by its columns.
        let mut open = BTreeMap::<[usize; 2], usize>::new();
        for (row, line) in self.pixels.chunks(self.grid.columns).chain([&[][..]]).enumerate() {
            let (mut next, mut start) = (BTreeMap::new(), 0);
            for run in line.chunk_by(|a, b| a == b) {
                let span = [start, start + run.len()];
                start = span[1];
                if run[0] {
                    next.insert(span, open.remove(&span).unwrap_or(row));
                }
            }
            for ([left, right], top) in std::mem::replace(&mut open, next) {
                let corner =
                    |column: usize, row: usize| self.grid.position(column as f64, row as f64);
                path.add(
                    ring::corners(view.rect(Rect::new(corner(left, top), corner(right, row)))),
                    true,
                );
            }
        }
        path.finish()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    fn grid() -> Grid {
        Grid::new(Rect::new((0.0, 0.0), (100.0, 80.0)), 100.0)
    }

    #[test]
    fn a_dilated_point_is_about_a_disc() {
        let disc = Mask::of_points(grid(), [point(50.5, 40.5)].into_iter()).dilated(30.0);
        assert!((disc.count() as f64 / (PI * 900.0) - 1.0).abs() < 0.04);
        assert!(disc.contains(point(21.0, 40.0)) && !disc.contains(point(25.0, 15.0)));
    }

    #[test]
    fn a_rectangle_fills_its_pixels_and_is_one_ring_again() {
        let corners = ring::corners(Rect::new((10.0, 20.0), (30.0, 70.0))).to_vec();
        let mask = Mask::of_rings(grid(), &[corners]);
        assert_eq!(mask.count(), 20 * 50);
        assert_eq!(
            mask.path(View::new(grid().bounds, Point::zero(), 100.0)),
            "m10 10 20 0 0 50-20 0z"
        );
    }
}
