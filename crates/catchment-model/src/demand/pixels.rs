//! Demand as pixels and points, for travel that is not measured in the plane.

use std::sync::Arc;

use catchment_demand::{Grid, WeightedPoint};
use catchment_geometry::{Metric, Point, Rect, Region, point, ring};
use rayon::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::pixel_grid::{PixelGrid, flipped};
use super::{Demand, check_memory};
use crate::error::Result;

/// Zones and formulas are gathered at so many points.
const SAMPLE_SIZE: usize = 50_000;

/// What a pixel takes while a surface in the plane is made.
const SURFACE_BYTES_PER_PIXEL: usize = 100;

/// A raster's demand on its own grid, which no projection has blurred.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Pixels {
    pub grid: PixelGrid,
    /// Row by row, with NaN for no data. A pixel that the region cuts has the demand of its inner part.
    #[serde(serialize_with = "no_data_as_none", deserialize_with = "none_as_no_data")]
    pub counts: Vec<f64>,
}

/// JSON has no NaN.
fn no_data_as_none<S: Serializer>(counts: &[f64], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(counts.iter().map(|count| Some(count).filter(|count| !count.is_nan())))
}

fn none_as_no_data<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<f64>, D::Error> {
    let stored = Vec::<Option<f64>>::deserialize(deserializer)?;
    Ok(stored.into_iter().map(|count| count.unwrap_or(f64::NAN)).collect())
}

impl Pixels {
    /// The `region` is among unit pixels.
    pub(super) fn new(grid: PixelGrid, counts: &[f64], region: Option<&Region>) -> Result<Self> {
        let Some(region) = region else { return Ok(Pixels { grid, counts: counts.to_vec() }) };
        let bounds = Rect::new(Point::zero(), flipped(grid.size()));
        let mut inner = Grid::new(bounds, grid.columns, grid.rows, counts.to_vec())?;
        let partial = inner.cut(region);
        // The cut has shrunk the grid to the region's bounds.
        let corner = flipped(point(inner.bounds().min().x, inner.bounds().max().y));
        let (left, top) = (corner.x.round() as usize, corner.y.round() as usize);
        let mut counts = vec![0.0; counts.len()];
        let lines = counts.chunks_mut(grid.columns).skip(top);
        for (line, kept) in lines.zip(inner.counts().chunks(inner.columns())) {
            line[left..][..kept.len()].copy_from_slice(kept);
        }
        for part in partial {
            let Some(bounds) = ring::bounds(part.rings.iter().flatten().copied()) else { continue };
            let Point { x, y } = flipped(bounds.center());
            let (column, row) =
                ((x as usize).min(grid.columns - 1), (y as usize).min(grid.rows - 1));
            let area: f64 = part.rings.iter().map(|ring| ring::area(ring)).sum();
            counts[row * grid.columns + column] += part.density * area.max(0.0);
        }
        Ok(Pixels { grid, counts })
    }
}

impl Demand {
    pub(crate) fn pixels(&self) -> Option<&Pixels> {
        self.pixels.as_deref()
    }

    /// A raster's own pixels, for a surface. Of their counts, only whether they are NaN is right.
    pub(crate) fn pixels_with_data(&self) -> Result<Option<Arc<Pixels>>> {
        let Some(grid) = self.grid else { return Ok(self.pixels.clone()) };
        check_memory(grid.columns * grid.rows, "pixels", SURFACE_BYTES_PER_PIXEL)?;
        let mut counts = vec![0.0; grid.columns * grid.rows];
        if let Some(no_data) = &self.no_data {
            no_data.restore(&mut counts);
        }
        Ok(Some(Arc::new(Pixels { grid, counts })))
    }

    /// For points, the index where it came from of each that has demand, rising.
    pub(crate) fn point_sources(&self) -> Vec<usize> {
        let Some(points) = self.field().as_points() else { return Vec::new() };
        let mut sources: Vec<_> =
            (0..points.count()).filter_map(|index| points.source(index)).collect();
        sources.sort_unstable();
        sources.into_iter().map(|point| self.point_source(point)).collect()
    }

    /// The demand at points of the plane: its own points, the centres of its pixels, or else the
    /// centres of small parts of it.
    pub(crate) fn at_points(&self) -> Result<Vec<WeightedPoint>> {
        if let Some(points) = self.field().as_points() {
            let mut all: Vec<_> = points.iter().enumerate().collect();
            all.sort_unstable_by_key(|&(index, _)| points.source(index));
            return Ok(all.into_iter().map(|(_, point)| point).collect());
        }
        let Some(Pixels { grid, counts }) = self.pixels() else {
            let sample = self.field().sample(SAMPLE_SIZE, Metric::Euclidean);
            let parcels = sample.parcels.iter().filter(|parcel| parcel.demand > 0.0);
            let at =
                |offset: Point, demand| WeightedPoint { position: sample.origin + offset, demand };
            return Ok(parcels.map(|parcel| at(parcel.offset, parcel.demand)).collect());
        };
        let centre = |(pixel, &demand): (usize, &f64)| {
            Ok(WeightedPoint { position: self.frame.project(grid.centre_of(pixel))?, demand })
        };
        counts.par_iter().enumerate().filter(|&(_, &count)| count > 0.0).map(centre).collect()
    }
}
