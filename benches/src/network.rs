//! Capacitated medians: long chains, large trees and a street layer.

use std::path::Path;

use anyhow::Result;
use catchment::io::{NetworkReport, Reader, Report};
use catchment::network::{Chain, Density, Link, Network, Planner};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::{Scorecard, gap, timed};

/// Long chains should be proven within seconds, and longer ones bounded.
pub fn chains(card: &mut Scorecard) -> Result<()> {
    let random = &mut Pcg64Mcg::seed_from_u64(0);
    let formula = |text| anyhow::Ok(Chain::new([(0.0, 30.0, Density::parse(text)?)], [])?);
    let ramps = (0..12)
        .map(f64::from)
        .map(|k| (k, k + 1.0, Density::linear(random.random(), random.random())));
    let (ramps, waves, hill) =
        (Chain::new(ramps, [(4.0, 0.3)])?, formula("2 + sin(x)")?, formula("x^2 * exp(-x/4)")?);
    let cases = [
        ("ramps", &ramps, 22, false, true),
        ("waves", &waves, 22, false, true),
        ("one peak", &hill, 200, true, true),
        ("one peak", &hill, 60, false, false),
        ("ramps", &ramps, 40, false, false),
        ("waves", &waves, 40, true, false),
        ("waves", &waves, 200, false, false),
    ];
    for (name, chain, count, whole, exact) in cases {
        let supplies: Vec<_> = (0..count)
            .map(|_| random.random_range(10.0..1000.0_f64))
            .map(|supply| if whole { supply.round() } else { supply })
            .collect();
        let (plan, seconds) =
            timed(|| Planner::new().with_shares(true).place_on_chain(chain, &supplies, &[]));
        let (plan, kind) = (plan?, if whole { "whole" } else { "real" });
        let line = format!(
            "{name}, {count} {kind} supplies: {:.3}% above the bound by {}, {seconds:.2} s",
            gap(plan.travel, plan.bound),
            plan.method
        );
        if exact { card.check(plan.optimal && seconds < 5.0, line) } else { card.note(line) }
    }
    Ok(())
}

/// Ten times the nodes should take about ten times as long; twenty allows for the cache.
pub fn trees(card: &mut Scorecard) -> Result<()> {
    for (name, reach) in [("path", 1), ("deep tree", 3), ("bushy tree", usize::MAX)] {
        let mut times = Vec::new();
        for nodes in [100_000_usize, 1_000_000] {
            let random = &mut Pcg64Mcg::seed_from_u64(0);
            let mut link = |node: usize| {
                let parent = random.random_range(node.saturating_sub(reach)..node);
                (
                    Link::new(parent, node, random.random_range(1.0..2.0)),
                    Density::linear(random.random(), random.random()),
                )
            };
            let network = Network::new(vec![0.1; nodes], (1..nodes).map(&mut link))?;
            let run = |_| {
                let (plan, seconds) =
                    timed(|| Planner::new().with_shares(true).place(&network, &[2.0, 3.0], &[]));
                plan.map(|_| seconds)
            };
            times.push(
                (0..3)
                    .map(run)
                    .collect::<Result<Vec<_>, _>>()?
                    .into_iter()
                    .fold(f64::INFINITY, f64::min),
            );
        }
        let ratio = times[1] / times[0];
        card.check(
            ratio <= 20.0,
            format!(
                "{name}: a million nodes in {:.2} s, {ratio:.1} times as long as 100,000",
                times[1]
            ),
        );
    }
    Ok(())
}

/// Soho's streets should solve and draw.
pub fn streets(data: &Path, card: &mut Scorecard) -> Result<()> {
    let problem = Reader::new().network(data.join("soho/Soho_Network.shp"))?;
    let (plans, seconds) = timed(|| {
        Planner::new().with_shares(true).place_by_period(problem.periods(), &[2.0, 3.0], &[])
    });
    let (plans, network) = (plans?, &problem.periods()[0]);
    card.check(
        NetworkReport::new(&problem, &plans)?.svg()?.contains("Served by site 2"),
        format!(
            "Soho, {} links: mean {:.1} m, {seconds:.2} s",
            network.graph().links().len(),
            plans[0].travel / network.total()
        ),
    );
    Ok(())
}
