//! The p-center: the least largest distance to any place with demand.
//!
//! - [`starts`] gives first plans, by [`traversal`] among others.
//! - [`minimax`] descends from a plan, with steps from [`projection`].
//! - [`perturbation`] leaves local minima where the places are dense, and [`shrinking`] on points.
//! - [`relaxation`] solves set cover on a growing subset of the places, which gives plans and the bound.

mod minimax;
mod perturbation;
mod projection;
mod relaxation;
mod shrinking;
mod starts;
mod traversal;

use catchment_discrete::Effort;
use catchment_discrete::listed::Purpose;
use rayon::prelude::*;

use super::OPTIMALITY_GAP;
use super::instance::{Instance, Plan, by_effort};
use super::places::Places;
use crate::error::SolveError;
use minimax::{Layout, Minimax};
use relaxation::Relaxation;

/// The share of the radius to which plans descend before they are compared, and in the end.
const ROUGH: f64 = 1e-5;
const FINE: f64 = 1e-11;

/// The work for each effort, in about nanoseconds of one core.
const PERTURBATION_WORK: [f64; 3] = [2e8, 2e9, 2e10];
const SHRINKING_WORK: [f64; 3] = [2e8, 2e9, 16e9];
/// One descent takes no more than this.
const DESCENT_WORK: [f64; 3] = [1e8, 5e8, 4e9];
const RELAXATION_WORK: [f64; 3] = [1e8, 1.2e9, 5e9];
/// On a density no subset settles the radius, so it gets only this share of that.
const RELAXATION_SHARE_OF_DENSITY: f64 = 0.15;

/// What is asked of a search.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub n: usize,
    pub effort: Effort,
    /// A radius that is enough. The search then ends once it is reached, or proven out of reach.
    pub enough: Option<f64>,
    /// With such a radius, whether only the proof that it is out of reach is worked on.
    pub purpose: Purpose,
    /// Whether the relaxation gets the work of the greatest effort.
    pub is_proving: bool,
}

/// Sites for every part, with a radius that no plan of as many can beat.
#[derive(Clone)]
pub(super) struct Centers {
    pub plan: Plan,
    pub radius: f64,
    pub bound: f64,
}

/// The best plan so far.
struct Search<'a> {
    instance: &'a Instance<'a>,
    aim: Aim,
    best: Layouts,
    bound: f64,
}

/// How far a descent goes: until less than this share of the radius is to be gained, or its work is done.
#[derive(Clone, Copy)]
struct Descent {
    tolerance: f64,
    work: f64,
}

/// One for each part.
#[derive(Clone)]
struct Layouts(Vec<Layout>);

/// For each part, the largest distance from each site to the places that it is nearest to. The existing
/// ones come first.
pub(super) fn by_site(instance: &Instance, plan: &Plan) -> Result<Vec<Vec<f64>>, SolveError> {
    let layouts = Layouts::of(instance, &true_places(instance), plan, None, &mut 0.0)?;
    Ok(layouts.0.iter().map(Layout::reach).collect())
}

/// The largest of those. It is infinite if a part has no site.
pub(super) fn radius(instance: &Instance, plan: &Plan) -> Result<f64, SolveError> {
    Ok(Layouts::of(instance, &true_places(instance), plan, None, &mut 0.0)?.radius())
}

