//! A layer of any shapes, to be drawn behind a map.

use std::path::Path;

use catchment_geometry::{point, ring};
use catchment_model::{Frame, IoError};
use catchment_report::Background;

use super::file::OpenFile;
use super::locate::{self, Target};
use super::{Purpose, Reader};
use crate::error::{Result, fault};

impl OpenFile<'_> {
    fn background(&mut self, frame: &Frame) -> Result<Background> {
        let layer = self.layer("polygons, lines or points")?;
        let (shapes, table) = (layer.shapes.by_kind(), layer.table);
        let extent = locate::extent(&shapes, &table)?;
        let conversion = self.options.conversion(&layer.claim, extent, Target::of(frame))?;
        conversion.warn(&table, &mut self.warnings);
        self.note_crs(&layer.claim, &conversion.from);
        locate::check_rows(&conversion.from, extent, &shapes, &table)?;
        self.warn_of_left_out(&table, &shapes.empty, "shape");

        // Of a layer that reaches round the world, only some may be within the range of the demand's system.
        let converted = || shapes.vertices().map(|vertex| conversion.point(vertex.position));
        let Some(reached) = ring::bounds(converted().flatten()) else {
            return Err(converted()
                .find_map(Result::err)
                .unwrap_or_else(|| fault!("it has no shapes")));
        };
        let middle = frame.extent().map_or(reached.center(), |own| own.center());
        let (low, high) = (reached.min(), reached.max());
        if !frame.is_near(point(middle.x.clamp(low.x, high.x), middle.y.clamp(low.y, high.y))) {
            self.warnings.push("it is far from the demand, so the map shows none of it");
        }
        Ok(Background::new(conversion.from)
            .with_polygons(shapes.areas.items.into_iter().flatten())
            .with_lines(shapes.lines.items.into_iter().map(|line| line.0))
            .with_points(shapes.points.items))
    }
}

impl Reader {
    /// Reads polygons, lines and points to draw behind the maps of demand in this `frame`.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is a raster, or cannot be brought into the demand's system.
    pub fn background(
        &mut self,
        path: impl AsRef<Path>,
        frame: &Frame,
    ) -> Result<Background, IoError> {
        self.reading(path.as_ref(), Purpose::Shapes, |file| file.background(frame))
    }
}
