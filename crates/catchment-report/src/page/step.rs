//! The parts of a page that change with the number of sites.

use super::{element, map, section, spread, tables, with_text};
use crate::error::Result;
use crate::map::{Backdrop, Grid, Layer, SIDE, Sheet};
use crate::presentation::{Compared, Presented, Provenance};
use crate::style::Style;
use crate::summary::Line;
use crate::units::Ruler;

/// The shadings of the plans that are not reported have so many pixels to a unit, to save bytes.
const COARSE_PIXELS_PER_UNIT: f64 = 0.75;

/// What all the plans of a page share.
pub struct Context<'a> {
    pub ruler: &'a Ruler,
    pub style: &'a Style,
    pub backdrop: Option<&'a Backdrop<'a>>,
    /// Those of the reported plan.
    pub compared: &'a Compared<'a>,
    pub provenance: &'a Provenance<'a>,
}

/// One plan, as markup but for its title and its layers.
pub struct Step {
    pub title: String,
    pub layers: Vec<Layer>,
    facts: String,
    summary: String,
    spread: Option<String>,
    sites: Option<String>,
    other_tables: String,
}

fn slot(name: &str, key: &str, content: &str) -> String {
    element(name, &format!(r#"data-slot="{key}""#), content)
}

impl Step {
    pub fn of(plan: &dyn Presented, context: &Context, is_reported: bool) -> Result<Self> {
        let Context { ruler, style, backdrop, compared, provenance } = *context;
        let mut layers = Vec::new();
        if let Some(backdrop) = backdrop {
            let sheet = backdrop.sheet();
            let coarse = Grid::new(sheet.view.bounds, SIDE * COARSE_PIXELS_PER_UNIT);
            let sheet = if is_reported { sheet } else { Sheet { grid: coarse, ..sheet } };
            layers = backdrop.foreground(plan.layers(&sheet)?, &plan.markers());
        }
        let distribution = plan.compared().distribution;
        let mut sites = plan.site_table(ruler)?;
        sites.complete_sites(distribution.map(|own| &own.max_by_site[..]), ruler);
        let line = |line: &Line| with_text("dt", "", line.label) + &with_text("dd", "", &line.text);
        let heading = plan.heading(ruler);
        Ok(Step {
            title: provenance.title(&heading, style),
            layers,
            facts: String::from_iter(
                heading.subtitle(style).iter().map(|fact| with_text("li", "", fact)),
            ),
            summary: plan.summary(ruler).lines.iter().map(line).collect(),
            spread: distribution.map(|own| spread::markup(own, compared, ruler)),
            sites: (sites.row_count() > 0).then(|| tables::table(&sites, true)),
            other_tables: plan.other_tables(ruler)?.iter().map(tables::section_of).collect(),
        })
    }

    pub fn heading(&self) -> String {
        with_text("h1", r#"data-slot="title""#, &self.title) + &slot("ul", "facts", &self.facts)
    }

    /// Its tables and figures.
    pub fn details(&self) -> String {
        let mut markup = String::new();
        if let Some(table) = &self.sites {
            markup += &section("sites", "Sites", &slot("div", "sites", table));
        }
        markup += &section("summary", "Result", &slot("dl", "summary", &self.summary));
        if let Some(spread) = &self.spread {
            markup += &section("spread", "Spread of distances", &slot("div", "spread", spread));
        }
        markup + &slot("div", "tables", &self.other_tables)
    }

    /// All its slots, for the plan with so many new sites.
    pub fn template(&self, n: usize) -> String {
        let content = self.heading() + &self.details() + &map::slots(&self.layers);
        element("template", &format!(r#"data-n="{n}""#), &content)
    }
}
