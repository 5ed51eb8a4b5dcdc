//! Why a problem cannot be solved.

use catchment_demand::DemandError;
use catchment_geometry::{GeometryError, significant};
use thiserror::Error;

/// The digits of a total that a message shows. Those beyond are mostly rounding error.
const DIGITS: usize = 10;
/// The largest cost, tolerance or radius, which leaves room to multiply it by any travel.
const MAX_VALUE: f64 = 1e100;

/// Why a problem cannot be solved as stated.
#[derive(Clone, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum SolveError {
    /// The demand is unusable.
    #[error(transparent)]
    Demand(#[from] DemandError),
    /// A site or region is unusable.
    #[error(transparent)]
    Geometry(#[from] GeometryError),
    /// A condition of the theory that guides the solver does not hold.
    #[error(transparent)]
    Theory(#[from] catchment_theory::TheoryError),
    /// The number of facilities is zero or beyond the limit.
    #[error("the number of facilities must be from 1 to {limit}, not {n}")]
    BadCount {
        /// Facilities asked for.
        n: usize,
        /// The most that are accepted.
        limit: usize,
    },
    /// There are more facilities than places with demand.
    #[error(
        "{n} facilities were asked for, but the demand has only {distinct} distinct points; ask for at most {distinct}"
    )]
    TooFewPoints {
        /// Facilities asked for.
        n: usize,
        /// Different places with demand.
        distinct: usize,
    },
    /// A list does not have one entry per facility.
    #[error("{given} {what} were given for {n} facilities; the two numbers must agree")]
    CountMismatch {
        /// What was listed.
        what: &'static str,
        /// Entries given.
        given: usize,
        /// Facilities asked for.
        n: usize,
    },
    /// The districts cannot share the facilities.
    #[error(transparent)]
    Share(#[from] catchment_discrete::SelectError),
    /// These districts, counted from 0, have demand but none of the given sites.
    #[error("{} districts have demand but no site, from number {}; give each a site", .0.len(), .0.first().map_or(0, |first| first.saturating_add(1)))]
    UnservedDistricts(Vec<usize>),
    /// The facilities cannot hold the demand.
    #[error("the capacities add up to {}, but the demand is {}; raise them by {:.3}%{} (they are {} short)", significant(*capacity, DIGITS), significant(*demand, DIGITS), 100.0 * (demand / capacity - 1.0), fewest.map_or(String::new(), |n| format!(", or allow {n} new facilities")), significant(demand - capacity, DIGITS))]
    TooLittleCapacity {
        /// Of all the facilities, new and existing.
        capacity: f64,
        /// The demand that they must serve.
        demand: f64,
        /// The fewest new facilities that would do, if any number would.
        fewest: Option<usize>,
    },
    /// The districts need more facilities than there are, since none may serve another's demand.
    #[error(
        "the districts need at least {fewest} new facilities to serve their own demand within the capacities, not {n}"
    )]
    TooFewForDistricts {
        /// Facilities asked for.
        n: usize,
        /// The fewest that would do.
        fewest: usize,
    },
    /// No way was found to give each district enough of the listed capacities.
    #[error(
        "no share of these capacities was found that meets the demand of every district; raise them, or add facilities"
    )]
    NoShareOfCapacities,
    /// Something is wrong within one district, counted from 0.
    #[error("in district number {}, {cause}", district.saturating_add(1))]
    InDistrict {
        /// The district.
        district: usize,
        /// What is wrong there.
        cause: Box<SolveError>,
    },
    /// There is nowhere for a new site to stand.
    #[error("no land is allowed for a new site: all of an area of {} is ruled out, by limits on an area of {}", significant(*area, DIGITS), significant(*forbidden, DIGITS))]
    NoLand {
        /// The area that sites were wanted in.
        area: f64,
        /// The area that was ruled out.
        forbidden: f64,
    },
    /// Manhattan distances tie over whole areas, which prices cannot divide.
    #[error(
        "capacities and balance need euclidean or squared distance, unless the demand is points: manhattan distances tie over whole areas"
    )]
    ManhattanCapacities,
    /// Single sourcing does not combine with some part of the problem.
    #[error("single sourcing cannot take {what}")]
    #[non_exhaustive]
    NoSingleSource {
        /// That part.
        what: &'static str,
    },
    /// Under single sourcing, some points or zones fit no site.
    #[error("a point or zone has a demand of {}, but no site holds more than {}; the number that cannot be served whole is {count}", significant(*demand, DIGITS), significant(*capacity, DIGITS))]
    #[non_exhaustive]
    UnitsTooLarge {
        /// How many.
        count: usize,
        /// The index of the largest, among those that the field was made from.
        largest: usize,
        /// Its demand.
        demand: f64,
        /// The largest capacity.
        capacity: f64,
    },
    /// Under single sourcing, the capacities add up to the demand, but no way was found to fill them.
    #[error("{} whole points or zones, of up to {}, into capacities that add up to {} for a demand of {}{}; raise them, or add facilities", if *is_proven { "there is no way to fit" } else { "no way was found to fit" }, significant(*largest, DIGITS), significant(*capacity, DIGITS), significant(*demand, DIGITS), if *is_proven { "" } else { ", though there may be one" })]
    #[non_exhaustive]
    NoWholeAssignment {
        /// The number of new facilities.
        n: usize,
        /// Of all the facilities, new and existing.
        capacity: f64,
        /// The demand that they must serve.
        demand: f64,
        /// That of the largest point or zone.
        largest: f64,
        /// Whether it is proven that there is none.
        is_proven: bool,
    },
    /// A certificate has a multiplier for each point, and the demand has none.
    #[error("a certificate needs demand at points")]
    NoCertificate,
    /// Cover and center do not combine with some part of the problem.
    #[error("cover and center with sites anywhere cannot take {what}")]
    #[non_exhaustive]
    NotWithCovering {
        /// That part.
        what: &'static str,
    },
    /// Too little of the demand is within the radius of the allowed land and the existing sites.
    #[error("{}% of the demand is to be covered, but from the allowed land at most {}% can be, or {} of {}; lower the share, raise the radius or allow more land", significant(100.0 * wanted / total, 6), percent_down(most / total), significant(*most, 7), significant(*total, 7))]
    #[non_exhaustive]
    ShareOutOfReach {
        /// The demand that was to be covered.
        wanted: f64,
        /// The most that any number of sites can cover.
        most: f64,
        /// All the demand.
        total: f64,
    },
    /// Covering the share would take more sites than are tried.
    #[error("covering {}% of the demand within a radius of {} would take {}, and at most {limit} are tried; lower the share or raise the radius, which is in the unit of the plane unless it names its own", significant(100.0 * share, 6), significant(*radius, DIGITS), estimate.map_or("more sites".to_owned(), |sites| format!("about {sites:.0e} sites")))]
    #[non_exhaustive]
    TooManyToCover {
        /// The radius.
        radius: f64,
        /// The share that was to be covered.
        share: f64,
        /// The most sites that are tried.
        limit: usize,
        /// About how many it would take, if that is known.
        estimate: Option<f64>,
    },
    /// A method does not apply to the problem.
    #[error("the method {method} cannot take {what}; use {instead}")]
    Unsupported {
        /// The method.
        method: &'static str,
        /// What it cannot take.
        what: &'static str,
        /// Methods that can.
        instead: &'static str,
    },
    /// A number is outside its range.
    #[error("{name} must be {expected}, not {value}")]
    BadValue {
        /// What the number is.
        name: &'static str,
        /// Its range, in words.
        expected: &'static str,
        /// The number given.
        value: f64,
    },
}

impl SolveError {
    /// Whether whole units did not fit, as they might with one more facility.
    pub(crate) fn wants_more_facilities(&self) -> bool {
        match self {
            SolveError::NoWholeAssignment { .. } => true,
            SolveError::InDistrict { cause, .. } => cause.wants_more_facilities(),
            _ => false,
        }
    }
}

/// A share in per cent, rounded down so that it can be asked for.
fn percent_down(share: f64) -> f64 {
    (1e6 * share).floor().min(1e6 - 1.0) / 1e4
}

/// Checks that a number is finite and not negative.
pub(crate) fn not_negative(name: &'static str, value: f64) -> Result<(), SolveError> {
    let expected = "a number from 0 to 1e100";
    if (0.0..=MAX_VALUE).contains(&value) {
        Ok(())
    } else {
        Err(SolveError::BadValue { name, expected, value })
    }
}
