//! The asymptotic estimate for a field, with the reasons not to trust it.

use std::fmt;
use std::sync::Arc;

use catchment_demand::Field;
use catchment_geometry::{Metric, MultiPolygon, Point};
use serde::{Deserialize, Serialize};

use crate::error::require;
use crate::{Scaling, TheoryError, smoothed};

/// With fewer facilities, most service regions touch the outline.
const MIN_FACILITIES: usize = 15;
/// With fewer points to a facility, sites gain much by standing on them.
const MIN_POINTS_EACH: usize = 20;
/// The change that smoothing may make before the demand counts as rough.
const MAX_SMOOTHING_CHANGE: f64 = 0.08;
/// Smoothing is never finer than this many zones.
const MAX_ZONES: usize = 20_000;
/// The zones to a facility that smooth demand at about the scale of a service region.
const COARSE_ZONES: usize = 3;
/// The zones to a facility that stand in for points left unsmoothed.
const FINE_ZONES: usize = 30;
/// For points, the scale of smoothing depends on the cheapest number and that number on the scale.
/// So many rounds of fixed-point iteration settle the two.
const SMOOTHING_ROUNDS: usize = 4;
/// The number of facilities that the iteration starts from.
const FIRST_GUESS: usize = 64;

/// A reason not to trust an [`Estimate`].
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Caution {
    /// The facilities are too few for a limit law.
    FewFacilities,
    /// Each facility has only this many points of demand.
    FewPoints(f64),
    /// The demand varies much within a service region.
    Rough {
        /// The estimate when it is smoothed at that scale.
        smoothed: f64,
        /// The estimate when it is not, or much less so.
        raw: f64,
    },
}

impl fmt::Display for Caution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Caution::FewFacilities => write!(
                f,
                "with fewer than {MIN_FACILITIES} facilities the region's shape matters, which the asymptotics ignore"
            ),
            Caution::FewPoints(each) => write!(
                f,
                "with only {each:.1} points to a facility the demand is not dense, and the asymptotics overstate the travel"
            ),
            Caution::Rough { smoothed, raw } => write!(
                f,
                "the demand is too rough for the asymptotics at this n: smoothing it over a service region changes the travel by {:.0}%",
                100.0 * (smoothed / raw - 1.0)
            ),
        }
    }
}

/// What the best plan for many facilities is like, from [`Scaling`] alone (Haimovich 1985).
///
/// Points have no density, so they are first [`smoothed`] at the scale of a service region.
#[doc(alias = "continuum approximation")]
#[derive(Clone)]
#[non_exhaustive]
pub struct Estimate {
    /// The number of facilities.
    pub n: usize,
    /// The travel.
    pub travel: f64,
    /// The travel that one more facility would save.
    pub next_saving: f64,
    /// I, the integral of the density to the power that facilities follow.
    pub integral: f64,
    /// Reasons not to trust all this; none if it should be good to a few per cent.
    pub cautions: Vec<Caution>,
    /// The density to that power.
    powered: Arc<dyn Field>,
}

/// The density to the power that facilities follow, after smoothing into `zones` if that is given.
fn powered(
    field: &dyn Field,
    metric: Metric,
    zones: Option<usize>,
) -> Result<Box<dyn Field>, TheoryError> {
    let exponent = Scaling::plane(metric).density_exponent();
    Ok(match zones {
        Some(zones) => smoothed(field, zones.min(MAX_ZONES), metric)?.powered(exponent)?,
        None => field.powered(exponent)?,
    })
}

impl Estimate {
    /// The estimate for `n` facilities.
    ///
    /// # Errors
    ///
    /// - [`TheoryError::Condition`] if `n` is 0, or the demand is at fewer than `n` distinct points.
    /// - The errors of [`smoothed`] and [`Field::powered`].
    pub fn for_count(field: &dyn Field, metric: Metric, n: usize) -> Result<Self, TheoryError> {
        require!(n > 0, "the number of facilities must be at least 1", "it is 0");
        let scaling = Scaling::plane(metric);
        let points = field.as_points();
        if let Some(distinct) = points.map(|points| points.distinct(n)) {
            require!(
                distinct == n,
                "there must be a distinct point of demand for each facility",
                "there are {distinct} for {n}"
            );
        }
        let coarse = powered(field, metric, Some(n.saturating_mul(COARSE_ZONES)))?;
        let fine = powered(field, metric, points.map(|_| n.saturating_mul(FINE_ZONES)))?;
        let smoothed = scaling.travel(coarse.total(), n as f64);
        let raw = scaling.travel(fine.total(), n as f64);

        let mut cautions = Vec::new();
        if n < MIN_FACILITIES {
            cautions.push(Caution::FewFacilities);
        }
        if let Some(points) = points
            && points.count() / MIN_POINTS_EACH < n
        {
            cautions.push(Caution::FewPoints(points.count() as f64 / n as f64));
        }
        if smoothed > (1.0 + MAX_SMOOTHING_CHANGE) * raw {
            cautions.push(Caution::Rough { smoothed, raw });
        }

        let powered = if points.is_some() { coarse } else { fine };
        let integral = powered.total();
        let travel = scaling.travel(integral, n as f64);
        Ok(Estimate {
            n,
            travel,
            next_saving: travel - scaling.travel(integral, n as f64 + 1.0),
            integral,
            cautions,
            powered: powered.into(),
        })
    }

    /// The estimate for the cheapest number of facilities, when each costs `fixed` and a unit of
    /// travel costs `rate`.
    ///
    /// # Errors
    ///
    /// As for [`Scaling::cheapest_count`] and [`for_count`](Self::for_count), and
    /// [`TheoryError::Condition`] if the number would be 1e15 or more.
    pub fn cheapest(
        field: &dyn Field,
        metric: Metric,
        fixed: f64,
        rate: f64,
    ) -> Result<Self, TheoryError> {
        let scaling = Scaling::plane(metric);
        let points = field.as_points();
        let rounds = if points.is_some() { SMOOTHING_ROUNDS } else { 1 };
        let mut n = FIRST_GUESS;
        for _ in 0..rounds {
            let zones = points.map(|_| n.saturating_mul(COARSE_ZONES));
            let integral = powered(field, metric, zones)?.total();
            let exact = scaling.cheapest_count(integral, fixed, rate)?;
            require!(
                exact < 1e15,
                "the cheapest number of facilities must be below 1e15",
                "it is {exact:e}"
            );
            let cost = |count: f64| count * fixed + rate * scaling.travel(integral, count);
            let below = exact.floor().max(1.0);
            n = below as usize + usize::from(cost(below + 1.0) < cost(below));
            if let Some(points) = points {
                n = points.distinct(n);
            }
        }
        Estimate::for_count(field, metric, n)
    }

    /// The share of the facilities, and of the travel, that falls in an area.
    pub fn share(&self, area: &MultiPolygon) -> f64 {
        self.powered.demand_in(area) / self.integral
    }

    /// The ideal number of facilities per unit of area at `p`.
    pub fn facility_density(&self, p: Point) -> f64 {
        self.n as f64 * self.powered.density(p) / self.integral
    }
}

impl fmt::Debug for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Estimate")
            .field("n", &self.n)
            .field("travel", &self.travel)
            .field("cautions", &self.cautions)
            .finish_non_exhaustive()
    }
}
