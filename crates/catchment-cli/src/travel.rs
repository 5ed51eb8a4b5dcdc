//! The flags that say how distance is measured, if not in the plane.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use catchment::io::{Reader, TravelFiles, TravelSource};
use catchment::model::travel::{Direction, Mode, Neighbours, OffRoad};
use catchment::model::{Length, Setting, Space, Unit};
use clap::Args;

use crate::choices::{AnyMetric, amount, one_of};
use crate::session::Session;

const NEIGHBOURS: &[(&str, Neighbours)] = &[("8", Neighbours::Eight), ("16", Neighbours::Sixteen)];
const MODES: &[(&str, Mode)] =
    &[("drive", Mode::Drive), ("walk", Mode::Walk), ("cycle", Mode::Cycle)];
const DIRECTIONS: &[(&str, Direction)] =
    &[("to-site", Direction::ToSite), ("from-site", Direction::FromSite)];
/// What `--friction` takes for the example's, unless a file has this name.
const EXAMPLE: &str = "lakeland";

#[derive(Args)]
#[command(next_help_heading = "Travel")]
pub struct TravelFlags {
    /// A raster of minutes per metre or, with --speeds, of land classes; lakeland is the example's
    #[arg(long, value_name = "RASTER", conflicts_with_all = ["network", "metric"])]
    friction: Option<PathBuf>,
    /// Cells that a step over friction may lead to [default: 8]
    #[arg(long, alias = "neighbors", value_name = "N", value_parser = one_of(NEIGHBOURS))]
    neighbours: Option<Neighbours>,
    /// Roads: an .osm.pbf, or a line layer
    #[arg(long, value_name = "FILE", conflicts_with = "metric")]
    pub network: Option<PathBuf>,
    /// How OpenStreetMap is travelled [default: drive]
    #[arg(long, value_parser = one_of(MODES))]
    mode: Option<Mode>,
    /// Drive at each class's speed, whatever the limit
    #[arg(long)]
    ignore_maxspeed: bool,
    /// Columns class and km_per_hour, for land classes or highway values
    #[arg(long, value_name = "TABLE")]
    speeds: Option<PathBuf>,
    /// Column of a line layer's own costs, or in select of a matrix's or a graph's distances
    #[arg(long, value_name = "COLUMN")]
    pub distance: Option<String>,
    /// Column of a line layer's speeds, in km/h
    #[arg(long, value_name = "COLUMN")]
    speed: Option<String>,
    /// Column of a line layer's directions: yes for the line's own, -1 for the other
    #[arg(long, value_name = "COLUMN")]
    oneway: Option<String>,
    /// Close gaps of up to this width at the ends of lines, such as 2m
    #[arg(long, value_name = "DISTANCE", allow_negative_numbers = true)]
    snap: Option<Length>,
    /// Join lines wherever they cross, even without a vertex there
    #[arg(long)]
    join_crossings: bool,
    /// If the lines are not all connected, keep only the longest part
    #[arg(long)]
    largest_part: bool,
    /// Speed on the way to the nearest road, or free [default: 5 for OpenStreetMap, free for lines]
    #[arg(long, value_name = "KMH|free", value_parser = off_road, allow_negative_numbers = true)]
    off_road: Option<OffRoad>,
    /// Who travels: patients go to-site, ambulances from-site [default: to-site]
    #[arg(long, value_parser = one_of(DIRECTIONS))]
    direction: Option<Direction>,
    /// Limits of the isochrones in maps and layers, such as 30min,1h [default: round ones]
    #[arg(long, value_name = "T[,T…]", value_delimiter = ',')]
    isochrones: Vec<Length>,
}

fn off_road(text: &str) -> Result<OffRoad, &'static str> {
    match amount(text) {
        _ if text == "free" => Ok(OffRoad::Free),
        Ok(speed) if speed > 0.0 => Ok(OffRoad::Speed(speed)),
        _ => Err("it must be a speed above 0, in km/h, or the word free"),
    }
}

impl TravelFlags {
    pub fn files(&self, metric: Option<AnyMetric>) -> TravelFiles {
        let mut files = TravelFiles::default();
        files.source = match (&self.friction, &self.network) {
            (Some(path), _) if path == Path::new(EXAMPLE) && !path.is_file() => {
                Some(TravelSource::Lakeland)
            }
            (Some(path), _) => Some(TravelSource::Friction(path.clone())),
            (_, Some(path)) => Some(TravelSource::Network(path.clone())),
            _ => (metric == Some(AnyMetric::Geodesic)).then_some(TravelSource::Geodesic),
        };
        files.speeds = self.speeds.clone();
        files.neighbours = self.neighbours;
        files.mode = self.mode;
        files.ignore_maxspeed = self.ignore_maxspeed;
        files.distance = self.distance.clone();
        files.speed = self.speed.clone();
        files.oneway = self.oneway.clone();
        files.snap = self.snap;
        files.off_road = self.off_road;
        files.direction = self.direction;
        files
    }

    /// The reader, told where distances will be measured and how lines are joined.
    pub fn prepare(&self, reader: Reader, metric: Option<AnyMetric>) -> Reader {
        let space = match metric {
            _ if self.files(metric).source.is_some() => Space::Travel,
            Some(_) => Space::Plane,
            None => Space::PlaneOrGlobe,
        };
        reader
            .with_space(space)
            .with_joined_crossings(self.join_crossings)
            .with_largest_part(self.largest_part)
    }

    pub fn has_isochrones(&self) -> bool {
        !self.isochrones.is_empty()
    }

    /// The limits that were asked for, if the run `draws` any isochrones.
    pub fn isochrones(&self, unit: Unit, draws: bool, session: &Session) -> Result<Vec<f64>> {
        if !draws && self.has_isochrones() {
            bail!(
                "{} are drawn only in a map or a layer, such as {} or plan.geojson, and only with {}",
                session.name(Setting::Isochrones),
                session.set(Setting::Out, "plan.png"),
                session.ways_of_travel()
            );
        }
        let converted = |limit: &Length| {
            session.converted(Setting::Isochrones, |relay| limit.in_unit(unit, relay))
        };
        self.isochrones.iter().map(converted).collect()
    }
}
