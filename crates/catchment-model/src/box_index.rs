//! An R-tree of bounding boxes, which narrows the search for the shapes at a point.

use catchment_geometry::{Point, point};
use geo::Rect;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

pub(crate) struct BoxIndex<T>(RTree<GeomWithData<Rectangle<[f64; 2]>, T>>);

impl<T> BoxIndex<T> {
    /// Of items that each come after their bounding box.
    pub fn new(items: impl IntoIterator<Item = (Rect, T)>) -> Self {
        let entry = |(bounds, item): (Rect, T)| {
            let rectangle = Rectangle::from_corners(bounds.min().into(), bounds.max().into());
            GeomWithData::new(rectangle, item)
        };
        BoxIndex(RTree::bulk_load(items.into_iter().map(entry).collect()))
    }

    /// The items whose box comes within `margin` of `p` along both axes.
    pub fn near(&self, p: Point, margin: f64) -> impl Iterator<Item = &T> {
        let reach = point(margin, margin);
        let around = AABB::from_corners((p - reach).into(), (p + reach).into());
        self.0.locate_in_envelope_intersecting(around).map(|entry| &entry.data)
    }
}
