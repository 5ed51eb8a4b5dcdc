//! The demand in parcels: the leaves of a quadtree, which is refined as the proof needs.

use catchment_demand::{Field, Tabulation, WeightedPoint};
use catchment_geometry::{Metric, Point, Rect, Vector, point, ring};
use rayon::prelude::*;

use super::saving::Parcel;
use super::spread;

/// Demand may be displaced by rounding, by at most this share of the largest coordinate.
const DISPLACEMENT: f64 = 16.0 * f64::EPSILON;
/// A window is not divided once it is this small beside that displacement.
const MIN_SIDE: f64 = 1e3;

/// The quadrants of a window, from left to right and bottom to top, in the order of a Hilbert curve.
/// That keeps parcels together that are together in the list.
type Quadrants = [u8; 4];

/// A window, and the demand in it.
#[derive(Clone)]
struct Leaf {
    parcel: Parcel,
    window: Rect,
    quadrants: Quadrants,
    /// The mean squared distance from the demand to its centroid.
    variance: f64,
    /// Demand that is in the window but not in the parcel.
    omitted: f64,
    is_uniform: bool,
    /// As [`Window::peak`].
    peak: f64,
    rests_on_quadrature: bool,
    /// For demand at points, their indices.
    points: Vec<u32>,
}

/// A parcel as the bound on cover sees it: demand somewhere in a rectangle.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub rect: Rect,
    pub demand: f64,
    /// The density is nowhere above this multiple of its mean. It is infinite for points.
    pub peak: f64,
    /// Demand that is in the rectangle but not in the parcel.
    pub omitted: f64,
    pub multiplier: f64,
}

impl Window {
    /// The largest share of its demand that lies in any set of this area.
    pub fn largest_share(&self, area: f64) -> f64 {
        (self.peak * area / (self.rect.width() * self.rect.height())).min(1.0)
    }
}

/// How fine the parcels should be.
#[derive(Clone, Copy)]
pub(super) struct Resolution {
    /// The most that a parcel's demand times its spread may be. For squared distance that is squared.
    pub inner_travel: f64,
    /// The most demand that a parcel may leave out.
    pub omitted: f64,
}

/// What the parcels are made from.
#[derive(Clone)]
struct Source<'a> {
    field: &'a dyn Field,
    points: Vec<WeightedPoint>,
    metric: Metric,
    displacement: f64,
}

/// One field's parcels, each with a multiplier.
#[derive(Clone)]
pub(super) struct Parcels<'a> {
    source: Source<'a>,
    leaves: Vec<Leaf>,
}

impl Leaf {
    fn as_window(&self) -> Window {
        let Leaf { window: rect, peak, omitted, parcel: Parcel { demand, multiplier, .. }, .. } =
            *self;
        Window { rect, demand, peak, omitted, multiplier }
    }

    /// For squared distance, λ(x) is the parcel's multiplier plus |x − centroid|². This is its mean.
    fn own_variance(&self, metric: Metric) -> f64 {
        if metric == Metric::Squared { self.variance } else { 0.0 }
    }
}

