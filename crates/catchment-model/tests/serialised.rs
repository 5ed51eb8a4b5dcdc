//! A request that has been through JSON runs to the same outcome, to the bit.

use std::fmt::Debug;

use catchment_demand::{Formula, WeightedPoint, Zone};
use catchment_discrete::{Matrix, Objective};
use catchment_geometry::{Metric, Rect, Region, point};
use catchment_model::network::{
    ExistingSupply, LinkData, LinkDensity, NetworkData, NetworkPlace, Period, Street, StreetData,
    StreetDemand,
};
use catchment_model::travel::{Friction, Line, LineOptions, Neighbours, Roads, Travel};
use catchment_model::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

#[track_caller]
fn assert_survives<R>(request: &R)
where
    R: Request<Outcome: Debug> + Serialize + DeserializeOwned + Send + 'static,
{
    let text = serde_json::to_string(request).unwrap();
    let copy: R = serde_json::from_str(&text).unwrap();
    assert!(serde_json::to_string(&copy).unwrap() == text, "the requests differ");
    let printed = |request: &R| format!("{:?}", request.run().unwrap());
    assert!(printed(&copy) == printed(request), "the outcomes differ");
}

/// Points, zones and a raster over the same box of a system, each cut to a region.
fn demands(crs: &Crs, [west, south, east, north]: [f64; 4]) -> [Demand; 3] {
    let pixels = PixelGrid::north_up([west, south, east, north], 6, 5);
    let values: Vec<_> = (0..30).map(|i| f64::from(i * 7 % 11)).collect();
    let corner = |i: usize| point((i % 6) as f64, (i / 6) as f64);
    let points =
        (0..30).map(|i| WeightedPoint { position: pixels.place(corner(i)), demand: values[i] });
    let zones = (0..30).map(|i| {
        let rect = Rect::new(pixels.place(corner(i)), pixels.place(corner(i) + point(1.0, 1.0)));
        Zone::new(rect.to_polygon(), values[i])
    });
    let region = Outline::Box([west + 0.13 * (east - west), south, east, north]);
    let builder = || DemandBuilder::new(crs.clone()).with_region(region.clone());
    [builder().points(points), builder().zones(zones), builder().raster(pixels, &values)]
        .map(Result::unwrap)
}

#[test]
fn plans_on_every_kind_of_demand() {
    let [points, zones, _] = demands(&Crs::wgs84(), [179.0, -18.0, 181.0, -16.0]);
    let projected = demands(&Crs::from_epsg(31370).unwrap(), [1e5, 1e5, 2e5, 2e5]);
    let formula = Demand::formula("exp(-x*y)", &Outline::Box([0.0, 0.0, 2.0, 1.0])).unwrap();
    for demand in [points, zones, formula].into_iter().chain(projected) {
        let frame = demand.frame();
        let middle = frame.unproject(demand.field().bounds().center()).unwrap();
        let site = frame.site(middle).unwrap().with_name("old");
        let mut solve = SolveRequest::new(demand.clone(), 2);
        solve.method = Method::Lbfgs;
        solve.cost.metric = Metric::Squared;
        solve.constraints.balanced = true;
        solve.constraints.existing = vec![site.clone()];
        solve.within = Some(Land::in_plane(demand.field().region().clone()));
        assert_survives(&solve);
        assert_survives(&EvaluateRequest::new(demand.clone(), [site]));
        assert_survives(&EstimateRequest::new(demand, 3));
    }
}

#[test]
fn a_field_of_a_users_own_type_is_refused() {
    let field = Formula::from_fn(|x, _| x, Region::rectangle(0.0, 0.0, 1.0, 1.0).unwrap()).unwrap();
    assert!(serde_json::to_string(&SolveRequest::new(Demand::new(field, "own"), 1)).is_err());
}

#[test]
fn a_line() {
    let mut request = LineRequest::new("1 + sin(x)", [0.0, 9.0], 2..=4);
    request.cost.fixed_cost = Some(1.0);
    assert_survives(&request);
}

