//! Why a file cannot be read, as a value that a front end can word.

use std::fmt;

use catchment_model::{ModelError, Setting, Wording};

use crate::error::{excerpt, listing};

/// Why a file cannot be read. [`IoError::typed`](crate::IoError::typed) gives it.
///
/// Whatever a setting of the [`Reader`](crate::Reader) would mend has a variant of its own.
///
/// ```
/// use catchment_io::{ReadProblem, Reader};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("towns.csv");
/// std::fs::write(&path, "east_m,north_m\n1000,2000\n3000,4000\n")?;
/// let error = Reader::new().demand(&path).unwrap_err();
/// let Some(ReadProblem::NoCoordinateColumns { columns }) = error.typed() else { panic!() };
/// assert_eq!(columns, &["east_m", "north_m"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ReadProblem {
    /// What was read cannot be located or put together.
    Model(ModelError),
    /// The operating system could not give the file.
    System {
        /// Why not, such as `NotFound`.
        kind: std::io::ErrorKind,
        /// The same in the system's words.
        text: String,
    },
    /// The file is damaged, or holds something that no setting would mend.
    Other(String),

    /// No encoding has this name.
    UnknownEncoding(String),
    /// The text is not valid in the encoding of this name.
    InvalidText(&'static str),
    /// A number means one thing with a decimal point and another with a comma.
    AmbiguousNumber {
        /// As it is written.
        text: String,
        /// Its value with a decimal point.
        with_point: f64,
        /// Its value with a decimal comma.
        with_comma: f64,
    },
    /// A GeoPackage has these layers, and none was chosen.
    SeveralLayers(Vec<String>),
    /// A workbook has data on these sheets, and none was chosen.
    SeveralSheets(Vec<String>),

    /// The column that a setting names is not there.
    UnknownColumn {
        /// The setting.
        setting: Setting,
        /// The name that it gives.
        name: String,
        /// The columns that are there.
        columns: Vec<String>,
    },
    /// Several columns have a usual name for what a setting would choose.
    AmbiguousColumn {
        /// The setting.
        setting: Setting,
        /// Those columns.
        columns: Vec<String>,
    },
    /// No columns have the usual names of coordinates.
    NoCoordinateColumns {
        /// The columns that are there.
        columns: Vec<String>,
    },
    /// The same, in a file of sites.
    NoSiteCoordinateColumns {
        /// The columns that are there.
        columns: Vec<String>,
    },
    /// One coordinate's column was named, and this setting must name the other's.
    OneCoordinateColumn(Setting),
    /// The columns for x and y, which these settings name, are the same, or are latitude and
    /// longitude.
    SwappedCoordinateColumns([Setting; 2]),
    /// A cell that should hold a demand or a coordinate has only this text, which may be none.
    MissingValue(String),
    /// Polygons have no column that is plainly their demand.
    NoWeightColumn {
        /// The columns of numbers.
        numeric: Vec<String>,
    },

    /// The file states no system, and its numbers could be degrees.
    UnstatedCrs,
    /// The `.prj` beside the file cannot be read.
    BadProjectionFile,
    /// The file is in degrees, but the demand's system is unknown.
    UnknownDemandCrs,
    /// Sites are far from the demand, and would fit if they were degrees.
    SitesInDegrees,

    /// A raster has so many bands, and none of them was chosen.
    NoBand(usize),
    /// A column of demand was named for a raster.
    WeightOfRaster,
    /// A pixel has a value that usually marks no data, though the file does not say so.
    UndeclaredNoData(f64),
    /// A pixel has a value that cannot be demand.
    BadPixel(f64),

    /// A formula has no region.
    FormulaWithoutRegion,
    /// A column of districts was named for demand that has no rows.
    DistrictsOfDenseDemand,
    /// A table of distances is neither wide nor has the usual columns of a long one.
    NoLongColumns {
        /// The columns that are there.
        columns: Vec<String>,
    },
    /// A table of distances has only numbers, and could be long or wide.
    MatrixWithoutHeader,
    /// An id is on two rows of what was taken for a wide table.
    RepeatedRowId,
    /// A list of links does not have the usual columns.
    NoLinkColumns {
        /// The columns that are there.
        columns: Vec<String>,
    },
    /// A column of weights or districts was named for a list of links.
    ColumnOfGraph,
    /// A table of distances does not tell the candidates' districts.
    UnknownCandidateDistricts,
}

