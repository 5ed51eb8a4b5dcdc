//! The fewest sites that cover a share of the demand, by solving for one number after another.

use catchment_discrete::Effort;
use catchment_discrete::listed::Purpose;
use catchment_geometry::{Monitor, Phase};
use rayon::prelude::*;

use super::CoverSolver;
use super::ball::Ball;
use super::center::{self, Aim};
use super::cover::ascent::Accuracy;
use super::cover::{self, Cover, reach};
use super::instance::{Instance, Part, Plan, by_effort};
use super::weighting::{Limit, Weighting};
use crate::error::SolveError;
use crate::sites::seeding::parcel_area;

/// No more sites than this are tried.
const MAX_SITES: usize = 50_000;
/// Until a number is known to be enough, the next is at most so many times the last.
const MAX_GROWTH: f64 = 4.0;
/// No number is tried if an estimate is so many times the most. The estimate is from so many parcels,
/// at first and in the end.
const ESTIMATE_MARGIN: f64 = 1.5;
const PARCELS: [usize; 2] = [500, 200_000];
/// Numbers of sites are told apart to one part in so many.
const SITES_PER_STEP: usize = 200;
/// For each effort, the work of the local search with weights, and its most steps for each site.
const THINNING_WORK: [f64; 3] = [3e8, 2e9, 16e9];
const STEPS_PER_SITE: [usize; 3] = [300, 3000, 20_000];
/// With more points than this for each site, its steps would take too long.
const MAX_POINTS_PER_SITE: usize = 300;
/// The bound on their number is sought to one part in so many.
const COUNT_PRECISION: usize = 50;
/// The sites for a first guess by greedy choice.
const GREEDY_SITES: usize = 2000;

/// The plan, and a number of sites below which none is enough.
pub(super) struct Fewest {
    pub cover: Cover,
    pub count_bound: usize,
    /// Whether it covers too little, since the search was stopped.
    pub is_short: bool,
}

/// One number of sites, solved.
struct Attempt {
    plan: Plan,
    /// How far it is from the goal, as a share; it is enough if this is not positive.
    shortfall: f64,
    /// The same at best, for any plan of as many.
    least_shortfall: f64,
    /// For a share below 1, what it covers.
    cover: Option<Cover>,
}

struct Search<'a> {
    instance: &'a Instance<'a>,
    ball: Ball,
    share: f64,
    /// The last sites that were too few, and the fewest that were enough.
    short: Option<Attempt>,
    enough: Option<Attempt>,
    count_bound: usize,
}

/// How far a cover is below a share, as a share of that, less the rounding of their sums.
fn shortfall(covered: f64, share: f64, instance: &Instance) -> f64 {
    1.0 - covered / (share * instance.total()) - 1e3 * f64::EPSILON
}

/// The fewest new sites that cover this share. If it is stopped before it has any such plan, it gives
/// the one that came nearest.
pub(super) fn solve(
    instance: &Instance,
    ball: Ball,
    share: f64,
    solver: &CoverSolver,
    given: &[Plan],
    progress: Monitor,
) -> Result<Fewest, SolveError> {
    let effort = solver.effort;
    reach::check(instance, ball, share)?;
    check_count(instance, ball, share)?;
    let mut search = Search {
        instance,
        ball,
        share,
        short: None,
        enough: None,
        count_bound: instance.least_count(),
    };
    if !(share == 1.0 && search.thin_out(effort)) {
        search.bracket(given, progress)?;
    }
    // Each number below gets the whole effort, until one fails.
    while let Some(enough) = search.enough.as_ref().map(|enough| enough.plan.len()) {
        let n = enough.saturating_sub(step(enough)).max(search.count_bound);
        if n >= enough || instance.is_stopped() || !search.attempt(n, effort, given)? {
            break;
        }
    }
    if share == 1.0 {
        search.raise_count_bound(if solver.gap.is_some() {
            Effort::Thorough
        } else {
            Effort::Quick
        })?;
    }
    search.finish()
}

fn too_many(ball: Ball, share: f64, estimate: Option<f64>) -> SolveError {
    SolveError::TooManyToCover { radius: ball.radius, share, limit: MAX_SITES, estimate }
}

