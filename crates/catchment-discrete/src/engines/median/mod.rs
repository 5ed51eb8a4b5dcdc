//! The p-median, and maximal cover as a case of it.

mod branch;
pub(crate) mod problem;
mod swap;
mod volume;

use rand::RngExt;
use rayon::prelude::*;

use self::problem::{Core, Incumbent};
use crate::Siting;
use crate::selection::Found;
use crate::selector::Means;
use swap::Search;
use volume::{Ascent, Relaxed};

/// Lists hold about this many entries in all, at most; each takes 24 bytes.
const MAX_ENTRIES: usize = 16_000_000;

/// Adds sites until there are `n`, each the nearest to a point drawn in proportion to its cost.
pub(crate) fn fill(
    siting: &Siting,
    mut sites: Vec<usize>,
    n: usize,
    means: &mut Means,
) -> Vec<usize> {
    let mut nearest = siting.nearest(&sites);
    let mut vacant: Vec<_> =
        siting.vacant().into_iter().filter(|site| !sites.contains(site)).collect();
    while sites.len() < n {
        let costs =
            || (0..nearest.len()).map(|point| siting.weighed(point, nearest[point].min(1e150)));
        let mut left = means.rng.random::<f64>() * costs().sum::<f64>();
        let passes = |cost: f64| {
            left -= cost;
            left < 0.0
        };
        let row = siting.distances.row(costs().position(passes).unwrap_or(0));
        let place = (0..vacant.len())
            .min_by(|&a, &b| row[vacant[a]].total_cmp(&row[vacant[b]]))
            .unwrap_or(0);
        let site = vacant.swap_remove(place);
        nearest
            .iter_mut()
            .enumerate()
            .for_each(|(point, least)| *least = least.min(siting.distances.distance(point, site)));
        sites.push(site);
    }
    sites
}

/// The problem with each point's candidates listed out to its `reach`-th nearest of `sites`, and
/// never for fewer than `lengths` says. Its costs are never above the true ones.
fn shortlisted(siting: &Siting, sites: &[usize], reach: usize, lengths: &mut [usize]) -> Core {
    let (vacant, served) = (siting.vacant(), siting.nearest(&[]));
    // Leaving a point out of reach must cost more than this solution, which reaches them all.
    let penalty = (2.0 * cost_of(siting, sites)).ceil() + 1.0;
    let (typical, most) = (reach * vacant.len() / sites.len().max(1), MAX_ENTRIES / lengths.len());
    let row = |(point, length): (usize, &mut usize)| {
        let all = siting.distances.row(point);
        let mut near: Vec<_> = sites.iter().map(|&site| all[site]).collect();
        let limit = if near.len() > reach {
            *near.select_nth_unstable_by(reach - 1, f64::total_cmp).1
        } else {
            f64::INFINITY
        };
        let mut entries: Vec<_> = (0..)
            .zip(&vacant)
            .map(|(column, &site)| (column, siting.weighed(point, all[site])))
            .collect();
        let within = all.iter().filter(|&&distance| distance <= limit).count();
        *length = within.max(typical / 2).max(32).min(most).max(*length);
        let mut cap = siting.weighed(point, served[point]).min(penalty);
        if *length < entries.len() {
            cap = cap.min(entries.select_nth_unstable_by(*length, |a, b| a.1.total_cmp(&b.1)).1.1);
        }
        let mut kept: Vec<_> = entries.iter().copied().filter(|entry| entry.1 < cap).collect();
        kept.sort_unstable_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
        (kept, cap)
    };
    let rows: Vec<_> = lengths.par_iter_mut().enumerate().with_min_len(32).map(row).collect();
    Core::new(rows, vacant, sites.len())
}

fn cost_of(siting: &Siting, sites: &[usize]) -> f64 {
    siting
        .nearest(sites)
        .into_iter()
        .enumerate()
        .map(|(point, distance)| siting.weighed(point, distance))
        .sum()
}

