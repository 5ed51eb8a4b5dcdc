//! The part of the plane that each site serves.

mod convex;
mod euclidean;
mod manhattan;
mod site_tree;

use geo::Rect;

use crate::{GeometryError, Metric, Point, check_points};

/// The points that one site serves, within some bounds.
///
/// The outline is held as offsets from the site, so that large coordinates cost no precision.
#[derive(Clone, Debug, Default)]
pub struct Cell {
    site: Point,
    offsets: Vec<Point>,
    across: Vec<u32>,
}

/// Marks an edge that lies on the bounds.
const OUTSIDE: u32 = u32::MAX;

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

    /// Where each edge starts, and the site across it if there is one.
    pub(crate) fn edges(&self) -> impl Iterator<Item = (Point, Option<usize>)> + '_ {
        let edge = |(&offset, &across): (&Point, &u32)| {
            (self.site + offset, (across != OUTSIDE).then_some(across as usize))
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

/// Divides `bounds` among the sites, giving each point to the nearest.
///
/// Sites may lie outside the bounds. Of coincident sites the first takes the whole cell. Where
/// Manhattan distances tie over an area, it goes to the site that is nearer in x.
pub fn cells(sites: &[Point], metric: Metric, bounds: Rect) -> Result<Vec<Cell>, GeometryError> {
    check_points(sites.iter().copied())?;
    check_points([bounds.min(), bounds.max()])?;
    Ok(match metric {
        Metric::Euclidean | Metric::Squared => euclidean::cells(sites, bounds),
        Metric::Manhattan => manhattan::cells(sites, bounds),
    })
}

/// The fewest cells worth handing to another thread.
const CELLS_PER_TASK: usize = 64;
