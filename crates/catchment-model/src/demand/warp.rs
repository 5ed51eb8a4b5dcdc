//! Moving a raster onto a grid in the plane, keeping each pixel's demand and its centre.
//!
//! Each pixel becomes an upright rectangle of the same spread, whose demand is shared by area
//! among the new pixels that it overlaps.

use catchment_demand::{DemandError, Grid, PartialPixel};
use catchment_geometry::{Point, Rect, point, ring};
use rayon::prelude::*;

use crate::error::{ModelError, Result};
use crate::limits;

/// A small raster is moved onto a finer grid of about this many pixels, so that it is not blurred.
const FINE_PIXELS: f64 = 1e6;
/// The most new pixels along one side of an old one.
const MAX_REFINEMENT: f64 = 32.0;
/// The most new pixels for each old one in a large raster. A rotated one needs room in the corners.
const MAX_GROWTH: f64 = 4.0;
/// The mapping is taken as linear over this share of a row, and never over more pixels than this.
const RUNS_PER_ROW: usize = 128;
const LONGEST_RUN: usize = 32;
/// Rows of the new grid that are filled as one task.
const BAND: usize = 64;
/// A rectangle reaches at least this far into the grid, in pixels, so that no demand falls off it.
const LEAST_OVERLAP: f64 = 1e-6;

/// Neighbouring pixels of a row, over which the mapping is as good as linear.
struct Run<'a> {
    counts: &'a [f64],
    /// The first one's centre in the plane.
    first: Point,
    /// From one centre to the next.
    step: Point,
    /// The sides of an upright rectangle with a pixel's spread along each axis.
    size: Point,
}

impl<'a> Run<'a> {
    /// Maps pixels with these sides, of which the first has this centre.
    fn new(
        counts: &'a [f64],
        centre: Point,
        sides: Point,
        map: &impl Fn(Point) -> Result<Point>,
    ) -> Result<Self> {
        let length = counts.len() as f64;
        let half_across = point(0.5 * sides.x, 0.0);
        let half_up = point(0.0, 0.5 * sides.y);
        let start = map(centre - half_across)?;
        let end = map(centre + half_across * (2.0 * length - 1.0))?;
        let middle = centre + half_across * (length - 1.0);
        let step = (end - start) / length;
        let rise = map(middle + half_up)? - map(middle - half_up)?;
        let size = point(step.x.hypot(rise.x), step.y.hypot(rise.y));
        Ok(Run { counts, first: start + step * 0.5, step, size })
    }

    /// The opposite corners of its first and its last rectangle.
    fn corners(&self) -> [Point; 4] {
        let last = self.first + self.step * (self.counts.len() - 1) as f64;
        let half = self.size * 0.5;
        [self.first - half, self.first + half, last - half, last + half]
    }
}

/// A rectangle that stands in for what a region left of a pixel.
struct Remnant {
    demand: f64,
    centre: Point,
    sides: Point,
}

impl Remnant {
    fn of(part: &PartialPixel) -> Option<Self> {
        let area: f64 = part.rings.iter().map(|r| ring::area(r)).sum();
        let moment = part
            .rings
            .iter()
            .filter_map(|r| Some(ring::centroid(r)? * ring::area(r)))
            .fold(Point::zero(), |a, b| a + b);
        let bounds = ring::bounds(part.rings.iter().flatten().copied())?;
        let shrink = (area / (bounds.width() * bounds.height())).sqrt();
        let sides = (bounds.max() - bounds.min()) * shrink;
        Some(Remnant { demand: area * part.density, centre: moment / area, sides })
    }
}

/// Pixels and parts of pixels on a new grid. `map` takes the grid's coordinates to the plane.
pub fn warp(
    grid: &Grid,
    partial: &[PartialPixel],
    map: impl Fn(Point) -> Result<Point> + Sync,
) -> Result<Grid> {
    let by_row: Vec<_> =
        (0..grid.rows()).into_par_iter().map(|row| runs_of_row(grid, row, &map)).collect();
    let mut runs = Vec::new();
    for row in by_row {
        runs.extend(row?);
    }
    let middle_run = runs.len() / 2;
    let remnants: Vec<_> = partial.iter().filter_map(Remnant::of).collect();
    for Remnant { demand, centre, sides } in &remnants {
        runs.push(Run::new(std::slice::from_ref(demand), *centre, *sides, &map)?);
    }
    let bounds = ring::bounds(runs.iter().flat_map(Run::corners)).ok_or(DemandError::NoDemand)?;
    let target = Target::new(bounds, runs[middle_run].size, grid.counts().len())?;
    Ok(Grid::new(bounds, target.columns, target.rows, target.filled(&runs))?)
}

/// The runs of a row that have demand.
fn runs_of_row<'a>(
    grid: &'a Grid,
    row: usize,
    map: &impl Fn(Point) -> Result<Point>,
) -> Result<Vec<Run<'a>>> {
    let pixel = grid.pixel();
    let origin = point(grid.bounds().min().x, grid.bounds().max().y);
    let length = (grid.columns() / RUNS_PER_ROW).clamp(1, LONGEST_RUN);
    let line = &grid.counts()[row * grid.columns()..][..grid.columns()];
    let mut runs = Vec::new();
    for (index, counts) in line.chunks(length).enumerate() {
        if counts.iter().any(|&count| count > 0.0) {
            let column = (index * length) as f64;
            let centre = origin + point((column + 0.5) * pixel.x, -(row as f64 + 0.5) * pixel.y);
            runs.push(Run::new(counts, centre, pixel, map)?);
        }
    }
    Ok(runs)
}

/// The new grid.
struct Target {
    bounds: Rect,
    columns: usize,
    rows: usize,
    /// Pixels in a unit of length, along each axis.
    scale: Point,
}

