//! The shooting method: the first boundary fixes all the others, and the last must end the line.

use super::intervals::Intervals;
use super::local;
use super::problem::LineProblem;
use super::run::{NEGLIGIBLE_RESIDUAL, REAL_RISE, Run};
use crate::scalar::{Probe, first_root, root};
use crate::solution::Stop;

/// How often it starts again from a better guess. The sweeps between starts double each time.
const MAX_RESTARTS: usize = 10;
/// Two shots have diverged where they differ by this share of the line.
const DIVERGENCE: f64 = 1e-9;
/// The share of the way between two such shots is found to rounding.
const SHARE_TOLERANCE: f64 = 1e-15;

/// An interval's site and its right end.
#[derive(Clone, Copy)]
struct Interval {
    site: f64,
    end: f64,
}

/// Intervals laid from the left.
#[derive(Clone)]
struct Shot {
    /// All but the last.
    laid: Vec<Interval>,
    /// The last interval's imbalance, negated: zero on target, and infinite if demand ran out.
    miss: f64,
}

impl Shot {
    /// Lays the rest after these first intervals.
    fn after(problem: &LineProblem, mut laid: Vec<Interval>) -> Self {
        let line_end = problem.line.end();
        let miss = loop {
            // A boundary is midway between its sites, so the next site is the last one's mirror image.
            let Interval { site: previous, end: from } = laid[laid.len() - 1];
            let site = 2.0 * from - previous;
            // No interval with demand has its optimum where none lies behind.
            if site < line_end && problem.imbalance(from, site, site) >= 0.0 {
                break f64::NEG_INFINITY;
            }
            if laid.len() + 1 == problem.n && site < line_end {
                break -problem.imbalance(from, site, line_end);
            }
            match problem.end_for(from, site) {
                Some(end) if laid.len() + 1 < problem.n => laid.push(Interval { site, end }),
                _ => break f64::INFINITY,
            }
        };
        Shot { laid, miss }
    }

    fn intervals(&self, problem: &LineProblem) -> Intervals {
        let mut boundaries = vec![problem.line.start()];
        boundaries.extend(self.laid.iter().map(|interval| interval.end));
        boundaries.resize(problem.n + 1, problem.line.end());
        Intervals::new(problem, boundaries)
    }
}

/// The search for a shot whose miss is zero.
struct RootSearch<'a, 'b> {
    run: &'a mut Run<'b>,
    stop: Option<Stop>,
    best: Intervals,
    /// The latest shot on each side of the root.
    undershot: Option<Shot>,
    overshot: Option<Shot>,
}

impl RootSearch<'_, '_> {
    /// The miss of the shot that begins with these intervals. Once the run is to stop it is zero, which
    /// ends any search for a root.
    fn miss(&mut self, laid: Vec<Interval>) -> f64 {
        let run = &mut *self.run;
        if self.stop.is_none() {
            self.stop = run.rule.reason_to_stop(self.best.residual(), run.iterations, run.observer);
        }
        if self.stop.is_some() {
            return 0.0;
        }
        let shot = Shot::after(run.problem, laid);
        run.advance(shot.intervals(run.problem));
        if shot.miss.is_finite() && run.intervals.residual() < self.best.residual() {
            self.best = run.intervals.clone();
        }
        let side = if shot.miss > 0.0 { &mut self.overshot } else { &mut self.undershot };
        side.insert(shot).miss
    }

    /// Searches over the first boundary, from where the run has it.
    fn vary_first_boundary(&mut self) {
        let problem = self.run.problem;
        let start = problem.line.start();
        let guess = self.run.intervals.boundaries[1];
        let stride = self.run.intervals.residual().sqrt() * (guess - start);
        let mut miss = |end: f64| self.miss(vec![Interval { site: problem.site(start, end), end }]);
        let first = Probe { at: guess, value: miss(guess) };
        let limit = if first.value > 0.0 { start } else { problem.line.end() };
        first_root(miss, first, stride, limit, problem.resolution());
    }

    /// Across a gap in the demand, shots from the same first boundary diverge. This shoots on from each
    /// interval where they do, between its two versions.
    fn vary_later_intervals(&mut self) {
        let line = self.run.problem.line;
        let tolerance = DIVERGENCE * (line.end() - line.start());
        let mut agreed = 0;
        while let (Some(under), Some(over)) = (self.undershot.clone(), self.overshot.clone())
            && self.stop.is_none()
            && self.best.residual() >= NEGLIGIBLE_RESIDUAL
        {
            let diverges = |&k: &usize| {
                (under.laid[k].site - over.laid[k].site).abs() > tolerance
                    || (under.laid[k].end - over.laid[k].end).abs() > tolerance
            };
            let Some(k) = (agreed..under.laid.len().min(over.laid.len())).find(diverges) else {
                break;
            };
            let between = |share: f64| {
                let mut laid = under.laid[..=k].to_vec();
                laid[k].site += share * (over.laid[k].site - under.laid[k].site);
                laid[k].end += share * (over.laid[k].end - under.laid[k].end);
                self.miss(laid)
            };
            let low = Probe { at: 0.0, value: under.miss };
            root(between, low, Probe { at: 1.0, value: over.miss }, SHARE_TOLERANCE);
            agreed = k + 1;
        }
    }
}

/// Demand with several peaks has many stationary points. Where shooting finds none, or one that is
/// dearer than its own guess, the guess is improved by pairwise sweeps and it shoots again.
pub(super) fn shoot(run: &mut Run) -> Stop {
    let mut guess = run.intervals.clone();
    for restart in 0..MAX_RESTARTS {
        let stop = find_root(run);
        let is_dearer = run.intervals.travel() > guess.travel() * (1.0 + REAL_RISE);
        let has_failed = stop == Stop::Stalled || stop == Stop::Converged && is_dearer;
        if !has_failed {
            if is_dearer {
                run.intervals = guess;
            }
            return stop;
        }
        for _ in 0..2 << restart {
            if run.observer.stop().is_some() {
                break;
            }
            guess = local::pairwise(run.problem, &guess);
        }
        run.intervals = guess.clone();
    }
    Stop::Stalled
}

/// Shoots from the run's first boundary, and leaves the run at the best shot.
fn find_root(run: &mut Run) -> Stop {
    if run.intervals.residual() <= run.rule.tolerance {
        return Stop::Converged;
    }
    let best = run.intervals.clone();
    let mut search = RootSearch { run, stop: None, best, undershot: None, overshot: None };
    search.vary_first_boundary();
    search.vary_later_intervals();
    let RootSearch { stop, best, .. } = search;
    let is_stationary = best.residual() < NEGLIGIBLE_RESIDUAL;
    run.intervals = best;
    stop.unwrap_or(if is_stationary { Stop::Converged } else { Stop::Stalled })
}
