//! Maximal cover made discrete: the demand in small squares, and candidates on a lattice.

use std::collections::BTreeMap;

use catchment_demand::{Field, Points, WeightedPoint};
use catchment_discrete::listed::Covered;
use catchment_geometry::{Metric, Point, Vector, point, ring};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::uncovered_points;
use crate::covering::ball::{Ball, window};
use crate::covering::crossings::Candidates;
use crate::covering::instance::{Instance, Part, Site};
use crate::covering::places::indexed;

/// How many squares span the radius, and how many steps of the lattice. The polish makes up for them, and
/// finer ones only slow the search.
const SQUARES_PER_RADIUS: f64 = 4.0;
const STEPS_PER_RADIUS: f64 = 3.0;
/// Beyond so many sites, both are so many times as long, which keeps the lists small.
const MANY_SITES: usize = 2000;
const COARSENING: f64 = 1.6;
/// A node is near a place within so many steps.
const NEAR: f64 = 1.2;
/// Where the balls are large for the demand, its longer side has at least so many of both.
const MIN_PER_SIDE: f64 = 24.0;
/// It has at most so many, however small they are.
const MAX_PER_SIDE: f64 = 1e12;
/// Only the squares with most demand are kept: this many, and so many times those that the sites cover.
const MIN_SQUARES: usize = 8000;
const SQUARES_PER_COVERED: f64 = 4.0;
const MAX_SQUARES: usize = 400_000;
/// So many candidates take about a tenth of a second to list.
const MAX_UNHURRIED: usize = 50_000;

/// The demand in one square.
#[derive(Clone, Copy)]
struct Square {
    /// Its centroid, with the demand that no existing site covers.
    point: WeightedPoint,
    /// The side of a uniform square with its variance.
    width: f64,
}

/// One part's squares.
struct Rows {
    index: Points,
    widths: Vec<f64>,
    /// If there are any, only nodes near these places are candidates.
    promising: Option<Points>,
}

pub(super) struct Lattice {
    parts: Vec<Option<Rows>>,
    ball: Ball,
    side: f64,
    step: f64,
}

/// About how much of a square a ball covers, from this far away.
fn share(ball: Ball, distance: f64, width: f64) -> f64 {
    if width == 0.0 {
        return f64::from(distance <= ball.radius);
    }
    let width =
        if ball.metric == Metric::Manhattan { std::f64::consts::SQRT_2 * width } else { width };
    (0.5 + (ball.radius - distance) / width).clamp(0.0, 1.0)
}

impl Lattice {
    pub fn new(instance: &Instance, ball: Ball, n: usize) -> Self {
        let (size, coarsening) = (instance.size(), if n > MANY_SITES { COARSENING } else { 1.0 });
        let length = |per_radius: f64| {
            (coarsening * ball.radius / per_radius).clamp(size / MAX_PER_SIDE, size / MIN_PER_SIDE)
        };
        let (side, step) = (length(SQUARES_PER_RADIUS), length(STEPS_PER_RADIUS));
        let covered = n as f64 * (ball.area() / (side * side)).max(1.0);
        let most =
            MIN_SQUARES.saturating_add((SQUARES_PER_COVERED * covered) as usize).min(MAX_SQUARES);
        let rows = |part: &Part| {
            let mut squares = match part.points() {
                _ if !part.has_land => Vec::new(),
                Some(points) if part.existing.is_empty() => of_points(part, points, ball, side),
                Some(_) => of_points(part, &uncovered_points(part, ball)?, ball, side),
                None => of_density(instance, part, ball, side, most),
            };
            keep_heaviest(&mut squares, most, |square| square.point.demand);
            let index = Points::new(squares.iter().map(|square| square.point)).ok()?;
            let widths = (0..).map_while(|row| Some(squares[index.source(row)?].width)).collect();
            Some(Rows { index, widths, promising: None })
        };
        Lattice { parts: instance.parts.par_iter().map(rows).collect(), ball, side, step }
    }

