//! The default solver: a global search on coarsened demand, then a local polish.

use catchment_demand::Sample;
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
use crate::solver::stopping::MAX_ITERATIONS;

/// The default solver, for any demand and metric.
///
/// It coarsens the demand into parcels, seeds sites at the density that theory predicts, and
/// searches by moving sites from where they are cheap to lose to where they gain most. The best
/// layouts are then polished on the true demand by [`Lbfgs`](crate::Lbfgs). The result is a local
/// minimum, with no proof that it is the global one. Given a start, it never ends above it,
/// unless it is stopped before that start has been allocated within the capacities.
///
/// With capacities or economies of scale it first solves without them, and if that plan does not fit
/// it descends from several starts under prices.
///
/// Its default tolerance depends on the effort, and is tighter for fewer sites. It stops after 5,000
/// iterations on the true demand.
#[doc(alias("simulated annealing", "relocation heuristic", "multistart"))]
#[derive(Clone, Debug, Default)]
pub struct Auto {
    pub(crate) settings: Settings,
    effort: Effort,
}

/// Parcels rank layouts only to about this share of the travel.
const PARCEL_ERROR: f64 = 0.002;
/// The tolerance of the descent before annealing, which will move the sites again anyway.
const FIRST_DESCENT_TOLERANCE: f64 = 1e-3;
/// The tolerance to which finalists descend before they are compared.
const COMPARISON_TOLERANCE: f64 = 1e-6;
/// Beyond this many sites, chance averages out, and each site gets fewer trials and parcels.
const MANY_SITES: f64 = 2000.0;
/// The least share of its parcels that a site keeps then.
const MIN_PARCEL_SHARE: f64 = 0.25;
/// Small problems are cheap, so they get the parcels of at least this many sites.
const MIN_SITES_FOR_PARCELS: f64 = 24.0;
/// They also get this many times their trials, up to those of so many sites.
const SMALL_TRIAL_FACTOR: f64 = 2.5;
const SMALL_TRIAL_SITES: f64 = 25.0;
/// Below this many sites the tolerance tightens: they are cheap to polish, and their coordinates are
/// read more closely.
const FEW_SITES: f64 = 100.0;

/// What an effort buys. Each number trades time for a better chance at the global minimum.
struct Preset {
    parcels_per_site: f64,
    trials_per_site: f64,
    temperature: f32,
    /// Up to `max_n_for_chains` new sites, the trials are divided among this many chains.
    chains: usize,
    max_n_for_chains: usize,
    tolerance: f64,
}

impl Preset {
    fn new(effort: Effort) -> Self {
        match effort {
            Effort::Quick => Preset {
                parcels_per_site: 48.0,
                trials_per_site: 6.0,
                temperature: 0.05,
                chains: 2,
                max_n_for_chains: 20,
                tolerance: 1e-6,
            },
            Effort::Thorough => Preset {
                parcels_per_site: 192.0,
                trials_per_site: 400.0,
                temperature: 0.4,
                chains: 4,
                max_n_for_chains: 100,
                tolerance: 1e-8,
            },
            _ => Preset {
                parcels_per_site: 96.0,
                trials_per_site: 40.0,
                temperature: 0.2,
                chains: 4,
                max_n_for_chains: 40,
                tolerance: 1e-7,
            },
        }
    }
}

/// How the work is shared out. It depends on nothing but the effort and the number of sites.
struct Budget {
    parcels: usize,
    /// Independent runs of annealing.
    chains: usize,
    /// Trials in each.
    trials: usize,
    /// The loss that is accepted at first, as a share of a site's mean travel.
    temperature: f32,
    /// Layouts compared on the true demand.
    finalists: usize,
    tolerance: f64,
}