/// Refuses a share of a density whose densest area alone is that of far too many balls.
fn check_count(instance: &Instance, ball: Ball, share: f64) -> Result<(), SolveError> {
    let estimate = |count: usize| {
        let of_part = |part: &Part| {
            part.field().sample(count.div_ceil(instance.parts.len()), ball.metric).parcels
        };
        let mut parcels: Vec<_> = instance.parts.iter().flat_map(of_part).collect();
        parcels.sort_by(|a, b| (a.variance / a.demand).total_cmp(&(b.variance / b.demand)));
        let (mut missing, mut area) = (share * instance.total(), 0.0);
        for parcel in parcels {
            area += parcel_area(&parcel) * (missing / parcel.demand).clamp(0.0, 1.0);
            missing -= parcel.demand;
        }
        area / ball.area()
    };
    let is_too_many =
        |sites: &f64| *sites > ESTIMATE_MARGIN * MAX_SITES as f64 && !instance.is_stopped();
    // Few parcels hold much empty land, so they only show when more are worth making.
    if instance.is_at_points() || !is_too_many(&estimate(PARCELS[0])) {
        return Ok(());
    }
    let sites = estimate(PARCELS[1]);
    if is_too_many(&sites) { Err(too_many(ball, share, Some(sites))) } else { Ok(()) }
}

/// The least difference between numbers of sites that is worth a search.
fn step(n: usize) -> usize {
    1 + n / SITES_PER_STEP
}

