//! What a user asks for, one type for each command, and the policy that turns it into a run.
//!
//! A request owns its data, and can be cloned, sent and serialised. Its fields are public, and are
//! named as the command line's flags are.

mod alternatives;
mod choosing;
mod constraints;
mod count;
mod covering;
mod estimate;
mod evaluate;
mod land;
mod line;
mod network;
mod proof;
mod select;
mod solve;
mod travel;
mod unmet;
mod warning;

use catchment_algorithms::{Choice, Costs, Observer, Trace};
use catchment_geometry::{Metric, Monitor};
use serde::{Deserialize, Serialize};

use crate::error::{ModelError, Result};
use crate::terms::TermsWarning;
use crate::warning::Warning;
use crate::wording::Setting;
pub use constraints::Constraints;
pub use count::Count;
use count::Counting;
pub use covering::CoveringProblem;
pub use estimate::EstimateRequest;
pub use evaluate::EvaluateRequest;
pub use line::{LineRequest, LineStart};
pub use network::NetworkRequest;
pub use proof::ProofProblem;
pub use select::{SelectRequest, parse_objective};
pub use solve::{Method, SolveRequest};
pub use travel::{Reporting, TravelEvaluateRequest, TravelSolveRequest};
pub use warning::PlanWarning;

/// Something that can be run to an outcome.
pub trait Request {
    /// All that a report needs.
    type Outcome;

    /// Runs under a monitor. If that cancels the run, the outcome is the best so far, and says so.
    ///
    /// Each warning goes to `on_warning` as soon as it arises, and into the outcome too.
    ///
    /// # Errors
    ///
    /// If the request is incomplete, or the problem that it states cannot be solved.
    fn run_with(
        &self,
        monitor: Monitor,
        on_warning: &mut dyn FnMut(&Warning),
    ) -> Result<Self::Outcome>;

    /// Runs to the end.
    ///
    /// # Errors
    ///
    /// As [`run_with`](Request::run_with).
    fn run(&self) -> Result<Self::Outcome> {
        self.run_with(Monitor::new(), &mut |_| {})
    }
}

/// What a plan costs: `n · fixed_cost + unit_cost · demand + rate · travel`.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CostModel {
    /// How distance is measured. The default is Euclidean.
    pub metric: Metric,
    /// The cost of each new facility. With it and no number of them, the cheapest is chosen.
    pub fixed_cost: Option<f64>,
    /// The cost of each unit of demand. The default is 0.
    pub unit_cost: f64,
    /// The cost of each unit of travel. The default is 1.
    pub rate: f64,
}

impl Default for CostModel {
    fn default() -> Self {
        CostModel { metric: Metric::Euclidean, fixed_cost: None, unit_cost: 0.0, rate: 1.0 }
    }
}

impl CostModel {
    fn check(&self) -> Result<()> {
        check_amount(Setting::FixedCost, self.fixed_cost)?;
        check_amount(Setting::UnitCost, Some(self.unit_cost))?;
        check_amount(Setting::Rate, Some(self.rate))
    }

    /// The cost of a plan with so many new sites, that serves this demand with this travel.
    fn total(&self, n: usize, demand: f64, travel: f64) -> f64 {
        n as f64 * self.fixed_cost.unwrap_or(0.0) + self.unit_cost * demand + self.rate * travel
    }

    fn costs(&self) -> Costs {
        Costs::default()
            .with_fixed(self.fixed_cost.unwrap_or(0.0))
            .with_unit(self.unit_cost)
            .with_rate(self.rate)
    }
}

/// Checks that a setting, if it is given, is finite and not negative.
pub(crate) fn check_amount(setting: Setting, value: Option<f64>) -> Result<()> {
    match value {
        Some(value) if !(0.0..f64::INFINITY).contains(&value) => {
            Err(ModelError::BadAmount(value).in_setting(setting))
        }
        _ => Ok(()),
    }
}

