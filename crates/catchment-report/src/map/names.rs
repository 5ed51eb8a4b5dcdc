//! The names of districts and nodes, placed so that they hide neither one another nor a site.

use catchment_geometry::{Point, Rect, Region, point};
use geo::{Area, Centroid, InteriorPoint, Intersects};

use super::layer::{Kind, Layer};
use super::sheet::Medium;
use super::symbols::{Marker, marker_radius};
use super::view::{View, grown};
use crate::draw::canvas::{Align, Canvas, Font, HALO};
use crate::draw::text::shortened;

const MAX_COLUMNS: usize = 22;
/// Beyond this many, names are smaller, and beyond this many the rest are left out.
const MAX_LARGE: usize = 40;
const MAX_NAMES: usize = 1500;
const SMALL_SIZE: f64 = 9.0;
/// Unlike that of anything about a site, whose numbers a district's could pass for.
pub const COLOUR: &str = "#5b2a6e";
/// The magnifications at which a page shows more names.
const MAGNIFICATIONS: [f64; 5] = [0.5, 1.0, 2.0, 4.0, 8.0];
/// Where a name is tried, in lines above or below its place.
const SHIFTS: [f64; 5] = [0.0, -1.0, 1.0, -1.5, 1.5];
/// From the middle of a line of text to its baseline, in a font of size 1.
const BASELINE: f64 = 0.35;

/// Text at a place on a map.
pub struct Name {
    pub position: Point,
    pub text: String,
    /// Whether a dot is there, which the text should stay above.
    pub is_of_point: bool,
}

impl Name {
    /// In the middle of a region's largest part, or else somewhere inside that.
    pub fn in_region(region: &Region, text: &str) -> Option<Self> {
        let parts = region.shape().iter();
        let largest = parts.max_by(|a, b| a.unsigned_area().total_cmp(&b.unsigned_area()))?;
        let middle = largest.centroid().filter(|middle| region.contains(middle.0));
        let position = middle.or_else(|| largest.interior_point())?.0;
        Some(Name { position, text: text.to_owned(), is_of_point: false })
    }
}

/// Something that keeps its size and its offset from a place as the map is magnified.
#[derive(Clone, Copy)]
struct Footprint {
    place: Point,
    around: Rect,
}

impl Footprint {
    fn at(self, magnification: f64) -> Rect {
        let place = self.place * magnification;
        Rect::new(place + self.around.min(), place + self.around.max())
    }
}

/// Places the names greedily, in their order.
pub fn layer(view: View, medium: Medium, names: &[Name], markers: &[Marker]) -> Layer {
    let size = if names.len() <= MAX_LARGE { Font::BODY.size } else { SMALL_SIZE };
    let font = Font { size, colour: COLOUR, ..Font::BODY }.aligned(Align::Middle);
    let around = grown(Rect::new(Point::zero(), Point::zero()), marker_radius(markers.len()));
    let of_marker = |marker: &Marker| Footprint { place: view.page(marker.position), around };
    let mut taken: Vec<_> = markers.iter().map(of_marker).collect();
    let mut waiting: Vec<_> = names.iter().filter(|name| view.shows(name.position)).collect();
    waiting.truncate(MAX_NAMES);
    let levels = if medium == Medium::Page { &MAGNIFICATIONS[..] } else { &MAGNIFICATIONS[1..2] };
    let mut canvas = Canvas::default();
    for (level, &magnification) in levels.iter().enumerate() {
        waiting.retain(|name| {
            let text = shortened(&name.text, MAX_COLUMNS);
            let (place, half) = (view.page(name.position), point(font.width_of(&text), size) * 0.5);
            let shifted = |shift: &f64| {
                let middle = point(0.0, shift * (0.5 * size + around.max().y + 1.0));
                Footprint { place, around: Rect::new(middle - half, middle + half) }
            };
            let is_free = |own: &Footprint| {
                let own = own.at(magnification);
                !taken.iter().any(|other| other.at(magnification).intersects(&own))
            };
            let mut tries = SHIFTS[usize::from(name.is_of_point)..].iter().map(shifted);
            let Some(found) = tries.find(is_free) else { return true };
            let mut label = Canvas::default();
            label.text(found.around.center() + point(0.0, BASELINE * size), &text, font);
            let attributes = format!(r#"class="fixed" data-level="{level}" {HALO}"#);
            canvas.moved(place, &attributes, &label.into_markup());
            taken.push(found);
            false
        });
    }
    Layer::new(Kind::Names, canvas)
}
