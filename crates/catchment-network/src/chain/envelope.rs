//! Nordai's lower bound from a monotone envelope of the density (1985, theorem 2.16).
//!
//! Raising the density to its running maximum packs the same demand closer, so no travel grows.

use crate::chain::demand::Chain;
use crate::chain::segment::Segment;
use crate::density::span::Span;

/// Where a density crosses its running maximum is found to this share of the span.
const CROSSING_TOLERANCE: f64 = 1e-9;

/// The end from which a density's running maximum is taken.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Envelope {
    /// This squares off what lies right of the highest peak.
    FromLeft,
    /// This squares off what lies left of it.
    FromRight,
}

impl Chain {
    /// A lower bound for these rising supplies on the slab between two amounts of demand.
    pub(super) fn envelope_bound(
        &self,
        from: f64,
        to: f64,
        rising: &[f64],
        envelope: Envelope,
    ) -> f64 {
        let slab = self.slab(from, to);
        let mirrored =
            |part: Segment| Segment { span: part.span.as_ref().map(Span::reversed), ..part };
        let monotone = match envelope {
            Envelope::FromLeft => running_maximum(slab),
            Envelope::FromRight => running_maximum(slab.rev().map(mirrored)),
        };
        if monotone.segments.is_empty() {
            return 0.0;
        }
        // Under a rising density, rising supplies are the best order.
        let mut bound = -0.0;
        let mut served = 0.0;
        let mut at_start = 0.0;
        for supply in rising {
            let at_middle = monotone.primitive(served + 0.5 * supply);
            served += supply;
            let at_end = monotone.primitive(served);
            bound += at_start - 2.0 * at_middle + at_end;
            at_start = at_end;
        }
        bound
    }
}

/// The same demand in the same order, at the highest density so far and with no gaps.
fn running_maximum(parts: impl Iterator<Item = Segment>) -> Chain {
    let mut segments = Vec::<Segment>::new();
    let mut highest = 0.0_f64;
    for part in parts {
        let [first, last] = part.densities();
        highest = highest.max(first);
        let start = segments.last().map_or(0.0, Segment::end);
        // After an atom, the density is infinite.
        let Some(span) = part.span.filter(|_| highest.is_finite()) else {
            segments.push(Segment::atom(start, part.demand));
            continue;
        };
        let cut = if last > highest { crossing(&span, highest) } else { span.length() };
        let demand = span.part(0.0, cut).demand();
        let length = if highest > 0.0 { demand / highest } else { 0.0 };
        let level = Segment::along(start, Span::uniform(highest, length));
        let rising = Segment::along(level.end(), span.part(cut, span.length()));
        segments.extend([level, rising]);
        highest = highest.max(last);
    }
    Chain::of(segments)
}

/// How far along a rising span its density reaches `level`, by bisection.
fn crossing(span: &Span, level: f64) -> f64 {
    let tolerance = (CROSSING_TOLERANCE * span.length()).max(f64::MIN_POSITIVE);
    let mut low = 0.0;
    let mut high = span.length();
    while span.density(low) < level && high - low > tolerance {
        let middle = low.midpoint(high);
        if span.density(middle) < level {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}
