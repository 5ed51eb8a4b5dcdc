//! Where a TIFF's pixels are, by any of the four ways to state an affine transform.

use catchment_geometry::{Point, point};
use catchment_model::PixelGrid;
use tiff::decoder::ifd::Value;
use tiff::tags::Tag;

use super::tags::{self, Tiff};
use crate::error::{Result, fail};

/// Goes by the `GeoTransform` of GDAL's sidecar, else by the tags, else by a world file.
pub fn pixel_grid(
    tiff: &mut Tiff,
    pixel_is_point: bool,
    world_file: Option<&str>,
    geotransform: Option<&str>,
) -> Result<PixelGrid> {
    let [columns, rows] = tiff.dimensions()?;
    let matrix = tags::read(tiff, Tag::ModelTransformationTag, Value::into_f64_vec)?;
    let scale = tags::read(tiff, Tag::ModelPixelScaleTag, Value::into_f64_vec)?;
    let tie_points = tags::read(tiff, Tag::ModelTiepointTag, Value::into_f64_vec)?;
    let mut tagged = Affine::of_tie_point(&tie_points, &scale).or(Affine::of_matrix(&matrix));
    if pixel_is_point {
        tagged = tagged.map(Affine::centre_to_corner);
    }
    let found = geotransform
        .and_then(Affine::of_geotransform)
        .or(tagged)
        .or(world_file.and_then(Affine::of_world_file));
    let Some(Affine { origin, across, down }) = found else {
        fail!(
            "it does not say where its pixels are; save it as a GeoTIFF, or put a .tfw file beside \
             it"
        )
    };
    Ok(PixelGrid { origin, across, down, columns, rows })
}

/// The first pixel's position, and the steps to the next column and the next row.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Affine {
    origin: Point,
    across: Point,
    down: Point,
}

impl Affine {
    fn of_geotransform(text: &str) -> Option<Self> {
        let [x, a, b, y, c, d] = leading_numbers(text.split(','))[..] else { return None };
        Some(Affine { origin: point(x, y), across: point(a, c), down: point(b, d) })
    }

    /// One pixel's position, and the size of all, with north up.
    fn of_tie_point(tie_points: &[f64], scale: &[f64]) -> Option<Self> {
        let [column, row, _, x, y, ..] = *tie_points else { return None };
        let [dx, dy, ..] = *scale else { return None };
        let origin = point(x - column * dx, y + row * dy);
        Some(Affine { origin, across: point(dx, 0.0), down: point(0.0, -dy) })
    }

    /// A 4 × 4 matrix, row by row.
    fn of_matrix(matrix: &[f64]) -> Option<Self> {
        let [a, b, _, x, c, d, _, y, ..] = *matrix else { return None };
        Some(Affine { origin: point(x, y), across: point(a, c), down: point(b, d) })
    }

    fn of_world_file(text: &str) -> Option<Self> {
        let [a, c, b, d, x, y] = leading_numbers(text.split_whitespace())[..] else { return None };
        let centred = Affine { origin: point(x, y), across: point(a, c), down: point(b, d) };
        Some(centred.centre_to_corner())
    }

    /// Moves the origin from the first pixel's centre to its outer corner.
    fn centre_to_corner(self) -> Self {
        Affine { origin: self.origin - (self.across + self.down) * 0.5, ..self }
    }
}

fn leading_numbers<'a>(words: impl Iterator<Item = &'a str>) -> Vec<f64> {
    words.map_while(|word| word.trim().parse().ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_gives_the_same_transform() {
        let origin = point(100.0, 200.0);
        let sheared = Some(Affine { origin, across: point(10.0, 2.0), down: point(4.0, -20.0) });
        assert_eq!(Affine::of_geotransform(" 100, 10, 4, 200, 2, -20"), sheared);
        assert_eq!(Affine::of_matrix(&[10.0, 4.0, 0.0, 100.0, 2.0, -20.0, 0.0, 200.0]), sheared);
        assert_eq!(Affine::of_world_file("10\n2\n4\n-20\n107\n191\n"), sheared);
        assert_eq!(
            Affine::of_tie_point(&[3.0, 2.0, 0.0, 130.0, 160.0, 0.0], &[10.0, 20.0, 0.0]),
            Affine::of_geotransform("100, 10, 0, 200, 0, -20")
        );
        assert_eq!(Affine::of_world_file("10 2 4 -20 107"), None);
    }
}
