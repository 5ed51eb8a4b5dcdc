//! A plot of a chain's density from end to end.

use catchment_geometry::{Point, point};
use catchment_model::NetworkOutcome;
use catchment_network::{Link, Network, Service};

use crate::draw::plot::{CURVE_STEPS, Panel, Series};

/// A boundary within this share of the chain's far end is that end, but for rounding.
const AT_END: f64 = 1e-12;

/// A chain laid out along the x axis.
struct Profile<'a> {
    network: &'a Network,
    /// Each node's x.
    positions: &'a [f64],
}

impl Profile<'_> {
    fn links(&self) -> &[Link] {
        self.network.graph().links()
    }

    fn length(&self) -> f64 {
        self.links().iter().map(|link| link.length).sum()
    }

    /// The point of the density's curve at an offset along a link.
    fn at(&self, link: usize, offset: f64) -> Point {
        let Link { from, to, .. } = self.links()[link];
        let (start, end) = (self.positions[from], self.positions[to]);
        let density = self.network.density(link, offset).unwrap_or(0.0);
        point(start + offset.copysign(end - start), density)
    }

    fn curve(&self) -> Vec<Point> {
        let middle = |link: usize| self.at(link, 0.5 * self.links()[link].length).x;
        let mut order: Vec<_> = (0..self.links().len()).collect();
        order.sort_by(|&a, &b| middle(a).total_cmp(&middle(b)));
        let whole = self.length();
        let mut curve = vec![point(0.0, 0.0)];
        for link in order {
            let length = self.links()[link].length;
            let steps = (CURVE_STEPS as f64 * length / whole).ceil();
            let first = curve.len();
            curve.extend((0..=steps as usize).map(|k| self.at(link, length * k as f64 / steps)));
            // The link may run against the axis.
            curve[first..].sort_by(|a, b| a.x.total_cmp(&b.x));
        }
        curve.push(point(whole, 0.0));
        curve
    }

    /// Where each site's service ends, but for the last.
    fn boundaries(&self, plan: &NetworkOutcome) -> Vec<f64> {
        let mut ends = vec![0.0_f64; plan.sites.len()];
        for &Service { site, stretch, .. } in &plan.stretches {
            for offset in [stretch.start, stretch.end] {
                ends[site] = ends[site].max(self.at(stretch.link, offset).x);
            }
        }
        let far_end = self.length() * (1.0 - AT_END);
        ends.retain(|&end| end > 0.0 && end < far_end);
        ends
    }
}

/// The panel, if the network is a chain.
pub fn panel(plan: &NetworkOutcome) -> Option<Panel> {
    let positions = plan.chain_positions.as_deref()?;
    let profile = Profile { network: plan.problem.network(), positions };
    let sites = plan.sites.iter().map(|site| profile.at(site.link, site.offset));
    Some(Panel {
        x_label: "Distance along the chain, with a line at each boundary".into(),
        y_label: "Density of demand".into(),
        series: vec![Series::new("Density", profile.curve())],
        marks: Some(Series::new("Site", sites)),
        dividers: profile.boundaries(plan),
        ..Panel::default()
    })
}
