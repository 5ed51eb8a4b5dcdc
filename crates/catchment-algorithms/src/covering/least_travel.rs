//! Among plans that meet an objective equally well, one with little travel.
//!
//! Sites that the objective can do without are placed anew, as the median would place them. Then each
//! site descends in the travel of its cell, as far as it keeps what it covers of that cell. No demand is
//! lost by that, however the others move.

use catchment_demand::{Integral, Points, WeightedPoint};
use catchment_discrete::Effort;
use catchment_geometry::{Cell, Metric, Point, Vector, cells};
use rayon::prelude::*;

use super::ball::{Ball, gradient};
use super::center;
use super::cover;
use super::cover::ascent::{self, Accuracy};
use super::enclosing::{hull, nearest_holding, radius_from};
use super::instance::{Instance, Part, Plan, Site};
use super::places::indexed;
use crate::error::SolveError;
use crate::problem::constraints::Existing;
use crate::problem::stored::StoredSite;
use crate::sites::auto::Auto;
use crate::sites::land::constrained_optimum;
use crate::sites::single::{self, Optimum};
use crate::solver::Solver;
use crate::solver::observer::StopOnly;

/// A site that moves stays this share of the radius inside it, so that its plan still holds once it has
/// been through another coordinate system.
const MARGIN: f64 = 1e-7;
/// Integrals that differ by this share are the same but for rounding.
const ROUNDING: f64 = 1e-11;
/// The descent ends once a sweep gains less than this share of the travel.
const TOLERANCE: f64 = 1e-7;
/// It takes at most so many sweeps, and fewer where they would look at too many points.
const MAX_SWEEPS: usize = 200;
const MIN_SWEEPS: usize = 4;
const MAX_POINT_VISITS: usize = 10_000_000;
/// The tolerance of a cell's own optimum.
const OPTIMUM_TOLERANCE: f64 = 1e-7;
/// A step is halved up to so many times.
const MAX_HALVINGS: i32 = 12;
/// The step, in radii, that shows whether a site can move without losing cover.
const PROBE: f64 = 1e-3;
/// Where the steepest way is blocked, these angles from it are tried.
const ANGLES: [f64; 5] = [0.0, 0.8, -0.8, 1.4, -1.4];
/// The places that show which sites may be spare, for each site.
const PLACES_PER_SITE: usize = 60;

/// What a plan must keep.
#[derive(Clone, Copy)]
pub(super) struct Standard {
    pub ball: Ball,
    /// The demand to keep within the ball, unless that is every place.
    pub covered: Option<f64>,
}

impl Standard {
    fn is_met(self, instance: &Instance, plan: &Plan) -> Result<bool, SolveError> {
        Ok(match self.covered {
            Some(wanted) => {
                cover::covered(instance, plan, self.ball, Accuracy::Exact)?
                    >= wanted * (1.0 - ROUNDING)
            }
            None => center::radius(instance, plan)? <= self.ball.radius,
        })
    }
}

/// A plan that is as good by the standard, and travels no more. `median` is the plan for travel alone.
pub(super) fn improve(
    instance: &Instance,
    plan: Plan,
    standard: Standard,
    median: Option<&Plan>,
    effort: Effort,
) -> Result<Plan, SolveError> {
    let mut rivals = Vec::new();
    if let Some(median) =
        median.filter(|median| median.len() == plan.len() && !instance.is_stopped())
        && standard.is_met(instance, median)?
    {
        rivals.push(median.clone());
    }
    let mut plan = plan;
    // Sites that were placed for travel can make others spare.
    for _ in 0..2 {
        match with_spare_sites_placed(instance, &plan, standard, effort)? {
            Some(placed) => rivals.push(std::mem::replace(&mut plan, placed)),
            None => break,
        }
    }
    let descend = |(part, own): (&Part, Vec<Point>)| descend(instance, part, own, standard);
    rivals.push(Plan(
        (&instance.parts, plan.0).into_par_iter().map(descend).collect::<Result<_, _>>()?,
    ));
    if rivals.len() > 1 {
        let travels = rivals.iter().map(|plan| Ok(instance.evaluate(plan)?.travel));
        let travels: Vec<f64> = travels.collect::<Result<_, SolveError>>()?;
        rivals.swap(
            (0..travels.len()).min_by(|&a, &b| travels[a].total_cmp(&travels[b])).unwrap_or(0),
            0,
        );
    }
    Ok(rivals.swap_remove(0))
}