#[test]
fn selections_with_coordinates_and_with_pairs_out_of_reach() {
    let homes = (0..9).map(|i| {
        let position = point(4.0 + f64::from(i * i % 7) / 10.0, 50.0 + f64::from(i) / 10.0);
        Place::new(i.to_string(), position).with_demand(f64::from(i + 1))
    });
    let located = DemandBuilder::new(Crs::wgs84()).shortlist(homes).unwrap();
    let road = vec![vec![point(4.0, 50.0), point(4.6, 50.3), point(4.0, 50.8)]];
    assert_survives(&SelectRequest::new(located.clone().along_streets(road, false).unwrap(), 2));
    assert_survives(&SelectRequest::new(located.with_metric(Metric::Manhattan).unwrap(), 1..=3));

    let matrix = Matrix::new(2, vec![1.0, f64::INFINITY, f64::INFINITY, 2.0, 3.0, 0.5]).unwrap();
    let list = Shortlist::of_matrix(["a", "b", "c"], ["p", "q"], matrix).unwrap();
    let mut request = SelectRequest::new(list, 1);
    request.objective = Objective::Cover(2.0);
    assert_survives(&request);
}

#[test]
fn plans_by_every_kind_of_travel() {
    let bounds = [4.0, 50.0, 4.6, 50.5];
    let pixels = PixelGrid::north_up(bounds, 7, 4);
    let mut values: Vec<_> = (0..28).map(|i| f64::from(1 + i * i % 5) / 300.0).collect();
    values[9] = f64::NAN;
    let friction = || Friction::new(pixels, Crs::wgs84(), &values, Neighbours::Sixteen).unwrap();
    let builder = || DemandBuilder::new(Crs::wgs84()).with_space(Space::Travel);
    let raster = builder().raster(pixels, &values).unwrap();
    let points = [(4.1, 50.1), (4.5, 50.2), (4.3, 50.4)].map(|(x, y)| WeightedPoint::new(x, y, x));
    for demand in [raster, builder().points(points).unwrap()] {
        let road = Line::new(vec![point(4.0, 50.0), point(4.6, 50.3), point(4.0, 50.5)]);
        let roads = Roads::of_lines(demand.frame(), &[road], LineOptions::default()).unwrap();
        for travel in [Travel::over(friction()), Travel::along(roads), Travel::geodesic()] {
            let mut plan = SolveRequest::new(demand.clone(), 2);
            plan.details = Details::NONE.with_assignments(true);
            assert_survives(&TravelSolveRequest::new(plan, travel));
        }
    }
}

#[test]
fn networks_of_named_nodes_and_of_streets() {
    let mut data = NetworkData::new([
        LinkData::new("a", 7, LinkDensity::Formula("1 + x".into())).with_length(2.0),
        LinkData::new(7, "c", LinkDensity::constant(1.0)).with_length(3.0),
    ]);
    data.existing = vec![ExistingSupply::new(NetworkPlace::Node("a".into()), 3.0)];
    let mut later = Period::default();
    later.growth = Some(1.5);
    data.periods = vec![later];
    assert_survives(&NetworkRequest::new(NetworkProblem::new(data).unwrap()));

    let line = vec![point(4.35, 50.85), point(4.36, 50.85), point(4.36, 50.86)];
    let street = Street::new("high street", vec![line], StreetDemand::PerKilometre(40.0));
    let problem = NetworkProblem::of_streets(StreetData::new(Crs::wgs84(), [street])).unwrap();
    let mut request = NetworkRequest::new(problem);
    request.supplies = Some(vec![1.0, 2.0]);
    request.shares = true;
    assert_survives(&request);
}

#[test]
fn an_infinite_capacity_is_none_and_a_misspelt_field_is_refused() {
    let demand = Example::Slope.demand();
    let site = demand.frame().site(point(50.0, 50.0)).unwrap().with_capacity(f64::INFINITY);
    let request = EvaluateRequest::new(demand, [site]);
    assert_survives(&request);
    let misspelt = serde_json::to_string(&request).unwrap().replace("balanced", "balance");
    assert!(serde_json::from_str::<EvaluateRequest>(&misspelt).is_err());
}
