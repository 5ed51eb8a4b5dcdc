//! The layer above the methods: it turns one problem into runs that each have a fixed n and no
//! districts.
//!
//! The steps are in this file, from top to bottom, and each calls only those below it.
//!
//! 1. [`solve`] chooses n if facilities may close, through [`choice`] and its search in [`counts`].
//! 2. [`solve_fixed_n`] shares the facilities among any districts, through [`districts`], and
//!    checks the result against any [`start`].
//! 3. [`solve_undivided`] runs the method, first without capacities if the method asks for that. Under
//!    single sourcing, its plan is a start for [`solve_whole`].
//!
//! [`evaluate`] takes given sites through the same steps.

pub(crate) mod choice;
pub(crate) mod counts;
pub(crate) mod districts;
mod evaluate;
mod start;

use catchment_demand::Points;
use catchment_discrete::Effort;

use crate::capacities::multistart;
use crate::error::SolveError;
use crate::problem::Problem;
use crate::regions::hybrid::Hybrid;
use crate::regions::two::{BoundaryDescent, Newton, Shooting};
use crate::regions::vertex::{VertexCg, VertexDescent};
use crate::single_source::search;
use crate::single_source::units::Units;
use crate::sites::auto::Auto;
use crate::sites::lbfgs::Lbfgs;
use crate::sites::run::Run;
use crate::sites::sla::Sla;
use crate::solution::Solution;
use crate::solver::grace::Grace;
use crate::solver::method::{CapacityStrategy, Method};
use crate::solver::observer::{FirstStage, Observer, Silent, StopOnly};
use crate::solver::{Settings, Solver};
use counts::Counts;

/// Under a time limit, the plan that splits units may take this share of it.
const SPLIT_TIME: f64 = 0.5;

/// Makes a [`Solver`] of each [`Method`], given the field that holds its settings.
macro_rules! impl_solver {
    ($($name:ident . $settings:tt),+) => {$(
        impl Solver for $name {
            fn solve_observed(
                &self,
                problem: &Problem,
                observer: &dyn Observer,
            ) -> Result<Solution, SolveError> {
                solve(self, problem, &self.$settings, observer)
            }

            fn settings(&mut self) -> &mut Settings {
                &mut self.$settings
            }
        }
    )+};
}
impl_solver!(Auto.settings, Lbfgs.0, Sla.0);
impl_solver!(BoundaryDescent.0, Hybrid.0, Newton.0, Shooting.0, VertexCg.0, VertexDescent.0);

/// Solves a problem as the user gave it. Where facilities that do not pay may close, n is only an
/// upper limit, and the cheapest number up to it is found.
fn solve(
    method: &dyn Method,
    problem: &Problem,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Solution, SolveError> {
    method.check_supported(problem)?;
    let observer = &Grace::for_problem(observer, problem);
    if !problem.may_close() {
        return solve_fixed_n(method, problem, settings, observer);
    }
    settings.check(problem)?;
    let choice = choice::choose(problem, Counts::AtMost(problem.n), observer, |fixed, nearest| {
        let mut settings = settings.clone();
        choice::warm_start(&mut settings, fixed, nearest)?;
        solve_fixed_n(method, fixed, &settings, &StopOnly(observer))
    })?;
    Ok(Solution { closed: problem.n - choice.best.new_sites(), ..choice.best })
}

/// Places exactly n facilities, sharing them among the districts if there are any.
fn solve_fixed_n(
    method: &dyn Method,
    problem: &Problem,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Solution, SolveError> {
    if problem.n == 0 {
        return problem.evaluate_observed(&[], observer);
    }
    let solution = match problem.districts {
        Some(districts) => {
            settings.check(problem)?;
            districts::solve(districts, problem, settings, observer, |district, settings| {
                solve_undivided(method, district, settings, &StopOnly(observer))
            })?
        }
        None => solve_undivided(method, problem, settings, observer)?,
    };
    let is_divided = problem.districts.is_some();
    match method.capacity_strategy() {
        CapacityStrategy::RelaxFirst(_)
            if is_divided || problem.is_priced() || problem.keeps_units_whole() =>
        {
            start::no_worse_than_start(solution, &Lbfgs::new(), problem, settings, observer)
        }
        CapacityStrategy::Direct if is_divided => {
            start::no_worse_than_start(solution, method, problem, settings, observer)
        }
        _ => Ok(solution),
    }
}

/// Places exactly n facilities, in a problem without districts.
fn solve_undivided(
    method: &dyn Method,
    problem: &Problem,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Solution, SolveError> {
    if problem.n == 0 {
        return evaluate::undivided(problem, &[], observer);
    }
    settings.check(problem)?;
    if problem.keeps_units_whole() {
        return solve_whole(method, problem, settings, observer);
    }
    solve_split(method, problem, settings, observer)
}

/// Solves with each unit at its centre and free to be split, and goes on from there with whole ones.
fn solve_whole(
    method: &dyn Method,
    problem: &Problem,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Solution, SolveError> {
    let units = Units::of(problem.field);
    let start = || {
        let centres = Points::new(units.all.iter().map(|unit| unit.centre))?;
        let split = Problem { field: &centres, single_source: false, ..problem.clone() };
        settings.check(&split)?;
        let solution =
            solve_split(method, &split, settings, &FirstStage::new(observer, SPLIT_TIME))?;
        Ok(solution.positions().split_off(problem.existing.len()))
    };
    let effort = match method.capacity_strategy() {
        CapacityStrategy::RelaxFirst(effort) => effort,
        CapacityStrategy::Direct => Effort::Quick,
    };
    search::solve(problem, &units, start, effort, settings.seed, observer)
}

/// Places exactly n facilities, in a checked problem whose demand may be split.
fn solve_split(
    method: &dyn Method,
    problem: &Problem,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Solution, SolveError> {
    match method.capacity_strategy() {
        CapacityStrategy::RelaxFirst(effort) if problem.is_priced() => {
            solve_relaxation_first(method, effort, problem, settings, observer)
        }
        _ => method.run(problem, settings, observer),
    }
}

/// Solves without capacities or economies of scale. If that plan fits it is the answer, and otherwise
/// it is one start of a search under the true constraints.
fn solve_relaxation_first(
    method: &dyn Method,
    effort: Effort,
    problem: &Problem,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Solution, SolveError> {
    let mut starts = Vec::from_iter(settings.start.clone());
    let relaxation = problem.relaxed();
    // Capacities may call for more facilities than there are points, which the relaxation refuses.
    if relaxation.check().is_ok() {
        let relaxed = method.run(&relaxation, settings, &StopOnly(observer))?;
        let loads: Vec<_> = relaxed.sites.iter().map(|site| site.demand).collect();
        let sites = multistart::match_capacities(problem, &relaxed.positions(), &loads);
        let mut matched_loads = loads;
        if sites[..] != relaxed.positions()[problem.existing.len()..] {
            let served = problem.field.serve(&problem.after_existing(&sites), problem.metric)?;
            matched_loads = served.iter().map(|sum| sum.demand).collect();
        }
        let capacities = problem.effective_capacities();
        let fits = matched_loads.iter().zip(capacities).all(|(&load, capacity)| load <= capacity);
        if fits && !problem.has_scale() {
            // Its first allocation is the last, and is worth waiting for.
            let mut run = Run::start(problem, sites, &Silent)?;
            run.observer = observer;
            run.report(run.layout.travel, 0.0);
            run.iterations = relaxed.iterations;
            run.evaluations = relaxed.evaluations;
            return run.finish(relaxed.stop);
        }
        starts.push(sites);
    }
    multistart::search(problem, settings, effort, starts, observer)
}
