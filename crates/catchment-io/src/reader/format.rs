//! Opening a file, whatever its format, as a raster, a layer or a table.

mod layers;
mod memory;

use std::io::Cursor;

use calamine::{Reader, SheetType};

use super::file::OpenFile;
use crate::container::{Foreign, Kind, extension};
use crate::error::{Result, fail};
use crate::layer::{CrsClaim, FeaturesOrTable, Layer, geojson};
use crate::raster::Source;
use crate::raster::ascii::AsciiGrid;
use crate::raster::geotiff::GeoTiff;
use crate::table::{Recogniser, Table, delimited, tsplib, workbook};
use crate::{limits, panics};

#[allow(clippy::large_enum_variant, reason = "there is one to a file")]
pub(super) enum Contents {
    Raster(Box<dyn Source>),
    Layer(Layer),
}

/// What a file holds, before any columns are taken for coordinates.
#[allow(clippy::large_enum_variant, reason = "there is one to a file")]
enum Decoded {
    Located(Contents),
    Table(Table),
}

/// Which layer of a stored result is opened where none is named.
#[derive(Clone, Copy, PartialEq)]
enum Preference {
    Neither,
    Sites,
}

impl From<Layer> for Decoded {
    fn from(layer: Layer) -> Self {
        Decoded::Located(Contents::Layer(layer))
    }
}

impl Contents {
    fn into_layer(self, needed: &str) -> Result<Layer> {
        match self {
            Contents::Layer(layer) => Ok(layer),
            Contents::Raster(_) => fail!("this is a raster, but {needed} are needed here"),
        }
    }
}

