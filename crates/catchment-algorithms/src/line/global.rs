//! The best boundaries on a grid, and grids to start from.
//!
//! An interval's travel is a Monge function of its ends. So with a price on each interval (a Lagrange
//! multiplier on their number), the best division is a shortest path that a queue finds in
//! O(G log G) on a grid of G nodes. The least travel is convex in n, so some price gives exactly n
//! intervals (Aggarwal, Schieber and Tokuyama 1994).

use std::collections::VecDeque;

use catchment_geometry::Phase;
use catchment_theory::Scaling;

use super::intervals::Intervals;
use super::problem::LineProblem;
use crate::solver::observer::Observer;

/// The grid has this many nodes per interval, within the limits below. More rank close arrangements
/// better, and take longer.
const NODES_PER_INTERVAL: usize = 64;
const MIN_NODES: usize = 8192;
const MAX_NODES: usize = 262_144;
/// However large n is, there must be some nodes to choose among.
const MIN_NODES_PER_INTERVAL: usize = 4;
/// A backstop on the prices tried.
const MAX_PRICES: i32 = 200;
/// The scaling law corrects the first so many of them. After that, chords do.
const PRICES_BY_LAW: i32 = 3;
/// The number of prices is not known ahead, so each is reported to leave this share of the work.
const PROGRESS_DECAY: f64 = 0.7;

/// The ends of `count` intervals whose lengths follow the asymptotic optimum.
pub(super) fn graded(problem: &LineProblem, count: usize) -> Vec<f64> {
    let line = problem.line;
    let scaling = Scaling::line(problem.metric);
    let breaks: Vec<_> = line.breaks().collect();
    let weight = |ends: &[f64]| {
        scaling.weight(ends[1] - ends[0], line.moments(ends[0], ends[1], ends[0]).demand.max(0.0))
    };
    let weights: Vec<_> = breaks.windows(2).map(weight).collect();
    let share = weights.iter().sum::<f64>() / count as f64;
    let mut boundaries = vec![line.start()];
    let mut passed = 0.0;
    for (ends, weight) in breaks.windows(2).zip(weights) {
        while boundaries.len() < count && boundaries.len() as f64 * share < passed + weight {
            boundaries.push(
                ends[0] + (ends[1] - ends[0]) * (boundaries.len() as f64 * share - passed) / weight,
            );
        }
        passed += weight;
    }
    boundaries.resize(count + 1, line.end());
    boundaries
}

/// Inner boundaries for the problem's n, spaced like those of a solution for another n.
pub(super) fn respaced(problem: &LineProblem, inner: &[f64]) -> Vec<f64> {
    let known = [&[problem.line.start()], inner, &[problem.line.end()]].concat();
    let boundary = |k: usize| {
        let place = (k * (known.len() - 1)) as f64 / problem.n as f64;
        known[place as usize] + place.fract() * (known[place as usize + 1] - known[place as usize])
    };
    (1..problem.n).map(boundary).collect()
}

/// A node that is the best predecessor so far of the nodes from `since` on.
#[derive(Clone, Copy)]
struct Predecessor {
    node: usize,
    since: usize,
}

/// The cheapest division of the grid when each interval costs `price`, as indices into it.
fn cheapest_path(problem: &LineProblem, grid: &[f64], price: f64) -> Vec<usize> {
    let mut costs = vec![0.0; grid.len()];
    let mut previous = vec![0; grid.len()];
    let mut queue = VecDeque::from([Predecessor { node: 0, since: 1 }]);
    for node in 1..grid.len() {
        while queue.get(1).is_some_and(|next| next.since <= node) {
            queue.pop_front();
        }
        previous[node] = queue[0].node;
        costs[node] =
            costs[previous[node]] + problem.serve(grid[previous[node]], grid[node]).travel + price;
        // By the Monge property, once this node beats an earlier one it does so for all that follow.
        let via = |from: usize, to: usize| costs[from] + problem.serve(grid[from], grid[to]).travel;
        let beats = |rival: usize, at: usize| at >= grid.len() || via(node, at) <= via(rival, at);
        while queue.len() > 1
            && queue.back().is_some_and(|rival| beats(rival.node, rival.since.max(node + 1)))
        {
            queue.pop_back();
        }
        let rival = queue[queue.len() - 1];
        let since = first_where(rival.since.max(node + 1), |at| beats(rival.node, at));
        if since < grid.len() {
            queue.push_back(Predecessor { node, since });
        }
    }
    let mut node = grid.len() - 1;
    let mut path = vec![node];
    while node > 0 {
        node = previous[node];
        path.push(node);
    }
    path.reverse();
    path
}

