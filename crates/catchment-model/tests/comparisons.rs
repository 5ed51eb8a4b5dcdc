//! Surfaces in straight lines, distributions and alternatives, against brute force.

use approx::assert_relative_eq;
use catchment_demand::WeightedPoint;
use catchment_discrete::Objective;
use catchment_geometry::{Metric, Point, point};
use catchment_model::outcome::PlanSite;
use catchment_model::travel::Surface;
use catchment_model::{
    Crs, Demand, DemandBuilder, Details, EvaluateRequest, PixelGrid, Request, SelectRequest,
    Shortlist, SolveRequest,
};

const COLUMNS: usize = 30;

/// Uneven, with a pixel of no data in every seventeen.
fn raster(crs: Crs, corners: [f64; 4]) -> Demand {
    let value = |pixel: usize| if pixel % 17 == 3 { f64::NAN } else { (pixel % COLUMNS) as f64 };
    let values: Vec<_> = (0..COLUMNS * 20).map(value).collect();
    DemandBuilder::new(crs).raster(PixelGrid::north_up(corners, COLUMNS, 20), &values).unwrap()
}

fn points() -> Demand {
    let point = |k: u32| {
        WeightedPoint::new(f64::from(k * k % 97), f64::from(k * 31 % 89), f64::from(k % 5 + 1))
    };
    DemandBuilder::new(Crs::plane()).points((0..60).map(point)).unwrap()
}

fn centre(surface: &Surface, pixel: usize) -> Point {
    let columns = surface.pixels.columns;
    surface.pixels.place(point((pixel % columns) as f64 + 0.5, (pixel / columns) as f64 + 0.5))
}

#[test]
fn each_pixel_with_data_has_its_cheapest_site_and_its_plain_distance() {
    for (demand, metric, balanced) in [
        (raster(Crs::plane(), [0.0, 0.0, 300.0, 100.0]), Metric::Manhattan, false),
        (raster(Crs::plane(), [0.0, 0.0, 300.0, 100.0]), Metric::Squared, true),
        (raster(Crs::wgs84(), [179.0, 10.0, 182.0, 12.0]), Metric::Euclidean, false),
    ] {
        let mut request = SolveRequest::new(demand.clone(), 4);
        (request.cost.metric, request.constraints.balanced) = (metric, balanced);
        let plan = request.run().unwrap();
        let surface = plan.surface().unwrap().unwrap();
        assert_eq!(surface.sites.len(), COLUMNS * 20);
        for (pixel, &number) in surface.sites.iter().enumerate() {
            assert_eq!(number == 0, pixel % 17 == 3);
            let Some(site) = (number as usize).checked_sub(1).map(|site| &plan.sites[site]) else {
                continue;
            };
            let p = demand.frame().project(centre(&surface, pixel)).unwrap();
            let cost = |site: &PlanSite| {
                metric.distance(p, site.position_in_plane) + site.price.unwrap_or(0.0)
            };
            assert_relative_eq!(
                cost(site),
                plan.sites.iter().map(cost).fold(f64::INFINITY, f64::min),
                max_relative = 1e-6
            );
            let plain = metric.unsquared().distance(p, site.position_in_plane);
            assert_relative_eq!(f64::from(surface.distances[pixel]), plain, max_relative = 1e-6);
        }
    }
}

#[test]
fn a_surface_reaches_a_pole_and_leaves_out_what_is_unmet() {
    let places = [(0.0, 75.0), (120.0, 70.0), (-120.0, 70.0), (60.0, 86.0)];
    let demand = DemandBuilder::new(Crs::wgs84())
        .points(places.map(|(x, y)| WeightedPoint::new(x, y, 1.0)))
        .unwrap();
    let site = demand.frame().site(point(0.0, 75.0)).unwrap().with_capacity(2.0);
    let mut request = EvaluateRequest::new(demand, [site]);
    request.constraints.unmet_cost = Some(1e8);
    let surface = request.run().unwrap().surface().unwrap().unwrap();
    let is_served = places.map(|(x, y)| surface.distance_at(&Crs::wgs84(), point(x, y)).is_some());
    assert_eq!(is_served, [true, false, false, true]);
}

#[test]
fn a_selections_pixels_go_to_their_nearest_open_site() {
    let choice =
        SelectRequest::new(Shortlist::of_demand(&points(), None).unwrap(), 3).run().unwrap();
    let surface = choice.surface_in_plane().unwrap().unwrap();
    for pixel in (0..surface.sites.len()).step_by(101) {
        let to = |site: usize| {
            Metric::Euclidean
                .distance(centre(&surface, pixel), choice.sites[site].place.position.unwrap())
        };
        assert_relative_eq!(
            to(surface.sites[pixel] as usize - 1),
            (0..3).map(to).fold(f64::INFINITY, f64::min)
        );
    }
}

#[test]
fn the_distributions_before_and_after_are_those_of_the_nearest_sites() {
    let demand = points();
    let mut request = SolveRequest::new(demand.clone(), 2);
    request.constraints.existing = vec![demand.frame().site(point(5.0, 5.0)).unwrap()];
    let plan = request.run().unwrap();
    let compared =
        [(&plan.comparisons.distribution, 3), (&plan.comparisons.distribution_before, 1)];
    for (distribution, sites) in compared {
        for own in &distribution.as_ref().unwrap().points {
            let is_within = |p: &WeightedPoint| {
                let mut open = plan.sites[..sites].iter();
                open.any(|site| {
                    Metric::Euclidean.distance(site.position, p.position) <= own.distance
                })
            };
            let within = demand.field().as_points().unwrap().iter().filter(is_within);
            assert_eq!(own.demand, within.map(|p| p.demand).sum::<f64>());
        }
    }
}

#[test]
fn each_alternative_evaluates_to_its_point_of_the_curve_and_changes_nothing() {
    for objective in [Objective::Median, Objective::Cover(20.0)] {
        let mut request = SolveRequest::new(points(), 2..=5);
        request.objective = objective;
        let plan = request.run().unwrap();
        let others = &plan.comparisons.alternatives;
        assert_eq!(Vec::from_iter(others.iter().map(|other| other.new_sites())), [2, 3, 4]);
        for (index, other) in others.iter().enumerate() {
            let sites =
                other.sites.iter().map(|site| plan.demand.frame().site(site.position).unwrap());
            let mut again = EvaluateRequest::new(points(), Vec::from_iter(sites));
            again.radius = Some(20.0);
            let again = again.run().unwrap();
            match &plan.coverage {
                Some(cover) => {
                    assert_eq!(again.distances.within, Some(cover.optimised.curve[index].value))
                }
                None => assert_relative_eq!(
                    again.travel,
                    plan.curve[index].travel,
                    max_relative = 1e-12
                ),
            }
        }
        request.details = Details::NONE;
        let bare = request.run().unwrap();
        assert!(bare.sites == plan.sites && bare.comparisons.alternatives.is_empty());
    }
}
