//! Putting a part of the plane on the page.

use catchment_geometry::{Point, Rect, point};

use crate::draw::canvas::path_data;

/// From the plane to the page.
#[derive(Clone, Copy)]
pub struct View {
    bounds: Rect,
    corner: Point,
    /// Units of the page to one of the plane.
    pub(super) scale: f64,
}

impl View {
    /// Fits `bounds` in a square of this side, at its upper left `corner`.
    pub fn new(bounds: Rect, corner: Point, side: f64) -> Self {
        View { bounds, corner, scale: side / bounds.width().max(bounds.height()) }
    }

    pub fn page(&self, p: Point) -> Point {
        self.corner + point(p.x - self.bounds.min().x, self.bounds.max().y - p.y) * self.scale
    }

    pub fn rect(&self, rect: Rect) -> Rect {
        Rect::new(self.page(rect.min()), self.page(rect.max()))
    }

    /// The part of the page that it fills.
    pub(super) fn window(&self) -> Rect {
        self.rect(self.bounds)
    }

    pub fn path(&self, lines: &[Vec<Point>], closed: bool) -> String {
        lines.iter().map(|line| path_data(line.iter().map(|&p| self.page(p)), closed)).collect()
    }
}
