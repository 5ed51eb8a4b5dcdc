//! Each event on a drawn case, then random large steps against an independent checker.

use std::collections::{BTreeSet, HashMap};

use catchment_geometry::{Event, Point, Subdivision, Vector, point, ring};
use geo::{Area, BooleanOps, Validation};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

const SQUARE: [Point; 4] = [point(0.0, 0.0), point(10.0, 0.0), point(10.0, 10.0), point(0.0, 10.0)];

/// Simple polygons, no overlap and the outline's area, all by `geo`'s own algorithms.
#[track_caller]
fn check(subdivision: &Subdivision, outline: &[Point]) {
    let regions: Vec<_> =
        (0..subdivision.region_count()).map(|i| ring::to_polygon(&subdivision.region(i))).collect();
    let whole = ring::to_polygon(outline);
    assert!(
        regions.iter().all(|region| region.is_valid() && region.signed_area() > 0.0),
        "{regions:?}"
    );
    let (sum, union) =
        (regions.iter().map(Area::signed_area).sum::<f64>(), geo::unary_union(&regions));
    assert!((sum - whole.signed_area()).abs() < 1e-9, "the areas add up to {sum}");
    assert!(union.xor(&whole).unsigned_area() < 1e-6, "the regions overlap or stick out");
    assert!(subdivision.is_valid());
}

fn neighbours(subdivision: &Subdivision) -> BTreeSet<(usize, usize)> {
    subdivision.edges().map(|edge| (edge.left, edge.right)).collect()
}

/// Moves the vertices nearest to some points, and returns the events.
fn drag(subdivision: &mut Subdivision, moves: &[(Point, Point)]) -> Vec<Event> {
    let step = |position: Point| {
        moves
            .iter()
            .find(|(from, _)| (position - *from).norm() < 0.3)
            .map_or(Point::zero(), |(_, to)| *to - position)
    };
    let steps: Vec<_> = subdivision.vertices().map(|vertex| step(vertex.position)).collect();
    assert_eq!(steps.iter().filter(|step| step.norm() > 0.0).count(), moves.len());
    let repairs = subdivision.step(&steps);
    check(subdivision, &SQUARE);
    assert_eq!(repairs.shortened, 0);
    repairs.events
}

/// ```text
/// +-------------+
/// | \    2    / |
/// |   \     /   |
/// |     \ /     |     the vertex is at (5, 2),
/// |  0   |   1  |     above (5, 0)
/// +------+------+
/// ```
fn wye() -> Subdivision {
    Subdivision::voronoi(&SQUARE, &[point(2.0, 2.0), point(8.0, 2.0), point(5.0, 5.0)]).unwrap()
}

/// ```text
/// +-------------+
/// | \    2    / |
/// |0  >-----<  1|     the edge runs from (4.25, 5) to (5.75, 5)
/// | /    3    \ |
/// +-------------+
/// ```
fn bow() -> Subdivision {
    Subdivision::voronoi(
        &SQUARE,
        &[point(1.1, 5.0), point(8.9, 5.0), point(5.0, 8.06), point(5.0, 1.94)],
    )
    .unwrap()
}

#[test]
fn a_border_vertex_passes_a_corner() {
    let mut wye = wye();
    assert_eq!(drag(&mut wye, &[(point(0.0, 7.0), point(0.0, 11.0))]), [Event::CornerPassed]);
    assert!(wye.region(0).contains(&SQUARE[3]) && !wye.region(2).contains(&SQUARE[3]));
}

#[test]
fn two_border_vertices_cross() {
    let mut strips =
        Subdivision::voronoi(&SQUARE, &[point(3.0, 5.0), point(5.0, 5.0), point(7.0, 5.0)])
            .unwrap();
    let events = drag(&mut strips, &[(point(4.0, 0.0), point(6.2, 0.0))]);
    assert_eq!(events, [Event::BorderVerticesCrossed]);
    assert_eq!(neighbours(&strips), [(0, 1), (0, 2), (1, 2)].into());
    let has = |p: Point| strips.vertices().any(|vertex| (vertex.position - p).norm() < 1e-9);
    assert!(has(point(6.0, 10.0 / 11.0)) && has(point(6.1, 0.0)));
}

