//! What a user should know of friction, roads and the demand that they reach.

use catchment_geometry::Point;
use serde::{Deserialize, Serialize};

use super::error::{SeparatePart, describe};
use crate::quoting::{LENGTH_DIGITS, counted, listing, place, rounded};
use crate::warning::Warning;
use crate::wording::{Setting, Wording};

/// What a user should know of friction, roads and the demand that they reach.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TravelWarning {
    /// Some demand can reach no site, and is left out of the figures of distance.
    Unreachable {
        /// That demand.
        demand: f64,
        /// The part of it that is outside the friction's grid.
        off_grid: f64,
        /// All the demand.
        total: f64,
    },
    /// Sites on barriers were moved to the nearest passable cells.
    SitesMoved {
        /// How many.
        count: usize,
        /// The longest move, in metres.
        farthest: f64,
        /// Where that site was, in the demand's coordinates.
        position: Point,
    },
    /// The friction's typical value, in minutes per metre, is no speed of travel.
    UnlikelyFriction(f64),
    /// The unit of coordinates is unknown, and was taken to be the metre.
    UnknownUnit,
    /// The unit of the lines' costs is unknown, and was taken to be the minute.
    UnknownUnitOfCost,
    /// Only the part of the friction round the demand was read, of so many columns and rows.
    Cropped([usize; 2]),
    /// Ways name so many nodes that the extract lacks, and were cut there.
    MissingNodes(usize),
    /// No way has these classes of the table of speeds.
    UnusedClasses(Vec<String>),
    /// Some places are far from the roads.
    FarFromRoads {
        /// How many.
        count: usize,
        /// The longest way to a road, in metres.
        farthest: f64,
        /// Where that starts, in the demand's coordinates.
        position: Point,
        /// Whether that place is a site, and not demand.
        is_site: bool,
    },
    /// Places are nearest to one-way lines with no way in or no way back, and joined others.
    BesideDeadEnds {
        /// How many.
        count: usize,
        /// The most that one is farther from the line that it joined, in the unit of the plane.
        farthest: f64,
        /// Where that one is, in the demand's coordinates.
        position: Point,
    },
    /// A cover leaves parts that count with no site. These are up to five of them.
    PartsWithoutSite(Vec<SeparatePart>),
    /// Lines end just short of another line.
    SmallGaps {
        /// How many do.
        count: usize,
        /// The widest of those gaps, in the unit of the plane.
        widest: f64,
        /// Where that is, in the demand's coordinates.
        position: Point,
    },
    /// Sites have capacities, which were not asked for.
    CapacitiesNotUsed,
    /// Some districts have demand but no site.
    UnservedDistricts(Vec<String>),
}

impl TravelWarning {
    /// The message, with any remedy in a front end's own terms.
    pub fn worded(&self, wording: Wording) -> String {
        let short = |value: f64| rounded(value, LENGTH_DIGITS);
        match self {
            Self::Unreachable { demand, off_grid, total } => {
                let outside =
                    format!(", of which {} is outside the friction raster", short(*off_grid));
                format!(
                    "a demand of {} ({}%) is unreachable{}; it is in the total, but left out of the \
                     objective and the figures of distance",
                    short(*demand),
                    rounded(100.0 * demand / total, 3),
                    if *off_grid > 0.0 { &outside } else { "" }
                )
            }
            Self::SitesMoved { count, farthest, position } => format!(
                "{} on a barrier and moved to the nearest passable cell, by up to {} m, from {}",
                counted(*count, "site") + if *count == 1 { " was" } else { " were" },
                short(*farthest),
                place(*position)
            ),
            Self::UnlikelyFriction(friction) => format!(
                "its typical value of {} minutes per metre is a speed of {} km/h; if it holds land \
                 classes, give their speeds with {}",
                short(*friction),
                short(0.06 / friction),
                wording.name(Setting::Speeds)
            ),
            Self::UnknownUnit => format!(
                "its unit of length is unknown, and was taken to be the metre; {} gives its system",
                wording.name(Setting::Crs)
            ),
            Self::UnknownUnitOfCost => format!(
                "the unit of the lines' costs is unknown, so for {} it was taken to be the minute",
                wording.name(Setting::OffRoad)
            ),
            Self::Cropped([columns, rows]) => format!(
                "it is far larger than the demand, so only the {columns} × {rows} cells round that \
                 were read; no path leaves them"
            ),
            Self::MissingNodes(count) => {
                format!(
                    "its roads name {} that it lacks, and were cut there",
                    counted(*count, "node")
                )
            }
            Self::UnusedClasses(classes) => format!(
                "no way has these highway values of {}: {}",
                wording.name(Setting::Speeds),
                listing(classes)
            ),
            Self::FarFromRoads { count, farthest, position, is_site } => format!(
                "{} far from every road that may be joined, by up to {} km for the {} at {}; check \
                 that the extract covers it, and that its roads meet the others",
                counted(*count, "place") + if *count == 1 { " is" } else { " are" },
                short(farthest / 1e3),
                if *is_site { "site" } else { "demand" },
                place(*position)
            ),
            Self::BesideDeadEnds { count, farthest, position } => format!(
                "{} nearest to one-way lines with no way in or no way back, and joined others, up \
                 to {} farther at {}; check {} there, or count that way with {}",
                counted(*count, "place") + if *count == 1 { " is" } else { " are" },
                short(*farthest),
                place(*position),
                wording.name(Setting::Oneway),
                wording.name(Setting::OffRoad)
            ),
            Self::PartsWithoutSite(parts) => format!(
                "the cover gives no site to parts that meet no other, and each would take one more: {}",
                describe(parts)
            ),
            Self::SmallGaps { count, widest, position } => format!(
                "{} just short of another line, by up to {} at {}; if they should meet, give {}",
                counted(*count, "line") + if *count == 1 { " ends" } else { " end" },
                short(*widest),
                place(*position),
                wording.set(Setting::Snap, closing(*widest))
            ),
            Self::CapacitiesNotUsed => format!(
                "the sites' capacities were not asked for, so they do not hold; by travel, name \
                 their column, as in {}, or leave it out with {}",
                wording.set(Setting::Capacity, "capacity"),
                wording.name(Setting::IgnoreCapacities)
            ),
            Self::UnservedDistricts(names) => format!(
                "the demand of districts with no site is unreachable: {}; {} reports by district \
                 and lets demand cross their borders",
                listing(names),
                wording.name(Setting::ReportBy)
            ),
        }
    }
}

/// A round distance that is enough to close a gap.
pub(crate) fn closing(gap: f64) -> f64 {
    rounded(1.1 * gap, 2)
}

impl From<TravelWarning> for Warning {
    fn from(warning: TravelWarning) -> Self {
        Warning::Travel(warning)
    }
}
