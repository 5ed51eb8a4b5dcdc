//! The service areas of sites that serve whole points or zones.

use catchment_demand::{Field, WholeZone, Zones};
use catchment_geometry::{Metric, MultiPolygon, Polygon, Region, cells};
use rayon::prelude::*;

use super::Delivery;
use crate::error::SolveError;

/// Each site's zones.
pub(super) fn zones_by_site<'a>(
    zones: &'a Zones,
    deliveries: &[Delivery],
    sites: usize,
) -> Vec<Vec<WholeZone<'a>>> {
    let mut each: Vec<_> = zones.each().into_iter().map(Some).collect();
    let mut by_site = vec![Vec::new(); sites];
    for delivery in deliveries {
        by_site[delivery.site].extend(each.get_mut(delivery.point).and_then(Option::take));
    }
    by_site
}

/// For each site, the union of its zones, or the land that is nearer to its points than to others.
pub(super) fn areas(
    field: &dyn Field,
    deliveries: &[Delivery],
    sites: usize,
) -> Result<Vec<MultiPolygon>, SolveError> {
    let mut parts = vec![Vec::new(); sites];
    let outline = if let Some(zones) = field.as_zones() {
        for (parts, own) in parts.iter_mut().zip(zones_by_site(zones, deliveries, sites)) {
            parts.extend(own.iter().flat_map(|zone| zone.polygons()).cloned());
        }
        zones.cut_to()
    } else {
        let points: Vec<_> = deliveries.iter().map(|delivery| delivery.position).collect();
        for (cell, delivery) in
            cells(&points, Metric::Squared, field.bounds())?.iter().zip(deliveries)
        {
            parts[delivery.site].push(Polygon::new(cell.ring().into(), Vec::new()));
        }
        Some(field.region())
    };
    let merge = |mut parts: Vec<Polygon>| {
        parts.retain(|part| !part.exterior().0.is_empty());
        let merged = Region::union(parts).ok()?;
        let inside = match outline {
            Some(outline) => merged.intersection(outline)?,
            None => merged,
        };
        Some(inside.shape().clone())
    };
    Ok(parts
        .into_par_iter()
        .map(|parts| merge(parts).unwrap_or(MultiPolygon(Vec::new())))
        .collect())
}