    /// Keeps to the nodes that are within about a step of these sites, in each part that has some.
    pub fn narrow_to(&mut self, sites: &[Site]) {
        for (part, rows) in self.parts.iter_mut().enumerate() {
            if let Some(rows) = rows {
                rows.promising = indexed(
                    sites.iter().filter(|site| site.part == part).map(|site| site.position),
                );
            }
        }
    }

    /// The `extra` sites in order, and then the nodes of a lattice that is shifted at random.
    pub fn candidates(
        &self,
        instance: &Instance,
        extra: &[Site],
        random: &mut Pcg64Mcg,
    ) -> Candidates {
        let shift = point(random.random(), random.random()) * self.step;
        let mut candidates = Candidates { sites: extra.to_vec(), ..Candidates::default() };
        let mut first_rows = Vec::new();
        for (index, (part, rows)) in instance.parts.iter().zip(&self.parts).enumerate() {
            first_rows.push(candidates.coverage.weights.len());
            let Some(rows) = rows else { continue };
            candidates.coverage.weights.extend(rows.index.iter().map(|row| row.demand));
            let nodes = self.nodes(part, rows, part.field().bounds().min() + shift);
            candidates
                .sites
                .extend(nodes.into_iter().map(|position| Site { part: index, position }));
        }
        // A few candidates are listed even after a call to stop, so that there is a plan worth giving.
        let is_hurried = candidates.sites.len() > MAX_UNHURRIED;
        let column = |&Site { part, position }: &Site| {
            let mut column = Vec::new();
            let rows = self.parts[part].as_ref().filter(|_| !(is_hurried && instance.is_stopped()));
            let Some(Rows { index, widths, .. }) = rows else { return column };
            index.visit_near(position, self.ball.radius + self.side, self.ball.metric, |row| {
                let distance = self.ball.metric.distance(index.at(row).position, position);
                let share = share(self.ball, distance, widths[row]) as f32;
                if share > 0.0 {
                    column.push(Covered { row: (first_rows[part] + row) as u32, share });
                }
            });
            column
        };
        candidates.coverage.columns = candidates.sites.par_iter().map(column).collect();
        candidates
    }

    /// The nodes near some square. One that is just off the land moves on to it.
    fn nodes(&self, part: &Part, rows: &Rows, origin: Point) -> Vec<Point> {
        // Nodes come in blocks of half the radius, so that few keys are made twice.
        let count = (0.5 * self.ball.radius / self.step).ceil().clamp(1.0, MIN_PER_SIDE) as i64;
        let key = |p: Point| {
            [p.y - origin.y, p.x - origin.x]
                .map(|along| (along / (count as f64 * self.step)).floor() as i64)
        };
        let mut blocks: Vec<_> = rows.index.iter().map(|row| key(row.position)).collect();
        let reach = if part.land().is_some() { 2 } else { 1 };
        for axis in 0..2 {
            blocks.sort_unstable();
            blocks.dedup();
            let spread = |block: [i64; 2]| {
                (-reach..=reach).map(move |by| [block[0] + by * (1 - axis), block[1] + by * axis])
            };
            blocks = blocks.into_iter().flat_map(spread).collect();
        }
        blocks.sort_unstable();
        blocks.dedup();
        let of_block = |&[y, x]: &[i64; 2]| {
            (0..count * count).map(move |k| {
                origin
                    + point((x * count + k % count) as f64, (y * count + k / count) as f64)
                        * self.step
            })
        };
        let allowed = |node: Point| {
            Some(part.problem.allowed(node)).filter(|&site| (site - node).norm() < self.step)
        };
        let mut nodes: Vec<_> =
            blocks.par_iter().flat_map_iter(of_block).filter_map(allowed).collect();
        // A ball that is smaller than a step may hold a point from no node.
        if self.ball.radius < self.step {
            nodes.extend(rows.index.iter().map(|row| part.problem.allowed(row.position)));
        }
        if let Some(promising) = &rows.promising {
            nodes.retain(|&node| {
                let mut is_near = false;
                promising.visit_near(node, NEAR * self.step, Metric::Euclidean, |_| is_near = true);
                is_near
            });
        }
        nodes
    }
}