#[test]
fn an_interior_vertex_leaves() {
    let mut wye = wye();
    assert_eq!(drag(&mut wye, &[(point(5.0, 2.0), point(5.0, -0.3))]), [Event::VertexLeft]);
    assert_eq!(neighbours(&wye), [(0, 2), (1, 2)].into());
    assert!(
        wye.vertices().any(|vertex| (vertex.position - point(5.0 * 7.0 / 7.3, 0.0)).norm() < 1e-9)
    );
}

#[test]
fn an_interior_vertex_crosses_an_edge() {
    let mut bow = bow();
    assert_eq!(drag(&mut bow, &[(point(5.75, 5.0), point(4.3, 7.0))]), []);
    assert_eq!(drag(&mut bow, &[(point(4.3, 7.0), point(2.5, 7.0))]), [Event::EdgeCrossed]);
    assert!(neighbours(&bow).contains(&(0, 1)) && !neighbours(&bow).contains(&(2, 3)));
}

#[test]
fn the_ends_of_an_edge_pass_each_other() {
    let mut bow = bow();
    let events =
        drag(&mut bow, &[(point(4.25, 5.0), point(5.3, 5.0)), (point(5.75, 5.0), point(4.7, 5.0))]);
    assert_eq!(events, [Event::EdgeFlipped]);
    assert!(neighbours(&bow).contains(&(0, 1)) && !neighbours(&bow).contains(&(2, 3)));
}

#[test]
fn events_coincide() {
    let mut wye = wye();
    let events = drag(
        &mut wye,
        &[
            (point(5.0, 2.0), point(5.0, -0.3)),
            (point(0.0, 7.0), point(0.0, 11.0)),
            (point(10.0, 7.0), point(10.0, 12.0)),
        ],
    );
    assert_eq!(events, [Event::VertexLeft, Event::CornerPassed, Event::CornerPassed]);
}

#[test]
fn degenerate_sites_give_valid_subdivisions() {
    let lattice: Vec<_> = (0..25)
        .map(|i| point(f64::from(i % 5), f64::from(i / 5)) * 2.0 + point(1.0, 1.0))
        .collect();
    let diagonal = vec![point(2.0, 8.0), point(8.0, 2.0)];
    for sites in [lattice, diagonal, vec![point(5.0, 5.0)], vec![point(5.0, 5.0); 4]] {
        check(&Subdivision::voronoi(&SQUARE, &sites).unwrap(), &SQUARE);
    }
    assert!(Subdivision::voronoi(&SQUARE, &[point(5.0, 5.0), point(90.0, 5.0)]).is_err());
}

#[test]
fn random_large_steps_keep_the_regions_tiling() {
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    let pentagon =
        [point(0.0, 0.0), point(10.0, -1.0), point(13.0, 6.0), point(9.0, 12.0), point(-1.0, 10.0)];
    let (mut events, mut shortened, mut moved) = (HashMap::new(), 0, 0);
    for round in 0..600 {
        let outline = if round % 2 == 0 { &SQUARE[..] } else { &pentagon };
        let sites: Vec<_> = (0..2 + round % 25)
            .map(|_| point(rng.random_range(0.0..10.0), rng.random_range(0.0..10.0)))
            .collect();
        let mut subdivision = Subdivision::voronoi(outline, &sites).unwrap();
        let reach = [2.0, 5.0, 12.0][round % 3] / (sites.len() as f64).sqrt();
        for turn in 0..6 {
            let steps: Vec<_> = subdivision
                .vertices()
                .map(|_| point(rng.random_range(-reach..reach), rng.random_range(-reach..reach)))
                .collect();
            let repairs = subdivision.step(&steps);
            check(&subdivision, outline);
            repairs.events.iter().for_each(|&event| *events.entry(event).or_insert(0) += 1);
            if turn == 0 {
                (shortened, moved) = (shortened + repairs.shortened, moved + steps.len());
            }
        }
    }
    assert!(events.len() == 5 && events.values().all(|&count| count > 100), "{events:?}");
    assert!(shortened * 1000 < moved, "{shortened} of {moved} vertices stopped short");
}
