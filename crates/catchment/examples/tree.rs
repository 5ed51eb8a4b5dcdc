//! Two depots on three roads from a junction, and the trimmed trees whose ends hold their sites.

use catchment::network::{Density, Link, Network, Planner, Service};

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let roads = [
        (Link::new(0, 1, 4.0), Density::constant(2.0)),
        (Link::new(0, 2, 5.0), Density::linear(1.0, 3.0)),
        (Link::new(0, 3, 3.0), Density::linear(3.0, 1.0)),
    ];
    let network = Network::new([0.0, 1.0, 0.0, 2.0], roads)?;
    let plan = Planner::new().place(&network, &[12.0, 15.0], &[])?;
    println!("travel {:.8}, proven: {}", plan.travel, plan.optimal);
    for site in &plan.sites {
        let ends: Vec<_> =
            network.trimmed(site.supply / 2.0)?.stretches.iter().map(|left| left.end).collect();
        println!("{} on link {} at {:.8}, among {ends:.4?}", site.supply, site.link, site.offset);
    }
    for Service { site, stretch, .. } in &plan.stretches {
        println!(
            "site {site} serves link {} from {:.4} to {:.4}",
            stretch.link, stretch.start, stretch.end
        );
    }
    Ok(())
}
