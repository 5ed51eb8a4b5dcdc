//! How a report is put to people: its units, its title, and what its maps and pages add.

use std::borrow::Cow;

use catchment_model::Unit;
use catchment_model::travel::Surface;
use serde_json::Value;

use crate::error::Result;
use crate::{Background, Features, Report, Table};

/// The rows of a table that text shows, unless it is told otherwise.
const DEFAULT_MAX_ROWS: usize = 25;

/// The lengths that people are given. Short ones are in metres or feet.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Units {
    /// Kilometres.
    Km,
    /// Miles.
    Mi,
}

/// What changes a report's text, picture and page. Its JSON, tables and shapes stay as they are.
///
/// ```
/// use catchment_model::{Example, Request, SolveRequest};
/// use catchment_report::{Report, Style, Units};
///
/// let plan = SolveRequest::new(Example::Customers.demand(), 3).run()?;
/// let mut style = Style::default();
/// style.units = Some(Units::Mi);
/// style.title = Some("Three depots".to_owned());
/// assert!(style.of(&plan).text()?.contains("person-mi"));
/// assert!(style.of(&plan).html()?.contains("<title>Three depots</title>"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Style {
    /// The default is miles for data in feet or miles, and else kilometres.
    pub units: Option<Units>,
    /// What distances are taken to be in if the result does not know. By default they stay bare numbers.
    pub assumed_unit: Unit,
    /// The default says what the plan is for.
    pub title: Option<String>,
    /// Shapes to draw behind a map.
    pub background: Option<Background>,
    /// Whether maps of 40 km or more have the built-in coasts, lakes and borders. The default is true.
    pub has_basemap: bool,
    /// Where text cuts its tables short, if anywhere. The default is after 25 rows.
    pub max_rows: Option<usize>,
    /// What made the result, for a page to state.
    pub command: Option<String>,
    /// All that a front end warned of, for a page to state in place of the outcome's own warnings.
    pub warnings: Option<Vec<String>>,
}

impl Default for Style {
    fn default() -> Self {
        Style {
            units: None,
            assumed_unit: Unit::Unknown,
            title: None,
            background: None,
            has_basemap: true,
            max_rows: Some(DEFAULT_MAX_ROWS),
            command: None,
            warnings: None,
        }
    }
}

impl Style {
    /// A report in this style.
    pub fn of<'a>(&'a self, report: &'a dyn Report) -> impl Report + 'a {
        Styled { report, style: self }
    }
}

struct Styled<'a> {
    report: &'a dyn Report,
    style: &'a Style,
}

impl Report for Styled<'_> {
    fn text(&self) -> Result<String> {
        self.report.text_in(self.style)
    }

    fn svg(&self) -> Result<String> {
        self.report.svg_in(self.style)
    }

    fn html(&self) -> Result<String> {
        self.report.html_in(self.style)
    }

    fn json(&self) -> Result<Value> {
        self.report.json()
    }

    fn json_text(&self) -> Result<String> {
        self.report.json_text()
    }

    fn surface(&self) -> Result<&Surface> {
        self.report.surface()
    }

    fn raster(&self) -> Result<Cow<'_, Surface>> {
        self.report.raster()
    }

    fn table(&self) -> Result<Table> {
        self.report.table()
    }

    fn csv(&self) -> Result<String> {
        self.report.csv()
    }

    fn features(&self) -> Result<Features> {
        self.report.features()
    }

    fn geojson(&self) -> Result<String> {
        self.report.geojson()
    }
}