/// The best `n` new sites, from a start that reaches every point.
pub(crate) fn solve(siting: &Siting, n: usize, start: Vec<usize>, means: &mut Means) -> Found {
    let sites = fill(siting, start, n, means);
    let mut best = Found { value: cost_of(siting, &sites), sites, ..Found::default() };
    let mut lengths = vec![0; siting.weights.len()];
    for round in 0.. {
        let core = shortlisted(siting, &best.sites, 3, &mut lengths);
        // Every step looks at a good part of the lists, so long ones need more work to get as far.
        let share = if round == 0 { (core.rows.entries() as f64 / 4e6).max(1.0) } else { 0.5 };
        let found = means.share(share, |means| solve_core(&core, &best.sites, means));
        // Where a list was too short, the cost was understated. Lengthen it and go on.
        let (listed, nearest) =
            (core.costs(&core.columns_named(&found.sites)), siting.nearest(&found.sites));
        let short: Vec<_> = (0..lengths.len())
            .filter(|&point| listed[point] < siting.weighed(point, nearest[point]))
            .collect();
        let value = cost_of(siting, &found.sites);
        (best.bound, best.floors) = (best.bound.max(found.bound), found.floors);
        if value <= best.value {
            (best.sites, best.value) = (found.sites, value);
        }
        // Overspending must not leave the next round with nothing.
        means.budget = means.budget.or_at_least(3 * core.rows.entries() + 20_000_000);
        if short.is_empty() || round == 8 || means.budget.is_interrupted() {
            break;
        }
        short.into_iter().for_each(|point| lengths[point] *= 4);
    }
    if best.bound >= best.value * (1.0 - 1e-9) {
        best.bound = best.value;
    }
    best
}

/// The `n` new sites that leave the least demand beyond `radius`.
pub(crate) fn maximal_cover(siting: &Siting, radius: f64, n: usize, means: &mut Means) -> Found {
    let (vacant, served) = (siting.vacant(), siting.nearest(&[]));
    let covers = |distance: f64| distance <= radius && distance.is_finite();
    let row = |point: usize| {
        let all = siting.distances.row(point);
        let entries = (0..)
            .zip(&vacant)
            .filter(|(_, site)| covers(all[**site]))
            .map(|(column, _)| (column, 0.0));
        (entries.collect(), if covers(served[point]) { 0.0 } else { siting.weights[point] })
    };
    let rows: Vec<_> = (0..served.len()).into_par_iter().with_min_len(32).map(row).collect();
    let start = fill(siting, Vec::new(), n, means);
    solve_core(&Core::new(rows, vacant, n), &start, means)
}

/// The size of each row's prices: what it pays now, on top of its least cost, and a little more.
fn scales(core: &Core, costs: &[f64]) -> Vec<f64> {
    let typical = core.names.len().div_ceil(2 * core.p);
    let scale = |row: usize| {
        let cost_at =
            |rank: usize| core.rows.get(row).nth(rank).map_or(core.caps[row], |entry| entry.1);
        let above = core
            .rows
            .get(row)
            .skip(typical)
            .find(|entry| entry.1 > cost_at(0))
            .map_or(core.caps[row], |entry| entry.1);
        0.25 * costs[row].min(4.0 * above) + above - cost_at(0)
    };
    (0..costs.len()).map(scale).collect()
}

/// The problem with only the incumbent and the `most` columns that the bound finds likeliest.
fn narrowed(
    core: &Core,
    relaxed: &Relaxed,
    opening: &[f64],
    incumbent: &Incumbent,
    most: usize,
) -> Core {
    let mut order: Vec<_> = (0..core.names.len()).collect();
    order.sort_by(|&a, &b| relaxed.savings[b].total_cmp(&relaxed.savings[a]));
    let mut fates = relaxed.fates(core.p, core.cutoff(incumbent.value));
    fates.iter_mut().for_each(|fate| *fate = fate.filter(|&open| !open));
    order
        .into_iter()
        .skip(most)
        .filter(|&column| opening[column] < 0.02)
        .for_each(|column| fates[column] = Some(false));
    core.columns_named(&incumbent.names).into_iter().for_each(|column| fates[column] = None);
    core.restricted(&fates)
}

