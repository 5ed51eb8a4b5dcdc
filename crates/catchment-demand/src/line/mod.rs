//! Demand along a line.

use catchment_geometry::{check_points, point};

use crate::error::{MAX_DEMAND, is_amount};
use crate::quadrature::{GAUSS_6, LOBATTO_7};
use crate::{DemandError, Expression};

/// The pieces that a formula starts in, which sets the narrowest peak that is sure to be seen.
const SCAN: usize = 512;
/// The error allowed in one piece, as a share of all demand.
const TOLERANCE: f64 = 1e-14;
const MAX_PIECES: usize = 1_000_000;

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

    fn plus(self, sign: f64, other: Self) -> Self {
        LineMoments {
            demand: self.demand + sign * other.demand,
            first: self.first + sign * other.first,
            second: self.second + sign * other.second,
        }
    }
}

/// A stretch where the density is one polynomial in the share of the way along it.
#[derive(Clone, Copy, Debug)]
struct Piece {
    start: f64,
    width: f64,
    terms: [f64; 6],
}

impl Piece {
    /// The polynomial through the density at the Gauss nodes.
    fn fit(start: f64, width: f64, mut values: [f64; 6]) -> Self {
        for order in 1..6 {
            (order..6).rev().for_each(|i| {
                values[i] = (values[i] - values[i - 1]) / (GAUSS_6[i].at - GAUSS_6[i - order].at)
            });
        }
        for node in (0..5).rev() {
            (node..5).for_each(|i| values[i] -= GAUSS_6[node].at * values[i + 1]);
        }
        Piece { start, width, terms: values }
    }

    fn at(&self, t: f64) -> f64 {
        self.terms.iter().rev().fold(0.0, |sum, term| sum * t + term)
    }

    /// ∫ (x − start)ᵖᵒʷᵉʳ · D over the share `t` of the piece.
    #[inline]
    fn primitive(&self, t: f64, power: usize) -> f64 {
        const INVERSES: [f64; 8] = [1.0, 0.5, 1.0 / 3.0, 0.25, 0.2, 1.0 / 6.0, 1.0 / 7.0, 0.125];
        let mean = (0..6).rev().fold(0.0, |sum, k| sum * t + self.terms[k] * INVERSES[k + power]);
        (0..=power).fold(mean, |sum, _| sum * t * self.width)
    }

    /// From its start up to `x`, about its start.
    fn moments(&self, x: f64) -> LineMoments {
        let t = ((x - self.start) / self.width).clamp(0.0, 1.0);
        LineMoments {
            demand: self.primitive(t, 0),
            first: self.primitive(t, 1),
            second: self.primitive(t, 2),
        }
    }

