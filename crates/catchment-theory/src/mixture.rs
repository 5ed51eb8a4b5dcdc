//! Facility densities under several cost terms and load limits (Haimovich 1985, section 5).

use catchment_demand::Field;
use catchment_geometry::{Point, Rect, point};
use rayon::prelude::*;

use crate::error::{is_amount, is_positive, require};
use crate::{Scaling, TheoryError};

/// A piece of the region, in any dimension, over which the density is as good as uniform.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Patch {
    /// Where it is, for set-up costs that depend on the place.
    pub position: Point,
    /// Its length, area or volume.
    pub size: f64,
    /// Its demand.
    pub demand: f64,
}

impl Patch {
    /// A patch at `position`.
    pub fn new(position: Point, size: f64, demand: f64) -> Self {
        Patch { position, size, demand }
    }

    /// A field's bounds cut into `side` × `side` patches, row by row from the lower left.
    pub fn grid(field: &dyn Field, side: u16) -> Vec<Patch> {
        let (bounds, side) = (field.bounds(), u32::from(side));
        let step = (bounds.max() - bounds.min()) / f64::from(side);
        let patch = |index: u32| {
            let low = bounds.min()
                + point(f64::from(index % side) * step.x, f64::from(index / side) * step.y);
            let rect = Rect::new(low, low + step);
            Patch::new(
                rect.center(),
                step.x * step.y,
                field.demand_in(&rect.to_polygon().into()).max(0.0),
            )
        };
        (0..side * side).into_par_iter().map(patch).collect()
    }
}

/// How facilities are best spread over some patches.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// The facilities in each patch, not rounded.
    pub facilities: Vec<f64>,
    /// The sum of the travel terms.
    pub travel: f64,
    /// The sum of the set-up costs.
    pub setup: f64,
}

/// The cost of one facility, from where it is and the demand that it serves.
type Setup<'a> = dyn Fn(Point, f64) -> f64 + Sync + 'a;

/// A sum of cost terms, each with its own [`Scaling`], with optional set-up costs and load limits.
///
/// The cost is least in each patch by itself, at a price per facility that gives the right total.
///
/// ```
/// use catchment_geometry::{Metric, point};
/// use catchment_theory::{Mixture, Patch, Scaling};
///
/// let patches = [Patch::new(point(0.0, 0.0), 1.0, 1.0), Patch::new(point(1.0, 0.0), 1.0, 8.0)];
/// let spread = Mixture::new([Scaling::plane(Metric::Euclidean)]).spread(&patches, 100.0)?;
/// assert!((spread.facilities[0] - 20.0).abs() < 1e-4);
/// # Ok::<(), catchment_theory::TheoryError>(())
/// ```
pub struct Mixture<'a> {
    terms: Vec<Scaling>,
    setup: Box<Setup<'a>>,
    /// The least and the most load, as multiples of the mean.
    loads: [f64; 2],
}

/// Counts and prices are searched between e to the minus and plus this.
const BREADTH: f64 = 60.0;

impl<'a> Mixture<'a> {
    /// The sum of these terms. Weight them by [`Scaling::with_rate`].
    pub fn new(terms: impl Into<Vec<Scaling>>) -> Self {
        Mixture { terms: terms.into(), setup: Box::new(|_, _| 0.0), loads: [0.0, f64::INFINITY] }
    }

    /// Adds the cost `setup(place, load)` for each facility. In each patch, the total cost must fall
    /// and then rise with the number of facilities.
    pub fn with_setup(self, setup: impl Fn(Point, f64) -> f64 + Sync + 'a) -> Self {
        Mixture { setup: Box::new(setup), ..self }
    }

    /// Keeps every facility's load between these multiples of the mean.
    pub fn with_load_limits(self, least: f64, most: f64) -> Self {
        Mixture { loads: [least, most], ..self }
    }

    fn travel(&self, patch: &Patch, count: f64) -> f64 {
        self.terms
            .iter()
            .map(|term| term.travel(term.weight(patch.size, patch.demand), count))
            .sum()
    }

    fn setup(&self, patch: &Patch, count: f64) -> f64 {
        count * (self.setup)(patch.position, patch.demand / count)
    }

