//! A lower bound on the travel of any plan, by Lagrangian relaxation of the demand constraints.
//!
//! The links are cut into pieces, and each piece's demand is lumped at its two ends, keeping its
//! centroid. The distance from a site is concave along any piece but its own, so that adds no travel
//! there. On its own piece, of length h and demand m, it adds at most min(m, s) h / 2 for a supply s,
//! which is allowed for. With demand only at vertices, some best site is a vertex (Hakimi 1964).
//!
//! Given a multiplier for each vertex, every facility then chooses alone: a site, and the demand with
//! the least distance less multiplier, up to its supply. That is a continuous knapsack problem.
//! `pricing` finds the least over all sites, and so a bound. `ascent` improves the multipliers on the
//! sites that pricing tried. Demands and supplies are shares of all demand here.

mod ascent;
mod knapsack;
mod pricing;

use catchment_geometry::Monitor;

use crate::allocation::many_sites::allocate_among;
use crate::bound::ascent::ascend;
use crate::bound::pricing::Relaxation;
use crate::error::NetworkError;
use crate::facilities::{Facilities, Plan};
use crate::mesh::Mesh;

/// The mesh is refined until lumping loses about this share of the travel.
const LUMPING_LOSS: f64 = 2e-3;
/// Lumping loses about so much of a piece's demand times its length for each facility, and for each
/// cycle, where two ways meet.
const LOSS_PER_FACILITY: f64 = 0.5;
const LOSS_PER_CYCLE: f64 = 0.15;
/// Or until the knapsacks of all vertices would have this many items, though some cuts are always made.
const MAX_ITEMS: f64 = 2e6;
const MIN_CUTS_PER_FACILITY: usize = 20;
/// The first temperature, as a share of the mean distance or of the first gap if that is more.
const FIRST_TEMPERATURE: f64 = 0.1;
/// The last, as a share of the mean distance. Smoothing loses about as much of the bound.
const LAST_TEMPERATURE: f64 = 1e-3;
/// The temperature is multiplied by the first after a round that gains less than the second times it.
const COOLING: f64 = 0.5;
const MIN_GAIN: f64 = 0.3;
/// The ascents' limits. As they are used up, a ceiling on the temperature falls by this ratio.
const MAX_ROUNDS: usize = 80;
const MAX_ITEMS_SORTED: usize = 300_000_000;
const MAX_TEMPERATURE_RATIO: f64 = 1e3;
/// Until the end, pricing may fall short of the least by so many times the temperature.
const PRICING_TOLERANCE: f64 = 2.0;

/// A lower bound on the travel, which is 0 if the monitor has cancelled. The plan sets the scale.
pub(crate) fn lower_bound(
    facilities: &Facilities,
    plan: &Plan,
    monitor: Monitor,
) -> Result<f64, NetworkError> {
    if monitor.is_cancelled() {
        return Ok(0.0);
    }
    let total = facilities.network.total();
    let mean_distance = plan.solved.travel / total;
    let mesh = mesh(facilities, plan);
    let relaxation = Relaxation::new(facilities, &mesh)?;
    let mut best = Dual {
        bound: f64::NEG_INFINITY,
        multipliers: priced_distances(facilities, plan, &mesh, monitor),
        promising: mesh.given[..facilities.movable()].to_vec(),
    };
    // A lone facility takes all demand, whatever the multipliers are.
    if facilities.count() > 1 {
        best = maximise(&relaxation, best, mean_distance, monitor)?;
    }
    if !monitor.is_cancelled() {
        let exact = relaxation.price(&best.multipliers, &best.promising, 0.0, monitor)?;
        best.bound = best.bound.max(exact.bound);
    }
    Ok((best.bound * total).max(0.0).min(plan.solved.travel))
}

/// Multipliers, their bound on the mean distance, and the sites that are likely to be chosen.
#[derive(Clone)]
struct Dual {
    bound: f64,
    multipliers: Vec<f64>,
    promising: Vec<usize>,
}

/// The best of rounds of pricing and ascent, at a falling temperature.
fn maximise(
    relaxation: &Relaxation,
    mut dual: Dual,
    mean_distance: f64,
    monitor: Monitor,
) -> Result<Dual, NetworkError> {
    let mut best = dual.clone();
    let mut temperature = FIRST_TEMPERATURE * mean_distance;
    let coldest = LAST_TEMPERATURE * mean_distance;
    let mut sorted = 0;
    for round in 0..MAX_ROUNDS {
        let tolerance = PRICING_TOLERANCE * temperature;
        let mut priced =
            relaxation.price(&dual.multipliers, &dual.promising, tolerance, monitor)?;
        if round == 0 {
            let gap = mean_distance - priced.bound;
            temperature = temperature.max(FIRST_TEMPERATURE * gap);
        } else if priced.bound - dual.bound < MIN_GAIN * temperature {
            temperature *= COOLING;
        }
        let done = (sorted as f64 / MAX_ITEMS_SORTED as f64).max(round as f64 / MAX_ROUNDS as f64);
        temperature = temperature.min(coldest * MAX_TEMPERATURE_RATIO.powf(1.0 - done));
        dual.bound = priced.bound;
        if dual.bound > best.bound {
            best = dual.clone();
        }
        if temperature <= coldest || monitor.is_cancelled() {
            break;
        }
        let Dual { multipliers, promising, .. } = &mut dual;
        sorted +=
            ascend(&mut priced.groups, &relaxation.demands, multipliers, temperature, monitor);
        *promising = priced.groups[0].best_sites();
    }
    Ok(best)
}

/// A mesh with a vertex at each of the plan's sites.
fn mesh<'a>(facilities: &Facilities<'a>, plan: &Plan) -> Mesh<'a> {
    let spots: Vec<_> = plan.sites.iter().map(|site| site.spot).collect();
    let mut mesh = Mesh::cut_at(facilities.network, &spots);
    let cycles = mesh.pieces.len() + 1 - mesh.vertices.len();
    let losses = LOSS_PER_FACILITY * spots.len() as f64 + LOSS_PER_CYCLE * cycles as f64;
    let largest = facilities.shares()[..facilities.movable()].iter().copied().fold(0.0, f64::max);
    let affordable = (MAX_ITEMS / largest.max(1.0 / spots.len() as f64)).sqrt() as usize;
    let cuts = affordable.saturating_sub(mesh.vertices.len());
    mesh.refine(
        cuts.max(MIN_CUTS_PER_FACILITY * spots.len()),
        LUMPING_LOSS * plan.solved.travel / losses,
    );
    mesh
}

/// Multipliers to start from: at each vertex, the least distance plus price in the plan.
fn priced_distances(
    facilities: &Facilities,
    plan: &Plan,
    mesh: &Mesh,
    monitor: Monitor,
) -> Vec<f64> {
    let mut prices = plan.solved.prices.clone();
    if facilities.count() == 2 {
        prices = allocate_among(&plan.sites, &facilities.supplies, &prices, monitor).prices;
    }
    let least = |&spot| {
        let costs = plan.sites.iter().zip(&prices).map(|(site, price)| site.to_spot(spot) + price);
        costs.fold(f64::INFINITY, f64::min)
    };
    mesh.vertices.iter().map(least).collect()
}
