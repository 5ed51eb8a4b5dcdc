//! `catchment select`.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use catchment::algorithms::Effort;
use catchment::io::{DistanceSource, Format, Reader, ShortlistFiles};
use catchment::model::{Count, Length, SelectRequest, Setting, parse_objective};
use clap::Args;

use crate::choices::{AnyMetric, EFFORTS, METRICS, count, one_of, share};
use crate::cost::PriceFlags;
use crate::input::DemandFlags;
use crate::outcome::Outcome;
use crate::outputs::{MAPS, Paths};
use crate::session::{Finished, FrontEnd, RunFlags, Session};
use crate::terms::TermFlags;
use crate::travel::TravelFlags;

#[derive(Args)]
pub struct Select {
    /// Number of new sites, or a range A..B for the curve too
    #[arg(short, value_name = "N", value_parser = count)]
    n: Option<Count>,
    /// median, center, cover, centrum:K, centdian:ALPHA or ordered:B1,B2,…
    #[arg(long, default_value = "median")]
    objective: String,
    /// How far a site covers, such as 500, 15km or 45min, for the report or for cover; cover without -n finds the fewest sites
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    radius: Option<Length>,
    /// With cover and no -n, find the fewest sites that cover this much of the demand [default: 100]
    #[arg(long, value_name = "PERCENT", value_parser = share, allow_negative_numbers = true)]
    share: Option<f64>,
    /// How hard to search, and to try for a proof
    #[arg(long, default_value = "normal", value_parser = one_of(EFFORTS))]
    effort: Effort,
    /// Candidate sites: points or, with a matrix or graph, a list of ids [default: the points of demand]
    #[arg(long, value_name = "FILE")]
    candidates: Option<PathBuf>,
    /// Sites that are open already: points, or a list of candidates' ids
    #[arg(long, value_name = "FILE")]
    existing: Option<PathBuf>,
    /// Column of districts; demand is served only from its own
    #[arg(long, value_name = "COLUMN")]
    district: Option<String>,
    /// Go on without the points that no candidate reaches
    #[arg(long)]
    skip_unreachable: bool,
    /// Write each point's site and distance, as .csv or .json
    #[arg(long, value_name = "FILE")]
    assignments: Option<PathBuf>,
    #[command(flatten)]
    demand: DemandFlags,
    #[command(flatten)]
    distances: DistanceFlags,
    #[command(flatten)]
    terms: TermFlags,
    #[command(flatten)]
    prices: PriceFlags,
    #[command(flatten)]
    travel: TravelFlags,
    #[command(flatten)]
    pub run: RunFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Distances")]
struct DistanceFlags {
    /// How distance is measured [default: euclidean, or geodesic where no plane holds the demand]
    #[arg(long, value_parser = one_of(METRICS), conflicts_with_all = ["matrix", "graph"])]
    metric: Option<AnyMetric>,
    /// A long table, or a wide one with candidates across and points down; missing pairs are unreachable. A file of points is joined to it by id
    #[arg(long, value_name = "FILE", conflicts_with_all = ["graph", "friction", "density", "example"])]
    matrix: Option<PathBuf>,
    /// Rows of from,to,length; every node is a candidate with a demand of 1
    #[arg(long, value_name = "FILE", conflicts_with_all = ["friction", "density", "example"])]
    graph: Option<PathBuf>,
    /// Column that names the point of demand
    #[arg(long, value_name = "COLUMN")]
    from: Option<String>,
    /// Column that names the candidate
    #[arg(long, value_name = "COLUMN")]
    to: Option<String>,
}

impl Select {
    fn source(&self, session: &Session) -> Result<DistanceSource> {
        let DistanceFlags { metric, matrix, graph, .. } = &self.distances;
        let DemandFlags { file, density, example, .. } = &self.demand;
        let metric = AnyMetric::in_plane(*metric);
        let [as_matrix, as_graph] = [Setting::Matrix, Setting::Graph].map(|one| session.name(one));
        Ok(match (file.clone(), matrix.clone(), graph.clone()) {
            (Some(points), _, Some(_)) => bail!(
                "{} cannot be joined to {as_graph}, whose nodes each have a demand of 1; leave the \
                 file out, or for weights give {as_matrix}",
                points.display()
            ),
            (Some(points), Some(matrix), _) => DistanceSource::JoinedMatrix(points, matrix),
            (Some(points), ..) => DistanceSource::Points(points, metric),
            (_, Some(matrix), _) => DistanceSource::Matrix(matrix),
            (.., Some(graph)) => DistanceSource::Graph(graph),
            _ => match (density.clone(), *example) {
                (Some(density), _) => DistanceSource::Formula(density, metric),
                (_, Some(example)) => DistanceSource::Example(example, metric),
                _ => {
                    bail!(
                        "there are no distances; give a file of points, or {as_matrix}, or {as_graph}"
                    )
                }
            },
        })
    }

