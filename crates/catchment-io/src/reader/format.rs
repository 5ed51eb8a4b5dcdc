//! Telling a file's format, and opening it as a raster, a layer or a table.

use std::io::Read;
use std::path::Path;

use super::file::{OpenFile, extension};
use crate::error::{Result, fail};
use crate::layer::{CrsClaim, Layer, Shapes, geojson, geopackage, shapefile};
use crate::raster::Source;
use crate::raster::ascii::AsciiGrid;
use crate::raster::geotiff::GeoTiff;
use crate::storage::Storage;
use crate::table::{
    Dialect, Recogniser, RowKind, Rows, Table, dbase, delimited, text, tsplib, workbook,
};

#[allow(clippy::large_enum_variant, reason = "there is one to a file")]
pub(super) enum Contents {
    Raster(Box<dyn Source>),
    Layer(Layer),
}

#[derive(PartialEq)]
enum Kind {
    Tiff,
    GeoPackage,
    Shapefile,
    Workbook,
    Text,
}

/// Goes by the first bytes, and by the extension only where those say nothing.
fn kind(path: &Path) -> Result<Kind> {
    if path.is_dir() {
        fail!("this is a folder; name a file in it");
    }
    // Bytes taken from a pipe would be gone.
    let mut start = Vec::new();
    if path.metadata()?.is_file() {
        std::fs::File::open(path)?.take(8).read_to_end(&mut start)?;
    }
    Ok(match (&start[..], extension(path).as_str()) {
        ([b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..], _) | (_, "tif" | "tiff") => {
            Kind::Tiff
        }
        (b"SQLite f", _) | (_, "gpkg") => Kind::GeoPackage,
        (_, "dbf" | "shx" | "prj") => fail!("this is one part of a Shapefile; name the .shp"),
        ([0, 0, 0x27, 0x0a, ..], _) | (_, "shp") => Kind::Shapefile,
        (_, "zip" | "gz" | "kmz") => fail!("this is an archive; unpack it first"),
        (_, "kml" | "gml" | "gpx" | "fgb" | "parquet" | "geojsonl" | "nc" | "img" | "vrt") => {
            fail!("this format cannot be read; save it as GeoPackage, GeoJSON or GeoTIFF")
        }
        ([0xd0, 0xcf, ..], _) | (_, "ods") => {
            fail!("this kind of spreadsheet cannot be read; save it as xlsx or CSV")
        }
        ([b'P', b'K', 3, 4, ..], _) | (_, "xlsx") => Kind::Workbook,
        _ => Kind::Text,
    })
}

impl OpenFile<'_> {
    /// Opens it as a raster or a layer.
    pub fn open(&mut self) -> Result<Contents> {
        let options = self.options;
        let mut contents = match kind(self.path)? {
            Kind::Tiff => Contents::Raster(Box::new(self.geotiff()?)),
            Kind::GeoPackage => {
                Contents::Layer(geopackage::read(self.path, options.layer.as_deref())?)
            }
            Kind::Shapefile => Contents::Layer(self.shapefile()?),
            Kind::Workbook => {
                let table = self.table(&|names| options.name_coordinates(names))?;
                Contents::Layer(self.points_of(table)?)
            }
            Kind::Text => self.open_text()?,
        };
        if let Contents::Layer(layer) = &mut contents {
            layer.table.decimal = options.decimal;
        }
        Ok(contents)
    }

    fn open_text(&mut self) -> Result<Contents> {
        let (text, extension) = (self.text()?, extension(self.path));
        if AsciiGrid::recognises(&text) || extension == "asc" {
            return Ok(Contents::Raster(Box::new(AsciiGrid::parse(text)?)));
        }
        let layer = if self.is_json(&text) {
            geojson::parse(&text)?
        } else if extension == "tsp" {
            Layer { claim: CrsClaim::Planar, ..self.points_of(tsplib::parse(&text)?)? }
        } else {
            let options = self.options;
            let is_header = |names: &[String]| options.name_coordinates(names);
            let table = delimited::parse(&text, &is_header, &mut self.warnings)?;
            // A large file's text is not held beside its points.
            drop(text);
            self.points_of(table)?
        };
        Ok(Contents::Layer(layer))
    }

    fn is_json(&self, text: &str) -> bool {
        text.trim_start().starts_with('{') || extension(self.path).ends_with("json")
    }

    /// Its text, if it is a JSON object.
    pub fn json_text(&mut self) -> Result<Option<String>> {
        if kind(self.path)? != Kind::Text {
            return Ok(None);
        }
        let text = self.text()?;
        Ok(Some(text).filter(|text| self.is_json(text)))
    }

    /// Opens it as a layer. `needed` says of what, in case it is a raster.
    pub fn layer(&mut self, needed: &str) -> Result<Layer> {
        match self.open()? {
            Contents::Layer(layer) => Ok(layer),
            Contents::Raster(_) => fail!("this is a raster, but {needed} are needed here"),
        }
    }

    /// Opens it as a table.
    pub fn table(&mut self, is_header: Recogniser) -> Result<Table> {
        let mut table = match kind(self.path)? {
            Kind::Workbook => {
                let (bytes, sheet) = (text::read_bytes(self.path)?, self.options.layer.as_deref());
                workbook::parse(bytes, sheet, is_header, &mut self.warnings)?
            }
            Kind::Text => delimited::parse(&self.text()?, is_header, &mut self.warnings)?,
            _ => self.layer("rows")?.table,
        };
        table.decimal = self.options.decimal;
        Ok(table)
    }

    fn geotiff(&mut self) -> Result<GeoTiff> {
        let world = self.companion_text(&["tfw", "wld"])?;
        let sidecar = format!("{}.aux.xml", self.path.extension().unwrap_or_default().display());
        let sidecar = self.companion_text(&[&sidecar])?;
        let mask = std::path::PathBuf::from(format!("{}.msk", self.path.display()));
        let mask = mask.exists().then_some(Storage::Disk(mask));
        let storage = Storage::Disk(self.path.to_owned());
        GeoTiff::open(storage, self.options.band, world.as_deref(), sidecar.as_deref(), mask)
    }

    fn shapefile(&mut self) -> Result<Layer> {
        let index = self.companion_bytes(&["shx"])?;
        let mut geometries = shapefile::parse(&text::read_bytes(self.path)?, index.as_deref())?;
        let stated = self.companion_text(&["cpg"])?.and_then(|label| text::encoding(&label).ok());
        let table = if let Some(bytes) = self.companion_bytes(&["dbf"])? {
            let encoding = stated.or(self.options.encoding);
            let dbase::Attributes { table, kept } =
                dbase::parse(&bytes, encoding, &mut self.warnings)?;
            let (shapes, records) = (geometries.len(), kept.len());
            if shapes != records {
                fail!(
                    "it has {shapes} shapes but its .dbf has {records} records; one of them is cut \
                     short"
                );
            }
            let mut kept = kept.into_iter();
            geometries.retain(|_| kept.next() == Some(true));
            table
        } else {
            self.warnings.push("there is no .dbf beside it, so its features have no attributes");
            let mut rows = Rows::default();
            for number in 1..=geometries.len() {
                rows.push(number, 0, [""; 0]);
            }
            Table::new(Vec::new(), vec![rows], RowKind::Feature, Dialect::Typed)?
        };
        let claim = self.projection_file()?.map_or(CrsClaim::Unstated, CrsClaim::Stated);
        Ok(Layer { shapes: Shapes::Any(geometries), table, claim, coordinates: None })
    }
}
