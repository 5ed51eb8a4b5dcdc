//! ESRI ASCII grids.

use std::collections::HashMap;

use catchment_geometry::point;
use catchment_model::{PixelGrid, Window};

use super::decoding::USUAL_MARKER;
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

/// The words of a header, in lower case.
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

/// The first word of a text, and what follows it.
fn split_word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()))
}

/// The numbers of a header, by key.
struct Header(HashMap<String, f64>);

impl Header {
    /// Reads keys and their numbers off the front of the text.
    fn take(text: &mut &str) -> Result<Self> {
        let mut numbers = HashMap::new();
        loop {
            let (key, rest) = split_word(text);
            let key = key.to_lowercase();
            if !KEYS.contains(&key.as_str()) {
                return Ok(Header(numbers));
            }
            let (word, rest) = split_word(rest);
            let Some(value) = number(word) else {
                fail!("its {key} is {}, which is not a number", excerpt(word))
            };
            numbers.insert(key, value);
            *text = rest;
        }
    }

    fn get(&self, key: &str) -> Option<f64> {
        self.0.get(key).copied()
    }

    fn count(&self, key: &str) -> Result<usize> {
        let count = self.get(key).filter(|&count| count > 0.0 && count.fract() == 0.0);
        Ok(required(count, &format!("positive whole {key}"))? as usize)
    }

    /// A pixel's side: under `key` where the two sides differ.
    fn side(&self, key: &str) -> Result<f64> {
        let side = self.get(key).or(self.get("cellsize"));
        required(side.filter(|&side| side > 0.0), "positive cellsize")
    }

    /// The west or south edge, which may be given by the centre of a pixel.
    fn edge(&self, corner_key: &str, centre_key: &str, side: f64) -> Result<f64> {
        let from_centre = self.get(centre_key).map(|centre| centre - 0.5 * side);
        required(self.get(corner_key).or(from_centre), corner_key)
    }

    fn pixels(&self) -> Result<PixelGrid> {
        let columns = self.count("ncols")?;
        let rows = self.count("nrows")?;
        let dx = self.side("dx")?;
        let dy = self.side("dy")?;
        let west = self.edge("xllcorner", "xllcenter", dx)?;
        let south = self.edge("yllcorner", "yllcenter", dy)?;
        let origin = point(west, south + rows as f64 * dy);
        Ok(PixelGrid { origin, across: point(dx, 0.0), down: point(0.0, -dy), columns, rows })
    }
}

fn required(value: Option<f64>, what: &str) -> Result<f64> {
    value.ok_or_else(|| fault!("its header has no {what}; an ESRI ASCII grid needs one"))
}

impl AsciiGrid {
    /// Whether the text starts like a grid.
    pub fn recognises(text: &str) -> bool {
        let (first, _) = split_word(text);
        first.eq_ignore_ascii_case("ncols") || first.eq_ignore_ascii_case("nrows")
    }

    /// Reads the header.
    pub fn parse(text: String) -> Result<Self> {
        let mut rest = text.as_str();
        let header = Header::take(&mut rest)?;
        let pixels @ PixelGrid { columns, rows, .. } = header.pixels()?;
        // A value takes at least a digit and a space.
        if columns.saturating_mul(rows) > rest.len().div_ceil(2) {
            fail!(
                "its header claims {columns} × {rows} values, more than the file can hold; it is \
                 cut short, or the header is wrong"
            );
        }
        let no_data = header.get("nodata_value").unwrap_or(USUAL_MARKER);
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
        let decoding = Decoding::new([Some(self.no_data), no_data], None);
        let mut values = zeros(window);
        let mut out_rows = values.chunks_mut(window.columns.len());
        let mut words = self.text[self.body..].split_whitespace();
        let mut line = Vec::with_capacity(columns);
        for row in 0..rows {
            line.clear();
            for column in 1..=columns {
                let Some(word) = words.next() else {
                    fail!("row {}, column {column}: the file is cut short", row + 1)
                };
                let Some(value) = number(word) else {
                    fail!("row {}, column {column}: {} is not a number", row + 1, excerpt(word))
                };
                line.push(value);
            }
            if window.rows.contains(&row)
                && let Some(out) = out_rows.next()
            {
                let stored = &line[window.columns.clone()];
                decoding.apply(stored, out, row, window.columns.start)?;
            }
        }
        if words.next().is_some() {
            fail!(
                "it holds more than the {columns} × {rows} values that its header claims; correct \
                 ncols or nrows"
            );
        }
        decoding.warn(warnings);
        Ok(values)
    }
}
