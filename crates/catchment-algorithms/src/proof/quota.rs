//! A limit on the number of new sites in a disc, which a branch of the proof assumes.
//!
//! It enters the bound with a multiplier of its own, its price π ≥ 0. Under a minimum of k, each site in
//! the disc counts as saving π more, and the bound gains k·π. Under a maximum the signs are reversed.

use catchment_geometry::{Point, Rect, Vector, point};

use super::saving::ROUNDING_MARGIN;

/// A site that is moved to the edge of a disc stays this share of the radius to one side.
const CLEARANCE: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub(super) struct Quota {
    pub centre: Point,
    pub radius: f64,
    pub count: usize,
    pub is_minimum: bool,
    pub price: f64,
}

impl Quota {
    /// What a site in the disc counts as saving more.
    pub fn bonus(&self) -> f64 {
        if self.is_minimum { self.price } else { -self.price }
    }

    pub fn contains(&self, site: Point) -> bool {
        (site - self.centre).norm() <= self.radius
    }

    /// The site, or else the nearest place that is inside the disc, or outside it.
    pub fn on_side(&self, site: Point, is_inside: bool) -> Point {
        let offset = site - self.centre;
        if self.contains(site) == is_inside || offset.norm() == 0.0 {
            return site;
        }
        let radius = self.radius * if is_inside { 1.0 - CLEARANCE } else { 1.0 + CLEARANCE };
        self.centre + offset * (radius / offset.norm())
    }

    /// The most bonus that any site in this box has.
    fn most_bonus(&self, rect: Rect) -> f64 {
        let (low, high) = (rect.min() - self.centre, rect.max() - self.centre);
        let nearest = point(low.x.max(-high.x).max(0.0), low.y.max(-high.y).max(0.0));
        let farthest = point(high.x.max(-low.x), high.y.max(-low.y));
        let counts = if self.is_minimum {
            nearest.norm() <= self.radius * (1.0 + ROUNDING_MARGIN)
        } else {
            farthest.norm() <= self.radius * (1.0 - ROUNDING_MARGIN)
        };
        ROUNDING_MARGIN * self.price + if counts { self.bonus() } else { 0.0 }
    }
}

/// The most bonus that any site in this box has from them all.
pub(super) fn most_bonus(quotas: &[Quota], rect: Rect) -> f64 {
    quotas.iter().map(|quota| quota.most_bonus(rect)).sum()
}

/// A site near this one of the box that has the box's most bonus.
pub(super) fn favoured(quotas: &[Quota], rect: Rect, site: Point) -> Point {
    let is_favourable = |quota: &&Quota| quota.most_bonus(rect) > 0.5 * quota.bonus();
    quotas
        .iter()
        .filter(is_favourable)
        .fold(site, |site, quota| quota.on_side(site, quota.is_minimum))
}

/// What they add to the bound on travel.
pub(super) fn gain(quotas: &[Quota]) -> f64 {
    quotas
        .iter()
        .map(|quota| quota.count as f64 * (quota.bonus() - ROUNDING_MARGIN * quota.price))
        .sum()
}
