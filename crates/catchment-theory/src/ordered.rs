//! What more facilities are sure to save (Francis, Lowe and Tamir 2002).

use crate::TheoryError;
use crate::error::{is_amount, require};

/// An objective that sorts n weighted distances from the largest, and sums them with coefficients
/// b₁ ≥ … ≥ bₙ ≥ 0.
///
/// Its bounds hold in any metric space, if facilities may stand on every point of demand.
///
/// ```
/// use catchment_theory::{KnownSolution, OrderedMedian};
///
/// // One facility on one of 7 points travels 9, so 3 need travel no more than 6.
/// let known = KnownSolution::new(1, 9.0);
/// assert_eq!(OrderedMedian::median(7).upper_bound(known, 3)?, 6.0);
/// # Ok::<(), catchment_theory::TheoryError>(())
/// ```
#[doc(alias("ordered weighted average", "OWA"))]
#[derive(Clone, Debug, PartialEq)]
pub struct OrderedMedian {
    points: usize,
    /// How many coefficients at the start are 1. They are counted, since there may be any number.
    leading_ones: usize,
    /// The coefficients that follow those.
    head: Vec<f64>,
    /// All the others.
    tail: f64,
}

/// A solution that bounds start from. It need not be optimal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct KnownSolution {
    /// p, its number of facilities.
    pub facilities: usize,
    /// Its objective.
    pub value: f64,
    /// t, how many of its facilities stand off the points of demand.
    pub off_points: usize,
}

impl KnownSolution {
    /// A solution whose facilities all stand on points of demand.
    pub fn new(facilities: usize, value: f64) -> Self {
        KnownSolution { facilities, value, off_points: 0 }
    }

    /// Says how many do not.
    pub fn with_off_points(self, off_points: usize) -> Self {
        KnownSolution { off_points, ..self }
    }
}

impl OrderedMedian {
    /// These first coefficients for so many points; any others are zero.
    ///
    /// # Errors
    ///
    /// [`TheoryError::Condition`] if there are more of them than points, or unless they are finite,
    /// start above zero, never rise and are never negative.
    pub fn new(coefficients: &[f64], points: usize) -> Result<Self, TheoryError> {
        require!(
            coefficients.len() <= points,
            "there must be no more coefficients than points",
            "there are {} for {points}",
            coefficients.len()
        );
        require!(
            coefficients.iter().all(|&b| is_amount(b)),
            "the coefficients must not be negative",
            "they are {coefficients:?}"
        );
        require!(
            coefficients.is_sorted_by(|a, b| a >= b),
            "the coefficients must not increase",
            "they are {coefficients:?}"
        );
        require!(
            coefficients.first().is_some_and(|&b| b > 0.0),
            "the first coefficient must be positive",
            "they are {coefficients:?}"
        );
        let leading_ones = coefficients.iter().take_while(|&&b| b == 1.0).count();
        Ok(OrderedMedian {
            points,
            leading_ones,
            head: coefficients[leading_ones..].to_vec(),
            tail: 0.0,
        })
    }

    /// The sum of all the distances.
    #[doc(alias("p-median", "minisum"))]
    pub fn median(points: usize) -> Self {
        OrderedMedian { points, leading_ones: 0, head: Vec::new(), tail: 1.0 }
    }

    /// The largest distance.
    #[doc(alias("p-center", "minimax"))]
    pub fn center(points: usize) -> Self {
        OrderedMedian { points, leading_ones: 1, head: Vec::new(), tail: 0.0 }
    }

    /// The sum of the `k` largest.
    ///
    /// # Errors
    ///
    /// [`TheoryError::Condition`] unless `k` is from 1 to `points`.
    #[doc(alias = "k-centrum")]
    pub fn centrum(k: usize, points: usize) -> Result<Self, TheoryError> {
        require!(
            (1..=points).contains(&k),
            "k must be from 1 to the number of points",
            "it is {k} for {points}"
        );
        Ok(OrderedMedian { points, leading_ones: k, head: Vec::new(), tail: 0.0 })
    }

    /// The largest, plus `alpha` times each of the others.
    ///
    /// # Errors
    ///
    /// [`TheoryError::Condition`] unless `alpha` is from 0 to 1.
    pub fn centdian(alpha: f64, points: usize) -> Result<Self, TheoryError> {
        require!(
            (0.0..=1.0).contains(&alpha),
            "α must be from 0 to 1, or the coefficients would increase or be negative",
            "it is {alpha}"
        );
        Ok(OrderedMedian { points, leading_ones: 1, head: Vec::new(), tail: alpha })
    }

    /// n, the number of points.
    pub fn points(&self) -> usize {
        self.points
    }

