//! Seeded random jobs. What `solve` writes must keep every constraint, and `evaluate` must read it back
//! to the same cost, or to a lower one where the allocation has local minima.
//!
//! `JOBS` sets how many each test solves, for a longer run.

mod common;

use common::{Desk, number};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde_json::{Value, json};

const JOBS_PER_TEST: usize = 130;
const FORMATS: [&str; 5] = ["csv", "json", "geojson", "gpkg", "xlsx"];
/// A job lies in a square of this many cells, and borders run along theirs, so that there are ties.
const SIDE: u32 = 6;
/// How far a site may be over a line, in cells. Straight lines in degrees curve in the plane.
const SLACK: f64 = 1e-4;

/// A coordinate system, with where a job's square lies in it.
#[derive(Clone, Copy)]
struct System {
    name: &'static str,
    origin: [f64; 2],
    cell: f64,
    /// About how long a cell is, in the unit of the plan.
    length: f64,
}

const SYSTEMS: [System; 6] = [
    System { name: "plane", origin: [0.0, 0.0], cell: 100.0, length: 100.0 },
    System { name: "EPSG:32631", origin: [500_000.0, 5_600_000.0], cell: 1000.0, length: 1000.0 },
    System { name: "EPSG:2263", origin: [980_000.0, 190_000.0], cell: 2000.0, length: 2000.0 },
    System { name: "EPSG:3857", origin: [1_000_000.0, 6_000_000.0], cell: 1000.0, length: 700.0 },
    System { name: "EPSG:4326", origin: [4.25, 50.75], cell: 0.015_625, length: 1400.0 },
    System { name: "EPSG:4301", origin: [139.5, 35.5], cell: 0.015_625, length: 1600.0 },
];

/// West, south, east and north, in cells.
#[derive(Clone, Copy)]
struct Area([f64; 4]);

impl Area {
    /// How far inside it a place is; negative if outside.
    fn depth(self, [x, y]: [f64; 2]) -> f64 {
        let [west, south, east, north] = self.0;
        (x - west).min(east - x).min(y - south).min(north - y)
    }
}

impl System {
    fn place(self, cells: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.origin[axis] + self.cell * cells[axis])
    }

    fn cells(self, row: &Value) -> [f64; 2] {
        let place = [number(&row["x"]), number(&row["y"])];
        [0, 1].map(|axis| (place[axis] - self.origin[axis]) / self.cell)
    }

    fn flag(self, Area([west, south, east, north]): Area) -> String {
        let ([west, south], [east, north]) = (self.place([west, south]), self.place([east, north]));
        format!("{west},{south},{east},{north}")
    }

    fn feature(self, areas: &[Area], properties: Value) -> Value {
        let polygon = |&Area([west, south, east, north]): &Area| {
            let corners =
                [[west, south], [east, south], [east, north], [west, north], [west, south]];
            [corners.map(|corner| self.place(corner))]
        };
        let polygons: Vec<_> = areas.iter().map(polygon).collect();
        let geometry = json!({"type": "MultiPolygon", "coordinates": polygons});
        json!({"type": "Feature", "properties": properties, "geometry": geometry})
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Points,
    Raster,
    Zones,
    Formula,
}

/// A job's files and flags, with what its plan must keep to.
struct Job {
    random: Pcg64Mcg,
    desk: Desk,
    kind: Kind,
    system: System,
    total: f64,
    /// For `solve` and `evaluate` alike.
    flags: String,
    /// Those that a stored plan makes unnecessary.
    stored_flags: String,
    solve_flags: String,
    /// The most that each new site may serve.
    capacities: Vec<f64>,
    existing_capacity: f64,
    within: Option<Area>,
    forbidden: Vec<Area>,
    districts: Vec<Vec<Area>>,
    has_local_minima: bool,
}

