//! Making polygons valid.

use catchment_geometry::{MultiPolygon, ring};
use geo::{Area, MakeValid, Validation};
use rayon::prelude::*;

use super::Found;
use crate::error::Result;
use crate::table::Table;

/// Whether any ring crosses itself or another, or any parts overlap.
fn is_broken(shape: &MultiPolygon) -> bool {
    let is_convex =
        |polygon| matches!(&ring::of_polygon(polygon)[..], [only] if ring::is_convex(only));
    !matches!(&shape.0[..], [only] if is_convex(only)) && !shape.is_valid()
}

fn repaired(shape: &MultiPolygon) -> Result<MultiPolygon> {
    // Each part is mended alone, so that where parts overlap the area stays covered.
    let mut parts = Vec::new();
    for polygon in shape {
        parts.extend(geo::Orient::orient(&polygon.make_valid()?, geo::orient::Direction::Default));
    }
    parts.retain(|part| part.unsigned_area() > 0.0);
    let whole = MultiPolygon(parts);
    Ok(if whole.is_valid() { whole } else { geo::unary_union(&whole) })
}

/// Repairs the invalid areas, with a warning that names them.
pub fn repair(
    areas: &mut Found<MultiPolygon>,
    table: &Table,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let broken: Vec<_> =
        (0..areas.items.len()).into_par_iter().filter(|&i| is_broken(&areas.items[i])).collect();
    for &i in &broken {
        areas.items[i] =
            repaired(&areas.items[i]).map_err(|fault| fault.at(table.place(areas.rows[i])))?;
    }
    if !broken.is_empty() {
        let places: Vec<_> = broken.iter().take(5).map(|&i| table.place(areas.rows[i])).collect();
        let more = if broken.len() > 5 {
            format!(" and {} more", broken.len() - 5)
        } else {
            String::new()
        };
        warnings.push(format!("an invalid polygon was repaired in {}{more}", places.join(", ")));
    }
    Ok(())
}
