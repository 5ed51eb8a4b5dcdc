//! Whether n balls of a radius can hold all the places, decided on a subset (Chen and Chen 2009).
//!
//! If no n cover the subset, none cover all, and the radius is a bound. If some do, the places that they
//! miss by most join the subset.

use std::collections::HashSet;

use catchment_discrete::listed::{Decision, Purpose, Searcher};
use catchment_geometry::Point;

use super::{Descent, Layouts, OPTIMALITY_GAP, ROUGH, Search, true_places};
use crate::covering::ball::Ball;
use crate::covering::crossings::{self, Crossings};
use crate::covering::instance::{Part, Plan, Site};
use crate::covering::places::{Extreme, indexed};
use crate::error::SolveError;
use crate::vectors::position_key;

/// Candidates cover a little more than the radius, so a plan meets it if it is within this share.
const ALLOWANCE: f64 = 3e-10;
/// The radius is cut by at most this share at a time. Once a radius within the least share of it has
/// failed, any cut at all is tried.
const MAX_STEP: f64 = 0.02;
const LEAST_STEP: f64 = 0.004;
/// On points, no better plan is sought if the bound stays further off than this: the subset would be too large.
const MAX_GAP: f64 = 0.1;
/// Short of a proof, the bound is raised until the radii in doubt span this share of the best.
const BOUND_TOLERANCE: f64 = 0.002;
/// The shares of the work that is left for one radius, and for the last, which may be the proof.
const SHARE: f64 = 0.15;
const LAST_SHARE: f64 = 0.7;
const BOUND_SHARE: f64 = 0.4;
/// The share of all the work that goes to the bound at first.
const FIRST_BOUND_SHARE: f64 = 0.4;
/// The work of a descent, in that of the discrete search.
const WORK_PER_NANOSECOND: f64 = 0.5;

/// What is known of a radius.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Met,
    TooSmall,
    Unknown,
}

/// The subset of each part's places.
pub(super) struct Relaxation {
    subsets: Vec<Vec<Point>>,
    known: HashSet<(usize, [u64; 2])>,
}

impl Relaxation {
    /// With these places, and the farthest from each of the best plan's sites.
    pub fn new(search: &Search, places: Vec<Site>) -> Self {
        let mut relaxation =
            Relaxation { subsets: vec![Vec::new(); search.best.0.len()], known: HashSet::new() };
        places.into_iter().for_each(|place| _ = relaxation.add(place));
        relaxation.add_farthest(&search.best, 0.0);
        relaxation
    }

    fn add(&mut self, Site { part, position }: Site) -> bool {
        let is_new = self.known.insert((part, position_key(position)));
        if is_new {
            self.subsets[part].push(position);
        }
        is_new
    }

    /// Adds the farthest place of each site, if it is beyond the radius. Says whether any was new.
    fn add_farthest(&mut self, layouts: &Layouts, radius: f64) -> bool {
        let mut has_added = false;
        for (part, layout) in layouts.0.iter().enumerate() {
            let mut farthest = vec![None::<&Extreme>; layout.sites.len()];
            for extreme in layout.extremes.iter().filter(|extreme| extreme.distance > radius) {
                if farthest[extreme.site].is_none_or(|far| far.distance < extreme.distance) {
                    farthest[extreme.site] = Some(extreme);
                }
            }
            for far in farthest.into_iter().flatten() {
                has_added |= self.add(Site { part, position: far.place });
            }
        }
        has_added
    }

    /// Lowers the radius and raises the bound, with this much work.
    pub fn run(&mut self, search: &mut Search, work: f64) -> Result<(), SolveError> {
        search.instance.with_searcher(work, 0, |searcher| match search.aim.enough {
            _ if search.is_settled() => Ok(()),
            Some(enough) => {
                self.decide(search, enough, search.aim.purpose, 1.0, searcher).map(|_| ())
            }
            None => {
                // The subset is smallest while it has served only the bound, which so comes first.
                searcher.work = FIRST_BOUND_SHARE * work;
                self.raise_bound(search, searcher)?;
                searcher.work += (1.0 - FIRST_BOUND_SHARE) * work;
                if search.best.radius() < (1.0 + MAX_GAP) * search.bound
                    || !search.instance.is_at_points()
                {
                    self.lower_radius(search, searcher)?;
                }
                self.raise_bound(search, searcher)
            }
        })
    }

