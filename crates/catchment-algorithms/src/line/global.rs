//! The best boundaries on a grid, and grids to start from.
//!
//! An interval's travel is a Monge function of its ends. So with a price on each interval, the best
//! division is a shortest path that a queue finds in O(G log G), and the least travel is convex in n,
//! so that some price gives exactly n intervals (Aggarwal, Schieber and Tokuyama 1994).

use std::collections::VecDeque;

use catchment_geometry::Phase;
use catchment_theory::Scaling;

use super::LineProblem;
use super::intervals::Intervals;
use crate::solver::observer::Observer;

/// The ends of `count` intervals whose lengths follow the asymptotic optimum.
pub(super) fn graded(problem: &LineProblem, count: usize) -> Vec<f64> {
    let (line, scaling) = (problem.line, Scaling::line(problem.metric));
    let breaks: Vec<_> = line.breaks().collect();
    let weight = |ends: &[f64]| {
        scaling.weight(ends[1] - ends[0], line.moments(ends[0], ends[1], ends[0]).demand.max(0.0))
    };
    let weights: Vec<_> = breaks.windows(2).map(weight).collect();
    let share = weights.iter().sum::<f64>() / count as f64;
    let (mut boundaries, mut passed) = (vec![line.start()], 0.0);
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

/// The cheapest division of the grid when each interval costs `price`, as indices into it.
fn cheapest_path(problem: &LineProblem, grid: &[f64], price: f64) -> Vec<usize> {
    let (mut costs, mut previous) = (vec![0.0; grid.len()], vec![0; grid.len()]);
    // Each node that may be the best way in, with the first node for which it is.
    let mut queue = VecDeque::from([(0, 1)]);
    for node in 1..grid.len() {
        while queue.get(1).is_some_and(|next: &(usize, usize)| next.1 <= node) {
            queue.pop_front();
        }
        previous[node] = queue[0].0;
        costs[node] =
            costs[previous[node]] + problem.serve(grid[previous[node]], grid[node]).travel + price;
        let via = |from: usize, to: usize| costs[from] + problem.serve(grid[from], grid[to]).travel;
        let beats = |rival: usize, at: usize| at >= grid.len() || via(node, at) <= via(rival, at);
        while queue.len() > 1
            && queue.back().is_some_and(|&(rival, since)| beats(rival, since.max(node + 1)))
        {
            queue.pop_back();
        }
        let (rival, since) = queue[queue.len() - 1];
        let (mut low, mut stride) = (since.max(node + 1) - 1, 1);
        while !beats(rival, low + stride) {
            (low, stride) = (low + stride, 2 * stride);
        }
        while stride > 1 {
            stride /= 2;
            low += if beats(rival, low + stride) { 0 } else { stride };
        }
        if low + 1 < grid.len() {
            queue.push_back((node, low + 1));
        }
    }
    let mut path: Vec<_> =
        std::iter::successors(Some(grid.len() - 1), |&node| (node > 0).then(|| previous[node]))
            .collect();
    path.reverse();
    path
}

/// The best boundaries on a fine grid, or graded ones if the observer stops the search.
pub(super) fn optimum_on_grid(problem: &LineProblem, observer: &dyn Observer) -> Vec<f64> {
    let (n, line) = (problem.n, problem.line);
    let fallback = graded(problem, n);
    let mut grid = graded(problem, (64 * n).clamp(8192, 262_144).max(4 * n));
    grid.extend(line.breaks());
    grid.sort_by(f64::total_cmp);
    // All the places in one gap are the same boundary.
    grid.dedup_by(|later, earlier| line.cumulative(*later) <= line.cumulative(*earlier));
    if n == 1 || grid.len() <= n {
        return fallback;
    }
    let last = grid.len() - 1;
    grid[last] = line.end();
    let travel = |path: &[usize]| {
        path.windows(2).map(|ends| problem.serve(grid[ends[0]], grid[ends[1]]).travel).sum::<f64>()
    };
    let (mut fewer, mut more): (Vec<usize>, Vec<usize>) = (vec![0, last], (0..=last).collect());
    let s = Scaling::line(problem.metric).s();
    let mut price = (s - 1.0) * Intervals::new(problem, fallback.clone()).travel() / n as f64;
    for round in 0..200 {
        if observer.stop().is_some() {
            return fallback;
        }
        observer.progress(Phase::Search, 1.0 - 0.7_f64.powi(round));
        let path = cheapest_path(problem, &grid, price);
        let (count, is_new) = (path.len() - 1, fewer.len() < path.len() && path.len() < more.len());
        if count == n {
            return path.into_iter().map(|node| grid[node]).collect();
        } else if is_new {
            *(if count < n { &mut fewer } else { &mut more }) = path;
        } else if round > 3 {
            break;
        }
        // Theory aims well at first. The slope of the chord is sure to find any count between.
        price = match round {
            0..3 => price * (count as f64 / n as f64).powf(s),
            _ => (travel(&fewer) - travel(&more)) / (more.len() - fewer.len()) as f64,
        };
    }
    // Both paths are best at one price, and so is the start of one joined to the end of the other.
    let extra = n + 1 - fewer.len();
    let join = (0..fewer.len() - 1)
        .find(|&i| more[i + extra + 1] <= fewer[i + 1])
        .unwrap_or(fewer.len() - 2);
    more[..=join + extra].iter().chain(&fewer[join + 1..]).map(|&node| grid[node]).collect()
}
