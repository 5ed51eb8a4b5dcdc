//! Demand at points.

mod nearest;
mod priced;
mod tree;

use std::collections::HashSet;

use catchment_geometry::{Metric, Point, Rect, Region, check_points, point, ring};

use crate::error::is_amount;
use crate::integral::Moments;
use crate::sample::{self, Block};
use crate::{DemandError, Field, Integral, Parcel, Sample};
use tree::Tree;

/// Demand at one place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WeightedPoint {
    /// Where.
    pub position: Point,
    /// How much.
    pub demand: f64,
}

impl WeightedPoint {
    /// `demand` at `(x, y)`.
    pub const fn new(x: f64, y: f64, demand: f64) -> Self {
        WeightedPoint { position: point(x, y), demand }
    }
}

/// Demand at points, such as customers, in a spatial index. Integrals are exact to rounding.
///
/// Points without demand are left out of the index. The rest are numbered in the index's own
/// order; [`source`](Points::source) leads back to the input.
#[derive(Clone, Debug)]
pub struct Points {
    tree: Tree,
    region: Region,
}

impl Points {
    /// Demand at these points. The study area is their bounding box with a margin.
    pub fn new(points: impl IntoIterator<Item = WeightedPoint>) -> Result<Self, DemandError> {
        let tree = Points::index(points, |_| true)?;
        let (low, high) = (tree.nodes[0].low, tree.nodes[0].high);
        let size = (high.x - low.x).max(high.y - low.y);
        let least = 1e-9 * low.x.abs().max(low.y.abs());
        let margin = if size > 0.0 { 0.02 * size } else { 1.0 }.max(least);
        let region =
            Region::rectangle(low.x - margin, low.y - margin, high.x + margin, high.y + margin)?;
        Ok(Points { tree, region })
    }

    /// Demand at those of these points that are inside `region` or on its outline.
    pub fn within(
        points: impl IntoIterator<Item = WeightedPoint>,
        region: Region,
    ) -> Result<Self, DemandError> {
        Ok(Points { tree: Points::index(points, |p| region.contains(p))?, region })
    }

    /// The same demand in another study area, which must hold all of it.
    pub fn with_region(self, region: Region) -> Self {
        Points { region, ..self }
    }

    fn index(
        points: impl IntoIterator<Item = WeightedPoint>,
        keep: impl Fn(Point) -> bool,
    ) -> Result<Tree, DemandError> {
        let points = points.into_iter();
        let mut entries = Vec::with_capacity(points.size_hint().0);
        for (index, WeightedPoint { position, demand }) in points.enumerate() {
            let Point { x, y } = position;
            check_points([position])
                .map_err(|_| catchment_geometry::GeometryError::BadCoordinate { index, x, y })?;
            if !is_amount(demand) {
                return Err(DemandError::BadAmount { index, value: demand });
            }
            if demand > 0.0 && keep(position) {
                entries.push(tree::Entry { position, demand, source: index });
            }
        }
        Tree::new(entries).ok_or(DemandError::NoDemand)
    }

    /// How many points have demand.
    pub fn count(&self) -> usize {
        self.tree.demand.len()
    }