impl Budget {
    fn new(effort: Effort, n: usize, existing: usize) -> Self {
        let preset = Preset::new(effort);
        // Each gap between existing sites is one more place to try.
        let size = (n + existing) as f64;
        let thinning = (MANY_SITES / size).sqrt().min(1.0);
        let for_parcels = (size * thinning.sqrt().max(MIN_PARCEL_SHARE)).max(MIN_SITES_FOR_PARCELS);
        let for_trials = (size * thinning).max((SMALL_TRIAL_FACTOR * size).min(SMALL_TRIAL_SITES));
        let chains = if n > preset.max_n_for_chains { 1 } else { preset.chains };
        Budget {
            parcels: (preset.parcels_per_site * for_parcels) as usize,
            chains,
            trials: (preset.trials_per_site * for_trials) as usize / chains,
            temperature: preset.temperature,
            finalists: chains + chains / 2,
            tolerance: preset.tolerance * (size / FEW_SITES).powi(3).min(1.0),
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
        let budget = Budget::new(self.effort, problem.n, problem.existing.len());
        let rule = settings.stopping_rule(budget.tolerance, MAX_ITERATIONS);
        let mut finalists = search_on_parcels(problem, settings, &budget, observer);
        finalists.extend(settings.start.clone());

        let stop_only = StopOnly(observer);
        let has_rivals = finalists.len() > 1;
        let descend_roughly = |sites| {
            let mut run = Run::start(problem, sites, &stop_only)?;
            if has_rivals {
                lbfgs::descend(&mut run, rule.no_tighter_than(COMPARISON_TOLERANCE))?;
            }
            Ok(run)
        };
        let runs: Vec<_> =
            finalists.into_par_iter().map(descend_roughly).collect::<Result<_, SolveError>>()?;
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

/// The new sites of the best distinct layouts on coarsened demand, the best first.
fn search_on_parcels(
    problem: &Problem,
    settings: &Settings,
    budget: &Budget,
    observer: &dyn Observer,
) -> Vec<Vec<Point>> {
    let mut sample = seeding::sample(problem, budget.parcels, observer);
    let tiles = Tiles::new(&mut sample, problem.land.clone());
    let existing = problem.existing.len();
    let chain = |index: usize| {
        // The chain goes in the high bits, so that consecutive seeds share no chain.
        let mut rng = Pcg64Mcg::seed_from_u64(settings.seed ^ (index as u64) << 48);
        let given = if index == 0 { settings.start.as_deref() } else { None };
        let sites = chain_start(problem, given, &sample, &tiles, &mut rng);
        let mut search = Search::new(&tiles, problem.metric, sites, existing, rng, observer);
        search.descend(FIRST_DESCENT_TOLERANCE);
        search.anneal(budget.trials, budget.temperature, budget.finalists, |done| {
            if index == 0 {
                observer.progress(Phase::Search, done);
            }
        })
    };
    let found = (0..budget.chains).into_par_iter().flat_map_iter(chain).collect();
    let new_sites = |candidate: Candidate| {
        let mut sites: Vec<_> =
            candidate.sites[existing..].iter().map(|&site| tiles.to_field(site)).collect();
        // From north to south, so that a number is easy to find on a map.
        sites.sort_by(|a, b| b.y.total_cmp(&a.y));
        sites
    };
    best_distinct(found, budget.finalists).into_iter().map(new_sites).collect()
}

/// The existing sites and then the given or drawn ones, in the tiles' units.
fn chain_start(
    problem: &Problem,
    given: Option<&[Point]>,
    sample: &Sample,
    tiles: &Tiles,
    rng: &mut Pcg64Mcg,
) -> Vec<Point> {
    let mut sites: Vec<_> =
        problem.existing.iter().map(|site| tiles.to_local(site.position)).collect();
    if let Some(given) = given {
        sites.extend(given.iter().map(|&site| tiles.to_local(site)));
    } else {
        let drawn = seeding::draw(problem, sample, rng);
        sites.extend(drawn.into_iter().map(|offset| tiles.offset_to_local(offset)));
    }
    sites
}

/// Up to `count` candidates that differ, and that parcels cannot tell from the best.
fn best_distinct(mut found: Vec<Candidate>, count: usize) -> Vec<Candidate> {
    found.sort_by(|a, b| a.travel.total_cmp(&b.travel));
    let mut distinct: Vec<Candidate> = Vec::new();
    for candidate in found {
        let is_close = distinct
            .first()
            .is_none_or(|best| candidate.travel <= best.travel * (1.0 + PARCEL_ERROR));
        if is_close
            && distinct.len() < count
            && !distinct.iter().any(|known| known.resembles(&candidate))
        {
            distinct.push(candidate);
        }
    }
    distinct
}
