//! Fitting polynomial pieces to a density, by adaptive bisection.

use super::piece::Piece;
use crate::DemandError;
use crate::error::{MAX_DEMAND, NEGATIVE_TOLERANCE};
use crate::quadrature::{GAUSS_6, LOBATTO_7};

/// The pieces that a density starts in, which sets the narrowest peak that is sure to be seen.
const FIRST_PIECES: usize = 512;

/// The samples that give a first idea of the total and of the highest density.
const SCAN_SAMPLES: usize = 8 * FIRST_PIECES;

/// The error aimed for in one piece, as a share of all demand.
const TOLERANCE: f64 = 1e-14;

/// The error accepted, as such a share, in a piece that cannot be halved again.
const MAX_ERROR: f64 = 1e-6;

/// Bounds the time and memory spent on a density that is rough everywhere.
const MAX_PIECES: usize = 1_000_000;

/// How far inside the interval its ends are sampled, as a share of their size. The formula may be
/// undefined just past them.
const END_INSET: f64 = 8.0 * f64::EPSILON;

/// A piece this many insets wide is not halved, since rounding would soon merge its nodes.
const MIN_WIDTH_IN_INSETS: f64 = 16.0;

/// What evenly spaced samples say of a density.
struct Scan {
    total: f64,
    highest: f64,
}

fn scan(density: impl Fn(f64) -> f64, start: f64, end: f64) -> Scan {
    let mut sum = 0.0;
    let mut highest = 0.0;
    for k in 0..SCAN_SAMPLES {
        let value = density(start + (end - start) * (k as f64 + 0.5) / SCAN_SAMPLES as f64);
        if value.is_finite() {
            sum += value.abs();
            highest = value.max(highest);
        }
    }
    Scan { total: sum * (end - start) / SCAN_SAMPLES as f64, highest }
}

/// Pieces from `start` to `end`. Each is fitted at the Gauss nodes, and tested at the Lobatto
/// nodes.
pub(super) fn pieces(
    density: impl Fn(f64) -> f64,
    start: f64,
    end: f64,
) -> Result<Vec<Piece>, DemandError> {
    let Scan { mut total, highest } = scan(&density, start, end);
    let checked_density = |x: f64| {
        let value = density(x);
        if (-NEGATIVE_TOLERANCE * highest..=MAX_DEMAND).contains(&value) {
            Ok(value.max(0.0))
        } else {
            Err(DemandError::BadDensity { x, y: None, value })
        }
    };
    let inset = END_INSET * start.abs().max(end.abs());
    let edge = |k: usize| start + (end - start) * k as f64 / FIRST_PIECES as f64;
    // A stack with the leftmost on top, so that the pieces come out in order.
    let mut pending: Vec<_> = (0..FIRST_PIECES).rev().map(|k| edge(k)..edge(k + 1)).collect();
    pending.retain(|span| !span.is_empty());
    let mut pieces = Vec::new();
    while let Some(span) = pending.pop() {
        let width = span.end - span.start;
        let mut values = [0.0; GAUSS_6.len()];
        for (value, node) in values.iter_mut().zip(GAUSS_6) {
            *value = checked_density(span.start + node.at * width)?;
        }
        let piece = Piece::interpolate(span.start, width, values);
        let mut error = 0.0_f64;
        for node in LOBATTO_7 {
            let x = (span.start + node.at * width).max(start + inset).min(end - inset);
            let fitted = piece.at((x - span.start) / width);
            error = error.max((checked_density(x)? - fitted).abs() * width);
        }
        // The scan may have missed a peak.
        total = total.max(piece.primitive(1.0, 0));
        let middle = span.start.midpoint(span.end);
        let can_halve = width > MIN_WIDTH_IN_INSETS * inset
            && span.start < middle
            && middle < span.end
            && pieces.len() < MAX_PIECES;
        if error > TOLERANCE * total && can_halve {
            pending.extend([middle..span.end, span.start..middle]);
        } else if error > MAX_ERROR * total {
            return Err(DemandError::NotIntegrable { x: span.start, y: None });
        } else {
            pieces.push(piece);
        }
    }
    Ok(pieces)
}
