//! A picture of a run's regions at several of its iterations.

use catchment_geometry::{Point, Region, point};
use catchment_model::Demand;
use catchment_model::outcome::{RegionHistory, Stage};

use crate::Report;
use crate::draw::canvas::{Canvas, Font, MUTED, NAVY, RED, Titles, stroke};
use crate::draw::plot::{self, Panel, Series};
use crate::error::Result;
use crate::map::View;
use crate::numbers::readable;

/// The layout of the small maps, in units of the page.
const COLUMNS: usize = 3;
const SIDE: f64 = 300.0;
const MARGIN: f64 = 24.0;
const HEADER: f64 = 76.0;
/// The room between rows, which holds a caption; and the width that a caption needs.
const CAPTION_HEIGHT: f64 = 44.0;
const CAPTION_WIDTH: f64 = 260.0;

impl Report for RegionHistory {
    fn svg(&self) -> Result<String> {
        Ok(match &self.demand {
            Some(demand) => small_maps(&self.stages, demand),
            None => boundaries(&self.stages),
        })
    }
}

/// On a line, the path of each inner boundary.
fn boundaries(stages: &[Stage]) -> String {
    let sites = stages.first().map_or(0, |first| first.sites_in_plane.len());
    let path = |site: usize| {
        let start_of_interval = |stage: &Stage| {
            Some(point(stage.iteration as f64, stage.regions_in_plane.get(site)?.first()?.x))
        };
        Series::new("", stages.iter().filter_map(start_of_interval))
    };
    let panel = Panel {
        x_label: "Iteration".into(),
        y_label: "Boundaries".into(),
        whole_x: true,
        series: (1..sites).map(path).collect(),
        ..Panel::default()
    };
    plot::svg("The intervals as they evolve", "", &[panel])
}

fn small_maps(stages: &[Stage], demand: &Demand) -> String {
    let region = demand.field().region();
    let size = View::new(region.bounds(), Point::zero(), SIDE).rect(region.bounds()).max();
    let pitch = point(size.x.max(CAPTION_WIDTH) + MARGIN, size.y + CAPTION_HEIGHT);
    let width = MARGIN + COLUMNS as f64 * pitch.x;
    let height = HEADER + pitch.y * stages.len().div_ceil(COLUMNS) as f64;
    let mut canvas = Canvas::page(
        width,
        height,
        &Titles::new("The regions as they evolve", demand.title(), width),
    );
    for (index, stage) in stages.iter().enumerate() {
        let (column, row) = ((index % COLUMNS) as f64, (index / COLUMNS) as f64);
        let corner = point(MARGIN + column * pitch.x, HEADER + MARGIN + row * pitch.y);
        small_map(&mut canvas, stage, region, corner, &format!("frame{index}"));
    }
    canvas.finish()
}

fn small_map(canvas: &mut Canvas, stage: &Stage, region: &Region, corner: Point, id: &str) {
    let view = View::new(region.bounds(), corner, SIDE);
    let outline = view.path(region.rings(), true);
    let caption = format!("Iteration {}: travel {}", stage.iteration, readable(stage.travel, 6));
    canvas.text(corner - point(0.0, 8.0), &caption, Font::NOTE);
    canvas.path(&outline, &format!(r##"fill="#fcf6e2" stroke="{MUTED}" stroke-width="0.7""##));
    canvas.clip_path(id, &outline);
    let clipped = format!(r#"{} clip-path="url(#{id})""#, stroke(NAVY, 1.0));
    canvas.path(&view.path(&stage.regions_in_plane, true), &clipped);
    // Dots shrink as they grow in number.
    let radius = (20.0 / (stage.sites_in_plane.len() as f64).sqrt()).clamp(0.5, 3.0);
    for &site in &stage.sites_in_plane {
        canvas.circle(view.page(site), radius, &format!(r#"fill="{RED}""#));
    }
}
