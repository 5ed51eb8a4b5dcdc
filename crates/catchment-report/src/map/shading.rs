//! Density or distance as an image in a few classes.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use catchment_demand::WeightedPoint;
use catchment_geometry::{Metric, Point, Rect, ring};
use catchment_model::Demand;

use super::classes::Breaks;
use super::layer::{Entry, Kind, Layer, Symbol};
use super::mask::{Grid, Mask};
use super::view::View;
use crate::draw::canvas::Canvas;
use crate::draw::raster::encode_png;
use crate::error::Result;
use crate::units::Scale;

/// A raster whose pixels have at most this share of the area of the image's is averaged, since
/// sampling it would miss most of them.
const AVERAGED_SHARE: f64 = 0.3;
/// The classes are chosen from about so many pixels, which saves sorting them all.
const CLASS_SAMPLE: usize = 100_000;
/// The palette starts with a colour that is clear, and one for a density of 0.
const CLEAR: u8 = 0;
const EMPTY: u8 = 1;
const FIRST_CLASS: u8 = 2;
const WHITE: [u8; 3] = [255; 3];
/// One pixel in so many may be empty just for being on the edge of a zone.
const PIXELS_PER_STRAY: usize = 5000;
/// The most limits between classes of distance.
const MAX_LIMITS: usize = 24;
/// The clipping path within which demand has the colours for being covered.
pub const COVERED_CLIP: &str = "covered";

/// A value for each pixel of a grid, which is NaN where there is none.
pub struct Shading {
    pub grid: Grid,
    pub values: Vec<f64>,
}

impl Shading {
    pub fn sampled(grid: Grid, value: impl Fn(Point) -> Option<f64> + Sync) -> Self {
        Shading { grid, values: grid.map(|_, centre| value(centre).unwrap_or(f64::NAN)) }
    }

    /// The density where there is data, within the `region` and on its grid. A 0 on `water` is none.
    pub fn of_density(demand: &Demand, region: &Mask, water: &Mask) -> Self {
        let (grid, field, size) = (region.grid, demand.field(), region.grid.pixel_size());
        let area = size.x * size.y;
        let is_averaged = demand.pixel_area().is_some_and(|own| own <= AVERAGED_SHARE * area);
        let corners = ring::corners(Rect::new(size * -0.5, size * 0.5));
        let value = |pixel: usize, centre: Point| {
            if !region.pixels[pixel] {
                return f64::NAN;
            }
            let density = if is_averaged {
                field.integrate_around(centre, &corners, Metric::Squared).demand / area
            } else {
                field.density(centre)
            };
            let lacks_data =
                density <= 0.0 && (water.pixels[pixel] || demand.is_on_no_data(centre));
            if lacks_data { f64::NAN } else { density.max(0.0) }
        };
        Shading { grid, values: grid.map(value) }
    }

    /// A histogram on a grid with no more pixels than about one to a point.
    pub fn of_points(points: &[WeightedPoint], finest: Grid) -> Self {
        let side = (finest.columns.max(finest.rows) as f64).min((points.len() as f64).sqrt());
        let grid = Grid::new(finest.bounds, side);
        let (mut values, size) = (vec![f64::NAN; grid.len()], grid.pixel_size());
        for p in points.iter().filter(|p| p.demand > 0.0) {
            if let Some(pixel) = grid.pixel_at(p.position) {
                values[pixel] = values[pixel].max(0.0) + p.demand / (size.x * size.y);
            }
        }
        Shading { grid, values }
    }

    pub fn with_values(&self) -> Mask {
        Mask { grid: self.grid, pixels: self.values.iter().map(|value| !value.is_nan()).collect() }
    }

