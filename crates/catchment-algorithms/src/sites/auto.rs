//! The default solver: a global search on coarsened demand, then a local polish.

use std::ops::Range;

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
use crate::solver::stopping::{MAX_ITERATIONS, StoppingRule};

/// The default solver, for any demand and metric.
///
/// It coarsens the demand into parcels, seeds sites at the density that theory predicts, and
/// searches by moving sites from where they are cheap to lose to where they gain most. The best
/// layouts are then polished on the true demand by [`Lbfgs`](crate::Lbfgs). The result is a local
/// minimum, with no proof that it is the global one. Given a start, it never ends above it,
/// unless it is stopped before that start has been allocated within the capacities.
///
/// At thorough effort it goes on from the plan of normal effort, until the search stops gaining.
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

/// A thorough search ends after a stage that gains less than this share of the travel.
const MIN_STAGE_GAIN: f64 = 1e-4;
/// Gains come in rare jumps, so it takes this many trials to tell that they have ceased.
const MIN_TRIALS_TO_JUDGE: usize = 40_000;
/// The share of a thorough search's progress that normal effort stands for.
const NORMAL_PROGRESS: f64 = 0.1;

/// One run of annealing from the best layout so far, in shares of the budget's trials and temperature.
struct Stage {
    trials: f64,
    temperature: f32,
}

/// Annealing gains only as it cools, so it is judged between whole runs. Each is longer than all
/// before it together, and can afford to start hotter.
const STAGES: [Stage; 3] = [
    Stage { trials: 0.125, temperature: 0.5 },
    Stage { trials: 0.25, temperature: 0.75 },
    Stage { trials: 0.625, temperature: 1.0 },
];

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
#[derive(Clone, Copy)]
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
        let stop_only = StopOnly(observer);
        let job = Job { problem, settings, observer, stop_only: &stop_only };
        let mut run = match self.effort {
            Effort::Thorough => job.search_thoroughly(budget)?,
            _ => job.search(budget, 0.0..1.0)?,
        };
        run.observer = observer;
        run.report(run.layout.travel, 0.0);
        let cut_short = observer.stop();
        let stop = lbfgs::descend(&mut run, rule)?;
        run.finish(cut_short.unwrap_or(stop))
    }
}

/// What all the searches of one solve share.
struct Job<'a> {
    problem: &'a Problem<'a>,
    settings: &'a Settings,
    observer: &'a dyn Observer,
    /// For descents, since only the last one's steps are reported.
    stop_only: &'a dyn Observer,
}

/// The demand, coarsened.
struct Parcels {
    sample: Sample,
    tiles: Tiles,
}

/// The chains of annealing that run side by side.
struct Chains<'a> {
    budget: Budget,
    /// The new sites that the first starts from, if they are not to be drawn.
    start: Option<&'a [Point]>,
    /// The first one's number, which chooses its random numbers.
    first_number: usize,
    /// The part of the search's progress that they stand for.
    progress: Range<f64>,
}

