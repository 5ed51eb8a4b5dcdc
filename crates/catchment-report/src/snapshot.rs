//! Every form of a report, detached from its outcome so that it can be sent to another process.

use catchment_model::travel::Surface;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::{Result, invalid};
use crate::{Features, Report, Table};

/// A form, or why the report lacks it.
type Form<T> = Result<T, String>;

/// A report that serialises, and holds none of the demand. It is for passing between processes of
/// one version, in a format that has NaN.
///
/// ```
/// use catchment_model::{Example, Request, SolveRequest};
/// use catchment_report::{Report, Snapshot};
///
/// let plan = SolveRequest::new(Example::Slope.demand(), 3).run()?;
/// let snapshot = Snapshot::of(&plan);
/// assert_eq!(snapshot.geojson()?, plan.geojson()?);
/// assert!(snapshot.surface().is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Snapshot {
    text: Form<String>,
    json_text: Form<String>,
    svg: Form<String>,
    html: Form<String>,
    table: Form<Table>,
    features: Form<Features>,
    surface: Form<Surface>,
}

fn kept<T>(form: Result<T>) -> Form<T> {
    form.map_err(|error| error.to_string())
}

fn given<T>(form: &Form<T>) -> Result<&T> {
    form.as_ref().map_err(invalid)
}

impl Snapshot {
    /// Works out each form that the report has, but for a raster in straight lines.
    pub fn of(report: &dyn Report) -> Self {
        Snapshot {
            text: kept(report.text()),
            json_text: kept(report.json_text()),
            svg: kept(report.svg()),
            html: kept(report.html()),
            table: kept(report.table()),
            features: kept(report.features()),
            surface: kept(report.surface().cloned()),
        }
    }
}

impl Report for Snapshot {
    fn text(&self) -> Result<String> {
        given(&self.text).cloned()
    }

    fn json(&self) -> Result<Value> {
        serde_json::from_str(given(&self.json_text)?).map_err(invalid)
    }

    fn json_text(&self) -> Result<String> {
        given(&self.json_text).cloned()
    }

    fn surface(&self) -> Result<&Surface> {
        given(&self.surface)
    }

    fn table(&self) -> Result<Table> {
        given(&self.table).cloned()
    }

    fn svg(&self) -> Result<String> {
        given(&self.svg).cloned()
    }

    fn html(&self) -> Result<String> {
        given(&self.html).cloned()
    }

    fn features(&self) -> Result<Features> {
        given(&self.features).cloned()
    }
}
