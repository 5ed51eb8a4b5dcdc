//! Lagrange multipliers for demand with a density, by damped Newton on the concave dual. This is
//! semi-discrete optimal transport, with capacities as upper bounds.
//!
//! The dual's gradient is each load less its capacity, and its Hessian the Laplacian of the demand
//! along the borders. That is singular where a border runs over empty land, so each border also
//! counts for some demand that is not there. Each site sets how much, by how well its last change
//! of load was predicted, as in the method of Levenberg and Marquardt.

use catchment_geometry::{Cell, Metric, Vector, ring};

use super::EXACT;
use super::allocation::{AllocationProblem, Congestion};
use super::cells::Border;
use super::laplacian::{self, Edge};
use super::points::coarsened;
use crate::error::SolveError;

/// Diagrams tried before starting afresh from the multipliers of the demand as points, and after that.
const TRIALS_BEFORE_RESTART: usize = 60;
const MAX_TRIALS: usize = 1000;
/// There is no restart once every load is within this share of its capacity.
const NEAR_FEASIBLE: f64 = 0.1;
/// Nor for more sites than this, for which those multipliers are slower to find than they are worth.
const MAX_SITES_FOR_RESTART: usize = 3000;
/// The points per site of a restart. More give a better start, and take longer.
const RESTART_POINTS_PER_SITE: usize = 30;
/// After so many trials this accuracy will do, since the error of the integrals may allow no better.
const TRIALS_BEFORE_RELAXING: usize = 12;
const RELAXED_ACCURACY: f64 = 3e-7;

/// A site's damping is the share of its cell's mean density that is added along its borders. It starts
/// at the first value, or at no less than the second from a warm start.
const FIRST_DAMPING: f64 = 0.03;
const MIN_WARM_DAMPING: f64 = 1e-6;
/// It stays above this multiple of the worst violation. So it vanishes as they do, and convergence
/// stays fast.
const MIN_DAMPING_PER_VIOLATION: f64 = 3e-3;
/// Its factor after a step that was predicted well, and after a full step that was not. A shorter step
/// raises it more, up to the limit.
const DAMPING_DECREASE: f64 = 0.2;
const DAMPING_INCREASE: f64 = 3.0;
const MAX_DAMPING_INCREASE: f64 = 30.0;

/// The linear solves are inexact: they leave this multiple of the worst violation, as a share, or just
/// enough to reach the accuracy, and never more than the limit.
const FORCING_FACTOR: f64 = 0.1;
const MAX_LINEAR_TOLERANCE: f64 = 0.01;
/// A backstop on the changes of the active set in one step.
const MAX_ACTIVE_SET_ROUNDS: usize = 50;
/// A capacity becomes active once it would be exceeded by this multiple of the accuracy.
const ACTIVATION_FACTOR: f64 = 0.1;
/// Under congestion a price must stay positive, so one step takes at most this share of it.
const FRACTION_TO_BOUNDARY: f64 = 0.9;

/// A step past the dual's maximum must cut the squared violations by this share of its length.
const SUFFICIENT_DECREASE: f64 = 0.1;
/// Each backtrack keeps between these shares of the step.
const MIN_BACKTRACK: f64 = 0.2;
const MAX_BACKTRACK: f64 = 0.6;
/// A step this short is taken regardless, so that the damping can adapt.
const MIN_STEP: f64 = 1e-12;

/// The cells under some multipliers.
#[derive(Clone, Debug)]
pub(super) struct Diagram {
    pub multipliers: Vec<f64>,
    pub cells: Vec<Cell>,
    pub loads: Vec<f64>,
    borders: Vec<Border>,
    damping: Vec<f64>,
    pub converged: bool,
}

/// The state of Newton's method.
struct Iterate {
    diagram: Diagram,
    /// The dual's gradient.
    excesses: Vec<f64>,
    /// The diagrams that line searches have tried.
    trials: usize,
}