/// The parts of a plan that take time to work out. All are, unless they are turned off here.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Details {
    /// Each site's service area, which maps and GeoJSON need.
    pub areas: bool,
    /// For demand at points, each one's site and distance.
    pub assignments: bool,
    /// By travel, every pixel's distance and site, which a GeoTIFF needs. Service areas bring it too.
    pub surface: bool,
    /// What a page compares: the distribution of distances, with the plan and with the existing sites
    /// alone, and the plans for other numbers of sites if several are solved.
    pub comparisons: bool,
    /// Whether assignments are left to
    /// [`PlanOutcome::deferred_assignments`](crate::PlanOutcome::deferred_assignments) where each
    /// point just goes to its nearest site. For many points that saves a third of a run.
    #[doc(hidden)]
    pub defers_assignments: bool,
}

impl Details {
    /// None of them.
    pub const NONE: Details = Details {
        areas: false,
        assignments: false,
        surface: false,
        comparisons: false,
        defers_assignments: false,
    };

    /// Turns the service areas on or off.
    pub fn with_areas(self, areas: bool) -> Self {
        Details { areas, ..self }
    }

    /// Turns the assignments on or off.
    pub fn with_assignments(self, assignments: bool) -> Self {
        Details { assignments, ..self }
    }

    /// Turns the surface on or off.
    pub fn with_surface(self, surface: bool) -> Self {
        Details { surface, ..self }
    }

    /// Turns the comparisons on or off.
    pub fn with_comparisons(self, comparisons: bool) -> Self {
        Details { comparisons, ..self }
    }
}

impl Default for Details {
    fn default() -> Self {
        Details {
            areas: true,
            assignments: true,
            surface: true,
            comparisons: true,
            ..Details::NONE
        }
    }
}

/// What is recorded of a run's iterations. Nothing is, unless it is turned on here.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Recording {
    /// Each iteration's cost, step and gradient.
    pub trace: bool,
    /// The regions at some of the iterations.
    pub evolution: bool,
}

impl Recording {
    /// An empty trace, if anything is to be recorded of a run for these counts.
    fn start(self, counting: &Counting) -> Result<Option<Trace>> {
        match counting {
            _ if !self.trace && !self.evolution => Ok(None),
            Counting::One(_) => Ok(Some(Trace::new())),
            Counting::Several(_) => Err(ModelError::TraceOfSeveralRuns),
        }
    }
}

/// The monitor as an observer, which also fills the trace if there is one.
fn observer<'a>(monitor: Monitor<'a>, trace: Option<&'a Trace>) -> Box<dyn Observer + 'a> {
    match trace {
        Some(trace) => Box::new(trace.observing(monitor)),
        None => Box::new(monitor),
    }
}

/// The warnings of a run, each of which is passed on as it arises.
struct Warnings<'a> {
    on_warning: &'a mut dyn FnMut(&Warning),
    all: Vec<Warning>,
}

impl<'a> Warnings<'a> {
    fn new(on_warning: &'a mut dyn FnMut(&Warning)) -> Self {
        Warnings { on_warning, all: Vec::new() }
    }

    fn push(&mut self, warning: impl Into<Warning>) {
        let warning = warning.into();
        (self.on_warning)(&warning);
        self.all.push(warning);
    }

    fn extend(&mut self, warnings: impl IntoIterator<Item = impl Into<Warning>>) {
        warnings.into_iter().for_each(|warning| self.push(warning));
    }

    /// For a choice of `n` at an end of its range, beyond which another number would be feasible.
    fn note_end_of_range(&mut self, n: usize, cost: &CostModel) {
        // Without a fixed cost the last is cheapest as a matter of course, and the range is for its curve.
        if cost.fixed_cost.is_some_and(|fixed| fixed > 0.0) {
            self.push(PlanWarning::CheapestAtEnd(n));
        }
    }

    /// Says if a cheaper number of facilities than the `n` chosen may have gone untried.
    fn check_choice<S>(&mut self, choice: &Choice<S>, n: usize, cost: &CostModel) {
        if choice.is_at_end {
            self.note_end_of_range(n, cost);
        }
        if let Some(cheapest) = choice.unaffordable {
            self.push(PlanWarning::NoTimeForCheapest(cheapest));
        }
        if !choice.without_plan.is_empty() {
            self.push(TermsWarning::CountsWithoutPlan(choice.without_plan.clone()));
        }
    }
}
