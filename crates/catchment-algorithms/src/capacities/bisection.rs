//! An allocation within the capacities, by recursive bisection.
//!
//! The sites are halved along an axis, and the demand is cut so that each half can hold its part. That
//! takes a few passes over the demand for each level, but the allocation is not the best one.

use catchment_demand::{Field, Integral};
use catchment_geometry::{Metric, Point, Rect, point, ring};
use geo::Intersects;

use crate::scalar::{Probe, root, weighted_quantile};

/// A cut may miss the demand that is wanted below it by this share of what is cut.
const CUT_TOLERANCE: f64 = 1e-10;

/// A site with room for some demand.
#[derive(Clone, Copy)]
pub(super) struct Supply {
    pub site: usize,
    pub position: Point,
    pub room: f64,
}

/// Where to cut, when the line midway between two halves of the sites would overload one.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Overflow {
    /// As near to that line as the room allows, which suits sites that stay where they are.
    Nearest,
    /// In proportion to the room, which suits sites that will move to their parts.
    Proportional,
}

#[derive(Clone, Copy)]
pub(super) enum Axis {
    X,
    Y,
}

impl Axis {
    fn of(self, p: Point) -> f64 {
        match self {
            Axis::X => p.x,
            Axis::Y => p.y,
        }
    }
}

/// Demand that can be cut in two across an axis.
pub(super) trait Part: Send + Sized {
    fn demand(&self) -> f64;
    fn bounds(&self) -> Option<Rect>;
    fn demand_below(&self, axis: Axis, coordinate: f64) -> f64;

    /// The lower part, which has the `wanted` demand, and the upper. `known` is the demand below a
    /// coordinate that is likely to be near the cut.
    fn cut(self, axis: Axis, wanted: f64, known: Probe) -> [Self; 2];
}

/// A site's part of the demand.
pub(super) struct Share<P> {
    pub site: usize,
    pub part: P,
}

/// Divides the demand among sites, of which there must be one. If their room falls short, all are
/// overloaded alike.
pub(super) fn bisect<P: Part>(
    part: P,
    supplies: &mut [Supply],
    overflow: Overflow,
) -> Vec<Share<P>> {
    let Some(bounds) = part.bounds().filter(|_| supplies.len() > 1) else {
        return vec![Share { site: supplies[0].site, part }];
    };
    let axis = if bounds.width() > bounds.height() { Axis::X } else { Axis::Y };
    let coordinate = |supply: &Supply| axis.of(supply.position);
    let half = supplies.len() / 2;
    supplies.select_nth_unstable_by(half, |a, b| coordinate(a).total_cmp(&coordinate(b)));
    let (lower, upper) = supplies.split_at_mut(half);
    let midway = (lower.iter().map(coordinate).fold(f64::MIN, f64::max))
        .midpoint(coordinate(&upper[0]))
        .clamp(axis.of(bounds.min()), axis.of(bounds.max()));
    let known = Probe { at: midway, value: part.demand_below(axis, midway) };

    let demand = part.demand();
    let room = |half: &[Supply]| half.iter().map(|supply| supply.room.min(demand)).sum::<f64>();
    let (room_below, room_above) = (room(lower), room(upper));
    let (least, most) = (demand - room_above, room_below);
    let wanted = if (least..=most).contains(&known.value) {
        known.value
    } else if overflow == Overflow::Nearest && least <= most {
        known.value.clamp(least, most)
    } else {
        demand * room_below / (room_below + room_above)
    };

    let [below, above] = part.cut(axis, wanted, known);
    let (mut shares, more) =
        rayon::join(|| bisect(below, lower, overflow), || bisect(above, upper, overflow));
    shares.extend(more);
    shares
}

/// Some of a point's demand.
#[derive(Clone, Copy)]
pub(super) struct Portion {
    pub point: u32,
    pub position: Point,
    pub demand: f64,
}

/// The portions with the least keys, which have the `wanted` demand, and the rest. One may be split.
pub(super) fn cut_portions(
    mut portions: Vec<Portion>,
    wanted: f64,
    key: impl Fn(Point) -> f64,
) -> [Vec<Portion>; 2] {
    let threshold = weighted_quantile(&mut portions, wanted, |p| (key(p.position), p.demand));
    cut_portions_at(portions, threshold, wanted, key)
}

