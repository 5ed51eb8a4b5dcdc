//! A raster of friction, in its own coordinates.

use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::sync::Arc;

use catchment_geometry::{Point, Rect, Vector, point, ring};
use catchment_travel::{Cell, FrictionGrid, Neighbours, Router, StepLengths};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::speeds::{Speeds, minutes_per_metre};
use super::{TravelProblem, TravelWarning};
use crate::coordinates::{Crs, Frame, Globe};
use crate::demand::{PixelGrid, Window, check_memory};
use crate::error::{Result, check_length};
use crate::warning::Warning;

/// A cell's friction, a search's cost and source, and its place in a list.
const BYTES_PER_CELL: usize = 40;
/// A projected system's own lengths are used unless they are off by more than this share.
const TOLERATED_DISTORTION: f64 = 0.1;
/// Minutes per metre from 6,000 km/h to 0.1 km/h. A typical value outside is probably something else.
const LIKELY_FRICTION: std::ops::RangeInclusive<f64> = 1e-5..=0.6;
/// The typical value is the median of about so many.
const SAMPLED_CELLS: usize = 10_007;
/// A raster of more cells than this is cut down to the demand, with a margin of this share of the
/// demand's size on each side, and of at least so many cells.
const MAX_UNCROPPED: usize = 50_000_000;
const MARGIN_SHARE: f64 = 0.5;
const LEAST_MARGIN: f64 = 200.0;
/// The points on each side of a box by which it is followed into other coordinates.
const POINTS_PER_SIDE: u32 = 64;

/// Minutes per metre in each cell of a raster.
///
/// A step between the centres of two cells costs its length times their mean friction. In longitude
/// and latitude, in Web Mercator, and where a projection is off by more than 10%, that is its length
/// on the ellipsoid.
#[derive(Deserialize, Serialize)]
#[doc(alias = "cost surface", alias = "impedance")]
pub struct Friction {
    pub(super) pixels: PixelGrid,
    pub(super) crs: Crs,
    pub(super) grid: Arc<FrictionGrid>,
    pub(super) router: Arc<Router>,
    warnings: Vec<Warning>,
}

/// How the distance between two places of a raster is measured.
#[derive(Clone, Copy)]
struct Ruler<'a> {
    pixels: &'a PixelGrid,
    crs: &'a Crs,
}

impl Ruler<'_> {
    /// Both take columns and rows, and give metres.
    fn in_plane(self, from: Point, to: Point) -> f64 {
        let step = to - from;
        (self.pixels.across * step.x + self.pixels.down * step.y).norm()
            * self.crs.metres().unwrap_or(1.0)
    }

    fn on_ground(self, from: Point, to: Point) -> Option<f64> {
        let globe = Globe::of(self.crs);
        let vector = |p: Point| {
            let own = self.crs.within_poles(self.pixels.place(p));
            Some(globe.vector(self.crs.to_globe(own).ok()?))
        };
        Some(globe.distance(vector(from)?, vector(to)?))
    }

    fn is_distorted(self) -> bool {
        let whole = Rect::new(Point::zero(), self.pixels.size());
        let steps = [point(1.0, 0.0), point(0.0, 1.0), point(1.0, 1.0), point(1.0, -1.0)];
        let is_off = |from: Point, to: Point| {
            let ground = self.on_ground(from, to);
            ground.is_some_and(|ground| {
                (self.in_plane(from, to) / ground - 1.0).abs() > TOLERATED_DISTORTION
            })
        };
        let mut places = ring::corners(whole).into_iter().chain([whole.center()]);
        self.crs.period().is_some() || places.any(|p| steps.iter().any(|&step| is_off(p, p + step)))
    }

    /// Beyond the edge of a map of the world there is no ground.
    fn length(self, is_distorted: bool, from: Point, to: Point) -> f64 {
        let ground = is_distorted.then(|| self.on_ground(from, to)).flatten();
        ground.unwrap_or_else(|| self.in_plane(from, to))
    }
}

fn centre(cell: Cell) -> Point {
    point(cell.column as f64 + 0.5, cell.row as f64 + 0.5)
}

