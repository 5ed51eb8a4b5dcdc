//! The Voronoi diagram. Each cell is the bounds, cut by the bisector with each Delaunay neighbour.

use geo::Rect;
use rayon::prelude::*;
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation, mitigate_underflow};

use super::{CELLS_PER_TASK, Cell};
use crate::{Point, Vector};

/// A site as a vertex of the triangulation.
struct Generator {
    position: Point2<f64>,
    index: u32,
}

impl HasPosition for Generator {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.position
    }
}

/// The Delaunay triangulation of the sites. Of coincident ones it holds only the first.
fn triangulate(sites: &[Point]) -> DelaunayTriangulation<Generator> {
    let mut generators: Vec<_> = (0..)
        .zip(sites)
        // Adding zero turns -0.0 into 0.0, so that equal positions sort together.
        .map(|(index, p)| (index, Point2::new(p.x + 0.0, p.y + 0.0)))
        .map(|(index, p)| Generator { position: mitigate_underflow(p), index })
        .collect();
    generators.sort_by(|a, b| {
        a.position.x.total_cmp(&b.position.x).then(a.position.y.total_cmp(&b.position.y))
    });
    generators.dedup_by_key(|generator| generator.position);
    DelaunayTriangulation::bulk_load(generators).expect("the coordinates were checked on entry")
}

pub(super) fn cells(sites: &[Point], bounds: Rect) -> Vec<Cell> {
    let delaunay = triangulate(sites);
    let mut handles = vec![None; sites.len()];
    for vertex in delaunay.vertices() {
        handles[vertex.data().index as usize] = Some(vertex.fix());
    }
    (sites, handles)
        .into_par_iter()
        .with_min_len(CELLS_PER_TASK)
        .map_init(Cell::default, |scratch, (&site, handle)| {
            let Some(handle) = handle else { return Cell::empty(site) };
            let mut cell = Cell::filling(site, bounds);
            for edge in delaunay.vertex(handle).out_edges() {
                let neighbour = edge.to().data().index;
                let towards = sites[neighbour as usize] - site;
                cell.cut(towards, 0.5 * towards.norm_squared(), neighbour, scratch);
            }
            cell.merge_close_vertices();
            cell
        })
        .collect()
}