/// The plan without the sites that the standard can spare, found one after another.
fn needed_sites(instance: &Instance, plan: &Plan, standard: Standard) -> Result<Plan, SolveError> {
    let (ball, mut needed) = (standard.ball, plan.clone());
    for (index, part) in instance.parts.iter().enumerate() {
        let sample;
        let places = match part.points() {
            Some(points) => points,
            None => {
                let parcels = part.field().sample(
                    PLACES_PER_SITE * (plan.0[index].len() + part.existing.len()),
                    ball.metric,
                );
                sample =
                    indexed(parcels.parcels.iter().map(|parcel| parcels.origin + parcel.offset));
                let Some(sample) = &sample else { continue };
                sample
            }
        };
        let mut counts = vec![0_u32; places.count()];
        for &site in
            part.existing.iter().chain(&plan.0[index]).take_while(|_| !instance.is_stopped())
        {
            places.visit_near(site, ball.radius, ball.metric, |place| counts[place] += 1);
        }
        for (number, &site) in
            plan.0[index].iter().enumerate().rev().take_while(|_| !instance.is_stopped())
        {
            let mut own = Vec::new();
            places.visit_near(site, ball.radius, ball.metric, |place| own.push(place));
            if own.iter().any(|&place| counts[place] == 1) {
                continue;
            }
            needed.0[index].remove(number);
            if part.points().is_some() || standard.is_met(instance, &needed)? {
                own.into_iter().for_each(|place| counts[place] -= 1);
            } else {
                needed.0[index].insert(number, site);
            }
        }
    }
    Ok(needed)
}

/// The plan with its spare sites where they save most travel, if it has any.
fn with_spare_sites_placed(
    instance: &Instance,
    plan: &Plan,
    standard: Standard,
    effort: Effort,
) -> Result<Option<Plan>, SolveError> {
    if instance.is_stopped() {
        return Ok(None);
    }
    let needed = needed_sites(instance, plan, standard)?;
    let placed = median(instance, &needed, plan.len() - needed.len(), effort);
    Ok(placed
        .map(|placed| instance.plan_of(needed.sites().chain(placed.sites())))
        .filter(|all| all.len() == plan.len()))
}

/// So many sites for the least travel, beside those of a plan. There are none if they are too many for
/// the demand.
pub(super) fn median(instance: &Instance, beside: &Plan, n: usize, effort: Effort) -> Option<Plan> {
    if n == 0 {
        return None;
    }
    let whole = instance.whole;
    let stored = |Site { part, position }| StoredSite {
        existing: true,
        district: Some(instance.parts[part].district),
        ..StoredSite::new(position)
    };
    let problem = whole
        .for_count(n)
        .with_existing(
            whole
                .existing
                .iter()
                .copied()
                .chain(beside.sites().map(|site| Existing::new(site.position))),
        )
        .with_stored_sites(whole.stored.iter().copied().chain(beside.sites().map(stored)));
    let solver = Auto::new().with_effort(effort.min(Effort::Normal)).with_seed(instance.seed);
    let mut sites = solver.solve_observed(&problem, &StopOnly(&instance.monitor)).ok()?.sites;
    sites.retain(|site| !site.existing);
    let (positions, districts): (Vec<_>, Vec<_>) =
        sites.iter().map(|site| (site.position, site.district)).unzip();
    Some(instance.plan_near(&positions, &districts))
}

/// A part's new sites, once none can save more.
fn descend(
    instance: &Instance,
    part: &Part,
    mut new: Vec<Point>,
    standard: Standard,
) -> Result<Vec<Point>, SolveError> {
    let sweeps =
        (MAX_POINT_VISITS / part.points().map_or(1, Points::count)).clamp(MIN_SWEEPS, MAX_SWEEPS);
    for _ in (0..sweeps).take_while(|_| part.has_land && !instance.is_stopped()) {
        let areas = Area::of_sites(part, &part.problem.after_existing(&new), standard)?;
        let step = |area: Area| {
            if instance.is_stopped() {
                Move { site: area.site, travel: 0.0, saving: 0.0 }
            } else {
                area.best_move(part, standard)
            }
        };
        let moves: Vec<_> = areas.into_par_iter().skip(part.existing.len()).map(step).collect();
        new = moves.iter().map(|step| step.site).collect();
        if moves.iter().map(|step| step.saving - TOLERANCE * step.travel).sum::<f64>() <= 0.0 {
            break;
        }
    }
    Ok(new)
}

/// What a site serves, and must go on covering.
#[derive(Default)]
struct Area {
    site: Point,
    /// Its demand is these points, or that of its cell.
    points: Vec<WeightedPoint>,
    cell: Option<Cell>,
    arc_step: f64,
    /// Places that must stay within the radius.
    held: Vec<Point>,
    /// On a density that is not all covered, the amount that it must go on covering.
    covered: Option<f64>,
}

