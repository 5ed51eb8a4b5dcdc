//! The spread of distances with a plan and before it, as cumulative curves and their main figures.

use catchment_algorithms::{DistanceSummary, Distribution};
use catchment_geometry::{Point, Vector, point};

use super::{element, with_text};
use crate::draw::plot::{Panel, Series};
use crate::numbers::percent_of;
use crate::presentation::Compared;
use crate::units::Ruler;

/// The axis ends at this multiple of the largest 90th percentile, if the tails go on beyond.
const AXIS_OVER_P90: f64 = 1.8;
/// Less than this share of the demand may be missing from a distribution by its own inaccuracy.
const LEFT_OUT: f64 = 1e-4;

/// The per cent of all the demand that is within each distance, up to the `end` of the axis.
fn cumulative(distribution: &Distribution, total: f64, end: f64) -> Vec<Point> {
    let points =
        distribution.points.iter().map(|own| point(own.distance, 100.0 * own.demand / total));
    let mut curve = vec![Point::zero()];
    for next in points {
        let last = curve[curve.len() - 1];
        if next.x > end {
            curve.push(last.lerp(next, (end - last.x) / (next.x - last.x)));
            return curve;
        }
        curve.push(next);
    }
    curve.push(point(end, curve[curve.len() - 1].y));
    curve
}

/// For one plan of a page, whose reported plan has these comparisons. All its plans get the same axes.
pub fn markup(own: &Distribution, compared: &Compared, ruler: &Ruler) -> String {
    let others = compared.alternatives.iter().filter_map(|plan| plan.compared().distribution);
    let all = others.chain(compared.distribution).chain(compared.distribution_before);
    let reach = |DistanceSummary { p90, max, .. }| {
        if p90 > 0.0 { max.min(AXIS_OVER_P90 * p90) } else { max }
    };
    let end = all.map(|distribution| reach(distribution.summary)).fold(0.0, f64::max);
    let (scale, total) = (ruler.scale_for(end), compared.total_demand);

    let mut shown = vec![("With the plan", own)];
    shown.extend(compared.distribution_before.map(|before| ("Existing alone", before)));
    let series = |&(label, distribution): &(&str, &Distribution)| {
        let curve = cumulative(distribution, total, end);
        Series::new(label, curve.into_iter().map(|p| point(p.x * scale.factor, p.y)))
    };
    let panel = Panel {
        x_label: scale.heading(ruler.subject()),
        y_label: "Demand within reach, %".into(),
        is_continuous: true,
        least_top: Some(100.0),
        series: shown.iter().map(series).collect(),
        ..Panel::default()
    };

    let row = |label: &str, figure: &dyn Fn(&Distribution) -> Option<String>| {
        let cells = shown.iter().map(|(_, own)| Some(with_text("td", "", &figure(own)?)));
        let cells = cells.collect::<Option<String>>()?;
        Some(element("tr", "", &(with_text("th", r#"scope="row""#, label) + &cells)))
    };
    let percent = |demand: f64| format!("{}%", percent_of(demand, total));
    let served = |own: &Distribution| own.points.last().map_or(0.0, |last| last.demand);
    let leaves_some = shown.iter().any(|(_, own)| served(own) < total * (1.0 - LEFT_OUT));
    let rows = [
        row("Mean", &|own| Some(ruler.length(own.summary.mean))),
        row("Half are within", &|own| Some(ruler.length(own.summary.median))),
        row("90% are within", &|own| Some(ruler.length(own.summary.p90))),
        row("Longest", &|own| Some(ruler.length(own.summary.max))),
        row("Of all, within the radius", &|own| own.summary.within.map(percent)),
        row("Their share of all demand", &|own| leaves_some.then(|| percent(served(own)))),
    ];
    let headings =
        String::from_iter(shown.iter().map(|(label, _)| with_text("th", r#"scope="col""#, label)));
    let head = element(
        "tr",
        "",
        &(with_text("th", r#"scope="row""#, if leaves_some { "Of those served" } else { "" })
            + &headings),
    );
    let table = element("table", "", &(head + &String::from_iter(rows.into_iter().flatten())));
    panel.chart(r#"aria-label="The share of the demand within each distance""#, "") + &table
}
