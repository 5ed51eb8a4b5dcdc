//! A plan as a map.

use catchment_algorithms::Facility;
use catchment_geometry::Region;

use super::PlanReport;
use crate::IoError;
use crate::draw::canvas::{GREEN, INK, NAVY, RED, stroke};
use crate::draw::map::{Map, Marker, Overlay};
use crate::draw::numbers::readable;

impl PlanReport<'_> {
    pub(super) fn map(&self) -> Result<String, IoError> {
        let solution = self.solution;
        let marker = |(index, site): (usize, &Facility)| Marker {
            position: site.position,
            existing: site.existing,
            caption: [self.name(index).unwrap_or_default().to_owned(), readable(site.demand, 3)],
        };
        let width = (8.0 / (solution.sites.len() as f64).sqrt()).clamp(0.15, 1.3);
        let districts = Overlay::areas(
            "District",
            stroke(INK, 1.0 + width),
            self.districts.iter().map(|district| district.region.shape()),
        );
        let land = |label, colour: &str, opacity: f64, region: Option<&Region>| {
            let style = format!(
                "fill=\"{colour}\" fill-opacity=\"{opacity}\" stroke=\"{colour}\" stroke-dasharray=\"4 2\""
            );
            Overlay::areas(label, style, region.map(Region::shape))
        };
        let map = Map {
            title: format!("{} for {}", self.facilities(), self.demand.title),
            subtitle: format!(
                "Demand {} · mean {} distance {} · {}",
                readable(solution.total_demand, 4),
                solution.metric,
                self.mean(),
                solution.stop
            ),
            overlays: [
                land("Allowed land", GREEN, 0.12, self.land[0]),
                land("Forbidden land", RED, 0.2, self.land[1]),
                Overlay::areas("Service area", stroke(NAVY, width), &self.areas()?),
                districts,
            ]
            .into_iter()
            .filter(|overlay| !overlay.lines.is_empty())
            .collect(),
            markers: solution.sites.iter().enumerate().map(marker).collect(),
            caption_heading: "Demand served",
            below: self.curve.panels(),
            ..Map::of(self.demand)
        };
        Ok(map.svg()?)
    }
}
