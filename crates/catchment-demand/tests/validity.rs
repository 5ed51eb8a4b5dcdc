//! Demand on a polygon that crosses itself lies evenly on what the polygon encloses.

use approx::assert_relative_eq;
use catchment_demand::{Field, Formula, Zone, Zones};
use catchment_geometry::{MultiPolygon, Polygon, Rect, Region, point, ring};

/// Its lobes have the areas 4.5 and 0.5, and meet at x = 3.
fn bow_tie() -> Polygon {
    ring::to_polygon(&[point(0.0, 0.0), point(4.0, 1.0), point(4.0, 0.0), point(0.0, 3.0)])
}

fn rectangle(x0: f64, x1: f64) -> Polygon {
    Rect::new((x0, 0.0), (x1, 3.0)).to_polygon()
}

#[test]
fn both_lobes_of_a_bow_tie_have_demand() {
    let zone = || vec![Zone::new(bow_tie(), 10.0)];
    let fields: [&dyn Field; 3] = [
        &Zones::new(zone()).unwrap(),
        &Zones::within(zone(), Region::new(rectangle(-1.0, 5.0)).unwrap()).unwrap(),
        &Formula::parse("2", Region::new(bow_tie()).unwrap()).unwrap(),
    ];
    for field in fields {
        assert_relative_eq!(field.total(), 10.0, epsilon = 1e-9);
        assert_relative_eq!(field.demand_in(&rectangle(3.0, 5.0).into()), 1.0, epsilon = 1e-9);
    }
    assert_relative_eq!(fields[0].region().area(), 5.0, epsilon = 1e-6);
}

#[test]
fn overlapping_parts_count_once_and_overlapping_zones_add_up() {
    let parts = [rectangle(0.0, 2.0), rectangle(1.0, 3.0)];
    let one = Zones::new(vec![Zone::new(MultiPolygon(parts.to_vec()), 18.0)]).unwrap();
    assert_relative_eq!(one.density(point(1.5, 1.0)), 2.0, epsilon = 1e-6);
    let two = Zones::new(parts.map(|part| Zone::new(part, 9.0)).to_vec()).unwrap();
    assert_eq!(two.density(point(1.5, 1.0)), 3.0);
}