impl AllocationProblem<'_> {
    /// Finds the optimal multipliers, starting from these and from the damping of a `previous` diagram.
    pub(super) fn maximise_dual(
        &self,
        start: &[f64],
        previous: Option<&Diagram>,
    ) -> Result<Diagram, SolveError> {
        let first = self.newton(start, previous, TRIALS_BEFORE_RESTART)?;
        if first.converged || (self.is_cancelled)() {
            return Ok(first);
        }
        let excesses = self.excesses(&first.loads, &first.multipliers);
        let is_near = self.worst_violation(&first.multipliers, &excesses) < NEAR_FEASIBLE;
        if is_near || self.congestion.is_some() || self.sites.len() > MAX_SITES_FOR_RESTART {
            return self.newton(&first.multipliers, Some(&first), MAX_TRIALS);
        }
        let points =
            coarsened(self.field, RESTART_POINTS_PER_SITE * self.sites.len(), self.metric)?;
        let restart = self.multipliers_for(&points)?;
        if (self.is_cancelled)() {
            return Ok(first);
        }
        self.newton(&restart, None, MAX_TRIALS)
    }

    /// Multipliers that keep the loads as they should be, to first order, now that the sites have moved.
    pub(super) fn predict_multipliers(&self, before: &Diagram) -> Vec<f64> {
        let edges = self.damped_edges(before);
        let mut excesses = self.excesses(&before.loads, &before.multipliers);
        for (border, &Edge { a, b, weight }) in before.borders.iter().zip(&edges) {
            let rise = |site: u32| {
                self.metric.distance(self.sites[site as usize], border.centre)
                    - self.metric.distance(before.cells[site as usize].site(), border.centre)
            };
            let gained = weight * (rise(b) - rise(a));
            excesses[a as usize] += gained;
            excesses[b as usize] -= gained;
        }
        let step = self.direction(&edges, &before.multipliers, &excesses, MAX_LINEAR_TOLERANCE);
        self.stepped(&before.multipliers, &step, 1.0)
    }

    fn newton(
        &self,
        start: &[f64],
        previous: Option<&Diagram>,
        max_trials: usize,
    ) -> Result<Diagram, SolveError> {
        let mut iterate = self.first_iterate(start, previous)?;
        loop {
            let Iterate { diagram, excesses, trials } = &mut iterate;
            let worst = self.worst_violation(&diagram.multipliers, excesses);
            let relaxed = if *trials > TRIALS_BEFORE_RELAXING { RELAXED_ACCURACY } else { 0.0 };
            diagram.converged = worst <= self.accuracy.max(relaxed);
            if (self.is_cancelled)() {
                return Ok(iterate.diagram);
            }
            if diagram.converged || *trials >= max_trials {
                // Borders now serve only to predict the next multipliers, for which the last ones will do.
                if diagram.borders.is_empty() && self.accuracy > EXACT {
                    diagram.borders = self.borders(&diagram.cells);
                }
                return Ok(iterate.diagram);
            }
            diagram.borders = self.borders(&diagram.cells);
            let tolerance = (FORCING_FACTOR * worst)
                .max(FORCING_FACTOR * self.accuracy / worst)
                .min(MAX_LINEAR_TOLERANCE);
            let edges = self.damped_edges(diagram);
            let step = self.direction(&edges, &diagram.multipliers, excesses, tolerance);
            let factors = self.line_search(&mut iterate, &step, max_trials)?;

            let Iterate { diagram, excesses, .. } = &mut iterate;
            if self.reopen_empty_cells(&mut diagram.multipliers, &mut diagram.cells)? {
                diagram.loads = self.loads(&diagram.cells);
                *excesses = self.excesses(&diagram.loads, &diagram.multipliers);
            }
            let least = MIN_DAMPING_PER_VIOLATION * worst.min(1.0);
            for (damping, factor) in diagram.damping.iter_mut().zip(factors) {
                *damping = (*damping * factor.min(MAX_DAMPING_INCREASE)).clamp(least, 1.0);
            }
        }
    }

    fn first_iterate(
        &self,
        start: &[f64],
        previous: Option<&Diagram>,
    ) -> Result<Iterate, SolveError> {
        let mut multipliers = self.feasible(start);
        let mut cells = self.cells(&multipliers)?;
        self.reopen_empty_cells(&mut multipliers, &mut cells)?;
        let damping = match previous {
            Some(previous) => {
                previous.damping.iter().map(|d| d.clamp(MIN_WARM_DAMPING, 1.0)).collect()
            }
            None => vec![FIRST_DAMPING; start.len()],
        };
        let loads = self.loads(&cells);
        let excesses = self.excesses(&loads, &multipliers);
        let diagram =
            Diagram { multipliers, cells, loads, borders: Vec::new(), damping, converged: false };
        Ok(Iterate { diagram, excesses, trials: 0 })
    }

    /// Backtracks along `step` until the dual rises, and moves there. Returns the factor by which each
    /// site's damping should change.
    fn line_search(
        &self,
        iterate: &mut Iterate,
        step: &[f64],
        max_trials: usize,
    ) -> Result<Vec<f64>, SolveError> {
        let Iterate { diagram, excesses, trials } = iterate;
        let slope =
            |excesses: &[f64]| excesses.iter().zip(step).map(|(e, step)| e * step).sum::<f64>();
        let merit = |multipliers: &[f64], excesses: &[f64]| {
            self.violations(multipliers, excesses)
                .map(|violation| violation * violation)
                .sum::<f64>()
        };
        let first_slope = slope(excesses);
        let first_merit = merit(&diagram.multipliers, excesses);
        let typical_violation = (first_merit / step.len() as f64).sqrt();
        let undamped: Vec<_> = diagram
            .borders
            .iter()
            .map(|&Border { sites: [a, b], conductance, .. }| Edge { a, b, weight: conductance })
            .collect();
        let mut length = self.longest_step(diagram, step);
        let mut factors = vec![DAMPING_DECREASE; step.len()];
        while *trials < max_trials && !(self.is_cancelled)() {
            *trials += 1;
            let multipliers = self.stepped(&diagram.multipliers, step, length);
            let cells = self.cells(&multipliers)?;
            let loads = self.loads(&cells);
            // How far each change of load is from what the linear model predicts.
            let mut errors: Vec<_> =
                loads.iter().zip(&diagram.loads).map(|(now, then)| now - then).collect();
            laplacian::add_product(&undamped, step, length, &mut errors);
            for (site, violation) in self.violations(&diagram.multipliers, excesses).enumerate() {
                if errors[site].abs() > length * violation.max(typical_violation) {
                    factors[site] = factors[site].max(DAMPING_INCREASE / length);
                }
            }
            // The dual is concave, so it has risen if it is still rising.
            let next = self.excesses(&loads, &multipliers);
            let last_slope = slope(&next);
            let is_accepted = last_slope >= 0.0
                || last_slope > -first_slope
                    && merit(&multipliers, &next)
                        < first_merit * (1.0 - SUFFICIENT_DECREASE * length);
            if is_accepted || length < MIN_STEP {
                diagram.multipliers = multipliers;
                diagram.cells = cells;
                diagram.loads = loads;
                *excesses = next;
                break;
            }
            length *=
                (first_slope / (first_slope - last_slope)).clamp(MIN_BACKTRACK, MAX_BACKTRACK);
        }
        Ok(factors)
    }

    /// The share of a step that moves no border much further than across the demand.
    fn longest_step(&self, diagram: &Diagram, step: &[f64]) -> f64 {
        let size = (self.field.bounds().max() - self.field.bounds().min()).norm();
        let sides: Vec<_> =
            diagram.cells.iter().map(|cell| ring::area(cell.offsets()).sqrt()).collect();
        let share = |border: &Border| {
            let [a, b] = border.sites.map(|site| site as usize);
            let apart = (self.sites[a] - self.sites[b]).norm();
            let most = if self.metric == Metric::Euclidean {
                2.0 * apart.max(sides[a]).max(sides[b])
            } else {
                0.5 * apart * size.max(apart)
            };
            most / (step[a] - step[b]).abs()
        };
        diagram.borders.iter().map(share).fold(1.0, f64::min)
    }

    fn stepped(&self, multipliers: &[f64], step: &[f64], length: f64) -> Vec<f64> {
        self.projected(
            multipliers.iter().zip(step).map(|(multiplier, step)| multiplier + length * step),
        )
    }

    /// Multipliers to start from: these, projected, with any that is not finite set to zero.
    pub(super) fn feasible(&self, multipliers: &[f64]) -> Vec<f64> {
        // The projection leaves NaN out of its minimum, and takes it to zero.
        self.projected(multipliers.iter().map(|&m| if m.is_finite() { m } else { f64::NAN }))
    }

    /// The nearest multipliers that are not negative. With no slack only their differences count, and
    /// they are shifted so that the least is zero.
    fn projected(&self, multipliers: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut multipliers: Vec<_> = multipliers.collect();
        let is_open = |site: usize| self.capacities[site] > 0.0;
        let mut base = 0.0;
        if self.tight {
            let open = (0..multipliers.len()).filter(|&site| is_open(site));
            base = open.map(|site| multipliers[site]).fold(f64::INFINITY, f64::min);
        }
        for (site, multiplier) in multipliers.iter_mut().enumerate() {
            *multiplier = if is_open(site) { (*multiplier - base).max(0.0) } else { 0.0 };
        }
        multipliers
    }

    /// Whether complementary slackness makes a site full, so that it cannot do without a cell.
    pub(super) fn must_be_full(&self, site: usize, multipliers: &[f64]) -> bool {
        multipliers[site] > 0.0 || self.tight && self.capacities[site] > 0.0
    }

    /// Each load less its capacity.
    fn excesses(&self, loads: &[f64], multipliers: &[f64]) -> Vec<f64> {
        // With no slack, the error of the integrals must not decide whether the demand fits.
        let scale = if self.tight {
            loads.iter().sum::<f64>() / self.capacities.iter().sum::<f64>()
        } else {
            1.0
        };
        let limit = |site: usize| {
            let most = match self.congestion {
                Some(congestion) => congestion.load(multipliers[site]),
                // Twice the demand is as good as no limit, and keeps the excess finite.
                None => 2.0 * self.field.total(),
            };
            (scale * self.capacities[site]).min(most)
        };
        loads.iter().enumerate().map(|(site, load)| load - limit(site)).collect()
    }

    /// How far each site is from the optimality conditions: overloaded, or short though it must be full.
    fn violations<'a>(
        &'a self,
        multipliers: &'a [f64],
        excesses: &'a [f64],
    ) -> impl Iterator<Item = f64> + 'a {
        excesses.iter().enumerate().map(|(site, &excess)| {
            if self.must_be_full(site, multipliers) { excess.abs() } else { excess.max(0.0) }
        })
    }

    /// The largest violation, as a share of its site's capacity.
    fn worst_violation(&self, multipliers: &[f64], excesses: &[f64]) -> f64 {
        self.violations(multipliers, excesses)
            .zip(self.capacities)
            .map(|(violation, capacity)| violation / capacity.min(self.field.total()))
            .fold(0.0, f64::max)
    }

    /// The graph whose Laplacian is the damped Hessian, negated.
    fn damped_edges(&self, diagram: &Diagram) -> Vec<Edge> {
        let usual = self.field.total() / self.sites.len() as f64;
        let density = |(site, cell): (usize, &Cell)| {
            diagram.loads[site].max(self.capacities[site].min(usual))
                / ring::area(cell.offsets()).max(f64::MIN_POSITIVE)
        };
        let densities: Vec<_> = diagram.cells.iter().enumerate().map(density).collect();
        let edge = |border: &Border| {
            let [a, b] = border.sites.map(|site| site as usize);
            let added = diagram.damping[a].max(diagram.damping[b])
                * densities[a].sqrt()
                * densities[b].sqrt();
            Edge {
                a: a as u32,
                b: b as u32,
                weight: border.conductance + added * border.unit_conductance,
            }
        };
        diagram.borders.iter().map(edge).collect()
    }

    /// The Newton direction: the change of multipliers that undoes these excesses in the linear model.
    fn direction(
        &self,
        edges: &[Edge],
        multipliers: &[f64],
        excesses: &[f64],
        tolerance: f64,
    ) -> Vec<f64> {
        if let Some(congestion) = self.congestion {
            return self.congested_direction(congestion, edges, multipliers, excesses, tolerance);
        }
        let count = multipliers.len();
        let mut has_border = vec![false; count];
        for edge in edges {
            has_border[edge.a as usize] = true;
            has_border[edge.b as usize] = true;
        }
        // An active-set method: the multipliers of active capacities are solved for, and the others go
        // to zero.
        let mut active: Vec<_> = (0..count)
            .map(|site| self.must_be_full(site, multipliers) || excesses[site] > 0.0)
            .collect();
        let mut step = vec![0.0; count];
        if self.tight {
            let excesses = self.balanced(excesses, &has_border);
            fix_inactive(&mut active, &mut step, multipliers, &has_border);
            laplacian::solve(edges, &active, &excesses, &mut step, tolerance);
            return step;
        }
        for _ in 0..MAX_ACTIVE_SET_ROUNDS {
            fix_inactive(&mut active, &mut step, multipliers, &has_border);
            laplacian::solve(edges, &active, excesses, &mut step, tolerance);
            let mut left = excesses.to_vec();
            laplacian::add_product(edges, &step, -1.0, &mut left);
            let is_active = |site: usize| {
                if active[site] {
                    multipliers[site] + step[site] > 0.0
                } else {
                    left[site] > ACTIVATION_FACTOR * self.accuracy * self.capacities[site]
                }
            };
            let next: Vec<_> = (0..count).map(is_active).collect();
            if next == active || (self.is_cancelled)() {
                break;
            }
            active = next;
        }
        step.iter().zip(multipliers).map(|(step, multiplier)| step.max(-multiplier)).collect()
    }

    /// The excesses, shifted to add up to zero over the sites with a border. What sites without a cell
    /// lack is not for the others to make up.
    fn balanced(&self, excesses: &[f64], has_border: &[bool]) -> Vec<f64> {
        let sum = |values: &[f64]| {
            (0..values.len()).filter(|&site| has_border[site]).map(|site| values[site]).sum::<f64>()
        };
        let share = sum(excesses) / sum(self.capacities);
        excesses
            .iter()
            .zip(self.capacities)
            .map(|(excess, capacity)| excess - share * capacity)
            .collect()
    }

    /// Under congestion, a site that is not full takes more as its price rises. That is like a border
    /// with one more node, whose price is fixed.
    fn congested_direction(
        &self,
        congestion: Congestion,
        edges: &[Edge],
        prices: &[f64],
        excesses: &[f64],
        tolerance: f64,
    ) -> Vec<f64> {
        let ground = prices.len();
        let mut edges = edges.to_vec();
        for (site, &price) in prices.iter().enumerate() {
            if congestion.load(price) < self.capacities[site] {
                let weight = congestion.load_derivative(price);
                edges.push(Edge { a: site as u32, b: ground as u32, weight });
            }
        }
        let free: Vec<_> =
            self.capacities.iter().map(|&capacity| capacity > 0.0).chain([false]).collect();
        let mut step = vec![0.0; ground + 1];
        laplacian::solve(&edges, &free, &[excesses, &[0.0]].concat(), &mut step, tolerance);
        prices
            .iter()
            .zip(step)
            .map(|(price, step)| step.max(-FRACTION_TO_BOUNDARY * price))
            .collect()
    }
}