impl ReadProblem {
    /// The message, with its remedy in a front end's own terms.
    #[allow(clippy::too_many_lines, reason = "one arm for each variant")]
    pub fn worded(&self, wording: Wording) -> String {
        use ReadProblem::*;
        let name = |setting| wording.name(setting);
        let crs = |value| wording.set(Setting::Crs, value);
        let no_coordinates = |x, y, columns| {
            format!(
                "no columns are called x and y, or lon and lat; name them with {} and {} (the \
                 columns are {})",
                name(x),
                name(y),
                listing(columns)
            )
        };
        let pair_columns = || {
            format!(
                "{}, {} and {}",
                name(Setting::From),
                name(Setting::To),
                name(Setting::Distance)
            )
        };
        match self {
            Model(error) => error.worded(wording),
            System { text, .. } | Other(text) => text.clone(),

            UnknownEncoding(label) => format!(
                "{} is not an encoding known here; try {} or windows-1252",
                excerpt(label),
                wording.set(Setting::Encoding, "utf-8")
            ),
            InvalidText(encoding) => format!(
                "it is not valid {encoding}: it is cut short, or needs another {}",
                name(Setting::Encoding)
            ),
            AmbiguousNumber { text, with_point, with_comma } => format!(
                "{} could mean {with_point} or {with_comma}; say which with {} or {}",
                excerpt(text),
                wording.set(Setting::Decimal, "point"),
                wording.set(Setting::Decimal, "comma")
            ),
            SeveralLayers(layers) => format!(
                "it has the layers {}; choose one with {}, or for this file alone as FILE#LAYER",
                listing(layers),
                name(Setting::Layer)
            ),
            SeveralSheets(sheets) => format!(
                "the sheets {} all hold data; choose one with {}, or for this file alone as \
                 FILE#LAYER",
                listing(sheets),
                name(Setting::Layer)
            ),

            UnknownColumn { setting, name: column, columns } => format!(
                "there is no column {} for {}; the columns are {}",
                excerpt(column),
                name(*setting),
                listing(columns)
            ),
            AmbiguousColumn { setting, columns } => format!(
                "the columns {} could each be meant; choose one with {}",
                listing(columns),
                name(*setting)
            ),
            NoCoordinateColumns { columns } => no_coordinates(Setting::X, Setting::Y, columns),
            NoSiteCoordinateColumns { columns } => {
                no_coordinates(Setting::SitesX, Setting::SitesY, columns)
            }
            OneCoordinateColumn(other) => {
                format!("name the other coordinate's column with {}", name(*other))
            }
            SwappedCoordinateColumns([x, y]) => format!(
                "{} must name the longitude or easting, and {} the latitude or northing",
                name(*x),
                name(*y)
            ),
            MissingValue(text) => format!(
                "the value is missing{}; fill it in or remove the row, or give {} to leave out \
                 such rows",
                if text.is_empty() { String::new() } else { format!(" ({})", excerpt(text)) },
                name(Setting::SkipMissing)
            ),
            NoWeightColumn { numeric } if numeric.is_empty() => format!(
                "no column is numeric; name the column of demand with {}, or give {}",
                name(Setting::Weight),
                name(Setting::Unweighted)
            ),
            NoWeightColumn { numeric } => format!(
                "name the column of demand with {} (the numeric columns are {}), or give {}",
                name(Setting::Weight),
                listing(numeric),
                name(Setting::Unweighted)
            ),

            UnstatedCrs => format!(
                "it states no coordinate system, and its numbers could be degrees; give {} if they \
                 are longitude and latitude, or {} if they are not",
                crs("EPSG:4326"),
                crs("plane")
            ),
            BadProjectionFile => format!(
                "its .prj is neither well-known text nor ArcInfo's form of a known system; \
                 give the system with {}",
                name(Setting::Crs)
            ),
            UnknownDemandCrs => format!(
                "it is in longitude and latitude, but the demand's system is unknown; give that \
                 with {}",
                crs("EPSG:N")
            ),
            SitesInDegrees => format!(
                "its points are far from the demand, and could be degrees; call its columns lon \
                 and lat, or give {}",
                crs("EPSG:4326")
            ),

            NoBand(bands) => format!(
                "it has {bands} band{}; choose with {}, from 1 to {bands}",
                if *bands == 1 { "" } else { "s" },
                name(Setting::Band)
            ),
            WeightOfRaster => format!(
                "a raster has no columns for {} to name; choose a band with {}",
                name(Setting::Weight),
                name(Setting::Band)
            ),
            UndeclaredNoData(value) => {
                let value = written(*value);
                format!(
                    "{value} usually means no data, but the file does not say so; give {}, or {} \
                     if it is demand",
                    wording.set(Setting::NoData, &value),
                    wording.set(Setting::NoData, "nan")
                )
            }
            BadPixel(value) => format!(
                "{value:?} cannot be demand, which is finite and not negative; if it means no \
                 data, give {}",
                wording.set(Setting::NoData, format_args!("{value:?}"))
            ),

            DistrictsOfDenseDemand => format!(
                "{} names a column, which a raster, a formula or an example does not have",
                wording.name(Setting::District)
            ),
            FormulaWithoutRegion => format!(
                "a formula needs {}, as X0,Y0,X1,Y1 or a polygon file",
                name(Setting::Region)
            ),
            NoLongColumns { columns } => format!(
                "name the columns of a long table with {} (the columns are {})",
                pair_columns(),
                listing(columns)
            ),
            MatrixWithoutHeader => format!(
                "it has no header; a wide table needs a header with the candidates' ids and a first \
                 column with the points' ids, and a long one needs its columns numbered, as {} {} {}",
                wording.set(Setting::From, 1),
                wording.set(Setting::To, 2),
                wording.set(Setting::Distance, 3)
            ),
            RepeatedRowId => format!(
                "this id is on an earlier row too; if the table is long, name its columns with {}",
                pair_columns()
            ),
            NoLinkColumns { columns } => format!(
                "name the columns with {} (the columns are {})",
                pair_columns(),
                listing(columns)
            ),
            ColumnOfGraph => format!(
                "a list of links has no column for {} or {}: each node has a demand of 1; use {} \
                 for those",
                name(Setting::District),
                name(Setting::Weight),
                name(Setting::Matrix)
            ),
            UnknownCandidateDistricts => format!(
                "the candidates' districts cannot be told from the matrix; list them with {}, in a \
                 table with the columns id and district",
                name(Setting::Candidates)
            ),
        }
    }
}

impl fmt::Display for ReadProblem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(Wording::PLAIN))
    }
}

impl std::error::Error for ReadProblem {}

/// The digits of the largest integer of 64 bits.
const LONGEST_PLAIN_NUMBER: usize = 20;

/// A number as people write it: 99999, but 1e20.
pub(crate) fn written(value: f64) -> String {
    let (plain, short) = (value.to_string(), format!("{value:e}"));
    let is_mostly_zeros = plain.len() > 2 * short.len() + 4;
    let is_too_long = plain.len() > LONGEST_PLAIN_NUMBER.max(short.len());
    if is_mostly_zeros || is_too_long { short } else { plain }
}
