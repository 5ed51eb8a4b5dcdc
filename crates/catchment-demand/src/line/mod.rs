//! Demand along a line.

mod fit;
mod piece;

use catchment_geometry::{check_points, point};

use crate::error::is_amount;
use crate::{DemandError, Expression};
use piece::Piece;

/// Moments over at most this many whole pieces are added up. That is cheap, and keeps the digits
/// that a difference of running sums would lose.
const MAX_SUMMED_PIECES: usize = 2;

/// The demand between two places, and its moments about a third.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LineMoments {
    /// ∫ D.
    pub demand: f64,
    /// ∫ (x − about) · D.
    pub first: f64,
    /// ∫ (x − about)² · D.
    pub second: f64,
}

impl LineMoments {
    /// The same demand, about a place that is `shift` further on.
    fn moved(self, shift: f64) -> Self {
        let first = self.first - shift * self.demand;
        LineMoments {
            demand: self.demand,
            first,
            second: self.second - shift * (self.first + first),
        }
    }

    fn plus(self, other: Self) -> Self {
        LineMoments {
            demand: self.demand + other.demand,
            first: self.first + other.first,
            second: self.second + other.second,
        }
    }

    fn minus(self, other: Self) -> Self {
        LineMoments {
            demand: self.demand - other.demand,
            first: self.first - other.first,
            second: self.second - other.second,
        }
    }
}

/// Demand with a density along an interval.
///
/// A formula is fitted once by polynomial pieces, to about 1e-12 of the total, and is then
/// integrated exactly.
///
/// ```
/// let ramp = catchment_demand::Line::parse("2*x", 0.0, 1.0)?;
/// assert!((ramp.quantile(0.25) - 0.5).abs() < 1e-14);
/// # Ok::<(), catchment_demand::DemandError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Line {
    pieces: Vec<Piece>,
    /// The moments of all before each piece, and then of the whole, about the middle.
    before: Vec<LineMoments>,
    end: f64,
}

impl Line {
    /// Demand from `start` to `end` with the density `text`, an [`Expression`] in `x`.
    ///
    /// # Errors
    ///
    /// [`DemandError::Syntax`] if the text does not parse or mentions `y`, and otherwise as for
    /// [`from_fn`](Line::from_fn).
    pub fn parse(text: &str, start: f64, end: f64) -> Result<Self, DemandError> {
        let density = Expression::in_x(text)?;
        Line::from_fn(|x| density.at(point(x, 0.0)), start, end)
    }

    /// Demand from `start` to `end` whose density at x is `density(x)`.
    ///
    /// # Errors
    ///
    /// - [`DemandError::Geometry`] if an end is out of range.
    /// - [`DemandError::EmptySpan`] unless `start < end`.
    /// - [`DemandError::BadDensity`] if the density is negative or not finite somewhere.
    /// - [`DemandError::NotIntegrable`] if it is unbounded or varies too fast.
    /// - [`DemandError::NoDemand`] if it is zero everywhere.
    pub fn from_fn(
        density: impl Fn(f64) -> f64,
        start: f64,
        end: f64,
    ) -> Result<Self, DemandError> {
        check_span(&[start, end])?;
        Line::assemble(fit::pieces(density, start, end)?, end)
    }

    /// Demand that is uniform between each pair of rising `edges`, with these amounts.
    ///
    /// # Errors
    ///
    /// - [`DemandError::Geometry`] if an edge is out of range.
    /// - [`DemandError::EmptySpan`] unless there are two or more edges, each beyond the one before.
    /// - [`DemandError::BadGrid`] unless there is one amount for each interval.
    /// - [`DemandError::BadAmount`] if an amount is out of range, or its density is not finite.
    /// - [`DemandError::NoDemand`] if all are zero.
    pub fn histogram(edges: &[f64], amounts: &[f64]) -> Result<Self, DemandError> {
        check_span(edges)?;
        if edges.len() != amounts.len() + 1 {
            return Err(DemandError::BadGrid {
                columns: edges.len() - 1,
                rows: 1,
                values: amounts.len(),
            });
        }
        let mut pieces = Vec::with_capacity(amounts.len());
        for (index, &value) in amounts.iter().enumerate() {
            let width = edges[index + 1] - edges[index];
            if !is_amount(value) || !(value / width).is_finite() {
                return Err(DemandError::BadAmount { index, value });
            }
            pieces.push(Piece::constant(edges[index], width, value / width));
        }
        Line::assemble(pieces, edges[amounts.len()])
    }