fn keep_heaviest<T>(items: &mut Vec<T>, most: usize, demand: impl Fn(&T) -> f64) {
    if items.len() > most {
        items.select_nth_unstable_by(most, |a, b| demand(b).total_cmp(&demand(a)));
        items.truncate(most);
    }
}

fn of_points(part: &Part, points: &Points, ball: Ball, side: f64) -> Vec<Square> {
    #[derive(Default)]
    struct Sums {
        origin: Point,
        demand: f64,
        first: Point,
        second: f64,
    }
    let low = part.field().bounds().min();
    let mut squares = BTreeMap::<_, Sums>::new();
    for WeightedPoint { position, demand } in points.iter() {
        let key = [position.x - low.x, position.y - low.y].map(|along| (along / side) as u64);
        let sums = squares.entry(key).or_insert(Sums { origin: position, ..Sums::default() });
        let offset = position - sums.origin;
        sums.demand += demand;
        sums.first = sums.first + offset * demand;
        sums.second += offset.norm_squared() * demand;
    }
    let square = |Sums { origin, demand, first, second }: Sums| Square {
        point: WeightedPoint { position: origin + first / demand, demand },
        width: (6.0 * (second / demand - (first / demand).norm_squared()).max(0.0)).sqrt(),
    };
    let is_in_reach = |square: &Square| {
        part.distance_to_land(square.point.position) <= ball.radius + square.width
    };
    squares.into_values().map(square).filter(is_in_reach).collect()
}

/// Quarters the squares down to this side, and keeps at each size the `most` that have most demand.
fn of_density(instance: &Instance, part: &Part, ball: Ball, side: f64, most: usize) -> Vec<Square> {
    let field: &dyn Field = part.field();
    let bounds = field.bounds();
    let levels = (bounds.width().max(bounds.height()) / side).log2().ceil().max(1.0) as i32;
    let mut half = 0.5 * side * 2_f64.powi(levels);
    let whole = Square {
        point: WeightedPoint { position: bounds.center(), demand: field.total() },
        width: 0.0,
    };
    let mut squares = vec![(bounds.min() + point(half, half), whole)];
    for _ in 0..levels {
        if instance.is_stopped() {
            keep_heaviest(&mut squares, MIN_SQUARES, |(_, square)| square.point.demand);
        }
        half *= 0.5;
        let corners = ring::corners(window(Point::zero(), half));
        let measure = |centre: Point| {
            let sum = field.integrate_around(centre, &corners, Metric::Squared);
            let offset = sum.gradient * (-0.5 / sum.demand);
            let width = (6.0 * (sum.travel / sum.demand - offset.norm_squared()).max(0.0)).sqrt();
            let is_in_reach = || part.distance_to_land(centre) <= ball.radius + 2.0 * half;
            let to_existing = || part.distance_to_existing(centre + offset);
            (sum.demand > 0.0 && is_in_reach()).then(|| {
                // A square that is large for the ball is covered only by the share of their areas.
                let covered = share(ball, to_existing(), 2.0 * half)
                    * (ball.area() / (4.0 * half * half)).min(1.0);
                (
                    centre,
                    Square {
                        point: WeightedPoint {
                            position: centre + offset,
                            demand: sum.demand * (1.0 - covered),
                        },
                        width,
                    },
                )
            })
        };
        let quarters = |&(centre, _): &(Point, Square)| corners.map(|corner| centre + corner);
        squares = squares.par_iter().flat_map_iter(quarters).filter_map(measure).collect();
        keep_heaviest(&mut squares, most, |(_, square)| square.point.demand);
    }
    squares.into_iter().map(|(_, square)| square).collect()
}