impl Source<'_> {
    fn uniform(&self, window: Rect, demand: f64) -> Leaf {
        let size = window.max() - window.min();
        let spread = spread::of_uniform(size, self.metric);
        Leaf {
            parcel: Parcel { centre: window.center(), demand, spread, multiplier: 0.0 },
            window,
            quadrants: [0, 2, 3, 1],
            variance: size.norm_squared() / 12.0,
            omitted: 0.0,
            is_uniform: true,
            peak: if size.x > 0.0 { 1.0 } else { f64::INFINITY },
            rests_on_quadrature: false,
            points: Vec::new(),
        }
    }

    fn tabulated(&self, table: &Tabulation) -> Leaf {
        let Tabulation { window, omitted, rests_on_quadrature, .. } = *table;
        let demand = table.demand();
        let mut leaf = Leaf { omitted, rests_on_quadrature, ..self.uniform(window, demand) };
        leaf.is_uniform = table.is_uniform && omitted <= DISPLACEMENT * MIN_SIDE * demand;
        if table.is_uniform || demand == 0.0 {
            return leaf;
        }
        leaf.peak = table.peak * window.width() * window.height() / demand;
        let cells =
            || Tabulation::indices().map(|(r, c)| (table.cell_centre(c, r), table.cells[r][c]));
        let first =
            cells().fold(Point::zero(), |sum, (at, cell)| sum + at * cell.demand + cell.first);
        let centroid = first / demand;
        let second = cells().map(|(at, cell)| {
            let shift = at - centroid;
            cell.second + 2.0 * shift.dot(cell.first) + cell.demand * shift.norm_squared()
        });
        leaf.variance = second.sum::<f64>().max(0.0) / demand;
        leaf.parcel.centre = window.min() + centroid;
        leaf.parcel.spread = spread::of_table(table, self.metric);
        leaf
    }

    /// The leaf of these points, in the least square round them.
    fn gathered(&self, points: Vec<u32>) -> Option<Leaf> {
        let members = || points.iter().map(|&index| self.points[index as usize]);
        let bounds = ring::bounds(members().map(|member| member.position))?;
        let side = bounds.width().max(bounds.height());
        let leaf = if side > 0.0 {
            let half = point(side, side) * 0.5;
            let window =
                ring::bounds_with(bounds, &[bounds.center() - half, bounds.center() + half]);
            let window =
                ring::bounds_with(window, &[window.max() + point(1.0, 1.0) * self.displacement]);
            let mut table = Tabulation::empty(window);
            members().for_each(|member| table.add_point(member.position, member.demand));
            self.tabulated(&table)
        } else {
            self.uniform(bounds, members().map(|member| member.demand).sum())
        };
        Some(Leaf { points, ..leaf })
    }

    fn root(&self) -> Option<Leaf> {
        match self.field.as_points() {
            Some(points) => self.gathered((0..points.count() as u32).collect()),
            None => Some(self.tabulated(&self.field.tabulate(self.field.whole_window()))),
        }
    }

    /// What is in one quadrant of a leaf.
    fn quarter(&self, leaf: &Leaf, quadrant: u8) -> Option<Leaf> {
        let centre = leaf.window.center();
        if !leaf.points.is_empty() {
            let is_in = |&index: &u32| {
                let at = self.points[index as usize].position;
                u8::from(at.x > centre.x) + 2 * u8::from(at.y > centre.y) == quadrant
            };
            return self.gathered(leaf.points.iter().copied().filter(is_in).collect());
        }
        let ends = [leaf.window.min(), leaf.window.max()];
        let corner = point(ends[usize::from(quadrant % 2)].x, ends[usize::from(quadrant / 2)].y);
        let window = Rect::new(centre, corner);
        if leaf.is_uniform {
            return Some(self.uniform(window, leaf.parcel.demand / 4.0));
        }
        let quarter = self.tabulated(&self.field.tabulate(window));
        Some(quarter).filter(|quarter| quarter.parcel.demand + quarter.omitted > 0.0)
    }
}

impl<'a> Parcels<'a> {
    /// All the demand in one parcel.
    pub fn new(field: &'a dyn Field, metric: Metric) -> Self {
        let window = field.whole_window();
        let largest = [window.min(), window.max()].map(|p| p.x.abs().max(p.y.abs()));
        let source = Source {
            field,
            points: field.as_points().map(|points| points.iter().collect()).unwrap_or_default(),
            metric,
            displacement: DISPLACEMENT * largest[0].max(largest[1]),
        };
        Parcels { leaves: Vec::from_iter(source.root()), source }
    }

