//! Each request on data in memory, against closed forms, brute force and geodesic distances.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use approx::assert_relative_eq;
use catchment_algorithms::Stop;
use catchment_demand::{WeightedPoint, Zone};
use catchment_discrete::{Matrix, Objective};
use catchment_geometry::{Metric, Point, Polygon, Rect, point, ring};
use catchment_model::network::{
    LinkData, LinkDensity, NetworkData, NetworkProblemError, Street, StreetData, StreetDemand,
};
use catchment_model::travel;
use catchment_model::*;
use catchment_network::Link;
use geo::{Contains, Distance, Geodesic, GeodesicArea};

const TOWNS: [WeightedPoint; 5] = [
    WeightedPoint::new(4.35, 50.85, 120.0),
    WeightedPoint::new(4.40, 51.22, 53.0),
    WeightedPoint::new(3.72, 51.05, 26.0),
    WeightedPoint::new(4.44, 50.41, 21.0),
    WeightedPoint::new(5.57, 50.63, 20.0),
];

fn towns() -> Demand {
    DemandBuilder::new(Crs::wgs84()).points(TOWNS).unwrap()
}

fn geodesic(a: Point, b: Point) -> f64 {
    Geodesic.distance(geo::Point(a), geo::Point(b))
}

fn rectangle(x0: f64, y0: f64, x1: f64, y1: f64) -> Polygon {
    Rect::new((x0, y0), (x1, y1)).to_polygon()
}

fn unit_square() -> Demand {
    Demand::formula("1", &Outline::Box([0.0, 0.0, 1.0, 1.0])).unwrap()
}

#[test]
fn capacities_on_longitude_and_latitude_hold_and_travel_is_geodesic() {
    let mut request = SolveRequest::new(towns(), 3);
    request.constraints.capacity = vec![90.0];
    let plan = request.run().unwrap();

    let (mut travel, mut loads, mut served) = (0.0, [0.0; 3], [0.0; 5]);
    for part in plan.assignments.as_ref().unwrap() {
        assert_eq!(part.position, TOWNS[part.point].position);
        travel += part.demand * geodesic(part.position, plan.sites[part.site].position);
        loads[part.site] += part.demand;
        served[part.point] += part.demand;
    }
    assert_relative_eq!(plan.travel, travel, max_relative = 1e-4);
    assert_relative_eq!(served[..], TOWNS.map(|town| town.demand)[..], max_relative = 1e-12);
    assert!(loads.iter().all(|&load| load <= 90.0 + 1e-9), "{loads:?}");
    // The largest town does not fit in one site.
    assert!(plan.splits.unwrap().iter().any(|parts| parts[0].point == 0));
}

#[test]
fn each_site_stands_in_its_own_area_in_degrees_and_the_areas_fill_the_study_area() {
    let request = SolveRequest::new(towns(), 3);
    let plan = request.run().unwrap();
    let areas = plan.areas().unwrap().unwrap();
    assert!(plan.sites.iter().zip(&areas).all(|(site, area)| area.contains(&site.position)));
    let total: f64 = areas.iter().map(|area| area.geodesic_area_signed().abs()).sum();
    assert_relative_eq!(total, request.demand.field().region().area(), max_relative = 1e-4);
}

#[test]
fn points_outside_the_region_keep_the_others_numbers() {
    let builder =
        DemandBuilder::new(Crs::wgs84()).with_region(Outline::Box([4.0, 50.0, 6.0, 51.0]));
    let plan = SolveRequest::new(builder.points(TOWNS).unwrap(), 1).run().unwrap();
    let kept: Vec<_> = plan.assignments.unwrap().iter().map(|part| part.point).collect();
    assert_eq!(kept, [0, 3, 4]);
    // It outweighs the others together, so it is their median.
    assert!(geodesic(plan.sites[0].position, TOWNS[0].position) < 1e-3);
}

