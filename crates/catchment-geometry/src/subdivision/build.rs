//! The first subdivision, from a Voronoi diagram.

use std::collections::HashMap;

use super::{OUTSIDE, Outline, Place, Subdivision};
use crate::{Cell, GeometryError, Metric, Point, cells, check_points, point, ring};

/// A half-edge of the diagram: a border with another cell, or a run along the outline.
struct Piece {
    start: Point,
    left: usize,
    right: usize,
    previous: usize,
}

impl Subdivision {
    /// The Euclidean cells of `sites` within a convex, counter-clockwise `outline`.
    ///
    /// Where four cells would meet or sites coincide, the sites are first moved by a hair.
    pub fn voronoi(outline: &[Point], sites: &[Point]) -> Result<Self, GeometryError> {
        check_points(outline.iter().copied())?;
        let bounds = ring::bounds(outline.iter().copied())
            .filter(|_| ring::is_convex(outline))
            .ok_or(GeometryError::NotConvex)?;
        let outline = Outline::new(ring::sides(outline).map(|[_, corner]| corner).collect());
        let spacing = (ring::area(outline.corners()) / sites.len().max(1) as f64).sqrt();
        let mut empty = 0;
        for hair in [0.0, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3] {
            let nudge = |i: usize| {
                point(((i * i) as f64 + 0.5).sin(), (i as f64 * 2.399_963).cos()) * (hair * spacing)
            };
            let moved: Vec<_> =
                sites.iter().enumerate().map(|(i, &site)| site + nudge(i)).collect();
            let mut cells = cells(&moved, Metric::Euclidean, bounds)?;
            cells.iter_mut().for_each(|cell| cell.crop(outline.corners(), &mut Cell::default()));
            match cells.iter().position(|cell| cell.offsets().is_empty()) {
                Some(index) => empty = index,
                None if cells.is_empty() => break,
                None => match Subdivision::join(outline.clone(), &cells) {
                    Some(joined) if joined.is_valid() => return Ok(joined),
                    _ => {}
                },
            }
        }
        Err(GeometryError::EmptyCell { index: empty })
    }

    /// Links the cells' edges, unless they disagree on who borders whom.
    fn join(outline: Outline, cells: &[Cell]) -> Option<Self> {
        let mut pieces: Vec<Piece> = Vec::new();
        for (left, cell) in cells.iter().enumerate() {
            let (first, edges) = (pieces.len(), cell.edges().collect::<Vec<_>>());
            for (k, &(start, right)) in edges.iter().enumerate() {
                if right != edges[(k + edges.len() - 1) % edges.len()].1 {
                    pieces.push(Piece {
                        start,
                        left,
                        right: right.unwrap_or(OUTSIDE),
                        previous: pieces.len().wrapping_sub(1),
                    });
                }
            }
            let last = pieces.len().wrapping_sub(1);
            pieces.get_mut(first).into_iter().for_each(|piece| piece.previous = last);
        }
        let by_regions: HashMap<_, _> =
            pieces.iter().enumerate().map(|(i, piece)| ((piece.left, piece.right), i)).collect();
        let twin = |i: usize| by_regions.get(&(pieces[i].right, pieces[i].left)).copied();
        let mut joined = Subdivision {
            outline,
            places: Vec::new(),
            twins: Vec::new(),
            lefts: Vec::new(),
            anchors: vec![None; cells.len()],
        };
        // For each piece, its half-edge and, along the outline, that of the way back.
        let (mut forth, mut back) = (vec![None; pieces.len()], vec![None; pieces.len()]);
        for first in 0..pieces.len() {
            // Going counter-clockwise round a vertex, each edge arrives just before the next leaves.
            let arriving = pieces[first].previous;
            let on_border = pieces[first].right == OUTSIDE;
            if forth[first].is_some() || pieces[arriving].right == OUTSIDE {
                continue;
            }
            let second = twin(arriving)?;
            let last = pieces[second].previous;
            if pieces[last].right != pieces[first].right {
                return None;
            }
            let half = joined.lefts.len();
            (forth[first], forth[second]) = (Some(half), Some(half + 1));
            if on_border {
                back[last] = Some(half + 2);
            } else {
                forth[twin(last)?] = Some(half + 2);
            }
            joined.lefts.extend([pieces[first].left, pieces[second].left, pieces[first].right]);
            let position = pieces[first].start;
            joined.places.push(if on_border {
                joined.outline.place(joined.outline.nearest(position))
            } else {
                Place { position, along: None }
            });
        }
        joined.twins = vec![usize::MAX; joined.lefts.len()];
        for (i, piece) in pieces.iter().enumerate() {
            let (half, other) =
                (forth[i]?, if piece.right == OUTSIDE { back[i]? } else { forth[twin(i)?]? });
            (joined.twins[half], joined.twins[other]) = (other, half);
            joined.anchors[piece.left] = Some(half);
        }
        let hair = 1e-11 * joined.outline.perimeter();
        let linked =
            (0..joined.twins.len()).all(|half| joined.twins.get(joined.twins[half]) == Some(&half));
        let anchored = cells.len() == 1 || joined.anchors.iter().all(Option::is_some);
        (linked && anchored && (0..joined.twins.len()).all(|half| joined.length(half) > hair))
            .then_some(joined)
    }
}
