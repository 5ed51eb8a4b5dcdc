//! How widely a parcel's demand lies about its centroid.
//!
//! Let T have the triangular distribution on [−1, 1]. A number X with mean 0 has a spread of s if it
//! is below s·T in the convex order: if E max(0, a − X) ≤ E max(0, a − s·T) for every a. A parcel has a
//! spread of s if, for each gradient g that the distance can have, g·(x − centroid) has one of s·|g|.
//!
//! The least such s is a sublinear function of g, since sums are widest when their terms move together.
//! So a few directions settle it for all.

use catchment_demand::Tabulation;
use catchment_geometry::{Metric, Point, point};

const SIDE: usize = Tabulation::SIDE;

/// The spread of a uniform unit square in any direction. Its projections are trapezoids, whose density
/// is above the triangle's on one interval each side. So it is enough to compare at a = 0.
const UNIFORM: f64 = 0.75;
/// Along a diagonal, the projection of a square is itself triangular.
const UNIFORM_DIAGONAL: f64 = 1.0;

const AXES: [[isize; 2]; 2] = [[1, 0], [0, 1]];
const DIAGONALS: [[isize; 2]; 2] = [[1, 1], [1, -1]];
const BETWEEN: [[isize; 2]; 4] = [[2, 1], [2, -1], [1, 2], [1, -2]];
/// Those directions are at most atan(1/2) apart, and this is above the secant of half that.
const INTERPOLATION: f64 = 1.0275;
/// A share of demand so small is rounding error.
const NEGLIGIBLE: f64 = 1e-15;

/// The spread of uniform demand in a rectangle of this size.
pub(super) fn of_uniform(size: Point, metric: Metric) -> f64 {
    let side = size.x.max(size.y);
    side * if metric == Metric::Manhattan { UNIFORM_DIAGONAL } else { UNIFORM }
}

/// The spread of the demand in a table, which must have some.
pub(super) fn of_table(table: &Tabulation, metric: Metric) -> f64 {
    let size = table.cell_size();
    let mut cells = Vec::with_capacity(SIDE * SIDE);
    for (row, column) in Tabulation::indices() {
        let cell = table.cells[row][column];
        if cell.demand > 0.0 {
            let offset = cell.first / cell.demand;
            let centroid = point(offset.x / size.x, offset.y / size.y);
            cells.push(Cell {
                index: [column as isize, row as isize],
                demand: cell.demand,
                centroid,
            });
        }
    }
    let widest = |directions: &[[isize; 2]]| {
        directions.iter().map(|&direction| along(&cells, direction)).fold(0.0, f64::max)
    };
    let (short, long) = (size.x.min(size.y), size.x.max(size.y));
    if metric == Metric::Manhattan {
        // Gradients are (±1, ±1), and at a kink either will do.
        return short * widest(&DIAGONALS) + (long - short) * widest(&AXES);
    }
    let diagonal = widest(&DIAGONALS) / 2_f64.sqrt();
    long * INTERPOLATION * widest(&AXES).max(diagonal).max(widest(&BETWEEN) / 5_f64.sqrt())
}

/// A cell with demand, in units that make it a unit square.
struct Cell {
    index: [isize; 2],
    demand: f64,
    /// From its centre.
    centroid: Point,
}

/// The spread of the projection a·x + b·y, where a is not negative.
fn along(cells: &[Cell], [a, b]: [isize; 2]) -> f64 {
    // Moving a cell's demand to the two ends of its projection, with the same mean, only widens it.
    let width = a + b.abs();
    let mut at = [0.0; 3 * SIDE + 1];
    for &Cell { index: [column, row], demand, centroid } in cells {
        let row = if b < 0 { SIDE as isize - 1 - row } else { row };
        let start = (a * column + b.abs() * row) as usize;
        let share = 0.5 + (a as f64 * centroid.x + b as f64 * centroid.y) / width as f64;
        let upper = demand * share.clamp(0.0, 1.0);
        at[start] += demand - upper;
        at[start + width as usize] += upper;
    }
    let at = &at[..=width as usize * SIDE];
    let demand: f64 = at.iter().sum();
    let mean = at.iter().enumerate().map(|(k, part)| k as f64 * part).sum::<f64>() / demand;
    let shares = at.iter().enumerate().map(|(k, part)| (part / demand, k as f64 - mean));
    of_tail(shares.clone().rev()).max(of_tail(shares.map(|(share, x)| (share, -x))))
}