#[test]
fn a_density_per_square_kilometre_totals_the_area_on_the_ellipsoid() {
    let cell = rectangle(10.0, 59.0, 10.5, 59.5);
    let fine = geo::Densify::densify(&geo::Euclidean, &cell, 0.001);
    let expected = 3.0 * fine.geodesic_area_signed().abs() / 1e6;
    let builder = DemandBuilder::new(Crs::wgs84()).with_values(Values::Density);

    let zones = builder.clone().zones([Zone::new(cell, 3.0)]).unwrap();
    assert_relative_eq!(zones.field().total(), expected, max_relative = 1e-5);
    let pixels = PixelGrid::north_up([10.0, 59.0, 10.5, 59.5], 10, 10);
    let raster = builder.raster(pixels, &[3.0; 100]).unwrap();
    assert_relative_eq!(raster.field().total(), expected, max_relative = 1e-5);
}

#[test]
fn a_raster_is_read_from_its_north_west_and_cut_to_the_region() {
    let pixels = PixelGrid::north_up([0.0, 0.0, 3.0, 2.0], 3, 2);
    let values = [1.0, 2.0, f64::NAN, 8.0, 16.0, 32.0];
    let total = |sides| {
        let builder = DemandBuilder::new(Crs::plane()).with_region(Outline::Box(sides));
        builder.raster(pixels, &values).unwrap().field().total()
    };
    assert_relative_eq!(total([0.0, 1.0, 3.0, 2.0]), 3.0, max_relative = 1e-12);
    assert_relative_eq!(total([1.5, 0.0, 3.0, 1.0]), 40.0, max_relative = 1e-12);
}

#[test]
fn a_repaired_zone_is_named_and_keeps_its_demand() {
    let bow_tie = [point(0.0, 0.0), point(4.0, 1.0), point(4.0, 0.0), point(0.0, 3.0)];
    let zones = [
        Zone::new(rectangle(5.0, 0.0, 6.0, 1.0), 1.0),
        Zone::new(ring::to_polygon(&bow_tie), 10.0),
    ];
    let demand = DemandBuilder::new(Crs::plane()).zones(zones).unwrap();
    assert_eq!(demand.warnings()[0].to_string(), "an invalid polygon was repaired in feature 2");
    assert_relative_eq!(demand.field().density(point(0.5, 1.5)), 2.0, max_relative = 1e-9);
}

#[test]
fn land_and_districts_are_given_in_the_demands_coordinates() {
    let demand = towns();
    let (west, east) = (rectangle(3.0, 50.0, 5.0, 52.0), rectangle(5.0, 50.0, 5.5, 52.0));
    let forbidden = rectangle(4.2, 50.7, 4.5, 51.0);
    let frame = demand.frame();
    let mut request = SolveRequest::new(demand.clone(), 2);
    request.forbid = Some(frame.land(&Outline::Polygons(vec![forbidden])).unwrap());
    request.constraints.districts =
        vec![frame.district("west", west).unwrap(), frame.district("east", east).unwrap()];

    let mut heard = Vec::new();
    let plan =
        request.run_with(Monitor::new(), &mut |warning| heard.push(warning.clone())).unwrap();
    assert_eq!(
        heard,
        [catchment_model::PlanWarning::DemandOutsideDistricts { demand: 20.0, total: 240.0 }
            .into()]
    );
    assert_eq!((plan.demand_outside, &plan.warnings), (Some(20.0), &heard));
    let inner = rectangle(4.2001, 50.7001, 4.4999, 50.9999);
    assert!(plan.sites.iter().all(|site| !inner.contains(&site.position)));
    assert!(plan.sites.iter().all(|site| site.district == Some(0)));
}

#[test]
fn given_sites_have_the_closed_form_travel_and_their_own_capacities() {
    let demand = unit_square();
    let site = |x: f64| demand.frame().site(point(x, 0.5)).unwrap();
    let sites = [site(0.25).with_capacity(0.25).with_name("small"), site(0.75)];
    let mut request = EvaluateRequest::new(demand.clone(), sites);
    request.cost.metric = Metric::Squared;

    let limited = request.run().unwrap();
    assert_eq!(limited.sites[0].name.as_deref(), Some("small"));
    assert_relative_eq!(limited.sites[0].demand, 0.25, max_relative = 1e-8);
    // The border moves from 1/2 to 1/4, which adds the integral of 1/2 - x between them.
    let free = 1.0 / 48.0 + 1.0 / 12.0;
    assert_relative_eq!(limited.travel, free + 1.0 / 32.0, max_relative = 1e-8);

    request.constraints.ignore_capacities = true;
    assert_relative_eq!(request.run().unwrap().travel, free, max_relative = 1e-12);
}

