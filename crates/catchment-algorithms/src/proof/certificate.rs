//! A proof for demand at points, which anyone can check.

use std::ops::RangeInclusive;

use catchment_geometry::Point;
use thiserror::Error;

use super::check::Limits;
use super::relaxation::{Part, Relaxation};
use super::saving::Parcel;
use super::verified::{self, Term};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::solver::observer::Observer;

/// The largest multiplier or charge, which keeps every sum finite.
const MAX_VALUE: f64 = 1e100;

/// The numbers that prove a bound for demand at points.
///
/// Point i has a weight wᵢ and a multiplier λᵢ, and a site at c saves G(c) = Σ wᵢ·max(0, λᵢ − dᵢ(c)).
/// With a capacity it saves only on its best so much of the demand, and with districts only on its own.
/// If no allowed site saves more than the `charge`, then no n new sites travel less than
/// Σ wᵢ·λᵢ − n·`charge`, less what the existing sites save.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Certificate {
    /// λ for each point, by its index among those that the field was made from, up to the last that has
    /// demand. None is above the distance to an existing site that has no capacity.
    pub multipliers: Vec<f64>,
    /// The most that any new site saves.
    pub charge: f64,
    /// The capacity of each new site, if it counts.
    pub capacity: Option<f64>,
    /// The most that the existing sites save together. Only those with capacities save anything.
    pub existing_saving: f64,
    /// The numbers of new sites that the bound is for.
    pub counts: RangeInclusive<usize>,
    /// With whole units, the largest load that counts as balanced.
    pub(super) balanced_load: f64,
}

/// Why a [`Certificate`] proves nothing.
#[derive(Clone, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum CertificateError {
    /// The problem is ill stated, or its demand is not at points.
    #[error(transparent)]
    Problem(#[from] SolveError),
    /// A point has no multiplier, or a number is negative or beyond 1e100.
    #[error("the certificate needs a charge, and a multiplier for each point, from 0 to 1e100")]
    BadNumbers,
    /// A site saves more than the charge, or so nearly as much that rounding hides the difference.
    #[error("a site at ({}, {}) saves {saving}, against a charge of {charge}", site.x, site.y)]
    #[non_exhaustive]
    Violated {
        /// Where it stands.
        site: Point,
        /// What it saves.
        saving: f64,
        /// The certificate's charge.
        charge: f64,
    },
    /// The observer stopped the check.
    #[error("the check was stopped before its end")]
    Stopped,
}

/// For each of a district's points in its field's order, its index in the input of the whole demand.
fn sources<'a>(part: &'a Part) -> impl Iterator<Item = usize> + 'a {
    let points = part.field.as_points();
    let own = (0..).map_while(move |index| points?.source(index));
    own.map(|own| part.sources.map_or(own, |sources| sources[own]))
}

impl Certificate {
    /// From the terms of the districts, whose checks passed at this charge. Without any, it proves that
    /// travel is not negative.
    pub(super) fn new(relaxation: &Relaxation, terms: &[Term], charge: f64) -> Self {
        let last = relaxation.parts.iter().flat_map(sources).max();
        let mut multipliers = vec![0.0; last.map_or(0, |last| last + 1)];
        for (part, term) in relaxation.parts.iter().zip(terms) {
            for (source, &multiplier) in sources(part).zip(&term.at_points) {
                multipliers[source] = multiplier;
            }
        }
        Certificate {
            multipliers,
            charge,
            capacity: Some(relaxation.capacity).filter(|capacity| capacity.is_finite()),
            existing_saving: terms.iter().fold(0.0, |sum, term| sum + term.existing_saving),
            counts: relaxation.counts.clone(),
            balanced_load: relaxation.balanced_load,
        }
    }

    /// Checks it against the points themselves, and gives the bound on cost that it proves.
    ///
    /// It trusts only the multipliers, the charge and the counts; the rest is worked out again.
    ///
    /// # Errors
    ///
    /// [`CertificateError::Violated`] with a site that saves too much, or another variant if the
    /// certificate does not suit the problem.
    pub fn check(
        &self,
        problem: &Problem,
        observer: &dyn Observer,
    ) -> Result<f64, CertificateError> {
        problem.field.as_points().ok_or(SolveError::NoCertificate)?;
        problem.costs.check()?;
        let relaxation = Relaxation::new(problem, self.counts.clone(), self.balanced_load);
        let usable = |value: f64| (0.0..=MAX_VALUE).contains(&value).then_some(value);
        let charge = usable(self.charge).ok_or(CertificateError::BadNumbers)?;
        let mut surplus = 0.0;
        for part in &relaxation.parts {
            let points = part.field.as_points().into_iter().flat_map(|points| points.iter());
            let parcels = points.zip(sources(part)).map(|(point, source)| {
                let multiplier = usable(*self.multipliers.get(source)?)?;
                Some(Parcel {
                    centre: point.position,
                    demand: point.demand,
                    spread: 0.0,
                    multiplier,
                })
            });
            let parcels =
                parcels.collect::<Option<Vec<_>>>().ok_or(CertificateError::BadNumbers)?;
            let limits = Limits { charge, quotas: &[], alarm: None };
            let mut check = verified::check_of(&relaxation, part, &parcels, 0.0, limits);
            if parcels.iter().any(|parcel| parcel.multiplier > 0.0) {
                check.run(&|| observer.stop().is_some());
                let witnesses = check.open_boxes().iter().map(|open| open.witness);
                match witnesses.max_by(|a, b| a.saving.total_cmp(&b.saving)) {
                    Some(worst) if worst.saving > charge || observer.stop().is_none() => {
                        return Err(CertificateError::Violated {
                            site: worst.site,
                            saving: worst.saving,
                            charge,
                        });
                    }
                    Some(_) => return Err(CertificateError::Stopped),
                    None => {
                        surplus +=
                            check.revenue() - verified::saving_of_sites(&check, &part.existing)
                    }
                }
            }
        }
        Ok(relaxation.cost(surplus, charge))
    }
}
