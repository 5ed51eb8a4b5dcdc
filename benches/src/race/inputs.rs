//! The same demand as a file for us and as weighted points for the peers.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::Result;
use catchment::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use tiff::encoder::{TiffEncoder, colortype::Gray32Float};
use tiff::tags::Tag;

// The customers' towns: how many, the side of the square that they are in, and the least standard
// deviation of one, in metres. The largest is ten times that.
const TOWNS: usize = 60;
const COUNTRY_SIDE: f64 = 3e5;
const MIN_SPREAD: f64 = 2e3;
/// A customer's weight is from 1 to this, evenly in its logarithm.
const MAX_WEIGHT: f64 = 20.0;

/// The columns and the rows of pixels of this side that cover a field.
fn dimensions(field: &dyn Field, side: f64) -> [u32; 2] {
    let bounds = field.bounds();
    [bounds.width(), bounds.height()].map(|length| (length / side).round() as u32)
}

/// A field as pixels of this side, row by row from the top left.
fn pixels(field: &dyn Field, side: f64) -> impl Iterator<Item = WeightedPoint> {
    let bounds = field.bounds();
    let [columns, rows] = dimensions(field, side);
    (0..columns * rows).map(move |pixel| {
        let position = point(
            bounds.min().x + (f64::from(pixel % columns) + 0.5) * side,
            bounds.max().y - (f64::from(pixel / columns) + 0.5) * side,
        );
        WeightedPoint { position, demand: field.density(position) * side * side }
    })
}

/// The centres of the pixels that have demand.
pub fn centres(field: &dyn Field, side: f64) -> impl Iterator<Item = WeightedPoint> {
    pixels(field, side).filter(|pixel| pixel.demand > 0.0)
}

/// Writes a field as a GeoTIFF. It goes a strip at a time, since the largest has 100 million pixels.
pub fn write_raster(field: &dyn Field, side: f64, path: &Path) -> Result<()> {
    let [columns, rows] = dimensions(field, side);
    let mut tiff = TiffEncoder::new(BufWriter::new(File::create(path)?))?;
    let mut image = tiff.new_image::<Gray32Float>(columns, rows)?;
    let tie_point = [0.0, 0.0, 0.0, field.bounds().min().x, field.bounds().max().y, 0.0];
    image.encoder().write_tag(Tag::ModelPixelScaleTag, &[side, side, 0.0][..])?;
    image.encoder().write_tag(Tag::ModelTiepointTag, &tie_point[..])?;
    image.rows_per_strip(1)?;
    let mut values = pixels(field, side).map(|pixel| pixel.demand as f32);
    for _ in 0..rows {
        let row: Vec<_> = values.by_ref().take(columns as usize).collect();
        image.write_strip(&row)?;
    }
    Ok(image.finish()?)
}

struct Town {
    centre: Point,
    spread: f64,
}

/// Weighted customers in towns of very different sizes, to the centimetre.
pub fn customers(count: usize) -> impl Iterator<Item = WeightedPoint> {
    let mut random = Pcg64Mcg::seed_from_u64(0);
    let town = |_| Town {
        centre: point(random.random(), random.random()) * COUNTRY_SIDE,
        spread: MIN_SPREAD * 10f64.powf(random.random()),
    };
    let towns: Vec<_> = (0..TOWNS).map(town).collect();
    (0..count).map(move |_| {
        // Squaring favours the first towns.
        let town = &towns[(TOWNS as f64 * random.random::<f64>().powi(2)) as usize];
        // A normal offset, by the Box–Muller transform.
        let (sin, cos) = random.random_range(0.0..std::f64::consts::TAU).sin_cos();
        let radius = (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt();
        let place = town.centre + point(cos, sin) * town.spread * radius;
        let weight = MAX_WEIGHT.powf(random.random());
        let rounded = |value: f64| (100.0 * value).round() / 100.0;
        WeightedPoint::new(rounded(place.x), rounded(place.y), rounded(weight))
    })
}

/// Rows of x, y and weight as CSV.
pub fn write_table(points: impl IntoIterator<Item = WeightedPoint>, path: &Path) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    writeln!(file, "x,y,weight")?;
    for WeightedPoint { position, demand } in points {
        writeln!(file, "{},{},{demand}", position.x, position.y)?;
    }
    Ok(file.flush()?)
}

/// Rows of x, y and weight as raw doubles.
pub fn write_raw(points: impl IntoIterator<Item = WeightedPoint>, path: &Path) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    for WeightedPoint { position, demand } in points {
        for value in [position.x, position.y, demand] {
            file.write_all(&value.to_ne_bytes())?;
        }
    }
    Ok(file.flush()?)
}
