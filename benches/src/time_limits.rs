//! How soon after its time limit each command ends, on inputs far too large to finish.

use std::time::Duration;

use anyhow::Result;
use catchment::demand::WeightedPoint;
use catchment::discrete::Objective;
use catchment::geometry::{Metric, Monitor, Point, Rect, point};
use catchment::model::network::{Street, StreetData, StreetDemand};
use catchment::model::travel::{Friction, Neighbours, Travel};
use catchment::model::{
    Count, Crs, Demand, DemandBuilder, Details, District, EstimateRequest, EvaluateRequest,
    Example, LineRequest, Method, NetworkProblem, NetworkRequest, Outline, PixelGrid, Place,
    Request, SelectRequest, Site, SolveRequest, Space, TravelSolveRequest,
};

use crate::race::customers;
use crate::{Scorecard, timed};

const LIMIT: Duration = Duration::from_secs(2);
/// The seconds after it by which a command should have ended.
const MAX_OVERRUN: f64 = 1.0;
const POINTS: usize = 1_000_000;
/// Along a side of the friction.
const CELLS: usize = 1000;
const MANY_SITES: usize = 10_000;
/// A capacity over the mean load.
const SLACK: f64 = 1.1;

/// Every command should end within a second of a limit of two, reading and writing aside.
///
/// # Errors
///
/// If a request fails.
pub fn run(card: &mut Scorecard) -> Result<()> {
    let points = DemandBuilder::new(Crs::plane()).points(customers(POINTS))?;
    in_the_plane("a million points", &points, card)?;
    in_the_plane("Lakeland's raster", &Example::Lakeland.demand(), card)?;
    in_the_plane("its tracts", &Example::Tracts.demand(), card)?;
    cover_and_center("a million points", &points, card)?;
    cover_and_center("Lakeland's raster", &Example::Lakeland.demand(), card)?;
    cover_and_center("its tracts", &Example::Tracts.demand(), card)?;
    whole_units("a million points", &points, card)?;
    whole_units("Lakeland's tracts", &Example::Tracts.demand(), card)?;
    formulas(card)?;
    among_candidates(50_000, card)?;
    among_candidates(POINTS, card)?;
    by_travel(card)?;
    on_networks(card)
}

fn check(label: &str, request: &impl Request, card: &mut Scorecard) -> Result<()> {
    let (outcome, seconds) =
        timed(|| request.run_with(Monitor::new().with_time_limit(LIMIT), &mut |_| {}));
    outcome?;
    card.check(seconds <= LIMIT.as_secs_f64() + MAX_OVERRUN, format!("{label:<72} {seconds:.2} s"));
    Ok(())
}

/// As the binary asks when it writes no map and no assignments.
fn solving(demand: &Demand, n: impl Into<Count>) -> SolveRequest {
    let mut request = SolveRequest::new(demand.clone(), n);
    request.details = Details::NONE;
    request
}

/// A grid of so many districts a side.
fn districts(demand: &Demand, side: u32) -> Result<Vec<District>> {
    let bounds = demand.field().bounds();
    let corner = |column: u32, row: u32| {
        let offset = point(f64::from(column) * bounds.width(), f64::from(row) * bounds.height());
        bounds.min() + offset / f64::from(side)
    };
    let district = |index: u32| {
        let (column, row) = (index % side, index / side);
        let rect = Rect::new(corner(column, row), corner(column + 1, row + 1));
        Ok(demand.frame().district(index.to_string(), rect.to_polygon())?)
    };
    (0..side * side).map(district).collect()
}

fn cover_and_center(name: &str, demand: &Demand, card: &mut Scorecard) -> Result<()> {
    let radius = |parts: f64| Objective::Cover(demand.field().bounds().width() / parts);
    for (label, objective, n) in [
        ("center, n = 20", Objective::Center, Count::One(20)),
        ("center, n = 10000", Objective::Center, Count::One(MANY_SITES)),
        ("cover, n = 100", radius(30.0), Count::One(100)),
        ("cover, n = 10000", radius(300.0), Count::One(MANY_SITES)),
        ("cover, a free n", radius(100.0), Count::Implied),
    ] {
        let mut request = solving(demand, n);
        (request.objective, request.prove) = (objective, Some(1e-5));
        check(&format!("solve, {name}, {label}"), &request, card)?;
    }
    Ok(())
}

