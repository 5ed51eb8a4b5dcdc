//! Facility densities under several cost terms and load limits (Haimovich 1985, section 5).

use catchment_demand::Field;
use catchment_geometry::{Point, Rect, point};
use rayon::prelude::*;

use crate::error::{is_amount, is_positive, require};
use crate::{Scaling, TheoryError};

/// The most patches along a side of a grid. They then take 2 GB.
const MAX_SIDE: u16 = 8192;

/// Counts and multipliers are searched from about e to the minus this up to e to the plus this.
const LOG_RANGE: f64 = 60.0;

/// A best count above this has run towards the end of its range, so the cost has no minimum.
const UNBOUNDED_COUNT: f64 = 1e20;

/// The steps of a golden-section search. They narrow it below 1e-8, where a minimum is lost in
/// rounding.
const GOLDEN_STEPS: usize = 52;

/// The bisection steps for the multiplier, which narrow its logarithm to about 1e-11.
const BISECTIONS: usize = 43;

/// Below this share of the travel per facility, the multiplier is searched on a linear scale.
const LINEAR_SHARE: f64 = 1e-3;

/// The least and the most that a number may be.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Limits {
    least: f64,
    most: f64,
}

const NO_LIMITS: Limits = Limits { least: 0.0, most: f64::INFINITY };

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
    ///
    /// There are none if `side` is 0 or above 8192.
    pub fn grid(field: &dyn Field, side: u16) -> Vec<Patch> {
        if side > MAX_SIDE {
            return Vec::new();
        }
        let bounds = field.bounds();
        let side = u32::from(side);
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
/// It is solved by Lagrangian relaxation (Haimovich 1985, section 5): the cost is minimised in each
/// patch by itself, with a Lagrange multiplier on each facility that gives the right total.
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
    /// As multiples of the mean load.
    loads: Limits,
}

impl<'a> Mixture<'a> {
    /// The sum of these terms. Weight them by [`Scaling::with_rate`].
    pub fn new(terms: impl Into<Vec<Scaling>>) -> Self {
        Mixture { terms: terms.into(), setup: Box::new(|_, _| 0.0), loads: NO_LIMITS }
    }

    /// Adds the cost `setup(place, load)` for each facility. In each patch, the total cost must
    /// fall and then rise with the number of facilities.
    pub fn with_setup(self, setup: impl Fn(Point, f64) -> f64 + Sync + 'a) -> Self {
        Mixture { setup: Box::new(setup), ..self }
    }

