//! Cells are checked against brute-force nearest sites, on ordinary and degenerate layouts.

use approx::assert_relative_eq;
use catchment_geometry::{Metric, Point, Rect, Region, Vector, cells, point, ring};
use geo::{Area, MultiPolygon, Validation, polygon};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

fn anywhere(rng: &mut Pcg64Mcg) -> Point {
    point(rng.random_range(0.0..10.0), rng.random_range(0.0..10.0))
}

fn layouts(rng: &mut Pcg64Mcg) -> Vec<Vec<Point>> {
    let lattice =
        |step: f64| (0..36).map(|i| point((i % 6) as f64, (i / 6) as f64) * step).collect();
    let line = |step: Point| (1..9).map(|i| point(0.3, 0.1) + step * i as f64).collect();
    let mut layouts: Vec<Vec<Point>> = vec![lattice(2.0), lattice(1.7), lattice(0.1)];
    layouts.extend([point(1.0, 0.0), point(0.0, 1.1), point(1.1, 1.1), point(0.7, 0.3)].map(line));
    layouts.push((0..9).map(|i| point(0.7 + 0.9 * i as f64, 9.1 - 0.9 * i as f64)).collect());
    layouts.push(
        (0..24)
            .map(|i| i as f64 * 0.2617993877991494)
            .map(|a| point(5.0 + 3.0 * a.cos(), 5.0 + 3.0 * a.sin()))
            .collect(),
    );
    for round in 0..150 {
        let mut sites: Vec<_> = (0..1 + round % 40).map(|_| anywhere(rng)).collect();
        match round % 5 {
            0 => sites.push(sites[0]),
            1 => sites.extend([1e-15, 1e-12, 1e-9].map(|gap| sites[0] + anywhere(rng) * gap)),
            2 => sites.iter_mut().for_each(|p| *p = point(p.x.round(), p.y.round())),
            3 => sites.iter_mut().for_each(|p| *p = *p * 2.0 - point(5.0, 5.0)),
            _ => {}
        }
        layouts.push(sites);
    }
    layouts
}

fn archipelago() -> Region {
    let mainland = polygon!(
        exterior: [(x: 0., y: 0.), (x: 10., y: 0.), (x: 10., y: 4.), (x: 4., y: 4.), (x: 4., y: 10.), (x: 0., y: 10.)],
        interiors: [[(x: 1., y: 1.), (x: 3., y: 1.), (x: 2., y: 3.)]],
    );
    let island = polygon![(x: 6., y: 6.), (x: 6., y: 9.), (x: 9., y: 7.)];
    Region::new(MultiPolygon(vec![mainland, island])).unwrap()
}

#[test]
fn every_point_lies_in_the_cell_of_a_nearest_site() {
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    let bounds = Rect::new((0.0, 0.0), (10.0, 10.0));
    for sites in layouts(rng) {
        for metric in [Metric::Euclidean, Metric::Manhattan] {
            let cells = cells(&sites, metric, bounds).unwrap();
            let area: f64 = cells.iter().map(|cell| ring::area(cell.offsets())).sum();
            assert!((area - 100.0).abs() < 1e-10, "{metric}: {area} for {sites:?}");
            let rings: Vec<_> = cells.iter().map(|cell| cell.ring()).collect();
            for _ in 0..100 {
                let p = anywhere(rng);
                let owners: Vec<_> =
                    (0..sites.len()).filter(|&i| ring::winding(&rings[i], p) != 0).collect();
                let least = sites.iter().map(|&s| metric.distance(s, p)).fold(f64::MAX, f64::min);
                assert_eq!(owners.len(), 1, "{metric}: {p:?} among {sites:?}");
                assert!(metric.distance(sites[owners[0]], p) < least + 1e-12);
            }
            for (cell, border) in cells.iter().flat_map(|c| c.borders().map(move |b| (c, b))) {
                let p = border.from.lerp(border.to, 0.5);
                let gap =
                    metric.distance(cell.site(), p) - metric.distance(sites[border.neighbour], p);
                assert!(gap.abs() < 1e-9, "{metric}: {border:?} is no bisector among {sites:?}");
            }
        }
    }
}

#[test]
fn clipped_cells_tile_a_region_with_a_hole_and_an_island() {
    let region = archipelago();
    assert_eq!(region.area(), 66.5);
    for sites in layouts(&mut Pcg64Mcg::seed_from_u64(2)) {
        for metric in [Metric::Euclidean, Metric::Manhattan] {
            let cells = cells(&sites, metric, region.bounds()).unwrap();
            let areas: Vec<_> = cells.iter().map(|cell| region.intersect(&cell.ring())).collect();
            assert!(areas.iter().all(|area| area.is_valid()), "{metric}: {sites:?}");
            let total: f64 = areas.iter().map(|area| area.unsigned_area()).sum();
            assert_relative_eq!(total, 66.5, max_relative = 1e-7);
        }
    }
}

#[test]
fn convex_parts_add_up_to_any_ring() {
    let rng = &mut Pcg64Mcg::seed_from_u64(3);
    for count in (3..12).cycle().take(300) {
        let outline: Vec<_> = (0..count).map(|_| anywhere(rng) - point(4.0, 4.0)).collect();
        let p = anywhere(rng) - point(4.0, 4.0);
        let (mut area, mut winding) = (0.0, 0.0);
        ring::convex_parts(&outline, |part, sign| {
            assert!(ring::is_convex(part));
            area += sign * ring::area(part);
            winding += sign * f64::from(ring::winding(part, p));
        });
        assert_relative_eq!(area, ring::area(&outline), epsilon = 1e-11);
        assert_eq!(winding, f64::from(ring::winding(&outline, p)));
    }
}

#[test]
fn triangles_tile_a_region() {
    let area: f64 = archipelago().triangles().iter().map(|t| ring::area(t)).sum();
    assert_relative_eq!(area, 66.5, max_relative = 1e-14);
}

#[test]
fn unusable_input_is_an_error() {
    let bounds = Rect::new((0.0, 0.0), (1.0, 1.0));
    assert!(cells(&[point(f64::NAN, 0.0)], Metric::Euclidean, bounds).is_err());
    assert!(Region::rectangle(0.0, 0.0, 0.0, 1.0).is_err());
    assert!(Region::new(polygon![(x: 0., y: 0.), (x: 1., y: 1.), (x: 2., y: 2.)]).is_err());
}
