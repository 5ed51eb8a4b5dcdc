//! Maps and plots, drawn as SVG and turned into PNG when asked.
//!
//! Lengths on the page are in SVG's units, with y down.

pub(crate) mod canvas;
mod classes;
pub(crate) mod diagram;
pub(crate) mod map;
pub(crate) mod plot;
mod raster;
pub(crate) mod shading;

pub use raster::rasterise;
