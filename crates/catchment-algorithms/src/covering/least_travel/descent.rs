//! Each site descends in the travel of its cell, as far as it keeps what it covers of that cell. No demand
//! is lost by that, however the others move.

use catchment_demand::{Integral, Points, WeightedPoint};
use catchment_geometry::{Cell, Metric, Point, Vector, cells};
use rayon::prelude::*;

use super::{ROUNDING, Standard};
use crate::covering::ball::{Ball, gradient};
use crate::covering::cover::ascent::{self, Accuracy};
use crate::covering::enclosing::{hull, nearest_holding, radius_from};
use crate::covering::instance::{Instance, Part};
use crate::error::SolveError;
use crate::sites::land::constrained_optimum;
use crate::sites::single::{self, Optimum};

/// A site that moves stays this share of the radius inside it, so that its plan still holds once it has
/// been through another coordinate system.
const MARGIN: f64 = 1e-7;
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

/// A part's new sites, once none can save more or after so many sweeps.
pub(super) fn descend(
    instance: &Instance,
    part: &Part,
    mut new: Vec<Point>,
    standard: Standard,
    sweeps: usize,
) -> Result<Vec<Point>, SolveError> {
    let affordable =
        (MAX_POINT_VISITS / part.points().map_or(1, Points::count)).clamp(MIN_SWEEPS, MAX_SWEEPS);
    for _ in (0..sweeps.min(affordable)).take_while(|_| part.has_land && !instance.is_stopped()) {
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
                if ball.holds(point.position - sites[site]) {
                    areas[site].held.push(point.position);
                }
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
        // Where the shortest step fails, the longer ones are not tried.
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
