//! Asymptotically optimal sites, on a lattice that follows the demand.

use catchment_demand::Field;
use catchment_geometry::{Metric, Point, Rect, Vector, point};

use crate::error::require;
use crate::{Scaling, TheoryError, smoothed};

/// Points are smoothed into this many zones for each site, a little finer than a service region.
const ZONES_PER_SITE: usize = 3;

/// A piece holds at most this many times √n sites, so that both the pieces and the sites in each
/// grow in number. Larger pieces have fewer seams, and a less even density.
const PIECE_SIZE: f64 = 6.0;

/// The bisection steps that place a cut, which leave it within 2e-6 of the rectangle's side.
const BISECTIONS: i32 = 18;

const X_AXIS: Point = point(1.0, 0.0);
const Y_AXIS: Point = point(0.0, 1.0);

/// A rectangle, and the number of sites that it is to hold.
struct Piece {
    rect: Rect,
    count: usize,
}

/// Sites whose travel tends to the least as `n` grows (Haimovich 1985, section 1).
///
/// The region is cut into pieces that become ever more uniform and hold ever more sites. Each gets
/// its share, laid in staggered rows: hexagons, or diamonds for Manhattan distance.
///
/// # Errors
///
/// - [`TheoryError::Condition`] unless `n` is from 1 to 10 million.
/// - The errors of [`smoothed`] and [`Field::powered`].
pub fn lattice_sites(
    field: &dyn Field,
    metric: Metric,
    n: usize,
) -> Result<Vec<Point>, TheoryError> {
    require!(
        (1..=10_000_000).contains(&n),
        "the number of facilities must be from 1 to 10 million",
        "it is {n}"
    );
    let exponent = Scaling::plane(metric).density_exponent();
    let site_density = if field.as_points().is_some() {
        smoothed(field, ZONES_PER_SITE * n, metric)?.powered(exponent)?
    } else {
        field.powered(exponent)?
    };
    let mut sites = Vec::with_capacity(n);
    let mut pieces = vec![Piece { rect: site_density.bounds(), count: n }];
    while let Some(Piece { rect, count }) = pieces.pop() {
        if count as f64 > PIECE_SIZE * (n as f64).sqrt() {
            let axis = if rect.width() > rect.height() { X_AXIS } else { Y_AXIS };
            let half = count / 2;
            let [first, second] = cut(&*site_density, rect, axis, half as f64 / count as f64);
            pieces.push(Piece { rect: first, count: half });
            pieces.push(Piece { rect: second, count: count - half });
        } else {
            lay_rows(&*site_density, Piece { rect, count }, metric, &mut sites);
        }
    }
    Ok(sites)
}

/// Adds a piece's sites in staggered rows, at quantiles of their density.
fn lay_rows(
    density: &dyn Field,
    Piece { rect, count }: Piece,
    metric: Metric,
    sites: &mut Vec<Point>,
) {
    // The distance between rows, where that between a row's sites is 1.
    let row_spacing = if metric == Metric::Manhattan { 0.5 } else { 0.75_f64.sqrt() };
    let ideal_rows = (count as f64 * rect.height() / (rect.width() * row_spacing)).sqrt();
    let rows = (ideal_rows.round() as usize).clamp(1, count);
    let mut rest = rect;
    let mut remaining = count;
    for row in 0..rows {
        let in_row = remaining / (rows - row);
        let [band, above] = cut(density, rest, Y_AXIS, in_row as f64 / remaining as f64);
        let quantile = |axis: Point, share: f64| cut(density, band, axis, share)[0].max();
        let y = quantile(Y_AXIS, 0.5).y;
        let stagger = if rows == 1 { 0.5 } else { [0.25, 0.75][row % 2] };
        for k in 0..in_row {
            sites.push(point(quantile(X_AXIS, (k as f64 + stagger) / in_row as f64).x, y));
        }
        rest = above;
        remaining -= in_row;
    }
}

/// Cuts a rectangle across `axis`, so that the first part holds this share of the field.
fn cut(field: &dyn Field, rect: Rect, axis: Point, share: f64) -> [Rect; 2] {
    let (low, high) = (rect.min(), rect.max());
    let span = axis * (high - low).dot(axis);
    let parts =
        |at: f64| [Rect::new(low, high - span * (1.0 - at)), Rect::new(low + span * at, high)];
    let amount = |part: Rect| field.demand_in(&part.to_polygon().into());
    let wanted = share * amount(rect);
    let mut at = 0.5;
    let mut step = 0.25_f64;
    for _ in 0..BISECTIONS {
        at += step.copysign(wanted - amount(parts(at)[0]));
        step *= 0.5;
    }
    parts(at)
}

#[cfg(test)]
mod tests {
    use catchment_demand::Formula;
    use catchment_geometry::Region;

    use super::*;

    #[test]
    fn a_ramp_is_cut_at_the_square_root_of_the_share() {
        let ramp = Formula::parse("x", Region::rectangle(0.0, 0.0, 1.0, 1.0).unwrap()).unwrap();
        for share in [0.1, 0.5, 0.9_f64] {
            let [first, _] = cut(&ramp, ramp.bounds(), X_AXIS, share);
            assert!((first.max().x - share.sqrt()).abs() < 2e-6);
        }
    }
}
