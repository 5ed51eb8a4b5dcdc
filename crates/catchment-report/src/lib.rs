//! Outcomes as text, JSON, tables, features for a GIS, pictures and web pages.
//!
//! Each outcome of `catchment-model` is a [`Report`]. A report only formats and draws. Every number
//! of its JSON and tables is a field of the outcome, and it writes no file; `catchment-io` does.
//!
//! ```
//! use catchment_model::{Example, Request, SolveRequest};
//! use catchment_report::Report;
//!
//! let plan = SolveRequest::new(Example::Slope.demand(), 3).run()?;
//! assert_eq!(plan.json()?["travel"], plan.travel);
//! assert_eq!(plan.csv()?.lines().next(), Some("site,x,y,demand,travel,share,mean_distance"));
//! assert!(plan.svg()?.starts_with("<svg"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod access;
mod aim;
mod curve;
mod distances;
mod document;
mod draw;
mod error;
mod estimate;
mod evolution;
mod features;
mod line;
mod map;
mod network;
mod numbers;
mod optimised;
mod page;
mod plan;
mod plot;
mod presentation;
mod readable;
mod selection;
mod snapshot;
mod style;
mod summary;
mod table;
mod totals;
mod trace;
mod travel;
mod units;

use std::borrow::Cow;

pub use catchment_model::IoError;
use catchment_model::travel::Surface;
use serde_json::Value;

pub use document::FORMAT;
pub use draw::rasterise;
use error::lacking;
pub use features::{Features, Layer};
pub use map::Background;
pub use network::StretchTable;
pub use plan::{CertificateReport, PlanAssignments};
pub use plot::Plot;
pub use selection::SelectionAssignments;
pub use snapshot::Snapshot;
pub use style::{Style, Units};
pub use table::{Cell, Table};
pub use trace::TraceReport;
pub use travel::TravelAssignments;

/// A result in each form that it can take. Coordinates are the demand's own. A [`Style`] changes the
/// forms that are for people.
pub trait Report {
    /// A few lines for a person.
    ///
    /// # Errors
    ///
    /// If the result has no such form.
    fn text(&self) -> Result<String, IoError> {
        Err(lacking("text"))
    }

    /// One object with a `format` version.
    ///
    /// # Errors
    ///
    /// If the result has no such form.
    fn json(&self) -> Result<Value, IoError> {
        Err(lacking("JSON"))
    }

    /// The [`json`](Report::json) as indented text, which ends in a new line.
    ///
    /// # Errors
    ///
    /// If the result has no such form.
    fn json_text(&self) -> Result<String, IoError> {
        Ok(format!("{:#}\n", self.json()?))
    }

    /// Each pixel's distance and site by a travel.
    ///
    /// # Errors
    ///
    /// If the result is not by a travel, or its request turned off the surface.
    fn surface(&self) -> Result<&Surface, IoError> {
        Err(lacking("a raster"))
    }

    /// The [`surface`](Report::surface) for a GeoTIFF. In straight lines it is worked out now.
    ///
    /// # Errors
    ///
    /// If the result has no such form, or its request turned off a part that this needs.
    fn raster(&self) -> Result<Cow<'_, Surface>, IoError> {
        self.surface().map(Cow::Borrowed)
    }

    /// Its rows, for a spreadsheet.
    ///
    /// # Errors
    ///
    /// If the result has no such form.
    fn table(&self) -> Result<Table, IoError> {
        Err(lacking("a table"))
    }

    /// The [`table`](Report::table) with a header. Text that would start a formula gets an
    /// apostrophe.
    ///
    /// # Errors
    ///
    /// If the result has no such form.
    fn csv(&self) -> Result<String, IoError> {
        self.table()?.csv()
    }

    /// A drawing, which [`rasterise`] turns into a PNG.
    ///
    /// # Errors
    ///
    /// If the result has no such form, or its request turned off the service areas.
    fn svg(&self) -> Result<String, IoError> {
        Err(lacking("a picture"))
    }

    /// A web page in one file, with a map to explore, the tables, and what made the result.
    ///
    /// # Errors
    ///
    /// If the result has no such form, or its request turned off the service areas.
    fn html(&self) -> Result<String, IoError> {
        Err(lacking("a page"))
    }

    #[doc(hidden)]
    fn text_in(&self, _style: &Style) -> Result<String, IoError> {
        self.text()
    }

    #[doc(hidden)]
    fn svg_in(&self, _style: &Style) -> Result<String, IoError> {
        self.svg()
    }

    #[doc(hidden)]
    fn html_in(&self, _style: &Style) -> Result<String, IoError> {
        self.html()
    }

    /// Its shapes with their rows, for a GIS.
    ///
    /// # Errors
    ///
    /// If the result has no coordinates, or its request turned off the service areas.
    fn features(&self) -> Result<Features, IoError> {
        Err(lacking("features for a GIS"))
    }

    /// The [`features`](Report::features) as one collection.
    ///
    /// # Errors
    ///
    /// If the result has no coordinates, or its request turned off the service areas.
    fn geojson(&self) -> Result<String, IoError> {
        self.features()?.geojson()
    }
}
