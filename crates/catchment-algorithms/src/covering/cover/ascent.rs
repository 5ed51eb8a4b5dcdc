//! Covering more of a density, by L-BFGS.
//!
//! A site covers the part of its Voronoi cell that is in its ball. The gradient is the demand along the
//! arcs of that part, which no other ball covers, times their outward normals.

use std::collections::VecDeque;

use catchment_demand::Field;
use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Cell, Metric, Point, Vector, cells};
use rayon::prelude::*;

use crate::covering::ball::Ball;
use crate::covering::instance::Part;
use crate::error::SolveError;
use crate::sites::land::projected_gradient;
use crate::sites::lbfgs::{Secant, two_loop};
use crate::solver::observer::Observer;
use crate::vectors::{difference, dot};

/// Steps remembered.
const MEMORY: usize = 8;
/// The longest step, in radii.
const MAX_STEP: f64 = 0.3;
/// Steps tried in a line search, each this share of the last.
const MAX_BACKTRACKS: usize = 5;
const BACKTRACK: f64 = 0.3;
/// It ends once so many steps together gain less than the tolerance.
const PATIENCE: usize = 4;
/// A vertex is on the ball's outline if it is within this share of the radius.
const ON_OUTLINE: f64 = 1e-11;

/// How finely circles are drawn, and how far the ascent goes.
#[derive(Clone, Copy)]
pub(in crate::covering) enum Accuracy {
    /// For comparing arrangements.
    Rough,
    Fine,
    /// For a reported figure. For a few sites, the polygons stray from the circles by under 1e-5 of the radius.
    Exact,
}

impl Accuracy {
    /// The angle over which two edges enclose just what their arc does. The errors of many sites cancel.
    pub fn arc_step(self, sites: usize) -> f64 {
        match self {
            Accuracy::Rough => 0.4,
            Accuracy::Fine => 0.1,
            Accuracy::Exact => (0.006 * (sites.max(16) as f64).powf(0.25)).min(0.1),
        }
    }

    fn tolerance(self) -> f64 {
        if matches!(self, Accuracy::Rough) { 2e-5 } else { 2e-7 }
    }

    fn max_iterations(self) -> usize {
        if matches!(self, Accuracy::Rough) { 60 } else { 200 }
    }
}

/// The part of a ring of offsets that is in the ball.
fn clipped(mut ring: Vec<Point>, ball: Ball, step: f64) -> Vec<Point> {
    Clipper::default().ball(&mut ring, ball.metric, ball.radius, step);
    ring
}

/// The demand of a cell that is within the ball round a site, which need not be its own.
pub(in crate::covering) fn in_cell(
    field: &dyn Field,
    cell: &Cell,
    site: Point,
    ball: Ball,
    step: f64,
) -> f64 {
    let offsets = cell.offsets().iter().map(|&offset| offset - (site - cell.site())).collect();
    field.integrate_around(site, &clipped(offsets, ball, step), Metric::Squared).demand
}

pub(super) fn by_site(
    part: &Part,
    sites: &[Point],
    ball: Ball,
    accuracy: Accuracy,
) -> Result<Vec<f64>, SolveError> {
    let cells = cells(sites, ball.metric, part.field().bounds())?;
    Ok(cells
        .par_iter()
        .map(|cell| in_cell(part.field(), cell, cell.site(), ball, accuracy.arc_step(sites.len())))
        .collect())
}

/// New sites, with the demand that all cover.
struct State {
    sites: Vec<Point>,
    covered: f64,
    /// Of the demand that is not covered, along any edge of the land that is in the way.
    gradient: Vec<Point>,
    /// For each, about the inverse of its second derivative.
    scales: Vec<f64>,
}

