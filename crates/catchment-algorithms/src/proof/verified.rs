//! The bound that follows once every district's check has passed.

use catchment_demand::Points;
use catchment_geometry::{Metric, Point, Rect};
use rayon::prelude::*;

use super::check::{Check, Claim, Limits, Savings, positions, rent};
use super::parcels::Parcels;
use super::price::best_price;
use super::quota;
use super::relaxation::{FixedSite, Part, Relaxation};
use super::saving::{Parcel, ROUNDING_MARGIN, long_sum};

/// A bound on cost, with the numbers that it follows from.
pub(super) struct Verified {
    pub bound: f64,
    pub charge: f64,
    pub terms: Vec<Term>,
}

/// The end of all the districts' checks.
pub(super) struct Checked {
    /// The bound, if they all passed.
    pub verified: Option<Verified>,
    /// For each, the sites that saved too much at first.
    pub witnesses: Vec<Vec<Point>>,
}

/// Has `run` work on a check of each district's parcels, and gives what those then prove.
pub(super) fn verify(
    relaxation: &Relaxation,
    parcels: &[Parcels],
    limits: Limits,
    run: impl Fn(&mut Check) -> Vec<Point> + Sync,
) -> Checked {
    let check_part = |(part, parcels): (&Part, &Parcels)| {
        let list: Vec<_> = parcels.iter().collect();
        let mut check = check_of(relaxation, part, &list, parcels.displacement(), limits);
        let witnesses = run(&mut check);
        (Term::of(&check, part, parcels), witnesses)
    };
    let parts = (&relaxation.parts, parcels).into_par_iter();
    let (terms, witnesses): (Vec<_>, Vec<_>) = parts.map(check_part).unzip();
    let has_valid_prices =
        limits.quotas.iter().all(|quota| (0.0..f64::INFINITY).contains(&quota.price));
    let terms = terms.into_iter().collect::<Option<Vec<_>>>().filter(|_| has_valid_prices);
    let verified = terms.map(|terms| {
        let surplus: f64 = terms.iter().map(|term| term.revenue - term.existing_saving).sum();
        let bound = relaxation.cost(surplus + quota::gain(limits.quotas), limits.charge);
        Verified { bound, charge: limits.charge, terms }
    });
    Checked { verified, witnesses }
}

/// The check that no new site of a district saves more than the charge on these parcels.
pub(super) fn check_of<'a>(
    relaxation: &Relaxation,
    part: &'a Part,
    parcels: &[Parcel],
    displacement: f64,
    limits: Limits<'a>,
) -> Check<'a> {
    let positions = part.takes_new_sites.then(|| positions(part.field, part.land.as_deref()));
    let claim = Claim { limits, capacity: relaxation.capacity, land: part.land.as_deref() };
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
    fn of(check: &Check, part: &Part, parcels: &Parcels) -> Option<Self> {
        // A multiplier that is NaN would pass any box.
        if !check.open_boxes().is_empty() || !check.multipliers().all(f64::is_finite) {
            return None;
        }
        let Some(points) = part.field.as_points() else {
            let revenue = check.revenue() + parcels.scatter() * (1.0 - ROUNDING_MARGIN);
            let existing_saving = saving_of_sites(check, &part.existing);
            return Some(Term { revenue, existing_saving, at_points: Vec::new() });
        };
        let (limited, unlimited): (Vec<_>, Vec<_>) =
            part.existing.iter().partition(|site| site.capacity.is_finite());
        let mut at_points = parcels.at_points(check.multipliers());
        cap_at_nearest(&mut at_points, points, &unlimited, check.demand().metric)?;
        let revenue =
            long_sum(points.iter().zip(&at_points).map(|(point, value)| point.demand * value));
        let existing_saving = saving_of_sites(check, &limited);
        Some(Term { revenue: revenue * (1.0 - ROUNDING_MARGIN), existing_saving, at_points })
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
            multiplier.min(metric.distance(point.position, sites[site]) * (1.0 - ROUNDING_MARGIN));
    }
    Some(())
}

/// The most that these sites save together.
pub(super) fn saving_of_sites(check: &Check, sites: &[FixedSite]) -> f64 {
    let demand = check.demand();
    let all: Vec<_> = (0..demand.blocks.len() as u32).collect();
    let saving = |&FixedSite { position, capacity }: &FixedSite| {
        let place = Rect::new(position, position);
        let free = demand.saving(&all, place, 0.0);
        match best_price(demand, &free, position, capacity, 0.0) {
            Some(price) => demand.saving(&free.in_reach, place, price).most + rent(price, capacity),
            None => free.most,
        }
    };
    let savings: Vec<_> = sites.par_iter().map(saving).collect();
    savings.iter().fold(0.0, |sum, saving| sum + saving) * (1.0 + ROUNDING_MARGIN)
}