    /// Keeps every facility's load between these multiples of the mean. By default there is no
    /// limit.
    pub fn with_load_limits(self, least: f64, most: f64) -> Self {
        Mixture { loads: Limits { least, most }, ..self }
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

    /// The count for a patch that minimises the Lagrangian, found on a logarithmic scale.
    fn best_count(&self, patch: &Patch, multiplier: f64, counts: Limits) -> f64 {
        let lagrangian = |log: f64| {
            self.travel(patch, log.exp()) + self.setup(patch, log.exp()) + multiplier * log.exp()
        };
        let low = counts.least.ln().max(counts.most.ln() - 2.0 * LOG_RANGE).max(-2.0 * LOG_RANGE);
        let high = counts.most.ln().min(LOG_RANGE);
        golden_section(lagrangian, low, high).exp()
    }

    /// Checks the conditions that every spread needs, and returns the total demand.
    fn check(&self, patches: &[Patch]) -> Result<f64, TheoryError> {
        let Limits { least, most } = self.loads;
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

    fn best_counts(
        &self,
        patches: &[Patch],
        multiplier: f64,
        limits: impl Fn(&Patch) -> Limits + Sync,
    ) -> Vec<f64> {
        patches
            .par_iter()
            .map(|patch| {
                if patch.demand > 0.0 {
                    self.best_count(patch, multiplier, limits(patch))
                } else {
                    0.0
                }
            })
            .collect()
    }

    fn costed(&self, patches: &[Patch], facilities: Vec<f64>) -> Result<Spread, TheoryError> {
        let used = || {
            patches.iter().zip(facilities.iter().copied()).filter(|(patch, _)| patch.demand > 0.0)
        };
        let travel: f64 = used().map(|(patch, count)| self.travel(patch, count)).sum();
        let setup: f64 = used().map(|(patch, count)| self.setup(patch, count)).sum();
        require!(
            (travel + setup).is_finite(),
            "the costs must be finite",
            "travel is {travel} and set-up {setup}"
        );
        Ok(Spread { facilities, travel, setup })
    }

    /// The best spread of `count` facilities.
    ///
    /// # Errors
    ///
    /// [`TheoryError::Condition`] if there is no term or no demand, a patch has no size or a
    /// negative demand, the load limits do not hold 1 between them, `count` is not positive or is
    /// above 1e15, or a cost is not finite.
    pub fn spread(&self, patches: &[Patch], count: f64) -> Result<Spread, TheoryError> {
        let total = self.check(patches)?;
        require!(
            is_positive(count) && count <= 1e15,
            "the number of facilities must be positive and at most 1e15",
            "it is {count}"
        );
        let in_proportion = |patch: &Patch| count * patch.demand / total;
        let limits = |patch: &Patch| Limits {
            least: (in_proportion(patch) / self.loads.most).min(count),
            most: (in_proportion(patch) / self.loads.least).min(count),
        };
        let equal_loads = self.costed(patches, patches.iter().map(in_proportion).collect())?;
        // With set-up costs the multiplier may be negative, so its scale is one that crosses zero.
        let counts_at = |scale: f64| {
            let multiplier = scale.sinh() * LINEAR_SHARE * equal_loads.travel / count;
            self.best_counts(patches, multiplier, limits)
        };
        let mut scale = 0.0;
        let mut step = LOG_RANGE;
        for _ in 0..BISECTIONS {
            step *= 0.5;
            let are_enough = counts_at(scale).iter().sum::<f64>() >= count;
            scale += if are_enough { step } else { -step };
        }
        self.costed(patches, counts_at(scale))
    }

    /// The spread when the set-up costs decide the number too. It takes no load limits.
    ///
    /// # Errors
    ///
    /// [`TheoryError::Condition`] as for [`spread`](Self::spread), and if there are load limits or
    /// some patch would take facilities without end.
    pub fn cheapest(&self, patches: &[Patch]) -> Result<Spread, TheoryError> {
        self.check(patches)?;
        require!(
            self.loads == NO_LIMITS,
            "load limits need a given number of facilities",
            "there is none"
        );
        let facilities =
            self.best_counts(patches, 0.0, |_| Limits { least: 0.0, most: LOG_RANGE.exp() });
        require!(
            facilities.iter().all(|&count| count < UNBOUNDED_COUNT),
            "the set-up cost must be positive",
            "some patch would take facilities without end"
        );
        self.costed(patches, facilities)
    }
}

impl std::fmt::Debug for Mixture<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Mixture")
            .field("terms", &self.terms)
            .field("loads", &[self.loads.least, self.loads.most])
            .finish_non_exhaustive()
    }
}

/// Where a unimodal function is least between `low` and `high`.
fn golden_section(cost: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    let golden = 0.5 * (5f64.sqrt() - 1.0);
    let mut best = low + golden * (high - low);
    let mut at_best = cost(best);
    for _ in 0..GOLDEN_STEPS {
        // The probe goes into the longer of the two parts.
        let probe = if best - low > high - best {
            best - (1.0 - golden) * (best - low)
        } else {
            best + (1.0 - golden) * (high - best)
        };
        let at_probe = cost(probe);
        let is_better = at_probe < at_best;
        if is_better == (probe < best) {
            high = probe.max(best);
        } else {
            low = probe.min(best);
        }
        if is_better {
            best = probe;
            at_best = at_probe;
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn golden_section_finds_a_minimum_inside_or_at_either_end() {
        for (centre, expected) in [(1.7, 1.7), (-90.0, -60.0), (90.0, 60.0_f64)] {
            let found = golden_section(|x| (x - centre).abs(), -60.0, 60.0);
            assert!((found - expected).abs() < 1e-8, "{found}");
        }
    }
}