/// The least s for which each upper tail of these shares and values has a mean below that of s·T.
///
/// That is the convex order. Between two values the tail's sum is linear in its share and the
/// triangle's is concave, so only the ends count. Tails above a half are the other side's.
fn of_tail(descending: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (mut tail, mut sum, mut spread) = (0.0, 0.0, 0.0_f64);
    for (share, value) in descending.filter(|&(share, _)| share > 0.0) {
        tail += share;
        sum += share * value;
        if tail > 0.6 {
            break;
        }
        let smaller = tail.min(1.0 - tail);
        if smaller > NEGLIGIBLE {
            spread = spread.max(sum / (smaller * (1.0 - 2.0 / 3.0 * (2.0 * smaller).sqrt())));
        }
    }
    spread
}

#[cfg(test)]
mod tests {
    use catchment_demand::WeightedPoint;
    use catchment_geometry::{Rect, Vector};
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;

    /// The mean of max(0, a − s·T), by the midpoint rule.
    fn triangular(a: f64, s: f64) -> f64 {
        let at = |k: i32| (f64::from(k) + 0.5) / 500.0;
        (-500..500).map(|k| (1.0 - at(k).abs()) * (a - s * at(k)).max(0.0)).sum::<f64>() / 500.0
    }

    /// The most by which the points' mean of max(0, a − g·offset) is above the triangle's.
    fn excess(points: &[WeightedPoint], spread: f64, metric: Metric) -> f64 {
        let demand: f64 = points.iter().map(|p| p.demand).sum();
        let centroid =
            points.iter().fold(Point::zero(), |sum, p| sum + p.position * p.demand) / demand;
        let gradient = |k: i32| {
            let (sin, cos) = (0.1 * f64::from(k)).sin_cos();
            if metric == Metric::Manhattan {
                point(cos.signum(), sin.signum())
            } else {
                point(cos, sin)
            }
        };
        let at_level = |level: i32| {
            let a = 0.05 * f64::from(level);
            let mean = |g: Point| {
                points
                    .iter()
                    .map(|p| p.demand * (a - g.dot(p.position - centroid)).max(0.0))
                    .sum::<f64>()
                    / demand
            };
            (0..63).map(|k| mean(gradient(k))).fold(0.0, f64::max) - triangular(a, spread)
        };
        (-40..=40).map(at_level).fold(0.0, f64::max)
    }

    #[test]
    fn the_triangle_is_above_any_points_of_a_table_and_one_half_as_wide_is_not() {
        let random = &mut Pcg64Mcg::seed_from_u64(0);
        for case in 0..200 {
            let size = point(1.0, if case % 4 == 0 { 0.6 } else { 1.0 });
            let mut table = Tabulation::empty(Rect::new(Point::zero(), size));
            let mut points =
                vec![WeightedPoint::new(0.0, 0.0, 1.0), WeightedPoint::new(1.0, 0.3, 0.4)];
            for _ in 0..case % 20 {
                let (x, y) = (random.random::<f64>(), random.random::<f64>());
                points.push(WeightedPoint::new(
                    x,
                    y * size.y,
                    20_f64.powf(random.random_range(-1.0..1.0)),
                ));
            }
            points.iter().for_each(|p| table.add_point(p.position, p.demand));
            let metric = Metric::ALL[case % 3];
            let spread = of_table(&table, metric);
            assert!(excess(&points, spread, metric) < 1e-6, "case {case}");
            assert!(excess(&points, 0.5 * spread, metric) > 1e-6, "case {case}");
        }
    }

    #[test]
    fn the_spread_of_a_uniform_square_is_the_least_that_holds() {
        let at = |k: i32| (f64::from(k) + 0.5) / 60.0;
        let lattice: Vec<_> =
            (0..3600).map(|k| WeightedPoint::new(at(k % 60), at(k / 60), 1.0)).collect();
        for metric in [Metric::Euclidean, Metric::Manhattan] {
            let spread = of_uniform(point(1.0, 1.0), metric);
            assert!(excess(&lattice, spread, metric) < 1e-6);
            assert!(excess(&lattice, 0.99 * spread, metric) > 1e-4);
        }
    }
}
