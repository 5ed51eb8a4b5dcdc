//! Demand along a chain.
//!
//! Facilities on a chain serve consecutive *slabs* of demand. With G(u) the place that has a demand
//! u behind it and H its integral, a supply s that follows a total u costs
//! H(u) − 2H(u + s/2) + H(u + s) at its slab's median. So only the order is left to choose.

mod branch;
mod dynamic;
mod envelope;
mod local;
pub(crate) mod order;
pub(crate) mod path;
mod plan;
mod relaxation;
mod slabs;

use crate::density::Span;
use crate::{Density, NetworkError};
pub use envelope::Envelope;
pub use plan::{ChainPlan, ChainSite, Depot, Slot};

/// Demand at one place, or along a stretch where its density is monotone.
#[derive(Clone, Debug)]
struct Segment {
    start: f64,
    demand: f64,
    span: Option<Span>,
}

impl Segment {
    fn along(start: f64, span: Span) -> Self {
        Segment { start, demand: span.demand(), span: Some(span) }
    }

    fn end(&self) -> f64 {
        self.start + self.span.as_ref().map_or(0.0, Span::length)
    }

    /// The part between two amounts of its demand.
    fn slab(&self, from: f64, to: f64) -> Segment {
        let demand = to.min(self.demand) - from.max(0.0);
        let Some(span) = &self.span else { return Segment { demand, ..self.clone() } };
        let (first, last) =
            (span.advance(from), if to < self.demand { span.advance(to) } else { span.length() });
        Segment { start: self.start + first, demand, span: Some(span.part(first, last)) }
    }

    fn travel(&self, site: f64) -> f64 {
        let Some(span) = &self.span else { return self.demand * (site - self.start).abs() };
        let cut = (site - self.start).clamp(0.0, span.length());
        let outside = (self.start - site).max(site - self.end()).max(0.0);
        span.part(cut, 0.0).travel()
            + span.part(cut, span.length()).travel()
            + self.demand * outside
    }
}

/// Demand along a line: stretches with a density, and *atoms* of demand at single places.
///
/// ```
/// use catchment_network::{Chain, Density, Planner};
///
/// let hill = [(0.0, 10.0, Density::linear(0.0, 10.0)), (10.0, 15.0, Density::linear(10.0, 0.0))];
/// let plan = Planner::new().place_on_chain(&Chain::new(hill, [])?, &[5.0, 10.0, 15.0, 20.0, 25.0], &[])?;
/// let order: Vec<_> = plan.sites.iter().map(|site| site.supply).collect();
/// assert_eq!(order, [5.0, 10.0, 20.0, 25.0, 15.0]);
/// # Ok::<(), catchment_network::NetworkError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Chain {
    /// From left to right, each with some demand.
    segments: Vec<Segment>,
    /// The demand before each segment, and then all of it.
    before: Vec<f64>,
    /// H at each of those, with places measured from the first segment's start.
    primitives: Vec<f64>,
}

