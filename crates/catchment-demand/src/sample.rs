//! Coarsening a field into weighted points, by repeatedly halving its costliest blocks.

use catchment_geometry::{Metric, Point, Rect, Vector, point, ring};
use rayon::prelude::*;

use crate::Field;
use crate::integral::Moments;

/// Some neighbouring demand, gathered at its centre.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parcel {
    /// The centre, as an offset from the sample's origin.
    pub offset: Point,
    /// The demand, which is positive.
    pub demand: f64,
    /// The mean squared distance from that demand to the centre.
    pub variance: f64,
}

/// A field coarsened into parcels.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The centre of the field's bounds.
    pub origin: Point,
    /// The parcels, with neighbours mostly next to one another.
    pub parcels: Vec<Parcel>,
}

/// A part of the demand that may be divided further.
pub(crate) trait Block: Copy + Send + Sync {
    /// Its moments, from the sample's origin.
    fn moments(&self) -> Moments;
}

/// Halves blocks until there are `count`, or `halve` refuses them all.
pub(crate) fn refine<B: Block>(
    root: B,
    count: usize,
    metric: Metric,
    halve: impl Fn(&B) -> Option<[B; 2]> + Sync,
) -> Vec<Parcel> {
    // Equal travel within every block gives them the same density as optimal sites have.
    let ranked = |block: B| {
        let Moments { demand, scatter, .. } = block.moments();
        let scatter = scatter.max(0.0);
        (block, if metric == Metric::Squared { scatter } else { demand.sqrt() * scatter.sqrt() })
    };
    let mut blocks = vec![ranked(root)];
    for _ in 0..MAX_ROUNDS {
        let mut travels: Vec<f64> = blocks.iter().map(|block| block.1).collect();
        let largest = travels.iter().copied().fold(0.0, f64::max);
        if blocks.len() >= count || largest == 0.0 {
            break;
        }
        let wanted = (count - blocks.len()).min(blocks.len());
        let least = *travels.select_nth_unstable_by(wanted - 1, |a, b| b.total_cmp(a)).1;
        let threshold = least.max(largest / 6.0);
        let divide =
            |&(block, travel): &(B, f64)| match (travel >= threshold).then(|| halve(&block)) {
                Some(Some(halves)) => halves.map(|b| (b.moments().demand > 0.0).then(|| ranked(b))),
                Some(None) => [Some((block, 0.0)), None],
                None => [Some((block, travel)), None],
            };
        let divided: Vec<_> = blocks.par_iter().with_min_len(16).map(divide).collect();
        blocks = divided.into_iter().flatten().flatten().collect();
    }
    let parcel = |(block, _): (B, f64)| {
        let Moments { demand, centre, scatter } = block.moments();
        Parcel { offset: centre, demand, variance: scatter.max(0.0) / demand }
    };
    blocks.into_iter().map(parcel).collect()
}

/// Enough rounds for demand on scales 1e-16 apart.
const MAX_ROUNDS: usize = 300;

#[derive(Clone, Copy)]
struct Patch {
    rect: Rect,
    moments: Moments,
    /// The turns taken from the root, as bits after a leading one.
    path: u64,
}

impl Block for Patch {
    fn moments(&self) -> Moments {
        self.moments
    }
}

pub(crate) fn of_density(field: &(impl Field + ?Sized), count: usize, metric: Metric) -> Sample {
    let bounds = field.bounds();
    let origin = bounds.center();
    let measure = |rect: Rect, near: Point| {
        let corners = ring::corners(rect).map(|corner| corner - near);
        let moments = Moments::of(field.integrate_around(origin + near, &corners, Metric::Squared));
        Moments { centre: moments.centre + near, ..moments }
    };
    let halve = |patch: &Patch| {
        let Moments { demand, centre, scatter } = patch.moments;
        let (low, high) = (patch.rect.min(), patch.rect.max());
        // Empty land says nothing of which way the demand stretches.
        let reach = 2.0 * (scatter / demand).sqrt();
        let extent = |low: f64, middle: f64, high: f64| {
            (high - middle).min(reach) + (middle - low).min(reach)
        };
        let size = point(extent(low.x, centre.x, high.x), extent(low.y, centre.y, high.y));
        // Irregular cuts keep the parcels off a lattice, which borders would lock on to.
        let noise =
            (patch.path.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as f64 / f64::from(1 << 24);
        let cut = centre + size * (0.2 * (noise - 0.5));
        let (end, start) = if size.x > size.y {
            (point(cut.x, high.y), point(cut.x, low.y))
        } else {
            (point(high.x, cut.y), point(low.x, cut.y))
        };
        if !(low.x < end.x && low.y < end.y && start.x < high.x && start.y < high.y) {
            return None;
        }
        let rects = [Rect::new(low, end), Rect::new(start, high)];
        let first = measure(rects[0], centre);
        // Subtraction halves the work; measuring every third level stops its errors growing.
        let subtract = !patch.path.leading_zeros().is_multiple_of(3) && first.demand < 0.9 * demand;
        let second =
            if subtract { remainder(patch.moments, first) } else { measure(rects[1], centre) };
        let half = |side: usize, moments| Patch {
            rect: rects[side],
            moments,
            path: patch.path << 1 | side as u64,
        };
        (first.demand + second.demand > 0.0).then(|| [half(0, first), half(1, second)])
    };
    let rect = Rect::new(bounds.min() - origin, bounds.max() - origin);
    let root = Patch { rect, moments: measure(rect, Point::zero()), path: 1 };
    Sample { origin, parcels: refine(root, count, metric, halve) }
}

/// The moments of `whole` without `part`.
fn remainder(whole: Moments, part: Moments) -> Moments {
    let demand = whole.demand - part.demand;
    let away = part.centre - whole.centre;
    let scatter =
        whole.scatter - part.scatter - away.norm_squared() * part.demand * whole.demand / demand;
    Moments { demand, centre: whole.centre - away * (part.demand / demand), scatter }
}