fn in_the_plane(name: &str, demand: &Demand, card: &mut Scorecard) -> Result<()> {
    let total = demand.field().total();
    let estimate = EstimateRequest::new(demand.clone(), MANY_SITES);
    check(&format!("estimate, {name}, n = {MANY_SITES}"), &estimate, card)?;
    // At this fixed cost, about that many sites are cheapest.
    let fixed_cost = estimate.run()?.estimate.next_saving;
    let mut estimate = EstimateRequest::new(demand.clone(), None);
    estimate.cost.fixed_cost = Some(fixed_cost);
    check(&format!("estimate, {name}, a free n"), &estimate, card)?;

    for n in [100, 1000, MANY_SITES] {
        let mut request = solving(demand, n);
        request.constraints.capacity = vec![SLACK * total / n as f64];
        check(&format!("solve, {name}, n = {n}, capacities"), &request, card)?;
    }
    let plain = solving(demand, MANY_SITES);
    let mut variant = |label: &str, change: &dyn Fn(&mut SolveRequest)| {
        let mut request = plain.clone();
        change(&mut request);
        check(&format!("solve, {name}, {label}"), &request, card)
    };
    let grid = districts(demand, 10)?;
    variant("n = 10000", &|_| {})?;
    variant("n = 10000, Manhattan", &|request| request.cost.metric = Metric::Manhattan)?;
    variant("n = 10000, by SLA", &|request| request.method = Method::Sla)?;
    variant("n = 10000, 100 districts", &|request| request.constraints.districts = grid.clone())?;
    variant("n = 10000, squared, balanced", &|request| {
        request.cost.metric = Metric::Squared;
        request.constraints.balanced = true;
    })?;
    variant("n = 10000, economies of scale", &|request| {
        request.cost.unit_cost = fixed_cost / (total / MANY_SITES as f64).sqrt();
        request.constraints.scale_exponent = Some(0.5);
    })?;
    for n in [100, 1000, MANY_SITES] {
        variant(&format!("n = {n}, proven to 0.001%"), &|request| {
            (request.n, request.prove) = (n.into(), Some(1e-5));
        })?;
    }
    variant("n = 1 to 10000", &|request| request.n = (1..=MANY_SITES).into())?;
    for (label, cheapening) in [("near 10000", 1.0), ("near 200000", 90.0)] {
        variant(&format!("a free n {label}"), &|request| {
            request.n = Count::Implied;
            request.cost.fixed_cost = Some(fixed_cost / cheapening);
        })?;
    }
    variant("a free n near 10000, capacities", &|request| {
        request.n = Count::Implied;
        request.cost.fixed_cost = Some(fixed_cost);
        request.constraints.capacity = vec![2.0 * total / MANY_SITES as f64];
    })?;

    let rough = plain.run_with(Monitor::new().with_time_limit(Duration::ZERO), &mut |_| {})?;
    let sites = rough.sites.iter().map(|site| demand.frame().site(site.position));
    let mut request =
        EvaluateRequest::new(demand.clone(), sites.collect::<Result<Vec<Site>, _>>()?);
    request.details = Details::NONE;
    request.constraints.balanced = true;
    check(&format!("evaluate, {name}, n = {MANY_SITES}, balanced"), &request, card)
}

fn whole_units(name: &str, demand: &Demand, card: &mut Scorecard) -> Result<()> {
    let mut request = solving(demand, 20);
    request.constraints.balanced = true;
    request.constraints.single_source = true;
    check(&format!("solve, {name}, n = 20, balanced, single source"), &request, card)
}

fn formulas(card: &mut Scorecard) -> Result<()> {
    let square = Outline::Box([0.0, 0.0, 1000.0, 1000.0]);
    let islands = Demand::formula("max(0, sin(x/120) * cos(y/170))", &square)?;
    for n in [5, MANY_SITES] {
        let mut request = solving(&islands, n);
        request.constraints.balanced = true;
        check(&format!("solve, a formula with kinks, n = {n}, balanced"), &request, card)?;
    }
    for method in [Method::Lbfgs, Method::VertexCg] {
        let mut request = solving(&Example::Slope.demand(), MANY_SITES);
        request.method = method;
        check(&format!("solve, a polynomial, n = {MANY_SITES}, by {method:?}"), &request, card)?;
    }
    let mut line = LineRequest::new("1 + sin(x)^2", [0.0, 100.0], MANY_SITES);
    check(&format!("line, n = {MANY_SITES}"), &line, card)?;
    line.n = Count::Implied;
    line.cost.fixed_cost = Some(1e-8);
    check("line, a free n near 600000", &line, card)
}