impl Job {
    fn new(kind: Kind, seed: u64) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let system =
            if kind == Kind::Formula { SYSTEMS[0] } else { *SYSTEMS.choose(&mut random).unwrap() };
        let mut job = Job {
            random,
            desk: Desk::with(&[]),
            kind,
            system,
            total: 0.0,
            flags: format!("--threads 1 --crs {}", system.name),
            stored_flags: String::new(),
            solve_flags: format!("--effort quick --seed {seed}"),
            capacities: Vec::new(),
            existing_capacity: f64::INFINITY,
            within: None,
            forbidden: Vec::new(),
            districts: Vec::new(),
            has_local_minima: false,
        };
        let metric = *["euclidean", "squared", "manhattan"].choose(&mut job.random).unwrap();
        let n = job.random.random_range(2..=5);
        job.flags += &format!(" --metric {metric}");
        job.add_demand();
        job.add_land();
        job.add_districts();
        let may_limit = kind == Kind::Points || metric != "manhattan";
        job.add_existing(may_limit);
        if may_limit {
            job.add_capacities(n);
        }
        job.add_costs(n, metric);
        job
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.desk.path(name), text).unwrap();
    }

    fn write_layer(&self, name: &str, features: &[Value]) {
        self.write(name, &json!({"type": "FeatureCollection", "features": features}).to_string());
    }

    fn amount(&mut self) -> u32 {
        let amount = self.random.random_range(1..=6_u32).pow(2);
        self.total += f64::from(amount);
        amount
    }

    /// A place on a grid of half cells.
    fn place(&mut self) -> [f64; 2] {
        let cells = [(); 2].map(|()| f64::from(self.random.random_range(0..=2 * SIDE)) / 2.0);
        self.system.place(cells)
    }

    fn add_demand(&mut self) {
        let system = self.system;
        let lake = Area([2.0, 2.0, 4.0, 4.0]);
        let source = match self.kind {
            Kind::Points => {
                let mut text = String::from("x,y,demand\n");
                for _ in 0..self.random.random_range(8..40) {
                    let [x, y] = self.place();
                    text += &format!("{x},{y},{}\n", self.amount());
                }
                self.write("demand.csv", &text);
                "demand.csv"
            }
            Kind::Raster => {
                let ([x, y], cell) = (system.origin, system.cell);
                let mut text = format!(
                    "ncols {SIDE}\nnrows {SIDE}\nxllcorner {x}\nyllcorner {y}\ncellsize {cell}\n\
                     NODATA_value -1\n"
                );
                for pixel in 0..SIDE * SIDE {
                    let centre = [pixel % SIDE, pixel / SIDE].map(|index| f64::from(index) + 0.5);
                    let is_lake = lake.depth(centre) > 0.0;
                    text += &if is_lake { "-1 ".into() } else { format!("{} ", self.amount()) };
                }
                self.write("demand.asc", &text);
                "demand.asc"
            }
            Kind::Zones => {
                let mut zones = Vec::new();
                for index in [0, 1, 2, 3, 5, 6, 7, 8] {
                    let [x, y] = [index % 3, index / 3].map(|index| 2.0 * f64::from(index));
                    let zone = Area([x, y, x + 2.0, y + 2.0]);
                    zones.push(system.feature(&[zone], json!({"demand": self.amount()})));
                }
                self.write_layer("demand.geojson", &zones);
                "demand.geojson"
            }
            Kind::Formula => {
                self.total = 600.0 * 600.0 * (1.0 + 3.0 + 3.0);
                "--density 1+x/100+y*y/40000 --region 0,0,600,600"
            }
        };
        self.flags += &format!(" {source}");
        if matches!(self.kind, Kind::Raster | Kind::Zones) && self.random.random_bool(0.3) {
            self.solve_flags += " --on-land";
            self.forbidden.push(lake);
        }
    }

    fn add_land(&mut self) {
        if self.random.random_bool(0.25) {
            let area = Area([1.0, self.random.random_range(0.0..2.0), 5.0, 4.5]);
            self.solve_flags += &format!(" --within {}", self.system.flag(area));
            self.within = Some(area);
        }
        if self.random.random_bool(0.25) {
            let west = self.random.random_range(0.0..3.0);
            let area = Area([west, 1.0, west + 2.0, 3.5]);
            self.solve_flags += &format!(" --forbid {}", self.system.flag(area));
            self.forbidden.push(area);
        }
    }

    fn add_districts(&mut self) {
        self.districts = match self.random.random_range(0..5) {
            0 => vec![vec![Area([0.0, 0.0, 3.0, 6.0])], vec![Area([3.0, 0.0, 6.0, 6.0])]],
            // The county's best site is often in the city, so it ends on their border.
            1 => vec![
                vec![Area([1.0, 1.0, 5.0, 6.0])],
                [[0.0, 0.0, 1.0, 6.0], [1.0, 0.0, 5.0, 1.0], [5.0, 0.0, 6.0, 6.0]]
                    .map(Area)
                    .to_vec(),
            ],
            _ => return,
        };
        let feature = |(index, areas): (usize, &Vec<Area>)| {
            self.system.feature(areas, json!({"name": format!("0{index}")}))
        };
        let features: Vec<_> = self.districts.iter().enumerate().map(feature).collect();
        self.write_layer("districts.geojson", &features);
        self.flags += " --districts districts.geojson";
    }

    fn add_existing(&mut self, may_limit: bool) {
        if self.random.random_bool(0.7) {
            return;
        }
        let [x, y] = self.place();
        let mut capacity = String::new();
        if may_limit && self.random.random() {
            self.existing_capacity = (0.1 * self.total).ceil();
            capacity = self.existing_capacity.to_string();
        }
        self.write("old.csv", &format!("name,x,y,capacity\nSão Brás,{x},{y},{capacity}\n"));
        self.stored_flags += " --existing old.csv";
    }

    fn add_capacities(&mut self, n: usize) {
        let slack = if self.districts.is_empty() { 1.0 } else { 1.6 };
        let share = slack * self.total / n as f64;
        let mut capacity = || (share * self.random.random_range(1.0..1.5)).ceil();
        let listed: Vec<_> = (0..n).map(|_| capacity()).collect();
        match self.random.random_range(0..6) {
            0 => self.stored_flags += " --balanced",
            1 => {
                self.capacities = vec![listed[0]; n];
                self.stored_flags += &format!(" --capacity {}", listed[0]);
            }
            2 => {
                let words: Vec<_> = listed.iter().map(f64::to_string).collect();
                self.stored_flags += &format!(" --capacity {}", words.join(","));
                self.capacities = listed;
            }
            _ => {}
        }
    }

    fn add_costs(&mut self, n: usize, metric: &str) {
        let trip = self.system.length.powi(if metric == "squared" { 2 } else { 1 });
        let has_fixed_cost = self.random.random_bool(0.3);
        if has_fixed_cost {
            let fixed_cost = self.random.random_range(0.02..0.5) * trip * self.total;
            self.flags += &format!(" --fixed-cost {fixed_cost}");
        }
        let is_range = has_fixed_cost && self.random.random();
        self.solve_flags += &if is_range { format!(" -n 2..{n}") } else { format!(" -n {n}") };
        if self.random.random_bool(0.3) {
            let may_congest = self.kind != Kind::Points && metric != "manhattan";
            let exponent: f64 = self.random.random_range(0.3..if may_congest { 1.5 } else { 1.0 });
            let unit = self.random.random_range(0.2..4.0) * trip * self.total.powf(1.0 - exponent);
            self.flags += &format!(" --scale-exponent {exponent} --unit-cost {unit}");
            self.has_local_minima = exponent < 1.0;
        }
    }

    fn depth_in(&self, district: &Value, row: &Value) -> f64 {
        let areas = &self.districts[district.as_str().unwrap().parse::<usize>().unwrap()];
        areas.iter().map(|area| area.depth(self.system.cells(row))).fold(f64::MIN, f64::max)
    }

    /// What is wrong with a plan, by the job's own numbers.
    fn faults(&self, plan: &Value) -> Vec<&'static str> {
        let mut faults = Vec::new();
        let sites = plan["sites"].as_array().unwrap();
        let served: f64 = sites.iter().map(|site| number(&site["demand"])).sum();
        let outside = plan["demand_outside"].as_f64().unwrap_or(0.0);
        if ((served + outside) / self.total - 1.0).abs() > 1e-6 {
            faults.push("demand is lost");
        }
        let mut capacities = self.capacities.iter().copied();
        for site in sites {
            let place = self.system.cells(site);
            let is_new = site["existing"] != true;
            let capacity = if is_new { capacities.next() } else { Some(self.existing_capacity) };
            let limits = capacity.into_iter().chain(site["capacity"].as_f64());
            if number(&site["demand"]) > (1.0 + 1e-6) * limits.fold(f64::INFINITY, f64::min) {
                faults.push("a site is overloaded");
            }
            let is_outside = self.within.is_some_and(|area| area.depth(place) < -SLACK);
            if is_new && (is_outside || self.forbidden.iter().any(|area| area.depth(place) > SLACK))
            {
                faults.push("a site is off its land");
            }
            if !self.districts.is_empty() && self.depth_in(&site["district"], site) < -SLACK {
                faults.push("a site is outside its district");
            }
        }
        if self.kind == Kind::Points && !self.districts.is_empty() {
            let table: Value = serde_json::from_str(&self.desk.read("who.json")).unwrap();
            let home = |row: &Value| &sites[number(&row["site"]) as usize - 1]["district"];
            let rows = table["assignments"].as_array().unwrap();
            if rows.iter().any(|row| self.depth_in(home(row), row) < -SLACK) {
                faults.push("a point is served from another district");
            }
        }
        faults
    }

    /// Whether a refusal could be right. Without districts every job has land and capacity enough.
    fn could_be_infeasible(&self, message: &str) -> bool {
        let causes = ["capacit", "no land", "distinct", "districts"];
        !self.districts.is_empty() && causes.iter().any(|cause| message.contains(cause))
    }

    /// What went wrong, if anything did. `None` if the job is refused as infeasible.
    fn run(mut self) -> Option<Result<(), String>> {
        let file = format!("plan.{}", FORMATS.choose(&mut self.random).unwrap());
        if self.kind == Kind::Points {
            self.flags += " --assignments who.json";
        }
        let repeats_flags: bool = self.random.random();
        let Job { flags, stored_flags, solve_flags, .. } = &self;
        let solve = format!("solve {flags} {stored_flags} {solve_flags} --out {file}");
        let plan = match self.desk.try_json(&solve) {
            Ok(plan) => plan,
            Err(message) if self.could_be_infeasible(&message) => return None,
            Err(message) => return Some(Err(format!("{solve}: {message}"))),
        };
        let mut faults = self.faults(&plan);
        let repeated = if repeats_flags { stored_flags } else { "" };
        let again = match self.desk.try_json(&format!("evaluate {flags} {repeated} --sites {file}"))
        {
            Ok(again) => again,
            Err(message) => return Some(Err(format!("{solve}; with {repeated:?}: {message}"))),
        };
        faults.extend(self.faults(&again));
        let rise =
            (number(&again["cost"]) - number(&plan["cost"])) / number(&plan["cost"]).max(1.0);
        if rise > 1e-6 || rise < -1e-6 && !self.has_local_minima {
            faults.push("the cost differs");
        }
        let failure = format!("{solve}; with {repeated:?}: {faults:?}, by {rise:e}");
        Some(if faults.is_empty() { Ok(()) } else { Err(failure) })
    }
}

fn solve_and_read_back(kind: Kind) {
    let jobs = std::env::var("JOBS").map_or(JOBS_PER_TEST, |jobs| jobs.parse().unwrap());
    let seeds = (0..jobs as u64 * 3 / 2).map(|seed| seed << 2 | kind as u64);
    let results: Vec<_> = seeds.filter_map(|seed| Job::new(kind, seed).run()).take(jobs).collect();
    assert_eq!(results.len(), jobs, "too many were refused");
    let failures: Vec<_> = results.into_iter().filter_map(Result::err).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn points() {
    solve_and_read_back(Kind::Points);
}

#[test]
fn rasters() {
    solve_and_read_back(Kind::Raster);
}

#[test]
fn zones() {
    solve_and_read_back(Kind::Zones);
}

#[test]
fn formulas() {
    solve_and_read_back(Kind::Formula);
}
