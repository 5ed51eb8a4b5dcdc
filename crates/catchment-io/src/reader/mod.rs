//! From files to what a problem needs, under one set of options.

mod area;
mod files;
mod locate;
mod matrix;
mod network;
mod network_file;
mod raster;
mod shortlist;
mod sites;
mod streets;
mod vector;

use std::path::{Path, PathBuf};

use catchment_demand::Formula;
use encoding_rs::Encoding;
use serde::Serialize;

use crate::error::Result;
use crate::table::text;
use crate::{Crs, Decimal, Demand, Example, Frame, IoError};
pub use area::{Area, District};
use files::Contents;
pub use sites::Site;

/// What the numbers in a raster, or a layer of polygons or lines, measure.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// Demand in each pixel, polygon or line.
    #[default]
    Counts,
    /// Demand per square kilometre or, along lines, per kilometre.
    Density,
}

/// A file that was read, and how.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Input {
    /// The file.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
    /// The columns that were used, as pairs of a role and a name.
    #[serde(serialize_with = "as_object")]
    pub columns: Vec<(&'static str, String)>,
    /// Files beside it that were read too.
    #[serde(skip)]
    pub companions: Vec<PathBuf>,
    /// What the user should know about it.
    pub warnings: Vec<String>,
}

/// A file's name, to head a map.
fn title(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn lossy<S: serde::Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&path.to_string_lossy())
}

fn as_object<S: serde::Serializer>(
    pairs: &[(&'static str, String)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(role, name)| (role, name)))
}

/// Reads the files of one run, and remembers what it read.
///
/// Where a file is ambiguous, the error names the option that settles it by its command-line flag:
/// `--weight` is [`with_weight`](Reader::with_weight), and so on.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    crs: Option<Crs>,
    region: Option<Area>,
    weight: Option<String>,
    unweighted: bool,
    join_crossings: bool,
    largest_part: bool,
    x: Option<String>,
    y: Option<String>,
    id: Option<String>,
    layer: Option<String>,
    band: Option<usize>,
    no_data: Option<f64>,
    values: Values,
    decimal: Option<Decimal>,
    encoding: Option<&'static Encoding>,
    inputs: Vec<Input>,
    /// The file being read.
    current: Input,
}

/// Defines setters for options that are off unless given.
macro_rules! options {
    ($($(#[$doc:meta])* $method:ident $field:ident: $type:ty;)+) => {$(
        $(#[$doc])*
        pub fn $method(self, $field: $type) -> Self {
            Reader { $field: Some($field.into()), ..self }
        }
    )+};
}

impl Reader {
    /// A reader with no options set.
    pub fn new() -> Self {
        Reader::default()
    }

    options! {
        /// Sets the system of every file that does not state its own.
        with_crs crs: Crs;
        /// Keeps only the demand inside this area.
        with_region region: Area;
        /// Names the column that holds the demand.
        with_weight weight: &str;
        /// Names the column that holds x or the longitude.
        with_x x: &str;
        /// Names the column that holds y or the latitude.
        with_y y: &str;
        /// Names the column that identifies points.
        with_id id: &str;
        /// Names the layer or sheet to read where a file has several.
        with_layer layer: &str;
        /// Chooses a raster's band, from 1.
        with_band band: usize;
        /// Names a raster value that means no data, besides any that the file names.
        with_no_data no_data: f64;
        /// Sets the decimal mark of numbers that are stored as text.
        with_decimal decimal: Decimal;
    }

    /// Gives every point or polygon a demand of 1, whatever its columns hold.
    pub fn unweighted(self) -> Self {
        Reader { unweighted: true, ..self }
    }

    /// Says whether streets are joined wherever they cross, even without a vertex there.
    pub fn with_joined_crossings(self, join_crossings: bool) -> Self {
        Reader { join_crossings, ..self }
    }

    /// Says whether a line layer in several parts is cut down to its longest, with a warning.
    pub fn with_largest_part(self, largest_part: bool) -> Self {
        Reader { largest_part, ..self }
    }

    /// Says what the numbers of a raster, polygons or lines measure.
    pub fn with_values(self, values: Values) -> Self {
        Reader { values, ..self }
    }

    /// Sets the encoding of text that states none, by a name such as `windows-1250`.
    pub fn with_encoding(self, label: &str) -> Result<Self, IoError> {
        Ok(Reader { encoding: Some(text::encoding(label)?), ..self })
    }

    /// The files read so far, each with its warnings.
    pub fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// Reads a raster, a layer of polygons or points, or a table of points.
    pub fn demand(&mut self, path: impl AsRef<Path>) -> Result<Demand, IoError> {
        let region = self.outline()?;
        self.reading(path.as_ref(), |reader| {
            let mut demand = match reader.open()? {
                Contents::Raster(source) => reader.raster_demand(&*source, region)?,
                Contents::Layer(layer) => reader.vector_demand(layer, region)?,
            };
            demand.title = title(&reader.current.path);
            reader.warn_of_distortion(&demand.frame, demand.field.bounds());
            Ok(demand)
        })
    }

    /// Demand with the density `text` over the region, in plane coordinates.
    pub fn formula(&mut self, text: &str) -> Result<Demand, IoError> {
        let invalid =
            |error: catchment_demand::DemandError| IoError::Invalid(format!("--density: {error}"));
        let density = text.parse().map_err(invalid)?;
        let outline = self.outline()?.ok_or_else(|| {
            IoError::Invalid(
                "a formula needs --region, as X0,Y0,X1,Y1 or a polygon file".to_owned(),
            )
        })?;
        let formula =
            Formula::new(density, outline.plane_region(self, &Frame::plane())?).map_err(invalid)?;
        if formula.error() > 1e-6 {
            let warning = format!(
                "the density is so rough that its integrals may be off by {:.0e}",
                formula.error()
            );
            self.inputs.push(Input {
                path: "--density".into(),
                warnings: vec![warning],
                ..Input::default()
            });
        }
        Ok(Demand::of_formula(formula, text))
    }

    /// Built-in demand, clipped to the region if there is one.
    pub fn example(&mut self, example: Example) -> Result<Demand, IoError> {
        let region = self
            .outline()?
            .map(|outline| outline.plane_region(self, &Frame::plane()))
            .transpose()?;
        Ok(example.build(region)?)
    }

    /// Runs `read` with this as the current file, whose name goes on any fault.
    fn reading<T>(
        &mut self,
        path: &Path,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T, IoError> {
        self.current = Input { path: path.to_owned(), ..Input::default() };
        let result = read(self).map_err(|fault| fault.reading(path));
        self.inputs.push(std::mem::take(&mut self.current));
        result
    }

    fn warn(&mut self, warning: String) {
        self.current.warnings.push(warning);
    }

    fn warn_of_distortion(&mut self, frame: &Frame, bounds: catchment_geometry::Rect) {
        let Some(error) = frame.distortion(bounds).filter(|&error| error > 0.01) else { return };
        self.warn(match frame.crs() {
            crs if crs.needs_projecting() => format!("the extent is so large that the projection's distances are off by up to {:.1}%", 100.0 * error),
            crs => format!("distances in its projection, {}, are off by up to {:.1}% here; a local one would do better", crs.title(), 100.0 * error),
        });
    }
}
