//! The flags that say what to read, and how.

use std::path::PathBuf;

use anyhow::{Result, bail};
use catchment::io::{Area, Crs, Decimal, Demand, Example, Reader, Values};
use clap::Args;

use crate::choices::{DECIMALS, EXAMPLES, VALUES, one_of};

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
    /// Coordinate system of files that state none: EPSG:N, or plane
    #[arg(long)]
    crs: Option<Crs>,
    /// Layer of a GeoPackage, or sheet of a workbook
    #[arg(long, visible_alias = "sheet", value_name = "NAME")]
    layer: Option<String>,
    /// Decimal mark, where a table leaves it open
    #[arg(long, value_name = "MARK", value_parser = one_of(DECIMALS))]
    decimal: Option<Decimal>,
    /// Encoding of text that is not UTF-8, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

/// Applies a setter if its flag was given.
pub fn apply<T, V>(target: T, value: Option<V>, set: impl FnOnce(T, V) -> T) -> T {
    match value {
        Some(value) => set(target, value),
        None => target,
    }
}

impl FileFlags {
    pub fn reader(&self) -> Result<Reader> {
        let mut reader = if self.unweighted { Reader::new().unweighted() } else { Reader::new() };
        reader = apply(reader, self.weight.as_deref(), Reader::with_weight);
        reader = apply(reader, self.x.as_deref(), Reader::with_x);
        reader = apply(reader, self.y.as_deref(), Reader::with_y);
        reader = apply(reader, self.id.as_deref(), Reader::with_id);
        reader = apply(reader, self.crs.clone(), Reader::with_crs);
        reader = apply(reader, self.layer.as_deref(), Reader::with_layer);
        reader = apply(reader, self.decimal, Reader::with_decimal);
        Ok(match &self.encoding {
            Some(label) => reader.with_encoding(label)?,
            None => reader,
        })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Demand")]
pub struct DemandFlags {
    /// A raster, polygons or points: GeoTIFF, ESRI ASCII, GeoJSON, Shapefile, GeoPackage, CSV, xlsx
    #[arg(help_heading = None, conflicts_with_all = ["density", "example"])]
    file: Option<PathBuf>,
    /// A formula in x and y, with + - * / ^, exp ln sqrt abs sin cos min max, and pi
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, conflicts_with = "example")]
    density: Option<String>,
    /// Built-in demand
    #[arg(long, value_name = "NAME", value_parser = one_of(EXAMPLES))]
    example: Option<Example>,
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
    files: FileFlags,
}

impl DemandFlags {
    pub fn reader(&self) -> Result<Reader> {
        let reader = apply(
            self.files.reader()?.with_values(self.values),
            self.region.clone(),
            Reader::with_region,
        );
        Ok(apply(apply(reader, self.band, Reader::with_band), self.nodata, Reader::with_no_data))
    }

    pub fn read(&self, reader: &mut Reader) -> Result<Demand> {
        Ok(match (&self.file, &self.density, self.example) {
            (Some(file), ..) => reader.demand(file)?,
            (_, Some(density), _) => reader.formula(density)?,
            (.., Some(example)) => reader.example(example)?,
            _ => bail!(
                "there is no demand; give a file, or --density with --region, or --example lakeland"
            ),
        })
    }
}