impl OpenFile<'_> {
    /// Opens it as a raster or a layer.
    pub fn open(&mut self) -> Result<Contents> {
        self.open_preferring(Preference::Neither)
    }

    /// Opens it as a layer. `needed` says of what, in case it is a raster.
    pub fn layer(&mut self, needed: &str) -> Result<Layer> {
        self.open()?.into_layer(needed)
    }

    /// Opens it as a layer of sites, which in a result of this project needs no naming.
    pub fn layer_of_sites(&mut self) -> Result<Layer> {
        self.open_preferring(Preference::Sites)?.into_layer("points")
    }

    fn open_preferring(&mut self, preference: Preference) -> Result<Contents> {
        let options = self.options;
        let mut contents =
            match self.decode(&|names| options.name_coordinates(names), preference)? {
                Decoded::Located(contents) => contents,
                Decoded::Table(table) => Contents::Layer(self.points_of(table)?),
            };
        if let Contents::Layer(layer) = &mut contents {
            layer.table.decimal = options.decimal;
        }
        Ok(contents)
    }

    /// Opens it as a table.
    pub fn table(&mut self, is_header: Recogniser) -> Result<Table> {
        let mut table = if self.kind()? == Some(Kind::Text) {
            let text = self.text()?;
            self.delimited(&text, is_header)?
        } else {
            match self.decode(is_header, Preference::Sites)? {
                Decoded::Located(contents) => contents.into_layer("rows")?.table,
                Decoded::Table(table) => table,
            }
        };
        table.decimal = self.options.decimal;
        Ok(table)
    }

    /// Its text, if it is JSON.
    pub fn json_text(&mut self) -> Result<Option<String>> {
        if self.kind()? != Some(Kind::Text) {
            return Ok(None);
        }
        let text = self.text()?;
        Ok(if self.is_json(&text)? { Some(text) } else { None })
    }

    fn decode(&mut self, is_header: Recogniser, preference: Preference) -> Result<Decoded> {
        if let Some(decoded) = self.decode_in_memory()? {
            return Ok(decoded);
        }
        let source = self.source()?;
        let found = match source.kind {
            Kind::Tiff => return Ok(Decoded::Located(Contents::Raster(Box::new(self.geotiff()?)))),
            Kind::Text => return self.decode_text(is_header),
            Kind::OpenStreetMap => fail!(
                "an OpenStreetMap extract is read only as the roads of {}; `ogr2ogr` converts its \
                 other layers",
                self.warnings.name(catchment_model::Setting::Network)
            ),
            Kind::Workbook => FeaturesOrTable::Table(self.workbook(is_header)?),
            Kind::GeoPackage => self.geopackage(preference)?,
            Kind::Shapefile => FeaturesOrTable::Features(self.shapefile()?),
            Kind::Kml | Kind::Kmz => FeaturesOrTable::Features(self.kml()?),
            #[cfg(feature = "flatgeobuf")]
            Kind::FlatGeobuf => FeaturesOrTable::Features(crate::layer::flatgeobuf::parse(
                &source.content.shared_bytes()?,
            )?),
            #[cfg(feature = "parquet")]
            Kind::Parquet => crate::layer::parquet::parse(source.content.shared_bytes()?)?,
            #[cfg(not(feature = "flatgeobuf"))]
            Kind::FlatGeobuf => {
                fail!("reading FlatGeobuf needs a build with the feature \"flatgeobuf\"")
            }
            #[cfg(not(feature = "parquet"))]
            Kind::Parquet => fail!("reading Parquet needs a build with the feature \"parquet\""),
        };
        Ok(match found {
            FeaturesOrTable::Features(features) => self.layer_of(features)?.into(),
            FeaturesOrTable::Table(table) => Decoded::Table(table),
        })
    }

    fn decode_text(&mut self, is_header: Recogniser) -> Result<Decoded> {
        let (text, extension) = (self.text()?, extension(&self.path));
        Ok(if AsciiGrid::recognises(&text) || extension == "asc" {
            Decoded::Located(Contents::Raster(Box::new(AsciiGrid::parse(text)?)))
        } else if self.is_json(&text)? {
            self.geojson(&text)?.into()
        } else if extension == "tsp" {
            Layer { claim: CrsClaim::Planar, ..self.points_of(tsplib::parse(&text)?)? }.into()
        } else {
            Decoded::Table(self.delimited(&text, is_header)?)
        })
    }

    /// Fails if it is JSON of a kind that is not read.
    fn is_json(&mut self, text: &str) -> Result<bool> {
        let is_json = text.trim_start().starts_with(['{', geojson::RECORD_SEPARATOR])
            || extension(&self.path).ends_with("json");
        if is_json && let Some(format) = Foreign::of_json(text) {
            return Err(self.source()?.refusal(format));
        }
        Ok(is_json)
    }

    /// Reads its text as GeoJSON, or as a stored result.
    pub fn geojson(&mut self, text: &str) -> Result<Layer> {
        geojson::parse(text, |features| self.layer_of(features))
    }

    fn delimited(&mut self, text: &str, is_header: Recogniser) -> Result<Table> {
        if has_too_many_rows(text.as_bytes()) {
            fail!("it has more rows than the limit of {}", limits::ROWS);
        }
        delimited::parse(text, is_header, &mut self.warnings)
    }

    fn workbook(&mut self, is_header: Recogniser) -> Result<Table> {
        let bytes = self.source()?.content.bytes()?;
        let mut sheet = None;
        // If the sheets cannot be listed, the parser will say why.
        if self.layer_name().is_some()
            && let Some(names) = sheet_names(&bytes)
        {
            sheet = self.named_layer("sheet", &names, None)?.map(|index| names[index].clone());
        }
        workbook::parse(bytes, sheet.as_deref(), is_header, &mut self.warnings)
    }

    fn geotiff(&mut self) -> Result<GeoTiff> {
        let own = self.path.extension().unwrap_or_default().display().to_string();
        // These are called after the whole name, which may have no extension.
        let appended = |suffix: &str| format!("{own}.{suffix}").trim_start_matches('.').to_owned();
        let world = self.companion_text(&["tfw", "tifw", "tiffw", "wld"])?;
        let sidecar = self.companion_text(&[&appended("aux.xml")])?;
        let mask = self.companion(&[&appended("msk")])?;
        let mask = mask.map(|mask| mask.content.storage()).transpose()?;
        let storage = self.source()?.content.storage()?;
        GeoTiff::open(storage, self.options.band, world.as_deref(), sidecar.as_deref(), mask)
    }
}

/// Short rows take many times their length once they are parsed, so they are counted first.
fn has_too_many_rows(text: &[u8]) -> bool {
    // The margin is for a header, titles and values that span lines.
    let most = limits::ROWS + limits::ROWS / 100;
    let lines = || memchr::memchr_iter(b'\n', text).count();
    let count = |pattern: &str| memchr::memmem::find_iter(text, pattern).count();
    text.len() > most && lines() > most && lines() - count("\n\n") - count("\n\r") > most
}

fn sheet_names(bytes: &[u8]) -> Option<Vec<String>> {
    let book = panics::caught(|| calamine::open_workbook_auto_from_rs(Cursor::new(bytes)))?.ok()?;
    let worksheets =
        book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    Some(worksheets.map(|sheet| sheet.name.clone()).collect())
}
