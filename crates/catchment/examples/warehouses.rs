//! Which warehouses to open, where each candidate has its own size and price, with proof.

use catchment::discrete::{FromFn, Selector, SideConstraints, Siting};

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Kilometres along a road, and tonnes a week.
    let (shops, tonnes) = ([0.0_f64, 2.0, 5.0, 9.0, 14.0], [30.0, 45.0, 20.0, 35.0, 25.0]);
    let plots = [1.0, 4.0, 8.0, 13.0];
    let distances = FromFn::new(5, 4, |shop, plot| (shops[shop] - plots[plot]).abs());
    let constraints = SideConstraints::new()
        .with_capacities([60.0, 100.0, 75.0, 40.0])
        .with_fixed_costs([100.0, 260.0, 120.0, 70.0]);
    for is_single_source in [false, true] {
        let constraints = constraints.clone().with_single_source(is_single_source);
        let siting = Siting::new(&distances).with_weights(tonnes).with_constraints(constraints);
        let choice = Selector::new().select_any_number(&siting)?;
        let service = if is_single_source { "whole shops" } else { "split shops" };
        println!("{service}: a cost of {:.0}, proven: {}", choice.objective, choice.optimal);
        let loads = choice.allocation.iter().flat_map(|allocation| &allocation.sites);
        for (site, load) in choice.sites.iter().zip(loads) {
            let price = load.price.filter(|&price| price > 1e-9);
            let worth = price.map(|price| format!(", and a tonne more would save {price:.0}"));
            let (at, load) = (plots[site.candidate], load.load);
            println!("  km {at} ships {load:.0}{}", worth.unwrap_or_default());
        }
    }
    Ok(())
}
