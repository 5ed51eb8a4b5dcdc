use catchment_demand::Field;
use catchment_geometry::{Metric, Point, Rect, Vector, point};

use crate::error::require;
use crate::{Scaling, TheoryError, smoothed};

/// Sites whose travel tends to the least as `n` grows (Haimovich 1985, section 1).
///
/// The region is cut into pieces that become ever more uniform and hold ever more sites. Each gets
/// its share, laid in staggered rows: hexagons, or diamonds for Manhattan distance.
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
    let ideal = if field.as_points().is_some() {
        smoothed(field, 3 * n, metric)?.powered(exponent)?
    } else {
        field.powered(exponent)?
    };
    // The distance between rows, where that between a row's sites is 1.
    let pitch = if metric == Metric::Manhattan { 0.5 } else { 0.75_f64.sqrt() };
    let (mut sites, mut pieces) = (Vec::with_capacity(n), vec![(ideal.bounds(), n)]);
    while let Some((piece, count)) = pieces.pop() {
        if count as f64 > 6.0 * (n as f64).sqrt() {
            let axis =
                if piece.width() > piece.height() { point(1.0, 0.0) } else { point(0.0, 1.0) };
            let halves = cut(&*ideal, piece, axis, (count / 2) as f64 / count as f64);
            pieces.extend(halves.into_iter().zip([count / 2, count - count / 2]));
            continue;
        }
        let rows = ((count as f64 * piece.height() / (piece.width() * pitch)).sqrt().round()
            as usize)
            .clamp(1, count);
        let (mut rest, mut left) = (piece, count);
        for row in 0..rows {
            let here = left / (rows - row);
            let [band, above] = cut(&*ideal, rest, point(0.0, 1.0), here as f64 / left as f64);
            let y = cut(&*ideal, band, point(0.0, 1.0), 0.5)[0].max().y;
            let stagger = if rows == 1 { 0.5 } else { [0.25, 0.75][row % 2] };
            let x = |k: usize| {
                cut(&*ideal, band, point(1.0, 0.0), (k as f64 + stagger) / here as f64)[0].max().x
            };
            sites.extend((0..here).map(|k| point(x(k), y)));
            (rest, left) = (above, left - here);
        }
    }
    Ok(sites)
}

/// Cuts a rectangle across `axis`, so that the first part holds this share of the field.
fn cut(field: &dyn Field, rect: Rect, axis: Point, share: f64) -> [Rect; 2] {
    let (low, high) = (rect.min(), rect.max());
    let span = axis * (high - low).dot(axis);
    let parts =
        |at: f64| [Rect::new(low, high - span * (1.0 - at)), Rect::new(low + span * at, high)];
    let amount = |part: Rect| field.demand_in(&part.to_polygon().into());
    let wanted = share * amount(rect);
    parts((2..20).fold(0.5, |at, halvings| {
        at + 0.5_f64.powi(halvings).copysign(wanted - amount(parts(at)[0]))
    }))
}
