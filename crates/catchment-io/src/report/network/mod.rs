mod picture;

use catchment_algorithms::Stop;
use catchment_geometry::{Point, point};
use catchment_network::{
    Facility, Method, Network, NodeService, Placement, Service, Spot, Stretch,
};
use serde_json::{Value, json};

use super::features::Features;
use super::{Report, document, lacking, merge, rows, summary};
use crate::draw::numbers::{counted, length, readable};
use crate::{Frame, Input, IoError, NetworkProblem};

/// Facilities on a network, with the stretches that they serve.
#[derive(Clone, Debug)]
pub struct NetworkReport<'a> {
    problem: &'a NetworkProblem,
    plans: &'a [Placement],
    /// The last period's.
    plan: &'a Placement,
    network: &'a Network,
    inputs: &'a [Input],
    stop: Option<Stop>,
}

/// Each stretch with the site that serves it, as a table.
#[derive(Clone, Debug)]
pub struct StretchReport<'a>(&'a NetworkReport<'a>);

impl<'a> NetworkReport<'a> {
    /// The report of a plan for each of the problem's periods.
    pub fn new(problem: &'a NetworkProblem, plans: &'a [Placement]) -> Result<Self, IoError> {
        match (plans.last(), problem.periods.last()) {
            (Some(plan), Some(network)) if plans.len() == problem.periods.len() => {
                Ok(NetworkReport { problem, plans, plan, network, inputs: &[], stop: None })
            }
            _ => Err(IoError::Invalid("a report needs one plan for each period".to_owned())),
        }
    }

    /// Says which files and columns were read.
    pub fn with_inputs(self, inputs: &'a [Input]) -> Self {
        NetworkReport { inputs, ..self }
    }

    /// Says why the run was cut short, if it was.
    pub fn with_stop(self, stop: Option<Stop>) -> Self {
        NetworkReport { stop: stop.filter(|_| !self.is_proven()), ..self }
    }

    /// The table of who serves which stretch.
    pub fn stretches(&self) -> StretchReport<'_> {
        StretchReport(self)
    }

    fn is_proven(&self) -> bool {
        self.plans.iter().all(|plan| plan.optimal)
    }

    fn frame(&self) -> Option<&Frame> {
        self.problem.map.as_ref().map(|map| &map.0)
    }

    /// A place along a link, bowed sideways by a share of its length.
    fn place(&self, places: &[Point], link: usize, offset: f64, bow: f64) -> Point {
        let link = self.network.graph().links()[link];
        let (share, chord) = (offset / link.length, places[link.to] - places[link.from]);
        if link.from == link.to {
            let (sin, cos) = (share * std::f64::consts::TAU).sin_cos();
            return places[link.from]
                + point(sin, 1.0 - cos) * (link.length / std::f64::consts::TAU);
        }
        places[link.from] + chord * share + point(-chord.y, chord.x) * (bow * share * (1.0 - share))
    }

    /// A row's site from 1, and then its link.
    fn row(&self, site: usize, link: usize) -> Value {
        let names = &self.problem.names;
        let [from, to] = names.ends[link].map(|node| &names.nodes[node]);
        let mut row = json!({ "site": site + 1, "link": link + 1, "from": from, "to": to });
        names
            .features
            .get(link)
            .into_iter()
            .for_each(|feature| row["feature"] = feature.as_str().into());
        row
    }

    fn sites(&self, plan: &Placement) -> Result<Vec<Value>, IoError> {
        let row = |(index, site): (usize, &Facility)| {
            let mut row = self.row(index, site.link);
            merge(
                &mut row,
                json!({ "offset": site.offset, "supply": site.supply, "travel": site.travel }),
            );
            if let Some((frame, places)) = &self.problem.map {
                let Point { x, y } =
                    frame.from_plane(self.place(places, site.link, site.offset, 0.0))?;
                merge(&mut row, json!({ "x": x, "y": y }));
            }
            if let Spot::Node(node) = site.spot {
                row["node"] = self.problem.names.nodes[node].clone();
            }
            if plan.sites.iter().any(|site| site.existing) {
                row["existing"] = site.existing.into();
            }
            Ok(row)
        };
        plan.sites.iter().enumerate().map(row).collect()
    }

    fn stretch(&self, &Service { site, stretch, demand, .. }: &Service) -> Value {
        let mut row = self.row(site, stretch.link);
        merge(&mut row, json!({ "start": stretch.start, "end": stretch.end, "demand": demand }));
        row
    }

    fn node(&self, &NodeService { site, node, demand, .. }: &NodeService) -> Value {
        json!({ "site": site + 1, "node": self.problem.names.nodes[node], "demand": demand })
    }

    fn periods(&self) -> Result<Vec<Value>, IoError> {
        let row = |((plan, network), period): ((&Placement, &Network), usize)| {
            Ok(
                json!({ "period": period, "total_demand": network.total(), "travel": plan.travel, "optimal": plan.optimal, "sites": self.sites(plan)? }),
            )
        };
        self.plans.iter().zip(&self.problem.periods).zip(1..).map(row).collect()
    }

    fn verdict(&self) -> String {
        let cut_short = self.stop.map(|stop| format!(" ({stop})")).unwrap_or_default();
        match self.plan.bound {
            _ if self.plan.method == Method::Given => {
                "the best allocation for these sites".to_owned()
            }
            _ if self.plan.optimal && self.plans.len() > 1 => {
                "the best for the last period, given the earlier sites".to_owned()
            }
            _ if self.plan.optimal => "proven optimal".to_owned(),
            Some(bound) => format!(
                "not proven, but within {}% of the best{cut_short}",
                readable(100.0 * (1.0 - bound / self.plan.travel), 2)
            ),
            None => format!("not proven{cut_short}"),
        }
    }

    fn mean_distance(&self) -> String {
        length(self.plan.travel / self.network.total(), 1, self.frame().and_then(Frame::unit))
    }
}