#[derive(Clone, Copy)]
struct Move {
    site: Point,
    travel: f64,
    saving: f64,
}

impl Area {
    fn of_sites(
        part: &Part,
        sites: &[Point],
        Standard { ball, covered }: Standard,
    ) -> Result<Vec<Area>, SolveError> {
        let mut areas: Vec<_> =
            sites.iter().map(|&site| Area { site, ..Area::default() }).collect();
        if let Some(points) = part.points() {
            for (point, site) in points.iter().zip(points.assign(sites, ball.metric)?) {
                areas[site].points.push(point);
                areas[site]
                    .held
                    .extend(ball.holds(point.position - sites[site]).then_some(point.position));
            }
            return Ok(areas);
        }
        for (area, cell) in areas.iter_mut().zip(cells(sites, ball.metric, part.field().bounds())?)
        {
            (area.cell, area.arc_step) = (Some(cell), Accuracy::Exact.arc_step(sites.len()));
        }
        if covered.is_none() {
            for extreme in part.places().extremes(sites, ball.metric)? {
                areas[extreme.site].held.push(extreme.place);
            }
        }
        Ok(areas)
    }

    fn integrate(&self, part: &Part, site: Point) -> Integral {
        let metric = part.problem.metric;
        match &self.cell {
            Some(cell) => {
                single::integrate_ring(part.field(), self.site, cell.offsets(), site, metric)
            }
            None => single::integrate_points(&self.points, site, metric),
        }
    }

    fn optimum(&mut self, part: &Part) -> Point {
        let metric = part.problem.metric;
        let free: Optimum = match &self.cell {
            Some(cell) => {
                single::of_ring(part.field(), self.site, cell.offsets(), metric, OPTIMUM_TOLERANCE)
            }
            None => single::of_points(&mut self.points, self.site, metric),
        };
        let on_land = |land| {
            constrained_optimum(land, free, self.site, metric, |site| self.integrate(part, site))
        };
        part.land().map_or(free, on_land).site
    }

    /// The site after a step, moved to where it may stand and holds its places, unless it loses cover.
    fn after_step(&self, part: &Part, step: Point, ball: Ball) -> Option<Point> {
        let holding = nearest_holding(&self.held, self.site + step, ball.scaled(1.0 - MARGIN))?;
        let site = part.problem.allowed(holding);
        let is_same =
            |before: f64| (self.covered_from(part, site, ball) - before).abs() <= ROUNDING * before;
        (radius_from(&self.held, site, ball.metric) <= ball.radius
            && self.covered.is_none_or(is_same))
        .then_some(site)
    }

    fn covered_from(&self, part: &Part, site: Point, ball: Ball) -> f64 {
        self.cell
            .as_ref()
            .map_or(0.0, |cell| ascent::in_cell(part.field(), cell, site, ball, self.arc_step))
    }

    /// The best of the steps towards the cell's optimum, and down its slope.
    fn best_move(mut self, part: &Part, Standard { ball, covered }: Standard) -> Move {
        self.held = hull(std::mem::take(&mut self.held));
        self.covered =
            covered.and(self.cell.as_ref()).map(|_| self.covered_from(part, self.site, ball));
        let here = self.integrate(part, self.site);
        let stay = Move { site: self.site, travel: here.travel, saving: 0.0 };
        let steepest = -gradient(Metric::Euclidean, here.slope(ball.metric));
        let ways = ANGLES.map(|angle| steepest * angle.cos() + steepest.right() * angle.sin());
        // Most sites lose cover whichever way they go, which is quick to see.
        let is_open =
            |way: &Point| self.after_step(part, *way * (PROBE * ball.radius), ball).is_some();
        if self.covered.is_some() && !ways.iter().any(is_open) {
            return stay;
        }
        let whole = self.optimum(part) - self.site;
        let saving = |step: Point| {
            let site = self.after_step(part, step, ball)?;
            let saving = here.travel - self.integrate(part, site).travel;
            (saving > ROUNDING * here.travel).then_some(Move { site, saving, ..stay })
        };
        // If the shortest step fails, all are taken to.
        let longest = |step: Point| {
            let shortest = saving(step * 0.5_f64.powi(MAX_HALVINGS))?;
            (0..MAX_HALVINGS)
                .find_map(|halvings| saving(step * 0.5_f64.powi(halvings)))
                .or(Some(shortest))
        };
        match saving(whole) {
            Some(best) if best.site == self.site + whole => best,
            first => {
                let steps = ways.map(|way| way * whole.norm()).into_iter().chain([whole]);
                let moves = steps.filter_map(longest).chain(first);
                moves.max_by(|a, b| a.saving.total_cmp(&b.saving)).unwrap_or(stay)
            }
        }
    }
}
