//! Capacitated medians: long chains, large trees, the local search and a street layer.

use std::path::Path;

use anyhow::Result;
use catchment::io::{NetworkReport, Reader, Report};
use catchment::network::{Chain, Density, Existing, Link, Method, Network, Planner, Spot};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::{Scorecard, gap, timed};

/// The time allowed for a chain that should be proven optimal.
const MAX_PROOF_SECONDS: f64 = 5.0;
/// Ten times the nodes should take about ten times as long; this allows for the cache.
const MAX_GROWTH: f64 = 20.0;
/// A tree's time is the least of this many.
const TREE_RUNS: usize = 3;
/// The shares of the demand that the two facilities on a tree or on streets supply.
const SHARES: [f64; 2] = [2.0, 3.0];
/// Those of the six on streets, and the time and the gap in percent that are allowed for them.
const SIX_SHARES: [f64; 6] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
const MAX_STREET_SECONDS: f64 = 10.0;
const MAX_STREET_GAP: f64 = 5.0;
/// The random problems of each shape that the search is tried on.
const SEARCH_CASES: usize = 100;
/// The most facilities in those on chains.
const MAX_ON_CHAIN: usize = 8;
/// How far above the optimum the search may end, in percent.
const MAX_EXCESS: f64 = 0.1;
/// A bound may pass the optimum by this share, which is twice what counts as proof.
const BOUND_TOLERANCE: f64 = 2e-9;

/// Random supplies to place on a chain.
struct ChainCase<'a> {
    name: &'a str,
    chain: &'a Chain,
    count: usize,
    /// Whether the supplies are whole numbers.
    whole: bool,
    /// Whether the plan should be proven optimal, or only has its gap noted.
    proven: bool,
}

/// Long chains should be proven within seconds, and longer ones bounded. The search should match the
/// exact methods on short ones.
///
/// # Errors
///
/// If a solver fails.
pub fn chains(card: &mut Scorecard) -> Result<()> {
    let random = &mut Pcg64Mcg::seed_from_u64(0);
    let ramp = |start: f64| (start, start + 1.0, Density::linear(random.random(), random.random()));
    let ramps = &Chain::new((0..12).map(f64::from).map(ramp), [(4.0, 0.3)])?;
    let formula = |text| anyhow::Ok(Chain::new([(0.0, 30.0, Density::parse(text)?)], [])?);
    let waves = &formula("2 + sin(x)")?;
    let peak = &formula("x^2 * exp(-x/4)")?;
    for case in [
        ChainCase { name: "ramps", chain: ramps, count: 22, whole: false, proven: true },
        ChainCase { name: "waves", chain: waves, count: 22, whole: false, proven: true },
        ChainCase { name: "one peak", chain: peak, count: 200, whole: true, proven: true },
        ChainCase { name: "one peak", chain: peak, count: 60, whole: false, proven: false },
        ChainCase { name: "ramps", chain: ramps, count: 40, whole: false, proven: false },
        ChainCase { name: "waves", chain: waves, count: 40, whole: true, proven: false },
        ChainCase { name: "waves", chain: waves, count: 200, whole: false, proven: false },
    ] {
        case.run(random, card)?;
    }
    search_against_exact("chains", 1, MAX_ON_CHAIN, card)
}

impl ChainCase<'_> {
    fn run(self, random: &mut Pcg64Mcg, card: &mut Scorecard) -> Result<()> {
        let ChainCase { name, chain, count, whole, proven } = self;
        let supplies: Vec<_> = (0..count)
            .map(|_| random.random_range(10.0..1000.0_f64))
            .map(|supply| if whole { supply.round() } else { supply })
            .collect();
        let (plan, seconds) =
            timed(|| Planner::new().with_shares(true).place_on_chain(chain, &supplies, &[]));
        let plan = plan?;
        let kind = if whole { "whole" } else { "real" };
        let line = format!(
            "{name}, {count} {kind} supplies: {:.3}% above the bound by {}, {seconds:.2} s",
            gap(plan.travel, plan.bound),
            plan.method
        );
        if proven {
            card.check(plan.optimal && seconds < MAX_PROOF_SECONDS, line);
        } else {
            card.note(line);
        }
        Ok(())
    }
}

/// The time for two medians of a tree should grow in proportion to its nodes. The search should match
/// them on small trees.
///
/// # Errors
///
/// If a solver fails.
pub fn trees(card: &mut Scorecard) -> Result<()> {
    for (name, reach) in [("path", 1), ("deep tree", 3), ("bushy tree", usize::MAX)] {
        let small = least_seconds(&random_tree(100_000, reach)?)?;
        let large = least_seconds(&random_tree(1_000_000, reach)?)?;
        let growth = large / small;
        let line = format!(
            "{name}: a million nodes in {large:.2} s, {growth:.1} times as long as 100,000"
        );
        card.check(growth <= MAX_GROWTH, line);
    }
    search_against_exact("trees", usize::MAX, 2, card)
}