    /// Divides the parcels until they are fine enough, or it is told to stop. The parts keep the mean
    /// of λ.
    pub fn refine(&mut self, resolution: Resolution, is_stopped: &(dyn Fn() -> bool + Sync)) {
        let degree = self.source.metric.degree();
        let is_coarse = |leaf: &Leaf| {
            leaf.parcel.demand * leaf.parcel.spread.powi(degree) > resolution.inner_travel
                || leaf.omitted > resolution.omitted
        };
        self.divide(&is_coarse, usize::MAX, is_stopped);
    }

    /// The same for as long as a test holds. It ends before there would be more than `most`, and then
    /// says no.
    pub fn refine_while(
        &mut self,
        is_coarse: &(dyn Fn(&Window) -> bool + Sync),
        most: usize,
        is_stopped: &(dyn Fn() -> bool + Sync),
    ) -> bool {
        self.divide(&|leaf| is_coarse(&leaf.as_window()), most, is_stopped)
    }

    fn divide(
        &mut self,
        is_coarse: &(dyn Fn(&Leaf) -> bool + Sync),
        most: usize,
        is_stopped: &(dyn Fn() -> bool + Sync),
    ) -> bool {
        let source = &self.source;
        let is_coarse =
            |leaf: &Leaf| leaf.window.width() > MIN_SIDE * source.displacement && is_coarse(leaf);
        let divide = |leaf: Leaf| {
            if !is_coarse(&leaf) || is_stopped() {
                return vec![leaf];
            }
            let [a, b, c, d] = leaf.quadrants;
            let quarters =
                [(a, [a, d, c, b]), (b, [a, b, c, d]), (c, [a, b, c, d]), (d, [c, b, a, d])];
            let quarter = |(quadrant, quadrants)| {
                let mut part = Leaf { quadrants, ..source.quarter(&leaf, quadrant)? };
                part.parcel.multiplier = leaf.parcel.multiplier + leaf.own_variance(source.metric)
                    - part.own_variance(source.metric);
                Some(part)
            };
            quarters.into_iter().filter_map(quarter).collect()
        };
        loop {
            let coarse = self.leaves.iter().filter(|leaf| is_coarse(leaf)).count();
            if coarse == 0 || is_stopped() {
                return true;
            } else if self.leaves.len() + 3 * coarse > most {
                return false;
            }
            let leaves = std::mem::take(&mut self.leaves);
            self.leaves = leaves.into_par_iter().flat_map_iter(divide).collect();
        }
    }

    pub fn len(&self) -> usize {
        self.leaves.len()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Parcel> + '_ {
        self.leaves.iter().map(|leaf| leaf.parcel)
    }

    pub fn windows(&self) -> impl Iterator<Item = Window> + '_ {
        self.leaves.iter().map(Leaf::as_window)
    }

    pub fn set_multipliers(&mut self, multipliers: impl IntoIterator<Item = f64>) {
        for (leaf, multiplier) in self.leaves.iter_mut().zip(multipliers) {
            leaf.parcel.multiplier = multiplier;
        }
    }

    /// How far rounding may have moved any of the demand.
    pub fn displacement(&self) -> f64 {
        self.source.displacement
    }

    pub fn rests_on_quadrature(&self) -> bool {
        self.leaves.iter().any(|leaf| leaf.rests_on_quadrature)
    }

    /// What the integral of λ times demand has beyond the sum of the parcels' multipliers.
    pub fn scatter(&self) -> f64 {
        self.leaves
            .iter()
            .map(|leaf| leaf.parcel.demand * leaf.own_variance(self.source.metric))
            .sum()
    }

    /// For demand at points, λ at each in the field's order, given a multiplier for each parcel.
    pub fn at_points(&self, multipliers: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let Source { points, metric, .. } = &self.source;
        let mut values = vec![0.0; points.len()];
        for (leaf, multiplier) in self.leaves.iter().zip(multipliers) {
            for &index in &leaf.points {
                let offset = points[index as usize].position - leaf.parcel.centre;
                let rise = if *metric == Metric::Squared { offset.norm_squared() } else { 0.0 };
                values[index as usize] = (multiplier + rise).max(0.0);
            }
        }
        values
    }
}