impl Report for NetworkReport<'_> {
    fn text(&self) -> Result<String, IoError> {
        let (plan, graph) = (self.plan, self.network.graph());
        let lines = [
            (
                "Plan",
                format!(
                    "{} on {}, by {}",
                    counted(plan.sites.len(), "facility", "facilities"),
                    plan.shape,
                    plan.method
                ),
            ),
            (
                "Demand",
                format!(
                    "{} on {} and {}",
                    readable(self.network.total(), 7),
                    counted(graph.links().len(), "link", "links"),
                    counted(graph.nodes(), "node", "nodes")
                ),
            ),
            ("Travel", format!("{}, {}", readable(plan.travel, 10), self.verdict())),
            ("Distance", format!("mean {}", self.mean_distance())),
        ];
        let periods = if self.plans.len() > 1 {
            rows::aligned(&self.periods()?, None)
        } else {
            String::new()
        };
        Ok(summary(&lines, self.inputs)
            + &rows::aligned(&self.sites(plan)?, self.frame())
            + &periods)
    }

    fn json(&self) -> Result<Value, IoError> {
        let Placement { shape, method, travel, bound, stretches, nodes, .. } = self.plan;
        let ended = match method {
            Method::Given => Stop::Evaluated,
            _ if self.is_proven() || *method == Method::Heuristic => Stop::Converged,
            _ => Stop::IterationLimit,
        };
        let mut fields = json!({
            "shape": shape, "method": method, "unit": self.frame().and_then(Frame::unit), "total_demand": self.network.total(),
            "travel": travel, "bound": bound, "optimal": self.is_proven(), "stop": self.stop.unwrap_or(ended), "sites": self.sites(self.plan)?,
        });
        fields["stretches"] = stretches.iter().map(|part| self.stretch(part)).collect();
        fields["nodes"] = nodes.iter().map(|part| self.node(part)).collect();
        if self.plans.len() > 1 {
            fields["periods"] = self.periods()?.into();
        }
        Ok(document(fields, self.frame(), self.inputs))
    }

    fn csv(&self) -> Result<String, IoError> {
        rows::csv(&self.sites(self.plan)?, self.frame())
    }

    fn geojson(&self) -> Result<String, IoError> {
        let (frame, places) = self.problem.map.as_ref().ok_or_else(|| lacking("GeoJSON"))?;
        let mut features = Features::new(frame);
        for part in &self.plan.stretches {
            let Stretch { link, start, end, .. } = part.stretch;
            features.line(
                "stretch",
                [start, end].map(|offset| self.place(places, link, offset, 0.0)),
                &self.stretch(part),
            )?;
        }
        self.plan
            .nodes
            .iter()
            .try_for_each(|part| features.point("demand", places[part.node], &self.node(part)))?;
        for (site, row) in self.plan.sites.iter().zip(self.sites(self.plan)?) {
            features.point("site", self.place(places, site.link, site.offset, 0.0), &row)?;
        }
        Ok(features.finish())
    }

    fn svg(&self) -> Result<String, IoError> {
        self.picture()
    }
}

impl Report for StretchReport<'_> {
    fn json(&self) -> Result<Value, IoError> {
        self.0.json()
    }

    fn csv(&self) -> Result<String, IoError> {
        let (report, plan) = (self.0, self.0.plan);
        let rows = plan
            .stretches
            .iter()
            .map(|part| report.stretch(part))
            .chain(plan.nodes.iter().map(|part| report.node(part)));
        rows::csv(&rows.collect::<Vec<_>>(), None)
    }
}
