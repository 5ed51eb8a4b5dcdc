//! Plane geometry for facility location: metrics, regions, clipping and nearest-site cells.
//!
//! Constructors check their coordinates against [`MAX_COORDINATE`] and return a [`GeometryError`].
//! Functions that return no `Result` never panic; given a number that is not finite, their answer
//! means nothing unless they say what it is.
//!
//! ```
//! use catchment_geometry::{Metric, Region, cells, point};
//! use geo::Area;
//!
//! let region = Region::rectangle(0.0, 0.0, 4.0, 1.0)?;
//! let sites = [point(0.5, 0.5), point(1.5, 0.5)];
//! let cells = cells(&sites, Metric::Manhattan, region.bounds())?;
//! assert_eq!(region.intersect(&cells[1].ring()).unsigned_area(), 3.0);
//! # Ok::<(), catchment_geometry::GeometryError>(())
//! ```

mod cells;
mod error;
#[doc(hidden)]
pub mod memory;
mod metric;
mod monitor;
mod region;
pub mod ring;
mod subdivision;
mod triangulation;
#[doc(hidden)]
pub mod validity;
mod vector;

pub use cells::{Border, Cell, cells, priced_cells};
pub use error::GeometryError;
#[doc(hidden)]
pub use error::significant;
pub use geo::{MultiPolygon, Polygon, Rect};
pub use metric::Metric;
pub use monitor::{Cancellation, Monitor, Phase, Progress};
pub use region::Region;
pub use subdivision::{Edge, Event, Repairs, Subdivision, Vertex};
#[doc(hidden)]
pub use vector::is_computable;
pub use vector::{MAX_COORDINATE, Point, Vector, check_points, point};
