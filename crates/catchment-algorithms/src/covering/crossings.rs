//! Candidates for covering points, among which is a best site for any set of them (Church 1984).
//!
//! The sites whose balls hold some points form a convex set. One of its vertices is a crossing of the
//! outlines of two balls round the points. If that is off the land, and some of the set is not, then the
//! land's outline enters the set or lies wholly in it.

use std::sync::atomic::{AtomicUsize, Ordering};

use catchment_demand::Points;
use catchment_discrete::listed::{Coverage, Covered};
use catchment_geometry::{Point, Region, Vector};
use rayon::prelude::*;

use super::ball::{Ball, window};
use super::enclosing::smallest_ball;
use super::instance::{Instance, Plan, Site};

/// Crossings are those of balls that are larger by this share, and they cover twice that much further.
/// So rounding loses no set of points, even where circles touch.
const ALLOWANCE: f64 = 1e-10;
/// The most entries in all the candidates' lists, at about 60 bytes each by the end of a search.
const MAX_ENTRIES: usize = 6_000_000;

/// Candidates, and the rows that they cover.
#[derive(Default)]
pub(super) struct Candidates {
    pub coverage: Coverage,
    pub sites: Vec<Site>,
}

/// A site, with its points by their indices.
struct Column {
    position: Point,
    points: Vec<u32>,
}

/// Every maximal set of points that one site covers.
pub(super) struct Crossings {
    pub candidates: Candidates,
    /// The columns of the plan that was to be kept.
    pub kept: Vec<usize>,
    /// Where each of the first rows is.
    places: Vec<Point>,
}

/// About how many distances it takes to find the crossings of these points.
pub(super) fn work(points: &Points, ball: Ball) -> f64 {
    const SAMPLED: usize = 256;
    let stride = points.count().div_ceil(SAMPLED);
    let of_point = |index: usize| {
        let mut near = 0.0_f64;
        points
            .visit_near(points.at(index).position, 2.0 * ball.radius, ball.metric, |_| near += 1.0);
        near * (near + 50.0)
    };
    stride as f64 * (0..points.count()).step_by(stride).map(of_point).sum::<f64>()
}

impl Crossings {
    /// For these points of each part, and with the sites of a plan. There are none if they would take too
    /// much memory, or the run is stopped.
    pub fn new(
        instance: &Instance,
        points: &[Option<Points>],
        ball: Ball,
        plan: &Plan,
    ) -> Option<Self> {
        let mut all =
            Crossings { candidates: Candidates::default(), kept: Vec::new(), places: Vec::new() };
        let entries = AtomicUsize::new(0);
        let is_over = || entries.load(Ordering::Relaxed) > MAX_ENTRIES || instance.is_stopped();
        for (index, (part, points)) in instance.parts.iter().zip(points).enumerate() {
            let Some(points) = points else { continue };
            let first_row = all.places.len() as u32;
            all.places.extend(points.iter().map(|point| point.position));
            all.candidates.coverage.weights.extend(points.iter().map(|point| point.demand));
            if !part.has_land {
                continue;
            }
            let round = |point: usize| {
                let columns =
                    if is_over() { Vec::new() } else { around(points, point, ball, part.land()) };
                entries.fetch_add(
                    columns.iter().map(|column| column.points.len()).sum(),
                    Ordering::Relaxed,
                );
                columns
            };
            let crossings: Vec<_> =
                (0..points.count()).into_par_iter().flat_map_iter(round).collect();
            let rings = part.land().into_iter().flat_map(|land| land.rings()).map(|ring| ring[0]);
            let others = plan.0[index]
                .iter()
                .copied()
                .chain(rings)
                .map(|site| column_at(points, site, ball));
            all.kept.extend((all.candidates.sites.len()..).take(plan.0[index].len()));
            for Column { position, points } in others.chain(crossings) {
                let covered = |point: &u32| Covered { row: first_row + point, share: 1.0 };
                all.candidates.coverage.columns.push(points.iter().map(covered).collect());
                all.candidates.sites.push(Site { part: index, position });
            }
        }
        (!is_over()).then_some(all)
    }

    /// The plan of these columns, with each site as far inside the balls of its points as it can be.
    pub fn centred(&self, instance: &Instance, columns: &[usize]) -> Plan {
        let centred = |&column: &usize| {
            let site = self.candidates.sites[column];
            let rows = self.candidates.coverage.columns[column].iter();
            let own: Vec<_> =
                rows.filter_map(|entry| self.places.get(entry.row as usize)).copied().collect();
            let centre = smallest_ball(&own, instance.metric, instance.parts[site.part].land());
            Site { position: centre.unwrap_or(site.position), ..site }
        };
        instance.plan_of(columns.iter().map(centred))
    }
}

fn column_at(points: &Points, position: Point, ball: Ball) -> Column {
    let mut own = Vec::new();
    let radius = ball.radius * (1.0 + 2.0 * ALLOWANCE);
    points.visit_near(position, radius, ball.metric, |index| own.push(index as u32));
    Column { position, points: own }
}

/// The candidates on the outline of one point's ball, less those that cover no more than a neighbour.
fn around(points: &Points, point: usize, ball: Ball, land: Option<&Region>) -> Vec<Column> {
    let origin = points.at(point).position;
    let (crossed, covering) = (ball.scaled(1.0 + ALLOWANCE), ball.scaled(1.0 + 2.0 * ALLOWANCE));
    let mut near = Vec::new();
    points.visit_near(origin, 2.0 * covering.radius, ball.metric, |index| near.push(index as u32));
    // Offsets from the point lose no digits to large coordinates.
    let offsets: Vec<_> =
        near.iter().map(|&index| points.at(index as usize).position - origin).collect();
    let mut sites: Vec<_> = offsets.iter().filter_map(|&other| crossed.crossing(other)).collect();
    if let Some(land) = land {
        sites.retain(|&site| land.contains(origin + site));
        for [a, b] in land.edges_near(window(origin, covering.radius)) {
            let (a, b) = (a - origin, b - origin);
            let is_on_outline = |end: &Point| ball.metric.length(*end) >= ball.radius;
            sites.extend(crossed.chord(a, b).into_iter().flatten().filter(is_on_outline));
        }
    }
    sites
        .sort_by_cached_key(|site| ((site.y.atan2(site.x) + 4.0).to_bits(), site.norm().to_bits()));

    let mut kept: Vec<(Point, Vec<bool>)> = Vec::new();
    let is_subset =
        |some: &[bool], all: &[bool]| some.iter().zip(all).fold(true, |is, (a, b)| is & (a <= b));
    for site in sites {
        let held: Vec<_> = offsets.iter().map(|&other| covering.holds(other - site)).collect();
        while kept.pop_if(|(_, last)| is_subset(last, &held)).is_some() {}
        if !kept.last().is_some_and(|(_, last)| is_subset(&held, last)) {
            kept.push((site, held));
        }
    }
    let column = |(site, held): (Point, Vec<bool>)| Column {
        position: origin + site,
        points: near
            .iter()
            .zip(held)
            .filter_map(|(&index, is_held)| is_held.then_some(index))
            .collect(),
    };
    kept.into_iter().map(column).collect()
}
