//! Demand along one link.

mod curve;
pub(crate) mod span;

use std::fmt;
use std::sync::Arc;

use catchment_demand::{DemandError, Expression, Line};

use crate::density::curve::{Curve, Function};
use crate::density::span::Span;
use crate::error::MAX_MAGNITUDE;

/// Demand per unit of length along a link.
///
/// It is checked when a network or a chain is built, and must be from 0 to 1e100 all along. A linear
/// density is integrated exactly, and any other is first fitted by polynomials, as a [`Line`] is.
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
    ///
    /// # Errors
    ///
    /// If the text is not a formula in `x` alone.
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
        match &self.0 {
            &Form::Linear([start, end]) => {
                for (x, value) in [(0.0, start), (length, end)] {
                    if !(0.0..=MAX_MAGNITUDE).contains(&value) {
                        return Err(DemandError::BadDensity { x, y: None, value });
                    }
                }
                Ok(Span::linear(start, (end - start) / length, length))
            }
            Form::Function(function) => match Line::from_fn(&**function, 0.0, length) {
                Ok(line) => Ok(Span::curved(Curve::new(line, function.clone()), length)),
                Err(DemandError::NoDemand) => Ok(Span::uniform(0.0, length)),
                Err(error) => Err(error),
            },
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integrals_match_their_closed_forms_from_either_end() {
        // With a density of x, the demand from 1 to 3 is 4, and half of it lies below √5.
        for density in [Density::linear(0.0, 4.0), Density::from_fn(|x| x)] {
            let up = density.over(4.0).unwrap().between(1.0, 3.0);
            let down = up.reversed();
            let pairs = [
                (up.demand(), 4.0),
                (down.demand(), 4.0),
                (up.travel(), 14.0 / 3.0),
                (down.travel(), 10.0 / 3.0),
                (up.advance(2.0), 5f64.sqrt() - 1.0),
                (down.advance(2.0), 3.0 - 5f64.sqrt()),
                (up.advance(9.0), 2.0),
            ];
            for (found, exact) in pairs {
                assert!((found - exact).abs() < 1e-11, "{found} against {exact}");
            }
        }
    }

    #[test]
    fn a_sine_turns_at_odd_multiples_of_a_right_angle() {
        let turns = Density::from_fn(|x| 2.0 + x.sin()).over(9.0).unwrap().turning_points();
        assert_eq!(turns.len(), 3);
        for (turn, multiple) in turns.into_iter().zip([1.0, 3.0, 5.0]) {
            assert!((turn - multiple * std::f64::consts::FRAC_PI_2).abs() < 1e-6);
        }
    }
}
