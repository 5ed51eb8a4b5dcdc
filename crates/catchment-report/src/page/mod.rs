//! A result as one web page that needs no network.
//!
//! All text and drawing is made here, so the reported plan can be read without scripts. What changes with
//! the number of sites is in elements with a `data-slot`, and each other number has a template of those.
//! The script only swaps them, and handles zooming, hovering and sorting.

mod map;
mod spread;
mod step;
mod tables;

use catchment_geometry::Point;
use catchment_model::Warning;

use crate::curve::Curve;
use crate::draw::text::escaped;
use crate::error::Result;
use crate::map::{Backdrop, Medium};
use crate::numbers::counted;
use crate::presentation::{Presented, Provenance};
use crate::style::Style;
use crate::summary::columns_read;
use step::{Context, Step};

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");
/// Whatever a user's text holds, the page can fetch nothing.
const POLICY: &str =
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
/// Plans for other numbers are added while the page stays below this, so that it can be mailed.
const MAX_BYTES: usize = 4_500_000;
/// Room for the slider's own markup.
const BYTES_PER_STEP: usize = 100;

/// An element whose content is markup.
fn element(name: &str, attributes: &str, content: &str) -> String {
    let space = if attributes.is_empty() { "" } else { " " };
    format!("<{name}{space}{attributes}>{content}</{name}>\n")
}

/// An element whose content is text.
fn with_text(name: &str, attributes: &str, text: &str) -> String {
    element(name, attributes, &escaped(text))
}

