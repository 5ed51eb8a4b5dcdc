//! Local search with weights on the points, for covering them all with a smaller radius or fewer sites.
//!
//! Each step takes a point that is not covered, and covers it by the move that loses least weight: a near
//! site goes straight towards it, or the site that is needed least jumps to it. A point gains weight for
//! as long as it goes uncovered, which passes the slack of distant sites on to where it is needed.

use catchment_demand::Points;
use catchment_geometry::{Point, Vector, point};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::ball::{Ball, nearest_land};
use super::enclosing::nearest_holding;
use super::instance::{Instance, Part};

/// Once all are covered, the radius falls by this share.
pub(super) const CUT: f64 = 0.002;
/// The sites that may move to a point: so many of the nearest, within so many radii.
const NEAREST: usize = 3;
const MAX_REACH: f64 = 3.0;
/// A site goes further than it must by up to this share of the radius.
const OVERSHOOT: f64 = 0.01;
/// The work of a step itself, and of looking at a point or a site in it.
const WORK_PER_STEP: f64 = 200.0;
const WORK_PER_POINT: f64 = 12.0;
const WORK_PER_SITE: f64 = 1.5;

/// One part's sites, with what they cover.
pub(super) struct Weighting<'a> {
    part: &'a Part<'a>,
    points: &'a Points,
    ball: Ball,
    /// The existing ones first.
    sites: Vec<Point>,
    weights: Vec<i64>,
    /// For each point, how many sites cover it, and the exclusive or of their indices.
    counts: Vec<u32>,
    xors: Vec<usize>,
    /// For each site, the weight that only it covers.
    losses: Vec<i64>,
    uncovered: Vec<usize>,
    work: f64,
}

/// When a search must end.
pub(super) struct Limit<'a> {
    pub instance: &'a Instance<'a>,
    pub steps: usize,
    pub work: f64,
}

/// A site's move, with the weight that it gains.
struct Move {
    site: usize,
    to: Point,
    changes: Vec<Change>,
    gain: i64,
}

/// A point that a site comes to cover, or ceases to.
#[derive(Clone, Copy)]
struct Change {
    point: usize,
    covers: bool,
}

impl<'a> Weighting<'a> {
    /// With these sites, of which the first are the existing ones.
    pub fn new(part: &'a Part<'a>, points: &'a Points, sites: Vec<Point>, ball: Ball) -> Self {
        let count = points.count();
        let (weights, counts, xors) = (vec![1; count], vec![0; count], vec![0; count]);
        let losses = vec![0; sites.len()];
        Weighting {
            part,
            points,
            ball,
            sites,
            weights,
            counts,
            xors,
            losses,
            uncovered: Vec::new(),
            work: 0.0,
        }
    }

    /// The sites that last covered all, as the radius fell. They must do so at first. It ends once the
    /// radius is `enough`.
    pub fn shrink(mut self, enough: f64, mut limit: Limit, random: &mut Pcg64Mcg) -> Vec<Point> {
        let mut best = self.sites.clone();
        while self.ball.radius > enough {
            self.set_radius(enough.max(self.ball.radius * (1.0 - CUT)));
            if !self.cover_all(&mut limit, random) {
                break;
            }
            best.clone_from(&self.sites);
        }
        best
    }

    /// Opens a site as near as it can be to each point that is still uncovered, and gives their number.
    pub fn open_in_turn(&mut self) -> usize {
        self.set_radius(self.ball.radius);
        for point in std::mem::take(&mut self.uncovered) {
            if self.counts[point] == 0 {
                let place = self.points.at(point).position;
                self.sites.push(
                    self.part
                        .land()
                        .map_or(place, |land| nearest_land(land, place, self.ball.metric)),
                );
                self.losses.push(0);
                self.toggle_site(self.sites.len() - 1, true);
            }
        }
        self.sites.len() - self.part.existing.len()
    }

    /// The sites that last covered all, as the one that was needed least was closed again and again. They
    /// must do so at first.
    pub fn thin(mut self, mut limit: Limit, random: &mut Pcg64Mcg) -> Vec<Point> {
        let mut best = self.sites.clone();
        while let Some(closed) =
            self.least_needed().filter(|_| self.sites.len() > self.part.existing.len() + 1)
        {
            let last = self.sites.len() - 1;
            self.toggle_site(closed, false);
            if closed != last {
                self.toggle_site(last, false);
                self.sites[closed] = self.sites[last];
                self.toggle_site(closed, true);
            }
            self.sites.pop();
            if !self.cover_all(&mut limit, random) {
                break;
            }
            best.clone_from(&self.sites);
        }
        best
    }

