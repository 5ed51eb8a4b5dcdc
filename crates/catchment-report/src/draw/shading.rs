//! Density or distance as an image in a few classes.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use catchment_demand::{Field, WeightedPoint};
use catchment_geometry::{Metric, Point, Rect, point, ring};
use rayon::prelude::*;

use super::classes::{Breaks, Class};
use super::raster::encode_png;
use crate::error::Result;

/// A raster whose pixels have at most this share of the area of the image's is averaged, since
/// sampling it would miss most of them.
const AVERAGED_SHARE: f64 = 0.3;
/// The classes are chosen from one pixel in this many, which saves sorting them all.
const CLASS_SAMPLE_STEP: usize = 7;
/// The palette's first colour, which is clear, for pixels with no demand.
const CLEAR: [u8; 3] = [255; 3];
/// The most limits between classes of distance.
const MAX_LIMITS: usize = 24;

/// Densities over a rectangle, row by row from the top left.
pub struct Shading {
    /// What it is the density of, such as "Demand".
    subject: &'static str,
    bounds: Rect,
    columns: usize,
    rows: usize,
    densities: Vec<f64>,
    /// If the values are distances, which are NaN where there is none.
    scale: Option<DistanceScale>,
    /// Which pixels are covered, unless it is empty.
    covered: Vec<bool>,
}

struct DistanceScale {
    heading: String,
    /// Between the classes. Each is in the class below it.
    limits: Vec<f64>,
}

/// A shading that is ready for the page.
pub struct Image {
    pub heading: String,
    pub bounds: Rect,
    /// A PNG as a data URI.
    pub uri: String,
    /// From the highest down.
    pub classes: Vec<Class>,
    /// The same for demand that is covered, if that is told apart.
    pub covered_classes: Vec<Class>,
}

impl Shading {
    /// Samples about `side` pixels along the longer side. `density` gets a centre and a size.
    pub fn sampled(
        subject: &'static str,
        bounds: Rect,
        side: f64,
        density: impl Fn(Point, Point) -> f64 + Sync,
    ) -> Self {
        let longer = bounds.width().max(bounds.height());
        let pixels_along = |length: f64| (side * length / longer).ceil().max(1.0) as usize;
        let columns = pixels_along(bounds.width());
        let rows = pixels_along(bounds.height());
        let size = point(bounds.width() / columns as f64, bounds.height() / rows as f64);
        let centre = |pixel: usize| {
            let x = bounds.min().x + ((pixel % columns) as f64 + 0.5) * size.x;
            let y = bounds.max().y - ((pixel / columns) as f64 + 0.5) * size.y;
            point(x, y)
        };
        let pixels = (0..columns * rows).into_par_iter().with_min_len(columns);
        let densities = pixels.map(|pixel| density(centre(pixel), size)).collect();
        Shading { subject, bounds, columns, rows, densities, scale: None, covered: Vec::new() }
    }

    /// Distances in the classes between these limits. Any beyond the most that can be told apart
    /// are left out.
    pub fn of_distances(
        heading: String,
        bounds: Rect,
        side: f64,
        mut limits: Vec<f64>,
        distance: impl Fn(Point) -> Option<f64> + Sync,
    ) -> Self {
        limits.truncate(MAX_LIMITS);
        let sampled = Shading::sampled("", bounds, side, |p, _| distance(p).unwrap_or(f64::NAN));
        Shading { scale: Some(DistanceScale { heading, limits }), ..sampled }
    }

    pub fn bounds(&self) -> Rect {
        self.bounds
    }

