//! Density as an image in a few classes.

use base64::Engine;
use catchment_demand::Field;
use catchment_geometry::{Metric, Point, Rect, point, ring};
use rayon::prelude::*;

use crate::error::Result;
use crate::numbers::{readable, round_down};

/// From little demand to much.
const RAMP: [[u8; 3]; 7] = [
    [252, 246, 226],
    [251, 232, 184],
    [249, 208, 138],
    [243, 172, 98],
    [228, 126, 72],
    [196, 80, 60],
    [140, 44, 56],
];

/// Densities over a rectangle, row by row from the top left.
pub struct Shading {
    pub bounds: Rect,
    columns: usize,
    rows: usize,
    densities: Vec<f64>,
}

/// A class of densities, for the legend.
pub struct Class {
    pub colour: String,
    pub label: String,
}

impl Shading {
    /// Samples `density` at about `side` pixels along the longer side.
    pub fn sampled(bounds: Rect, side: f64, density: impl Fn(Point, Point) -> f64 + Sync) -> Self {
        let longer = bounds.width().max(bounds.height());
        let [columns, rows] = [bounds.width(), bounds.height()]
            .map(|length| (side * length / longer).ceil().max(1.0) as usize);
        let pixel = point(bounds.width() / columns as f64, bounds.height() / rows as f64);
        let at = |i: usize| {
            point(
                bounds.min().x + ((i % columns) as f64 + 0.5) * pixel.x,
                bounds.max().y - ((i / columns) as f64 + 0.5) * pixel.y,
            )
        };
        let densities = (0..columns * rows)
            .into_par_iter()
            .with_min_len(columns)
            .map(|i| density(at(i), pixel))
            .collect();
        Shading { bounds, columns, rows, densities }
    }

    /// The field's density. A raster with much smaller pixels than the image is averaged.
    pub fn of_field(field: &dyn Field, side: f64, pixel_area: Option<f64>) -> Self {
        let bounds = field.region().bounds();
        let Some(points) = field.as_points() else {
            return Shading::sampled(bounds, side, |centre, pixel| {
                if pixel_area.is_none_or(|area| area > 0.3 * pixel.x * pixel.y) {
                    return field.density(centre);
                }
                let corners = ring::corners(Rect::new(pixel * -0.5, pixel * 0.5));
                field.integrate_around(centre, &corners, Metric::Squared).demand
                    / (pixel.x * pixel.y)
            });
        };
        let mut shading =
            Shading::sampled(bounds, side.min((points.count() as f64).sqrt()), |_, _| 0.0);
        let scale =
            point(shading.columns as f64 / bounds.width(), shading.rows as f64 / bounds.height());
        for p in points.iter() {
            let column =
                (((p.position.x - bounds.min().x) * scale.x) as usize).min(shading.columns - 1);
            let row = (((bounds.max().y - p.position.y) * scale.y) as usize).min(shading.rows - 1);
            shading.densities[row * shading.columns + column] += p.demand * scale.x * scale.y;
        }
        shading
    }

    /// Round limits between the classes: even steps, or even ratios where the range is wide.
    fn breaks(&self, factor: f64) -> Vec<f64> {
        let mut values: Vec<_> = self
            .densities
            .iter()
            .step_by(7)
            .map(|density| density * factor)
            .filter(|&value| value > 0.0)
            .collect();
        values.sort_by(f64::total_cmp);
        let quantile =
            |share: f64| values.get((share * values.len() as f64) as usize).copied().unwrap_or(0.0);
        let (high, steps) = (quantile(0.997), RAMP.len() as f64);
        let low = quantile(0.08).max(high * 1e-4);
        if high <= low * 1.000_001 {
            return Vec::new();
        }
        let mut breaks: Vec<f64> = if high > 12.0 * low {
            let rounded = |value: f64| round_down(value) * (value / round_down(value)).round();
            (1..RAMP.len())
                .map(|k| rounded(low * (high / low).powf(k as f64 / (steps - 0.7))))
                .collect()
        } else {
            let step = round_down(2.49 * (high - low) / steps);
            (1..RAMP.len())
                .map(|k| ((low / step).floor() + k as f64) * step)
                .filter(|&limit| limit < high)
                .collect()
        };
        breaks.dedup();
        breaks
    }

    /// The image as a data URI, and its classes with densities multiplied by `factor`.
    pub fn classed(&self, factor: f64) -> Result<(String, Vec<Class>)> {
        let breaks = self.breaks(factor);
        let colour = |class: usize| {
            RAMP[if breaks.is_empty() {
                1
            } else {
                (class * (RAMP.len() - 1) + breaks.len() / 2) / breaks.len()
            }]
        };
        let index = |&density: &f64| {
            if density > 0.0 {
                1 + breaks.partition_point(|&limit| limit <= density * factor) as u8
            } else {
                0
            }
        };
        let palette: Vec<u8> =
            [[255; 3]].into_iter().chain((0..=breaks.len()).map(colour)).flatten().collect();
        let indices: Vec<u8> = self.densities.iter().map(index).collect();
        let png =
            super::encode_png(&indices, self.columns as u32, self.rows as u32, Some(&palette))?;
        let class = |class: usize| {
            let [red, green, blue] = colour(class);
            let label = match (
                class.checked_sub(1).map(|below| readable(breaks[below], 6)),
                breaks.get(class).map(|&limit| readable(limit, 6)),
            ) {
                (None, None) => readable(
                    self.densities
                        .iter()
                        .fold(0.0, |most, density| f64::max(most, density * factor)),
                    3,
                ),
                (None, Some(high)) => format!("under {high}"),
                (Some(low), Some(high)) => format!("{low} to {high}"),
                (Some(low), None) => format!("{low} and over"),
            };
            Class { colour: format!("#{red:02x}{green:02x}{blue:02x}"), label }
        };
        let uri = format!(
            "data:image/png;base64,{}",
            base64::engine::general_purpose::STANDARD.encode(png)
        );
        Ok((uri, (0..=breaks.len()).rev().map(class).collect()))
    }
}
