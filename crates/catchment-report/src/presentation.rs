//! What the forms for people are made from. Each outcome describes itself once, and its text, its picture
//! and its page all follow from that.

use std::path::Path;

use catchment_algorithms::Distribution;
use catchment_model::outcome::Comparisons;
use catchment_model::{Demand, Input, Warning};

use crate::curve::Curve;
use crate::draw::plot::{self, Panel};
use crate::error::{Result, lacking};
use crate::map::{Backdrop, Layer, Marker, Medium, Picture, Scene, Sheet};
use crate::readable::Readable;
use crate::style::Style;
use crate::summary::Summary;
use crate::units::Ruler;

/// An extension of a file is no longer than this.
const MAX_EXTENSION: usize = 10;

/// What heads a picture or a page.
pub struct Heading {
    /// What was sought, such as "12 sites to minimise travel".
    pub aim: String,
    /// The main figures, and how good the result is known to be.
    pub facts: Vec<String>,
}

impl Heading {
    /// The facts, after the aim if a user's title has taken its place.
    pub fn subtitle(self, style: &Style) -> Vec<String> {
        style.title.as_ref().map(|_| self.aim).into_iter().chain(self.facts).collect()
    }
}

/// Where a result came from.
pub struct Provenance<'a> {
    /// The name of its demand: a file's, an example's, a formula, or one that a program gave it.
    pub demand: &'a str,
    pub inputs: &'a [Input],
    pub data_warnings: &'a [Warning],
    pub run_warnings: &'a [Warning],
}

/// An outcome's [`Comparisons`], whatever its type.
#[derive(Default)]
pub struct Compared<'a> {
    pub distribution: Option<&'a Distribution>,
    pub distribution_before: Option<&'a Distribution>,
    pub alternatives: Vec<&'a dyn Presented>,
    /// All the demand, of which the distributions may leave some out.
    pub total_demand: f64,
}

impl<'a> Compared<'a> {
    pub fn of<T: Presented>(comparisons: &'a Comparisons<T>, total_demand: f64) -> Self {
        Compared {
            distribution: comparisons.distribution.as_ref(),
            distribution_before: comparisons.distribution_before.as_ref(),
            alternatives: comparisons
                .alternatives
                .iter()
                .map(|own| own as &dyn Presented)
                .collect(),
            total_demand,
        }
    }
}

/// An outcome as it is put to people.
pub trait Presented {
    fn provenance(&self) -> Provenance<'_>;
    fn ruler(&self, style: &Style) -> Ruler;
    fn heading(&self, ruler: &Ruler) -> Heading;
    fn summary(&self, ruler: &Ruler) -> Summary;
    /// With a row for each site, or none if it has no sites.
    fn site_table(&self, ruler: &Ruler) -> Result<Readable>;

    /// Those of districts and the like.
    fn other_tables(&self, _ruler: &Ruler) -> Result<Vec<Readable>> {
        Ok(Vec::new())
    }

    /// The number of its new sites, which places it on the curve.
    fn count(&self) -> usize;

    /// Its results against the number of sites, if several were solved.
    fn curve(&self, _ruler: &Ruler) -> Result<Option<Curve>> {
        Ok(None)
    }

    /// Plots other than the curve.
    fn plots(&self) -> Vec<Panel> {
        Vec::new()
    }

    /// What is on its map whatever the plan, if it has a map.
    fn scene(&self) -> Option<Scene<'_>> {
        None
    }

    /// What this plan adds to that, but for its sites.
    fn layers(&self, _sheet: &Sheet) -> Result<Vec<Layer>> {
        Ok(Vec::new())
    }

    /// Its sites on the map, in the order of their table.
    fn markers(&self) -> Vec<Marker> {
        Vec::new()
    }

    /// The heading over their amounts.
    fn amount_heading(&self) -> &'static str {
        "Demand"
    }

    fn compared(&self) -> Compared<'_> {
        Compared::default()
    }
}

/// The methods of `Report` that follow from [`Presented`].
macro_rules! forms_for_people {
    () => {
        fn text(&self) -> $crate::error::Result<String> {
            self.text_in(&$crate::Style::default())
        }

        fn svg(&self) -> $crate::error::Result<String> {
            self.svg_in(&$crate::Style::default())
        }

        fn html(&self) -> $crate::error::Result<String> {
            self.html_in(&$crate::Style::default())
        }

        fn text_in(&self, style: &$crate::Style) -> $crate::error::Result<String> {
            $crate::presentation::text(self, style)
        }

        fn svg_in(&self, style: &$crate::Style) -> $crate::error::Result<String> {
            $crate::presentation::svg(self, style)
        }

        fn html_in(&self, style: &$crate::Style) -> $crate::error::Result<String> {
            $crate::page::html(self, style)
        }
    };
}
pub(crate) use forms_for_people;

