//! Demand that needs no file. All of it is invented.

use std::f64::consts::TAU;
use std::fmt;
use std::str::FromStr;

use catchment_demand::{Field, Formula, Grid, Points, Raster, WeightedPoint, Zone, Zones};
use catchment_geometry::{
    Metric, MultiPolygon, Point, Polygon, Rect, Region, Vector, cells, point, ring,
};
use geo::LineString;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::error::{Result, excerpt, fault, listing};
use crate::{Crs, Demand, Frame, IoError};

/// Built-in demand, one example of each kind.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Example {
    /// A raster: 640,000 people in a county of towns, roads and farms round a lake.
    Lakeland,
    /// Zones: the same county in census tracts.
    Tracts,
    /// Points: customers drawn from the same county.
    Customers,
    /// A formula: 100 + 10x + 5y on a square of side 100 (Murat 2005).
    Slope,
}

const POPULATION: f64 = 640_000.0;
/// The side of a pixel, in metres.
const PIXEL: f64 = 250.0;
/// Each town's centre in kilometres, and its share of the people.
const TOWNS: [(f64, f64, f64); 13] = [
    (27.0, 30.5, 0.27),
    (57.5, 38.0, 0.12),
    (52.0, 14.5, 0.08),
    (14.5, 17.0, 0.05),
    (38.5, 47.0, 0.045),
    (68.0, 25.0, 0.035),
    (33.0, 11.5, 0.03),
    (13.0, 39.5, 0.025),
    (22.5, 46.5, 0.012),
    (50.5, 49.0, 0.012),
    (8.5, 28.0, 0.008),
    (62.0, 15.0, 0.008),
    (67.0, 42.0, 0.006),
];
/// The towns that each road joins.
const ROADS: [(usize, usize); 15] = [
    (0, 3),
    (0, 4),
    (0, 6),
    (0, 7),
    (4, 9),
    (9, 1),
    (1, 5),
    (5, 11),
    (11, 2),
    (2, 6),
    (6, 3),
    (7, 8),
    (8, 4),
    (3, 10),
    (1, 12),
];

impl Example {
    /// Every example.
    pub const ALL: &[Example] =
        &[Example::Lakeland, Example::Tracts, Example::Customers, Example::Slope];

    /// The demand.
    pub fn demand(self) -> Demand {
        self.build(None).expect("the examples are valid")
    }

    pub(crate) fn build(self, clip: Option<Region>) -> Result<Demand> {
        const SLOPE: &str = "100+10*x+5*y";
        if self == Example::Slope {
            let region = clip.map_or_else(|| Region::rectangle(0.0, 0.0, 100.0, 100.0), Ok)?;
            return Ok(Demand::of_formula(Formula::parse(SLOPE, region)?, SLOPE));
        }
        let county = county()?;
        let grid = people(&county)?;
        let region = match clip {
            Some(clip) => Region::new(geo::BooleanOps::intersection(county.shape(), clip.shape()))?,
            None => county.clone(),
        };
        let (frame, title) = (Frame::unprojected(Crs::metric_plane()), "Lakeland".to_owned());
        Ok(match self {
            Example::Tracts => Demand::in_frame(
                Zones::within(tracts(grid, &county)?, region)?,
                frame,
                title,
                "census tracts".to_owned(),
            ),
            Example::Customers => Demand::in_frame(
                Points::within(customers(&grid), region)?,
                frame,
                title,
                "customers".to_owned(),
            ),
            _ => {
                Demand::in_frame(Raster::within(grid, region)?, frame, title, "a raster".to_owned())
            }
        })
    }
}

/// A closed line round an ellipse, roughened by waves that weaken as they shorten. In kilometres.
fn shore(centre: Point, radii: Point, roughness: f64, seed: u64) -> LineString {
    let rng = &mut Pcg64Mcg::seed_from_u64(seed);
    let waves: Vec<_> = (2..48)
        .map(|k| (f64::from(k), rng.random_range(0.3..1.0), rng.random_range(0.0..TAU)))
        .collect();
    let vertex = |step: u32| {
        let angle = TAU * f64::from(step) / 360.0;
        let reach = 1.0
            + roughness
                * waves
                    .iter()
                    .map(|&(k, size, phase)| size * (k * angle + phase).sin() / k.powf(1.25))
                    .sum::<f64>();
        (centre + point(radii.x * angle.cos(), radii.y * angle.sin()) * reach) * 1000.0
    };
    (0..360).map(vertex).collect()
}

