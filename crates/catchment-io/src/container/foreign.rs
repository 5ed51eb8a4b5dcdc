//! Formats that are known but not read, and how to convert each.

use std::path::Path;

use serde::de::IgnoredAny;

use super::name::extension;
use crate::error::{Fault, fault};

/// The file that every File Geodatabase has in its folder.
const GEODATABASE_CATALOGUE: &str = "a00000001.gdbtable";
/// The file that every ArcInfo binary grid has in its folder.
const GRID_HEADER: &str = "hdr.adf";

/// A format that is not read.
#[derive(Debug)]
pub(crate) struct Foreign {
    /// To follow "this is".
    name: &'static str,
    remedy: Remedy,
    /// Only those that no delimited text goes by.
    extensions: &'static [&'static str],
    signatures: &'static [&'static [u8]],
    /// The names of its root element, if it is XML.
    roots: &'static [&'static str],
}

#[derive(Debug)]
enum Remedy {
    Ogr2ogr,
    GdalTranslate,
    Unpack,
    Other(&'static str),
}

const fn vector(name: &'static str, extensions: &'static [&'static str]) -> Foreign {
    Foreign { name, remedy: Remedy::Ogr2ogr, extensions, signatures: &[], roots: &[] }
}

const fn raster(name: &'static str, extensions: &'static [&'static str]) -> Foreign {
    Foreign { remedy: Remedy::GdalTranslate, ..vector(name, extensions) }
}

const fn packed(name: &'static str, extensions: &'static [&'static str]) -> Foreign {
    Foreign { remedy: Remedy::Unpack, ..vector(name, extensions) }
}

const fn other(name: &'static str, remedy: &'static str) -> Foreign {
    Foreign { remedy: Remedy::Other(remedy), ..vector(name, &[]) }
}

static GEODATABASE: Foreign = vector("an Esri File Geodatabase", &["gdbtable"]);
static BINARY_GRID: Foreign = raster("an ArcInfo binary grid", &["adf"]);
static MAPINFO_TAB: Foreign = vector("MapInfo TAB", &[]);
static TOPOJSON: Foreign = vector("TopoJSON", &["topojson"]);
static ESRI_JSON: Foreign = vector("Esri JSON", &["esrijson"]);

static FORMATS: &[&Foreign] = &[
    &GEODATABASE,
    &BINARY_GRID,
    &TOPOJSON,
    &ESRI_JSON,
    &vector("MapInfo MIF", &["mif"]),
    &vector("GML", &["gml"]).with_roots(&["FeatureCollection"]),
    &vector("GPX", &["gpx"]).with_roots(&["gpx"]),
    &vector("AutoCAD DXF", &["dxf"]),
    &vector("AutoCAD DWG", &["dwg"]),
    &vector("MicroStation DGN", &["dgn"]),
    &vector("an ArcInfo E00 export", &["e00"]),
    &vector("an Access or Esri Personal Geodatabase", &["mdb", "accdb"]),
    &vector("OpenStreetMap XML", &["osm"]).with_roots(&["osm"]),
    &vector("an OGR virtual layer (VRT)", &[]).with_roots(&["OGRVRTDataSource"]),
    &vector("Arrow IPC (Feather)", &["arrow", "arrows", "feather"]).signed(&[b"ARROW1\0"]),
    &raster("a GDAL virtual raster (VRT)", &["vrt"]).with_roots(&["VRTDataset"]),
    &raster("NetCDF", &["nc", "nc4"]).signed(&[b"CDF\x01", b"CDF\x02", b"CDF\x05"]),
    &raster("HDF", &["hdf", "hdf4", "hdf5", "h4", "h5", "he5"])
        .signed(&[b"\x89HDF", b"\x0e\x03\x13\x01"]),
    &raster("GRIB", &["grib", "grib2", "grb", "grb2"]),
    &raster("ERDAS Imagine", &["img"]).signed(&[b"EHFA_HEADER_TAG"]),
    &raster("JPEG 2000", &["jp2", "j2k"]).signed(&[b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51"]),
    &raster("a band-interleaved raster (BIL, BIP or BSQ)", &["bil", "bip", "bsq"]),
    &raster("an Esri float grid", &["flt"]),
    &raster("an Idrisi raster", &["rst"]),
    &raster("a SAGA grid", &["sdat"]),
    &raster("an SRTM tile", &["hgt"]),
    &raster("a Surfer grid", &[]).signed(&[b"DSAA\n", b"DSAA\r", b"DSBB", b"DSRB"]),
    &raster("ECW", &["ecw"]),
    &raster("MrSID", &["sid"]),
    &raster("a PNG or JPEG picture", &[]).signed(&[b"\x89PNG", b"\xff\xd8\xff"]),
    &packed("a 7z archive", &["7z"]).signed(&[b"7z\xbc\xaf"]),
    &packed("a RAR archive", &["rar"]).signed(&[b"Rar!\x1a"]),
    &packed("a bzip2 file", &["bz2"]),
    &packed("an xz file", &["xz"]).signed(&[b"\xfd7zXZ"]),
    &packed("a Zstandard file", &["zst"]).signed(&[b"\x28\xb5\x2f\xfd"]),
    &other("a web page", "download the data itself, or save the page's table as CSV")
        .with_roots(&["html", "HTML", "table", "TABLE"]),
    &other("an Excel 2003 XML workbook", "save it as xlsx or CSV").with_roots(&["Workbook"]),
];

/// The name of the first element without its prefix, if the bytes start as XML.
pub(super) fn xml_root(start: &[u8]) -> Option<String> {
    let text = String::from_utf8_lossy(start);
    let mut rest = text.trim_start_matches('\u{feff}');
    loop {
        rest = rest.trim_start().strip_prefix('<')?;
        if !rest.starts_with(['?', '!']) {
            break;
        }
        rest = rest.split_once(if rest.starts_with("!--") { "-->" } else { ">" })?.1;
    }
    let name = rest.split(|c: char| c.is_whitespace() || c == '>').next()?;
    name.rsplit(':').next().map(str::to_owned)
}

/// The members that tell other kinds of JSON from GeoJSON.
#[derive(serde::Deserialize)]
struct JsonKeys {
    r#type: Option<String>,
    features: Option<IgnoredAny>,
}

/// A word that a shell takes as it is.
fn shell_word(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "/._-".contains(c);
    let text = text.replace(char::is_control, "?");
    if text.chars().all(is_plain) { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

impl Foreign {
    pub const SPATIALITE: Foreign = vector("an SQLite database other than a GeoPackage", &[]);
    pub const RASTER_GEOPACKAGE: Foreign = raster("a GeoPackage of rasters", &[]);

    const fn signed(self, signatures: &'static [&'static [u8]]) -> Self {
        Foreign { signatures, ..self }
    }

    const fn with_roots(self, roots: &'static [&'static str]) -> Self {
        Foreign { roots, ..self }
    }

    pub(super) fn of_extension(extension: &str) -> Option<&'static Self> {
        FORMATS.iter().copied().find(|format| format.extensions.contains(&extension))
    }

    pub(super) fn of_content(start: &[u8], extension: &str) -> Option<&'static Self> {
        if start.get(..6).is_some_and(|word| word.eq_ignore_ascii_case(b"!table")) {
            return Some(&MAPINFO_TAB);
        }
        // NetCDF 4 is stored as HDF 5.
        if start.starts_with(b"\x89HDF") && extension.starts_with("nc") {
            return Foreign::of_extension("nc");
        }
        let root = xml_root(start);
        FORMATS.iter().copied().find(|format| {
            format.signatures.iter().any(|signature| start.starts_with(signature))
                || root.as_deref().is_some_and(|root| format.roots.contains(&root))
        })
    }

    /// The format of a folder that is one dataset.
    pub(super) fn of_folder(path: &Path) -> Option<&'static Self> {
        if extension(path) == "gdb" || path.join(GEODATABASE_CATALOGUE).exists() {
            return Some(&GEODATABASE);
        }
        path.join(GRID_HEADER).exists().then_some(&BINARY_GRID)
    }

    /// The format of JSON that holds features, but is no GeoJSON.
    pub fn of_json(text: &str) -> Option<&'static Self> {
        // Most files need not be parsed to tell.
        let marks = ["\"Topology\"", "\"spatialReference\"", "\"esriGeometry"];
        if !marks.iter().any(|mark| text.contains(mark)) {
            return None;
        }
        let keys: JsonKeys = serde_json::from_str(text).ok()?;
        match keys.r#type.as_deref() {
            Some("Topology") => Some(&TOPOJSON),
            None if keys.features.is_some() => Some(&ESRI_JSON),
            _ => None,
        }
    }

    /// Whether a file of this name stands for a dataset. Of a folder that is one, only one does.
    pub(super) fn is_main_file(path: &Path) -> bool {
        let is = |name| path.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name));
        match extension(path).as_str() {
            "gdbtable" => is(GEODATABASE_CATALOGUE),
            "adf" => is(GRID_HEADER),
            // This is more often documentation.
            "rst" => false,
            other => Foreign::of_extension(other).is_some(),
        }
    }

    /// The error for a file that GDAL knows by this name.
    pub(super) fn refusal(&self, gdal_name: &str) -> Fault {
        // GDAL opens a geodatabase by its folder.
        let dataset = gdal_name.strip_suffix(GEODATABASE_CATALOGUE).filter(|rest| !rest.is_empty());
        let dataset = shell_word(dataset.map_or(gdal_name, |folder| folder.trim_end_matches('/')));
        let remedy = match self.remedy {
            Remedy::Ogr2ogr => format!("convert it with: ogr2ogr -f GPKG converted.gpkg {dataset}"),
            Remedy::GdalTranslate => {
                format!("convert it with: gdal_translate -of GTiff {dataset} converted.tif")
            }
            Remedy::Unpack => "unpack it first, or pack it as .zip or .gz".to_owned(),
            Remedy::Other(remedy) => remedy.to_owned(),
        };
        fault!("this is {}, which cannot be read; {remedy}", self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_root_is_found_past_the_prolog() {
        let xml =
            "\u{feff}<?xml version=\"1.0\"?>\n<!-- a > b -->\n<!DOCTYPE x>\n<ogr:Layer\n a=\"1\">";
        assert_eq!(xml_root(xml.as_bytes()).as_deref(), Some("Layer"));
        assert_eq!(xml_root(b"x,y,<html>"), None);
    }

    #[test]
    fn a_name_is_quoted_for_the_shell() {
        assert_eq!(shell_word("data/zones_1.mif"), "data/zones_1.mif");
        assert_eq!(shell_word("Côte d'Or $1.mif"), r"'Côte d'\''Or $1.mif'");
    }
}
