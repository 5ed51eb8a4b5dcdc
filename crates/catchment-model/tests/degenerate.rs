//! No public function panics or hangs on degenerate input. Set `PROPTEST_CASES` to search further.

use catchment_algorithms::Effort;
use catchment_demand::{WeightedPoint, Zone};
use catchment_discrete::Matrix;
use catchment_geometry::{MultiPolygon, Point, point, ring};
use catchment_model::network::{
    ExistingSupply, LinkData, LinkDensity, LinkName, NetworkData, NetworkPlace, NodeData, Period,
    Street, StreetData, StreetDemand,
};
use catchment_model::*;
use catchment_network::Link;
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

fn config() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

const EXTREMES: [f64; 13] = [
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    1e308,
    1e30,
    -1e30,
    1e-160,
    5e-324,
    -0.0,
    90.0,
    -90.4,
    180.0,
    360.0,
];

/// Small whole numbers, which give duplicate and collinear points, with some extremes.
fn number() -> impl Strategy<Value = f64> + Clone {
    prop_oneof![12 => (0..5).prop_map(f64::from), 1 => Just(-1.0), 1 => select(&EXTREMES[..])]
}

fn position() -> impl Strategy<Value = Point> + Clone {
    (number(), number()).prop_map(|(x, y)| point(x, y))
}

fn positions() -> impl Strategy<Value = Vec<Point>> + Clone {
    vec(position(), 0..6)
}

fn count() -> impl Strategy<Value = usize> + Clone {
    prop_oneof![6 => 0..4_usize, 1 => select(&[usize::MAX, 1 << 40][..])]
}

fn how_many() -> impl Strategy<Value = Count> {
    let range = (count(), count()).prop_map(|(first, last)| Count::Range { first, last });
    prop_oneof![1 => Just(Count::Implied), 4 => count().prop_map(Count::One), 1 => range]
}

fn crs() -> impl Strategy<Value = Crs> {
    select(&["plane", "EPSG:4326", "EPSG:3857", "EPSG:31370"][..])
        .prop_map(|name| Crs::parse(name).unwrap())
}

fn outline() -> impl Strategy<Value = Outline> {
    let polygons = vec(positions().prop_map(|corners| ring::to_polygon(&corners)), 0..3);
    let sides = [number(), number(), number(), number()];
    prop_oneof![sides.prop_map(Outline::Box), polygons.prop_map(Outline::Polygons)]
}

fn builder() -> impl Strategy<Value = DemandBuilder> {
    let values = select(&[Values::Counts, Values::Counts, Values::Density][..]);
    (crs(), option::weighted(0.3, outline()), values).prop_map(|(crs, region, values)| {
        let builder = DemandBuilder::new(crs).with_values(values);
        match region {
            Some(region) => builder.with_region(region),
            None => builder,
        }
    })
}

fn weighted() -> impl Strategy<Value = Vec<WeightedPoint>> {
    let one =
        (position(), number()).prop_map(|(position, demand)| WeightedPoint { position, demand });
    vec(one, 0..6)
}

