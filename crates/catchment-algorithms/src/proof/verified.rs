//! A district's term in the bound, once its check has passed.

use catchment_demand::Points;
use catchment_geometry::Metric;
use rayon::prelude::*;

use super::check::{Check, Claim};
use super::parcels::Parcels;
use super::price::saving_of_site;
use super::relaxation::{FixedSite, Part, Relaxation};
use super::saving::{Parcel, ROUNDING};

/// The check that no new site of a district saves more than the charge on these parcels.
pub(super) fn check_of<'a>(
    relaxation: &Relaxation,
    part: &'a Part,
    parcels: &[Parcel],
    displacement: f64,
    charge: f64,
    alarm: Option<f64>,
) -> Check<'a> {
    let positions = match &part.land {
        _ if !part.takes_new_sites => None,
        Some(land) => Some(land.bounds()),
        // Moving a site into a box round the demand takes it no further from any of it.
        None => Some(part.field.bounds()),
    };
    let claim = Claim { charge, alarm, capacity: relaxation.capacity, land: part.land.as_deref() };
    Check::new(parcels, relaxation.metric, displacement, positions, claim)
}

/// With n new sites, a district travels at least `revenue` − `existing_saving` − n times the charge.
pub(super) struct Term {
    /// The integral of demand times λ, rounded down.
    pub revenue: f64,
    /// What its existing sites save, rounded up.
    pub existing_saving: f64,
    /// For demand at points, λ at each in the field's order.
    pub at_points: Vec<f64>,
}

impl Term {
    /// The term that a check of these parcels proves, if it has passed.
    pub fn of(check: &Check, part: &Part, parcels: &Parcels) -> Option<Self> {
        if !check.open_boxes().is_empty() {
            return None;
        }
        let Some(points) = part.field.as_points() else {
            let revenue = check.revenue() + parcels.rise() * (1.0 - ROUNDING);
            let existing_saving = saving_of_sites(check, &part.existing);
            return Some(Term { revenue, existing_saving, at_points: Vec::new() });
        };
        let (limited, unlimited): (Vec<_>, Vec<_>) =
            part.existing.iter().partition(|site| site.capacity.is_finite());
        let mut at_points = parcels.at_points(check.multipliers());
        cap_at_nearest(&mut at_points, points, &unlimited, check.demand().metric)?;
        let revenue: f64 =
            points.iter().zip(&at_points).map(|(point, value)| point.demand * value).sum();
        let existing_saving = saving_of_sites(check, &limited);
        Some(Term { revenue: revenue * (1.0 - ROUNDING), existing_saving, at_points })
    }
}

/// Lowers each point's multiplier to its distance from these sites, which then save nothing. That
/// costs no more than they saved.
fn cap_at_nearest(
    multipliers: &mut [f64],
    points: &Points,
    sites: &[FixedSite],
    metric: Metric,
) -> Option<()> {
    let sites: Vec<_> = sites.iter().map(|site| site.position).collect();
    let nearest = points.assign(&sites, metric).ok()?;
    for ((multiplier, point), site) in multipliers.iter_mut().zip(points.iter()).zip(nearest) {
        *multiplier =
            multiplier.min(metric.distance(point.position, sites[site]) * (1.0 - ROUNDING));
    }
    Some(())
}

/// The most that these sites save together.
pub(super) fn saving_of_sites(check: &Check, sites: &[FixedSite]) -> f64 {
    let saving = |site: &FixedSite| saving_of_site(check.demand(), site.position, site.capacity);
    let savings: Vec<_> = sites.par_iter().map(saving).collect();
    savings.iter().fold(0.0, |sum, saving| sum + saving) * (1.0 + ROUNDING)
}
