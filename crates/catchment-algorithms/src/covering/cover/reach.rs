//! The demand that any number of sites can cover, where the land is limited.

use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Metric, Point, Vector, point};
use rayon::prelude::*;

use crate::covering::OPTIMALITY_GAP;
use crate::covering::ball::{Ball, window};
use crate::covering::instance::{Instance, Part};
use crate::error::SolveError;

/// On the border of what can be reached, so many squares span the radius, unless more than the second
/// number would span the demand. The border is taken to be straight in each.
const SQUARES_PER_RADIUS: f64 = 100.0;
const MAX_SQUARES_PER_SIDE: f64 = 16_000.0;
/// Demand is only just in reach if it is within this share of the radius from being out of it. That is
/// looked for where the share is this near to the most that can be covered.
const RIM: f64 = 1e-7;
const NEAR_LIMIT: f64 = 1e-4;

/// Refuses a share that no number of sites can cover.
pub(in crate::covering) fn check(
    instance: &Instance,
    ball: Ball,
    share: f64,
) -> Result<(), SolveError> {
    let total = instance.total();
    let is_too_much = |beyond: f64| beyond > (1.0 - share) * total * (1.0 + OPTIMALITY_GAP);
    let refuse = |beyond: f64| {
        Err(SolveError::ShareOutOfReach {
            wanted: share * total,
            most: (total - beyond).max(0.0),
            total,
        })
    };
    let beyond = |rims: f64| out_of_reach(instance, ball.scaled(1.0 - rims * RIM));
    let plain = beyond(0.0);
    if is_too_much(plain) {
        return refuse(plain);
    }
    // A line of demand that is only just in reach needs a site for each of its places, and a corner only
    // one. As the radius falls, what is lost grows in proportion at a line, and faster at a corner.
    if instance.is_at_points() || plain < (1.0 - share - NEAR_LIMIT) * total {
        return Ok(());
    }
    let [one, two] = [1.0, 2.0].map(beyond);
    if is_too_much(one)
        && one > plain
        && two - plain < 2.5 * (one - plain)
        && !instance.is_stopped()
    {
        refuse(one)
    } else {
        Ok(())
    }
}

/// The demand that is beyond the radius from all the land and every existing site. For a density it is
/// right to about 1e-5 of the whole, and it is 0 if none is beyond or the run is stopped.
fn out_of_reach(instance: &Instance, ball: Ball) -> f64 {
    let of_part = |part: &Part| {
        if part.has_land && instance.whole.land().is_none() {
            return 0.0;
        }
        let reach = Reach { instance, part, ball };
        let Some(points) = part.points() else {
            let bounds = part.field().bounds();
            let half = 0.5 * bounds.width().max(bounds.height());
            let least = (0.5 * ball.radius / SQUARES_PER_RADIUS)
                .clamp(half / MAX_SQUARES_PER_SIDE, half / SQUARES_PER_RADIUS);
            return reach.beyond(bounds.center(), half, least);
        };
        let beyond = |index: usize| {
            let point = points.at(index);
            if !instance.is_stopped() && reach.excess(point.position) > 0.0 {
                point.demand
            } else {
                0.0
            }
        };
        (0..points.count()).into_par_iter().map(beyond).collect::<Vec<_>>().iter().sum()
    };
    instance.parts.iter().map(of_part).sum()
}

struct Reach<'a> {
    instance: &'a Instance<'a>,
    part: &'a Part<'a>,
    ball: Ball,
}

impl Reach<'_> {
    /// How far beyond the radius a place is.
    fn excess(&self, p: Point) -> f64 {
        self.part.distance_to_land(p).min(self.part.distance_to_existing(p)) - self.ball.radius
    }

    /// The demand out of reach in a square, which is quartered down to the `least` half side.
    fn beyond(&self, centre: Point, half: f64, least: f64) -> f64 {
        let (excess, variation) = (self.excess(centre), self.ball.metric.length(point(half, half)));
        let mut ring = ring::corners(window(Point::zero(), half)).to_vec();
        let demand = |ring: &[Point]| {
            self.part.field().integrate_around(centre, ring, Metric::Squared).demand.max(0.0)
        };
        let is_inside = || {
            let land = self.part.land().filter(|_| self.part.has_land);
            land.is_some_and(|land| {
                land.edges_near(window(centre, half)).next().is_none() && land.contains(centre)
            })
        };
        if excess <= -variation || is_inside() || self.instance.is_stopped() {
            return 0.0;
        }
        let whole = demand(&ring);
        if excess > variation || whole == 0.0 {
            whole
        } else if half > least {
            let quarters = ring::corners(window(centre, 0.5 * half)).into_par_iter();
            quarters
                .map(|centre| self.beyond(centre, 0.5 * half, least))
                .collect::<Vec<_>>()
                .iter()
                .sum()
        } else {
            let rise = |step: Point| {
                (self.excess(centre + step) - self.excess(centre - step)) / (2.0 * half)
            };
            let slope = point(rise(point(half, 0.0)), rise(point(0.0, half)));
            Clipper::default().half_plane(&mut ring, |offset| {
                1e-3 * RIM * self.ball.radius - excess - slope.dot(offset)
            });
            demand(&ring)
        }
    }
}