    fn lower_radius(
        &mut self,
        search: &mut Search,
        searcher: &mut Searcher,
    ) -> Result<(), SolveError> {
        let mut failed = search.bound;
        while !search.is_settled() && searcher.work > 0.0 {
            let best = search.best.radius();
            if best <= failed {
                failed = search.bound.max((1.0 - MAX_STEP) * best);
            }
            let is_last = best - failed < LEAST_STEP * best;
            let (radius, share) = if is_last {
                ((1.0 - 0.9 * OPTIMALITY_GAP) * best, LAST_SHARE)
            } else {
                (failed.midpoint(best).max((1.0 - MAX_STEP) * best), SHARE)
            };
            match self.decide(search, radius, Purpose::Plan, share, searcher)? {
                Verdict::Met => {}
                _ if is_last => break,
                _ => failed = radius,
            }
        }
        Ok(())
    }

    /// Bisects for the largest radius that is quickly shown to be too small.
    fn raise_bound(
        &mut self,
        search: &mut Search,
        searcher: &mut Searcher,
    ) -> Result<(), SolveError> {
        let mut undecided = f64::INFINITY;
        loop {
            let best = search.best.radius();
            undecided = undecided.min(best);
            if search.is_settled() || undecided - search.bound < BOUND_TOLERANCE * best {
                return Ok(());
            }
            let radius = search.bound.midpoint(undecided);
            if self.decide(search, radius, Purpose::Bound, BOUND_SHARE, searcher)?
                != Verdict::TooSmall
            {
                undecided = radius;
            }
        }
    }

    /// Grows the subset until a radius is decided, or this share of the work is used.
    fn decide(
        &mut self,
        search: &mut Search,
        radius: f64,
        purpose: Purpose,
        share: f64,
        searcher: &mut Searcher,
    ) -> Result<Verdict, SolveError> {
        let (instance, n) = (search.instance, search.aim.n);
        let (places, ball) = (true_places(instance), Ball { metric: instance.metric, radius });
        let (met, reserve) = (radius * (1.0 + ALLOWANCE), (1.0 - share) * searcher.work);
        let mut plan: Plan = search.best.plan(instance);
        self.add_farthest(&search.best, met);
        loop {
            let rows = |(part, subset): (&Part, &Vec<Point>)| {
                indexed(
                    subset
                        .iter()
                        .copied()
                        .filter(|&place| part.distance_to_existing(place) > radius),
                )
            };
            let points: Vec<_> = instance.parts.iter().zip(&self.subsets).map(rows).collect();
            let work: f64 =
                points.iter().flatten().map(|points| crossings::work(points, ball)).sum();
            if searcher.work - work <= reserve {
                return Ok(Verdict::Unknown);
            }
            searcher.work -= work;
            let Some(crossings) = Crossings::new(instance, &points, ball, &plan) else {
                return Ok(Verdict::Unknown);
            };
            let (coverage, share) = (&crossings.candidates.coverage, 1.0 - reserve / searcher.work);
            match searcher.cover_all(coverage, n, &crossings.kept, purpose, share) {
                Decision::Feasible(columns) => {
                    plan = instance.completed(crossings.centred(instance, &columns), n)
                }
                Decision::Infeasible if places.iter().all(|places| places.is_exact()) => {
                    search.bound = search.bound.max(radius);
                    return Ok(Verdict::TooSmall);
                }
                _ => return Ok(Verdict::Unknown),
            }
            let mut nanoseconds = 0.0;
            let has_added = self
                .add_farthest(&Layouts::of(instance, &places, &plan, None, &mut nanoseconds)?, met);
            if purpose == Purpose::Plan || !has_added {
                let descent =
                    Descent { work: 0.2 * (searcher.work - reserve), ..search.aim.descent(ROUGH) };
                search.offer(Layouts::of(
                    instance,
                    &places,
                    &plan,
                    Some(descent),
                    &mut nanoseconds,
                )?);
            }
            searcher.work -= WORK_PER_NANOSECOND * nanoseconds;
            if search.best.radius() <= met {
                return Ok(Verdict::Met);
            } else if !has_added {
                return Ok(Verdict::Unknown);
            }
        }
    }
}