fn county() -> Result<Region> {
    let lake = shore(point(42.0, 29.5), point(11.5, 7.0), 0.5, 3);
    let land = Polygon::new(shore(point(40.0, 30.0), point(34.5, 24.5), 0.3, 11), vec![lake]);
    let island = Polygon::new(shore(point(43.5, 29.5), point(2.0, 1.2), 0.4, 5), Vec::new());
    Ok(Region::new(MultiPolygon(vec![land, island]))?)
}

fn people(county: &Region) -> Result<Grid> {
    let (columns, rows) = (320, 240);
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    let town = |index: usize| point(TOWNS[index].0, TOWNS[index].1);
    let mut places: Vec<_> = (0..TOWNS.len()).map(|index| (town(index), TOWNS[index].2)).collect();
    for (from, to) in ROADS {
        for _ in 0..14 {
            let aside = point(rng.random_range(-0.7..0.7), rng.random_range(-0.7..0.7));
            places.push((
                town(from).lerp(town(to), rng.random()) + aside,
                rng.random_range(1e-4..9e-4),
            ));
        }
    }
    places.extend((0..150).map(|_| {
        (
            point(rng.random_range(0.0..80.0), rng.random_range(0.0..60.0)),
            rng.random_range(1e-4..1e-3),
        )
    }));
    let grain: Vec<f64> = (0..columns * rows).map(|_| rng.random_range(0.75..1.3)).collect();
    let count = |(index, grain): (usize, &f64)| {
        let p = point((index % columns) as f64 + 0.5, (rows - index / columns) as f64 - 0.5)
            * (PIXEL / 1000.0);
        let bent = p + point((0.9 * p.y + 0.4 * p.x).sin(), (0.8 * p.x - 0.3 * p.y).cos()) * 0.45;
        let around = |&(centre, share): &(Point, f64)| {
            let radius = 0.12 + 2.6 * share.sqrt();
            let reach = (bent - centre).norm() / radius;
            if reach < 12.0 { share / (TAU * radius * radius) * (-reach).exp() } else { 0.0 }
        };
        let farms = 3e-5 * (1.0 + 0.6 * (0.21 * bent.x + 1.0).sin() * (0.17 * bent.y).cos());
        (farms + places.iter().map(around).sum::<f64>()) * grain
    };
    let counts: Vec<f64> = grain.par_iter().enumerate().map(count).collect();
    let bounds = Rect::new(Point::zero(), point(columns as f64, rows as f64) * PIXEL);
    let on_land =
        Raster::within(Grid::new(bounds, columns, rows, counts.clone())?, county.clone())?.total();
    Ok(Grid::new(
        bounds,
        columns,
        rows,
        counts.iter().map(|count| count * POPULATION / on_land).collect(),
    )?)
}

fn tracts(grid: Grid, county: &Region) -> Result<Vec<Zone>> {
    let raster = Raster::within(grid, county.clone())?;
    let sample = raster.sample(240, Metric::Euclidean);
    let centres: Vec<_> =
        sample.parcels.iter().map(|parcel| sample.origin + parcel.offset).collect();
    let cells = cells(&centres, Metric::Euclidean, county.bounds())?;
    let counts = raster.integrate_cells(&cells, Metric::Squared);
    let tract = |(cell, count): (&catchment_geometry::Cell, catchment_demand::Integral)| {
        Zone::new(county.intersect(&cell.ring()), count.demand.round())
    };
    Ok(cells.iter().zip(counts).map(tract).collect())
}

fn customers(grid: &Grid) -> Vec<WeightedPoint> {
    let rng = &mut Pcg64Mcg::seed_from_u64(2);
    let corner = ring::corners(grid.bounds())[3];
    let mut customers = Vec::new();
    for (index, count) in grid.counts().iter().enumerate() {
        for _ in 0..(count / 200.0 + rng.random::<f64>()) as usize {
            let (column, row) = ((index % grid.columns()) as f64, (index / grid.columns()) as f64);
            let position =
                corner + point(column + rng.random::<f64>(), -row - rng.random::<f64>()) * PIXEL;
            customers
                .push(WeightedPoint { position, demand: f64::from(rng.random_range(1..=5_u8)) });
        }
    }
    customers
}

impl fmt::Display for Example {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Example {
    type Err = IoError;

    fn from_str(name: &str) -> Result<Self, IoError> {
        let found = Example::ALL
            .iter()
            .copied()
            .find(|example| example.to_string().eq_ignore_ascii_case(name));
        let names = || listing(Example::ALL.iter().map(Example::to_string));
        Ok(found.ok_or_else(|| {
            fault!("there is no example {}; the examples are {}", excerpt(name), names())
        })?)
    }
}