/// The first index from `from` on where a monotone condition holds, by galloping search.
fn first_where(from: usize, holds: impl Fn(usize) -> bool) -> usize {
    let mut last_false = from - 1;
    let mut stride = 1;
    while !holds(last_false + stride) {
        last_false += stride;
        stride *= 2;
    }
    while stride > 1 {
        stride /= 2;
        if !holds(last_false + stride) {
            last_false += stride;
        }
    }
    last_false + 1
}

/// The places where a boundary may lie, in order, with the line's ends.
fn candidate_grid(problem: &LineProblem) -> Vec<f64> {
    let LineProblem { line, n, .. } = *problem;
    let nodes =
        (NODES_PER_INTERVAL * n).clamp(MIN_NODES, MAX_NODES).max(MIN_NODES_PER_INTERVAL * n);
    let mut grid = graded(problem, nodes);
    grid.extend(line.breaks());
    grid.sort_by(f64::total_cmp);
    // All the places in one gap are the same boundary.
    grid.dedup_by(|later, earlier| line.cumulative(*later) <= line.cumulative(*earlier));
    let last = grid.len() - 1;
    grid[last] = line.end();
    grid
}

/// The best boundaries on a fine grid, or graded ones if the observer stops the search.
pub(super) fn optimum_on_grid(problem: &LineProblem, observer: &dyn Observer) -> Vec<f64> {
    let n = problem.n;
    let fallback = graded(problem, n);
    let grid = candidate_grid(problem);
    if n == 1 || grid.len() <= n {
        return fallback;
    }
    let travel = |path: &[usize]| {
        path.windows(2).map(|ends| problem.serve(grid[ends[0]], grid[ends[1]]).travel).sum::<f64>()
    };
    // The best paths found with fewer intervals than n, and with more.
    let mut fewer = vec![0, grid.len() - 1];
    let mut more: Vec<_> = (0..grid.len()).collect();
    let exponent = Scaling::line(problem.metric).s();
    let mut price =
        (exponent - 1.0) * Intervals::new(problem, fallback.clone()).travel() / n as f64;
    for round in 0..MAX_PRICES {
        if observer.stop().is_some() {
            return fallback;
        }
        observer.progress(Phase::Search, 1.0 - PROGRESS_DECAY.powi(round));
        let path = cheapest_path(problem, &grid, price);
        let count = path.len() - 1;
        if count == n {
            return path.into_iter().map(|node| grid[node]).collect();
        }
        let is_between = fewer.len() < path.len() && path.len() < more.len();
        if is_between && count < n {
            fewer = path;
        } else if is_between {
            more = path;
        } else if round > PRICES_BY_LAW {
            break;
        }
        // The law aims well at first. The slope of the chord is sure to find any count between.
        price = if round < PRICES_BY_LAW {
            price * (count as f64 / n as f64).powf(exponent)
        } else {
            (travel(&fewer) - travel(&more)) / (more.len() - fewer.len()) as f64
        };
    }
    // Both paths are best at one price, and so is the start of one joined to the end of the other.
    let extra = n + 1 - fewer.len();
    let join = (0..fewer.len() - 1)
        .find(|&i| more[i + extra + 1] <= fewer[i + 1])
        .unwrap_or(fewer.len() - 2);
    more[..=join + extra].iter().chain(&fewer[join + 1..]).map(|&node| grid[node]).collect()
}

#[cfg(test)]
mod tests {
    use catchment_demand::Line;

    use super::*;

    #[test]
    fn the_queue_finds_as_cheap_a_path_as_plain_dynamic_programming() {
        let line = Line::parse("1.1 + sin(x)", 0.0, 20.0).unwrap();
        let problem = LineProblem::new(&line, 1);
        let grid: Vec<_> = (0..=80).map(|node| f64::from(node) / 4.0).collect();
        for price in [0.01, 0.5, 7.0, 1000.0] {
            let cost = |from: usize, to: usize| problem.serve(grid[from], grid[to]).travel + price;
            let mut least = vec![0.0];
            for to in 1..grid.len() {
                least.push(
                    (0..to).map(|from| least[from] + cost(from, to)).fold(f64::MAX, f64::min),
                );
            }
            let path = cheapest_path(&problem, &grid, price);
            let found: f64 = path.windows(2).map(|ends| cost(ends[0], ends[1])).sum();
            assert!((found - least[80]).abs() < 1e-9 * found);
        }
    }
}
