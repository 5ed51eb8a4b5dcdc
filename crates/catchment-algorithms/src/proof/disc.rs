//! Choosing the disc to branch on.

use catchment_demand::WeightedPoint;
use catchment_geometry::{Point, Vector};

use super::quota::Quota;

/// The most open sites that are tried as the centre of a disc, besides their centroid.
const MAX_CENTRES: usize = 200;
/// The edge of a disc is tried at so many radii, up to this many service areas' from its centre.
const RADII: usize = 60;
const MAX_RADIUS: f64 = 3.0;

/// The disc whose fractional sites are furthest from a whole number, as a quota of at most the number
/// below. A service area has a radius of about `length`.
///
/// How far they are is measured as the squared distance by which openings must cross its edge, in either
/// direction. A disc whose edge runs through open sites is worthless, since they cross it for nothing.
pub(super) fn best_disc(sites: &[WeightedPoint], length: f64) -> Option<Quota> {
    let total: f64 = sites.iter().map(|site| site.demand).sum();
    let centroid =
        sites.iter().fold(Point::zero(), |sum, site| sum + site.position * (site.demand / total));
    let centres = sites.iter().take(MAX_CENTRES).map(|site| site.position).chain([centroid]);
    let mut best = (0.0, None);
    for centre in centres {
        let mut around: Vec<_> = sites
            .iter()
            .map(|site| Opening { distance: (site.position - centre).norm(), amount: site.demand })
            .collect();
        around.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        for step in 1..=RADII {
            let radius = MAX_RADIUS * length * step as f64 / RADII as f64;
            let (inside, outside) =
                around.split_at(around.partition_point(|site| site.distance <= radius));
            let count: f64 = inside.iter().map(|site| site.amount).sum();
            let down = crossing(inside.iter().rev(), count.fract(), radius, length);
            let up = crossing(outside.iter(), 1.0 - count.fract(), radius, length);
            if down.min(up) > best.0 {
                best = (
                    down.min(up),
                    Some(Quota {
                        centre,
                        radius,
                        count: count as usize,
                        is_minimum: false,
                        price: 0.0,
                    }),
                );
            }
        }
    }
    best.1
}

/// A fractional site, as seen from the centre of a disc.
struct Opening {
    distance: f64,
    amount: f64,
}

/// The sum of opening times squared distance, to bring this amount to the edge from the first sites. A
/// move beyond `length` counts as that far, since the other sites would then make up for it.
fn crossing<'a>(
    sites: impl Iterator<Item = &'a Opening>,
    mut amount: f64,
    radius: f64,
    length: f64,
) -> f64 {
    let mut sum = 0.0;
    for site in sites {
        let moved = site.amount.min(amount);
        sum += moved * (site.distance - radius).abs().min(length).powi(2);
        amount -= moved;
        if amount <= 0.0 {
            break;
        }
    }
    sum
}