#[test]
fn errors_are_values_that_name_no_flag() {
    let demand = unit_square();
    let error = SolveRequest::new(demand.clone(), Count::Implied).run().unwrap_err();
    assert_eq!(error, ModelError::NoCount);
    assert!(error.to_string().contains("`fixed_cost`"));

    let mut traced = SolveRequest::new(demand.clone(), 2..=3);
    traced.recording.trace = true;
    assert_eq!(traced.run().unwrap_err(), ModelError::TraceOfSeveralRuns);

    let small = demand.frame().site(point(0.5, 0.5)).unwrap().with_capacity(0.5);
    let error = EvaluateRequest::new(demand, [small]).run().unwrap_err();
    assert!(matches!(error, ModelError::OwnCapacities(_)), "{error}");

    let swapped = DemandBuilder::new(Crs::wgs84()).points([WeightedPoint::new(50.0, 120.0, 1.0)]);
    assert_eq!(swapped.unwrap_err(), CoordinateError::SwappedDegrees.into());
}

#[test]
fn one_monitor_reports_progress_and_cancels_every_kind_of_search() {
    let reports = AtomicUsize::new(0);
    let count = |_| _ = reports.fetch_add(1, Ordering::Relaxed);
    let solve = SolveRequest::new(Example::Slope.demand(), 9);
    solve.run_with(Monitor::new().with_progress(&count), &mut |_| {}).unwrap();
    assert!(reports.into_inner() > 0);

    let expired = Monitor::new().with_time_limit(Duration::ZERO);
    assert_eq!(solve.run_with(expired, &mut |_| {}).unwrap().stop, Stop::TimeLimit);
    let line = LineRequest::new("1 + x", [0.0, 9.0], 2..=9);
    assert_eq!(line.run_with(expired, &mut |_| {}).unwrap().stop, Stop::TimeLimit);
    let select = SelectRequest::new(road_of_villages(), 1..=3);
    let choice = select.run_with(Monitor::new().with_interrupt(&|| true), &mut |_| {}).unwrap();
    assert_eq!((choice.stop, choice.curve.len()), (Stop::Interrupted, 1));
}

#[test]
fn an_estimate_has_the_hexagons_travel_and_shares_by_area() {
    let demand = unit_square();
    let mut request = EstimateRequest::new(demand.clone(), 100);
    request.districts = vec![demand.frame().district("a", rectangle(0.0, 0.0, 0.3, 1.0)).unwrap()];
    let outcome = request.run().unwrap();
    // The mean distance to the centre of a regular hexagon of unit area.
    assert_relative_eq!(outcome.estimate.travel, 0.377_196_735 / 10.0, max_relative = 1e-6);
    assert_relative_eq!(outcome.districts[0].n, 30.0, max_relative = 1e-6);
}

#[test]
fn a_line_of_even_demand_is_cut_evenly_and_its_start_implies_n() {
    let mut request = LineRequest::new("2", [0.0, 9.0], Count::Implied);
    request.start = Some(LineStart::Sites(vec![8.0, 1.0, 2.0]));
    request.recording.trace = true;
    let plan = request.run().unwrap();
    assert_relative_eq!(plan.boundaries[..], [3.0, 6.0][..], max_relative = 1e-9);
    assert_relative_eq!(plan.travel, 2.0 * 9.0 * 0.75, max_relative = 1e-9);
    assert!(plan.trace.is_some() && plan.evolution.is_none());
}

const VILLAGES: [f64; 5] = [0.0, 3.0, 4.0, 11.0, 20.0];
const PEOPLE: [f64; 5] = [50.0, 400.0, 90.0, 300.0, 10.0];

