//! Tables of moments, against the fields' own integrals over each cell.

use catchment_demand::{Field, Formula, Grid, Raster, Tabulation, Zone, Zones};
use catchment_geometry::{Metric, Rect, Region, Vector, point, ring};

fn holed_square() -> Region {
    let hole = ring::to_polygon(&[point(1.0, 1.0), point(3.3, 1.5), point(2.0, 3.1)]);
    Region::rectangle(0.0, 0.0, 4.0, 4.0).unwrap().difference(&Region::new(hole).unwrap()).unwrap()
}

/// Windows of many sizes, some of which reach beyond the square.
fn windows() -> impl Iterator<Item = Rect> {
    (0..40).map(|k| {
        let low = point(1.7, 1.7) + point(f64::from(k).sin(), (1.3 * f64::from(k)).cos()) * 2.0;
        Rect::new(low, low + point(1.0, 1.1) * 3.0 * 0.5_f64.powi(k % 6))
    })
}

/// The most by which a moment of any cell is off, as a share of the window's demand.
fn worst_error(field: &dyn Field, table: &Tabulation) -> f64 {
    let half = table.cell_size() * 0.5;
    let error = |(row, column): (usize, usize)| {
        let centre = table.window.min() + table.cell_centre(column, row);
        let exact = field.integrate(
            &Rect::new(centre - half, centre + half).to_polygon(),
            centre,
            Metric::Squared,
        );
        let cell = table.cells[row][column];
        assert!(cell.demand <= exact.demand + 1e-9 * field.total(), "{cell:?} above {exact:?}");
        let first = (cell.first + exact.gradient * 0.5).norm() / half.norm();
        let second = (cell.second - exact.travel).abs() / half.norm_squared();
        (cell.demand - exact.demand).abs().max(first).max(second)
    };
    Tabulation::indices().map(error).fold(0.0, f64::max) / table.demand().max(1e-3)
}

#[test]
fn rasters_and_zones_are_tabulated_exactly_and_uniform_only_where_they_are() {
    let counts = (0..35).map(|k| f64::from(k * k % 11)).collect();
    let grid = Grid::new(Rect::new((0.0, 0.0), (4.0, 4.0)), 7, 5, counts).unwrap();
    let zones = vec![
        Zone::new(holed_square().shape().clone(), 5.0),
        Zone::new(Rect::new((0.5, 2.0), (3.5, 3.7)).to_polygon(), 2.0),
    ];
    let fields: [Box<dyn Field>; 3] = [
        Box::new(Raster::new(grid.clone()).unwrap()),
        Box::new(Raster::within(grid, holed_square()).unwrap()),
        Box::new(Zones::new(zones).unwrap()),
    ];
    for field in fields {
        let mut uniform = 0;
        for table in windows().chain([field.whole_window()]).map(|window| field.tabulate(window)) {
            assert!(worst_error(&*field, &table) < 1e-9 && !table.rests_on_quadrature);
            let is_even = table
                .cells
                .as_flattened()
                .iter()
                .all(|cell| (64.0 * cell.demand - table.demand()).abs() < 1e-9);
            assert!(is_even || !table.is_uniform);
            uniform += usize::from(table.is_uniform && table.demand() > 0.0);
        }
        assert!(uniform > 0);
        assert!(
            (field.tabulate(field.whole_window()).demand() / field.total() - 1.0).abs() < 1e-12
        );
    }
}

#[test]
fn a_formula_is_never_overstated_and_its_loss_is_of_second_order() {
    for text in ["2 + x*y^2", "exp(-x*y/3) + sqrt(x)", "abs(sin(3*x) - y/2)", "max(0, 1 - x)"] {
        let field = Formula::parse(text, holed_square()).unwrap();
        windows()
            .for_each(|window| assert!(worst_error(&field, &field.tabulate(window)).is_finite()));
        let loss = |parts: u32| {
            let side = 4.0 / f64::from(parts);
            let low = |k: u32| point(f64::from(k % parts), f64::from(k / parts)) * side;
            let tabulated =
                |k| field.tabulate(Rect::new(low(k), low(k) + point(side, side))).demand();
            1.0 - (0..parts * parts).map(tabulated).sum::<f64>() / field.total()
        };
        let (coarse, fine) = (loss(5), loss(20));
        assert!(fine > -1e-9 && fine < (coarse / 8.0).max(2e-5), "{text}: {coarse}, {fine}");
    }
}