fn solve_core(core: &Core, start: &[usize], means: &mut Means) -> Found {
    let columns = core.columns_named(start);
    let mut incumbent =
        Incumbent { names: start.to_vec(), value: core.costs(&columns).iter().sum() };
    if core.p == 0 || core.p == core.names.len() {
        return Found {
            sites: incumbent.names,
            value: incumbent.value,
            bound: incumbent.value,
            floors: Vec::new(),
        };
    }
    let mut search = Search::new(core);
    means.share(0.1, |means| search.perturb(&mut incumbent, core.p.min(20), 0.0, means));
    let costs = core.costs(&core.columns_named(&incumbent.names));
    let scales = scales(core, &costs);
    let prices: Vec<_> = (0..costs.len())
        .map(|row| {
            costs[row]
                .min(core.rows.get(row).next().map_or(f64::MAX, |entry| entry.1) + scales[row])
        })
        .collect();
    let mut ascent = Ascent::new(core, &prices, &scales, 0.5);
    let proven = |ascent: &Ascent, incumbent: &Incumbent| {
        ascent.best.bound.max(0.0) > core.cutoff(incumbent.value)
    };
    means.share(0.4, |means| {
        for spell in 1..=40 {
            let before = ascent.best.bound;
            ascent.climb(
                60,
                incumbent.value + 0.1 * (incumbent.value - before),
                core.cutoff(incumbent.value),
                &mut means.budget,
            );
            let stalled = ascent.is_stalled()
                || spell > 3 && ascent.best.bound - before < 0.003 * (incumbent.value - before);
            if !proven(&ascent, &incumbent)
                && (spell % 2 == 0 || stalled || means.budget.is_spent())
            {
                search.polish(&ascent.favourites(), &mut incumbent, means);
            }
            if proven(&ascent, &incumbent) || stalled || means.budget.is_spent() {
                break;
            }
        }
    });
    drop(search);
    let mut bound = ascent.best.bound;
    // Short and then long spells of searching among the likeliest columns, and of proving.
    for (patience, share) in [(10, 0.05), (300, 0.6)] {
        if bound.max(0.0) > core.cutoff(incumbent.value) {
            break;
        }
        let likely = narrowed(core, &ascent.best, &ascent.opening, &incumbent, 4 * core.p + 100);
        if likely.names.len() > likely.p {
            means.share(share, |means| {
                Search::new(&likely).perturb(&mut incumbent, patience * core.p, bound, means)
            });
        }
        let rest = core.restricted(
            &ascent.best.fates(core.p, core.cutoff(incumbent.value).max(ascent.best.bound)),
        );
        let explore = |budget: &mut _| {
            branch::explore(
                rest,
                ascent.best.prices.clone(),
                &scales,
                bound,
                &mut incumbent,
                budget,
            )
        };
        bound = means.budget.share(if patience == 10 { 0.3 } else { 1.0 }, explore);
    }
    let bound = if bound.max(0.0) > core.cutoff(incumbent.value) {
        incumbent.value
    } else {
        core.rounded(bound)
    };
    let floors = ascent.best.floors().into_iter().map(|floor| core.rounded(floor)).collect();
    Found { sites: incumbent.names, value: incumbent.value, bound, floors }
}

/// Whether some p columns leave no row at its cap of 1: `Some(None)` if it is proven that none do,
/// and `None` if the budget ran out first.
pub(crate) fn decide_cover(core: Core, means: &mut Means) -> Option<Option<Vec<usize>>> {
    let mut incumbent = Incumbent { names: Vec::new(), value: 1.0 };
    let rarity: Vec<_> =
        (0..core.caps.len()).map(|row| 1.0 / core.rows.get(row).len().max(1) as f64).collect();
    let left = branch::explore(
        core,
        vec![0.5; rarity.len()],
        &rarity,
        0.0,
        &mut incumbent,
        &mut means.budget,
    );
    if incumbent.value == 0.0 {
        Some(Some(incumbent.names))
    } else {
        left.is_infinite().then_some(None)
    }
}
