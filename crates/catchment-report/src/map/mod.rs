//! Maps. A result describes a [`Scene`], which becomes a [`Backdrop`]; each of its plans then draws its
//! own layers on that. A picture and a page lay out the same layers.

mod backdrop;
mod background;
mod basemap;
mod classes;
mod extent;
mod globe;
mod graticule;
mod ground;
mod land;
mod layer;
mod legend;
mod mask;
mod names;
mod natural_earth;
mod picture;
mod scale_bar;
mod scene;
mod shading;
mod sheet;
mod symbols;
mod view;

pub(crate) use backdrop::Backdrop;
pub use background::Background;
pub(crate) use layer::{Kind, Layer, Symbol};
pub(crate) use mask::Grid;
pub(crate) use names::Name;
pub(crate) use picture::Picture;
pub(crate) use scene::{DemandShown, Scene};
pub(crate) use shading::Shading;
pub(crate) use sheet::{Medium, Sheet};
pub(crate) use symbols::{MAX_DOTS, Marker};
pub(crate) use view::View;

/// The longer side of a map.
pub(crate) const SIDE: f64 = 800.0;
