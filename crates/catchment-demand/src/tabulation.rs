//! The demand in a window as a small table of moments, which lower bounds on travel are built from.

use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Metric, Point, Rect, Vector, point};

use crate::fragments::Fragments;
use crate::{Field, Integral, uniform};

/// Rounding may leave so much of a ring's demand where a hole cancels it, or where it only touches.
const NOISE: f64 = 1e-12;

/// The moments of the demand in one cell of a [`Tabulation`], about the centre of that cell.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct CellMoments {
    /// The demand.
    pub demand: f64,
    /// The integral of demand times offset.
    pub first: Point,
    /// The integral of demand times squared distance.
    pub second: f64,
}

impl CellMoments {
    /// Adds demand with its centroid at this offset, and this mean squared distance from that.
    #[inline]
    pub fn add(&mut self, demand: f64, offset: Point, variance: f64) {
        self.demand += demand;
        self.first = self.first + offset * demand;
        self.second += demand * (offset.norm_squared() + variance);
    }

    fn add_squared(&mut self, integral: Integral) {
        self.demand += integral.demand;
        self.first = self.first - integral.gradient * 0.5;
        self.second += integral.travel;
    }
}

/// The demand in a window, in equal cells. It may leave demand out, but never holds more anywhere
/// than there is, unless it [rests on quadrature](Self::rests_on_quadrature). That is up to a relative
/// rounding error of about 1e-12, which a proof must allow for.
#[derive(Clone, Debug)]
pub struct Tabulation {
    /// The window.
    pub window: Rect,
    /// By rows from the bottom, each from the left.
    pub cells: [[CellMoments; Tabulation::SIDE]; Tabulation::SIDE],
    /// Whether the density is known to be the same all over the window.
    pub is_uniform: bool,
    /// The density in the table is nowhere above this, which is infinite if nothing is known.
    pub peak: f64,
    /// An estimate of the demand that was left out.
    pub omitted: f64,
    /// Whether the moments are only estimates, from samples of the density.
    pub rests_on_quadrature: bool,
}

impl Tabulation {
    /// The cells along each side.
    pub const SIDE: usize = 8;

    /// A window with no demand yet.
    pub fn empty(window: Rect) -> Self {
        let cells = Default::default();
        let peak = f64::INFINITY;
        Tabulation {
            window,
            cells,
            is_uniform: false,
            peak,
            omitted: 0.0,
            rests_on_quadrature: false,
        }
    }

    /// The width and height of a cell.
    pub fn cell_size(&self) -> Point {
        (self.window.max() - self.window.min()) / Self::SIDE as f64
    }

    /// The centre of a cell, as an offset from the window's lower left.
    #[inline]
    pub fn cell_centre(&self, column: usize, row: usize) -> Point {
        let size = self.cell_size();
        point((column as f64 + 0.5) * size.x, (row as f64 + 0.5) * size.y)
    }

    /// The column and row of an offset from the window's lower left, or the nearest ones.
    #[inline]
    fn locate(&self, offset: Point) -> [usize; 2] {
        let size = self.cell_size();
        [offset.x / size.x, offset.y / size.y].map(|along| (along as usize).min(Self::SIDE - 1))
    }

    /// Adds demand at a point of the window.
    #[inline]
    pub fn add_point(&mut self, position: Point, demand: f64) {
        let offset = position - self.window.min();
        let [column, row] = self.locate(offset);
        let centre = self.cell_centre(column, row);
        self.cells[row][column].add(demand, offset - centre, 0.0);
    }

    /// The demand in all the cells.
    pub fn demand(&self) -> f64 {
        self.cells.as_flattened().iter().map(|cell| cell.demand).sum()
    }

    /// The table of any field, from its integrals.
    pub(crate) fn by_quadrature(field: &(impl Field + ?Sized), window: Rect) -> Self {
        let mut table = Tabulation { rests_on_quadrature: true, ..Tabulation::empty(window) };
        let half = table.cell_size() * 0.5;
        let corners = ring::corners(Rect::new(-half, half));
        for (row, column) in Self::indices() {
            let centre = window.min() + table.cell_centre(column, row);
            let integral = field.integrate_around(centre, &corners, Metric::Squared);
            if integral.demand > 0.0 {
                table.cells[row][column].add_squared(integral);
            }
        }
        table
    }

    /// Every row with every column.
    pub fn indices() -> impl Iterator<Item = (usize, usize)> {
        (0..Self::SIDE).flat_map(|row| (0..Self::SIDE).map(move |column| (row, column)))
    }

    /// Adds what lies in the window of these fragments. The table stays uniform only if each of them
    /// covers all of it or none.
    pub(crate) fn add_fragments(&mut self, fragments: &Fragments) {
        let size = self.window.max() - self.window.min();
        let area = size.x * size.y;
        let mut clipper = Clipper::default();
        let mut magnitudes = [[0.0; Self::SIDE]; Self::SIDE];
        let half = self.cell_size() * 0.5;
        let (mut strip, mut piece) = (Vec::new(), Vec::new());
        let offsets = ring::corners(Rect::new(Point::zero(), size));
        fragments.rings_within(self.window.min(), &offsets, |ring, density| {
            let share = ring::area(ring).abs() / area;
            let Some(bounds) = ring::bounds(ring.iter().copied()) else { return };
            self.peak += if share > 0.0 { density.abs() } else { 0.0 };
            self.is_uniform &= share == 0.0 || (share - 1.0).abs() < NOISE;
            let [left, bottom] = self.locate(bounds.min());
            let [right, top] = self.locate(bounds.max());
            for (row, magnitudes) in (bottom..=top).zip(&mut magnitudes[bottom..]) {
                let middle = self.cell_centre(0, row).y;
                strip.clear();
                strip.extend(ring.iter().map(|p| point(p.x, p.y - middle)));
                clipper.half_plane(&mut strip, |p| p.y - half.y);
                clipper.half_plane(&mut strip, |p| -half.y - p.y);
                for (column, magnitude) in (left..=right).zip(&mut magnitudes[left..]) {
                    let middle = self.cell_centre(column, row).x;
                    piece.clear();
                    piece.extend(strip.iter().map(|p| point(p.x - middle, p.y)));
                    clipper.half_plane(&mut piece, |p| p.x - half.x);
                    clipper.half_plane(&mut piece, |p| -half.x - p.x);
                    let integral = uniform::integrate(&piece, Metric::Squared) * density;
                    self.cells[row][column].add_squared(integral);
                    *magnitude += density.abs() * 4.0 * half.x * half.y;
                }
            }
        });
        for (row, column) in Self::indices() {
            let cell = &mut self.cells[row][column];
            if cell.demand <= NOISE * magnitudes[row][column] {
                *cell = CellMoments::default();
            }
        }
    }
}
