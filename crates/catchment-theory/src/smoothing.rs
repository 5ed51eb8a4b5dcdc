use catchment_demand::{Field, Zone, Zones};
use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Metric, Rect, Region, cells, point};
use geo::{Area, ConvexHull};
use rayon::prelude::*;

use crate::TheoryError;

/// The demand spread evenly over about `count` zones, which are small where it is dense.
///
/// Each zone is the land nearest to one parcel of a [`sample`](Field::sample), cut off where that
/// parcel's own spread ends, so that towns are not smeared over the empty land between them.
pub fn smoothed(field: &dyn Field, count: usize, metric: Metric) -> Result<Zones, TheoryError> {
    // A zone needs several points to have a size.
    let count = count.min(field.as_points().map_or(usize::MAX, |points| points.count() / 6)).max(1);
    let (sample, bounds) = (field.sample(count, metric), field.bounds());
    let hull = field.as_points().and_then(|points| {
        let hull = points
            .iter()
            .map(|p| geo::Point(p.position))
            .collect::<geo::MultiPoint>()
            .convex_hull();
        Region::new(hull).ok().filter(|hull| {
            (0.01 * field.region().area()..field.region().area()).contains(&hull.area())
        })
    });
    let land = hull.as_ref().unwrap_or(field.region());
    let centres: Vec<_> =
        sample.parcels.iter().map(|parcel| sample.origin + parcel.offset).collect();
    let cells = cells(&centres, Metric::Euclidean, bounds)?;
    let served = field.serve(&centres, Metric::Squared)?;
    let zone = |(cell, sum): (&catchment_geometry::Cell, &catchment_demand::Integral)| {
        let reach =
            (2.2 * (sum.travel / sum.demand).sqrt()).max(1e-5 * (bounds.width() + bounds.height()));
        let near = Rect::new(cell.site() - point(reach, reach), cell.site() + point(reach, reach));
        let mut outline = cell.ring();
        Clipper::default().rectangle(&mut outline, near);
        let shape = Some(land.intersect(&outline))
            .filter(|shape| shape.unsigned_area() > 1e-6 * reach * reach);
        Zone::new(
            shape.unwrap_or_else(|| ring::to_polygon(&ring::corners(near)).into()),
            sum.demand,
        )
    };
    Ok(Zones::new(
        (&cells, &served).into_par_iter().filter(|(_, sum)| sum.demand > 0.0).map(zone).collect(),
    )?)
}