impl Search<'_> {
    /// Covers all the points by the local search with weights, unless they are dense. Says whether it did.
    fn thin_out(&mut self, effort: Effort) -> bool {
        let Search { instance, ball, .. } = *self;
        let work = by_effort(effort, THINNING_WORK) / instance.parts.len() as f64;
        let of_part = |(index, part): (usize, &Part)| {
            let points = part.points()?;
            let mut weighting = Weighting::new(part, points, part.existing.clone(), ball);
            let opened = weighting.open_in_turn();
            if opened > MAX_SITES
                || points.count() > MAX_POINTS_PER_SITE * (opened + part.existing.len())
            {
                return None;
            }
            let limit = Limit { instance, steps: by_effort(effort, STEPS_PER_SITE) * opened, work };
            Some(
                weighting
                    .thin(limit, &mut instance.random(index as u64))
                    .split_off(part.existing.len()),
            )
        };
        let plan: Option<Vec<_>> = instance.parts.par_iter().enumerate().map(of_part).collect();
        self.enough = plan.map(|plan| Attempt {
            plan: Plan(plan),
            shortfall: 0.0,
            least_shortfall: 0.0,
            cover: None,
        });
        self.enough.is_some()
    }

    /// Finds a number that is enough and one just below that is not, by quick searches.
    fn bracket(&mut self, given: &[Plan], progress: Monitor) -> Result<(), SolveError> {
        let (instance, mut n) = (self.instance, self.first_guess()?);
        for steps in 1.. {
            let before = self.short.as_ref().map(|short| (short.plan.len(), short.shortfall));
            self.attempt(n, Effort::Quick, given)?;
            progress.report(Phase::Counts, 1.0 - 0.8_f64.powi(steps));
            if instance.is_stopped() {
                break;
            } else if self.enough.is_none() && n == MAX_SITES {
                return Err(too_many(self.ball, self.share, None));
            }
            let Some(next) = self.next_count(before, steps) else { break };
            n = next;
        }
        Ok(())
    }

    fn first_guess(&mut self) -> Result<usize, SolveError> {
        let Search { instance, ball, share, .. } = *self;
        let least = instance.least_count();
        if least == 0 && self.attempt(0, Effort::Quick, &[])? {
            return Ok(0);
        }
        let there = cover::covered(instance, &instance.plan_of([]), ball, Accuracy::Rough)?;
        let greedy = cover::greedy_count(
            instance,
            ball,
            share.min(0.99) * instance.total() - there,
            GREEDY_SITES,
        );
        Ok(greedy.max(least).max(1))
    }

    /// Solves for so many sites, and says whether they are enough.
    fn attempt(&mut self, n: usize, effort: Effort, given: &[Plan]) -> Result<bool, SolveError> {
        let Search { instance, ball, share, .. } = *self;
        let near = self.short.iter().map(|short| &short.plan).filter(|plan| plan.len() <= n);
        let starts: Vec<_> = near.chain(given).cloned().collect();
        let attempt = if share == 1.0 {
            let reach = instance.reach(ball);
            let found = center::solve(instance, Aim::new(n, effort).with_enough(reach), &starts)?;
            // A bound is a radius that is too small, unless it is the least that will do.
            let least =
                if found.bound < found.radius { found.bound.next_up() } else { found.bound };
            let shortfall = |radius: f64| (radius - reach) / radius.max(reach);
            Attempt {
                plan: found.plan,
                shortfall: shortfall(found.radius),
                least_shortfall: shortfall(least),
                cover: None,
            }
        } else {
            let found = cover::solve(instance, ball, n, effort, &starts)?;
            let shortfall = |covered: f64| shortfall(covered, share, instance);
            let least_shortfall = found.bound.map_or(0.0, shortfall);
            Attempt {
                plan: found.plan.clone(),
                shortfall: shortfall(found.covered),
                least_shortfall,
                cover: Some(found),
            }
        };
        let is_enough = attempt.shortfall <= 0.0;
        if attempt.least_shortfall > 0.0 && !is_enough {
            self.count_bound = self.count_bound.max(n + 1);
        }
        *(if is_enough { &mut self.enough } else { &mut self.short }) = Some(attempt);
        Ok(is_enough)
    }

    /// Bisects for the most sites that are quickly shown to be too few for every place.
    fn raise_count_bound(&mut self, effort: Effort) -> Result<(), SolveError> {
        let (instance, reach) = (self.instance, self.instance.reach(self.ball));
        let Some(enough) = self.enough.as_ref().map(|enough| enough.plan.len()) else {
            return Ok(());
        };
        let mut undecided = enough.saturating_sub(1);
        while self.count_bound + enough / COUNT_PRECISION < undecided && !instance.is_stopped() {
            let n = self.count_bound.midpoint(undecided).max(1);
            let aim = Aim { purpose: Purpose::Bound, ..Aim::new(n, effort).with_enough(reach) };
            let found = center::solve(instance, aim, &[])?;
            if found.bound >= reach && found.radius > reach {
                self.count_bound = n + 1;
            } else {
                undecided = n.min(undecided - 1);
            }
        }
        Ok(())
    }

    /// The number to try next, unless none is in doubt. `before` is the last that fell short but one.
    fn next_count(&self, before: Option<(usize, f64)>, steps: i32) -> Option<usize> {
        let point = |attempt: &Attempt| (attempt.plan.len() as f64, attempt.shortfall);
        // A radius falls as the root of the number of sites, and cover rises no faster than that number.
        let scaled = |(n, shortfall): (f64, f64)| match self.share == 1.0 {
            true if shortfall > 0.0 => n / (1.0 - shortfall).powi(2),
            true => n * (1.0 + shortfall).powi(2),
            false => n / (1.0 - shortfall),
        };
        let secant =
            |(a, at_a): (f64, f64), (b, at_b): (f64, f64)| a + (b - a) * at_a / (at_a - at_b);
        let low = self.short.as_ref().map_or(0, |short| short.plan.len() + 1).max(self.count_bound);
        let Some(enough) = self.enough.as_ref().map(point) else {
            let short = self.short.as_ref().map(point)?;
            let line = before.map(|(n, shortfall)| secant((n as f64, shortfall), short));
            let guess = scaled(short)
                .max(line.unwrap_or(0.0))
                .max(short.0 * (1.0 + 0.01 * 2_f64.powi(steps)));
            return Some((guess.min(MAX_GROWTH * short.0).ceil() as usize).max(low).min(MAX_SITES));
        };
        let high =
            (enough.0 as usize).checked_sub(step(enough.0 as usize)).filter(|&high| low <= high)?;
        let guess = match self.short.as_ref().map(point).filter(|short| short.0 > 0.0) {
            // Interpolation alone can creep up from one side.
            Some(_) if steps % 3 == 0 => low.midpoint(high) as f64,
            Some(short) => secant(short, enough),
            None => scaled(enough).min(enough.0 * (1.0 - 0.01 * 2_f64.powi(steps))),
        };
        Some((guess as usize).clamp(low, high))
    }

    fn finish(self) -> Result<Fewest, SolveError> {
        let Search { instance, ball, count_bound, .. } = self;
        let (is_enough, total) = (self.enough.is_some(), instance.total());
        let Attempt { plan, cover, .. } =
            self.enough.or(self.short).expect("a number has been tried");
        let cover = match cover {
            Some(cover) => cover,
            None if is_enough => Cover { plan, covered: total, bound: Some(total) },
            None => Cover {
                covered: cover::covered(instance, &plan, ball, Accuracy::Exact)?,
                plan,
                bound: None,
            },
        };
        Ok(Fewest { cover, count_bound, is_short: !is_enough })
    }
}
