//! Where demand does not go to its nearest site, so that a surface can follow it.

use catchment_discrete::{Distances, Nearest};
use catchment_geometry::{Metric, Point};
use rayon::prelude::*;

use super::districts::{Membership, allocate};
use crate::shortlist::NearestIndex;
use crate::terms::shares::Shares;

/// Where the largest share of a point goes.
#[derive(Clone, Copy, PartialEq)]
enum Destination {
    Nearest,
    OtherSite(usize),
    Unmet,
}

/// The points of demand, with where each goes.
pub(crate) struct Diversions {
    index: NearestIndex,
    destinations: Vec<Destination>,
}

impl Diversions {
    /// For points at these positions of the plane, with these nearest sites.
    pub fn new(positions: &[Point], nearest: &[Option<Nearest>], shares: Shares) -> Self {
        Diversions::to(positions, nearest, &|point| shares.main_site(point), shares.left_out)
    }

    /// The same from the site of each point's largest share, and the points that are `left_out`.
    pub fn to(
        positions: &[Point],
        nearest: &[Option<Nearest>],
        main_site: &(dyn Fn(usize) -> Option<usize> + Sync),
        left_out: &[usize],
    ) -> Self {
        let destination =
            |(point, nearest): (usize, &Option<Nearest>)| match (main_site(point), nearest) {
                (Some(site), Some(nearest)) if site != nearest.site => Destination::OtherSite(site),
                (None, Some(_)) if left_out.binary_search(&point).is_err() => Destination::Unmet,
                _ => Destination::Nearest,
            };
        Diversions {
            index: NearestIndex::new(positions.iter().copied(), Metric::Squared),
            destinations: nearest.par_iter().enumerate().map(destination).collect(),
        }
    }

    /// Sends each pixel where the point that is closest to it goes, if that is not to its nearest
    /// site. The pixels are the points of `distances`, and `allocated` has their nearest sites.
    pub(super) fn apply(
        &self,
        position: impl Fn(usize) -> Option<Point> + Sync,
        distances: &dyn Distances,
        districts: Option<Membership>,
        allocated: &mut [Option<Nearest>],
    ) {
        if self.destinations.iter().all(|&destination| destination == Destination::Nearest) {
            return;
        }
        let sites = Vec::from_iter(0..distances.candidates());
        let site_of = |(pixel, allocated): (usize, &mut Option<Nearest>)| {
            let closest = self.index.nearest(position(pixel)?)?;
            match self.destinations[closest.site] {
                Destination::Nearest => None,
                Destination::OtherSite(site) => Some(site).filter(|&site| {
                    districts.is_none_or(|all| all.of_points[pixel] == all.of_sites[site])
                }),
                Destination::Unmet => {
                    *allocated = None;
                    None
                }
            }
        };
        let wanted = allocated.par_iter_mut().enumerate().map(site_of);
        let wanted: Vec<_> = wanted.map(|site| site.unwrap_or(sites.len())).collect();
        // Each site is a district of its own, so that one search serves all its pixels.
        let membership = Membership { of_points: &wanted, of_sites: &sites };
        for (own, other) in allocated.iter_mut().zip(allocate(distances, &sites, Some(membership)))
        {
            *own = other.or(*own);
        }
    }
}