    /// The best count for a patch at this price, by golden section on its logarithm.
    fn best_count(&self, patch: &Patch, price: f64, [fewest, most]: [f64; 2]) -> f64 {
        let cost = |log: f64| {
            self.travel(patch, log.exp()) + self.setup(patch, log.exp()) + price * log.exp()
        };
        let (mut low, mut high) = (
            fewest.ln().max(most.ln() - 2.0 * BREADTH).max(-2.0 * BREADTH),
            most.ln().min(BREADTH),
        );
        let golden = 0.5 * (5f64.sqrt() - 1.0);
        let mut inner = low + golden * (high - low);
        let mut at_inner = cost(inner);
        for _ in 0..52 {
            let probe = if inner - low > high - inner {
                inner - (1.0 - golden) * (inner - low)
            } else {
                inner + (1.0 - golden) * (high - inner)
            };
            let at_probe = cost(probe);
            let (left, right) = (probe.min(inner), probe.max(inner));
            (low, high) =
                if (at_probe < at_inner) == (probe < inner) { (low, right) } else { (left, high) };
            (inner, at_inner) =
                if at_probe < at_inner { (probe, at_probe) } else { (inner, at_inner) };
        }
        inner.exp()
    }

    fn check(&self, patches: &[Patch]) -> Result<f64, TheoryError> {
        let [least, most] = self.loads;
        require!(!self.terms.is_empty(), "there must be a cost term", "there is none");
        require!(
            (0.0..=1.0).contains(&least) && most >= 1.0,
            "load limits must satisfy 0 ≤ ℓ ≤ 1 ≤ u",
            "ℓ = {least} and u = {most}"
        );
        let bad = patches.iter().find(|patch| !is_positive(patch.size) || !is_amount(patch.demand));
        require!(
            bad.is_none(),
            "each patch needs a positive size and a demand that is not negative",
            "there is {bad:?}"
        );
        let total = patches.iter().map(|patch| patch.demand).sum();
        require!(total > 0.0, "there must be some demand", "there is none");
        Ok(total)
    }

    fn at_price(
        &self,
        patches: &[Patch],
        price: f64,
        limits: impl Fn(&Patch) -> [f64; 2] + Sync,
    ) -> Vec<f64> {
        patches
            .par_iter()
            .map(|patch| {
                if patch.demand > 0.0 { self.best_count(patch, price, limits(patch)) } else { 0.0 }
            })
            .collect()
    }

    fn summed(&self, patches: &[Patch], facilities: Vec<f64>) -> Result<Spread, TheoryError> {
        let used = || {
            patches.iter().zip(facilities.iter().copied()).filter(|(patch, _)| patch.demand > 0.0)
        };
        let (travel, setup): (f64, f64) = (
            used().map(|(patch, count)| self.travel(patch, count)).sum(),
            used().map(|(patch, count)| self.setup(patch, count)).sum(),
        );
        require!(
            (travel + setup).is_finite(),
            "the costs must be finite",
            "travel is {travel} and set-up {setup}"
        );
        Ok(Spread { facilities, travel, setup })
    }

    /// The best spread of `count` facilities.
    pub fn spread(&self, patches: &[Patch], count: f64) -> Result<Spread, TheoryError> {
        let total = self.check(patches)?;
        require!(
            is_positive(count) && count <= 1e15,
            "the number of facilities must be positive and at most 1e15",
            "it is {count}"
        );
        let limits = |patch: &Patch| {
            [self.loads[1], self.loads[0]]
                .map(|load| (count * patch.demand / total / load).min(count))
        };
        let even = self
            .summed(patches, patches.iter().map(|patch| count * patch.demand / total).collect())?;
        // With set-up costs the price may be negative, so it is searched on a scale that crosses zero.
        let price = |scale: f64| scale.sinh() * 1e-3 * even.travel / count;
        let enough =
            |scale: f64| self.at_price(patches, price(scale), limits).iter().sum::<f64>() >= count;
        let scale = (1..44).fold(0.0, |scale, halvings| {
            scale + BREADTH * 0.5_f64.powi(halvings) * if enough(scale) { 1.0 } else { -1.0 }
        });
        self.summed(patches, self.at_price(patches, price(scale), limits))
    }

    /// The spread when the set-up costs decide the number too. It takes no load limits.
    pub fn cheapest(&self, patches: &[Patch]) -> Result<Spread, TheoryError> {
        self.check(patches)?;
        require!(
            self.loads == [0.0, f64::INFINITY],
            "load limits need a given number of facilities",
            "there is none"
        );
        let facilities = self.at_price(patches, 0.0, |_| [0.0, BREADTH.exp()]);
        require!(
            facilities.iter().all(|&count| count < 1e20),
            "the set-up cost must be positive",
            "some patch would take facilities without end"
        );
        self.summed(patches, facilities)
    }
}

impl std::fmt::Debug for Mixture<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Mixture")
            .field("terms", &self.terms)
            .field("loads", &self.loads)
            .finish_non_exhaustive()
    }
}
