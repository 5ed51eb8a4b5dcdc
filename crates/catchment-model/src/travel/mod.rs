//! Travel over friction, along roads or round the globe.
//!
//! A [`Travel`] says how distance is measured. `layout` brings demand and sites onto it, and
//! `surface` finds the distance of every pixel, which `contours` outlines.

mod contours;
pub(crate) mod districts;
mod diversions;
mod error;
mod friction;
pub(crate) mod layout;
pub(crate) mod pieces;
mod plane_surface;
mod points;
mod roads;
mod sharing;
mod speeds;
mod surface;
mod warning;
pub(crate) mod weber;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use catchment_geometry::{Monitor, Point};
use serde::{Deserialize, Serialize};

use crate::coordinates::Frame;
use crate::error::Result;
use crate::length::Unit;
pub use catchment_travel::Neighbours;
pub(crate) use diversions::Diversions;
pub use error::{SeparatePart, TravelProblem};
pub use friction::Friction;
pub use layout::Walks;
pub use roads::{Flow, GraphEdge, Line, LineCost, LineOptions, Mode, Profile, Roads, Way, WayRule};
pub use speeds::Speeds;
pub use surface::{Isochrone, Surface};
pub(crate) use surface::{SurfaceMeasure, SurfaceSpec, isochrone_limits};
pub use warning::TravelWarning;
pub(crate) use warning::closing;

/// "Within" includes equality to this share, since round speeds put many places at exactly the limit.
const RADIUS_TOLERANCE: f64 = 1e-9;

/// A run that is cut short still needs a few searches, to finish its plan and to report it. So it
/// stops this much early for each cell or vertex, but keeps at least half of its time.
const RESERVE_PER_NODE: Duration = Duration::from_nanos(800);

/// A map shows no more links of roads than this.
const LINKS_DRAWN: usize = 200_000;

/// A radius that takes in those who are at it but for rounding.
pub(crate) fn inclusive(radius: f64) -> f64 {
    radius * (1.0 + RADIUS_TOLERANCE)
}

/// Who travels, where that matters: on one-way roads.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Direction {
    /// The demand goes to the site, as patients do.
    #[default]
    ToSite,
    /// The site comes to the demand, as ambulances do.
    FromSite,
}

/// What the way between a place and its nearest road costs.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum OffRoad {
    /// Nothing.
    Free,
    /// The time in a straight line, at so many kilometres an hour.
    Speed(f64),
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    Friction(Arc<Friction>),
    Roads(Arc<Roads>),
    Geodesic,
}

/// A way to measure distance other than in the plane. Clones share their data.
///
/// [`TravelSolveRequest`](crate::TravelSolveRequest) has an example.
#[derive(Clone, Deserialize, Serialize)]
pub struct Travel {
    pub(crate) kind: Kind,
    direction: Direction,
    off_road: Option<OffRoad>,
}

impl Travel {
    fn of(kind: Kind) -> Self {
        Travel { kind, direction: Direction::ToSite, off_road: None }
    }

    /// Minutes over a raster of friction.
    pub fn over(friction: Friction) -> Self {
        Travel::of(Kind::Friction(Arc::new(friction)))
    }

    /// Along roads, in their own unit.
    pub fn along(roads: Roads) -> Self {
        Travel::of(Kind::Roads(Arc::new(roads)))
    }

    /// Metres along the shortest way on the ellipsoid.
    pub fn geodesic() -> Self {
        Travel::of(Kind::Geodesic)
    }

    /// Sets who travels. The default is the demand.
    pub fn with_direction(self, direction: Direction) -> Self {
        Travel { direction, ..self }
    }

    /// Sets what the way to a road costs. The default is a walk at 5 km/h for OpenStreetMap, and
    /// nothing for lines.
    ///
    /// # Errors
    ///
    /// If this is not travel along roads, the speed is not above zero, or the roads' costs are lengths.
    pub fn with_off_road(self, off_road: OffRoad) -> Result<Self> {
        match (&self.kind, off_road) {
            (Kind::Roads(_), OffRoad::Free) => {}
            (Kind::Roads(roads), OffRoad::Speed(speed)) => {
                speeds::check_speed(speed)?;
                if matches!(roads.unit(), Unit::Metres(_)) {
                    return Err(TravelProblem::OffRoadWithoutTimes.into());
                }
            }
            _ => return Err(TravelProblem::OffRoadWithoutRoads.into()),
        }
        Ok(Travel { off_road: Some(off_road), ..self })
    }

    /// What its distances are in.
    pub fn unit(&self) -> Unit {
        match &self.kind {
            Kind::Friction(_) => Unit::MINUTE,
            Kind::Roads(roads) => roads.unit(),
            Kind::Geodesic => Unit::Metres(1.0),
        }
    }

    /// What results call it: `friction`, `network` or `geodesic`.
    pub fn name(&self) -> &'static str {
        match self.kind {
            Kind::Friction(_) => "friction",
            Kind::Roads(_) => "network",
            Kind::Geodesic => "geodesic",
        }
    }

    /// Whether it is [`over`](Self::over) friction.
    pub fn is_over_friction(&self) -> bool {
        matches!(self.kind, Kind::Friction(_))
    }

    /// Whether it is [`geodesic`](Self::geodesic).
    pub fn is_geodesic(&self) -> bool {
        matches!(self.kind, Kind::Geodesic)
    }

    /// The monitor for a search by this travel, whose time limit leaves room for what comes after.
    pub(crate) fn with_reserve<'a>(&self, monitor: Monitor<'a>) -> Monitor<'a> {
        let nodes = match &self.kind {
            Kind::Friction(friction) => friction.router.nodes(),
            Kind::Roads(roads) => roads.vertex_count(),
            Kind::Geodesic => 0,
        };
        let reserve = RESERVE_PER_NODE.mul_f64(nodes as f64);
        let shortened = |left: Duration| monitor.with_time_limit(left - reserve.min(left / 2));
        monitor.time_left().map_or(monitor, shortened)
    }

    /// Its roads as lines in the plane of a frame, for a map. Of very many, only the quickest.
    pub fn lines_in(&self, frame: &Frame) -> Vec<Vec<Point>> {
        match &self.kind {
            Kind::Roads(roads) => roads.lines_in(frame, LINKS_DRAWN),
            _ => Vec::new(),
        }
    }
}

impl fmt::Debug for Travel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Travel")
            .field("kind", &self.name())
            .field("direction", &self.direction)
            .finish_non_exhaustive()
    }
}
