//! Local search with weights on the points, for a radius a little below the best.
//!
//! Each step takes a point that is not covered, and covers it by the move that loses least weight: a near
//! site goes straight towards it, or the site that is needed least jumps to it. A point gains weight for
//! as long as it goes uncovered, which passes the slack of distant sites on to where it is needed.

use catchment_demand::Points;
use catchment_geometry::{Phase, Point, Vector, point};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::{Layouts, ROUGH, Search, true_places};
use crate::covering::ball::Ball;
use crate::covering::enclosing::nearest_holding;
use crate::covering::instance::{Instance, Part, by_effort};
use crate::covering::places::indexed;
use crate::error::SolveError;

/// Searches that run in parallel.
const CHAINS: u64 = 2;
/// For each effort, how often they all go on from the best, and their most steps in between for each site.
const ROUNDS: [u64; 3] = [2, 4, 16];
const STEPS_PER_SITE: [usize; 3] = [300, 1200, 2000];
/// It ends after so many rounds in a row that gain nothing.
const PATIENCE: usize = 2;
/// Once all are covered, the radius falls by this share.
const CUT: f64 = 0.002;
/// The sites that may move to a point: so many of the nearest.
const NEAREST: usize = 3;
/// A site goes further than it must by up to this share of the radius.
const OVERSHOOT: f64 = 0.01;
/// With more points than this for each site, only those beyond this share of the radius are looked at.
const MAX_POINTS_PER_SITE: usize = 300;
const OUTER: f64 = 0.8;
/// The work of looking at a point, and at a site.
const WORK_PER_POINT: f64 = 12.0;
const WORK_PER_SITE: f64 = 3.0;

/// One part's sites, with what they cover.
struct Weighting<'a> {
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

/// Searches the worst part with this much work, if the demand is at points.
pub(super) fn improve(search: &mut Search, work: f64) -> Result<(), SolveError> {
    let instance = search.instance;
    let rounds = by_effort(search.aim.effort, ROUNDS) * instance.parts.len().min(8) as u64;
    let mut failures = 0;
    for round in 0..rounds {
        if search.is_settled() || failures == PATIENCE || !instance.is_at_points() {
            break;
        }
        instance.monitor.report(Phase::Search, 0.3 + 0.3 * round as f64 / rounds as f64);
        let worst = search.best.worst();
        let (part, layout) = (&instance.parts[worst], &search.best.0[worst]);
        let outer = outer_points(instance, part, &layout.sites, layout.radius)?;
        let Some(points) = outer.as_ref().or(part.points()) else { break };
        let steps = by_effort(search.aim.effort, STEPS_PER_SITE) * layout.sites.len();
        // The other parts and the bound set a radius that there is no need to beat.
        let others = search.best.0.iter().enumerate().filter(|&(index, _)| index != worst);
        let others = others.map(|(_, other)| other.radius * (1.0 - 10.0 * CUT)).fold(0.0, f64::max);
        let enough = others.max(search.bound).max(search.aim.goal.unwrap_or(0.0));
        let run = |chain: u64| {
            let random = &mut instance.random(!(round * CHAINS + chain));
            let ball = Ball { metric: instance.metric, radius: layout.radius };
            let weighting = Weighting::new(part, points, layout.sites.clone(), ball);
            let mut plan = search.best.plan(instance);
            let sites =
                weighting.run(instance, enough, steps, work / (rounds * CHAINS) as f64, random);
            plan.0[worst] = sites[part.existing.len()..].to_vec();
            Layouts::of(
                instance,
                &true_places(instance),
                &plan,
                Some(search.aim.descent(ROUGH)),
                &mut 0.0,
            )
        };
        let before = layout.radius;
        for layouts in (0..CHAINS).into_par_iter().map(run).collect::<Result<Vec<_>, _>>()? {
            search.offer(layouts);
        }
        failures = if search.best.radius() < before * (1.0 - ROUGH) { 0 } else { failures + 1 };
    }
    Ok(())
}

/// If the points are many, those that a short move can leave uncovered.
fn outer_points(
    instance: &Instance,
    part: &Part,
    sites: &[Point],
    radius: f64,
) -> Result<Option<Points>, SolveError> {
    let Some(points) = part.points().filter(|all| all.count() > MAX_POINTS_PER_SITE * sites.len())
    else {
        return Ok(None);
    };
    let owners = points.iter().zip(points.assign(sites, instance.metric)?);
    let outer = owners.filter(|(point, site)| {
        instance.metric.distance(point.position, sites[*site]) > OUTER * radius
    });
    Ok(indexed(outer.map(|(point, _)| point.position)))
}

impl<'a> Weighting<'a> {
    fn new(part: &'a Part<'a>, points: &'a Points, sites: Vec<Point>, ball: Ball) -> Self {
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

    /// The last sites that covered all, after so many steps or this much work, or once the radius is `enough`.
    fn run(
        mut self,
        instance: &Instance,
        enough: f64,
        steps: usize,
        work: f64,
        random: &mut Pcg64Mcg,
    ) -> Vec<Point> {
        let mut best = self.sites.clone();
        for step in 0..steps {
            if self.work > work || step % 64 == 0 && instance.is_stopped() {
                break;
            } else if self.uncovered.is_empty() {
                best.clone_from(&self.sites);
                if self.ball.radius <= enough {
                    break;
                }
                self.set_radius(enough.max(self.ball.radius * (1.0 - CUT)));
                continue;
            }
            let point = self.uncovered[random.random_range(0..self.uncovered.len())];
            self.cover(self.points.at(point).position, random);
            self.uncovered.retain(|&point| self.counts[point] == 0);
            self.uncovered.iter().for_each(|&point| self.weights[point] += 1);
            self.work += self.uncovered.len() as f64;
        }
        best
    }

    fn set_radius(&mut self, radius: f64) {
        self.ball.radius = radius;
        self.counts.fill(0);
        self.xors.fill(0);
        self.losses.fill(0);
        // Old weights count for less each time.
        self.weights.iter_mut().for_each(|weight| *weight -= *weight / 4);
        for (site, position) in self.sites.clone().into_iter().enumerate() {
            self.points.visit_near(position, radius, self.ball.metric, |point| {
                self.toggle(point, site, true)
            });
        }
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
        let mut new: Vec<_> = (self.part.existing.len()..self.sites.len()).collect();
        self.work += WORK_PER_SITE * new.len() as f64 + 200.0;
        let least_needed = new.iter().copied().min_by_key(|&site| self.losses[site]);
        let distance = |&site: &usize| self.ball.metric.distance(self.sites[site], place).to_bits();
        if new.len() > NEAREST {
            new.select_nth_unstable_by_key(NEAREST, distance);
            new.truncate(NEAREST);
        }
        let inner = self.ball.scaled(1.0 - OVERSHOOT * random.random::<f64>());
        let towards =
            |&site: &usize| Some((site, nearest_holding(&[place], self.sites[site], inner)?));
        let aside = point(random.random_range(-0.5..0.5), random.random_range(-0.5..0.5));
        let jump = least_needed.map(|site| (site, place + aside * inner.radius));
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
