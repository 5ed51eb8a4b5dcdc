//! The places that have demand, whatever its amount, and those that are farthest from their sites.

use std::collections::BTreeMap;

use catchment_demand::{Field, Points, Support, SupportEnd, WeightedPoint};
use catchment_geometry::{Cell, Metric, Point, Rect, Vector, cells, point};

use super::ball::window;
use crate::error::SolveError;

/// Cells reach this share of the demand's size beyond it, so that their borders cross its outline.
const CELL_MARGIN: f64 = 0.01;
/// With so many corners for each site, those well inside its cell are left out of the extremes.
const MIN_FILTERED_PER_SITE: usize = 100;
/// A sample's squares are no smaller than the demand's size over 2 to this power.
const MAX_LEVEL: i32 = 40;

/// Points, or the support of a density.
#[derive(Clone, Copy)]
pub(super) struct Places<'a> {
    /// The points themselves, or the corners of the support.
    corners: Option<&'a Points>,
    support: Option<&'a Support>,
    bounds: Rect,
}

/// The support of a density, with an index of its corners.
pub(super) struct Outline {
    support: Support,
    corners: Option<Points>,
    bounds: Rect,
}

/// A vertex of the convex hull of the demand in some site's cell, or a place that may be one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extreme {
    pub place: Point,
    /// The index of that site.
    pub site: usize,
    pub distance: f64,
    pub kind: Kind,
}

/// What an extreme place does when the sites move.
#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    /// It stays.
    Fixed,
    /// It stays on the border with another site's cell, and slides along the support's outline.
    OnOutline { other: usize, direction: Point },
    /// It stays a vertex between the cells of these two other sites.
    Vertex { others: [usize; 2] },
}

/// Places as points of equal demand, in a spatial index. There must be some.
pub(super) fn indexed(places: impl IntoIterator<Item = Point>) -> Option<Points> {
    Points::new(places.into_iter().map(|position| WeightedPoint { position, demand: 1.0 })).ok()
}

/// The largest distance among some extremes.
pub(super) fn largest(extremes: &[Extreme]) -> f64 {
    extremes.iter().map(|extreme| extreme.distance).fold(0.0, f64::max)
}

/// The extremes' places, for each of so many sites.
pub(super) fn by_site(extremes: &[Extreme], sites: usize) -> Vec<Vec<Point>> {
    let mut places = vec![Vec::new(); sites];
    extremes.iter().for_each(|extreme| places[extreme.site].push(extreme.place));
    places
}

impl Outline {
    pub fn of(field: &dyn Field) -> Self {
        let support = field.support();
        Outline {
            corners: indexed(support.corners().iter().copied()),
            support,
            bounds: field.bounds(),
        }
    }

    pub fn places(&self) -> Places<'_> {
        Places { corners: self.corners.as_ref(), support: Some(&self.support), bounds: self.bounds }
    }
}

impl<'a> Places<'a> {
    pub fn at(points: &'a Points) -> Self {
        Places { corners: Some(points), support: None, bounds: points.bounds() }
    }

    pub fn has_area(&self) -> bool {
        self.support.is_some()
    }

    pub fn least_area(&self) -> f64 {
        self.support.map_or(0.0, Support::least_area)
    }

    pub fn has_area_at(&self, p: Point) -> bool {
        self.support.is_some_and(|support| support.contains(p))
    }

    /// Whether every one of them is known to have demand.
    pub fn is_exact(&self) -> bool {
        self.support.is_none_or(Support::is_exact)
    }

