//! The steps on the multipliers, within a trust region.

use catchment_geometry::{Metric, Point};
use pulp::Simd;

use super::passes::Pairs;
use super::tiles::{Tile, Units};
use crate::kernel::{Kernel, Lanes, MetricCode, WIDTH, Wide};

/// The share of the last step that is added to the next. More overshoots, as the openings move too.
const MOMENTUM: f32 = 0.7;
/// In a round, a multiplier may move by this share of the range of distance in its parcel, plus this
/// share of itself. The limit keeps the candidates' lists of tiles whole.
const TRUST_IN_WIDTHS: f32 = 0.5;
const TRUST_SHARE: f32 = 0.02;
/// One that is far from its optimum may move so many times as far as it last did, up to this share of
/// itself, and by this share of that in one step.
const TRUST_GROWTH: f32 = 1.6;
const MAX_TRUST_SHARE: f32 = 0.5;
const STEP_IN_TRUST: f32 = 0.2;
/// The least radius that smoothing is a share of, which keeps a spread from 0.
const MIN_RADIUS: f32 = 1e-7;

/// A site that is open in part, as the multipliers' step sees it.
#[derive(Clone, Copy, Default)]
pub(super) struct Opening {
    pub site: Point,
    pub price: f32,
    /// How far it is open.
    pub extent: f32,
    /// How fast that grows as all the multipliers rise.
    pub stiffness: f32,
}

/// The state of one tile's multipliers between steps.
#[derive(Clone)]
pub(super) struct Motion {
    /// Where the last gradient step ended, before its momentum was added.
    last: Lanes,
    /// Where the round began, and how far from there they may move.
    start: Lanes,
    trust: Lanes,
    /// The inverse of the longest step.
    curvature: Lanes,
    /// The parcels' spreads before any smoothing.
    own_spread: Lanes,
    /// The candidates in reach.
    pub candidates: Vec<u32>,
}

/// The least spread of a parcel, as a share of the radius at which a site stops saving on it.
#[derive(Clone, Copy)]
pub(super) struct Smoothing {
    pub share: f32,
    /// A larger multiplier counts as this distance.
    pub max_distance: f32,
    pub charge: f32,
}

impl Motion {
    pub fn at_rest(tile: &Tile) -> Self {
        Motion {
            last: tile.multiplier,
            start: tile.multiplier,
            trust: [0.0; WIDTH],
            curvature: [0.0; WIDTH],
            own_spread: tile.spread,
            candidates: Vec::new(),
        }
    }

    /// Smooths the tile and sets its trust region for a round. It gives the upper end of that.
    pub fn begin_round(&mut self, tile: &mut Tile, smoothing: Smoothing, metric: Metric) -> Lanes {
        for lane in 0..WIDTH {
            let size = tile.multiplier[lane].abs().min(smoothing.max_distance);
            let radius = if metric == Metric::Squared { size.sqrt() } else { size };
            // A heavy parcel alone would save the charge within a far shorter way.
            let way = size.min(2.0 * smoothing.charge / tile.demand[lane]);
            let least = smoothing.share * (radius * way / size).max(MIN_RADIUS);
            let spread = self.own_spread[lane].max(least);
            let width =
                if metric == Metric::Squared { 2.0 * spread * (radius + spread) } else { spread };
            let moved = (tile.multiplier[lane] - self.start[lane]).abs();
            let earned = (TRUST_GROWTH * moved).min(MAX_TRUST_SHARE * size);
            tile.spread[lane] = spread;
            self.trust[lane] = (TRUST_IN_WIDTHS * width + TRUST_SHARE * size).max(earned);
            self.curvature[lane] = 1.0 / width.max(STEP_IN_TRUST * earned);
        }
        self.start = tile.multiplier;
        std::array::from_fn(|lane| self.start[lane] + self.trust[lane])
    }
}

/// One accelerated gradient step on the multipliers of some tiles.
pub(super) struct Ascend<'a> {
    pub tiles: &'a mut [Tile],
    pub motions: &'a mut [Motion],
    pub openings: &'a [Opening],
    pub units: Units,
}

impl Kernel for Ascend<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd, const METRIC: MetricCode>(self, simd: S) {
        let all = |value: f32| Wide::splat(simd, value);
        let inverse_length = 1.0 / self.units.length;
        for (tile, motion) in self.tiles.iter_mut().zip(self.motions) {
            // A diagonal matrix that is above the Hessian, by its row sums.
            let mut curvature = Wide(simd, motion.curvature);
            let mut unserved = all(1.0);
            for &candidate in &motion.candidates {
                let Opening { site, price, extent, stiffness } = self.openings[candidate as usize];
                if extent > 0.0 {
                    let pairs = Pairs::new::<METRIC>(simd, tile, site, price, inverse_length);
                    unserved = unserved - all(extent) * pairs.share;
                    curvature += all(stiffness) * pairs.share + all(extent) * pairs.density;
                }
            }
            let (start, trust) = (Wide(simd, motion.start), Wide(simd, motion.trust));
            let (floor, ceiling) = (start - trust, start + trust);
            let next = (Wide(simd, tile.multiplier) + unserved / curvature).min(ceiling).max(floor);
            let ahead = next + all(MOMENTUM) * (next - Wide(simd, motion.last));
            (motion.last, tile.multiplier) = (next.1, ahead.min(ceiling).max(floor).1);
        }
    }
}