fn among_candidates(count: usize, card: &mut Scorecard) -> Result<()> {
    let places = customers(count).enumerate();
    let places = places.map(|(id, p)| Place::new(id.to_string(), p.position).with_demand(p.demand));
    let shortlist = DemandBuilder::new(Crs::plane()).shortlist(places)?;
    for (label, objective, n) in [
        ("median, n = 20", Objective::Median, Count::One(20)),
        ("median, n = 10000", Objective::Median, Count::One(MANY_SITES)),
        ("median, n = 1 to 100", Objective::Median, (1..=100).into()),
        ("center, n = 20", Objective::Center, Count::One(20)),
        ("cover, n = 20", Objective::Cover(5000.0), Count::One(20)),
        ("cover, a free n", Objective::Cover(5000.0), Count::Implied),
    ] {
        let mut request = SelectRequest::new(shortlist.clone(), n);
        request.objective = objective;
        check(&format!("select, {count} points, {label}"), &request, card)?;
    }
    let total: f64 = customers(count).map(|customer| customer.demand).sum();
    for (label, objective, n, single_source) in [
        ("median, n = 20", Objective::Median, 20, false),
        ("median, n = 1000, single source", Objective::Median, 1000, true),
        ("center, n = 20", Objective::Center, 20, false),
        ("cover, n = 20", Objective::Cover(5000.0), 20, false),
    ] {
        let mut request = SelectRequest::new(shortlist.clone(), n);
        request.objective = objective;
        request.terms.capacity = Some(SLACK * total / n as f64);
        request.terms.single_source = single_source;
        check(&format!("select, {count} points, capacities, {label}"), &request, card)?;
    }
    Ok(())
}

fn by_travel(card: &mut Scorecard) -> Result<()> {
    let demand = DemandBuilder::new(Crs::plane()).with_space(Space::Travel);
    let demand = demand.points(customers(POINTS / 5))?;
    let bounds = demand.field().bounds();
    let corners = [bounds.min().x, bounds.min().y, bounds.max().x, bounds.max().y];
    let values: Vec<_> = (0..CELLS * CELLS).map(|k| 1e-3 * (1 + k * k % 13) as f64).collect();
    let pixels = PixelGrid::north_up(corners, CELLS, CELLS);
    let friction = Travel::over(Friction::new(pixels, Crs::plane(), &values, Neighbours::Eight)?);
    for (label, objective, n) in [
        ("median, n = 100", Objective::Median, Count::One(100)),
        ("median, n = 10000", Objective::Median, Count::One(MANY_SITES)),
        ("median, n = 1 to 100", Objective::Median, (1..=100).into()),
        ("center, n = 20", Objective::Center, Count::One(20)),
        ("cover, n = 20", Objective::Cover(60.0), Count::One(20)),
        ("cover, a free n", Objective::Cover(60.0), Count::Implied),
    ] {
        let mut request = TravelSolveRequest::new(solving(&demand, n), friction.clone());
        request.plan.objective = objective;
        check(&format!("solve, a million cells of friction, {label}"), &request, card)?;
    }
    let mut request = TravelSolveRequest::new(solving(&demand, 20), friction.clone());
    request.plan.constraints.capacity = vec![SLACK * demand.field().total() / 20.0];
    check("solve, a million cells of friction, n = 20, capacities", &request, card)?;
    let mut request = TravelSolveRequest::new(solving(&demand, 200), friction);
    request.plan.constraints.districts = districts(&demand, 5)?;
    check("solve, a million cells of friction, 25 districts", &request, card)?;

    let on_globe = |customer: WeightedPoint| {
        let Point { x, y } = customer.position - bounds.center();
        WeightedPoint::new(350.0 * x / bounds.width(), 160.0 * y / bounds.height(), customer.demand)
    };
    let world = DemandBuilder::new(Crs::wgs84()).with_space(Space::Travel);
    let world = world.points(customers(POINTS / 5).map(on_globe))?;
    let request = TravelSolveRequest::new(solving(&world, 100), Travel::geodesic());
    check("solve, 200000 points on the globe, n = 100", &request, card)
}

fn on_networks(card: &mut Scorecard) -> Result<()> {
    let at = |x: u32, y: u32| point(f64::from(x), f64::from(y)) * 100.0;
    let mut network = |label: &str, lines: Vec<[Point; 2]>, supplies: u32| {
        let street = |(index, line): (usize, [Point; 2])| {
            let demand = StreetDemand::Count((1 + index * index % 97) as f64);
            Street::new(index.to_string(), vec![line.to_vec()], demand)
        };
        let streets: Vec<_> = lines.into_iter().enumerate().map(street).collect();
        let mut request = NetworkRequest::new(NetworkProblem::of_streets(StreetData::new(
            Crs::plane(),
            streets,
        ))?);
        // Roots have no common unit, so every order of them differs.
        request.supplies = Some((2..2 + supplies).map(|k| f64::from(k).sqrt()).collect());
        request.shares = true;
        check(&format!("network, {label}"), &request, card)
    };
    let chain: Vec<_> = (0..100_000).map(|x| [at(x, 0), at(x + 1, 0)]).collect();
    network("a chain of 100000 links, 200 supplies", chain.clone(), 200)?;
    network("the same, 10000 supplies", chain, MANY_SITES as u32)?;
    let links_at = |k: u32| {
        let (x, y) = (k % 300, k / 300);
        [[at(x, y), at(x + 1, y)], [at(x, y), at(x, y + 1)]]
    };
    let grid: Vec<_> = (0..90_000).flat_map(links_at).collect();
    network("a grid of 180000 links, 2 supplies", grid.clone(), 2)?;
    network("the same, 20 supplies", grid, 20)
}
