//! What a stored plan says of its sites, beyond where they are.

use std::collections::{HashMap, VecDeque};

use catchment_geometry::Point;

use super::Problem;
use crate::vectors::position_key;

/// What is known of a site that is given: as existing, as a start, or to be evaluated.
///
/// Positions alone do not settle a plan. A site on a border may serve either district, and economies
/// of scale allow several allocations that no small change improves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StoredSite {
    /// Where it stands, to the last bit as it is given.
    pub position: Point,
    /// Whether it is among the existing facilities.
    pub existing: bool,
    /// The index of the district that it serves. It counts only if the site is in that or on its border.
    pub district: Option<usize>,
    /// The demand that it served. If every site has one, an evaluation also starts from those.
    pub load: Option<f64>,
}

impl StoredSite {
    /// A new site, of which nothing else is known yet.
    pub fn new(position: Point) -> Self {
        StoredSite { position, existing: false, district: None, load: None }
    }
}

impl Problem<'_> {
    /// Adds what is known of the sites that are given, so that a plan evaluates as it was solved.
    pub fn with_stored_sites(self, sites: impl IntoIterator<Item = StoredSite>) -> Self {
        Problem { stored: sites.into_iter().collect(), ..self }
    }

    /// What is known of each of these sites. Those in one place are matched in their order.
    fn recall(&self, sites: &[Point], existing: bool) -> Vec<Option<StoredSite>> {
        let mut by_place = HashMap::<_, VecDeque<_>>::new();
        for &site in self.stored.iter().filter(|site| site.existing == existing) {
            by_place.entry(position_key(site.position)).or_default().push_back(site);
        }
        sites.iter().map(|&site| by_place.get_mut(&position_key(site))?.pop_front()).collect()
    }

    /// The district that each of these sites is said to serve.
    pub(crate) fn stated_districts(&self, sites: &[Point], existing: bool) -> Vec<Option<usize>> {
        self.recall(sites, existing).into_iter().map(|site| site?.district).collect()
    }

    /// The loads of the existing sites and then of these, if all are known and some is positive.
    pub(crate) fn stored_loads(&self, sites: &[Point]) -> Option<Vec<f64>> {
        let all =
            [self.recall(&self.after_existing(&[]), true), self.recall(sites, false)].concat();
        let load = |site: Option<StoredSite>| site?.load.filter(|load| load.is_finite());
        let loads: Vec<_> =
            all.into_iter().map(|site| Some(load(site)?.max(0.0))).collect::<Option<_>>()?;
        Some(loads).filter(|loads| loads.iter().any(|&load| load > 0.0))
    }
}