/// Demand that was accepted has a total that means something. An error must have a message.
fn check(demand: Result<Demand, ModelError>) -> Option<Demand> {
    match &demand {
        Ok(demand) => assert!(demand.field().total() > 0.0 && demand.field().total().is_finite()),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
    demand.ok()
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn coordinate_systems(
        text in r"(EPSG:|\+proj=|GEOGCS\[|PROJCS\[)?[ -~é]{0,12}\]?",
        crs in crs(),
        p in position(),
    ) {
        if let Ok(parsed) = Crs::parse(&text) {
            prop_assert_eq!(&Crs::parse(&parsed.to_string()).unwrap(), &parsed);
        }
        if let Ok(converted) = crs.convert(p, &Crs::from_epsg(32631).unwrap()) {
            prop_assert!(converted.x.is_finite() && converted.y.is_finite());
        }
    }

    #[test]
    fn zones(builder in builder(), zones in vec((positions(), number()), 0..3)) {
        let zone = |(corners, demand): (Vec<_>, _)| Zone::new(ring::to_polygon(&corners), demand);
        check(builder.zones(zones.into_iter().map(zone)));
    }

    #[test]
    fn rasters(
        builder in builder(),
        [origin, across, down] in [position(), position(), position()],
        [columns, rows] in [count(), count()],
        values in vec(number(), 9),
    ) {
        let pixels = PixelGrid { origin, across, down, columns, rows };
        check(builder.raster(pixels, &values[..columns.saturating_mul(rows).min(9)]));
    }

    #[test]
    fn formulas(text in select(&["1", "x - 1", "1/x", "0", "x +"][..]), region in outline()) {
        check(Demand::formula(text, &region));
        check(Example::Slope.demand_within(&region));
    }

    #[test]
    fn plans(
        builder in builder(),
        points in weighted(),
        n in how_many(),
        capacity in vec(number(), 0..3),
        [fixed_cost, radius] in [option::weighted(0.2, number()), option::weighted(0.2, number())],
        sites in positions(),
        land in outline(),
    ) {
        let Some(demand) = check(builder.points(points)) else { return Ok(()) };
        let frame = demand.frame();
        let shape = MultiPolygon(vec![ring::to_polygon(&sites)]);
        _ = frame.unproject_shape(&shape);
        _ = frame.crs().convert_shape(&shape, &Crs::wgs84());
        let mut solve = SolveRequest::new(demand.clone(), n);
        solve.effort = Effort::Quick;
        solve.radius = radius;
        solve.cost.fixed_cost = fixed_cost;
        solve.constraints.capacity = capacity;
        solve.forbid = frame.land(&land).ok();
        solve.constraints.districts.extend(frame.district("d", shape).ok());
        let sites: Vec<_> = sites.into_iter().filter_map(|p| frame.site(p).ok()).collect();
        let mut evaluate = EvaluateRequest::new(demand.clone(), sites);
        evaluate.constraints = solve.constraints.clone();
        for plan in [solve.run(), evaluate.run()].into_iter().flatten() {
            prop_assert!(plan.travel >= 0.0 && plan.travel.is_finite());
            _ = plan.areas();
        }
    }

    #[test]
    fn lines(
        span in [number(), number()],
        n in how_many(),
        start in option::of(vec(number(), 0..3)),
        radius in option::of(number()),
    ) {
        let mut request = LineRequest::new("1", span, n);
        request.start = start.map(LineStart::Sites);
        request.radius = radius;
        if let Ok(plan) = request.run() {
            prop_assert!(plan.travel >= 0.0);
        }
    }

    #[test]
    fn shortlists_of_places(
        builder in builder(),
        points in weighted(),
        [candidates, existing] in [positions(), positions()],
        streets in option::of(vec(positions(), 0..3)),
        n in how_many(),
    ) {
        let place = |p: Point| Place::new("a", p);
        let list = builder
            .shortlist(points.iter().map(|p| place(p.position).with_demand(p.demand)))
            .and_then(|list| list.with_candidates(candidates.into_iter().map(place)))
            .and_then(|list| list.with_existing(existing.into_iter().map(place)))
            .and_then(|list| match streets {
                Some(lines) => list.along_streets(lines, false),
                None => Ok(list),
            });
        if let Ok(choice) = list.and_then(|list| SelectRequest::new(list, n).run()) {
            prop_assert!(choice.bound <= choice.value);
        }
    }

    #[test]
    fn shortlists_of_tables(
        values in vec(number(), 4),
        links in vec((count(), count(), number()), 0..4),
        ids in vec("[ab]", 0..4),
        [open, kept] in [vec(count(), 0..2), vec(count(), 0..3)],
        districts in option::of(vec("[ab]", 1..3)),
        n in how_many(),
    ) {
        let link = |(from, to, length)| Link::new(from, to, length);
        let graph = Shortlist::of_graph(&ids, Vec::from_iter(links.into_iter().map(link)));
        let matrix = Shortlist::of_matrix(&ids, ["a", "c"], Matrix::new(2, values).unwrap());
        for list in [graph, matrix] {
            let list = list
                .and_then(|list| match &districts {
                    Some(districts) => list.with_point_districts(districts),
                    None => Ok(list),
                })
                .and_then(|list| list.with_open_candidates(&open[..]))
                .and_then(|list| list.with_only_candidates(&kept));
            if let Ok(choice) = list.and_then(|list| SelectRequest::new(list, n).run()) {
                prop_assert!(choice.bound <= choice.value);
            }
        }
    }

    #[test]
    fn networks(
        crs in crs(),
        nodes in option::of(vec((number(), position()), 0..4)),
        links in vec((0..3_usize, 0..3_usize, option::of(number()), number()), 0..4),
        existing in option::of((number(), number())),
        growth in option::of(number()),
        streets in vec((positions(), number()), 0..3),
    ) {
        let link = |(from, to, length, density)| {
            let mut link = LinkData::new(from, to, LinkDensity::constant(density));
            link.length = length;
            link
        };
        let node = |(id, (demand, p))| NodeData::new(id, demand).with_position(p);
        let mut data = NetworkData::new(Vec::from_iter(links.into_iter().map(link)));
        data.crs = crs.clone();
        data.nodes = nodes.map(|nodes| nodes.into_iter().enumerate().map(node).collect());
        if let Some((offset, supply)) = existing {
            let place = NetworkPlace::OnLink { link: LinkName::new(1, 0), offset };
            data.existing.push(ExistingSupply::new(place, supply));
        }
        if growth.is_some() {
            data.periods.push(Period::default());
            data.periods[0].growth = growth;
        }
        let street = |(line, count)| Street::new("s", vec![line], StreetDemand::Count(count));
        let streets = StreetData::new(crs, Vec::from_iter(streets.into_iter().map(street)));
        for problem in [NetworkProblem::new(data), NetworkProblem::of_streets(streets)] {
            let run = |problem| {
                let mut request = NetworkRequest::new(problem);
                request.supplies = Some(vec![1.0]);
                request.shares = true;
                request.run()
            };
            match problem.and_then(run) {
                Ok(plan) => prop_assert!(plan.travel >= 0.0),
                Err(error) => prop_assert!(!error.to_string().is_empty()),
            }
        }
    }
}