impl Friction {
    /// From minutes per metre, row by row. NaN is a barrier.
    ///
    /// # Errors
    ///
    /// If the values do not fill the grid, one is zero or negative, all are barriers, or the grid
    /// does not fit the coordinate system.
    pub fn new(
        pixels: PixelGrid,
        crs: Crs,
        values: &[f64],
        neighbours: Neighbours,
    ) -> Result<Self> {
        crs.check_range(pixels.extent()?)?;
        let ruler = Ruler { pixels: &pixels, crs: &crs };
        let is_distorted = ruler.is_distorted();
        let length = |from: Cell, [across, down]: [isize; 2]| {
            ruler.length(
                is_distorted,
                centre(from),
                centre(from) + point(across as f64, down as f64),
            )
        };
        let rows_follow_parallels = crs.period().is_some() && pixels.across.y == 0.0;
        let lengths = if is_distorted && !rows_follow_parallels {
            StepLengths::by_block(length)
        } else {
            StepLengths::by_row(length)
        };
        let grid = FrictionGrid::new(pixels.columns, pixels.rows, values, neighbours, lengths)?;

        let passable = || values.iter().copied().filter(|value| value.is_finite());
        let mut sample: Vec<_> = passable().step_by(values.len().div_ceil(SAMPLED_CELLS)).collect();
        if sample.is_empty() {
            return Err(TravelProblem::NoPassableCell.into());
        }
        let middle = sample.len() / 2;
        let typical = *sample.select_nth_unstable_by(middle, f64::total_cmp).1;
        let mut warnings = Vec::new();
        if !LIKELY_FRICTION.contains(&typical) {
            warnings.push(TravelWarning::UnlikelyFriction(typical).into());
        }
        if crs.metres().is_none() && !crs.is_geographic() {
            warnings.push(TravelWarning::UnknownUnit.into());
        }
        let grid = Arc::new(grid);
        Ok(Friction {
            pixels,
            crs,
            router: Arc::new(Router::of_grid(Arc::clone(&grid))),
            grid,
            warnings,
        })
    }

    /// From land classes, row by row, and their speeds. NaN and a speed of 0 are barriers.
    ///
    /// # Errors
    ///
    /// If a class has no speed, and otherwise as for [`new`](Self::new).
    pub fn of_classes(
        pixels: PixelGrid,
        crs: Crs,
        classes: &[f64],
        speeds: &Speeds,
        neighbours: Neighbours,
    ) -> Result<Self> {
        check_length("land classes", classes.len(), pixels.columns.saturating_mul(pixels.rows))?;
        let present =
            classes.chunk_by(|a, b| a == b).map(|run| run[0]).filter(|class| !class.is_nan());
        let present: BTreeSet<_> = present.map(f64::to_bits).collect();
        let mut friction = HashMap::new();
        let mut missing = Vec::new();
        for bits in present {
            let class = f64::from_bits(bits).to_string();
            match speeds.get(&class) {
                Some(speed) => _ = friction.insert(bits, minutes_per_metre(speed)),
                None => missing.push(class),
            }
        }
        if !missing.is_empty() {
            return Err(TravelProblem::ClassesWithoutSpeed(missing).into());
        }
        let value = |class: &f64| friction.get(&class.to_bits()).copied().unwrap_or(f64::NAN);
        Friction::new(pixels, crs, &classes.par_iter().map(value).collect::<Vec<_>>(), neighbours)
    }

    /// The part of a raster to read for demand in this frame, with its grid: all of it, unless it
    /// has more than 50 million cells.
    ///
    /// # Errors
    ///
    /// If the raster is unusable or far from the demand, or that part does not fit in memory.
    pub fn window(pixels: PixelGrid, crs: &Crs, frame: &Frame) -> Result<(Window, PixelGrid)> {
        crs.check_range(pixels.extent()?)?;
        let is_large = pixels.columns.saturating_mul(pixels.rows) > MAX_UNCROPPED;
        let around = frame.extent().filter(|_| is_large).and_then(|extent| {
            let cells = outline(extent).filter_map(|p| place_among(&pixels, crs, frame.crs(), p));
            let cells = ring::bounds(cells)?;
            let margin = (MARGIN_SHARE * cells.width().max(cells.height())).max(LEAST_MARGIN);
            let wider =
                Rect::new(cells.min() - point(margin, margin), cells.max() + point(margin, margin));
            ring::bounds(ring::corners(wider).map(|corner| pixels.place(corner)))
        });
        let window = pixels.window(around).map_err(|error| match error {
            crate::ModelError::RegionOffRaster => TravelProblem::NoOverlap.into(),
            other => other,
        })?;
        check_memory(window.columns.len() * window.rows.len(), "cells", BYTES_PER_CELL)?;
        let cropped = pixels.cropped(&window);
        Ok((window, cropped))
    }

