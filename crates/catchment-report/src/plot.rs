//! Plots of a user's own curves.

use catchment_geometry::Point;

use crate::draw::plot::{self, Panel, Series};
use crate::{IoError, Report};

/// Curves of your own, drawn in the style of the other plots.
#[derive(Debug)]
pub struct Plot {
    title: String,
    panel: Panel,
}

impl Plot {
    /// Empty axes.
    pub fn new(title: &str, x_label: &'static str, y_label: &'static str) -> Self {
        let (x_label, y_label) = (x_label.to_owned(), y_label.to_owned());
        Plot { title: title.to_owned(), panel: Panel { x_label, y_label, ..Panel::default() } }
    }

    /// Makes the x axis logarithmic.
    pub fn with_log_x(mut self) -> Self {
        self.panel.log_x = true;
        self
    }

    /// Makes the y axis logarithmic.
    pub fn with_log_y(mut self) -> Self {
        self.panel.log_y = true;
        self
    }

    /// Adds a curve through these points.
    pub fn with_curve(mut self, label: &str, points: impl IntoIterator<Item = Point>) -> Self {
        self.panel.series.push(Series::new(label, points));
        self
    }
}

impl Report for Plot {
    fn svg(&self) -> Result<String, IoError> {
        Ok(plot::svg(&self.title, "", std::slice::from_ref(&self.panel)))
    }
}
