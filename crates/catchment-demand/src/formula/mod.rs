//! Demand given by a density function over a region.

mod exact;
mod fan;
mod mesh;
mod minorant;
mod support;

use std::fmt;
use std::sync::Arc;

use catchment_geometry::{Metric, Point, Rect, Region, Vector, is_computable};
use rayon::prelude::*;

use crate::error::is_amount;
use crate::expression::Polynomial;
use crate::field::gather;
use crate::fragments::{Fragment, Fragments};
use crate::moments::Moments;
use crate::quadrature::{GAUSS_3, GAUSS_6, Node, panels};
use crate::{DemandError, Expression, Field, Integral, Support, Tabulation, WeightedPoint};

/// Quadrature nodes are evaluated once there are this many, which keeps them in the cache.
const NODES_PER_BATCH: usize = 2048;

/// A region that covers this share of its bounds is that rectangle, but for rounding.
const FULL_COVER: f64 = 1.0 - 1e-15;

/// Breaks closer than this share of a segment are one edge of the mesh, seen from both sides.
const MIN_PANEL: f64 = 1e-13;

/// Three Gauss nodes give the demand along a segment and its centre exactly, up to this degree.
const MAX_GAUSS_3_DEGREE: usize = 4;

/// For Euclidean distance a triangle counts as gathered at its centroid, if that errs by less than
/// this share of all demand times the distance. A kink in the density needs thousands that small.
const GATHERING_ERROR: f64 = 1e-12;

/// Fills its second argument with the density at each point of its first.
type Density = dyn Fn(&[Point], &mut [f64]) + Send + Sync;

/// Demand whose density is a formula or a closure, and zero outside a region.
///
/// Polynomials up to degree 8 are integrated in closed form. For anything else the region is cut,
/// once, into triangles on which a Gauss rule resolves the density. That search starts from some
/// 150,000 samples, so it can miss a spike narrower than about 1/2000 of the region.
#[derive(Clone)]
pub struct Formula {
    density: Arc<Density>,
    /// What it was written as, unless it is a closure. Only that can be enclosed in intervals.
    expression: Option<Arc<Expression>>,
    /// In offsets from the centre of the region's bounds.
    polynomial: Option<Polynomial>,
    region: Region,
    /// The region at density 1, for clipping rings and segments to it.
    outline: Fragments,
    /// Triangles on each of which the density is smooth and not all zero, with their moments.
    mesh: Fragments,
    total: f64,
    error: f64,
}

impl Formula {
    /// Demand with the density `text`, an [`Expression`].
    ///
    /// # Errors
    ///
    /// [`DemandError::Syntax`] if the text does not parse, and otherwise as for
    /// [`new`](Formula::new).
    pub fn parse(text: &str, region: Region) -> Result<Self, DemandError> {
        Formula::new(text.parse()?, region)
    }

    /// Demand with this density.
    ///
    /// # Errors
    ///
    /// - [`DemandError::BadDensity`] if it is negative or not finite somewhere in the region.
    /// - [`DemandError::NotIntegrable`] if it is unbounded or varies too fast.
    /// - [`DemandError::NoDemand`] if it is zero everywhere.
    pub fn new(density: Expression, region: Region) -> Result<Self, DemandError> {
        let polynomial = density.polynomial(region.bounds().center());
        let density = Arc::new(density);
        let expression = Some(Arc::clone(&density));
        let batch = move |points: &[Point], values: &mut [f64]| density.evaluate(points, values);
        Ok(Formula { expression, ..Formula::build(Arc::new(batch), polynomial, region)? })
    }

    /// Demand whose density at (x, y) is `density(x, y)`.
    ///
    /// # Errors
    ///
    /// As for [`new`](Formula::new).
    pub fn from_fn(
        density: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
        region: Region,
    ) -> Result<Self, DemandError> {
        let batch = move |points: &[Point], values: &mut [f64]| {
            for (value, p) in values.iter_mut().zip(points) {
                *value = density(p.x, p.y);
            }
        };
        Formula::build(Arc::new(batch), None, region)
    }