    /// All n coefficients.
    pub fn coefficients(&self) -> impl Iterator<Item = f64> + '_ {
        let ones = std::iter::repeat_n(1.0, self.leading_ones);
        ones.chain(self.head.iter().copied()).chain(std::iter::repeat(self.tail)).take(self.points)
    }

    /// B(j), the sum of the first j coefficients.
    pub fn partial_sum(&self, j: usize) -> f64 {
        let j = j.min(self.points);
        let ones = j.min(self.leading_ones);
        let in_tail = (j - ones).saturating_sub(self.head.len());
        self.head.iter().take(j - ones).fold(ones as f64, |sum, b| sum + b)
            + self.tail * in_tail as f64
    }

    /// The objective, from each point's weight times its distance to the nearest facility.
    pub fn value(&self, weighted_distances: &[f64]) -> f64 {
        let mut sorted = weighted_distances.to_vec();
        sorted.sort_unstable_by(|a, b| b.total_cmp(a));
        sorted
            .iter()
            .zip(self.coefficients())
            .filter(|&(_, b)| b > 0.0)
            .map(|(distance, b)| b * distance)
            .sum()
    }

    /// B(n − q + t) / B(n − p + t), the most that is left of the objective on going from p to q.
    fn ratio(&self, p: usize, q: usize, t: usize) -> Result<f64, TheoryError> {
        let n = self.points;
        require!(
            0 < p && p < q && q < n,
            "the bound needs 0 < p < q < n",
            "p = {p}, q = {q} and n = {n}"
        );
        require!(
            t <= p,
            "at most all p facilities can stand off the points",
            "t = {t} and p = {p}"
        );
        Ok(self.partial_sum(n - q + t) / self.partial_sum(n - p + t))
    }

    /// A value that `q` facilities are sure to reach (theorem 1).
    ///
    /// It also bounds the error of aggregation. Replacing each point by the nearest of those `q`
    /// changes any solution's objective by no more, if distances obey the triangle inequality, as
    /// squared ones do not.
    ///
    /// # Errors
    ///
    /// [`TheoryError::Condition`] unless 0 < p < q < n, t ≤ p, and the known value is finite and
    /// not negative.
    pub fn upper_bound(&self, known: KnownSolution, q: usize) -> Result<f64, TheoryError> {
        require!(
            is_amount(known.value),
            "the known value must not be negative",
            "it is {}",
            known.value
        );
        Ok(known.value * self.ratio(known.facilities, q, known.off_points)?)
    }

    /// The theorem backwards: what `p` facilities, `t` of them off the points, cannot get below,
    /// given that `q` cannot get below `bound`.
    ///
    /// # Errors
    ///
    /// [`TheoryError::Condition`] unless 0 < p < q < n, t ≤ p, and `bound` is finite and not
    /// negative.
    pub fn lower_bound(
        &self,
        p: usize,
        t: usize,
        q: usize,
        bound: f64,
    ) -> Result<f64, TheoryError> {
        require!(is_amount(bound), "the known bound must not be negative", "it is {bound}");
        Ok(bound / self.ratio(p, q, t)?)
    }

    /// The points at which to add facilities to go from `p` to `q` and meet
    /// [`upper_bound`](Self::upper_bound): those with the largest weighted distances.
    ///
    /// # Errors
    ///
    /// [`TheoryError::Condition`] unless 0 < p < q < n and there are n distances.
    pub fn additions(
        &self,
        weighted_distances: &[f64],
        p: usize,
        q: usize,
    ) -> Result<Vec<usize>, TheoryError> {
        self.ratio(p, q, 0)?;
        require!(
            weighted_distances.len() == self.points,
            "each point needs one distance",
            "there are {} for {}",
            weighted_distances.len(),
            self.points
        );
        let mut order: Vec<_> = (0..self.points).collect();
        order.sort_by(|&a, &b| weighted_distances[b].total_cmp(&weighted_distances[a]));
        order.truncate(q - p);
        Ok(order)
    }

    /// How many points are enough to keep the error of aggregation within `tolerance`.
    ///
    /// # Errors
    ///
    /// [`TheoryError::Condition`] unless 1 ≤ p ≤ n and the tolerance is finite and not negative,
    /// and as for [`upper_bound`](Self::upper_bound).
    pub fn points_needed(
        &self,
        known: KnownSolution,
        tolerance: f64,
    ) -> Result<usize, TheoryError> {
        require!(is_amount(tolerance), "the tolerance must not be negative", "it is {tolerance}");
        require!(
            (1..=self.points).contains(&known.facilities),
            "p must be from 1 to n",
            "p = {} and n = {}",
            known.facilities,
            self.points
        );
        if known.value <= tolerance {
            return Ok(known.facilities);
        }
        // Bisection: `low` is too few, and all n points leave no error at all.
        let mut low = known.facilities;
        let mut high = self.points;
        while high - low > 1 {
            let middle = low.midpoint(high);
            if self.upper_bound(known, middle)? <= tolerance {
                high = middle;
            } else {
                low = middle;
            }
        }
        Ok(high)
    }
}
