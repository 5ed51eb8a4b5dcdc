use catchment_discrete::Effort;
use catchment_geometry::{Phase, Point};
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::error::SolveError;
use crate::problem::Problem;
use crate::sites::run::Run;
use crate::sites::search::{Candidate, Search, Tiles};
use crate::sites::{lbfgs, seeding};
use crate::solution::Solution;
use crate::solver::Settings;
use crate::solver::method::{CapacityStrategy, Method};
use crate::solver::observer::{Observer, StopOnly};
use crate::solver::stopping::StoppingRule;

/// The default solver, for any demand and metric.
///
/// It coarsens the demand into parcels, seeds sites at the density that theory predicts, and
/// searches by moving sites from where they are cheap to lose to where they gain most. The best
/// layouts are then polished on the true demand by [`Lbfgs`](crate::Lbfgs). The result is a local
/// minimum, with no proof that it is the global one. Given a start, it never ends above it.
#[derive(Clone, Debug, Default)]
pub struct Auto {
    pub(crate) settings: Settings,
    pub(crate) effort: Effort,
}

/// How the work is shared out. It depends on nothing but the effort and the number of sites.
struct Plan {
    parcels: usize,
    /// Independent lines of search.
    chains: usize,
    /// Trials in each.
    trials: usize,
    /// The loss that is accepted at first, as a share of a site's mean travel.
    heat: f32,
    /// Layouts compared on the true demand.
    finalists: usize,
    tolerance: f64,
}

/// Parcels rank layouts only to about this share of the travel.
const TOO_CLOSE_TO_CALL: f64 = 0.002;

impl Plan {
    fn new(effort: Effort, n: usize, existing: usize) -> Self {
        let (parcels, trials, heat, few, tolerance) = match effort {
            Effort::Quick => (48.0, 6.0, 0.05, 20, 1e-6),
            Effort::Thorough => (192.0, 400.0, 0.4, 100, 1e-8),
            _ => (96.0, 40.0, 0.2, 40, 1e-7),
        };
        // Each gap between existing sites is one more place to try.
        let size = (n + existing) as f64;
        // Among thousands of sites, luck averages out and each needs less attention.
        let thinning = (2000.0 / size).sqrt().min(1.0);
        let chains = if n > few {
            1
        } else if effort == Effort::Quick {
            2
        } else {
            4
        };
        Plan {
            parcels: (parcels * (size * thinning.sqrt().max(0.25)).max(24.0)) as usize,
            chains,
            trials: (trials * (size * thinning).max((2.5 * size).min(25.0))) as usize / chains,
            heat,
            finalists: if n > few { 1 } else { chains + chains / 2 },
            // Few sites are cheap to polish, and their coordinates are read more closely.
            tolerance: tolerance * (size / 100.0).powi(3).min(1.0),
        }
    }
}

impl Auto {
    /// The solver at normal effort.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how hard to search.
    pub fn with_effort(self, effort: Effort) -> Self {
        Auto { effort, ..self }
    }

    /// The best distinct layouts on coarsened demand, the best first.
    fn search(
        problem: &Problem,
        settings: &Settings,
        plan: &Plan,
        observer: &dyn Observer,
    ) -> Vec<Vec<Point>> {
        let mut sample = problem.field.sample(plan.parcels, problem.metric);
        let tiles = Tiles::new(&mut sample, problem.land.clone());

        let chain = |index: usize| {
            let mut rng = Pcg64Mcg::seed_from_u64(settings.seed ^ (index as u64) << 48);
            let mut sites: Vec<_> =
                problem.existing.iter().map(|site| tiles.inward(site.position)).collect();
            match settings.start.as_ref().filter(|_| index == 0) {
                Some(start) => sites.extend(start.iter().map(|&site| tiles.inward(site))),
                None => sites.extend(
                    seeding::draw(problem, &sample, &mut rng)
                        .into_iter()
                        .map(|offset| tiles.of_offset(offset)),
                ),
            }
            let mut search =
                Search::new(&tiles, problem.metric, sites, problem.existing.len(), rng, observer);
            search.settle(1e-3);
            let progress = |done| {
                if index == 0 {
                    observer.progress(Phase::Search, done)
                }
            };
            search.anneal(plan.trials, plan.heat, plan.finalists, progress)
        };
        let mut found: Vec<Candidate> =
            (0..plan.chains).into_par_iter().flat_map_iter(chain).collect();
        found.sort_by(|a, b| a.travel.total_cmp(&b.travel));
        let mut distinct: Vec<Candidate> = Vec::new();
        for candidate in found {
            let close = distinct
                .first()
                .is_none_or(|best| candidate.travel <= best.travel * (1.0 + TOO_CLOSE_TO_CALL));
            if close
                && distinct.len() < plan.finalists
                && !distinct.iter().any(|known| known.resembles(&candidate))
            {
                distinct.push(candidate);
            }
        }

        let placed = |candidate: Candidate| {
            let mut sites: Vec<_> = candidate
                .sites
                .into_iter()
                .skip(problem.existing.len())
                .map(|site| tiles.outward(site))
                .collect();
            // From north to south, so that a number is easy to find on a map.
            sites.sort_by(|a, b| b.y.total_cmp(&a.y));
            sites
        };
        distinct.into_iter().map(placed).collect()
    }
}

impl Method for Auto {
    fn capacity_strategy(&self) -> CapacityStrategy {
        CapacityStrategy::RelaxFirst(self.effort)
    }

    fn run(
        &self,
        problem: &Problem,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError> {
        let plan = Plan::new(self.effort, problem.n, problem.existing.len());
        let rule = settings.stopping_rule(plan.tolerance, 5000);
        let mut finalists = Auto::search(problem, settings, &plan, observer);
        finalists.extend(settings.start.clone());
        let stop_only = StopOnly(observer);
        let rough = StoppingRule { tolerance: rule.tolerance.max(1e-6), ..rule };
        let alone = finalists.len() == 1;
        let compare = |sites| {
            let mut run = Run::start(problem, sites, &stop_only)?;
            if !alone {
                lbfgs::descend(&mut run, rough)?;
            }
            Ok(run)
        };
        let runs =
            finalists.into_par_iter().map(compare).collect::<Result<Vec<_>, SolveError>>()?;
        let evaluations = runs.iter().map(|run| run.evaluations).sum();
        let best = runs.into_iter().min_by(|a, b| a.layout.travel.total_cmp(&b.layout.travel));
        let mut run = best.expect("every chain gives a layout");
        run.observer = observer;
        run.evaluations = evaluations;
        run.report(run.layout.travel, 0.0);
        let cut_short = observer.stop();
        let stop = lbfgs::descend(&mut run, rule)?;
        run.finish(cut_short.unwrap_or(stop))
    }
}