    pub fn corners(&self) -> impl Iterator<Item = Point> + '_ {
        self.corners.iter().flat_map(|corners| corners.iter().map(|corner| corner.position))
    }

    pub fn corner_count(&self) -> usize {
        self.corners.map_or(0, |corners| corners.count())
    }

    /// Places among which are, for each of the sites, all the farthest of the demand that it is nearest to.
    pub fn extremes(&self, sites: &[Point], metric: Metric) -> Result<Vec<Extreme>, SolveError> {
        let extreme = |place: Point, site: usize, kind| Extreme {
            place,
            site,
            distance: metric.distance(place, sites[site]),
            kind,
        };
        let mut extremes = Vec::new();
        if let Some(corners) = &self.corners {
            let owners = corners.assign(sites, metric)?;
            let inner = inner_octagons(corners, &owners, sites.len());
            let is_outer = |&(place, site): &(Point, usize)| {
                !inner.get(site).is_some_and(|own| own.encloses(place))
            };
            let owners = self.corners().zip(owners).filter(is_outer);
            extremes.extend(owners.map(|(place, site)| extreme(place, site, Kind::Fixed)));
        }
        let Some(support) = &self.support else { return Ok(extremes) };
        let margin = point(1.0, 1.0) * (CELL_MARGIN * self.side());
        let bounds = Rect::new(self.bounds.min() - margin, self.bounds.max() + margin);
        for (site, cell) in cells(sites, metric, bounds)?.iter().enumerate() {
            visit_ends(support, cell, |place, kind| extremes.push(extreme(place, site, kind)));
        }
        Ok(extremes)
    }

    fn side(&self) -> f64 {
        self.bounds.width().max(self.bounds.height())
    }

    /// One place in each square that has any, for the largest squares of which there are `count`. If
    /// there are fewer points, it gives them all. It ends sooner if `is_enough` accepts their number.
    pub fn sample(&self, count: usize, is_enough: impl Fn(usize) -> bool) -> Vec<Point> {
        if !self.has_area() && self.corner_count() <= count {
            return self.corners().collect();
        }
        let mut squares = vec![[0_u64; 2]];
        let mut sample = BTreeMap::new();
        // Corners are looked at only once the squares are small enough for so many.
        let first_level = (count as f64).log(4.0) as i32;
        for level in 1..=MAX_LEVEL {
            let side = self.side() * 0.5_f64.powi(level);
            let centre =
                |[x, y]: [u64; 2]| self.bounds.min() + point(x as f64 + 0.5, y as f64 + 0.5) * side;
            sample.clear();
            if let Some(support) = &self.support {
                let quarters =
                    |[x, y]: [u64; 2]| (0..4).map(move |k| [2 * x + k % 2, 2 * y + k / 2]);
                squares = squares.into_iter().flat_map(quarters).collect();
                squares.retain(|&square| support.meets(window(centre(square), 0.5 * side)));
                let centres = squares.iter().map(|&square| (square, centre(square)));
                sample.extend(centres.filter(|&(_, centre)| support.contains(centre)));
            }
            for corner in self.corners().take_while(|_| level >= first_level) {
                let at = (corner - self.bounds.min()) / side;
                sample.entry([at.x as u64, at.y as u64]).or_insert(corner);
            }
            if sample.len().max(squares.len() / 4) >= count || is_enough(sample.len()) {
                break;
            }
        }
        sample.into_values().collect()
    }
}

/// A site's outermost corners in eight directions, counter-clockwise. No corner strictly inside them is
/// on the convex hull (Akl and Toussaint 1978).
#[derive(Clone, Copy)]
struct Octagon([Point; 8]);

impl Octagon {
    fn encloses(&self, p: Point) -> bool {
        let side = |k: usize| (self.0[(k + 1) % 8] - self.0[k]).cross(p - self.0[k]);
        (0..8).fold(self.0[0] != self.0[4], |is, k| {
            is & (side(k) > 0.0 || self.0[k] == self.0[(k + 1) % 8])
        })
    }
}

/// One for each site, unless the corners are too few for that to pay.
fn inner_octagons(corners: &Points, owners: &[usize], sites: usize) -> Vec<Octagon> {
    if owners.len() < MIN_FILTERED_PER_SITE * sites {
        return Vec::new();
    }
    let mut octagons = vec![Octagon([Point::zero(); 8]); sites];
    let mut reaches = vec![[f64::NEG_INFINITY; 8]; sites];
    for (corner, &site) in corners.iter().zip(owners) {
        let Point { x, y } = corner.position;
        for (k, reach) in [x, x + y, y, y - x, -x, -x - y, -y, x - y].into_iter().enumerate() {
            if reach > reaches[site][k] {
                (reaches[site][k], octagons[site].0[k]) = (reach, corner.position);
            }
        }
    }
    octagons
}

/// Visits the first and the last place with demand on each border of a cell.
fn visit_ends(support: &Support, cell: &Cell, mut visit: impl FnMut(Point, Kind)) {
    let borders: Vec<_> = cell.borders().collect();
    for (index, border) in borders.iter().enumerate() {
        let Some([first, last]) = support.ends_along(border.from, border.to) else { continue };
        let other = border.neighbour;
        for SupportEnd { place, outline } in [first, last] {
            if let Some(direction) = outline {
                visit(place, Kind::OnOutline { other, direction });
            }
        }
        // The vertex where it starts is the end of the border before.
        if last.outline.is_none() {
            let next = borders[(index + 1) % borders.len()].neighbour;
            visit(last.place, Kind::Vertex { others: [other, next] });
        }
    }
}
