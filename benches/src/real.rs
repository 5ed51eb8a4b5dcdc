//! Real demand: travel from fixed sites against independent values, and the solver's quality.

use std::path::Path;

use anyhow::{Context, Result};
use catchment::io::{Demand, Values};
use catchment::prelude::*;
use geo::{Distance, Geodesic};

use crate::{Scorecard, timed};

/// The radius of Web Mercator's sphere, in metres.
const MERCATOR_RADIUS: f64 = 6_378_137.0;
/// How far a distance on the plane may be from the geodesic one, relatively.
const GEODESIC_TOLERANCE: f64 = 2e-3;
const GEORGIA_POPULATION: f64 = 6_478_216.0;

/// Totals and travel should match independent values, and Belgium's plans their targets.
///
/// # Errors
///
/// If a data set is missing or damaged, or a solver fails.
pub fn run(data: &Path, card: &mut Scorecard) -> Result<()> {
    let unit = Reader::new().with_region("0,0,1,1".parse()?).formula("1")?;
    let plan = evaluate(&unit, &[(0.5, 0.5)], Metric::Euclidean)?;
    card.close("unit square", plan.travel, 0.382_597_858_232, 1e-9);

    georgia(data, card)?;
    let belgium = Reader::new().demand(data.join("belgium/POP.tif"))?;
    belgium_from_fixed_sites(&belgium, card)?;
    burundi(data, card)?;
    sao_miguel(data, card)?;
    other_totals(data, card)?;
    web_mercator(data, card)?;
    belgium_solved(belgium.field(), card)
}

/// The sites are in the demand's own coordinates.
fn evaluate(demand: &Demand, sites: &[(f64, f64)], metric: Metric) -> Result<Solution> {
    let sites = sites
        .iter()
        .map(|&site| demand.frame().to_plane(site.into()))
        .collect::<Result<Vec<_>, _>>()?;
    Ok(Problem::new(demand.field(), sites.len()).with_metric(metric).evaluate(&sites)?)
}

/// Polygons in a projection.
fn georgia(data: &Path, card: &mut Scorecard) -> Result<()> {
    let demand = Reader::new().with_weight("TotPop90").demand(data.join("georgia/G_utm.shp"))?;
    let sites = [(740e3, 3740e3), (960e3, 3700e3), (780e3, 3520e3), (1020e3, 3520e3)];
    let plan = evaluate(&demand, &sites, Metric::Euclidean)?;
    card.close("Georgia demand", plan.total_demand, GEORGIA_POPULATION, 1e-9);
    card.close("Georgia travel", plan.travel, 3.957_073_999_31e11, 1e-9);
    Ok(())
}

/// A raster in a projection.
fn belgium_from_fixed_sites(demand: &Demand, card: &mut Scorecard) -> Result<()> {
    card.close("Belgium demand", demand.field().total(), 20_602_096.0, 1e-7);
    let sites = [(330e3, 5960e3), (330e3, 6000e3), (420e3, 5935e3), (250e3, 5960e3)];
    for (metric, travel) in [
        (Metric::Euclidean, 9.330_321_0e11),
        (Metric::Squared, 6.282_268e16),
        (Metric::Manhattan, 1.190_332_69e12),
    ] {
        let plan = evaluate(demand, &sites, metric)?;
        card.close(&format!("Belgium travel, {metric}"), plan.travel, travel, 1e-6);
    }
    Ok(())
}

/// A raster in degrees.
fn burundi(data: &Path, card: &mut Scorecard) -> Result<()> {
    let demand = Reader::new().demand(data.join("burundi/burundi_worldpop.tif"))?;
    let sites = [(29.36, -3.38), (29.93, -3.43), (30.1, -2.8)];
    let plan = evaluate(&demand, &sites, Metric::Euclidean)?;
    card.close("Burundi demand", plan.total_demand, 9_131_486.0, 1e-9);
    let mean = plan.travel / plan.total_demand;
    card.close("Burundi mean geodesic distance", mean, 45_405.0, GEODESIC_TOLERANCE);
    Ok(())
}

/// Rasters of counts and of densities.
fn sao_miguel(data: &Path, card: &mut Scorecard) -> Result<()> {
    for (name, values, total) in
        [("count", Values::Counts, 145_603.0), ("density", Values::Density, 203_699.0)]
    {
        let file = data.join(format!("sao-miguel/gpw_v411_2020_{name}_2020.tif"));
        let demand = Reader::new().with_values(values).demand(file)?;
        card.close(&format!("São Miguel demand from {name}"), demand.field().total(), total, 1e-3);
    }
    Ok(())
}

/// The remaining files of demand should load whole.
fn other_totals(data: &Path, card: &mut Scorecard) -> Result<()> {
    for (file, weight, total) in [
        ("georgia/GData_utm.csv", "TotPop90", GEORGIA_POPULATION),
        ("san-francisco/SF_demand_205_centroid_uniform_weight.csv", "POP2000", 955_113.0),
        ("soho/SohoPeople.shp", "Count", 392.0),
    ] {
        let demand = Reader::new().with_weight(weight).demand(data.join(file))?;
        card.close(file, demand.field().total(), total, 1e-12);
    }
    // This box holds all of Madagascar and no other land.
    let mut reader = Reader::new().with_region("43,-26,51,-11.9".parse()?).with_weight("POP_EST");
    let island = reader.demand(data.join("natural-earth/ne_110m_admin_0_countries.json"))?;
    card.close("Madagascar from the world's countries", island.field().total(), 25_054_161.0, 1e-9);
    Ok(())
}

/// Points in Web Mercator should get their true distances, not the projection's.
fn web_mercator(data: &Path, card: &mut Scorecard) -> Result<()> {
    let soho = Reader::new().demand(data.join("soho/SohoPeople.shp"))?;
    let places: Vec<_> =
        soho.field().as_points().context("points")?.iter().map(|p| p.position).collect();
    let on_globe = |&p: &Point| {
        let angles = soho.frame().from_plane(p)? / MERCATOR_RADIUS;
        anyhow::Ok(geo::Point::new(angles.x.to_degrees(), angles.y.sinh().atan().to_degrees()))
    };
    let globe = places.iter().map(on_globe).collect::<Result<Vec<_>>>()?;
    let mut worst: f64 = 0.0;
    for a in 0..places.len() {
        for b in 0..a {
            let planar = Metric::Euclidean.distance(places[a], places[b]);
            worst = worst.max((planar / Geodesic.distance(globe[a], globe[b]) - 1.0).abs());
        }
    }
    let line = format!(
        "Soho's distances are within {worst:.0e} of geodesic ones, at most {GEODESIC_TOLERANCE:e}"
    );
    card.check(worst <= GEODESIC_TOLERANCE, line);
    Ok(())
}

/// The targets are mean squared distances, in km².
fn belgium_solved(field: &dyn Field, card: &mut Scorecard) -> Result<()> {
    for (n, target) in [(20, 349.3), (100, 63.2), (1000, 5.15)] {
        let (plan, seconds) =
            timed(|| Auto::new().solve(&Problem::new(field, n).with_metric(Metric::Squared)));
        let mean = plan?.travel / field.total() / 1e6;
        let line = format!(
            "Belgium, squared, n = {n}: {mean:.3} km² a person, at most {target}, in {seconds:.2} s"
        );
        card.check(mean <= target, line);
    }
    Ok(())
}
