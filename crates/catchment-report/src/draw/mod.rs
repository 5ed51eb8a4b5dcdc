//! What maps and plots are drawn with: SVG, which is turned into PNG when asked.
//!
//! Lengths on the page are in SVG's units, with y down.

pub(crate) mod canvas;
pub(crate) mod diagram;
pub(crate) mod path;
pub(crate) mod plot;
pub(crate) mod raster;
pub(crate) mod text;

pub use raster::rasterise;
