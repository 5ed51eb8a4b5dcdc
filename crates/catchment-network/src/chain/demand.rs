//! The demand on a chain: its cumulative distribution, its quantile G, and G's integral H.

use crate::chain::segment::{Segment, push_monotone};
use crate::density::Density;
use crate::density::span::Span;
use crate::error::{MAX_MAGNITUDE, MIN_LENGTH, NetworkError};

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
#[doc(alias = "path graph")]
pub struct Chain {
    /// From left to right, each with some demand.
    pub(super) segments: Vec<Segment>,
    /// The demand before each segment, and then all of it.
    pub(super) before: Vec<f64>,
    /// H at each of those, with places measured from the first segment's start.
    pub(super) primitives: Vec<f64>,
}

impl Chain {
    /// A chain of stretches, each a start, an end and a density; and atoms, each a place and a demand.
    ///
    /// Stretches may leave gaps. Errors call them links and the atoms nodes.
    ///
    /// # Errors
    ///
    /// - [`NetworkError::BadPosition`] for a place beyond ±1e100, or stretches that overlap.
    /// - [`NetworkError::BadLength`] for a stretch that is shorter than 1e-100, or runs backwards.
    /// - [`NetworkError::BadDemand`] or [`NetworkError::BadDensity`] for demand that is not from 0 to
    ///   1e100, and [`NetworkError::NoDemand`] if it is all 0.
    pub fn new(
        stretches: impl IntoIterator<Item = (f64, f64, Density)>,
        atoms: impl IntoIterator<Item = (f64, f64)>,
    ) -> Result<Self, NetworkError> {
        let checked = |place: f64| {
            if place.abs() <= MAX_MAGNITUDE {
                Ok(place)
            } else {
                Err(NetworkError::BadPosition(place))
            }
        };
        let mut segments = Vec::new();
        for (node, (place, demand)) in atoms.into_iter().enumerate() {
            if !(0.0..=MAX_MAGNITUDE).contains(&demand) {
                return Err(NetworkError::BadDemand { node, demand });
            }
            segments.push(Segment::atom(checked(place)?, demand));
        }
        let mut atom_places: Vec<_> = segments.iter().map(|atom| atom.start).collect();
        atom_places.sort_by(f64::total_cmp);
        let mut stretches: Vec<_> = stretches.into_iter().enumerate().collect();
        stretches.sort_by(|(_, (a, ..)), (_, (b, ..))| a.total_cmp(b));
        let mut previous_end = f64::NEG_INFINITY;
        for (link, (start, end, density)) in stretches {
            let length = checked(end)? - checked(start)?;
            if length < MIN_LENGTH {
                return Err(NetworkError::BadLength { link, length });
            }
            if start < previous_end {
                return Err(NetworkError::BadPosition(start));
            }
            previous_end = end;
            let span =
                density.over(length).map_err(|cause| NetworkError::BadDensity { link, cause })?;
            // The stretch is cut at the atoms inside it.
            let first = atom_places.partition_point(|&place| place <= start);
            let last = atom_places.partition_point(|&place| place < end);
            for ends in [&[start], &atom_places[first..last], &[end]].concat().windows(2) {
                push_monotone(&mut segments, ends[0], &span.part(ends[0] - start, ends[1] - start));
            }
        }
        // Stable, so an atom stays before a stretch that starts at it.
        segments.sort_by(|a, b| a.start.total_cmp(&b.start));
        let chain = Chain::of(segments);
        if chain.total() > 0.0 { Ok(chain) } else { Err(NetworkError::NoDemand) }
    }

    /// From segments in order from left to right.
    pub(super) fn of(mut segments: Vec<Segment>) -> Self {
        segments.retain(|segment| segment.demand > 0.0);
        let mut before = vec![0.0];
        let mut primitives = vec![0.0];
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
    fn segment_at(&self, demand: f64) -> usize {
        self.before[1..self.segments.len()].partition_point(|&sum| sum < demand)
    }

    /// The first place with this much demand behind it or at it. Beyond the ends of the demand it
    /// is the nearer end. For NaN it means nothing.
    #[doc(alias = "inverse distribution function")]
    pub fn quantile(&self, demand: f64) -> f64 {
        let k = self.segment_at(demand);
        let Segment { start, span, .. } = &self.segments[k];
        start + span.as_ref().map_or(0.0, |span| span.advance(demand - self.before[k]))
    }

    /// The demand up to a place, with any that is at it. For NaN it is 0.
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

    /// H: the integral of the quantile up to this much demand.
    pub(super) fn primitive(&self, demand: f64) -> f64 {
        let k = self.segment_at(demand);
        let segment = &self.segments[k];
        let rest = demand - self.before[k];
        let inside =
            segment.span.as_ref().map_or(0.0, |span| span.travel_within(span.advance(rest)));
        self.primitives[k] + rest * (segment.start - self.segments[0].start) + inside
    }

    /// The segments between two amounts of demand, cut to fit.
    pub(super) fn slab(&self, from: f64, to: f64) -> impl DoubleEndedIterator<Item = Segment> + '_ {
        let cut = move |k: usize| self.segments[k].slab(from - self.before[k], to - self.before[k]);
        (self.segment_at(from)..=self.segment_at(to))
            .map(cut)
            .filter(|segment| segment.demand > 0.0)
    }

    /// The travel of a slab to a site, summed about the site so that small slabs keep their digits.
    pub(super) fn travel(&self, from: f64, to: f64, site: f64) -> f64 {
        self.slab(from, to).fold(0.0, |sum, segment| sum + segment.travel(site))
    }
}
