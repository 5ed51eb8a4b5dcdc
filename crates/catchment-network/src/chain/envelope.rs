//! The shape of a chain's density, and Nordai's lower bounds (1985, §2.5 to §2.8).

use super::{Chain, Segment};
use crate::density::Span;
use crate::{NetworkError, Planner};

/// The end from which a density's running maximum is taken.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Envelope {
    /// This squares off what lies right of the highest peak.
    FromLeft,
    /// This squares off what lies left of it.
    FromRight,
}

/// The demand behind the first and the last place where a density with one peak is highest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    pub first: f64,
    pub last: f64,
}

impl Segment {
    /// The density at each end. An atom is the limit of ever higher peaks.
    fn densities(&self) -> [f64; 2] {
        self.span
            .as_ref()
            .map_or([f64::INFINITY; 2], |span| [span.density(0.0), span.density(span.length())])
    }
}

impl Chain {
    /// The peak, if the density rises to it and falls after it.
    pub(super) fn peak(&self) -> Option<Peak> {
        let mut profile = Vec::new();
        for (k, segment) in self.segments.iter().enumerate() {
            let noise = 1e-14 * (segment.start.abs() + segment.end().abs());
            let after_gap = k > 0 && segment.start > self.segments[k - 1].end() + noise;
            profile.extend(after_gap.then_some((self.before[k], 0.0)));
            profile
                .extend([self.before[k], self.before[k + 1]].into_iter().zip(segment.densities()));
        }
        let highest = profile
            .iter()
            .map(|point| point.1)
            .filter(|density| density.is_finite())
            .fold(0.0, f64::max);
        // How many points there are before the density first falls, from one end.
        let rising = |points: &mut dyn Iterator<Item = &(f64, f64)>| {
            let mut most = 0.0_f64;
            points
                .take_while(|point| {
                    most = most.max(point.1);
                    point.1 >= most - 1e-13 * highest
                })
                .count()
        };
        let (last, first) =
            (rising(&mut profile.iter()) - 1, profile.len() - rising(&mut profile.iter().rev()));
        (first <= last).then(|| Peak { first: profile[first].0, last: profile[last].0 })
    }

    /// Whether the demand is its own mirror image.
    pub(super) fn is_symmetric(&self) -> bool {
        let (total, across) =
            (self.total(), 2.0 * self.primitives[self.segments.len()] / self.total());
        let mirrored = |demand: f64| {
            let sum = self.quantile(demand) + self.quantile(total - demand)
                - 2.0 * self.segments[0].start;
            (sum - across).abs() <= 1e-11 * across
        };
        self.before.windows(2).all(|ends| {
            (1..16).all(|k| mirrored(ends[0] + f64::from(k) / 16.3 * (ends[1] - ends[0])))
        })
    }

    /// A lower bound for these rising supplies on the slab between two amounts of demand.
    pub(super) fn envelope_bound(
        &self,
        from: f64,
        to: f64,
        rising: &[f64],
        envelope: Envelope,
    ) -> f64 {
        let (mut segments, mut highest) = (Vec::<Segment>::new(), 0.0_f64);
        let mut add = |segment: Segment| {
            let [first, last] = segment.densities();
            highest = highest.max(first);
            let start = segments.last().map_or(0.0, Segment::end);
            match segment.span.filter(|_| highest.is_finite()) {
                Some(span) => {
                    let cut = if last > highest { crossing(&span, highest) } else { span.length() };
                    let demand = span.part(0.0, cut).demand();
                    let flat = Segment::along(
                        start,
                        Span::uniform(highest, if highest > 0.0 { demand / highest } else { 0.0 }),
                    );
                    let steep = Segment::along(flat.end(), span.part(cut, span.length()));
                    segments.extend([flat, steep]);
                    highest = highest.max(last);
                }
                None => segments.push(Segment { start, demand: segment.demand, span: None }),
            }
        };
        match envelope {
            Envelope::FromLeft => self.slab(from, to).for_each(&mut add),
            Envelope::FromRight => self.slab(from, to).rev().for_each(|part| {
                add(Segment { span: part.span.as_ref().map(Span::reversed), ..part })
            }),
        }
        let (squared, mut dealt, mut before) = (Chain::of(segments), 0.0, 0.0);
        let cost = |supply: &f64| {
            let (first, middle) = (before, squared.primitive(dealt + 0.5 * supply));
            dealt += supply;
            before = squared.primitive(dealt);
            first - 2.0 * middle + before
        };
        if squared.segments.is_empty() { 0.0 } else { rising.iter().map(cost).sum() }
    }

    /// A lower bound on the travel of every order that starts with `left`, ends with `right` and has
    /// the `free` supplies between them (Nordai 1985, theorem 2.16).
    ///
    /// The density under the free supplies is replaced by its running maximum, shortened to hold the
    /// same demand. That is monotone, so the sorted order is the best for it.
    pub fn lower_bound(
        &self,
        left: &[f64],
        free: &[f64],
        right: &[f64],
        envelope: Envelope,
    ) -> Result<f64, NetworkError> {
        let plan = self.in_order(&[left, free, right].concat())?;
        let placed = plan.sites[..left.len()]
            .iter()
            .chain(&plan.sites[left.len() + free.len()..])
            .map(|site| site.travel);
        let mut rising = free.to_vec();
        rising.sort_by(f64::total_cmp);
        Ok(placed.sum::<f64>()
            + self.envelope_bound(
                left.iter().sum(),
                self.total() - right.iter().sum::<f64>(),
                &rising,
                envelope,
            ))
    }

    /// A lower bound on the travel of a supply that follows a total of `before`: what it would be if
    /// each half of its slab had its highest density throughout (Nordai 1985, theorem 2.14).
    pub fn compression_bound(&self, before: f64, supply: f64) -> Result<f64, NetworkError> {
        let after = self.total() - before - supply;
        let others: Vec<_> = [before, after]
            .into_iter()
            .filter(|other| other.abs() > 1e-9 * self.total() || other.is_nan())
            .collect();
        Planner::new().balanced(self.total(), &[supply], &others)?;
        let highest = |from: f64| {
            self.slab(from, from + 0.5 * supply)
                .flat_map(|part| part.densities())
                .fold(0.0, f64::max)
        };
        Ok(supply * supply / 8.0
            * (highest(before).recip() + highest(before + 0.5 * supply).recip()))
    }
}

/// How far along a rising span its density reaches `level`.
fn crossing(span: &Span, level: f64) -> f64 {
    let (mut low, mut high) = (0.0, span.length());
    while span.density(low) < level && high - low > 1e-9 * span.length() {
        let middle = low.midpoint(high);
        *(if span.density(middle) < level { &mut low } else { &mut high }) = middle;
    }
    low
}
