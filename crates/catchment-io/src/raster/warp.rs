//! Moving a raster onto a grid in the plane, keeping each pixel's demand and its centre.

use catchment_demand::{Grid, PartialPixel};
use catchment_geometry::{Point, Rect, point, ring};

use crate::error::{Result, fail};
use crate::limits;

/// A small raster is moved onto a finer grid of about this many pixels, so that it is not blurred.
const FINE: f64 = 1e6;

/// Neighbouring pixels of a row, over which the mapping is as good as linear.
struct Run<'a> {
    counts: &'a [f64],
    first: Point,
    step: Point,
    /// The sides of an upright rectangle with a pixel's spread along each axis.
    size: Point,
}

/// Pixels and parts of pixels on a new grid. `map` takes the grid's coordinates to the plane.
pub fn warp(
    grid: &Grid,
    partial: &[PartialPixel],
    map: impl Fn(Point) -> Result<Point>,
) -> Result<Grid> {
    let (pixel, corner) = (grid.pixel(), point(grid.bounds().min().x, grid.bounds().max().y));
    let run = |counts, centre: Point, sides: Point| -> Result<Run> {
        let (length, half) = (<[f64]>::len(counts) as f64, point(0.5 * sides.x, 0.0));
        let (start, end) = (map(centre - half)?, map(centre + half * (2.0 * length - 1.0))?);
        let (middle, up) = (centre + half * (length - 1.0), point(0.0, 0.5 * sides.y));
        let (step, rise) = ((end - start) / length, map(middle + up)? - map(middle - up)?);
        Ok(Run {
            counts,
            first: start + step * 0.5,
            step,
            size: point(step.x.hypot(rise.x), step.y.hypot(rise.y)),
        })
    };
    let length = (grid.columns() / 128).clamp(1, 32);
    let mut runs = Vec::new();
    for (row, line) in grid.counts().chunks(grid.columns()).enumerate() {
        for (k, counts) in line
            .chunks(length)
            .enumerate()
            .filter(|(_, counts)| counts.iter().any(|&count| count > 0.0))
        {
            runs.push(run(
                counts,
                corner
                    + point(((k * length) as f64 + 0.5) * pixel.x, -(row as f64 + 0.5) * pixel.y),
                pixel,
            )?);
        }
    }
    let pieces: Vec<_> = partial.iter().filter_map(summary).collect();
    for (demand, centre, sides) in &pieces {
        runs.push(run(std::slice::from_ref(demand), *centre, *sides)?);
    }
    let ends = |run: &Run| {
        let last = run.first + run.step * (run.counts.len() - 1) as f64;
        [run.first, last].map(|end| [end - run.size * 0.5, end + run.size * 0.5])
    };
    let Some(bounds) = ring::bounds(runs.iter().flat_map(ends).flatten()) else {
        fail!("there is no demand: it is zero everywhere in the region");
    };
    let typical = runs[(runs.len() - pieces.len()) / 2].size;
    let coarse = point(bounds.width() / typical.x, bounds.height() / typical.y);
    let most = (4.0 * grid.counts().len() as f64).clamp(FINE, limits::PIXELS as f64);
    let finer = (FINE / (coarse.x * coarse.y))
        .sqrt()
        .clamp(1.0, 32.0)
        .min((most / (coarse.x * coarse.y)).sqrt());
    let [columns, rows] =
        [coarse.x, coarse.y].map(|count| (count * finer).ceil().max(1.0) as usize);
    Ok(Grid::new(bounds, columns, rows, splat(&runs, bounds, columns, rows))?)
}

/// A partial pixel's demand, centre and sides.
fn summary(part: &PartialPixel) -> Option<(f64, Point, Point)> {
    let area: f64 = part.rings.iter().map(|r| ring::area(r)).sum();
    let moment = part
        .rings
        .iter()
        .filter_map(|r| Some(ring::centroid(r)? * ring::area(r)))
        .fold(Point::zero(), |a, b| a + b);
    let bounds = ring::bounds(part.rings.iter().flatten().copied())?;
    let shrink = (area / (bounds.width() * bounds.height())).sqrt();
    Some((area * part.density, moment / area, (bounds.max() - bounds.min()) * shrink))
}

/// Shares each rectangle among the pixels that it overlaps.
fn splat(runs: &[Run], bounds: Rect, columns: usize, rows: usize) -> Vec<f64> {
    let scale = point(columns as f64 / bounds.width(), rows as f64 / bounds.height());
    let shares = |middle: f64, size: f64, count: usize| {
        let low = (middle - 0.5 * size).clamp(0.0, count as f64 - 1e-6);
        let high = (middle + 0.5 * size).clamp(low + 5e-7, count as f64);
        (low as usize..high.ceil() as usize)
            .map(move |i| (i, (high.min(i as f64 + 1.0) - low.max(i as f64)) / (high - low)))
    };
    let mut counts = vec![0.0; columns * rows];
    for run in runs {
        for (i, &count) in run.counts.iter().enumerate().filter(|(_, count)| **count > 0.0) {
            let centre = run.first + run.step * i as f64;
            let across =
                shares((centre.x - bounds.min().x) * scale.x, run.size.x * scale.x, columns);
            for (row, tall) in
                shares((bounds.max().y - centre.y) * scale.y, run.size.y * scale.y, rows)
            {
                across.clone().for_each(|(column, wide)| {
                    counts[row * columns + column] += count * tall * wide
                });
            }
        }
    }
    counts
}