    fn reader(&self, session: &Session) -> Result<Reader> {
        let DistanceFlags { metric, matrix, graph, .. } = &self.distances;
        let capacities = self.terms.capacities();
        ensure!(
            capacities.len() <= 1,
            "in select, {} is one number for all, or a column of the candidates",
            session.name(Setting::Capacity)
        );
        let mut columns = self.terms.columns(&self.prices, session)?;
        columns.existing_capacities = !capacities.is_empty();
        let reader =
            self.travel.prepare(self.demand.reader(session)?, *metric).with_term_columns(columns);
        let reader = reader.with_whole_zones(self.terms.single_source);
        let is_idle = self.travel.network.is_some() && (matrix.is_some() || graph.is_some());
        Ok(if is_idle { reader.with_idle_setting(Setting::Network) } else { reader })
    }

    fn request(&self, reader: &mut Reader, session: &Session) -> Result<SelectRequest> {
        let objective = |radius| {
            parse_objective(&self.objective, radius, self.demand.files.weight.is_some())
                .map_err(|error| session.explain(error))
        };
        // A mistake in it is found before any file is read.
        objective(self.radius.and(Some(0.0)))?;
        let mut files = ShortlistFiles::new(self.source(session)?);
        files.candidates = self.candidates.clone();
        files.existing = self.existing.clone();
        files.district = self.district.clone();
        files.from = self.distances.from.clone();
        files.to = self.distances.to.clone();
        files.distance = self.travel.distance.clone();
        files.travel = self.travel.files(self.distances.metric);
        let mut request = SelectRequest::new(reader.shortlist(&files)?, self.n.unwrap_or_default());
        let list = &request.shortlist;
        let converted =
            |radius| session.converted(Setting::Radius, |relay| list.radius(radius, relay));
        request.radius = self.radius.map(converted).transpose()?;
        request.objective = objective(request.radius)?;
        request.terms = self.terms.terms(session, |length, relay| list.radius(length, relay))?;
        request.terms.fixed_cost = self.prices.fixed_cost();
        request.terms.rate = self.prices.rate;
        // A map by the length of streets shows each point's site, unless isochrones are asked for.
        let has_areas = list.has_surface()
            && list.travel().is_some()
            && (list.unit().is_time() || self.travel.has_isochrones());
        request.details = session.details().with_areas(has_areas && session.details().areas);
        request.isochrones = self.travel.isochrones(list.unit(), request.details.areas, session)?;
        request.share = self.share;
        request.skip_unreachable = self.skip_unreachable;
        request.effort = self.effort;
        request.seed = self.run.seed;
        Ok(request)
    }

    pub fn run(&self, front_end: &FrontEnd) -> Result<Finished> {
        let paths = Paths { table: self.assignments.as_slice(), ..Paths::default() };
        let mut session = Session::open(front_end, &self.run, paths)?;
        let mut reader = self.reader(&session)?;
        let request = self.request(&mut reader, &session)?;
        session.begin(&mut reader, request.shortlist.frame(), request.shortlist.unit())?;
        if !request.shortlist.has_surface() {
            session.refuse_rasters()?;
        }
        if !request.shortlist.has_coordinates() {
            // A range has a curve to draw.
            let has_curve = matches!(request.n, Count::Range { .. });
            let formats = if has_curve { &[Format::GeoJson] } else { MAPS };
            let reason = format!(
                "there are no coordinates for a map, since a matrix or a graph gives only ids; give \
                 the candidates' positions with {}, or in a file of the points",
                session.name(Setting::Candidates)
            );
            session.outputs.refuse(formats, &reason)?;
        }
        session.finish(&request, Outcome::Selection)
    }
}