    fn build(
        density: Arc<Density>,
        polynomial: Option<Polynomial>,
        region: Region,
    ) -> Result<Self, DemandError> {
        let mesh = mesh::resolve(&*density, &region)?;
        let mut outline = Vec::new();
        for ring in region.rings() {
            Fragment::split_ring(ring.clone(), 1.0, &mut outline);
        }
        let triangles = mesh.triangles.par_iter().filter_map(|t| weighted_triangle(&*density, t));
        let triangles = Fragments::new(triangles.collect());
        let mut formula = Formula {
            density,
            expression: None,
            polynomial,
            outline: Fragments::new(outline),
            mesh: triangles,
            total: mesh.total,
            error: if polynomial.is_some() { 0.0 } else { mesh.error },
            region,
        };
        if polynomial.is_some() {
            let bounds = formula.region.bounds();
            formula.total =
                formula.integrate(&bounds.to_polygon(), bounds.center(), Metric::Squared).demand;
        }
        // In a region too thin for its length, rounding can cancel the whole of the closed form.
        if formula.total > 0.0 { Ok(formula) } else { Err(DemandError::NoDemand) }
    }

    /// An estimate of the relative error of integrals. It is under 1e-6 unless the density is
    /// very rough, and never over 1e-3, since such a density is refused.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// Whether the region is a rectangle that holds these points, so that nothing needs clipping.
    fn is_rectangle_round(&self, mut points: impl Iterator<Item = Point>) -> bool {
        let bounds = self.region.bounds();
        let (low, high) = (bounds.min(), bounds.max());
        self.region.area() >= FULL_COVER * bounds.width() * bounds.height()
            && points.all(|p| low.x <= p.x && p.x <= high.x && low.y <= p.y && p.y <= high.y)
    }

    fn densities(&self, points: &[Point]) -> Vec<f64> {
        densities(&*self.density, points)
    }

    /// The integral in closed form, given the density in offsets from the site.
    fn integrate_exactly(
        &self,
        density: &Polynomial,
        site: Point,
        offsets: &[Point],
        metric: Metric,
    ) -> Integral {
        if self.is_rectangle_round(offsets.iter().map(|&offset| site + offset)) {
            return exact::integrate(density, offsets, metric);
        }
        let mut sum = Integral::default();
        let mut magnitude = 0.0;
        self.outline.rings_within(site, offsets, |ring, sign| {
            let part = exact::integrate(density, ring, metric);
            magnitude += part.demand.abs();
            sum += part * sign;
        });
        sum.unless_noise(magnitude)
    }

    fn integrate_by_quadrature(&self, site: Point, offsets: &[Point], metric: Metric) -> Integral {
        let mut sum = Integral::default();
        // The number of panels grows without bound with the coordinates.
        if !is_computable(site) || !offsets.iter().all(|&offset| is_computable(offset)) {
            return sum;
        }
        let mut settled = Integral::default();
        let settle = |triangle: &Fragment, sign: f64| {
            let Some(integral) = self.by_moments(triangle, site, metric) else { return false };
            settled += integral * sign;
            true
        };
        let mut nodes = fan::Nodes::default();
        self.mesh.unsettled_rings_within(site, offsets, settle, |piece, sign| {
            nodes.cover(piece, sign, metric);
            if nodes.len() > NODES_PER_BATCH {
                sum += nodes.drain(site, metric, |points| self.densities(points));
            }
        });
        sum += nodes.drain(site, metric, |points| self.densities(points));
        sum += settled;
        sum
    }

    /// The integral over a whole triangle of the mesh, if its moments settle it.
    fn by_moments(&self, triangle: &Fragment, site: Point, metric: Metric) -> Option<Integral> {
        let Moments { demand, centre, scatter } = triangle.moments;
        let (low, high) = (triangle.bounds.min() - site, triangle.bounds.max() - site);
        if metric != Metric::Euclidean {
            return triangle.moments.integral(low, high, metric);
        }
        let offset = low + centre;
        let is_small = (high - low).norm_squared() < offset.norm_squared()
            && scatter <= GATHERING_ERROR * self.total * offset.norm_squared();
        is_small.then(|| Integral::at_point(offset, demand, metric))
    }
}

/// The density at points in the region; rounding may put one just outside the formula's domain.
fn densities(density: &Density, points: &[Point]) -> Vec<f64> {
    let mut values = vec![0.0; points.len()];
    density(points, &mut values);
    for value in &mut values {
        if !is_amount(*value) {
            *value = 0.0;
        }
    }
    values
}

