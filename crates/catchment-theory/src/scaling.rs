//! The asymptotic law that ties travel to the number of facilities.

use std::f64::consts::PI;

use catchment_demand::quadrature::GAUSS_6;
use catchment_geometry::Metric;

use crate::TheoryError;
use crate::error::{is_amount, is_positive, require};

/// The length of an offset, before it is raised to a power.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Norm {
    /// The straight line.
    Euclidean,
    /// The sum along the axes.
    Manhattan,
}

/// How the least travel scales when facilities are many (Haimovich 1985).
///
/// In d dimensions, let a service region cost in proportion to distance^α · demand^β. Put s = β +
/// α/d, and let I be the integral of density^(β/s). Then K facilities need a travel of about γ · Iˢ
/// · K^(1−s), and any part of the region gets its share of I in facilities and in travel.
///
/// The source prints density^(1/s), which is right only for β = 1.
#[doc(alias("continuum approximation", "Zador", "quantization"))]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaling {
    dimension: u32,
    beta: f64,
    s: f64,
    constant: f64,
}

impl Scaling {
    /// The law for this dimension, norm, and exponents of distance and of demand.
    ///
    /// # Errors
    ///
    /// [`TheoryError::Condition`] unless the dimension is from 1 to 100, both exponents are
    /// positive and finite, α is at most 100, and s exceeds 1.
    pub fn new(dimension: u32, norm: Norm, alpha: f64, beta: f64) -> Result<Self, TheoryError> {
        require!(
            (1..=100).contains(&dimension),
            "the dimension must be from 1 to 100",
            "it is {dimension}"
        );
        require!(
            is_positive(alpha) && alpha <= 100.0 && is_positive(beta),
            "the exponents must be positive, and α at most 100",
            "α = {alpha} and β = {beta}"
        );
        let scaling = Scaling::unchecked(dimension, norm, alpha, beta);
        require!(
            scaling.s > 1.0,
            "s = β + α/d must exceed 1, or more facilities would not help",
            "s = {}",
            scaling.s
        );
        Ok(scaling)
    }

    /// The law for travel in the plane.
    pub fn plane(metric: Metric) -> Self {
        let norm = if metric == Metric::Manhattan { Norm::Manhattan } else { Norm::Euclidean };
        Scaling::unchecked(2, norm, metric.degree().into(), 1.0)
    }

    /// The law for travel on a line.
    pub fn line(metric: Metric) -> Self {
        Scaling::unchecked(1, Norm::Euclidean, metric.degree().into(), 1.0)
    }

    fn unchecked(dimension: u32, norm: Norm, alpha: f64, beta: f64) -> Self {
        let constant = if (dimension, norm) == (2, Norm::Euclidean) {
            hexagon_moment(alpha)
        } else {
            ball_moment(dimension, norm, alpha)
        };
        Scaling { dimension, beta, s: beta + alpha / f64::from(dimension), constant }
    }

    /// The same law with each unit of travel costing `rate`.
    ///
    /// # Errors
    ///
    /// [`TheoryError::Condition`] unless the rate is positive and finite.
    pub fn with_rate(self, rate: f64) -> Result<Self, TheoryError> {
        require!(is_positive(rate), "the rate must be positive", "it is {rate}");
        Ok(Scaling { constant: self.constant * rate, ..self })
    }

    /// γ: the cost of the best cell of unit size and demand, be it an interval, hexagon or diamond.
    pub fn constant(&self) -> f64 {
        self.constant
    }

    /// Whether γ is only a lower bound: beyond two dimensions the best cell is unknown, and a ball
    /// stands in for it.
    pub fn is_lower_bound(&self) -> bool {
        self.dimension > 2
    }

    /// s = β + α/d.
    pub fn s(&self) -> f64 {
        self.s
    }

    /// β/s: the power of the demand's density that the density of facilities follows.
    pub fn density_exponent(&self) -> f64 {
        self.beta / self.s
    }

    /// I for a uniform piece of this size and demand.
    pub fn weight(&self, size: f64, demand: f64) -> f64 {
        demand.powf(self.density_exponent()) * size.powf(1.0 - self.density_exponent())
    }

    /// The travel with `count` facilities, given I.
    pub fn travel(&self, integral: f64, count: f64) -> f64 {
        self.constant * (integral / count).powf(self.s) * count
    }

    /// The I at which `count` facilities have this travel: [`travel`](Self::travel) backwards.
    pub fn integral_for(&self, travel: f64, count: f64) -> f64 {
        count * (travel / (self.constant * count)).powf(1.0 / self.s)
    }

    /// The number of facilities, not rounded, that costs least when each costs `fixed` and a unit
    /// of travel costs `rate`. Given the I of a part of the region, it gives that part's number.
    ///
    /// # Errors
    ///
    /// [`TheoryError::Condition`] unless all three are finite, `fixed` is positive, and neither of
    /// the others is negative.
    pub fn cheapest_count(&self, integral: f64, fixed: f64, rate: f64) -> Result<f64, TheoryError> {
        require!(
            is_positive(fixed),
            "to choose n, the fixed cost must be positive",
            "it is {fixed}"
        );
        require!(
            is_amount(rate) && is_amount(integral),
            "the rate and the integral must not be negative",
            "they are {rate} and {integral}"
        );
        Ok(((self.s - 1.0) * self.constant * rate / fixed).powf(1.0 / self.s) * integral)
    }
}

/// The mean of distance^α over a regular hexagon of unit area: twelve right triangles.
fn hexagon_moment(alpha: f64) -> f64 {
    // The integrand steepens with α, which may be as high as 100.
    const PANELS: u32 = 16;
    let apothem = (0.5 / 3f64.sqrt()).sqrt();
    let width = PI / 6.0 / f64::from(PANELS);
    // In polar coordinates, the integral along each ray has a closed form.
    let ray = |angle: f64| (apothem / angle.cos()).powf(alpha + 2.0) / (alpha + 2.0);
    let panel = |k: u32| {
        GAUSS_6.iter().map(|node| node.weight * ray((f64::from(k) + node.at) * width)).sum::<f64>()
    };
    12.0 * width * (0..PANELS).map(panel).sum::<f64>()
}

/// The mean of distance^α over the norm's own ball of unit volume.
fn ball_moment(dimension: u32, norm: Norm, alpha: f64) -> f64 {
    // That of the ball of radius 1.
    let volume: f64 = match norm {
        Norm::Manhattan => (1..=dimension).map(|d| 2.0 / f64::from(d)).product(),
        Norm::Euclidean => (1..=dimension)
            .rev()
            .step_by(2)
            .map(|d| if d == 1 { 2.0 } else { 2.0 * PI / f64::from(d) })
            .product(),
    };
    let d = f64::from(dimension);
    d / (d + alpha) * volume.powf(-alpha / d)
}

/// The Euclidean travel that no `count` facilities can get below, for demand of at most this
/// density.
///
/// At best, each serves an equal share packed into a disc.
///
/// # Errors
///
/// [`TheoryError::Condition`] unless both numbers are finite, the demand is not negative, and the
/// density and the count are positive.
pub fn disc_bound(demand: f64, highest_density: f64, count: usize) -> Result<f64, TheoryError> {
    require!(is_amount(demand), "the demand must not be negative", "it is {demand}");
    require!(
        is_positive(highest_density) && count > 0,
        "the density and the count must be positive",
        "they are {highest_density} and {count}"
    );
    Ok(2.0 / 3.0 * demand * (demand / (PI * count as f64 * highest_density)).sqrt())
}
