//! Demand along one link, and its integrals.

use std::fmt;
use std::sync::Arc;

use catchment_demand::{DemandError, Expression, Line};

type Function = Arc<dyn Fn(f64) -> f64 + Send + Sync>;

/// Demand per unit of length along a link.
#[derive(Clone)]
pub struct Density(Form);

#[derive(Clone)]
enum Form {
    Linear([f64; 2]),
    Function(Function),
}

impl Density {
    /// The same all along.
    pub fn constant(density: f64) -> Self {
        Density::linear(density, density)
    }

    /// Changing evenly from the link's start to its end.
    pub fn linear(start: f64, end: f64) -> Self {
        Density(Form::Linear([start, end]))
    }

    /// An [`Expression`] in `x`, the distance from the link's start.
    pub fn parse(text: &str) -> Result<Self, DemandError> {
        let formula = Expression::in_x(text)?;
        Ok(Density::from_fn(move |x| formula.at((x, 0.0).into())))
    }

    /// Any function of the distance from the link's start.
    pub fn from_fn(density: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Density(Form::Function(Arc::new(density)))
    }

    /// This density multiplied by a factor.
    pub fn times(&self, factor: f64) -> Self {
        match self.0.clone() {
            Form::Linear([start, end]) => Density::linear(factor * start, factor * end),
            Form::Function(function) => Density::from_fn(move |x| factor * function(x)),
        }
    }

    /// This density as seen from the other end of a link of this length.
    pub fn reversed(&self, length: f64) -> Self {
        match self.0.clone() {
            Form::Linear([start, end]) => Density::linear(end, start),
            Form::Function(function) => Density::from_fn(move |x| function(length - x)),
        }
    }

    /// This density over a whole link of this length.
    pub(crate) fn over(&self, length: f64) -> Result<Span, DemandError> {
        let profile = match &self.0 {
            &Form::Linear([start, end]) => {
                for (x, value) in [(0.0, start), (length, end)] {
                    if !(0.0..=1e100).contains(&value) {
                        return Err(DemandError::BadDensity { x, y: None, value });
                    }
                }
                Profile::Linear { start, slope: (end - start) / length }
            }
            Form::Function(function) => match Line::from_fn(&**function, 0.0, length) {
                Err(DemandError::NoDemand) => Profile::Linear { start: 0.0, slope: 0.0 },
                line => Profile::Curve(Arc::new(Curve { line: line?, function: function.clone() })),
            },
        };
        Ok(Span { profile, from: 0.0, to: length })
    }
}

impl fmt::Debug for Density {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Form::Linear([start, end]) => write!(f, "Density({start} to {end})"),
            Form::Function(_) => f.write_str("Density(a function)"),
        }
    }
}

struct Curve {
    line: Line,
    /// Kept because the fitted pieces ripple at a kink, which would look like a peak.
    function: Function,
}

impl fmt::Debug for Curve {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Curve(total {})", self.line.total())
    }
}

impl Curve {
    fn at(&self, x: f64) -> f64 {
        let hair = 1e-15 * self.line.end();
        (self.function)(x.clamp(hair, self.line.end() - hair)).max(0.0)
    }

    /// Where the density turns from rising to falling, or back.
    fn turns(&self) -> Vec<f64> {
        let breaks: Vec<_> = self.line.breaks().collect();
        let inside =
            |ends: &[f64]| [0.0, 0.25, 0.5, 0.75].map(|t| ends[0] + t * (ends[1] - ends[0]));
        let places: Vec<_> = breaks.windows(2).flat_map(inside).chain([self.line.end()]).collect();
        let values: Vec<_> = places.iter().map(|&x| self.at(x)).collect();
        let noise = 1e-12 * self.line.total() / self.line.end();
        let (mut turns, mut extreme, mut heading) = (Vec::new(), 0, 0.0);
        for (i, &value) in values.iter().enumerate() {
            let change = value - values[extreme];
            if heading * change < -noise {
                turns.push(self.extremum(places[extreme.max(1) - 1], places[extreme + 1], heading));
            }
            if heading * change > 0.0 || change.abs() > noise {
                (extreme, heading) = (i, change.signum());
            }
        }
        turns.sort_by(f64::total_cmp);
        turns
    }

    /// The peak between two places or, with a negative `sign`, the trough.
    fn extremum(&self, mut low: f64, mut high: f64, sign: f64) -> f64 {
        for _ in 0..80 {
            let third = (high - low) / 3.0;
            if sign * (self.at(low + third) - self.at(high - third)) < 0.0 {
                low += third;
            } else {
                high -= third;
            }
        }
        low.midpoint(high)
    }
}

#[derive(Clone, Debug)]
enum Profile {
    Linear { start: f64, slope: f64 },
    Curve(Arc<Curve>),
}

/// Part of a link's demand, seen from `from` towards `to`. Both are offsets, in either order.
#[derive(Clone, Debug)]
pub(crate) struct Span {
    profile: Profile,
    pub from: f64,
    pub to: f64,
}

impl Span {
    pub fn uniform(density: f64, length: f64) -> Self {
        Span { profile: Profile::Linear { start: density, slope: 0.0 }, from: 0.0, to: length }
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

    /// The least distance along it with this much demand behind, or else its length.
    pub fn advance(&self, demand: f64) -> f64 {
        if demand <= 0.0 {
            return 0.0;
        }
        let sign = 1f64.copysign(self.to - self.from);
        let along = match &self.profile {
            Profile::Linear { slope, .. } => {
                let first = self.density(0.0);
                2.0 * demand
                    / (first + (first * first + 2.0 * sign * slope * demand).max(0.0).sqrt())
            }
            Profile::Curve(curve) => {
                // Going backwards, a little more lands on the near side of a gap.
                let nudge = if sign < 0.0 { 2e-15 * curve.line.total() } else { 0.0 };
                sign * (curve
                    .line
                    .quantile(curve.line.cumulative(self.from) + sign * demand + nudge)
                    - self.from)
            }
        };
        along.clamp(0.0, self.length())
    }

    /// The distances along it, rising, between which the density is monotone.
    pub fn turns(&self) -> Vec<f64> {
        let Profile::Curve(curve) = &self.profile else { return Vec::new() };
        let sign = 1f64.copysign(self.to - self.from);
        let mut turns: Vec<_> = curve.turns().into_iter().map(|x| sign * (x - self.from)).collect();
        turns.retain(|&along| along > 0.0 && along < self.length());
        turns.sort_by(f64::total_cmp);
        turns
    }
}
