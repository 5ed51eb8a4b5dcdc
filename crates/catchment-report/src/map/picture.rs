//! A map laid out as a picture: titles, the map with its legend beside it, plots, and the sources.

use catchment_geometry::point;

use super::backdrop::Backdrop;
use super::layer::{Layer, merged};
use super::legend::{self, Legend};
use super::scale_bar;
use super::symbols::Marker;
use crate::draw::canvas::{Canvas, Font, MARGIN, MUTED, Titles, stroke};
use crate::draw::plot::{self, Panel};
use crate::draw::text::wrapped;

/// Room for the titles, however narrow the map is.
const MIN_PAGE_WIDTH: f64 = 720.0;
/// From the top of the map to the legend's first baseline.
const LEGEND_DROP: f64 = 10.0;
// From the bottom of the map to the scale bar, and to whatever follows that.
const SCALE_BAR_DROP: f64 = 14.0;
const SCALE_BAR_ROOM: f64 = 42.0;
const SOURCE_FONT: Font = Font { size: 10.0, ..Font::NOTE };

/// All that is on the picture.
pub struct Picture<'a> {
    pub title: &'a str,
    pub subtitle: &'a str,
    pub backdrop: &'a Backdrop<'a>,
    pub foreground: Vec<Layer>,
    pub markers: &'a [Marker],
    /// The heading over the markers' amounts.
    pub amount_heading: &'a str,
    pub below: &'a [Panel],
    pub sources: &'a str,
}

impl Picture<'_> {
    pub fn svg(self) -> String {
        let Picture { backdrop, markers, below, .. } = self;
        let layers = backdrop.layers.iter().cloned().chain(self.foreground);
        let layers = merged(layers.filter(|layer| !layer.is_off));
        let mut legend = Legend::default();
        legend.layers(&layers);
        legend.inset(backdrop, markers);
        legend.sites(markers, self.amount_heading, backdrop.sheet().ruler);

        let window = backdrop.view.window();
        let width = (window.width() + legend::WIDTH + 3.0 * MARGIN).max(MIN_PAGE_WIDTH);
        let titles = Titles::new(self.title, self.subtitle, width);
        let top = titles.height();
        let under_map = if backdrop.has_scale() { SCALE_BAR_ROOM } else { SCALE_BAR_DROP };
        let plots_top = top + (window.height() + under_map).max(LEGEND_DROP + legend.at.y);
        let sources = wrapped(self.sources, SOURCE_FONT.columns_in(width - 2.0 * MARGIN), 3);
        let mut at = point(MARGIN, plots_top + plot::height(below));
        let height = at.y + SOURCE_FONT.line_height() * (sources.len() + 1) as f64;

        let mut map = Canvas::default();
        map.clipped("window", window, &String::from_iter(layers.into_iter().map(|own| own.markup)));
        map.rect(window, &stroke(MUTED, 0.6));
        if backdrop.has_scale() {
            let ruler = backdrop.sheet().ruler.of_plane(backdrop.frame);
            let at = point(0.0, window.height() + SCALE_BAR_DROP);
            scale_bar::draw(&mut map, at, backdrop.view.scale, &ruler);
        }
        let mut canvas = Canvas::page(width, height, &titles);
        canvas.moved(point(MARGIN, top.round()), "", &map.into_markup());
        let legend_at = point(window.width() + 2.0 * MARGIN, top + LEGEND_DROP);
        canvas.moved(legend_at, "", &legend.canvas.into_markup());
        plot::draw(&mut canvas, below, width, plots_top);
        for line in sources {
            at.y += SOURCE_FONT.line_height();
            canvas.text(at, &line, SOURCE_FONT);
        }
        canvas.finish()
    }
}
