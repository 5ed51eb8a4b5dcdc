//! A piecewise affine density that is proven to be nowhere above a formula.
//!
//! By the mean value theorem, over a box a function is at least its value at the centre, plus any
//! slopes times the offset, less what the true slopes may differ from those. The loss is of second
//! order in the size of the box.
//!
//! The enclosures are rounded outwards. The few operations that turn them into moments are not, so those
//! are right to about 1e-12, as a [`Tabulation`] promises.

use catchment_geometry::{Metric, Point, Rect, Vector, point, ring};

use super::Formula;
use crate::expression::Enclosure;
use crate::{CellMoments, Expression, Field, Tabulation};

/// One minorant serves several cells if it loses less than this share of their demand.
const NEGLIGIBLE_LOSS: f64 = 2e-5;
/// Where more than this share may be lost, the enclosures say little of how much is, and quadrature
/// is asked.
const VAGUE_LOSS: f64 = 0.02;
/// A cell is inside the region if all but this share of it is.
const COVER_TOLERANCE: f64 = 1e-12;

/// A density that is not negative over its box, and not above the formula there.
#[derive(Clone, Copy)]
struct Minorant {
    /// At the centre of the box.
    value: f64,
    slope: Point,
    /// How far the formula may be above it.
    loss: f64,
}

impl Minorant {
    fn of(formula: &Expression, rect: Rect, stack: &mut Vec<Enclosure>) -> Self {
        let Enclosure { value: range, slopes: [along_x, along_y] } = formula.enclose(rect, stack);
        let centre = rect.center();
        let at_centre = formula.enclose(Rect::new(centre, centre), stack).value;
        let half = (rect.max() - rect.min()) * 0.5;
        let slope = point(along_x.middle(), along_y.middle());
        let error = along_x.radius() * half.x + along_y.radius() * half.y;
        let value = at_centre.low - error;
        let least = value - slope.x.abs() * half.x - slope.y.abs() * half.y;
        let floor = range.low.max(0.0);
        // Slopes that are not finite fail these tests.
        if least >= 0.0 && value >= floor {
            return Minorant { value, slope, loss: at_centre.high - value };
        }
        Minorant { value: floor, slope: Point::zero(), loss: range.high - floor }
    }
}

/// A square of a table's cells.
#[derive(Clone, Copy)]
struct Block {
    column: usize,
    row: usize,
    side: usize,
}

impl Formula {
    pub(super) fn tabulate_minorant(&self, formula: &Expression, window: Rect) -> Tabulation {
        // The part of each cell that is in the region, at a density of 1.
        let mut table = Tabulation { is_uniform: true, ..Tabulation::empty(window) };
        let size = table.cell_size();
        let area = size.x * size.y;
        let variance = size.norm_squared() / 12.0;
        if self.region.edges_near(window).next().is_some() {
            table.add_fragments(&self.outline);
        } else if self.region.contains(window.center()) {
            table
                .cells
                .as_flattened_mut()
                .iter_mut()
                .for_each(|c| c.add(area, Point::zero(), variance));
        }
        if table.demand() == 0.0 {
            return table;
        }

        table.peak = 0.0;
        let mut stack = Vec::new();
        let mut blocks = vec![Block { column: 0, row: 0, side: Tabulation::SIDE }];
        while let Some(Block { column, row, side }) = blocks.pop() {
            let low = table.cell_centre(column, row) - size * 0.5;
            let high = low + size * side as f64;
            let rect = Rect::new(window.min() + low, window.min() + high);
            let Minorant { value, slope, loss } = Minorant::of(formula, rect, &mut stack);
            if side > 1 && (loss > NEGLIGIBLE_LOSS * value || loss.is_nan()) {
                let side = side / 2;
                let corners = [[0, 0], [side, 0], [0, side], [side, side]];
                blocks.extend(corners.map(|[x, y]| Block {
                    column: column + x,
                    row: row + y,
                    side,
                }));
                continue;
            }
            let variation = slope.x.abs() * size.x + slope.y.abs() * size.y;
            table.peak = table.peak.max(value + 0.5 * side as f64 * variation);
            table.is_uniform &= side == Tabulation::SIDE && variation <= COVER_TOLERANCE * value;
            for (row, column) in
                (row..row + side).flat_map(|r| (column..column + side).map(move |c| (r, c)))
            {
                let density =
                    value + slope.dot(table.cell_centre(column, row) - (low + high) * 0.5);
                let cell = &mut table.cells[row][column];
                let covered = cell.demand;
                if covered >= (1.0 - COVER_TOLERANCE) * area {
                    let first = point(slope.x * size.x * size.x, slope.y * size.y * size.y) / 12.0;
                    let demand = density * area;
                    *cell = CellMoments { demand, first: first * area, second: demand * variance };
                    table.omitted += loss * area;
                } else if covered > 0.0 {
                    let least = (density - 0.5 * variation).max(0.0);
                    let (first, second) = (cell.first * least, cell.second * least);
                    *cell = CellMoments { demand: covered * least, first, second };
                    table.omitted += (loss + 0.5 * variation) * covered;
                }
            }
        }
        let demand = table.demand();
        if table.omitted > VAGUE_LOSS * demand || table.omitted.is_nan() {
            let half = (window.max() - window.min()) * 0.5;
            let corners = ring::corners(Rect::new(-half, half));
            let all = self.integrate_around(window.center(), &corners, Metric::Squared).demand;
            table.omitted = (all - demand).max(0.0);
        }
        table
    }
}