/// A triangle with its moments under a density. `None` if it has no demand.
fn weighted_triangle(density: &Density, corners: &[Point; 3]) -> Option<Fragment> {
    let triangle = Fragment::new(corners.to_vec(), 1.0)?;
    let origin = triangle.bounds.min();
    let mut nodes = fan::Nodes::default();
    nodes.cover(&corners.map(|corner| corner - origin), 1.0, Metric::Squared);
    let integral = nodes.drain(origin, Metric::Squared, |points| densities(density, points));
    (integral.demand > 0.0).then(|| Fragment { moments: Moments::of(integral), ..triangle })
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Formula").field("total", &self.total).finish_non_exhaustive()
    }
}

impl Field for Formula {
    fn region(&self) -> &Region {
        &self.region
    }

    fn total(&self) -> f64 {
        self.total
    }

    fn integrate_around(&self, site: Point, offsets: &[Point], metric: Metric) -> Integral {
        let bounds = self.region.bounds();
        let shift = site - bounds.center();
        // Expanding about a distant site would cancel most digits.
        let nearby = shift.x.abs() <= bounds.width() && shift.y.abs() <= bounds.height();
        match self.polynomial {
            Some(polynomial) if nearby => {
                self.integrate_exactly(&polynomial.about(shift), site, offsets, metric)
            }
            _ => self.integrate_by_quadrature(site, offsets, metric),
        }
    }

    fn along(&self, from: Point, to: Point, visit: &mut dyn FnMut(f64, f64)) {
        // A polynomial is smooth across the mesh's edges, but another density may not be.
        let breaks =
            if self.polynomial.is_none() { self.mesh.crossings(from, to) } else { Vec::new() };
        let mut nodes = Vec::new();
        for stretch in self.outline.profile(from, to) {
            let inner =
                breaks.iter().map(|c| c.at).filter(|&t| stretch.start < t && t < stretch.end);
            let mut start = stretch.start;
            for end in inner.chain([stretch.end]) {
                if end - start > MIN_PANEL {
                    panels(start, end, &GAUSS_6, |at, weight| nodes.push(Node { at, weight }));
                    start = end;
                }
            }
        }
        let points: Vec<_> = nodes.iter().map(|node| from.lerp(to, node.at)).collect();
        let length = (to - from).norm();
        for (node, density) in nodes.iter().zip(self.densities(&points)) {
            visit(node.at, node.weight * density * length);
        }
    }

    fn gathered_along(&self, from: Point, to: Point) -> WeightedPoint {
        let simple = self.polynomial.as_ref().filter(|polynomial| {
            polynomial.degree <= MAX_GAUSS_3_DEGREE
                && self.is_rectangle_round([from, to].into_iter())
        });
        let Some(polynomial) = simple else {
            return gather(from, to, |visit| self.along(from, to, visit));
        };
        let centre = self.region.bounds().center();
        let length = (to - from).norm();
        gather(from, to, |visit| {
            for node in GAUSS_3 {
                let density = polynomial.at(from.lerp(to, node.at) - centre).max(0.0);
                visit(node.at, node.weight * length * density);
            }
        })
    }

    fn powered(&self, exponent: f64) -> Result<Box<dyn Field>, DemandError> {
        let density = Arc::clone(&self.density);
        let raised = move |points: &[Point], values: &mut [f64]| {
            density(points, values);
            for value in values {
                *value = value.max(0.0).powf(exponent);
            }
        };
        Ok(Box::new(Formula::build(Arc::new(raised), None, self.region.clone())?))
    }

    fn within(&self, region: &Region) -> Result<Box<dyn Field>, DemandError> {
        let common = self.region.intersection(region).ok_or(DemandError::NoDemand)?;
        let polynomial = self.polynomial.map(|polynomial| {
            polynomial.about(common.bounds().center() - self.region.bounds().center())
        });
        let part = Formula::build(Arc::clone(&self.density), polynomial, common)?;
        Ok(Box::new(Formula { expression: self.expression.clone(), ..part }))
    }

    fn tabulate(&self, window: Rect) -> Tabulation {
        match &self.expression {
            Some(expression) => self.tabulate_minorant(expression, window),
            None => Tabulation::by_quadrature(self, window),
        }
    }

    fn support(&self) -> Support {
        self.find_support()
    }

    fn density(&self, p: Point) -> f64 {
        if self.region.contains(p) { self.densities(&[p])[0] } else { 0.0 }
    }
}
