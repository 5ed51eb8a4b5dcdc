//! ESRI ASCII grids.

use std::collections::HashMap;

use catchment_geometry::point;
use catchment_model::{PixelGrid, Window};

use super::{Decoding, Source, zeros};
use crate::Crs;
use crate::error::{Result, excerpt, fail, fault};
use crate::warnings::Warnings;

pub struct AsciiGrid {
    text: String,
    /// Where the values start.
    body: usize,
    pixels: PixelGrid,
    no_data: f64,
}

const KEYS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];

/// ArcGIS writes decimal commas where the locale has them.
fn number(word: &str) -> Option<f64> {
    word.parse().or_else(|_| word.replace(',', ".").parse()).ok()
}

impl AsciiGrid {
    /// Whether the text starts like a grid.
    pub fn recognises(text: &str) -> bool {
        text.split_whitespace()
            .next()
            .is_some_and(|word| KEYS[..2].contains(&word.to_lowercase().as_str()))
    }

    pub fn parse(text: String) -> Result<Self> {
        let (mut header, mut rest) = (HashMap::new(), text.as_str());
        let mut words = text.split_whitespace();
        while let Some(key) =
            words.next().map(str::to_lowercase).filter(|key| KEYS.contains(&key.as_str()))
        {
            let word = words.next().unwrap_or_default();
            header.insert(
                key.clone(),
                number(word).ok_or_else(|| {
                    fault!("its {key} is {}, which is not a number", excerpt(word))
                })?,
            );
            rest = rest
                .trim_start()
                .split_once(char::is_whitespace)
                .unwrap_or_default()
                .1
                .trim_start();
            rest = &rest[word.len()..];
        }
        let get = |key: &str| header.get(key).copied();
        let need = |value: Option<f64>, key: &str| {
            value.ok_or_else(|| fault!("its header has no {key}; an ESRI ASCII grid needs one"))
        };
        let positive = |value: Option<f64>, key: &str| {
            need(value.filter(|&value| value > 0.0), &format!("positive {key}"))
        };
        let count = |key: &str| {
            positive(get(key).filter(|count| count.fract() == 0.0), &format!("whole {key}"))
                .map(|count| count as usize)
        };
        let (columns, rows) = (count("ncols")?, count("nrows")?);
        let (dx, dy) = (
            positive(get("dx").or(get("cellsize")), "cellsize")?,
            positive(get("dy").or(get("cellsize")), "cellsize")?,
        );
        let west = need(get("xllcorner").or(get("xllcenter").map(|x| x - 0.5 * dx)), "xllcorner")?;
        let south = need(get("yllcorner").or(get("yllcenter").map(|y| y - 0.5 * dy)), "yllcorner")?;
        if columns.saturating_mul(rows) > rest.len().div_ceil(2) {
            fail!(
                "its header claims {columns} × {rows} values, more than the file can hold; it is cut short, or the header is wrong"
            );
        }
        let origin = point(west, south + rows as f64 * dy);
        let pixels =
            PixelGrid { origin, across: point(dx, 0.0), down: point(0.0, -dy), columns, rows };
        // The format's default marker.
        let no_data = get("nodata_value").unwrap_or(-9999.0);
        Ok(AsciiGrid { body: text.len() - rest.len(), text, pixels, no_data })
    }
}

impl Source for AsciiGrid {
    fn pixels(&self) -> PixelGrid {
        self.pixels
    }

    fn crs(&self) -> Option<Crs> {
        None
    }

    fn read(
        &self,
        window: &Window,
        no_data: Option<f64>,
        warnings: &mut Warnings,
    ) -> Result<Vec<f64>> {
        let PixelGrid { columns, rows, .. } = self.pixels;
        let decoding = Decoding::new([Some(self.no_data), no_data], f64::NAN);
        let (mut values, mut line) = (zeros(window)?, Vec::with_capacity(columns));
        let (mut words, mut out) =
            (self.text[self.body..].split_whitespace(), values.chunks_mut(window.columns.len()));
        for row in 0..rows {
            line.clear();
            for column in 1..=columns {
                let Some(word) = words.next() else {
                    fail!("row {}, column {column}: the file is cut short", row + 1)
                };
                line.push(number(word).ok_or_else(|| {
                    fault!("row {}, column {column}: {} is not a number", row + 1, excerpt(word))
                })?);
            }
            if window.rows.contains(&row)
                && let Some(out) = out.next()
            {
                decoding.apply(
                    line[window.columns.clone()].iter().copied(),
                    out,
                    row,
                    window.columns.start,
                )?;
            }
        }
        if words.next().is_some() {
            fail!(
                "it holds more than the {columns} × {rows} values that its header claims; correct ncols or nrows"
            );
        }
        warnings.extend(decoding.warning());
        Ok(values)
    }
}