    /// Takes steps until all are covered, and says whether that was within the limit.
    fn cover_all(&mut self, limit: &mut Limit, random: &mut Pcg64Mcg) -> bool {
        self.uncovered.sort_unstable();
        self.uncovered.dedup();
        loop {
            self.uncovered.retain(|&point| self.counts[point] == 0);
            if self.uncovered.is_empty() {
                return true;
            } else if limit.steps == 0
                || self.work > limit.work
                || limit.steps.is_multiple_of(64) && limit.instance.is_stopped()
            {
                return false;
            }
            limit.steps -= 1;
            self.uncovered.iter().for_each(|&point| self.weights[point] += 1);
            self.work += self.uncovered.len() as f64;
            let point = self.uncovered[random.random_range(0..self.uncovered.len())];
            self.cover(self.points.at(point).position, random);
        }
    }

    fn least_needed(&self) -> Option<usize> {
        (self.part.existing.len()..self.sites.len()).min_by_key(|&site| self.losses[site])
    }

    fn toggle_site(&mut self, site: usize, covers: bool) {
        let Ball { metric, radius } = self.ball;
        self.points
            .visit_near(self.sites[site], radius, metric, |point| self.toggle(point, site, covers));
    }

    fn set_radius(&mut self, radius: f64) {
        self.ball.radius = radius;
        self.counts.fill(0);
        self.xors.fill(0);
        self.losses.fill(0);
        // Old weights count for less each time.
        self.weights.iter_mut().for_each(|weight| *weight -= *weight / 4);
        (0..self.sites.len()).for_each(|site| self.toggle_site(site, true));
        self.uncovered = (0..self.counts.len()).filter(|&point| self.counts[point] == 0).collect();
        self.work += 3.0 * WORK_PER_POINT * self.counts.len() as f64;
    }

    /// Records that a site comes to cover a point, or ceases to.
    fn toggle(&mut self, point: usize, site: usize, covers: bool) {
        if self.counts[point] == 1 {
            self.losses[self.xors[point]] -= self.weights[point];
        }
        self.counts[point] = if covers { self.counts[point] + 1 } else { self.counts[point] - 1 };
        self.xors[point] ^= site;
        match self.counts[point] {
            0 => self.uncovered.push(point),
            1 => self.losses[self.xors[point]] += self.weights[point],
            _ => {}
        }
    }

    /// The points that just one of two places covers.
    fn changes(&mut self, from: Point, to: Point) -> Vec<Change> {
        let (Ball { metric, radius }, points) = (self.ball, self.points);
        let mut changes = Vec::new();
        let mut looked_at = 20.0;
        let mut look = |point: usize, covers: Option<bool>| {
            let position = points.at(point).position;
            let (was, is) = (self.ball.holds(position - from), self.ball.holds(position - to));
            looked_at += 1.0;
            if was != is && covers.is_none_or(|covers| covers == is) {
                changes.push(Change { point, covers: is });
            }
        };
        if metric.distance(from, to) < radius {
            points.visit_near(
                from.lerp(to, 0.5),
                1.001 * (radius + 0.5 * metric.distance(from, to)),
                metric,
                |point| look(point, None),
            );
        } else {
            points.visit_near(from, radius, metric, |point| look(point, Some(false)));
            points.visit_near(to, radius, metric, |point| look(point, Some(true)));
        }
        self.work += WORK_PER_POINT * looked_at;
        changes
    }

    fn cover(&mut self, place: Point, random: &mut Pcg64Mcg) {
        let is_near = |&site: &usize| {
            (self.sites[site] - place).norm_squared() <= (MAX_REACH * self.ball.radius).powi(2)
        };
        let mut new: Vec<_> =
            (self.part.existing.len()..self.sites.len()).filter(is_near).collect();
        self.work += WORK_PER_SITE * self.sites.len() as f64 + WORK_PER_STEP;
        let distance = |&site: &usize| self.ball.metric.distance(self.sites[site], place).to_bits();
        if new.len() > NEAREST {
            new.select_nth_unstable_by_key(NEAREST, distance);
            new.truncate(NEAREST);
        }
        let inner = self.ball.scaled(1.0 - OVERSHOOT * random.random::<f64>());
        let towards =
            |&site: &usize| Some((site, nearest_holding(&[place], self.sites[site], inner)?));
        let aside = point(random.random_range(-0.5..0.5), random.random_range(-0.5..0.5));
        let jump = self.least_needed().map(|site| (site, place + aside * inner.radius));
        let moves: Vec<_> = new.iter().filter_map(towards).chain(jump).collect();

        let mut best: Option<Move> = None;
        for (site, to) in moves {
            let to = self.part.problem.allowed(to);
            if !self.ball.holds(place - to) {
                continue;
            }
            let changes = self.changes(self.sites[site], to);
            let worth = |&Change { point, covers }: &Change| match (self.counts[point], covers) {
                (0, true) => self.weights[point],
                (1, false) => -self.weights[point],
                _ => 0,
            };
            let gain: i64 = changes.iter().map(worth).sum();
            if best.as_ref().is_none_or(|best| gain > best.gain) {
                best = Some(Move { site, to, changes, gain });
            }
        }
        if let Some(Move { site, to, changes, .. }) = best {
            self.sites[site] = to;
            changes
                .into_iter()
                .for_each(|Change { point, covers }| self.toggle(point, site, covers));
        }
    }
}