impl<'a> Provenance<'a> {
    pub fn of(demand: &'a Demand, inputs: &'a [Input], run_warnings: &'a [Warning]) -> Self {
        Provenance {
            demand: demand.title(),
            inputs,
            data_warnings: demand.warnings(),
            run_warnings,
        }
    }

    /// The demand's name, if it is one for people, and not a file's or a formula.
    fn subject(&self) -> Option<&str> {
        let name = self.demand;
        let extension = Path::new(name).extension().map(|end| end.to_string_lossy());
        let is_file = extension.is_some_and(|end| end.len() <= MAX_EXTENSION && !end.contains(' '))
            || self
                .inputs
                .iter()
                .any(|input| !input.columns.is_empty() && input.path.ends_with(name));
        let is_words =
            name.starts_with(char::is_uppercase) || name.contains(' ') || !name.is_ascii();
        (is_words && !is_file && !name.contains(['*', '+', '^', '(', '#'])).then_some(name)
    }

    /// The user's title, or else the aim with any subject.
    pub fn title(&self, heading: &Heading, style: &Style) -> String {
        match (&style.title, self.subject()) {
            (Some(title), _) => title.clone(),
            (None, Some(subject)) => format!("{subject}: {}", heading.aim),
            (None, None) => heading.aim.clone(),
        }
    }

    /// Those whom a map must credit.
    pub fn credits(&self, has_coast: bool) -> Vec<&'static str> {
        let is_osm = |input: &Input| {
            input.path.extension().is_some_and(|end| end.eq_ignore_ascii_case("pbf"))
        };
        let mut credits = Vec::new();
        if self.inputs.iter().any(is_osm) {
            credits.push("Roads © OpenStreetMap contributors");
        }
        if has_coast {
            credits.push("Coasts and borders from Natural Earth");
        }
        credits
    }

    /// The line under a picture.
    fn sources(&self, has_coast: bool) -> String {
        let files = self.inputs.iter().filter_map(|input| input.path.file_name()?.to_str());
        let mut names = vec![self.demand];
        for file in files.filter(|file| !self.demand.starts_with(file) && !file.starts_with("--")) {
            if !names.contains(&file) {
                names.push(file);
            }
        }
        names.retain(|name| !name.is_empty());
        let data = (!names.is_empty()).then(|| format!("Data: {}", names.join(", ")));
        Vec::from_iter(data.as_deref().into_iter().chain(self.credits(has_coast))).join(" · ")
    }
}

pub fn text(outcome: &dyn Presented, style: &Style) -> Result<String> {
    let ruler = outcome.ruler(style);
    let mut tables = vec![outcome.site_table(&ruler)?];
    tables[0].complete_sites(None, &ruler);
    tables.extend(outcome.other_tables(&ruler)?);
    tables.extend(outcome.curve(&ruler)?.map(|curve| curve.table));
    let tables = tables.iter().map(|table| table.text(style.max_rows));
    Ok(outcome.summary(&ruler).text(outcome.provenance().inputs) + &String::from_iter(tables))
}

pub fn svg(outcome: &dyn Presented, style: &Style) -> Result<String> {
    let (ruler, provenance) = (outcome.ruler(style), outcome.provenance());
    let heading = outcome.heading(&ruler);
    let title = provenance.title(&heading, style);
    let subtitle = heading.subtitle(style).join(" · ");
    let mut panels = outcome.plots();
    panels.extend(outcome.curve(&ruler)?.map(|curve| curve.panel(Some(outcome.count()))));
    let Some(scene) = outcome.scene() else {
        if panels.is_empty() {
            return Err(lacking("a picture"));
        }
        return Ok(plot::svg(&title, &subtitle, &panels));
    };
    let markers = outcome.markers();
    let backdrop = Backdrop::new(scene, &markers, Medium::Picture, &ruler, style)?;
    let picture = Picture {
        title: &title,
        subtitle: &subtitle,
        foreground: backdrop.foreground(outcome.layers(&backdrop.sheet())?, &markers),
        backdrop: &backdrop,
        markers: &markers,
        amount_heading: outcome.amount_heading(),
        below: &panels,
        sources: &provenance.sources(backdrop.has_coast),
    };
    Ok(picture.svg())
}
