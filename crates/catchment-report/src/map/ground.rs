//! Where demand can be, and how the demand itself is drawn.

use catchment_demand::WeightedPoint;
use catchment_geometry::{Point, Region, ring};
use catchment_model::Demand;

use super::basemap::Basemap;
use super::layer::{Entry, Kind, Layer, Symbol};
use super::mask::{Grid, Mask};
use super::scene::{DemandShown, Scene};
use super::shading::Shading;
use super::sheet::{Sheet, on_ground};
use super::symbols::{DOT_COLOUR, DotSize, MAX_DOTS};
use crate::draw::canvas::{Canvas, MUTED, stroke};
use crate::error::Result;
use crate::numbers::in_words;

const NO_DATA: &str = "#e3e3e0";
/// Round points, any land could have had demand.
const LAND: &str = "#fafaf7";

// In pixels of the shading: gaps in the data that borders run across are up to twice this wide, and
// borders stop this short of the study area's edge, which is none between two sites.
const BRIDGED_GAP: f64 = 9.0;
pub const EDGE: f64 = 2.0;
/// A point this near to land, in pixels, is on it.
const SHORE: f64 = 5.0;
/// Land is where points can be if it holds this share of them.
const MIN_SHARE_ON_LAND: f64 = 0.9;
/// Otherwise they can be among one another. In units of their mean spacing, which is at least so many
/// pixels, gaps of twice the second number are closed, and the rim is as wide as the third.
const MIN_REACH: f64 = 24.0;
const CLOSING: f64 = 1.6;
const RIM: f64 = 0.5;
/// A region with this share of its box's area is just that box.
const WHOLE_BOX: f64 = 0.999;
/// Beyond this many, the outlines of zones would hide their colours.
const MAX_OUTLINED_ZONES: usize = 2500;

/// The demand on a map's grid.
pub struct Ground<'a> {
    /// Where demand can be.
    pub mask: Mask,
    density: Option<Shading>,
    /// Where there is data, if not everywhere.
    with_data: Option<Mask>,
    /// The study area, if it is worth a line.
    outline: Option<&'a Region>,
    water: Mask,
}

impl<'a> Ground<'a> {
    pub fn new(scene: &Scene<'a>, basemap: &Basemap, grid: Grid) -> Self {
        let water = basemap.water(grid);
        match scene.demand {
            DemandShown::Dense(demand) => Ground::of_density(demand, water),
            DemandShown::Points { ref points, region } => {
                let is_shaped = |own: &&Region| {
                    own.area() < WHOLE_BOX * own.bounds().width() * own.bounds().height()
                };
                let outline = region.filter(is_shaped);
                let with_data = outline.map(|region| Mask::of_rings(grid, region.rings()));
                let mut mask = match &with_data {
                    Some(region) => region.clone().combined(&water, |own, wet| own && !wet),
                    None => near_points(points, basemap, grid),
                };
                if let Some(region) = region.filter(|_| scene.surface.is_none()) {
                    mask = mask.intersection(&Mask::of_rings(grid, region.rings()).eroded(EDGE));
                }
                let density = (points.len() > MAX_DOTS).then(|| Shading::of_points(points, grid));
                Ground { mask, density, with_data, outline, water }
            }
        }
    }

    fn of_density(demand: &'a Demand, water: Mask) -> Self {
        let region = demand.field().region();
        let inside = Mask::of_rings(water.grid, region.rings());
        let density = Shading::of_density(demand, &inside, &water);
        let with_data = density.with_values();
        let bridged = with_data.clone().dilated(BRIDGED_GAP).eroded(BRIDGED_GAP);
        let mask = bridged.intersection(&inside.eroded(EDGE));
        let outline = demand.pixel_area().is_none().then_some(region);
        Ground { mask, density: Some(density), with_data: Some(with_data), outline, water }
    }

    pub fn has_water(&self) -> bool {
        self.water.count() > 0
    }

    /// That of the land round the data.
    pub fn colour(&self) -> &'static str {
        if self.with_data.is_some() { NO_DATA } else { LAND }
    }

    pub fn layers(&self, scene: &Scene, basemap: &Basemap, sheet: &Sheet) -> Result<Vec<Layer>> {
        let (view, is_dense) = (sheet.view, matches!(scene.demand, DemandShown::Dense(_)));
        let mut base = Layer::new(Kind::Ground, basemap.ground(view, sheet.medium, self.colour()));
        let mut layers = Vec::new();
        if self
            .with_data
            .as_ref()
            .is_some_and(|own| own.clone().combined(&self.water, |a, b| !a && !b).count() > 0)
        {
            let label =
                if scene.surface.is_some() { "No data, or out of reach" } else { "No data" };
            base.entries.push(Entry::new(Symbol::fill(NO_DATA), label));
        }
        if self.has_water() {
            base.entries.push(Basemap::water_entry());
        }
        layers.push(base);
        if let Some(region) = self.outline {
            if !is_dense {
                let mut canvas = Canvas::default();
                canvas.path(
                    &self.mask.clone().dilated(EDGE).path(view),
                    &format!(r#"fill="{LAND}""#),
                );
                layers.push(Layer::new(Kind::Ground, canvas));
            }
            layers.push(sheet.lines(Kind::Zones, region.rings(), true, &stroke(MUTED, 0.6)));
        }
        if let Some(density) = self.density.as_ref().filter(|_| scene.shows_density(sheet.medium)) {
            let area = sheet.ruler.area_scale(scene.frame);
            let layer = density.density_layer(view, "Demand", &area, scene.has_discs)?;
            layers.push(Layer { is_off: scene.surface.is_some(), ..layer });
        }
        match &scene.demand {
            DemandShown::Dense(demand) => layers.extend(zone_outlines(demand, sheet)),
            DemandShown::Points { points, .. }
                if self.density.is_none() && !scene.draws_own_dots =>
            {
                let size = DotSize::of(points);
                let label = format!("Demand, sized up to {}", in_words(size.most_demand, 3));
                layers.push(size.layer(view, points, DOT_COLOUR, &label));
            }
            DemandShown::Points { .. } => {}
        }
        Ok(layers)
    }
}

fn zone_outlines(demand: &Demand, sheet: &Sheet) -> Option<Layer> {
    let zones = demand.field().as_zones()?.polygons();
    let rings: Vec<Vec<Point>> =
        zones.iter().take(MAX_OUTLINED_ZONES + 1).flat_map(ring::of_polygon).collect();
    let style = on_ground(&(stroke(MUTED, 0.3) + r#" stroke-opacity="0.6""#));
    (zones.len() <= MAX_OUTLINED_ZONES).then(|| sheet.lines(Kind::Zones, &rings, true, &style))
}

/// The land that the points are on, or else their surroundings.
fn near_points(points: &[WeightedPoint], basemap: &Basemap, grid: Grid) -> Mask {
    let occupied =
        Mask::of_points(grid, points.iter().filter(|p| p.demand > 0.0).map(|p| p.position));
    let count = occupied.count() as f64;
    if let Some(land) = basemap.land(grid) {
        let on_land = land.clone().dilated(SHORE).intersection(&occupied).count() as f64;
        if on_land >= MIN_SHARE_ON_LAND * count {
            return land.combined(&occupied.dilated(0.5 * SHORE), |a, b| a || b);
        }
    }
    let reach = (grid.len() as f64 / count).sqrt().max(MIN_REACH);
    occupied.dilated(CLOSING * reach).eroded((CLOSING - RIM) * reach)
}