    fn assemble(pieces: Vec<Piece>, end: f64) -> Result<Self, DemandError> {
        let mut line = Line { before: vec![LineMoments::default()], pieces, end };
        for (i, piece) in line.pieces.iter().enumerate() {
            let own = piece.moments(f64::MAX).moved(line.middle() - piece.start);
            line.before.push(line.before[i].plus(own));
        }
        if line.total() > 0.0 { Ok(line) } else { Err(DemandError::NoDemand) }
    }

    /// Where the interval starts.
    pub fn start(&self) -> f64 {
        self.pieces[0].start
    }

    /// Where it ends.
    pub fn end(&self) -> f64 {
        self.end
    }

    fn middle(&self) -> f64 {
        self.start().midpoint(self.end)
    }

    /// All the demand, which is positive.
    pub fn total(&self) -> f64 {
        self.before[self.pieces.len()].demand
    }

    /// The places, from start to end, between which the density is smooth.
    pub fn breaks(&self) -> impl Iterator<Item = f64> + '_ {
        self.pieces.iter().map(|piece| piece.start).chain([self.end])
    }

    /// The piece that holds `x`, or the nearest.
    fn index(&self, x: f64) -> usize {
        self.pieces.partition_point(|piece| piece.start <= x).max(1) - 1
    }

    /// The demand per unit of length at `x`.
    pub fn density(&self, x: f64) -> f64 {
        let piece = &self.pieces[self.index(x)];
        if (self.start()..=self.end).contains(&x) {
            piece.at((x - piece.start) / piece.width).max(0.0)
        } else {
            0.0
        }
    }

    /// The demand up to `x`.
    #[doc(alias = "CDF")]
    pub fn cumulative(&self, x: f64) -> f64 {
        let index = self.index(x);
        self.before[index].demand + self.pieces[index].moments(x).demand
    }

    /// The first place with this much demand behind it.
    pub fn quantile(&self, demand: f64) -> f64 {
        let demand = demand.min(self.total());
        let index = self.before[1..]
            .partition_point(|sums| sums.demand < demand)
            .min(self.pieces.len() - 1);
        let piece = &self.pieces[index];
        let whole = self.before[index + 1].demand - self.before[index].demand;
        if whole > 0.0 {
            piece.quantile(demand - self.before[index].demand, whole)
        } else {
            piece.start
        }
    }

    /// The demand from `from` up to `to`, and its moments about `about`.
    pub fn moments(&self, from: f64, to: f64, about: f64) -> LineMoments {
        let to = to.max(from);
        let first = self.index(from);
        let last = self.index(to);
        let part = |index: usize, x: f64| {
            self.pieces[index].moments(x).moved(about - self.pieces[index].start)
        };
        let between = if last - first <= MAX_SUMMED_PIECES {
            (first..last).fold(LineMoments::default(), |sum, index| sum.plus(part(index, f64::MAX)))
        } else {
            self.before[last].minus(self.before[first]).moved(about - self.middle())
        };
        between.plus(part(last, to)).minus(part(first, from))
    }
}

fn check_span(edges: &[f64]) -> Result<(), DemandError> {
    check_points(edges.iter().map(|&x| point(x, 0.0)))?;
    if edges.len() >= 2 && edges.is_sorted_by(|a, b| a < b) {
        Ok(())
    } else {
        Err(DemandError::EmptySpan)
    }
}
