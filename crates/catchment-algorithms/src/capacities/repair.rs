//! A plan within the capacities, from an allocation that was cut short.

use catchment_demand::{Field, Integral, Points, WeightedPoint};
use catchment_discrete::transport::{Shipment, cancel_cycles};
use catchment_geometry::{Cell, Point, Vector};
use rayon::prelude::*;

use super::ROUGH;
use super::bisection::{Block, Overflow, Part, Portion, Share, Supply, bisect, cut_portions};
use crate::problem::Problem;
use crate::sites::layout::{Layout, deliveries};
use crate::solution::{Solution, Stop};

/// Where more than this share of the demand does not fit, the allocation so far is of no use.
const MAX_REPAIRED_SHARE: f64 = 0.05;
/// A load of points may exceed its capacity by this share through rounding.
const ROUNDING: f64 = 1e-9;

/// Whether new sites may be moved to the demand that they are given.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sites {
    Fixed,
    Movable,
}

/// The solution for a layout that `stop` cut short.
///
/// Points are brought within the capacities. So is a density, unless its loads are [`ROUGH`]ly right
/// already: rectangles would cost far more than that error is worth.
pub(crate) fn solution(
    problem: &Problem,
    capacities: &[f64],
    layout: Layout,
    sites: Sites,
    stop: Stop,
) -> Solution {
    let points = problem.field.as_points();
    let overload = layout.overload(capacities);
    if overload <= if points.is_some() { ROUNDING } else { 2.0 * ROUGH } {
        return layout.into_solution(problem, capacities, stop);
    }
    let repair = Repair { problem, capacities, sites, stop };
    match points {
        Some(points) => repair.of_points(points, layout),
        None => repair.of_density(layout.sites),
    }
}

struct Repair<'a> {
    problem: &'a Problem<'a>,
    capacities: &'a [f64],
    sites: Sites,
    stop: Stop,
}

impl Repair<'_> {
    /// Divides all the demand afresh.
    fn divide<P: Part>(&self, demand: P, sites: &[Point]) -> Vec<Share<P>> {
        let supply = |site| Supply { site, position: sites[site], room: self.capacities[site] };
        let mut supplies: Vec<_> = (0..sites.len()).map(supply).collect();
        let all_move = self.sites == Sites::Movable && self.problem.existing.is_empty();
        let overflow = if all_move { Overflow::Proportional } else { Overflow::Nearest };
        bisect(demand, &mut supplies, overflow)
    }

    fn may_move(&self, site: usize) -> bool {
        self.sites == Sites::Movable && site >= self.problem.existing.len()
    }

    fn unpriced_solution(&self, sites: Vec<Point>, served: Vec<Integral>) -> Solution {
        Layout::of_allocation(self.problem, self.capacities, sites, served, None).into_solution(
            self.problem,
            self.capacities,
            self.stop,
        )
    }

    fn of_density(&self, mut sites: Vec<Point>) -> Solution {
        let Problem { field, metric, .. } = *self.problem;
        let mut shares = self.divide(Block::whole(field), &sites);
        shares.sort_by_key(|share| share.site);
        let cell = |Share { site, part }: &Share<Block>| {
            let mut position = sites[*site];
            if self.may_move(*site) {
                position = self.problem.allowed(part.centroid());
            }
            Cell::rectangle(position, part.rect)
        };
        let cells: Vec<_> = shares.par_iter().map(cell).collect();
        sites = cells.iter().map(Cell::site).collect();
        let mut solution = self.unpriced_solution(sites, field.integrate_cells(&cells, metric));
        for (site, share) in solution.sites.iter_mut().zip(&shares) {
            site.rectangle = Some(share.part.rect);
        }
        solution
    }

    fn of_points(&self, points: &Points, layout: Layout) -> Solution {
        let mut sites = layout.sites.clone();
        let shares = self.without_excess(points, &layout).unwrap_or_else(|| {
            let portion = |(p, point): (WeightedPoint, u32)| Portion {
                point,
                position: p.position,
                demand: p.demand,
            };
            let shares =
                self.divide(points.iter().zip(0..).map(portion).collect::<Vec<_>>(), &sites);
            for Share { site, part } in &shares {
                if self.may_move(*site) && !part.is_empty() {
                    sites[*site] = self.problem.allowed(centroid(part));
                }
            }
            shares
        });
        let shipments = shipments(shares, sites.len());
        let served = super::pricing::served_by(self.problem, points, &sites, &shipments);
        let solution = self.unpriced_solution(sites, served);
        Solution { deliveries: deliveries(points, &shipments), ..solution }
    }

    /// The layout's allocation, with the farthest demand of each overloaded site given to those that
    /// have room. `None` if too much would move.
    fn without_excess(&self, points: &Points, layout: &Layout) -> Option<Vec<Share<Vec<Portion>>>> {
        let shipments = layout.pricing.as_ref()?.shipments()?;
        let room = |site: usize| self.capacities[site] - layout.served[site].demand;
        let excess: f64 = (0..layout.sites.len()).map(|site| (-room(site)).max(0.0)).sum();
        let supply = |site| Supply { site, position: layout.sites[site], room: room(site) };
        let mut supplies: Vec<_> = (0..layout.sites.len()).map(supply).collect();
        supplies.retain(|supply| supply.room > 0.0);
        if excess > MAX_REPAIRED_SHARE * points.total() || supplies.is_empty() {
            return None;
        }
        let places: Vec<_> = points.iter().map(|p| p.position).collect();
        let mut parts = vec![Vec::new(); layout.sites.len()];
        for &Shipment { point, site, demand } in shipments {
            parts[site as usize].push(Portion { point, position: places[point as usize], demand });
        }
        let mut shares = Vec::with_capacity(2 * parts.len());
        let mut displaced = Vec::new();
        for (site, mut part) in parts.into_iter().enumerate() {
            if room(site) < 0.0 {
                let distance = |p: Point| (p - layout.sites[site]).norm_squared();
                let [near, far] = cut_portions(part, self.capacities[site], distance);
                displaced.extend(far);
                part = near;
            }
            shares.push(Share { site, part });
        }
        shares.extend(bisect(displaced, &mut supplies, Overflow::Nearest));
        Some(shares)
    }
}

fn centroid(portions: &[Portion]) -> Point {
    let origin = portions[0].position;
    let mut moment = Point::zero();
    let mut demand = 0.0;
    for portion in portions {
        moment = moment + (portion.position - origin) * portion.demand;
        demand += portion.demand;
    }
    origin + moment / demand
}

/// The shares in the order of their points, with fewer split points than sites.
fn shipments(shares: Vec<Share<Vec<Portion>>>, sites: usize) -> Vec<Shipment> {
    let mut shipments = Vec::new();
    for Share { site, part } in shares {
        let site = site as u32;
        shipments.extend(part.iter().map(|p| Shipment { point: p.point, site, demand: p.demand }));
    }
    shipments.par_sort_unstable_by_key(|shipment| (shipment.point, shipment.site));
    shipments.dedup_by(|next, kept| {
        let is_same = (next.point, next.site) == (kept.point, kept.site);
        if is_same {
            kept.demand += next.demand;
        }
        is_same
    });
    cancel_cycles(&mut shipments, sites, 0.0);
    shipments.retain(|shipment| shipment.demand > 0.0);
    shipments
}
