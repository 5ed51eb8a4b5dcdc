//! Small point sets, where every set of points that one site can cover is listed.

use catchment_algorithms::{CoverGoal, Districts, Existing, Problem, SolveError, allowed_land};
use catchment_demand::{Points, WeightedPoint};
use catchment_geometry::{Metric, Point, Rect, Region, Vector, point, ring};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::{METRICS, cases, center, cover, quick, to_nearest};

/// The districts meet here, where no point is.
const BORDER: f64 = 4.37;

struct Case {
    points: Vec<WeightedPoint>,
    metric: Metric,
    existing: Vec<Point>,
    land: Option<Rect>,
    has_districts: bool,
    n: usize,
    radius: f64,
}

impl Case {
    /// Half have whole coordinates and radii, so that many points are exactly on circles.
    fn new(seed: u64) -> Self {
        let random = &mut Pcg64Mcg::seed_from_u64(seed);
        let is_whole = random.random_bool(0.5);
        let number = |random: &mut Pcg64Mcg, most: f64| {
            let value = random.random_range(0.0..most);
            if is_whole { value.round() } else { value }
        };
        let place = |random: &mut Pcg64Mcg| point(number(random, 9.0), number(random, 9.0));
        let mut positions =
            vec![point(0.0, 1.0), point(9.0, 2.0), point(3.0, 9.0), point(6.0, 6.0)];
        positions.extend((0..random.random_range(0..7)).map(|_| place(random)));
        let weighted = |position| WeightedPoint { position, demand: 1.0 + number(random, 5.0) };
        let points = positions.into_iter().map(weighted).collect();
        let has_districts = random.random_bool(0.25);
        Case {
            points,
            metric: METRICS[random.random_range(0..2)],
            existing: Vec::from_iter(random.random_bool(0.3).then(|| place(random))),
            land: random
                .random_bool(0.3)
                .then(|| Rect::new((2.0, number(random, 4.0)), (7.0, 5.0))),
            has_districts,
            n: random.random_range(1 + usize::from(has_districts)..=3),
            radius: 0.5 * (1.0 + number(random, 6.0)),
        }
    }

    fn district(&self, p: Point) -> usize {
        usize::from(self.has_districts && p.x > BORDER)
    }

    fn districts(&self) -> Vec<Rect> {
        match self.has_districts {
            true => vec![
                Rect::new((-1.0, -1.0), (BORDER, 10.0)),
                Rect::new((BORDER, -1.0), (10.0, 10.0)),
            ],
            false => vec![Rect::new((-50.0, -50.0), (50.0, 50.0))],
        }
    }

    fn solve<T>(&self, solve: impl FnOnce(&Problem) -> T) -> T {
        let field = Points::new(self.points.clone()).unwrap();
        let region = |rect: Rect| Region::new(rect.to_polygon()).unwrap();
        let districts = Districts::new(&field, self.districts().into_iter().map(region));
        let mut problem = Problem::new(&field, self.n).with_metric(self.metric);
        problem = problem.with_existing(self.existing.iter().map(|&site| Existing::new(site)));
        if let Some(land) = self.land {
            problem = problem.with_land(region(land));
        }
        match &districts {
            Ok(districts) if self.has_districts => solve(&problem.with_districts(districts)),
            _ => solve(&problem),
        }
    }

    /// The points that a site of a district covers, as bits.
    fn covered(&self, site: Point, district: usize, radius: f64) -> u32 {
        let is_covered = |p: Point| {
            self.district(p) == district && self.metric.distance(p, site) <= radius + 1e-7
        };
        self.points
            .iter()
            .enumerate()
            .map(|(bit, p)| u32::from(is_covered(p.position)) << bit)
            .sum()
    }