impl State {
    fn new(
        part: &Part,
        sites: Vec<Point>,
        ball: Ball,
        accuracy: Accuracy,
    ) -> Result<Self, SolveError> {
        let (field, fixed) = (part.field(), part.existing.len());
        let cells = cells(&part.problem.after_existing(&sites), ball.metric, field.bounds())?;
        let measure = |(index, cell): (usize, &Cell)| {
            let (site, ring) = (
                cell.site(),
                clipped(cell.offsets().to_vec(), ball, accuracy.arc_step(cells.len())),
            );
            let covered = field.integrate_around(site, &ring, Metric::Squared).demand;
            let mut gradient = Point::zero();
            for [a, b] in ring::edges(&ring).filter(|&edge| index >= fixed && is_arc(edge, ball)) {
                let along = field.gathered_along(site + a, site + b).demand;
                gradient = gradient - (b - a).right() * (along / (b - a).norm());
            }
            let blocked = part.land().and_then(|land| projected_gradient(land, site, gradient));
            (covered, blocked.unwrap_or(gradient))
        };
        let each: Vec<_> = cells.par_iter().enumerate().map(measure).collect();
        let covered: f64 = each.iter().map(|(covered, _)| covered).sum();
        let least = (0.01 * covered / each.len() as f64).max(f64::MIN_POSITIVE);
        Ok(State {
            sites,
            covered,
            gradient: each[fixed..].iter().map(|&(_, gradient)| gradient).collect(),
            scales: each[fixed..]
                .iter()
                .map(|(own, _)| ball.radius.powi(2) / own.max(least))
                .collect(),
        })
    }
}

/// Whether an edge of a clipped ring is on the ball's outline. An arc's edges have one end outside it.
fn is_arc([a, b]: [Point; 2], ball: Ball) -> bool {
    let beyond = |p: Point| ball.metric.length(p) / ball.radius - 1.0;
    a != b
        && match ball.metric {
            Metric::Manhattan => beyond(a.lerp(b, 0.5)) >= -ON_OUTLINE,
            _ => beyond(a).max(beyond(b)) > ON_OUTLINE,
        }
}

/// A part's new sites after the ascent.
pub(super) fn improve(
    part: &Part,
    sites: Vec<Point>,
    ball: Ball,
    accuracy: Accuracy,
    observer: &dyn Observer,
) -> Result<Vec<Point>, SolveError> {
    if sites.is_empty() || observer.stop().is_some() {
        return Ok(sites);
    }
    let mut state = State::new(part, sites, ball, accuracy)?;
    let mut history = VecDeque::new();
    let mut values = vec![state.covered];
    while values.len() <= accuracy.max_iterations() && observer.stop().is_none() {
        let scaled = |vector: &[Point]| {
            vector.iter().zip(&state.scales).map(|(&v, &scale)| v * scale).collect()
        };
        let direction = two_loop(&history, &state.gradient, scaled);
        let Some(next) = line_search(part, &state, &direction, ball, accuracy)? else {
            if std::mem::take(&mut history).is_empty() {
                break;
            }
            continue;
        };
        Secant::record(
            &mut history,
            difference(&next.sites, &state.sites),
            difference(&next.gradient, &state.gradient),
            MEMORY,
        );
        state = next;
        values.push(state.covered);
        if values
            .iter()
            .nth_back(PATIENCE)
            .is_some_and(|old| state.covered - old <= accuracy.tolerance() * old)
        {
            break;
        }
    }
    Ok(state.sites)
}

/// The first step along −`direction` that covers more, if any does.
fn line_search(
    part: &Part,
    state: &State,
    direction: &[Point],
    ball: Ball,
    accuracy: Accuracy,
) -> Result<Option<State>, SolveError> {
    let slope = dot(direction, &state.gradient);
    if slope <= 0.0 || !slope.is_finite() {
        return Ok(None);
    }
    let mut length = 1.0;
    for _ in 0..MAX_BACKTRACKS {
        let moved = |(&site, &step): (&Point, &Point)| {
            part.problem
                .allowed(site - step * (length * (MAX_STEP * ball.radius / step.norm()).min(1.0)))
        };
        let next = State::new(
            part,
            state.sites.iter().zip(direction).map(moved).collect(),
            ball,
            accuracy,
        )?;
        if next.covered > state.covered {
            return Ok(Some(next));
        }
        length *= BACKTRACK;
    }
    Ok(None)
}