/// Sets the steps that take inactive sites' multipliers to zero, and leaves active only sites with a
/// border. Only differences count, so if all of those are active, the cheapest is made inactive.
fn fix_inactive(active: &mut [bool], step: &mut [f64], multipliers: &[f64], has_border: &[bool]) {
    let bordered = || (0..has_border.len()).filter(|&site| has_border[site]);
    let after = |site: usize| multipliers[site] + step[site];
    if bordered().all(|site| active[site])
        && let Some(cheapest) = bordered().min_by(|&a, &b| after(a).total_cmp(&after(b)))
    {
        active[cheapest] = false;
    }
    for site in 0..active.len() {
        if !has_border[site] {
            active[site] = false;
        } else if !active[site] {
            step[site] = -multipliers[site];
        }
    }
}

#[cfg(test)]
mod tests {
    use catchment_demand::Formula;
    use catchment_geometry::{Region, point};

    use super::*;

    /// With sites at x = 1 and 3, a border at x = c needs a multiplier of (3 − c)² − (1 − c)² = 8 − 4c.
    #[test]
    fn two_sites_on_a_strip_get_the_multiplier_of_the_closed_form() {
        let field = Formula::parse("1", Region::rectangle(0.0, 0.0, 4.0, 1.0).unwrap()).unwrap();
        for (capacities, tight, border) in
            [([0.5, 9.0], false, 0.5), ([1.5, 2.5], true, 1.5), ([3.0, 9.0], false, 2.0)]
        {
            let problem = AllocationProblem {
                field: &field,
                metric: Metric::Squared,
                sites: &[point(1.0, 0.5), point(3.0, 0.5)],
                capacities: &capacities,
                marginal_costs: &[0.0; 2],
                tight,
                congestion: None,
                prohibitive: 34.0,
                accuracy: EXACT,
                is_cancelled: &|| false,
            };
            let diagram = problem.maximise_dual(&[0.0; 2], None).unwrap();
            assert!(diagram.converged && diagram.multipliers[1] == 0.0);
            assert!((diagram.multipliers[0] - (8.0 - 4.0 * border)).abs() < 1e-7);
        }
    }
}
