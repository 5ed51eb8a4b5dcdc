//! A run of a method that moves sites: its current layout, and the work that it has taken.

use catchment_geometry::Point;

use super::layout::Layout;
use crate::capacities::repair::{self, Sites};
use crate::capacities::{EXACT, IsCancelled, Pricing, ROUGH};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::solution::{Solution, Stop};
use crate::solver::observer::{Observer, Step};
use crate::solver::stopping::StoppingRule;
use crate::vectors::{difference, norm};

pub(crate) struct Run<'a> {
    pub problem: &'a Problem<'a>,
    pub observer: &'a dyn Observer,
    pub layout: Layout,
    pub iterations: usize,
    pub evaluations: usize,
    /// The problem's effective capacities, which every evaluation needs.
    capacities: Vec<f64>,
    /// How closely loads are made to meet them.
    accuracy: f64,
}

impl<'a> Run<'a> {
    /// Starts from these new sites.
    pub fn start(
        problem: &'a Problem<'a>,
        sites: Vec<Point>,
        observer: &'a dyn Observer,
    ) -> Result<Self, SolveError> {
        Run::warm_start(problem, sites, None, observer)
    }

    /// As `start`, with a guess at the prices.
    pub fn warm_start(
        problem: &'a Problem<'a>,
        sites: Vec<Point>,
        prices: Option<&Pricing>,
        observer: &'a dyn Observer,
    ) -> Result<Self, SolveError> {
        let sites: Vec<_> = sites.into_iter().map(|site| problem.allowed(site)).collect();
        let capacities = problem.effective_capacities();
        let sites = problem.after_existing(&sites);
        let layout =
            Layout::new(problem, &capacities, sites, prices, ROUGH, &|| observer.is_overdue())?;
        Ok(Run::resume(problem, layout, observer))
    }

    /// Goes on from a layout of this problem, whose prices are at least rough.
    pub fn resume(problem: &'a Problem<'a>, layout: Layout, observer: &'a dyn Observer) -> Self {
        let capacities = problem.effective_capacities();
        let accuracy = ROUGH;
        let run =
            Run { problem, observer, layout, iterations: 0, evaluations: 1, capacities, accuracy };
        if run.layout.is_allocated() {
            run.report(run.layout.travel, 0.0);
        }
        run
    }

    /// The layout of all these sites, once each is projected to where it may be. `None` if a call to
    /// stop came before its prices were found.
    pub fn evaluate(&mut self, mut sites: Vec<Point>) -> Result<Option<Layout>, SolveError> {
        let Run { problem, observer, .. } = *self;
        for (index, site) in sites.iter_mut().enumerate() {
            *site = match problem.existing.get(index) {
                Some(existing) => existing.position,
                None => problem.allowed(*site),
            };
        }
        let is_stopped = || observer.stop().is_some();
        let layout = self.allocate(sites, &is_stopped)?;
        Ok(Some(layout).filter(|layout| layout.is_converged() || !is_stopped()))
    }

    fn allocate(
        &mut self,
        sites: Vec<Point>,
        is_cancelled: IsCancelled,
    ) -> Result<Layout, SolveError> {
        self.evaluations += 1;
        let prices = self.layout.pricing.as_ref();
        Layout::new(self.problem, &self.capacities, sites, prices, self.accuracy, is_cancelled)
    }

    /// Makes the loads meet their capacities more closely, now and from now on.
    pub fn refine(&mut self, accuracy: f64) -> Result<(), SolveError> {
        // Points are always allocated exactly, unless their prices depend on their loads.
        let inexact = |pricing: &Pricing| pricing.cells().is_some() || self.problem.has_scale();
        let is_needed =
            accuracy < self.accuracy && self.layout.pricing.as_ref().is_some_and(inexact);
        let observer = self.observer;
        if !is_needed || observer.is_overdue() {
            return Ok(());
        }
        self.accuracy = accuracy;
        let refined = self.allocate(self.layout.sites.clone(), &|| observer.is_overdue())?;
        let fits_better =
            refined.overload(&self.capacities) < self.layout.overload(&self.capacities);
        if refined.is_converged() || fits_better || !observer.is_overdue() {
            self.layout = refined;
        }
        Ok(())
    }

    /// Takes a step, which is reported as reaching `travel`.
    pub fn advance(&mut self, travel: f64, layout: Layout) {
        let length = norm(&difference(&layout.sites, &self.layout.sites));
        self.layout = layout;
        self.iterations += 1;
        self.report(travel, length);
    }

    pub fn report(&self, travel: f64, length: f64) {
        let prices = self.layout.pricing.as_ref().map(|pricing| {
            (0..self.layout.sites.len()).map(|site| pricing.price(site)).collect::<Vec<_>>()
        });
        self.observer.step(&Step {
            iteration: self.iterations,
            travel,
            cost: self.layout.cost(self.problem, travel),
            length,
            gradient_norm: norm(&self.layout.gradient(self.problem)),
            events: 0,
            sites: &self.layout.sites,
            regions: None,
            prices: prices.as_deref(),
        });
    }

    /// Why to stop, when the share `gain` of the travel is still in reach.
    pub fn reason_to_stop(&self, gain: f64, rule: StoppingRule) -> Option<Stop> {
        let gain = if self.layout.travel > 0.0 { gain } else { 0.0 };
        rule.reason_to_stop(gain, self.iterations, self.observer)
    }

    /// The solution, with any prices made exact.
    pub fn finish(mut self, stop: Stop) -> Result<Solution, SolveError> {
        self.refine(EXACT)?;
        let Run { problem, observer, layout, capacities, .. } = self;
        let solution = match observer.stop() {
            Some(early) if problem.is_priced() && observer.is_overdue() => {
                repair::solution(problem, &capacities, layout, Sites::Movable, early)
            }
            _ => layout.into_solution(problem, &capacities, stop),
        };
        Ok(Solution { iterations: self.iterations, evaluations: self.evaluations, ..solution })
    }
}