    /// Where this much demand lies behind, by bracketed Newton.
    fn reach(&self, demand: f64, whole: f64) -> f64 {
        let (mut low, mut high, mut t) = (0.0, 1.0, (demand / whole).clamp(0.0, 1.0));
        for _ in 0..60 {
            let excess = self.primitive(t, 0) - demand;
            if excess.abs() <= 1e-15 * whole {
                break;
            }
            (low, high) = if excess > 0.0 { (low, t) } else { (t, high) };
            let newton = t - excess / (self.at(t) * self.width);
            t = if low < newton && newton < high { newton } else { f64::midpoint(low, high) };
        }
        self.start + t * self.width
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
    pub fn parse(text: &str, start: f64, end: f64) -> Result<Self, DemandError> {
        let density = Expression::in_x(text)?;
        Line::from_fn(|x| density.at(point(x, 0.0)), start, end)
    }

    /// Demand from `start` to `end` whose density at x is `density(x)`.
    pub fn from_fn(
        density: impl Fn(f64) -> f64,
        start: f64,
        end: f64,
    ) -> Result<Self, DemandError> {
        check_span(&[start, end])?;
        let edge = |k: usize| start + (end - start) * k as f64 / SCAN as f64;
        let least = 8.0 * f64::EPSILON * start.abs().max(end.abs());
        let scan = (0..8 * SCAN)
            .map(|k| density(start + (end - start) * (k as f64 + 0.5) / (8 * SCAN) as f64));
        let (sum, highest) = scan
            .filter(|value| value.is_finite())
            .fold((0.0, 0.0), |(sum, high), value| (sum + value.abs(), value.max(high)));
        let checked = |x: f64| match density(x) {
            value if (-1e-12 * highest..=MAX_DEMAND).contains(&value) => Ok(value.max(0.0)),
            value => Err(DemandError::BadDensity { x, y: None, value }),
        };
        let (mut pieces, mut total) = (Vec::new(), sum * (end - start) / (8 * SCAN) as f64);
        let mut pending: Vec<_> = (0..SCAN)
            .rev()
            .map(|k| (edge(k), edge(k + 1)))
            .filter(|(from, to)| from < to)
            .collect();
        while let Some((from, to)) = pending.pop() {
            let width = to - from;
            let mut values = [0.0; 6];
            for (value, node) in values.iter_mut().zip(GAUSS_6) {
                *value = checked(from + node.at * width)?;
            }
            let (piece, mut error) = (Piece::fit(from, width, values), 0.0_f64);
            for node in LOBATTO_7 {
                // A hair inside, since the formula may be undefined just past an end.
                let x = (from + node.at * width).max(start + least).min(end - least);
                error = error.max((checked(x)? - piece.at((x - from) / width)).abs() * width);
            }
            total = total.max(piece.primitive(1.0, 0));
            if error > TOLERANCE * total && width > 16.0 * least && pieces.len() < MAX_PIECES {
                pending.extend([(from.midpoint(to), to), (from, from.midpoint(to))]);
            } else if error > 1e-6 * total {
                return Err(DemandError::NotIntegrable { x: from, y: None });
            } else {
                pieces.push(piece);
            }
        }
        Line::assemble(pieces, end)
    }

    /// Demand that is uniform between each pair of rising `edges`, with these amounts.
    pub fn histogram(edges: &[f64], amounts: &[f64]) -> Result<Self, DemandError> {
        check_span(edges)?;
        if edges.len() != amounts.len() + 1 {
            return Err(DemandError::BadGrid {
                columns: edges.len() - 1,
                rows: 1,
                values: amounts.len(),
            });
        }
        let piece = |(index, &value): (usize, &f64)| {
            let (start, width) = (edges[index], edges[index + 1] - edges[index]);
            let piece = Piece { start, width, terms: [value / width, 0.0, 0.0, 0.0, 0.0, 0.0] };
            if is_amount(value) { Ok(piece) } else { Err(DemandError::BadAmount { index, value }) }
        };
        Line::assemble(
            amounts.iter().enumerate().map(piece).collect::<Result<_, _>>()?,
            edges[amounts.len()],
        )
    }

    fn assemble(pieces: Vec<Piece>, end: f64) -> Result<Self, DemandError> {
        let mut line = Line { before: vec![LineMoments::default()], pieces, end };
        for (i, piece) in line.pieces.iter().enumerate() {
            line.before.push(
                line.before[i]
                    .plus(1.0, piece.moments(f64::MAX).moved(line.middle() - piece.start)),
            );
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
        let (piece, whole) =
            (&self.pieces[index], self.before[index + 1].demand - self.before[index].demand);
        if whole > 0.0 {
            piece.reach(demand - self.before[index].demand, whole)
        } else {
            piece.start
        }
    }

    /// The demand from `from` up to `to`, and its moments about `about`.
    pub fn moments(&self, from: f64, to: f64, about: f64) -> LineMoments {
        let (first, last) = (self.index(from), self.index(to.max(from)));
        let part = |index: usize, x: f64| {
            self.pieces[index].moments(x).moved(about - self.pieces[index].start)
        };
        // Running sums lose digits on a short stretch, where adding up its pieces is cheap.
        let between = if last - first <= 2 {
            (first..last)
                .fold(LineMoments::default(), |sum, index| sum.plus(1.0, part(index, f64::MAX)))
        } else {
            self.before[last].plus(-1.0, self.before[first]).moved(about - self.middle())
        };
        between.plus(1.0, part(last, to.max(from))).plus(-1.0, part(first, from))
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
