//! Covering more points: each site in turn goes to the best place near it, given all the others.
//!
//! That place is found by branch and bound over squares.

use catchment_demand::{Points, WeightedPoint};
use catchment_geometry::{Metric, Point, point, ring};

use crate::covering::ball::{Ball, window};
use crate::covering::instance::{Instance, Part};

/// A site moves at most this share of the radius along each axis, in one step.
const REACH: f64 = 0.5;
/// Squares are no smaller than this share of the radius.
const MIN_HALF: f64 = 1e-6;
/// A step looks at its points no more than so many times, or as often as it would at the second number.
const WORK_PER_POINT: usize = 60;
const MIN_POINTS: usize = 500;
const MAX_SWEEPS: usize = 12;
/// A gain below this share of a site's demand is not looked for.
const LEAST_GAIN: f64 = 1e-5;

/// The search for one site.
struct Step<'a> {
    part: &'a Part<'a>,
    ball: Ball,
    best: Point,
    most: f64,
    work: usize,
}

/// A square of places for the site.
struct Square {
    centre: Point,
    half: f64,
    /// The demand that is covered from all of it, from its centre, and at most from any of it.
    certain: f64,
    at_centre: f64,
    most: f64,
    /// The points that may be covered from only some of it.
    uncertain: Vec<WeightedPoint>,
}

/// A part's new sites, once none of them can gain.
pub(super) fn improve(
    instance: &Instance,
    part: &Part,
    points: &Points,
    mut sites: Vec<Point>,
    ball: Ball,
) -> Vec<Point> {
    let mut counts = vec![0_i32; points.count()];
    let count = |counts: &mut [i32], site: Point, change: i32| {
        points.visit_near(site, ball.radius, ball.metric, |index| counts[index] += change);
    };
    for &site in part.existing.iter().chain(&sites).take_while(|_| !instance.is_stopped()) {
        count(&mut counts, site, 1);
    }
    let reach = ball.radius + ball.metric.length(point(REACH, REACH) * ball.radius);
    let mut is_due = vec![true; sites.len()];
    for index in (0..sites.len()).cycle().take(MAX_SWEEPS * sites.len()) {
        if !std::mem::take(&mut is_due[index]) || instance.is_stopped() {
            continue;
        }
        let old = sites[index];
        count(&mut counts, old, -1);
        let mut free = Vec::new();
        points.visit_near(old, reach, ball.metric, |point| {
            if counts[point] == 0 {
                free.push(points.at(point));
            }
        });
        sites[index] = best_near(part, &free, old, ball);
        count(&mut counts, sites[index], 1);
        if sites[index] != old {
            for (is_due, &other) in is_due.iter_mut().zip(&sites) {
                *is_due |= ball.metric.distance(other, old) <= 2.0 * reach;
            }
        }
    }
    sites
}

fn best_near(part: &Part, points: &[WeightedPoint], site: Point, ball: Ball) -> Point {
    let root = Square::new(site, REACH * ball.radius, 0.0, points, ball);
    let work = WORK_PER_POINT * points.len().max(MIN_POINTS);
    let mut step = Step { part, ball, best: site, most: root.at_centre, work };
    step.branch(root);
    step.best
}

impl Square {
    fn new(
        centre: Point,
        half: f64,
        mut certain: f64,
        points: &[WeightedPoint],
        ball: Ball,
    ) -> Self {
        let (mut at_centre, mut most) = (certain, certain);
        let mut uncertain = Vec::new();
        for &point in points {
            let (x, y) = ((point.position.x - centre.x).abs(), (point.position.y - centre.y).abs());
            if !ball.holds(Point { x: (x - half).max(0.0), y: (y - half).max(0.0) }) {
                continue;
            }
            most += point.demand;
            at_centre += if ball.holds(Point { x, y }) { point.demand } else { 0.0 };
            if ball.holds(Point { x: x + half, y: y + half }) {
                certain += point.demand;
            } else {
                uncertain.push(point);
            }
        }
        Square { centre, half, certain, at_centre, most, uncertain }
    }
}

impl Step<'_> {
    /// Looks at the quarters of a square, the one with the best centre first.
    fn branch(&mut self, square: Square) {
        let Square { centre, half, certain, most, uncertain, .. } = square;
        if most <= self.most * (1.0 + LEAST_GAIN)
            || half < MIN_HALF * self.ball.radius
            || self.work == 0
        {
            return;
        }
        self.work = self.work.saturating_sub(4 * uncertain.len() + 50);
        let mut quarters = Vec::new();
        for centre in ring::corners(window(centre, 0.5 * half)) {
            let site = self.part.problem.allowed(centre);
            if Metric::Euclidean.distance(site, centre) > half {
                continue;
            }
            let quarter = Square::new(centre, 0.5 * half, certain, &uncertain, self.ball);
            let offset = site - square.centre;
            let covered = if site == centre {
                quarter.at_centre
            } else if offset.x.abs().max(offset.y.abs()) > half {
                0.0
            } else {
                Square::new(site, 0.0, certain, &uncertain, self.ball).at_centre
            };
            if covered > self.most * (1.0 + 1e-12) {
                (self.best, self.most) = (site, covered);
            }
            quarters.push(quarter);
        }
        quarters.sort_by(|a, b| (b.at_centre + b.most).total_cmp(&(a.at_centre + a.most)));
        quarters.into_iter().for_each(|quarter| self.branch(quarter));
    }
}
