//! On a few points, every partition can be tried.

use catchment_algorithms::{Costs, Districts, Existing, Problem, Prover, Silent};
use catchment_demand::{Points, WeightedPoint};
use catchment_geometry::{Metric, Point, Rect, Region, point};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::{anywhere, cases, good_or_bad_plan, quantile};

/// The border between the two districts.
const BORDER: f64 = 5.25;

#[derive(Debug)]
struct Case {
    points: Vec<WeightedPoint>,
    metric: Metric,
    n: usize,
    is_n_free: bool,
    costs: Costs,
    exponent: f64,
    existing: Vec<Existing>,
    /// Rectangles that do not overlap. With none, sites may stand anywhere.
    land: Vec<Rect>,
    has_districts: bool,
    /// For each new site. If there are any, the points weigh 1 or are served whole, so that none is split.
    capacities: Vec<f64>,
    is_balanced: bool,
    is_whole: bool,
}

impl Case {
    fn random(random: &mut Pcg64Mcg) -> Self {
        let count = random.random_range(3..=6);
        let n = random.random_range(1..=3.min(count - 1));
        let is_limited = random.random_bool(0.3);
        let is_whole = is_limited && random.random_bool(0.4);
        // On a lattice there are ties, and points on one line or in one place.
        let is_on_lattice = random.random_bool(0.3);
        let unevenness: f64 = if !is_limited && random.random_bool(0.2) { 1e4 } else { 4.0 };
        let place = |_| {
            let p = anywhere(random);
            let position = if is_on_lattice { point(p.x.round(), (p.y / 3.0).round()) } else { p };
            let demand = if is_limited && !is_whole {
                1.0
            } else {
                unevenness.powf(random.random_range(-1.0..1.0))
            };
            WeightedPoint { position, demand }
        };
        let points: Vec<_> = (0..count).map(place).collect();
        let total: f64 = points.iter().map(|p| p.demand).sum();
        let has_districts = random.random_bool(0.25);
        let is_balanced =
            is_limited && !is_whole && !has_districts && count % n == 0 && random.random_bool(0.4);
        let is_equal = random.random_bool(0.6);
        let capacity = |site| (total / n as f64).ceil() + if is_equal { 0.0 } else { site as f64 };
        let capacities =
            if is_limited && !is_balanced { (0..n).map(capacity).collect() } else { Vec::new() };
        let existing_count =
            if is_balanced { 0 } else { random.random_range(0..5_usize).saturating_sub(2) };
        let existing = |_| {
            let site = Existing::new(anywhere(random));
            if is_limited { site.with_capacity(random.random_range(1..=3).into()) } else { site }
        };
        let existing = (0..existing_count).map(existing).collect();
        let land = match random.random_range(0..5) {
            0 => vec![Rect::new(anywhere(random), anywhere(random))],
            1 => vec![Rect::new((-2.0, -3.0), (3.0, 4.0)), Rect::new((6.0, 2.0), (14.0, 3.0))],
            _ => Vec::new(),
        };
        let is_n_free = !is_limited && random.random_bool(0.25);
        let mut costs = Costs::default();
        if is_n_free || random.random_bool(0.2) {
            costs = costs
                .with_fixed(10_f64.powf(random.random_range(-1.5..2.0)))
                .with_rate(random.random_range(0.5..2.0));
        }
        let has_economies = !is_limited && !is_n_free && random.random_bool(0.1);
        if has_economies || random.random_bool(0.1) {
            costs = costs.with_unit(0.5);
        }
        let exponent = if has_economies { 0.7 } else { 1.0 };
        let metric = Metric::ALL[random.random_range(0..3)];
        Case {
            points,
            metric,
            n,
            is_n_free,
            costs,
            exponent,
            existing,
            land,
            has_districts,
            capacities,
            is_balanced,
            is_whole,
        }
    }

    fn members(&self, set: usize) -> impl Iterator<Item = &WeightedPoint> {
        self.points.iter().enumerate().filter(move |(k, _)| set >> k & 1 == 1).map(|(_, p)| p)
    }

    /// The cost of serving a set from one place, if its capacity and its district allow that.
    fn cost_from(&self, set: usize, site: Point, capacity: f64) -> f64 {
        let load: f64 = self.members(set).map(|p| p.demand).sum();
        let is_foreign =
            |p: &WeightedPoint| site.x != BORDER && (p.position.x < BORDER) != (site.x < BORDER);
        if load > capacity || self.has_districts && self.members(set).any(is_foreign) {
            return f64::INFINITY;
        }
        self.costs.rate * self.travel(set, site) + self.costs.unit * load.powf(self.exponent)
    }

    fn travel(&self, set: usize, site: Point) -> f64 {
        self.members(set).map(|p| p.demand * self.metric.distance(p.position, site)).sum()
    }

    /// The best place for a set in each rectangle that a site may stand in. Its travel is convex there.
    fn best_places(&self, set: usize) -> Vec<Point> {
        let rects = if self.land.is_empty() {
            &[Rect::new((0.0, 0.0), (10.0, 10.0))][..]
        } else {
            &self.land
        };
        let is_west = self.members(set).all(|p| p.position.x < BORDER);
        let best = |rect: &Rect| {
            let (mut low, mut high) = (rect.min(), rect.max());
            match (self.has_districts, is_west) {
                (false, _) => {}
                (true, true) => high.x = high.x.min(BORDER),
                (true, false) => low.x = low.x.max(BORDER),
            }
            let best_at =
                |x: f64| point(x, golden(low.y, high.y, |y| self.travel(set, point(x, y))));
            (low.x <= high.x)
                .then(|| best_at(golden(low.x, high.x, |x| self.travel(set, best_at(x)))))
        };
        rects.iter().filter_map(best).collect()
    }

