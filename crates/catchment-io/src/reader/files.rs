//! Telling a file's format, and opening it with the files that belong to it.

use std::io::Read;
use std::path::{Path, PathBuf};

use catchment_geometry::point;

use super::Reader;
use crate::Crs;
use crate::error::{Result, fail, listing};
use crate::layer::{Claim, Layer, Shapes, geojson, geopackage, shapefile};
use crate::raster::Source;
use crate::raster::ascii::AsciiGrid;
use crate::raster::geotiff::GeoTiff;
use crate::table::{Dialect, Recogniser, Rows, Table, columns, dbase, delimited, text, workbook};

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

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Goes by the first bytes, and by the extension only where those say nothing.
fn kind(path: &Path) -> Result<Kind> {
    let mut start = Vec::new();
    if path.is_dir() {
        fail!("this is a folder; name a file in it");
    } else if path.metadata()?.is_file() {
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

impl Reader {
    /// The file beside the current one with one of these extensions, in any letter case.
    fn companion(&mut self, extensions: &[&str]) -> Option<PathBuf> {
        let path = &self.current.path;
        let spellings = |extension: &&str| {
            [path.with_extension(extension), path.with_extension(extension.to_uppercase())]
        };
        let listed = || {
            let folder = std::path::absolute(path).ok()?.parent()?.read_dir().ok()?;
            let stem = |path: &Path| path.file_stem().map(|stem| stem.to_ascii_lowercase());
            folder.flatten().map(|entry| entry.path()).find(|other| {
                stem(other) == stem(path) && extensions.contains(&extension(other).as_str())
            })
        };
        let found =
            extensions.iter().flat_map(spellings).find(|path| path.is_file()).or_else(listed)?;
        self.current.companions.push(found.clone());
        Some(found)
    }

    fn companion_bytes(&mut self, extensions: &[&str]) -> Result<Option<Vec<u8>>> {
        let found = self
            .companion(extensions)
            .filter(|path| path.metadata().is_ok_and(|data| data.len() > 0));
        found
            .map(|path| text::read_bytes(&path).map_err(|fault| fault.at(path.display())))
            .transpose()
    }

    fn companion_text(&mut self, extensions: &[&str]) -> Result<Option<String>> {
        self.companion_bytes(extensions)?
            .map(|bytes| text::decode(bytes, None, &mut Vec::new()))
            .transpose()
    }

    /// The system in the `.prj` beside the current file. One that cannot be read yields to `--crs`.
    pub(super) fn projection_file(&mut self) -> Result<Option<Crs>> {
        match self.companion_text(&["prj"])?.map(|text| Crs::parse(&text)).transpose() {
            Err(_) if self.crs.is_some() => Ok(None),
            Err(_) => fail!(
                "its .prj is not a coordinate system in well-known text; give the system with --crs"
            ),
            Ok(crs) => Ok(crs),
        }
    }

    pub(super) fn text(&mut self) -> Result<String> {
        text::decode(
            text::read_bytes(&self.current.path)?,
            self.encoding,
            &mut self.current.warnings,
        )
    }

    /// Opens the current file as a raster or a layer.
    pub(super) fn open(&mut self) -> Result<Contents> {
        let path = self.current.path.clone();
        let given = [self.x.clone(), self.y.clone()];
        let has_coordinates = |names: &[String]| {
            let has = |usual| !columns::matching(names, usual).is_empty();
            let named = given.iter().flatten().any(|given| {
                given.parse::<f64>().is_err() && names.iter().any(|name| columns::same(name, given))
            });
            named && names.len() > 1
                || has(columns::X) && has(columns::Y)
                || has(columns::LONGITUDE) && has(columns::LATITUDE)
        };
        let mut layer = match kind(&path)? {
            Kind::Tiff => {
                let world = self.companion_text(&["tfw", "wld"])?;
                let sidecar = self.companion_text(&[&format!(
                    "{}.aux.xml",
                    path.extension().unwrap_or_default().display()
                )])?;
                return Ok(Contents::Raster(Box::new(GeoTiff::open(
                    &path,
                    self.band,
                    world.as_deref(),
                    sidecar.as_deref(),
                )?)));
            }
            Kind::GeoPackage => geopackage::read(&path, self.layer.as_deref())?,
            Kind::Shapefile => self.shapefile()?,
            Kind::Workbook => {
                let table = self.table(&has_coordinates)?;
                self.points_of(table)?
            }
            Kind::Text => match self.text()? {
                text if AsciiGrid::recognises(&text) || extension(&path) == "asc" => {
                    return Ok(Contents::Raster(Box::new(AsciiGrid::parse(text)?)));
                }
                text if text.trim_start().starts_with('{')
                    || extension(&path).ends_with("json") =>
                {
                    geojson::parse(&text)?
                }
                text if extension(&path) == "tsp" => Layer {
                    claim: Claim::Planar,
                    ..self.points_of(delimited::parse_tsplib(&text)?)?
                },
                text => {
                    let table =
                        delimited::parse(&text, &has_coordinates, &mut self.current.warnings)?;
                    drop(text);
                    self.points_of(table)?
                }
            },
        };
        layer.table.decimal = self.decimal;
        Ok(Contents::Layer(layer))
    }

    /// The current file's text, if it is a JSON object.
    pub(super) fn json_text(&mut self) -> Result<Option<String>> {
        if kind(&self.current.path)? != Kind::Text {
            return Ok(None);
        }
        let named = extension(&self.current.path).ends_with("json");
        Ok(Some(self.text()?).filter(|text| named || text.trim_start().starts_with('{')))
    }

    /// Opens the current file as a layer.
    pub(super) fn layer(&mut self, needed: &str) -> Result<Layer> {
        match self.open()? {
            Contents::Layer(layer) => Ok(layer),
            Contents::Raster(_) => fail!("this is a raster, but {needed} are needed here"),
        }
    }

    /// Opens the current file as a table.
    pub(super) fn table(&mut self, recognise: Recogniser) -> Result<Table> {
        let mut table = match kind(&self.current.path)? {
            Kind::Workbook => workbook::parse(
                text::read_bytes(&self.current.path)?,
                self.layer.as_deref(),
                recognise,
                &mut self.current.warnings,
            )?,
            Kind::Text => delimited::parse(&self.text()?, recognise, &mut self.current.warnings)?,
            _ => self.layer("rows")?.table,
        };
        table.decimal = self.decimal;
        Ok(table)
    }

    fn shapefile(&mut self) -> Result<Layer> {
        let index = self.companion_bytes(&["shx"])?;
        let mut geometries =
            shapefile::parse(&text::read_bytes(&self.current.path)?, index.as_deref())?;
        let stated = self.companion_text(&["cpg"])?.and_then(|label| text::encoding(&label).ok());
        let table = match self.companion_bytes(&["dbf"])? {
            Some(bytes) => {
                let dbase::Attributes { table, kept } =
                    dbase::parse(&bytes, stated.or(self.encoding), &mut self.current.warnings)?;
                if kept.len() != geometries.len() {
                    fail!(
                        "it has {} shapes but its .dbf has {} records; one of them is cut short",
                        geometries.len(),
                        kept.len()
                    );
                }
                let mut kept = kept.into_iter();
                geometries.retain(|_| kept.next() == Some(true));
                table
            }
            None => {
                self.warn(
                    "there is no .dbf beside it, so its features have no attributes".to_owned(),
                );
                let mut rows = Rows::default();
                (1..=geometries.len()).for_each(|number| rows.push(number, 0, [""; 0]));
                Table::new(Vec::new(), vec![rows], "feature", Dialect::Typed)?
            }
        };
        let claim = self.projection_file()?.map_or(Claim::Unstated, Claim::Stated);
        Ok(Layer { shapes: Shapes::Any(geometries), table, claim, coordinates: None })
    }

    /// The columns that hold the coordinates.
    fn coordinate_columns(&self, table: &Table) -> Result<[usize; 2]> {
        let pair = |x, y| {
            Ok::<_, crate::error::Fault>(
                table.usual(x, "--x")?.zip(table.usual(y, "--y")?).map(<[usize; 2]>::from),
            )
        };
        if self.x.is_some() || self.y.is_some() {
            let one = |given: &Option<String>, usual: [&[&str]; 2], flag| match table.find(
                given.as_deref(),
                &usual.concat(),
                flag,
            )? {
                Some(column) => Ok(column),
                None => fail!("name the other coordinate's column with {flag}"),
            };
            let named = one(&self.x, [columns::X, columns::LONGITUDE], "--x")
                .and_then(|x| Ok([x, one(&self.y, [columns::Y, columns::LATITUDE], "--y")?]));
            // The flags are for the run's first table; later ones may use the usual names.
            if named.is_ok()
                || !self
                    .inputs
                    .iter()
                    .any(|input| input.columns.iter().any(|column| column.0 == "x"))
            {
                return named;
            }
        }
        match (pair(columns::X, columns::Y)?, pair(columns::LONGITUDE, columns::LATITUDE)?) {
            (Some(plane), Some(degrees)) => {
                let small = |column| {
                    table
                        .numbers(column)
                        .is_ok_and(|values| values.iter().all(|value| value.abs() <= 360.0))
                };
                Ok(if self.crs.as_ref().map_or(plane.into_iter().all(small), Crs::is_geographic) {
                    degrees
                } else {
                    plane
                })
            }
            (Some(only), None) | (None, Some(only)) => Ok(only),
            (None, None) => fail!(
                "no columns are called x and y, or lon and lat; name them with --x and --y (the columns are {})",
                listing(&table.names)
            ),
        }
    }

    fn points_of(&mut self, mut table: Table) -> Result<Layer> {
        table.decimal = self.decimal;
        let [x, y] = self.coordinate_columns(&table)?;
        let is = |usual, column: usize| columns::matching(&table.names, usual).contains(&column);
        if x == y || is(columns::LATITUDE, x) && is(columns::LONGITUDE, y) {
            fail!("--x must name the longitude or easting, and --y the latitude or northing");
        }
        let degrees = is(columns::LONGITUDE, x) && is(columns::LATITUDE, y);
        let points = table
            .numbers(x)?
            .into_iter()
            .zip(table.numbers(y)?)
            .map(|(x, y)| point(x, y))
            .collect();
        self.current.columns.extend([("x", table.names[x].clone()), ("y", table.names[y].clone())]);
        Ok(Layer {
            shapes: Shapes::Points(points),
            table,
            claim: if degrees { Claim::Degrees } else { Claim::Unstated },
            coordinates: Some([x, y]),
        })
    }
}
