//! The pixels of a raster that have no value.

use std::ops::Range;

use catchment_geometry::{MultiPolygon, Point, Rect, Region, point, ring};
use geo::MapCoords;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::pixel_grid::PixelGrid;
use crate::error::Result;

/// Land ends this share of a pixel short of no data, so that a site on its edge is on a pixel with data.
const INSET: f64 = 1e-3;

/// The pixels of a raster that have no value.
#[derive(Debug, Deserialize, Serialize)]
pub(super) struct NoData {
    pixels: PixelGrid,
    rows: Vec<Row>,
}

#[derive(Debug, Default, Deserialize, Serialize)]
struct Row {
    /// The runs of columns without a value, in order.
    gaps: Vec<Range<u32>>,
    /// From the first column with demand to the last, if any has some.
    occupied: Option<Range<u32>>,
}

impl Row {
    /// Notes the NaNs among these values, and sets them to zero.
    fn take(values: &mut [f64]) -> Self {
        let mut row = Row::default();
        // This is vectorised, which the loop cannot be.
        let has_gaps = values.iter().fold(false, |found, value| found | value.is_nan());
        if has_gaps {
            for (value, column) in values.iter_mut().zip(0..).filter(|(value, _)| value.is_nan()) {
                *value = 0.0;
                match row.gaps.last_mut() {
                    Some(gap) if gap.end == column => gap.end += 1,
                    _ => row.gaps.push(column..column + 1),
                }
            }
        }
        let first = values.iter().position(|&value| value > 0.0);
        let last = values.iter().rposition(|&value| value > 0.0);
        row.occupied = first.zip(last).map(|(first, last)| first as u32..last as u32 + 1);
        row
    }
}

impl NoData {
    /// Notes the NaNs among a raster's values, if there are any, and sets them to zero.
    pub fn take(values: &mut [f64], pixels: PixelGrid) -> Option<Self> {
        let rows: Vec<_> = values.par_chunks_mut(pixels.columns).map(Row::take).collect();
        rows.iter().any(|row| !row.gaps.is_empty()).then_some(NoData { pixels, rows })
    }

    /// Puts the NaNs back.
    pub fn restore(&self, values: &mut [f64]) {
        for (row, line) in self.rows.iter().zip(values.chunks_mut(self.pixels.columns)) {
            for gap in &row.gaps {
                line[gap.start as usize..gap.end as usize].fill(f64::NAN);
            }
        }
    }

    /// Whether a point of the raster's coordinates is on no data, and not at its edge. Longitudes repeat
    /// with the `period`.
    pub fn contains(&self, p: Point, period: Option<f64>) -> bool {
        let turn = point(period.unwrap_or(0.0), 0.0);
        let is_inside = |copy: Point| {
            let pixel = self.pixels.locate(copy);
            let around = [point(-1.0, -1.0), point(1.0, -1.0), point(-1.0, 1.0), point(1.0, 1.0)];
            around.into_iter().all(|corner| self.lacks(pixel + corner * INSET))
        };
        [p, p - turn, p + turn].into_iter().any(is_inside)
    }

    fn lacks(&self, pixel: Point) -> bool {
        let Some(Row { gaps, .. }) = self.rows.get(pixel.y as usize) else { return false };
        let column = pixel.x as u32;
        let gap = gaps.get(gaps.partition_point(|gap| gap.end <= column));
        pixel.x >= 0.0 && pixel.y >= 0.0 && gap.is_some_and(|gap| gap.contains(&column))
    }

    /// The pixels that have a value, within the box round those with demand. It is in the raster's own
    /// coordinates.
    pub fn complement(&self) -> Result<MultiPolygon> {
        let run = |columns: &Range<u32>, row: usize, margin: f64| {
            let low = point(f64::from(columns.start) - margin, row as f64 - margin);
            Rect::new(low, point(f64::from(columns.end) + margin, row as f64 + 1.0 + margin))
        };
        let mut corners = Vec::new();
        let mut gaps = Vec::new();
        for (index, row) in self.rows.iter().enumerate() {
            if let Some(columns) = &row.occupied {
                let occupied = run(columns, index, -INSET);
                corners.extend([occupied.min(), occupied.max()]);
            }
            gaps.extend(row.gaps.iter().map(|gap| run(gap, index, INSET).to_polygon()));
        }
        let bounds = ring::bounds(corners).unwrap_or(Rect::new(Point::zero(), Point::zero()));
        let with_data = Region::new(bounds.to_polygon())?.difference(&Region::union(gaps)?);
        let in_pixels =
            with_data.map_or_else(|| MultiPolygon(Vec::new()), |land| land.shape().clone());
        Ok(in_pixels.map_coords(|p| self.pixels.place(p)))
    }
}

#[cfg(test)]
mod tests {
    use geo::Area;

    use super::*;

    #[test]
    fn a_lake_is_a_hole_and_a_zero_is_land() {
        let mut values = [1.0, 0.0, 1.0, 1.0, f64::NAN, 1.0, 1.0, 1.0, f64::NAN];
        let pixels = PixelGrid::north_up([0.0, 0.0, 30.0, 30.0], 3, 3);
        let no_data = NoData::take(&mut values, pixels).unwrap();
        assert_eq!(values.iter().sum::<f64>(), 6.0);
        let contains = |x, y| no_data.contains(point(x, y), None);
        assert!(contains(15.0, 15.0) && contains(25.0, 5.0));
        assert!(!contains(15.0, 25.0) && !contains(10.0, 15.0) && !contains(45.0, 5.0));
        assert!((no_data.complement().unwrap().unsigned_area() - 700.0).abs() < 2.0);
    }
}
