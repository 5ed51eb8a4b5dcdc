//! `catchment select`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use catchment::algorithms::Effort;
use catchment::geometry::Metric;
use catchment::io::{Area, DistanceSource, Format, Reader, ShortlistFiles};
use catchment::model::{Count, Length, SelectRequest, Setting, parse_objective};
use catchment::report::SelectionAssignments;
use clap::Args;

use crate::choices::{EFFORTS, METRICS, count, one_of};
use crate::input::FileFlags;
use crate::session::{MAPS, Reports, RunFlags, Session, TraceFlags};
use crate::wording::{explain, relay};

#[derive(Args)]
pub struct Select {
    /// Points of demand, which are also the candidates unless --candidates is given
    file: Option<PathBuf>,
    /// Number of new sites, or a range A..B for the curve too
    #[arg(short, value_name = "N", value_parser = count)]
    n: Option<Count>,
    /// median, center, cover, centrum:K, centdian:ALPHA or ordered:B1,B2,…
    #[arg(long, default_value = "median")]
    objective: String,
    /// How far a site covers, such as 500 or 15km, for the report or for cover; cover without -n finds the fewest sites
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    radius: Option<Length>,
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
    #[arg(long, allow_hyphen_values = true)]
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
    #[arg(long, value_name = "STREETS")]
    network: Option<PathBuf>,
    /// Join streets wherever they cross, even without a vertex there
    #[arg(long)]
    join_crossings: bool,
    /// If the streets are not all connected, keep only the longest part
    #[arg(long)]
    largest_part: bool,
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
    fn source(&self) -> Result<DistanceSource> {
        let DistanceFlags { metric, matrix, graph, network, .. } = &self.distances;
        Ok(match (self.file.clone(), network.clone(), matrix.clone(), graph.clone()) {
            (Some(points), _, Some(_), _) => bail!(
                "{} cannot be joined to --matrix, which holds the points itself; leave the file \
                 out, and give each point's demand in a column of the matrix called demand",
                points.display()
            ),
            (Some(points), .., Some(_)) => bail!(
                "{} cannot be joined to --graph, whose nodes each have a demand of 1; leave the \
                 file out, or for weights give --matrix with a column called demand",
                points.display()
            ),
            (Some(points), Some(streets), ..) => DistanceSource::Streets(points, streets),
            (Some(points), ..) => DistanceSource::Points(points, *metric),
            (.., Some(matrix), _) => DistanceSource::Matrix(matrix),
            (.., Some(graph)) => DistanceSource::Graph(graph),
            _ => bail!("there are no distances; give a file of points, or --matrix, or --graph"),
        })
    }

    fn reader(&self) -> Result<Reader> {
        let DistanceFlags { network, join_crossings, largest_part, .. } = &self.distances;
        let mut reader = self
            .files
            .reader()?
            .with_joined_crossings(*join_crossings)
            .with_largest_part(*largest_part);
        if network.is_some() && self.file.is_none() {
            reader = reader.with_idle_setting(Setting::Network);
        }
        Ok(match &self.region {
            Some(region) => reader.with_region(region.clone()),
            None => reader,
        })
    }

    fn request(&self, reader: &mut Reader) -> Result<SelectRequest> {
        let objective = |radius| {
            parse_objective(&self.objective, radius, self.files.weight.is_some()).map_err(explain)
        };
        // A mistake in it is found before any file is read.
        objective(self.radius.map(|radius| radius.in_units_of(None)))?;
        let mut files = ShortlistFiles::new(self.source()?);
        files.candidates = self.candidates.clone();
        files.existing = self.existing.clone();
        files.district = self.district.clone();
        files.from = self.distances.from.clone();
        files.to = self.distances.to.clone();
        files.distance = self.distances.distance.clone();
        let mut request = SelectRequest::new(reader.shortlist(&files)?, self.n.unwrap_or_default());
        request.radius = self.radius.map(|radius| request.shortlist.radius(radius, &mut relay));
        request.objective = objective(request.radius)?;
        request.effort = self.effort;
        request.seed = self.run.seed;
        Ok(request)
    }

    pub fn run(self) -> Result<()> {
        let session = Session::open(&self.run, self.assignments.as_ref(), &TraceFlags::default())?;
        let mut reader = self.reader()?;
        let request = self.request(&mut reader)?;
        session.begin(reader.inputs())?;
        if !request.shortlist.has_coordinates() {
            // A range has a curve to draw.
            let has_curve = matches!(request.n, Count::Range { .. });
            let formats = if has_curve { &[Format::GeoJson] } else { MAPS };
            let reason = "there are no coordinates for a map, since a matrix or a graph gives only \
                ids; write .json or .csv, and join that to the candidates by id";
            session.refuse(formats, reason)?;
        }
        let mut choice = session.run(&request).map_err(explain)?;
        choice.inputs = reader.inputs().to_vec();
        session.finish(Reports::new(&choice, Some(&SelectionAssignments::new(&choice))))
    }
}
