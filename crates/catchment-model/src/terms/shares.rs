//! Where each part of each point's demand goes, under side constraints.

use catchment_algorithms::Trip;
use catchment_discrete::{Allocation, Nearest, PointShare};

/// What a point's shares leave of it below this is rounding, and not unmet.
const ROUNDING: f64 = 1e-9;

/// A point's demand or a part of it, and the site that serves that.
#[derive(Clone, Copy)]
pub(crate) struct Allocated {
    pub point: usize,
    pub demand: f64,
    /// Of the point's demand.
    pub share: f64,
    pub nearest: Option<Nearest>,
    /// Whether it is without a site by the plan's choice, and not because it was left out.
    pub is_unmet: bool,
}

impl Allocated {
    /// All of a point's demand, which is unreachable if it has no site.
    pub fn whole(point: usize, demand: f64, nearest: Option<Nearest>) -> Self {
        Allocated { point, demand, share: 1.0, nearest, is_unmet: false }
    }

    /// Its way to its site, if it has one.
    pub fn trip(self) -> Option<Trip> {
        let Nearest { site, distance, .. } = self.nearest?;
        Some(Trip { site, distance, demand: self.demand })
    }
}

/// An allocation, with the points that it was not for.
#[derive(Clone, Copy)]
pub(crate) struct Shares<'a> {
    pub allocation: &'a Allocation,
    /// Rising.
    pub left_out: &'a [usize],
}

impl<'a> Shares<'a> {
    fn served(self, point: usize) -> &'a [PointShare] {
        let all = &self.allocation.shares;
        let rest = &all[all.partition_point(|share| share.point < point)..];
        &rest[..rest.iter().take_while(|share| share.point == point).count()]
    }

    /// The parts of a point with this demand: each that a site serves, and then any that none does.
    pub fn of_point(self, point: usize, demand: f64) -> impl Iterator<Item = Allocated> + 'a {
        let served = self.served(point);
        let part = move |share: f64, nearest, is_unmet| Allocated {
            point,
            demand: demand * share,
            share,
            nearest,
            is_unmet,
        };
        let left = served.iter().fold(1.0, |left, part| left - part.share);
        let rest = (left > ROUNDING)
            .then(|| part(left, None, self.left_out.binary_search(&point).is_err()));
        let trip = move |&PointShare { site, share, distance, .. }: &PointShare| {
            part(share, Some(Nearest::new(site, distance)), false)
        };
        served.iter().map(trip).chain(rest)
    }

    /// The site with the largest share of a point, if any serves it.
    pub fn main_site(self, point: usize) -> Option<usize> {
        let larger = |a: &'a PointShare, b: &'a PointShare| if b.share > a.share { b } else { a };
        self.served(point).iter().reduce(larger).map(|share| share.site)
    }
}