    /// Every crossing of two lines or circles that bound a ball or the land.
    fn crossings(&self, land: Rect, radius: f64) -> Vec<Point> {
        let centres: Vec<_> = self.points.iter().map(|p| p.position).collect();
        let mut lines: Vec<_> =
            ring::edges(&ring::corners(land)).map(|[a, b]| (a, (b - a) / (b - a).norm())).collect();
        let mut sites = centres.clone();
        for &centre in &centres {
            if self.metric == Metric::Manhattan {
                for (side, slope) in [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)] {
                    lines.push((centre + point(side * radius, 0.0), point(1.0, slope)));
                }
                continue;
            }
            let chords = centres.iter().map(|&other| {
                (centre.lerp(other, 0.5), (other - centre).right() / (other - centre).norm())
            });
            for (on, along) in chords.chain(lines.iter().copied()) {
                let foot = on + along * (centre - on).dot(along);
                let half = (radius * radius - (foot - centre).norm_squared()).max(0.0).sqrt();
                sites.extend([foot + along * half, foot - along * half]);
            }
        }
        for &(a, u) in &lines {
            sites.extend(lines.iter().map(|&(b, v)| a + u * ((b - a).cross(v) / u.cross(v))));
        }
        let (low, high) = (land.min() - point(1e-9, 1e-9), land.max() + point(1e-9, 1e-9));
        sites.retain(|p| (low.x..=high.x).contains(&p.x) && (low.y..=high.y).contains(&p.y));
        sites
    }

    /// The most that `n` sites cover, if they can give each district one.
    fn most_covered(&self, n: usize, radius: f64) -> Option<f64> {
        // The bits above the points' say which districts have a site.
        let of_site = |site, district| self.covered(site, district, radius) | 1 << (16 + district);
        let mut sets = Vec::new();
        for (index, district) in self.districts().into_iter().enumerate() {
            let land = self.land.unwrap_or(district);
            let (left, right) =
                (land.min().x.max(district.min().x), land.max().x.min(district.max().x));
            let land = Rect::new((left, land.min().y), (right, land.max().y));
            sets.extend(self.crossings(land, radius).into_iter().map(|site| of_site(site, index)));
        }
        sets.sort_unstable();
        sets.dedup();
        let mut unions = vec![
            self.existing.iter().fold(0, |all, &site| all | of_site(site, self.district(site))),
        ];
        for _ in 0..n {
            unions = unions.iter().flat_map(|all| sets.iter().map(move |set| all | set)).collect();
            unions.sort_unstable();
            unions.dedup();
        }
        let demand = |set: u32| {
            self.points
                .iter()
                .enumerate()
                .map(|(bit, p)| f64::from(set >> bit & 1) * p.demand)
                .sum::<f64>()
        };
        let served = unions
            .into_iter()
            .filter(|set| (set >> 16).count_ones() as usize == self.districts().len());
        served.map(demand).max_by(f64::total_cmp)
    }

    fn total(&self) -> f64 {
        self.points.iter().map(|p| p.demand).sum()
    }

    /// Each point's distance to the nearest site of its district. The new sites must be on the land.
    fn distances(&self, plan: &catchment_algorithms::Covering) -> Vec<f64> {
        let sites = &plan.solution.sites;
        for site in sites.iter().filter(|site| !site.existing) {
            for rect in self.land.into_iter().chain([self.districts()[site.district.unwrap_or(0)]])
            {
                let land = Region::new(rect.to_polygon()).unwrap();
                assert!((land.nearest(site.position) - site.position).norm() < 1e-7);
            }
        }
        let own = |p: Point| {
            sites.iter().filter(move |site| site.district.unwrap_or(0) == self.district(p))
        };
        let distance = |p: Point| {
            to_nearest(p, &Vec::from_iter(own(p).map(|site| site.position)), self.metric)
        };
        self.points.iter().map(|p| distance(p.position)).collect()
    }
}

#[test]
fn cover_is_the_best_among_all_crossings_and_is_proven() {
    for seed in 0..cases(400) {
        let case = Case::new(seed);
        let plan = case.solve(|problem| cover(problem, case.radius));
        let within = case
            .distances(&plan)
            .into_iter()
            .zip(&case.points)
            .filter(|(d, _)| *d <= case.radius + 1e-10);
        assert!(
            (plan.objective - within.map(|(_, p)| p.demand).sum::<f64>()).abs() < 1e-9,
            "seed {seed}"
        );
        let most = case.most_covered(case.n, case.radius).unwrap();
        assert!((plan.objective - most).abs() < 1e-9 && plan.optimal, "seed {seed}");
        assert_eq!(plan.solution.new_sites(), case.n);
    }
}

#[test]
fn no_smaller_radius_than_the_centers_covers_all() {
    for seed in 0..cases(300) {
        let case = Case::new(seed);
        let plan = case.solve(center);
        let largest = case.distances(&plan).into_iter().fold(0.0, f64::max);
        assert!((plan.objective - largest).abs() < 1e-12 && plan.optimal, "seed {seed}");
        let most = case.most_covered(case.n, largest - 1e-5).unwrap();
        assert!(most < case.total() - 0.5, "seed {seed}");
    }
}