/// Searches from plans of its own and from these, which may have any number of sites.
pub(super) fn solve(instance: &Instance, aim: Aim, given: &[Plan]) -> Result<Centers, SolveError> {
    let places = true_places(instance);
    let starts = starts::all(instance, aim, given)?;
    let descend =
        |plan: &Plan| Layouts::of(instance, &places, plan, Some(aim.descent(ROUGH)), &mut 0.0);
    let found: Vec<_> = starts.plans.par_iter().map(descend).collect::<Result<_, _>>()?;
    let best = found.into_iter().min_by(|a, b| a.radius().total_cmp(&b.radius()));
    let best = best.expect("farthest-first traversal gives a plan");
    let mut search = Search { instance, aim, best: best.clone(), bound: starts.bound };
    search.offer(best);

    let is_for_plan = aim.purpose == Purpose::Plan;
    if is_for_plan {
        perturbation::improve(&mut search, by_effort(aim.effort, PERTURBATION_WORK))?;
        shrinking::improve(&mut search, by_effort(aim.effort, SHRINKING_WORK))?;
    }
    let effort = if aim.is_proving { Effort::Thorough } else { aim.effort };
    let share =
        if instance.is_at_points() || aim.is_proving { 1.0 } else { RELAXATION_SHARE_OF_DENSITY };
    Relaxation::new(&search, starts.spread)
        .run(&mut search, share * by_effort(effort, RELAXATION_WORK))?;
    if is_for_plan && !search.is_settled() {
        let plan = search.best.plan(instance);
        search.offer(Layouts::of(instance, &places, &plan, Some(aim.descent(FINE)), &mut 0.0)?);
    }
    let radius = search.best.radius();
    debug_assert!(search.bound <= radius * (1.0 + 1e-6), "the bound is above a plan's radius");
    let bound = if search.bound >= radius * (1.0 - OPTIMALITY_GAP) { radius } else { search.bound };
    Ok(Centers { plan: search.best.plan(instance), radius, bound })
}

fn true_places<'a>(instance: &'a Instance<'a>) -> Vec<Places<'a>> {
    instance.parts.par_iter().map(|part| part.places()).collect()
}

impl Aim {
    /// The least radius for `n` sites.
    pub fn new(n: usize, effort: Effort) -> Self {
        Aim { n, effort, enough: None, purpose: Purpose::Plan, is_proving: false }
    }

    /// Only to bring every place within this radius.
    pub fn with_enough(self, radius: f64) -> Self {
        Aim { enough: Some(radius), ..self }
    }

    fn descent(self, tolerance: f64) -> Descent {
        Descent { tolerance, work: by_effort(self.effort, DESCENT_WORK) }
    }
}

impl Search<'_> {
    /// Keeps these if they are no worse.
    fn offer(&mut self, layouts: Layouts) {
        if layouts.radius() > self.best.radius() {
            return;
        }
        self.best = layouts;
        // No plan comes nearer to a place than the land or an existing site does.
        let part = &self.instance.parts[self.best.worst()];
        if let Some(far) =
            self.best.0[self.best.worst()].farthest().filter(|_| part.places().is_exact())
        {
            self.bound =
                self.bound.max(part.distance_to_land(far).min(part.distance_to_existing(far)));
        }
    }

    /// Whether nothing is left to find.
    fn is_settled(&self) -> bool {
        let radius = self.best.radius();
        self.aim.n == 0
            || self.bound >= radius * (1.0 - OPTIMALITY_GAP)
            || self.aim.enough.is_some_and(|enough| radius <= enough || self.bound >= enough)
            || self.instance.is_stopped()
    }
}

impl Layouts {
    /// Those of a plan on these places, after any descent. It adds to the `work`.
    fn of(
        instance: &Instance,
        places: &[Places],
        plan: &Plan,
        descent: Option<Descent>,
        work: &mut f64,
    ) -> Result<Self, SolveError> {
        let mut layouts = Vec::new();
        for ((part, &places), own) in instance.parts.iter().zip(places).zip(&plan.0) {
            let mut minimax = Minimax { part, places, observer: &instance.monitor, work: 0.0 };
            let layout = minimax.layout(part.problem.after_existing(own))?;
            layouts.push(match descent.filter(|_| !own.is_empty()) {
                Some(descent) => minimax.descend(layout, descent)?,
                None => layout,
            });
            *work += minimax.work;
        }
        Ok(Layouts(layouts))
    }

    /// The part with the largest radius.
    fn worst(&self) -> usize {
        (0..self.0.len())
            .max_by(|&a, &b| self.0[a].radius.total_cmp(&self.0[b].radius))
            .unwrap_or(0)
    }

    fn radius(&self) -> f64 {
        self.0[self.worst()].radius
    }

    fn plan(&self, instance: &Instance) -> Plan {
        let each = instance.parts.iter().zip(&self.0);
        Plan(each.map(|(part, layout)| layout.sites[part.existing.len()..].to_vec()).collect())
    }
}
