use std::fmt;

use catchment_demand::{Field, Formula};

use crate::Frame;

/// A field in plane coordinates, with the way back to the coordinates that it came in.
pub struct Demand {
    pub(crate) field: Box<dyn Field>,
    pub(crate) frame: Frame,
    /// A file's name, an example's or a formula.
    pub(crate) title: String,
    /// What it consists of, in words.
    pub(crate) summary: String,
    /// A raster's pixel area, which tells a map whether to average or to sample.
    pub(crate) pixel_area: Option<f64>,
    /// For points, the row of data that each came from, unless those just count up.
    pub(crate) rows: Vec<usize>,
}

impl Demand {
    /// Demand in plane coordinates that came from no file. `title` heads its maps.
    pub fn new(field: impl Field + 'static, title: impl Into<String>) -> Self {
        Demand::in_frame(field, Frame::plane(), title.into(), String::new())
    }

    pub(crate) fn in_frame(
        field: impl Field + 'static,
        frame: Frame,
        title: String,
        summary: String,
    ) -> Self {
        Demand { field: Box::new(field), frame, title, summary, pixel_area: None, rows: Vec::new() }
    }

    pub(crate) fn of_formula(formula: Formula, text: &str) -> Self {
        Demand::in_frame(formula, Frame::plane(), text.to_owned(), "a formula".to_owned())
    }

    /// The demand in the plane.
    pub fn field(&self) -> &dyn Field {
        &*self.field
    }

    /// The link between that plane and the demand's own coordinates.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }
}

impl fmt::Debug for Demand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Demand")
            .field("title", &self.title)
            .field("frame", &self.frame)
            .finish_non_exhaustive()
    }
}
