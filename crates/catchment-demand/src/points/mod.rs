//! Demand at points.

mod nearest;
mod priced;
mod sample;
mod stored;
mod tree;

use std::collections::HashSet;

use catchment_geometry::{GeometryError, Metric, Point, Rect, Region, check_points, point, ring};

use crate::error::is_amount;
use crate::{DemandError, Field, Integral, Sample};
use tree::Tree;

/// The margin round the points' bounding box, as a share of its longer side.
const MARGIN: f64 = 0.02;

/// The least margin, as a share of the coordinates' size, so that rounding does not swallow it.
const MIN_MARGIN: f64 = 1e-9;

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
    ///
    /// # Errors
    ///
    /// - [`DemandError::Geometry`] if a position, or the study area, is out of range.
    /// - [`DemandError::BadAmount`] if an amount is.
    /// - [`DemandError::NoDemand`] if no point has any.
    pub fn new(points: impl IntoIterator<Item = WeightedPoint>) -> Result<Self, DemandError> {
        let tree = Points::index(points, |_| true)?;
        let region = Points::default_region(&tree)?;
        Ok(Points { tree, region })
    }

    fn default_region(tree: &Tree) -> Result<Region, GeometryError> {
        let tree::Node { low, high, .. } = tree.nodes[0];
        let size = (high.x - low.x).max(high.y - low.y);
        let least = MIN_MARGIN * low.x.abs().max(low.y.abs());
        let margin = if size > 0.0 { MARGIN * size } else { 1.0 }.max(least);
        Region::rectangle(low.x - margin, low.y - margin, high.x + margin, high.y + margin)
    }

    /// The box round the study area. It leaves out the margin of [`new`](Points::new), unless it would
    /// then have no area.
    pub fn bounds_without_margin(&self) -> Rect {
        let tree::Node { low, high, .. } = self.tree.nodes[0];
        let bounds = self.region.bounds();
        let has_margin = Points::default_region(&self.tree).is_ok_and(|own| own.bounds() == bounds);
        if has_margin && low.x < high.x && low.y < high.y { Rect::new(low, high) } else { bounds }
    }

    /// Demand at those of these points that are inside `region` or on its outline.
    ///
    /// # Errors
    ///
    /// As for [`new`](Points::new), with [`DemandError::NoDemand`] also if none lies inside.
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
        let mut entries = Vec::new();
        // An endless iterator may yet end in an error, so a hint that cannot be met is ignored.
        let _ = entries.try_reserve_exact(points.size_hint().0);
        for (index, WeightedPoint { position, demand }) in points.enumerate() {
            let Point { x, y } = position;
            check_points([position]).map_err(|_| GeometryError::BadCoordinate { index, x, y })?;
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
        (0..self.count()).map(|index| self.at(index))
    }

    /// The position in the input, from 0, of the point that [`iter`](Points::iter) gives at
    /// `index`.
    pub fn source(&self, index: usize) -> Option<usize> {
        self.tree.source.get(index).copied()
    }

    /// The point that [`iter`](Points::iter) gives at `index`.
    #[doc(hidden)]
    #[inline]
    pub fn at(&self, index: usize) -> WeightedPoint {
        WeightedPoint { position: self.tree.position(index), demand: self.tree.demand[index] }
    }

    /// Visits the index of each point that is within `radius` of a place, or at it.
    #[doc(hidden)]
    pub fn visit_near(
        &self,
        place: Point,
        radius: f64,
        metric: Metric,
        mut visit: impl FnMut(usize),
    ) {
        // The window is a little larger, so that rounding its corners loses nothing.
        let reach =
            radius * (1.0 + MIN_MARGIN) + 4.0 * f64::EPSILON * (place.x.abs() + place.y.abs());
        let window = Rect::new(place - point(reach, reach), place + point(reach, reach));
        self.tree.visit_within(0, window, &mut |index| {
            if metric.distance(self.tree.position(index), place) <= radius {
                visit(index);
            }
        });
    }

    /// How many different places have demand, counting no further than `limit`.
    pub fn distinct(&self, limit: usize) -> usize {
        let mut seen = HashSet::new();
        // Adding zero turns -0.0 into 0.0.
        let bits = |p: WeightedPoint| [p.position.x, p.position.y].map(|v| (v + 0.0).to_bits());
        self.iter().filter(|&p| seen.insert(bits(p))).take(limit).count()
    }

    /// The index of the nearest site to each point, in the order of [`iter`](Points::iter).
    /// Ties are broken as in [`cells`](catchment_geometry::cells), and then by the lower index.
    /// With no sites the list is empty.
    ///
    /// # Errors
    ///
    /// [`DemandError::Geometry`] if a site is out of range.
    pub fn assign(&self, sites: &[Point], metric: Metric) -> Result<Vec<usize>, DemandError> {
        check_points(sites.iter().copied())?;
        Ok(nearest::assign(&self.tree, sites, metric))
    }

    /// As [`assign`](Points::assign), by the least distance plus each site's price.
    ///
    /// # Errors
    ///
    /// [`DemandError::Geometry`] if a site is out of range, or they do not have one finite price
    /// each.
    pub fn assign_priced(
        &self,
        sites: &[Point],
        prices: &[f64],
        metric: Metric,
    ) -> Result<Vec<usize>, DemandError> {
        check_points(sites.iter().copied())?;
        if prices.len() != sites.len() || !prices.iter().all(|price| price.is_finite()) {
            return Err(GeometryError::BadPrices.into());
        }
        Ok(priced::assign(&self.tree, sites, prices, metric))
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
        sample::of_tree(&self.tree, self.bounds().center(), count, metric)
    }

    fn within(&self, region: &Region) -> Result<Box<dyn Field>, DemandError> {
        Ok(Box::new(Points::within(self.iter(), region.clone())?))
    }

    fn as_points(&self) -> Option<&Points> {
        Some(self)
    }
}