fn road_of_villages() -> Shortlist {
    let links: Vec<_> =
        (1..5).map(|i| Link::new(i - 1, i, VILLAGES[i] - VILLAGES[i - 1])).collect();
    Shortlist::of_graph(["a", "b", "c", "d", "e"], links).unwrap().with_weights(PEOPLE).unwrap()
}

#[test]
fn a_graph_a_matrix_coordinates_and_streets_give_the_choice_of_brute_force() {
    let travel = |i: usize, j: usize| -> f64 {
        let nearest = |x: f64| (x - VILLAGES[i]).abs().min((x - VILLAGES[j]).abs());
        VILLAGES.iter().zip(PEOPLE).map(|(&x, people)| people * nearest(x)).sum()
    };
    let pairs = (0..5).flat_map(|i| (0..i).map(move |j| travel(i, j)));
    let best = pairs.fold(f64::INFINITY, f64::min);

    let ids = ["a", "b", "c", "d", "e"];
    let table = VILLAGES.iter().flat_map(|a| VILLAGES.map(|b| (a - b).abs())).collect();
    let matrix = Shortlist::of_matrix(ids, ids, Matrix::new(5, table).unwrap()).unwrap();
    let homes = (0..5).map(|i| Place::new(ids[i], point(VILLAGES[i], 0.0)).with_demand(PEOPLE[i]));
    let located = DemandBuilder::new(Crs::plane()).shortlist(homes).unwrap();
    let road = vec![vec![point(0.0, 1.0), point(20.0, 1.0)]];
    let by_road = located.clone().along_streets(road, false).unwrap();
    for list in [road_of_villages(), matrix.with_weights(PEOPLE).unwrap(), located, by_road] {
        let choice = SelectRequest::new(list, 2).run().unwrap();
        assert_eq!((choice.value, choice.optimal), (best, true));
        let site_of_e = &choice.sites[choice.assignments[4].site.unwrap()];
        assert_eq!(site_of_e.place.id, "d");
    }
}

#[test]
fn cover_without_a_number_finds_the_fewest_and_names_who_is_out_of_reach() {
    let mut request = SelectRequest::new(road_of_villages(), Count::Implied);
    assert_eq!(request.run().unwrap_err(), ModelError::NoSiteCount);
    request.objective = Objective::Cover(3.0);
    assert_eq!(request.run().unwrap().new_sites(), 3);
    request.shortlist = road_of_villages().with_only_candidates(&[1, 3]).unwrap();
    let Err(ModelError::OutOfReach { ids, .. }) = request.run() else { panic!() };
    assert_eq!(ids, ["e"]);
}

#[test]
fn sites_take_the_district_of_the_nearest_point_and_an_existing_one_is_not_listed_twice() {
    let home = |id: &str, x: f64, zone: &str| {
        Place::new(id, point(x, 0.0)).with_district(zone).with_demand(1.0)
    };
    let homes = [home("a", 0.0, "west"), home("b", 4.0, "west"), home("c", 6.0, "east")];
    let shops = [Place::new("p", point(1.0, 0.0)), Place::new("q", point(5.5, 0.0))];
    let list = DemandBuilder::new(Crs::plane())
        .shortlist(homes)
        .and_then(|list| list.with_candidates(shops))
        .and_then(|list| list.with_existing([Place::new("old", point(1.0, 0.0))]))
        .unwrap();
    assert_eq!(list.candidate_districts(), ["west", "east"]);
    assert_eq!(
        list.warnings()[0],
        Warning::Shortlist(catchment_model::ShortlistWarning::DistrictsInferred)
    );
    // The home at 4 must go to its own district's site, though the other is nearer.
    assert_eq!(SelectRequest::new(list, 1).run().unwrap().value, 1.0 + 3.0 + 0.5);
}

