//! Lowering the largest distance in one part, to a local minimum.
//!
//! Moving each site to the centre of the smallest ball round its cell never raises it, but crawls once
//! many cells are tight, since their shared vertices move too. The prox-linear method (Pshenichny 1970)
//! moves them together: it takes the shortest step that lowers the tangents of all the near-largest
//! distances.

use catchment_geometry::{Metric, Point, Vector, point};

use super::Descent;
use super::projection::{Constraint, Projection, Term};
use crate::covering::ball::gradient;
use crate::covering::enclosing::{hull, smallest_ball};
use crate::covering::instance::Part;
use crate::covering::places::{Extreme, Kind, Places, by_site, largest};
use crate::error::SolveError;
use crate::solver::observer::Observer;

/// Recentring goes on while this many steps gain this share of the radius, up to a limit.
const RECENTRING_PATIENCE: usize = 3;
const RECENTRING_GAIN: f64 = 3e-3;
const MAX_RECENTRINGS: usize = 200;
/// The first prox-linear step aims this share below the radius, and none aims lower than the second.
const FIRST_AIM: f64 = 0.02;
const MAX_AIM: f64 = 0.3;
/// As in a trust region, the aim grows after a step that gains a good share of its promise, and shrinks
/// after one that gains less than a fair share.
const GOOD_RATIO: f64 = 0.7;
const FAIR_RATIO: f64 = 0.25;
const AIM_GROWTH: f64 = 2.5;
const AIM_SHRINKAGE: f64 = 0.3;
/// Distances count if they are within so many aims of the largest.
const BAND: f64 = 4.0;
const MAX_STEPS: usize = 400;
/// A vertex where one site's weight is below this is far from being a local maximum of distance.
const LEAST_WEIGHT: f64 = -0.3;
/// How often a step is found again, with the edges of the land that it crossed.
const MAX_LAND_CUTS: usize = 4;
/// The work of finding a site's cell, and a corner's site.
const WORK_PER_CELL: f64 = 2500.0;
const WORK_PER_CORNER: f64 = 30.0;

/// A part's sites, with the places that are farthest from them.
#[derive(Clone)]
pub(in crate::covering) struct Layout {
    /// The existing ones first.
    pub sites: Vec<Point>,
    pub extremes: Vec<Extreme>,
    pub radius: f64,
}

/// The local methods for one part.
pub(in crate::covering) struct Minimax<'a> {
    pub part: &'a Part<'a>,
    pub places: Places<'a>,
    pub observer: &'a dyn Observer,
    /// The work that they have done.
    pub work: f64,
}

