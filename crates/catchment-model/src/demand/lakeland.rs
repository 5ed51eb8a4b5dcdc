//! An invented county round a lake, 80 km by 60 km, in metres.
//!
//! The numbers here are its geography: they were chosen to look plausible, and mean nothing more.

use std::f64::consts::TAU;

use catchment_demand::{Field, Grid, Raster, WeightedPoint, Zone};
use catchment_geometry::{
    Metric, MultiPolygon, Point, Polygon, Rect, Region, Vector, cells, point, ring,
};
use geo::LineString;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::{PixelGrid, Pixels};
use crate::error::Result;

const POPULATION: f64 = 640_000.0;
const KILOMETRE: f64 = 1000.0;
/// The side of a pixel, in metres.
const PIXEL: f64 = 250.0;
const COLUMNS: usize = 320;
const ROWS: usize = 240;
const VILLAGES_PER_ROAD: usize = 14;
const HAMLETS: usize = 150;
const TRACTS: usize = 240;
const PEOPLE_PER_CUSTOMER: f64 = 200.0;
/// Beyond this many of its radii, a settlement has no people.
const SETTLEMENT_REACH: f64 = 12.0;
/// Kilometres an hour on a road, in a town and elsewhere.
const ROAD_SPEED: f64 = 70.0;
const TOWN_SPEED: f64 = 30.0;
const TRACK_SPEED: f64 = 12.0;
/// A town's lanes reach as far as this share of the county's people live on a square kilometre.
const TOWN_DENSITY: f64 = 4e-4;

/// A place where people thin out from a centre.
#[derive(Clone, Copy)]
struct Settlement {
    /// In kilometres.
    centre: Point,
    /// Its share of the county's people.
    share: f64,
}

const fn town(x: f64, y: f64, share: f64) -> Settlement {
    Settlement { centre: point(x, y), share }
}

const TOWNS: [Settlement; 13] = [
    town(27.0, 30.5, 0.27),
    town(57.5, 38.0, 0.12),
    town(52.0, 14.5, 0.08),
    town(14.5, 17.0, 0.05),
    town(38.5, 47.0, 0.045),
    town(68.0, 25.0, 0.035),
    town(33.0, 11.5, 0.03),
    town(13.0, 39.5, 0.025),
    town(22.5, 46.5, 0.012),
    town(50.5, 49.0, 0.012),
    town(8.5, 28.0, 0.008),
    town(62.0, 15.0, 0.008),
    town(67.0, 42.0, 0.006),
];

/// The towns that each road joins.
#[rustfmt::skip]
const ROADS: [[usize; 2]; 15] = [
    [0, 3], [0, 4], [0, 6], [0, 7], [4, 9], [9, 1], [1, 5], [5, 11],
    [11, 2], [2, 6], [6, 3], [7, 8], [8, 4], [3, 10], [1, 12],
];

impl Settlement {
    /// Its people per square kilometre at `p`, as a share of the county's.
    fn density(&self, p: Point) -> f64 {
        let radius = 0.12 + 2.6 * self.share.sqrt();
        let reach = (p - self.centre).norm() / radius;
        if reach < SETTLEMENT_REACH {
            self.share / (TAU * radius * radius) * (-reach).exp()
        } else {
            0.0
        }
    }
}

/// One sine wave in the radius of a shore.
struct Wave {
    frequency: f64,
    amplitude: f64,
    phase: f64,
}

/// A closed line round an ellipse in kilometres, roughened by waves that weaken as they shorten.
fn shore(centre: Point, radii: Point, roughness: f64, seed: u64) -> LineString {
    let rng = &mut Pcg64Mcg::seed_from_u64(seed);
    let waves: Vec<_> = (2..48)
        .map(|frequency| Wave {
            frequency: f64::from(frequency),
            amplitude: rng.random_range(0.3..1.0),
            phase: rng.random_range(0.0..TAU),
        })
        .collect();
    let vertex = |degree: u32| {
        let angle = TAU * f64::from(degree) / 360.0;
        let height = |wave: &Wave| {
            wave.amplitude * (wave.frequency * angle + wave.phase).sin() / wave.frequency.powf(1.25)
        };
        let reach = 1.0 + roughness * waves.iter().map(height).sum::<f64>();
        (centre + point(radii.x * angle.cos(), radii.y * angle.sin()) * reach) * KILOMETRE
    };
    (0..360).map(vertex).collect()
}

pub fn county() -> Result<Region> {
    let lake = shore(point(42.0, 29.5), point(11.5, 7.0), 0.5, 3);
    let land = Polygon::new(shore(point(40.0, 30.0), point(34.5, 24.5), 0.3, 11), vec![lake]);
    let island = Polygon::new(shore(point(43.5, 29.5), point(2.0, 1.2), 0.4, 5), Vec::new());
    Ok(Region::new(MultiPolygon(vec![land, island]))?)
}