#[test]
fn streets_are_joined_and_a_loose_one_is_refused_or_left_out() {
    let street = |id: &str, from: (f64, f64), to: (f64, f64), people: f64| {
        Street::new(id, vec![vec![from.into(), to.into()]], StreetDemand::Count(people))
    };
    let streets = [
        street("main", (0.0, 0.0), (200.0, 0.0), 2.0),
        street("side", (100.0, 0.0), (100.0, 100.0), 1.0),
        street("island", (500.0, 0.0), (510.0, 0.0), 5.0),
    ];
    let mut data = StreetData::new(Crs::plane(), streets);
    let error = NetworkProblem::of_streets(data.clone()).unwrap_err();
    let ModelError::Network(NetworkProblemError::LooseStreets(loose)) = error else { panic!() };
    assert_eq!((loose.parts, loose.first.index, loose.demand), (2, 2, 5.0));

    data.largest_part = true;
    let mut request = NetworkRequest::new(NetworkProblem::of_streets(data).unwrap());
    request.supplies = Some(vec![1.0, 2.0]);
    // One arm is served from its middle, and two from the junction.
    assert_relative_eq!(request.run().unwrap().travel, 25.0 + 100.0, max_relative = 1e-12);
}

#[test]
fn a_networks_errors_name_its_nodes() {
    let link =
        |from: &str, to: &str| LinkData::new(from, to, LinkDensity::constant(1.0)).with_length(1.0);
    let links = [link("a", "b"), link("b", "c"), link("d", "e")];
    let error = NetworkProblem::new(NetworkData::new(links)).unwrap_err();
    let ModelError::Network(NetworkProblemError::Invalid { nodes, .. }) = error else { panic!() };
    assert_eq!(nodes, ["a".into(), "d".into()]);
}

#[test]
fn a_site_in_the_wrong_coordinates_is_refused_but_a_far_one_is_not() {
    let error = |demand: &Demand, x, y| demand.frame().site(point(x, y)).unwrap_err();
    assert_eq!(error(&towns(), 150_000.0, 50.0), CoordinateError::NotDegrees.into());
    let swapped = CoordinateError::SwappedSite(point(50.85, 4.35));
    assert_eq!(error(&towns(), 50.85, 4.35), swapped.into());
    assert!(towns().frame().site(point(13.4, 52.5)).is_ok());

    let in_metres = [WeightedPoint::new(1.5e5, 1.7e5, 1.0), WeightedPoint::new(1.6e5, 2.1e5, 1.0)];
    let projected = DemandBuilder::new(Crs::from_epsg(31370).unwrap()).points(in_metres).unwrap();
    let in_degrees = CoordinateError::SiteInDegrees(point(4.35, 50.85));
    assert_eq!(error(&projected, 4.35, 50.85), in_degrees.into());
}

#[test]
fn costs_and_radii_are_checked_by_every_request() {
    let mut estimate = EstimateRequest::new(unit_square(), 20);
    estimate.cost.rate = -1.0;
    assert_eq!(
        estimate.run().unwrap_err().to_string(),
        "`rate`: -1 must be finite and not negative"
    );
    let mut line = LineRequest::new("1", [0.0, 1.0], 2);
    line.radius = Some(f64::NAN);
    let mut select = SelectRequest::new(road_of_villages(), 2);
    select.radius = Some(-1.0);
    for error in [line.run().unwrap_err(), select.run().unwrap_err()] {
        assert!(matches!(error, ModelError::In { part: Part::Setting(Setting::Radius), .. }));
    }
}

#[test]
fn a_bad_demand_is_numbered_among_all_that_were_given() {
    let builder = DemandBuilder::new(Crs::plane()).with_region(Outline::Box([5.0, 0.0, 9.0, 1.0]));
    let points = [WeightedPoint::new(0.0, 0.0, 1.0), WeightedPoint::new(6.0, 0.5, -1.0)];
    let zones = [
        Zone::new(rectangle(0.0, 0.0, 1.0, 1.0), 1.0),
        Zone::new(rectangle(6.0, 0.0, 7.0, 1.0), -1.0),
    ];
    for demand in [builder.clone().points(points), builder.zones(zones)] {
        assert!(demand.unwrap_err().to_string().starts_with("item 2 "));
    }
}