impl Minimax<'_> {
    fn metric(&self) -> Metric {
        self.part.problem.metric
    }

    /// With these sites, of which the first are the existing ones.
    pub fn layout(&mut self, sites: Vec<Point>) -> Result<Layout, SolveError> {
        let cells = if self.places.has_area() { WORK_PER_CELL } else { WORK_PER_CORNER };
        self.work +=
            cells * sites.len() as f64 + WORK_PER_CORNER * self.places.corner_count() as f64;
        let extremes = self.places.extremes(&sites, self.metric())?;
        let radius = if sites.is_empty() { f64::INFINITY } else { largest(&extremes) };
        Ok(Layout { sites, extremes, radius })
    }

    /// Moves each new site to the 1-center of its cell. One without demand goes to the farthest place.
    pub fn recentre(&mut self, layout: &Layout) -> Result<Layout, SolveError> {
        let mut sites = layout.sites.clone();
        let mut farthest = layout.farthest();
        let own = by_site(&layout.extremes, sites.len());
        for (site, own) in sites.iter_mut().zip(own).skip(self.part.existing.len()) {
            let centre = smallest_ball(&own, self.metric(), self.part.land());
            let instead = || Some(self.part.problem.allowed(farthest.take()?));
            *site = centre.or_else(instead).unwrap_or(*site);
        }
        self.layout(sites)
    }

    /// Recentres for as long as that gains, with up to half the work, and then takes prox-linear steps.
    pub(super) fn descend(
        &mut self,
        mut layout: Layout,
        descent: Descent,
    ) -> Result<Layout, SolveError> {
        let Descent { tolerance, work } = descent;
        let (mut record, mut failures) = (layout.radius, 0);
        for step in 0..MAX_RECENTRINGS {
            if failures == RECENTRING_PATIENCE
                || step > 0 && self.work > 0.5 * work
                || self.observer.stop().is_some()
            {
                break;
            }
            let next = self.recentre(&layout)?;
            // On points, recentring comes to an end.
            if next.sites == layout.sites || next.radius > layout.radius * (1.0 + tolerance) {
                break;
            }
            layout = next;
            failures += 1;
            if layout.radius < record * (1.0 - RECENTRING_GAIN) {
                (record, failures) = (layout.radius, 0);
            }
        }
        if self.places.has_area() { self.prox_linear(layout, descent) } else { Ok(layout) }
    }

    fn prox_linear(
        &mut self,
        mut layout: Layout,
        Descent { tolerance, work }: Descent,
    ) -> Result<Layout, SolveError> {
        let mut aim = FIRST_AIM;
        for _ in 0..MAX_STEPS {
            if aim < tolerance || self.work > work || self.observer.stop().is_some() {
                break;
            }
            let (sites, promised) = self.step(&layout, aim);
            if promised < tolerance * aim / MAX_AIM {
                break;
            }
            let next = self.layout(sites)?;
            let gained = 1.0 - next.radius / layout.radius;
            aim *= match gained / promised {
                GOOD_RATIO.. => AIM_GROWTH,
                FAIR_RATIO.. => 1.0,
                _ => AIM_SHRINKAGE,
            };
            aim = aim.min(MAX_AIM);
            if gained > 0.0 {
                layout = next;
            }
        }
        Ok(layout)
    }

    /// The sites after a step that aims this share below the radius, and the share that it promises.
    fn step(&mut self, layout: &Layout, aim: f64) -> (Vec<Point>, f64) {
        let fixed = self.part.existing.len();
        let mut constraints = self.tangents(layout, (1.0 - BAND * aim) * layout.radius);
        constraints.iter_mut().flat_map(|constraint| &mut constraint.terms).for_each(|term| {
            if term.site < fixed {
                term.slope = Point::zero();
            }
        });
        let mut projection = Projection::new(constraints, layout.sites.len(), aim);
        let mut sites = layout.sites.clone();
        for _ in 0..=MAX_LAND_CUTS {
            self.work += projection.solve(self.observer);
            let mut is_allowed = true;
            for (index, site) in sites.iter_mut().enumerate().skip(fixed) {
                let wanted = layout.sites[index] + projection.steps[index] * layout.radius;
                *site = self.part.problem.allowed(wanted);
                if (wanted - *site).norm() > 1e-3 * aim * layout.radius {
                    let outward = gradient(Metric::Euclidean, wanted - *site);
                    let room = (*site - layout.sites[index]).dot(outward) / layout.radius;
                    projection.add(Constraint::on_step(index, outward, room.max(0.0)));
                    is_allowed = false;
                }
            }
            if is_allowed {
                break;
            }
        }
        (sites, -projection.level)
    }

    /// The tangent of each distance that is above `floor`, in units of the radius.
    fn tangents(&self, layout: &Layout, floor: f64) -> Vec<Constraint> {
        let metric = self.metric();
        let slope = |place: Point, site: usize| gradient(metric, layout.sites[site] - place);
        let mut constraints = Vec::new();
        let mut corners = vec![Vec::new(); layout.sites.len()];
        for &Extreme { place, site, distance, kind } in &layout.extremes {
            let sites = match kind {
                _ if distance < floor => continue,
                Kind::Fixed => [site; 3],
                // The cell on the other side has the same place.
                Kind::OnOutline { other, .. } if other < site => continue,
                Kind::OnOutline { other, .. } => [site, other, other],
                Kind::Vertex { others: [a, b] } if a.max(b) < site => continue,
                Kind::Vertex { others: [a, b] } => [site, a, b],
            };
            let slopes = sites.map(|site| slope(place, site));
            match weights(kind, slopes) {
                Some(weights) if weights.iter().all(|&weight| weight >= LEAST_WEIGHT) => {
                    let terms =
                        [0, 1, 2].map(|k| Term { site: sites[k], slope: slopes[k] * weights[k] });
                    constraints.push(Constraint::on_level(terms, distance / layout.radius - 1.0));
                }
                Some(_) if metric == Metric::Euclidean => {}
                _ => corners[site].push(place),
            }
        }
        for (site, own) in corners.into_iter().enumerate() {
            for offset in hull(own).into_iter().map(|place| layout.sites[site] - place) {
                // A Manhattan distance is the largest of four linear functions.
                let diagonals =
                    [point(1.0, 1.0), point(1.0, -1.0), point(-1.0, 1.0), point(-1.0, -1.0)];
                let own = [gradient(metric, offset)];
                let slopes = if metric == Metric::Manhattan { &diagonals[..] } else { &own[..] };
                for &slope in slopes.iter().filter(|slope| slope.dot(offset) >= floor) {
                    let terms = Term::alone(site, slope);
                    constraints
                        .push(Constraint::on_level(terms, slope.dot(offset) / layout.radius - 1.0));
                }
            }
        }
        constraints
    }
}

/// How much each of a place's sites counts in its distance, given how that grows as each moves.
///
/// They add up to 1, and are such that the place's own movement cancels out.
fn weights(kind: Kind, [a, b, c]: [Point; 3]) -> Option<[f64; 3]> {
    let weights = match kind {
        Kind::Fixed => return None,
        Kind::OnOutline { direction, .. } => [b.dot(direction), -a.dot(direction), 0.0],
        Kind::Vertex { .. } if a == -b => [1.0, 1.0, 0.0],
        Kind::Vertex { .. } if a == -c => [1.0, 0.0, 1.0],
        Kind::Vertex { .. } => [b.cross(c), c.cross(a), a.cross(b)],
    };
    let sum: f64 = weights.iter().sum();
    (sum != 0.0).then(|| weights.map(|weight| weight / sum))
}

impl Layout {
    /// Each site's largest distance.
    pub fn reach(&self) -> Vec<f64> {
        let mut reach = vec![0.0_f64; self.sites.len()];
        self.extremes.iter().for_each(|far| reach[far.site] = reach[far.site].max(far.distance));
        reach
    }

    /// The place that is farthest from its site.
    pub fn farthest(&self) -> Option<Point> {
        self.extremes.iter().max_by(|a, b| a.distance.total_cmp(&b.distance)).map(|far| far.place)
    }
}
