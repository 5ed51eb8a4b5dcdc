//! Putting a part of the plane on the page.

use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Point, Rect, point};
use geo::Intersects;

use crate::draw::path::{Path, VISIBLE_STEP};

/// Rings are cut this far outside the window, so that the cuts are not seen.
const BLEED: f64 = 4.0;

/// From the plane to the page.
#[derive(Clone, Copy)]
pub struct View {
    pub bounds: Rect,
    corner: Point,
    /// Units of the page to one of the plane.
    pub scale: f64,
    /// On the page. Lines lose any detail below it.
    pub shortest_step: f64,
}

impl View {
    /// Fits `bounds` in a square of this side, at its upper left `corner`.
    pub fn new(bounds: Rect, corner: Point, side: f64) -> Self {
        let scale = side / longer_side(bounds);
        View { bounds, corner, scale, shortest_step: VISIBLE_STEP }
    }

    /// With the same place on the page for every point, but for larger bounds and in less detail.
    pub fn widened(self, bounds: Rect) -> Self {
        let corner = self.page(point(bounds.min().x, bounds.max().y));
        let shortest_step = VISIBLE_STEP * longer_side(bounds) / longer_side(self.bounds);
        View { bounds, corner, shortest_step, ..self }
    }

    pub fn page(&self, p: Point) -> Point {
        self.corner + point(p.x - self.bounds.min().x, self.bounds.max().y - p.y) * self.scale
    }

    pub fn rect(&self, rect: Rect) -> Rect {
        Rect::new(self.page(rect.min()), self.page(rect.max()))
    }

    /// The part of the page that it fills.
    pub fn window(&self) -> Rect {
        self.rect(self.bounds)
    }

    pub fn shows(&self, p: Point) -> bool {
        self.bounds.intersects(&p)
    }

    /// Path data for what it shows of these lines or rings.
    pub fn path(&self, lines: &[Vec<Point>], closed: bool) -> String {
        let shown = grown(self.bounds, BLEED / self.scale);
        let (mut path, mut clipper) = (Path::new(self.shortest_step), Clipper::default());
        for line in lines {
            let bounds = ring::bounds(line.iter().copied());
            if !bounds.is_some_and(|bounds| bounds.intersects(&shown)) {
                continue;
            }
            let mut line = line.clone();
            if closed {
                clipper.rectangle(&mut line, shown);
            }
            path.add(line.into_iter().map(|p| self.page(p)), closed);
        }
        path.finish()
    }
}

pub fn longer_side(rect: Rect) -> f64 {
    rect.width().max(rect.height())
}

/// With a margin on every side.
pub fn grown(rect: Rect, margin: f64) -> Rect {
    Rect::new(rect.min() - point(margin, margin), rect.max() + point(margin, margin))
}
