//! The pieces that a chain's demand is held in.

use crate::density::span::Span;

/// Demand at one place, or along a stretch where its density is monotone.
#[derive(Clone, Debug)]
pub(super) struct Segment {
    pub start: f64,
    pub demand: f64,
    /// An atom has none.
    pub span: Option<Span>,
}

impl Segment {
    pub fn atom(place: f64, demand: f64) -> Self {
        Segment { start: place, demand, span: None }
    }

    pub fn along(start: f64, span: Span) -> Self {
        Segment { start, demand: span.demand(), span: Some(span) }
    }

    pub fn end(&self) -> f64 {
        self.start + self.span.as_ref().map_or(0.0, Span::length)
    }

    /// The density at each end. An atom is the limit of ever higher peaks.
    pub fn densities(&self) -> [f64; 2] {
        match &self.span {
            Some(span) => [span.density(0.0), span.density(span.length())],
            None => [f64::INFINITY; 2],
        }
    }

    /// The part between two amounts of its demand.
    pub fn slab(&self, from: f64, to: f64) -> Segment {
        let demand = to.min(self.demand) - from.max(0.0);
        let Some(span) = &self.span else { return Segment::atom(self.start, demand) };
        let first = span.advance(from);
        let last = if to < self.demand { span.advance(to) } else { span.length() };
        Segment { start: self.start + first, demand, span: Some(span.part(first, last)) }
    }

    /// The travel of its demand to a site.
    pub fn travel(&self, site: f64) -> f64 {
        let Some(span) = &self.span else { return self.demand * (site - self.start).abs() };
        let nearest = (site - self.start).clamp(0.0, span.length());
        let outside = (self.start - site).max(site - self.end()).max(0.0);
        span.part(nearest, 0.0).travel()
            + span.part(nearest, span.length()).travel()
            + self.demand * outside
    }
}

/// Adds a span that lies from `start`, cut where its density turns.
pub(super) fn push_monotone(segments: &mut Vec<Segment>, start: f64, span: &Span) {
    let mut from = 0.0;
    for to in span.turning_points().into_iter().chain([span.length()]) {
        segments.push(Segment::along(start + from, span.part(from, to)));
        from = to;
    }
}
