//! `solve` and `select` on random friction, against Floyd–Warshall and brute force.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::common::{Desk, number};
use crate::{UTM, assert_close, grid};

const COLUMNS: usize = 6;
const CELLS: usize = 5 * COLUMNS;
const RADIUS: f64 = 3.3;
/// The western three columns, and the eastern three.
const HALVES: &str = "id,wkt\n\
    west,\"POLYGON((500000 5000000,500300 5000000,500300 5000500,500000 5000500,500000 5000000))\"\n\
    east,\"POLYGON((500300 5000000,500600 5000000,500600 5000500,500300 5000500,500300 5000000))\"\n";

struct Case {
    desk: Desk,
    people: Vec<f64>,
    minutes: Vec<Vec<f64>>,
}

fn is_west(cell: usize) -> bool {
    cell % COLUMNS < 3
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let mut draw = |unit: f64| {
            Vec::from_iter((0..CELLS).map(|_| unit * f64::from(random.random_range(1..9))))
        };
        let (friction, people) = (draw(1.0 / 256.0), draw(1.0));
        let step = |a: usize, b: usize| {
            let [across, down] =
                [(a % COLUMNS).abs_diff(b % COLUMNS), (a / COLUMNS).abs_diff(b / COLUMNS)];
            let metres = 100.0 * (across as f64).hypot(down as f64);
            if across.max(down) > 1 {
                f64::INFINITY
            } else {
                metres * friction[a].midpoint(friction[b])
            }
        };
        let row = |a| Vec::from_iter((0..CELLS).map(|b| step(a, b)));
        let mut minutes = Vec::from_iter((0..CELLS).map(row));
        for (via, pair) in
            (0..CELLS).flat_map(|via| (0..CELLS * CELLS).map(move |pair| (via, pair)))
        {
            let (a, b) = (pair / CELLS, pair % CELLS);
            minutes[a][b] = minutes[a][b].min(minutes[a][via] + minutes[via][b]);
        }
        let file = |values: &[f64]| {
            let line =
                |row: &[f64]| row.iter().map(|value| format!("{value} ")).collect::<String>();
            let lines = Vec::from_iter(values.chunks(COLUMNS).map(line));
            grid(&Vec::from_iter(lines.iter().map(String::as_str)))
        };
        let desk = Desk::with(&[
            ("f.asc", &file(&friction)),
            ("people.asc", &file(&people)),
            ("first.csv", "x,y\n500050,5000450\n"),
            ("halves.csv", HALVES),
        ]);
        Case { desk, people, minutes }
    }

    fn run(&self, command: &str, flags: &str) -> serde_json::Value {
        self.desk.json(&format!("{command} people.asc --friction f.asc {UTM} {flags}"))
    }

    fn time(&self, cell: usize, sites: &[usize]) -> f64 {
        sites.iter().map(|&site| self.minutes[cell][site]).fold(f64::INFINITY, f64::min)
    }

    fn travel(&self, sites: &[usize]) -> f64 {
        (0..CELLS).map(|cell| self.people[cell] * self.time(cell, sites)).sum()
    }

    fn covered(&self, sites: &[usize]) -> f64 {
        (0..CELLS)
            .filter(|&cell| self.time(cell, sites) <= RADIUS)
            .map(|cell| self.people[cell])
            .sum()
    }
}

/// The least value of any two cells.
fn least(value: impl Fn(usize, usize) -> f64) -> f64 {
    (0..CELLS * CELLS).map(|pair| value(pair / CELLS, pair % CELLS)).fold(f64::INFINITY, f64::min)
}

#[test]
fn every_objective_and_constraint_gives_the_proven_optimum() {
    for case in (0..4).map(Case::new) {
        let check = |command: &str, flags: &str, best: f64| {
            let plan = case.run(command, &format!("-n 2 {flags}"));
            assert_close(&plan["objective"], best, 1e-9);
            assert_close(&plan["bound"], best, 1e-8);
            assert_eq!(plan["optimal"], true, "{flags}");
        };
        let longest = |a, b| (0..CELLS).map(|cell| case.time(cell, &[a, b])).fold(0.0, f64::max);
        for command in ["solve", "select"] {
            check(command, "", least(|a, b| case.travel(&[a, b])));
            check(command, "--existing first.csv", least(|a, b| case.travel(&[0, a, b])));
            check(command, "--objective center", least(longest));
            let cover = format!("--objective cover --radius {RADIUS}");
            check(command, &cover, -least(|a, b| -case.covered(&[a, b])));
        }
        let in_east = |a, b| if is_west(a) || is_west(b) { 1e9 } else { case.travel(&[a, b]) };
        check("solve", "--forbid 499000,4999000,500300,5001000", least(in_east));
        check("solve", "--within 500300,4999000,501000,5001000", least(in_east));
        let by_halves = |west, east| {
            let own = |cell| case.minutes[cell][if is_west(cell) { west } else { east }];
            let travel = (0..CELLS).map(|cell| case.people[cell] * own(cell)).sum();
            if is_west(west) && !is_west(east) { travel } else { 1e9 }
        };
        check("solve", "--districts halves.csv", least(by_halves));
    }
}

#[test]
fn a_range_a_share_and_a_report_by_area() {
    let case = Case::new(9);
    let total: f64 = case.people.iter().sum();
    let cover = format!("--objective cover --radius {RADIUS}");
    let most = [-least(|a, _| -case.covered(&[a])), -least(|a, b| -case.covered(&[a, b]))];
    let range = case.run("solve", &format!("{cover} -n 1..2"));
    assert_eq!([0, 1].map(|row| number(&range["curve"][row]["objective"])), most);
    for (wanted, n) in [(most[0] - 0.5, 1), (most[0] + 0.5, 2), (most[1] - 0.5, 2)] {
        for command in ["solve", "select"] {
            let plan = case.run(command, &format!("{cover} --share {}", 100.0 * wanted / total));
            assert_eq!([&plan["n"], &plan["n_bound"]], [n, n]);
        }
    }

    let flags = format!("--sites first.csv --radius {RADIUS} --report-by halves.csv");
    let east = &case.run("evaluate", &flags)["report_by"][1];
    let cells = || (0..CELLS).filter(|&cell| !is_west(cell));
    assert_eq!(east["district"], "east");
    assert_close(&east["demand"], cells().map(|cell| case.people[cell]).sum(), 1e-9);
    let travel = cells().map(|cell| case.people[cell] * case.minutes[cell][0]).sum();
    assert_close(&east["travel"], travel, 1e-9);
}