impl<'a> Job<'a> {
    /// The best of the layouts that annealing finds and any given start.
    fn search(&self, budget: Budget, progress: Range<f64>) -> Result<Run<'a>, SolveError> {
        let start = self.settings.start.as_deref();
        let chains = Chains { budget, start, first_number: 0, progress };
        let mut finalists = self.anneal(&self.parcels(budget), &chains);
        finalists.extend(self.settings.start.clone());
        let has_rivals = finalists.len() > 1;
        self.best_of(finalists, has_rivals.then(|| self.comparison_rule(budget)))
    }

    /// The plan of normal effort, or a better one that further search finds.
    fn search_thoroughly(&self, budget: Budget) -> Result<Run<'a>, SolveError> {
        let existing = self.problem.existing.len();
        let normal = Budget::new(Effort::Normal, self.problem.n, existing);
        let mut best = self.search(normal, 0.0..NORMAL_PROGRESS)?;
        lbfgs::descend(&mut best, self.settings.stopping_rule(normal.tolerance, MAX_ITERATIONS))?;
        if self.observer.stop().is_some() {
            return Ok(best);
        }
        // Few sites gain more from independent chains than from going on with one.
        if budget.chains > 1 {
            return Ok(better(best, self.search(budget, NORMAL_PROGRESS..1.0)?));
        }

        let parcels = self.parcels(budget);
        let mut trials_done = 0;
        let mut progress = NORMAL_PROGRESS..NORMAL_PROGRESS;
        for (index, stage) in STAGES.iter().enumerate() {
            let trials = (stage.trials * budget.trials as f64) as usize;
            let temperature = stage.temperature * budget.temperature;
            progress = progress.end..progress.end + stage.trials * (1.0 - NORMAL_PROGRESS);
            let chains = Chains {
                budget: Budget { trials, temperature, ..budget },
                start: Some(&best.layout.sites[existing..]),
                first_number: index + 1,
                progress: progress.clone(),
            };
            let finalists = self.anneal(&parcels, &chains);
            let before = best.layout.travel;
            best = better(best, self.best_of(finalists, Some(self.comparison_rule(budget)))?);
            trials_done += trials;
            let has_gained = best.layout.travel < (1.0 - MIN_STAGE_GAIN) * before;
            if !has_gained && trials_done >= MIN_TRIALS_TO_JUDGE || self.observer.stop().is_some() {
                break;
            }
        }
        Ok(best)
    }

    fn parcels(&self, budget: Budget) -> Parcels {
        let mut sample = seeding::sample(self.problem, budget.parcels, self.observer);
        let tiles = Tiles::new(&mut sample, self.problem.land.clone());
        Parcels { sample, tiles }
    }

    fn comparison_rule(&self, budget: Budget) -> StoppingRule {
        let rule = self.settings.stopping_rule(budget.tolerance, MAX_ITERATIONS);
        rule.no_tighter_than(COMPARISON_TOLERANCE)
    }

    /// The best of these new sites on the true demand, after any descent.
    fn best_of(
        &self,
        finalists: Vec<Vec<Point>>,
        descent: Option<StoppingRule>,
    ) -> Result<Run<'a>, SolveError> {
        let descend = |sites| {
            let mut run = Run::start(self.problem, sites, self.stop_only)?;
            if let Some(rule) = descent {
                lbfgs::descend(&mut run, rule)?;
            }
            Ok(run)
        };
        let runs: Vec<_> =
            finalists.into_par_iter().map(descend).collect::<Result<_, SolveError>>()?;
        Ok(runs.into_iter().reduce(better).expect("every chain gives a layout"))
    }

    /// The new sites of the best distinct layouts on coarsened demand, the best first.
    fn anneal(&self, Parcels { sample, tiles }: &Parcels, chains: &Chains) -> Vec<Vec<Point>> {
        let Job { problem, settings, observer, .. } = *self;
        let Chains { budget, start, first_number, ref progress } = *chains;
        let existing = problem.existing.len();
        let chain = |index: usize| {
            // The chain goes in the high bits, so that consecutive seeds share no chain.
            let number = (first_number + index) as u64;
            let mut rng = Pcg64Mcg::seed_from_u64(settings.seed ^ number << 48);
            let sites = chain_start(problem, start.filter(|_| index == 0), sample, tiles, &mut rng);
            let mut search = Search::new(tiles, problem.metric, sites, existing, rng, observer);
            search.descend(FIRST_DESCENT_TOLERANCE);
            search.anneal(budget.trials, budget.temperature, budget.finalists, |done| {
                if index == 0 {
                    let done = progress.start + done * (progress.end - progress.start);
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
}

/// The run with less travel, or else the first, with the evaluations of both.
fn better<'a>(first: Run<'a>, second: Run<'a>) -> Run<'a> {
    let evaluations = first.evaluations + second.evaluations;
    let mut best =
        std::cmp::min_by(first, second, |a, b| a.layout.travel.total_cmp(&b.layout.travel));
    best.evaluations = evaluations;
    best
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
