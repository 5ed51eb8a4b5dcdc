//! Demand that clusters on every scale (Haimovich 1985, section 6 and appendix D).

use catchment_geometry::Metric;

use crate::TheoryError;
use crate::error::{is_positive, require};

/// The least travel of `count` facilities on the Cantor distribution, with absolute distance.
///
/// With l = ⌊log₂ K⌋ it is (5·2ˡ − 2K) / (9·6ˡ).
///
/// # Errors
///
/// [`TheoryError::Condition`] if the count is 0.
pub fn cantor_travel(count: usize) -> Result<f64, TheoryError> {
    require!(count > 0, "the number of facilities must be at least 1", "it is 0");
    let level = count.ilog2() as i32;
    Ok((5.0 * 2f64.powi(level) - 2.0 * count as f64) / (9.0 * 6f64.powi(level)))
}

/// A power law fitted to a cost curve.
///
/// On a set of dimension δ, travel falls as K^(−α/δ) but for a bounded, periodic factor. Real towns
/// have a δ well below 2, so the fit extrapolates better than the plane's own law.
#[doc(alias("fractal dimension", "quantization dimension"))]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DimensionFit {
    /// δ.
    pub dimension: f64,
    /// The root mean square of the residuals, as a share of the travel.
    pub scatter: f64,
    slope: f64,
    intercept: f64,
}

impl DimensionFit {
    /// Fits the travel found for each count, by least squares on the logarithms.
    ///
    /// # Errors
    ///
    /// [`TheoryError::Condition`] unless each count has one travel, all are positive and finite,
    /// two counts differ, and travel falls as the count rises.
    pub fn new(counts: &[usize], travels: &[f64], metric: Metric) -> Result<Self, TheoryError> {
        require!(
            counts.len() == travels.len(),
            "each count needs one travel",
            "there are {} and {}",
            counts.len(),
            travels.len()
        );
        require!(
            !counts.contains(&0) && travels.iter().all(|&travel| is_positive(travel)),
            "counts and travels must be positive",
            "some are not"
        );
        require!(
            counts.iter().any(|&count| count != counts[0]),
            "a fit needs two different counts",
            "they are {counts:?}"
        );
        let xs: Vec<_> = counts.iter().map(|&count| (count as f64).ln()).collect();
        let ys: Vec<_> = travels.iter().map(|travel| travel.ln()).collect();
        let mean = |term: &dyn Fn(f64, f64) -> f64| {
            xs.iter().zip(&ys).map(|(&x, &y)| term(x, y)).sum::<f64>() / xs.len() as f64
        };
        let mean_x = mean(&|x, _| x);
        let mean_y = mean(&|_, y| y);
        let covariance = mean(&|x, y| (x - mean_x) * (y - mean_y));
        let slope = covariance / mean(&|x, _| (x - mean_x).powi(2));
        require!(
            slope < 0.0,
            "travel must fall as facilities are added",
            "it goes as their number to the power {slope}"
        );
        let scatter = mean(&|x, y| (y - mean_y - slope * (x - mean_x)).powi(2)).sqrt();
        Ok(DimensionFit {
            dimension: -f64::from(metric.degree()) / slope,
            scatter,
            slope,
            intercept: mean_y - slope * mean_x,
        })
    }

    /// The travel that the fit gives for this many facilities.
    pub fn travel(&self, count: usize) -> f64 {
        (self.intercept + self.slope * (count as f64).ln()).exp()
    }
}
