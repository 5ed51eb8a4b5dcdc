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

/// A field as pixels of this side, row by row from the top left.
fn pixels(field: &dyn Field, side: f64) -> ([u32; 2], impl Iterator<Item = WeightedPoint>) {
    let bounds = field.bounds();
    let [columns, rows] =
        [bounds.width(), bounds.height()].map(|length| (length / side).round() as u32);
    let pixel = move |k: u32| {
        let position = point(
            bounds.min().x + (f64::from(k % columns) + 0.5) * side,
            bounds.max().y - (f64::from(k / columns) + 0.5) * side,
        );
        WeightedPoint { position, demand: field.density(position) * side * side }
    };
    ([columns, rows], (0..columns * rows).map(pixel))
}

/// The centres of the pixels that have demand.
pub fn centres(field: &dyn Field, side: f64) -> impl Iterator<Item = WeightedPoint> {
    pixels(field, side).1.filter(|pixel| pixel.demand > 0.0)
}

/// Writes a field as a GeoTIFF, a strip at a time: a child process starts out with our peak of memory.
pub fn write_raster(field: &dyn Field, side: f64, path: &Path) -> Result<()> {
    let (([columns, rows], mut pixels), bounds) = (pixels(field, side), field.bounds());
    let mut tiff = TiffEncoder::new(BufWriter::new(File::create(path)?))?;
    let mut image = tiff.new_image::<Gray32Float>(columns, rows)?;
    image.encoder().write_tag(Tag::ModelPixelScaleTag, &[side, side, 0.0][..])?;
    image.encoder().write_tag(
        Tag::ModelTiepointTag,
        &[0.0, 0.0, 0.0, bounds.min().x, bounds.max().y, 0.0][..],
    )?;
    image.rows_per_strip(1)?;
    for _ in 0..rows {
        image.write_strip(
            &pixels
                .by_ref()
                .take(columns as usize)
                .map(|pixel| pixel.demand as f32)
                .collect::<Vec<_>>(),
        )?;
    }
    Ok(image.finish()?)
}

/// Weighted customers in sixty towns of very different sizes, to the centimetre.
pub fn customers(count: usize) -> impl Iterator<Item = WeightedPoint> {
    let mut random = Pcg64Mcg::seed_from_u64(0);
    let towns: Vec<_> = (0..60)
        .map(|_| (point(random.random(), random.random()) * 3e5, 2e3 * 10f64.powf(random.random())))
        .collect();
    (0..count).map(move |_| {
        let (centre, spread) = towns[(60.0 * random.random::<f64>().powi(2)) as usize];
        let (sin, cos) = random.random_range(0.0..std::f64::consts::TAU).sin_cos();
        let place =
            centre + point(cos, sin) * spread * (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt();
        let [x, y, demand] = [place.x, place.y, 20f64.powf(random.random())]
            .map(|value| (100.0 * value).round() / 100.0);
        WeightedPoint::new(x, y, demand)
    })
}

pub fn write_table(points: impl IntoIterator<Item = WeightedPoint>, path: &Path) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    writeln!(file, "x,y,weight")?;
    points
        .into_iter()
        .try_for_each(|p| writeln!(file, "{},{},{}", p.position.x, p.position.y, p.demand))?;
    Ok(file.flush()?)
}

/// Rows of x, y and weight as raw doubles.
pub fn write_raw(points: impl IntoIterator<Item = WeightedPoint>, path: &Path) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    points
        .into_iter()
        .flat_map(|p| [p.position.x, p.position.y, p.demand])
        .try_for_each(|value| file.write_all(&value.to_ne_bytes()))?;
    Ok(file.flush()?)
}