impl Chain {
    /// A chain of stretches, each a start, an end and a density; and atoms, each a place and a demand.
    ///
    /// Stretches may leave gaps. Errors call them links and the atoms nodes.
    pub fn new(
        stretches: impl IntoIterator<Item = (f64, f64, Density)>,
        atoms: impl IntoIterator<Item = (f64, f64)>,
    ) -> Result<Self, NetworkError> {
        let finite = |place: f64| {
            if place.abs() <= 1e100 { Ok(place) } else { Err(NetworkError::BadPosition(place)) }
        };
        let mut segments = Vec::new();
        for (node, (place, demand)) in atoms.into_iter().enumerate() {
            if !(0.0..=1e100).contains(&demand) {
                return Err(NetworkError::BadDemand { node, demand });
            }
            segments.push(Segment { start: finite(place)?, demand, span: None });
        }
        let mut places: Vec<_> = segments.iter().map(|atom| atom.start).collect();
        places.sort_by(f64::total_cmp);
        let mut stretches: Vec<_> = stretches.into_iter().enumerate().collect();
        stretches.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
        let mut last = f64::NEG_INFINITY;
        for (link, (start, end, density)) in stretches {
            let length = finite(end)? - finite(start)?;
            if length < 1e-100 {
                return Err(NetworkError::BadLength { link, length });
            } else if start < std::mem::replace(&mut last, end) {
                return Err(NetworkError::BadPosition(start));
            }
            let span =
                density.over(length).map_err(|cause| NetworkError::BadDensity { link, cause })?;
            let inside = &places
                [places.partition_point(|&at| at <= start)..places.partition_point(|&at| at < end)];
            for ends in [&[start], inside, &[end]].concat().windows(2) {
                push_monotone(&mut segments, ends[0], &span.part(ends[0] - start, ends[1] - start));
            }
        }
        // Stable, so an atom stays before a stretch that starts at it.
        segments.sort_by(|a, b| a.start.total_cmp(&b.start));
        Some(Chain::of(segments)).filter(|chain| chain.total() > 0.0).ok_or(NetworkError::NoDemand)
    }

    fn of(mut segments: Vec<Segment>) -> Self {
        segments.retain(|segment| segment.demand > 0.0);
        let (mut before, mut primitives) = (vec![0.0], vec![0.0]);
        for (k, segment) in segments.iter().enumerate() {
            before.push(before[k] + segment.demand);
            primitives.push(
                primitives[k]
                    + segment.demand * (segment.start - segments[0].start)
                    + segment.span.as_ref().map_or(0.0, Span::travel),
            );
        }
        Chain { segments, before, primitives }
    }

    /// All the demand, which is positive.
    pub fn total(&self) -> f64 {
        self.before[self.segments.len()]
    }

    /// The first segment that reaches this much demand.
    fn holding(&self, demand: f64) -> usize {
        self.before[1..self.segments.len()].partition_point(|&sum| sum < demand)
    }

    /// The first place with this much demand behind it or at it.
    pub fn quantile(&self, demand: f64) -> f64 {
        let k = self.holding(demand);
        self.segments[k].start
            + self.segments[k]
                .span
                .as_ref()
                .map_or(0.0, |span| span.advance(demand - self.before[k]))
    }

    /// The demand up to a place, with any that is at it.
    pub fn cumulative(&self, place: f64) -> f64 {
        let Some(k) =
            self.segments.partition_point(|segment| segment.start <= place).checked_sub(1)
        else {
            return 0.0;
        };
        let Segment { start, demand, span } = &self.segments[k];
        self.before[k]
            + span.as_ref().map_or(*demand, |span| span.part(0.0, place - start).demand())
    }

    /// H.
    fn primitive(&self, demand: f64) -> f64 {
        let k = self.holding(demand);
        let (segment, rest) = (&self.segments[k], demand - self.before[k]);
        let inside =
            segment.span.as_ref().map_or(0.0, |span| span.travel_within(span.advance(rest)));
        self.primitives[k] + rest * (segment.start - self.segments[0].start) + inside
    }

    /// The segments between two amounts of demand, cut to fit.
    fn slab(&self, from: f64, to: f64) -> impl DoubleEndedIterator<Item = Segment> + '_ {
        let cut = move |k: usize| self.segments[k].slab(from - self.before[k], to - self.before[k]);
        (self.holding(from)..=self.holding(to)).map(cut).filter(|segment| segment.demand > 0.0)
    }

    /// The travel of a slab to a site, summed about the site so that small slabs keep their digits.
    fn travel(&self, from: f64, to: f64, site: f64) -> f64 {
        self.slab(from, to).fold(0.0, |sum, segment| sum + segment.travel(site))
    }
}

fn push_monotone(segments: &mut Vec<Segment>, start: f64, span: &Span) {
    let mut from = 0.0;
    for to in span.turns().into_iter().chain([span.length()]) {
        segments.push(Segment::along(start + from, span.part(from, to)));
        from = to;
    }
}
