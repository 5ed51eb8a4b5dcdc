//! The flags that say what to read, and how.

use std::path::PathBuf;

use anyhow::{Result, bail};
use catchment::io::{Area, Decimal, Reader};
use catchment::model::{Crs, Demand, Example, Projection, Setting, Values};
use clap::Args;

use crate::choices::{DECIMALS, EXAMPLES, PROJECTIONS, VALUES, crs, one_of};
use crate::session::Session;

#[derive(Args)]
#[command(next_help_heading = "Reading files")]
pub struct FileFlags {
    /// Column of demand [default: one called weight, demand, population or the like]
    #[arg(long, value_name = "COLUMN")]
    pub weight: Option<String>,
    /// Count every point or polygon as 1
    #[arg(long, conflicts_with = "weight")]
    unweighted: bool,
    /// Column of x or longitude
    #[arg(long, value_name = "COLUMN")]
    x: Option<String>,
    /// Column of y or latitude
    #[arg(long, value_name = "COLUMN")]
    y: Option<String>,
    /// Column that names points [default: id or name]
    #[arg(long, value_name = "COLUMN")]
    id: Option<String>,
    /// Column of x or longitude in files of sites or candidates, where it differs
    #[arg(long, value_name = "COLUMN")]
    sites_x: Option<String>,
    /// Column of y or latitude in those files
    #[arg(long, value_name = "COLUMN")]
    sites_y: Option<String>,
    /// Column that names sites or candidates
    #[arg(long, value_name = "COLUMN")]
    sites_id: Option<String>,
    /// Leave out rows with no demand or no position, and say how many
    #[arg(long)]
    skip_missing: bool,
    /// Coordinate system of files that state none: EPSG:N, or plane
    #[arg(long, value_parser = crs)]
    crs: Option<Crs>,
    /// Solve in a local projection or the file's own; auto takes a local one where distances would be off by over 10%
    #[arg(long, value_name = "PLANE", default_value = "auto", value_parser = one_of(PROJECTIONS))]
    projection: Projection,
    /// Layer or sheet of every file that has several; FILE#LAYER names that of one file
    #[arg(long, visible_alias = "sheet", value_name = "NAME")]
    layer: Option<String>,
    /// Decimal mark, where a table leaves it open
    #[arg(long, value_name = "MARK", value_parser = one_of(DECIMALS))]
    decimal: Option<Decimal>,
    /// Encoding of text that is not UTF-8, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

impl FileFlags {
    pub fn reader(&self, session: &Session) -> Result<Reader> {
        let mut reader =
            session.reader().with_projection(self.projection).with_skip_missing(self.skip_missing);
        if self.unweighted {
            reader = reader.unweighted();
        }
        if let Some(weight) = &self.weight {
            reader = reader.with_weight(weight);
        }
        if let Some(x) = &self.x {
            reader = reader.with_x(x);
        }
        if let Some(y) = &self.y {
            reader = reader.with_y(y);
        }
        if let Some(id) = &self.id {
            reader = reader.with_id(id);
        }
        if let Some(x) = &self.sites_x {
            reader = reader.with_sites_x(x);
        }
        if let Some(y) = &self.sites_y {
            reader = reader.with_sites_y(y);
        }
        if let Some(id) = &self.sites_id {
            reader = reader.with_sites_id(id);
        }
        if let Some(layer) = &self.layer {
            reader = reader.with_layer(layer);
        }
        if let Some(crs) = &self.crs {
            reader = reader.with_crs(crs.clone());
        }
        if let Some(decimal) = self.decimal {
            reader = reader.with_decimal(decimal);
        }
        if let Some(encoding) = &self.encoding {
            reader = reader.with_encoding(encoding)?;
        }
        Ok(reader)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Demand")]
pub struct DemandFlags {
    /// A raster, polygons or points: GeoTIFF, GeoJSON, Shapefile, GeoPackage, KML, GeoParquet, CSV, a workbook and others, also in .zip or .gz; FILE#LAYER names a part
    #[arg(help_heading = None, conflicts_with_all = ["density", "example"])]
    pub file: Option<PathBuf>,
    /// A formula in x and y, with + - * / ^, exp ln sqrt abs sin cos min max, and pi
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, conflicts_with = "example")]
    pub density: Option<String>,
    /// Built-in demand
    #[arg(long, value_name = "NAME", value_parser = one_of(EXAMPLES))]
    pub example: Option<Example>,
    /// X0,Y0,X1,Y1 or a polygon file: where a formula holds, or the part of a file to keep
    #[arg(long, allow_hyphen_values = true)]
    region: Option<Area>,
    /// Whether a raster or polygons hold counts, or a density per km²
    #[arg(long, value_name = "KIND", default_value = "counts", value_parser = one_of(VALUES))]
    values: Values,
    /// Band of a raster, from 1
    #[arg(long, value_name = "N")]
    band: Option<usize>,
    /// Raster value that means no data, if the file does not say
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    nodata: Option<f64>,
    #[command(flatten)]
    pub files: FileFlags,
}

impl DemandFlags {
    pub fn reader(&self, session: &Session) -> Result<Reader> {
        let mut reader = self.files.reader(session)?.with_values(self.values);
        if let Some(region) = &self.region {
            reader = reader.with_region(region.clone());
        }
        if let Some(band) = self.band {
            reader = reader.with_band(band);
        }
        if let Some(nodata) = self.nodata {
            reader = reader.with_no_data(nodata);
        }
        Ok(reader)
    }

    pub fn read(&self, reader: &mut Reader, session: &Session) -> Result<Demand> {
        Ok(match (&self.file, &self.density, self.example) {
            (Some(file), ..) => reader.demand(file)?,
            (_, Some(density), _) => reader.formula(density)?,
            (.., Some(example)) => reader.example(example)?,
            _ => bail!(
                "there is no demand; give a file, or {} with {}, or {}",
                session.name(Setting::Density),
                session.name(Setting::Region),
                session.set(Setting::Example, "lakeland")
            ),
        })
    }
}
