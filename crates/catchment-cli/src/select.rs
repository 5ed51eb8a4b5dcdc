//! `catchment select`.

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use catchment::algorithms::{Effort, Observer};
use catchment::discrete::{Objective, Selector};
use catchment::geometry::Metric;
use catchment::io::{Area, DistanceSource, Format, Reader, SelectionReport, ShortlistFiles};
use clap::Args;

use crate::choices::{Count, EFFORTS, METRICS, amount, one_of};
use crate::input::{FileFlags, apply};
use crate::session::{RunFlags, Session};

#[derive(Args)]
pub struct Select {
    /// Points of demand, which are also the candidates unless --candidates is given
    #[arg(conflicts_with_all = ["matrix", "graph"])]
    file: Option<PathBuf>,
    /// Number of new sites, or a range A..B for the curve too
    #[arg(short, value_name = "N")]
    n: Option<Count>,
    /// median, center, cover, centrum:K, centdian:ALPHA or ordered:B1,B2,…
    #[arg(long, default_value = "median")]
    objective: String,
    /// How far a site covers, for the report or for cover; cover without -n finds the fewest sites
    #[arg(long, value_name = "R", value_parser = amount, allow_negative_numbers = true)]
    radius: Option<f64>,
    /// How hard to search, and to try for a proof
    #[arg(long, default_value = "normal", value_parser = one_of(EFFORTS))]
    effort: Effort,
    /// Candidate sites: points or, with a matrix or graph, a list of ids
    #[arg(long, value_name = "FILE")]
    candidates: Option<PathBuf>,
    /// Sites that are open already: points, or a list of candidates' ids
    #[arg(long, value_name = "FILE")]
    existing: Option<PathBuf>,
    /// Column of districts; demand is served only from its own
    #[arg(long, value_name = "COLUMN")]
    district: Option<String>,
    /// X0,Y0,X1,Y1 or a polygon file: the points to keep
    #[arg(long, allow_hyphen_values = true, requires = "file")]
    region: Option<Area>,
    /// Write each point's site and distance, as .csv or .json
    #[arg(long, value_name = "FILE")]
    assignments: Option<PathBuf>,
    #[command(flatten)]
    distances: DistanceFlags,
    #[command(flatten)]
    files: FileFlags,
    #[command(flatten)]
    run: RunFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Distances")]
struct DistanceFlags {
    /// How distance between points is measured
    #[arg(long, default_value = "euclidean", value_parser = one_of(METRICS), conflicts_with_all = ["matrix", "graph", "network"])]
    metric: Metric,
    /// A long table, or a wide one with candidates across and points down; missing pairs are unreachable
    #[arg(long, value_name = "FILE", conflicts_with = "graph")]
    matrix: Option<PathBuf>,
    /// Rows of from,to,length; every node is a candidate with a demand of 1
    #[arg(long, value_name = "FILE")]
    graph: Option<PathBuf>,
    /// A line layer that the points are snapped to
    #[arg(long, value_name = "STREETS", requires = "file")]
    network: Option<PathBuf>,
    /// Join streets wherever they cross, even without a vertex there
    #[arg(long, requires = "network")]
    join_crossings: bool,
    /// Column that names the point of demand
    #[arg(long, value_name = "COLUMN")]
    from: Option<String>,
    /// Column that names the candidate
    #[arg(long, value_name = "COLUMN")]
    to: Option<String>,
    /// Column of distances
    #[arg(long, value_name = "COLUMN")]
    distance: Option<String>,
}

impl Select {
    fn objective(&self) -> Result<Objective> {
        Ok(match (self.objective.as_str(), self.radius) {
            ("cover", Some(radius)) => Objective::Cover(radius),
            ("cover", None) => bail!("--objective cover needs --radius"),

            ("center", _) if self.files.weight.is_some() => Objective::WeightedCenter,
            (text, _) => text.parse()?,
        })
    }

    fn shortlist_files(&self) -> Result<ShortlistFiles> {
        let DistanceFlags { metric, matrix, graph, network, from, to, distance, .. } =
            &self.distances;
        let mut files = ShortlistFiles::new(
            match (self.file.clone(), network.clone(), matrix.clone(), graph.clone()) {
                (Some(points), Some(streets), ..) => DistanceSource::Streets(points, streets),
                (Some(points), ..) => DistanceSource::Points(points, *metric),
                (.., Some(matrix), _) => DistanceSource::Matrix(matrix),
                (.., Some(graph)) => DistanceSource::Graph(graph),
                _ => {
                    bail!("there are no distances; give a file of points, or --matrix, or --graph")
                }
            },
        );
        (files.candidates, files.existing, files.district) =
            (self.candidates.clone(), self.existing.clone(), self.district.clone());
        (files.from, files.to, files.distance) = (from.clone(), to.clone(), distance.clone());
        Ok(files)
    }

    pub fn run(self) -> Result<()> {
        let session = Session::open(&self.run, self.assignments.as_ref(), &Default::default())?;
        let objective = self.objective()?;
        let mut reader = apply(
            self.files.reader()?.with_joined_crossings(self.distances.join_crossings),
            self.region.clone(),
            Reader::with_region,
        );
        let list = reader.shortlist(&self.shortlist_files()?)?;
        session.begin(reader.inputs())?;
        if !list.has_coordinates() {
            let formats = [Format::GeoJson, Format::Svg, Format::Png];
            session.refuse(
                &formats[..if matches!(self.n, Some(Count::Range(..))) { 1 } else { 3 }],
                "there are no coordinates for a map; write .json or .csv",
            )?;
        }
        let (siting, interrupted) =
            (list.siting(objective.clone()), || session.watch.stop().is_some());
        let selector = Selector::new()
            .with_effort(self.effort)
            .with_seed(self.run.seed)
            .with_interrupt(&interrupted);
        let selections = match self.n {
            Some(Count::One(n)) => selector.select(&siting, n).map(|one| vec![one]),
            Some(Count::Range(first, last)) => selector.select_each(&siting, first..=last),
            None if matches!(objective, Objective::Cover(_)) => {
                selector.cover_all(&siting).map(|one| vec![one])
            }
            None => bail!("say how many sites with -n"),
        };
        let selections = selections.map_err(|error| anyhow!(list.explain(&error)))?;
        let curve = if matches!(self.n, Some(Count::Range(..))) { &selections[..] } else { &[] };
        let report = SelectionReport::new(&list, &objective, &selections[selections.len() - 1]);
        let report =
            report.with_inputs(reader.inputs()).with_stop(session.watch.stop()).with_curve(curve);
        let report = apply(report, self.radius, SelectionReport::with_radius);
        session.finish_with(&[&report, &report.assignments()])
    }
}
