//! Which district each place is in, and who serves it there.

use catchment_discrete::{Distances, Nearest};
use catchment_geometry::{Point, point};
use geo::Intersects;
use rayon::prelude::*;

use crate::coordinates::District;

/// A place is inside an area, and not on its border, if it still is when moved to either side by this
/// share of the area's size.
const NUDGE: f64 = 1e-7;
/// The slope of that move. It is no round number, so that it runs along no border of a grid.
const NUDGE_SLOPE: f64 = 0.618;

fn holds(district: &District, p: Point) -> bool {
    district.region.bounds().intersects(&p) && district.region.contains(p)
}

/// The index of the first district that holds a position of the plane, or else their number.
pub(crate) fn district_at(districts: &[District], p: Point) -> usize {
    districts.iter().position(|district| holds(district, p)).unwrap_or(districts.len())
}

/// The same for many.
pub(crate) fn districts_at(districts: &[District], positions: &[Point]) -> Vec<usize> {
    positions.par_iter().map(|&p| district_at(districts, p)).collect()
}

/// Of areas that may overlap, all that hold a position. One on a common border is only in the first.
pub(crate) fn areas_at(areas: &[District], p: Point) -> impl Iterator<Item = usize> + '_ {
    let first = district_at(areas, p);
    (first..areas.len()).filter(move |&index| {
        let area = &areas[index];
        let bounds = area.region.bounds();
        let nudge = point(bounds.width(), NUDGE_SLOPE * bounds.height()) * NUDGE;
        index == first || holds(area, p + nudge) && holds(area, p - nudge)
    })
}

/// The districts of the points, and of some open sites.
#[derive(Clone, Copy)]
pub(crate) struct Membership<'a> {
    pub of_points: &'a [usize],
    pub of_sites: &'a [usize],
}

/// Each point's nearest of the candidates that are `open`, in its own district if there are any.
pub(crate) fn allocate(
    distances: &dyn Distances,
    open: &[usize],
    districts: Option<Membership>,
) -> Vec<Option<Nearest>> {
    let Some(Membership { of_points, of_sites }) = districts else {
        return distances.nearest(&Vec::from_iter(0..distances.points()), open);
    };
    let count = of_sites.iter().max().map_or(0, |last| last + 1);
    let members = |labels: &[usize]| {
        let mut members = vec![Vec::new(); count];
        for (place, &district) in
            labels.iter().enumerate().filter(|&(_, &district)| district < count)
        {
            members[district].push(place);
        }
        members
    };
    let (points, sites) = (members(of_points), members(&of_sites[..open.len()]));
    let within = |(points, sites): (&Vec<usize>, &Vec<usize>)| {
        if points.is_empty() {
            return Vec::new();
        }
        distances.nearest(points, &Vec::from_iter(sites.iter().map(|&site| open[site])))
    };
    let found: Vec<_> = points.par_iter().zip(&sites).map(within).collect();
    let mut nearest = vec![None; of_points.len()];
    for ((points, sites), found) in points.iter().zip(&sites).zip(found) {
        for (&point, found) in points.iter().zip(found) {
            nearest[point] = found.map(|found| Nearest::new(sites[found.site], found.distance));
        }
    }
    nearest
}