impl Target {
    /// A grid over `bounds` for so many old pixels, whose typical size in the plane is given.
    fn new(bounds: Rect, typical: Point, old_pixels: usize) -> Result<Self> {
        let coarse = point(bounds.width() / typical.x, bounds.height() / typical.y);
        let most = (MAX_GROWTH * old_pixels as f64).clamp(FINE_PIXELS, limits::PIXELS as f64);
        if !(coarse.x.is_normal() && coarse.y.is_normal()) || coarse.x.max(coarse.y) > most {
            return Err(ModelError::ThinPixels);
        }
        let refinement_for = |pixels: f64| (pixels / (coarse.x * coarse.y)).sqrt();
        let refinement =
            refinement_for(FINE_PIXELS).clamp(1.0, MAX_REFINEMENT).min(refinement_for(most));
        let refined = |count: f64| (count * refinement).ceil().max(1.0) as usize;
        let (columns, rows) = (refined(coarse.x), refined(coarse.y));
        let scale = point(columns as f64 / bounds.width(), rows as f64 / bounds.height());
        Ok(Target { bounds, columns, rows, scale })
    }

    fn rows_of(&self, run: &Run, pixel: usize) -> impl Iterator<Item = Overlap> + Clone {
        let depth = self.bounds.max().y - run.first.y - run.step.y * pixel as f64;
        overlaps(depth * self.scale.y, run.size.y * self.scale.y, self.rows)
    }

    fn columns_of(&self, run: &Run, pixel: usize) -> impl Iterator<Item = Overlap> + Clone {
        let offset = run.first.x + run.step.x * pixel as f64 - self.bounds.min().x;
        overlaps(offset * self.scale.x, run.size.x * self.scale.x, self.columns)
    }

    /// The counts of the new grid. Each band of rows is filled by one task, in a fixed order.
    fn filled(&self, runs: &[Run]) -> Vec<f64> {
        let mut bands = vec![Vec::new(); self.rows.div_ceil(BAND)];
        for run in runs {
            let ends = self.rows_of(run, 0).chain(self.rows_of(run, run.counts.len() - 1));
            let met = ends.map(|row| row.index / BAND);
            if let (Some(first), Some(last)) = (met.clone().min(), met.max()) {
                for band in &mut bands[first..=last] {
                    band.push(run);
                }
            }
        }
        let mut counts = vec![0.0; self.columns * self.rows];
        counts.par_chunks_mut(BAND * self.columns).zip(bands).enumerate().for_each(
            |(band, (counts, runs))| {
                for run in runs {
                    self.add_to_band(run, band, counts);
                }
            },
        );
        counts
    }

    fn add_to_band(&self, run: &Run, band: usize, counts: &mut [f64]) {
        for (pixel, &count) in run.counts.iter().enumerate().filter(|&(_, &count)| count > 0.0) {
            let columns = self.columns_of(run, pixel);
            for row in self.rows_of(run, pixel).filter(|row| row.index / BAND == band) {
                let line = &mut counts[row.index % BAND * self.columns..];
                for column in columns.clone() {
                    line[column.index] += count * row.share * column.share;
                }
            }
        }
    }
}

/// A row or column, and the share of an interval that lies in it.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Overlap {
    index: usize,
    share: f64,
}

/// How an interval with this middle and size, in pixels, is shared among `count` pixels.
fn overlaps(middle: f64, size: f64, count: usize) -> impl Iterator<Item = Overlap> + Clone {
    let low = (middle - 0.5 * size).clamp(0.0, count as f64 - LEAST_OVERLAP);
    let high = (middle + 0.5 * size).clamp(low + 0.5 * LEAST_OVERLAP, count as f64);
    // Rounded up by hand, since `ceil` is a library call on many processors.
    let end = high as usize + usize::from(high > high as usize as f64);
    (low as usize..end).map(move |index| {
        let length = high.min(index as f64 + 1.0) - low.max(index as f64);
        Overlap { index, share: length / (high - low) }
    })
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use catchment_geometry::Vector;

    use super::*;

    #[test]
    fn an_interval_is_shared_by_length_and_none_of_it_falls_off() {
        let shares = |middle, size| -> Vec<_> {
            overlaps(middle, size, 4).map(|overlap| (overlap.index, overlap.share)).collect()
        };
        assert_eq!(shares(1.5, 2.0), [(0, 0.25), (1, 0.5), (2, 0.25)]);
        assert_eq!(shares(-3.0, 1.0), [(0, 1.0)]);
        assert_eq!(shares(9.0, 1.0), [(3, 1.0)]);
    }

    #[test]
    fn a_rotation_keeps_the_total_and_turns_the_centre() {
        let bounds = Rect::new((0.0, 0.0), (3.0, 2.0));
        let grid = Grid::new(bounds, 3, 2, vec![1.0, 0.0, 2.0, 0.0, 5.0, 0.0]).unwrap();
        let turn = |p: Point| point(0.6 * p.x - 0.8 * p.y, 0.8 * p.x + 0.6 * p.y);
        let moved = warp(&grid, &[], |p| Ok(turn(p))).unwrap();

        let origin = point(moved.bounds().min().x, moved.bounds().max().y);
        let mut moment = Point::zero();
        for (index, count) in moved.counts().iter().enumerate() {
            let (column, row) = (index % moved.columns(), index / moved.columns());
            let x = (column as f64 + 0.5) * moved.pixel().x;
            let y = -(row as f64 + 0.5) * moved.pixel().y;
            moment = moment + (origin + point(x, y)) * *count;
        }
        assert_relative_eq!(moved.counts().iter().sum::<f64>(), 8.0, max_relative = 1e-12);
        assert!((moment / 8.0 - turn(point(13.0 / 8.0, 7.0 / 8.0))).norm() < 1e-3);
    }
}
