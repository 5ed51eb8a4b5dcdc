//! What plans and selections by travel both report: the way to the roads, and the surface.

use catchment_model::Unit;
use catchment_model::travel::{Surface, Walks};
use serde::Serialize;

use crate::error::Result;
use crate::features::Features;
use crate::numbers::percent_of;
use crate::summary::Summary;
use crate::units::Ruler;

/// In metres.
#[derive(Serialize)]
pub struct OffRoad {
    median_off_road: f64,
    max_off_road: f64,
}

impl OffRoad {
    pub fn of(walks: Option<Walks>) -> Option<Self> {
        walks.map(|walks| OffRoad { median_off_road: walks.median, max_off_road: walks.max })
    }
}

pub fn describe_walks(summary: &mut Summary, walks: Option<Walks>, ruler: &Ruler) {
    if let Some(Walks { median, max, .. }) = walks {
        let ruler = ruler.in_unit(Unit::Metres(1.0));
        let [median, max] =
            [median, max].map(|metres| ruler.length((metres * 10.0).round() / 10.0));
        summary.line("To road", format!("median {median}, largest {max}"));
    }
}

/// For a map's subtitle, if there is any such demand.
pub fn unreachable_share(demand: f64, total: f64) -> Option<String> {
    (demand > 0.0).then(|| format!("{}% unreachable", percent_of(demand, total)))
}

#[derive(Serialize)]
struct IsochroneRow {
    limit: f64,
    demand: f64,
}

/// Adds the isochrones, the largest first so that the others are drawn over it, and then each site's
/// area with its row.
pub fn add_areas(
    features: &mut Features,
    surface: &Surface,
    rows: &[impl Serialize],
) -> Result<()> {
    for isochrone in surface.isochrones.iter().rev() {
        let row = IsochroneRow { limit: isochrone.limit, demand: isochrone.demand };
        features.area("isochrone", &isochrone.shape, row)?;
    }
    surface.areas.iter().zip(rows).try_for_each(|(area, row)| features.area("area", area, row))
}
