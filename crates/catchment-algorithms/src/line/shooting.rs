//! Shooting from the first boundary.

use super::intervals::Intervals;
use super::{LineProblem, Run, SETTLED};
use crate::scalar::{Probe, first_root, root};
use crate::solution::Stop;

/// Intervals laid from the left.
#[derive(Clone)]
struct Shot {
    /// Each interval's site and right end, but for the last.
    laid: Vec<[f64; 2]>,
    /// How hard the last site is pulled back: zero on target, and infinite if demand ran out.
    miss: f64,
}

impl Shot {
    /// Lays the rest after these first intervals.
    fn after(problem: &LineProblem, mut laid: Vec<[f64; 2]>) -> Self {
        loop {
            let ([site, from], end) = (laid[laid.len() - 1], problem.line.end());
            let site = 2.0 * from - site;
            match problem.end_for(from, site) {
                // No interval with demand has its optimum where none lies behind.
                _ if site < end && problem.pull(from, site, site) >= 0.0 => {
                    return Shot { laid, miss: f64::NEG_INFINITY };
                }
                _ if laid.len() + 1 == problem.n && site < end => {
                    return Shot { laid, miss: -problem.pull(from, site, end) };
                }
                Some(next) if laid.len() + 1 < problem.n => laid.push([site, next]),
                _ => return Shot { laid, miss: f64::INFINITY },
            }
        }
    }

    fn intervals(&self, problem: &LineProblem) -> Intervals {
        let mut boundaries: Vec<_> = [problem.line.start()]
            .into_iter()
            .chain(self.laid.iter().map(|interval| interval[1]))
            .collect();
        boundaries.resize(problem.n + 1, problem.line.end());
        Intervals::new(problem, boundaries)
    }
}

/// The shots so far.
struct Range<'a, 'b> {
    run: &'a mut Run<'b>,
    stop: Option<Stop>,
    best: Intervals,
    /// The latest that fell short, and the latest that overshot.
    bracket: [Option<Shot>; 2],
}

impl Range<'_, '_> {
    fn fire(&mut self, laid: Vec<[f64; 2]>) -> f64 {
        let run = &mut *self.run;
        self.stop = self
            .stop
            .or_else(|| run.rule.reason_to_stop(self.best.misfit(), run.iterations, run.observer));
        if self.stop.is_some() {
            return 0.0;
        }
        let shot = Shot::after(run.problem, laid);
        run.advance(shot.intervals(run.problem));
        if shot.miss.is_finite() && run.intervals.misfit() < self.best.misfit() {
            self.best = run.intervals.clone();
        }
        self.bracket[usize::from(shot.miss > 0.0)].insert(shot).miss
    }
}

/// Demand with several peaks has many stationary points. Where a shot finds none, or one that is
/// dearer than its own aim, the aim is improved by pairwise sweeps and it shoots again.
pub(super) fn shoot(run: &mut Run) -> Stop {
    let mut aim = run.intervals.clone();
    for round in 0..10 {
        let stop = volley(run);
        let dearer = run.intervals.travel() > aim.travel() * (1.0 + 1e-9);
        if stop == Stop::Converged && !dearer {
            return stop;
        } else if !matches!(stop, Stop::Converged | Stop::Stalled) {
            run.intervals = if dearer { aim } else { run.intervals.clone() };
            return stop;
        }
        aim = (0..2 << round)
            .take_while(|_| run.observer.stop().is_none())
            .fold(aim, |aim, _| super::local::pairwise(run.problem, &aim));
        run.intervals = aim.clone();
    }
    Stop::Stalled
}

/// Shoots from the run's first boundary, and leaves the run at the best shot.
fn volley(run: &mut Run) -> Stop {
    if run.intervals.misfit() <= run.rule.tolerance {
        return Stop::Converged;
    }
    let (problem, guess, error) =
        (run.problem, run.intervals.boundaries[1], run.intervals.misfit().sqrt());
    let (start, end) = (problem.line.start(), problem.line.end());
    let mut range = Range { best: run.intervals.clone(), run, stop: None, bracket: [None, None] };
    let mut miss = |first: f64| range.fire(vec![[problem.site(start, first), first]]);
    let first = Probe { at: guess, value: miss(guess) };
    first_root(
        miss,
        first,
        error * (guess - start),
        if first.value > 0.0 { start } else { end },
        problem.grain(),
    );
    // Across a gap in the demand, shots from the same first boundary part ways. Shoot on from there.
    let mut settled = 0;
    while let [Some(short), Some(long)] = range.bracket.clone()
        && range.stop.is_none()
        && range.best.misfit() >= SETTLED
    {
        let apart = |&k: &usize| {
            (0..2).any(|i| (short.laid[k][i] - long.laid[k][i]).abs() > 1e-9 * (end - start))
        };
        let Some(fork) = (settled..short.laid.len().min(long.laid.len())).find(apart) else {
            break;
        };
        let between = |share: f64| {
            let mut laid = short.laid[..=fork].to_vec();
            (0..2)
                .for_each(|i| laid[fork][i] += share * (long.laid[fork][i] - short.laid[fork][i]));
            range.fire(laid)
        };
        root(
            between,
            Probe { at: 0.0, value: short.miss },
            Probe { at: 1.0, value: long.miss },
            1e-15,
        );
        settled = fork + 1;
    }
    let (stop, best) = (range.stop, range.best);
    run.intervals = best;
    stop.unwrap_or(if run.intervals.misfit() < SETTLED { Stop::Converged } else { Stop::Stalled })
}
