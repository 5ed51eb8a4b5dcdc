//! Making users' polygons valid, with a warning that names them.

use catchment_geometry::{MultiPolygon, validity};
use rayon::prelude::*;

use crate::error::{ModelError, Result};
use crate::feature::Feature;
use crate::warning::Warning;

/// Repairs the invalid shapes. Warnings and errors know each by `feature`, given its index here.
///
/// # Errors
///
/// If a repair fails.
pub fn repair_polygons(
    shapes: &mut [MultiPolygon],
    feature: impl Fn(usize) -> usize,
) -> Result<Option<Warning>> {
    let broken: Vec<_> =
        (0..shapes.len()).into_par_iter().filter(|&i| validity::is_broken(&shapes[i])).collect();
    for &i in &broken {
        shapes[i] = validity::repaired(&shapes[i])
            .map_err(|error| ModelError::from(error).in_feature(feature(i)))?;
    }
    if broken.is_empty() {
        return Ok(None);
    }
    let features = broken.into_iter().map(|i| Feature::at(feature(i))).collect();
    Ok(Some(Warning::RepairedPolygons(features)))
}
