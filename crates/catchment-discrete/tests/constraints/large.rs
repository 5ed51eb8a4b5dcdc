//! Problems with too many pairs to list. They lie along a road, where sites of equal loads serve
//! consecutive stretches from their medians.

use catchment_discrete::{
    Access, Accesses, Distances, Effort, FromFn, Objective, PathDistances, Selection, Selector,
    SideConstraints, Siting,
};
use catchment_travel::{Edge, Router};

const SITES: usize = 5;

/// Each point has a demand of 1. They thin out, so that the best sites without capacities are others.
fn place(point: usize, points: usize) -> f64 {
    1000.0 * (point as f64 / points as f64).powi(3)
}

/// With a candidate at every `step`-th point.
fn optimum(points: usize, step: usize) -> f64 {
    let length = points / SITES;
    let least = |first: usize| {
        let travel = |site: usize| -> f64 {
            (first..first + length)
                .map(|point| (place(point, points) - place(site, points)).abs())
                .sum()
        };
        let middle = (first + length / 2) / step * step;
        travel(middle).min(travel(middle + step))
    };
    (0..SITES).map(|site| least(site * length)).sum()
}

fn road(points: usize) -> PathDistances {
    let edge = |to: usize| Edge::new(to - 1, to, place(to, points) - place(to - 1, points));
    let edges: Vec<_> = (1..points).map(edge).flat_map(|edge| [edge, edge.reversed()]).collect();
    let nodes: Accesses = (0..points).map(|node| Some(Access::at(node))).collect();
    PathDistances::new(Router::of_edges(points, &edges).unwrap(), nodes.clone(), nodes).unwrap()
}

fn balanced(distances: &dyn Distances, is_single_source: bool) -> Siting<'_> {
    let capacities = vec![(distances.points() / SITES) as f64; distances.candidates()];
    let constraints = SideConstraints::new().with_capacities(capacities);
    Siting::new(distances).with_constraints(constraints.with_single_source(is_single_source))
}

/// Checks that all is served within the capacities, and gives the travel.
fn audit(distances: &dyn Distances, selection: &Selection) -> f64 {
    let mut loads = vec![0.0; selection.sites.len()];
    let mut served = vec![0.0; distances.points()];
    let mut travel = 0.0;
    for part in &selection.allocation.as_ref().unwrap().shares {
        loads[part.site] += part.share;
        served[part.point] += part.share;
        let site =
            selection.sites[part.site].candidate * distances.points() / distances.candidates();
        travel += part.share * (place(part.point, served.len()) - place(site, served.len())).abs();
    }
    assert!(served.iter().all(|share| (share - 1.0).abs() < 1e-9));
    assert!(loads.iter().all(|&load| load < (served.len() / SITES) as f64 + 1e-6), "{loads:?}");
    travel
}

fn check(distances: &dyn Distances, selection: &Selection, excess: f64) {
    let best = optimum(distances.points(), distances.points() / distances.candidates());
    let Selection { objective, bound, .. } = *selection;
    assert!((audit(distances, selection) / objective - 1.0).abs() < 1e-9);
    let is_near = (best * (1.0 - 1e-9)..=best * (1.0 + excess)).contains(&objective);
    assert!(is_near && bound <= best * (1.0 + 1e-9), "{bound} {best} {objective}");
}

fn quick() -> Selector<'static> {
    Selector::new().with_effort(Effort::Quick)
}

#[test]
fn by_shortest_paths_the_plan_is_near_the_best_on_any_number_of_threads() {
    let distances = road(1500);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| quick().select(&balanced(&distances, false), SITES).unwrap())
    });
    check(&distances, &one, 0.002);
    assert!(one.bound > 0.5 * one.objective);
    assert_eq!(one, three);
}

#[test]
fn many_whole_points_are_solved_through_a_sample() {
    let distance = |point, site| (place(point, 10_000) - place(40 * site, 10_000)).abs();
    let distances = FromFn::new(10_000, 250, distance);
    let selection = quick().select(&balanced(&distances, true), SITES).unwrap();
    check(&distances, &selection, 0.002);
    assert_eq!(selection.allocation.unwrap().shares.len(), 10_000);
}

#[test]
fn a_run_that_is_cancelled_long_before_it_has_lists_still_has_a_plan() {
    let distances = road(1500);
    // The first call outlasts the moment that a cancelled run may go on for.
    let asked = std::sync::atomic::AtomicBool::new(false);
    let slow = |point: usize, site: usize| {
        if point == 700 && !asked.swap(true, std::sync::atomic::Ordering::Relaxed) {
            std::thread::sleep(std::time::Duration::from_millis(300));
        }
        (place(point, 1500) - place(site, 1500)).abs()
    };
    for distances in [&FromFn::new(1500, 1500, slow) as &dyn Distances, &distances] {
        for is_single_source in [false, true] {
            let siting = balanced(distances, is_single_source);
            let selection = quick().with_interrupt(&|| true).select(&siting, SITES).unwrap();
            check(distances, &selection, 100.0);
        }
    }
}

#[test]
fn the_center_and_the_fewest_sites_are_set_by_the_last_stretch() {
    let distances = road(1500);
    // Its 300 points are the sparsest, and no site may take more.
    let half = 0.5 * (place(1499, 1500) - place(1200, 1500));
    let center = balanced(&distances, false).with_objective(Objective::Center);
    let selection = Selector::new().select(&center, SITES).unwrap();
    audit(&distances, &selection);
    assert!(
        selection.bound <= half + 1.0 && (half..1.05 * half).contains(&selection.objective),
        "{half} {} {}",
        selection.objective,
        selection.bound
    );

    let cover = balanced(&distances, false).with_objective(Objective::Cover(0.8 * half));
    let selection = quick().cover_all(&cover).unwrap();
    audit(&distances, &selection);
    assert!(selection.max_distance <= 0.8 * half && selection.count_bound <= Some(SITES + 1));
    assert_eq!(selection.new_sites(), SITES + 1);
}
