//! Telling a file's format from its first bytes, or else from its extension.

use std::path::Path;

use super::foreign::{Foreign, xml_root};
use super::name::extension;

const TAR_MAGIC_AT: usize = 257;
/// Those of POSIX and of GNU.
const TAR_MAGICS: [&[u8]; 2] = [b"ustar\0", b"ustar  \0"];

/// A format that is read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Tiff,
    GeoPackage,
    Shapefile,
    FlatGeobuf,
    Parquet,
    Kml,
    OpenStreetMap,
    Kmz,
    Workbook,
    /// Delimited text, JSON, an ASCII grid or a TSPLIB file.
    Text,
}

pub(super) enum Detected {
    Data(Kind),
    Gzip,
    /// An archive, a workbook or a KMZ.
    Zip,
    Tar,
    ShapefilePart,
    Foreign(&'static Foreign),
    /// No text, and no known format.
    Binary,
}

pub(super) fn detect(start: &[u8], name: &Path) -> Detected {
    let extension = extension(name);
    // A Shapefile's index starts as the main file does.
    if matches!(extension.as_str(), "dbf" | "shx" | "prj") {
        return Detected::ShapefilePart;
    }
    by_content(start, &extension).or_else(|| by_extension(&extension)).unwrap_or_else(|| {
        // Even UTF-16 has no more than two zero bytes in a row.
        let has_null = start.windows(3).any(|bytes| bytes == [0; 3]);
        if has_null { Detected::Binary } else { Detected::Data(Kind::Text) }
    })
}

fn by_content(start: &[u8], extension: &str) -> Option<Detected> {
    let after_name = start.get(TAR_MAGIC_AT..).unwrap_or_default();
    if TAR_MAGICS.iter().any(|magic| after_name.starts_with(magic)) {
        return Some(Detected::Tar);
    }
    Some(Detected::Data(match start {
        [0x1f, 0x8b, ..] => return Some(Detected::Gzip),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => return Some(Detected::Zip),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Kind::Tiff,
        [0, 0, 0x27, 0x0a, ..] => Kind::Shapefile,
        [b'f', b'g', b'b', _version, b'f', b'g', b'b', ..] => Kind::FlatGeobuf,
        // What follows the magic starts the header of a page, which no text would.
        [b'P', b'A', b'R', b'1', 0x15, ..] => Kind::Parquet,
        // The compound file of Excel 97 to 2003.
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Kind::Workbook,
        // The first block's length, and then its kind.
        [0, 0, _, _, 0x0a, 9, rest @ ..] if rest.starts_with(b"OSMHeader") => Kind::OpenStreetMap,
        _ if start.starts_with(b"SQLite format") => Kind::GeoPackage,
        _ if xml_root(start).is_some_and(|root| root == "kml") => Kind::Kml,
        _ => return Foreign::of_content(start, extension).map(Detected::Foreign),
    }))
}

/// `.xls` is not here, since much that is called so is delimited text.
fn by_extension(extension: &str) -> Option<Detected> {
    Some(Detected::Data(match extension {
        "zip" | "kmz" => return Some(Detected::Zip),
        "tar" => return Some(Detected::Tar),
        "tif" | "tiff" => Kind::Tiff,
        "gpkg" => Kind::GeoPackage,
        "shp" => Kind::Shapefile,
        "fgb" => Kind::FlatGeobuf,
        "parquet" | "geoparquet" => Kind::Parquet,
        "pbf" => Kind::OpenStreetMap,
        "kml" => Kind::Kml,
        "xlsx" | "xlsm" | "xlsb" | "ods" => Kind::Workbook,
        _ => return Foreign::of_extension(extension).map(Detected::Foreign),
    }))
}
