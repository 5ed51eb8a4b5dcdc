//! Real demand: travel from fixed sites against independent values, and the solver's quality.

use std::path::Path;

use anyhow::{Context, Result};
use catchment::io::{Demand, Values};
use catchment::prelude::*;
use geo::{Distance, Geodesic};

use crate::{Scorecard, timed};

fn evaluate(demand: &Demand, sites: &[(f64, f64)], metric: Metric) -> Result<Solution> {
    let sites = sites
        .iter()
        .map(|&site| demand.frame().to_plane(site.into()))
        .collect::<Result<Vec<_>, _>>()?;
    Ok(Problem::new(demand.field(), sites.len()).with_metric(metric).evaluate(&sites)?)
}

/// Runs the suite.
pub fn run(data: &Path, card: &mut Scorecard) -> Result<()> {
    let unit = Reader::new().with_region("0,0,1,1".parse()?).formula("1")?;
    card.close(
        "unit square",
        evaluate(&unit, &[(0.5, 0.5)], Metric::Euclidean)?.travel,
        0.382_597_858_232,
        1e-9,
    );

    let georgia = Reader::new().with_weight("TotPop90").demand(data.join("georgia/G_utm.shp"))?;
    let plan = evaluate(
        &georgia,
        &[(740e3, 3740e3), (960e3, 3700e3), (780e3, 3520e3), (1020e3, 3520e3)],
        Metric::Euclidean,
    )?;
    card.close("Georgia demand", plan.total_demand, 6_478_216.0, 1e-9);
    card.close("Georgia travel", plan.travel, 3.957_073_999_31e11, 1e-9);

    let belgium = Reader::new().demand(data.join("belgium/POP.tif"))?;
    card.close("Belgium demand", belgium.field().total(), 20_602_096.0, 1e-7);
    for (metric, travel) in
        Metric::ALL.into_iter().zip([9.330_321_0e11, 6.282_268e16, 1.190_332_69e12])
    {
        let plan = evaluate(
            &belgium,
            &[(330e3, 5960e3), (330e3, 6000e3), (420e3, 5935e3), (250e3, 5960e3)],
            metric,
        )?;
        card.close(&format!("Belgium travel, {metric}"), plan.travel, travel, 1e-6);
    }

    let burundi = Reader::new().demand(data.join("burundi/burundi_worldpop.tif"))?;
    let plan =
        evaluate(&burundi, &[(29.36, -3.38), (29.93, -3.43), (30.1, -2.8)], Metric::Euclidean)?;
    card.close("Burundi demand", plan.total_demand, 9_131_486.0, 1e-9);
    card.close("Burundi mean geodesic distance", plan.travel / plan.total_demand, 45_405.0, 2e-3);

    for (name, values, total) in
        [("count", Values::Counts, 145_603.0), ("density", Values::Density, 203_699.0)]
    {
        let island = Reader::new()
            .with_values(values)
            .demand(data.join(format!("sao-miguel/gpw_v411_2020_{name}_2020.tif")))?;
        card.close(&format!("São Miguel demand from {name}"), island.field().total(), total, 1e-3);
    }

    other_layers(data, card)?;

    for (n, target) in [(20, 349.3), (100, 63.2), (1000, 5.15)] {
        let (plan, seconds) = timed(|| {
            Auto::new().solve(&Problem::new(belgium.field(), n).with_metric(Metric::Squared))
        });
        let mean = plan?.travel / belgium.field().total() / 1e6;
        card.check(mean <= target, format!("Belgium, squared, n = {n}: {mean:.3} km² a person, at most {target}, in {seconds:.2} s"));
    }
    Ok(())
}

/// The remaining files of demand load, and Web Mercator gives true distances.
fn other_layers(data: &Path, card: &mut Scorecard) -> Result<()> {
    let tracts = "san-francisco/SF_demand_205_centroid_uniform_weight.csv";
    for (file, weight, total) in [
        ("georgia/GData_utm.csv", "TotPop90", 6_478_216.0),
        (tracts, "POP2000", 955_113.0),
        ("soho/SohoPeople.shp", "Count", 392.0),
    ] {
        card.close(
            file,
            Reader::new().with_weight(weight).demand(data.join(file))?.field().total(),
            total,
            1e-12,
        );
    }
    // This box holds all of Madagascar and no other land.
    let mut island = Reader::new().with_region("43,-26,51,-11.9".parse()?).with_weight("POP_EST");
    let countries = island.demand(data.join("natural-earth/ne_110m_admin_0_countries.json"))?;
    card.close(
        "Madagascar from the world's countries",
        countries.field().total(),
        25_054_161.0,
        1e-9,
    );

    let soho = Reader::new().demand(data.join("soho/SohoPeople.shp"))?;
    let places: Vec<_> =
        soho.field().as_points().context("points")?.iter().map(|p| p.position).collect();
    let on_globe = |&p: &Point| {
        let angles = soho.frame().from_plane(p)? / 6_378_137.0;
        anyhow::Ok(geo::Point::new(angles.x.to_degrees(), angles.y.sinh().atan().to_degrees()))
    };
    let globe = places.iter().map(on_globe).collect::<Result<Vec<_>>>()?;
    let error = |(a, b): (usize, usize)| {
        (Metric::Euclidean.distance(places[a], places[b]) / Geodesic.distance(globe[a], globe[b])
            - 1.0)
            .abs()
    };
    let worst =
        (0..places.len()).flat_map(|a| (0..a).map(move |b| (a, b))).map(error).fold(0.0, f64::max);
    card.check(
        worst <= 2e-3,
        format!("Soho's distances are within {worst:.0e} of geodesic ones, at most 2e-3"),
    );
    Ok(())
}