/// The towns, villages along the roads between them, and hamlets anywhere.
fn settlements(rng: &mut Pcg64Mcg) -> Vec<Settlement> {
    let mut settlements = TOWNS.to_vec();
    for [from, to] in ROADS {
        for _ in 0..VILLAGES_PER_ROAD {
            let aside = point(rng.random_range(-0.7..0.7), rng.random_range(-0.7..0.7));
            let centre = TOWNS[from].centre.lerp(TOWNS[to].centre, rng.random()) + aside;
            settlements.push(Settlement { centre, share: rng.random_range(1e-4..9e-4) });
        }
    }
    for _ in 0..HAMLETS {
        let centre = point(rng.random_range(0.0..80.0), rng.random_range(0.0..60.0));
        settlements.push(Settlement { centre, share: rng.random_range(1e-4..1e-3) });
    }
    settlements
}

/// People in every pixel, scaled so that the county's land holds the population.
pub fn people(county: &Region) -> Result<Grid> {
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    let settlements = settlements(rng);
    let noise: Vec<f64> = (0..COLUMNS * ROWS).map(|_| rng.random_range(0.75..1.3)).collect();
    let count = |(index, noise): (usize, &f64)| {
        let pixel = point((index % COLUMNS) as f64 + 0.5, (ROWS - index / COLUMNS) as f64 - 0.5);
        let p = pixel * (PIXEL / KILOMETRE);
        // Bending the plane keeps the settlements from being perfect discs.
        let bent = p + point((0.9 * p.y + 0.4 * p.x).sin(), (0.8 * p.x - 0.3 * p.y).cos()) * 0.45;
        let farms = 3e-5 * (1.0 + 0.6 * (0.21 * bent.x + 1.0).sin() * (0.17 * bent.y).cos());
        (farms + settlements.iter().map(|place| place.density(bent)).sum::<f64>()) * noise
    };
    let counts: Vec<f64> = noise.par_iter().enumerate().map(count).collect();
    let bounds = Rect::new(Point::zero(), point(COLUMNS as f64, ROWS as f64) * PIXEL);
    let unscaled = Grid::new(bounds, COLUMNS, ROWS, counts.clone())?;
    let on_land = Raster::within(unscaled, county.clone())?.total();
    let scaled = counts.iter().map(|count| count * POPULATION / on_land).collect();
    Ok(Grid::new(bounds, COLUMNS, ROWS, scaled)?)
}

/// Voronoi cells that are small where people are many, each with its people.
pub fn tracts(people: Grid, county: &Region) -> Result<Vec<Zone>> {
    let raster = Raster::within(people, county.clone())?;
    let sample = raster.sample(TRACTS, Metric::Euclidean);
    let centres: Vec<_> =
        sample.parcels.iter().map(|parcel| sample.origin + parcel.offset).collect();
    let cells = cells(&centres, Metric::Euclidean, county.bounds())?;
    let counts = raster.integrate_cells(&cells, Metric::Squared);
    let tracts = cells.iter().zip(counts);
    Ok(tracts
        .map(|(cell, count)| Zone::new(county.intersect(&cell.ring()), count.demand.round()))
        .collect())
}

/// A random sample of the people, each with a demand from 1 to 5.
pub fn customers(people: &Grid) -> Vec<WeightedPoint> {
    let rng = &mut Pcg64Mcg::seed_from_u64(2);
    let [.., north_west] = ring::corners(people.bounds());
    let mut customers = Vec::new();
    for (index, count) in people.counts().iter().enumerate() {
        let (column, row) = ((index % COLUMNS) as f64, (index / COLUMNS) as f64);
        for _ in 0..(count / PEOPLE_PER_CUSTOMER + rng.random::<f64>()) as usize {
            let offset = point(column + rng.random::<f64>(), -row - rng.random::<f64>());
            let demand = f64::from(rng.random_range(1..=5_u8));
            customers.push(WeightedPoint { position: north_west + offset * PIXEL, demand });
        }
    }
    customers
}

pub fn grid() -> PixelGrid {
    PixelGrid::north_up([0.0, 0.0, COLUMNS as f64 * PIXEL, ROWS as f64 * PIXEL], COLUMNS, ROWS)
}

/// The people of a region, with no data where it has none.
pub fn pixels(people: &Grid, region: &Region) -> Result<Pixels> {
    let mut pixels = Pixels::new(grid(), people.counts(), Some(&grid().region_among(region)?))?;
    pixels.counts.iter_mut().filter(|count| **count <= 0.0).for_each(|count| *count = f64::NAN);
    Ok(pixels)
}

/// Minutes per metre in every pixel that has any of the county's land.
pub fn friction(county: &Region) -> Vec<f64> {
    let value = |index: usize| {
        let centre =
            grid().place(point((index % COLUMNS) as f64 + 0.5, (index / COLUMNS) as f64 + 0.5));
        if (county.nearest(centre) - centre).norm() > PIXEL * std::f64::consts::FRAC_1_SQRT_2 {
            return f64::NAN;
        }
        let p = centre / KILOMETRE;
        let is_on = |&[from, to]: &[usize; 2]| {
            let foot = ring::nearest_on_segment(TOWNS[from].centre, TOWNS[to].centre, p);
            (foot - p).norm() * KILOMETRE < 0.6 * PIXEL
        };
        let is_in_town = TOWNS.iter().any(|town| town.density(p) > TOWN_DENSITY);
        let off_road = if is_in_town { TOWN_SPEED } else { TRACK_SPEED };
        60.0 / KILOMETRE / if ROADS.iter().any(is_on) { ROAD_SPEED } else { off_road }
    };
    (0..COLUMNS * ROWS).into_par_iter().map(value).collect()
}