#[test]
fn one_site_fewer_than_the_fewest_covers_too_little() {
    for seed in 0..cases(200) {
        let (case, share) = (Case::new(seed), [1.0, 0.6][seed as usize % 2]);
        let (radius, wanted) = (case.radius, share * case.total() - 1e-9);
        match case.solve(|problem| quick().solve(problem, CoverGoal::Share { radius, share })) {
            Ok(plan) => {
                let n = plan.solution.new_sites();
                assert!(
                    plan.objective >= wanted && plan.count_bound == Some(n) && plan.optimal,
                    "seed {seed}"
                );
                assert!(
                    n == 0 || case.most_covered(n - 1, radius).is_none_or(|most| most < wanted),
                    "seed {seed}"
                );
            }
            Err(SolveError::ShareOutOfReach { most, .. }) => {
                let reached = case.most_covered(case.points.len(), radius).unwrap();
                assert!((most - reached).abs() < 1e-9 && most < wanted, "seed {seed}");
            }
            Err(error) => panic!("seed {seed}: {error}"),
        }
    }
}

/// Three points are far from the one that sets the radius, and two sites are left for them.
#[test]
fn sites_that_the_center_leaves_free_travel_least() {
    let at = |x: f64, demand| WeightedPoint::new(x, 0.0, demand);
    let field =
        Points::new([at(0.0, 9.0), at(1.0, 1.0), at(5.0, 4.0), at(100.0, 1.0), at(120.0, 1.0)])
            .unwrap();
    let beyond = Region::rectangle(-10.0, -10.0, 105.0, 10.0).unwrap();
    let plan = center(&Problem::new(&field, 3).with_land(beyond));
    assert_eq!((plan.objective, plan.optimal), (15.0, true));
    assert!((plan.solution.travel - (1.0 + 5.0 + 15.0)).abs() < 1e-5);
}

/// Any two of the first three can share a site, for a travel of 15, 18.3 or 23.3.
#[test]
fn points_are_grouped_for_the_least_travel_among_full_covers() {
    let towns = [(0.0, 0.0, 1.0), (10.0, 0.0, 2.0), (5.0, 8.0, 3.0), (30.0, 30.0, 1.0)];
    let field = Points::new(towns.map(|(x, y, demand)| WeightedPoint::new(x, y, demand))).unwrap();
    let plan = cover(&Problem::new(&field, 3), 5.0);
    assert!(plan.objective == 7.0 && (plan.solution.travel - 15.0).abs() < 1e-9);
}

/// Only the middle point covers all three, and it is on the edge of what the forbidden land leaves.
#[test]
fn a_tie_on_the_edge_of_land_that_was_cut_is_kept() {
    let places = [(30.0, 80.0), (40.0, 80.0), (50.0, 80.0), (10.0, 0.0), (90.0, 60.0)];
    let field = Points::new(places.map(|(x, y)| WeightedPoint::new(x, y, 1.0))).unwrap();
    for top in [83.01, 81.7, 97.3, 80.9] {
        let corners = [point(60.3, 40.1), point(22.06, top), point(18.9, 46.6)];
        let forbidden = Region::new(ring::to_polygon(&corners)).unwrap();
        let land = allowed_land(&field, None, Some(&forbidden)).unwrap();
        assert_eq!(cover(&Problem::new(&field, 1).with_land(land), 10.0).objective, 3.0, "{top}");
    }
}

/// The heavy point pulls the site as far as the light one lets it go.
#[test]
fn a_site_that_covers_with_room_to_spare_moves_towards_its_median() {
    let field = Points::new([WeightedPoint::new(0.0, 0.0, 5.0), WeightedPoint::new(6.0, 0.0, 1.0)])
        .unwrap();
    for metric in METRICS {
        let plan = cover(&Problem::new(&field, 1).with_metric(metric), 4.0);
        assert_eq!(plan.objective, 6.0);
        assert!((plan.solution.travel - (5.0 * 2.0 + 4.0)).abs() < 1e-5, "{metric}");
    }
}

/// Too many for crossings at this effort. Each cluster fits in a disc only from near its middle.
#[test]
fn many_points_in_rings_are_covered_whole_and_the_bound_is_close() {
    let on_ring = |k: u32| {
        let (sin, cos) = f64::from(k).sin_cos();
        WeightedPoint::new(7.0 * f64::from(k % 5) + 0.99 * cos, 0.99 * sin, f64::from(1 + k % 5))
    };
    let field = Points::new((0..5000).map(on_ring)).unwrap();
    let problem = Problem::new(&field, 2);
    let plan = quick().with_gap(0.01).solve(&problem, CoverGoal::Cover { radius: 1.0 }).unwrap();
    assert_eq!(plan.objective, 9000.0);
    assert!((9000.0..=9000.0 / 0.99).contains(&plan.bound.unwrap()));
    assert!((center(&Problem::new(&field, 5)).objective - 0.99).abs() < 1e-6);
}
