//! Five depots along a road with one busy stretch (Nordai's Example Bravo), and then a sixth.

use catchment::network::{Chain, Density, Depot, Planner};

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let road = |growth: f64| {
        let (rising, falling) = (Density::linear(0.0, 10.0), Density::linear(10.0, 0.0));
        Chain::new([(0.0, 10.0, rising.times(growth)), (10.0, 15.0, falling.times(growth))], [])
    };
    let plan = Planner::new().place_on_chain(&road(1.0)?, &[5.0, 10.0, 15.0, 20.0, 25.0], &[])?;
    println!("travel {:.8}, by {}", plan.travel, plan.method);
    for site in &plan.sites {
        println!(
            "{:>2} at {:.4} serves {:.4} to {:.4}",
            site.supply, site.position, site.start, site.end
        );
    }

    let built: Vec<_> =
        plan.sites.iter().map(|site| Depot::new(site.position, site.supply)).collect();
    for slot in road(1.2)?.slots(&built)? {
        println!(
            "with a fifth more demand, a newcomer at {:.4} gives {:.4}",
            slot.position, slot.travel
        );
    }
    Ok(())
}
