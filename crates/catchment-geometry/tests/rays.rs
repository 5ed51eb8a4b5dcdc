//! A site that shares the point it stands on is dearer than its neighbour by just their distance.
//! Their border is then a ray, not a hyperbola, and rounding decides on which side of that it is.

use catchment_geometry::{Metric, Rect, Vector, point, priced_cells, ring};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

#[test]
fn cells_fill_their_frame_when_a_border_is_a_ray() {
    let bounds = Rect::new((-1e5, -1e5), (1e5, 1e5));
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    for case in 0..3000 {
        let mut random =
            |reach: f64| point(rng.random_range(-reach..reach), rng.random_range(-reach..reach));
        let first = random(5e4);
        let sites = [first, first + random([1e2, 2e3, 4e4][case % 3]), random(9e4), random(9e4)];
        let base = rng.random_range(0.0..3e4);
        let prices = [base, base + (sites[1] - first).norm(), 0.0, 1e4];
        let area = |prices: &[f64]| -> f64 {
            let cells = priced_cells(&sites, prices, Metric::Euclidean, bounds, 2e-5).unwrap();
            cells.iter().map(|cell| ring::area(cell.offsets()).abs()).sum()
        };
        let share = area(&prices) / area(&[0.0, 1e-3, 0.0, 0.0]);
        assert!((share - 1.0).abs() < 1e-5, "case {case}: {share}");
    }
}
