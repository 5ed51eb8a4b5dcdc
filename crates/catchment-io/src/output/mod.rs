//! Writing results whole or not at all.

mod geopackage;
mod geotiff;
mod workbook;

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use catchment_model::{Input, IoError};
use catchment_report::{Report, rasterise};
use tempfile::NamedTempFile;

use crate::error::{Fault, Result, fail, fault};

/// Without it, Excel reads a CSV in the system's own encoding.
const BYTE_ORDER_MARK: char = '\u{feff}';

/// What a result can be written as.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Format {
    /// The whole report as one object.
    Json,
    /// A row per site, in UTF-8. It starts with a byte-order mark unless it is all ASCII.
    Csv,
    /// Shapes for a GIS.
    GeoJson,
    /// A picture that scales.
    Svg,
    /// A picture in pixels.
    Png,
    /// Shapes for a GIS, in a layer for each kind.
    GeoPackage,
    /// The rows of the CSV as an Excel workbook.
    Xlsx,
    /// Each pixel's distance and site, in two bands.
    GeoTiff,
    /// A web page in one file.
    Html,
}

impl Format {
    fn of_path(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        Ok(match extension.as_str() {
            "json" => Format::Json,
            "csv" => Format::Csv,
            "geojson" => Format::GeoJson,
            "svg" => Format::Svg,
            "png" => Format::Png,
            "gpkg" => Format::GeoPackage,
            "xlsx" => Format::Xlsx,
            "tif" | "tiff" => Format::GeoTiff,
            "html" | "htm" => Format::Html,
            _ => fail!(
                "its extension must be .geojson, .gpkg, .csv, .xlsx, .json, .html, .svg, .png or .tif"
            ),
        })
    }

    /// Writes a report into an empty file.
    fn write(self, report: &dyn Report, file: &mut NamedTempFile) -> Result<()> {
        let bytes = match self {
            Format::Json => report.json_text()?.into_bytes(),
            Format::Csv => marked_unless_ascii(report.csv()?).into_bytes(),
            Format::GeoJson => report.geojson()?.into_bytes(),
            Format::Svg => report.svg()?.into_bytes(),
            Format::Png => rasterise(&report.svg()?)?,
            Format::Xlsx => workbook::bytes(&report.table()?)?,
            Format::GeoTiff => geotiff::bytes(&*report.raster()?)?,
            Format::Html => report.html()?.into_bytes(),
            Format::GeoPackage => return geopackage::write(&report.features()?, file.path()),
        };
        Ok(file.write_all(&bytes)?)
    }
}

/// ASCII reads the same in any encoding, and scripts may not expect a mark before it.
fn marked_unless_ascii(mut text: String) -> String {
    if !text.is_ascii() {
        text.insert(0, BYTE_ORDER_MARK);
    }
    text
}

/// A file that is to be written. Making one checks the path, so do it before a long solve.
#[derive(Clone, Debug)]
pub struct Output {
    path: PathBuf,
    /// Where the path leads, through any links.
    target: PathBuf,
    format: Format,
}

/// A file that has been written in full beside its destination, and vanishes unless it is kept.
#[derive(Debug)]
pub struct Draft<'a> {
    file: NamedTempFile,
    output: &'a Output,
}

/// Where a path leads, if a file may be written there.
fn writable_target(path: &Path) -> Result<PathBuf> {
    let absolute = std::path::absolute(path)?;
    let Some(folder) = absolute.parent().and_then(|folder| folder.canonicalize().ok()) else {
        fail!("its folder does not exist; make it first")
    };
    let target =
        path.canonicalize().unwrap_or_else(|_| folder.join(path.file_name().unwrap_or_default()));
    match target.metadata() {
        Ok(data) if !data.is_file() => fail!("it is a folder or a device; choose another name"),
        Ok(data) if data.permissions().readonly() => fail!("it is read-only; choose another name"),
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error.into()),
        _ => Ok(target),
    }
}

impl Output {
    /// Checks that the extension names a format and that the file can be written.
    ///
    /// # Errors
    ///
    /// If either check fails.
    pub fn new(path: impl AsRef<Path>) -> Result<Self, IoError> {
        let path = path.as_ref();
        Output::checked(path).map_err(|fault| fault.writing(path))
    }

    fn checked(path: &Path) -> Result<Self> {
        let format = Format::of_path(path)?;
        let output = Output { path: path.to_owned(), target: writable_target(path)?, format };
        output.temporary_file()?;
        Ok(output)
    }

    /// The format that the extension names.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The path as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Refuses to write over one of the inputs.
    ///
    /// # Errors
    ///
    /// If this file is one of them, under any name.
    pub fn spare(&self, inputs: &[Input]) -> Result<(), IoError> {
        let mut read = inputs.iter().flat_map(|input| input.companions.iter().chain([&input.path]));
        if read.any(|path| same_file::is_same_file(path, &self.target).unwrap_or(false)) {
            let fault = fault!("it is an input of this run; choose another name");
            return Err(fault.writing(&self.path));
        }
        Ok(())
    }

    /// Whether both would write the same file.
    pub fn collides_with(&self, other: &Output) -> bool {
        self.target == other.target
    }

    /// An empty file beside the target, with the permissions that the target has or would get.
    fn temporary_file(&self) -> Result<NamedTempFile> {
        if self.format == Format::GeoPackage {
            geopackage::check_closed(&self.target)?;
        }
        let mut builder = tempfile::Builder::new();
        // A temporary file is private unless told otherwise.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let file = builder
            .prefix(".catchment")
            .tempfile_in(self.target.parent().unwrap_or(Path::new(".")))
            .map_err(|error| fault!("no file can be made in its folder ({})", error.kind()))?;
        if let Ok(existing) = self.target.metadata() {
            file.as_file().set_permissions(existing.permissions())?;
        }
        Ok(file)
    }

    /// Writes the report beside its destination. Draft every output of a run before keeping any.
    ///
    /// # Errors
    ///
    /// If the report has no such form, or the file cannot be written.
    pub fn draft(&self, report: &dyn Report) -> Result<Draft<'_>, IoError> {
        let file = self.filled(report).map_err(|fault| fault.writing(&self.path))?;
        Ok(Draft { file, output: self })
    }

    fn filled(&self, report: &dyn Report) -> Result<NamedTempFile> {
        let mut file = self.temporary_file()?;
        self.format.write(report, &mut file)?;
        file.as_file().sync_data()?;
        Ok(file)
    }

    /// Writes the report, replacing any file of that name only once it is complete.
    ///
    /// # Errors
    ///
    /// If the report has no such form, or the file cannot be written.
    pub fn write(&self, report: &dyn Report) -> Result<(), IoError> {
        self.draft(report)?.keep()
    }
}

impl Draft<'_> {
    /// Moves the file into place.
    ///
    /// # Errors
    ///
    /// If it cannot be moved.
    pub fn keep(self) -> Result<(), IoError> {
        match self.file.persist(&self.output.target) {
            Ok(_) => Ok(()),
            Err(error) => Err(Fault::from(error).writing(&self.output.path)),
        }
    }
}
