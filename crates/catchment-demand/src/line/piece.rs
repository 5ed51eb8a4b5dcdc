//! One polynomial piece of a density along a line.

use super::LineMoments;
use crate::quadrature::GAUSS_6;

/// One coefficient for each Gauss node.
const TERMS: usize = GAUSS_6.len();

/// Enough steps for bisection alone to reach the last digit.
const MAX_NEWTON_STEPS: usize = 60;

/// The error allowed in a quantile's demand, as a share of the piece's: a few units in the last
/// place.
const QUANTILE_TOLERANCE: f64 = 1e-15;

/// A stretch where the density is one polynomial in t, the share of the way along it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub start: f64,
    pub width: f64,
    /// The coefficients of 1, t, t² and so on.
    terms: [f64; TERMS],
}

impl Piece {
    pub fn constant(start: f64, width: f64, density: f64) -> Self {
        let mut terms = [0.0; TERMS];
        terms[0] = density;
        Piece { start, width, terms }
    }

    /// The polynomial through these values at the Gauss nodes.
    pub fn interpolate(start: f64, width: f64, values: [f64; TERMS]) -> Self {
        // Newton's divided differences.
        let mut terms = values;
        for order in 1..TERMS {
            for i in (order..TERMS).rev() {
                terms[i] = (terms[i] - terms[i - 1]) / (GAUSS_6[i].at - GAUSS_6[i - order].at);
            }
        }
        // Multiplying out Newton's form gives the powers of t.
        for node in (0..TERMS - 1).rev() {
            for i in node..TERMS - 1 {
                terms[i] -= GAUSS_6[node].at * terms[i + 1];
            }
        }
        Piece { start, width, terms }
    }

    pub fn at(&self, t: f64) -> f64 {
        self.terms.iter().rev().fold(0.0, |sum, term| sum * t + term)
    }

    /// ∫ (x − start)ᵖᵒʷᵉʳ · D over the share `t` of the piece, for a power up to 2.
    #[inline]
    pub fn primitive(&self, t: f64, power: usize) -> f64 {
        const INVERSES: [f64; 8] = [1.0, 0.5, 1.0 / 3.0, 0.25, 0.2, 1.0 / 6.0, 1.0 / 7.0, 0.125];
        let mean =
            (0..TERMS).rev().fold(0.0, |sum, k| sum * t + self.terms[k] * INVERSES[k + power]);
        (0..=power).fold(mean, |sum, _| sum * t * self.width)
    }

    /// The moments from its start up to `x`, about its start.
    pub fn moments(&self, x: f64) -> LineMoments {
        let t = ((x - self.start) / self.width).clamp(0.0, 1.0);
        LineMoments {
            demand: self.primitive(t, 0),
            first: self.primitive(t, 1),
            second: self.primitive(t, 2),
        }
    }

    /// Where `demand` out of its `whole` lies behind, by Newton's method safeguarded by bisection.
    pub fn quantile(&self, demand: f64, whole: f64) -> f64 {
        let mut low = 0.0;
        let mut high = 1.0;
        let mut t = (demand / whole).clamp(0.0, 1.0);
        for _ in 0..MAX_NEWTON_STEPS {
            let excess = self.primitive(t, 0) - demand;
            if excess.abs() <= QUANTILE_TOLERANCE * whole {
                break;
            }
            if excess > 0.0 {
                high = t;
            } else {
                low = t;
            }
            let newton = t - excess / (self.at(t) * self.width);
            t = if low < newton && newton < high { newton } else { f64::midpoint(low, high) };
        }
        self.start + t * self.width
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quintic_is_recovered_with_its_moments_and_quantiles() {
        // D = (x − 1)⁵ from 1 to 3.
        let piece = Piece::interpolate(1.0, 2.0, GAUSS_6.map(|node| (2.0 * node.at).powi(5)));
        let LineMoments { demand, first, second } = piece.moments(2.0);
        for (found, expected) in [(demand, 1.0 / 6.0), (first, 1.0 / 7.0), (second, 1.0 / 8.0)] {
            assert!((found - expected).abs() < 1e-13);
        }
        assert!((piece.quantile(1.0 / 6.0, 64.0 / 6.0) - 2.0).abs() < 1e-13);
    }
}