#[test]
fn a_later_call_on_a_shortlist_loses_nothing_of_an_earlier_one() {
    let list = road_of_villages();
    let [a, e] = ["a", "e"].map(|id| list.candidate_index(id).unwrap());
    let list = list
        .with_open_candidates([a])
        .and_then(|list| list.with_open_candidates([e]))
        .and_then(|list| list.with_candidate_districts(["x", "y", "y", "y", "y"]))
        .and_then(|list| list.with_point_districts(["x", "x", "x", "y", "y"]))
        .unwrap();
    assert_eq!(list.candidate_districts()[1], "y");
    let open = SelectRequest::new(list, 0).run().unwrap().sites;
    assert_eq!(Vec::from_iter(open.iter().map(|site| site.candidate)), [0, 4]);
}

#[test]
fn only_the_longest_part_of_the_streets_can_be_kept() {
    let homes = [("a", 100.0, 5.0), ("b", 500.0, 25.0), ("c", 1900.0, 5.0)];
    let homes = homes.map(|(id, x, y)| Place::new(id, point(x, y)).with_demand(1.0));
    let list = DemandBuilder::new(Crs::plane()).shortlist(homes).unwrap();
    let lines = vec![
        vec![point(480.0, 30.0), point(520.0, 31.0)],
        vec![point(0.0, 0.0), point(2000.0, 0.0)],
    ];
    let whole = list.clone().along_streets(lines.clone(), false).unwrap();
    let Err(ModelError::StreetsInParts { parts, .. }) = SelectRequest::new(whole, 1).run() else {
        panic!()
    };
    assert_eq!((parts.gap, parts.gap_position), (30.0, point(480.0, 30.0)));
    assert_eq!((&parts.points, parts.longest_length), (&vec!["b".to_owned()], 2000.0));

    let mut options = travel::LineOptions::default();
    options.largest_part = true;
    let lines: Vec<_> = lines.into_iter().map(travel::Line::new).collect();
    let roads = travel::Roads::of_lines(list.frame().unwrap(), &lines, options).unwrap();
    let kept = list.with_travel(&travel::Travel::along(roads)).unwrap();
    assert_eq!(kept.warnings(), [Warning::Shortlist(ShortlistWarning::PartsLeftOut(parts))]);
    assert_eq!(SelectRequest::new(kept, 1).run().unwrap().value, 400.0 + 1400.0);
}

/// On a line of m evenly spaced points, n sites leave a sum of about m²/4n and a radius of m/2n.
#[test]
fn a_large_selection_that_is_cancelled_from_the_start_is_valid() {
    const POINTS: usize = 12_000;
    let ids = || (0..POINTS).map(|k| k.to_string());
    let homes = ids().zip(0..).map(|(id, k)| Place::new(id, point(k.into(), 0.0)).with_demand(1.0));
    let located = DemandBuilder::new(Crs::plane()).shortlist(homes).unwrap();
    let links: Vec<_> = (1..POINTS).map(|k| Link::new(k - 1, k, 1.0)).collect();
    let cancelled = Monitor::new().with_interrupt(&|| true);
    for list in [located, Shortlist::of_graph(ids(), links).unwrap()] {
        let run = |n: Count, objective: Objective| {
            let mut request = SelectRequest::new(list.clone(), n);
            request.objective = objective;
            let choice = request.run_with(cancelled, &mut |_| {}).unwrap();
            for (point, served) in choice.assignments.iter().enumerate() {
                let to_sites = choice.sites.iter().map(|site| site.candidate.abs_diff(point));
                assert_eq!(served.distance, to_sites.min().map(|distance| distance as f64));
            }
            assert_eq!((choice.stop, choice.optimal), (Stop::Interrupted, false));
            choice
        };
        let median = run(20.into(), Objective::Median);
        let least = (POINTS * POINTS / 80) as f64;
        assert!(median.bound <= least && (least..2.0 * least).contains(&median.value));
        let center = run(20.into(), Objective::Center);
        assert!(center.bound <= 300.0 && center.value == center.distances.max);
        let cover = run(Count::Implied, Objective::Cover(300.0));
        assert!(cover.distances.max <= 300.0 && cover.n_bound <= Some(20));
    }
}
