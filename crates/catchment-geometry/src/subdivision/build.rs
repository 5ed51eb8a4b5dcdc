//! The first subdivision, from a Voronoi diagram.

use std::collections::HashMap;

use super::half_edge::HalfEdge;
use super::{OUTSIDE, Outline, Place, Subdivision};
use crate::{Cell, GeometryError, Metric, Point, cells, check_points, point, ring};

/// How far the sites are perturbed on each try, as a share of their spacing. The least that puts
/// them in general position changes the diagram least.
const PERTURBATIONS: [f64; 7] = [0.0, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3];

/// In radians. Its multiples never line up, so no two sites are perturbed alike.
const GOLDEN_ANGLE: f64 = 2.399_963;

/// The shortest edge accepted, as a share of the perimeter. Shorter ones have no sure direction.
const MIN_EDGE: f64 = 1e-11;

/// One side of a cell: its border with another cell, or a stretch of the outline.
struct Side {
    start: Point,
    left: usize,
    right: usize,
    /// The index of the side before it in the same cell.
    previous: usize,
}

/// The sides of all the cells.
struct Sides {
    all: Vec<Side>,
    /// Indices by the regions on the left and on the right.
    by_regions: HashMap<(usize, usize), usize>,
}

impl Sides {
    fn of(cells: &[Cell]) -> Self {
        let mut all: Vec<Side> = Vec::new();
        for (left, cell) in cells.iter().enumerate() {
            let first = all.len();
            let edges: Vec<_> = cell.edges().collect();
            let mut before = edges.last().and_then(|edge| edge.neighbour);
            for edge in edges {
                // Edges along the outline are one side, whatever corners lie between.
                if edge.neighbour != before {
                    let right = edge.neighbour.unwrap_or(OUTSIDE);
                    let previous = all.len().saturating_sub(1);
                    all.push(Side { start: edge.start, left, right, previous });
                }
                before = edge.neighbour;
            }
            if first < all.len() {
                all[first].previous = all.len() - 1;
            }
        }
        let by_regions =
            all.iter().enumerate().map(|(i, side)| ((side.left, side.right), i)).collect();
        Sides { all, by_regions }
    }

    /// The same border as the neighbour has it, if it has.
    fn twin(&self, index: usize) -> Option<usize> {
        let side = &self.all[index];
        self.by_regions.get(&(side.right, side.left)).copied()
    }
}

/// The half-edges that a [`Side`] has become.
#[derive(Clone, Copy, Default)]
struct Assigned {
    forward: Option<HalfEdge>,
    /// The way back along the outline, which is no side of any cell.
    backward: Option<HalfEdge>,
}

impl Subdivision {
    /// The Voronoi diagram of `sites` within a convex, counter-clockwise `outline`.
    ///
    /// Where four cells would meet or sites coincide, the sites are first perturbed, by at most
    /// about a thousandth of their spacing.
    ///
    /// # Errors
    ///
    /// - [`GeometryError::BadCoordinate`] if a corner or a site is out of range.
    /// - [`GeometryError::NotConvex`] if the outline is concave or clockwise, or crosses itself.
    /// - [`GeometryError::EmptyCell`] if there are no sites, or one gets no part of the outline.
    pub fn voronoi(outline: &[Point], sites: &[Point]) -> Result<Self, GeometryError> {
        check_points(outline.iter().copied())?;
        let bounds = ring::bounds(outline.iter().copied())
            .filter(|_| ring::is_convex(outline))
            .ok_or(GeometryError::NotConvex)?;
        let outline = Outline::new(ring::sides(outline).map(|[_, corner]| corner).collect());
        let spacing = (ring::area(outline.corners()) / sites.len().max(1) as f64).sqrt();
        let mut empty = 0;
        for share in PERTURBATIONS {
            let perturbed = perturb(sites, share * spacing);
            let mut cells = cells(&perturbed, Metric::Euclidean, bounds)?;
            if cells.is_empty() {
                break;
            }
            for cell in &mut cells {
                cell.crop(outline.corners(), &mut Cell::default());
            }
            if let Some(index) = cells.iter().position(|cell| cell.offsets().is_empty()) {
                empty = index;
            } else if let Some(subdivision) = Subdivision::from_cells(outline.clone(), &cells)
                && subdivision.is_valid()
            {
                return Ok(subdivision);
            }
        }
        Err(GeometryError::EmptyCell { index: empty })
    }

    /// Links the cells' edges, unless they disagree on who borders whom.
    fn from_cells(outline: Outline, cells: &[Cell]) -> Option<Self> {
        let sides = Sides::of(cells);
        let mut mesh = Subdivision {
            outline,
            places: Vec::new(),
            twins: Vec::new(),
            lefts: Vec::new(),
            first_edges: vec![None; cells.len()],
        };
        let assigned = mesh.add_vertices(&sides)?;
        for (index, side) in sides.all.iter().enumerate() {
            let half = assigned[index].forward?;
            let twin = if side.right == OUTSIDE {
                assigned[index].backward?
            } else {
                assigned[sides.twin(index)?].forward?
            };
            mesh.set_twins(half, twin);
            mesh.first_edges[side.left] = Some(half);
        }
        // A half-edge that was never paired is its own twin, and so has no length.
        let min_length = MIN_EDGE * mesh.outline.perimeter();
        let is_paired = |half| mesh.twin(mesh.twin(half)) == half && mesh.length(half) > min_length;
        let all_have_edges = cells.len() == 1 || mesh.first_edges.iter().all(Option::is_some);
        if all_have_edges && mesh.half_edges().all(is_paired) { Some(mesh) } else { None }
    }

    /// Adds a vertex wherever three sides start, or gives `None` if they do not meet in threes.
    fn add_vertices(&mut self, sides: &Sides) -> Option<Vec<Assigned>> {
        let mut assigned = vec![Assigned::default(); sides.all.len()];
        for (first, side) in sides.all.iter().enumerate() {
            if assigned[first].forward.is_some() || sides.all[side.previous].right == OUTSIDE {
                continue;
            }
            // Going counter-clockwise round a vertex, each edge arrives just before the next
            // leaves.
            let second = sides.twin(side.previous)?;
            let last_arriving = sides.all[second].previous;
            if sides.all[last_arriving].right != side.right {
                return None;
            }
            let halves = HalfEdge::leaving(self.places.len());
            assigned[first].forward = Some(halves[0]);
            assigned[second].forward = Some(halves[1]);
            if side.right == OUTSIDE {
                assigned[last_arriving].backward = Some(halves[2]);
                self.places.push(self.outline.project(side.start));
            } else {
                assigned[sides.twin(last_arriving)?].forward = Some(halves[2]);
                self.places.push(Place::interior(side.start));
            }
            self.twins.extend(halves);
            self.lefts.extend([side.left, sides.all[second].left, side.right]);
        }
        Some(assigned)
    }
}

/// The sites, each moved by up to `size` along each axis, in a fixed but irregular pattern.
fn perturb(sites: &[Point], size: f64) -> Vec<Point> {
    let direction = |i: usize| point(((i * i) as f64 + 0.5).sin(), (i as f64 * GOLDEN_ANGLE).cos());
    sites.iter().enumerate().map(|(i, &site)| site + direction(i) * size).collect()
}