    /// What a user should know of it.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The columns and rows at which a place in other coordinates is, on the grid or off it.
    pub(super) fn locate(&self, from: &Crs, p: Point) -> Option<Point> {
        place_among(&self.pixels, &self.crs, from, p)
    }

    /// The cell that holds a place of the plane. One on the far edge is in the last cell.
    pub(super) fn cell_at(&self, frame: &Frame, p: Point) -> Option<Cell> {
        let at = self.locate(frame.crs(), frame.unproject(p).ok()?)?;
        let index = |along: f64, count: usize| {
            (0.0..=count as f64).contains(&along).then(|| (along as usize).min(count - 1))
        };
        Some(Cell {
            column: index(at.x, self.pixels.columns)?,
            row: index(at.y, self.pixels.rows)?,
        })
    }

    /// So many columns and rows from the origin, in the plane of a frame.
    pub(super) fn in_plane(&self, frame: &Frame, at: Point) -> Result<Point> {
        let own = self.crs.within_poles(self.pixels.place(at));
        frame.project(self.crs.carry(own, frame.crs())?)
    }

    /// The centre of a node's cell, in the plane of a frame.
    pub(super) fn centre_of(&self, frame: &Frame, node: usize) -> Result<Point> {
        self.in_plane(frame, self.grid.cell(node).map_or(Point::zero(), centre))
    }

    /// The passable cell that is nearest to this one, with its distance in metres.
    pub(super) fn nearest_passable(&self, from: Cell) -> Option<(Cell, f64)> {
        let ruler = Ruler { pixels: &self.pixels, crs: &self.crs };
        let is_distorted = ruler.is_distorted();
        let distance = |to: Point| ruler.length(is_distorted, centre(from), to);
        let sides = [point(1.0, 0.0), point(0.0, 1.0)].map(|step| distance(centre(from) + step));
        let PixelGrid { columns, rows, .. } = self.pixels;
        let mut best: Option<(Cell, f64)> = None;
        // Square rings, until none can hold a nearer cell.
        for reach in 1..columns.max(rows) {
            if best.is_some_and(|(_, least)| least < reach as f64 * sides[0].min(sides[1])) {
                break;
            }
            for row in from.row.saturating_sub(reach)..rows.min(from.row + reach + 1) {
                let step = if row.abs_diff(from.row) == reach { 1 } else { 2 * reach };
                for shift in (0..=2 * reach).step_by(step) {
                    let column = (from.column + shift).wrapping_sub(reach);
                    let cell = Cell { column, row };
                    if column < columns && self.grid.is_passable(self.grid.node(cell)) {
                        let found = distance(centre(cell));
                        best = best.filter(|&(_, least)| least <= found).or(Some((cell, found)));
                    }
                }
            }
        }
        best
    }
}

/// Points all round a box.
pub(super) fn outline(bounds: Rect) -> impl Iterator<Item = Point> {
    let corners = ring::corners(bounds);
    (0..4 * POINTS_PER_SIDE).map(move |index| {
        let side = (index / POINTS_PER_SIDE) as usize;
        let along = f64::from(index % POINTS_PER_SIDE) / f64::from(POINTS_PER_SIDE);
        corners[side].lerp(corners[(side + 1) % 4], along)
    })
}

/// The columns and rows of a raster in `crs` at which a place of another system is.
pub(super) fn place_among(pixels: &PixelGrid, crs: &Crs, from: &Crs, p: Point) -> Option<Point> {
    let mut own = from.carry(p, crs).ok()?;
    if let Some(period) = crs.period() {
        let middle = pixels.place(pixels.size() / 2.0).x;
        // A hair more than half a turn is kept, so that both edges of a world map stay apart.
        if (own.x - middle).abs() > 0.500_001 * period {
            own.x -= ((own.x - middle) / period).round() * period;
        }
    }
    Some(pixels.locate(own))
}

impl fmt::Debug for Friction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Friction")
            .field("pixels", &self.pixels)
            .field("crs", &self.crs)
            .finish_non_exhaustive()
    }
}