    /// The points that have demand, in the index's order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = WeightedPoint> + '_ {
        (0..self.count())
            .map(|i| WeightedPoint { position: self.tree.position(i), demand: self.tree.demand[i] })
    }

    /// The position in the input, from 0, of the point that [`iter`](Points::iter) gives at `index`.
    pub fn source(&self, index: usize) -> Option<usize> {
        self.tree.source.get(index).copied()
    }

    /// How many different places have demand, counting no further than `limit`.
    pub fn distinct(&self, limit: usize) -> usize {
        let mut seen = HashSet::new();
        let bits = |p: WeightedPoint| [p.position.x, p.position.y].map(|v| (v + 0.0).to_bits());
        self.iter().filter(|&p| seen.insert(bits(p))).take(limit).count()
    }

    /// The index of the nearest site to each point, in the order of [`iter`](Points::iter).
    /// Ties are broken as in [`cells`](catchment_geometry::cells), and then by the lower index.
    pub fn assign(&self, sites: &[Point], metric: Metric) -> Result<Vec<usize>, DemandError> {
        check_points(sites.iter().copied())?;
        Ok(nearest::assign(&self.tree, sites, metric))
    }

    /// As [`assign`](Points::assign), by the least distance plus each site's price.
    pub fn assign_priced(
        &self,
        sites: &[Point],
        prices: &[f64],
        metric: Metric,
    ) -> Result<Vec<usize>, DemandError> {
        check_points(sites.iter().copied())?;
        if prices.len() != sites.len() || !prices.iter().all(|price| price.is_finite()) {
            return Err(catchment_geometry::GeometryError::BadPrices.into());
        }
        Ok(priced::assign(&self.tree, sites, prices, metric))
    }
}

/// Some points of the tree: a node, or a run within a leaf.
#[derive(Clone, Copy)]
struct Run {
    node: Option<usize>,
    start: usize,
    end: usize,
    moments: Moments,
}

impl Block for Run {
    fn moments(&self) -> Moments {
        self.moments
    }
}

impl Field for Points {
    fn region(&self) -> &Region {
        &self.region
    }

    fn total(&self) -> f64 {
        self.tree.nodes[0].moments.demand
    }

    fn integrate_around(&self, site: Point, offsets: &[Point], metric: Metric) -> Integral {
        let Some(extent) = ring::bounds(offsets.iter().copied()) else {
            return Integral::default();
        };
        let mut sum = Integral::default();
        self.tree.visit_within(0, Rect::new(site + extent.min(), site + extent.max()), &mut |i| {
            let offset = self.tree.position(i) - site;
            let demand = self.tree.demand[i] * f64::from(ring::winding(offsets, offset));
            sum += Integral::at_point(offset, demand, metric);
        });
        sum
    }

    fn along(&self, _: Point, _: Point, _: &mut dyn FnMut(f64, f64)) {}

    fn density(&self, _: Point) -> f64 {
        0.0
    }

    fn serve(&self, sites: &[Point], metric: Metric) -> Result<Vec<Integral>, DemandError> {
        check_points(sites.iter().copied())?;
        Ok(nearest::serve(&self.tree, sites, metric))
    }

    fn sample(&self, count: usize, metric: Metric) -> Sample {
        let (tree, origin) = (&self.tree, self.bounds().center());
        if self.count() <= count.saturating_add(count / 2) {
            let parcel = |p: WeightedPoint| Parcel {
                offset: p.position - origin,
                demand: p.demand,
                variance: 0.0,
            };
            return Sample { origin, parcels: self.iter().map(parcel).collect() };
        }
        let of_node = |index: usize| {
            let node = &tree.nodes[index];
            let moments =
                Moments { centre: node.low - origin + node.moments.centre, ..node.moments };
            Run {
                node: (node.second != 0).then_some(index),
                start: node.start,
                end: node.end,
                moments,
            }
        };
        let of_range = |start: usize, end: usize| {
            let members = (start..end).map(|i| (tree.position(i) - origin, tree.demand[i]));
            Run { node: None, start, end, moments: tree::moments(members) }
        };
        let halve = |run: &Run| match run.node {
            Some(index) => Some([of_node(index + 1), of_node(index + tree.nodes[index].second)]),
            None => tree
                .cut_within_leaf(run.start, run.end)
                .map(|cut| [of_range(run.start, cut), of_range(cut, run.end)]),
        };
        Sample { origin, parcels: sample::refine(of_node(0), count, metric, halve) }
    }

    fn within(&self, region: &Region) -> Result<Box<dyn Field>, DemandError> {
        Ok(Box::new(Points::within(self.iter(), region.clone())?))
    }

    fn as_points(&self) -> Option<&Points> {
        Some(self)
    }
}