    /// Gives other colours to the pixels of a window whose centres are covered.
    pub fn mark_covered(&mut self, window: Rect, is_covered: impl Fn(Point) -> bool) {
        self.covered.resize(self.densities.len(), false);
        let (left, top) = (self.bounds.min().x, self.bounds.max().y);
        let size = point(
            self.bounds.width() / self.columns as f64,
            self.bounds.height() / self.rows as f64,
        );
        let span =
            |from: f64, to: f64, count: usize| from as usize..(to.ceil() as usize).min(count);
        for row in span((top - window.max().y) / size.y, (top - window.min().y) / size.y, self.rows)
        {
            for column in span(
                (window.min().x - left) / size.x,
                (window.max().x - left) / size.x,
                self.columns,
            ) {
                let pixel = &mut self.covered[row * self.columns + column];
                *pixel = *pixel
                    || is_covered(point(
                        left + (column as f64 + 0.5) * size.x,
                        top - (row as f64 + 0.5) * size.y,
                    ));
            }
        }
    }

    /// The field's density. `pixel_area` is that of its own pixels, if it is a raster.
    pub fn of_field(field: &dyn Field, side: f64, pixel_area: Option<f64>) -> Self {
        let bounds = field.region().bounds();
        if let Some(points) = field.as_points() {
            return Shading::of_points(points.iter(), bounds, side);
        }
        Shading::sampled("Demand", bounds, side, |centre, size| {
            if pixel_area.is_none_or(|area| area > AVERAGED_SHARE * size.x * size.y) {
                return field.density(centre);
            }
            let corners = ring::corners(Rect::new(size * -0.5, size * 0.5));
            field.integrate_around(centre, &corners, Metric::Squared).demand / (size.x * size.y)
        })
    }

    /// A histogram, with no more pixels than about one to a point.
    pub fn of_points(
        points: impl ExactSizeIterator<Item = WeightedPoint>,
        bounds: Rect,
        side: f64,
    ) -> Self {
        let side = side.min((points.len() as f64).sqrt());
        let mut shading = Shading::sampled("Demand", bounds, side, |_, _| 0.0);
        let Shading { columns, rows, .. } = shading;
        let scale = point(columns as f64 / bounds.width(), rows as f64 / bounds.height());
        for p in points {
            let column = (((p.position.x - bounds.min().x) * scale.x) as usize).min(columns - 1);
            let row = (((bounds.max().y - p.position.y) * scale.y) as usize).min(rows - 1);
            shading.densities[row * columns + column] += p.demand * scale.x * scale.y;
        }
        shading
    }

    /// The image, with its classes in terms of the amount in this `area` of the plane, if it is of a density.
    pub fn image(&self, area: f64, area_name: &str) -> Result<Image> {
        let area = if self.scale.is_some() { 1.0 } else { area };
        let amounts = || self.densities.iter().map(|density| density * area);
        let (heading, breaks) = match &self.scale {
            Some(scale) => (scale.heading.clone(), Breaks::of_distances(scale.limits.clone())),
            None => (
                format!("{} per {area_name}", self.subject),
                Breaks::of(amounts().step_by(CLASS_SAMPLE_STEP)),
            ),
        };
        let covered = (!self.covered.is_empty()).then(|| breaks.as_covered());
        let ramps = [&breaks].into_iter().chain(&covered);
        let colours = ramps.flat_map(|ramp| (0..ramp.classes()).map(|class| ramp.colour(class)));
        let palette: Vec<u8> = [CLEAR].into_iter().chain(colours).flatten().collect();
        let palette_index = |&density: &f64| match self.scale {
            Some(_) if density >= 0.0 => 1 + breaks.class_of(density.next_down()) as u8,
            None if density > 0.0 => 1 + breaks.class_of(density * area) as u8,
            _ => 0,
        };
        let mut indices: Vec<u8> = self.densities.iter().map(palette_index).collect();
        for (index, _) in
            indices.iter_mut().zip(&self.covered).filter(|(index, is)| **index > 0 && **is)
        {
            *index += breaks.classes() as u8;
        }
        let greatest = amounts().fold(0.0, f64::max);
        let png = encode_png(&indices, self.columns as u32, self.rows as u32, Some(&palette))?;
        Ok(Image {
            heading,
            bounds: self.bounds,
            uri: format!("data:image/png;base64,{}", BASE64.encode(png)),
            classes: breaks.legend(greatest),
            covered_classes: covered.map(|covered| covered.legend(greatest)).unwrap_or_default(),
        })
    }
}