    /// The least cost of any partition, by adding one site after another.
    fn optimum(&self) -> f64 {
        let sets = 1 << self.points.len();
        let mut least = vec![f64::INFINITY; sets];
        least[0] = 0.0;
        let with_site = |least: &[f64], cost: &dyn Fn(usize) -> f64| -> Vec<f64> {
            let own: Vec<_> = (0..sets).map(|set| if set == 0 { 0.0 } else { cost(set) }).collect();
            let parts = |set: usize| (0..sets).filter(move |part| part & !set == 0);
            let best = |set| {
                parts(set).map(|part| own[part] + least[set ^ part]).fold(f64::INFINITY, f64::min)
            };
            (0..sets).map(best).collect()
        };
        for site in &self.existing {
            let capacity = site.capacity.unwrap_or(f64::INFINITY);
            least = with_site(&least, &|set| self.cost_from(set, site.position, capacity));
        }
        let places: Vec<_> = (0..sets).map(|set| self.best_places(set)).collect();
        let may_be_fewer = self.is_n_free || self.exponent != 1.0;
        let mut optimum = if may_be_fewer { least[sets - 1] } else { f64::INFINITY };
        for n in 1..=if self.is_n_free { self.points.len() } else { self.n } {
            let share =
                if self.is_balanced { (self.points.len() / self.n) as f64 } else { f64::INFINITY };
            let capacity = self.capacities.get(n - 1).copied().unwrap_or(share);
            let cost = |set: usize| {
                places[set]
                    .iter()
                    .map(|&site| self.cost_from(set, site, capacity))
                    .fold(f64::INFINITY, f64::min)
            };
            least = with_site(&least, &cost);
            if may_be_fewer || n == self.n {
                optimum = optimum.min(least[sets - 1] + n as f64 * self.costs.fixed);
            }
        }
        optimum
    }
}

/// Where a convex function is least, by golden sections.
fn golden(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    let ratio = 0.5 * (5_f64.sqrt() - 1.0);
    let mut inner = [high - ratio * (high - low), low + ratio * (high - low)];
    let mut values = inner.map(&function);
    for _ in 0..36 {
        if values[0] <= values[1] {
            high = inner[1];
            inner = [high - ratio * (high - low), inner[0]];
            values = [function(inner[0]), values[0]];
        } else {
            low = inner[0];
            inner = [inner[1], low + ratio * (high - low)];
            values = [values[1], function(inner[1])];
        }
    }
    low.midpoint(high)
}

/// How far below the optimum the bound of a random case is, unless it has no plan.
fn shortfall(seed: u64) -> Option<f64> {
    let random = &mut Pcg64Mcg::seed_from_u64(seed);
    let case = Case::random(random);
    let field = Points::new(case.points.clone()).unwrap();
    let halves = [(-20.0, BORDER), (BORDER, 20.0)]
        .map(|(x0, x1)| Region::rectangle(x0, -20.0, x1, 20.0).unwrap());
    let districts = Districts::new(&field, halves).unwrap();
    let mut problem = Problem::new(&field, case.n)
        .with_metric(case.metric)
        .with_costs(case.costs)
        .with_scale_exponent(case.exponent)
        .with_existing(case.existing.clone())
        .with_balance(case.is_balanced)
        .with_single_source(case.is_whole);
    if !case.land.is_empty() {
        problem = problem
            .with_land(Region::union(case.land.iter().map(|rect| rect.to_polygon())).unwrap());
    }
    if case.has_districts {
        problem = problem.with_districts(&districts);
    }
    if !case.capacities.is_empty() {
        problem = problem.with_capacities(case.capacities.clone());
    }
    let plan = good_or_bad_plan(&problem, random)?;
    // Only a proof without a certificate may branch.
    let mut prover =
        Prover::new().with_gap(0.002).with_seed(seed).with_certificate(seed.is_multiple_of(3));
    if case.is_n_free {
        prover = prover.with_counts(0..=usize::MAX);
    }
    let proof = prover.prove(&problem, &plan).unwrap();

    let optimum = case.optimum();
    assert!(proof.bound <= optimum, "seed {seed}: {} above {optimum} in {case:?}", proof.bound);
    if let Some(certificate) = proof.certificate {
        let certified = certificate.check(&problem, &Silent);
        let certified =
            certified.unwrap_or_else(|error| panic!("seed {seed}: {error} in {case:?}"));
        assert!(certified <= optimum && certified >= proof.bound - 1e-5 * optimum, "seed {seed}");
    }
    // The golden sections leave about this much of a cost that is 0.
    (optimum > 1e-4 && optimum.is_finite()).then(|| 1.0 - proof.bound / optimum)
}

#[test]
fn no_bound_passes_the_best_partition_and_most_are_close() {
    let count = cases(2000);
    let shortfalls: Vec<_> = (0..count).into_par_iter().filter_map(shortfall).collect();
    assert!(shortfalls.len() as u64 > count * 2 / 3, "only {} have a plan", shortfalls.len());
    let usual = quantile(shortfalls, 0.75);
    assert!(usual < 0.002, "a quarter of the bounds are {usual} or more below");
}

/// In these, some branch has quotas that no plan meets, and its search diverges.
#[test]
fn a_branch_without_a_plan_leaves_a_close_bound() {
    for seed in [6121, 8683, 16810] {
        assert!(shortfall(seed).unwrap() < 0.01, "seed {seed}");
    }
}
