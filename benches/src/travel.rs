//! Travel times from fixed sites, against values that SciPy's Dijkstra gave under the same rules.

use std::path::Path;

use anyhow::{Context, Result};
use catchment::io::{DistanceSource, Reader, ShortlistFiles, TravelFiles, TravelSource};
use catchment::model::travel::{Direction, Neighbours, OffRoad, Travel};
use catchment::model::{Demand, Details, Site, Space, TravelEvaluateRequest, TravelOutcome};
use catchment::prelude::*;

use crate::Scorecard;

const ON_A_PLANE: f64 = 1e-6;
const ON_THE_ELLIPSOID: f64 = 1e-3;

/// A drive between two nodes of an extract, with its seconds there and back.
struct Drive {
    extract: &'static str,
    ends: [(f64, f64); 2],
    seconds: [f64; 2],
}

const DRIVES: [Drive; 2] = [
    // Nodes 21911863 and 4035229334.
    Drive {
        extract: "monaco",
        ends: [(7.422028, 43.7370125), (7.3592771, 43.723137)],
        seconds: [456.032, 470.207],
    },
    // Nodes 625022 and 2294031710.
    Drive {
        extract: "andorra",
        ends: [(1.5513077, 42.5128977), (1.5330346, 42.5065601)],
        seconds: [129.946, 120.726],
    },
];

/// Every time should match its reference.
///
/// # Errors
///
/// If a data set is missing or damaged.
pub fn run(data: &Path, card: &mut Scorecard) -> Result<()> {
    malawi(&data.join("malawi"), card)?;
    senegal(&data.join("senegal"), card)?;
    DRIVES.iter().try_for_each(|drive| roads(&data.join("osm"), drive, card))?;
    porto_alegre(&data.join("porto-alegre"), card)?;
    burundi(&data.join("burundi"), card)
}

fn reader() -> Reader {
    Reader::new().with_space(Space::Travel)
}

fn travel(files: &TravelFiles, demand: &Demand) -> Result<Travel> {
    reader().travel(files, demand.frame())?.context("the files name no travel")
}

fn evaluate(demand: &Demand, sites: Vec<Site>, travel: Travel) -> Result<TravelOutcome> {
    let mut request = EvaluateRequest::new(demand.clone(), sites);
    request.radius = Some(60.0);
    request.details = Details::NONE.with_assignments(true);
    Ok(TravelEvaluateRequest::new(request, travel).run()?)
}

fn malawi(folder: &Path, card: &mut Scorecard) -> Result<()> {
    let demand = reader().demand(folder.join("population.tif"))?;
    let sites = reader().sites(folder.join("facilities.csv"), demand.frame())?;
    let friction = TravelFiles::new(TravelSource::Friction(folder.join("friction.tif")));
    let mut classes = TravelFiles::new(TravelSource::Friction(folder.join("landcover.tif")));
    classes.speeds = Some(folder.join("speeds.csv"));
    let mut sixteen = friction.clone();
    sixteen.neighbours = Some(Neighbours::Sixteen);
    for (name, files, mean, within) in [
        ("friction", friction, 178.802_121, 1_293_977.402),
        ("land classes", classes, 178.802_121, 1_293_977.402),
        ("16 neighbours", sixteen, 174.632_067, 1_316_177.420),
    ] {
        let plan = evaluate(&demand, sites.clone(), travel(&files, &demand)?)?;
        let mut close = |what: &str, ours: f64, reference: f64| {
            card.close(&format!("Malawi, {name}: {what}"), ours, reference, ON_A_PLANE);
        };
        close("reached", plan.total_demand - plan.demand_unreachable, 4_136_333.323);
        close("mean minutes", plan.distances.mean, mean);
        close("within an hour", plan.distances.within.unwrap_or(0.0), within);
    }
    Ok(())
}

fn senegal(folder: &Path, card: &mut Scorecard) -> Result<()> {
    let cities = folder.join("SEN_cities.geojson");
    let reader = || reader().with_id("GC_UCN_MAI_2025").with_weight("GC_POP_TOT_2025");
    let demand = reader().demand(&cities)?;
    let mut sites = reader().sites(&cities, demand.frame())?;
    sites.retain(|site| site.name.as_deref() == Some("Dakar"));
    let files = TravelFiles::new(TravelSource::Friction(folder.join("SEN_friction_surface.tif")));
    let plan = evaluate(&demand, sites, travel(&files, &demand)?)?;
    for (city, minutes) in [("Thiès", 33.1279), ("Gabu", 561.2874)] {
        let mut trips = plan.assignments.iter().flatten();
        let trip = trips.find(|trip| demand.point_id(trip.point) == Some(city));
        let ours = trip.and_then(|trip| trip.distance).context(city)?;
        card.close(
            &format!("Senegal: minutes from {city} to Dakar"),
            ours,
            minutes,
            ON_THE_ELLIPSOID,
        );
    }
    card.close("Senegal: their mean", plan.distances.mean, 122.154_688, ON_THE_ELLIPSOID);
    Ok(())
}

fn roads(folder: &Path, drive: &Drive, card: &mut Scorecard) -> Result<()> {
    let Drive { extract, ends: [(x, y), site], seconds: [there, back] } = *drive;
    let builder = DemandBuilder::new(Crs::wgs84()).with_space(Space::Travel);
    let demand = builder.points([WeightedPoint::new(x, y, 1.0)])?;
    let site = demand.frame().site(site.into())?;
    let mut files =
        TravelFiles::new(TravelSource::Network(folder.join(format!("{extract}.osm.pbf"))));
    files.ignore_maxspeed = true;
    files.off_road = Some(OffRoad::Free);
    for (way, direction, seconds) in
        [("there", Direction::ToSite, there), ("back", Direction::FromSite, back)]
    {
        files.direction = Some(direction);
        let plan = evaluate(&demand, vec![site.clone()], travel(&files, &demand)?)?;
        card.close(
            &format!("{extract}: seconds {way}"),
            60.0 * plan.travel,
            seconds,
            ON_THE_ELLIPSOID,
        );
    }
    Ok(())
}

/// Weights that are joined to a matrix by id.
fn porto_alegre(folder: &Path, card: &mut Scorecard) -> Result<()> {
    let [points, matrix] =
        ["poa_hexgrid.csv", "seconds-to-health.csv"].map(|name| folder.join(name));
    let files = ShortlistFiles::new(DistanceSource::JoinedMatrix(points, matrix));
    let best = SelectRequest::new(Reader::new().shortlist(&files)?, 10).run()?;
    card.close("Porto Alegre: the best ten", best.value, 124_841_328.9, ON_A_PLANE);
    Ok(())
}

fn burundi(folder: &Path, card: &mut Scorecard) -> Result<()> {
    let demand = reader().demand(folder.join("burundi_worldpop.tif"))?;
    let sites = [(29.36, -3.38), (29.93, -3.43), (30.1, -2.8)];
    let sites = sites.iter().map(|&site| demand.frame().site(site.into()));
    let plan = evaluate(&demand, sites.collect::<Result<_, _>>()?, Travel::geodesic())?;
    card.close("Burundi: mean geodesic metres", plan.distances.mean, 45_405.0, ON_THE_ELLIPSOID);
    Ok(())
}