/// Compares the search with the exact methods on small trees, as [`random_tree`] shapes them, with
/// unequal supplies, heavy nodes and empty links. Every third has existing facilities.
fn search_against_exact(name: &str, reach: usize, most: usize, card: &mut Scorecard) -> Result<()> {
    let random = &mut Pcg64Mcg::seed_from_u64(0);
    let (mut worst, mut seconds, mut bounds_hold) = (0.0_f64, 0.0, true);
    let mut gaps = Vec::new();
    for case in 0..SEARCH_CASES {
        let network = uneven_tree(random, reach)?;
        let count = random.random_range(2..=most);
        let mut shares: Vec<f64> = (0..count).map(|_| random.random_range(0.3..4.0)).collect();
        let scale = network.total() / shares.iter().sum::<f64>();
        let new = if case % 3 == 0 { random.random_range(1..count) } else { count };
        let links = network.graph().links();
        let anywhere = |share: f64| {
            let link = random.random_range(0..links.len());
            let offset = random.random_range(0.0..links[link].length);
            Existing::new(Spot::OnLink { link, offset }, share * scale)
        };
        let existing: Vec<_> = shares.drain(new..).map(anywhere).collect();
        let planner = Planner::new().with_shares(true);
        let best = planner.place(&network, &shares, &existing)?.travel;
        let search = planner.with_method(Method::Search);
        let (found, time) = timed(|| search.place(&network, &shares, &existing));
        let found = found?;
        let bound = found.bound.unwrap_or(f64::INFINITY);
        bounds_hold &= bound <= best * (1.0 + BOUND_TOLERANCE);
        worst = worst.max(gap(found.travel, best));
        gaps.push(gap(found.travel, bound));
        seconds += time;
    }
    gaps.sort_by(f64::total_cmp);
    let line = format!(
        "search on {SEARCH_CASES} {name}, up to {most} facilities: at worst {worst:.4}% above the optimum, \
         median {:.2}% above the bound, {:.2} s each",
        gaps[SEARCH_CASES / 2],
        seconds / SEARCH_CASES as f64
    );
    card.check(worst <= MAX_EXCESS && bounds_hold, line);
    Ok(())
}

/// A tree of up to 13 nodes, of which a third have demand. A quarter of its links have none, though
/// never the first.
fn uneven_tree(random: &mut Pcg64Mcg, reach: usize) -> Result<Network> {
    let nodes = random.random_range(2..14);
    let demand = |_| random.random_range(0.0..8.0) * f64::from(random.random_ratio(1, 3));
    let demands: Vec<_> = (0..nodes).map(demand).collect();
    let link = |node: usize| {
        let parent = random.random_range(node.saturating_sub(reach)..node);
        let most = if node == 1 || random.random_ratio(3, 4) { 4.0 } else { 0.0 };
        let density = Density::linear(random.random(), random.random()).times(most);
        (Link::new(parent, node, random.random_range(0.5..5.0)), density)
    };
    Ok(Network::new(demands, (1..nodes).map(link))?)
}

/// A tree in which each node hangs from one of the `reach` nodes before it.
fn random_tree(nodes: usize, reach: usize) -> Result<Network> {
    let random = &mut Pcg64Mcg::seed_from_u64(0);
    let link = |node: usize| {
        let parent = random.random_range(node.saturating_sub(reach)..node);
        let link = Link::new(parent, node, random.random_range(1.0..2.0));
        (link, Density::linear(random.random(), random.random()))
    };
    Ok(Network::new(vec![0.1; nodes], (1..nodes).map(link))?)
}

fn least_seconds(tree: &Network) -> Result<f64> {
    let mut least = f64::INFINITY;
    for _ in 0..TREE_RUNS {
        let (plan, seconds) = timed(|| Planner::new().with_shares(true).place(tree, &SHARES, &[]));
        plan?;
        least = least.min(seconds);
    }
    Ok(least)
}

/// Soho's streets should solve and draw, and take six supplies in seconds.
///
/// # Errors
///
/// If a data set is missing or damaged, or a solver fails.
pub fn streets(data: &Path, card: &mut Scorecard) -> Result<()> {
    let problem = Reader::new().network(data.join("soho/Soho_Network.shp"))?;
    let (plans, seconds) =
        timed(|| Planner::new().with_shares(true).place_by_period(problem.periods(), &SHARES, &[]));
    let plans = plans?;
    let network = &problem.periods()[0];
    let line = format!(
        "Soho, {} links: mean {:.1} m, {seconds:.2} s",
        network.graph().links().len(),
        plans[0].travel / network.total()
    );
    card.check(NetworkReport::new(&problem, &plans)?.svg()?.contains("Served by site 2"), line);

    let (plan, seconds) =
        timed(|| Planner::new().with_shares(true).place(network, &SIX_SHARES, &[]));
    let plan = plan?;
    let gap = gap(plan.travel, plan.bound.unwrap_or(0.0));
    let mean = plan.travel / network.total();
    let line =
        format!("Soho, six supplies: mean {mean:.1} m, {gap:.2}% above the bound, {seconds:.2} s");
    card.check(gap <= MAX_STREET_GAP && seconds < MAX_STREET_SECONDS, line);
    Ok(())
}