    fn image(
        &self,
        view: View,
        indices: &[u8],
        breaks: &Breaks,
        attributes: &str,
    ) -> Result<String> {
        let classes = (0..breaks.classes()).map(|class| breaks.colour(class));
        let palette: Vec<u8> =
            [WHITE; FIRST_CLASS as usize].into_iter().chain(classes).flatten().collect();
        let png =
            encode_png(indices, self.grid.columns as u32, self.grid.rows as u32, Some(&palette))?;
        let place = view.rect(self.grid.bounds);
        Ok(format!(
            "<image x=\"{:.2}\" y=\"{:.2}\" width=\"{:.2}\" height=\"{:.2}\" {attributes} \
             preserveAspectRatio=\"none\" image-rendering=\"optimizeSpeed\" \
             xlink:href=\"data:image/png;base64,{}\"/>",
            place.min().x,
            place.min().y,
            place.width(),
            place.height(),
            BASE64.encode(png)
        ))
    }

    /// As densities of a `subject`, such as "Demand". If it `shows_cover`, it has other colours within
    /// [`COVERED_CLIP`].
    pub fn density_layer(
        &self,
        view: View,
        subject: &str,
        area: &Scale,
        shows_cover: bool,
    ) -> Result<Layer> {
        let amounts = || self.values.iter().map(|density| density / area.factor);
        let breaks = Breaks::of(amounts().step_by(self.values.len().div_ceil(CLASS_SAMPLE) | 1));
        let index = |amount: f64| match amount {
            0.0 => EMPTY,
            _ if amount > 0.0 => FIRST_CLASS + breaks.class_of(amount) as u8,
            _ => CLEAR,
        };
        let indices: Vec<_> = amounts().map(index).collect();
        let mut canvas = Canvas::default();
        canvas.raw(&self.image(view, &indices, &breaks, "")?);
        let (greatest, covered) = (amounts().fold(0.0, f64::max), breaks.as_covered());
        let mut entries = Vec::new();
        if shows_cover {
            let clip = format!(r#"clip-path="url(#{COVERED_CLIP})""#);
            canvas.raw(&self.image(view, &indices, &covered, &clip)?);
            entries.push(Entry { symbol: None, label: "Blue where it is covered".to_owned() });
        }
        for (class, covered) in breaks.legend(greatest).into_iter().zip(covered.legend(greatest)) {
            let symbol = match shows_cover {
                true => Symbol::Colours([class.colour, covered.colour]),
                false => Symbol::fill(&class.colour),
            };
            entries.push(Entry::new(symbol, class.label));
        }
        if indices.iter().filter(|&&index| index == EMPTY).count()
            > indices.len() / PIXELS_PER_STRAY
        {
            entries.push(Entry::new(Symbol::fill("white"), "0"));
        }
        let heading = Some(format!("{subject} per {}", area.symbol));
        Ok(Layer { heading, entries, ..Layer::new(Kind::Density, canvas) })
    }

    /// As distances in the classes between these limits, each of which is in the class below it.
    pub fn distance_layer(
        &self,
        view: View,
        heading: String,
        limits: &[f64],
        scale: &Scale,
    ) -> Result<Layer> {
        let limits = &limits[..limits.len().min(MAX_LIMITS)];
        let breaks =
            Breaks::of_distances(limits.iter().map(|limit| limit * scale.factor).collect());
        let index = |&distance: &f64| match distance {
            0.0.. => {
                FIRST_CLASS
                    + limits.partition_point(|&limit| (limit as f32) < distance as f32) as u8
            }
            _ => CLEAR,
        };
        let mut canvas = Canvas::default();
        canvas.raw(&self.image(
            view,
            &Vec::from_iter(self.values.iter().map(index)),
            &breaks,
            "",
        )?);
        let greatest = self.values.iter().copied().fold(0.0, f64::max) * scale.factor;
        let classes = breaks.legend(greatest).into_iter().rev();
        let entries =
            classes.map(|class| Entry::new(Symbol::fill(&class.colour), class.label)).collect();
        Ok(Layer { heading: Some(heading), entries, ..Layer::new(Kind::Distance, canvas) })
    }
}
