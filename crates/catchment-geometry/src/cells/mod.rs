//! Voronoi diagrams, plain and weighted: the part of the plane that each site serves.

mod convex;
mod euclidean;
mod hyperbolic;
mod manhattan;
mod power;
mod site_tree;

use geo::Rect;

use crate::{GeometryError, Metric, Point, check_points, point, ring};

/// The points that one site serves, within some bounds.
///
/// The outline is held as offsets from the site, so that large coordinates cost no precision.
#[doc(alias("Voronoi cell", "Thiessen polygon"))]
#[derive(Clone, Debug, Default)]
pub struct Cell {
    site: Point,
    offsets: Vec<Point>,
    /// For the edge that starts at each offset, the site across it or [`OUTSIDE`].
    across: Vec<u32>,
}

/// Marks an edge that lies on the bounds.
const OUTSIDE: u32 = u32::MAX;

/// The fewest convex cells worth handing to another thread.
const CELLS_PER_TASK: usize = 64;

/// The margin round hyperbolic cells, as a share of the frame's size. It keeps the sites strictly
/// inside, and is small because borders are traced all the way out.
const HYPERBOLIC_MARGIN: f64 = 1e-3;

/// Any edge of a cell.
pub(crate) struct CellEdge {
    pub start: Point,
    /// The site across it, unless it lies on the bounds.
    pub neighbour: Option<usize>,
}

/// An edge between two cells, as seen from one of them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Border {
    /// Where it starts, with the cell on its left.
    pub from: Point,
    /// Where it ends.
    pub to: Point,
    /// The index of the site on its right.
    pub neighbour: usize,
}

impl Cell {
    fn empty(site: Point) -> Self {
        Cell { site, ..Cell::default() }
    }

    /// A rectangle as a site's cell, with no neighbours.
    #[doc(hidden)]
    pub fn rectangle(site: Point, rect: Rect) -> Self {
        let offsets = ring::corners(rect).map(|corner| corner - site).to_vec();
        Cell { site, across: vec![OUTSIDE; offsets.len()], offsets }
    }

    /// The site.
    pub fn site(&self) -> Point {
        self.site
    }

    /// The counter-clockwise outline as offsets from the site; empty if it serves nothing.
    pub fn offsets(&self) -> &[Point] {
        &self.offsets
    }

    /// The counter-clockwise outline.
    pub fn ring(&self) -> Vec<Point> {
        self.offsets.iter().map(|&offset| self.site + offset).collect()
    }

    /// All the edges, counter-clockwise.
    pub(crate) fn edges(&self) -> impl Iterator<Item = CellEdge> + '_ {
        let edge = |(&offset, &across): (&Point, &u32)| CellEdge {
            start: self.site + offset,
            neighbour: if across == OUTSIDE { None } else { Some(across as usize) },
        };
        self.offsets.iter().zip(&self.across).map(edge)
    }

    /// The edges shared with other cells.
    pub fn borders(&self) -> impl Iterator<Item = Border> + '_ {
        let count = self.offsets.len();
        (0..count).filter(|&i| self.across[i] != OUTSIDE).map(move |i| Border {
            from: self.site + self.offsets[i],
            to: self.site + self.offsets[(i + 1) % count],
            neighbour: self.across[i] as usize,
        })
    }
}

/// The Voronoi diagram: divides `bounds` among the sites, giving each point to the nearest.
///
/// Sites may lie outside the bounds. Of coincident sites the first takes the whole cell. Where
/// Manhattan distances tie over an area, it goes to the site that is nearer in x.
///
/// # Errors
///
/// [`GeometryError::BadCoordinate`] if a site or a corner of the bounds is out of range.
#[doc(alias("Voronoi diagram", "Thiessen polygons"))]
pub fn cells(sites: &[Point], metric: Metric, bounds: Rect) -> Result<Vec<Cell>, GeometryError> {
    check_points(sites.iter().copied())?;
    check_points([bounds.min(), bounds.max()])?;
    Ok(match metric {
        Metric::Euclidean | Metric::Squared => euclidean::cells(sites, bounds),
        Metric::Manhattan => manhattan::cells(sites, &vec![0.0; sites.len()], bounds),
    })
}

/// Gives each point to the site with the least distance plus price. A dear site may get nothing.
///
/// This is the power diagram for squared distance, and otherwise the additively weighted Voronoi
/// diagram, with the negated prices as weights.
///
/// The cells cover `bounds`, and may reach beyond it to hold the sites. Euclidean borders are
/// hyperbolas. Each is drawn as a path that leaves the same area on either side, and strays by no
/// more than `tolerance` times the distance between its two sites.
///
/// ```
/// use catchment_geometry::{Metric, Rect, point, priced_cells, ring};
///
/// let sites = [point(1.0, 0.5), point(3.0, 0.5)];
/// let bounds = Rect::new((0.0, 0.0), (4.0, 1.0));
/// let cells = priced_cells(&sites, &[4.0, 0.0], Metric::Squared, bounds, 0.0)?;
/// assert_eq!(ring::area(&cells[0].ring()), 1.0);
/// # Ok::<(), catchment_geometry::GeometryError>(())
/// ```
///
/// # Errors
///
/// - [`GeometryError::BadCoordinate`] if a site or a corner of the bounds is out of range.
/// - [`GeometryError::BadPrices`] unless each site has one finite price.
#[doc(alias(
    "power diagram",
    "Laguerre diagram",
    "Apollonius diagram",
    "weighted Voronoi diagram"
))]
pub fn priced_cells(
    sites: &[Point],
    prices: &[f64],
    metric: Metric,
    bounds: Rect,
    tolerance: f64,
) -> Result<Vec<Cell>, GeometryError> {
    check_points(sites.iter().copied())?;
    check_points([bounds.min(), bounds.max()])?;
    if prices.len() != sites.len() || !prices.iter().all(|price| price.is_finite()) {
        return Err(GeometryError::BadPrices);
    }
    Ok(match metric {
        Metric::Euclidean => {
            hyperbolic::cells(sites, prices, frame(sites, bounds, HYPERBOLIC_MARGIN), tolerance)
        }
        Metric::Squared => power::cells(sites, prices, frame(sites, bounds, 0.0)),
        Metric::Manhattan => manhattan::cells(sites, prices, bounds),
    })
}

/// A box round the sites and the bounds, with a margin that is a share of its size.
fn frame(sites: &[Point], bounds: Rect, margin: f64) -> Rect {
    let extent = ring::bounds_with(bounds, sites);
    let margin = point(1.0, 1.0) * (margin * (extent.width() + extent.height()));
    Rect::new(extent.min() - margin, extent.max() + margin)
}
