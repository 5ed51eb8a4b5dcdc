use std::fmt;

use catchment_demand::Field;
use catchment_geometry::{Metric, MultiPolygon, Point};

use crate::error::require;
use crate::{Scaling, TheoryError, smoothed};

/// With fewer facilities, most service regions touch the outline.
const MANY: usize = 15;
/// With fewer points to a facility, sites gain much by standing on them.
const POINTS_EACH: usize = 20;
/// The change that smoothing may make before the demand counts as rough.
const SMOOTH: f64 = 0.08;
/// Smoothing is never finer than this many zones.
const MAX_ZONES: usize = 20_000;

/// A reason not to trust an [`Estimate`].
#[derive(Clone, Copy, Debug, PartialEq)]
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
                "with fewer than {MANY} facilities the region's shape matters, which the asymptotics ignore"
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

/// What the best plan for many facilities is like, from [`Scaling`] alone.
///
/// Points have no density, so they are first [`smoothed`] at the scale of a service region.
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
    powered: Box<dyn Field>,
}

/// The density to the power that facilities follow. Points are smoothed into `zones` first.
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
    pub fn for_count(field: &dyn Field, metric: Metric, n: usize) -> Result<Self, TheoryError> {
        require!(n > 0, "the number of facilities must be at least 1", "it is 0");
        let (scaling, points) = (Scaling::plane(metric), field.as_points());
        if let Some(distinct) = points.map(|points| points.distinct(n)) {
            require!(
                distinct == n,
                "there must be a distinct point of demand for each facility",
                "there are {distinct} for {n}"
            );
        }
        let (coarse, fine) = (Some(n.saturating_mul(3)), points.map(|_| n.saturating_mul(30)));
        let [coarse, fine] = [powered(field, metric, coarse)?, powered(field, metric, fine)?];
        let [smoothed, raw] =
            [&coarse, &fine].map(|powered| scaling.travel(powered.total(), n as f64));
        let cautions = [
            (n < MANY).then_some(Caution::FewFacilities),
            points
                .filter(|points| points.count() / POINTS_EACH < n)
                .map(|points| Caution::FewPoints(points.count() as f64 / n as f64)),
            (smoothed > (1.0 + SMOOTH) * raw).then_some(Caution::Rough { smoothed, raw }),
        ];
        let (powered, travel) = if points.is_some() { (coarse, smoothed) } else { (fine, raw) };
        let (integral, cautions) = (powered.total(), cautions.into_iter().flatten().collect());
        Ok(Estimate {
            n,
            travel,
            next_saving: travel - scaling.travel(integral, n as f64 + 1.0),
            integral,
            cautions,
            powered,
        })
    }

    /// The estimate for the cheapest number of facilities, when each costs `fixed` and a unit of
    /// travel costs `rate`.
    pub fn cheapest(
        field: &dyn Field,
        metric: Metric,
        fixed: f64,
        rate: f64,
    ) -> Result<Self, TheoryError> {
        let (scaling, points) = (Scaling::plane(metric), field.as_points());
        let mut n = 64_usize;
        // The scale of smoothing depends on the answer.
        for _ in 0..if points.is_some() { 4 } else { 1 } {
            let integral = powered(field, metric, points.map(|_| n.saturating_mul(3)))?.total();
            let exact = scaling.cheapest_count(integral, fixed, rate)?;
            require!(
                exact < 1e15,
                "the cheapest number of facilities must be below 1e15",
                "it is {exact:e}"
            );
            let cost = |count: f64| count * fixed + rate * scaling.travel(integral, count);
            let below = exact.floor().max(1.0);
            n = below as usize + usize::from(cost(below + 1.0) < cost(below));
            n = points.map_or(n, |points| points.distinct(n));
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