/// As `cut_portions`, given the key at which the cut falls.
fn cut_portions_at(
    portions: Vec<Portion>,
    threshold: f64,
    wanted: f64,
    key: impl Fn(Point) -> f64,
) -> [Vec<Portion>; 2] {
    // Halves that kept the whole's room would take more memory at every level.
    let below = portions.iter().filter(|portion| key(portion.position) < threshold).count();
    let mut least = Vec::with_capacity(below + 1);
    let mut rest = Vec::with_capacity(portions.len() - below);
    let mut ties = Vec::new();
    let mut left = wanted;
    for portion in portions {
        let key = key(portion.position);
        if key < threshold {
            left -= portion.demand;
            least.push(portion);
        } else if key > threshold {
            rest.push(portion);
        } else {
            ties.push(portion);
        }
    }
    let rounding = CUT_TOLERANCE * wanted;
    for tie in ties {
        if left <= rounding {
            rest.push(tie);
        } else if left >= tie.demand - rounding {
            least.push(tie);
        } else {
            least.push(Portion { demand: left, ..tie });
            rest.push(Portion { demand: tie.demand - left, ..tie });
        }
        left -= tie.demand;
    }
    [least, rest]
}

impl Part for Vec<Portion> {
    fn demand(&self) -> f64 {
        self.iter().map(|portion| portion.demand).sum()
    }

    fn bounds(&self) -> Option<Rect> {
        ring::bounds(self.iter().map(|portion| portion.position))
    }

    fn demand_below(&self, axis: Axis, coordinate: f64) -> f64 {
        self.iter().map(|p| if axis.of(p.position) < coordinate { p.demand } else { 0.0 }).sum()
    }

    fn cut(self, axis: Axis, wanted: f64, known: Probe) -> [Self; 2] {
        if wanted == known.value {
            cut_portions_at(self, known.at, wanted, |p| axis.of(p))
        } else {
            cut_portions(self, wanted, |p| axis.of(p))
        }
    }
}

/// A rectangle of a field that has a density.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    field: &'a dyn Field,
    pub rect: Rect,
    demand: f64,
}

impl<'a> Block<'a> {
    pub fn whole(field: &'a dyn Field) -> Self {
        Block { field, rect: field.bounds(), demand: field.total() }
    }

    /// The centre of its demand, or of itself if it has none.
    pub fn centroid(&self) -> Point {
        let integral = self.integrate(self.rect);
        let centroid = self.rect.center() - integral.gradient / (2.0 * integral.demand);
        if self.rect.intersects(&centroid) { centroid } else { self.rect.center() }
    }

    /// The squared travel from a rectangle's centre.
    fn integrate(&self, rect: Rect) -> Integral {
        let offsets = ring::corners(rect).map(|corner| corner - rect.center());
        self.field.integrate_around(rect.center(), &offsets, Metric::Squared)
    }

    fn halves(&self, axis: Axis, coordinate: f64) -> [Rect; 2] {
        let (low, high) = (self.rect.min(), self.rect.max());
        let moved = |corner: Point| match axis {
            Axis::X => point(coordinate, corner.y),
            Axis::Y => point(corner.x, coordinate),
        };
        [Rect::new(low, moved(high)), Rect::new(moved(low), high)]
    }
}

impl Part for Block<'_> {
    fn demand(&self) -> f64 {
        self.demand
    }

    fn bounds(&self) -> Option<Rect> {
        Some(self.rect)
    }

    fn demand_below(&self, axis: Axis, coordinate: f64) -> f64 {
        let [below, _] = self.halves(axis, coordinate);
        self.integrate(below).demand.min(self.demand).max(0.0)
    }

    fn cut(self, axis: Axis, wanted: f64, known: Probe) -> [Self; 2] {
        let excess = |demand: f64| {
            if (demand - wanted).abs() > CUT_TOLERANCE * self.demand {
                demand - wanted
            } else {
                0.0
            }
        };
        let end = if known.value > wanted {
            Probe { at: axis.of(self.rect.min()), value: -wanted }
        } else {
            Probe { at: axis.of(self.rect.max()), value: self.demand - wanted }
        };
        let start = Probe { value: excess(known.value), ..known };
        let at = root(|at| excess(self.demand_below(axis, at)), end, start, 0.0);
        let [below, above] = self.halves(axis, at);
        [
            Block { rect: below, demand: wanted, ..self },
            Block { rect: above, demand: (self.demand - wanted).max(0.0), ..self },
        ]
    }
}
