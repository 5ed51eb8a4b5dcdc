//! Part of a link's demand, and its integrals.

use std::sync::Arc;

use crate::density::curve::Curve;
use crate::link::Stretch;

/// A few roundings of a curve's total demand, as a share of it.
const CUMULATIVE_ROUNDING: f64 = 2e-15;

#[derive(Clone, Debug)]
enum Profile {
    Linear { start: f64, slope: f64 },
    Curve(Arc<Curve>),
}

/// Part of a link's demand, seen from `from` towards `to`. Both are offsets, in either order.
///
/// An *offset* is measured from the link's start, and a distance *along* the span from `from`.
#[derive(Clone, Debug)]
pub(crate) struct Span {
    profile: Profile,
    pub from: f64,
    pub to: f64,
}

impl Span {
    /// A whole link, whose density changes evenly from `start`.
    pub(super) fn linear(start: f64, slope: f64, length: f64) -> Self {
        Span { profile: Profile::Linear { start, slope }, from: 0.0, to: length }
    }

    pub(super) fn curved(curve: Curve, length: f64) -> Self {
        Span { profile: Profile::Curve(Arc::new(curve)), from: 0.0, to: length }
    }

    pub fn uniform(density: f64, length: f64) -> Self {
        Span::linear(density, 0.0, length)
    }

    /// The stretch of its link that it lies on.
    pub fn stretch(&self, link: usize) -> Stretch {
        Stretch { link, start: self.from.min(self.to), end: self.from.max(self.to) }
    }

    pub fn length(&self) -> f64 {
        (self.to - self.from).abs()
    }

    /// The offset that is this far along.
    pub fn offset(&self, along: f64) -> f64 {
        if along >= self.length() {
            self.to
        } else {
            self.from + along.copysign(self.to - self.from)
        }
    }

    /// The same link's demand between two other offsets.
    pub fn between(&self, from: f64, to: f64) -> Self {
        Span { profile: self.profile.clone(), from, to }
    }

    /// The part between two distances along it.
    pub fn part(&self, start: f64, end: f64) -> Self {
        self.between(self.offset(start), self.offset(end))
    }

    pub fn reversed(&self) -> Self {
        self.between(self.to, self.from)
    }

    pub fn density(&self, along: f64) -> f64 {
        match &self.profile {
            Profile::Linear { start, slope } => (start + slope * self.offset(along)).max(0.0),
            Profile::Curve(curve) => curve.at(self.offset(along)),
        }
    }

    pub fn demand(&self) -> f64 {
        match &self.profile {
            Profile::Linear { .. } => self.length() * self.density(0.5 * self.length()),
            Profile::Curve(curve) => curve
                .line
                .moments(self.from.min(self.to), self.from.max(self.to), 0.0)
                .demand
                .max(0.0),
        }
    }

    /// The travel of the demand within `along` to the span's start.
    pub fn travel_within(&self, along: f64) -> f64 {
        match &self.profile {
            Profile::Linear { .. } => {
                along * along * (self.density(0.0) + 2.0 * self.density(along)) / 6.0
            }
            Profile::Curve(curve) => {
                let end = self.offset(along);
                curve.line.moments(self.from.min(end), self.from.max(end), self.from).first.abs()
            }
        }
    }

    /// The travel of all its demand to its start.
    pub fn travel(&self) -> f64 {
        self.travel_within(self.length())
    }

    /// How far along it the demand's centre of mass is, or 0 if it has none.
    pub fn centroid(&self) -> f64 {
        let demand = self.demand();
        if demand > 0.0 { (self.travel() / demand).min(self.length()) } else { 0.0 }
    }

    /// The least distance along it with this much demand behind, or else its length.
    pub fn advance(&self, demand: f64) -> f64 {
        if demand <= 0.0 {
            return 0.0;
        }
        let sign = 1f64.copysign(self.to - self.from);
        let along = match &self.profile {
            Profile::Linear { slope, .. } => {
                // The root of a quadratic, in the form that does not cancel as the slope vanishes.
                let first = self.density(0.0);
                2.0 * demand
                    / (first + (first * first + 2.0 * sign * slope * demand).max(0.0).sqrt())
            }
            Profile::Curve(curve) => {
                // Going backwards, a little more lands on the near side of a gap.
                let margin =
                    if sign < 0.0 { CUMULATIVE_ROUNDING * curve.line.total() } else { 0.0 };
                let cumulative = curve.line.cumulative(self.from) + sign * demand + margin;
                sign * (curve.line.quantile(cumulative) - self.from)
            }
        };
        along.clamp(0.0, self.length())
    }

    /// The distances along it, rising, between which the density is monotone.
    pub fn turning_points(&self) -> Vec<f64> {
        let Profile::Curve(curve) = &self.profile else { return Vec::new() };
        let sign = 1f64.copysign(self.to - self.from);
        let mut turns: Vec<_> =
            curve.turning_points().into_iter().map(|x| sign * (x - self.from)).collect();
        turns.retain(|&along| along > 0.0 && along < self.length());
        turns.sort_by(f64::total_cmp);
        turns
    }
}
