//! What a site saves on the tiles in its reach, in vectors of single precision.

use catchment_geometry::{Point, point};
use pulp::Simd;

use super::tiles::{Tile, Units, shift};
use crate::kernel::{self, Kernel, Lanes, MANHATTAN, MetricCode, SQUARED, Wide};

/// Keeps a divisor from zero.
const TINY: f32 = 1e-12;

/// One site's terms for the parcels of a tile.
pub(super) struct Pairs<S> {
    /// From the site.
    x: Wide<S>,
    y: Wide<S>,
    distance: Wide<S>,
    /// What a unit of each parcel's demand saves.
    saving: Wide<S>,
    /// The share of each parcel that saves anything, which is the derivative of that.
    pub share: Wide<S>,
    /// The derivative of the share.
    pub density: Wide<S>,
    /// The half-width of the distance's range in each parcel.
    width: Wide<S>,
}

impl<S: Simd> Pairs<S> {
    #[inline(always)]
    pub fn new<const METRIC: MetricCode>(
        simd: S,
        tile: &Tile,
        site: Point,
        price: f32,
        inverse_length: f64,
    ) -> Self {
        let all = |value: f32| Wide::splat(simd, value);
        let [shift_x, shift_y] = shift(tile, site, inverse_length);
        let (x, y) = (Wide(simd, tile.x) + all(shift_x), Wide(simd, tile.y) + all(shift_y));
        let distance = Wide::key::<METRIC>(x, y).distance::<METRIC>();
        let mut width = Wide(simd, tile.spread);
        if METRIC == SQUARED {
            width = (width + width) * distance.sqrt() + all(TINY);
        }
        let gain = Wide(simd, tile.multiplier) - all(price) - distance;
        let overlap = (width - gain.abs()).max(all(0.0));
        let inverse = all(1.0) / width;
        let ratio = overlap * inverse;
        let tail = all(0.5) * ratio * ratio;
        Pairs {
            x,
            y,
            distance,
            saving: gain.max(all(0.0)) + overlap * tail * all(1.0 / 3.0),
            share: gain.if_below(all(0.0), tail, all(1.0) - tail),
            density: ratio * inverse,
            width,
        }
    }
}

/// A site, with the tiles in its reach.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub all: &'a [Tile],
    pub tiles: &'a [u32],
    pub site: Point,
    /// The price of its capacity.
    pub price: f32,
    pub units: Units,
}

/// What a site saves at its price.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sums {
    pub saving: f32,
    /// The demand that it saves on.
    pub load: f32,
    /// How fast that falls as the price rises. It is found only with the step.
    pub elasticity: f32,
    /// Weiszfeld's step for that demand, or the step to its centroid.
    pub step: Point,
}

struct Sum<'a, const WITH_STEP: bool>(View<'a>);

impl<const WITH_STEP: bool> Kernel for Sum<'_, WITH_STEP> {
    type Output = Sums;

    #[inline(always)]
    fn run<S: Simd, const METRIC: MetricCode>(self, simd: S) -> Sums {
        let View { all, tiles, site, price, units } = self.0;
        let inverse_length = 1.0 / units.length;
        let zero = Wide::splat(simd, 0.0);
        let [mut saving, mut load, mut elasticity] = [zero; 3];
        let [mut pull_x, mut pull_y, mut weight_x, mut weight_y] = [zero; 4];
        for &tile in tiles {
            let tile = &all[tile as usize];
            let terms = Pairs::new::<METRIC>(simd, tile, site, price, inverse_length);
            let demand = Wide(simd, tile.demand);
            let served = demand * terms.share;
            saving += demand * terms.saving;
            load += served;
            if WITH_STEP {
                elasticity += demand * terms.density;
                let near = terms.width * Wide::splat(simd, 0.25);
                let (along_x, along_y) = match METRIC {
                    SQUARED => (served, served),
                    MANHATTAN => {
                        (served / terms.x.abs().max(near), served / terms.y.abs().max(near))
                    }
                    _ => (served / terms.distance.max(near), served / terms.distance.max(near)),
                };
                pull_x += along_x * terms.x;
                pull_y += along_y * terms.y;
                weight_x += along_x;
                weight_y += along_y;
            }
        }
        let mut sums = Sums { saving: saving.sum(), load: load.sum(), ..Sums::default() };
        if WITH_STEP && sums.load > 0.0 {
            let (x, y) =
                (pull_x.sum() / (weight_x.sum() + TINY), pull_y.sum() / (weight_y.sum() + TINY));
            sums.step = point(x.into(), y.into()) * units.length;
            sums.elasticity = elasticity.sum();
        }
        sums
    }
}

struct Narrow<'a>(View<'a>, &'a [Lanes]);

impl Kernel for Narrow<'_> {
    type Output = Vec<u32>;

    #[inline(always)]
    fn run<S: Simd, const METRIC: MetricCode>(self, simd: S) -> Vec<u32> {
        let Narrow(View { all, tiles, site, price, units }, ceilings) = self;
        let mut kept = Vec::with_capacity(tiles.len());
        for &index in tiles {
            let terms =
                Pairs::new::<METRIC>(simd, &all[index as usize], site, price, 1.0 / units.length);
            let most = Wide(simd, ceilings[index as usize]) + terms.width - terms.distance;
            if most.most() > price {
                kept.push(index);
            }
        }
        kept
    }
}

impl View<'_> {
    pub fn sums(self) -> Sums {
        kernel::run(Sum::<false>(self), self.units.metric)
    }

    pub fn sums_with_step(self) -> Sums {
        kernel::run(Sum::<true>(self), self.units.metric)
    }

    /// The tiles on which the site could save, if the multipliers rose to their ceilings.
    pub fn narrowed(self, ceilings: &[Lanes]) -> Vec<u32> {
        kernel::run(Narrow(self, ceilings), self.units.metric)
    }
}
