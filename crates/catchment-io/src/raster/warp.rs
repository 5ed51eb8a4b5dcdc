//! Moving a raster onto a grid in the plane, keeping each pixel's demand and its centre.

use catchment_demand::{Grid, PartialPixel};
use catchment_geometry::{Point, Rect, point, ring};
use rayon::prelude::*;

use crate::error::{Result, fail};
use crate::limits;

/// A small raster is moved onto a finer grid of about this many pixels, so that it is not blurred.
const FINE: f64 = 1e6;
/// Rows of the new grid that are filled as one task.
const BAND: usize = 64;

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
    map: impl Fn(Point) -> Result<Point> + Sync,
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
    let of_row = |row: usize| {
        let parts =
            grid.counts()[row * grid.columns()..][..grid.columns()].chunks(length).enumerate();
        let centre = |k: usize| {
            corner + point(((k * length) as f64 + 0.5) * pixel.x, -(row as f64 + 0.5) * pixel.y)
        };
        parts
            .filter(|(_, counts)| counts.iter().any(|&count| count > 0.0))
            .map(|(k, counts)| run(counts, centre(k), pixel))
            .collect::<Result<Vec<_>>>()
    };
    let mut runs = Vec::new();
    for row in (0..grid.rows()).into_par_iter().map(of_row).collect::<Vec<_>>() {
        runs.extend(row?);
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
    if !(coarse.x.is_normal() && coarse.y.is_normal()) || coarse.x.max(coarse.y) > most {
        fail!(
            "its pixels are too small or too thin to be projected; check their size and the coordinate system"
        );
    }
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
        (low as usize..high as usize + usize::from(high > high as usize as f64))
            .map(move |i| (i, (high.min(i as f64 + 1.0) - low.max(i as f64)) / (high - low)))
    };
    let rows_of = |run: &Run, i: usize| {
        shares(
            (bounds.max().y - run.first.y - run.step.y * i as f64) * scale.y,
            run.size.y * scale.y,
            rows,
        )
    };
    let mut bands = vec![Vec::new(); rows.div_ceil(BAND)];
    for run in runs {
        let ends = || {
            [0, run.counts.len() - 1]
                .into_iter()
                .flat_map(|i| rows_of(run, i))
                .map(|(row, _)| row / BAND)
        };
        (ends().min().unwrap_or(1)..=ends().max().unwrap_or(0))
            .for_each(|band| bands[band].push(run));
    }
    let mut counts = vec![0.0; columns * rows];
    counts.par_chunks_mut(BAND * columns).zip(bands).enumerate().for_each(
        |(band, (counts, runs))| {
            for (run, (i, &count)) in runs
                .into_iter()
                .flat_map(|run| run.counts.iter().enumerate().map(move |pixel| (run, pixel)))
                .filter(|(_, pixel)| *pixel.1 > 0.0)
            {
                let across = shares(
                    (run.first.x + run.step.x * i as f64 - bounds.min().x) * scale.x,
                    run.size.x * scale.x,
                    columns,
                );
                for (row, tall) in rows_of(run, i).filter(|(row, _)| row / BAND == band) {
                    across.clone().for_each(|(column, wide)| {
                        counts[row % BAND * columns + column] += count * tall * wide
                    });
                }
            }
        },
    );
    counts
}