fn section(id: &str, heading: &str, content: &str) -> String {
    element("section", &format!(r#"id="{id}""#), &(with_text("h2", "", heading) + content))
}

/// The indices below `count`: both ends, and then the middles of ever shorter intervals.
fn coarse_to_fine(count: usize) -> Vec<usize> {
    let mut order: Vec<_> = (0..count).collect();
    let level = |&index: &usize| if index + 1 == count { u32::MAX } else { index.trailing_zeros() };
    order.sort_by_key(|index| std::cmp::Reverse(level(index)));
    order
}

/// The markup that the script swaps in for another number of sites.
struct Template {
    n: usize,
    markup: String,
}

/// Those of as many of the other plans as fit in so many bytes, by rising number.
fn other_steps(
    context: &Context,
    plans: &[&dyn Presented],
    mut room: usize,
) -> Result<Vec<Template>> {
    let mut steps = Vec::new();
    for plan in coarse_to_fine(plans.len()).into_iter().map(|index| plans[index]) {
        let n = plan.count();
        let markup = Step::of(plan, context, false)?.template(n);
        let Some(left) = room.checked_sub(markup.len() + BYTES_PER_STEP) else { break };
        room = left;
        steps.push(Template { n, markup });
    }
    steps.sort_unstable_by_key(|step| step.n);
    Ok(steps)
}

/// The curve, with a slider along it if there are plans for several numbers.
fn slider(curve: &Curve, reported: usize, others: &[Template]) -> String {
    if others.is_empty() {
        let chart = curve
            .panel(Some(reported))
            .chart(r#"aria-label="The result for each number of sites""#, "");
        return section("range", "Number of sites", &chart);
    }
    let mut counts: Vec<_> = others.iter().map(|other| other.n).chain([reported]).collect();
    counts.sort_unstable();
    let panel = curve.panel(None);
    let place = |n: usize| curve.at(n).map(|value| panel.place_on_chart(value)).unwrap_or_default();
    let stop = |&n: &usize| {
        let Point { x, y } = place(n);
        let class = if n == reported { "stop current" } else { "stop" };
        format!(r#"<circle class="{class}" data-n="{n}" cx="{x:.1}" cy="{y:.1}" r="6"/>"#)
    };
    let stops = String::from_iter(counts.iter().map(stop));
    let at = counts.partition_point(|&n| n < reported);
    let mut content =
        panel.chart(r#"id="curve" aria-label="The result for each number of sites""#, &stops);
    content += &format!(
        "<div class=\"scripted\"><label for=\"slider\">New sites: <output id=\"count\">{reported}</output> \
         <span class=\"note\">(the reported plan has {reported})</span></label>\
         <input id=\"slider\" type=\"range\" min=\"0\" max=\"{}\" value=\"{at}\" autocomplete=\"off\"></div>",
        counts.len() - 1
    );
    if counts.len() < curve.len() {
        let note = format!(
            "The slider has {} of the {} numbers that were solved.",
            counts.len(),
            curve.len()
        );
        content += &with_text("p", r#"class="note""#, &note);
    }
    section("range", "Number of sites", &content)
}

fn warnings(provenance: &Provenance, style: &Style) -> Vec<String> {
    if let Some(all) = &style.warnings {
        return all.clone();
    }

    let mut all = Vec::new();
    for input in provenance.inputs {
        all.extend(input.warnings.iter().map(|text| format!("{}: {text}", input.path.display())));
    }
    // A reader has put those of the data under its files' names.
    let of_data = if provenance.inputs.is_empty() { provenance.data_warnings } else { &[] };
    all.extend(of_data.iter().chain(provenance.run_warnings).map(Warning::to_string));
    all
}

fn list(items: impl Iterator<Item = String>) -> String {
    element("ul", "", &String::from_iter(items.map(|item| with_text("li", "", &item))))
}

/// The inputs, the warnings and the command.
fn origin(provenance: &Provenance, warnings: &[String], style: &Style) -> String {
    let mut inputs = Vec::new();
    for input in provenance.inputs {
        let (path, columns) = (input.path.display(), columns_read(input));
        inputs.push(if columns.is_empty() {
            path.to_string()
        } else {
            format!("{path} ({columns})")
        });
    }
    if !provenance.demand.is_empty()
        && !inputs.iter().any(|input| input.contains(provenance.demand))
    {
        inputs.insert(0, provenance.demand.to_owned());
    }
    let mut content = String::new();
    if !inputs.is_empty() {
        content += &(with_text("h3", "", "Inputs") + &list(inputs.into_iter()));
    }
    content += &with_text("h3", r#"id="warnings""#, "Warnings");
    content += &if warnings.is_empty() {
        with_text("p", "", "None.")
    } else {
        list(warnings.iter().cloned())
    };
    if let Some(command) = &style.command {
        content +=
            &(with_text("h3", "", "Command") + &with_text("pre", r#"id="command""#, command));
    }
    content += &with_text(
        "p",
        r#"class="note""#,
        concat!("Made with Catchment ", env!("CARGO_PKG_VERSION")),
    );
    section("origin", "How this was made", &content)
}

pub fn html(outcome: &dyn Presented, style: &Style) -> Result<String> {
    let (ruler, provenance, compared) =
        (outcome.ruler(style), outcome.provenance(), outcome.compared());
    let markers = outcome.markers();
    let backdrop =
        outcome.scene().map(|scene| Backdrop::new(scene, &markers, Medium::Page, &ruler, style));
    let backdrop = backdrop.transpose()?;
    let context = Context {
        ruler: &ruler,
        style,
        backdrop: backdrop.as_ref(),
        compared: &compared,
        provenance: &provenance,
    };
    let reported = Step::of(outcome, &context, true)?;
    let (curve, warnings) = (outcome.curve(&ruler)?, warnings(&provenance, style));

    let mut header = reported.heading();
    if !warnings.is_empty() {
        let count = counted(warnings.len(), "warning", "warnings");
        header += &element(
            "p",
            r#"class="caution""#,
            &format!(r##"<a href="#warnings">This result has {count}.</a>"##),
        );
    }
    let (mut figure, mut legend) = (String::new(), String::new());
    if let Some(backdrop) = &backdrop {
        figure = map::figure(backdrop, &reported.layers, &provenance.credits(backdrop.has_coast));
        legend = section("legend", "Layers", &map::legend(backdrop, &reported.layers));
    }
    let plots = outcome.plots().into_iter().map(|panel| panel.wide_chart());
    let mut below = String::from_iter(plots) + &reported.details();
    if let Some(curve) = &curve {
        below += &tables::section_of(&curve.table);
    }
    below += &origin(&provenance, &warnings, style);

    let fixed =
        [STYLE, SCRIPT, &header, &figure, &legend, &below].map(str::len).iter().sum::<usize>();
    let others = other_steps(&context, &compared.alternatives, MAX_BYTES.saturating_sub(fixed))?;
    let range = curve.map(|curve| slider(&curve, outcome.count(), &others)).unwrap_or_default();
    let columns = element(
        "div",
        r#"class="columns""#,
        &(figure + &element("div", "", &(range + &legend + &below))),
    );
    let templates = String::from_iter(others.into_iter().map(|other| other.markup));
    Ok(format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <link rel=\"icon\" href=\"data:,\">\n{}<style>\n{STYLE}</style>\n</head>\n<body>\n\
         <main>\n{}{columns}</main>\n{templates}<script type=\"module\">\n{SCRIPT}</script>\n</body>\n</html>\n",
        with_text("title", "", &reported.title),
        element("header", "", &header),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_start_of_the_order_of_steps_spans_the_range() {
        assert_eq!(coarse_to_fine(10), [9, 0, 8, 4, 2, 6, 1, 3, 5, 7]);
    }
}
